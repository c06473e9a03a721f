"""Wherever the headings stand, and whichever way the table runs, one `HeadedTable`."""

import itertools
import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, responses
from basketlib.reading.formats.sheet import BY_VALUES, HEAD, Row, Sheet
from basketlib.reading.headings import has_role, is_known, roles
from basketlib.reading.layout.crosstabs import check_pivot_function, spss_counts
from basketlib.reading.layout.footnotes import is_note
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.layout.heading_row import find_headings
from basketlib.reading.layout.transposed import first_measure, transpose
from basketlib.reading.layout.upper_headings import is_lower, is_upper, join, spread
from basketlib.reading.options import Options, remedy

SAVED_HEADINGS = "basket", "patients", "responders", "null_rate"  # of `basketlib check --save`
_FEW_ROWS = 10


def score_as_trial(rows: list[Row], options: Options) -> int:
    """How well the first rows of a sheet pass for trial data; 0 if they do not."""
    rows = spss_counts(rows) or rows
    measure = first_measure(rows, options)
    if measure is None:
        return find_headings(rows, options).score
    is_unknown = len(rows) < _FEW_ROWS and not any(is_known(row.label, options) for row in rows)
    if is_unknown and not responses.category(measure.label):
        return BY_VALUES
    return BY_VALUES + 2  # as much as a row with two known headings


def tidy(sheet: Sheet, options: Options) -> HeadedTable:
    """Find the table among a sheet's rows, with its headings and no rows shorter than they."""
    rows = [row for row in sheet.rows[:HEAD] if not _is_rule(row)] + sheet.rows[HEAD:]
    check_pivot_function(rows, sheet)
    counts = spss_counts(rows)
    if counts:
        rows = counts
        sheet.notes.append(
            f"Only the counts of the cross-table in rows {rows[0].number} to {rows[-1].number} "
            "were read."
        )
    measure = first_measure(rows[:HEAD], options)
    if measure is not None:
        return transpose(rows, measure, sheet, options)
    return _under_headings(rows, sheet, options)


def _under_headings(rows: list[Row], sheet: Sheet, options: Options) -> HeadedTable:
    """The table of rows that run the usual way."""
    first, last, headings = _headings(rows, sheet, options)
    table = HeadedTable(list(headings), rows[last + 1 :], sheet, options, sheet.labels)
    _account_for_titles(table, rows[:first], rows[first])
    if table.rows and _is_labels(headings, table.rows[0].cells):
        labels = table.rows.pop(0)
        table.note(f"Row {labels.number} holds the labels of the columns, and was skipped.")
        table.labels = labels.cells[: len(headings)]
    if not table.rows:
        raise InputError("There are headings but no rows of data under them.")
    if not sheet.delimited:
        width = max(len(row.cells) for row in table.rows[:HEAD])
        table.headings += [""] * (width - len(headings))
    elif _has_row_names(headings, table.rows[:HEAD]):
        table.headings.insert(0, "")
    _square(table, rows[first : last + 1])
    _titles_to_column(table)
    table.over_columns = [spread(row.cells, len(table.headings)) for row in rows[first:last]]
    if tuple(table.headings[: len(SAVED_HEADINGS)]) == SAVED_HEADINGS:
        _unmark_names(table)
    return table


def _headings(rows: list[Row], sheet: Sheet, options: Options) -> tuple[int, int, list[str]]:
    """The first and last of the rows that hold headings, and one heading for each column."""
    index = 0  # a data set with labels begins with the names of its variables
    if not sheet.labels:
        found = find_headings(rows[:HEAD], options)
        if not found.score:
            raise InputError(
                "No row of headings was found over counts or responses. Give the table one, such "
                "as basket, patients and responders, and save it as CSV or xlsx. If it has one "
                "over responses in other words, name their column with "
                f"{remedy('response_column')}."
            )
        index = found.position
    headings = rows[index].cells
    first = last = index
    if index > 0 and is_upper(rows[index - 1], rows[index]):
        first = index - 1
        headings = join(rows[first].cells, headings)
    while last + 1 < len(rows) and is_lower(headings, rows[last + 1].cells, options):
        last += 1
        headings = join(headings, rows[last].cells)
    return first, last, headings


