"""A row for each basket and response, with the number of patients who had it."""

import re
from collections import Counter

from ...inference.checks import InputError
from .. import cells, headings, responses
from ..baskets import Basket, identity, is_total
from ..formats.sheet import Row
from ..layout.table import Table
from ..options import remedy

_SHARE = re.compile(r"\W*(%|percent(age)?|pct|prop(ortion)?|rate|share)( of \w+)?\W*")


def find_column(table: Table, names: int, response: int) -> int | None:
    """Without identifiers, a row such as "Lung, PR, 7" may stand for seven patients."""
    if table.options.frequency_column is not None:
        return table.column("frequency")
    pairs = table.lines(names, response)
    labels, is_once = {name for name, _ in pairs}, len(pairs) == len(table.rows)
    counting = [k for k in table.unused() if table.holds_counts(k) and not _is_numbering(table, k)]
    counting += [k for k in table.unused() if _SHARE.fullmatch(headings.words(table.headings[k]))]
    named = [k for k in table.candidates("frequency") if k in counting]
    if len(named) == 1 and (is_once or "" in labels) and len(labels) < len(table.rows):
        return table.use(named[0])
    factors = [k for k in table.unused() if k not in counting and len({*table.values(k)}) <= 6]
    is_crossed = len(table.lines(names, response, *factors)) == len(table.rows)  # no two alike
    for k in named or counting:
        heading, values = table.headings[k], set(table.values(k))
        is_size = "patients" in headings.roles(heading) and not values <= {"0", "1"}
        is_like = is_size or re.search(
            r"freq|^(\w+s |n )?(count|cnt)$|^wt$", headings.words(heading)
        )
        is_weight = cells.key(heading) == "weight" and is_once
        may_count = is_weight or ((is_like or is_crossed) and not headings.is_covariate(heading))
        if not named and (not may_count or values == {"1"}):
            continue
        doubt = _may_count(table, k)
        if named or is_once:
            raise InputError(
                f"{doubt} If each row is one patient, name or add identifiers with "
                f"{remedy('id_column')}. If each row is a basket, give {remedy('patients_column')}."
            )
        if table.options.response_column is None:
            raise InputError(
                f"{doubt} If each row is one patient, give {remedy('response_column')}."
            )
        table.warn(f"{doubt} Each row was read as one patient.")
    return None


def _may_count(table: Table, column: int) -> str:
    return (
        f"The column {table.name(column)} may count the patients in each row. If it does, and no "
        f"patient is in two rows, name it with {remedy('frequency_column')}."
    )


def doubt_of_ids(table: Table, names: int, response: int, column: int) -> str:
    """pandas' groupby().count() leaves the counts under the identifier's heading."""
    values = table.values(column)
    if not all(re.fullmatch(r"(0|[1-9]\d{0,2})(\.0)?", text) for text in values):
        return ""
    numbers = sorted(int(float(text)) for text in values)
    is_series = not numbers or numbers == [*range(numbers[0], numbers[0] + len(numbers))]
    if is_series or numbers[0] >= 100:
        return ""
    is_crossed = len(table.lines(names, response)) == len(table.rows) > len(table.lines(names))
    return _may_count(table, column) if is_crossed else ""


def _is_numbering(table: Table, column: int) -> bool:
    values = table.values(column)
    is_frequency = headings.says_frequency(table.headings[column])
    start = 0 if values[:1] == ["0"] and not table.headings[column] else 1  # pandas' index
    return values == [str(k + start) for k in range(len(values))] and not is_frequency


def weights(table: Table, names: int, response: int, column: int) -> list[int]:
    """The patients of each row, once the rows that total a basket are checked and dropped."""
    if table.is_percent(column):
        raise InputError(f"The column {table.name(column)} holds a rate, not a count; give counts.")
    found = {r.number: cells.count(r.cells[column], table.where(r, column)) for r in table.rows}
    subtotals = {f"{label} Total": label for label in table.all_values(names)}  # as Excel has them
    for row in table.rows:
        if row.cells[names] in subtotals and not row.cells[response]:
            row.cells[names], row.cells[response] = subtotals[row.cells[names]], "Total"
    sums = Counter[str]()
    for row in table.rows:
        sums[identity(row.cells[names])] += found[row.number].value

    def rest(row: Row) -> int:
        return sums[identity(row.cells[names])] - found[row.number].value

    # SAS leaves the response of a total blank, but so it does that of patients without one.
    blank = [row for row in table.rows if not row.cells[response]]
    are_totals = all(found[row.number].value == rest(row) or not rest(row) for row in blank)
    totals = [row for row in table.rows if is_total(row.cells[response])]
    totals += [row for row in blank if are_totals and (rest(row) or is_total(row.cells[names]))]
    dropped = {row.number for row in totals}
    everyone = sum(
        found[row.number].value
        for row in table.rows
        if row.number not in dropped and not is_total(row.cells[names])
    )
    for row in totals:
        if found[row.number].value != (expected := rest(row) or everyone):
            raise InputError(
                f"The total in row {row.number} is {found[row.number].value}, but the rows add up "
                f"to {expected}; correct the counts."
            )
    if totals:
        table.note(f"Rows of totals agree with the others and were dropped: {len(totals)}.")
    table.rows = [row for row in table.rows if row.number not in dropped]
    _check_complete(table, names, response)
    for row in totals:
        sums[identity(row.cells[names])] -= found[row.number].value
    for row in table.rows:
        cell, size = found[row.number], sums[identity(row.cells[names])]
        if cell.of not in (None, size):
            raise InputError(f"{table.where(row, column)}: the rows do not add up to {cell.of}.")
        if not (cell.percent and cells.fits(cell.percent, 100 * cell.value / max(everyone, 1))):
            cells.check_percent(cell, size, table.where(row, column))
    return [found[row.number].value for row in table.rows]


def _check_complete(table: Table, names: int, response: int) -> None:
    """Each patient must be in exactly one row."""
    spellings = set(table.all_values(response))
    if all(responses.category(text) in ("CR", "PR", "CR/PR", "Y") for text in spellings):
        raise InputError(
            "The table counts only responders, so the numbers of patients are not known. Add rows "
            "for the others."
        )
    codes = {text: responses.category(text) or text for text in spellings}
    found = {(identity(name), codes[text]) for name, text in table.lines(names, response)}
    for name, code in found:
        pooled = {"CR", "PR"} if code == "Y" else responses.parts(code) - {code}
        if any((name, part) in found for part in pooled):
            raise InputError(
                f"The rows for {code} repeat patients who are in other rows. Leave them out with "
                f"{remedy('where')}, as in COLUMN!=VALUE."
            )


def check_denominators(table: Table, baskets: list[Basket], names: int) -> None:
    """A column that gives each basket's size must agree with the sum of its rows."""
    times = Counter(identity(label) for label in table.all_values(names))
    for k in table.candidates("patients", without=table.used):
        pairs = {(identity(name), size) for name, size in table.lines(names, k)}
        if len(pairs) == len(times) and any(b.row.cells[k] != str(b.patients) for b in baskets):
            raise InputError(
                f"The rows of a basket do not add up to its {table.name(k)}. Add a row for the "
                "patients who are missing, or remove that column."
            )
