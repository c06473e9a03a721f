"""The models whose posteriors are beta distributions."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.bayesian.model import Model
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import Decisions

MOST_PAIRED = 20_000  # baskets, where each is compared with each
MAX_CELLS = 16_000_000  # in one table
MAX_TERMS = 20_000_000_000  # in all divergences


@dataclass(frozen=True, kw_only=True)
class Stratified(Model):
    """A Bayesian model that takes each basket alone, with a beta prior on its rate.

    It borrows nothing, and takes any number of baskets. Give it to `posterior`, or use it as a
    decision rule.

    Parameters
    ----------
    threshold : float, default 0.975
        As a rule, it claims a basket if P(rate > null rate) is at least this.
    prior_a, prior_b : float, default 1
        The prior is Beta(`prior_a`, `prior_b`), which is uniform by default.

    References
    ----------
    The conjugate beta-binomial model; see docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([1, 3, 4], [10, 10, 10], 0.1)
    >>> bl.posterior(trial, bl.Stratified())["mean"].round(3).tolist()
    [0.167, 0.333, 0.417]

    The uniform prior adds one responder and one non-responder to each basket.
    """

    prior_a: float = 1.0
    prior_b: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.positive(self.prior_a, "prior_a")
        validate.positive(self.prior_b, "prior_b")

    def shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        """Give the two parameters of each basket's beta posterior."""
        return self.prior_a + y, self.prior_b + (n - y)

    def summarise(self, trial: Trial, tail: float) -> Array:
        a, b = self.shapes(trial.responders[None], trial.patients)
        a, b = a[0], b[0]  # a trial is one outcome
        mean = a / (a + b)
        low = scipy.special.betaincinv(a, b, tail)
        high = scipy.special.betaincinv(a, b, 1 - tail)
        return np.column_stack([mean, low, high, _prob_above(a, b, trial.null_rate)])

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self._decide(responders, design.patients, design)

    def on_positions(self, position: Array, design: Design) -> Decisions:
        """Decide outcomes in which baskets may have stopped at a look."""
        responders, patients = design.counts_at(position)
        return self._decide(responders, patients, design)

    def _decide(self, responders: Array, patients: Array, design: Design) -> Decisions:
        self.check_size(len(design))
        a, b = self.shapes(responders, patients)
        return self._claims(a / (a + b), _prob_above(a, b, design.null_rate))


@dataclass(frozen=True, kw_only=True)
class Fujikawa(Stratified):
    """Fujikawa's design: baskets share their posteriors' parameters as far as those are alike.

    Each basket first has its own beta posterior. It then adds up the parameters of all baskets,
    priors included, with the weights `(1 - JSD) ** epsilon`. JSD is the Jensen-Shannon divergence
    of two posteriors. It borrows rates, whatever the null rates are: they enter only the claim.
    It takes up to 20,000 baskets, but refuses thousands of distinct ones, or dozens with millions
    of patients.

    Parameters
    ----------
    threshold : float, default 0.99
        As a rule, it claims a basket if P(rate > null rate) is at least this.
    prior_a, prior_b : float, default 1
        Each basket's prior is Beta(`prior_a`, `prior_b`).
    epsilon : float, default 2
        The power in the weights, at least 0. A greater one borrows less.
    tau : float, default 0
        A weight of at most this becomes 0. From 0 to 1.
    log_base : float, default 2
        The base of the logarithm in the divergence, at least 2. The default follows the R package
        baskexact; Fujikawa et al. used `math.e`.

    References
    ----------
    Fujikawa et al. (2020), doi:10.1002/bimj.201800404, checked against baskexact 1.0.2; see
    docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([1, 3, 4], [10, 10, 10], 0.1)
    >>> bl.posterior(trial, bl.Fujikawa())["mean"].round(3).tolist()
    [0.249, 0.329, 0.353]

    The means are nearer to each other than those of `Stratified`: 0.167, 0.333 and 0.417.
    """

    threshold: float = 0.99
    epsilon: float = 2.0
    tau: float = 0.0
    log_base: float = 2.0
    most_baskets: ClassVar[float] = MOST_PAIRED

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.proportion(self.tau, "tau", ends=True)
        if not (validate.is_number(self.epsilon) and self.epsilon >= 0):
            raise InputError(f"epsilon is {self.epsilon!r}; give a number of at least 0.")
        if validate.positive(self.log_base, "log_base") < 2:
            raise InputError(
                f"log_base is {self.log_base}; give 2 or more, or weights turn negative."
            )

    def seconds(self, design: Design) -> float:
        """Estimate the time that one outcome takes, which grows with the pairs of baskets."""
        self.check_size(len(design))
        return 5e-7 * len(design) + 1e-8 * len(design) ** 2

    def shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        own_a, own_b = super().shapes(y, n)

        # Equal counts give equal posteriors, so only one of each kind is compared.
        code = n * (n.max() + 1) + y
        _, first, kind = np.unique(code, return_index=True, return_inverse=True)
        kind = kind.reshape(y.shape)
        divergence = jensen_shannon(own_a.flat[first], own_b.flat[first]) / math.log(self.log_base)
        weight_by_kinds = np.maximum(1 - divergence, 0) ** self.epsilon
        weight_by_kinds[weight_by_kinds <= self.tau] = 0

        a = np.empty(y.shape)
        b = np.empty(y.shape)
        for k in range(y.shape[1]):
            weight = weight_by_kinds[kind[:, k, None], kind]
            weight[:, k] = 1  # a basket counts itself in full, whatever tau is
            a[:, k] = _weighted_sums(weight, own_a)
            b[:, k] = _weighted_sums(weight, own_b)
        return a, b


