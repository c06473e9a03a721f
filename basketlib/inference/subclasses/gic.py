"""The GIC of a partition that a user names, and of many subclasses of a trial at once."""

from collections import Counter
from typing import Any

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section5_gic import PENALTIES, gic_of_subclass, partition_gic


def gic_by_membership(measure: Measure, trial: Trial, member: Array, penalty: str) -> Array:
    """The GIC of each subclass; the last axis of `member` marks its baskets."""
    y, n, p0 = trial.counts
    return gic_of_subclass(measure, y * member, n * member, p0, penalty)


def gic(trial: Trial, partition: Any, *, measure: str = "RD", penalty: str = "formula") -> float:
    """Compute the generalized information criterion (GIC) of a partition. Less is better.

    Each subclass adds minus its log-likelihood under a common effect, and a penalty for having
    estimated that effect.

    Parameters
    ----------
    trial : Trial
        The counts. The GIC does not allow for stopping.
    partition : list of lists of str
        The names in each subclass. Each basket is in exactly one.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        The effect that the baskets of a subclass share.
    penalty : {"formula", "published"}, default "formula"
        "formula" is equation (10) of the paper. "published" drops the rate's derivative from it,
        which is how the paper's Table 4 can be recovered.

    Returns
    -------
    float
        The GIC. It is infinite if the data contradict a fitted rate of 0 or 1.

    References
    ----------
    Hattori and Morita (2023), equations (9) and (10), in `basketlib.method.section5_gic`.

    Examples
    --------
    These two baskets are better kept apart than pooled:

    >>> import basketlib as bl
    >>> trial = bl.Trial([6, 1], [10, 10], 0.1)
    >>> round(bl.gic(trial, [["1"], ["2"]]), 2), round(bl.gic(trial, [["1", "2"]]), 2)
    (9.98, 15.7)
    """
    validate.choice(penalty, "penalty", PENALTIES)
    subclasses = _checked_partition(trial, partition)
    return partition_gic(get_measure(measure), *trial.counts, subclasses, penalty)


def _checked_partition(trial: Trial, partition: Any) -> list[list[int]]:
    """Give each subclass as the positions of its baskets."""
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
    return subclasses
