"""The GIC."""

import numpy as np

from basketlib._core.arrays import Array, ratio
from basketlib.method.section4_effects import Measure

TIE = 1e-9  # GICs closer than this are equal
PENALTIES = ("formula", "published")


def gic_terms(
    measure: Measure, y: Array, n: Array, p0: Array, penalty: str = "formula"
) -> tuple[Array, Array]:
    """Minus the log-likelihood of one subclass, and its penalty.

    A basket with no patients adds nothing, so zeros leave a basket out of the subclass.
    """
    r, s = measure.terms(y, n, p0)
    total = s.sum(-1, keepdims=True)
    estimate = ratio(r.sum(-1, keepdims=True), total)
    # An empty subclass, like an infinite odds ratio, fits its data perfectly at no cost.
    perfect = np.isinf(estimate)
    effect = np.where(perfect, measure.null, estimate)
    rate, slope = measure.fitted(effect, p0)
    held = slope == 0
    impossible = (held & (y != n * rate)).any(-1)
    rate = np.where(held, 0.5, rate)
    counted = ~(held | perfect)
    misfit = -((y * np.log(rate) + (n - y) * np.log1p(-rate)) * counted).sum(-1)
    score = (y - n * rate) / (rate * (1 - rate)) * (slope if penalty == "formula" else 1)
    bias = ((r - effect * s) * score * counted).sum(-1) / np.where(perfect, 1, total)[..., 0]
    return np.where(impossible, np.inf, misfit + 0.0), bias