@dataclass(frozen=True, kw_only=True)
class PowerPrior(Stratified):
    """The calibrated power prior: a basket counts the others' patients as far as rates are alike.

    Basket i gives basket j the weight `1 / (1 + exp(a) * s ** b)`, where `s` is the gap between
    their observed rates times `max(n_i, n_j) ** (1/4)`. The prior counts once. It borrows rates,
    whatever the null rates are: they enter only the claim. It takes up to 20,000 baskets.

    Parameters
    ----------
    threshold : float, default 0.975
        As a rule, it claims a basket if P(rate > null rate) is at least this.
    prior_a, prior_b : float, default 1
        The prior is Beta(`prior_a`, `prior_b`).
    a : float, default 2
        The intercept in the weights. A greater one borrows less.
    b : float, default 1.5
        The power in the weights, above 0. A greater one makes them fall more sharply with `s`.
    limited : bool, default True
        Whether a weight is multiplied by `min(1, n_i / n_j)`, so that no basket lends more
        patients than the borrower has.

    References
    ----------
    The designs `cpp` and `cpplim` of the R package basksim 2.1.0; see docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([1, 3, 4], [10, 10, 10], 0.1)
    >>> bl.posterior(trial, bl.PowerPrior())["mean"].round(3).tolist()
    [0.227, 0.312, 0.342]

    The means are nearer to each other than those of `Stratified`: 0.167, 0.333 and 0.417.
    """

    a: float = 2.0
    b: float = 1.5
    limited: bool = True
    most_baskets: ClassVar[float] = MOST_PAIRED

    def __post_init__(self) -> None:
        super().__post_init__()
        if not validate.is_number(self.a):
            raise InputError(f"a is {self.a!r}; give a number.")
        validate.positive(self.b, "b")
        validate.choice(self.limited, "limited", (True, False))

    def seconds(self, design: Design) -> float:
        """Estimate the time that one outcome takes, which grows with the pairs of baskets."""
        self.check_size(len(design))
        return 5e-7 * len(design) + 3e-8 * len(design) ** 2

    def shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        rate = y / n
        failures = n - y
        counted_responders = np.empty(y.shape)
        counted_failures = np.empty(y.shape)
        for k in range(y.shape[1]):
            own_size = n[..., k, None]
            s = np.abs(rate - rate[:, k, None]) * np.maximum(n, own_size) ** 0.25
            # This is 1 / (1 + exp(a) * s ** b), in a form that cannot overflow.
            weight = scipy.special.expit(-self.a - scipy.special.xlogy(self.b, s))
            if self.limited:
                weight *= np.minimum(own_size / n, 1)
            counted_responders[:, k] = _weighted_sums(weight, y)
            counted_failures[:, k] = _weighted_sums(weight, failures)
        return self.prior_a + counted_responders, self.prior_b + counted_failures


def _prob_above(a: Array, b: Array, rate: Array) -> Array:
    """P(X > rate) for X ~ Beta(a, b). That is P(1 - X < 1 - rate), and 1 - X ~ Beta(b, a)."""
    return scipy.special.betainc(b, a, 1 - rate)


def _weighted_sums(weight: Array, values: Array) -> Array:
    """The sum of `weight * values` in each row."""
    return np.einsum("ij,ij->i", weight, values)


def jensen_shannon(a: Array, b: Array) -> Array:
    """The divergence, in nats, between each two of the distributions Beta(a, b).

    It is the entropy of their even mixture, less the mean of their entropies.
    """
    mass = _beta_masses(a, b)
    entropy = scipy.special.entr(mass).sum(axis=1)
    mixture_entropy = np.empty((len(a), len(a)))
    for k, row in enumerate(budget.progress("Comparing", mass)):
        with_later_ones = scipy.special.entr((row + mass[k:]) / 2).sum(axis=1)
        mixture_entropy[k, k:] = with_later_ones
        mixture_entropy[k:, k] = with_later_ones
    mean_entropy = (entropy + entropy[:, None]) / 2
    return np.maximum(mixture_entropy - mean_entropy, 0)


def _beta_masses(a: Array, b: Array) -> Array:
    """Each Beta(a, b) as a row of masses, on the nodes of one trapezoid rule.

    The rule runs over u with logit(rate) = 2 sinh(u), where every density is smooth.
    """
    greatest_worth = (a + b).max()  # in patients; this posterior sets the step
    least_shape = min(a.min(), b.min())  # this one has the longest tail
    step = min(0.02, 0.1 / math.sqrt(greatest_worth))
    reach = math.ceil(math.asinh(10 + 20 / least_shape) / step)
    nodes = 2 * reach + 1
    posteriors = len(a)
    if posteriors * max(posteriors, nodes) > MAX_CELLS or posteriors**2 * nodes > MAX_TERMS:
        raise TooLargeError(
            f"Fujikawa's design cannot compare {posteriors:,} posteriors worth up to "
            f"{greatest_worth:,.0f} patients. Use PowerPrior(), which borrows in a like way."
        )
    u = step * np.arange(-reach, reach + 1)
    log_rate = scipy.special.log_expit(2 * np.sinh(u))
    log_complement = log_rate[::-1]  # log(1 - rate), as the nodes are symmetric
    log_jacobian = np.log(np.cosh(u))
    log_mass = a[:, None] * log_rate + b[:, None] * log_complement + log_jacobian
    return scipy.special.softmax(log_mass, axis=1)
