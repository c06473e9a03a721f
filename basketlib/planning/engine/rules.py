"""Decision rules: from an array of outcomes to estimates and claims.

A rule is any callable `rule(responders, design)`. `responders` has a row for each outcome and a
column for each basket. The rule returns the estimated rates and the claims in that shape.
After a look, `design.patients` are the sizes that were reached.

Many looks make many patterns of sizes, and a call for each is slow. So a rule may also have the
method `on_positions(position, design)`, which takes positions under the design's own boundaries.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib.inference.baskets import holm
from basketlib.method.weighted_sum import within_level
from basketlib.planning.design import Design

Rule = Callable[[Array, Design], Any]


class Decisions(NamedTuple):
    """What a rule decides, a row for each decision.

    `evidence` is the score that a threshold turned into the claim. A rule that draws lots among
    tied decisions gives a row for each, with the `outcome` it belongs to and its `share` of it.
    """

    estimate: Array
    claim: Array
    evidence: Array | None = None
    outcome: Array | None = None
    share: Array | None = None


class ScoredRule(ABC):
    """A rule that claims where its evidence reaches a threshold, so that it can be calibrated."""

    # True if swapping two baskets of the same size and null rate only swaps their decisions.
    symmetric: ClassVar[bool] = True
    # True if it judges a basket that crossed an efficacy boundary, which is otherwise claimed.
    tests_successes: ClassVar[bool] = False

    @abstractmethod
    def __call__(self, responders: Array, design: Design) -> Decisions: ...

    def with_threshold(self, threshold: float) -> Self:
        """The same rule, claiming where the evidence is at least `threshold`."""
        return dataclasses.replace(self, threshold=threshold)  # type: ignore[type-var]


@dataclass(frozen=True)
class ThresholdRule(ScoredRule):
    """A user's own rule that `calibrate` can set.

    `score(responders, design)` returns the estimates and the evidence for each basket.
    """

    score: Callable[[Array, Design], tuple[Array, Array]]
    _: KW_ONLY
    threshold: float
    symmetric: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not validate.is_number(self.threshold):
            raise InputError(f"threshold is {self.threshold!r}; give a number.")

    def __call__(self, responders: Array, design: Design) -> Decisions:
        estimate, evidence = self.score(responders, design)
        evidence = np.asarray(evidence, dtype=float)
        return Decisions(estimate, evidence >= self.threshold, evidence)


class ExactRule(ScoredRule):
    """A rule of exact tests on the baskets' positions. A basket's estimate is its observed rate."""

    tests_successes: ClassVar[bool] = True

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self._decide(design.position(responders), responders / design.patients, design)

    def on_positions(self, position: Array, design: Design) -> Decisions:
        return self._decide(position, np.divide(*design.counts_at(position)), design)

    @abstractmethod
    def _decide(self, position: Array, estimate: Array, design: Design) -> Decisions: ...


@dataclass(frozen=True, kw_only=True)
class SeparateTests(ExactRule):
    """A one-sided exact binomial test in each basket, unadjusted or with `adjust="holm"`.

    The tests allow for a design's looks, so they keep their level under boundaries and `keep`.
    """

    alpha: float = 0.025
    adjust: str | None = None

    def __post_init__(self) -> None:
        validate.proportion(self.alpha, "alpha")
        validate.choice(self.adjust, "adjust", (None, "holm"))

    def _decide(self, position: Array, estimate: Array, design: Design) -> Decisions:
        pvalues = design.sampling.pvalues(position, design.null_rate)
        pvalues = holm(pvalues) if self.adjust else pvalues
        return Decisions(estimate, within_level(pvalues, self.alpha), 1 - pvalues)

    def with_threshold(self, threshold: float) -> Self:
        return dataclasses.replace(self, alpha=round(1 - threshold, 14))


def on_positions(rule: Rule, design: Design) -> Rule | None:
    """The rule's form for positions, if it has one that applies.

    A subclass of a user's may decide in its own way, so an inherited form does not count.
    """
    if not design.has_looks or design.rules or not getattr(rule, "takes_positions", True):
        return None
    is_built_in = type(rule).__module__.startswith("basketlib.")
    if not is_built_in and "on_positions" not in vars(type(rule)):
        return None
    return getattr(rule, "on_positions", None)


def rule_seconds(rule: Rule, design: Design, listed: bool) -> float:
    """Roughly what a rule takes for one outcome. A costly one has the method `seconds(design)`."""
    if not isinstance(rule, ScoredRule) or not hasattr(rule, "seconds"):
        return 1e-7 * len(design)
    return rule.seconds(design) * (getattr(rule, "share_if_listed", 1) if listed else 1)


def apply_rule(rule: Rule, responders: Array, design: Design) -> Decisions:
    """A rule's decisions, checked, because a wrong shape would broadcast into wrong numbers."""
    if isinstance(rule, type) or not callable(rule):
        raise InputError(f"rule is {rule!r}; give a rule such as GicRule(), or a function.")
    result = rule(read_only(responders), design)
    if not isinstance(result, Decisions):
        if not (isinstance(result, tuple | list) and len(result) == 2):
            raise InputError("A rule must return two arrays: the estimates and the claims.")
        result = Decisions(*result)
    estimate, claim = np.asarray(result.estimate, dtype=float), np.asarray(result.claim)
    shape = (len(responders if result.outcome is None else result.outcome), len(design))
    if estimate.shape != shape or claim.shape != shape:
        raise InputError(
            f"The rule returned estimates of shape {estimate.shape} and claims of shape "
            f"{claim.shape}; both must be {shape}, a row for each outcome."
        )
    if claim.dtype != bool:
        raise InputError(
            f"The rule's claims are of type {claim.dtype}; return True or False, or wrap a score "
            "in ThresholdRule."
        )
    broken = ~np.isfinite(estimate)
    if result.evidence is not None:
        broken |= np.isnan(result.evidence)
    if broken.any():
        row = np.argwhere(broken)[0, 0]
        outcome = responders[row if result.outcome is None else result.outcome[row]]
        raise InputError(
            f"The rule gave no number for the responders {outcome.tolist()}; "
            "it must decide every outcome."
        )
    return result._replace(estimate=estimate, claim=claim)
