"""RoBoT (Zhou and Ji, 2020), as its authors' program defines it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.bayesian.mixture import Mixture, tabulated
from basketlib.planning.design import Design

SHAPE = 0.01  # both parameters of the rate's beta prior
CONCENTRATION = 2
MU_SD = 2


@dataclass(frozen=True, kw_only=True)
class Robot(Mixture):
    """Each basket is active or not, and baskets in one latent cluster share the chance of that.

    A rate has the prior Beta(0.01, 0.01), cut to above the null rate if the basket is active and
    to below it if not. It is active with probability expit(theta), where theta ~ N(mu, tau^2). The
    pairs (mu, tau) follow a Dirichlet process with concentration 2 and the base N(0, 2^2) times
    half-Cauchy(0, 1). So baskets borrow no rates, only whether each beats its own null rate.
    """

    most_baskets: ClassVar[float] = 100

    def seconds(self, design: Design) -> float:
        self.check_size(len(design))
        return 2e-7 * len(design) + 6e-9 * len(design) ** 2

    def _cells(self, baskets: int) -> int:
        return 4 * baskets

    def _moments(self, y: Array, n: Array, p0: Array) -> Array:
        uncut = tabulated(lambda c, k: sides(c, n[k] - c, p0[k]), y)
        tilted = tabulated(lambda c, k: sides(c + 1, n[k] - c, p0[k]), y)
        factors = _factors(uncut, p0)
        mean = (SHAPE + y) / (2 * SHAPE + n) * (factors * tilted).sum(axis=0)
        return np.array([mean, factors[1] * uncut[1]])

    def _cdf(self, y: Array, n: Array, p0: Array) -> Callable[[Array], Array]:
        below, above = _factors(sides(y, n - y, p0)[:, None], p0)[:, 0]

        def cdf(x: Array) -> Array:
            lower, upper = sides(y, n - y, x)
            return np.where(x <= p0, below * lower, 1 - above * upper)

        return cdf


def sides(successes: Array | int, failures: Array | int, rate: Array) -> Array:
    """The mass below and above a rate, under the uncut prior updated with these counts."""
    shapes = SHAPE + successes, SHAPE + failures
    return np.array([scipy.special.betainc(*shapes, rate), scipy.special.betaincc(*shapes, rate)])


def _factors(uncut: Array, p0: Array) -> Array:
    """What multiplies the uncut posterior's density below, and above, the null rate."""
    prior = sides(0, 0, p0)[:, None]
    likelihood = uncut / prior
    likelihood /= likelihood.sum(axis=0)
    states = _leave_one_out(_patterns(len(p0))[:, None], np.moveaxis(likelihood, -1, 0).copy())
    factors = np.stack(states, axis=-1) / prior
    return factors / (factors * uncut).sum(axis=0)


def _leave_one_out(weight: Array, likelihood: Array) -> list[Array]:
    """For each basket, the weights of inactive and active given the data of all the others.

    `weight[s]` is that of a pattern with s active. Each half is summed out for the other half.
    """
    if len(likelihood) == 1:
        return [weight]
    found, halves = [], np.array_split(likelihood, 2)
    for kept, others in halves, halves[::-1]:
        summed = weight
        for inactive, active in others:
            summed = inactive * summed[:-1] + active * summed[1:]
        found += _leave_one_out(summed, kept)
    return found


@cache
def _patterns(baskets: int) -> Array:
    """The prior probability that a given 0, 1, 2, ... of the baskets are active, and no others."""
    chance, weight = base_nodes()
    cluster = np.array([weight])  # the distribution of its active baskets, at each node of the base
    clusters, totals = [], [np.ones(1)]
    for count in range(1, baskets + 1):
        cluster = np.pad(cluster * (1 - chance), [(0, 1), (0, 0)]) + np.pad(
            cluster * chance, [(1, 0), (0, 0)]
        )
        clusters.append(cluster.sum(axis=1))
        # Beside the first basket, its cluster holds a beta-binomial number of the others.
        sizes = scipy.stats.betabinom.pmf(np.arange(count), count - 1, 1, CONCENTRATION)
        totals.append(sizes @ np.array(list(map(np.convolve, clusters, totals[::-1]))))
    return totals[-1] / scipy.special.comb(baskets, np.arange(baskets + 1))


@cache
def base_nodes() -> tuple[Array, Array]:
    """E expit(theta) and the weight at each node of a trapezoid rule over mu and log tau."""
    mu, log_tau, x = np.arange(-60, 61) / 5, np.arange(-50, 51) / 3, np.arange(-50, 51) / 2
    normal = scipy.special.softmax(-((x / 3) ** 2) / 2)
    logistic = scipy.special.softmax(-2 * np.log(np.cosh(x / 2)))
    chance = [  # P(normal > logistic), summed over the narrower of the two to keep it smooth
        scipy.special.expit(mu[:, None] + tau * x / 3) @ normal
        if tau < 1
        else scipy.special.ndtr((mu[:, None] - x) / tau) @ logistic
        for tau in np.exp(log_tau)
    ]
    weight = np.outer(1 / np.cosh(log_tau), np.exp(-((mu / MU_SD) ** 2) / 2))
    return np.ravel(chance), weight.ravel() / weight.sum()
