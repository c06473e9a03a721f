"""The most lenient threshold with which a rule holds its family-wise error.

A trial makes a false claim just when the strongest evidence among its null baskets reaches the
threshold. So the threshold is a quantile of that evidence, in the scenario where it is highest.
"""

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.method.weighted_sum import upper_tails, within_level
from basketlib.planning.design import Design, as_design, null_baskets
from basketlib.planning.engine.exact_search import Surface
from basketlib.planning.engine.family_wise import (
    SAMPLED,
    can_search_exactly,
    means_any_rate,
    rate_patterns,
)
from basketlib.planning.engine.outcomes import REPLICATES, SEED, EngineOptions, Outcomes
from basketlib.planning.engine.rough_search import rough_peak
from basketlib.planning.engine.rules import ScoredRule, evidence_of

SAME = 1e-9  # evidence closer than this differs only by rounding
RARE = 1e-15  # a rarer outcome counts as a false claim, so that it need not be kept
SLACK = 1e-9  # an error above its target by a smaller share of it is so only by rounding
ROUNDS = 4  # of searching and calibrating in turn, as a rule; a simulation gets twice as many
PEAKS_A_ROUND = 2  # of the exact search, that join the scenarios
FEWEST_DECIMALS = 4
MOST_DECIMALS = 9

Weighed = tuple[int, Array, Array]  # a scenario's number, some evidence and its probability
Scored = TypeVar("Scored", bound=ScoredRule)


def calibrate(
    design: Any,
    rule: Scored,
    *,
    family_wise_error: float = 0.05,
    active_rate: Any = None,
    method: str = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
) -> Scored:
    """Give a rule the most lenient threshold that holds the family-wise error.

    Parameters
    ----------
    design : Design
        The design, or whatever a search or `read_plan` returned.
    rule : ScoredRule
        Any of the library's rules, a `ThresholdRule`, or your own subclass of `ScoredRule`.
    family_wise_error : float, default 0.05
        The greatest probability of claiming any null basket that is allowed.
    active_rate : "any", float or array_like, optional
        Where the error is held. By default that is only where all baskets are at their null
        rates. A rate, or one for each basket, holds it at every pattern of null and active rates.
        "any" holds it at all the true rates that the search of `worst_family_wise_error` finds.
    method : {"auto", "exact", "simulate"}, default "auto"
        Whether to sum over all outcomes or to simulate. "auto" sums up to five million outcomes,
        unless that would take more than ten minutes.
    replicates : int, default 100000
        The number of trials that are simulated for each scenario.
    seed : int, default 0
        The seed of a simulation.

    Returns
    -------
    ScoredRule
        The same rule with its `threshold`, `confidence_level` or `alpha` set. The value is
        rounded to the safe side, to four decimals or more.

    Raises
    ------
    InputError
        If the rule has no threshold, or none both holds the error and lets it claim a basket.
    TooLargeError
        For the same reasons as `worst_family_wise_error`, or if a simulated search keeps finding
        worse rates.

    Warns
    -----
    UserWarning
        If the threshold rests on a simulation, so that the error is held only roughly.

    References
    ----------
    This project's addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> bl.calibrate(bl.Design([20] * 4, 0.1), bl.SeparateTests(), family_wise_error=0.05)
    SeparateTests(alpha=0.0431, adjust=None)

    The tests are discrete, so each can have a nominal level of 4.31%, well above 5% / 4.
    """
    design = as_design(design)
    target = validate.proportion(family_wise_error, "family_wise_error")
    if not isinstance(rule, ScoredRule):
        raise InputError(
            "This rule has no threshold to set. Give a rule such as GicRule(), or wrap a function "
            "that returns estimates and evidence in ThresholdRule."
        )
    options = EngineOptions.of(method, replicates, seed)

    if means_any_rate(active_rate):
        if can_search_exactly(design, rule, options, searches=ROUNDS):
            return rule.with_threshold(_threshold_by_exact_search(design, rule, target))
        threshold = _threshold_by_rough_search(design, rule, target, options.simulating())
        warnings.warn(f"{_simulation_caveat(target, options)} {SAMPLED}", stacklevel=2)
        return rule.with_threshold(threshold)

    if active_rate is None:
        rates = design.null_rate[None]
    else:
        rates = rate_patterns(design, rule, active_rate)
    outcomes = Outcomes(design, rates, rule, options)
    calibrated = rule.with_threshold(_threshold_at_rates(outcomes, target))
    if not outcomes.exact:
        warnings.warn(_simulation_caveat(target, options), stacklevel=2)
    return calibrated


def _simulation_caveat(target: float, options: EngineOptions) -> str:
    standard_error = math.sqrt(target * (1 - target) / options.replicates)
    return (
        f"The threshold was set on {options.replicates:,} simulated trials, so the family-wise "
        f"error is {target:g} only to within a standard error of {standard_error:.2g}."
    )


