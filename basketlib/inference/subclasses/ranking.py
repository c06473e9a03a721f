"""Partitions of the baskets in the order of their GICs."""

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib._core.table import Table
from basketlib.inference.subclasses.gic import gic_by_membership
from basketlib.inference.subclasses.splits import SplitSearch
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect
from basketlib.method.section5_gic import PENALTIES, TIE
from basketlib.method.section5_partitions import (
    candidate_partitions,
    check_enough_patients,
    check_strategy,
    members,
)

MAX_ROWS = 200_000


def rank_partitions(
    trial: Trial,
    *,
    measure: str = "RD",
    max_subclasses: int | None = 2,
    min_patients: int = 1,
    top: int | None = 10,
    penalty: str = "formula",
) -> pd.DataFrame:
    """Rank the partitions of the baskets by their GIC.

    Subclasses are exploratory: an interval for one that the data chose does not keep its level.

    Parameters
    ----------
    trial : Trial
        The counts. The GIC does not allow for stopping.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        The effect that the baskets of a subclass share.
    max_subclasses : int or None, default 2
        The most subclasses that a partition may have. None sets no bound.
    min_patients : int, default 1
        The fewest patients that a subclass may have.
    top : int or None, default 10
        How many partitions to give. It may cut a tie short. None gives all.
    penalty : {"formula", "published"}, default "formula"
        "formula" is equation (10) of the paper. "published" drops the rate's derivative from it,
        which is how the paper's Table 4 can be recovered.

    Returns
    -------
    DataFrame
        A row for each partition, from the least GIC up: `rank`, `gic`, `above_best`, the number of
        `subclasses`, `partition` (lists of names) and `estimates` (one for each subclass). Tied
        partitions share a rank, and those with fewer subclasses come first.

    Raises
    ------
    TooLargeError
        If there are too many partitions to search. The message gives the limit.

    References
    ----------
    Hattori and Morita (2023), Sections 5 and 7.2, in `basketlib.method.section5_gic` and
    `section5_partitions`.

    Examples
    --------
    The first two baskets belong together:

    >>> import basketlib as bl
    >>> bl.rank_partitions(bl.Trial([6, 5, 1], [10, 10, 10], 0.1)).partition[0]
    [['1', '2'], ['3']]
    """
    validate.choice(penalty, "penalty", PENALTIES)
    max_subclasses, min_patients = check_strategy(max_subclasses, min_patients)
    check_enough_patients(trial.patients, min_patients)
    if top is not None:
        top = validate.whole_number(top, "top", most=MAX_ROWS)
    scale = get_measure(measure)
    baskets = len(trial)

    if max_subclasses == 1:  # which takes any number of baskets, as it needs no bit masks
        member = np.ones((1, 1, baskets), dtype=int)
        return _table(trial, scale, member, gic_by_membership(scale, trial, member[0], penalty), 1)
    if max_subclasses == 2 and top is not None:
        partitions = _best_splits(SplitSearch(trial, scale, penalty, min_patients), top)
    else:
        partitions = candidate_partitions(trial.patients, max_subclasses, min_patients)
        if top is None and len(partitions) > MAX_ROWS:
            raise TooLargeError(
                f"There are {len(partitions):,} partitions; give `top` to see the best."
            )

    gic = _gic_of_each(trial, scale, partitions, penalty)
    # By rank, then by the number of subclasses, then by the masks. The last key sorts first.
    how_many_subclasses = (partitions > 0).sum(axis=1)
    order = np.lexsort((*partitions.T[::-1], how_many_subclasses, _ranks(gic)))[:top]
    return _table(trial, scale, members(partitions[order], baskets), gic[order], max_subclasses)


def _best_splits(search: SplitSearch, top: int) -> Array:
    """Give the partition that pools all baskets and the best splits, as pairs of bit masks."""
    best = search.best(top, bounded=search.can_bound())
    first = np.append(search.everyone, best.masks)
    return np.column_stack([first, search.everyone ^ first])


def _gic_of_each(trial: Trial, measure: Measure, partitions: Array, penalty: str) -> Array:
    """Add up each partition's GIC. A subclass that many of them share is fitted once."""
    masks = np.unique(partitions)
    by_mask = gic_by_membership(measure, trial, members(masks, len(trial)), penalty)
    gic = np.zeros(len(partitions))
    for subclass in partitions.T:
        gic += by_mask[np.searchsorted(masks, subclass)]
    return gic


def _ranks(gic: Array) -> Array:
    """One more than the number of GICs that are lower by more than a tie."""
    return np.searchsorted(np.sort(gic), gic - TIE) + 1


def _named(trial: Trial, partition: Array) -> list[list[str]]:
    subclasses = [np.flatnonzero(member) for member in partition if member.any()]
    return [[trial.names[k] for k in subclass] for subclass in subclasses]


def _table(
    trial: Trial, measure: Measure, member: Array, gic: Array, most: int | None
) -> pd.DataFrame:
    """Make the ranking's table. `member` has the axes partition, subclass and basket."""
    y, n, p0 = trial.counts
    used = member.sum(axis=-1) > 0
    estimates = common_effect(measure, y * member, n * member, p0)
    # Where even the best GIC is infinite, the others are not above it.
    above_best = np.subtract(gic, gic.min(), out=np.zeros(len(gic)), where=gic > gic.min())
    frame = pd.DataFrame(
        {
            "rank": _ranks(gic),
            "gic": gic,
            "above_best": above_best,
            "subclasses": used.sum(axis=1),
            "partition": [_named(trial, partition) for partition in member],
            "estimates": [row[keep].tolist() for row, keep in zip(estimates, used, strict=True)],
        }
    )
    caption = f"Partitions from the least GIC up, with each subclass's {measure.title}."
    table = Table.of(frame, caption, warnings=trial.unadjusted("The GIC"))
    table.attrs |= {"measure": measure.name, "max_subclasses": most}
    return table
