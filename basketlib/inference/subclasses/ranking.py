"""Partitions of the baskets in the order of their GICs."""

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib._core.table import Table
from basketlib.inference.subclasses.gic import subclass_gic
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
    """The `top` partitions with the least GIC, or all of them if `top` is None.

    A candidate has at most `max_subclasses` subclasses (None for no bound), each with at least
    `min_patients` patients. The columns are rank, gic, above_best, subclasses, partition (lists
    of names) and estimates (one for each subclass). Tied partitions share a rank, those with
    fewer subclasses come first, and `top` may cut a tie short.

    The first two baskets belong together:

    >>> rank_partitions(Trial([6, 5, 1], [10, 10, 10], 0.1)).partition[0]
    [['1', '2'], ['3']]
    """
    validate.choice(penalty, "penalty", PENALTIES)
    max_subclasses, min_patients = check_strategy(max_subclasses, min_patients)
    check_enough_patients(trial.patients, min_patients)
    top = None if top is None else validate.whole_number(top, "top", most=MAX_ROWS)
    effect, baskets = get_measure(measure), len(trial)

    if max_subclasses == 1:
        member = np.ones((1, 1, baskets), dtype=int)
        return _table(trial, effect, member, subclass_gic(effect, trial, member[0], penalty), 1)
    if max_subclasses == 2 and top is not None:
        search = SplitSearch(trial, effect, penalty, min_patients)
        first = np.append(search.everyone, search.best(top, bounded=search.can_bound()).masks)
        rows = np.column_stack([first, search.everyone ^ first])
    else:
        rows = candidate_partitions(trial.patients, max_subclasses, min_patients)
        if top is None and len(rows) > MAX_ROWS:
            raise TooLargeError(f"There are {len(rows):,} partitions; give `top` to see the best.")

    masks = np.unique(rows)
    by_mask = subclass_gic(effect, trial, members(masks, baskets), penalty)
    gic = sum((by_mask[np.searchsorted(masks, column)] for column in rows.T), np.zeros(len(rows)))
    order = np.lexsort((*rows.T[::-1], (rows > 0).sum(axis=1), _ranks(gic)))[:top]
    return _table(trial, effect, members(rows[order], baskets), gic[order], max_subclasses)


def _ranks(gic: Array) -> Array:
    """One more than the number of GICs that are lower by more than a tie."""
    return np.searchsorted(np.sort(gic), gic - TIE) + 1


def _table(
    trial: Trial, measure: Measure, member: Array, gic: Array, most: int | None
) -> pd.DataFrame:
    """`member` has the axes partition, subclass and basket."""
    y, n, p0 = trial.counts
    used = member.sum(axis=-1) > 0
    estimates = common_effect(measure, y * member, n * member, p0)
    frame = pd.DataFrame(
        {
            "rank": _ranks(gic),
            "gic": gic,
            "above_best": np.subtract(
                gic, gic.min(), out=np.zeros(len(gic)), where=gic > gic.min()
            ),
            "subclasses": used.sum(axis=1),
            "partition": [
                [[trial.names[k] for k in np.flatnonzero(row)] for row in rows if row.any()]
                for rows in member
            ],
            "estimates": [row[keep].tolist() for row, keep in zip(estimates, used, strict=True)],
        }
    )
    caption = f"Partitions from the least GIC up, with each subclass's {measure.title}."
    table = Table.of(frame, caption, warnings=trial.unadjusted("The GIC"))
    table.attrs |= {"measure": measure.name, "max_subclasses": most}
    return table
