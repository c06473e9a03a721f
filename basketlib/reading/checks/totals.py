"""Rows that were dropped as totals must add up."""

import numpy as np

from basketlib.reading.checks import sums
from basketlib.reading.checks.doubts import Doubts, Note, Question
from basketlib.reading.counts.basket_counts import Basket, added_up
from basketlib.reading.counts.finished import Reading
from basketlib.reading.names import is_grand_total
from basketlib.reading.options import remedy


def check_totals(reading: Reading) -> Doubts:
    baskets = reading.baskets
    if reading.lacks_rows or not baskets:
        return
    for total in reading.totals:
        is_among = baskets[0].row.number < total.row.number < baskets[-1].row.number
        if total.name == "ALL" and (
            is_among
            or total.patients <= sums.ORDINARY_SIZE
            or sums.chance_of_counts(total, baskets) >= sums.REFUSE_BELOW
        ):
            yield (
                "ALL equals the sum of the others, and was dropped as their total. If it is the "
                f"leukaemia, say so with {remedy('as_basket', 'ALL')}."
            )
        yield _account_for(reading, total)


def _account_for(reading: Reading, total: Basket) -> str:
    """Note that a total was dropped, or ask about one that nothing explains."""
    table = reading.table
    place = table.place(total.row).lower()
    read = added_up(reading.baskets)
    if _agrees(reading, total, reading.baskets):
        return Note(f"The total in {place} agrees with the baskets and was dropped.")
    if _agrees(reading, total, reading.with_left_out):
        return Note(f"The total in {place} includes rows that were left out, and was dropped.")
    if not total.name:
        return Question(f"{table.place(total.row)}: the basket has no name; enter it.")
    exceeds = total.responders >= read.responders and total.patients > read.patients
    if table.left_out_rows and exceeds:
        dropped = f"The total in {place} exceeds the rows that were read, and was dropped."
        if total.patients > added_up(reading.with_left_out).patients > read.patients:
            return f"{dropped} Those left out do not explain it; check that none is lost."
        return Note(dropped)
    fix = "Correct the counts."
    if not is_grand_total(total.name):
        fix += (
            " If it is another kind of summary, leave it out with "
            f"{table.leave_out_option(total.row)}."
            f" If it is a basket, say so with {remedy('as_basket', total.name)}."
        )
    return Question(
        f"The total in {place} ({total.name!r}) is {total.responders} of {total.patients}, but "
        f"the baskets add up to {read.responders} of {read.patients}. {fix}"
    )


def _agrees(reading: Reading, total: Basket, baskets: list[Basket]) -> bool:
    """Whether a total is the sum of all these baskets, or of a run that its kind allows.

    A grand total may sum the baskets between itself and an end of the table, a section's title or
    another total. A named subtotal may sum those next to it, or any run of two or more.
    """
    numbers = [basket.row.number for basket in baskets]
    running = np.cumsum([(0, 0), *(basket.tally for basket in baskets)], axis=0)
    everything = running[-1:]
    here = int(np.searchsorted(numbers, total.row.number))
    beside = abs(running - running[here])  # the runs that begin or end at the total
    if not total.name or is_grand_total(total.name):
        edges = [*reading.table.section_titles, *(row.row.number for row in reading.totals)]
        runs = [everything, beside[[0, -1, *np.searchsorted(numbers, edges)]]]
    else:
        anywhere = [running[k + 2 :] - running[k] for k in range(len(running))]
        runs = [everything, beside, *anywhere]
    matches = (np.vstack(runs) == total.tally).all(axis=1)
    return bool(matches.any())
