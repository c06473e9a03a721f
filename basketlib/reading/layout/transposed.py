"""A table whose baskets stand in columns, as journals print it."""

import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, responses, vocabulary
from basketlib.reading.formats.sheet import HEAD, Row, Sheet
from basketlib.reading.headings import (
    COUNT_ROLES,
    column_category,
    has_role,
    is_known,
    is_unit,
    roles,
    says,
    says_percent,
    words,
)
from basketlib.reading.layout.footnotes import is_note
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.layout.upper_headings import join, spread
from basketlib.reading.names import is_total
from basketlib.reading.options import Options, remedy

_TOP = 40  # rows among which a table begins under its preamble


def first_measure(rows: list[Row], options: Options) -> Row | None:
    """If the baskets stand in columns, the first row that counts their patients or responses."""
    if options.frequency_column is not None:  # it may be pandas' "0", as a row's label is too
        return None
    start = _label_column(rows)
    measures: list[Row] = []
    has_responses = False
    has_title = False  # such as "ORR", over a row that is labelled "n (%)"
    for row in _without_preamble(rows, start):
        label = row.at(start)
        rest = _filled_after(row, start)
        if not any(map(cells.stands_for_count, rest)):
            if _heads_columns(label, rest, options, has_responses):
                return None
            if not rest and has_role(label, "responders", "rate"):
                has_title = True
        elif _is_measure(label, options):
            measures.append(row)
            is_response = not has_role(label, "patients") and column_category(label) != "NE"
            if is_response or (has_title and is_unit(label)):
                has_responses = True
    if not has_responses:
        return _first_of_two_counts(rows, start, measures)
    if _lists_responses(measures, start) or measures[0] is rows[0]:
        return None
    return measures[0]


def _label_column(rows: list[Row]) -> int:
    """The column in which the rows begin. Rows with nothing beyond the first do not count."""
    return min((row.start for row in rows if any(row.cells[1:])), default=0)


def _filled_after(row: Row, start: int) -> list[str]:
    return [cell for cell in row.cells[start + 1 :] if cell]


def _without_preamble(rows: list[Row], start: int) -> list[Row]:
    """Drop what a registry says of an outcome above a table with several counts in a row."""
    counts = (sum(map(cells.is_count, _filled_after(row, start))) for row in rows[:_TOP])
    if not any(count > 1 for count in counts):
        return rows
    return [row for row in rows if not _is_preamble(row, start)]


def _is_preamble(row: Row, start: int) -> bool:
    has_one_value = len(_filled_after(row, start)) == 1
    return has_one_value and vocabulary.PREAMBLE.fullmatch(words(row.at(start))) is not None


def _heads_columns(label: str, rest: list[str], options: Options, has_responses: bool) -> bool:
    """Whether a row without counts holds the headings of a table that runs the usual way."""
    others = [cell for cell in rest if not (is_unit(cell) or is_total(cell))]
    known = sum(is_known(cell, options) for cell in others)
    if known > 1 or (known and has_role(label, "basket")):
        return True
    return bool(known and not has_responses and (label or len(others) > 1))


def _is_measure(label: str, options: Options) -> bool:
    """Whether a row's label is that of a count or a rate."""
    is_outcome = column_category(label) or says(label, vocabulary.OUTCOME_ROW)
    if not (is_outcome or is_known(label, options)):
        return False
    has_other_role = bool(roles(label)) and not has_role(label, *COUNT_ROLES)
    return not has_other_role or responses.category(label) is not None


def _lists_responses(measures: list[Row], start: int) -> bool:
    """Whether the rows are patients, as their responses repeat and have words beside them."""
    rows = [row for row in measures if responses.category(row.at(start)) in vocabulary.RECIST]
    repeats = len({row.at(start) for row in rows}) < len(rows)
    return repeats and all(
        any(cells.is_word(cell) and not is_unit(cell) for cell in _filled_after(row, start))
        for row in rows
    )


def _first_of_two_counts(rows: list[Row], start: int, measures: list[Row]) -> Row | None:
    """The upper of just two rows of counts under names, if one may be the patients."""
    counting = [row for row in rows if any(map(cells.is_count, _filled_after(row, start)))]
    if len(counting) != 2 or counting[0] is rows[0]:
        return None
    names = rows[rows.index(counting[0]) - 1]
    above = _filled_after(names, start)
    if any(roles(cell) or column_category(cell) or responses.category(cell) for cell in above):
        return None
    if any(has_role(row.at(start), "patients") and not is_total(row.at(start)) for row in measures):
        return counting[0]
    # With a heading in the corner, or only two names, these could as well be two baskets.
    if names.at(start) or len(above) < 3:
        return None
    upper, lower = (_filled_after(row, start) for row in counting)
    return counting[0] if _are_ordered(upper, lower) else None


