"""Rows that equal the sum of others, and do not say so. Doubt follows probability.

Small counts add up by chance all the time. The chance of a match is taken as the probability that
a basket has just these counts, times the number of sums that could as well have matched, times the
number of rows that could. That last factor falls away if a row's name or place singles it out.
"""

import re
from collections.abc import Sequence
from math import exp, lgamma

import numpy as np

from basketlib._core import words
from basketlib._core.labels import identity
from basketlib.reading import vocabulary
from basketlib.reading.checks.doubts import Doubts, Note, Question, may_count_twice
from basketlib.reading.checks.sum_search import Sum, SumSearch
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.finished import Reading
from basketlib.reading.names import is_grand_total

# tests/reading/test_sums.py measures what these do to clean tables and to planted subtotals.
REFUSE_BELOW = 0.003
WARN_BELOW = 0.09
# Few subtotals stand apart from their rows, so a warning of one needs a smaller chance.
APART_BELOW = 0.003
GROUP_APART_BELOW = 0.04  # if its name is a group's
ORDINARY_SIZE = 20  # any size up to this is as likely as another, however small the other baskets
TINY = 2  # patients
FEW = 10  # patients; chance alone refuses no smaller row
# The Dirichlet law of a basket's shares. The others weigh little, so baskets may well differ.
_WEIGHT_OF_OTHERS = 10  # patients
_WEIGHT_OF_EACH_CATEGORY = 0.25


def check_sums(reading: Reading) -> Doubts:
    """Doubt each row that is a sum of others, which may include some that the user left out."""
    if not reading.suspects:
        return
    left_out = reading.left_out.whole_baskets
    has_subtotals = bool(left_out) or not all(is_grand_total(row.name) for row in reading.totals)
    # Baskets that were left out have no categories, so the others are compared without theirs.
    plain = {it: Basket(it.name, it.row, *it.tally) for it in reading.baskets if left_out}
    search = SumSearch([plain.get(basket, basket) for basket in reading.with_left_out])
    sums = search.among({plain.get(basket, basket) for basket in reading.suspects})
    # A pool may stand for its parts, if the user left them all out.
    sums = [match for match in sums if not set(match.parts) <= set(left_out)]
    beside = [match for match in sums if match.is_adjacent]
    layout_agrees = has_subtotals or _divide_table(beside, search.baskets)
    pools = {*left_out, *(match.pool for match in beside)}
    kept = []
    for match in sums:
        kind = _kind(match, search, pools, layout_agrees)
        if kind is Note:
            kept.append(repr(match.pool.name))
        elif kind is not None:
            parts = words.some(part.name for part in match.parts)
            yield kind(may_count_twice(reading.table, match.pool, f"equals the sum of {parts}"))
    if kept:
        names = ", ".join(kept)
        yield Note(
            f"Baskets that equal the sum of some others, as chance allows, were kept: {names}."
        )


def _divide_table(sums: list[Sum], baskets: list[Basket]) -> bool:
    """Whether several sums have no row in common, and leave at most one over."""
    covered = [basket for match in sums for basket in (match.pool, *match.parts)]
    are_disjoint = len(covered) == len(set(covered))
    return len(sums) > 1 and are_disjoint and len(covered) >= len(baskets) - 1


