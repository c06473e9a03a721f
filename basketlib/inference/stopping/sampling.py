"""The distribution of responders: binomial in one stage, and cut short by boundaries.

Tests, intervals and the engine all ask for it here. Every probability is a sum of positive terms,
so a small tail keeps its relative accuracy.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from basketlib._core.arrays import Array, read_only
from basketlib.inference.statistic import afford_sum, sum_seconds
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries, Counts, Endings
from basketlib.method.weighted_sum import (
    Atoms,
    binomial_pmf,
    convolve,
    total_pmf,
    upper_tails,
    within_level,
)


def critical_value(pmf: Array, level: float) -> int:
    """Find the least count that is exceeded with a probability within the level."""
    least_significant = int(within_level(upper_tails(pmf), level).argmax())
    return least_significant - 1


def any_of(probabilities: Any) -> float:
    """Compute the probability of at least one of some independent events."""
    return float(1 - np.prod(np.subtract(1, probabilities)))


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
        return not self.boundaries.reached_by(self.patients).may_stop

    @property
    def endings(self) -> Endings:
        """The ways in which it can end."""
        boundaries = NO_LOOKS if self.is_binomial else self.boundaries
        return boundaries.endings(self.patients, self.given)

    def pmf(self, rate: float) -> Array:
        """The probability of each position, from 0 to `patients`."""
        if self.is_binomial:
            return binomial_pmf(self.patients, rate)
        if self.fixed is not None:
            return np.eye(1, self.patients + 1, self.fixed)[0]
        return self.endings.pmf_given(rate) if self.given else self.endings.pmf(rate)

    @lru_cache(maxsize=64)  # noqa: B019  # the engine asks again for each chunk
    def tails(self, rate: float) -> Array:
        """The probability of each position or a higher one, and then a final 0."""
        tails = np.minimum(upper_tails(self.pmf(rate)), 1)
        tails[0] = 1
        return tails


@dataclass(frozen=True)
class PooledFutility:
    """All baskets stop if at most `futility` of all their `first` patients respond. -1 is never.

    It is also the `keep` rule of such a look, which has those sizes itself.
    """

    futility: int
    first: tuple[int, ...] = field(default=(), repr=False)
    symmetric: ClassVar[bool] = True

    def __call__(self, responders: Array, design: Any) -> tuple[Array, Array]:
        goes_on = responders.sum(axis=1, keepdims=True) > self.futility
        return responders / design.patients, np.broadcast_to(goes_on, responders.shape)


@dataclass(frozen=True)
class Sampling:
    """How the baskets' positions come about, as far as a test allows for it."""

    courses: tuple[Course, ...]
    pooled: PooledFutility | None = None
    # True if a basket can also stop for a reason that those two leave out. Patients who were then
    # never enrolled count against the treatment, which keeps a test's level whatever the reason.
    adaptive: bool = False

    @cached_property
    def patients(self) -> Array:
        sizes = [course.patients for course in self.courses]
        return read_only(np.array(sizes, dtype=np.int64))

    @cached_property
    def binomial(self) -> Array:
        return np.array([course.is_binomial for course in self.courses], dtype=bool)

    @property
    def first(self) -> Array:
        """The patients at each basket's first look, or at its end."""
        if self.pooled:
            return np.array(self.pooled.first)
        return np.array([min(it.boundaries.looks, default=it.patients) for it in self.courses])

    @property
    def futility(self) -> Array:
        """The futility boundary at that look, where -1 is never."""
        first = [next(iter(course.boundaries.futility), None) for course in self.courses]
        return np.array([-1 if futility is None else futility for futility in first])

    @property
    def may_stop(self) -> bool:
        return self.adaptive or self.pooled is not None or not self.binomial.all()

    def only(self, baskets: Any) -> "Sampling":
        """That of some baskets. A pooled boundary is no longer their own."""
        chosen = np.arange(len(self.courses))[baskets].tolist()
        pooled = None
        if self.pooled and len(chosen) == len(self.courses):
            pooled = PooledFutility(self.pooled.futility, tuple(self.first[chosen].tolist()))
        return Sampling(tuple(self.courses[k] for k in chosen), pooled, self.adaptive)

    def pmf(self, basket: int, rate: float) -> Array:
        return self.courses[basket].pmf(rate)

    def total_pmf(self, rate: Array) -> Array:
        if self.pooled:
            # A total up to the boundary says that the look was the end, so totals keep their order.
            at_look = total_pmf(self.first, rate)
            goes_on = np.arange(len(at_look)) > self.pooled.futility
            pmf = convolve(at_look * goes_on, total_pmf(self.patients - self.first, rate))
            pmf[: len(at_look)] += at_look * ~goes_on
            return pmf
        plain = self.binomial
        pmf = total_pmf(self.patients[plain], rate[plain]) if plain.any() else np.ones(1)
        for basket in np.flatnonzero(~plain).tolist():
            pmf = convolve(pmf, self.pmf(basket, rate[basket]))
        return pmf

    def weights(self, wanted: Array) -> Array:
        """The test's weights. A pooled boundary counts responders alike, and so must the test."""
        return np.ones_like(wanted) if self.pooled else wanted

    def terms(self, rate: Array, weights: Array, *, failures: bool = False) -> list[Atoms]:
        """The part of T that the baskets of each weight add. `failures` counts n - Y for Y."""
        afford_sum(self.seconds(rate, weights))
        terms = []
        for weight in np.unique(weights):
            same = weights == weight
            pmf = self.only(same).total_pmf(rate[same])
            terms.append(Atoms.of_multiple(weight, pmf[::-1] if failures else pmf))
        return terms

    def seconds(self, rate: Array, weights: Array, *, bounded: bool = False) -> float:
        """Roughly what the distribution of T takes. Baskets that may stop are added one by one."""
        if self.may_stop:
            rate = np.arange(len(rate))
        return sum_seconds(self.patients, rate, weights, bounded=bounded)

    def pvalues(self, position: Array, rate: Array) -> Array:
        """The probability of each basket's position or a higher one. Baskets are the last axis."""
        pvalues = np.empty(position.shape)
        for k, course in enumerate(self.courses):
            pvalues[..., k] = course.tails(float(rate[k]))[position[..., k]]
        return pvalues
