"""Wherever the headings stand, and whichever way the table runs, one `HeadedTable`."""

import itertools
import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, responses
from basketlib.reading.formats.sheet import BY_VALUES, HEAD, Row, Sheet
from basketlib.reading.headings import is_known, roles
from basketlib.reading.layout.crosstabs import check_pivot_function, spss_counts
from basketlib.reading.layout.footnotes import is_note
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.layout.heading_row import find_headings
from basketlib.reading.layout.transposed import first_measure, transpose
from basketlib.reading.layout.upper_headings import is_lower, is_upper, join
from basketlib.reading.options import Options, remedy

SAVED_HEADINGS = "basket", "patients", "responders", "null_rate"  # of `basketlib check --save`


def score_as_trial(rows: list[Row], options: Options) -> int:
    """How well the first rows of a sheet pass for trial data; 0 if they do not."""
    rows = spss_counts(rows) or rows
    if measure := first_measure(rows, options):
        is_unknown = len(rows) < 10 and not any(is_known(row.label, options) for row in rows)
        return BY_VALUES if is_unknown and not responses.category(measure.label) else BY_VALUES + 2
    return find_headings(rows, options)[1]


def tidy(sheet: Sheet, options: Options) -> HeadedTable:
    rows = [row for row in sheet.rows[:HEAD] if not _is_rule(row)] + sheet.rows[HEAD:]
    check_pivot_function(rows, sheet)
    if counts := spss_counts(rows):
        rows = counts
        sheet.notes.append(
            f"Only the counts of the cross-table in rows {rows[0].number} to {rows[-1].number} "
            "were read."
        )
    if measure := first_measure(rows[:HEAD], options):
        return transpose(rows, measure, sheet, options)
    first, last, headings = _headings(rows, sheet, options)
    table = HeadedTable(list(headings), rows[last + 1 :], sheet, options, sheet.labels)
    _account_for_titles(table, rows[:first], rows[first])
    if table.rows and _is_labels(headings, table.rows[0].cells):
        table.note(f"Row {table.rows[0].number} holds the labels of the columns, and was skipped.")
        table.labels = table.rows.pop(0).cells[: len(headings)]
    if not table.rows:
        raise InputError("There are headings but no rows of data under them.")
    if not sheet.delimited:
        width = max(len(row.cells) for row in table.rows[:HEAD])
        table.headings += [""] * (width - len(headings))
    elif _has_row_names(headings, table.rows[:HEAD]):
        table.headings.insert(0, "")
    _square(table, rows[first : last + 1])
    _titles_to_column(table)
    if tuple(table.headings[: len(SAVED_HEADINGS)]) == SAVED_HEADINGS:
        _unmark_names(table)
    return table


def _headings(rows: list[Row], sheet: Sheet, options: Options) -> tuple[int, int, list[str]]:
    """The first and last of the rows that hold headings, and one heading for each column."""
    index, found = (0, BY_VALUES) if sheet.labels else find_headings(rows[:HEAD], options)
    if not found:
        raise InputError(
            "No row of headings was found over counts or responses. Give the table one, such as "
            "basket, patients and responders, and save it as CSV or xlsx. If it has one over "
            f"responses in other words, name their column with {remedy('response_column')}."
        )
    first, last, headings = index, index, rows[index].cells
    if index and is_upper(rows[index - 1], rows[index]):
        first, headings = index - 1, join(rows[index - 1].cells, headings)
    while last + 1 < len(rows) and is_lower(headings, rows[last + 1].cells, options):
        last, headings = last + 1, join(headings, rows[last + 1].cells)
    return first, last, headings


def _is_rule(row: Row) -> bool:
    """A line that is drawn across the table, or a fence around it."""
    return bool(re.fullmatch(r"[-=_:+| ]{3,}|```\w*", "".join(row.cells)))


def _is_labels(headings: list[str], row: list[str]) -> bool:
    """SAS and REDCap can write the variables' labels under their names."""
    pairs = zip(headings, row, strict=False)
    same = [roles(above).keys() & roles(below).keys() for above, below in pairs]
    return not any(map(cells.is_count, row)) and (
        any("id" in found for found in same) or sum(map(bool, same)) > 1
    )


