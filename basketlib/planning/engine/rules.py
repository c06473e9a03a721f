"""Decision rules: from an array of outcomes to estimates and claims.

A rule is any callable `rule(responders, design)`. `responders` has a row for each outcome and a
column for each basket. The rule returns the estimated rates and the claims in that shape.
After a look, `design.patients` are the sizes that were reached.

Many looks make many patterns of sizes, and a call for each is slow. So a rule may also have the
method `on_positions(position, design)`, which takes positions under the design's own boundaries.
`inference/stopping/boundaries.py` defines a position.
"""

import dataclasses
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib.inference.baskets import holm
from basketlib.method.weighted_sum import within_level
from basketlib.planning.design import Design
from basketlib.planning.look import check_rule

Rule = Callable[[Array, Design], Any]

BASKET_SECONDS = 1e-7  # what a simple rule takes for one basket of one outcome


class Decisions(NamedTuple):
    """What a rule decides, with a row for each decision and a column for each basket.

    Most rules make one decision for each outcome, and leave out `outcome` and `share`. A rule
    that draws lots among tied decisions gives a row for each of them.

    Attributes
    ----------
    estimate : ndarray of float
        The estimated response rates.
    claim : ndarray of bool
        Whether the basket is claimed to be active.
    evidence : ndarray of float, optional
        The score that a threshold turned into the claim. `calibrate` needs it.
    outcome : ndarray of int, optional
        For each decision, the row of the responders that it belongs to.
    share : ndarray of float, optional
        For each decision, its probability given that outcome.
    """

    estimate: Array
    claim: Array
    evidence: Array | None = None
    outcome: Array | None = None
    share: Array | None = None


class ScoredRule(ABC):
    """The base of rules that claim a basket where its evidence reaches a threshold.

    To write one, make a frozen dataclass with a field `threshold`, and give it
    `__call__(responders, design)`. `responders` is a read-only array with a row for each of many
    outcomes and a column for each basket. `design` has `patients` and `null_rate`; after a look,
    `patients` are the sizes that were reached. Return `Decisions(estimate, claim, evidence)`,
    each in the shape of `responders`, where `claim` is `evidence >= threshold` and the evidence
    does not depend on the threshold. `operating_characteristics`, `worst_family_wise_error` and
    `calibrate` need nothing else. For a single function, `ThresholdRule` is shorter.

    Attributes
    ----------
    symmetric : bool, default True
        Whether swapping two baskets with the same plan and null rate only swaps their decisions.
        The engine then visits one order of such baskets. Set it to False if your rule tells them
        apart, by name or by place, or its results will be wrong.
    tests_successes : bool, default False
        Whether the rule itself judges a basket that crossed an efficacy boundary. If not, such a
        basket is always claimed.
    share_if_listed : float, default 1
        The share of `seconds` that an outcome takes when all outcomes are listed in order.

    Notes
    -----
    - Override `seconds` if the rule is slow, so that hopeless work is refused at once. If its own
      class also sets `symmetric = True`, it is asked about one order of alike baskets even where
      their true rates differ, or a rule at the look tells them apart.
    - Override `with_threshold` if the threshold has another name.
    - Under boundaries the rule is called once for each pattern of sizes. If its own class defines
      `on_positions(position, design)`, one call serves them all: `design.counts_at(position)`
      gives the responders and the patients, both in the shape of `position`.
    - A line in `basketlib/named_rules.py` brings a rule to the commands.

    Examples
    --------
    This rule claims a basket with enough responders more than its null rate predicts:

    >>> from dataclasses import dataclass
    >>> import basketlib as bl
    >>> from basketlib.extend import Decisions, ScoredRule
    >>> @dataclass(frozen=True)
    ... class Excess(ScoredRule):
    ...     threshold: float = 3.0
    ...
    ...     def __call__(self, responders, design):
    ...         excess = responders - design.patients * design.null_rate
    ...         return Decisions(responders / design.patients, excess >= self.threshold, excess)
    >>> design = bl.Design([20, 20, 10], 0.1)
    >>> round(bl.operating_characteristics(design, 0.1, Excess()).family_wise_error, 3)
    0.096
    >>> bl.calibrate(design, Excess(), family_wise_error=0.05)
    Excess(threshold=3.0001)

    With no active basket, an excess of 3 makes a false claim in 9.6% of trials. To stay within
    5%, the excess must be more than 3.
    """

    symmetric: ClassVar[bool] = True
    tests_successes: ClassVar[bool] = False
    share_if_listed: ClassVar[float] = 1

    @abstractmethod
    def __call__(self, responders: Array, design: Design) -> Decisions:
        """Decide each outcome, which is a row of `responders`."""

    def with_threshold(self, threshold: float) -> Self:
        """Give the same rule with another threshold.

        Parameters
        ----------
        threshold : float
            The evidence that a claim needs.

        Returns
        -------
        ScoredRule
            A rule of the same class.
        """
        return dataclasses.replace(self, threshold=threshold)  # type: ignore[type-var]

    def seconds(self, design: Design) -> float:
        """Estimate the time that the rule takes for one outcome.

        Parameters
        ----------
        design : Design
            The design whose outcomes are to be decided.

        Returns
        -------
        float
            Seconds. They are worked out and not measured, so that the same call is refused on
            every machine.
        """
        return BASKET_SECONDS * len(design)


