"""Quadrature for a normal hierarchy: effects theta ~ N(mu, tau^2), with priors on mu and tau.

Effects and means lie on one even lattice. Every weight is positive, so baskets that conflict do not
drown in rounding error. The trapezoid rule converges geometrically on integrands this smooth.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy
from tqdm import tqdm

from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError

REACH = 22  # beyond this logit a rate is 0 or 1 for every purpose
MAX_CELLS = 20_000_000  # weights in one kernel
MAX_TERMS = 100_000_000_000  # weights times baskets: a few minutes


class Hyperprior(NamedTuple):
    """mu ~ N(mu_mean, mu_sd^2), and tau is half-normal with scale `tau_scale`."""

    mu_mean: float
    mu_sd: float
    tau_scale: float


class Level(NamedTuple):
    """One value of tau. Its `means`, and the `band` of a kernel on each side, are in steps."""

    tau: float
    log_weight: float
    means: range
    band: int


class Lattice:
    """The effects theta = logit(rate) - logit(null rate). Each end stands for all beyond it.

    Doubling `fineness` halves every step. `precision` is the most that any other prior adds.
    A lattice that would take too much time or memory refuses as it is made, before any work.
    """

    def __init__(
        self, n: Array, p0: Array, prior: Hyperprior, precision: float, fineness: int
    ) -> None:
        self.n, self.prior, self.fineness = n, prior, fineness
        # No posterior is narrower than that of all patients pooled at a rate of one half.
        self.step = min(0.6 / math.sqrt(n.sum() / 4 + prior.mu_sd**-2 + precision), 0.15) / fineness
        self.last = math.ceil((REACH + np.abs(scipy.special.logit(p0)).max()) / self.step)
        self.check(self.last * len(n) * 2)
        self.theta = self.step * np.arange(-self.last, self.last + 1)
        self.levels = list(self._levels())
        self.nodes = sum(len(level.means) for level in self.levels)  # pairs of mu and tau
        weights = sum(len(level.means) * (2 * level.band + 1) for level in self.levels)
        self.check(weights * (len(n) + 8), MAX_TERMS)  # making a weight costs as much as 8 baskets
        self.logit = scipy.special.logit(p0)[:, None] + self.theta

    def likelihood(self, basket: int, y: Any, n: Any) -> Array:
        """Along the lattice for each y of n, scaled to a maximum of 1."""
        y, logit = np.asarray(y)[..., None], self.logit[basket]
        log = y * logit + np.asarray(n)[..., None] * scipy.special.log_expit(-logit)
        return np.exp(log - log.max(axis=-1, keepdims=True))

    def normal(self, mean: float, sd: float) -> Array:
        mass = self.step * scipy.stats.norm.pdf(self.theta, mean, sd)
        edges = (self.theta[[0, -1]] + [self.step / 2, -self.step / 2] - mean) / sd
        mass[[0, -1]] = scipy.special.ndtr(edges * [1, -1])
        return mass

    def above(self, value: float) -> Array:
        """Weights that give P(theta > value). Sinc interpolation takes the step without error."""
        weights = 0.5 + scipy.special.sici(np.pi * (self.theta - value) / self.step)[0] / np.pi
        weights[[0, -1]] = 0, 1
        return weights

    def quantile(self, mass: Array, probability: float) -> float:
        def excess(value: float) -> float:
            return 1 - mass @ self.above(value) - probability

        centre = self.theta[np.searchsorted(np.cumsum(mass[:-1]), probability)]
        low, high = centre - 2 * self.step, centre + 2 * self.step
        if excess(low) * excess(high) > 0:  # in an end, or where there is next to no mass
            return centre
        return scipy.optimize.brentq(excess, low, high, xtol=1e-9)

    def _levels(self) -> Iterator[Level]:
        (mean, sd, scale), baskets = self.prior, len(self.n)
        knee = min(2 / math.sqrt(self.n.max()), scale)  # even steps below it, geometric above
        most = 6 * scale + math.sqrt(10 * scale * math.sqrt(baskets))  # room for any conflict
        pace = 1 / math.sqrt(2 * baskets + 12) / self.fineness
        ends = min(mean - 6 * sd, self.theta[0]), max(mean + 6 * sd, self.theta[-1])
        for u in np.arange(pace / 2, math.asinh(most / knee) + pace, pace):
            tau = knee * math.sinh(u)
            spacing = 0.9 / math.sqrt((baskets + 1) / tau**2 + sd**-2) / self.fineness
            stride = max(int(spacing / self.step), 1)
            low, high = (round(end / self.step / stride) for end in ends)
            band = math.ceil(min(8 + math.sqrt(10 / scale), 37) * tau / self.step) + 1
            self.check((high - low + 1) * (2 * band + 1))
            log_weight = math.log(stride * math.cosh(u)) - (tau / scale) ** 2 / 2
            yield Level(tau, log_weight, range(stride * low, stride * high + 1, stride), band)

    def hyperparameters(self) -> Iterator[tuple[Array, Any]]:
        """For each tau: the log prior weights of its means, and their kernels as sparse rows."""
        levels = tqdm(self.levels, desc="Integrating", disable=None, delay=2, leave=False)
        for tau, log_weight, means, band in levels:
            centres = np.arange(means.start, means.stop, means.step, dtype=np.int32)
            offsets = np.arange(-band, band + 1, dtype=np.int32)
            columns = np.clip(centres[:, None] + (offsets + self.last), 0, 2 * self.last).ravel()
            values = np.tile(_kernel(offsets, tau / self.step), len(centres))
            starts = len(offsets) * np.arange(len(centres) + 1, dtype=np.int32)
            rows = scipy.sparse.csr_array(
                (values, columns, starts), (len(centres), len(self.theta))
            )
            z = (centres * self.step - self.prior.mu_mean) / self.prior.mu_sd
            yield log_weight - z**2 / 2, rows

    @staticmethod
    def check(cells: int, most: int = MAX_CELLS) -> None:
        if cells > most:
            raise TooLargeError(
                "This posterior cannot be computed to within 1e-4: the trial is too large, or a "
                "prior is too wide or too narrow. Use priors nearer the defaults, or Stratified()."
            )


def _kernel(offsets: Array, sd: float) -> Array:
    """A normal distribution on the integers, with the right variance even if it is narrow."""

    def shape(log_width: float) -> Array:
        mass = np.exp(-0.5 * (offsets / math.exp(log_width)) ** 2)
        return mass / mass.sum()

    if sd > 1.2:
        return shape(math.log(sd))
    return shape(scipy.optimize.brentq(lambda x: shape(x) @ offsets**2 - sd**2, -4, 1))
