"""The distribution of responders: binomial in one stage, and cut short by a futility boundary.

Tests, intervals and the engine all ask for it here. Every probability is a sum of positive terms,
so a small tail keeps its relative accuracy.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from . import work
from .checks import Array
from .record import Record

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


@dataclass(frozen=True, eq=False, repr=False)
class Sampling(Record):
    """How the counts come about, as far as a test allows for it.

    Each basket has `patients`, unless at most `futility` of its `first` respond. With a `pooled`
    boundary, all baskets stop if at most that many of all their `first` patients respond.
    """

    patients: Array
    first: Array
    futility: Array
    pooled: int = -1
    # True if a basket can also stop for a reason outside itself. Patients who were then never
    # enrolled count against the treatment, which keeps a test's level whatever the reason.
    adaptive: bool = False

    @classmethod
    def of(cls, patients: Any) -> Self:
        """That of one stage, unless it is a Sampling already."""
        if isinstance(patients, cls):
            return patients
        return cls(patients, patients, np.full(len(patients), -1))

    @property
    def may_stop(self) -> bool:
        return self.adaptive or bool((self.futility >= 0).any())

    def only(self, baskets: Any) -> Self:
        """That of some baskets. A pooled boundary is no longer their own."""
        arrays = {k: getattr(self, k)[baskets] for k in ("patients", "first", "futility")}
        whole = len(arrays["patients"]) == len(self.patients)
        return dataclasses.replace(self, **arrays, pooled=self.pooled if whole else -1)

    def pmf(self, basket: int, rate: float) -> Array:
        """One basket's final count, from 0 to its patients."""
        n, first, futility = (int(x[basket]) for x in (self.patients, self.first, self.futility))
        if futility < 0:
            return binomial_pmf(n, rate)
        return two_stage_pmf(binomial_pmf(first, rate), binomial_pmf(n - first, rate), futility)

    def total_pmf(self, rate: Array) -> Array:
        if self.pooled >= 0:
            stages = total_pmf(self.first, rate), total_pmf(self.patients - self.first, rate)
            return two_stage_pmf(*stages, self.pooled)
        plain = self.futility < 0
        pmf = total_pmf(self.patients[plain], rate[plain]) if plain.any() else np.ones(1)
        for basket in np.flatnonzero(~plain).tolist():
            pmf = convolve(pmf, self.pmf(basket, rate[basket]))
        return pmf

    def seconds(self, rate: Array) -> float:
        """Roughly what `total_pmf` takes."""
        if not self.may_stop:
            return total_seconds(self.patients, rate)
        stages = np.append(self.first, self.patients - self.first)
        return total_seconds(stages, np.arange(len(stages)))

    def pvalues(self, responders: Array, rate: Array) -> Array:
        """P(Y_k >= y_k) for each basket, which is the last axis."""
        pvalues = np.empty(responders.shape)
        plain = self.futility < 0
        if responders.ndim == 1:
            pvalues[:] = scipy.stats.binom.sf(responders - 1, self.patients, rate)
        for k in np.flatnonzero(~plain | (responders.ndim > 1)).tolist():
            y = responders[..., k]
            tails = upper_tails(self.pmf(k, rate[k]))
            pvalues[..., k] = np.where(y == 0, 1, np.minimum(tails[y], 1))
        return pvalues
