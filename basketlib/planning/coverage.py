"""How often the Wald and the exact interval miss, summed over all outcomes.

For RD, RR and iwRR the estimate is linear in T = sum(w_k Y_k), and its variance is a sum over
baskets too. The two halves of the baskets are listed apart and joined on those two sums.
"""

from typing import NamedTuple

import numpy as np

from ..inference.checks import Array, InputError, TooLargeError
from ..inference.estimation import count_variance, normal_quantile
from ..inference.measures import Measure, OddsRatio
from ..inference.sampling import binomial_pmf
from ..inference.weighted_sum import WeightedSum, distinct_starts
from .design import Design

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

    (t, variance, probability), large = halves
    large = large[:, np.argsort(large[0], kind="stable")]
    above = below = 0.0
    for group in np.split(large, distinct_starts(large[0])[1:], axis=1):
        order = np.argsort(group[1])
        cumulative = np.append(0, np.cumsum(group[2, order]))
        distance = t + group[0, 0] - centre
        room = (distance / z) ** 2 - variance
        missed = probability * cumulative[np.searchsorted(group[1, order], room)]
        above += missed[distance > 1e-9].sum()
        below += missed[distance < -1e-9].sum()
    return Misses(float(above), float(below))


def _extend(states: Array, basket: Array, may_lose: float) -> Array:
    if states.shape[1] * basket.shape[1] > MAX_STATES:
        raise TooLargeError("The design has too many outcomes for exact Wald coverage.")
    probability = np.multiply.outer(states[2], basket[2])
    # Drop the rarest outcomes, by powers of two, for as long as their total stays within bounds.
    _, exponent = np.frexp(np.maximum(probability, 1e-300))
    exponent -= exponent.min()
    lost = np.cumsum(np.bincount(exponent.ravel(), probability.ravel()))
    old, new = np.nonzero(exponent >= np.searchsorted(lost, may_lose))
    return np.vstack([states[:2, old] + basket[:2, new], probability[old, new]])


def exact_misses(
    design: Design, true_rate: Array, measure: Measure, target: float, confidence_level: float
) -> Misses:
    """The exact interval's two tails: it misses just when a one-sided test rejects the target."""
    design.refuse_look("Exact coverage")
    n, w = design.patients, measure.weights(design.null_rate)
    tested, _ = measure.fitted(target, design.null_rate)

    def rejects(null: Array, true: Array) -> float:
        critical = WeightedSum(n, null, w).critical((1 - confidence_level) / 2)
        return WeightedSum(n, true, w).above(critical)

    return Misses(rejects(tested, true_rate), rejects(1 - tested, 1 - true_rate))
