"""The least total at which the exact test has the power asked for.

Power is not monotone in size, so each total is judged on its own. Bounds on the test's statistic
settle most of them, and the rest are summed exactly.
"""

import contextlib
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.inference.statistic import sum_seconds
from basketlib.method.section3_exact import null_distribution_of_t
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.planning.overall.one_stage import OneStage, one_stage_design
from basketlib.planning.question import Question, accrual

MOST_PATIENTS = 5_000
HORIZON = 50  # the bound on power is checked up to this many times the limit
LEAST_HORIZON = 5_000  # and at least up to this total
BERRY_ESSEEN = 0.56  # bounds the error of the normal approximation to a sum of independent terms
TINY = 1e-300  # stands in for a standard deviation of 0
MARGIN = 1e-9  # widens a bound, for rounding
TIMED_TOTALS = 5  # the time for many totals is estimated from about so many


@dataclass(frozen=True, eq=False, repr=False)
class SampleSize(OneStage):
    """The smallest design of one stage that has the power, as `sample_size` finds it.

    It is accepted wherever a design is, and as a trial's `plan`.

    Attributes
    ----------
    design : Design
        The baskets' sizes and null rates.
    critical : float
        The test rejects when its statistic, the weighted sum of responders, is above this.
    boundary : float
        `critical` rounded up to six decimals. Quote this one in a protocol.
    size : float
        The test's true level, at the null rates.
    power : float
        The probability that it rejects at the true rates.
    stable_total : int
        The total from which the power never falls short again.
    measure : str
        The measure that set the test's weights.
    question : Question
        What was asked for, such as `true_rate`, `shares` and `alpha`.
    notes : tuple of str
        What a reader should know, such as that `stable_total` was checked only up to some total.
    """

    stable_total: int
    notes: tuple[str, ...]
    question: Question = field(kw_only=True)
    measure: str = field(kw_only=True)

    KEYS = ("design", "critical", "size", "power", "stable_total", "notes")

    @property
    def least_to_succeed(self) -> float:
        """The least statistic that succeeds, rounded down only as far as keeps that true."""
        design = self.design
        weights = get_measure(self.measure).weights(design.null_rate)
        values, _ = null_distribution_of_t(design.patients, design.null_rate, weights).atoms()
        least = values[values > self.boundary + 1e-9].min()
        shortened = (math.floor(least * 10**digits + 1e-6) / 10**digits for digits in range(9))
        return next((value for value in shortened if value > self.boundary), least)

    def _warnings(self) -> tuple[str, ...]:
        return self.notes


def sample_size(
    null_rate: Any,
    true_rate: Any,
    *,
    shares: Any = None,
    alpha: float = 0.025,
    power: float = 0.8,
    measure: str = "RD",
    names: Any = None,
    max_patients: int = 1_000,
) -> SampleSize:
    """Find the smallest trial of one stage whose exact test has the power asked for.

    Parameters
    ----------
    null_rate : float or array_like
        One null rate for all baskets, or one for each.
    true_rate : float or array_like
        The rate to detect: one for all baskets, or one for each. Some may equal their null rates,
        but not all, and none may be lower.
    shares : array_like, optional
        The ratios in which the baskets enrol, which are equal by default. Each basket gets one
        patient first, and the rest are allotted by Sainte-Laguë's rule.
    alpha : float, default 0.025
        The one-sided level.
    power : float, default 0.8
        The least power.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the test's weights: 1 / null rate for "iwRR", and otherwise 1.
    names : sequence of str, optional
        The baskets' names. By default they are numbered from 1.
    max_patients : int, default 1000
        The greatest total that the design may have. It can be raised to 5,000.

    Returns
    -------
    SampleSize
        The `design` with its `critical` value, `size` and `power`, and the `stable_total`.

    Raises
    ------
    InputError
        If there is no effect to detect, or `power` is not above `alpha`.
    TooLargeError
        If no total up to `max_patients` has the power, or the search would take too long.

    References
    ----------
    The test is that of Hattori and Morita (2023), Section 3. Sizing it is this project's
    addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> result = bl.sample_size(0.1, 0.3, alpha=0.05)
    >>> result.design.patients.tolist(), result.critical, result.stable_total
    ([25], 5.0, 29)

    The trial succeeds if more than 5 of 25 respond. Power is not monotone in size: 25 patients are
    enough and so are 29 or more, but 28 are not.
    """
    question = Question.of(null_rate, true_rate, shares, names, alpha, power)
    limit = validate.whole_number(max_patients, "max_patients", most=MOST_PATIENTS)
    effect_measure = get_measure(measure)
    hopeful, doubtful = _screen_totals(question, effect_measure, limit)
    # The search ends at the latest where no total is in doubt any more.
    surely_enough = max(doubtful, default=0) + 1
    to_try = [total for total in hopeful if total <= surely_enough] or hopeful[:1]
    least = _least_design(question, effect_measure, to_try, limit)

    stable_total = int(least.design.patients.sum())
    larger = [total for total in doubtful if total > stable_total]
    powers = _powers_within_reach(question, effect_measure, larger)
    for total, found in zip(larger, powers, strict=False):
        if found < question.power:
            stable_total = total + 1
    notes = list(question.notes)
    if len(powers) < len(larger):
        notes.append(
            f"Totals from {larger[len(powers)]:,} on could not be summed exactly with these "
            "weights, so the stable total is checked only below that."
        )
    return SampleSize(
        design=least.design,
        critical=least.critical,
        size=least.size,
        power=least.power,
        stable_total=stable_total,
        notes=tuple(notes),
        question=question,
        measure=effect_measure.name,
    )