def _is_rule(row: Row) -> bool:
    """Whether a row is a line that is drawn across the table, or a fence around it."""
    return bool(re.fullmatch(r"[-=_:+| ]{3,}|```\w*", "".join(row.cells)))


def _is_labels(headings: list[str], row: list[str]) -> bool:
    """Whether a row holds the labels that SAS and REDCap can write under the variables' names."""
    if any(map(cells.is_count, row)):
        return False
    pairs = zip(headings, row, strict=False)
    shared_roles = [roles(above).keys() & roles(below).keys() for above, below in pairs]
    agreeing = [shared for shared in shared_roles if shared]
    return len(agreeing) > 1 or any("id" in shared for shared in agreeing)


def _has_row_names(headings: list[str], rows: list[Row]) -> bool:
    """Whether the rows begin with their names, to which R's write.table gives no heading."""
    if not all(len(row.cells) == len(headings) + 1 for row in rows):
        return False
    names = [row.cells[0] for row in rows]
    if len(set(names)) < len(names) or not any(row.cells[-1] for row in rows):
        return False
    begins_with_id = has_role(headings[0], "id")
    if not all(name.isdigit() for name in names):
        return not begins_with_id and not any(has_role(text, "basket") for text in headings)
    if begins_with_id:
        # The numbers may be the patients', with a last column that has no heading.
        columns = [k for k, text in enumerate(headings) if has_role(text, "response")]
        return any(not responses.category(rows[0].cells[k]) for k in columns)
    are_in_order = names == [str(k + 1) for k in range(len(names))]
    return are_in_order or not any(cells.is_count(row.cells[1]) for row in rows)


def _account_for_titles(table: HeadedTable, titles: list[Row], first: Row) -> None:
    """Note the rows above the headings, and warn if one holds counts other than years."""
    table.titles = [row.text for row in titles if not row.cells[0].startswith("#")]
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
    width = len(table.headings)
    previous = table.rows[0].number
    rows = []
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
    """Take off the apostrophes that, in a saved table, mark names as those of baskets."""
    for row in table.rows:
        is_in_quotes = re.fullmatch(r"'\w[^']*'", row.cells[0])
        if row.cells[0].startswith("'") and not is_in_quotes:
            row.cells[0] = row.cells[0][1:]
            table.marked_as_basket.add(row.number)


def _is_left_out(table: HeadedTable, start: int, end: int) -> bool:
    return all(number in table.sheet.set_aside_rows for number in range(start, end))


def _titles_to_column(table: HeadedTable) -> None:
    """Give a list of patients a column of baskets, if it names each in a title over its rows."""
    begins_with_title = bool(table.rows) and not any(table.rows[0].cells[1:])
    if not begins_with_title or table.options.basket_column is not None:
        return
    if table.candidates("basket"):
        return
    ids = table.candidates("id")
    if not ids:
        return
    id_forms = {_without_numbers(row.cells[ids[0]]) for row in table.rows if any(row.cells[1:])}
    id_shapes = tuple({cells.shape(form) for form in id_forms if form})
    width = len(table.headings)
    basket = ""
    title_numbers = []
    rows = []
    for row, below in itertools.zip_longest(table.rows, table.rows[1:]):
        is_alone = not any(row.cells[1:]) and _without_numbers(row.cells[0]) not in id_forms
        if is_alone and cells.shape(row.cells[0]).startswith(id_shapes):
            return  # a title, or a patient without a response
        if is_alone and below and not is_note(row):
            basket = row.cells[0]
            title_numbers.append(str(row.number))
        else:
            added = "" if is_alone else basket
            rows.append(row._replace(cells=[*row.cells[:width], added, *row.cells[width:]]))
    if len(title_numbers) < 2:
        return
    table.rows = rows
    table.headings = [*table.headings, "basket"]
    for row in table.left_out_rows:
        row.cells.append("")
    table.warn(f"No column names the baskets, so the titles in rows {', '.join(title_numbers)} do.")


def _without_numbers(text: str) -> str:
    """What P7 and P12 share."""
    return re.sub(r"\d+", "0", text)
