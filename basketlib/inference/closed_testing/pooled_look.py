"""The closed test's total score where one look can stop all baskets together."""

import dataclasses

import numpy as np

from basketlib._core.arrays import Array
from basketlib.inference.closed_testing.scores import (
    Scores,
    null_scores,
    rarer_than,
    score,
    total_scores,
)
from basketlib.inference.statistic import add_capped
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.conditional import TINY, from_tails
from basketlib.inference.stopping.sampling import Course, Sampling
from basketlib.method.weighted_sum import binomial_pmf, upper_tails


def total_at_rates(sampling: Sampling, null_rate: Array, rate: Array, last: int) -> Array:
    """The distribution of the total score at these true rates, with or without such a look."""
    if sampling.pooled:
        return _by_stage(sampling, null_rate, rate, last).sum(axis=0)
    return total_scores((Scores.of(sampling, k, null_rate, rate) for k in range(len(rate))), last)


def pooled_pvalue(observed: Array, as_run: AsRun, null_rate: Array) -> float:
    """The least overall p-value of a trial that passed a pooled look and then missed its sizes.

    Had it stopped, it could have been significant at its planned sizes, and that error is spent.
    For any other trial this is 0.
    """
    if as_run.pooled is None or not as_run.each("missed_size").any():
        return 0.0
    reached = as_run.sampling
    courses = tuple(Course(history.planned) for history in as_run.histories)
    planned = dataclasses.replace(reached, courses=courses)
    total = int(observed.sum())
    tail = max(_by_stage(reached, null_rate, null_rate, total)[1, -1], TINY)
    baskets = list(null_scores(planned, null_rate))
    last = rarer_than(tail, sum(basket.log_growth for basket in baskets))
    went_on = _by_stage(planned, null_rate, null_rate, last)[1]
    return from_tails(tail, upper_tails(went_on), upper_tails(total_scores(baskets, last)))


def _by_stage(sampling: Sampling, null_rate: Array, rate: Array, last: int) -> Array:
    """The total score under a pooled look: a row for trials that stop, and one for the rest.

    Each row is a distribution from 0 to `last` or more, and the two add up to 1.
    """
    assert sampling.pooled is not None
    passed = sampling.pooled.futility + 1
    # A row for each count at the look. The last holds all those with which the trial goes on.
    at_look = np.zeros((passed + 1, last + 1))
    at_look[0, 0] = 1
    at_end = at_look.copy()
    for k, (first, n) in enumerate(zip(sampling.first, sampling.patients, strict=True)):
        values = score(np.arange(n + 1), n, null_rate[k])
        early, late = binomial_pmf(first, rate[k]), binomial_pmf(n - first, rate[k])
        at_look = _add_by_count(at_look, values, early, np.ones(1))
        at_end = _add_by_count(at_end, values, early, late)
    return np.array([at_look[:passed].sum(axis=0), at_end[passed]])


def _add_by_count(table: Array, values: Array, early: Array, late: Array) -> Array:
    """Add one basket to a table of totals by the count at the look, from its two stages."""
    added = np.zeros_like(table)
    for count, probability in enumerate(early):
        basket = Scores(values[count : count + len(late)], probability * late)
        for before, pmf in enumerate(table):
            added[min(before + count, len(table) - 1)] += add_capped(pmf, *basket)
    return added
