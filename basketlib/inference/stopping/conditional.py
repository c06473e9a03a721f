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
from basketlib.inference.stopping.statistic import (
    TailBounds,
    sum_seconds,
    tail_bounds,
    total_distribution,
)
from basketlib.method.section3_exact import statistic_t

TIED = 1e-11  # tails closer than this share of their size are equal
TINY = 1e-300
HALVINGS = 14  # of the range of a statistic that can only be bounded


def interpolated(tail: float, given: tuple[float, float], planned: tuple[float, float]) -> float:
    """The point between the `planned` tails that `tail` is between the `given` ones.

    Each pair is P(T > t) and P(T >= t), at the greatest t whose `given` tail reaches `tail`.
    """
    given_above, given_at_least = given
    planned_above, planned_at_least = planned
    share = min((tail - given_above) / (given_at_least - given_above), 1.0)
    return min(planned_above + share * (planned_at_least - planned_above), 1.0)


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
        return tail_bounds(statistic_t(as_run.position, weights), as_run.sampling, rate, weights)
    laws = as_run.laws(upper_limit=failures)
    events = as_run.position
    if failures:
        events = as_run.sampling.patients - as_run.highest_position
    observed = statistic_t(events, weights)
    if not as_run.resized:
        return tail_bounds(observed, laws.planned, rate, weights, failures=failures)

    distribution = partial(total_distribution, rate=rate, weights=weights, failures=failures)
    try:
        planned = distribution(laws.planned)
        given = distribution(laws.rest_as_planned)
        reached = distribution(laws.rest_as_run)
    except TooLargeError:
        bounds = partial(tail_bounds, rate=rate, weights=weights, failures=failures)
        return _bounded(observed, laws, bounds, float(weights @ laws.planned.patients))
    # Find the statistic that would have been as extreme at the planned sizes, and take its p-value.
    tail = max(reached.at_least(observed), TINY)
    t = given.critical(tail * (1 - TIED))
    pvalue = interpolated(
        tail, (given.above(t), given.at_least(t)), (planned.above(t), planned.at_least(t))
    )
    return pvalue, pvalue


def _bounded(
    observed: float, laws: Laws, bounds: Callable[..., TailBounds], greatest: float
) -> tuple[float, float]:
    """Bracket the planned statistic that matches the observed one, and bound its tail."""

    def bracket(tail_at: Callable[[float], float], tail: float) -> tuple[float, float]:
        low, high = 0.0, greatest + 1
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            if tail_at(middle) >= tail * (1 - TIED):
                low = middle
            else:
                high = middle
        return low, high

    reached = bounds(observed, laws.rest_as_run)
    too_low, _ = bracket(lambda t: bounds(t, laws.rest_as_planned).least, reached.most)
    _, too_high = bracket(lambda t: bounds(t, laws.rest_as_planned).most, reached.least)
    return bounds(too_high, laws.planned).least, bounds(too_low, laws.planned).most


def pvalue_seconds(as_run: AsRun, rate: Array, weights: Array) -> float:
    """Roughly what `pvalue_bounds` takes."""
    seconds = sum_seconds(as_run.sampling, rate, weights, bounded=True)
    if not as_run.resized:
        return seconds
    exact = sum_seconds(as_run.sampling, rate, weights)
    return 4 * exact + (2 * HALVINGS + 3) * (seconds - exact)
