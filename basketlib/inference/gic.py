"""The generalized information criterion (GIC) of subclasses and partitions."""

from collections import Counter
from typing import Any

import numpy as np

from . import checks
from .checks import Array, InputError
from .estimation import ratio
from .measures import Measure, get_measure
from .trial import Trial

TIE = 1e-9  # GICs closer than this are equal
PENALTIES = ("formula", "published")


def gic_terms(
    measure: Measure, y: Array, n: Array, p0: Array, penalty: str = "formula"
) -> tuple[Array, Array]:
    """Minus the log-likelihood of one subclass, and its penalty.

    A basket with no patients adds nothing, so zeros leave a basket out of the subclass.
    """
    r, s = measure.terms(y, n, p0)
    total = s.sum(-1, keepdims=True)
    estimate = ratio(r.sum(-1, keepdims=True), total)
    # An empty subclass, like an infinite odds ratio, fits its data perfectly at no cost.
    perfect = np.isinf(estimate)
    effect = np.where(perfect, measure.null, estimate)
    rate, slope = measure.fitted(effect, p0)
    held = slope == 0
    impossible = (held & (y != n * rate)).any(-1)
    rate = np.where(held, 0.5, rate)
    counted = ~(held | perfect)
    misfit = -((y * np.log(rate) + (n - y) * np.log1p(-rate)) * counted).sum(-1)
    score = (y - n * rate) / (rate * (1 - rate)) * (slope if penalty == "formula" else 1)
    bias = ((r - effect * s) * score * counted).sum(-1) / np.where(perfect, 1, total)[..., 0]
    return np.where(impossible, np.inf, misfit + 0.0), bias


def subclass_gic(measure: Measure, trial: Trial, member: Array, penalty: str) -> Array:
    """The GIC of each subclass; the last axis of `member` marks its baskets."""
    y, n, p0 = trial.counts
    return np.add(*gic_terms(measure, y * member, n * member, p0, penalty))


def members(masks: Array, baskets: int) -> Array:
    """Subclasses stored as bits (bit k is basket k), spread along a new last axis."""
    return (np.asarray(masks, dtype=np.int64)[..., None] >> np.arange(baskets)) & 1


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
    checks.choice(penalty, "penalty", PENALTIES)
    subclasses = []
    for subclass in checks.as_list(partition, "partition"):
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
