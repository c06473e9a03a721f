"""The distribution of T = sum(w_k Y_k) for independent counts Y_k, by convolution."""

from functools import reduce

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.inference.stopping.sampling import Sampling
from basketlib.method.weighted_sum import MAX_SUPPORT, SMALLER, Atoms, WeightedSum, upper_tails

GRID_CELLS = 2**16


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


def total_distribution(
    n: Array | Sampling, rate: Array, weights: Array, *, failures: bool = False
) -> WeightedSum:
    """The distribution of T."""
    budget.afford(sum_seconds(n, rate, weights), "Summing over so many patients", SMALLER)
    return WeightedSum(_by_weight(n, rate, weights, failures))


def tail_bounds(
    t: float, n: Array | Sampling, rate: Array, weights: Array, *, failures: bool = False
) -> tuple[float, float]:
    """Bounds on P(T >= t). They are equal unless the support is too large to sum exactly."""
    if t <= 0:
        return 1.0, 1.0
    try:
        tail = total_distribution(n, rate, weights, failures=failures).at_least(t)
    except TooLargeError:
        budget.afford(sum_seconds(n, rate, weights, bounded=True), "The exact test", SMALLER)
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
