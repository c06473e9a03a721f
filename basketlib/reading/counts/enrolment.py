"""Which patients are yet to be assessed, and in what order they came. No date is quoted."""

from collections import defaultdict

import numpy as np

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.inference.notes import BLANK, PENDING
from basketlib.inference.stopping.order import Order
from basketlib.reading import cells, dates, headings, vocabulary
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import identity_of_label
from basketlib.reading.options import remedy
from basketlib.reading.responses import ResponseRule


def orders(listing: Listing, baskets: list[Basket]) -> dict[str, Order]:
    """Give each basket's order of enrolment, if the user named its column."""
    table = listing.table
    column = listing.order
    if column is None or listing.frequency is not None:
        return {}
    if listing.id_column is not None:
        patients = table.combinations(listing.id_column)
        if len(table.combinations(listing.id_column, column)) > len(patients):
            raise InputError(
                f"A patient has several values in {table.called(column)}, so it does not give the "
                "order of enrolment. Name the column that does."
            )
    rows = [row for row, weight in zip(table.rows, listing.weights, strict=True) if weight]
    times = dates.times([row.cells[column] for row in rows], f"The {table.called(column)}")
    table.note(f"The order of enrolment is from {table.name(column)}.")

    spellings = [row.cells[listing.response] for row in rows]
    responded = np.array([listing.responds[text] for text in spellings])
    is_pending = np.array([listing.codes[text] == PENDING for text in spellings])
    is_pending &= listing.rule.awaits_pending
    numbers = np.array([row.number for row in rows])
    members = defaultdict(list)
    for k, row in enumerate(rows):
        members[identity_of_label(row.cells[listing.names])].append(k)
    found = {}
    for basket in baskets:
        own = members[identity(basket.name)]
        found[basket.name] = Order(numbers[own], responded[own], is_pending[own], times[:, own])
    return found


def settle_pending(columns: CountColumns, baskets: list[Basket]) -> None:
    """Find the blank responses in a table of counts, and doubt what may hide pending patients."""
    table = columns.table
    if columns.rule.blank == PENDING and columns.whole:
        named = [k for k in columns.whole if not cells.is_missing(table.headings[k])]
        unnamed = [k for k in columns.whole if k not in named]  # as a pivot table's "(blank)"
        for basket in baskets:
            basket.responses["NE"] -= columns.sum_in(basket, unnamed)
            basket.responses[BLANK] = max(basket.patients - columns.sum_in(basket, named), 0)
            basket.responses[PENDING] += basket.responses[BLANK]
    if not any(basket.responses[PENDING] for basket in baskets):
        for k in table.unused() if columns.rule.blank == PENDING else []:
            if table.says(k, vocabulary.ASSESSED):
                table.warn(
                    f"The {table.called(k)} was not read. Patients who are yet to be assessed must "
                    "be given in a column 'pending', or with --pending."
                )
        return

    heading = "" if columns.patients is None else table.headings[columns.patients]
    overflows = any(it.responders + it.responses[PENDING] > it.patients for it in baskets)
    if overflows or headings.says(heading, vocabulary.ASSESSED):
        table.warn(
            "The pending patients seem not to be among the patients that were read, so they were "
            "left out. To count them, name a column of all who are enrolled with "
            f"{remedy('patients_column')}."
        )
        for basket in baskets:
            del basket.responses[PENDING], basket.responses[BLANK]


def pending(table: HeadedTable, baskets: list[Basket], rule: ResponseRule) -> dict[str, int]:
    """Give every basket's pending patients, if the file can tell which they are."""
    counts = {it.name: it.responses[PENDING] if rule.awaits_pending else 0 for it in baskets}
    for k in table.unused():
        if headings.column_category(table.headings[k]) == PENDING:
            table.warn(
                f"The {table.called(k)} was not read. Give such patients the response 'pending'."
            )
    if any(counts.values()):
        table.note(f"Patients whose response is pending: {sum(counts.values())}.")
    elif table.options.order_column is None:
        return {}
    return counts
