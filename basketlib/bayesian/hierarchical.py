"""Berry's hierarchical model and EXNEX, on the scale logit(rate) - logit(null rate)."""

import math
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.bayesian.lattice import Hyperprior, Lattice
from basketlib.bayesian.model import Model
from basketlib.bayesian.products import Tables, posterior_means
from basketlib.inference.stopping.sampling import Course
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import Decisions

ACCURACY = 1e-4
MOST_BASKETS = 60
KEPT_CELLS = 10_000_000  # of 24 bytes each; the tables used longest ago make room
KEPT: OrderedDict[tuple[Model, tuple[Course, ...], bytes], Tables] = OrderedDict()


@dataclass(frozen=True, kw_only=True)
class Berry(Model):
    """All effects come from N(mu, tau^2), with mu ~ N(mu_mean, mu_sd^2) and a half-normal tau.

    Without `mu_sd`, the prior is worth one patient, as in the R package bhmbasket: its variance
    is v - tau_scale^2, for the largest v = 1 / (null rate * (1 - null rate)). When null rates
    differ, it borrows the odds ratio against each basket's own.
    """

    tau_scale: float = 1.0
    mu_mean: float = 0.0
    mu_sd: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_normal(self.mu_mean, self.mu_sd, "mu")
        validate.positive(self.tau_scale, "tau_scale")

    def _lattice(self, n: Array, p0: Array, fineness: int, precision: float = 0) -> Lattice:
        variance = (1 / (p0 * (1 - p0))).max() - self.tau_scale**2
        if self.mu_sd is None and variance <= 0:
            raise InputError(
                f"tau_scale={self.tau_scale} leaves no variance for mu; give mu_sd too."
            )
        prior = Hyperprior(self.mu_mean, self.mu_sd or math.sqrt(variance), self.tau_scale)
        return Lattice(n, p0, prior, precision, fineness)

    def _mixture(self, lattice: Lattice, p0: Array) -> tuple[float, Array]:
        """The prior probability of sharing, and each basket's remaining prior mass."""
        return 1.0, np.zeros_like(lattice.logit)

    def summarise(self, trial: Trial, tail: float) -> Array:
        if len(trial) > MOST_BASKETS:
            raise TooLargeError(
                f"A hierarchical model takes up to {MOST_BASKETS} baskets, and there are "
                f"{len(trial):,}. Use fewer baskets, or a simpler model such as Stratified()."
            )
        self._lattice(trial.patients, trial.null_rate, 2)  # always needed, so refuse before work
        fineness, coarse = 1, self.on_grid(trial, tail, 1)
        while True:  # the lattice refuses when it grows too large
            fineness *= 2
            fine = self.on_grid(trial, tail, fineness)
            if np.abs(fine - coarse).max() <= ACCURACY:
                return fine
            coarse = fine

    def on_grid(self, trial: Trial, tail: float, fineness: int) -> Array:
        """The summaries from one grid, whose steps halve when `fineness` doubles."""
        y, n, p0 = trial.counts
        lattice = self._lattice(n, p0, fineness)
        shared, own = self._mixture(lattice, p0)
        likelihood = np.array([lattice.likelihood(k, y[k], n[k]) for k in range(len(y))])
        alone = (own * likelihood).sum(axis=1)
        prior, peak = np.zeros_like(own), -np.inf  # each basket's prior given all the others
        for log_weight, kernels in lattice.hyperparameters():
            marginal = np.maximum(shared * (kernels @ likelihood.T) + alone, 1e-280)
            log_weight = log_weight + np.log(marginal).sum(axis=1)
            rescale, peak = math.exp(min(peak - log_weight.max(), 0)), max(peak, log_weight.max())
            others = np.exp(log_weight - peak)[:, None] / marginal
            prior = (
                rescale * prior
                + shared * (kernels.T @ others).T
                + own * others.sum(axis=0)[:, None]
            )
        mass = prior * likelihood
        total = mass.sum(axis=1, keepdims=True)
        if not (total.min() > 0 and np.ptp(total) < 1e-6 * total.max()):  # each is the evidence
            raise TooLargeError("The priors conflict too sharply with the data; widen them.")
        mass /= total
        limits = np.array([[lattice.quantile(row, p) for p in (tail, 1 - tail)] for row in mass])
        return np.column_stack(
            [
                (mass * scipy.special.expit(lattice.logit)).sum(axis=1),
                scipy.special.expit(limits + scipy.special.logit(p0)[:, None]),
                np.clip(mass @ lattice.above(0), 0, 1),
            ]
        )

    def seconds(self, design: Design) -> float:
        nodes = self._lattice(design.patients, design.null_rate, fineness=1).nodes
        # Outcomes that are summed share their products; those sampled from a vast design do not.
        shared = np.log10(design.patients + 1).sum() < 8
        return nodes * len(design) * (3e-10 if shared else 1e-8)

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self._decide(responders, _tables(self, design))

    def on_positions(self, position: Array, design: Design) -> Decisions:
        return self._decide(position, _tables(self, design, positions=True))

    def _decide(self, outcomes: Array, tables: Tables) -> Decisions:
        mean, above = np.clip(posterior_means(tables, outcomes), 0, 1)
        return Decisions(mean, above >= self.threshold, above)


