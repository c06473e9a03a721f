"""Section 4: the one-sample Mantel-Haenszel estimate, its variance and its Wald interval.

Seven of 20 patients respond where two were expected, an excess of 25 points:

>>> from basketlib.method.section4_effects import get_measure
>>> y, n, p0 = np.array([4, 3]), np.array([10, 10]), np.full(2, 0.1)
>>> estimate, error = effect_and_error(get_measure("RD"), y, n, p0)
>>> np.round([estimate, *wald_limits(estimate, error, 0.95)], 3).tolist()
[0.25, 0.031, 0.469]
"""

from typing import Any

import numpy as np
import scipy

from basketlib.method.arrays import Array, ratio
from basketlib.method.section4_effects import Measure

NO_RESIDUAL = 1e-12  # a residual below this is 0 but for rounding


def common_effect(measure: Measure, y: Array, n: Array, p0: Array) -> Array:
    """Estimate the effect as sum(R_k) / sum(S_k): equation (3), and the solution of (8).

    With expected counts for y, it is what the estimator estimates (Section 4.3).
    """
    r, s = measure.terms(y, n, p0)
    return ratio(r.sum(-1), s.sum(-1))


def count_variance(y: Array, n: Array) -> Array:
    """Estimate Var(Y_k) without bias, as n^2 / (n - 1) p (1 - p) with p = y / n: Appendix A-3.

    It needs two patients, and is 0 with fewer.
    """
    return y * (n - y) / np.maximum(n - 1, 1)


def effect_and_error(
    measure: Measure, y: Array, n: Array, p0: Array, variance: Array | None = None
) -> tuple[Array, Array]:
    """Give the estimate and its standard error, the root of equation (4), (7) or (E.1).

    All three are sum(leverage_k^2 Var(Y_k)) / sum(S_k)^2. `variance` replaces the estimate of
    Var(Y_k) where y is not a binomial count. An infinite estimate has an infinite error.
    """
    r, s = measure.terms(y, n, p0)
    estimate = ratio(r.sum(-1), s.sum(-1))
    effect = np.where(np.isfinite(estimate), estimate, 0)[..., None]

    is_binomial = variance is None
    if variance is None:
        variance = count_variance(y, n)
    terms = measure.leverage(effect, p0) ** 2 * variance

    if is_binomial and np.any(n == 1):
        # The paper's n - 1 is then 0. Our choice is the basket's squared residual.
        residual = r - effect * s
        squared = np.where(np.abs(residual) > NO_RESIDUAL, residual**2, 0)
        terms = np.where(n == 1, squared, terms)
    return estimate, ratio(np.sqrt(terms.sum(-1)), s.sum(-1))


def normal_quantile(confidence_level: float) -> float:
    """Give the z of the two-sided interval in Section 4.1."""
    return float(-scipy.special.ndtri((1 - confidence_level) / 2))


def wald_limits(estimate: Any, error: Any, confidence_level: float) -> tuple[Any, Any]:
    """Give the interval of Section 4.1. It is symmetric on the measure's own scale, a ratio too."""
    margin = normal_quantile(confidence_level) * error
    return estimate - margin, estimate + margin
