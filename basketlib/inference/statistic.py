"""The tail of the statistic T beyond what `method` can sum, and the time that a sum will take."""

import math
from typing import NamedTuple

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.method.section3_exact import exact_pvalue, statistic_t, terms_of_t
from basketlib.method.weighted_sum import MAX_SUPPORT, REACH, Atoms, WeightedSum

GRID_CELLS = 2**16
MOST_PATIENTS = 100_000_000  # in all; the distribution of their total must fit in memory
SMALLER = "Use fewer patients, or fewer different null rates."


class TailBounds(NamedTuple):
    """Bounds on a tail. They are equal unless T has too many values to be summed exactly."""

    least: float
    most: float


def one_stage_pvalue(y: Array, n: Array, rate: Array, weights: Array) -> TailBounds:
    """Give the paper's p-value, or else bounds on it."""
    afford_sum(sum_seconds(n, rate, weights))
    try:
        pvalue = exact_pvalue(y, n, rate, weights)
    except TooLargeError:
        return tail_bounds(statistic_t(y, weights), terms_of_t(n, rate, weights))
    return TailBounds(pvalue, pvalue)


def tail_bounds(t: float, terms: list[Atoms]) -> TailBounds:
    """Bound P(T >= t), where T is the sum of independent terms."""
    try:
        tail = WeightedSum(terms).at_least(t) if t > 0 else 1.0
    except TooLargeError:
        afford_sum(1e-4 * sum(np.count_nonzero(term.probability) for term in terms))
        return TailBounds(_grid_tail(t, terms, np.floor), _grid_tail(t, terms, np.ceil))
    return TailBounds(tail, tail)


def _grid_tail(t: float, terms: list[Atoms], rounded: np.ufunc) -> float:
    """P(T >= t) with every term rounded the same way, to a grid whose last cell is t or more."""
    pmf = np.eye(1, GRID_CELLS + 1)[0]
    for term in terms:
        pmf = add_capped(pmf, rounded(term.values * GRID_CELLS / t), term.probability)
    return min(float(pmf[-1]), 1.0)


def add_capped(pmf: Array, values: Array, probability: Array) -> Array:
    """Add a term with these whole values to a total, whose last cell holds all beyond it."""
    last = len(pmf) - 1
    mass = np.bincount(np.minimum(values, last).astype(int), probability)
    shifts = np.flatnonzero(mass)
    total = np.zeros_like(pmf)
    for shift, chance in zip(shifts.tolist(), mass[shifts].tolist(), strict=True):
        total[shift:-1] += chance * pmf[: last - shift]
    total[-1] = mass @ np.cumsum(pmf[::-1][: len(mass)])
    return total


def afford_sum(seconds: float) -> None:
    budget.afford(seconds, "Summing over so many patients", SMALLER)


def sum_seconds(n: Array, rate: Array, weights: Array, *, bounded: bool = False) -> float:
    """Estimate the time to find T's distribution. With `bounded`, a grid follows if need be."""
    seconds = _total_seconds(n, rate)
    if np.ptp(weights) == 0:
        return seconds + 4e-8 * int(n.sum())

    _, group = np.unique(weights, return_inverse=True)
    supports = np.bincount(group, n) + 1  # of the total at each weight
    half = np.exp(min(np.log(supports).sum() / 2, 50))  # the support of each half of the sum
    seconds += 3e-7 * (min(half, MAX_SUPPORT) + supports.sum())
    may_be_too_large = len(supports) > 2 and half * np.sqrt(supports.max()) > MAX_SUPPORT
    if bounded and may_be_too_large:
        seconds += 1e-4 * _not_underflowed(supports).sum()
    return float(seconds)


def _total_seconds(n: Array, rate: Array) -> float:
    """Estimate the time to find the distribution of all responders together."""
    if n.sum() > MOST_PATIENTS:
        return math.inf
    _, group = np.unique(rate, return_inverse=True)
    sizes = np.bincount(group, n)
    each = _not_underflowed(sizes)
    so_far = _not_underflowed(np.cumsum(sizes))
    products = each[1:] @ so_far[:-1]
    return float(len(sizes) * (1e-4 + 1e-8 * sizes.sum()) + 1e-7 * each.sum() + 1e-9 * products)


def _not_underflowed(patients: Array) -> Array:
    return np.minimum(patients, REACH * np.sqrt(patients))
