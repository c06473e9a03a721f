"""The procedure of Section 7.2 as a decision rule, for many outcomes at once.

`method/section7_procedure.py` has it plainly, for one trial. Here a subclass is a bit mask, in
which bit k is basket k. A partition is a row of such masks, padded with 0.
"""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib.inference.subclasses.ranking import check_strategy
from basketlib.method.arrays import ratio
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import effect_and_error
from basketlib.method.section5_gic import TIE, gic_of_subclass
from basketlib.method.section5_partitions import candidate_partitions, members
from basketlib.method.section7_procedure import NO_GAIN
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import Decisions, ScoredRule
from basketlib.planning.engine.subclass_counts import SubclassCounts

MAX_CANDIDATES = 25_000  # every one is scored for every outcome
MAX_SCORES = 4_000_000  # GICs held at once


@dataclass(frozen=True, kw_only=True)
class GicRule(ScoredRule):
    """Choose subclasses by the GIC, and claim each whose Wald interval lies above no effect.

    This is the paper's rule. A basket's estimate is the rate that its subclass's effect implies.
    The rule does not hold the family-wise error: see `worst_family_wise_error`.

    Parameters
    ----------
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        The effect that is common within a subclass, in any letter case. The paper uses "RD".
    max_subclasses : int or None, default 2
        The most subclasses in a candidate partition. None allows any number.
    min_patients : int, default 1
        The fewest patients in a subclass of a candidate partition.
    confidence_level : float, default 0.95
        The level of the two-sided interval. It is the threshold that `calibrate` sets.

    Raises
    ------
    TooLargeError
        When it is applied, if there are more than 25,000 candidate partitions. With two
        subclasses that allows 15 baskets.

    Notes
    -----
    The paper's three strategies are these values of (`max_subclasses`, `min_patients`): (2, 1)
    for *two subclasses*, (None, 1) for *all subclasses*, and (None, 11) for *non-sparse*.

    The paper does not say what to do when GICs are tied. This rule takes the fewest subclasses
    and averages over what is still tied, so that alike baskets get equal results. An infinite
    odds ratio has no Wald interval, and is judged by its exact lower limit.

    References
    ----------
    Hattori and Morita (2023), Section 7.2 and Table 7. The GIC is that of Section 5.

    Examples
    --------
    The paper's design, with two null baskets and two active ones:

    >>> import basketlib as bl
    >>> design = bl.Design([20, 20, 10, 10], 0.1)
    >>> result = bl.operating_characteristics(design, [0.1, 0.1, 0.3, 0.3], bl.GicRule())
    >>> result.reject.round(3).tolist()
    [0.064, 0.064, 0.409, 0.409]

    Each active basket is found in 40.9% of trials, and each null one is claimed in 6.4%.
    """

    measure: str = "RD"
    max_subclasses: int | None = 2
    min_patients: int = 1
    confidence_level: float = 0.95
    share_if_listed: ClassVar[float] = 0.25  # neighbouring outcomes share most subclasses

    def __post_init__(self) -> None:
        get_measure(self.measure)
        check_strategy(self.max_subclasses, self.min_patients)
        validate.proportion(self.confidence_level, "confidence_level")

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self.decide(responders, design, fewest=True)

    def decide(
        self, responders: Array, design: Design, *, fewest: bool, positions: bool = False
    ) -> Decisions:
        """Decide each outcome by every partition that is tied for its least GIC.

        With `fewest`, only those with the fewest subclasses count. With `positions`, `responders`
        holds positions under the design's boundaries.
        """
        partitions = self._candidates(design)
        outcome_blocks = []
        judged_blocks = []
        step = max(MAX_SCORES // len(partitions), 1)
        for start in range(0, len(responders), step):
            block = responders[start : start + step]
            subclasses = {
                mask: _Subclass(mask, block, design, get_measure(self.measure), positions)
                for mask in np.unique(partitions[partitions > 0])
            }
            chosen = _least_gic(partitions, subclasses)
            if fewest:
                chosen = _fewest_subclasses(partitions, chosen)
            outcome, judged = _judge_partitions(partitions, chosen, subclasses, len(design))
            outcome_blocks.append(start + outcome)
            judged_blocks.append(judged)

        outcome = np.concatenate(outcome_blocks)
        estimate = np.concatenate([judged.rate for judged in judged_blocks])
        evidence = np.concatenate([judged.evidence for judged in judged_blocks])
        claim = evidence > self.confidence_level
        tied_partitions = np.bincount(outcome)[outcome]
        return Decisions(estimate, claim, evidence, outcome, share=1 / tied_partitions)

    def _candidates(self, design: Design) -> Array:
        """List the partitions that the strategy allows."""
        max_subclasses, min_patients = check_strategy(self.max_subclasses, self.min_patients)
        return candidate_partitions(design.patients, max_subclasses, min_patients, MAX_CANDIDATES)

    # The rest of the class serves the engine, and is no part of the paper's procedure.

    def with_threshold(self, threshold: float) -> Self:
        """Give the same rule at another confidence level."""
        return dataclasses.replace(self, confidence_level=threshold)

    def seconds(self, design: Design) -> float:
        partitions = self._candidates(design)
        adding = 5e-9 * partitions.size
        fitting = 5e-8 * len(np.unique(partitions)) * len(design)
        return adding + fitting

    @property
    def takes_positions(self) -> bool:
        """Whether `on_positions` applies. With `min_patients`, the candidates depend on stops."""
        return self.min_patients == 1

    def on_positions(self, position: Array, design: Design) -> Decisions:
        """Decide outcomes whose baskets may have stopped at different looks."""
        return self.decide(position, design, fewest=True, positions=True)


class _Judged(NamedTuple):
    """Fitted rates, and the confidence level below which each is claimed."""

    rate: Array
    evidence: Array


class _Subclass:
    """One subclass in each of many outcomes."""

    def __init__(
        self, mask: int, responders: Array, design: Design, measure: Measure, positions: bool
    ) -> None:
        self.baskets = np.flatnonzero(members(np.array(mask), len(design)))
        self.measure = measure
        self.p0 = design.null_rate[self.baskets]
        self.counts = SubclassCounts.of(self.baskets, responders, design, positions=positions)

    def gic(self) -> Array:
        """Give its part of the GIC in each outcome: equation (9) of the paper."""
        gic = gic_of_subclass(self.measure, self.counts.y, self.counts.n, self.p0)
        return gic[self.counts.row]

    def judge(self, outcomes: Array) -> _Judged:
        """Judge it in these outcomes, by fitting them or all its counts, whichever are fewer."""
        rows = self.counts.row[outcomes]
        if len(rows) <= len(self.counts.y):
            y, n = self.counts.at(rows)
            return _judge_subclass(self.measure, y, n, self.p0)
        judged = _judge_subclass(self.measure, self.counts.y, self.counts.n, self.p0)
        return _Judged(judged.rate[rows], judged.evidence[rows])


def _least_gic(partitions: Array, subclasses: dict[int, _Subclass]) -> Array:
    """Mark the partitions (rows) that have the least GIC in each outcome (columns)."""
    subclass_gic = {mask: subclass.gic() for mask, subclass in subclasses.items()}
    gic = np.array([sum(subclass_gic[mask] for mask in masks if mask) for masks in partitions])
    return gic <= gic.min(axis=0) + TIE


def _fewest_subclasses(partitions: Array, tied: Array) -> Array:
    """Keep, of the partitions that are tied in an outcome, those with the fewest subclasses."""
    subclasses = (partitions > 0).sum(axis=1, dtype=np.int8)[:, None]
    never_least = np.int8(np.iinfo(np.int8).max)
    fewest = np.where(tied, subclasses, never_least).min(axis=0)
    return tied & (subclasses == fewest)


def _judge_partitions(
    partitions: Array, chosen: Array, subclasses: dict[int, _Subclass], baskets: int
) -> tuple[Array, _Judged]:
    """Judge every basket, in a row for each mark in `chosen`. Give each row's outcome too."""
    partition, outcome = np.nonzero(chosen)
    rate, evidence = np.empty((2, len(outcome), baskets))
    # The rows come in the order of the partitions, so those of one partition are a slice.
    first_row = np.searchsorted(partition, np.arange(len(partitions) + 1))
    ever_chosen = np.flatnonzero(np.diff(first_row))
    for index in ever_chosen:
        rows = slice(first_row[index], first_row[index + 1])
        masks = partitions[index]
        for mask in masks[masks > 0]:
            subclass = subclasses[mask]
            judged = subclass.judge(outcome[rows])
            rate[rows, subclass.baskets] = judged.rate
            evidence[rows, subclass.baskets] = judged.evidence
    return outcome, _Judged(rate, evidence)


def _judge_subclass(measure: Measure, y: Array, n: Array, p0: Array) -> _Judged:
    """Fit one subclass, and find up to what level its interval lies above no effect.

    The Wald interval at level c is the estimate ± q standard errors, where c = erf(q / √2). Its
    lower limit is above no effect if z = (estimate - no effect) / standard error exceeds q. So the
    paper's criterion is erf(z / √2) > c, and in this form `calibrate` can set c.
    """
    effect, standard_error = effect_and_error(measure, y, n, p0)
    is_finite = np.isfinite(effect)
    gain = np.where(is_finite, effect - measure.null, 0)
    standard_error = np.where(is_finite, standard_error, 1)
    z = np.where(gain > NO_GAIN, ratio(gain, standard_error), 0)
    wald_level = scipy.special.erf(z / np.sqrt(2))

    # The odds ratio is infinite if all respond. Its exact lower limit is then above 1 if, under
    # the null rates, that is less likely than (1 - c) / 2.
    all_respond = np.exp(n @ np.log(p0))
    exact_level = np.maximum(1 - 2 * all_respond, 0)

    evidence = np.where(is_finite, wald_level, exact_level)
    rate, _ = measure.fitted(effect[:, None], p0)
    return _Judged(rate, evidence[:, None])
