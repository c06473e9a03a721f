"""Rows that say that they are totals must add up, and are dropped. No patient counts twice."""

import numpy as np

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading.checks import subgroups, sums
from basketlib.reading.checks.sum_search import running_tallies
from basketlib.reading.counts.basket_counts import Basket, added_up
from basketlib.reading.counts.left_out import LeftOut
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_grand_total
from basketlib.reading.options import remedy

# How far a total under an unknown name may be off: by one patient in so many.
_SLIP_IN = 20
_SLIP_OF_ALL_IN = 10  # for a row named ALL


def without_totals(
    table: HeadedTable, listed: list[Basket], left_out: LeftOut, *, may_hide_sums: bool = True
) -> list[Basket]:
    """Check and drop the totals, and return the true baskets.

    Without `may_hide_sums`, only a name makes a total. A sum may include what the user `left_out`,
    and is a sum all the same.
    """
    confirmed = _confirmed_baskets(table, listed)
    doubtful = [basket for basket in listed if basket not in confirmed]
    totals = [basket for basket in doubtful if basket.is_named_as_total]
    if not totals:
        totals = _all_as_total(table, listed, doubtful, left_out)
    baskets = [basket for basket in listed if basket not in totals]
    # A total that agrees with the baskets shows that none of them is a sum.
    agreeing = (added_up(baskets), added_up(baskets + left_out.whole_baskets))
    is_settled = any(total.tally in agreeing for total in totals)
    if may_hide_sums and not is_settled:
        suspects = set(doubtful) - set(totals)
        _check_hidden(table, baskets, suspects, totals, left_out)
        if not totals:
            _check_first_and_last(table, baskets, suspects, left_out)
    edges = [*table.section_titles, *(total.row.number for total in totals)]
    for total in totals:
        _check_total(table, total, baskets, left_out, edges)
    return baskets


def _check_hidden(
    table: HeadedTable,
    baskets: list[Basket],
    suspects: set[Basket],
    totals: list[Basket],
    left_out: LeftOut,
) -> None:
    """Look among the `suspects` for sums, subgroups and footers that do not say what they are."""
    are_all_grand = all(is_grand_total(total.name) for total in totals)
    has_subtotals = bool(left_out.whole_baskets) or not are_all_grand
    sums.check_sums(table, baskets, suspects, has_subtotals=has_subtotals)
    if left_out.whole_baskets:
        sums.check_sums_with(table, baskets, suspects, left_out.whole_baskets)
    subgroups.check_subgroups(table, baskets, suspects)
    subgroups.check_sections(table, baskets, suspects)
    subgroups.check_footers(table, baskets, suspects, totals)


def _check_first_and_last(
    table: HeadedTable, baskets: list[Basket], suspects: set[Basket], left_out: LeftOut
) -> None:
    """Warn of a total under an unknown name that is off by a slip, or by what was left out."""
    if len(baskets) <= 2:
        return
    # If only whole baskets were left out, the search for sums has tried them.
    has_parts = left_out.everything != left_out.whole_baskets
    for row in (baskets[0], baskets[-1]):
        if row not in suspects:
            continue
        others = [basket for basket in baskets if basket is not row]
        if has_parts and row.tally == added_up(others + left_out.everything):
            reason = "equals the sum of the others and those left out"
            table.warn(sums.may_count_twice(table, [row], reason))
        elif _is_near_total(row, others):
            table.warn(sums.may_count_twice(table, [row], "is close to the sum of the others"))


def _is_near_total(row: Basket, others: list[Basket]) -> bool:
    """Whether a row nearly equals the sum of the others, but not exactly."""
    total = added_up(others)
    if row.tally == total:
        return False
    patients_off = abs(row.patients - total.patients)
    if row.name == "ALL":
        return patients_off <= row.patients / _SLIP_OF_ALL_IN
    return (
        row.patients > sums.ORDINARY_SIZE
        and patients_off <= max(1, row.patients / _SLIP_IN)
        and abs(row.responders - total.responders) <= 1
    )


