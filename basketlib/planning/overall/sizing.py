"""The least total at which the exact test has the power asked for."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.inference.stopping.statistic import sum_seconds
from basketlib.method.section4_effects import get_measure
from basketlib.planning.overall.one_stage import OneStage, one_stage_design
from basketlib.planning.question import Question, accrual

MOST_PATIENTS = 5_000
HORIZON = 50  # the bound on power is checked up to this many times the limit
BERRY_ESSEEN = 0.56  # bounds the error of the normal approximation to a sum of independent terms


@dataclass(frozen=True, eq=False, repr=False)
class SampleSize(OneStage):
    """The least design. From `stable_total` patients on, the power never falls short again."""

    stable_total: int
    notes: tuple[str, ...]
    question: Question = field(kw_only=True)
    measure: str = field(kw_only=True)

    KEYS = ("design", "critical", "size", "power", "stable_total", "notes")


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
    limit = validate.whole_number(max_patients, "max_patients", most=MOST_PATIENTS)
    weights = get_measure(measure).weights(question.null_rate)
    totals, doubtful = _in_doubt(question, weights, limit)

    def at(total: int) -> OneStage:
        design = question.design(total)
        return one_stage_design(design, question.true_rate, measure=measure, alpha=question.alpha)

    def seconds(totals: list[int]) -> float:
        sample = [question.design(t).patients for t in totals[:: len(totals) // 5 + 1]]
        each = [sum_seconds(n, question.null_rate, weights) for n in sample]
        return (4 if np.ptp(weights) == 0 else 20) * len(totals) * float(np.mean(each or [0]))

    # The search ends at the latest where no total is in doubt any more.
    totals = [t for t in totals if t <= max(doubtful, default=0) + 1] or totals[:1]
    estimate = seconds(totals)
    budget.afford(estimate, "The search", 'Lower max_patients, or use measure="RD".')
    tried = budget.progress("Sizing", totals, seconds=estimate)
    least = next((plan for plan in map(at, tried) if plan.power >= power), None)
    tried.close()
    if least is None:
        raise question.out_of_reach(limit)
    stable = first = int(least.design.patients.sum())
    notes = list(question.notes)
    doubtful = [total for total in doubtful if total > first]
    estimate = seconds(doubtful)
    affordable = int(len(doubtful) * min(budget.MOST_SECONDS / 2 / max(estimate, 1), 1))
    for k, total in enumerate(budget.progress("Larger totals", doubtful, seconds=estimate)):
        with suppress(TooLargeError):
            if k < affordable:
                stable = total + 1 if at(total).power < power else stable
                continue
        notes.append(
            f"Totals from {total:,} on could not be summed exactly with these weights, so the "
            "stable total is checked only below that."
        )
        break
    return SampleSize(
        least.design,
        least.critical,
        least.size,
        least.power,
        stable,
        tuple(notes),
        question=question,
        measure=get_measure(measure).name,
    )


def _in_doubt(question: Question, weights: Array, limit: int) -> tuple[list[int], list[int]]:
    """The totals up to the limit that may have the power, and all totals that may lack it.

    Power is not monotone in size, so each total is judged by bounds that hold for it alone.
    """
    start = question.least_total(limit)
    basket = accrual(question.shares, HORIZON * max(limit, 100))

    def bounds(rate: Array, above: float) -> tuple[Array, Array]:
        """Bounds on the value that the statistic exceeds with probability `above`."""
        spread = weights**2 * rate * (1 - rate)
        terms = weights * rate, spread, weights * spread * (1 - 2 * rate * (1 - rate))
        mean, variance, third = (np.cumsum(term[basket]) for term in terms)
        sd = np.sqrt(variance)
        slack = BERRY_ESSEEN * third / np.maximum(sd**3, 1e-300)
        z = (-scipy.special.ndtri(np.clip(above + s, 0, 1)) for s in (slack, -slack))
        low, high = (mean + x * np.maximum(sd, 1e-300) for x in z)
        # Bernstein's inequality is the closer one in small trials.
        jumps = [-np.log(tail) * weights.max() / 3 for tail in (1 - above, above)]
        down, up = (j + np.sqrt(j**2 + 6 * j * variance / weights.max()) for j in jumps)
        return np.maximum(low, mean - down) - 1e-9, np.minimum(high, mean + up) + 1e-9

    null, true = (
        bounds(question.null_rate, question.alpha),
        bounds(question.true_rate, question.power),
    )
    hopeful, doubtful = (np.flatnonzero(x) + 1 for x in (true[1] >= null[0], true[0] <= null[1]))
    return hopeful[(hopeful >= start) & (hopeful <= limit)].tolist(), doubtful.tolist()
