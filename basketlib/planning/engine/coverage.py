"""How often the Wald and the exact interval miss, summed over all outcomes.

For RD, RR and iwRR the estimate is linear in T = sum(w_k Y_k), and its variance is a sum V over
the baskets too. The Wald interval misses if (T - centre)² > z² V, where `centre` is the T at which
the estimate equals its target. There are too many outcomes to list, so the baskets are split into
two halves. Those are listed apart, and joined on their parts of T and V.
"""

from typing import NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.stopping.statistic import total_distribution
from basketlib.method.section4_effects import Measure
from basketlib.method.section4_estimates import count_variance, normal_quantile
from basketlib.method.weighted_sum import binomial_pmf, distinct_starts
from basketlib.planning.design import Design

MAX_LOST = 1e-7  # probability of all the outcomes that are too rare to list
MAX_STATES = 20_000_000
LARGE_TO_SMALL = 10  # the ratio of the halves' outcomes that is aimed for
MARGIN = 1e-9  # for rounding, in what is sure not to miss
MANTISSA_BITS = 52

# A list of outcomes has a column for each, and these rows.
TOTAL = 0
VARIANCE = 1
PROBABILITY = 2


class Misses(NamedTuple):
    """The probabilities that an interval lies wholly above, and wholly below, its target."""

    above: float
    below: float

    @property
    def coverage(self) -> float:
        return 1 - self.above - self.below


def wald_misses(
    design: Design, true_rate: Array, measure: Measure, target: float, confidence_level: float
) -> Misses:
    """Find the Wald interval's two tails, each with an error below MAX_LOST."""
    design.refuse_look("Exact coverage")
    n = design.patients
    p0 = design.null_rate
    leverage = measure.leverage(np.array(measure.null), p0)
    is_linear_in_t = measure.is_linear(p0) and np.allclose(leverage, measure.weights(p0))
    if not is_linear_in_t or np.any(n < 2):
        raise InputError("Exact Wald coverage needs RD, RR or iwRR, and two patients a basket.")
    z = normal_quantile(confidence_level)
    r_if_none_respond, s = measure.terms(np.zeros_like(n), n, p0)
    centre = target * s.sum() - r_if_none_respond.sum()
    small, large = _list_halves(n, true_rate, measure.weights(p0))
    return _join_halves(small, large, centre, z)


def _list_halves(n: Array, true_rate: Array, w: Array) -> tuple[Array, Array]:
    """List the outcomes of two halves of the baskets, and give the smaller list first.

    That one is searched once for each T of the other, so it pays to keep it short.
    """
    no_baskets = np.array([[0.0], [0.0], [1.0]])
    small = no_baskets
    large = no_baskets
    may_lose = MAX_LOST / len(n)
    widest_first = np.argsort(-n * true_rate * (1 - true_rate), kind="stable")
    for k in widest_first:
        y = np.arange(n[k] + 1)
        variance = w[k] ** 2 * count_variance(y, n[k])
        basket = np.array([w[k] * y, variance, binomial_pmf(n[k], true_rate[k])])
        if large.shape[1] < LARGE_TO_SMALL * small.shape[1]:
            large = _add_basket(large, basket, may_lose)
        else:
            small = _add_basket(small, basket, may_lose)
    return small, large


def _add_basket(half: Array, basket: Array, may_lose: float) -> Array:
    """Combine each outcome of a half with each of a basket, and drop the rarest."""
    if half.shape[1] * basket.shape[1] > MAX_STATES:
        raise TooLargeError("The design has too many outcomes for exact Wald coverage.")
    probability = np.multiply.outer(half[PROBABILITY], basket[PROBABILITY])
    # To spare a sort, outcomes are dropped by powers of two: the exponent bits of a float.
    exponent = probability.view(np.int64) >> MANTISSA_BITS
    lost = np.cumsum(np.bincount(exponent.ravel(), probability.ravel()))
    kept = exponent >= np.searchsorted(lost, may_lose)
    total = np.add.outer(half[TOTAL], basket[TOTAL])[kept]
    variance = np.add.outer(half[VARIANCE], basket[VARIANCE])[kept]
    return np.array([total, variance, probability[kept]])


def _join_halves(small: Array, large: Array, centre: float, z: float) -> Misses:
    """Add up the pairs of outcomes whose interval misses, for one T of the large half at a time."""
    # In this order the keys of each search rise for long runs, which makes it quick.
    small = small[:, np.lexsort((-small[VARIANCE], small[TOTAL]))]
    least_variance = small[VARIANCE].min()
    by_total = np.argsort(large[TOTAL])
    above = 0.0
    below = 0.0
    for same_total in np.split(by_total, distinct_starts(large[TOTAL][by_total])[1:]):
        by_variance = same_total[np.argsort(large[VARIANCE][same_total])]
        variances = large[VARIANCE][by_variance]
        cumulative = np.append(0, np.cumsum(large[PROBABILITY][by_variance]))
        middle = centre - large[TOTAL][by_variance[0]]
        # Nearer to the target than the narrowest interval reaches, nothing misses.
        reach = max(z * np.sqrt(variances[0] + least_variance) * (1 - MARGIN), MARGIN)
        low, high = np.searchsorted(small[TOTAL], [middle - reach, middle + reach])
        above += _missing(small[:, high:], middle, z, variances, cumulative)
        below += _missing(small[:, :low], middle, z, variances, cumulative)
    return Misses(above, below)


def _missing(small: Array, middle: float, z: float, variances: Array, cumulative: Array) -> float:
    """Find the probability that the large half adds too little variance to reach the target."""
    needed = ((small[TOTAL] - middle) / z) ** 2 - small[VARIANCE]
    return float(small[PROBABILITY] @ cumulative[np.searchsorted(variances, needed)])


def exact_misses(
    design: Design, true_rate: Array, measure: Measure, target: float, confidence_level: float
) -> Misses:
    """Find the exact interval's two tails. It misses just when a one-sided test rejects."""
    design.refuse_look("Exact coverage")
    n = design.patients
    w = measure.weights(design.null_rate)
    rate_at_target, _ = measure.fitted(target, design.null_rate)

    def rejects(tested: Array, true: Array) -> float:
        critical = total_distribution(n, tested, w).critical((1 - confidence_level) / 2)
        return total_distribution(n, true, w).above(critical)

    # Too few responders are too many non-responders.
    return Misses(
        above=rejects(rate_at_target, true_rate),
        below=rejects(1 - rate_at_target, 1 - true_rate),
    )
