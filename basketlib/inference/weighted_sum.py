"""The distribution of T = sum(w_k Y_k) for independent counts Y_k, by convolution."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from . import work
from .checks import Array, TooLargeError
from .sampling import SMALLER, Sampling, upper_tails
from .sampling import binomial_pmf as binomial_pmf
from .sampling import total_pmf as total_pmf

MAX_SUPPORT = 400_000  # values that one half of the baskets may give before they are merged
GRID_CELLS = 2**16
ROUNDING = 1e-12  # sums closer than this share of their size are the same sum


class Atoms(NamedTuple):
    """A discrete distribution, with its values in increasing order."""

    values: Array
    probability: Array


def distinct_starts(values: Array) -> Array:
    """Where sorted sums change by more than rounding."""
    return np.flatnonzero(np.diff(values, prepend=-np.inf) > ROUNDING * np.abs(values))


def sum_seconds(
    n: Array | Sampling, rate: Array, weights: Array, *, bounded: bool = False
) -> float:
    """Roughly what a `WeightedSum` takes. With `bounded`, a grid follows if it is too large."""
    sampling = Sampling.of(n)
    if np.ptp(weights) == 0:
        return sampling.seconds(rate) + 4e-8 * int(sampling.patients.sum())
    sizes = np.bincount(np.unique(weights, return_inverse=True)[1], sampling.patients) + 1
    half = np.exp(min(np.log(sizes).sum() / 2, 50))
    seconds = sampling.seconds(rate) + 3e-7 * (min(half, MAX_SUPPORT) + sizes.sum())
    if bounded and (len(sizes) > 2 and half * np.sqrt(sizes.max()) > MAX_SUPPORT):
        seconds += 1e-4 * np.minimum(sizes, 39 * np.sqrt(sizes)).sum()
    return float(seconds)


def _by_weight(n: Array | Sampling, rate: Array, weights: Array, failures: bool) -> list[Atoms]:
    sampling, groups = Sampling.of(n), []
    for w in np.unique(weights):
        pmf = sampling.only(weights == w).total_pmf(rate[weights == w])
        groups.append(Atoms(w * np.arange(len(pmf)), pmf[::-1] if failures else pmf))
    return groups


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

    `n` is the sizes, or a Sampling. With `failures`, n_k - Y_k takes the place of Y_k.

    >>> total = WeightedSum(np.array([1, 1]), np.array([0.5, 0.5]), np.array([1.0, 2.0]))
    >>> round(total.at_least(2), 6), total.critical(0.3)
    (0.5, 2.0)
    """

    def __init__(
        self, n: Array | Sampling, rate: Array, weights: Array, *, failures: bool = False
    ) -> None:
        work.afford(sum_seconds(n, rate, weights), "Summing over so many patients", SMALLER)
        halves = [Atoms(np.zeros(1), np.ones(1))] * 2
        groups = _by_weight(n, rate, weights, failures)
        for group in sorted(groups, key=lambda atoms: -len(atoms.values)):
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


def tail_bounds(
    t: float, n: Array | Sampling, rate: Array, weights: Array, *, failures: bool = False
) -> tuple[float, float]:
    """Bounds on P(T >= t). They are equal unless the support is too large to sum exactly."""
    if t <= 0:
        return 1.0, 1.0
    try:
        tail = WeightedSum(n, rate, weights, failures=failures).at_least(t)
    except TooLargeError:
        work.afford(sum_seconds(n, rate, weights, bounded=True), "The exact test", SMALLER)
        groups = _by_weight(n, rate, weights, failures)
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
