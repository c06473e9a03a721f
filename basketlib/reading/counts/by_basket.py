"""The counts of a table with one row a basket."""

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.inference.notes import PENDING
from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.counts.basket_counts import Basket, check_limits
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.counts.repeats import repeated_basket
from basketlib.reading.counts.response_column import no_response
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout.footnotes import keep_data
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import BasketLabel, is_total, name_and_size
from basketlib.reading.options import remedy
from basketlib.reading.responses import categories_in


def read_labels(table: HeadedTable, names: int) -> list[BasketLabel]:
    """Drop the rows that are only text, and return the labels of the others."""
    headed = [k for role in headings.COUNT_ROLES for k in table.candidates(role)]
    headed += table.category_columns()
    counting = [k for k in dict.fromkeys(headed or table.columns) if k != names]
    for k in counting:
        table.empty_declared_missing(k)

    def is_data(row: Row) -> bool:
        return sum(cells.is_count(row.cells[k]) for k in counting) >= min(len(counting), 2)

    # This spares a long wait. Only a third of the names are counted, as some may be text.
    check_limits(baskets=len(set(table.all_values(names))) // 3)
    keep_data(table, is_data, counting, sections=True)
    labels = [_label(row, names) for row in table.rows]
    refusal = repeated_basket(table, [label.name for label in labels])
    if refusal is None:
        return labels
    if not _has_both_counts(table, labels, headed):
        raise no_response(table, names)  # it is a list whose response was not found
    table.ask(refusal)
    return labels


def _label(row: Row, column: int) -> BasketLabel:
    """A row's label. That of a total is often in the first column, whichever names the baskets."""
    if is_total(row.cells[0]) and cells.is_missing(row.cells[column]):
        return name_and_size(row.cells[0])
    return name_and_size(row.cells[column])


def _has_both_counts(table: HeadedTable, labels: list[BasketLabel], headed: list[int]) -> bool:
    """Whether each row seems to give patients as well as responders."""
    counting = [k for k in table.unused() if table.holds_counts(k)]
    has_sizes = any(label.size is not None for label in labels)
    has_fractions = any(map(table.has_sure_counts, counting))
    return table.is_transposed or has_sizes or has_fractions or (bool(headed) and len(counting) > 1)


def read_basket(columns: CountColumns, row: Row, label: BasketLabel) -> Basket:
    """Responders and patients, checked against everything else that the row says."""
    table = columns.table
    if row.filled == 1 and label.size is None and not table.is_transposed:
        raise InputError(
            f"{table.place(row)} has a name, but its counts are empty; enter them. If it is a "
            f"title and no basket, leave it out with {table.leave_out_option(row)}."
        )
    found = _cells(columns, row, label.size)
    responders = _responders(columns, row, found)
    patients = _patients(columns, row, found, label.size)
    assessed = _assessed(columns, found, responders)
    if assessed > patients:
        what = "responder" if responders > patients else "assessed patient"
        raise InputError(
            f"{table.place(row)} has {words.count(assessed, what)} among "
            f"{words.count(patients, 'patient')}. Check that no count is a percentage, and that "
            f"the columns are not swapped. {columns.other_denominator}".rstrip()
        )
    for k in found.keys() - {columns.patients}:
        if found[k].percent:
            cells.check_percent(found[k], patients, table.where(row, k), columns.other_denominator)
    basket = Basket(label.name, row, responders, patients)
    for k, code in columns.categories.items():
        basket.responses[code] += found[k].value
    return basket


def _assessed(columns: CountColumns, found: dict[int, cells.Count], responders: int) -> int:
    """The patients who have a response of any kind, by the categories or by no and yes."""
    recist = set(vocabulary.RECIST)
    graded = [k for k, code in columns.categories.items() if categories_in(code) <= recist]
    others = 0 if columns.non_responders is None else found[columns.non_responders].value
    return max(sum(found[k].value for k in graded), responders + others)


def read_unchecked(columns: CountColumns, row: Row, names: int) -> Basket:
    """The basket in a row that is not analysed, so its responders need agree with nothing."""
    label = _label(row, names)
    found = _cells(columns, row, label.size)
    responders = sum(found[k].value for k in columns.responding)
    patients = _patients(columns, row, found, label.size)
    return Basket(label.name, row, responders, patients)


def _cells(columns: CountColumns, row: Row, size: int | None) -> dict[int, cells.Count]:
    """The row's counts. A blank is 0 where the number of patients leaves nothing for it."""
    table = columns.table
    blank = [k for k in columns.in_use if k != columns.patients and cells.is_missing(row.cells[k])]
    found = {k: table.count_at(row, k) for k in columns.in_use if k not in blank}
    if columns.patients is not None:
        size = found[columns.patients].value
    summed = sum(found[k].value for k in columns.whole or columns.categories if k in found)
    is_accounted = set(blank) <= {*columns.whole, *columns.categories} or size == 0
    if not (is_accounted and size == summed):
        for k in blank:
            if k not in columns.unevaluable or size is None:
                table.count_at(row, k)  # refuses the blank
    return found | dict.fromkeys(blank, cells.Count(0))


def _responders(columns: CountColumns, row: Row, found: dict[int, cells.Count]) -> int:
    """The row's responders. A column of them must agree with CR + PR, unless the user named it."""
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
    """The row's patients. The cells' denominators, the column and the name must all agree."""
    table = columns.table
    stated = {cell.of for cell in found.values() if cell.of is not None}
    if columns.patients is not None:
        stated.add(found[columns.patients].value)
    if size is not None and table.options.patients_column is None:
        stated.add(size)
    if len(stated) > 1:
        numbers = " and ".join(map(str, sorted(stated)))
        raise InputError(
            f"{table.place(row)} gives {numbers} as the number of patients. Keep the one that is "
            f"meant. A column that you name with {remedy('patients_column')} overrules a size in "
            "a basket's name."
        )
    if stated:
        return stated.pop()
    if not columns.whole:
        raise table.no_column_error("patients", "patients", columns.possible_denominators())
    return sum(found[k].value for k in columns.whole)


def describe_counts(columns: CountColumns, baskets: list[Basket]) -> None:
    """Note where the responders and the patients came from."""
    table = columns.table
    counted = columns.counted
    if columns.responders is not None and (table.options.responders_column or not counted):
        counted = [columns.responders]
    responders = " + ".join(map(table.name, counted))
    table.note(f"Responders are {responders}, and patients are {_source_of_patients(columns)}.")
    excluded = [k for k, code in columns.categories.items() if code in columns.rule.excluded]
    if excluded:
        table.note(f"Counted as non-responses, as asked: {', '.join(map(table.name, excluded))}.")
    if columns.absent:
        table.note(f"There is no column {' or '.join(columns.absent)}, so nobody is counted in it.")
    judged = [k for k in columns.whole if k not in columns.unevaluable]
    rest = sum(it.patients - columns.sum_in(it, judged) - it.responses[PENDING] for it in baskets)
    if judged and rest > 0:
        table.note(
            f"Patients who are unevaluable or in no category count as non-responders: {rest}."
        )


def _source_of_patients(columns: CountColumns) -> str:
    if columns.patients is not None:
        return columns.table.name(columns.patients)
    if columns.sizes:
        return "the sizes in the baskets' names"
    if columns.whole:
        return " + ".join(map(columns.table.name, columns.whole))
    return "the denominators in that column"
