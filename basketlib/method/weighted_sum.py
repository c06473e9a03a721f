"""Sums of binomial counts."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError

MAX_SUPPORT = 400_000  # values that one half of the baskets may give before they are merged
ROUNDING = 1e-12  # sums closer than this share of their size are the same sum
REACH = 39  # standard deviations beyond which a probability underflows
MOST_PATIENTS = 100_000_000  # in all; the distribution of their total must fit in memory
SMALLER = "Use fewer patients, or fewer different null rates."


def binomial_pmf(n: int, rate: float) -> Array:
    # SciPy overflows on subnormal rates, which are 0 for every purpose here.
    rate, pmf = rate if rate > 1e-290 else 0.0, np.zeros(n + 1)
    reach = REACH * math.sqrt(n) / 2
    y = np.arange(max(int(n * rate - reach), 0), min(int(n * rate + reach) + 1, n) + 1)
    pmf[y] = scipy.stats.binom.pmf(y, n, rate)
    return pmf


def convolve(first: Array, second: Array) -> Array:
    """The distribution of a sum. What has underflowed at either end is not multiplied out."""
    total = np.zeros(len(first) + len(second) - 1)
    one, other = np.flatnonzero(first), np.flatnonzero(second)
    if len(one) and len(other):
        part = np.convolve(first[one[0] : one[-1] + 1], second[other[0] : other[-1] + 1])
        total[one[0] + other[0] :][: len(part)] = part
    return total


def upper_tails(pmf: Array) -> Array:
    """Entry i is the probability of atom i or a later one; a final 0 follows."""
    return np.append(np.cumsum(pmf[::-1])[::-1], 0.0)


def total_pmf(n: Array, rate: Array) -> Array:
    """P(sum of Y_k = t) for t = 0, 1, ..., sum(n), in one stage."""
    budget.afford(total_seconds(n, rate), "Summing over so many patients", SMALLER)
    pmf = np.ones(1)
    for value in np.unique(rate):
        pmf = convolve(pmf, binomial_pmf(int(n[rate == value].sum()), value))
    return pmf


def total_seconds(n: Array, rate: Array) -> float:
    """Roughly what `total_pmf` takes."""
    if (total := int(n.sum())) > MOST_PATIENTS:
        return math.inf
    if total < 10_000:
        return 1e-4 * len(set(rate.tolist())) + 2e-10 * total**2
    sizes = np.bincount(np.unique(rate, return_inverse=True)[1], n)
    each, so_far = (np.minimum(x, REACH * np.sqrt(x)) for x in (sizes, np.cumsum(sizes)))
    products = each[1:] @ so_far[:-1]
    return float(len(sizes) * (1e-4 + 1e-8 * sizes.sum()) + 1e-7 * each.sum() + 1e-9 * products)


class Atoms(NamedTuple):
    """A discrete distribution, with its values in increasing order."""

    values: Array
    probability: Array


def distinct_starts(values: Array) -> Array:
    """Where sorted sums change by more than rounding."""
    return np.flatnonzero(np.diff(values, prepend=-np.inf) > ROUNDING * np.abs(values))


def _add(first: Atoms, second: Atoms) -> Atoms:
    if len(first.values) == 1:
        return Atoms(first.values + second.values, second.probability)
    if len(first.values) * len(second.values) > MAX_SUPPORT:
        raise TooLargeError(
            "The weighted total takes too many distinct values to be summed exactly. "
            "Round the null rates so that fewer differ, or use constant weights (RD, RR or OR)."
        )
    values = np.add.outer(second.values, first.values).ravel()
    order = np.argsort(values, kind="stable")
    probability = np.multiply.outer(second.probability, first.probability).ravel()[order]
    starts = distinct_starts(values[order])
    return Atoms(values[order][starts], np.add.reduceat(probability, starts))


class WeightedSum:
    """T as the sum of two halves, which need about the square root of the whole support."""

    def __init__(self, terms: list[Atoms]) -> None:
        halves = [Atoms(np.zeros(1), np.ones(1))] * 2
        for group in sorted(terms, key=lambda atoms: -len(atoms.values)):
            halves[0] = _add(halves[0], group)
            halves.sort(key=lambda atoms: len(atoms.values))
        self._small, self._large = halves
        self._tails = upper_tails(self._large.probability)

    def _reach(self, bound: float) -> Array:
        return np.searchsorted(self._large.values, bound - self._small.values)

    def _tail(self, bound: float) -> float:
        if bound <= 0:
            return 1.0
        return min(float(self._small.probability @ self._tails[self._reach(bound)]), 1.0)

    def at_least(self, t: float) -> float:
        return self._tail(t * (1 - 10 * ROUNDING))

    def above(self, t: float) -> float:
        return self._tail(t + 10 * ROUNDING * max(t, 1))

    def critical(self, alpha: float) -> float:
        """The least value c of T with P(T > c) <= alpha."""
        low, high = -1.0, float(self._small.values[-1] + self._large.values[-1])
        while True:  # P(T > low) > alpha >= P(T > high), and high is a value of T
            below = self._floor(high * (1 - 10 * ROUNDING) - ROUNDING)
            if below <= low or not self._holds(below, alpha):
                return high
            middle = (low + below) / 2
            if self._holds(middle, alpha):
                high = self._floor(middle + 10 * ROUNDING * max(middle, 1))
            else:
                low, high = middle, below

    def _holds(self, c: float, alpha: float) -> bool:
        return within_level(self.above(c), alpha)

    def _floor(self, bound: float) -> float:
        """The greatest value of T below the bound, or -1."""
        last = self._reach(bound) - 1
        sums = self._small.values + self._large.values[last]
        return float(sums[last >= 0].max(initial=-1.0))

    def atoms(self) -> Atoms:
        return _add(self._small, self._large)


def within_level(probability: Any, alpha: Any) -> Any:
    """probability <= alpha, where equality must not be lost to rounding."""
    return probability <= alpha * (1 + ROUNDING)
