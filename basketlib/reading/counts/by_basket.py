"""The counts of a table with one row a basket."""

import contextlib

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.counts.basket_counts import MAX_BASKETS, Basket, check_limits
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.counts.repeats import repeated_basket
from basketlib.reading.counts.response_column import no_response
from basketlib.reading.counts.two_counts import is_within
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout.footnotes import keep_data
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total, name_and_size
from basketlib.reading.options import remedy
from basketlib.reading.responses import categories_in

Label = tuple[str, int | None]  # a basket's name, and the size that stands with it


def read_labels(table: HeadedTable, names: int) -> list[Label]:
    """Drop the rows that are only text, and return the labels of the others."""
    roles = ("patients", "responders", "non_responders", "rate")
    headed = [k for role in roles for k in table.candidates(role)]
    headed += [k for k in table.columns if headings.column_category(table.headings[k])]
    counting = [k for k in dict.fromkeys(headed or table.columns) if k != names]
    for k in counting:
        table.empty_declared_missing(k)

    def is_data(row: Row) -> bool:
        return sum(cells.is_count(row.cells[k]) for k in counting) >= min(len(counting), 2)

    check_limits(len(set(table.all_values(names))) // 3, 0)  # spares a long wait; some are text
    keep_data(table, is_data, counting, sections=True)
    labels = [name_and_size(_label(row, names)) for row in table.rows]
    if refusal := repeated_basket(table, [name for name, _ in labels]):
        raise refusal if _has_both_counts(table, labels, headed) else no_response(table, names)
    return labels


def _label(row: Row, column: int) -> str:
    """A total is often labelled in the first column, whichever names the baskets."""
    is_labelled = is_total(row.cells[0]) and cells.is_missing(row.cells[column])
    return row.cells[0 if is_labelled else column]


def _has_both_counts(table: HeadedTable, labels: list[Label], headed: list[int]) -> bool:
    """If not, a table whose baskets repeat is a list whose response was not found."""
    counting = [k for k in table.unused() if table.holds_counts(k)]
    has_sizes = any(size is not None for _, size in labels)
    has_fractions = any(map(table.has_sure_counts, counting))
    return table.is_transposed or has_sizes or has_fractions or (bool(headed) and len(counting) > 1)


def read_basket(columns: CountColumns, row: Row, label: Label) -> Basket:
    """Responders and patients, checked against everything else that the row says."""
    table, (name, size) = columns.table, label
    if row.filled == 1 and size is None and not table.is_transposed:
        raise InputError(
            f"{table.place(row)} has a name, but its counts are empty; enter them. If it is a "
            f"title and no basket, leave it out with {table.leave_out_option(row)}."
        )
    found = _cells(columns, row, size)
    y = _responders(columns, row, found)
    n = _patients(columns, row, found, size)
    graded = [
        k for k, code in columns.categories.items() if categories_in(code) <= {*vocabulary.RECIST}
    ]
    assessed = sum(found[k].value for k in graded)
    if columns.non_responders is not None:
        assessed = max(assessed, y + found[columns.non_responders].value)
    if max(y, assessed) > n:
        many = f"{y} responders" if y > n else f"{assessed} assessed patients"
        raise InputError(f"{table.place(row)} has {many} among {n} patients. {_why_more(columns)}")
    for k in found.keys() - {columns.patients}:
        if found[k].percent:
            cells.check_percent(found[k], n, table.where(row, k), columns.other_denominator)
    return Basket(name, row, y, n, tuple(found[k].value for k in columns.categories))


def read_left_out(columns: CountColumns, names: int) -> list[Basket]:
    """The baskets in the rows that the user left out. A sum may still include them."""
    baskets = []
    for row in columns.table.left_out_rows[:MAX_BASKETS]:
        with contextlib.suppress(InputError):  # it may have been left out for having no counts
            name, size = name_and_size(_label(row, names))
            found = _cells(columns, row, size)
            counted = columns.counted if columns.responders is None else [columns.responders]
            y, n = sum(found[k].value for k in counted), _patients(columns, row, found, size)
            if y <= n:
                baskets.append(Basket(name, row, y, n))
    return baskets


def _cells(columns: CountColumns, row: Row, size: int | None) -> dict[int, cells.Count]:
    """The row's counts. A blank is 0 where the number of patients leaves nothing for it."""
    table = columns.table
    blank = [k for k in columns.in_use if k != columns.patients and cells.is_missing(row.cells[k])]
    if not blank:
        _check_not_a_rate(columns, row)
    found = {k: table.count_at(row, k) for k in columns.in_use if k not in blank}
    if columns.patients is not None:
        size = found[columns.patients].value
    summed = sum(found[k].value for k in columns.whole or columns.categories if k in found)
    is_accounted = {*blank} <= {*columns.whole, *columns.categories} or size == 0
    if not (is_accounted and size == summed):
        for k in blank:
            if columns.categories.get(k) != "NE" or size is None:
                table.count_at(row, k)  # refuses the blank
    return found | dict.fromkeys(blank, cells.Count(0))


def _check_not_a_rate(columns: CountColumns, row: Row) -> None:
    if (k := columns.responders) is not None and columns.is_rate(k):
        text = row.cells[k]
        if text[0].isdigit() and not (cells.is_count(text) or cells.is_date(text)):
            raise rate_for_count(columns.table, row, k)


def rate_for_count(table: HeadedTable, row: Row, column: int, fix: str = "") -> InputError:
    return InputError(
        f"{table.where(row, column)}: the heading is that of a rate, not a count. Give counts, "
        f"under a heading that says so. {fix}".rstrip()
    )


def _responders(columns: CountColumns, row: Row, found: dict[int, cells.Count]) -> int:
    table = columns.table
    summed = sum(found[k].value for k in columns.counted)
    if columns.responders is None:
        return summed
    if columns.counted and found[columns.responders].value != summed:
        if table.options.responders_column is None:
            raise InputError(
                f"{table.place(row)}: the responders differ from CR + PR; correct them. If "
                f"{table.name(columns.responders)} is meant, give "
                f"{table.option_for('responders', columns.responders)}. If CR + PR are, give "
                f"{remedy('count_as_response', 'CR,PR')}."
            )
        table.warn("The responders differ from CR + PR, and the column that you named was read.")
    return found[columns.responders].value


def _patients(
    columns: CountColumns, row: Row, found: dict[int, cells.Count], size: int | None
) -> int:
    """The denominators in the cells, the column and the basket's name must all agree."""
    table = columns.table
    sizes = {cell.of for cell in found.values() if cell.of is not None}
    if columns.patients is not None:
        sizes.add(found[columns.patients].value)
    stated = sizes if size is None or table.options.patients_column is not None else {size, *sizes}
    if len(stated) > 1:
        fix = "Keep the one that is meant."
        if len(sizes) == 1 and columns.patients is not None:
            option = table.option_for("patients", columns.patients)
            fix += f" If that is {table.name(columns.patients)}, give {option}."
        numbers = " and ".join(map(str, sorted(stated)))
        raise InputError(f"{table.place(row)} gives {numbers} as the number of patients. {fix}")
    if stated:
        return stated.pop()
    if not columns.whole:
        raise table.no_column_error("patients", "patients", columns.possible_denominators())
    return sum(found[k].value for k in columns.whole)


def _why_more(columns: CountColumns) -> str:
    """What may make the responders outnumber the patients."""
    table, n, y = columns.table, columns.patients, columns.responders
    if n is not None and y is not None:
        if table.may_be_percentages(y, table.numbers(n)):
            return f"The numbers in {table.name(y)} may be percentages; give counts."
        if is_within(table.numbers(n), table.numbers(y)):
            return (
                f"If the columns are swapped, give {table.option_for('patients', y)} and "
                f"{table.option_for('responders', n)}."
            )
    fix = "Correct the counts, and check that none is a percentage."
    return f"{fix} {columns.other_denominator}".rstrip()


def describe_counts(columns: CountColumns, baskets: list[Basket]) -> None:
    table = columns.table
    counted = columns.counted
    if columns.responders is not None and (table.options.responders_column or not counted):
        counted = [columns.responders]
    if columns.patients is not None:
        patients = table.name(columns.patients)
    elif columns.sizes:
        patients = "the sizes in the baskets' names"
    else:
        patients = " + ".join(map(table.name, columns.whole)) or "the denominators in that column"
    table.note(
        f"Responders are {' + '.join(map(table.name, counted))}, and patients are {patients}."
    )
    if excluded := [k for k, code in columns.categories.items() if code in columns.rule.excluded]:
        table.note(f"Counted as non-responses, as asked: {', '.join(map(table.name, excluded))}.")
    if columns.absent:
        table.note(f"There is no column {' or '.join(columns.absent)}, so nobody is counted in it.")
    judged = [k for k in columns.whole if columns.categories.get(k) != "NE"]
    if judged and (rest := sum(b.patients - columns.sum_in(b, judged) for b in baskets)) > 0:
        table.note(
            f"Patients who are unevaluable or in no category count as non-responders: {rest}."
        )