@dataclass(frozen=True, kw_only=True)
class Exnex(Berry):
    """An effect follows Berry's model with probability `exchangeable`, or N(nex_mean, nex_sd^2).

    Both parts are centred on each basket's own null rate. Without `nex_sd`, the variance is
    1 / (null rate * (1 - null rate)) of that basket.
    """

    exchangeable: float = 0.5
    nex_mean: float = 0.0
    nex_sd: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.proportion(self.exchangeable, "exchangeable", ends=True)
        _check_normal(self.nex_mean, self.nex_sd, "nex")

    def _lattice(self, n: Array, p0: Array, fineness: int, precision: float = 0) -> Lattice:
        return super()._lattice(n, p0, fineness, self.nex_sd**-2 if self.nex_sd else 0)

    def _mixture(self, lattice: Lattice, p0: Array) -> tuple[float, Array]:
        own = [lattice.normal(self.nex_mean, self.nex_sd or (p * (1 - p)) ** -0.5) for p in p0]
        return self.exchangeable, (1 - self.exchangeable) * np.array(own)


def _check_normal(mean: float, sd: float | None, name: str) -> None:
    if not (validate.is_number(mean) and abs(mean) <= 10):
        raise InputError(f"{name}_mean is {mean!r}; give a log odds ratio from -10 to 10.")
    if sd is not None:
        validate.positive(sd, f"{name}_sd")


def _tables(model: Berry, design: Design, *, positions: bool = False) -> Tables:
    """The engine asks again for each chunk of outcomes, and under a look for several designs."""
    n, p0 = design.patients, design.null_rate
    courses = design.obeyed.courses if positions else tuple(map(Course, n.tolist()))
    key = model.with_threshold(0.5), courses, p0.tobytes()  # the threshold plays no part
    if key not in KEPT:
        lattice = model._lattice(n, p0, fineness=1)
        counts = int((n + 1).sum())
        lattice.check(max(lattice.nodes, len(lattice.theta)) * counts)
        room = KEPT_CELLS - lattice.nodes * counts
        while KEPT and sum(tables.cells for tables in KEPT.values()) > room:
            KEPT.popitem(last=False)
        KEPT[key] = _tabulate(lattice, courses, *model._mixture(lattice, p0))
    KEPT.move_to_end(key)
    return KEPT[key]


def _tabulate(lattice: Lattice, courses: tuple[Course, ...], shared: float, own: Array) -> Tables:
    starts = np.cumsum([0, *(lattice.n + 1)])
    terms = np.empty((len(lattice.theta), 3, starts[-1]))  # likelihood times 1, rate and claim
    alone = np.empty(terms.shape[1:])
    for k, counts in enumerate(map(slice, starts, starts[1:])):
        endings = courses[k].boundaries.endings(courses[k].patients)
        likelihood = lattice.likelihood(k, endings.responders, endings.patients)
        for j, factor in enumerate((1, scipy.special.expit(lattice.logit[k]), lattice.above(0))):
            terms[:, j, counts] = (likelihood * factor).T
            alone[j, counts] = likelihood @ (factor * own[k])
    table, log_weight = np.empty((alone.size, lattice.nodes)), np.empty(0)
    for log_weights, kernels in lattice.hyperparameters():
        nodes = slice(len(log_weight), len(log_weight) + len(log_weights))
        table[:, nodes] = (shared * (kernels @ terms.reshape(len(terms), -1)) + alone.ravel()).T
        log_weight = np.append(log_weight, log_weights)
    marginal, moments = np.split(table.reshape(*alone.shape, -1), [1])
    moments /= np.maximum(marginal, 1e-280)
    return Tables(
        scipy.special.softmax(log_weight),
        np.split(marginal[0], starts[1:-1]),
        np.split(moments, starts[1:-1], axis=1),
    )
