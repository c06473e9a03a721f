"""The arithmetic behind Section 3: the distribution of a weighted sum of independent counts.

The paper says only that it can be calculated, so a reviewer may take this file on trust. The tests
compare it with a sum over every outcome. Each probability is a sum of positive terms, so a small
tail keeps its relative accuracy.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from basketlib._core.errors import TooLargeError
from basketlib.method.arrays import Array

MAX_SUPPORT = 400_000  # values that one half of the baskets may give before they are merged
ROUNDING = 1e-12  # sums closer than this share of their size are the same sum
SLACK = 10 * ROUNDING  # by which a bound is moved, to be safely on one side of such a sum
REACH = 39  # standard deviations beyond which a probability underflows
LEAST_RATE = 1e-290  # SciPy overflows on lower rates, which are 0 for every purpose here


def within_level(probability: Any, alpha: Any) -> Any:
    """Tell whether probability <= alpha, without losing equality to rounding."""
    return probability <= alpha * (1 + ROUNDING)


def binomial_probability(y: Any, n: Any, rate: Any) -> Array:
    """Give P(Y = y) for each y from 0 to its n, to the last bit as `scipy.stats.binom.pmf` does."""
    rate = np.where(rate > LEAST_RATE, rate, 0.0)
    # scipy.stats only wraps this function, and takes longer to import than an analysis to compute.
    unwrapped = getattr(scipy.special._ufuncs, "_binom_pmf", None)
    if unwrapped is None:
        return scipy.stats.binom.pmf(y, n, rate)
    return np.clip(unwrapped(y, n, rate), 0, 1)


def binomial_pmf(n: int, rate: float) -> Array:
    """Give P(Y = y) for y = 0, 1, ..., n, where Y is binomial as in Section 3."""
    reach = REACH * math.sqrt(n) / 2
    fewest = max(int(n * rate - reach), 0)
    most = min(int(n * rate + reach) + 1, n)
    y = np.arange(fewest, most + 1)
    pmf = np.zeros(n + 1)
    pmf[y] = binomial_probability(y, n, rate)
    return pmf


def convolve(first: Array, second: Array) -> Array:
    """Give the distribution of the sum of two counts. Zeros at either end are skipped."""
    total = np.zeros(len(first) + len(second) - 1)
    one, other = np.flatnonzero(first), np.flatnonzero(second)
    if len(one) and len(other):
        part = np.convolve(first[one[0] : one[-1] + 1], second[other[0] : other[-1] + 1])
        start = one[0] + other[0]
        total[start : start + len(part)] = part
    return total


def upper_tails(pmf: Array) -> Array:
    """Give the probability of each entry or a later one, and then a final 0."""
    return np.append(np.cumsum(pmf[::-1])[::-1], 0.0)


def total_pmf(n: Array, rate: Array) -> Array:
    """Give P(T = t) for t = 0, 1, ..., sum(n), where T = sum(Y_k) as in Section 3."""
    pmf = np.ones(1)
    for value in np.unique(rate):
        patients = int(n[rate == value].sum())  # baskets of one rate add up to one binomial
        pmf = convolve(pmf, binomial_pmf(patients, value))
    return pmf


class Atoms(NamedTuple):
    """A discrete distribution, with its values in increasing order."""

    values: Array
    probability: Array

    @classmethod
    def of_multiple(cls, weight: float, pmf: Array) -> "Atoms":
        """Give the distribution of w Y, a term of T_w in Section 3, from that of the count Y."""
        return cls(weight * np.arange(len(pmf)), pmf)


def distinct_starts(values: Array) -> Array:
    """Find where sorted sums change by more than rounding."""
    steps = np.diff(values, prepend=-np.inf)
    return np.flatnonzero(steps > ROUNDING * np.abs(values))


def _add(first: Atoms, second: Atoms) -> Atoms:
    """Give the distribution of a sum: every pair of values, with equal sums merged."""
    if len(first.values) == 1:
        return Atoms(first.values + second.values, second.probability)
    if len(first.values) * len(second.values) > MAX_SUPPORT:
        raise TooLargeError(
            "The weighted total takes too many distinct values to be summed exactly. "
            "Round the null rates so that fewer differ, or use constant weights (RD, RR or OR)."
        )
    values = np.add.outer(second.values, first.values).ravel()
    probability = np.multiply.outer(second.probability, first.probability).ravel()
    order = np.argsort(values, kind="stable")
    values, probability = values[order], probability[order]
    starts = distinct_starts(values)
    return Atoms(values[starts], np.add.reduceat(probability, starts))


def _support(atoms: Atoms) -> int:
    return len(atoms.values)


class WeightedSum:
    """The distribution of T_w of Section 3, from those of its independent terms.

    T is kept as the sum of two halves, which need about the square root of its whole support.
    With one coin that counts 1 and one that counts 2:

    >>> coin = np.array([0.5, 0.5])
    >>> total = WeightedSum([Atoms.of_multiple(1.0, coin), Atoms.of_multiple(2.0, coin)])
    >>> total.at_least(2), total.critical(0.3)
    (0.5, 2.0)
    """

    def __init__(self, terms: list[Atoms]) -> None:
        small = large = Atoms(np.zeros(1), np.ones(1))
        for term in sorted(terms, key=_support, reverse=True):
            small = _add(small, term)
            if _support(small) > _support(large):
                small, large = large, small
        self._small, self._large = small, large
        self._large_tails = upper_tails(large.probability)

    def at_least(self, t: float) -> float:
        """Give P(T >= t), the p-value of Section 3."""
        return self._tail(t * (1 - SLACK))

    def above(self, t: float) -> float:
        """Give P(T > t)."""
        return self._tail(_just_above(t))

    def critical(self, alpha: float) -> float:
        """Find the least value c of T with P(T > c) <= alpha, by bisection."""
        # Throughout, P(T > low) > alpha >= P(T > high), and high is a value of T.
        low = -1.0
        high = float(self._small.values[-1] + self._large.values[-1])
        while True:
            below = self._greatest_below(high * (1 - SLACK) - ROUNDING)
            if below <= low or not within_level(self.above(below), alpha):
                return high
            middle = (low + below) / 2
            if within_level(self.above(middle), alpha):
                high = self._greatest_below(_just_above(middle))
            else:
                low, high = middle, below

    def atoms(self) -> Atoms:
        """Give every value of T with its probability."""
        return _add(self._small, self._large)

    def _first_to_reach(self, bound: float) -> Array:
        """For each value of the small half, find the first of the large that reaches the bound."""
        return np.searchsorted(self._large.values, bound - self._small.values)

    def _tail(self, bound: float) -> float:
        if bound <= 0:
            return 1.0
        tails = self._large_tails[self._first_to_reach(bound)]
        return min(float(self._small.probability @ tails), 1.0)

    def _greatest_below(self, bound: float) -> float:
        """Find the greatest value of T below the bound, or -1."""
        last = self._first_to_reach(bound) - 1
        sums = self._small.values + self._large.values[last]
        return float(sums[last >= 0].max(initial=-1.0))


def _just_above(t: float) -> float:
    return t + SLACK * max(t, 1)
