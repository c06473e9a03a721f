"""RoBoT (Zhou and Ji, 2020), as its authors' program defines it.

The *uncut* posterior is a basket's own, under the beta prior before that is cut at the null rate.
RoBoT's posterior is the uncut one times a factor below the null rate, and another above it.
"""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.bayesian.mixture import Cdf, Mixture, tabulated
from basketlib.planning.design import Design

SHAPE = 0.01  # both parameters of the rate's beta prior
CONCENTRATION = 2  # of the Dirichlet process
MU_SD = 2  # in its base distribution
BELOW, ABOVE = 0, 1  # the sides of the null rate, along an array's first axis


@dataclass(frozen=True, kw_only=True)
class Robot(Mixture):
    """RoBoT: each basket is active or not, and baskets in a latent cluster share that chance.

    A rate has the prior Beta(0.01, 0.01), cut to above the null rate if the basket is active and
    to below it if not. It is active with probability expit(theta), where theta ~ N(mu, tau^2). The
    pairs (mu, tau) follow a Dirichlet process with concentration 2 and the base N(0, 2^2) times
    half-Cauchy(0, 1). So baskets borrow no rates, only whether each beats its own null rate.
    It takes up to 100 baskets.

    Parameters
    ----------
    threshold : float, default 0.975
        As a rule, it claims a basket if P(rate > null rate) is at least this.

    References
    ----------
    Zhou and Ji (2020), as read from their program, tianjianzhou/RoBoT at 5ed06d7; we did not have
    the article. See docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([0, 3, 4], [10, 10, 10], 0.1)
    >>> bl.posterior(trial, bl.Robot())["mean"].round(3).tolist()
    [0.001, 0.3, 0.4]

    The prior lies mostly next to 0 and 1, so a basket with no responder is put at almost 0.
    """

    most_baskets: ClassVar[float] = 100

    def seconds(self, design: Design) -> float:
        """Estimate the time that one outcome takes, which grows with the square of the baskets."""
        self.check_size(len(design))
        return 2e-7 * len(design) + 6e-9 * len(design) ** 2

    def _cells(self, baskets: int) -> int:
        return 4 * baskets

    def _moments(self, y: Array, n: Array, p0: Array) -> Array:
        def mass(count: Array, basket: Array) -> Array:
            return sides(count, n[basket] - count, p0[basket])

        def share_of_mean(count: Array, basket: Array) -> Array:
            """A beta density times the rate is its mean times that with one more success."""
            return sides(count + 1, n[basket] - count, p0[basket])

        uncut = tabulated(mass, y)
        factors = _factors(uncut, p0)
        uncut_mean = (SHAPE + y) / (2 * SHAPE + n)
        mean = uncut_mean * (factors * tabulated(share_of_mean, y)).sum(axis=0)
        prob_above_null = factors[ABOVE] * uncut[ABOVE]
        return np.array([mean, prob_above_null])

    def _cdf(self, y: Array, n: Array, p0: Array) -> Cdf:
        uncut = sides(y, n - y, p0)
        factors = _factors(uncut[:, None], p0)[:, 0]  # of one outcome

        def cdf(rate: Array) -> Array:
            below, above = sides(y, n - y, rate)
            return np.where(rate <= p0, factors[BELOW] * below, 1 - factors[ABOVE] * above)

        return cdf


def sides(successes: Array | int, failures: Array | int, rate: Array) -> Array:
    """The mass below and above a rate, under the uncut prior updated with these counts."""
    a = SHAPE + successes
    b = SHAPE + failures
    return np.array([scipy.special.betainc(a, b, rate), scipy.special.betaincc(a, b, rate)])


def _factors(uncut: Array, p0: Array) -> Array:
    """What multiplies the uncut posterior's density below, and above, the null rate.

    Both `uncut`, its mass on each side, and the result have the axes side, outcome and basket.
    """
    prior_mass = sides(0, 0, p0)[:, None]
    likelihood = uncut / prior_mass  # of being inactive, and active
    likelihood /= likelihood.sum(axis=0)
    by_basket = np.moveaxis(likelihood, -1, 0).copy()
    given_others = _leave_one_out(_patterns(len(p0))[:, None], by_basket)
    factors = np.stack(given_others, axis=-1) / prior_mass
    return factors / (factors * uncut).sum(axis=0)


