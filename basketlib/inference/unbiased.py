"""The baskets' rates after stopping, and the limits for their weighted mean.

The Mantel-Haenszel estimate weighs each basket by its size, and stopping leaves the better baskets
larger. Here the weights are fixed by the plan, and each rate is corrected for its boundaries.
A basket counts only up to the first boundary that it met, so nothing rests on how stops that are
not binding were decided.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.baskets import lower_limits, upper_limits
from basketlib.inference.estimation import NO_PROOF, Estimate, Labelled, mantel_haenszel
from basketlib.inference.interval import Interval
from basketlib.inference.stopping.account import NEVER_ENROLLED_LIMITS
from basketlib.inference.stopping.history import HOW_TO_TELL, History
from basketlib.inference.stopping.sampling import Course
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure
from basketlib.method.section4_estimates import effect_and_error

AT_END = 1e-12  # a rate this close to 0 or 1 is there but for rounding


class Rate(NamedTuple):
    """What one way to end says of a basket's rate."""

    unbiased: float
    variance: float  # unbiased too
    effective_size: float  # of a binomial sample that is as precise


def rate_at(course: Course, position: int) -> Rate:
    endings = course.endings
    responders, patients = endings.responders[position], endings.patients[position]
    rate, square = endings.unbiased_rate[position], endings.unbiased_square[position]
    variance = max(rate**2 - square, 0)
    size: float
    if responders in (0, patients):
        size = patients
    elif min(rate, 1 - rate) < AT_END:
        # Only one outcome went on from the first look, so later patients cannot move the rate.
        size = course.boundaries.looks[0]
    else:
        size = rate * (1 - rate) / variance if variance > 0 else patients
    return Rate(float(rate), float(variance), float(min(size, patients)))


def counted_sizes(trial: Trial) -> Array:
    """The sizes by which the baskets are weighed. They must not depend on the responses."""
    sizes = []
    for history in trial.as_run.histories:
        results_set_size = history.looks or history.closed or history.expanded
        sizes.append(history.planned if results_set_size else history.patients)
    return np.array(sizes)


def _counted(trial: Trial) -> list[History]:
    return [history.up_to_first_stop for history in trial.as_run.histories]


def corrected_counts(trial: Trial) -> tuple[Array, Array, Array]:
    """What stands for the responders, for the patients, and for the variance of the responders."""
    sizes = counted_sizes(trial)
    rates, variances, _ = np.array([_rate(history) for history in _counted(trial)]).T
    return sizes * rates, sizes, sizes**2 * variances


def _rate(history: History) -> Rate:
    if history.closed:
        return rate_at(Course(history.patients), history.responders)
    return rate_at(history.course_as_obeyed, history.position_range[0])


def mean_limits(trial: Trial, weights: Array, tail: float) -> tuple[float, float]:
    """The confidence limits for the mean of the baskets' true rates, with these weights.

    The upper limit takes a basket that was closed early as if all its unseen patients had
    responded, and the lower limit as if none had.
    """
    weights = weights / weights.sum()
    histories = _counted(trial)
    courses = [history.course_as_obeyed for history in histories]
    fewest, most = np.array([history.position_range for history in histories]).T
    own_low = lower_limits(courses, fewest.tolist(), tail)
    own_high = upper_limits(histories, tail)
    rates, sizes = _rates_and_sizes(courses, most)
    high = _upper_limit(weights, rates, sizes, own_high, tail)
    rates, sizes = _rates_and_sizes(courses, fewest)
    low = 1 - _upper_limit(weights, 1 - rates, sizes, 1 - own_low, tail)
    return low, high


def _rates_and_sizes(courses: Sequence[Course], positions: Array) -> tuple[Array, Array]:
    rates, _, sizes = np.array(list(map(rate_at, courses, positions.tolist()))).T
    return rates, sizes


def _upper_limit(weights: Array, rates: Array, sizes: Array, own: Array, tail: float) -> float:
    """The limit of Clopper and Pearson, extended to responders who count unequally.

    Responders and non-responders are each matched to a gamma distribution, so that their ratio is
    F. As in the binomial limit, there is one more responder; it has the greatest weight.
    """
    each = weights / sizes  # what one patient counts for
    responding = weights @ rates + each.max()
    failing = weights @ (1 - rates)
    if failing < AT_END:
        return 1.0
    responders = responding**2 / (each @ (weights * rates) + each.max() ** 2)
    failures = failing**2 / (each @ (weights * (1 - rates)))
    odds = responding / failing * scipy.special.fdtri(2 * responders, 2 * failures, 1 - tail)
    # That can fall short where one basket has nearly all the weight and seldom passes its look.
    # So the limit also admits any one basket at its `own` exact limit.
    one_at_its_limit = weights @ rates + np.max(weights * (own - rates))
    return float(max(odds / (1 + odds), one_at_its_limit))


