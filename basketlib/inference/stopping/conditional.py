"""The p-value of a sum over baskets, also where baskets missed their size after a look.

Nobody knows at what size a stopped basket would have ended, so the test must not need it. It keeps
the error that the planned test has, given which baskets stopped and where: the conditional error
principle.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.inference.statistic import TailBounds, tail_bounds
from basketlib.inference.stopping.as_run import AsRun
from basketlib.method.section3_exact import statistic_t
from basketlib.method.weighted_sum import Atoms, WeightedSum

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
) -> TailBounds:
    """Bounds on the p-value of the weighted positions, which are equal if it can be summed.

    With `failures`, the test is against lower rates.
    """
    events = as_run.position
    if failures:
        events = as_run.sampling.patients - as_run.highest_position
    observed = statistic_t(events, weights)
    laws = as_run.laws(upper_limit=failures)
    if not as_run.resized:
        return tail_bounds(observed, laws.planned.terms(rate, weights, failures=failures))

    terms = [law.terms(rate, weights, failures=failures) for law in laws]
    try:
        planned, given, reached = map(WeightedSum, terms)
    except TooLargeError:
        return _bounded(observed, *terms)
    # Find the statistic that would have been as extreme at the planned sizes, and take its p-value.
    tail = max(reached.at_least(observed), TINY)
    t = given.critical(tail * (1 - TIED))
    pvalue = interpolated(
        tail, (given.above(t), given.at_least(t)), (planned.above(t), planned.at_least(t))
    )
    return TailBounds(pvalue, pvalue)


def for_limit(as_run: AsRun, rate: Array, weights: Array, *, failures: bool) -> TailBounds:
    """Bound the p-value that a confidence limit inverts.

    For the upper limit it is the greater of two: if every stop had been obeyed, and without the
    stops that were passed.
    """
    if np.ptp(weights) > 0:  # the order of a pooled design knows no weights
        as_run = dataclasses.replace(as_run, pooled=None)
    if not failures:
        return pvalue_bounds(as_run, rate, weights)
    obeyed = tuple(history.up_to_first_stop for history in as_run.histories)
    reached = tuple(history.as_reached for history in as_run.histories)
    readings = [dataclasses.replace(as_run, histories=each) for each in {obeyed, reached}]
    bounds = [pvalue_bounds(reading, rate, weights, failures=True) for reading in readings]
    return TailBounds(*np.max(bounds, axis=0).tolist())


def _bounded(
    observed: float, planned: list[Atoms], given: list[Atoms], reached: list[Atoms]
) -> TailBounds:
    """Bracket the planned statistic that matches the observed one, and bound its tail."""

    def bracket(tail_at: Callable[[float], float], tail: float) -> tuple[float, float]:
        low, high = 0.0, sum(term.values[-1] for term in planned) + 1
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            if tail_at(middle) >= tail * (1 - TIED):
                low = middle
            else:
                high = middle
        return low, high

    tail = tail_bounds(observed, reached)
    too_low, _ = bracket(lambda t: tail_bounds(t, given).least, tail.most)
    _, too_high = bracket(lambda t: tail_bounds(t, given).most, tail.least)
    return TailBounds(tail_bounds(too_high, planned).least, tail_bounds(too_low, planned).most)


def pvalue_seconds(as_run: AsRun, rate: Array, weights: Array) -> float:
    """Roughly what `pvalue_bounds` takes."""
    seconds = as_run.sampling.seconds(rate, weights, bounded=True)
    if not as_run.resized:
        return seconds
    exact = as_run.sampling.seconds(rate, weights)
    return 4 * exact + (2 * HALVINGS + 3) * (seconds - exact)
