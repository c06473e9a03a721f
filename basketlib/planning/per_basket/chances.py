"""What each basket's own test does at a true rate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib.inference.stopping.sampling import Course, Sampling


class Chances(NamedTuple):
    """The operating characteristics of baskets' own tests. Each array has a value for each."""

    success: Array  # the probability of a claim
    expected_size: Array
    early_stop: Array  # the probability of a stop at a look, for futility or as a success


def chances(sampling: Sampling, rates: Array, critical: Array) -> Chances:
    """Compute them at these true rates, for baskets that succeed above the positions `critical`."""
    baskets = zip(sampling.courses, rates.tolist(), critical.tolist(), strict=True)
    rows = [_chances(course, rate, boundary) for course, rate, boundary in baskets]
    success, expected_size, early_stop = np.array(rows).T
    return Chances(success, expected_size, early_stop)


def curves(course: Course, rates: Array, critical: int) -> Chances:
    """Compute them for one basket, with a value for each of these rates."""
    copies = Sampling((course,) * len(rates))
    return chances(copies, rates, np.full(len(rates), critical))


@lru_cache(maxsize=8192)  # scenarios repeat each basket's two rates, and plots their curves
def _chances(course: Course, rate: float, critical: int) -> tuple[float, float, float]:
    """Give one basket's values, in the order of `Chances`."""
    success = course.tails(rate)[critical + 1]
    if course.is_binomial:
        return success, course.patients, 0
    endings = course.endings
    pmf = endings.pmf(rate)
    expected_size = float(pmf @ endings.patients)
    early_stop = min(float(pmf @ endings.stopped), 1)
    return success, expected_size, early_stop
