"""Rows that nearly add up to others: subgroups that lack a few patients, and inexact totals."""

from math import comb

from basketlib._core.labels import identity
from basketlib.reading import vocabulary
from basketlib.reading.checks.doubts import Doubts, Question, may_count_twice
from basketlib.reading.checks.sum_search import words_of
from basketlib.reading.checks.sums import ORDINARY_SIZE, chance_of_split
from basketlib.reading.counts.basket_counts import Basket, added_up
from basketlib.reading.counts.finished import Reading
from basketlib.reading.options import remedy

# tests/reading/test_sums.py measures what these do to clean tables and to planted subgroups.
WARN_ABOVE = 8  # the odds of subgroups against further baskets
MOST_LACKING = 0.2  # the share of the patients who may be in no subgroup
_IF_ROWS_FOLLOW = 0.05  # subgroups usually end the table
_IF_NAMED_ALIKE = 10  # as "ECOG 0" and "ECOG 1" are
_MOST_LEVELS = 4  # subgroups by one factor
_MOST_ABOVE = 60  # baskets


def check_runs(reading: Reading) -> Doubts:
    """Warn of rows that may divide the patients above them again, as by sex and by age."""
    baskets = reading.baskets
    table = reading.table
    for k, first in enumerate(baskets[2:_MOST_ABOVE], start=2):
        if first in reading.suspects and _odds_of_runs(baskets[:k], baskets[k:]) > WARN_ABOVE:
            doubt = (
                f"From {table.place(first.row).lower()} ({first.name!r}) on, a run of baskets adds "
                "up to those above it, or nearly so. If they are subgroups, patients count twice; "
                f"leave them out with {remedy('leave_out')}. If not, say so with "
                f"{remedy('as_basket', first.name)}."
            )
            is_section = first.row.number - 1 in table.section_titles
            runs = [added_up(baskets[k : end + 1]) for end in range(k, len(baskets))]
            is_exact = added_up(baskets[:k]) in runs
            yield Question(doubt) if is_section and is_exact else doubt
            return


def _odds_of_runs(above: list[Basket], below: list[Basket]) -> float:
    """The odds that the rows `below` divide those above, once or several times."""
    found = [_IF_ROWS_FOLLOW if below else 1]
    for rows in range(2, min(len(below), _MOST_ABOVE) + 1):
        if odds := _odds(above, below[:rows]):
            found.append(odds * _odds_of_runs(above, below[rows:]))
    return max(found)


def _odds(above: list[Basket], run: list[Basket]) -> float:
    """How much likelier a run's counts are if it divides the patients above than if it adds more.

    Subgroups share those patients at random. More baskets have any size up to the largest so far,
    or a larger one by a Pareto law.
    """
    responders, patients = added_up(above)
    y, n = added_up(run)
    lacking = patients - n
    if patients < ORDINARY_SIZE or not 0 <= responders - y <= lacking <= MOST_LACKING * patients:
        return 0
    sizes = {basket.patients for basket in above}
    own_sizes = {basket.patients for basket in run}
    if own_sizes <= sizes:  # baskets that were planned with the same sizes add up by chance
        return 0
    levels = len(run)
    if levels > _MOST_LEVELS:  # such as the baskets under their subgroups; only equality tells
        return 0 if lacking or sizes & own_sizes else 2 * WARN_ABOVE

    # Half the time nobody is lacking. Few levels are likelier than many.
    of_lacking = ((not lacking) + 1 / (MOST_LACKING * patients)) / 2
    sizes_if_subgroups = of_lacking / comb(n - 1, levels - 1) / (levels - 1) ** 3
    largest = max(sizes | own_sizes)
    sizes_if_baskets = (max(sizes) / largest) ** min(len(above), _MOST_LEVELS) / largest**levels
    # The responders of subgroups leave open only those of the lacking patients.
    left_open = chance_of_split([responders - y, lacking - responders + y], [y, n - y])
    as_others = chance_of_split([y, n - y], [responders, patients - responders])
    odds = sizes_if_subgroups / sizes_if_baskets * left_open / as_others

    shared = frozenset.intersection(*(words_of(basket.name) for basket in run))
    is_named_alike = shared.difference(*(words_of(basket.name) for basket in above))
    return odds * _IF_NAMED_ALIKE if is_named_alike else odds


def check_first_and_last(reading: Reading) -> Doubts:
    """Warn of a total under an unknown name that is off by a slip, or pools further patients."""
    baskets = reading.baskets
    for row in baskets[:1] + baskets[-1:]:
        others = [basket for basket in baskets if basket is not row]
        # An exact sum is found by `check_sums`.
        if row not in reading.suspects or len(others) < 2 or row.tally == added_up(others):
            continue
        if _is_near(row, others) or row.tally == added_up(others + reading.left_out.everything):
            yield may_count_twice(reading.table, row, "is close to the sum of all the others")


def _is_near(row: Basket, others: list[Basket]) -> bool:
    total = added_up(others)
    more_patients = row.patients - total.patients
    more_responders = row.responders - total.responders
    if row.name == "ALL" or vocabulary.POOL.search(identity(row.name)):
        return more_patients >= -row.patients / 10
    is_slip = abs(more_patients) <= row.patients / 20 and abs(more_responders) <= 1
    holds_them = len(others) > 2 and 0 <= more_responders <= more_patients <= row.patients / 4
    return row.patients > ORDINARY_SIZE and (is_slip or holds_them)
