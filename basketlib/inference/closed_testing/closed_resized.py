"""The closed test's p-values where baskets missed their size after a look.

Each set of baskets is tested by the conditional error principle, as in `conditional`.
"""

from collections.abc import Iterator

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.inference.closed_testing.scores import (
    REMEDY,
    Scores,
    afford_scores,
    null_scores,
    rarer_than,
    subset_scores,
    total_scores,
)
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.conditional import TINY, from_tails
from basketlib.method.section5_partitions import members
from basketlib.method.weighted_sum import upper_tails

MOST_LISTED = 16  # baskets whose subsets are all tested


def set_pvalues(observed: Array, as_run: AsRun, null_rate: Array, listed: Array) -> Array:
    """The p-value of each subset of the listed baskets, by bit mask, with all the others added."""
    if listed.sum() > MOST_LISTED:
        raise TooLargeError(
            f"Where baskets missed their planned size, the closed test takes up to {MOST_LISTED} "
            f"that went on or scored above 0, and this trial has {listed.sum()}. {REMEDY}"
        )
    planned, given, reached = (list(null_scores(law, null_rate)) for law in as_run.laws())
    patients = as_run.sampling.patients
    chosen = np.flatnonzero(listed)
    sets = members(np.arange(2 ** len(chosen)), len(chosen))

    def by_set(values: Array) -> Array:
        return sets @ values[listed] + values[~listed].sum()

    def distributions(baskets: list[Scores], last: int) -> Iterator[Array]:
        start = total_scores((baskets[k] for k in np.flatnonzero(~listed)), last)
        return subset_scores([baskets[k] for k in chosen], start)

    # How extreme each set's total is, at the sizes that were reached.
    last = int(observed.sum())
    afford_scores(patients, last, again=3 * len(sets))
    found = zip(distributions(reached, last), by_set(observed), strict=True)
    tails = np.maximum([pmf[total:].sum() for pmf, total in found], TINY)

    # The p-value of the total that would have been as extreme at the planned sizes.
    growth = by_set(np.array([basket.log_growth for basket in given]))
    last = max(map(rarer_than, tails, growth))
    laws = zip(tails, distributions(given, last), distributions(planned, last), strict=True)
    seconds = afford_scores(patients, last, again=3 * len(sets))
    steps = budget.progress("Closed test", laws, total=len(sets), seconds=seconds)
    pvalues = []
    for tail, given_pmf, planned_pmf in steps:
        pvalues.append(from_tails(tail, upper_tails(given_pmf), upper_tails(planned_pmf)))
    return np.array(pvalues)