@dataclass(frozen=True)
class ThresholdRule(ScoredRule):
    """Claim a basket if the evidence from your own function reaches a threshold.

    Unlike a plain function, this rule can be set by `calibrate`. If a look's `keep` and `claim`
    are two such rules with one function, it is called once for both.

    Parameters
    ----------
    score : callable
        `score(responders, design)` takes an array with a row for each outcome and a column for
        each basket. It returns the estimated rates and the evidence, both in that shape. After a
        look, `design.patients` are the sizes that were reached.
    threshold : float
        The least evidence with which a basket is claimed.

    Raises
    ------
    InputError
        If `threshold` is not a finite number.

    References
    ----------
    This project's addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> def excess(responders, design):
    ...     return responders / design.patients, responders - design.patients * design.null_rate
    >>> rule = bl.ThresholdRule(excess, threshold=3)
    >>> result = bl.operating_characteristics(bl.Design([20, 20], 0.1), [0.1, 0.3], rule)
    >>> result.reject.round(3).tolist()
    [0.043, 0.762]

    Asking for three responders more than expected claims the null basket in 4.3% of trials, and
    the active one in 76.2%.
    """

    score: Callable[[Array, Design], tuple[Array, Array]]
    _: KW_ONLY
    threshold: float
    symmetric: ClassVar[bool] = False  # nothing is known of the function

    def __post_init__(self) -> None:
        if not validate.is_number(self.threshold):
            raise InputError(f"threshold is {self.threshold!r}; give a number.")

    def __call__(self, responders: Array, design: Design) -> Decisions:
        estimate, evidence = self.score(responders, design)
        evidence = np.asarray(evidence, dtype=float)
        return Decisions(estimate, evidence >= self.threshold, evidence)


@dataclass(frozen=True, kw_only=True)
class ExactRule(ScoredRule):
    """The base of rules that claim a basket whose exact p-value is at most `alpha`.

    The evidence is 1 minus that p-value, and the estimate is the observed rate.
    """

    alpha: float = 0.025
    tests_successes: ClassVar[bool] = True

    def __post_init__(self) -> None:
        validate.proportion(self.alpha, "alpha")

    @abstractmethod
    def _pvalues(self, position: Array, design: Design) -> Array:
        """Give each basket's p-value, with a row for each outcome."""

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self._decide(
            design.position(responders), responders / design.patients, design.planned
        )

    def on_positions(self, position: Array, design: Design) -> Decisions:
        """Decide outcomes whose baskets may have stopped at different looks."""
        responders, patients = design.counts_at(position)
        return self._decide(position, responders / patients, design)

    def _decide(self, position: Array, estimate: Array, design: Design) -> Decisions:
        pvalues = self._pvalues(position, design)
        return Decisions(estimate, within_level(pvalues, self.alpha), 1 - pvalues)

    def with_threshold(self, threshold: float) -> Self:
        """Give the same rule at another level."""
        alpha = round(1 - threshold, 14)  # 1 - 0.975 is not quite 0.025
        return dataclasses.replace(self, alpha=alpha)


@dataclass(frozen=True, kw_only=True)
class SeparateTests(ExactRule):
    """Claim a basket if its own one-sided exact binomial test rejects.

    The tests allow for a design's looks, so they keep their level under boundaries and under a
    `keep` rule. A basket's estimate is its observed rate.

    Parameters
    ----------
    alpha : float, default 0.025
        The one-sided level: of each test, or of all together with `adjust="holm"`.
    adjust : {None, "holm"}, default None
        Whether to adjust the p-values by Holm's method, which holds the family-wise error at any
        true rates.

    References
    ----------
    The exact binomial test and Holm's method. As a rule they are this project's addition; see
    docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([20] * 4, 0.1)
    >>> for adjust in None, "holm":
    ...     result = bl.operating_characteristics(design, 0.1, bl.SeparateTests(adjust=adjust))
    ...     print(adjust, round(result.family_wise_error, 4))
    None 0.0443
    holm 0.0095

    Four unadjusted tests make a false claim in 4.4% of trials. Holm's method stays within 2.5%.
    """

    adjust: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.choice(self.adjust, "adjust", (None, "holm"))

    def _pvalues(self, position: Array, design: Design) -> Array:
        pvalues = design.sampling.pvalues(position, design.null_rate)
        if self.adjust == "holm":
            return holm(pvalues)
        return pvalues


