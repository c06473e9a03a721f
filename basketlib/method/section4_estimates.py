"""The Mantel-Haenszel estimate."""

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array, ratio
from basketlib.method.section4_effects import Measure


def common_effect(measure: Measure, y: Array, n: Array, p0: Array) -> Array:
    """sum(R_k) / sum(S_k). With expected counts for y, it is what the estimator estimates."""
    r, s = measure.terms(y, n, p0)
    return ratio(r.sum(-1), s.sum(-1))


def count_variance(y: Array, n: Array) -> Array:
    """The unbiased estimate of Var(Y_k), n^2 / (n - 1) p (1 - p). It needs two patients."""
    return y * (n - y) / np.maximum(n - 1, 1)


def effect_and_error(
    measure: Measure, y: Array, n: Array, p0: Array, variance: Array | None = None
) -> tuple[Array, Array]:
    """The estimate and its dually consistent standard error. Both are infinite together.

    `variance` is that of each y, where it is not a binomial count.
    """
    r, s = measure.terms(y, n, p0)
    estimate = ratio(r.sum(-1), s.sum(-1))
    effect = np.where(np.isfinite(estimate), estimate, 0)[..., None]
    is_binomial = variance is None
    terms = measure.leverage(effect, p0) ** 2 * (count_variance(y, n) if is_binomial else variance)
    if is_binomial and np.any(n == 1):
        residual = r - effect * s
        terms = np.where(n == 1, np.where(np.abs(residual) > 1e-12, residual**2, 0), terms)
    return estimate, ratio(np.sqrt(terms.sum(-1)), s.sum(-1))


def normal_quantile(confidence_level: float) -> float:
    """The z of a two-sided interval."""
    level = validate.proportion(confidence_level, "confidence_level")
    return float(-scipy.special.ndtri((1 - level) / 2))
