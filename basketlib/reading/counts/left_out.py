"""The baskets in the rows that the user left out. A sum in the table may still include them."""

import contextlib
from dataclasses import dataclass, field

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading import cells
from basketlib.reading.counts import by_basket
from basketlib.reading.counts.basket_counts import MAX_BASKETS, Basket
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.names import is_total, name_and_size


@dataclass(frozen=True)
class LeftOut:
    """What the user left out, other than totals."""

    everything: list[Basket] = field(default_factory=list)  # with parts of baskets that were read
    whole_baskets: list[Basket] = field(default_factory=list)  # those of which nothing was read


def left_out_of_summary(columns: CountColumns, names: int, listed: list[Basket]) -> LeftOut:
    """With a row for each basket, every row that can be read is one."""
    found = []
    for row in columns.table.left_out_rows[:MAX_BASKETS]:
        with contextlib.suppress(InputError):  # it may have been left out for having no counts
            basket = by_basket.read_unchecked(columns, row, names)
            if basket.responders <= basket.patients:
                found.append(basket)
    return _compared_with(found, listed)


def left_out_of_frequencies(listing: Listing, frequency: int, listed: list[Basket]) -> LeftOut:
    """With a row for each basket and response, the rows of a basket are added up."""
    table = listing.table
    found: dict[str, Basket] = {}
    for row in table.left_out_rows:
        response = row.cells[listing.response]
        if not cells.is_count(row.cells[frequency]) or is_total(response):
            continue
        name = name_and_size(row.cells[listing.names]).name
        basket = found.setdefault(identity(name), Basket(name, row))
        count = table.count_at(row, frequency).value
        basket.add(count, responds=listing.rule.meaning(response) is True)
    return _compared_with(list(found.values()), listed)


def left_out_of_list(listing: Listing, listed: list[Basket]) -> LeftOut:
    """With a row for each patient, the baskets are only named, and not counted."""
    table = listing.table
    # A row that was given by its number may be a footnote, or have an identifier for a name.
    rows = [row for row in table.left_out_rows if row.number not in table.sheet.set_aside_rows]
    by_label = {row.at(listing.names): row for row in rows}
    found = {}
    for label, row in by_label.items():
        name = name_and_size(label).name
        found[identity(name)] = Basket(name, row)
    return _compared_with(list(found.values()), listed)


def _compared_with(found: list[Basket], listed: list[Basket]) -> LeftOut:
    names_read = {identity(basket.name) for basket in listed}
    everything = [basket for basket in found if not basket.is_named_as_total]
    whole = [basket for basket in everything if identity(basket.name) not in names_read]
    return LeftOut(everything, whole)
