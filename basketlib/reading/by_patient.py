"""A table with one row a patient, such as CDISC ADaM's ADRS. No identifier leaves this module."""

from collections import Counter
from collections.abc import Iterator

from ..inference.checks import InputError
from . import cells
from .baskets import Basket, check_limits, counted_categories, is_total, name_in, response_code
from .headings import column_category, is_identifier
from .options import remedy
from .sources import Row
from .table import Table


def has_row_for_each_patient(table: Table) -> bool:
    options = table.options
    if any(v is not None for v in (options.response_column, options.id_column, options.parameter)):
        return True
    if options.patients_column is not None or options.responders_column is not None:
        return False
    values = [value for k in table.candidates("response") for value in table.values(k)]
    counted = [value for value in values if cells.is_count(value)]
    if table.candidates("id") and len(counted) < len(values) / 2:
        return True
    if table.candidates("patients") or sum(bool(column_category(h)) for h in table.headings) > 1:
        return False
    if table.candidates("id") and not table.candidates("responders"):
        return True
    return any(map(cells.category, values))


def read_patients(table: Table, basket_column: int) -> list[Basket]:
    response, id_column = table.column("response"), table.column("id")
    if response is None:
        raise table.missing("response", "responses")
    if basket_column in (response, id_column) or is_identifier(table.headings[basket_column]):
        raise InputError("The column of baskets cannot be that of the responses or the patients.")
    _check_no_rival(table, response)
    if id_column is None:
        _check_not_frequencies(table, basket_column, response)
    named, codes = counted_categories(table.options), dict[str, str]()

    def code(row: Row) -> str:
        text = row.cells[response]
        return codes.get(text) or codes.setdefault(text, response_code(text))

    def is_data(row: Row) -> bool:
        if id_column is not None and row.cells[id_column] and row.cells[basket_column]:
            return True
        return row.cells[basket_column] in baskets or (
            bool(row.cells[response]) and code(row) in known
        )

    known = {*cells.CATEGORIES.values(), *(named or [])}
    baskets: dict[str, Basket] = {}
    seen: dict[str, int] = {}
    tally: Counter[str] = Counter()
    null_column = table.candidates("null_rate")[:1]
    elsewhere: set[str] = set()
    rows = _of_parameter(table, table.rows(is_data), id_column, elsewhere)
    for patients, row in enumerate(rows, start=1):
        if id_column is not None:
            _check_new(table, row, id_column, seen)
        if code(row) not in known and not named:
            raise InputError(
                f"{table.where(row, response)}: {row.cells[response]!r} is not a known response. "
                f"Recode it, or list all that count with {remedy('count_as_response')}. If these "
                f"are counts, name the column of patients with {remedy('patients_column')}."
            )
        basket = baskets.get(row.cells[basket_column]) or _new_basket(
            table, row, basket_column, baskets
        )
        for k in null_column:
            if row.cells[k] != basket.row.cells[k]:
                raise InputError(
                    f"{table.where(row, k)}: the null rate differs from that in row "
                    f"{basket.row.number}; give one for each basket."
                )
        basket.patients += 1
        basket.responders += code(row) in (named or ("CR", "PR", "Y"))
        tally[code(row)] += 1
        check_limits(len(baskets), patients)
    could_be_counts = tally.total() == len(baskets) and all(
        map(cells.is_count, filter(None, codes))
    )
    if id_column is None and could_be_counts and table.options.response_column is None:
        raise table.missing("patients", "patients")
    if absent := len(elsewhere.difference(seen)):
        table.notes.append(f"Patients with rows only for other parameters were left out: {absent}.")
    if set(tally) == {"NE"}:
        raise InputError(
            f"No patient has an evaluable response in column {table.headings[response]!r}; "
            f"fill it in, or name another with {remedy('response_column')}."
        )
    table.notes += _describe(table, response, named, tally, has_ids=id_column is not None)
    return list(baskets.values())


def _check_no_rival(table: Table, response: int) -> None:
    """Another column of RECIST categories may be the response that is meant."""
    if table.options.response_column is not None or cells.key(table.headings[response]) == "avalc":
        return
    for k in table.unused():
        found = [cells.category(value) in ("CR", "PR", "SD", "PD") for value in table.values(k)]
        if sum(found) > len(found) / 2:
            raise InputError(
                f"The columns {table.headings[response]!r} and "
                f"{table.headings[k]!r} could each give "
                f"the response. Which is meant? Name one with {remedy('response_column')}."
            )


