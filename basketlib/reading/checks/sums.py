"""Rows that equal the sum of others, and do not say so. Doubt follows probability.

Small counts add up by chance all the time. The chance of a match is taken as the probability that
a basket has just these counts, times the number of sums that could as well have matched, times the
number of rows that could. That last factor falls away if a row's name or place singles it out.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from math import exp, lgamma

import numpy as np

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading import vocabulary
from basketlib.reading.checks.sum_search import Sum, SumSearch
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy

# tests/reading/test_sums.py measures what these do to clean tables and to planted subtotals.
REFUSE_BELOW = 0.003
WARN_BELOW = 0.09
# Few subtotals stand apart from their rows, so a warning of one needs a smaller chance.
APART_BELOW = 0.003
GROUP_APART_BELOW = 0.04  # if its name is a group's
ORDINARY_SIZE = 20  # any size up to this is as likely as another, however small the other baskets
FEW = 10  # patients; chance alone refuses no smaller row
# The Dirichlet law of a basket's shares. The others weigh little, so baskets may well differ.
_WEIGHT_OF_OTHERS = 10  # patients
_WEIGHT_OF_EACH_CATEGORY = 0.25
_MOST_NAMES = 4  # of a sum's parts that a message lists


class _Action(Enum):
    """What is done about a row that equals a sum."""

    REFUSE = auto()
    WARN = auto()
    NOTE = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class _Evidence:
    chance: float
    may_refuse: bool  # whether it is large enough, and not numbered along with the baskets
    says_pool: bool  # as "Both" does
    is_group: bool  # as "GI" may be
    stands_out: bool  # by its place or its size


def check_sums(
    table: HeadedTable, baskets: list[Basket], suspects: set[Basket], *, has_subtotals: bool
) -> None:
    """Refuse, warn of or note each row that is a sum. `has_subtotals` makes more of them likely."""
    search = SumSearch(baskets)
    _report(table, search, search.among(suspects), has_subtotals=has_subtotals)


def check_sums_with(
    table: HeadedTable, baskets: list[Basket], suspects: set[Basket], left_out: list[Basket]
) -> None:
    """The same for sums of rows that were read and rows that were not."""
    plain = {basket: basket.without_categories() for basket in baskets}
    whole = sorted([*plain.values(), *left_out], key=lambda basket: basket.row.number)
    search = SumSearch(whole)
    sums = search.among({plain[basket] for basket in suspects})
    mixed = [
        match
        for match in sums
        if 0 < sum(part in left_out for part in match.parts) < len(match.parts)
    ]
    _report(table, search, mixed, has_subtotals=False)


def _report(table: HeadedTable, search: SumSearch, sums: list[Sum], *, has_subtotals: bool) -> None:
    baskets = search.baskets
    beside = [match for match in sums if match.is_adjacent]
    layout_agrees = has_subtotals or _divide_table(beside, baskets)
    pools = {match.pool for match in beside}
    by_action = defaultdict(list)
    for match in sums:
        evidence = _weigh(match, baskets, pools, is_series=match.pool in search.series)
        by_action[_action(match, evidence, layout_agrees)].append(match)
    if by_action[_Action.REFUSE]:
        raise InputError(_doubt(table, by_action[_Action.REFUSE][0]))
    for match in by_action[_Action.WARN]:
        table.warn(_doubt(table, match))
    if by_action[_Action.NOTE]:
        names = ", ".join(repr(match.pool.name) for match in by_action[_Action.NOTE])
        table.note(
            f"Baskets that equal the sum of some others, as chance allows, were kept: {names}."
        )


def _divide_table(sums: list[Sum], baskets: list[Basket]) -> bool:
    """Whether several sums have no row in common, and leave at most one over."""
    covered = [basket for match in sums for basket in (match.pool, *match.parts)]
    are_disjoint = len(covered) == len(set(covered))
    return len(sums) > 1 and are_disjoint and len(covered) >= len(baskets) - 1


def _weigh(match: Sum, baskets: list[Basket], pools: set[Basket], is_series: bool) -> _Evidence:
    """What a row's counts, name and place say of its being a sum. `pools` are all such rows."""
    name = "" if is_series else identity(match.pool.name)
    says_pool = _says(name, vocabulary.POOL)
    is_plural = says_pool or _says(name, vocabulary.SEVERAL_KINDS)
    is_group = is_plural or _says(name, vocabulary.FAMILY)
    is_at_edge = match.pool in (baskets[0], baskets[-1])
    is_margin = is_at_edge and len(match.parts) == len(baskets) - 1
    # Other subtotals would make large baskets seem usual.
    others = [b for b in baskets if b is not match.pool and (b not in pools or b in match.parts)]
    is_largest = match.pool.patients > max(ORDINARY_SIZE, *(other.patients for other in others))
    rows = 1 if is_group or is_margin else len(baskets)  # that could as well have matched
    return _Evidence(
        chance=chance_of_counts(match.pool, others) * match.tries * rows,
        may_refuse=not is_series and _is_large(match.pool, baskets, is_margin),
        says_pool=says_pool,
        is_group=is_group,
        stands_out=(is_margin or is_largest) if match.is_adjacent else (is_plural and is_at_edge),
    )


