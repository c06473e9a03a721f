"""Section 5: the partitions in the order of their GICs, as Tables 2 and 4 list them.

Of three baskets with 6, 5 and 1 responders in 10, the first two belong together:

>>> from basketlib.method.section4_effects import get_measure
>>> y, n, p0 = np.array([6, 5, 1]), np.full(3, 10), np.full(3, 0.1)
>>> ranked_partitions(get_measure("RD"), y, n, p0)[0].subclasses
[[0, 1], [2]]
"""

from typing import NamedTuple

import numpy as np

from basketlib.method.arrays import Array
from basketlib.method.section4_effects import Measure
from basketlib.method.section5_gic import TIE, partition_gic
from basketlib.method.section5_partitions import candidate_partitions, subclasses_of


class Ranked(NamedTuple):
    """A partition of Section 5. Each subclass lists its baskets, counted from 0."""

    rank: int
    gic: float
    subclasses: list[list[int]]


def ranked_partitions(
    measure: Measure,
    y: Array,
    n: Array,
    p0: Array,
    max_subclasses: int | None = 2,
    min_patients: int = 1,
    penalty: str = "formula",
) -> list[Ranked]:
    """Score every candidate by its GIC, and list them from the least up, as in Section 5."""
    partitions = candidate_partitions(n, max_subclasses, min_patients)
    gic = [partition_gic(measure, y, n, p0, subclasses_of(masks), penalty) for masks in partitions]
    return best_first(partitions, np.array(gic))


def best_first(partitions: Array, gic: Array, top: int | None = None) -> list[Ranked]:
    """Rank partitions whose GICs are known, and give the first `top`.

    Section 5 says nothing of ties. Ours share a rank, and fewer subclasses come first.
    """
    rank = np.searchsorted(np.sort(gic), gic - TIE) + 1
    subclasses = (partitions > 0).sum(axis=1)
    order = np.lexsort((*partitions.T[::-1], subclasses, rank))  # the last key sorts first
    return [Ranked(int(rank[i]), float(gic[i]), subclasses_of(partitions[i])) for i in order[:top]]