def _confirmed_baskets(table: HeadedTable, listed: list[Basket]) -> set[Basket]:
    """The rows that are baskets because the user says so, by their name or as "row 7"."""
    asked = set(map(identity, table.options.listed("as_basket")))
    places = {basket: table.place(basket.row).lower() for basket in listed if basket.name}
    absent = asked - {identity(basket.name) for basket in listed} - set(places.values())
    if absent:
        raise InputError(f"as_basket names {min(absent)!r}, but no {table.row_word} has that name.")
    named = [b for b in listed if identity(b.name) in asked or places.get(b) in asked]
    if named:
        table.note(f"Read as baskets, as asked: {', '.join(basket.name for basket in named)}.")
    marked = [basket for basket in listed if basket.row.number in table.marked_as_basket]
    return {*named, *marked}


def _all_as_total(
    table: HeadedTable, listed: list[Basket], doubtful: list[Basket], left_out: LeftOut
) -> list[Basket]:
    """The row named ALL, if it equals the sum of the others. Otherwise it is the leukaemia."""
    row = next((basket for basket in doubtful if basket.name == "ALL"), None)
    if row is None:
        return []
    others = [basket for basket in listed if basket is not row]
    with_left_out = others + [basket for basket in left_out.everything if basket.name != "ALL"]
    if not others or len(with_left_out) < 2:
        return []
    if row.tally not in (added_up(others), added_up(with_left_out)):
        return []
    is_at_edge = row in (listed[0], listed[-1])
    plain_others = [basket.without_categories() for basket in others]
    chance = sums.chance_of_counts(row.without_categories(), plain_others)
    if not (is_at_edge and chance < sums.REFUSE_BELOW):
        table.warn(
            "ALL equals the sum of the others, and was dropped as their total. If it is the "
            f"leukaemia, say so with {remedy('as_basket', 'ALL')}."
        )
    return [row]


def _check_total(
    table: HeadedTable, total: Basket, baskets: list[Basket], left_out: LeftOut, edges: list[int]
) -> None:
    """Note that a total was dropped, or refuse one that nothing explains."""
    place = table.place(total.row).lower()
    read = added_up(baskets)
    with_left_out = sorted(baskets + left_out.whole_baskets, key=lambda basket: basket.row.number)
    exceeds = total.responders >= read.responders and total.patients > read.patients
    if _agrees(total, baskets, edges):
        table.note(f"The total in {place} agrees with the baskets and was dropped.")
    elif _agrees(total, with_left_out, edges):
        table.note(f"The total in {place} includes rows that were left out, and was dropped.")
    elif not total.name:
        raise InputError(f"{table.place(total.row)}: the basket has no name; enter it.")
    elif table.left_out_rows and exceeds:
        dropped = f"The total in {place} exceeds the rows that were read, and was dropped."
        if total.patients > added_up(with_left_out).patients > read.patients:
            table.warn(f"{dropped} Those left out do not explain it; check that none is lost.")
        else:
            table.note(dropped)
    else:
        fix = "Correct the counts."
        if not is_grand_total(total.name):
            fix += (
                " If it is another kind of summary, leave it out with "
                f"{table.leave_out_option(total.row)}."
                f" If it is a basket, say so with {remedy('as_basket', total.name)}."
            )
        raise InputError(
            f"The total in {place} ({total.name!r}) is {total.responders} of {total.patients}, but "
            f"the baskets add up to {read.responders} of {read.patients}. {fix}"
        )


def _agrees(total: Basket, baskets: list[Basket], edges: list[int]) -> bool:
    """Whether a total is the sum of all baskets, or of a run that its kind allows.

    A grand total may sum the baskets between itself and an end of the table, or one of the rows in
    `edges`. A named subtotal may sum those next to it, or any run of two or more.
    """
    numbers = [basket.row.number for basket in baskets]
    running = running_tallies(baskets)
    everything = running[-1:]
    here = int(np.searchsorted(numbers, total.row.number))
    beside = abs(running - running[here])  # the runs that begin or end at the total
    if not total.name or is_grand_total(total.name):
        ends = [0, -1, *np.searchsorted(numbers, edges)]
        runs = [everything, beside[ends]]
    else:
        anywhere = [running[k + 2 :] - running[k] for k in range(len(running))]
        runs = [everything, beside, *anywhere]
    matches = (np.vstack(runs) == total.tally).all(axis=1)
    return bool(matches.any())
