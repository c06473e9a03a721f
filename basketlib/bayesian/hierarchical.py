"""Berry's hierarchical model and EXNEX, on the scale logit(rate) - logit(null rate)."""

import math
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.bayesian.lattice import Hyperprior, Lattice
from basketlib.bayesian.marginalisation import ConditionalPosteriors, posterior_means
from basketlib.bayesian.model import Model
from basketlib.inference.stopping.sampling import Course
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import Decisions

ACCURACY = 1e-4
MOST_BASKETS = 60  # in `posterior`
LEAST_LIKELIHOOD = 1e-280  # stands for 0 in a logarithm or a divisor
EVIDENCE_TOLERANCE = 1e-6  # relative
KEPT_CELLS = 10_000_000  # of 24 bytes each; the tables used longest ago make room
KEPT: OrderedDict[tuple[Model, tuple[Course, ...], bytes], ConditionalPosteriors] = OrderedDict()


class EffectPrior(NamedTuple):
    """An effect comes from the shared N(mu, tau^2), or else from a prior of its own."""

    exchangeable: float  # the probability of the shared part
    own_mass: Array  # the rest of the probability on the lattice, with a row for each basket


@dataclass(frozen=True, kw_only=True)
class Berry(Model):
    """Berry's hierarchical model: all baskets' effects come from one normal distribution.

    An effect is theta = logit(rate) - logit(null rate). It follows N(mu, tau^2), with a normal
    prior on mu and a half-normal one on tau. So when null rates differ, it borrows the odds ratio
    against each basket's own.

    `posterior` takes up to 60 baskets, and refines its grid until no number moves by more than
    1e-4. As a rule, the model uses the first grid without that check.

    Parameters
    ----------
    threshold : float, default 0.975
        As a rule, it claims a basket if P(rate > null rate) is at least this.
    tau_scale : float, default 1
        The scale of the half-normal prior on tau. A smaller one borrows more.
    mu_mean : float, default 0
        The prior mean of mu, a log odds ratio from -10 to 10.
    mu_sd : float, optional
        The prior standard deviation of mu. By default the prior is worth one patient: the variance
        is `v - tau_scale ** 2`, for the largest `v = 1 / (null_rate * (1 - null_rate))`.

    References
    ----------
    With one null rate, the default priors are those of the R package bhmbasket 1.1.0, against
    which the model is checked; see docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([0, 5, 6], [10, 10, 10], 0.1)
    >>> bl.posterior(trial, bl.Berry())["mean"].round(2).tolist()
    [0.12, 0.45, 0.52]

    The basket with no responder is pulled up by the other two, to above its null rate.
    """

    tau_scale: float = 1.0
    mu_mean: float = 0.0
    mu_sd: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_normal(self.mu_mean, self.mu_sd, "mu")
        validate.positive(self.tau_scale, "tau_scale")

    def _hyperprior(self, p0: Array) -> Hyperprior:
        if self.mu_sd is not None:
            return Hyperprior(self.mu_mean, self.mu_sd, self.tau_scale)
        variance_of_one_patient = (1 / (p0 * (1 - p0))).max()
        variance = variance_of_one_patient - self.tau_scale**2
        if variance <= 0:
            raise InputError(
                f"tau_scale={self.tau_scale} leaves no variance for mu; give mu_sd too."
            )
        return Hyperprior(self.mu_mean, math.sqrt(variance), self.tau_scale)

    def _effect_prior(self, lattice: Lattice, p0: Array) -> EffectPrior:
        return EffectPrior(exchangeable=1.0, own_mass=np.zeros_like(lattice.logit))

    def _own_precision(self) -> float:
        """The precision of an effect's own prior, where the lattice must be finer for it."""
        return 0

    def _lattice(self, n: Array, p0: Array, fineness: int) -> Lattice:
        return Lattice(n, p0, self._hyperprior(p0), self._own_precision(), fineness)

    def summarise(self, trial: Trial, tail: float) -> Array:
        return self.refined(trial, partial(self.on_grid, trial, tail))

    def refined(self, trial: Trial, on_grid: Callable[[int], Array]) -> Array:
        """Compute some numbers on ever finer grids, until they no longer move."""
        if len(trial) > MOST_BASKETS:
            raise TooLargeError(
                f"A hierarchical model takes up to {MOST_BASKETS} baskets, and there are "
                f"{len(trial):,}. Use fewer baskets, or a simpler model such as Stratified()."
            )
        # The second lattice is always needed, so let it refuse before any work.
        self._lattice(trial.patients, trial.null_rate, fineness=2)
        fineness = 1
        coarse = on_grid(fineness)
        while True:  # the lattice refuses when it grows too large
            fineness *= 2
            fine = on_grid(fineness)
            if np.abs(fine - coarse).max() <= ACCURACY:
                return fine
            coarse = fine

    def on_grid(self, trial: Trial, tail: float, fineness: int) -> Array:
        """Compute the numbers of `summarise` on one grid, with no check of their accuracy."""
        y, n, p0 = trial.counts
        lattice = self._lattice(n, p0, fineness)
        masses = _posterior_masses(lattice, self._effect_prior(lattice, p0), y, n)
        return np.array([lattice.summary(*basket, tail) for basket in zip(masses, p0, strict=True)])

    def seconds(self, design: Design) -> float:
        """Estimate the time that one outcome takes, which grows with the nodes of the grid."""
        nodes = self._lattice(design.patients, design.null_rate, fineness=1).nodes
        # Outcomes that are summed share their products; those sampled from a vast design do not.
        log10_outcomes = np.log10(design.patients + 1).sum()
        seconds_a_term = 3e-10 if log10_outcomes < 8 else 1e-8
        return nodes * len(design) * seconds_a_term

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self._decide(responders, _kept_conditionals(self, design))

    def on_positions(self, position: Array, design: Design) -> Decisions:
        """Decide outcomes in which baskets may have stopped at a look."""
        return self._decide(position, _kept_conditionals(self, design, positions=True))

    def _decide(self, outcomes: Array, conditionals: ConditionalPosteriors) -> Decisions:
        mean, prob_above_null = np.clip(posterior_means(conditionals, outcomes), 0, 1)
        return self._claims(mean, prob_above_null)


