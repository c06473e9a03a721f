"""A row for each basket and response, with the number of patients who had it."""

import re
from collections import Counter

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.formats.sheet import HEAD, Row
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total

NEARLY = 0.8  # a row with this share of the others may be their total, with a slip
FEW_LEVELS = 6  # a column with no more values than this may be one that the counts are split by
_LEAST_IDENTIFIER = 100  # if no number in a column is smaller, they are no counts


def drop_margins(table: HeadedTable) -> None:
    """Keep the cells of PROC FREQ's CrossTabFreqs, which have the _TYPE_ 11, and no margins."""
    for k in table.unused():
        if table.headings[k] != "_TYPE_":
            continue
        kinds = {text.lstrip("0") for text in table.all_values(k)}
        if "11" in kinds and kinds <= {"11", "10", "1", ""}:
            _warn_of_missing(table)
            table.use(k)
            table.rows = [row for row in table.rows if row.cells[k] == "11"]
            table.note("Only the cells of the cross-table were read, and not its margins.")


def _warn_of_missing(table: HeadedTable) -> None:
    for k in table.unused():
        if cells.lookup_key(table.headings[k]).endswith("missing") and any(table.numbers(k)):
            table.warn(
                f"The column {table.name(k)} counts patients who are in no row, and so in no "
                "denominator. Run PROC FREQ with its option MISSING."
            )


def find_column(table: HeadedTable, names: int, response: int) -> int | None:
    """The column of frequencies, by which a row such as "Lung, PR, 7" is seven patients."""
    if table.options.frequency_column is not None:
        return table.take("frequency")
    is_once = table.tells_rows_apart(names, response)  # each basket with each response
    counting = [k for k in table.unused() if _holds_frequencies(table, k)]
    headed = [k for k in table.candidates("frequency") if k in counting]
    has_blank_name = "" in table.all_values(names)
    if len(headed) == 1 and (is_once or has_blank_name) and not table.tells_rows_apart(names):
        return table.use(headed[0])
    is_crossed = _is_crossed(table, names, response, counting)
    doubtful = headed or [k for k in counting if _may_count(table, k, is_once, is_crossed)]
    for k in doubtful:
        _doubt(table, k, names, response, is_likely=bool(headed) or is_once)
    return None


def _is_crossed(table: HeadedTable, names: int, response: int, counting: list[int]) -> bool:
    """Whether no two rows are alike, and not just because each has a patient's code."""
    others = [k for k in table.unused() if k not in counting]
    if any(_holds_codes(table, k) for k in others):
        return False
    factors = [k for k in others if len(set(table.first_values(k))) <= FEW_LEVELS]
    return table.tells_rows_apart(names, response, *factors)


def _holds_frequencies(table: HeadedTable, column: int) -> bool:
    heading = table.headings[column]
    if vocabulary.SHARE.fullmatch(headings.words(heading)):
        return True
    numbers_rows = table.is_numbering(column) and not headings.says_frequency(heading)
    return table.holds_counts(column) and not numbers_rows


def _holds_codes(table: HeadedTable, column: int) -> bool:
    """Whether each row has a code of its own, such as P7, as patients do."""
    values = table.first_values(column)
    are_codes = all(re.fullmatch(r"[^\W\d]\S*\d", text) for text in values)
    return are_codes and len(set(values)) == len(table.rows[:HEAD])


def _may_count(table: HeadedTable, column: int, is_once: bool, is_crossed: bool) -> bool:
    """Whether a column of counts, which is not headed as frequencies, may be them."""
    heading = table.headings[column]
    values = set(table.first_values(column))
    if values == {"1"}:
        return False
    if cells.lookup_key(heading) == "weight" and is_once:
        return True
    is_size = headings.has_role(heading, "patients") and not values <= {"0", "1"}
    is_like = is_size or headings.says(heading, vocabulary.FREQUENCY)
    return (is_like or is_crossed) and not headings.is_covariate(heading)


def _doubt(table: HeadedTable, column: int, names: int, response: int, *, is_likely: bool) -> None:
    """Refuse or warn of a column that may count the patients in each row, or describe one."""
    if not table.holds_counts(column):
        raise InputError(
            f"The column {table.name(column)} holds shares, so each row may stand for several "
            "patients. Add a column with their number."
        )
    doubt = _how_to_count(table, column)
    if is_likely and table.tells_rows_apart(names):
        raise InputError(
            f"Each basket has one row, so {table.name(response)} may not be a patient's response. "
            "Give the patients and the responders a column each, or each patient a row and an "
            "identifier."
        )
    if is_likely:
        raise InputError(f"{doubt} If each row is one patient, add a column of identifiers.")
    if table.options.response_column is None:
        raise InputError(
            f"{doubt} If each row is one patient, give {table.option_for('response', response)}."
        )
    table.warn(f"{doubt} Each row was read as one patient.")


def _how_to_count(table: HeadedTable, column: int) -> str:
    return (
        f"The column {table.name(column)} may count the patients in each row. If it does, and no "
        f"patient is in two rows, name it with {table.option_for('frequency', column)}."
    )


