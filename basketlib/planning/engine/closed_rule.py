"""The closed test as a decision rule, and the power of its overall test.

`inference/closed_testing` has the test itself. A rule must decide very many outcomes, so here the
null distribution of each set of baskets is found once, and p-values are looked up in it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from basketlib._core.arrays import Array
from basketlib.inference.closed_testing import closed
from basketlib.inference.closed_testing.pooled_look import total_at_rates
from basketlib.inference.closed_testing.scores import (
    Scores,
    afford_scores,
    null_scores,
    rarer_than,
    score,
    subset_scores,
    total_scores,
)
from basketlib.inference.stopping.sampling import Sampling, critical_value
from basketlib.method.weighted_sum import upper_tails
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import ExactRule

MOST_TABLED = 12  # baskets; with more, each outcome is tested on its own
NEGLIGIBLE = 1e-17  # a smaller p-value leaves 1 - p at 1


@dataclass(frozen=True, kw_only=True)
class ClosedTest(ExactRule):
    """Claim the baskets that `closed_test` confirms.

    The family-wise error is at most `alpha` at any true rates, also under boundaries and under a
    `keep` rule, so the rule needs no calibration. A basket's estimate is its observed rate. It is
    quick for up to 12 baskets; with more, it tests each outcome on its own.

    Parameters
    ----------
    alpha : float, default 0.025
        The one-sided level.

    References
    ----------
    This project's addition, built on the principle of closed testing; see docs/methods.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([20, 20, 20], 0.1)
    >>> result = bl.operating_characteristics(design, [0.1, 0.4, 0.4], bl.ClosedTest())
    >>> result.reject.round(3).tolist()
    [0.011, 0.874, 0.874]

    Each active basket is confirmed in 87.4% of trials, and the null one in 1.1%.
    """

    def seconds(self, design: Design) -> float:
        baskets = len(design)
        if baskets <= MOST_TABLED:
            return 3e-8 * 2**baskets
        return 1e-3 * baskets + 1e-6 * 2.0 ** min(baskets, 20)

    def _pvalues(self, position: Array, design: Design) -> Array:
        sampling = design.sampling
        p0 = design.null_rate
        if len(design) > MOST_TABLED:
            return _adjusted_one_by_one(position, sampling, p0)
        baskets, tails = _tables(sampling, tuple(p0), min(self.alpha, NEGLIGIBLE))
        scores = [basket.values[own] for basket, own in zip(baskets, position.T, strict=True)]
        adjusted = np.zeros(position.shape, order="F")
        empty_total = np.zeros(len(position), dtype=np.int64)
        _greatest_pvalue(tails, scores, empty_total, adjusted)
        return adjusted


def _adjusted_one_by_one(position: Array, sampling: Sampling, p0: Array) -> Array:
    """Find the adjusted p-values by a closed test of each outcome."""
    adjusted = []
    for scores in score(position, sampling.patients, p0):
        adjusted.append(closed.adjusted(scores, closed.set_pvalues(scores, sampling, p0)))
    return np.array(adjusted)


def _greatest_pvalue(tails: Array, scores: list[Array], total: Array, adjusted: Array) -> Array:
    """Find each outcome's greatest p-value over the sets that can still be formed.

    The baskets that are in the set already have the score `total`. Those in `scores` may join it
    or not, and `tails` has a row for each such choice. On the way, each basket's column of
    `adjusted` is raised to the greatest p-value of a set that holds it.
    """
    if not scores:
        return tails[0].take(total, mode="clip")
    last = len(scores) - 1
    half = len(tails) // 2  # the last basket is the highest bit, so the second half holds it
    with_last = _greatest_pvalue(tails[half:], scores[:last], total + scores[last], adjusted)
    column = adjusted[:, last]
    np.maximum(column, with_last, out=column)
    without_last = _greatest_pvalue(tails[:half], scores[:last], total, adjusted)
    return np.maximum(with_last, without_last)


def _scores_and_rare_total(sampling: Sampling, p0: Array, rare: float) -> tuple[list[Scores], int]:
    """Give each basket's scores, and a total that is rarer than `rare` by Markov's inequality."""
    usual_total = 5_000 + 20 * len(p0)
    afford_scores(sampling.patients, usual_total, again=len(p0))
    baskets = list(null_scores(sampling, p0))
    return baskets, rarer_than(rare, sum(basket.log_growth for basket in baskets))


@lru_cache(maxsize=2)  # the engine asks again for each chunk, at the look and at the end
def _tables(sampling: Sampling, p0: tuple[float, ...], rare: float) -> tuple[list[Scores], Array]:
    """Give each basket's scores, and P(total score >= t) with a row for each set's bit mask."""
    baskets, last = _scores_and_rare_total(sampling, np.array(p0), rare)
    empty_set = total_scores([], last)
    tails = np.ones((2 ** len(baskets), last + 1))
    for row, pmf in zip(tails, subset_scores(baskets, empty_set), strict=True):
        row[1:] = np.minimum(upper_tails(pmf)[1:-1], 1)
    return baskets, tails


def closed_power(design: Design, true_rate: Array, alpha: float, as_run: Sampling) -> float:
    """Find the probability that the closed test's overall p-value is at most `alpha`.

    The responders come from `as_run`, which may ignore stops that the test counts on.
    """
    p0 = design.null_rate
    baskets, last = _scores_and_rare_total(design.sampling, p0, alpha)
    critical = critical_value(total_scores(baskets, last), alpha)

    true_pmf = total_at_rates(as_run, p0, true_rate, last)
    return min(float(true_pmf[critical + 1 :].sum()), 1.0)
