"""What each basket's own test does at a true rate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib.inference.stopping.sampling import Course, Sampling


class Chances(NamedTuple):
    """Each array has a value for every basket."""

    success: Array
    expected_size: Array
    early_stop: Array


def chances(sampling: Sampling, rates: Array, critical: Array) -> Chances:
    """For baskets that succeed above the positions `critical`."""
    each = map(_chances, sampling.courses, rates.tolist(), critical.tolist())
    return Chances(*np.array(list(each)).T)


def chance_of_success(course: Course, rate: float, critical: int) -> float:
    """The probability that one basket ends above the position `critical`."""
    return float(Sampling((course,)).pvalues(np.array([critical + 1]), np.array([rate]))[0])


@lru_cache(maxsize=8192)  # scenarios repeat each basket's two rates, and plots their curves
def _chances(course: Course, rate: float, critical: int) -> tuple[float, float, float]:
    success = chance_of_success(course, rate, critical)
    if course.is_binomial:
        return success, course.patients, 0
    endings = course.boundaries.endings(course.patients)
    pmf = endings.pmf(rate)
    return success, float(pmf @ endings.patients), min(float(pmf @ endings.stopped), 1)


def curves(course: Course, rates: Array, critical: int) -> Chances:
    """The same for one basket, with a value for each of these rates."""
    return chances(Sampling((course,) * len(rates)), rates, np.full(len(rates), critical))


def any_of(probabilities: Array) -> float:
    """The probability of at least one of some independent events."""
    return float(1 - np.prod(1 - probabilities))
