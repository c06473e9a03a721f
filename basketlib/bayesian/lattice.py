"""Quadrature for a normal hierarchy: effects theta ~ N(mu, tau^2), with priors on mu and tau.

Effects and means lie on one even lattice. Every weight is positive, so baskets that conflict do not
drown in rounding error. The trapezoid rule converges geometrically on integrands this smooth.

A *node* is a pair of mu and tau. Its *kernel* is N(mu, tau^2) as masses on the lattice.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.method.weighted_sum import upper_tails

REACH = 22  # beyond this logit a rate is 0 or 1 for every purpose
PRIOR_REACH = 6  # standard deviations of a hyperprior that the nodes cover, at least
KERNEL_REACH = 37  # standard deviations of a kernel, at most: beyond, its masses would underflow
THETA_STEP = 0.6  # in standard deviations of the narrowest posterior of an effect
WIDEST_THETA_STEP = 0.15  # in logits
MU_STEP = 0.9  # in standard deviations of the narrowest posterior of mu, given tau
NARROW_KERNEL = 1.2  # up to this deviation, in steps, the lattice would distort a variance

BLOCK_NODES = 128  # more would fill a block of narrow kernels with zeros
MAX_CELLS = 20_000_000  # in one table, such as the kernels of one tau
MAX_TERMS = 100_000_000_000  # the kernels' masses times the baskets: a few minutes
MASS_COST = 8  # making a mass costs as much as using it for this many baskets


class Hyperprior(NamedTuple):
    """mu ~ N(mu_mean, mu_sd^2), and tau is half-normal with scale `tau_scale`."""

    mu_mean: float
    mu_sd: float
    tau_scale: float


class TauNodes(NamedTuple):
    """The nodes that share one value of tau."""

    tau: float
    log_weight: float
    means: range  # the values of mu, in steps of the lattice
    band: int  # the steps that a kernel covers on each side of its mean

    @property
    def cells(self) -> int:
        return len(self.means) * (2 * self.band + 1)


class NodeBlock(NamedTuple):
    """Some nodes, with their kernels on the part of the lattice that those reach."""

    log_prior: Array  # the weight of each node, but for a constant
    reached: slice
    kernels: Array  # a row for each node


class Lattice:
    """The effects theta = logit(rate) - logit(null rate). Each end stands for all beyond it.

    Doubling `fineness` halves every step. `precision` is the most that any other prior adds.
    A lattice that would take too much time or memory refuses as it is made, before any work.
    """

    def __init__(
        self, n: Array, p0: Array, prior: Hyperprior, precision: float, fineness: int
    ) -> None:
        self.n = n
        self.prior = prior
        self.fineness = fineness
        baskets = len(n)
        null_logit = scipy.special.logit(p0)

        # No posterior is narrower than that of all patients pooled at a rate of one half.
        greatest_precision = n.sum() / 4 + prior.mu_sd**-2 + precision
        self.step = min(THETA_STEP / math.sqrt(greatest_precision), WIDEST_THETA_STEP) / fineness
        self.last = math.ceil((REACH + np.abs(null_logit).max()) / self.step)  # steps on each side
        self.check(2 * self.last * baskets)
        self.theta = self.step * np.arange(-self.last, self.last + 1)

        self.knee = min(2 / math.sqrt(n.max()), prior.tau_scale)
        self.u_step = 1 / math.sqrt(2 * baskets + 12) / fineness
        self.by_tau = list(self._nodes_by_tau())
        self.nodes = sum(len(nodes.means) for nodes in self.by_tau)
        masses = sum(nodes.cells for nodes in self.by_tau)
        self.check(masses * (baskets + MASS_COST), MAX_TERMS)
        self.logit = null_logit[:, None] + self.theta  # a row for each basket

    def likelihood(self, basket: int, y: Any, n: Any) -> Array:
        """The likelihood along the lattice for each y of n, scaled to a maximum of 1."""
        y = np.asarray(y)[..., None]
        n = np.asarray(n)[..., None]
        logit = self.logit[basket]
        log_likelihood = y * logit + n * scipy.special.log_expit(-logit)
        return np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True))

    def normal(self, mean: float, sd: float) -> Array:
        """N(mean, sd^2) as masses on the lattice."""
        z = (self.theta - mean) / sd
        density = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) / sd
        mass = self.step * density
        lower_edge = self.theta[0] + self.step / 2
        upper_edge = self.theta[-1] - self.step / 2
        mass[0] = scipy.special.ndtr((lower_edge - mean) / sd)
        mass[-1] = scipy.special.ndtr((mean - upper_edge) / sd)
        return mass

    def above(self, value: float) -> Array:
        """Weights that give P(theta > value). Sinc interpolation takes the step without error."""
        sine_integral, _ = scipy.special.sici(np.pi * (self.theta - value) / self.step)
        weights = 0.5 + sine_integral / np.pi
        weights[0] = 0
        weights[-1] = 1
        return weights

    def quantile(self, mass: Array, probability: float) -> float:
        """The effect below which the masses have that probability."""

        @cache  # the search asks again at both ends
        def excess(value: float) -> float:
            return 1 - mass @ self.above(value) - probability

        nearest = self.theta[np.searchsorted(np.cumsum(mass[:-1]), probability)]
        low = nearest - 2 * self.step
        high = nearest + 2 * self.step
        if excess(low) * excess(high) > 0:  # in an end, or where there is next to no mass
            return nearest
        return scipy.optimize.brentq(excess, low, high, xtol=1e-9)

    def summary(self, mass: Array, null_rate: float, tail: float) -> list[float]:
        """The mean rate, its limits, and the probability that it is above the null rate."""
        null_logit = scipy.special.logit(null_rate)
        mean = mass @ scipy.special.expit(null_logit + self.theta)
        effects = [self.quantile(mass, tail), self.quantile(mass, 1 - tail)]
        low, high = scipy.special.expit(null_logit + np.array(effects))
        return [mean, low, high, np.clip(mass @ self.above(0), 0, 1)]

    def median_tau(self, weights: Array) -> float:
        """The median, from a weight for each tau. Its density is even in u, and as smooth."""
        nodes = np.arange(len(weights)) + 0.5  # in steps of u

        def excess(u: float) -> float:
            sine_integrals, _ = scipy.special.sici(np.pi * np.array([u - nodes, u + nodes]))
            return weights @ sine_integrals.sum(axis=0) / np.pi - weights.sum() / 2

        return self.knee * math.sinh(self.u_step * scipy.optimize.brentq(excess, 0, len(nodes)))

    def hyperparameters(self) -> Iterator[NodeBlock]:
        """Give all the nodes, in blocks of one tau and neighbouring values of mu."""
        for nodes in budget.progress("Integrating", self.by_tau):
            yield from self.blocks(nodes)

    def blocks(self, nodes: TauNodes) -> Iterator[NodeBlock]:
        """The kernels of one tau differ by a shift, so each is a window on one row of masses."""
        offsets = np.arange(-nodes.band, nodes.band + 1)
        zeros = np.zeros_like(self.theta)
        masses = np.concatenate([zeros, _discrete_normal(offsets, nodes.tau / self.step), zeros])
        peak = len(masses) // 2
        windows = sliding_window_view(masses, len(self.theta))
        up_to = np.cumsum(masses)
        from_on = upper_tails(masses)

        for start in range(0, len(nodes.means), BLOCK_NODES):
            means = np.array(nodes.means[start : start + BLOCK_NODES])
            # The steps that these kernels reach. If all lie beyond an end, there are still two.
            lowest = min(max(means[0] - nodes.band, -self.last), self.last - 1)
            highest = max(min(means[-1] + nodes.band, self.last), 1 - self.last)
            width = highest - lowest + 1
            first = (peak + lowest - means).clip(0, len(windows) - 1)
            kernels = windows[first, :width]
            # Mass that falls beyond an end is put in that end.
            kernels[:, 0] = up_to[first]
            kernels[:, -1] = from_on[first + width - 1]

            z = (means * self.step - self.prior.mu_mean) / self.prior.mu_sd
            reached = slice(self.last + lowest, self.last + highest + 1)
            yield NodeBlock(nodes.log_weight - z**2 / 2, reached, kernels)

    def _nodes_by_tau(self) -> Iterator[TauNodes]:
        """A midpoint rule over u, where tau = knee * sinh(u).

        So the steps of tau are even below the knee, and geometric above it.
        """
        baskets = len(self.n)
        scale = self.prior.tau_scale
        knee, u_step = self.knee, self.u_step
        # Baskets that conflict pull tau beyond its prior, and an effect far out in its kernel.
        greatest_tau = PRIOR_REACH * scale + math.sqrt(10 * scale * math.sqrt(baskets))
        kernel_reach = min(8 + math.sqrt(10 / scale), KERNEL_REACH)
        for u in np.arange(u_step / 2, math.asinh(greatest_tau / knee) + u_step, u_step):
            tau = knee * math.sinh(u)
            means = self._means(tau)
            band = math.ceil(kernel_reach * tau / self.step) + 1
            area = means.step * math.cosh(u)  # that a node stands for, but for a constant
            log_weight = math.log(area) - (tau / scale) ** 2 / 2
            nodes = TauNodes(tau, log_weight, means, band)
            self.check(nodes.cells)
            yield nodes

    def _means(self, tau: float) -> range:
        """The values of mu, in steps. They cover its prior and the whole lattice."""
        mean, sd = self.prior.mu_mean, self.prior.mu_sd
        greatest_precision = (len(self.n) + 1) / tau**2 + sd**-2
        spacing = MU_STEP / math.sqrt(greatest_precision) / self.fineness
        stride = max(int(spacing / self.step), 1)
        lowest = min(mean - PRIOR_REACH * sd, self.theta[0])
        highest = max(mean + PRIOR_REACH * sd, self.theta[-1])
        first = round(lowest / self.step / stride)
        last = round(highest / self.step / stride)
        self.check(last - first)  # a range that is too long has no len()
        return range(stride * first, stride * last + 1, stride)

    @staticmethod
    def check(cells: int, most: int = MAX_CELLS) -> None:
        """Refuse a table or a sum of more than `most` cells."""
        if cells > most:
            raise TooLargeError(
                "This posterior cannot be computed to within 1e-4: the trial is too large, or a "
                "prior is too wide or too narrow. Use priors nearer the defaults, or Stratified()."
            )


def _discrete_normal(offsets: Array, sd: float) -> Array:
    """A normal distribution on the integers, with the right variance even if it is narrow."""

    def masses(log_width: float) -> Array:
        density = np.exp(-0.5 * (offsets / math.exp(log_width)) ** 2)
        return density / density.sum()

    def excess_variance(log_width: float) -> float:
        return masses(log_width) @ offsets**2 - sd**2

    if sd > NARROW_KERNEL:
        return masses(math.log(sd))
    return masses(scipy.optimize.brentq(excess_variance, -4, 1))
