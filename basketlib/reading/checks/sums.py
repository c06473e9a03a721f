"""Rows that equal the sum of others, and do not say so. Doubt follows probability.

Small counts add up by chance all the time. The chance of a match is taken as the probability that
a basket has just these counts, times the number of sums that could as well have matched, times the
number of rows that could. That last factor falls away if a row's name or place singles it out.
"""

import dataclasses
import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ...inference.checks import InputError
from .. import vocabulary
from ..counts.baskets import Basket
from ..layout.table import Table
from ..names import identity
from ..options import remedy

# tests/test_reading_sums.py measures what these do to clean tables and to planted subtotals.
REFUSE_BELOW, WARN_BELOW = 0.003, 0.09
APART_BELOW, GROUP_APART_BELOW = 0.003, 0.04  # few subtotals stand apart from their rows
ORDINARY_SIZE = 20  # any size up to this is as likely as another, however small the other baskets
FEW = 10  # patients; chance alone refuses no smaller row
MOST_ROWS_APART = 30  # among more, some two or three rows match nearly any other


@dataclass(frozen=True)
class _Sum:
    pool: Basket
    parts: list[Basket]
    tries: int  # how many sums are at least as simple
    is_adjacent: bool = True
    is_named: bool = False  # whether the pool's name and those of its parts go together


@dataclass(frozen=True)
class _Evidence:
    chance: float
    may_refuse: bool  # whether it is large enough, and not numbered along with the baskets
    says_pool: bool  # as "Both" does
    is_group: bool  # as "GI" may be
    stands_out: bool  # by its place or its size


def check_sums(
    table: Table, baskets: list[Basket], suspects: set[Basket], *, has_subtotals: bool
) -> None:
    """Refuse, warn of or note each row that is a sum. `has_subtotals` makes more of them likely."""
    _report(table, _Search(baskets), suspects, has_subtotals, lambda match: True)


def check_sums_with(
    table: Table, baskets: list[Basket], suspects: set[Basket], left_out: list[Basket]
) -> None:
    """The same for sums of rows that were read and rows that were not."""
    plain = {basket: dataclasses.replace(basket, categories=()) for basket in baskets}
    whole = sorted([*plain.values(), *left_out], key=lambda basket: basket.row.number)

    def is_mixed(match: _Sum) -> bool:
        return 0 < sum(part in left_out for part in match.parts) < len(match.parts)

    _report(table, _Search(whole), {plain[basket] for basket in suspects}, False, is_mixed)


def _report(
    table: Table,
    search: "_Search",
    suspects: set[Basket],
    has_subtotals: bool,
    matters: Callable[[_Sum], bool],
) -> None:
    baskets = search.baskets
    found = [search.find(k) for k, basket in enumerate(baskets) if basket in suspects]
    sums = [match for match in found if match and matters(match)]
    beside = [match for match in sums if match.is_adjacent]
    layout_agrees = has_subtotals or _divide_table(beside, baskets)
    pools = {match.pool for match in beside}
    by_verdict = defaultdict(list)
    for match in sums:
        evidence = _weigh(match, baskets, pools, match.pool in search.series)
        by_verdict[_verdict(match, evidence, layout_agrees)].append(match)
    if by_verdict["refuse"]:
        raise InputError(_doubt(table, by_verdict["refuse"][0]))
    for match in by_verdict["warn"]:
        table.warn(_doubt(table, match))
    if noted := ", ".join(repr(match.pool.name) for match in by_verdict["note"]):
        table.note(
            f"Baskets that equal the sum of some others, as chance allows, were kept: {noted}."
        )


def _divide_table(sums: list[_Sum], baskets: list[Basket]) -> bool:
    """Whether several sums have no row in common, and leave at most one over."""
    covered = [basket for match in sums for basket in (match.pool, *match.parts)]
    return len(sums) > 1 and len(covered) == len(set(covered)) >= len(baskets) - 1


def _weigh(match: _Sum, baskets: list[Basket], pools: set[Basket], is_series: bool) -> _Evidence:
    name = "" if is_series else identity(match.pool.name)
    says_pool = _says(name, vocabulary.POOL)
    is_plural = says_pool or _says(name, vocabulary.SEVERAL_KINDS)
    is_group = is_plural or _says(name, vocabulary.FAMILY)
    is_at_edge = match.pool in (baskets[0], baskets[-1])
    is_margin = is_at_edge and len(match.parts) == len(baskets) - 1
    # Other subtotals would make large baskets seem usual.
    others = [b for b in baskets if b is not match.pool and (b not in pools or b in match.parts)]
    is_largest = match.pool.patients > max(ORDINARY_SIZE, *(other.patients for other in others))
    rows = 1 if is_group or is_margin else len(baskets)
    return _Evidence(
        chance=chance_of_counts(match.pool, others) * match.tries * rows,
        may_refuse=not is_series and _is_large(match.pool, baskets, is_margin),
        says_pool=says_pool,
        is_group=is_group,
        stands_out=(is_margin or is_largest) if match.is_adjacent else (is_plural and is_at_edge),
    )


def _is_large(pool: Basket, baskets: list[Basket], is_margin: bool) -> bool:
    """Rates may differ more than the chance allows for, so rows without responders tell little."""
    is_among_largest = sum(basket.patients >= pool.patients for basket in baskets) <= 2
    return is_among_largest and pool.patients >= FEW and (pool.responders > 0 or is_margin)


