"""A user's table of trial data, in any of the usual forms, as a `Trial`."""

import dataclasses
import inspect
from typing import Any, NamedTuple

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.inference.notes import PENDING, AsRead, Responses
from basketlib.inference.stopping.order import Order
from basketlib.inference.trial import Trial
from basketlib.reading import null_rates
from basketlib.reading.checks import denominators, percentages, unused_counts
from basketlib.reading.checks.basket_names import warn_of_names
from basketlib.reading.checks.identifiers import check_identifiers
from basketlib.reading.checks.totals import without_totals
from basketlib.reading.checks.unused_columns import check_unused
from basketlib.reading.counts import basket_column, by_basket, by_patient, enrolment
from basketlib.reading.counts.basket_counts import Basket, added_up, check_limits
from basketlib.reading.counts.count_search import find_count_columns
from basketlib.reading.counts.left_out import (
    LeftOut,
    left_out_of_frequencies,
    left_out_of_list,
    left_out_of_summary,
)
from basketlib.reading.counts.response_column import has_responses_in_rows
from basketlib.reading.formats.sources import read_sheet
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.layout.leaving_out import leave_out_by_number
from basketlib.reading.layout.selection import select
from basketlib.reading.layout.tidy import score_as_trial, tidy
from basketlib.reading.options import NO_EFFECT, Options, flag, options_in_numpy_form, remedy
from basketlib.reading.responses import SINGLE_CATEGORIES, ResponseRule, categories_in

SPACES = "Only spaces divide the cells of this file, which may be the cause; save the table as CSV."


def read_trial(
    path_or_frame: Any, null_rate: Any = None, *, null_rates_of: Any = None, **options: Any
) -> Trial:
    """Read a trial from a file or a DataFrame, in any of the usual layouts.

    The table may have a row or a column for each basket, a row for each basket and response, or
    a row for each patient. Values decide what a column is, and headings break ties. A table that
    can be read in two ways is refused. docs/files.md describes the formats and the layouts.

    Parameters
    ----------
    path_or_frame : str, path or pandas.DataFrame
        A table as text (such as CSV), an xlsx workbook, a data set of SAS (xpt, sas7bdat), SPSS
        (sav) or Stata (dta), or a DataFrame. A file's kind is told from its content.
    null_rate : float, str, list, dict or pandas.Series, optional
        The response rate that a basket must beat: one rate such as 0.15 or "15%", a list in the
        table's order, or a dict or Series by basket. It takes the place of the table's column of
        null rates, which is read by default.
    null_rates_of : Design, optional
        A plan, whose null rates are taken if neither `null_rate` nor the table gives them. The
        trial does not get that plan; `with_plan` gives it one.
    **options
        How to read the table, where the reader cannot tell. They are listed below, and each is
        None by default.

    Returns
    -------
    Trial
        The baskets that have patients. Its `notes` say what was assumed, and its `warnings` what
        you must check.

    Other Parameters
    ----------------
    {options}

    Raises
    ------
    InputError
        If the table cannot be read, contradicts itself or can be read in two ways, or there is no
        null rate. The message names the cause and the remedy.
    TooLargeError
        If there are more than 100 MB, 3,000,000 rows, 1,000 baskets or 100,000 patients.

    References
    ----------
    This project's addition; see docs/files.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Cohort": ["Lung", "Colon"], "Responders": ["8/19", "1 of 26"]})
    >>> trial = bl.read_trial(table, "15%")
    >>> trial.responders.tolist(), trial.patients.tolist()
    ([8, 1], [19, 26])

    Each cell gave both counts. In a list of patients, the responses are counted:

    >>> patients = pd.DataFrame(
    ...     {
    ...         "id": ["P1", "P2", "P3", "P4", "P5"],
    ...         "cohort": ["Lung", "Lung", "Lung", "Colon", "Colon"],
    ...         "best response": ["PR", "SD", "PD", "CR", "PD"],
    ...     }
    ... )
    >>> bl.read_trial(patients, 0.15).responders.tolist()
    [1, 1]
    >>> bl.read_trial(patients, 0.15, count_as_response="CR,PR,SD").responders.tolist()
    [2, 1]

    The lung patient with stable disease counts only when that category is listed.
    """
    known = [field.name for field in dataclasses.fields(Options)]
    for name in options:
        validate.choice(name, "An option", known)
    null_rates.check_same_order(path_or_frame, null_rate)
    chosen = Options(**options)
    sheet = read_sheet(path_or_frame, chosen, lambda rows: score_as_trial(rows, chosen))
    leave_out_by_number(sheet, chosen)
    try:
        table = tidy(sheet, chosen)
        select(table)
        if has_responses_in_rows(table):
            names, listed, rule, left_out, orders = _from_list(table)
        else:
            names, listed, rule, left_out, orders = _from_summary(table)
    except InputError as error:
        if sheet.printed:
            error.args = (f"{error} {SPACES}",)
        raise
    if chosen.order_column is not None and not orders:
        raise InputError(
            "The order of enrolment needs a row for each patient, and this table has counts. Leave "
            f"out {remedy('order_column')}, and give the responders at each look with --interim."
        )
    baskets = _with_patients(table, listed)
    pending = enrolment.pending(table, baskets, rule)
    warn_of_names(table, baskets)
    rates, on_null_rates = null_rates.chosen(table, null_rate, null_rates_of, listed, names)
    _note_unused(table)
    found = {code for basket in baskets for code in basket.responses}
    if rule.excluded and found.isdisjoint(rule.excluded):
        table.note(f"{NO_EFFECT} {flag('count_as_non_response')}, as nobody has such a response.")
    return Trial(
        [basket.responders for basket in baskets],
        [basket.patients for basket in baskets],
        rates,
        [basket.name for basket in baskets],
        as_read=AsRead(
            notes=tuple(table.sheet.notes),
            warnings=tuple(dict.fromkeys(table.sheet.warnings)),  # each once, in their order
            on_null_rates=on_null_rates,
            responses=_responses(baskets, found, rule),
            pending=pending,
            orders=orders,
            left_out=tuple(left_out),
        ),
    )


