"""The search among designs of two stages.

One pass over the totals finds each design that treats fewer patients on average than any smaller
one. The minimax design is the first of them, the optimal one is the last, and the best for any
weight between the two is among them.
"""

from typing import Any, NamedTuple

import numpy as np

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.method.weighted_sum import within_level
from basketlib.planning.question import Question, accrual

MOST_PATIENTS = 1_000
SECONDS = 2e-8  # times the cube of the greatest total tried
TIE = 1e-12  # expected sizes this close differ only by rounding
WEIGHTS = {"optimal": 0.0, "minimax": 1.0}


class Candidate(NamedTuple):
    """Stop if at most `futility` of `first_stage` respond; reject above `critical` of `patients`.

    `expected_size`, `early_stop` and `size` hold under the null rates.
    """

    first_stage: int
    futility: int
    patients: int
    critical: int
    expected_size: float
    early_stop: float
    size: float
    power: float

    def loss(self, weight: float) -> float:
        return weight * self.patients + (1 - weight) * self.expected_size


class Frontier(NamedTuple):
    """Designs with a rising total and a falling expected size."""

    designs: list[Candidate]
    notes: tuple[str, ...]

    def best(self, weight: float) -> Candidate:
        """The design of least loss, and the smaller one in a tie."""
        least = min(design.loss(weight) for design in self.designs)
        return next(design for design in self.designs if design.loss(weight) <= least + TIE)

    def admissible(self) -> list[Candidate]:
        """Those that are best for some weight: the lower convex hull of the two sizes."""
        hull: list[Candidate] = []
        for design in self.designs:
            while len(hull) > 1:
                if break_even(hull[-2], hull[-1]) >= break_even(hull[-1], design) - TIE:
                    break
                hull.pop()
            hull.append(design)
        return hull


def break_even(smaller: Candidate, larger: Candidate) -> float:
    """The weight at which two designs have the same loss. Above it, the smaller one wins."""
    spared = smaller.expected_size - larger.expected_size
    return spared / (spared + larger.patients - smaller.patients)


def weight_of(criterion: Any) -> float:
    """The weight of the total, against that of the expected size."""
    if isinstance(criterion, str) and criterion in WEIGHTS:
        return WEIGHTS[criterion]
    if not (validate.is_number(criterion) and 0 <= criterion <= 1):
        raise InputError(
            f"criterion is {validate.shown(criterion)}; choose from 'optimal', 'minimax', or a "
            "weight from 0 (optimal) to 1 (minimax)."
        )
    return validate.as_float(criterion)


def checked_limit(max_patients: Any) -> int:
    limit = validate.whole_number(max_patients, "max_patients", 2)
    if limit > MOST_PATIENTS:
        raise TooLargeError(
            f"max_patients is {limit:,}; give a whole number from 2 to {MOST_PATIENTS:,}."
        )
    return limit


def search(question: Question, max_patients: Any, weight: float, *, binding: bool) -> Frontier:
    """The frontier, as far as a design can be best for this weight or a higher one."""
    limit = checked_limit(max_patients)
    start, stages = question.least_total(limit), _Stages(question, limit, binding)
    designs: list[Candidate] = []
    least_size = least_loss = np.inf
    seconds = SECONDS * min(limit, 3 * start) ** 3
    for total in budget.progress("Searching", range(1, limit + 1), seconds=seconds):
        stages.add_patient()
        if total < start or not (designs or stages.has_enough_patients()):
            continue
        # The floor only rises with the total, so once it is nowhere low enough the search is over.
        floor = stages.least_expected_size()
        if designs and weight * total + (1 - weight) * floor.min() >= least_loss:
            return Frontier(designs, question.notes)
        if design := stages.best_design(np.flatnonzero(floor < least_size), least_size):
            designs.append(design)
            least_size, least_loss = design.expected_size, min(least_loss, design.loss(weight))
    if not designs:
        raise question.out_of_reach(limit)
    if weight == 1:
        return Frontier(designs, question.notes)
    beyond = f"A design with more than {limit} patients may have a lower expected size."
    return Frontier(designs, (*question.notes, beyond))


