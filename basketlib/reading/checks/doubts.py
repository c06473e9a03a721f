"""What a check yields. Plain text is a warning."""

from collections.abc import Iterator

from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy

Doubts = Iterator[str]


class Question(str):
    """A doubt that the user must settle before the counts are analysed."""


class Note(str):
    """A doubt that is too slight for a warning."""


def may_count_twice(table: HeadedTable, basket: Basket, reason: str) -> str:
    """The doubt about a row, and the two ways to settle it."""
    name = basket.name
    return (
        f"{table.place(basket.row)} ({name!r}) {reason}, so patients may count twice. If they do, "
        f"give {remedy('leave_out', name)}, unless you leave out the rows that share its patients. "
        f"If it is a basket of its own, say so with {remedy('as_basket', name)}."
    )