# Each option is described where it is declared. `python -OO` leaves no docstring to fill in.
if read_trial.__doc__:
    read_trial.__doc__ = inspect.cleandoc(read_trial.__doc__).replace(
        "{options}", options_in_numpy_form()
    )


class _Counted(NamedTuple):
    column_of_names: int
    baskets: list[Basket]
    rule: ResponseRule
    left_out: list[str]
    orders: dict[str, Order]


def _from_summary(table: HeadedTable) -> _Counted:
    """Count a table with a row for each basket."""
    names = basket_column.in_summary(table)
    labels = by_basket.read_labels(table, names)
    sizes = [label.size for label in labels if label.size is not None]
    columns = find_count_columns(table, sizes if len(sizes) == len(labels) else None)
    unused_counts.check_categories(columns)
    rows = zip(table.rows, labels, strict=True)
    listed = [by_basket.read_basket(columns, row, label) for row, label in rows]
    left_out = left_out_of_summary(columns, names, listed)
    baskets = without_totals(table, listed, left_out)
    percentages.check_not_percentages(columns, baskets)
    denominators.check_denominators(columns, baskets)
    unused_counts.check_counts(columns, baskets)
    enrolment.settle_pending(columns, baskets)
    by_basket.describe_counts(columns, baskets)
    return _Counted(names, baskets, columns.rule, left_out.names, orders={})


def _from_list(table: HeadedTable) -> _Counted:
    """Count a table with a row for each patient, or for each basket and response."""
    listing = by_patient.read_listing(table)
    baskets = by_patient.count_baskets(listing)
    if listing.frequency is not None:
        denominators.check_frequency_sums(listing, listing.frequency, baskets)
        left_out = left_out_of_frequencies(listing, listing.frequency, baskets)
        baskets = without_totals(table, baskets, left_out)
        percentages.check_frequencies_are_counts(listing, listing.frequency, baskets)
    else:
        if listing.id_column is None:
            baskets = without_totals(table, baskets, LeftOut(), may_hide_sums=False)
        check_identifiers(listing)
        left_out = left_out_of_list(listing, baskets)
    orders = enrolment.orders(listing, baskets)
    check_unused(listing)
    by_patient.describe_listing(listing, baskets)
    return _Counted(listing.names, baskets, listing.rule, left_out.names, orders)


def _responses(baskets: list[Basket], found: set[str], rule: ResponseRule) -> Responses:
    """Keep the categories for a report's table. Yes, no and unknown codes are none."""
    known = [code for code in found if categories_in(code) <= set(SINGLE_CATEGORIES)]
    known.sort(key=lambda code: [SINGLE_CATEGORIES.index(part) for part in code.split("/")])
    if known == ["NE"]:
        known = []
    if known and any(basket.responses[PENDING] for basket in baskets):
        known.append(PENDING)
    counted = [code for code in known if rule.responds(code)]
    by_name = {basket.name: basket.responses for basket in baskets}
    return Responses(by_name, tuple(known), tuple(counted), rule.blank)


def _with_patients(table: HeadedTable, listed: list[Basket]) -> list[Basket]:
    """Drop the baskets without patients, and note which they were."""
    baskets = [basket for basket in listed if basket.patients]
    if not baskets:
        raise InputError("No basket in the table has any patients.")
    check_limits(baskets=len(baskets), patients=added_up(baskets).patients)
    empty = [basket.name for basket in listed if not basket.patients]
    if empty:
        table.note(f"Baskets without patients were dropped: {', '.join(empty)}.")
    return baskets


def _note_unused(table: HeadedTable) -> None:
    unused = [table.headings[k] for k in table.unused() if table.headings[k]]
    if unused:
        table.note(f"Columns that were not used: {', '.join(dict.fromkeys(unused))}.")