def _check_not_frequencies(table: Table, basket: int, response: int) -> None:
    """Without identifiers, a row such as "Lung, PR, 7" may stand for seven patients."""
    pairs = [
        (r.cells[basket], r.cells[response])
        for r in table.sample
        if len(r.cells) > max(basket, response)
    ]
    for k in table.unused():
        values = table.values(k)
        numbering = values == [str(i + 1) for i in range(len(values))]
        named = cells.key(table.headings[k]) in ("n", "freq", "frequency", "count")
        if named or (
            len(set(pairs)) == len(pairs) and not numbering and all(map(cells.is_count, values))
        ):
            raise InputError(
                f"The column {table.headings[k]!r} may count the "
                "patients in each row. Give one row a "
                "basket with a column for each response, or one row a patient with an identifier."
            )


def _of_parameter(
    table: Table, rows: Iterator[Row], id_column: int | None, elsewhere: set[str]
) -> Iterator[Row]:
    """The rows of one PARAMCD. The patients of the other rows are added to `elsewhere`."""
    column, wanted = table.column("parameter"), table.options.parameter
    if column is None:
        if wanted is not None:
            raise InputError(f"There is no column PARAMCD in which to find {wanted!r}.")
        yield from rows
        return
    # The first rows are looked at beforehand, so that a mix is found before its symptoms.
    names = {name.upper(): None for name in table.values(column)}
    for row in rows:
        if not (name := row.cells[column].upper()):
            raise InputError(f"{table.where(row, column)}: the parameter is empty; enter it.")
        names[name] = None
        if len(names) == 1 if wanted is None else name == str(wanted).upper():
            yield row
        elif id_column is not None:
            elsewhere.add(row.cells[id_column])
    if len(names) > 1 if wanted is None else str(wanted).upper() not in names:
        trouble = "several parameters" if wanted is None else f"no parameter {wanted!r}"
        raise InputError(
            f"PARAMCD has {trouble}. Name one of {list(names)[:20]} with {remedy('parameter')}."
        )
    table.notes.append(f"The parameter is {wanted or next(iter(names))}.")


def _check_new(table: Table, row: Row, column: int, seen: dict[str, int]) -> None:
    if not row.cells[column]:
        raise InputError(f"{table.where(row, column)}: the patient has no identifier; enter it.")
    if row.cells[column].isalpha() and is_total(row.cells[column]):
        raise InputError(f"Row {row.number} is a total in a list of patients; remove it.")
    first = seen.setdefault(row.cells[column], row.number)
    if first != row.number:
        raise InputError(
            f"A patient is repeated, in rows {first} and {row.number} of column "
            f"{table.headings[column]!r}. Keep one row for each patient, such as the best overall "
            "response by one evaluator."
        )


def _new_basket(table: Table, row: Row, column: int, baskets: dict[str, Basket]) -> Basket:
    name = name_in(table, row, column)
    for other in baskets.values():
        if other.name.casefold() == name.casefold():
            raise InputError(
                f"Rows {other.row.number} and {row.number} spell a basket as "
                f"{other.row.cells[column]!r} and {row.cells[column]!r}; spell it in one way."
            )
    return baskets.setdefault(row.cells[column], Basket(name, row))


def _describe(
    table: Table, response: int, named: list[str] | None, tally: Counter[str], *, has_ids: bool
) -> list[str]:
    heading = table.headings[response]
    for name in named or []:
        if name not in tally and name not in cells.CATEGORIES.values():
            raise InputError(
                f"No patient has the response {name!r} in column {heading!r}; check its spelling."
            )
    if named and "Y" not in named and "Y" in tally:
        raise InputError(f"Column {heading!r} says yes or no, so leave out count_as_response.")
    counted = named or ["CR", "PR", "Y"]

    def listed(responds: bool) -> str:
        found = [
            f"{name} {n}" for name, n in sorted(tally.items()) if (name in counted) == responds
        ]
        return ", ".join(found) or "none"

    notes = [
        f"Each row is one patient, with the response in {heading!r}. "
        f"Responders: {listed(True)}. Non-responders: {listed(False)}."
    ]
    if tally["NE"]:
        notes.append(
            "Unevaluable patients (NE, or no response entered) count "
            f"as non-responders: {tally['NE']}."
        )
    if not has_ids:
        notes.append("There is no column of patient identifiers, so repeats could not be checked.")
    return notes
