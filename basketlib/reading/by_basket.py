"""A table with one row a basket."""

import re

import numpy as np

from ..inference.checks import InputError
from . import cells
from .baskets import Basket, check_limits, counted_categories, is_total, name_in, response_code
from .headings import column_category
from .options import remedy
from .sources import Row
from .table import Table

# Headings such as sCR, CRi, VGPR and MR, but not the disease control rate.
_OTHER_RESPONSE = re.compile(r"(?!dcr)[a-z]{0,2}[cpm]r[a-z]?")


class _Counts:
    """The columns that give a row's responders and patients."""

    def __init__(self, table: Table) -> None:
        self.table, options = table, table.options
        self.patients = table.column("patients")
        named = counted_categories(options)
        if named and options.responders_column is not None:
            raise InputError("Give either responders_column or count_as_response, not both.")
        self.categories = self._categories(named or [])
        self.counted = named or ["CR", "PR"]
        self.responders = None if named else table.column("responders")
        if self.responders is not None and self.categories and not table.values(self.responders):
            self.responders = None
        if options.responders_column is not None or not set(self.counted) <= set(self.categories):
            if named or (self.responders is None and self.categories):
                absent = next(name for name in self.counted if name not in self.categories)
                raise InputError(
                    f"There is no column {absent!r} to count as a response. {table.listing()} "
                    f"Say which count with {remedy('count_as_response')}."
                )
            self.categories = {}
            self.responders = table.column("rate") if self.responders is None else self.responders
            if self.responders is None:
                raise table.missing("responders", "responders")
        table.used.update(self.categories.values())
        self.columns = [k for k in (self.patients, self.responders) if k is not None]
        self.columns += self.categories.values()

    def _categories(self, named: list[str]) -> dict[str, int]:
        found: dict[str, int] = {}
        for k, heading in enumerate(self.table.headings):
            name = column_category(heading)
            name = name or (response_code(heading) if response_code(heading) in named else None)
            if name and not self.table.is_percent(k):
                if name in found and name != "NE":
                    raise InputError(f"Two columns count the category {name}; remove one.")
                found[heading if name in found else name] = k
        return found

    def check_categories_are_all(self) -> None:
        """A category that is not known may hold responders, or patients whom no column counts."""
        if self.responders is not None:
            return
        table = self.table
        counting = [
            k
            for k in table.unused()
            if not table.is_percent(k) and any(map(cells.is_count, table.values(k)))
        ]
        among = range(min(self.categories.values()), max(self.categories.values()))
        for k in counting if table.options.count_as_response is None else []:
            if k in among or _OTHER_RESPONSE.fullmatch(
                re.sub(r"\W.*", "", cells.clean(table.headings[k]))
            ):
                raise InputError(
                    f"The column {table.headings[k]!r} may count responders too. List the "
                    f"categories that do with {remedy('count_as_response')}."
                )
        if self.patients is not None:
            return
        others = [table.headings[k] for k in counting]
        if others or not {"SD", "PD"} <= set(self.categories):
            doubt = f"{others[0]!r} may count patients too" if others else "SD or PD is missing"
            raise InputError(
                "There is no column of patients, and the categories "
                f"may not add up to it: {doubt}. "
                f"Add one, or name it with {remedy('patients_column')}."
            )

    def _cell(self, row: Row, column: int) -> cells.Count:
        where, heading = self.table.where(row, column), self.table.headings[column]
        cell = cells.count(row.cells[column], where)
        is_rate = self.table.is_percent(column) or column in self.table.candidates("rate")
        if is_rate and cell.of is None and cell.percent is None:
            raise InputError(f"{where}: {heading!r} heads a rate, not a count; give the count.")
        return cell

    def read(self, row: Row) -> tuple[int, int]:
        """Responders and patients, checked against everything else that the row says."""
        if self.patients is not None and self._cell(row, self.patients).value == 0:
            row = Row(
                row.number, ["0" if cells.clean(c) in cells.MISSING else c for c in row.cells]
            )
        found = {k: self._cell(row, k) for k in self.columns}
        by_name = {name: found[k].value for name, k in self.categories.items()}
        responders = {sum(by_name[name] for name in self.counted)} if by_name else set()
        responders |= set() if self.responders is None else {found[self.responders].value}
        if len(responders) > 1:
            raise InputError(
                f"Row {row.number}: the responders differ from CR + PR. Correct the row, or choose "
                f"with {remedy('responders_column')} or {remedy('count_as_response')}."
            )
        sizes = {cell.of for cell in found.values() if cell.of is not None}
        sizes |= set() if self.patients is None else {found.pop(self.patients).value}
        if not sizes and not {"SD", "PD"} <= set(by_name):
            raise self.table.missing("patients", "patients")
        if len(sizes) > 1:
            raise InputError(
                f"Row {row.number} gives {' and '.join(map(str, sorted(sizes)))} as the number of "
                "patients; keep the one that is meant."
            )
        y, n = responders.pop(), sizes.pop() if sizes else sum(by_name.values())
        assessed = sum(by_name.get(name, 0) for name in ("CR", "PR", "SD", "PD"))
        if max(y, assessed) > n:
            many = f"{y} responders" if y > n else f"{assessed} assessed patients"
            raise InputError(
                f"Row {row.number} has {many} among {n} patients; "
                "correct the counts, or check that "
                "the columns are not swapped."
            )
        for k, cell in found.items():
            cells.check_percent(cell, n, self.table.where(row, k))
        return y, n

    def check_not_percentages(self, baskets: list[Basket]) -> None:
        columns = self.categories.values()
        sums = [sum(self._cell(b.row, k).value for k in columns) for b in baskets if b.patients]
        confirmed = self.patients is not None and sums == [
            b.patients for b in baskets if b.patients
        ]
        if len(sums) > 1 and not confirmed and all(99 <= total <= 101 for total in sums):
            raise InputError(
                "The categories add up to about 100 in every row, so they may be percentages. Give "
                "counts, with a column of patients that they add up to."
            )

    def describe(self, baskets: list[Basket]) -> list[str]:
        headings = self.table.headings
        counted = [self.categories[name] for name in self.counted] if self.categories else []
        responders = " + ".join(repr(headings[k]) for k in counted or [self.responders or 0])
        if self.patients is not None:
            patients = repr(headings[self.patients])
        elif self.categories:
            patients = " + ".join(repr(headings[k]) for k in self.categories.values())
        else:
            patients = "the denominators in that column"
        notes = [f"Responders are {responders}, and patients are {patients}."]
        judged = [k for name, k in self.categories.items() if column_category(headings[k]) != "NE"]
        rest = sum(
            b.patients - sum(self._cell(b.row, k).value for k in judged)
            for b in baskets
            if b.patients
        )
        if {"SD", "PD"} <= set(self.categories) and rest > 0:
            notes.append(
                f"Patients who are unevaluable or in no category count as non-responders: {rest}."
            )
        return notes


