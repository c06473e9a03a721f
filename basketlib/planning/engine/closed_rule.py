"""The closed test as a decision rule, and the power of its overall test."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib.inference.closed_testing import closed
from basketlib.inference.closed_testing.scores import (
    Scores,
    null_scores,
    pooled_scores,
    rarer_than,
    score,
    step_seconds,
    subset_scores,
    total_scores,
)
from basketlib.inference.stopping.sampling import Sampling
from basketlib.method.weighted_sum import SMALLER, upper_tails, within_level
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import Decisions, ExactRule

MOST_TABLED = 12  # baskets; with more, each outcome is tested on its own
NEGLIGIBLE = 1e-17  # a smaller p-value leaves 1 - p at 1


@dataclass(frozen=True, kw_only=True)
class ClosedTest(ExactRule):
    """Claim the baskets that `closed_test` confirms at the one-sided level `alpha`.

    Its family-wise error is at most `alpha` at any true rates, also under boundaries and `keep`.
    A basket's estimate is its observed rate.
    """

    alpha: float = 0.025

    def __post_init__(self) -> None:
        validate.proportion(self.alpha, "alpha")

    def with_threshold(self, threshold: float) -> Self:
        return dataclasses.replace(self, alpha=round(1 - threshold, 14))

    def seconds(self, design: Design) -> float:
        baskets = len(design)
        return (
            3e-8 * 2**baskets
            if baskets <= MOST_TABLED
            else 1e-3 * baskets + 1e-6 * 2.0 ** min(baskets, 20)
        )

    def _decide(self, position: Array, estimate: Array, design: Design) -> Decisions:
        sampling, p0 = design.sampling, design.null_rate
        if len(design) > MOST_TABLED:
            rows = score(position, sampling.patients, p0)
            pvalues = np.array(
                [closed.adjusted(g, closed.set_pvalues(g, sampling, p0)) for g in rows]
            )
        else:
            baskets, tails = _tables(sampling, tuple(p0), min(self.alpha, NEGLIGIBLE))
            scores = [b.values[y] for b, y in zip(baskets, position.T, strict=True)]
            pvalues = np.zeros(position.shape, order="F")
            _greatest(tails, scores, np.zeros(len(position), dtype=np.int64), pvalues)
        return Decisions(estimate, within_level(pvalues, self.alpha), 1 - pvalues)


def _greatest(tails: Array, scores: list[Array], total: Array, found: Array) -> Array:
    """The greatest p-value as any of these baskets join `total`. `found` keeps each basket's."""
    if not scores:
        return tails[0].take(total, mode="clip")
    half, column = len(tails) // 2, found[:, len(scores) - 1]
    held = _greatest(tails[half:], scores[:-1], total + scores[-1], found)
    np.maximum(column, held, out=column)
    return np.maximum(held, _greatest(tails[:half], scores[:-1], total, found))


def _scores_and_rare_total(sampling: Sampling, p0: Array, rare: float) -> tuple[list[Scores], int]:
    """Each basket's scores, and a total that is rarer than `rare` by Markov's inequality."""
    seconds = 2 * step_seconds(sampling.patients, 5_000 + 20 * len(p0)).sum()
    budget.afford(seconds, "The closed test", SMALLER)
    baskets = list(null_scores(sampling, p0))
    return baskets, rarer_than(rare, sum(basket.log_growth for basket in baskets))


@lru_cache(maxsize=2)  # the engine asks again for each chunk, at the look and at the end
def _tables(sampling: Sampling, p0: tuple[float, ...], rare: float) -> tuple[list[Scores], Array]:
    """P(total score >= t) for each subset of the baskets, by bit mask."""
    baskets, last = _scores_and_rare_total(sampling, np.array(p0), rare)
    tails = np.ones((2 ** len(baskets), last + 1))
    for row, pmf in zip(tails, subset_scores(baskets, np.eye(1, last + 1)[0]), strict=True):
        row[1:] = np.minimum(upper_tails(pmf)[1:-1], 1)
    return baskets, tails


def closed_power(design: Design, true_rate: Array, alpha: float, *, obeyed: bool = True) -> float:
    """The probability that the closed test's overall p-value is at most `alpha`.

    Unless `obeyed`, no basket stops for futility, and the test keeps its critical value.
    """
    sampling, p0 = design.sampling, design.null_rate
    as_run = design.obeyed if obeyed else design.ignored
    baskets, last = _scores_and_rare_total(sampling, p0, alpha)
    least = within_level(upper_tails(total_scores(baskets, last)), alpha).argmax()
    if as_run.pooled:
        total = pooled_scores(sampling, p0, true_rate, last).sum(axis=0)
    else:
        true = (Scores.of(as_run, k, p0, true_rate) for k in range(len(design)))
        total = total_scores(true, last)
    return min(float(total[least:].sum()), 1.0)
