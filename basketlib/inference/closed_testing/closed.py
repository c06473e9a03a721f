"""An exact closed test of which baskets are active. It is this project's addition.

Each basket gets a whole-number score that never falls as responders are added. A set of baskets is
tested by the sum of its scores, and a basket is confirmed if every set that holds it is rejected.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import budget, validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import TooLargeError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.inference.closed_testing import closed_resized
from basketlib.inference.closed_testing.pooled_look import pooled_pvalue
from basketlib.inference.closed_testing.scores import (
    MAX_CELLS,
    REMEDY,
    Scores,
    afford_scores,
    null_scores,
    score,
    subset_scores,
    total_scores,
)
from basketlib.inference.stopping.account import never_enrolled, not_counted
from basketlib.inference.stopping.history import End
from basketlib.inference.stopping.sampling import Sampling
from basketlib.inference.trial import Trial
from basketlib.method.section5_partitions import members
from basketlib.method.weighted_sum import upper_tails, within_level

MOST_POSITIVE = 20  # baskets with a positive score, whose subsets are all tested


def set_pvalues(observed: Array, sampling: Sampling, null_rate: Array) -> Array:
    """The p-value of each subset of the positive scores, by bit mask, with all the zeros added.

    Adding a basket that scored 0 never lowers a p-value, so no other set can decide anything.
    """
    positive = np.flatnonzero(observed)
    last = int(observed.sum())  # no greater total needs a cell of its own
    if len(positive) > MOST_POSITIVE:
        raise TooLargeError(
            f"The closed test takes up to {MOST_POSITIVE} baskets above their null rates, and "
            f"this trial has {len(positive)}. {REMEDY}"
        )
    # The subsets of some baskets are stored, and each subset of the rest meets them all at once.
    rows_that_fit = max(MAX_CELLS // (last + 1), 1)
    how_many_stored = min(len(positive) // 2, rows_that_fit.bit_length() - 1)
    stored, rest = positive[:how_many_stored], positive[how_many_stored:]
    products = 1e-9 * last * 2 ** len(positive)
    seconds = afford_scores(sampling.patients, last, 2 * 2 ** len(rest), products)

    def scores(baskets: Array) -> Iterator[Scores]:
        return (Scores.of(sampling, k, null_rate, null_rate) for k in baskets)

    def subsets(baskets: Array, start: Array) -> Iterator[tuple[Array, int]]:
        """Each subset's null distribution, added to `start`, with its observed total."""
        totals = members(np.arange(2 ** len(baskets)), len(baskets)) @ observed[baskets]
        return zip(subset_scores(list(scores(baskets)), start), totals, strict=True)

    # `enough` is the chance that a stored subset, with the zeros, brings the sum to its observed
    # value. Column j is for the rest scoring j - slack above what they did score.
    columns = np.arange(last + 1)
    slack = observed[rest].sum()
    zeros = total_scores(scores(np.flatnonzero(observed == 0)), last)
    enough = np.empty((2 ** len(stored), last + 1))
    for row, (pmf, total) in enumerate(subsets(stored, zeros)):
        still_needed = np.maximum(total - (columns - slack), 0)
        enough[row] = upper_tails(pmf)[still_needed]

    no_score = total_scores([], last)
    steps = budget.progress(
        "Closed test", subsets(rest, no_score), total=2 ** len(rest), seconds=seconds
    )
    blocks = []
    for pmf, total in steps:
        column = np.minimum(columns + slack - total, last)
        blocks.append(enough @ np.bincount(column, pmf))
    pvalues = np.minimum(np.concatenate(blocks), 1)
    pvalues[0] = 1.0  # the set of the zeros alone
    return pvalues


def observed_scores(trial: Trial) -> Array:
    """Each basket's score."""
    return score(trial.as_run.position, trial.sampling.patients, trial.null_rate)


def overall_pvalue(trial: Trial) -> float:
    """That of all baskets together, which needs no subsets and so takes any number of them."""
    sampling = trial.sampling
    p0 = trial.null_rate
    observed = observed_scores(trial)
    last = int(observed.sum())
    afford_scores(sampling.patients, last)
    if trial.as_run.resized:
        none_listed = np.zeros(len(trial), dtype=bool)  # so the only set is that of all baskets
        return float(closed_resized.set_pvalues(observed, trial.as_run, p0, none_listed)[0])
    baskets = null_scores(sampling, p0)
    pvalue = min(float(total_scores(baskets, last)[-1]), 1.0) if last else 1.0
    return max(pvalue, pooled_pvalue(observed, trial.as_run, p0))


def adjusted(listed: Array, pvalues: Array) -> Array:
    """Each basket's greatest p-value over the sets that hold it. The sets are of those `listed`."""
    found = np.ones(len(listed))
    for bit, k in enumerate(np.flatnonzero(listed)):
        sets_with_it = pvalues.reshape(-1, 2, 2**bit)[:, 1]  # the masks that have this bit
        found[k] = sets_with_it.max()
    return found


