"""Rows that say that they are totals must add up, and are dropped. No patient counts twice."""

import numpy as np

from basketlib._core.errors import InputError
from basketlib.reading.checks import subgroups, sums
from basketlib.reading.counts.basket_counts import Basket, added_up
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import identity, is_grand_total, is_total
from basketlib.reading.options import remedy


def without_totals(
    table: HeadedTable, listed: list[Basket], left_out: list[Basket], *, may_hide_sums: bool = True
) -> list[Basket]:
    """The true baskets. Without `may_hide_sums`, only a name makes a total.

    A sum may include baskets that the user `left_out`, and is a sum all the same.
    """
    removed, left_out = _true_rows(left_out, listed)
    vouched = _vouched(table, listed)
    doubtful = [basket for basket in listed if basket not in vouched]
    totals = [basket for basket in doubtful if not basket.name or is_total(basket.name)]
    totals = totals or _all_as_total(table, listed, doubtful, removed)
    baskets = [basket for basket in listed if basket not in totals]
    stated = {added_up([total]) for total in totals}
    if may_hide_sums and not stated & {added_up(baskets), added_up(baskets + left_out)}:
        suspects = set(doubtful) - set(totals)
        _check_hidden(table, baskets, suspects, totals, left_out)
        if not totals:
            _check_edges(table, baskets, suspects, removed if removed != left_out else [])
    edges = [*table.section_titles, *(total.row.number for total in totals)]
    for total in totals:
        _check_total(table, total, baskets, left_out, edges)
    return baskets


def _true_rows(left_out: list[Basket], listed: list[Basket]) -> tuple[list[Basket], list[Basket]]:
    """Of the rows left out, those that are no totals, and those of them that are whole baskets."""
    names = {identity(basket.name) for basket in listed}
    rows = [basket for basket in left_out if basket.name and not is_total(basket.name)]
    return rows, [basket for basket in rows if identity(basket.name) not in names]


def _check_hidden(
    table: HeadedTable,
    baskets: list[Basket],
    suspects: set[Basket],
    totals: list[Basket],
    left_out: list[Basket],
) -> None:
    has_subtotals = bool(left_out) or not all(is_grand_total(total.name) for total in totals)
    sums.check_sums(table, baskets, suspects, has_subtotals=has_subtotals)
    if left_out:
        sums.check_sums_with(table, baskets, suspects, left_out)
    subgroups.check_subgroups(table, baskets, suspects)
    subgroups.check_sections(table, baskets, suspects)
    subgroups.check_footers(table, baskets, suspects, totals)


def _check_edges(
    table: HeadedTable, baskets: list[Basket], suspects: set[Basket], removed: list[Basket]
) -> None:
    """A total under an unknown name may be off by a slip, or by the rows that were `removed`."""
    for row in (baskets[0], baskets[-1]) if len(baskets) > 2 else ():
        others = [basket for basket in baskets if basket is not row]
        is_whole = bool(removed) and added_up([row]) == added_up(others + removed)
        if row in suspects and (is_whole or _is_near_total(row, others)):
            reason = "is close to the sum of the others"
            if is_whole:
                reason = "equals the sum of the others and those left out"
            table.warn(sums.may_count_twice(table, [row], reason))


def _is_near_total(row: Basket, others: list[Basket]) -> bool:
    responders, patients = added_up(others)
    if (row.responders, row.patients) == (responders, patients):
        return False
    if row.name == "ALL":
        return abs(row.patients - patients) <= row.patients / 10
    is_near = abs(row.patients - patients) <= max(1, row.patients / 20)
    return is_near and abs(row.responders - responders) <= 1 and row.patients > sums.ORDINARY_SIZE


def _vouched(table: HeadedTable, listed: list[Basket]) -> set[Basket]:
    """The rows that are baskets because the user says so."""
    names = set(map(identity, table.options.listed("as_basket")))
    numbered = {b: table.place(b.row).lower() for b in listed if b.name}
    if absent := names - {identity(basket.name) for basket in listed} - {*numbered.values()}:
        raise InputError(f"as_basket names {min(absent)!r}, but no {table.row_word} has that name.")
    vouched = [b for b in listed if identity(b.name) in names or numbered.get(b) in names]
    if vouched:
        table.note(f"Read as baskets, as asked: {', '.join(basket.name for basket in vouched)}.")
    return {*vouched, *(basket for basket in listed if basket.row.number in table.marked_as_basket)}


def _all_as_total(
    table: HeadedTable, listed: list[Basket], doubtful: list[Basket], left_out: list[Basket]
) -> list[Basket]:
    """A row named ALL is the leukaemia, unless it equals the sum of the others."""
    row = next((basket for basket in doubtful if basket.name == "ALL"), None)
    others = [basket for basket in listed if basket is not row]
    left_out = [basket for basket in left_out if basket.name != "ALL"]
    if row is None or not others or len(others + left_out) < 2:
        return []
    if added_up([row]) not in (added_up(others), added_up(others + left_out)):
        return []
    is_placed = row in (listed[0], listed[-1])
    chance = sums.chance_of_counts(
        row.without_categories(), [b.without_categories() for b in others]
    )
    if not (is_placed and chance < sums.REFUSE_BELOW):
        table.warn(
            "ALL equals the sum of the others, and was dropped as their total. If it is the "
            f"leukaemia, say so with {remedy('as_basket', 'ALL')}."
        )
    return [row]


def _check_total(
    table: HeadedTable,
    total: Basket,
    baskets: list[Basket],
    left_out: list[Basket],
    edges: list[int],
) -> None:
    place = table.place(total.row).lower()
    responders, patients = added_up(baskets)
    whole = sorted(baskets + left_out, key=lambda basket: basket.row.number)
    if _agrees(total, baskets, edges):
        table.note(f"The total in {place} agrees with the baskets and was dropped.")
    elif left_out and _agrees(total, whole, edges):
        table.note(f"The total in {place} includes rows that were left out, and was dropped.")
    elif not total.name:
        raise InputError(f"{table.place(total.row)}: the basket has no name; enter it.")
    elif table.left_out_rows and total.responders >= responders and total.patients > patients:
        dropped = f"The total in {place} exceeds the rows that were read, and was dropped."
        if total.patients > added_up(whole)[1] > patients:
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
            f"the baskets add up to {responders} of {patients}. {fix}"
        )


def _agrees(total: Basket, baskets: list[Basket], edges: list[int]) -> bool:
    """A total sums everything or a whole section. A named subtotal may sum any run of baskets."""
    numbers = [basket.row.number for basket in baskets]
    running = np.cumsum([(0, 0), *((b.responders, b.patients) for b in baskets)], axis=0)
    here = int(np.searchsorted(numbers, total.row.number))
    beside = abs(running - running[here])  # the runs that begin or end at the total
    if not total.name or is_grand_total(total.name):
        runs = [beside[[0, -1, *np.searchsorted(numbers, edges)]], running[-1:]]
    else:
        runs = [beside, running[-1:], *(running[k + 2 :] - running[k] for k in range(len(running)))]
    return bool((np.vstack(runs) == added_up([total])).all(axis=1).any())
