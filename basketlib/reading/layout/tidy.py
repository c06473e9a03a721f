"""The second step: wherever the headings stand, and whichever way the table runs, one `Table`."""

import itertools
import re

from ...inference.checks import InputError
from .. import cells, responses
from ..formats.sheet import HEAD, Row, Sheet
from ..headings import column_category, is_known, roles
from ..options import Options, remedy
from .crosstabs import check_summary, filters_end, spss_counts
from .footnotes import is_note
from .table import Table
from .transposed import first_measure, turn
from .upper_headings import is_lower, is_upper, join


def score(rows: list[Row], options: Options) -> int:
    """How well the first rows of a sheet pass for trial data; 0 if they do not."""
    rows = spss_counts(rows) or rows
    return 2 if first_measure(rows, options) else _find_headings(rows, options)[1]


def tidy(sheet: Sheet, options: Options) -> Table:
    rows = [row for row in sheet.rows[:HEAD] if not _is_rule(row)] + sheet.rows[HEAD:]
    check_summary(rows, sheet)
    if counts := spss_counts(rows):
        rows = counts
        sheet.notes.append(
            f"Only the counts of the cross-table in rows {rows[0].number} to {rows[-1].number} "
            "were read."
        )
    if measure := first_measure(rows[:HEAD], options):
        return turn(rows, measure, sheet, options)
    index, known = (0, 1) if sheet.labels else _find_headings(rows[:HEAD], options)
    if not known:
        raise InputError(
            "No row of headings was found. Head the columns basket, patients and responders, "
            f"or name yours with {remedy('basket_column')} and the like."
        )
    first, last, headings = index, index, rows[index].cells
    if index and is_upper(rows[index - 1], rows[index]):
        first, headings = index - 1, join(rows[index - 1].cells, headings)
    while last + 1 < len(rows) and is_lower(headings, rows[last + 1].cells, options):
        last, headings = last + 1, join(headings, rows[last + 1].cells)
    table = Table(list(headings), rows[last + 1 :], sheet, options, sheet.labels)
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
    return table


def _is_rule(row: Row) -> bool:
    """A line that is drawn across the table, or a fence around it."""
    return bool(re.fullmatch(r"[-=_:+| ]{3,}|```\w*", "".join(row.cells)))


def _known(row: Row, below: list[Row], options: Options) -> int:
    """How many cells are known headings. Data hold words such as PR and Y too."""
    if sum(map(bool, row.cells)) < 2:
        return 0
    known, categories, unknown, digits = 0, 0, 0, 0
    for k, cell in enumerate(row.cells):
        is_role = bool(cell) and is_known(cell, options)
        if not (is_role or (cell and (column_category(cell) or responses.category(cell)))):
            unknown += bool(cell)
            continue
        under = [other.at(k) for other in below if other.cells != row.cells]
        has_counts = any(map(cells.is_count, under))
        if cell.isdigit():
            digits += has_counts
        elif is_role:
            known += has_counts or (cell not in under and cell.upper() not in ("Y", "N"))
        else:
            categories += has_counts
    categories += digits if digits == 2 and not unknown else 0  # R's table() of 0 and 1
    has_name = any(is_known(c, options) and not responses.category(c) for c in row.cells if c)
    if not has_name and any(_is_like(row, other) for other in below[:5]):
        return 0
    return known + categories if known or categories > 1 else 0


def _is_like(row: Row, other: Row) -> bool:
    """Whether two rows share a word, or a code such as P01 and P02, as rows of patients do."""
    return row.cells != other.cells and any(
        re.sub(r"\d", "0", a) == re.sub(r"\d", "0", b) and len(a) > 1
        for a, b in zip(row.cells, other.cells, strict=False)
    )


def _find_headings(rows: list[Row], options: Options) -> tuple[int, int]:
    """The first row that reads as headings, and how many of its cells are known ones."""
    scores = dict.fromkeys(range(filters_end(rows)), 0)
    for least, comments in ((2, False), (2, True), (1, False)):
        for index, row in enumerate(rows):
            if comments or not re.match(r"#.", row.cells[0]):
                if index not in scores:
                    scores[index] = _known(row, rows[index + 1 : index + 20], options)
                # A lone known word far down a list is a patient's cell, not a heading.
                is_late = least == 1 and any(_is_as_full(above, row) for above in rows[:index])
                if scores[index] >= least and not is_late:
                    return index, scores[index]
    return 0, 0


def _is_as_full(row: Row, other: Row) -> bool:
    return sum(map(bool, row.cells)) >= max(3, sum(map(bool, other.cells)))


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


def _account_for_titles(table: Table, titles: list[Row], first: Row) -> None:
    if titles:
        table.note(f"The headings are in row {first.number}; the text above was skipped.")
    for row in titles:
        counts = [c for c in row.cells if cells.is_count(c) and not re.fullmatch(r"20\d\d", c)]
        if len(counts) > 1 and not row.cells[0].startswith("#"):
            table.warn(
                f"Row {row.number} holds counts, but is above the headings and was not read."
            )
            break


def _square(table: Table, heading_rows: list[Row]) -> None:
    """Pad the rows, and drop the headings that are repeated where pages or files were joined."""
    width, previous, rows = len(table.headings), table.rows[0].number, []
    repeats = [row.cells + [""] * (width - len(row.cells)) for row in heading_rows]
    for row in table.rows:
        if row.number > previous + 1:
            table.apart.add(row.number)
        previous = row.number
        if len(row.cells) < width:
            table.short.add(row.number)
            row.cells.extend([""] * (width - len(row.cells)))
        if row.cells not in repeats:
            rows.append(row)
    table.rows = rows


def _titles_to_column(table: Table) -> None:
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
        table.warn(f"No column names the baskets, so the titles in rows {', '.join(numbers)} do.")
