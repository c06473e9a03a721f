"""Rows that may hold patients of other rows, or none: subgroups, second sections and footers."""

import itertools
import re

from basketlib._core.errors import InputError
from basketlib.reading import vocabulary
from basketlib.reading.checks.sum_search import running_tallies
from basketlib.reading.checks.sums import may_count_twice
from basketlib.reading.counts.basket_counts import Basket, added_up
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_grand_total
from basketlib.reading.options import remedy

_BULLET = re.compile(r"[-–—•·>] ?\w")
_QUALIFIER = re.compile(r" ?[,(:] ?\w| [-–] ")
FEWEST_DIVIDED = 20  # fewer patients than this are met again too often by chance
_MOST_FOOTERS = 2  # rows after a last gap; more are a part of the table


def check_subgroups(table: HeadedTable, baskets: list[Basket], suspects: set[Basket]) -> None:
    """Doubt rows that are indented, worded or named as a part of an earlier basket."""
    parent = None
    earlier: dict[str, Basket] = {}
    for basket in baskets:
        is_set_in = basket.row.indented or _BULLET.match(basket.name)
        is_within = parent in suspects and parent is not None and basket.patients <= parent.patients
        if basket in suspects:
            if vocabulary.SUBGROUP.match(basket.name.lower()) or (is_set_in and is_within):
                reason = "looks like a subgroup of the basket above"
                raise InputError(may_count_twice(table, [basket], reason))
            _check_extension(table, basket, earlier)
        earlier[basket.name] = basket
        if not is_set_in:
            parent = basket


def _check_extension(table: HeadedTable, basket: Basket, earlier: dict[str, Basket]) -> None:
    """Doubt such as "Lung (EGFR)" under "Lung", if its counts fit within that basket."""
    for joint in _QUALIFIER.finditer(basket.name):
        whole = earlier.get(basket.name[: joint.start()])
        rest = basket.name[joint.start() :].lower()
        if whole is None or "+" in rest or vocabulary.REMAINDER.search(rest):
            continue
        other_responders = whole.responders - basket.responders
        other_patients = whole.patients - basket.patients
        if 0 <= other_responders <= other_patients:
            doubt = may_count_twice(table, [basket], f"may be a part of {whole.name!r}")
            if vocabulary.SUBSET.search(rest):
                raise InputError(doubt)
            table.warn(doubt)
            return


def check_sections(table: HeadedTable, baskets: list[Basket], suspects: set[Basket]) -> None:
    """Doubt sections that divide the same patients, as "By tumour type" and "By sex" do."""

    def titles_above(basket: Basket) -> int:
        return sum(number < basket.row.number for number in table.section_titles)

    seen = set()
    for _, group in itertools.groupby(baskets, titles_above):
        section = list(group)
        if added_up(section) in seen and len(section) > 1 and section[0] in suspects:
            reason = "begins a section with the same totals as an earlier one"
            raise InputError(may_count_twice(table, section, reason))
        seen.add(added_up(section))
    again = _divided_again(baskets)
    if again and again[0] in suspects:
        table.warn(may_count_twice(table, again, "begins rows with the same totals as all above"))


def _divided_again(baskets: list[Basket]) -> list[Basket]:
    """The last rows, if they hold the patients of the first once or several times more."""
    running = running_tallies(baskets).tolist()
    ends = {tuple(counts): k for k, counts in enumerate(running)}
    sizes = [basket.patients for basket in baskets]
    for k in range(2, len(baskets)):
        y, n = running[k]
        end = ends.get((2 * y, 2 * n), 0)  # of a second section with the totals of the first
        has_second_section = end > k + 1
        if not y or n < FEWEST_DIVIDED or not has_second_section:
            continue
        times = sum(sizes) // n
        is_whole = running[-1] == [times * y, times * n]
        # Baskets that were planned with the same sizes have equal totals by chance.
        if is_whole and set(sizes[:k]).isdisjoint(sizes[k:end]):
            return baskets[k:]
    return []


def check_footers(
    table: HeadedTable, baskets: list[Basket], suspects: set[Basket], totals: list[Basket]
) -> None:
    """Doubt numbers under the end of the table or beside a note, which may count anything."""
    end = _end_of_table(table, baskets, totals)
    for basket in baskets:
        if basket not in suspects:
            continue
        place = table.place(basket.row)
        fix = (
            f"If it is one, leave it out with {table.leave_out_option(basket.row)}. "
            f"If it is a basket, say so with {remedy('as_basket', place.lower())}."
        )
        is_like_note = basket.name[0].isalpha() and vocabulary.NOTE.match(basket.name)
        if is_like_note and not vocabulary.NOTE.match(baskets[0].name):
            raise InputError(f"{place} may be a footer, as it begins like a note. {fix}")
        if end is not None and basket.patients and baskets[0].row.number < end <= basket.row.number:
            table.warn(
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
