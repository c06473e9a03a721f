"""The generalized information criterion (GIC) of subclasses and partitions."""

from collections import Counter
from typing import Any

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section5_gic import PENALTIES, gic_terms


def subclass_gic(measure: Measure, trial: Trial, member: Array, penalty: str) -> Array:
    """The GIC of each subclass; the last axis of `member` marks its baskets."""
    y, n, p0 = trial.counts
    return np.add(*gic_terms(measure, y * member, n * member, p0, penalty))


def gic(trial: Trial, partition: Any, *, measure: str = "RD", penalty: str = "formula") -> float:
    """The GIC of a partition, given as lists of basket names. Less is better.

    Each subclass adds minus its log-likelihood under a common effect, and a penalty for having
    estimated that effect (Hattori and Morita 2023, Section 5). `penalty="published"` drops the
    derivative of the rate from the penalty, which is how the paper's Table 4 can be recovered.

    These two baskets are better kept apart than pooled:

    >>> trial = Trial([6, 1], [10, 10], 0.1)
    >>> round(gic(trial, [["1"], ["2"]]), 2), round(gic(trial, [["1", "2"]]), 2)
    (9.98, 15.7)
    """
    validate.choice(penalty, "penalty", PENALTIES)
    subclasses = []
    for subclass in validate.as_list(partition, "partition"):
        if isinstance(subclass, str) or not hasattr(subclass, "__len__") or len(subclass) == 0:
            raise InputError(
                f"The partition holds {subclass!r}; each subclass is a list of basket names."
            )
        subclasses.append(trial.positions(list(subclass)))
    times = Counter(k for subclass in subclasses for k in subclass)
    for k, name in enumerate(trial.names):
        if times[k] != 1:
            raise InputError(
                f"Basket {name!r} is in the partition {times[k]} times; put it in exactly once."
            )
    effect, (y, n, p0) = get_measure(measure), trial.counts
    return float(sum(np.add(*gic_terms(effect, y[s], n[s], p0[s], penalty)) for s in subclasses))
