"""The partitions among which a strategy chooses."""

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError

MAX_CANDIDATES = 5_000_000


def members(masks: Array, baskets: int) -> Array:
    """Subclasses stored as bits (bit k is basket k), spread along a new last axis."""
    return (np.asarray(masks, dtype=np.int64)[..., None] >> np.arange(baskets)) & 1


def check_strategy(max_subclasses: int | None, min_patients: int) -> tuple[int | None, int]:
    if max_subclasses is not None:
        max_subclasses = validate.whole_number(max_subclasses, "max_subclasses")
    return max_subclasses, validate.whole_number(min_patients, "min_patients")


def check_enough_patients(patients: Array, min_patients: int) -> None:
    if patients.sum() < min_patients:
        raise InputError(
            f"min_patients is {min_patients}, but all baskets together have {patients.sum()}; "
            "lower it."
        )


def candidate_partitions(
    patients: Array, max_subclasses: int | None, min_patients: int, limit: int = MAX_CANDIDATES
) -> Array:
    """A row for each partition and a bit mask for each subclass, padded with 0.

    Subclasses are in the order of their first baskets.

    >>> candidate_partitions(np.array([5, 5, 20]), None, 10).tolist()
    [[7, 0, 0], [3, 4, 0]]
    """
    check_enough_patients(patients, min_patients)
    baskets = len(patients)
    width = min(max_subclasses or baskets, baskets, int(patients.sum()) // min_patients)
    if baskets > 31 or scipy.special.stirling2(baskets, np.arange(1, width + 1)).sum() > limit:
        raise TooLargeError(
            f"{baskets} baskets can be put into at most {width} subclasses in more than "
            f"{limit:,} ways; lower max_subclasses, or merge baskets."
        )
    rows = np.eye(1, width, dtype=np.int32)
    for basket in range(1, baskets):
        grown = []
        for slot in range(min(width, basket + 1)):
            joined = rows[rows[:, slot - 1] > 0] if slot else rows.copy()
            joined[:, slot] |= 1 << basket
            grown.append(joined)
        rows = np.concatenate(grown)
    if min_patients > 1:
        masks = np.unique(rows)
        small = masks[(masks > 0) & (members(masks, baskets) @ patients < min_patients)]
        rows = rows[~np.isin(rows, small).any(axis=1)]
    return rows
