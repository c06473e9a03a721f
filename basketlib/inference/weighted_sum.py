"""The distribution of T = sum(w_k Y_k) for independent binomial Y_k, by convolution.

Every probability is a sum of positive terms, so a small tail keeps its relative accuracy.
"""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy

from .checks import Array, TooLargeError

MAX_SUPPORT = 400_000  # values that one half of the baskets may give before they are merged
GRID_CELLS = 2**16
ROUNDING = 1e-12  # sums closer than this share of their size are the same sum


class Atoms(NamedTuple):
    """A discrete distribution, with its values in increasing order."""

    values: Array
    probability: Array


def binomial_pmf(n: int, rate: float) -> Array:
    # SciPy overflows on subnormal rates, which are 0 for every purpose here.
    return scipy.stats.binom.pmf(np.arange(n + 1), n, rate if rate > 1e-290 else 0.0)


def total_pmf(n: Array, rate: Array) -> Array:
    """P(sum of Y_k = t) for t = 0, 1, ..., sum(n)."""
    pmf, start = np.ones(1), 0
    for value in np.unique(rate):
        pmf = np.convolve(pmf, binomial_pmf(int(n[rate == value].sum()), value))
        alive = np.flatnonzero(pmf)  # what has underflowed need not be convolved again
        pmf, start = pmf[alive[0] : alive[-1] + 1], start + alive[0]
    return np.pad(pmf, (start, int(n.sum()) + 1 - start - len(pmf)))


def upper_tails(pmf: Array) -> Array:
    """Entry i is the probability of atom i or a later one; a final 0 follows."""
    return np.append(np.cumsum(pmf[::-1])[::-1], 0.0)


def distinct_starts(values: Array) -> Array:
    """Where sorted sums change by more than rounding."""
    return np.flatnonzero(np.diff(values, prepend=-np.inf) > ROUNDING * np.abs(values))


def _by_weight(n: Array, rate: Array, weights: Array) -> list[Atoms]:
    pmfs = {w: total_pmf(n[weights == w], rate[weights == w]) for w in np.unique(weights)}
    return [Atoms(w * np.arange(len(pmf)), pmf) for w, pmf in pmfs.items()]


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
    """T as the sum of two halves, which need about the square root of the whole support.

    >>> total = WeightedSum(np.array([1, 1]), np.array([0.5, 0.5]), np.array([1.0, 2.0]))
    >>> round(total.at_least(2), 6), total.critical(0.3)
    (0.5, 2.0)
    """

    def __init__(self, n: Array, rate: Array, weights: Array) -> None:
        halves = [Atoms(np.zeros(1), np.ones(1))] * 2
        for group in sorted(_by_weight(n, rate, weights), key=lambda atoms: -len(atoms.values)):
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


def within_level(probability: Any, alpha: float) -> Any:
    """probability <= alpha, where equality must not be lost to rounding."""
    return probability <= alpha * (1 + ROUNDING)


def tail_bounds(t: float, n: Array, rate: Array, weights: Array) -> tuple[float, float]:
    """Bounds on P(T >= t). They are equal unless the support is too large to sum exactly."""
    if t <= 0:
        return 1.0, 1.0
    try:
        tail = WeightedSum(n, rate, weights).at_least(t)
    except TooLargeError:
        groups = _by_weight(n, rate, weights)
        return _grid_tail(t, groups, np.floor), _grid_tail(t, groups, np.ceil)
    return tail, tail


def _grid_tail(t: float, groups: list[Atoms], rounded: np.ufunc) -> float:
    """P(T >= t) with every term rounded the same way, to a grid whose last cell is t or more."""

    def add(pmf: Array, group: Atoms) -> Array:
        shifts = np.minimum(rounded(group.values * GRID_CELLS / t), GRID_CELLS).astype(int)
        mass = np.bincount(shifts, group.probability)
        total, tails = np.zeros_like(pmf), upper_tails(pmf)
        for shift in np.flatnonzero(mass):
            total[shift:-1] += mass[shift] * pmf[: GRID_CELLS - shift]
            total[-1] += mass[shift] * tails[GRID_CELLS - shift]
        return total

    return min(float(reduce(add, groups, np.eye(1, GRID_CELLS + 1)[0])[-1]), 1.0)