def doubt_of_ids(table: HeadedTable, names: int, response: int, column: int) -> str:
    """The doubt that the identifiers are counts, as pandas' groupby().count() leaves. Or ""."""
    values = table.first_values(column)
    if not all(re.fullmatch(r"(0|[1-9]\d{0,2})(\.0)?", text) for text in values):
        return ""
    numbers = sorted(int(float(text)) for text in values)
    if numbers[0] >= _LEAST_IDENTIFIER:
        return ""
    are_consecutive = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if are_consecutive:
        return ""
    is_once = table.tells_rows_apart(names, response)
    baskets_repeat = not table.tells_rows_apart(names)
    return _how_to_count(table, column) if is_once and baskets_repeat else ""


def weights(table: HeadedTable, names: int, response: int, column: int) -> list[int]:
    """The patients of each row, once the rows that total a basket are checked and dropped."""
    if table.is_percent(column):
        raise InputError(f"The column {table.name(column)} holds a rate, not a count; give counts.")
    found = {
        row.number: cells.parse_count(row.cells[column], table.where(row, column))
        for row in table.rows
    }
    counts = {number: cell.value for number, cell in found.items()}
    left_out = [row for row in table.left_out_rows if cells.is_count(row.cells[column])]
    patients_left_out = sum(table.count_at(row, column).value for row in left_out)
    _drop_totals(table, names, response, counts, patients_left_out)
    sizes = _sizes(table.rows, names, counts)
    everyone = sum(size for name, size in sizes.items() if not is_total(name))
    for row in table.rows:
        cell = found[row.number]
        size = sizes[identity(row.cells[names])]
        if cell.of not in (None, size):
            raise InputError(f"{table.where(row, column)}: the rows do not add up to {cell.of}.")
        # A percentage may be of all patients, or else it must be of the basket's.
        of_everyone = 100 * cell.value / max(everyone, 1)
        if cell.percent and not cells.matches_printed(cell.percent, of_everyone):
            cells.check_percent(cell, size, table.where(row, column))
    return [counts[row.number] for row in table.rows]


def _sizes(rows: list[Row], names: int, counts: dict[int, int]) -> Counter[str]:
    sizes = Counter[str]()
    for row in rows:
        sizes[identity(row.cells[names])] += counts[row.number]
    return sizes


def _drop_totals(
    table: HeadedTable, names: int, response: int, counts: dict[int, int], left_out: int
) -> None:
    """Check and drop the totals. One may include as many more patients as were `left_out`."""
    subtotals = {f"{label} Total": label for label in table.all_values(names)}  # as Excel has them
    for row in table.rows:
        if row.cells[names] in subtotals and not row.cells[response]:
            row.cells[names] = subtotals[row.cells[names]]
            row.cells[response] = "Total"
    sums = _sizes(table.rows, names, counts)
    rest = {r.number: sums[identity(r.cells[names])] - counts[r.number] for r in table.rows}
    totals = [row for row in table.rows if is_total(row.cells[response])]
    totals += _blank_totals(table, names, response, counts, rest)
    dropped = {row.number for row in totals}
    table.rows = [row for row in table.rows if row.number not in dropped]
    everyone = sum(counts[row.number] for row in table.rows if not is_total(row.cells[names]))
    for row in totals:
        expected = rest[row.number] or everyone
        if not expected <= counts[row.number] <= expected + left_out:
            raise InputError(
                f"The total in row {row.number} is {counts[row.number]}, but the rows add up "
                f"to {expected}; correct the counts."
            )
    if totals:
        others = "the others and those left out" if left_out else "the others"
        table.note(f"Rows of totals agree with {others} and were dropped: {len(totals)}.")


def _blank_totals(
    table: HeadedTable, names: int, response: int, counts: dict[int, int], rest: dict[int, int]
) -> list[Row]:
    """The totals among the rows without a response.

    SAS leaves the response of a total blank, but so it does that of patients without one. They
    are totals if every basket has one that equals the `rest` of its rows.
    """
    blank = [row for row in table.rows if not row.cells[response]]
    grand = [row for row in blank if not rest[row.number] and is_total(row.cells[names])]
    if _lack_percentages(table, blank):
        return grand
    answered = {row.cells[names] for row in table.rows if row.cells[response]}
    own = [row for row in blank if row.cells[names] in answered]
    exact = {row.cells[names]: row for row in own if counts[row.number] == rest[row.number]}
    if exact.keys() == answered:
        return [*exact.values(), *grand]
    near = [row for row in own if counts[row.number] >= NEARLY * rest[row.number]]
    if len(near) > len(answered) / 2:
        table.warn(
            f"Rows without a response, such as row {near[0].number}, hold about as many patients "
            "as the rest of their baskets, and were counted as unevaluable. If they are totals, "
            f"leave them out with {table.leave_out_option(*near)}."
        )
    return grand


def _lack_percentages(table: HeadedTable, rows: list[Row]) -> bool:
    """Whether these rows have no percentages. PROC FREQ would give one to a total."""
    shares = [k for k in table.unused() if table.is_percent(k)]
    return bool(shares) and all(cells.is_missing(row.cells[k]) for row in rows for k in shares)