class _Stages:
    """Tail probabilities of both stages, for every place of the look, as patients are added.

    The axes are null or true rates, patients in the first stage, and responders t. `early` holds
    P(first stage has t or more) and `late` the same of the second stage.
    """

    def __init__(self, question: Question, limit: int, binding: bool) -> None:
        self.question, self.binding, self.patients = question, binding, 0
        rates = np.array([question.null_rate, question.true_rate])
        self.rates = rates[:, accrual(question.shares, limit)]
        self.are_alike = not np.ptp(rates, axis=1).any()
        self.early = np.zeros((2, limit + 1, limit + 2))
        self.late = np.zeros((2, limit + 1, limit + 2))
        self.early[..., 0] = self.late[..., 0] = 1
        self.highest = np.full(limit + 1, -1)  # the highest futility boundary of each first stage
        self.most_needed = 0  # the most responders that a test of all patients can ask for

    def add_patient(self) -> None:
        n, rate = self.patients + 1, self.rates[:, self.patients, None, None]
        late = self.late[:, :n, : n + 1]
        late[..., 1:] = (1 - rate) * late[..., 1:] + rate * late[..., :-1]
        null, true = self.early[:, n] = self.late[:, 0]
        self.most_needed = int(np.count_nonzero(true[1:] >= self.question.power))
        if n >= len(self.question.names):
            not_significant = np.count_nonzero(~within_level(null, self.question.alpha))
            self.highest[n] = min(self.most_needed, int(not_significant)) - 1
        self.patients = n

    def has_enough_patients(self) -> bool:
        """False if not even the best randomised test of all patients has the level and the power.

        That is the test of their total only if all have the same rates (Neyman and Pearson).
        """
        if not self.are_alike:
            return True
        needed = self.most_needed
        (null, null_above), (true, true_above) = self.early[:, self.patients, needed : needed + 2]
        share = (self.question.power - true_above) / (true - true_above)
        return bool(null_above + share * (null - null_above) <= self.question.alpha + TIE)

    def least_expected_size(self) -> Array:
        """For each first stage, the expected size under its highest boundary."""
        first, highest = np.arange(self.patients), self.highest[: self.patients]
        floor = first + self.early[0, first, highest + 1] * (self.patients - first)
        return np.where(highest >= 0, floor, np.inf)

    def best_design(self, first: Array, to_beat: float) -> Candidate | None:
        """The design of least expected size with all patients so far, if that is below `to_beat`.

        The arrays have a row for each of the first stages, and a column for each boundary.
        """
        alpha, total = self.question.alpha, self.patients
        if not len(first):
            return None
        futility = np.arange(self.highest[first].max() + 1)
        goes_on = self.early[0, first, 1 : len(futility) + 1]
        expected = first[:, None] + goes_on * (total - first[:, None])
        possible = (futility <= self.highest[first, None]) & (expected < to_beat - TIE)
        best = None
        # Asking for fewer responders gains power, until no boundary keeps the level any more.
        for needed in range(self.most_needed, 0, -1):
            one_stage_size = self.early[0, total, needed]
            if not (self.binding or within_level(one_stage_size, alpha)):
                break
            size, power = self._rejects(first, len(futility), needed)
            if not self.binding:
                size = np.full_like(size, one_stage_size)
            possible &= within_level(size, alpha)
            if not possible.any():
                break
            sizes = np.where(possible & (power >= self.question.power), expected, np.inf)
            if np.isinf(sizes.min()):
                continue
            # In a tie the earlier look wins, and with it the higher boundary.
            tied = sizes <= sizes.min() + TIE
            row = int(tied.any(axis=1).argmax())
            stop = int(np.flatnonzero(tied[row])[-1])
            best = Candidate(
                first_stage=int(first[row]),
                futility=stop,
                patients=total,
                critical=max(needed - 1, stop),
                expected_size=float(expected[row, stop]),
                early_stop=float(1 - goes_on[row, stop]),
                size=float(size[row, stop]),
                power=float(power[row, stop]),
            )
            possible &= expected <= best.expected_size + TIE
        return best

    def _rejects(self, first: Array, boundaries: int, needed: int) -> Array:
        """The probability of going on and ending with `needed` responders or more, by rates."""
        enough = max(needed, boundaries)  # at the look, to pass every boundary and to reject
        tails = self.early[:, first, 1 : enough + 1]
        still_needed = np.maximum(needed - np.arange(1, enough), 0)
        reaches = self.late[:, first, : needed + 1][..., still_needed]
        by_count = np.concatenate(
            [(tails[..., :-1] - tails[..., 1:]) * reaches, tails[..., -1:]], axis=-1
        )
        return np.cumsum(by_count[..., ::-1], axis=-1)[..., ::-1][..., :boundaries]