def _least_design(question: Question, measure: Measure, totals: list[int], limit: int) -> OneStage:
    """Try the totals in turn, until one has the power."""
    seconds = _seconds(question, measure, totals)
    budget.afford(seconds, "The search", 'Lower max_patients, or use measure="RD".')
    for total in budget.progress("Sizing", totals, seconds=seconds):
        plan = _design_at(question, measure, total)
        if plan.power >= question.power:
            return plan
    raise question.out_of_reach(limit)


def _powers_within_reach(question: Question, measure: Measure, totals: list[int]) -> list[float]:
    """Find the power at each total in turn, as far as half the time allowed goes."""
    seconds = _seconds(question, measure, totals)
    affordable = int(len(totals) * budget.MOST_SECONDS / 2 / max(seconds, 1))
    powers = []
    with contextlib.suppress(TooLargeError):
        for total in budget.progress("Larger totals", totals[:affordable], seconds=seconds):
            powers.append(_design_at(question, measure, total).power)
    return powers


def _design_at(question: Question, measure: Measure, total: int) -> OneStage:
    design = question.design(total)
    return one_stage_design(design, question.true_rate, measure=measure.name, alpha=question.alpha)


def _seconds(question: Question, measure: Measure, totals: list[int]) -> float:
    """Estimate the time to sum these totals exactly."""
    if not totals:
        return 0.0
    weights = measure.weights(question.null_rate)
    sample = totals[:: len(totals) // TIMED_TOTALS + 1]
    each = [sum_seconds(question.design(t).patients, question.null_rate, weights) for t in sample]
    sums_a_total = 4 if np.ptp(weights) == 0 else 20  # unequal weights take longer
    return sums_a_total * len(totals) * float(np.mean(each))


def _screen_totals(question: Question, measure: Measure, limit: int) -> tuple[list[int], list[int]]:
    """Find the totals that bounds cannot rule out, and those that they cannot vouch for.

    A total has the power if the value that the statistic exceeds with that probability at the
    true rates is above the critical value, which it exceeds with `alpha` at the null rates.
    """
    start = question.least_total(limit)
    weights = measure.weights(question.null_rate)
    baskets = accrual(question.shares, max(HORIZON * limit, LEAST_HORIZON))
    least_critical, most_critical = _quantile_bounds(
        question.null_rate, weights, baskets, above=question.alpha
    )
    least_reached, most_reached = _quantile_bounds(
        question.true_rate, weights, baskets, above=question.power
    )

    totals = np.arange(1, len(baskets) + 1)
    is_hopeful = (most_reached >= least_critical) & (totals >= start) & (totals <= limit)
    is_doubtful = least_reached <= most_critical
    return totals[is_hopeful].tolist(), totals[is_doubtful].tolist()


def _quantile_bounds(
    rate: Array, weights: Array, baskets: Array, above: float
) -> tuple[Array, Array]:
    """Bound the value that the statistic exceeds with the probability `above`.

    `baskets` holds the basket of each patient in turn.
    """
    # The moments of one patient's term in each basket, and then those of the sums.
    own_mean = weights * rate
    own_variance = weights**2 * rate * (1 - rate)
    own_third = weights * own_variance * (1 - 2 * rate * (1 - rate))  # absolute and central
    mean = np.cumsum(own_mean[baskets])
    variance = np.cumsum(own_variance[baskets])
    third = np.cumsum(own_third[baskets])

    # By Berry and Esseen, a tail is within `slack` of the normal one.
    sd = np.sqrt(variance)
    slack = BERRY_ESSEEN * third / np.maximum(sd**3, TINY)
    normal_low = mean + _upper_quantile(above + slack) * np.maximum(sd, TINY)
    normal_high = mean + _upper_quantile(above - slack) * np.maximum(sd, TINY)

    # Bernstein's inequality is the closer one in small trials.
    bernstein_low = mean - _bernstein_distance(1 - above, variance, weights.max())
    bernstein_high = mean + _bernstein_distance(above, variance, weights.max())
    low = np.maximum(normal_low, bernstein_low) - MARGIN
    return low, np.minimum(normal_high, bernstein_high) + MARGIN


def _upper_quantile(tail: Array) -> Array:
    """Give the normal quantile with this upper tail, which is infinite outside (0, 1)."""
    return -scipy.special.ndtri(np.clip(tail, 0, 1))


def _bernstein_distance(tail: float, variance: Array, greatest_term: float) -> Array:
    """Give a distance from its mean that a sum exceeds, on one side, with at most `tail`."""
    jump = -np.log(tail) * greatest_term / 3
    return jump + np.sqrt(jump**2 + 6 * jump * variance / greatest_term)