def _are_ordered(upper: list[str], lower: list[str]) -> bool:
    """Whether one row of numbers never exceeds the other."""
    if len(upper) != len(lower) or not all(map(str.isdecimal, upper + lower)):
        return False
    differences = [int(a) - int(b) for a, b in zip(upper, lower, strict=True)]
    return min(differences) >= 0 or max(differences) <= 0


def transpose(rows: list[Row], measure: Row, sheet: Sheet, options: Options) -> HeadedTable:
    """Make a row of each basket's column. Section titles become upper headings.

    `measure` is the first row of counts.
    """
    start = _label_column(rows[:HEAD])
    above = rows[: rows.index(measure)]
    units = [row for row in above if all(map(is_unit, _filled_after(row, start)))]
    columns = _count_columns(rows, above, units, start)
    wanted = [k for k in columns if k not in sheet.set_aside_columns]
    names = _names([row for row in above if row not in units], wanted, measure)
    baskets = [k for k in columns if not vocabulary.NO_BASKET.fullmatch(words(names.at(k)))]
    kept = [k for k in baskets if k in wanted]
    _check_none_hidden(sheet, kept)
    sizes = [row for row in units if "=" in "".join(_filled_after(row, start))]
    at = rows.index(names)
    body, sections, skipped = _body(rows[at + 1 :], units, kept, start, options)
    labels = [row.at(start) for row in body]

    def as_row(column: int) -> Row:
        label = " ".join(row.at(column) for row in [names, *sizes])
        return Row(column + 1, [label, *(row.at(column) for row in body)])

    sheet.notes.append(f"The baskets stand in columns, with their names in row {names.number}.")
    return HeadedTable(
        [options.column("basket") or "basket", *join(sections, labels)],
        [as_row(k) for k in kept],
        sheet,
        options,
        is_transposed=True,
        titles=[*(row.text for row in rows[:at]), names.at(start)],
        over_columns=[spread(["", *line], len(body)) for line in (sections, skipped)],
        left_out_rows=[as_row(k) for k in baskets if k not in kept],
        left_out_counts=[
            row.label for row in sheet.set_aside_rows.values() if cells.is_count(row.at(kept[0]))
        ],
    )


def _check_none_hidden(sheet: Sheet, columns: list[int]) -> None:
    hidden = sheet.hidden_columns.intersection(columns)
    if hidden:
        raise InputError(
            f"The basket in column {min(hidden) + 1} is hidden. Say include or skip with "
            f"{remedy('hidden_rows')}."
        )


def _count_columns(rows: list[Row], above: list[Row], units: list[Row], start: int) -> list[int]:
    """The columns that have a count or a name, and no percentages."""
    width = max(len(row.cells) for row in rows if any(map(cells.stands_for_count, row.cells)))
    found = []
    for k in range(start + 1, width):
        has_count = any(cells.is_count(row.at(k)) for row in rows)
        has_name = bool(above and above[-1].at(k))
        is_percent = any(says_percent(row.at(k)) for row in units)
        if (has_count or has_name) and not is_percent:
            found.append(k)
    return found


def _names(above: list[Row], columns: list[int], measure: Row) -> Row:
    """The first row with text over each column, other than the V1 and V2 that R puts there."""
    full = [row for row in above if all(row.at(k) for k in columns)]
    if not (full and columns):
        raise InputError(
            f"The baskets seem to stand in columns, but no row above row {measure.number} names "
            "each of them over a count. Give each basket one column, or one row."
        )
    return next((row for row in full if row.cells[:2] != ["V1", "V2"]), full[0])


def _body(
    rows: list[Row], units: list[Row], columns: list[int], start: int, options: Options
) -> tuple[list[Row], list[str], list[str]]:
    """The rows with numbers, and for each the title and the row of headings that precede it.

    A space for a title ends a section.
    """
    body: list[Row] = []
    sections: list[str] = []
    skipped: list[str] = []
    title = headings = ""
    for row in rows:
        values = [row.at(k) for k in columns]
        label = row.at(start)
        is_measure = is_known(label, options) or column_category(label) or row is rows[-1]
        gives_sizes = all("=" in value for value in values) and not is_measure
        if not any(values):
            title = label
        elif row in units and (row is rows[0] or not label):  # it goes with the names
            continue
        elif gives_sizes or not _has_numbers(row, label, values):
            headings = row.text
        else:
            has_ended = bool(body) and body[-1].indented and not row.indented
            body.append(row)
            sections.append(title or (" " if has_ended else ""))
            skipped.append(headings)
            title = ""
    return body, sections, skipped


def _has_numbers(row: Row, label: str, values: list[str]) -> bool:
    """Whether a row has numbers, or should have them as its label is that of a count."""
    if any(re.match(r"\W?\d", value) or cells.stands_for_count(value) for value in values):
        return True
    is_measure = has_role(label, *COUNT_ROLES) or column_category(label)
    return bool(is_measure) and all(values) and not is_note(row)
