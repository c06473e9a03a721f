"""The models whose posteriors are beta distributions."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy
from tqdm import tqdm

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.bayesian.model import Model
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import Decisions

MOST_PAIRED = 20_000  # baskets, where each is compared with each
MAX_CELLS, MAX_TERMS = 16_000_000, 20_000_000_000  # in one table, and in all divergences


@dataclass(frozen=True, kw_only=True)
class Stratified(Model):
    """Each basket alone, with a Beta(prior_a, prior_b) prior on its rate."""

    prior_a: float = 1.0
    prior_b: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.positive(self.prior_a, "prior_a")
        validate.positive(self.prior_b, "prior_b")

    def shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        """The posterior's two parameters, with a row for each outcome."""
        return self.prior_a + y, self.prior_b + (n - y)

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self._decide(responders, design.patients, design)

    def on_positions(self, position: Array, design: Design) -> Decisions:
        return self._decide(*design.counts_at(position), design)

    def _decide(self, responders: Array, patients: Array, design: Design) -> Decisions:
        self.check_size(len(design))
        a, b = self.shapes(responders, patients)
        above = scipy.special.betainc(b, a, 1 - design.null_rate)
        return Decisions(a / (a + b), above >= self.threshold, above)

    def summarise(self, trial: Trial, tail: float) -> Array:
        (a,), (b,) = self.shapes(trial.responders[None], trial.patients)
        low, high = (scipy.special.betaincinv(a, b, p) for p in (tail, 1 - tail))
        above = scipy.special.betainc(b, a, 1 - trial.null_rate)
        return np.column_stack([a / (a + b), low, high, above])


@dataclass(frozen=True, kw_only=True)
class Fujikawa(Stratified):
    """Fujikawa's design: baskets share their posteriors' parameters as far as those are alike.

    The weight of one basket for another is (1 - Jensen-Shannon divergence) ** epsilon, and 0 where
    that is at most `tau`. It borrows rates, whatever the null rates are: they enter only the claim.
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
        self.check_size(len(design))
        return 5e-7 * len(design) + 1e-8 * len(design) ** 2

    def shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        a, b = super().shapes(y, n)
        _, first, kind = np.unique(n * (n.max() + 1) + y, return_index=True, return_inverse=True)
        kind = kind.reshape(y.shape)
        divergence = jensen_shannon(a.flat[first], b.flat[first]) / math.log(self.log_base)
        weights = np.maximum(1 - divergence, 0) ** self.epsilon
        weights[weights <= self.tau] = 0
        shared = np.empty((2, *y.shape))
        for k in range(y.shape[1]):
            weight = weights[kind[:, k, None], kind]
            weight[:, k] = 1
            shared[..., k] = np.einsum("ij,ij->i", weight, a), np.einsum("ij,ij->i", weight, b)
        return shared[0], shared[1]


@dataclass(frozen=True, kw_only=True)
class PowerPrior(Stratified):
    """The calibrated power prior: a basket counts the others' patients as far as rates are alike.

    Basket i gives basket j the weight 1 / (1 + exp(a) * s ** b), where s is the gap between their
    observed rates times max(n_i, n_j) ** (1/4). If `limited`, that is multiplied by
    min(1, n_i / n_j), so no basket lends more patients than the borrower has. The prior counts
    once. It borrows rates, whatever the null rates are: they enter only the claim.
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
        self.check_size(len(design))
        return 5e-7 * len(design) + 3e-8 * len(design) ** 2

    def shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        rate, failures, shared = y / n, n - y, np.empty((2, *y.shape))
        for k in range(y.shape[1]):
            gap = np.abs(rate - rate[:, k, None]) * np.maximum(n, n[..., k, None]) ** 0.25
            weight = scipy.special.expit(-self.a - scipy.special.xlogy(self.b, gap))
            if self.limited:
                weight *= np.minimum(n[..., k, None] / n, 1)
            shared[..., k] = [np.einsum("ij,ij->i", weight, counts) for counts in (y, failures)]
        return self.prior_a + shared[0], self.prior_b + shared[1]


def jensen_shannon(a: Array, b: Array) -> Array:
    """The divergence, in nats, between each two of the distributions Beta(a, b).

    The trapezoid rule runs over u with logit(rate) = 2 sinh(u), where every density is smooth.
    """
    step = min(0.02, 0.1 / math.sqrt((a + b).max()))
    reach = math.ceil(math.asinh(10 + 20 / min(a.min(), b.min())) / step)
    nodes = 2 * reach + 1
    if len(a) * max(len(a), nodes) > MAX_CELLS or len(a) ** 2 * nodes > MAX_TERMS:
        raise TooLargeError(
            f"Fujikawa's design cannot compare {len(a):,} posteriors worth up to "
            f"{(a + b).max():,.0f} patients. Use PowerPrior(), which borrows in a like way."
        )
    u = step * np.arange(-reach, reach + 1)
    log_rate = scipy.special.log_expit(2 * np.sinh(u))
    log_mass = a[:, None] * log_rate + b[:, None] * log_rate[::-1] + np.log(np.cosh(u))
    mass = scipy.special.softmax(log_mass, axis=1)
    entropy = scipy.special.entr(mass).sum(axis=1)
    rows = tqdm(mass, desc="Comparing", disable=None, delay=2, leave=False)
    mixed = np.array([scipy.special.entr((row + mass) / 2).sum(axis=1) for row in rows])
    return np.maximum(mixed - (entropy + entropy[:, None]) / 2, 0)
