"""Section 5: the generalized information criterion (GIC) of a subclass and of a partition.

Baskets of 6 and 1 responders in 10 are better kept apart than pooled, as less is better:

>>> from basketlib.method.section4_effects import get_measure
>>> counts = np.array([6, 1]), np.array([10, 10]), np.full(2, 0.1)
>>> round(partition_gic(get_measure("RD"), *counts, [[0], [1]]), 2)
9.98
>>> round(partition_gic(get_measure("RD"), *counts, [[0, 1]]), 2)
15.7
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from basketlib.method.arrays import Array, ratio
from basketlib.method.section4_effects import Measure

TIE = 1e-9  # GICs closer than this are equal
FIRM_GAP = 1.0  # Section 6.2 counts the partitions within this of the least GIC as close
PENALTIES = ("formula", "published")  # see `gic_penalty`


class SubclassFit(NamedTuple):
    """What equations (9) and (10) need to know of a subclass at its estimated effect."""

    residual: Array  # R_k - Δ S_k
    total: Array  # sum(S_k)
    rate: Array  # h_k(Δ); where a basket is not counted, any value with a logarithm
    slope: Array  # its derivative
    counted: Array  # false for a basket whose fitted rate is 0 or 1
    is_impossible: Array  # whether the data contradict such a rate


def fit_subclass(measure: Measure, y: Array, n: Array, p0: Array) -> SubclassFit:
    """Solve equation (8) within one subclass, and find the rates h_k that follow.

    A basket with no patients adds nothing, so zeros leave a basket out of the subclass.
    """
    r, s = measure.terms(y, n, p0)
    total = s.sum(-1, keepdims=True)
    estimate = ratio(r.sum(-1, keepdims=True), total)

    # An empty subclass, like an infinite odds ratio, fits its data perfectly at no cost.
    is_perfect = np.isinf(estimate)
    effect = np.where(is_perfect, measure.null, estimate)
    rate, slope = measure.fitted(effect, p0)
    at_bound = slope == 0
    return SubclassFit(
        residual=r - effect * s,
        total=np.where(is_perfect, 1, total)[..., 0],
        rate=np.where(at_bound, 0.5, rate),
        slope=slope,
        counted=~(at_bound | is_perfect),
        is_impossible=(at_bound & (y != n * rate)).any(-1),
    )


def minus_log_likelihood(fit: SubclassFit, y: Array, n: Array) -> Array:
    """Compute the first term of equation (9): -sum(Y_k log h_k + (n_k - Y_k) log(1 - h_k))."""
    by_basket = y * np.log(fit.rate) + (n - y) * np.log1p(-fit.rate)
    log_likelihood = (by_basket * fit.counted).sum(-1)
    return np.where(fit.is_impossible, np.inf, 0.0 - log_likelihood)  # and never -0.0


def gic_penalty(fit: SubclassFit, y: Array, n: Array, penalty: str = "formula") -> Array:
    """Compute the penalty of the GIC, bias(Δ) of equation (10).

        bias = sum((R_k - Δ S_k) {Y_k ḣ_k / h_k - (n_k - Y_k) ḣ_k / (1 - h_k)}) / sum(S_k)

    Over a common denominator, the braces are (Y_k - n_k h_k) ḣ_k / (h_k (1 - h_k)): the score.
    With `penalty="published"`, ḣ_k is taken as 1. That changes nothing for the risk difference,
    and for the risk ratio it recovers the paper's Table 4, which equation (10) does not.
    """
    slope = fit.slope if penalty == "formula" else 1
    score = (y - n * fit.rate) / (fit.rate * (1 - fit.rate)) * slope
    return (fit.residual * score * fit.counted).sum(-1) / fit.total


def gic_terms(
    measure: Measure, y: Array, n: Array, p0: Array, penalty: str = "formula"
) -> tuple[Array, Array]:
    """Give the two terms of equation (9) for one subclass: its misfit and its penalty."""
    fit = fit_subclass(measure, y, n, p0)
    return minus_log_likelihood(fit, y, n), gic_penalty(fit, y, n, penalty)


def gic_of_subclass(
    measure: Measure, y: Array, n: Array, p0: Array, penalty: str = "formula"
) -> Array:
    """Compute equation (9), the GIC of baskets that share one effect."""
    misfit, bias = gic_terms(measure, y, n, p0, penalty)
    return misfit + bias


def partition_gic(
    measure: Measure,
    y: Array,
    n: Array,
    p0: Array,
    subclasses: Iterable[list[int]],
    penalty: str = "formula",
) -> float:
    """Add the GICs of the subclasses, as at the end of Section 5. Each lists its baskets."""
    total = 0.0
    for baskets in subclasses:
        total += float(gic_of_subclass(measure, y[baskets], n[baskets], p0[baskets], penalty))
    return total