def correction_notes(trial: Trial) -> list[str]:
    """What the correction leaves out, assumes, or cannot allow for in this trial."""
    as_run = trial.as_run
    notes = []
    if overrode := as_run.named(lambda history: bool(history.overridden)):
        notes.append(
            f"The corrected estimate counts {overrode} only up to the first non-binding stop that "
            "was met. Later patients would bias it, since going on was a choice."
        )
    if late := as_run.named(lambda history: history.late > 0 and not history.overridden):
        notes.append(f"The corrected estimate counts {late} only up to the stop.")
    if expanded := as_run.named(lambda history: history.is_cut_to_plan):
        notes.append(f"The corrected estimate counts {expanded} only up to the planned size.")
    if assumed := as_run.named(lambda h: h.up_to_first_stop.assumes_a_pass):
        notes.append(
            f"The correction holds only if {assumed} passed each look whose count was not given."
        )
    if closed := as_run.named(lambda h: h.up_to_first_stop.closed):
        notes.append(f"There is no correction for closing {closed} early, so some bias can remain.")
        notes.append(NEVER_ENROLLED_LIMITS)
    return notes


def counts_needed(trial: Trial) -> str:
    """Why a trial with boundaries has no corrected estimate, if it has none."""
    lacking = trial.as_run.named(lambda history: history.lacks_first_stop)
    if not lacking:
        return ""
    return (
        f"The estimate cannot be corrected for stopping, as {lacking} went on past a non-binding "
        f"stop with an unknown number of responders. Give those at each look, {HOW_TO_TELL}."
    )


@dataclass(frozen=True, eq=False, repr=False)
class UnbiasedEstimate(Estimate):
    """The result of `mantel_haenszel` with `unbiased=True`, if the trial reached a look.

    Attributes
    ----------
    measure, estimate, standard_error
        As in `Estimate`, but corrected for stopping.
    notes : tuple of str
        What the correction leaves out, assumes, or cannot allow for.
    """

    unbiased: ClassVar[bool] = True

    @property
    def _title(self) -> str:
        return f"{super()._title}, corrected for stopping"

    @property
    def _sizes(self) -> Array:
        return counted_sizes(self.trial)

    @property
    def _without_average(self) -> str:
        return self._measure_without_average

    @property
    def _wald_after_stopping(self) -> list[str]:
        return ['After stopping, the Wald interval covers too seldom. Use method="average".']

    def _average(self, level: float) -> Interval:
        trial = self.trial
        if self._without_average:
            return self._exact(level, *self.notes, self._without_average)
        weights = self._sizes * self._scale.weights(trial.null_rate)
        low, high = self._at_mean_rates(*mean_limits(trial, weights, (1 - level) / 2))
        notes = [*self.notes, f"The interval's {NO_PROOF}"]
        if level < 0.9:
            notes.append("Below 90%, it can fall slightly short of its level.")
        return Interval((float(low), float(high)), "average", level, notes + trial.caveats)

    def _each_interval(self, level: float, methods: Iterable[str] = ()) -> Iterator[Labelled]:
        ours = self.confidence_interval(level, method="average")
        effect = "the average effect" if ours.method == "average" else "a common effect"
        yield f"Corrected for stopping, for {effect}", self.estimate, ours
        papers = mantel_haenszel(self.trial, measure=self.measure)
        yield from papers._each_interval(level, ["exact", "wald"])


def corrected(trial: Trial, measure: Measure) -> UnbiasedEstimate:
    if not trial.has_boundaries:
        raise InputError(
            "The unbiased estimate needs boundaries of each basket's own, and this plan stops "
            "baskets by a rule across them. Leave out unbiased for the paper's estimate."
        )
    if not trial.has_unbiased_estimate:
        raise InputError(counts_needed(trial))
    responders, sizes, variances = corrected_counts(trial)
    estimate, error = effect_and_error(measure, responders, sizes, trial.null_rate, variances)
    notes = correction_notes(trial)
    if not measure.is_linear(trial.null_rate):
        notes.append(
            f"The {measure.title} is made from unbiased rates, but is not unbiased itself."
        )
    return UnbiasedEstimate(measure.name, float(estimate), float(error), tuple(notes), trial)