@dataclass(frozen=True, kw_only=True)
class Exnex(Berry):
    """EXNEX: each basket's effect may be exchangeable with the others, or not.

    An effect follows the model of `Berry` with probability `exchangeable`, and otherwise
    N(`nex_mean`, `nex_sd` ** 2). Both parts are centred on each basket's own null rate. Its limits
    and accuracy are those of `Berry`.

    Parameters
    ----------
    threshold : float, default 0.975
        As a rule, it claims a basket if P(rate > null rate) is at least this.
    tau_scale : float, default 1
        The scale of the half-normal prior on tau, in the exchangeable part.
    mu_mean : float, default 0
        The prior mean of mu in that part, a log odds ratio from -10 to 10.
    mu_sd : float, optional
        The prior standard deviation of mu. The default is that of `Berry`.
    exchangeable : float, default 0.5
        The prior probability that a basket is exchangeable, from 0 to 1.
    nex_mean : float, default 0
        The prior mean of an effect that is not, a log odds ratio from -10 to 10.
    nex_sd : float, optional
        Its prior standard deviation. By default the variance is that basket's
        `1 / (null_rate * (1 - null_rate))`.

    References
    ----------
    With one null rate, the default priors are those of the R package bhmbasket 1.1.0, against
    which the model is checked; see docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([0, 5, 6], [10, 10, 10], 0.1)
    >>> bl.posterior(trial, bl.Exnex())["mean"].round(2).tolist()
    [0.03, 0.49, 0.57]

    The basket with no responder can stand apart, so it stays below its null rate.
    """

    exchangeable: float = 0.5
    nex_mean: float = 0.0
    nex_sd: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.proportion(self.exchangeable, "exchangeable", ends=True)
        _check_normal(self.nex_mean, self.nex_sd, "nex")

    def _effect_prior(self, lattice: Lattice, p0: Array) -> EffectPrior:
        own_priors = []
        for null_rate in p0:
            sd_of_one_patient = (null_rate * (1 - null_rate)) ** -0.5
            sd = sd_of_one_patient if self.nex_sd is None else self.nex_sd
            own_priors.append(lattice.normal(self.nex_mean, sd))
        return EffectPrior(self.exchangeable, (1 - self.exchangeable) * np.array(own_priors))

    def _own_precision(self) -> float:
        return 0 if self.nex_sd is None else self.nex_sd**-2


def _check_normal(mean: float, sd: float | None, name: str) -> None:
    if not (validate.is_number(mean) and abs(mean) <= 10):
        raise InputError(f"{name}_mean is {mean!r}; give a log odds ratio from -10 to 10.")
    if sd is not None:
        validate.positive(sd, f"{name}_sd")


