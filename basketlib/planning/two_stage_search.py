"""The optimal and the minimax design of two stages. With one basket they are Simon's."""

import dataclasses
from typing import Any

import numpy as np

from ..inference import checks, work
from ..inference.checks import Array
from ..inference.weighted_sum import within_level
from .question import Question, accrual, allocate
from .two_stage import TwoStage

MOST_PATIENTS = 1_000
SECONDS = 6e-8  # times the cube of the greatest total tried


def two_stage_design(
    null_rate: Any,
    true_rate: Any,
    *,
    shares: Any = None,
    alpha: float = 0.025,
    power: float = 0.8,
    criterion: str = "optimal",
    names: Any = None,
    max_patients: int = 300,
) -> TwoStage:
    """A design that stops for futility on the total number of responders.

    "optimal" has the least expected size under the null rates. "minimax" has the least total,
    and among those the least expected size.

    Stop unless two of the first ten respond, and reject with six of 29:

    >>> plan = two_stage_design(0.1, 0.3, alpha=0.05)
    >>> plan.futility, plan.first_stage.patients, plan.critical, plan.total.patients
    (1, array([10]), 5, array([29]))
    """
    checks.choice(criterion, "criterion", ("optimal", "minimax"))
    question = Question.of(null_rate, true_rate, shares, names, alpha, power)
    limit = checks.whole_number(max_patients, "max_patients", 2, MOST_PATIENTS)
    start, stages = question.least_total(limit), _Stages(question, limit)
    best, least, notes = None, np.inf, question.notes
    seconds = SECONDS * min(limit, 3 * start) ** 3
    for total in work.progress("Searching", range(1, limit + 1), seconds=seconds):
        stages.add_patient()
        if total < start:
            continue
        # The floor only rises with the total, so once it is nowhere low enough the search is over.
        floor = stages.least_expected_size(total)
        if best and (criterion == "minimax" or floor.min(initial=np.inf) >= least):
            break
        for first in np.flatnonzero((floor < least) & stages.promising(total)).tolist():
            futility = stages.best_futility(first, total) if floor[first] < least else -1
            expected = first + stages.early[0, first, futility + 1] * (total - first)
            if futility >= 0 and expected < least - 1e-12:
                best, least = (first, total, futility), expected
    else:
        if criterion == "optimal":
            notes += (f"A design with more than {limit} patients may have a lower expected size.",)
    if best is None:
        raise question.out_of_reach(limit)
    sizes = np.array([allocate(question.shares, size) for size in best[:2]])
    return dataclasses.replace(TwoStage.of(question, sizes, best[2], notes), criterion=criterion)


class _Stages:
    """Tail probabilities of both stages, for every place of the look, as patients are added.

    The axes are null or true rates, patients in the first stage, and responders t. `early` holds
    P(first stage has t or more) and `late` the same of the second stage.
    """

    def __init__(self, question: Question, limit: int) -> None:
        self.question, self.patients = question, 0
        self.rates = np.array([question.null_rate, question.true_rate])[
            :, accrual(question.shares, limit)
        ]
        self.late = np.zeros((2, limit + 1, limit + 2))
        self.late[..., 0] = 1
        self.early = self.late.copy()
        self.highest = np.full(limit + 1, -1)  # the highest futility boundary of each first stage

    def add_patient(self) -> None:
        n, rate = self.patients + 1, self.rates[:, self.patients, None, None]
        late = self.late[:, :n, : n + 1]
        late[..., 1:] = (1 - rate) * late[..., 1:] + rate * late[..., :-1]
        null, true = self.early[:, n] = self.late[:, 0]
        if n >= len(self.question.names):
            keeps_power = np.sum(true[1:] >= self.question.power)
            self.highest[n] = min(keeps_power, np.sum(~within_level(null, self.question.alpha))) - 1
        self.patients = n

    def least_expected_size(self, total: int) -> Array:
        first, highest = np.arange(total), self.highest[:total]
        floor = first + self.early[0, first, highest + 1] * (total - first)
        return np.where(highest >= 0, floor, np.inf)

    def promising(self, total: int) -> Array:
        """First stages that keep the level when both boundaries are as high as power allows."""
        needed = np.sum(self.early[1, total, 1:] >= self.question.power)
        responders = np.arange(total)
        pmf = -np.diff(self.early[0, :total, : total + 1])
        reaches = self.late[0, :total][:, np.maximum(needed - responders, 0)]
        size = (pmf * reaches * (responders > self.highest[:total, None])).sum(axis=1)
        return size <= self.question.alpha + 1e-12

    def best_futility(self, first: int, total: int) -> int:
        """The highest boundary at which some critical value meets both error rates, or -1."""
        needed = np.arange(np.sum(self.early[1, total, 1:] >= self.question.power) + 1)
        pmf = -np.diff(self.early[:, first, : first + 2])
        ends = self.late[:, first][:, np.maximum(needed - np.arange(first + 1)[:, None], 0)]
        # The axes are rates, futility boundary, and responders needed to reject.
        size, power = np.cumsum((pmf[..., None] * ends)[:, :0:-1], axis=1)[:, ::-1]
        meets = within_level(size, self.question.alpha) & (power >= self.question.power)
        return int(np.flatnonzero(meets.any(axis=1)[: self.highest[first] + 1]).max(initial=-1))
