"""A user's table of trial data, in any of the usual forms, as a `Trial`."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..inference import checks
from ..inference.checks import InputError
from ..inference.labels import is_numbered
from ..inference.trial import NULL_SOURCE, Trial
from . import cells, headings
from .baskets import Basket, check_limits, identity, is_total, warn_of_names
from .counts.by_basket import read_baskets
from .counts.by_patient import has_responses_in_rows, read_patients
from .formats.sheet import HEAD
from .formats.sources import read_sheet
from .layout.selection import apply_where
from .layout.table import Table
from .layout.tidy import score, tidy
from .options import Options, remedy


def read_trial(path_or_frame: Any, null_rate: Any = None, **options: Any) -> Trial:
    """Read a table of baskets or patients from text, xlsx, SAS, SPSS or Stata data or a DataFrame.

    `null_rate` is one rate, a list in the file's order or a dict by basket, and takes the place of
    a column of null rates. The options are `sheet`, `hidden_rows`, `encoding`, `basket_column`,
    `patients_column`, `responders_column`, `non_responders_column`, `null_rate_column`,
    `response_column`, `id_column`, `frequency_column`, `parameter`, `count_as_response`,
    `count_as_non_response`, `where`, `as_basket` and `as_count`. A table that can be read in two
    ways is refused. `notes` lists what was assumed, and `warnings` what you must check.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"Cohort": ["Lung", "Colon"], "Responders": ["8/19", "1 of 26"]})
    >>> trial = read_trial(table, "15%")
    >>> trial.responders.tolist(), trial.patients.tolist()
    ([8, 1], [19, 26])
    """
    for name in options:
        checks.choice(name, "An option", [field.name for field in dataclasses.fields(Options)])
    _check_same_order(path_or_frame, null_rate)
    chosen = Options(**options)
    sheet = read_sheet(path_or_frame, chosen, lambda rows: score(rows, chosen))
    table = tidy(sheet, chosen)
    apply_where(table)
    by_patient = has_responses_in_rows(table)
    column = _basket_column(table, by_patient)
    listed = (read_patients if by_patient else read_baskets)(table, column)
    baskets = [basket for basket in listed if basket.patients]
    if not baskets:
        raise InputError("No basket in the table has any patients.")
    check_limits(len(baskets), sum(basket.patients for basket in baskets))
    if empty := [basket.name for basket in listed if not basket.patients]:
        table.note(f"Baskets without patients were dropped: {', '.join(empty)}.")
    warn_of_names(table, baskets)
    given = null_rate is not None
    rates = _given(table, null_rate, listed, column) if given else _from_column(table, baskets)
    if unused := [table.headings[k] for k in table.unused() if table.headings[k]]:
        table.note(f"Columns that were not used: {', '.join(unused)}.")
    return Trial(
        [basket.responders for basket in baskets],
        [basket.patients for basket in baskets],
        rates,
        [basket.name for basket in baskets],
        notes=sheet.notes,
        warnings=dict.fromkeys(sheet.warnings),
    )


def _check_same_order(frame: Any, rates: Any) -> None:
    """A sorted frame's old column cannot be told from a new Series that is meant by position."""
    if isinstance(frame, pd.DataFrame) and isinstance(rates, pd.Series):
        rows, labels = list(frame.index), list(rates.index)
        if rows != labels and set(rows) == set(labels) and rates.index.inferred_type != "string":
            raise InputError(
                "null_rate has the table's row labels in another order. Add it to the table as a "
                "column 'null rate', or give a dict by basket or a list in the table's order."
            )


def _basket_column(table: Table, by_patient: bool) -> int:
    if table.turned:
        return table.use(0)
    found = table.candidates("basket")
    if len(found) > 1 and _divide_alike(table, found):  # such as a cohort's code and its name
        found = [max(found, key=lambda k: sum(map(len, table.values(k))))]
    if not found and not by_patient:
        found = [k for k in range(len(table.headings)) if _holds_names(table, k)]
        found = [k for k in found if k not in table.used] or found  # `where` may have used it
        found = found[:1] if len(found) == 1 or not table.headings[min(found, default=0)] else []
    if (column := table.one("basket", found)) is None:
        raise table.missing("basket", "baskets")
    if table.headings[column]:
        table.note(f"Baskets are named in {table.name(column)}.")
    else:
        which = f"column {column + 1}" if column else "the first column"
        table.note(f"Baskets are named in {which}, which has no heading.")
    return column


def _divide_alike(table: Table, columns: list[int]) -> bool:
    rows = (row.cells for row in table.rows if len(row.cells) - row.cells.count("") > 2)
    lines = {tuple(map(identity, line)) for line in {tuple(r[k] for k in columns) for r in rows}}
    lines = {line for line in lines if not any(map(is_total, line))}
    return all(map(all, lines)) and all(
        len(set(names)) == len(lines) for names in zip(*lines, strict=True)
    )


def _holds_names(table: Table, column: int) -> bool:
    """Whether a column without a known role is one of words, and not of numbers or intervals."""
    values, heading = table.values(column), table.headings[column]
    words = sum(bool(re.search(r"[^\W\d]", v)) and not cells.is_count(v) for v in values)
    has_role = headings.roles(heading).keys() - {"response", "responders", "parameter"}
    return words > len(table.rows[:HEAD]) / 2 and not has_role


def _from_column(table: Table, baskets: list[Basket]) -> list[float]:
    if (k := table.column("null_rate")) is None:
        raise InputError(
            "There is no null rate: the response rate that a basket must beat. Give one with "
            f"{remedy('null_rate')}, or add a column headed 'null rate'."
        )
    heading = table.headings[k]
    table.note(f"{NULL_SOURCE} {heading!r}.")
    return [cells.rate(b.row.cells[k], table.where(b.row, k), heading=heading) for b in baskets]


def _given(table: Table, null_rate: Any, listed: list[Basket], column: int) -> list[float]:
    if table.options.null_rate_column is not None:
        raise InputError("Give either a null rate or its column, not both.")
    names = [basket.name for basket in listed if basket.patients]
    if isinstance(null_rate, pd.Series) and null_rate.index.inferred_type == "string":
        null_rate = dict(zip(null_rate.index, checks.as_list(null_rate, "null_rate"), strict=True))
    elif isinstance(null_rate, pd.Series) and len(null_rate) > 1:
        order = [basket.name for basket in listed] if len(null_rate) == len(listed) else names
        # Baskets' numbers beyond the last row are no row numbers, so they are taken as names.
        is_beyond = is_numbered(null_rate) and null_rate.index.max() > len(listed)
        if is_beyond and {*map(str, null_rate.index)} == {*order}:
            null_rate = null_rate.rename(str)
        null_rate = checks.in_order(null_rate, "null_rate", order)
    if isinstance(null_rate, Mapping):
        written = {" ".join(basket.row.cells[column].split()): basket.name for basket in listed}
        null_rate = {written.get(name, str(name)): rate for name, rate in null_rate.items()}
        if absent := [name for name in names if name not in null_rate]:
            raise InputError(f"There is no null rate for the basket {absent[0]!r}; give one.")
        null_rate = [null_rate[name] for name in names]
    values = checks.as_list(null_rate, "null_rate")
    if len(values) == len(listed):
        values = [value for value, basket in zip(values, listed, strict=True) if basket.patients]
    note = f"{NULL_SOURCE} the settings"
    columns = [repr(table.headings[k]) for k in table.candidates("null_rate")]
    table.note(f"{note}, in place of the column {columns[0]}." if columns else f"{note}.")
    return [cells.rate(value, "null_rate") for value in values]
