"""The counts of a table with one row a basket."""

import re

from ...inference.checks import InputError
from .. import cells, headings
from ..baskets import Basket, check_limits, check_not_percentages, identity, is_total, name_and_size
from ..checks import unused_counts
from ..checks.sums import without_sums
from ..formats.sheet import Row
from ..layout.footnotes import keep_data
from ..layout.table import Table
from ..options import remedy
from ..responses import RECIST, parts
from .count_columns import CountColumns

_IN_PERCENT = re.compile(
    r"(?<!\bn )(?<!\bn)(?<!no\. )(?<!number )\((in )?(%|per ?cent(ages?)?)( of \w+)?\)"
    r"|\b(are|as|in|show) (row |column )?(%|per ?cent)"
)


def read_baskets(table: Table, names: int) -> list[Basket]:
    roles = ("patients", "responders", "non_responders", "rate")
    counted = [k for role in roles for k in table.candidates(role)]
    counted += [k for k, text in enumerate(table.headings) if headings.column_category(text)]
    counted = [k for k in dict.fromkeys(counted or range(len(table.headings))) if k != names]

    def is_data(row: Row) -> bool:
        return sum(cells.is_count(row.cells[k]) for k in counted) >= min(len(counted), 2)

    check_limits(len(set(table.all_values(names))) // 3, 0)  # spares a long wait; some are text
    titles = keep_data(table, is_data, counted, sections=True)
    labels = [name_and_size(_label(row, names)) for row in table.rows]
    _check_no_repeats(table, [name for name, _ in labels])
    columns = CountColumns(table)
    has_sizes = all(size is not None for _, size in labels)
    unused_counts.check_categories(columns, has_sizes=has_sizes)
    listed = [_read(columns, row, *label) for row, label in zip(table.rows, labels, strict=True)]
    baskets = without_sums(table, listed, titles)
    _check_not_rates(columns, baskets)
    _check_not_filled_cells(columns)
    _warn_of_unit(columns)
    _check_whole(columns, baskets)
    if columns.patients is not None and baskets:
        _check_patients(columns, columns.patients, baskets)
    unused_counts.check_counts(columns, baskets)
    _describe(columns, baskets, has_sizes)
    return baskets


def _label(row: Row, column: int) -> str:
    """A total is often labelled in the first column, whichever names the baskets."""
    is_labelled = is_total(row.cells[0]) and cells.is_missing(row.cells[column])
    return row.cells[0 if is_labelled else column]


def _check_no_repeats(table: Table, names: list[str]) -> None:
    first_rows: dict[str, int] = {}
    for row, name in zip(table.rows, names, strict=True):
        first = first_rows.setdefault(identity(name), row.number)
        if first != row.number and name and not is_total(name):
            raise InputError(
                f"The basket {name!r} is repeated, in {table.line}s {first} and {row.number}. Keep "
                f"one for each basket, or choose with {remedy('where')}; they are not added up, as "
                "that may count patients twice. If each row has one response, name it with "
                f"{remedy('response_column')}, and any count with {remedy('frequency_column')}. "
                "Otherwise give the patients and the responders a column each."
            )


def _cell(columns: CountColumns, row: Row, column: int) -> cells.Count:
    table = columns.table
    percent_first = headings.says_percent_first(table.headings[column])
    return cells.count(row.cells[column], table.where(row, column), percent_first=percent_first)


def _cells(columns: CountColumns, row: Row, size: int | None) -> dict[int, cells.Count]:
    """The row's counts. A blank is 0 where the number of patients leaves nothing for it."""
    table = columns.table
    blank = [k for k in columns.all if k != columns.patients and cells.is_missing(row.cells[k])]
    if columns.responders is not None and columns.is_rate(columns.responders):
        text, k = row.cells[columns.responders], columns.responders
        if not (blank or cells.is_count(text) or cells.is_date(text)) and text[0].isdigit():
            raise _rate_error(table, row, k)
    found = {k: _cell(columns, row, k) for k in columns.all if k not in blank}
    size = size if columns.patients is None else found[columns.patients].value
    summed = [k for k in columns.whole or columns.categories if k in found]
    is_accounted = {*blank} <= {*columns.whole, *columns.categories} or size == 0
    if not is_accounted or size != sum(found[k].value for k in summed):
        for k in blank:
            if columns.categories.get(k) != "NE" or size is None:
                _cell(columns, row, k)  # raises
    return found | dict.fromkeys(blank, cells.Count(0))


def _read(columns: CountColumns, row: Row, name: str, size: int | None) -> Basket:
    """Responders and patients, checked against everything else that the row says."""
    table, place = columns.table, columns.table.place(row)
    found = _cells(columns, row, size)
    summed = sum(found[k].value for k in columns.counted)
    y = summed if columns.responders is None else found[columns.responders].value
    if columns.counted and y != summed:
        if table.options.responders_column is None:
            raise InputError(
                f"{place}: the responders differ from CR + PR. Correct them, or choose with "
                f"{remedy('responders_column')} or {remedy('count_as_response')}."
            )
        table.warn("The responders differ from CR + PR, and the column that you named was read.")
    sizes = {cell.of for cell in found.values() if cell.of is not None}
    sizes |= set() if columns.patients is None else {found[columns.patients].value}
    sizes |= set() if size is None or table.options.patients_column is not None else {size}
    if not sizes and not columns.whole:
        raise table.missing("patients", "patients")
    if len(sizes) > 1:
        raise InputError(
            f"{place} gives {' and '.join(map(str, sorted(sizes)))} as the number of patients; "
            f"keep the one that is meant, or name its column with {remedy('patients_column')}."
        )
    n = sizes.pop() if sizes else sum(found[k].value for k in columns.whole)
    assessed = sum(found[k].value for k, c in columns.categories.items() if parts(c) <= {*RECIST})
    assessed = max(assessed, 0 if columns.others is None else y + found[columns.others].value)
    if max(y, assessed) > n:
        many = f"{y} responders" if y > n else f"{assessed} assessed patients"
        raise InputError(
            f"{place} has {many} among {n} patients; correct the counts, or check that the "
            "columns are not swapped and hold no percentages. Others can be named with "
            f"{remedy('patients_column')} and {remedy('responders_column')}."
        )
    for k in found.keys() - {columns.patients}:
        cells.check_percent(found[k], n, table.where(row, k))
    return Basket(name, row, y, n, tuple(found[k].value for k in columns.all))


def _rate_error(table: Table, row: Row, column: int) -> InputError:
    return InputError(
        f"{table.where(row, column)}: the heading is that of a rate, not a count; give the count. "
        f"If these are counts, say so with {remedy('as_count')}."
    )


def _check_not_rates(columns: CountColumns, baskets: list[Basket]) -> None:
    """A bare number under the heading of a rate is a count only if it cannot be a percentage."""
    table, baskets = columns.table, [basket for basket in baskets if basket.patients]
    if (k := columns.responders) is not None and columns.is_rate(k):
        bare = [b for b in baskets if b.responders and _cell(columns, b.row, k).is_bare]
        may_be_rates = all(
            cells.fits(str(b.responders), 100 * round(b.responders * b.patients / 100) / b.patients)
            for b in bare
        )
        if bare and (may_be_rates or table.is_percent(k) or not table.options.responders_column):
            raise _rate_error(table, bare[0].row, k)
        if bare:
            table.warn(f"The column {table.name(k)} has a rate's heading, but was read as counts.")
    sums = [columns.count(basket, columns.whole or [*columns.categories]) for basket in baskets]
    # A column of patients confirms the sums, but one headed Total adds up percentages as well.
    heading = "" if columns.patients is None else headings.words(table.headings[columns.patients])
    is_size = heading and not re.fullmatch(r"(grand |row )?(total|sum|all|overall)\W*", heading)
    if not (is_size and sums == [b.patients for b in baskets]):
        check_not_percentages(table, sums, columns.all)


def _check_not_filled_cells(columns: CountColumns) -> None:
    """A pivot table's Count of Response counts every response that was entered, yes or no."""
    table, k = columns.table, columns.responders
    if k is None or columns.counted or table.is_said_to_count(k):
        return
    field = re.fullmatch(r"(?i)(?:distinct )?counta? of (.+)", table.headings[k])
    if field and "response" in headings.roles(field[1]):
        raise InputError(
            f"The column {table.name(k)} may count every patient with an entry, as a pivot "
            "table's does. Put the response in the pivot table's columns, or if these are the "
            f"responders, say so with {remedy('as_count')}."
        )


def _warn_of_unit(columns: CountColumns) -> None:
    """A title or a footnote may speak of percentages, which no heading or cell accounts for."""
    table = columns.table
    has_brackets = any(cells.is_sure_count(v) for k in columns.all for v in table.values(k))
    if has_brackets or any(map(table.is_said_to_count, columns.all)):
        return
    if table.candidates("rate") or any(map(headings.says_percent, table.headings)):
        return
    for row in table.sheet.rows[:20] + table.sheet.rows[20:][-20:]:
        is_text = not any(map(cells.is_count, row.cells))
        if is_text and _IN_PERCENT.search(cells.clean(" ".join(row.cells))):
            table.warn(
                f"Row {row.number} speaks of percentages, but the numbers were read as counts of "
                f"patients. If they are counts, say so with {remedy('as_count')}."
            )


def _check_whole(columns: CountColumns, baskets: list[Basket]) -> None:
    """The patients are compared with those whom the other columns account for."""
    table = columns.table
    short = [b for b in baskets if columns.whole and columns.count(b, columns.whole) < b.patients]
    if short and columns.absent:
        raise InputError(
            f"There is no column {columns.absent[0]!r}, and the others do not add up to the "
            f"patients. Add it, or say which count with {remedy('count_as_response')}."
        )
    if short and columns.others is not None:
        table.warn(
            f"In {short[0].name!r}, responders and non-responders add up to fewer than the "
            "patients. The rest count as non-responders; check the denominator."
        )


def _check_patients(columns: CountColumns, column: int, baskets: list[Basket]) -> None:
    """A column headed Total may add up the responses, and 15 (13) may be two denominators."""
    table, everyone = columns.table, sum(basket.patients for basket in baskets)
    if table.is_percent(column):
        raise _rate_error(table, baskets[0].row, column)
    for basket in baskets:
        share = _cell(columns, basket.row, column).percent
        usual = (100, 100 * basket.patients / max(everyone, 1))
        if share and not any(cells.fits(share, percent) for percent in usual):
            table.warn(
                f"The numbers in brackets in {table.name(column)} are not shares of all patients, "
                "so they may be another denominator. They were not used."
            )
    is_all = all(b.responders == b.patients for b in baskets) and len(baskets) > 1
    may_be_sum = columns.counted or "total" in headings.stem(table.headings[column])
    if is_all and may_be_sum and not columns.whole and table.options.patients_column is None:
        raise InputError(
            f"The column {table.name(column)} equals the responders in every basket, so it may not "
            f"count the patients. Name the one that does with {remedy('patients_column')}."
        )


def _describe(columns: CountColumns, baskets: list[Basket], has_sizes: bool) -> None:
    table = columns.table
    is_named = table.options.responders_column is not None or not columns.counted
    counted = [columns.responders or 0] if is_named else columns.counted
    if columns.patients is not None:
        patients = table.name(columns.patients)
    elif has_sizes:
        patients = "the sizes in the baskets' names"
    else:
        patients = " + ".join(map(table.name, columns.whole)) or "the denominators in that column"
    table.note(
        f"Responders are {' + '.join(map(table.name, counted))}, and patients are {patients}."
    )
    if columns.absent:
        table.note(f"There is no column {' or '.join(columns.absent)}, so nobody is counted in it.")
    judged = [k for k in columns.whole if columns.categories.get(k) != "NE"]
    if judged and (rest := sum(b.patients - columns.count(b, judged) for b in baskets)) > 0:
        table.note(
            f"Patients who are unevaluable or in no category count as non-responders: {rest}."
        )
