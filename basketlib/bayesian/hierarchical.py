"""Berry's hierarchical model and EXNEX, on the scale logit(rate) - logit(null rate)."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ..inference import checks
from ..inference.checks import Array, InputError, TooLargeError
from ..inference.trial import Trial
from ..planning.design import Design
from ..planning.rules import Decisions
from .lattice import Hyperprior, Lattice
from .model import Model
from .products import Tables, posterior_means

ACCURACY = 1e-4
MOST_BASKETS = 60


@dataclass(frozen=True, kw_only=True)
class Berry(Model):
    """All effects come from N(mu, tau^2), with mu ~ N(mu_mean, mu_sd^2) and a half-normal tau.

    Without `mu_sd`, the prior is worth one patient, as in the R package bhmbasket: its variance
    is v - tau_scale^2, for the largest v = 1 / (null rate * (1 - null rate)).
    """

    tau_scale: float = 1.0
    mu_mean: float = 0.0
    mu_sd: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_normal(self.mu_mean, self.mu_sd, "mu")
        checks.positive(self.tau_scale, "tau_scale")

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
            raise TooLargeError(f"A hierarchical model takes up to {MOST_BASKETS} baskets.")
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
        likelihood = np.array([lattice.likelihood(k, count) for k, count in enumerate(y)])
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

    def __call__(self, responders: Array, design: Design) -> Decisions:
        mean, above = np.clip(posterior_means(_tables(self, design), responders), 0, 1)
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
        checks.proportion(self.exchangeable, "exchangeable", ends=True)
        _check_normal(self.nex_mean, self.nex_sd, "nex")

    def _lattice(self, n: Array, p0: Array, fineness: int, precision: float = 0) -> Lattice:
        return super()._lattice(n, p0, fineness, self.nex_sd**-2 if self.nex_sd else 0)

    def _mixture(self, lattice: Lattice, p0: Array) -> tuple[float, Array]:
        own = [lattice.normal(self.nex_mean, self.nex_sd or (p * (1 - p)) ** -0.5) for p in p0]
        return self.exchangeable, (1 - self.exchangeable) * np.array(own)


def _check_normal(mean: float, sd: float | None, name: str) -> None:
    if not (checks.is_number(mean) and abs(mean) <= 10):
        raise InputError(f"{name}_mean is {mean!r}; give a log odds ratio from -10 to 10.")
    if sd is not None:
        checks.positive(sd, f"{name}_sd")


@lru_cache(maxsize=1)  # the engine asks again for each chunk of outcomes
def _tables(model: Berry, design: Design) -> Tables:
    n, p0 = design.patients, design.null_rate
    lattice = model._lattice(n, p0, fineness=1)
    shared, own = model._mixture(lattice, p0)
    log_weights, blocks = zip(*lattice.hyperparameters(), strict=True)
    kernels = scipy.sparse.vstack(blocks, format="csr")
    lattice.check(kernels.shape[0] * int((n + 1).sum()))
    marginals, conditionals = [], []
    for k in range(len(design)):
        likelihood = lattice.likelihood(k, np.arange(n[k] + 1))
        factors = 1, scipy.special.expit(lattice.logit[k]), lattice.above(0)
        marginal, *moments = (
            shared * (kernels @ (likelihood * f).T).T + (likelihood @ (f * own[k]))[:, None]
            for f in factors
        )
        marginals.append(np.ascontiguousarray(marginal))
        conditionals.append(np.array(moments) / np.maximum(marginal, 1e-280))
    return Tables(scipy.special.softmax(np.concatenate(log_weights)), marginals, conditionals)