def read_baskets(table: Table, basket_column: int) -> list[Basket]:
    first_rows: dict[str, int] = {}
    if len(sizes := table.candidates("patients")) > 1:  # a repeat is the graver of two faults
        for row in table.sample:
            if len(row.cells) > max(basket_column, *sizes) and cells.is_count(row.cells[sizes[0]]):
                _check_new(row, basket_column, first_rows)
    counts = _Counts(table)
    counts.check_categories_are_all()
    found: list[Basket] = []
    totals, patients = [], 0
    for row in table.rows(lambda row: all(cells.is_count(row.cells[k]) for k in counts.columns)):
        if is_total(row.cells[basket_column] or row.cells[0]):
            totals.append(row)
            continue
        name = name_in(table, row, basket_column)
        _check_new(row, basket_column, first_rows)
        found.append(Basket(name, row, *counts.read(row)))
        patients += found[-1].patients if name != "ALL" else 0
        check_limits(len(found), patients)
    # ALL is also a leukaemia, so it is a total only if it adds up.
    for basket in [b for b in found if b.name == "ALL" and len(found) > 2 and not totals]:
        if _sums([basket]) == _sums([b for b in found if b is not basket]):
            found.remove(basket)
            totals.append(basket.row)
    if suspects := _possible_sums(found):
        table.notes.append(
            f"Check the rows {', '.join(suspects)}: each equals "
            "the sum of the rows next to it, and "
            "was kept as a basket. If it is a total, remove it, or its patients count twice."
        )
    for row in totals:
        _check_total(table, row, counts, found)
    counts.check_not_percentages(found)
    table.notes += counts.describe(found)
    return found


def _check_new(row: Row, column: int, first_rows: dict[str, int]) -> None:
    first = first_rows.setdefault(cells.clean(row.cells[column]), row.number)
    if first != row.number:
        raise InputError(
            f"The basket {row.cells[column]!r} is repeated, in rows {first} and {row.number}. Keep "
            "one row for each basket; rows are not added up, as that may count patients twice."
        )


def _sums(baskets: list[Basket]) -> tuple[int, int]:
    return sum(b.responders for b in baskets), sum(b.patients for b in baskets)


def _possible_sums(baskets: list[Basket]) -> list[str]:
    """Baskets whose counts are those of two or more rows just above or just below them."""
    baskets = [basket for basket in baskets if basket.patients]
    counts = np.array([(0, 0), *(_sums([basket]) for basket in baskets)])
    running, found = counts.cumsum(axis=0), []
    for k, basket in enumerate(baskets, start=1):
        runs = np.vstack([running[k + 2 :] - running[k], running[k - 1] - running[: max(k - 2, 0)]])
        if basket.responders and (runs == counts[k]).all(axis=1).any():
            found.append(basket.name)
    return found


def _check_total(table: Table, row: Row, counts: _Counts, baskets: list[Basket]) -> None:
    (y, n), expected = counts.read(row), _sums(baskets)
    if (y, n) != expected:
        raise InputError(
            f"The total in row {row.number} is {y} of {n}, but the baskets add up to {expected[0]} "
            f"of {expected[1]}. Correct the counts, or rename the row if it is a basket."
        )
    table.notes.append(f"The total in row {row.number} agrees with the baskets and was dropped.")