def _leave_one_out(weight: Array, likelihood: Array) -> list[Array]:
    """For each basket, the weights of inactive and active given the data of all the others.

    `weight[s]` is that of a pattern with s active. Each half is summed out for the other half.
    """
    if len(likelihood) == 1:
        return [weight]
    first, second = np.array_split(likelihood, 2)
    for_first = _leave_one_out(_sum_out(weight, second), first)
    for_second = _leave_one_out(_sum_out(weight, first), second)
    return for_first + for_second


def _sum_out(weight: Array, likelihood: Array) -> Array:
    """The weights of the remaining baskets' patterns, summed over the states of these baskets."""
    for inactive, active in likelihood:
        weight = inactive * weight[:-1] + active * weight[1:]
    return weight


@cache
def _patterns(baskets: int) -> Array:
    """The prior probability that a given 0, 1, 2, ... of the baskets are active, and no others."""
    in_cluster = _active_in_a_cluster(baskets)
    in_all = [np.ones(1)]  # in_all[m] is the distribution of the number active among m baskets
    for count in range(1, baskets + 1):
        # Beside the first basket, its cluster holds a beta-binomial number of the others.
        mates = np.arange(count)
        rest = count - 1 - mates
        of_one_choice = CONCENTRATION * scipy.special.beta(1 + mates, CONCENTRATION + rest)
        size_probability = scipy.special.comb(count - 1, mates) * of_one_choice
        given_size = [
            np.convolve(in_cluster[size], in_all[count - size]) for size in range(1, count + 1)
        ]
        in_all.append(size_probability @ np.array(given_size))
    return in_all[baskets] / scipy.special.comb(baskets, np.arange(baskets + 1))


def _active_in_a_cluster(largest: int) -> dict[int, Array]:
    """The prior distribution of the number of active baskets in a cluster, by its size."""
    chance, weight = base_nodes()
    joint = np.array([weight])  # a row for each number active, and a column for each node
    by_size = {}
    for size in range(1, largest + 1):
        if_inactive = np.pad(joint * (1 - chance), [(0, 1), (0, 0)])
        if_active = np.pad(joint * chance, [(1, 0), (0, 0)])
        joint = if_inactive + if_active
        by_size[size] = joint.sum(axis=1)
    return by_size


@cache
def base_nodes() -> tuple[Array, Array]:
    """The chance of being active, and the weight, at each node of the base distribution.

    The nodes are those of a trapezoid rule over mu and log tau.
    """
    mu = np.arange(-60, 61) / 5
    log_tau = np.arange(-50, 51) / 3
    chance = [_mean_expit(mu, tau) for tau in np.exp(log_tau)]
    log_tau_density = 1 / np.cosh(log_tau)  # that of a half-Cauchy tau, but for a constant
    mu_density = np.exp(-((mu / MU_SD) ** 2) / 2)
    weight = np.outer(log_tau_density, mu_density)
    return np.ravel(chance), weight.ravel() / weight.sum()


def _mean_expit(mu: Array, tau: float) -> Array:
    """The mean of expit(theta) for theta ~ N(mu, tau^2).

    That is the probability that theta exceeds a logistic variable. The sum runs over the narrower
    of the two, which keeps its terms smooth.
    """
    x = np.arange(-50, 51) / 2  # values of the logistic variable; x / 3 are standard normal ones
    if tau < 1:
        normal = scipy.special.softmax(-((x / 3) ** 2) / 2)
        return scipy.special.expit(mu[:, None] + tau * x / 3) @ normal
    logistic = scipy.special.softmax(-2 * np.log(np.cosh(x / 2)))
    return scipy.special.ndtr((mu[:, None] - x) / tau) @ logistic
