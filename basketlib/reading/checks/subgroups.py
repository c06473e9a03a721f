"""Rows that may hold patients of other rows, or none: subgroups and footers."""

import re

from basketlib.reading import vocabulary
from basketlib.reading.checks.doubts import Doubts, Question, may_count_twice
from basketlib.reading.checks.sums import TINY
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.finished import Reading
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_grand_total
from basketlib.reading.options import remedy

_BULLET = re.compile(r"[-–—•·>] ?\w")
_QUALIFIER = re.compile(r" ?[,(:] ?\w| [-–] | \w")
_MOST_FOOTERS = 2  # rows after a last gap; more are a part of the table


def check_subgroups(reading: Reading) -> Doubts:
    """Doubt rows that are indented, worded or named as a part of an earlier basket."""
    table = reading.table
    suspects = reading.suspects
    parent = None
    earlier: dict[str, Basket] = {}
    for basket in reading.baskets:
        is_set_in = basket.row.indented or _BULLET.match(basket.name)
        is_within = parent in suspects and parent is not None and basket.patients <= parent.patients
        if basket in suspects:
            if vocabulary.SUBGROUP.match(basket.name.lower()) or (is_set_in and is_within):
                reason = "looks like a subgroup of the basket above"
                yield Question(may_count_twice(table, basket, reason))
            else:
                yield from _check_extension(table, basket, earlier)
        earlier[basket.name] = basket
        if not is_set_in:
            parent = basket


def _check_extension(table: HeadedTable, basket: Basket, earlier: dict[str, Basket]) -> Doubts:
    """Doubt such as "Lung EGFR" under "Lung", if its counts fit within that basket."""
    for joint in _QUALIFIER.finditer(basket.name):
        whole = earlier.get(basket.name[: joint.start()])
        rest = basket.name[joint.start() :].lower()
        if whole is None or "+" in rest or vocabulary.REMAINDER.search(rest):
            continue
        other_responders = whole.responders - basket.responders
        other_patients = whole.patients - basket.patients
        if 0 <= other_responders <= other_patients:
            doubt = may_count_twice(table, basket, f"may be a part of {whole.name!r}")
            if vocabulary.SUBSET.search(rest):
                yield Question(doubt)
            elif basket.patients > TINY:
                yield doubt
            return


def check_footers(reading: Reading) -> Doubts:
    """Doubt numbers under the end of the table or beside a note, which may count anything."""
    table = reading.table
    baskets = reading.baskets
    end = _end_of_table(table, baskets, reading.totals)
    for basket in baskets:
        if basket not in reading.suspects:
            continue
        place = table.place(basket.row)
        fix = (
            f"If it is one, leave it out with {table.leave_out_option(basket.row)}. "
            f"If it is a basket, say so with {remedy('as_basket', place.lower())}."
        )
        is_like_note = basket.name[0].isalpha() and vocabulary.NOTE.match(basket.name)
        if is_like_note and not vocabulary.NOTE.match(baskets[0].name):
            yield Question(f"{place} may be a footer, as it begins like a note. {fix}")
        elif (
            end is not None and basket.patients and baskets[0].row.number < end <= basket.row.number
        ):
            yield (
                f"{place} may be a footer, as it stands under a gap or the total, but it was read "
                f"as a basket. {fix}"
            )


def _end_of_table(table: HeadedTable, baskets: list[Basket], totals: list[Basket]) -> int | None:
    """The row of the grand total, or the first after a gap near the end."""
    ends = []
    if totals and is_grand_total(totals[-1].name):
        ends.append(totals[-1].row.number)
    numbers = [basket.row.number for basket in baskets]
    gaps = [k for k, number in enumerate(numbers) if k > 0 and number in table.after_gap]
    # Several gaps, or one high up, divide the table and do not end it.
    if len(gaps) == 1 and not table.section_titles:
        [above] = gaps
        below = len(numbers) - above
        if below <= _MOST_FOOTERS and below < above:
            ends.append(numbers[above])
    return min(ends, default=None)
