"""The p-value of a sum over baskets, also where baskets missed their size after a look.

Nobody knows at what size a stopped basket would have ended, so the test must not need it. It keeps
the error that the planned test has, given which baskets stopped and where: the conditional error
principle.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.inference.stopping.as_run import AsRun, Laws
from basketlib.inference.stopping.statistic import sum_seconds, tail_bounds, total_distribution

TIED = 1e-11  # tails closer than this share of their size are equal
TINY = 1e-300
HALVINGS = 14  # of the range of a statistic that can only be bounded


def interpolated(tail: float, given: tuple[float, float], planned: tuple[float, float]) -> float:
    """The point between the `planned` tails that `tail` is between the `given` ones.

    Each pair is P(T > t) and P(T >= t), at the greatest t whose `given` tail reaches `tail`.
    """
    share = min((tail - given[0]) / (given[1] - given[0]), 1.0)
    return min(planned[0] + share * (planned[1] - planned[0]), 1.0)


def from_tails(tail: float, given: Array, planned: Array) -> float:
    """That p-value for a whole-number statistic. Entry t of each array is P(T >= t)."""
    tail = min(max(tail, TINY), given[0])
    t = int(np.count_nonzero(given >= tail * (1 - TIED))) - 1
    return interpolated(tail, (given[t + 1], given[t]), (planned[t + 1], planned[t]))


def pvalue_bounds(
    as_run: AsRun, rate: Array, weights: Array, *, failures: bool = False
) -> tuple[float, float]:
    """Bounds on the p-value of the weighted positions, which are equal if it can be summed.

    With `failures`, the test is against lower rates.
    """
    if not failures and not as_run.resized:
        return tail_bounds(float(weights @ as_run.position), as_run.sampling, rate, weights)
    laws = as_run.laws(upper_limit=failures)
    events = as_run.position
    if failures:
        events = as_run.sampling.patients - as_run.highest_position
    observed = float(weights @ events)
    if not as_run.resized:
        return tail_bounds(observed, laws.planned, rate, weights, failures=failures)
    try:
        planned, given, reached = (
            total_distribution(x, rate, weights, failures=failures) for x in laws
        )
    except TooLargeError:
        bounds = partial(tail_bounds, rate=rate, weights=weights, failures=failures)
        return _bounded(observed, laws, bounds, float(weights @ laws.planned.patients))
    tail = max(reached.at_least(observed), TINY)
    t = given.critical(tail * (1 - TIED))
    pairs = ((total.above(t), total.at_least(t)) for total in (given, planned))
    pvalue = interpolated(tail, *pairs)
    return pvalue, pvalue


def _bounded(
    observed: float, laws: Laws, bounds: Callable[..., tuple[float, float]], greatest: float
) -> tuple[float, float]:
    """Bracket the planned statistic that matches the observed one, and bound its tail."""
    least_tail, most_tail = bounds(observed, laws.rest_as_run)

    def crossing(side: int, tail: float) -> tuple[float, float]:
        low, high = 0.0, greatest + 1
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            if bounds(middle, laws.rest_as_planned)[side] >= tail * (1 - TIED):
                low = middle
            else:
                high = middle
        return low, high

    too_low, too_high = crossing(0, most_tail)[0], crossing(1, least_tail)[1]
    return bounds(too_high, laws.planned)[0], bounds(too_low, laws.planned)[1]


def pvalue_seconds(as_run: AsRun, rate: Array, weights: Array) -> float:
    """Roughly what `pvalue_bounds` takes."""
    seconds = sum_seconds(as_run.sampling, rate, weights, bounded=True)
    if not as_run.resized:
        return seconds
    exact = sum_seconds(as_run.sampling, rate, weights)
    return 4 * exact + (2 * HALVINGS + 3) * (seconds - exact)
