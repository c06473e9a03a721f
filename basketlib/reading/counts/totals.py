"""Which rows are totals, and which are baskets beyond doubt."""

from typing import NamedTuple

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading.counts.basket_counts import Basket, added_up
from basketlib.reading.counts.left_out import LeftOut
from basketlib.reading.layout.headed_table import HeadedTable


class Division(NamedTuple):
    """The rows that were read, by what they were taken for."""

    baskets: list[Basket]
    totals: list[Basket]
    suspects: set[Basket]  # the baskets that may yet be sums, subgroups or footers


def divide(table: HeadedTable, listed: list[Basket], left_out: LeftOut) -> Division:
    """Set the totals apart from the baskets. A total may include what the user `left_out`."""
    confirmed = _confirmed_baskets(table, listed)
    doubtful = [basket for basket in listed if basket not in confirmed]
    totals = [basket for basket in doubtful if basket.is_named_as_total]
    if not totals and added_up(listed).patients != table.options.expect_patients:
        totals = [row for row in doubtful if _is_all_as_total(row, listed, left_out)]
    baskets = [basket for basket in listed if basket not in totals]
    # A total that agrees with the baskets shows that none of them is a sum.
    read = added_up(baskets)
    agreeing = (read, added_up(baskets + left_out.whole_baskets))
    is_expected = read.patients == table.options.expect_patients
    if is_expected or any(total.tally in agreeing for total in totals):
        doubtful = []
    return Division(baskets, totals, suspects=set(doubtful) - set(totals))


def _confirmed_baskets(table: HeadedTable, listed: list[Basket]) -> set[Basket]:
    """The rows that are baskets because the user says so, by their name or as "row 7"."""
    confirmed = {basket for basket in listed if basket.row.number in table.marked_as_basket}
    for name in table.options.listed("as_basket"):
        named = [b for b in listed if identity(name) in map(identity, (b.name, table.place(b.row)))]
        if not (named and named[0].name):
            raise InputError(f"as_basket names {name!r}, but no {table.row_word} has that name.")
        table.note(f"Read as a basket, as asked: {named[0].name}.")
        confirmed.update(named)
    return confirmed


def _is_all_as_total(row: Basket, listed: list[Basket], left_out: LeftOut) -> bool:
    """Whether a row is named ALL and equals the sum of the others. If not, ALL is the leukaemia."""
    if row.name != "ALL":
        return False
    others = [basket for basket in listed if basket is not row]
    with_left_out = others + [basket for basket in left_out.everything if basket.name != "ALL"]
    if not others or len(with_left_out) < 2:
        return False
    return row.tally in (added_up(others), added_up(with_left_out))