# What the engine asks of a rule. A plain function is a rule too, so any attribute may be missing.


def rule_on_positions(rule: Rule, design: Design) -> Rule | None:
    """Give the rule's form for positions, or None if it has none that applies to this design."""
    if not design.has_looks or design.rules:
        return None
    if not getattr(rule, "takes_positions", True):
        return None
    return _declared(rule, "on_positions")


def declares_symmetry(rule: Rule) -> bool:
    """Tell whether the rule's own class says that it is symmetric."""
    return bool(_declared(rule, "symmetric"))


def _declared(rule: Rule, name: str) -> Any:
    """Give an attribute of the rule, or None.

    A user's subclass may decide in its own way, so what it only inherits does not count.
    """
    is_built_in = type(rule).__module__.startswith("basketlib.")
    if not is_built_in and name not in vars(type(rule)):
        return None
    return getattr(rule, name, None)


def share_a_score(rule: Rule, other: Rule) -> bool:
    """Tell whether two rules are thresholds on one function. A subclass may do more than that."""
    if type(rule) is not ThresholdRule or type(other) is not ThresholdRule:
        return False
    return rule.score is other.score


def interchangeable_baskets(rule: Rule, design: Design, values: Array) -> list[list[int]]:
    """Group the baskets that neither the rule, the design nor any row of `values` tells apart."""
    rules = [rule, *design.rules]
    if all(getattr(one, "symmetric", False) for one in rules):
        return design.alike(*values)
    return [[k] for k in range(len(design))]


def null_sets(groups: list[list[int]]) -> Iterator[Array]:
    """Mark the null baskets, once for all sets that differ by swaps within the groups."""
    baskets = sum(map(len, groups))
    for active_counts in itertools.product(*(range(len(group) + 1) for group in groups)):
        null = np.ones(baskets, dtype=bool)
        for group, count in zip(groups, active_counts, strict=True):
            null[group[:count]] = False
        if null.any():
            yield null


def rule_seconds(rule: Rule, design: Design, *, listed: bool) -> float:
    """Estimate a rule's time for one outcome, among all that are `listed` or in a sample."""
    if not isinstance(rule, ScoredRule):
        return BASKET_SECONDS * len(design)
    if listed:
        return rule.seconds(design) * rule.share_if_listed
    return rule.seconds(design)


def apply_rule(rule: Rule, responders: Array, design: Design) -> Decisions:
    """Call a rule and check its decisions, because a wrong shape would give wrong numbers."""
    check_rule(rule, "rule")
    decisions = _as_decisions(rule(read_only(responders), design))
    _check_shapes(decisions, responders, design)
    _check_numbers(decisions, responders)
    return decisions


def _as_decisions(returned: Any) -> Decisions:
    if not isinstance(returned, Decisions):
        is_pair = isinstance(returned, tuple | list) and len(returned) == 2
        if not is_pair:
            raise InputError("A rule must return two arrays: the estimates and the claims.")
        returned = Decisions(*returned)
    estimate = np.asarray(returned.estimate, dtype=float)
    return returned._replace(estimate=estimate, claim=np.asarray(returned.claim))


def evidence_of(decisions: Decisions) -> Array:
    """Give the evidence that a threshold is set on, or refuse a rule that returned none."""
    if decisions.evidence is None:
        raise InputError(
            "The rule returned no evidence, so its threshold cannot be set. Return "
            "Decisions(estimate, claim, evidence)."
        )
    return decisions.evidence


def _check_shapes(decisions: Decisions, responders: Array, design: Design) -> None:
    rows = len(responders) if decisions.outcome is None else len(decisions.outcome)
    shape = (rows, len(design))
    if decisions.estimate.shape != shape or decisions.claim.shape != shape:
        raise InputError(
            f"The rule returned estimates of shape {decisions.estimate.shape} and claims of shape "
            f"{decisions.claim.shape}; both must be {shape}, a row for each outcome."
        )
    if decisions.claim.dtype != bool:
        raise InputError(
            f"The rule's claims are of type {decisions.claim.dtype}; return True or False, or wrap "
            "a score in ThresholdRule."
        )


def _check_numbers(decisions: Decisions, responders: Array) -> None:
    missing = ~np.isfinite(decisions.estimate)
    if decisions.evidence is not None:
        missing |= np.isnan(decisions.evidence)
    if not missing.any():
        return
    row = np.argwhere(missing)[0, 0]
    if decisions.outcome is not None:
        row = decisions.outcome[row]
    raise InputError(
        f"The rule gave no number for the responders {responders[row].tolist()}; "
        "it must decide every outcome."
    )