def _is_large(pool: Basket, baskets: list[Basket], is_margin: bool) -> bool:
    """Whether a row is large enough to be refused by chance alone.

    Rates may differ more than the chance allows for, so rows without responders tell little.
    """
    is_among_largest = sum(basket.patients >= pool.patients for basket in baskets) <= 2
    return is_among_largest and pool.patients >= FEW and (pool.responders > 0 or is_margin)


def _action(match: Sum, evidence: _Evidence, layout_agrees: bool) -> _Action:
    """Decide by the table "A row that equals a sum" in docs/files.md."""
    if match.is_named:
        return _Action.REFUSE
    if not match.is_adjacent:
        bound = GROUP_APART_BELOW if evidence.is_group else APART_BELOW
        if evidence.chance < bound or evidence.stands_out:
            return _Action.WARN
        return _Action.NOTE if evidence.is_group else _Action.NOTHING
    if evidence.says_pool or (evidence.chance < REFUSE_BELOW and evidence.may_refuse):
        return _Action.REFUSE
    if evidence.chance < WARN_BELOW or evidence.is_group or evidence.stands_out or layout_agrees:
        return _Action.WARN
    return _Action.NOTE


def _says(name: str, words: re.Pattern[str]) -> bool:
    """Whether a name has one of these words, and is not the rest as "Other cancers" is."""
    return bool(words.search(name)) and not vocabulary.REMAINDER.search(name)


def chance_of_counts(basket: Basket, others: list[Basket]) -> float:
    """The probability that one more basket like the others has exactly these counts.

    Its size is uniform up to the largest so far, with a Pareto tail beyond. Its patients fall into
    the categories by a Dirichlet-multinomial law around the others' shares.
    """
    largest = max(ORDINARY_SIZE, *(other.patients for other in others))
    bound = max(largest, basket.patients)
    of_size = (largest / bound) ** len(others) / bound
    by_response = [(b.responders, b.patients - b.responders) for b in (basket, *others)]
    by_category = [(*b.categories, b.patients - sum(b.categories)) for b in (basket, *others)]
    splits = [np.array(by_response), np.array(by_category)]
    return of_size * min(_of_split(split[0], split[1:]) for split in splits if split.min() >= 0)


def _of_split(counts: np.ndarray, others: np.ndarray) -> float:
    """The Dirichlet-multinomial probability of these counts, given their sum and the others'."""
    weights = _WEIGHT_OF_EACH_CATEGORY + _WEIGHT_OF_OTHERS * others.sum(axis=0) / others.sum()
    # SciPy has this law, but importing it would slow the start of every command.
    each = sum(_log_ways(count, weight) for count, weight in zip(counts, weights, strict=True))
    return exp(each - _log_ways(counts.sum(), weights.sum()))


def _log_ways(count: int, weight: float) -> float:
    """The logarithm of the binomial coefficient (count + weight - 1 over count)."""
    return lgamma(count + weight) - lgamma(weight) - lgamma(count + 1)


def _doubt(table: HeadedTable, match: Sum) -> str:
    names = [repr(part.name) for part in match.parts]
    parts = " + ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]} + ... + {names[-1]}"
    return may_count_twice(table, [match.pool], f"equals the sum of {parts}")


def may_count_twice(table: HeadedTable, rows: list[Basket], reason: str) -> str:
    """The doubt about the first of some rows, and the two ways to settle it."""
    first = rows[0]
    names = [basket.name for basket in rows]
    return (
        f"{table.place(first.row)} ({first.name!r}) {reason}, so patients may count twice. If they "
        f"do, give {remedy('leave_out', *names)}. If it is a basket of its own, say so with "
        f"{remedy('as_basket', first.name)}."
    )
