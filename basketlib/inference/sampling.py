"""The distribution of responders: binomial in one stage, and cut short by boundaries.

Tests, intervals and the engine all ask for it here. Every probability is a sum of positive terms,
so a small tail keeps its relative accuracy.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from . import checks, work
from .boundaries import NO_LOOKS, Boundaries, Counts
from .checks import Array

REACH = 39  # standard deviations beyond which a probability underflows
MOST_PATIENTS = 100_000_000  # in all; the distribution of their total must fit in memory
SMALLER = "Use fewer patients, or fewer different null rates."


def binomial_pmf(n: int, rate: float) -> Array:
    # SciPy overflows on subnormal rates, which are 0 for every purpose here.
    rate, pmf = rate if rate > 1e-290 else 0.0, np.zeros(n + 1)
    reach = REACH * math.sqrt(n) / 2
    y = np.arange(max(int(n * rate - reach), 0), min(int(n * rate + reach) + 1, n) + 1)
    pmf[y] = scipy.stats.binom.pmf(y, n, rate)
    return pmf


def convolve(first: Array, second: Array) -> Array:
    """The distribution of a sum. What has underflowed at either end is not multiplied out."""
    total = np.zeros(len(first) + len(second) - 1)
    one, other = np.flatnonzero(first), np.flatnonzero(second)
    if len(one) and len(other):
        part = np.convolve(first[one[0] : one[-1] + 1], second[other[0] : other[-1] + 1])
        total[one[0] + other[0] :][: len(part)] = part
    return total


def upper_tails(pmf: Array) -> Array:
    """Entry i is the probability of atom i or a later one; a final 0 follows."""
    return np.append(np.cumsum(pmf[::-1])[::-1], 0.0)


def two_stage_pmf(first: Array, second: Array, futility: int) -> Array:
    """The final count, if the second stage follows only more than `futility` responders.

    A count up to `futility` then says that the look was the end, so the counts keep their order.
    """
    goes_on = np.arange(len(first)) > futility
    pmf = convolve(first * goes_on, second)
    pmf[: len(first)] += first * ~goes_on
    return pmf


def total_pmf(n: Array, rate: Array) -> Array:
    """P(sum of Y_k = t) for t = 0, 1, ..., sum(n), in one stage."""
    work.afford(total_seconds(n, rate), "Summing over so many patients", SMALLER)
    pmf = np.ones(1)
    for value in np.unique(rate):
        pmf = convolve(pmf, binomial_pmf(int(n[rate == value].sum()), value))
    return pmf


def total_seconds(n: Array, rate: Array) -> float:
    """Roughly what `total_pmf` takes."""
    if (total := int(n.sum())) > MOST_PATIENTS:
        return math.inf
    if total < 10_000:
        return 1e-4 * len(set(rate.tolist())) + 2e-10 * total**2
    sizes = np.bincount(np.unique(rate, return_inverse=True)[1], n)
    each, so_far = (np.minimum(x, REACH * np.sqrt(x)) for x in (sizes, np.cumsum(sizes)))
    products = each[1:] @ so_far[:-1]
    return float(len(sizes) * (1e-4 + 1e-8 * sizes.sum()) + 1e-7 * each.sum() + 1e-9 * products)


class Course(NamedTuple):
    """How one basket's position comes about. With no boundaries it is a binomial count."""

    patients: int
    boundaries: Boundaries = NO_LOOKS
    given: tuple[Counts, ...] = ()  # what is known of the responders at the first looks
    fixed: int | None = None  # the position, if that is known

    @property
    def is_binomial(self) -> bool:
        if self.fixed is not None or self.given:
            return False
        return self.boundaries is NO_LOOKS or not self.boundaries.reached_by(self.patients).may_stop

    def pmf(self, rate: float) -> Array:
        """The probability of each position, from 0 to `patients`."""
        if self.is_binomial:
            return binomial_pmf(self.patients, rate)
        if self.fixed is not None:
            return np.eye(1, self.patients + 1, self.fixed)[0]
        endings = self.boundaries.endings(self.patients, self.given)
        return endings.pmf_given(rate) if self.given else endings.pmf(rate)


