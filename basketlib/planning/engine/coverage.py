"""How often the Wald and the exact interval miss, summed over all outcomes.

For RD, RR and iwRR the estimate is linear in T = sum(w_k Y_k), and its variance is a sum over
baskets too. The two halves of the baskets are listed apart and joined on those two sums.
"""

from typing import NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.stopping.statistic import total_distribution
from basketlib.method.section4_effects import Measure, OddsRatio
from basketlib.method.section4_estimates import count_variance, normal_quantile
from basketlib.method.weighted_sum import binomial_pmf, distinct_starts
from basketlib.planning.design import Design

MAX_LOST = 1e-7  # probability of all the outcomes that are too rare to list
MAX_STATES = 20_000_000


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
    """The Wald interval's two tails, each with an error below MAX_LOST."""
    design.refuse_look("Exact coverage")
    n, p0 = design.patients, design.null_rate
    if isinstance(measure, OddsRatio) or np.any(n < 2):
        raise InputError("Exact Wald coverage needs RD, RR or iwRR, and two patients a basket.")
    w, z = measure.weights(p0), normal_quantile(confidence_level)
    r, s = measure.terms(0 * n, n, p0)
    centre = target * s.sum() - r.sum()  # the T at which the estimate equals the target

    halves = [np.array([[0.0], [0.0], [1.0]])] * 2  # rows: T, variance term, probability
    for k in np.argsort(-n * true_rate * (1 - true_rate), kind="stable"):
        y = np.arange(n[k] + 1)
        basket = np.array(
            [w[k] * y, w[k] ** 2 * count_variance(y, n[k]), binomial_pmf(n[k], true_rate[k])]
        )
        # One half is searched once for each T of the other, so it pays to keep it the smaller.
        side = int(halves[1].shape[1] < 10 * halves[0].shape[1])
        halves[side] = _extend(halves[side], basket, MAX_LOST / len(n))

    small, large = halves
    # In this order the keys of each search below rise for long runs, which makes it quick.
    t, variance, probability = small[:, np.lexsort((-small[1], small[0]))]
    by_total = np.argsort(large[0])
    misses = np.zeros(2)
    for rows in np.split(by_total, distinct_starts(large[0][by_total])[1:]):
        rows = rows[np.argsort(large[1][rows])]
        cumulative, more = np.append(0, np.cumsum(large[2][rows])), large[1][rows]
        middle = centre - large[0][rows[0]]
        # Nearer to the target than the narrowest interval reaches, nothing misses.
        reach = max(z * np.sqrt(more[0] + variance.min()) * (1 - 1e-9), 1e-9)
        low, high = np.searchsorted(t, [middle - reach, middle + reach])
        for tail, part in enumerate([slice(high, None), slice(low)]):
            room = ((t[part] - middle) / z) ** 2 - variance[part]
            misses[tail] += probability[part] @ cumulative[np.searchsorted(more, room)]
    return Misses(*misses.tolist())


def _extend(states: Array, basket: Array, may_lose: float) -> Array:
    if states.shape[1] * basket.shape[1] > MAX_STATES:
        raise TooLargeError("The design has too many outcomes for exact Wald coverage.")
    probability = np.multiply.outer(states[2], basket[2])
    # Drop the rarest outcomes, by powers of two, for as long as their total stays within bounds.
    exponent = probability.view(np.int64) >> 52  # the exponent bits of a positive float
    lost = np.cumsum(np.bincount(exponent.ravel(), probability.ravel()))
    kept = exponent >= np.searchsorted(lost, may_lose)
    sums = (np.add.outer(old, new)[kept] for old, new in zip(states[:2], basket[:2], strict=True))
    return np.array([*sums, probability[kept]])


def exact_misses(
    design: Design, true_rate: Array, measure: Measure, target: float, confidence_level: float
) -> Misses:
    """The exact interval's two tails: it misses just when a one-sided test rejects the target."""
    design.refuse_look("Exact coverage")
    n, w = design.patients, measure.weights(design.null_rate)
    tested, _ = measure.fitted(target, design.null_rate)

    def rejects(null: Array, true: Array) -> float:
        critical = total_distribution(n, null, w).critical((1 - confidence_level) / 2)
        return total_distribution(n, true, w).above(critical)

    return Misses(rejects(tested, true_rate), rejects(1 - tested, 1 - true_rate))