def _has_row_names(headings: list[str], rows: list[Row]) -> bool:
    """R's write.table gives the column of row names no heading."""
    if not all(len(row.cells) == len(headings) + 1 for row in rows):
        return False
    names, first = [row.cells[0] for row in rows], roles(headings[0])
    if len(set(names)) < len(names) or not any(row.cells[-1] for row in rows):
        return False
    if not all(name.isdigit() for name in names):
        return not any("basket" in roles(text) for text in headings) and "id" not in first
    if "id" in first:  # the numbers may be the patients', with a last column that has no heading
        found = [k for k, text in enumerate(headings) if "response" in roles(text)]
        return any(not responses.category(row.cells[k]) for k in found for row in rows[:1])
    counted = names == [str(k + 1) for k in range(len(names))]
    return counted or not any(cells.is_count(row.cells[1]) for row in rows)


def _account_for_titles(table: HeadedTable, titles: list[Row], first: Row) -> None:
    if titles:
        table.note(f"The headings are in row {first.number}; the text above was skipped.")
    for row in titles:
        counts = [c for c in row.cells if cells.is_count(c) and not re.fullmatch(r"20\d\d", c)]
        if len(counts) > 1 and not row.cells[0].startswith("#"):
            table.warn(
                f"Row {row.number} holds counts, but is above the headings and was not read."
            )
            break


def _square(table: HeadedTable, heading_rows: list[Row]) -> None:
    """Pad the rows, and drop the headings that are repeated where pages or files were joined."""
    width, previous, rows = len(table.headings), table.rows[0].number, []
    repeats = [row.cells + [""] * (width - len(row.cells)) for row in heading_rows]
    for row in table.rows:
        if row.number > previous + 1 and not _is_left_out(table, previous + 1, row.number):
            table.after_gap.add(row.number)
        previous = row.number
        if len(row.cells) < width:
            table.padded.add(row.number)
            row.cells.extend([""] * (width - len(row.cells)))
        if row.cells not in repeats:
            rows.append(row)
    table.rows = rows
    for number, row in sorted(table.sheet.set_aside_rows.items()):
        if number > heading_rows[-1].number:
            table.left_out_rows.append(row._replace(cells=[row.at(k) for k in range(width)]))


def _unmark_names(table: HeadedTable) -> None:
    """In a saved table, an apostrophe marks a name as text and as that of a basket."""
    for row in table.rows:
        is_in_quotes = re.fullmatch(r"'\w[^']*'", row.cells[0])
        if row.cells[0].startswith("'") and not is_in_quotes:
            row.cells[0] = row.cells[0][1:]
            table.marked_as_basket.add(row.number)


def _is_left_out(table: HeadedTable, start: int, end: int) -> bool:
    return all(number in table.sheet.set_aside_rows for number in range(start, end))


def _titles_to_column(table: HeadedTable) -> None:
    """A list of patients that has no column of baskets may name each in a title over its rows."""
    if not table.rows or any(table.rows[0].cells[1:]) or table.options.basket_column is not None:
        return
    if table.candidates("basket") or not (ids := table.candidates("id")):
        return
    forms = {re.sub(r"\d+", "0", row.cells[ids[0]]) for row in table.rows if any(row.cells[1:])}
    shapes = tuple({cells.shape(form) for form in forms if form})
    name, rows, numbers, width = "", [], [], len(table.headings)
    for row, below in itertools.zip_longest(table.rows, table.rows[1:]):
        is_alone = not any(row.cells[1:]) and re.sub(r"\d+", "0", row.cells[0]) not in forms
        if is_alone and cells.shape(row.cells[0]).startswith(shapes):
            return  # a title, or a patient without a response
        if is_alone and below and not is_note(row):
            name = row.cells[0]
            numbers.append(str(row.number))
        else:
            line = [*row.cells[:width], "" if is_alone else name, *row.cells[width:]]
            rows.append(row._replace(cells=line))
    if len(numbers) > 1:
        table.rows, table.headings = rows, [*table.headings, "basket"]
        for row in table.left_out_rows:
            row.cells.append("")
        table.warn(f"No column names the baskets, so the titles in rows {', '.join(numbers)} do.")
