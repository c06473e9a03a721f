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

# The first axis of arrays that hold a probability under both hypotheses.
NULL = 0
TRUE = 1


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
        """Weigh the total against the expected size."""
        return weight * self.patients + (1 - weight) * self.expected_size


class Frontier(NamedTuple):
    """Designs with a rising total and a falling expected size."""

    designs: list[Candidate]
    notes: tuple[str, ...]
    was_cut_short: bool = False  # by the limit on patients, while a better design may lie beyond

    def best(self, weight: float) -> Candidate:
        """Pick the design of least loss, and the smaller one in a tie."""
        least = min(design.loss(weight) for design in self.designs)
        return next(design for design in self.designs if design.loss(weight) <= least + TIE)

    def admissible(self) -> list[Candidate]:
        """Pick those that are best for some weight: the lower convex hull of the two sizes."""
        hull: list[Candidate] = []
        for design in self.designs:
            while len(hull) > 1 and not _is_ever_best(hull[-2], hull[-1], design):
                hull.pop()
            hull.append(design)
        return hull


def _is_ever_best(smaller: Candidate, middle: Candidate, larger: Candidate) -> bool:
    """Tell whether the middle design is as good as both its neighbours at some weight."""
    return break_even(smaller, middle) >= break_even(middle, larger) - TIE


def break_even(smaller: Candidate, larger: Candidate) -> float:
    """Find the weight at which two designs have the same loss. Above it, the smaller one wins."""
    spared = smaller.expected_size - larger.expected_size
    return spared / (spared + larger.patients - smaller.patients)


def weight_of(criterion: Any) -> float:
    """Turn a criterion into the weight of the total, against that of the expected size."""
    if isinstance(criterion, str) and criterion in WEIGHTS:
        return WEIGHTS[criterion]
    if not (validate.is_number(criterion) and 0 <= criterion <= 1):
        raise InputError(
            f"criterion is {validate.shown(criterion)}; choose from 'optimal', 'minimax', or a "
            "weight from 0 (optimal) to 1 (minimax)."
        )
    return validate.as_float(criterion)


def checked_limit(max_patients: Any) -> int:
    """Check the greatest total that a search may try."""
    limit = validate.whole_number(max_patients, "max_patients", 2)
    if limit > MOST_PATIENTS:
        raise TooLargeError(
            f"max_patients is {limit:,}; give a whole number from 2 to {MOST_PATIENTS:,}."
        )
    return limit


def search(question: Question, max_patients: Any, weight: float, *, binding: bool) -> Frontier:
    """Find the frontier, as far as a design can be best for this weight or a higher one."""
    limit = checked_limit(max_patients)
    start = question.least_total(limit)
    stages = _Stages(question, limit, binding)
    designs: list[Candidate] = []
    least_size = np.inf  # the least expected size so far
    least_loss = np.inf
    seconds = SECONDS * min(limit, 3 * start) ** 3  # a search seldom goes further
    for total in budget.progress("Searching", range(1, limit + 1), seconds=seconds):
        stages.add_patient()
        if total < start:
            continue
        # The floor only rises with the total, so once it is nowhere low enough the search is over.
        floor = stages.least_expected_size()
        if designs and weight * total + (1 - weight) * floor.min() >= least_loss:
            return Frontier(designs, question.notes)
        promising_looks = np.flatnonzero(floor < least_size)
        design = stages.best_design(promising_looks, to_beat=least_size)
        if design is not None:
            designs.append(design)
            least_size = design.expected_size
            least_loss = min(least_loss, design.loss(weight))

    if not designs:
        raise question.out_of_reach(limit)
    if weight == WEIGHTS["minimax"]:  # no larger design can be better
        return Frontier(designs, question.notes)
    beyond = f"A design with more than {limit} patients may have a lower expected size."
    return Frontier(designs, (*question.notes, beyond), was_cut_short=True)