@dataclass(frozen=True, eq=False, repr=False)
class ClosedTestResult(Shown, Record):
    """The result of `closed_test`.

    Attributes
    ----------
    pvalue : float
        Of the test that no basket is active.
    adjusted_pvalues : Series
        For each basket, the greatest p-value of the sets that hold it.
    scores : Series
        Each basket's score, which is 0 at or below its null rate.
    notes : tuple of str
        How the plan was allowed for.
    """

    pvalue: float
    adjusted_pvalues: pd.Series
    scores: pd.Series
    notes: tuple[str, ...]
    trial: Trial
    set_pvalues: Array  # of each subset of the listed baskets, by bit mask
    listed: Array  # the others scored 0, and are part of every set

    KEYS = ("pvalue", "adjusted_pvalues", "scores", "notes")

    def table(self) -> Table:
        """Give a row for each basket, with its score and its adjusted p-value."""
        y, n, _ = self.trial.counts
        columns = {
            "responders": y,
            "patients": n,
            "score": self.scores,
            "adjusted_pvalue": self.adjusted_pvalues,
        }
        caption = (
            f"The closed test, one-sided. For all baskets together, {words.p_equals(self.pvalue)}."
        )
        return Table.of(basket_frame(self.trial.names, columns), caption, warnings=self.notes)

    def confirmed(self, alpha: float = 0.025) -> list[str]:
        """Name the baskets that are shown to be active. One that stopped for futility never is.

        Parameters
        ----------
        alpha : float, default 0.025
            The one-sided family-wise level.
        """
        found = within_level(self.adjusted_pvalues, validate.proportion(alpha, "alpha"))
        return list(found.index[found & ~self.trial.dropped])

    def at_least(self, names: Any, alpha: float = 0.025) -> int:
        """Say how many of some baskets are active, at least.

        The bounds for all sets hold together with probability 1 - alpha, so the set may be chosen
        after seeing the data. A basket that stopped can count here, though it is not confirmed.

        Parameters
        ----------
        names : sequence of str
            The baskets.
        alpha : float, default 0.025
            The one-sided family-wise level.
        """
        chosen = np.isin(np.arange(len(self.trial)), self.trial.positions(names))
        rejected = within_level(self.set_pvalues, validate.proportion(alpha, "alpha"))
        standing = np.flatnonzero(~rejected)  # the masks of the sets that may be wholly inactive
        bits = np.flatnonzero(chosen[self.listed])
        chosen_in_set = np.zeros_like(standing)
        for bit in bits:
            chosen_in_set += (standing >> bit) & 1
        return len(bits) - int(chosen_in_set.max(initial=0))


def _below_own_pvalue(trial: Trial, adjusted_pvalues: Array) -> list[str]:
    """Explain adjusted p-values that are smaller than unadjusted ones, if there are any."""
    own = trial.sampling.pvalues(trial.as_run.position, trial.null_rate)
    is_equal = np.isclose(adjusted_pvalues, own, atol=0)
    is_below = (adjusted_pvalues < own) & ~is_equal
    below = np.array(trial.names)[is_below]
    if not below.size:
        return []
    return [
        f"The adjusted p-value is below the basket's own in {', '.join(below)}. Its own test is at "
        "the size reached, while the closed test keeps the planned test's error given the looks."
    ]


def closed_test(trial: Trial) -> ClosedTestResult:
    """Test which baskets are active, with the family-wise error held at any true rates.

    Parameters
    ----------
    trial : Trial
        The counts. Its plan is allowed for, and `notes` says if that makes a level approximate.

    Returns
    -------
    ClosedTestResult
        With `pvalue`, `adjusted_pvalues`, `scores`, `confirmed(alpha)` and `at_least(names,
        alpha)`.

    Raises
    ------
    TooLargeError
        If more than 20 baskets score above 0. Where baskets missed their size after a look, the
        limit is 16 that went on or scored.

    References
    ----------
    This project's addition, on the principle of closed testing: see docs/methods.md.

    Examples
    --------
    One of three baskets is confirmed at 2.5%, and at least two are active at 15%:

    >>> import basketlib as bl
    >>> result = bl.closed_test(bl.Trial([6, 3, 0], [10, 10, 10], 0.1, ["a", "b", "c"]))
    >>> result.confirmed(), result.at_least(["a", "b"], alpha=0.15)
    (['a'], 2)
    """
    as_run = trial.as_run
    p0 = trial.null_rate
    observed = observed_scores(trial)
    if as_run.resized:
        # Adding a basket that is fixed at a score of 0 never lowers a p-value.
        listed = (observed > 0) | (as_run.each("end") == End.FINISHED)
        pvalues = closed_resized.set_pvalues(observed, as_run, p0, listed)
        pvalues[0] = 1.0  # the set of those alone
    else:
        listed = observed > 0
        pvalues = set_pvalues(observed, trial.sampling, p0)
        pvalues[-1] = max(pvalues[-1], pooled_pvalue(observed, as_run, p0))
    notes = [*never_enrolled(as_run), *trial.caveats]
    scored = np.array(trial.names)[trial.dropped & (observed > 0)]
    if scored.size:
        notes.append(
            f"Stopped, and so not confirmed whatever the p-value: {words.some(scored)}. Their "
            "responders still count in the overall test, and in a bound on the active baskets."
        )
    notes += [*not_counted(as_run), *trial.assumed_passes]
    if pvalues.min() == 0:
        notes.append("A p-value of 0 is positive, but below 1e-300 and too small to store.")
    adjusted_pvalues = adjusted(listed, pvalues)
    if as_run.resized:
        notes += _below_own_pvalue(trial, adjusted_pvalues)
    index = pd.Index(trial.names, name="basket")
    return ClosedTestResult(
        float(pvalues[-1]),
        pd.Series(adjusted_pvalues, index, name="adjusted_pvalue"),
        pd.Series(observed, index, name="score"),
        tuple(notes),
        trial,
        read_only(pvalues),
        read_only(listed),
    )