def _kind(
    match: Sum, search: SumSearch, pools: set[Basket], layout_agrees: bool
) -> type[str] | None:
    """The kind of doubt that a sum gets, if any. `pools` may be sums too."""
    if match.is_named:
        return Question
    baskets = search.baskets
    pool = match.pool
    is_series = pool in search.series  # then its name says nothing, and it is not refused
    name = "" if is_series else identity(pool.name)
    says_pool = _says(name, vocabulary.POOL)
    is_plural = says_pool or _says(name, vocabulary.SEVERAL_KINDS)
    is_group = is_plural or _says(name, vocabulary.FAMILY)
    is_at_edge = pool in (baskets[0], baskets[-1])
    is_margin = is_at_edge and len(match.parts) == len(baskets) - 1

    # Other subtotals would make large baskets seem usual.
    others = [b for b in baskets if b is not pool and (b not in pools or b in match.parts)]
    rows = 1 if is_group or is_margin else len(baskets)  # that could as well have matched
    chance = chance_of_counts(pool, others) * match.tries * rows
    is_usual = _is_usual(match, others, is_plural)
    if not match.is_adjacent:
        is_rare = chance < (GROUP_APART_BELOW if is_group else APART_BELOW)
        if not is_usual and (is_rare or (is_plural and is_at_edge)):
            return str
        return Note if is_group else None

    may_refuse = not is_series and _is_large(pool, baskets, is_margin)
    if says_pool or (may_refuse and chance < REFUSE_BELOW):
        return Question
    is_largest = pool.patients > max(ORDINARY_SIZE, *(other.patients for other in others))
    is_telling = chance < WARN_BELOW or is_group or is_margin or layout_agrees
    return str if is_largest or (is_telling and not is_usual) else Note


def _is_usual(match: Sum, others: list[Basket], is_plural: bool) -> bool:
    """Whether a sum is one that chance makes all the time: of tiny baskets, or of planned sizes."""
    size = match.pool.patients
    sizes = {other.patients for other in others}
    is_planned = size in sizes and (max(sizes) <= FEW or len(sizes) <= (len(others) + 1) / 2)
    has_tiny_part = any(part.patients <= TINY for part in match.parts)
    return (is_planned or has_tiny_part) and size <= (FEW if is_plural else ORDINARY_SIZE)


def _is_large(pool: Basket, baskets: list[Basket], is_margin: bool) -> bool:
    """Whether a row is large enough to be refused by chance alone.

    Rates may differ more than the chance allows for, so rows without responders tell little.
    """
    is_among_largest = sum(basket.patients >= pool.patients for basket in baskets) <= 2
    return is_among_largest and pool.patients >= FEW and (pool.responders > 0 or is_margin)


def _says(name: str, pattern: re.Pattern[str]) -> bool:
    """Whether a name has one of these words, and is not the rest as "Other cancers" is."""
    return bool(pattern.search(name)) and not vocabulary.REMAINDER.search(name)


def chance_of_counts(basket: Basket, others: list[Basket]) -> float:
    """The probability that one more basket like the others has exactly these counts.

    Its size is uniform up to the largest so far, with a Pareto tail beyond. Its patients fall into
    the categories by a Dirichlet-multinomial law around the others' shares.
    """
    largest = max(ORDINARY_SIZE, *(other.patients for other in others))
    bound = max(largest, basket.patients)
    of_size = (largest / bound) ** len(others) / bound
    by_response = np.array([(b.responders, b.patients - b.responders) for b in (basket, *others)])
    graded = np.array([(*b.categories, b.patients - sum(b.categories)) for b in (basket, *others)])
    splits = [it for it in (by_response, graded[:, graded.any(axis=0)]) if it.min() >= 0]
    return of_size * min(chance_of_split(split[0], split[1:].sum(axis=0)) for split in splits)


def chance_of_split(counts: Sequence[int], others: Sequence[int]) -> float:
    """The Dirichlet-multinomial probability of these counts, given their sum and the others'."""
    weights = _WEIGHT_OF_EACH_CATEGORY + _WEIGHT_OF_OTHERS * np.divide(others, sum(others))
    # SciPy has this law, but importing it would slow the start of every command.
    each = sum(_log_ways(count, weight) for count, weight in zip(counts, weights, strict=True))
    return exp(each - _log_ways(sum(counts), weights.sum()))


def _log_ways(count: int, weight: float) -> float:
    """The logarithm of the binomial coefficient (count + weight - 1 over count)."""
    return lgamma(count + weight) - lgamma(weight) - lgamma(count + 1)
