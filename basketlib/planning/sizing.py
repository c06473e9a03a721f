"""The least total at which the exact test has the power asked for."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..inference import checks
from ..inference.checks import Array, TooLargeError
from ..inference.measures import get_measure
from ..inference.weighted_sum import WeightedSum
from .design import Design
from .one_stage import OneStage, one_stage_design
from .question import Question, accrual

MOST_PATIENTS = 5_000
HORIZON = 50  # the bound on power is checked up to this many times the least total


@dataclass(frozen=True, eq=False, repr=False)
class SampleSize(OneStage):
    """The least design. From `stable_total` patients on, the power never falls short again."""

    stable_total: int
    notes: tuple[str, ...]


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
    """The smallest trial of one stage, with patients allotted to the baskets by `shares`.

    Power is not monotone in size. Here 25 patients are enough, but 28 are not:

    >>> result = sample_size(0.1, 0.3, alpha=0.05)
    >>> result.design.patients.tolist(), result.critical, result.stable_total
    ([25], 5.0, 29)
    """
    question = Question.of(null_rate, true_rate, shares, names, alpha, power)
    limit = checks.whole_number(max_patients, "max_patients", most=MOST_PATIENTS)
    weights = get_measure(measure).weights(question.null_rate)
    start = question.least_total(limit)
    if _hopeless(question, question.design(limit), weights):
        raise question.out_of_reach(limit)

    def at(total: int) -> OneStage:
        design = question.design(total)
        return one_stage_design(design, question.true_rate, measure=measure, alpha=question.alpha)

    least = next((plan for plan in map(at, range(start, limit + 1)) if plan.power >= power), None)
    if least is None:
        raise question.out_of_reach(limit)
    stable = first = int(least.design.patients.sum())
    notes = list(question.notes)
    for total in _in_doubt(question, weights, first):
        try:
            stable = total + 1 if at(total).power < power else stable
        except TooLargeError:
            notes.append(
                f"Totals from {total:,} on could not be summed exactly with these weights, so the "
                "stable total is checked only below that."
            )
            break
    return SampleSize(least.design, least.critical, least.size, least.power, stable, tuple(notes))


def _hopeless(question: Question, largest: Design, weights: Array) -> bool:
    """Whether the largest design falls short even if it also rejects at the critical value."""
    with suppress(TooLargeError):
        critical = WeightedSum(largest.patients, question.null_rate, weights).critical(
            question.alpha
        )
        true = WeightedSum(largest.patients, question.true_rate, weights)
        return true.at_least(critical) < question.power
    return False


def _in_doubt(question: Question, weights: Array, first: int) -> list[int]:
    """The totals above `first` at which Bernstein's inequality does not guarantee the power."""
    basket = accrual(question.shares, HORIZON * max(first, 100))

    def mean_and_margin(rate: Array, tail: float) -> tuple[Array, Array]:
        variance = np.cumsum((weights**2 * rate * (1 - rate))[basket])
        jump = -np.log(tail) * weights.max() / 3
        margin = jump + np.sqrt(jump**2 - 2 * np.log(tail) * variance)
        return np.cumsum((weights * rate)[basket]), margin

    null, above = mean_and_margin(question.null_rate, question.alpha)
    true, below = mean_and_margin(question.true_rate, 1 - question.power)
    totals = np.flatnonzero(true - below <= null + above) + 1
    return totals[totals > first].tolist()