class PooledLook(NamedTuple):
    """All baskets stop if at most `futility` of all their `first` patients respond."""

    first: tuple[int, ...]
    futility: int


@dataclass(frozen=True)
class Sampling:
    """How the baskets' positions come about, as far as a test allows for it."""

    courses: tuple[Course, ...]
    pooled: PooledLook | None = None
    # True if a basket can also stop for a reason that its course leaves out. Patients who were then
    # never enrolled count against the treatment, which keeps a test's level whatever the reason.
    adaptive: bool = False

    @classmethod
    def of(cls, patients: Any) -> Self:
        """That of one stage, unless it is a Sampling already."""
        if isinstance(patients, cls):
            return patients
        return cls(tuple(map(Course, np.asarray(patients).tolist())))

    @cached_property
    def patients(self) -> Array:
        sizes = [course.patients for course in self.courses]
        return checks.read_only(np.array(sizes, dtype=np.int64))

    @cached_property
    def binomial(self) -> Array:
        return np.array([course.is_binomial for course in self.courses], dtype=bool)

    @property
    def first(self) -> Array:
        """The patients at each basket's first look, or at its end. Programs for 0.2.0 read it."""
        if self.pooled:
            return np.array(self.pooled.first)
        return np.array([(*course.boundaries.looks, course.patients)[0] for course in self.courses])

    @property
    def futility(self) -> Array:
        """The futility boundary at that look, where -1 is never."""
        first = ((*course.boundaries.futility, None)[0] for course in self.courses)
        return np.array([-1 if futility is None else futility for futility in first])

    @property
    def may_stop(self) -> bool:
        return self.adaptive or not self.binomial.all()

    def only(self, baskets: Any) -> "Sampling":
        """That of some baskets. A pooled boundary is no longer their own."""
        chosen = np.arange(len(self.courses))[baskets].tolist()
        if chosen == list(range(len(self.courses))):
            return self
        pooled = None
        if self.pooled and len(chosen) == len(self.courses):
            pooled = self.pooled._replace(first=tuple(self.pooled.first[k] for k in chosen))
        return Sampling(tuple(self.courses[k] for k in chosen), pooled, self.adaptive)

    def pmf(self, basket: int, rate: float) -> Array:
        return self.courses[basket].pmf(rate)

    def total_pmf(self, rate: Array) -> Array:
        if self.pooled:
            first = np.array(self.pooled.first)
            stages = total_pmf(first, rate), total_pmf(self.patients - first, rate)
            return two_stage_pmf(*stages, self.pooled.futility)
        plain = self.binomial
        pmf = total_pmf(self.patients[plain], rate[plain]) if plain.any() else np.ones(1)
        for basket in np.flatnonzero(~plain).tolist():
            pmf = convolve(pmf, self.pmf(basket, rate[basket]))
        return pmf

    def seconds(self, rate: Array) -> float:
        """Roughly what `total_pmf` takes."""
        if not self.may_stop:
            return total_seconds(self.patients, rate)
        return 2 * total_seconds(self.patients, np.arange(len(self.courses)))

    def pvalues(self, position: Array, rate: Array) -> Array:
        """The probability of each basket's position or a higher one. Baskets are the last axis."""
        pvalues = np.empty(position.shape)
        if position.ndim == 1:
            pvalues[:] = scipy.stats.binom.sf(position - 1, self.patients, rate)
        for k in np.flatnonzero(~self.binomial | (position.ndim > 1)).tolist():
            pvalues[..., k] = _tails(self.courses[k], float(rate[k]))[position[..., k]]
        return pvalues


@lru_cache(maxsize=64)  # the engine asks again for each chunk
def _tails(course: Course, rate: float) -> Array:
    tails = np.minimum(upper_tails(course.pmf(rate)), 1)
    tails[0] = 1
    return tails
