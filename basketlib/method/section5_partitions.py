"""Sections 5 and 7.2: the partitions of the baskets whose GICs are compared.

The three strategies of Section 7.2 are these values of `max_subclasses` and `min_patients`: 2 and
1, None and 1, and None and 11. A subclass is stored as a whole number whose bit k is basket k.
"""

import numpy as np
import scipy

from basketlib._core.errors import InputError, TooLargeError
from basketlib.method.arrays import Array

MAX_CANDIDATES = 5_000_000
MOST_BITS = 31  # baskets that a 32-bit mask holds


def members(masks: Array, baskets: int) -> Array:
    """Spread the subclasses B_l of Section 5 along a new last axis, with 1 for each member.

    >>> members(np.array([1, 6]), 3).tolist()
    [[1, 0, 0], [0, 1, 1]]
    """
    return (np.asarray(masks, dtype=np.int64)[..., None] >> np.arange(baskets)) & 1


def subclasses_of(partition: Array) -> list[list[int]]:
    """List the baskets of each subclass B_l of Section 5, from a row of `candidate_partitions`.

    >>> subclasses_of(np.array([5, 2, 0]))
    [[0, 2], [1]]
    """
    masks = [mask for mask in partition.tolist() if mask]
    return [[k for k in range(mask.bit_length()) if mask >> k & 1] for mask in masks]


def check_enough_patients(patients: Array, min_patients: int) -> None:
    """Refuse a strategy of Section 7.2 that leaves no partition to choose."""
    if patients.sum() < min_patients:
        raise InputError(
            f"min_patients is {min_patients}, but all baskets together have {patients.sum()}; "
            "lower it."
        )


def candidate_partitions(
    patients: Array, max_subclasses: int | None, min_patients: int, limit: int = MAX_CANDIDATES
) -> Array:
    """List the partitions that a strategy of Section 7.2 compares.

    Each row is a partition, with a bit mask for each subclass and 0 for those that it lacks.
    Subclasses are in the order of their first baskets. Here the two small baskets stay together:

    >>> candidate_partitions(np.array([5, 5, 20]), None, 10).tolist()
    [[7, 0, 0], [3, 4, 0]]
    """
    check_enough_patients(patients, min_patients)
    baskets = len(patients)
    width = min(max_subclasses or baskets, baskets, int(patients.sum()) // min_patients)
    if baskets > MOST_BITS or count_partitions(baskets, width) > limit:
        raise TooLargeError(
            f"{baskets} baskets can be put into at most {width} subclasses in more than "
            f"{limit:,} ways; lower max_subclasses, or merge baskets."
        )
    partitions = _every_partition(baskets, width)
    if min_patients == 1:
        return partitions
    subclasses = np.unique(partitions)
    sizes = members(subclasses, baskets) @ patients
    too_small = subclasses[(subclasses > 0) & (sizes < min_patients)]
    return partitions[~np.isin(partitions, too_small).any(axis=1)]


def count_partitions(baskets: int, width: int) -> float:
    """Count those of Section 5 with at most `width` subclasses: 32 for Table 2's six baskets."""
    return scipy.special.stirling2(baskets, np.arange(1, width + 1)).sum()


def _every_partition(baskets: int, width: int) -> Array:
    """List them. Each basket in turn joins a subclass that exists, or opens the next one."""
    partitions = np.eye(1, width, dtype=np.int32)  # the first basket, in the first subclass
    for basket in range(1, baskets):
        grown = []
        for subclass in range(min(width, basket + 1)):
            if subclass == 0:
                joined = partitions.copy()
            else:
                joined = partitions[partitions[:, subclass - 1] > 0]
            joined[:, subclass] |= 1 << basket
            grown.append(joined)
        partitions = np.concatenate(grown)
    return partitions
