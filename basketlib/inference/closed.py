"""An exact closed test of which baskets are active. It is this project's addition.

Each basket gets a whole-number score that never falls as responders are added. A set of baskets is
tested by the sum of its scores, and a basket is confirmed if every set that holds it is rejected.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from ..text import words
from ..text.table import Shown, Table, by_basket
from . import checks, work
from .baskets import NEVER_ENROLLED
from .checks import Array, TooLargeError
from .gic import members
from .record import Record
from .sampling import Sampling, upper_tails
from .trial import Trial
from .weighted_sum import within_level

ACTIVE = 0.05  # the weight of "active" in a score; docs/methods.md says how it was picked
SCALE = 100  # scores are whole hundredths, so that their sums have an exact distribution
MOST_POSITIVE = 20  # baskets with a positive score, whose subsets are all tested
MAX_CELLS = 10_000_000  # tail probabilities held at once
REMEDY = "Use Holm's method: the column holm_pvalue of basket_table."


def score(y: Array, n: Array, p0: Array) -> Array:
    """round(100 log(0.95 + 0.05 L)), where L is the likelihood ratio of max(y / n, p0) to p0.

    >>> score(np.arange(5), 4, 0.25).tolist()
    [0, 0, 4, 34, 262]
    """
    rate, xlogy = np.maximum(y / n, p0), scipy.special.xlogy
    log_ratio = xlogy(y, rate / p0) + xlogy(n - y, (1 - rate) / (1 - p0))
    mixed = np.logaddexp(np.log1p(-ACTIVE), np.log(ACTIVE) + log_ratio)
    return np.rint(SCALE * mixed).astype(np.int64)


class Scores(NamedTuple):
    """One basket's score for each count of responders, and the probability of that count."""

    values: Array
    probability: Array

    @classmethod
    def of(cls, sampling: Sampling, k: int, null_rate: Array, rate: Array) -> "Scores":
        n = sampling.patients[k]
        return cls(score(np.arange(n + 1), n, null_rate[k]), sampling.pmf(k, rate[k]))

    def added_to(self, pmf: Array) -> Array:
        """The distribution of a total with this score added. The last cell holds all beyond it."""
        last = len(pmf) - 1
        mass = np.bincount(np.minimum(self.values, last), self.probability)
        total, tails = np.zeros_like(pmf), upper_tails(pmf)
        for shift in np.flatnonzero(mass):
            total[shift:-1] += mass[shift] * pmf[: last - shift]
            total[-1] += mass[shift] * tails[last - shift]
        return total


def total_scores(baskets: Iterator[Scores], last: int) -> Array:
    """The distribution of the sum of scores, from 0 to `last` or more."""
    pmf = np.eye(1, last + 1)[0]
    for basket in baskets:
        pmf = basket.added_to(pmf)
    return pmf


def subset_scores(baskets: Sequence[Scores], start: Array) -> Iterator[Array]:
    """That distribution for each subset in the order of its bit mask, one step from its parent."""
    if not baskets:
        yield start
        return
    yield from subset_scores(baskets[:-1], start)
    yield from subset_scores(baskets[:-1], baskets[-1].added_to(start))


def step_seconds(patients: Array, last: int) -> Array:
    """Roughly what it takes to add each basket's score to a total."""
    shifts = np.minimum(np.minimum(patients, 20 * np.sqrt(patients)), last + 1)
    return 3e-4 + 1e-7 * patients + shifts * (3e-6 + 1.5e-9 * last)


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
    work.afford(np.inf if last > MAX_CELLS else seconds, "The closed test", REMEDY)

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
        for pmf, total in work.progress(
            "Closed test", subsets(rest, np.eye(1, last + 1)[0]), total=passes, seconds=seconds
        )
    ]
    return np.append(1.0, np.minimum(np.concatenate(pvalues)[1:], 1))


def overall_pvalue(trial: Trial) -> float:
    """That of all baskets together, which needs no subsets and so takes any number of them."""
    sampling, p0 = trial.sampling, trial.null_rate
    last = int(score(trial.responders, sampling.patients, p0).sum())
    seconds = np.inf if last > MAX_CELLS else step_seconds(sampling.patients, last).sum()
    work.afford(seconds, "The closed test", REMEDY)
    baskets = (Scores.of(sampling, k, p0, p0) for k in range(len(trial)))
    return min(float(total_scores(baskets, last)[-1]), 1.0) if last else 1.0


def adjusted(observed: Array, pvalues: Array) -> Array:
    """Each basket's greatest p-value over the sets that hold it."""
    found = np.ones(len(observed))
    for bit, k in enumerate(np.flatnonzero(observed)):
        found[k] = pvalues.reshape(-1, 2, 2**bit)[:, 1].max()
    return found


@dataclass(frozen=True, eq=False, repr=False)
class ClosedTestResult(Shown, Record):
    """`pvalue` tests that no basket is active. The Series have a value for each basket."""

    pvalue: float
    adjusted_pvalues: pd.Series
    scores: pd.Series
    notes: tuple[str, ...]
    trial: Trial = field(repr=False)
    set_pvalues: Array = field(repr=False)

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
        return Table.of(by_basket(self.trial.names, columns), caption, warnings=self.notes)

    def confirmed(self, alpha: float = 0.025) -> list[str]:
        """The baskets that are shown to be active. One that stopped for futility never is."""
        found = within_level(self.adjusted_pvalues, checks.proportion(alpha, "alpha"))
        return list(found.index[found & ~self.trial.stopped])

    def at_least(self, names: Any, alpha: float = 0.025) -> int:
        """How many of the named baskets are active, at least.

        The bounds for all sets hold together with probability 1 - alpha, so the set may be chosen
        after seeing the data. A basket that stopped can count here, though it is not confirmed.
        """
        chosen = np.isin(np.arange(len(self.trial)), self.trial.positions(names))
        standing = np.flatnonzero(
            ~within_level(self.set_pvalues, checks.proportion(alpha, "alpha"))
        )
        bits = np.flatnonzero(chosen[self.scores > 0])
        held = sum(((standing >> bit) & 1 for bit in bits), np.zeros_like(standing))
        return len(bits) - int(held.max(initial=0))


def closed_test(trial: Trial) -> ClosedTestResult:
    """Test which baskets are active, with the family-wise error held at any true rates.

    One of three baskets is confirmed at 2.5%, and at least two are active at 15%:

    >>> result = closed_test(Trial([6, 3, 0], [10, 10, 10], 0.1, ["a", "b", "c"]))
    >>> result.confirmed(), result.at_least(["a", "b"], alpha=0.15)
    (['a'], 2)
    """
    observed = score(trial.responders, trial.sampling.patients, trial.null_rate)
    pvalues = set_pvalues(observed, trial.sampling, trial.null_rate)
    notes = [NEVER_ENROLLED] if trial.unseen.any() else []
    if (scored := np.array(trial.names)[trial.stopped & (observed > 0)]).size:
        notes.append(
            f"Stopped, and so not confirmed whatever the p-value: {', '.join(scored)}. Their "
            "responders still count in the overall test, and in a bound on the active baskets."
        )
    if pvalues.min() == 0:
        notes.append("A p-value of 0 is positive, but below 1e-300 and too small to store.")
    index = pd.Index(trial.names, name="basket")
    return ClosedTestResult(
        float(pvalues[-1]),
        pd.Series(adjusted(observed, pvalues), index, name="adjusted_pvalue"),
        pd.Series(observed, index, name="score"),
        tuple(notes),
        trial,
        checks.read_only(pvalues),
    )