def _threshold_at_rates(outcomes: Outcomes, target: float) -> float:
    null = null_baskets(outcomes.design, outcomes.rates)
    return _least_threshold(_weighed_evidence(outcomes), null, target)


def _weighed_evidence(outcomes: Outcomes) -> Iterator[Weighed]:
    scenarios = range(len(outcomes.rates))
    for chunk in outcomes.chunks():
        for scenario, weight in zip(scenarios[chunk.scenarios], chunk.weight, strict=True):
            yield scenario, evidence_of(chunk.decisions), weight


def _threshold_by_exact_search(design: Design, rule: ScoredRule, target: float) -> float:
    """Add the rates at which the threshold fails to the scenarios, until it fails nowhere."""
    surface = Surface(design, rule, evidence=True)
    rates = design.null_rate[None]
    while True:
        threshold = _least_threshold(surface.weighed(rates), null_baskets(design, rates), target)
        peaks = surface.peaks(threshold)
        failures = [peak.rates for peak in peaks if peak.error > target * (1 + SLACK)]
        if not failures:
            return threshold
        rates = np.array([*rates, *failures[:PEAKS_A_ROUND]])


def _threshold_by_rough_search(
    design: Design, rule: ScoredRule, target: float, options: EngineOptions
) -> float:
    """Add the worst rates that are found to the scenarios, until the threshold stops rising."""
    rates = design.null_rate[None]
    previous = -math.inf
    for _ in range(2 * ROUNDS):
        threshold = _threshold_at_rates(Outcomes(design, rates, rule, options), target)
        if threshold <= previous:
            return threshold
        worst = rough_peak(design, rule.with_threshold(threshold), options.seed)
        rates = np.vstack([rates, worst.rates])
        previous = threshold
    raise TooLargeError(
        "The simulated search kept finding worse true rates, so no threshold is given. Give "
        "active_rate as a number, or use ClosedTest(), which needs no calibration."
    )


class _Tail(NamedTuple):
    """The upper part of the distribution of a scenario's strongest null evidence."""

    values: Array  # in rising order
    probability: Array

    def joined(self, values: Array, probability: Array, above: float) -> "_Tail":
        """Add more values, and keep only those `above` a bound."""
        values = np.append(self.values, values)
        probability = np.append(self.probability, probability)
        kept = values > above
        distinct, index = np.unique(values[kept], return_inverse=True)
        return _Tail(distinct, np.bincount(index, probability[kept], len(distinct)))

    def too_likely(self, target: float) -> Array:
        """Give the values that are reached with a probability above `target`."""
        reached = upper_tails(self.probability)[:-1]
        return self.values[~within_level(reached, target)]


def _least_threshold(batches: Iterable[Weighed], null: Array, target: float) -> float:
    """Find a round number just above the highest evidence that must not lead to a claim.

    `null` marks the null baskets of each scenario. More outcomes can only raise that evidence, so
    whatever is below it is dropped on the way.
    """
    tails = [_Tail(np.zeros(0), np.zeros(0)) for _ in null]
    forbidden = -np.inf
    highest = -np.inf
    lowest = np.inf
    for scenario, evidence, weight in batches:
        # What a look has decided has infinite evidence, which no threshold changes.
        finite = np.isfinite(evidence)
        highest = evidence.max(initial=highest, where=finite)
        lowest = evidence.min(initial=lowest, where=finite)
        strongest = np.where(weight < RARE, np.inf, evidence[:, null[scenario]].max(axis=1))
        tails[scenario] = tails[scenario].joined(strongest, weight, above=forbidden)
        forbidden = tails[scenario].too_likely(target).max(initial=forbidden)
    forbidden = max(forbidden, lowest)  # futility stops alone may hold the error

    surely_above = forbidden + 2 * SAME
    if not np.isfinite(forbidden) or highest <= surely_above:
        remedy = "more patients" if null.all() else "a rule that borrows less"
        raise InputError(
            "No threshold of up to nine decimals both lets this rule claim a basket and holds "
            f"a family-wise error of {target:g} at these true rates. Allow a larger error, or use "
            f"{remedy}."
        )
    allowed = min(tail.values[tail.values > surely_above].min(initial=highest) for tail in tails)
    return _round_between(forbidden + SAME, allowed - SAME)


def _round_between(low: float, high: float) -> float:
    """Round `low` up, to as few decimals as keep it below `high`."""
    for decimals in range(FEWEST_DECIMALS, MOST_DECIMALS + 1):
        rounded = math.ceil(low * 10**decimals) / 10**decimals
        if rounded < high:
            break
    return rounded
