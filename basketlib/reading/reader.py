"""A user's table of trial data, in any of the usual forms, as a `Trial`."""

import dataclasses
from typing import Any

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.inference.trial import Trial
from basketlib.reading import null_rates
from basketlib.reading.checks import denominators, percentages, unused_counts
from basketlib.reading.checks.basket_names import warn_of_names
from basketlib.reading.checks.identifiers import check_identifiers
from basketlib.reading.checks.totals import without_totals
from basketlib.reading.checks.unused_columns import check_unused
from basketlib.reading.counts import basket_column, by_basket, by_patient
from basketlib.reading.counts.basket_counts import Basket, added_up, check_limits
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.counts.response_column import has_responses_in_rows
from basketlib.reading.formats.sources import read_sheet
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.layout.leaving_out import leave_out_by_number
from basketlib.reading.layout.selection import select
from basketlib.reading.layout.tidy import score, tidy
from basketlib.reading.options import Options

SPACES = "Only spaces divide the cells of this file, which may be the cause; save the table as CSV."


def read_trial(path_or_frame: Any, null_rate: Any = None, **options: Any) -> Trial:
    """Read a table of baskets or patients from text, xlsx, SAS, SPSS or Stata data or a DataFrame.

    `null_rate` is one rate, a list in the file's order or a dict by basket, and takes the place of
    a column of null rates. The options are `sheet`, `hidden_rows`, `encoding`, `basket_column`,
    `patients_column`, `responders_column`, `non_responders_column`, `null_rate_column`,
    `response_column`, `id_column`, `frequency_column`, `parameter`, `count_as_response`,
    `count_as_non_response`, `where`, `leave_out`, `as_basket` and `as_count`. A table that can be
    read in two ways is refused. `notes` lists what was assumed, and `warnings` what you must check.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"Cohort": ["Lung", "Colon"], "Responders": ["8/19", "1 of 26"]})
    >>> trial = read_trial(table, "15%")
    >>> trial.responders.tolist(), trial.patients.tolist()
    ([8, 1], [19, 26])
    """
    for name in options:
        validate.choice(name, "An option", [field.name for field in dataclasses.fields(Options)])
    null_rates.check_same_order(path_or_frame, null_rate)
    chosen = Options(**options)
    sheet = read_sheet(path_or_frame, chosen, lambda rows: score(rows, chosen))
    leave_out_by_number(sheet, chosen)
    try:
        table = tidy(sheet, chosen)
        select(table)
        names, listed = _from_list(table) if has_responses_in_rows(table) else _from_summary(table)
    except InputError as error:
        if sheet.printed:
            error.args = (f"{error} {SPACES}",)
        raise
    baskets = _with_patients(table, listed)
    warn_of_names(table, baskets)
    if null_rate is None:
        rates = null_rates.from_column(table, baskets)
    else:
        rates = null_rates.as_given(table, null_rate, listed, names)
    if unused := [table.headings[k] for k in table.unused() if table.headings[k]]:
        table.note(f"Columns that were not used: {', '.join(dict.fromkeys(unused))}.")
    return Trial(
        [basket.responders for basket in baskets],
        [basket.patients for basket in baskets],
        rates,
        [basket.name for basket in baskets],
        notes=table.sheet.notes,
        warnings=dict.fromkeys(table.sheet.warnings),
    )


def _from_summary(table: HeadedTable) -> tuple[int, list[Basket]]:
    """The column of names and the baskets, of a table with a row for each."""
    names = basket_column.in_summary(table)
    labels = by_basket.read_labels(table, names)
    sizes = [size for _, size in labels if size is not None]
    columns = CountColumns(table, sizes if len(sizes) == len(labels) else None)
    unused_counts.check_categories(columns)
    rows = zip(table.rows, labels, strict=True)
    listed = [by_basket.read_basket(columns, row, label) for row, label in rows]
    baskets = without_totals(table, listed, by_basket.read_left_out(columns, names))
    percentages.check_summary(columns, baskets)
    denominators.check_summary(columns, baskets)
    unused_counts.check_counts(columns, baskets)
    by_basket.describe_counts(columns, baskets)
    return names, baskets


def _from_list(table: HeadedTable) -> tuple[int, list[Basket]]:
    """The same, of a table with a row for each patient, or for each basket and response."""
    listing = by_patient.read_listing(table)
    baskets = by_patient.count_baskets(listing)
    if listing.frequency is not None:
        denominators.check_frequencies(listing, listing.frequency, baskets)
        left_out = by_patient.count_left_out(listing, listing.frequency)
        baskets = without_totals(table, baskets, left_out)
        percentages.check_frequencies(listing, listing.frequency, baskets)
    else:
        if listing.id_column is None:
            baskets = without_totals(table, baskets, [], may_hide_sums=False)
        check_identifiers(listing)
    check_unused(listing)
    by_patient.describe_listing(listing, baskets)
    return listing.names, baskets


def _with_patients(table: HeadedTable, listed: list[Basket]) -> list[Basket]:
    baskets = [basket for basket in listed if basket.patients]
    if not baskets:
        raise InputError("No basket in the table has any patients.")
    check_limits(len(baskets), added_up(baskets)[1])
    if empty := [basket.name for basket in listed if not basket.patients]:
        table.note(f"Baskets without patients were dropped: {', '.join(empty)}.")
    return baskets
