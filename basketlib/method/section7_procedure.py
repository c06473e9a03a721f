"""Section 7.2: the procedure that says in which baskets the treatment is effective.

It takes the partition of least GIC, estimates the common effect in each subclass, and claims the
subclasses whose Wald interval lies above no effect. Table 7 repeats it over simulated trials.

>>> from basketlib.method.section4_effects import get_measure
>>> y, n, p0 = np.array([6, 5, 1]), np.full(3, 10), np.full(3, 0.1)
>>> (found,) = identify_baskets(get_measure("RD"), y, n, p0)
>>> found.rate.round(2).tolist(), found.effective.tolist()
([0.55, 0.55, 0.1], [True, True, False])
"""

from typing import NamedTuple

import numpy as np

from basketlib.method.arrays import Array
from basketlib.method.section4_effects import Measure
from basketlib.method.section4_estimates import effect_and_error, wald_limits
from basketlib.method.section5_ranking import ranked_partitions

NO_GAIN = 1e-12  # an effect this near to none differs from it only by rounding


class Identified(NamedTuple):
    """What the procedure of Section 7.2 makes of each basket under one partition."""

    subclasses: list[list[int]]
    rate: Array  # the one that its subclass's effect implies
    effective: Array


def identify_baskets(
    measure: Measure,
    y: Array,
    n: Array,
    p0: Array,
    max_subclasses: int | None = 2,
    min_patients: int = 1,
    confidence_level: float = 0.95,
) -> list[Identified]:
    """Apply the procedure of Section 7.2 to one trial. The list nearly always has one entry.

    The paper says nothing of tied GICs. We take the fewest subclasses, and give an entry for each
    partition that is still tied. A simulation draws lots among them.
    """
    ranked = ranked_partitions(measure, y, n, p0, max_subclasses, min_patients)
    fewest = len(ranked[0].subclasses)
    best = [it.subclasses for it in ranked if it.rank == 1 and len(it.subclasses) == fewest]

    found = []
    for subclasses in best:
        rate = np.zeros(len(y))
        effective = np.zeros(len(y), dtype=bool)
        for k in subclasses:
            rate[k], effective[k] = judge_subclass(measure, y[k], n[k], p0[k], confidence_level)
        found.append(Identified(subclasses, rate, effective))
    return found


def judge_subclass(
    measure: Measure, y: Array, n: Array, p0: Array, confidence_level: float
) -> tuple[Array, bool]:
    """Give a subclass's fitted rates, and whether Section 7.2 calls it effective."""
    effect, error = effect_and_error(measure, y, n, p0)
    rate, _ = measure.fitted(effect, p0)
    if np.isinf(effect):  # an odds ratio if all respond, for which we take the exact test
        return rate, bool(np.prod(p0**n) < (1 - confidence_level) / 2)
    low, _ = wald_limits(effect, error, confidence_level)
    return rate, bool(low > measure.null + NO_GAIN)
