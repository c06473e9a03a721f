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
from basketlib.inference.baskets import never_enrolled
from basketlib.inference.closed_testing import closed_resized
from basketlib.inference.closed_testing.scores import (
    MAX_CELLS,
    REMEDY,
    Scores,
    null_scores,
    step_seconds,
    subset_scores,
    total_scores,
)
from basketlib.inference.closed_testing.scores import score as score
from basketlib.inference.stopping.sampling import Sampling
from basketlib.inference.trial import Trial
from basketlib.method.section5_partitions import members
from basketlib.method.weighted_sum import upper_tails, within_level

MOST_POSITIVE = 20  # baskets with a positive score, whose subsets are all tested


def set_pvalues(observed: Array, sampling: Sampling, null_rate: Array) -> Array:
    """The p-value of each subset of the positive scores, by bit mask, with all the zeros added.

    Adding a basket that scored 0 never lowers a p-value, so no other set can decide anything.
    """
    positive, last = np.flatnonzero(observed), int(observed.sum())
    if len(positive) > MOST_POSITIVE:
        raise TooLargeError(
            f"The closed test takes up to {MOST_POSITIVE} baskets above their null rates, and "
            f"this trial has {len(positive)}. {REMEDY}"
        )
    # The subsets of some baskets are stored, and each subset of the rest meets them all at once.
    stored = min(len(positive) // 2, max(MAX_CELLS // (last + 1), 1).bit_length() - 1)
    steps, passes = step_seconds(sampling.patients, last), 2 ** (len(positive) - stored)
    seconds = steps.sum() + 2 * passes * steps[positive].max(initial=0)
    seconds += 1e-9 * last * 2 ** len(positive)
    budget.afford(np.inf if last > MAX_CELLS else seconds, "The closed test", REMEDY)

    def scores(baskets: Array) -> Iterator[Scores]:
        return (Scores.of(sampling, k, null_rate, null_rate) for k in baskets)

    def subsets(baskets: Array, start: Array) -> Iterator[tuple[Array, int]]:
        totals = members(np.arange(2 ** len(baskets)), len(baskets)) @ observed[baskets]
        return zip(subset_scores(list(scores(baskets)), start), totals, strict=True)

    few, rest = positive[:stored], positive[stored:]
    # Column j is for the rest scoring j - slack above what they did score.
    slack, excess = observed[rest].sum(), np.arange(last + 1) - observed[rest].sum()
    zeros = total_scores(scores(np.flatnonzero(observed == 0)), last)
    enough = np.empty((2**stored, last + 1))
    for row, (pmf, total) in zip(enough, subsets(few, zeros), strict=True):
        row[:] = upper_tails(pmf)[np.maximum(total - excess, 0)]
    pvalues = [
        enough @ np.bincount(np.minimum(np.arange(last + 1) + slack - total, last), pmf)
        for pmf, total in budget.progress(
            "Closed test", subsets(rest, np.eye(1, last + 1)[0]), total=passes, seconds=seconds
        )
    ]
    return np.append(1.0, np.minimum(np.concatenate(pvalues)[1:], 1))


def observed_scores(trial: Trial) -> Array:
    return score(trial.as_run.position, trial.sampling.patients, trial.null_rate)


def overall_pvalue(trial: Trial) -> float:
    """That of all baskets together, which needs no subsets and so takes any number of them."""
    sampling, p0, observed = trial.sampling, trial.null_rate, observed_scores(trial)
    last = int(observed.sum())
    seconds = np.inf if last > MAX_CELLS else step_seconds(sampling.patients, last).sum()
    budget.afford(seconds, "The closed test", REMEDY)
    if trial.as_run.resized:
        return closed_resized.overall_pvalue(observed, trial.as_run, p0)
    baskets = null_scores(sampling, p0)
    pvalue = min(float(total_scores(baskets, last)[-1]), 1.0) if last else 1.0
    return max(pvalue, closed_resized.pooled_pvalue(observed, trial.as_run, p0))


def adjusted(listed: Array, pvalues: Array) -> Array:
    """Each basket's greatest p-value over the sets that hold it. The sets are of those `listed`."""
    found = np.ones(len(listed))
    for bit, k in enumerate(np.flatnonzero(listed)):
        found[k] = pvalues.reshape(-1, 2, 2**bit)[:, 1].max()
    return found


@dataclass(frozen=True, eq=False, repr=False)
class ClosedTestResult(Shown, Record):
    """`pvalue` tests that no basket is active. The Series have a value for each basket."""

    pvalue: float
    adjusted_pvalues: pd.Series
    scores: pd.Series
    notes: tuple[str, ...]
    trial: Trial
    set_pvalues: Array  # of each subset of the listed baskets, by bit mask
    listed: Array  # the others scored 0, and are part of every set

    KEYS = ("pvalue", "adjusted_pvalues", "scores", "notes")

    def table(self) -> Table:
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
        """The baskets that are shown to be active. One that stopped for futility never is."""
        found = within_level(self.adjusted_pvalues, validate.proportion(alpha, "alpha"))
        return list(found.index[found & ~self.trial.dropped])

    def at_least(self, names: Any, alpha: float = 0.025) -> int:
        """How many of the named baskets are active, at least.

        The bounds for all sets hold together with probability 1 - alpha, so the set may be chosen
        after seeing the data. A basket that stopped can count here, though it is not confirmed.
        """
        chosen = np.isin(np.arange(len(self.trial)), self.trial.positions(names))
        standing = np.flatnonzero(
            ~within_level(self.set_pvalues, validate.proportion(alpha, "alpha"))
        )
        bits = np.flatnonzero(chosen[self.listed])
        held = sum(((standing >> bit) & 1 for bit in bits), np.zeros_like(standing))
        return len(bits) - int(held.max(initial=0))


def closed_test(trial: Trial) -> ClosedTestResult:
    """Test which baskets are active, with the family-wise error held at any true rates.

    One of three baskets is confirmed at 2.5%, and at least two are active at 15%:

    >>> result = closed_test(Trial([6, 3, 0], [10, 10, 10], 0.1, ["a", "b", "c"]))
    >>> result.confirmed(), result.at_least(["a", "b"], alpha=0.15)
    (['a'], 2)
    """
    as_run, p0, observed = trial.as_run, trial.null_rate, observed_scores(trial)
    if as_run.resized:
        listed = closed_resized.listed_baskets(observed, as_run)
        pvalues = closed_resized.set_pvalues(observed, as_run, p0)
    else:
        listed = observed > 0
        pvalues = set_pvalues(observed, trial.sampling, p0)
        pvalues[-1] = max(pvalues[-1], closed_resized.pooled_pvalue(observed, as_run, p0))
    notes = [*never_enrolled(trial), *trial.caveats]
    if (scored := np.array(trial.names)[trial.dropped & (observed > 0)]).size:
        notes.append(
            f"Stopped, and so not confirmed whatever the p-value: {', '.join(scored)}. Their "
            "responders still count in the overall test, and in a bound on the active baskets."
        )
    if pvalues.min() == 0:
        notes.append("A p-value of 0 is positive, but below 1e-300 and too small to store.")
    index = pd.Index(trial.names, name="basket")
    return ClosedTestResult(
        float(pvalues[-1]),
        pd.Series(adjusted(listed, pvalues), index, name="adjusted_pvalue"),
        pd.Series(observed, index, name="score"),
        tuple(notes),
        trial,
        read_only(pvalues),
        read_only(listed),
    )
