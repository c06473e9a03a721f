"""Each basket's null rate, from the table or from the caller."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib._core.labels import is_numbered
from basketlib.inference.notes import AS_PLANNED
from basketlib.inference.stopping.history import ADDED
from basketlib.inference.stopping.matching import places
from basketlib.inference.stopping.plan import Plan, form_of
from basketlib.reading import cells
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.finished import Reading
from basketlib.reading.layout.headed_table import HeadedTable

AS_GIVEN = "Null rates are from the settings."
OVERRIDDEN = "Null rates are from the settings, in place of the column"


class NullRates(NamedTuple):
    """Those of the baskets that have patients, with the note that says where they are from."""

    rates: list[float]
    note: str


def chosen(reading: Reading, given: Any, plan: Any) -> NullRates | None:
    """Take the rates that were given, or else the table's, or else the plan's, if there are any."""
    if given is not None:
        return _as_given(reading, given, AS_GIVEN)
    table = reading.table
    baskets = [basket for basket in reading.baskets if basket.patients]
    column = table.take("null_rate", _columns(table))
    try:
        if column is not None:
            return _from_column(table, column, baskets)
    except InputError:
        if plan is None or table.options.null_rate_column is not None:
            raise
    if plan is None:
        return None
    return _as_given(reading, _of_plan(form_of(plan), baskets), AS_PLANNED)


def _columns(table: HeadedTable) -> list[int]:
    """Those of null rates. An empty one, as in a saved table, counts only if the user names it."""
    is_named = table.options.null_rate_column
    return [k for k in table.candidates("null_rate") if is_named or not table.is_empty(k)]


def check_same_order(frame: Any, rates: Any) -> None:
    """Refuse a Series of null rates that has a frame's row numbers in another order.

    A sorted frame's old column cannot be told from a new Series that is meant by position.
    """
    if not (isinstance(frame, pd.DataFrame) and isinstance(rates, pd.Series)):
        return
    rows = list(frame.index)
    labels = list(rates.index)
    is_reordered = rows != labels and set(rows) == set(labels)
    if is_reordered and rates.index.inferred_type != "string":
        raise InputError(
            "null_rate has the table's row labels in another order. Add it to the table as a "
            "column 'null rate', or give a dict by basket or a list in the table's order."
        )


def _from_column(table: HeadedTable, k: int, baskets: list[Basket]) -> NullRates:
    """The rates in the table's own column."""
    heading = table.headings[k]
    rates = [cells.rate(b.row.cells[k], table.where(b.row, k), heading=heading) for b in baskets]
    return NullRates(rates, f"Null rates are from {heading!r}.")


def _as_given(reading: Reading, null_rate: Any, note: str) -> NullRates:
    """The rates of the baskets that have patients. The caller may give those of the others too."""
    table = reading.table
    listed = reading.baskets
    if table.options.null_rate_column is not None:
        raise InputError("Give either a null rate or its column, not both.")
    if isinstance(null_rate, pd.Series):
        null_rate = _from_series(null_rate, listed)
    if isinstance(null_rate, Mapping):
        null_rate = _from_mapping(null_rate, listed, reading.names)
    values = validate.as_list(null_rate, "null_rate")
    if len(values) == len(listed):
        values = [value for value, basket in zip(values, listed, strict=True) if basket.patients]
    columns = _columns(table)
    if columns:
        note = f"{OVERRIDDEN} {table.headings[columns[0]]!r}."
    return NullRates([cells.rate(value, "null_rate") for value in values], note)


def _of_plan(plan: Plan, baskets: list[Basket]) -> dict[str, float]:
    """Give the plan's null rates by basket. One that it lacks has the rate that all share."""
    names = [basket.name for basket in baskets]
    order = places(names, plan.names, added=True)
    if ADDED in order and len(set(plan.null_rate)) > 1:
        raise InputError(
            f"Basket {names[order.index(ADDED)]!r} is not in the plan, so the plan cannot give "
            "the null rates. Give that of every basket, in a column of the file or with "
            "--null-rate, or add the basket to plan.csv."
        )
    return dict(zip(names, plan.null_rate[order].tolist(), strict=True))


def _from_series(rates: pd.Series, listed: list[Basket]) -> Any:
    """A Series as a dict by basket if its labels are words, and otherwise in the table's order."""
    if rates.index.inferred_type == "string":
        return dict(zip(rates.index, validate.as_list(rates, "null_rate"), strict=True))
    if len(rates) <= 1:
        return rates
    covers_all = len(rates) == len(listed)  # also the baskets without patients
    order = [basket.name for basket in listed if basket.patients or covers_all]
    # Baskets' numbers beyond the last row are no row numbers, so they are taken as names.
    is_beyond = is_numbered(rates) and rates.index.max() > len(listed)
    if is_beyond and set(map(str, rates.index)) == set(order):
        rates = rates.rename(str)
    return validate.in_order(rates, "null_rate", order)


def _from_mapping(rates: Mapping[Any, Any], listed: list[Basket], names: int) -> list[Any]:
    """Each basket's rate, by its name or by its whole label as in "Lung (n=15)"."""
    written = {" ".join(basket.row.cells[names].split()): basket.name for basket in listed}
    by_name = {written.get(name, str(name)): rate for name, rate in rates.items()}
    needed = [basket.name for basket in listed if basket.patients]
    absent = [name for name in needed if name not in by_name]
    if absent:
        raise InputError(f"There is no null rate for the basket {absent[0]!r}; give one.")
    return [by_name[name] for name in needed]