def _posterior_masses(lattice: Lattice, prior: EffectPrior, y: Array, n: Array) -> Array:
    """The posterior of each basket's effect in one trial, as a row of masses on the lattice.

    It is the basket's likelihood times its prior given the data of all the other baskets.
    """
    likelihood = np.array([lattice.likelihood(k, y[k], n[k]) for k in range(len(y))])
    own_marginal = (prior.own_mass * likelihood).sum(axis=1, keepdims=True)

    # The sums over the nodes are kept relative to the greatest weight so far, lest they underflow.
    shared_mass = np.zeros_like(likelihood)
    total_weight = np.zeros(len(y))
    log_peak = -np.inf
    for log_prior, reached, kernels in lattice.hyperparameters():
        # These have a row for each basket and a column for each node.
        marginal = prior.exchangeable * (likelihood[:, reached] @ kernels.T) + own_marginal
        marginal = np.maximum(marginal, LEAST_LIKELIHOOD)
        log_weight = log_prior + np.log(marginal).sum(axis=0)

        if log_weight.max() > log_peak:
            rescale = math.exp(log_peak - log_weight.max())
            shared_mass *= rescale
            total_weight *= rescale
            log_peak = log_weight.max()
        weight_given_others = np.exp(log_weight - log_peak) / marginal
        shared_mass[:, reached] += weight_given_others @ kernels
        total_weight += weight_given_others.sum(axis=1)

    given_others = prior.exchangeable * shared_mass + prior.own_mass * total_weight[:, None]
    mass = given_others * likelihood
    evidence = mass.sum(axis=1, keepdims=True)  # every basket must give the same
    if not (evidence.min() > 0 and np.ptp(evidence) < EVIDENCE_TOLERANCE * evidence.max()):
        raise TooLargeError("The priors conflict too sharply with the data; widen them.")
    mass /= evidence
    return mass


def _kept_conditionals(
    model: Berry, design: Design, *, positions: bool = False
) -> ConditionalPosteriors:
    """A design's tables by responders, or by `positions`, made only if they are not in `KEPT`.

    The engine asks again for each chunk of outcomes, and under a look for several designs.
    """
    n, p0 = design.patients, design.null_rate
    courses = design.obeyed.courses if positions else tuple(Course(size) for size in n.tolist())
    key = model.with_threshold(0.5), courses, p0.tobytes()  # the threshold plays no part
    if key not in KEPT:
        lattice = model._lattice(n, p0, fineness=1)
        counts = int((n + 1).sum())
        lattice.check(max(lattice.nodes, len(lattice.theta)) * counts)
        _make_room(lattice.nodes * counts)
        KEPT[key] = _conditionals(lattice, model._effect_prior(lattice, p0), courses)
    KEPT.move_to_end(key)
    return KEPT[key]


def _make_room(cells: int) -> None:
    while KEPT and sum(kept.cells for kept in KEPT.values()) + cells > KEPT_CELLS:
        KEPT.popitem(last=False)


def _conditionals(
    lattice: Lattice, prior: EffectPrior, courses: tuple[Course, ...]
) -> ConditionalPosteriors:
    """Integrate each basket's effect out, for every count at every node.

    There are three integrands: the likelihood, and the likelihood times the rate and times the
    indicator of a rate above the null rate. The counts of all baskets lie end to end on one axis.
    """
    starts = np.cumsum([0, *(lattice.n + 1)])
    integrands = np.empty((len(lattice.theta), 3, starts[-1]))
    own_integrals = np.empty(integrands.shape[1:])
    for k, course in enumerate(courses):
        counts = slice(starts[k], starts[k + 1])
        endings = course.boundaries.endings(course.patients)
        likelihood = lattice.likelihood(k, endings.responders, endings.patients)
        rate = scipy.special.expit(lattice.logit[k])
        for j, factor in enumerate((1, rate, lattice.above(0))):
            integrands[:, j, counts] = (likelihood * factor).T
            own_integrals[j, counts] = likelihood @ (factor * prior.own_mass[k])

    integrals = np.empty((own_integrals.size, lattice.nodes))
    log_weight = np.empty(lattice.nodes)
    done = 0
    for log_prior, reached, kernels in lattice.hyperparameters():
        nodes = slice(done, done + len(log_prior))
        shared_integrals = kernels @ integrands[reached].reshape(-1, own_integrals.size)
        integrals[:, nodes] = (prior.exchangeable * shared_integrals + own_integrals.ravel()).T
        log_weight[nodes] = log_prior
        done = nodes.stop

    integrals = integrals.reshape(*own_integrals.shape, lattice.nodes)
    marginal_likelihood = integrals[0]
    conditional_mean = integrals[1:]
    conditional_mean /= np.maximum(marginal_likelihood, LEAST_LIKELIHOOD)  # in place, for memory
    between_baskets = starts[1:-1]
    return ConditionalPosteriors(
        prior_weight=scipy.special.softmax(log_weight),
        marginal_likelihood=np.split(marginal_likelihood, between_baskets),
        conditional_mean=np.split(conditional_mean, between_baskets, axis=1),
    )