def _verdict(match: _Sum, evidence: _Evidence, layout_agrees: bool) -> str | None:
    if match.is_named:
        return "refuse"
    if not match.is_adjacent:
        bound = GROUP_APART_BELOW if evidence.is_group else APART_BELOW
        if evidence.chance < bound or evidence.stands_out:
            return "warn"
        return "note" if evidence.is_group else None
    if evidence.says_pool or (evidence.chance < REFUSE_BELOW and evidence.may_refuse):
        return "refuse"
    if evidence.chance < WARN_BELOW or evidence.is_group or evidence.stands_out or layout_agrees:
        return "warn"
    return "note"


def _says(name: str, words: re.Pattern[str]) -> bool:
    """A name such as "Other cancers" is the rest, and no sum."""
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
    # The others weigh as much as ten patients, so baskets may differ a good deal.
    weights = 0.25 + 10 * others.sum(axis=0) / others.sum()
    each = gammaln(counts + weights) - gammaln(weights) - gammaln(counts + 1)
    whole = (
        gammaln(counts.sum() + weights.sum()) - gammaln(weights.sum()) - gammaln(counts.sum() + 1)
    )
    return float(np.exp(each.sum() - whole))


def _doubt(table: Table, match: _Sum) -> str:
    names = [repr(part.name) for part in match.parts]
    parts = " + ".join(names) if len(names) <= 4 else f"{names[0]} + ... + {names[-1]}"
    return may_count_twice(table, [match.pool], f"equals the sum of {parts}")


def may_count_twice(table: Table, rows: list[Basket], reason: str) -> str:
    """The doubt about the first of some rows, and the two ways to settle it."""
    first, names = rows[0], [basket.name for basket in rows]
    return (
        f"{table.place(first.row)} ({first.name!r}) {reason}, so patients may count twice. If they "
        f"do, give {remedy('leave_out', *names)}. If it is a basket of its own, say so with "
        f"{remedy('as_basket', first.name)}."
    )


class _Search:
    """Finds the simplest sum that a row equals, in all its counts."""

    def __init__(self, baskets: list[Basket]) -> None:
        self.baskets = baskets = [basket for basket in baskets if basket.patients]
        # Each row is one integer, with a digit for each count in a base that no sum reaches.
        lines = [(basket.patients, basket.responders, *basket.categories) for basket in baskets]
        base = sum(map(sum, lines)) + 1
        self.values = [sum(count * base**k for k, count in enumerate(line)) for line in lines]
        self.running = [0, *itertools.accumulate(self.values)]
        self.ends = {total: k for k, total in enumerate(self.running)}
        names = [identity(basket.name) for basket in baskets]
        patterns = [re.sub(r"\d+$|\b[a-z]$", "#", name) for name in names]
        times = Counter(patterns)
        # Such as "Cohort 1" to "Cohort 6", if most baskets are named so.
        self.series = {
            basket
            for basket, pattern in zip(baskets, patterns, strict=True)
            if times[pattern] > len(baskets) / 2
        }
        self.words = _telling_words(names)
        self.rows_with = defaultdict(set)
        for k, words in enumerate(self.words):
            for word in words:
                self.rows_with[word].add(k)

    def find(self, k: int) -> _Sum | None:
        for rows in self._relatives(k):
            if len(rows) > 1 and sum(self.values[j] for j in rows) == self.values[k]:
                return self._sum(k, rows, 1, is_named=True)
        return self._beside(k) or self._apart(k)

    def _sum(self, k: int, rows: list[int] | range, tries: int, **traits: bool) -> _Sum:
        return _Sum(self.baskets[k], [self.baskets[j] for j in rows], tries, **traits)

    def _relatives(self, k: int) -> Iterator[list[int]]:
        """The rows that a name lists, as "Parts 1 and 3" does, and those that extend it."""
        words = self.words[k]
        if not words:
            return
        sharing = [self.rows_with[word] for word in words]
        if len(words) > 1:
            yield [j for j in sorted(set.union(*sharing)) if self.words[j] < words]
        extending = [j for j in sorted(set.intersection(*sharing)) if self.words[j] > words]
        yield [j for j in extending if not re.search(r" \+", self.baskets[j].name)]  # and a drug

    def _beside(self, k: int) -> _Sum | None:
        """All the other rows, or a run of them just above or just below."""
        value, count = self.values[k], len(self.values)
        if count > 2 and 2 * value == self.running[-1]:
            return self._sum(k, [j for j in range(count) if j != k], 1)
        above = range(self.ends.get(self.running[k] - value, k), k)
        below = range(k + 1, self.ends.get(self.running[k + 1] + value, k))
        runs = [run for run in (above, below) if len(run) > 1]
        return self._sum(k, min(runs, key=len), 2) if runs else None

    def _apart(self, k: int) -> _Sum | None:
        """Two or three rows anywhere."""
        if len(self.values) > MOST_ROWS_APART:
            return None
        others = [j for j, value in enumerate(self.values) if value < self.values[k]]
        tries = 0
        for size in (2, 3):
            tries += math.comb(len(self.values) - 1, size)
            for rows in itertools.combinations(others, size):
                if sum(self.values[j] for j in rows) == self.values[k]:
                    return self._sum(k, list(rows), tries, is_adjacent=False)
        return None


def _telling_words(names: list[str]) -> list[frozenset[str]]:
    """Each name's words, without those that most names have, such as "cohort"."""
    words = [{word.removesuffix("s") or word for word in re.findall(r"[^\W_]+", n)} for n in names]
    times = Counter(word for own in words for word in own)
    common = {word for word in times if times[word] == len(names)}
    return [frozenset(own - common) for own in words]
