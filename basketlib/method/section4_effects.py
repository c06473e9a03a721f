"""Effect measures. Every estimator, interval and criterion is written against `Measure`.

The last axis of each array is the basket, so one trial and a million outcomes take the same code.
In the paper's notation, y is Y_k, n is n_k, p0 is the null rate and `effect` is Delta.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.validate import shown

AT_BOUND = 1e-13  # a fitted rate this close to 0 or 1 is there but for rounding


@dataclass(frozen=True)
class Measure(ABC):
    name: str
    title: str
    null: float

    def weights(self, p0: Array) -> Array:
        """w_k, which also weighs the responders in the exact test."""
        return np.ones_like(p0)

    @abstractmethod
    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        """R_k and S_k. The estimate solves sum(R_k - effect * S_k) = 0."""

    @abstractmethod
    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        """h_k, the response rate that an effect implies, and its derivative."""

    @abstractmethod
    def span(self, p0: Array) -> tuple[float, float]:
        """The effects at which every rate has fallen to 0, and has risen to 1."""

    def along(self, share: float, p0: Array) -> float:
        """The effect at a share of the way along `span`, which may be without end."""
        least, most = self.span(p0)
        if np.isfinite(most):
            return least + share * (most - least)
        return share / (1 - share) if share < 1 else np.inf

    def leverage(self, effect: Array, p0: Array) -> Array:
        """What one more responder adds to R_k - effect * S_k."""
        return self.weights(p0)

    def fitted(self, effect: Array | float, p0: Array) -> tuple[Array, Array]:
        """`link` with the rate held within [0, 1], and a derivative of 0 where it is held."""
        rate, slope = self.link(np.asarray(effect, dtype=float), p0)
        inside = (rate > AT_BOUND) & (rate < 1 - AT_BOUND)
        return np.where(inside, rate, rate > 0.5), slope * inside


class RiskDifference(Measure):
    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        return y - n * p0, n * np.ones_like(p0)

    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        return p0 + effect, np.ones_like(p0)

    def span(self, p0: Array) -> tuple[float, float]:
        return -float(p0.max()), 1 - float(p0.min())


class RiskRatio(Measure):
    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        w = self.weights(p0)
        return w * y, w * n * p0

    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        return p0 * effect, p0

    def span(self, p0: Array) -> tuple[float, float]:
        return 0.0, 1 / float(p0.min())


class InverseWeightedRiskRatio(RiskRatio):
    def weights(self, p0: Array) -> Array:
        return 1 / p0


class OddsRatio(Measure):
    def terms(self, y: Array, n: Array, p0: Array) -> tuple[Array, Array]:
        return (1 - p0) * y, p0 * (n - y)

    def link(self, effect: Array, p0: Array) -> tuple[Array, Array]:
        scale = self.leverage(effect, p0)
        rate = np.divide(p0 * effect, scale, out=np.ones(scale.shape), where=np.isfinite(scale))
        return rate, p0 * (1 - p0) / scale**2

    def span(self, p0: Array) -> tuple[float, float]:
        return 0.0, np.inf

    def leverage(self, effect: Array, p0: Array) -> Array:
        return 1 - p0 + effect * p0


MEASURES = (
    RiskDifference("RD", "risk difference", 0.0),
    RiskRatio("RR", "risk ratio", 1.0),
    InverseWeightedRiskRatio("iwRR", "inverse-weighted risk ratio", 1.0),
    OddsRatio("OR", "odds ratio", 1.0),
)


def get_measure(name: str) -> Measure:
    """The measure of that name, in any letter case."""
    for measure in MEASURES:
        if isinstance(name, str) and name.lower() == measure.name.lower():
            return measure
    raise InputError(f"measure is {shown(name)}; choose from 'RD', 'RR', 'iwRR', 'OR'.")
