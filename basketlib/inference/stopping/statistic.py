"""The distribution of the exact test's statistic T, in one stage or under boundaries.

Wherever `n` is asked for, it is the baskets' sizes in one stage, or else their `Sampling`. With
`failures`, n_k - Y_k takes the place of Y_k.
"""

from typing import NamedTuple

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.inference.stopping.sampling import Sampling
from basketlib.method.section3_exact import null_distribution_of_t
from basketlib.method.weighted_sum import (
    MAX_SUPPORT,
    REACH,
    SMALLER,
    Atoms,
    WeightedSum,
    upper_tails,
)

GRID_CELLS = 2**16


def sum_seconds(
    n: Array | Sampling, rate: Array, weights: Array, *, bounded: bool = False
) -> float:
    """Roughly what a `WeightedSum` takes. With `bounded`, a grid follows if it is too large."""
    sampling = Sampling.of(n)
    if np.ptp(weights) == 0:
        return sampling.seconds(rate) + 4e-8 * int(sampling.patients.sum())
    _, group = np.unique(weights, return_inverse=True)
    supports = np.bincount(group, sampling.patients) + 1  # of the total at each weight
    half = np.exp(min(np.log(supports).sum() / 2, 50))  # the support of each half of the sum
    seconds = sampling.seconds(rate) + 3e-7 * (min(half, MAX_SUPPORT) + supports.sum())
    may_be_too_large = len(supports) > 2 and half * np.sqrt(supports.max()) > MAX_SUPPORT
    if bounded and may_be_too_large:
        seconds += 1e-4 * np.minimum(supports, REACH * np.sqrt(supports)).sum()
    return float(seconds)


def _by_weight(sampling: Sampling, rate: Array, weights: Array, failures: bool) -> list[Atoms]:
    """Give the distribution of the part of T that the baskets of each weight add."""
    terms = []
    for weight in np.unique(weights):
        same = weights == weight
        pmf = sampling.only(same).total_pmf(rate[same])
        terms.append(Atoms.of_multiple(weight, pmf[::-1] if failures else pmf))
    return terms


def total_distribution(
    n: Array | Sampling, rate: Array, weights: Array, *, failures: bool = False
) -> WeightedSum:
    """Give the distribution of T at these rates."""
    sampling = Sampling.of(n)
    budget.afford(sum_seconds(sampling, rate, weights), "Summing over so many patients", SMALLER)
    if sampling.is_one_stage and not failures:  # the paper's own case
        return null_distribution_of_t(sampling.patients, rate, weights)
    return WeightedSum(_by_weight(sampling, rate, weights, failures))


class TailBounds(NamedTuple):
    least: float
    most: float


def tail_bounds(
    t: float, n: Array | Sampling, rate: Array, weights: Array, *, failures: bool = False
) -> TailBounds:
    """Bounds on P(T >= t). They are equal unless the support is too large to sum exactly."""
    if t <= 0:
        return TailBounds(1.0, 1.0)
    try:
        tail = total_distribution(n, rate, weights, failures=failures).at_least(t)
    except TooLargeError:
        budget.afford(sum_seconds(n, rate, weights, bounded=True), "The exact test", SMALLER)
        groups = _by_weight(Sampling.of(n), rate, weights, failures)
        return TailBounds(_grid_tail(t, groups, np.floor), _grid_tail(t, groups, np.ceil))
    return TailBounds(tail, tail)


def _grid_tail(t: float, groups: list[Atoms], rounded: np.ufunc) -> float:
    """P(T >= t) with every term rounded the same way, to a grid whose last cell is t or more."""
    pmf = np.zeros(GRID_CELLS + 1)
    pmf[0] = 1
    for group in groups:
        shifts = np.minimum(rounded(group.values * GRID_CELLS / t), GRID_CELLS).astype(int)
        mass = np.bincount(shifts, group.probability)
        tails = upper_tails(pmf)
        total = np.zeros_like(pmf)
        for shift in np.flatnonzero(mass):
            total[shift:-1] += mass[shift] * pmf[: GRID_CELLS - shift]
            total[-1] += mass[shift] * tails[GRID_CELLS - shift]
        pmf = total
    return min(float(pmf[-1]), 1.0)
