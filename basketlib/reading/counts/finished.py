"""From a table to its finished reading, which the checks look at and do not change."""

from dataclasses import dataclass, field

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.inference.stopping.order import Order
from basketlib.reading.counts import basket_column, by_basket, by_patient, enrolment, totals
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.counts.count_search import find_count_columns
from basketlib.reading.counts.left_out import (
    LeftOut,
    left_out_of_frequencies,
    left_out_of_list,
    left_out_of_summary,
)
from basketlib.reading.counts.response_column import has_responses_in_rows
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import BasketLabel


@dataclass(frozen=True)
class Reading:
    """A table's baskets, and where their counts came from."""

    table: HeadedTable
    source: CountColumns | Listing
    names: int  # the column
    left_out: LeftOut
    baskets: list[Basket]  # also those without patients
    totals: list[Basket]
    suspects: set[Basket]  # the baskets that may be sums, subgroups or footers
    orders: dict[str, Order] = field(default_factory=dict)
    lacks_rows: bool = False  # whether some could not be read

    @property
    def with_left_out(self) -> list[Basket]:
        """The baskets together with those that the user left out, in the table's order."""
        return sorted(self.baskets + self.left_out.whole_baskets, key=lambda it: it.row.number)


def read_table(table: HeadedTable) -> Reading:
    """Count the patients and the responders of each basket."""
    return _from_list(table) if has_responses_in_rows(table) else _from_summary(table)


def _from_summary(table: HeadedTable) -> Reading:
    """Count a table with a row for each basket."""
    names = basket_column.in_summary(table)
    labels = by_basket.read_labels(table, names)
    sizes = [label.size for label in labels if label.size is not None]
    columns = find_count_columns(table, sizes if len(sizes) == len(labels) else None)
    listed = _readable_baskets(columns, labels)
    left_out = left_out_of_summary(columns, names, listed)
    division = totals.divide(table, listed, left_out)
    enrolment.settle_pending(columns, division.baskets)
    by_basket.describe_counts(columns, division.baskets)
    return Reading(table, columns, names, left_out, *division, lacks_rows=len(listed) < len(labels))


def _readable_baskets(columns: CountColumns, labels: list[BasketLabel]) -> list[Basket]:
    """The first row of each basket. One that cannot be read is a question."""
    table = columns.table
    listed = []
    errors = []
    seen = set()
    for row, label in zip(table.rows, labels, strict=True):
        try:
            basket = by_basket.read_basket(columns, row, label)
        except InputError as error:
            errors.append(str(error))
            continue
        name = identity(basket.name)
        if basket.is_named_as_total or name not in seen:
            listed.append(basket)
        seen.add(name)
    # If no row can be read, the cause lies in a column, and the first row shows it.
    table.sheet.questions += errors if listed else errors[:1]
    return listed


def _from_list(table: HeadedTable) -> Reading:
    """Count a table with a row for each patient, or for each basket and response."""
    listing = by_patient.read_listing(table)
    listed = by_patient.count_baskets(listing)
    division = totals.Division(listed, totals=[], suspects=set())
    if listing.frequency is not None:
        left_out = left_out_of_frequencies(listing, listing.frequency, listed)
        division = totals.divide(table, listed, left_out)
    else:
        left_out = left_out_of_list(listing, listed)
        if listing.id_column is None:  # only its name makes a total of a patient's row
            division = totals.divide(table, listed, LeftOut())._replace(suspects=set())
    orders = enrolment.orders(listing, division.baskets)
    by_patient.describe_listing(listing, division.baskets)
    return Reading(table, listing, listing.names, left_out, *division, orders)
