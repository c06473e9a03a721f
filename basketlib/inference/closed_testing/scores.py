"""The whole-number scores of the closed test, and the distribution of their sum."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib.inference.statistic import add_capped
from basketlib.inference.stopping.sampling import Sampling

ACTIVE = 0.05  # the weight of "active" in a score; docs/methods.md says how it was picked
SCALE = 100  # scores are whole hundredths, so that their sums have an exact distribution
MAX_CELLS = 10_000_000  # tail probabilities held at once
REMEDY = "Use Holm's method: the column holm_pvalue of basket_table."


def score(y: Array, n: Array, p0: Array) -> Array:
    """round(100 log(0.95 + 0.05 L)), where L is the likelihood ratio of max(y / n, p0) to p0.

    >>> score(np.arange(5), 4, 0.25).tolist()
    [0, 0, 4, 34, 262]
    """
    xlogy = scipy.special.xlogy
    rate = np.maximum(y / n, p0)
    log_ratio = xlogy(y, rate / p0) + xlogy(n - y, (1 - rate) / (1 - p0))
    mixed = np.logaddexp(np.log1p(-ACTIVE), np.log(ACTIVE) + log_ratio)
    return np.rint(SCALE * mixed).astype(np.int64)


class Scores(NamedTuple):
    """One basket's score at each position, and the probability of that position."""

    values: Array
    probability: Array

    @classmethod
    def of(cls, sampling: Sampling, k: int, null_rate: Array, rate: Array) -> "Scores":
        n = sampling.patients[k]
        return cls(score(np.arange(n + 1), n, null_rate[k]), sampling.pmf(k, rate[k]))

    @property
    def log_growth(self) -> float:
        """log E exp(score / 100), which bounds the tail of a sum by Markov's inequality."""
        return float(scipy.special.logsumexp(self.values / SCALE, b=self.probability))


def null_scores(sampling: Sampling, null_rate: Array) -> Iterator[Scores]:
    """Each basket's scores, with their probabilities at its null rate."""
    return (Scores.of(sampling, k, null_rate, null_rate) for k in range(len(null_rate)))


def total_scores(baskets: Iterable[Scores], last: int) -> Array:
    """The distribution of the sum of scores, from 0 to `last` or more."""
    pmf = np.zeros(last + 1)
    pmf[0] = 1
    for basket in baskets:
        pmf = add_capped(pmf, *basket)
    return pmf


def subset_scores(baskets: Sequence[Scores], start: Array) -> Iterator[Array]:
    """That distribution for each subset in the order of its bit mask, one step from its parent."""
    if not baskets:
        yield start
        return
    yield from subset_scores(baskets[:-1], start)
    yield from subset_scores(baskets[:-1], add_capped(start, *baskets[-1]))


def afford_scores(patients: Array, last: int, again: int = 0, besides: float = 0) -> float:
    """Estimate the time to add up all scores, and `again` those of a basket. Refuse too much."""
    shifts = np.minimum(np.minimum(patients, 20 * np.sqrt(patients)), last + 1)
    adding = 5e-5 + 1e-7 * patients + shifts * (3e-6 + 1.5e-9 * last)
    seconds = (2.5e-4 + adding).sum() + again * adding.max() + besides
    budget.afford(np.inf if last > MAX_CELLS else seconds, "The closed test", REMEDY)
    return seconds


def rarer_than(probability: float, log_growth: float) -> int:
    """A total that scores of this growth reach with less than the probability."""
    return math.ceil(SCALE * (log_growth - math.log(probability))) + 1
