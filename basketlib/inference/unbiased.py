"""The baskets' rates after stopping, and the limits for their weighted mean.

The Mantel-Haenszel estimate weighs each basket by its size, and stopping leaves the better baskets
larger. Here the weights are fixed by the plan, and each rate is corrected for its boundaries.
A basket counts only up to the first boundary that it met, so nothing rests on how stops that are
not binding were decided.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.inference.baskets import NEVER_ENROLLED_LIMITS, lower_limits, upper_limits
from basketlib.inference.stopping.account import named
from basketlib.inference.stopping.history import HOW_TO_TELL, End, History
from basketlib.inference.stopping.sampling import Course
from basketlib.inference.trial import Trial

AT_END = 1e-12  # a rate this close to 0 or 1 is there but for rounding


class Rate(NamedTuple):
    """What one way to end says of a basket's rate."""

    unbiased: float
    variance: float  # unbiased too
    effective_size: float  # of a binomial sample that is as precise


def rate_at(course: Course, position: int) -> Rate:
    if course.is_binomial:
        responders, patients = position, course.patients
        rate = responders / patients
        square = rate * (responders - 1) / max(patients - 1, 1)
    else:
        endings = course.boundaries.endings(course.patients)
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
        results_set_size = history.looks or history.end is End.CLOSED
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
    if history.end is End.CLOSED:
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
    names, as_run = trial.names, trial.as_run
    notes = []
    if overrode := named(names, as_run, lambda history: bool(history.overridden)):
        notes.append(
            f"The corrected estimate counts {overrode} only up to the first non-binding stop that "
            "was met. Later patients would bias it, since going on was a choice."
        )
    if late := named(names, as_run, lambda history: history.late > 0 and not history.overridden):
        notes.append(f"The corrected estimate counts {late} only up to the stop.")
    if assumed := named(names, as_run, lambda h: h.up_to_first_stop.assumes_a_pass):
        notes.append(
            f"The correction holds only if {assumed} passed each look whose count was not given."
        )
    if closed := named(names, as_run, lambda h: h.up_to_first_stop.end is End.CLOSED):
        notes.append(f"There is no correction for closing {closed} early, so some bias can remain.")
        notes.append(NEVER_ENROLLED_LIMITS)
    return notes


def counts_needed(trial: Trial) -> str:
    """Why a trial with boundaries has no corrected estimate, if it has none."""
    lacking = named(trial.names, trial.as_run, lambda history: history.lacks_first_stop)
    if not lacking:
        return ""
    return (
        f"The estimate cannot be corrected for stopping, as {lacking} went on past a non-binding "
        f"stop with an unknown number of responders. Give those at each look, {HOW_TO_TELL}."
    )
