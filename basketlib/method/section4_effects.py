"""Sections 4.1 and 4.2, and Appendix E: the effect measures.

Section 5 of the paper treats them all through R_k, S_k and h_k, and so does this library. To add
a measure, subclass `Measure` and put an instance in `MEASURES`, at the end of this file.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from basketlib._core.errors import InputError
from basketlib.method.arrays import Array

AT_BOUND = 1e-13  # a fitted rate this close to 0 or 1 is there but for rounding


@dataclass(frozen=True)
class Measure(ABC):
    """A scale on which a basket's response rate is compared with its null rate.

    A subclass defines `terms`, `link` and `span`, and may define `weights`. Estimates, intervals,
    the tests and the GIC follow from those. They take for granted that:

    - R_k and S_k are each of the form a y + b n, where a and b depend only on the null rate;
    - R_k - effect * S_k is 0 when y is n times the rate that `link` gives;
    - a greater effect means a higher rate.

    The tests in tests/method check these for every measure in `MEASURES`.

    Parameters
    ----------
    name : str
        What users type, such as "RD".
    title : str
        What reports call it, such as "risk difference".
    null : float
        Its value when there is no effect.

    References
    ----------
    Hattori and Morita (2023), Sections 4 and 5.
    """

    name: str
    title: str
    null: float

    @abstractmethod
    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        """Give R_k and S_k of equation (8). The estimate solves sum(R_k - effect * S_k) = 0.

        Parameters
        ----------
        y, n, p0 : array
            Each basket's responders, patients and null rate.
        """

    @abstractmethod
    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        """Give h_k of Section 5, the response rate that an effect implies, and its derivative.

        Parameters
        ----------
        effect : array
            The common effect.
        p0 : array
            Each basket's null rate.
        """

    @abstractmethod
    def span(self, p0: Array) -> tuple[float, float]:
        """Give the effects at which every h_k has fallen to 0, and has risen to 1.

        The first must be finite, and the second may be infinite.

        Parameters
        ----------
        p0 : array
            Each basket's null rate.
        """

    def weights(self, p0: Array) -> Array:
        """Give w_k, which weighs the responders in the exact test of Section 3.

        Parameters
        ----------
        p0 : array
            Each basket's null rate.
        """
        return np.ones_like(p0)

    def leverage(self, effect: Array, p0: Array) -> Array:
        """Give what one more responder adds to R_k - effect * S_k.

        Its square multiplies the variance of Y_k. It comes to 1 in equation (4), to w_k in (7), and
        to 1 + (effect - 1) π_k0 in (E.1).
        """
        r, s = self._per_responder(p0)
        return r - effect * s if s.any() else r

    def is_linear(self, p0: Array) -> bool:
        """Tell whether S_k is free of the responders, so that the estimate is unbiased.

        That holds for the measures of Section 4, and not for the odds ratio of Appendix E.
        """
        _, s = self._per_responder(p0)
        return not s.any()

    def has_average_interval(self, p0: Array) -> bool:
        """Tell whether this project has an interval for the average effect of Section 4.3.

        The estimate must follow from all responders counted alike, or be sum(w_k Y_k) / sum(n_k).
        """
        weights = self.weights(p0)
        r, s = self._per_responder(p0)
        if np.ptp(weights) == 0:
            return bool(np.ptp(r) == 0 and np.ptp(s) == 0)
        per_patient = self.terms(np.zeros_like(p0), np.ones_like(p0), p0)
        found = [r, s, *per_patient]
        wanted = [weights, np.zeros_like(p0), np.zeros_like(p0), np.ones_like(p0)]
        return np.allclose(found, wanted, rtol=1e-12, atol=0)

    def _per_responder(self, p0: Array) -> tuple[Array, Array]:
        """What one more responder adds to R_k, and to S_k."""
        return self.terms(np.ones_like(p0), np.zeros_like(p0), p0)

    def fitted(self, effect: Array | float, p0: Array) -> tuple[Array, Array]:
        """Give `link` with the rate held within [0, 1], and a derivative of 0 where it is held.

        Section 5 does not say what to do with an h_k outside that range, so this is our choice.
        """
        rate, slope = self.link(np.asarray(effect, dtype=float), p0)
        inside = (rate > AT_BOUND) & (rate < 1 - AT_BOUND)
        nearer_bound = rate > 0.5
        return np.where(inside, rate, nearer_bound), np.where(inside, slope, 0.0)

    def along(self, share: float, p0: Array) -> float:
        """Give the effect at a share of the way along `span`. Not in the paper: searches use it."""
        least, most = self.span(p0)
        if np.isfinite(most):
            return least + share * (most - least)
        if share >= 1:
            return np.inf
        return least + share / (1 - share)


class RiskDifference(Measure):
    """Section 4.1: Δ = π_k - π_k0, equation (2).

    Equation (3) prints a weight in its denominator. The S_k below it has none, and nor has ours.
    """

    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        return y - n * p0, n * np.ones_like(p0)

    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        return p0 + effect, np.ones_like(p0)

    def span(self, p0: Array) -> tuple[float, float]:
        return -float(p0.max()), 1 - float(p0.min())


class RiskRatio(Measure):
    """Section 4.2: Δ = π_k / π_k0, equation (5), with w_k = 1 as in Table 6's MH-RR.

    The weights that Section 3 suggests for a ratio, and the examples use, are those of "iwRR".
    R_k and S_k are misprinted in the text. We take them from the estimator after equation (6).
    """

    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        w = self.weights(p0)
        return w * y, w * n * p0

    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        return p0 * effect, p0

    def span(self, p0: Array) -> tuple[float, float]:
        return 0.0, 1 / float(p0.min())


class InverseWeightedRiskRatio(RiskRatio):
    """Section 4.3: with w_k = 1 / π_k0, the baskets' risk ratios are averaged by their sizes."""

    def weights(self, p0: Array) -> Array:
        return 1 / p0


class OddsRatio(Measure):
    """Appendix E, with w_k = 1: Δ is the odds of π_k over the odds of π_k0."""

    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        return (1 - p0) * y, p0 * (n - y)

    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        scale = 1 - p0 + effect * p0
        # An infinite odds ratio means a rate of 1.
        rate = np.divide(p0 * effect, scale, out=np.ones(scale.shape), where=np.isfinite(scale))
        slope = p0 * (1 - p0) / scale**2
        return rate, slope

    def span(self, p0: Array) -> tuple[float, float]:
        return 0.0, np.inf


MEASURES = (
    RiskDifference("RD", "risk difference", 0.0),
    RiskRatio("RR", "risk ratio", 1.0),
    InverseWeightedRiskRatio("iwRR", "inverse-weighted risk ratio", 1.0),
    OddsRatio("OR", "odds ratio", 1.0),
)


def get_measure(name: str) -> Measure:
    """Find a measure of Section 4 or Appendix E by its name, in any letter case."""
    for measure in MEASURES:
        if isinstance(name, str) and name.lower() == measure.name.lower():
            return measure
    names = ", ".join(repr(measure.name) for measure in MEASURES)
    raise InputError(f"measure is {name!r}; choose from {names}.")
