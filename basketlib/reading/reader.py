"""A user's table of trial data, in any of the usual forms, as a `Trial`."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..inference import checks
from ..inference.checks import InputError
from ..inference.trial import Trial
from . import cells
from .baskets import Basket, check_limits
from .by_basket import read_baskets
from .by_patient import has_row_for_each_patient, read_patients
from .headings import find_headings
from .options import Options, remedy
from .sources import open_sheet
from .table import Table


def read_trial(path_or_frame: Any, null_rate: Any = None, **options: Any) -> Trial:
    """Read CSV, TSV, xlsx, SAS xpt or a DataFrame, with one row a basket or one row a patient.

    `null_rate` is one rate, a list in the file's order or a dict by basket, and takes the place of
    a column of null rates. The options are `sheet`, `encoding`, `basket_column`, `patients_column`,
    `responders_column`, `null_rate_column`, `response_column`, `id_column`, `parameter` and
    `count_as_response`. Nothing is guessed, and `notes` lists what was assumed.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"Cohort": ["Lung", "Colon"], "Responders": ["8/19", "1 of 26"]})
    >>> trial = read_trial(table, "15%")
    >>> trial.responders.tolist(), trial.patients.tolist()
    ([8, 1], [19, 26])
    """
    for name in options:
        checks.choice(name, "An option", [field.name for field in dataclasses.fields(Options)])
    chosen = Options(**options)
    with open_sheet(path_or_frame, chosen, lambda rows: find_headings(rows, chosen)[1]) as sheet:
        table = Table(sheet, chosen)
        by_patient = has_row_for_each_patient(table)
        column = _basket_column(table, by_patient)
        listed = (read_patients if by_patient else read_baskets)(table, column)
    baskets = [basket for basket in listed if basket.patients]
    if not baskets:
        raise InputError("No basket in the table has any patients.")
    check_limits(len(baskets), sum(basket.patients for basket in baskets))
    if empty := [basket.name for basket in listed if not basket.patients]:
        table.notes.append(f"Baskets without patients were dropped: {', '.join(empty)}.")
    rates = _from_column(table, baskets) if null_rate is None else _given(table, null_rate, listed)
    table.note_unused()
    responders, patients, names = zip(
        *((b.responders, b.patients, b.name) for b in baskets), strict=True
    )
    return Trial(responders, patients, rates, names, notes=table.notes)


def _basket_column(table: Table, by_patient: bool) -> int:
    if (column := table.column("basket")) is not None:
        table.notes.append(f"Baskets are named in {table.headings[column]!r}.")
        return column
    names = table.values(0)
    if by_patient or table.headings[0] or not names or all(name.isdigit() for name in names):
        raise table.missing("basket", "baskets")
    table.notes.append("Baskets are named in the first column, which has no heading.")
    return 0


def _from_column(table: Table, baskets: list[Basket]) -> list[float]:
    if (k := table.column("null_rate")) is None:
        raise InputError(
            "There is no null rate: the response rate that a basket must beat. Give one with "
            f"{remedy('null_rate')}, or add a column headed 'null rate'."
        )
    table.notes.append(f"Null rates are from {table.headings[k]!r}.")
    in_percent = "%" in table.headings[k]
    return [
        cells.rate(b.row.cells[k], table.where(b.row, k), in_percent=in_percent) for b in baskets
    ]


def _given(table: Table, null_rate: Any, listed: list[Basket]) -> list[float]:
    if table.options.null_rate_column is not None:
        raise InputError("Give either a null rate or its column, not both.")
    names = [basket.name for basket in listed if basket.patients]
    if hasattr(null_rate, "index") and getattr(null_rate.index, "inferred_type", "") == "string":
        null_rate = null_rate.to_dict()  # a Series by basket, whose order may be another
    if isinstance(null_rate, Mapping):
        if absent := [name for name in names if name not in null_rate]:
            raise InputError(f"There is no null rate for the basket {absent[0]!r}; give one.")
        null_rate = [null_rate[name] for name in names]
    values = checks.as_list(null_rate, "null_rate")
    if len(values) == len(listed):
        values = [value for value, basket in zip(values, listed, strict=True) if basket.patients]
    note = "The null rate was given as an option"
    columns = [repr(table.headings[k]) for k in table.candidates("null_rate")]
    table.notes.append(f"{note}, in place of the column {columns[0]}." if columns else f"{note}.")
    return [cells.rate(value, "null_rate") for value in values]