class _Stages:
    """Tail probabilities of both stages, for every place of the look, as patients are added.

    The axes are NULL or TRUE rates, patients in the first stage, and responders t. `early` holds
    P(the first stage has t or more), and `late` the same of the patients since then.
    """

    def __init__(self, question: Question, limit: int, binding: bool) -> None:
        self.question = question
        self.binding = binding
        self.patients = 0
        basket_rates = np.array([question.null_rate, question.true_rate])
        self.patient_rates = basket_rates[:, accrual(question.shares, limit)]
        self.early = np.zeros((2, limit + 1, limit + 2))
        self.late = np.zeros((2, limit + 1, limit + 2))
        self.early[..., 0] = 1
        self.late[..., 0] = 1
        self.highest_futility = np.full(limit + 1, -1)  # for each first stage; -1 if it has none
        self.most_needed = 0  # the most responders that a test of all patients can ask for

    def add_patient(self) -> None:
        """Add the next patient to every second stage, and allow a look after that patient."""
        rate = self.patient_rates[:, self.patients, None, None]
        self.patients += 1
        n = self.patients
        late = self.late[:, :n, : n + 1]
        late[..., 1:] = (1 - rate) * late[..., 1:] + rate * late[..., :-1]
        all_patients = self.late[:, 0]  # the second stage after a first stage of none
        self.early[:, n] = all_patients

        self.most_needed = int(np.count_nonzero(all_patients[TRUE, 1:] >= self.question.power))
        if n >= len(self.question.names):  # a first stage has a patient in every basket
            # A boundary must leave the power, and may stop no result that is significant by itself.
            is_significant = within_level(all_patients[NULL], self.question.alpha)
            least_significant = int(np.count_nonzero(~is_significant))
            self.highest_futility[n] = min(self.most_needed, least_significant) - 1

    def least_expected_size(self) -> Array:
        """Give each first stage's expected size under its highest boundary."""
        first = np.arange(self.patients)
        futility = self.highest_futility[: self.patients]
        goes_on = self.early[NULL, first, futility + 1]
        return np.where(futility >= 0, first + goes_on * (self.patients - first), np.inf)

    def best_design(self, first: Array, to_beat: float) -> Candidate | None:
        """Find the design of least expected size with all patients so far, if below `to_beat`.

        The arrays have a row for each of the `first` stages, and a column for each boundary.
        """
        if not len(first):
            return None
        alpha = self.question.alpha
        total = self.patients
        futility = np.arange(self.highest_futility[first].max() + 1)
        goes_on = self.early[NULL, first, 1 : len(futility) + 1]
        expected = first[:, None] + goes_on * (total - first[:, None])
        possible = (futility <= self.highest_futility[first, None]) & (expected < to_beat - TIE)

        best = None
        # Asking for fewer responders gains power, until no boundary keeps the level any more.
        for needed in range(self.most_needed, 0, -1):
            one_stage_size = self.early[NULL, total, needed]
            if not self.binding and not within_level(one_stage_size, alpha):
                break
            size, power = self._rejects(first, len(futility), needed)
            if not self.binding:  # the level must hold even if the stop is ignored
                size = np.full_like(size, one_stage_size)
            possible &= within_level(size, alpha)
            if not possible.any():
                break
            feasible = possible & (power >= self.question.power)
            if not feasible.any():
                continue
            row, boundary = _least_expected(expected, feasible)
            best = Candidate(
                first_stage=int(first[row]),
                futility=boundary,
                patients=total,
                critical=max(needed - 1, boundary),
                expected_size=float(expected[row, boundary]),
                early_stop=float(1 - goes_on[row, boundary]),
                size=float(size[row, boundary]),
                power=float(power[row, boundary]),
            )
            possible &= expected <= best.expected_size + TIE
        return best

    def _rejects(self, first: Array, boundaries: int, needed: int) -> Array:
        """Find the probability of going on and ending with `needed` responders or more.

        The axes are NULL or TRUE rates, the `first` stages, and the futility boundaries.
        """
        enough = max(needed, boundaries)  # at the look, to pass every boundary and to reject
        tails = self.early[:, first, 1 : enough + 1]
        # By the responders at the look: 1, 2, and so on, and lastly `enough` or more.
        exactly = tails[..., :-1] - tails[..., 1:]
        still_needed = np.maximum(needed - np.arange(1, enough), 0)
        reaches = self.late[:, first, : needed + 1][..., still_needed]
        by_count = np.concatenate([exactly * reaches, tails[..., -1:]], axis=-1)
        above_boundary = np.cumsum(by_count[..., ::-1], axis=-1)[..., ::-1]
        return above_boundary[..., :boundaries]


def _least_expected(expected: Array, feasible: Array) -> tuple[int, int]:
    """Find the row and column of the least feasible expected size.

    In a tie the earlier look wins, and with it the higher boundary.
    """
    sizes = np.where(feasible, expected, np.inf)
    tied = sizes <= sizes.min() + TIE
    row = int(tied.any(axis=1).argmax())
    return row, int(np.flatnonzero(tied[row])[-1])
