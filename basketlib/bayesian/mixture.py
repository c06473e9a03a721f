"""What the models share whose posteriors are finite mixtures, summed and not sampled."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from basketlib._core.arrays import Array
from basketlib.bayesian.model import Model
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import Decisions

BLOCK_CELLS = 2**19  # in the largest array for a block of outcomes
BISECTIONS = 40  # these find a limit to within 1e-12

Cdf = Callable[[Array], Array]  # from a value for each basket to P(rate <= value)


@dataclass(frozen=True, kw_only=True)
class Mixture(Model):
    """A model that gives its posterior's moments and distribution function by finite sums."""

    @abstractmethod
    def _cells(self, baskets: int) -> int:
        """The size of the largest array for one outcome."""

    @abstractmethod
    def _moments(self, y: Array, n: Array, p0: Array) -> Array:
        """The means stacked on P(rate > null rate), each with a row for each outcome."""

    @abstractmethod
    def _cdf(self, y: Array, n: Array, p0: Array) -> Cdf:
        """The posterior distribution function for one outcome."""

    def __call__(self, responders: Array, design: Design) -> Decisions:
        self.check_size(len(design))
        block = max(BLOCK_CELLS // self._cells(len(design)), 1)
        moments = np.empty((2, *responders.shape))
        for start in range(0, len(responders), block):
            rows = slice(start, start + block)
            moments[:, rows] = self._moments(responders[rows], design.patients, design.null_rate)
        mean, prob_above_null = np.clip(moments, 0, 1)
        return self._claims(mean, prob_above_null)

    def summarise(self, trial: Trial, tail: float) -> Array:
        y, n, p0 = trial.counts
        moments = self._moments(y[None], n, p0)[:, 0]  # a trial is one outcome
        mean, prob_above_null = np.clip(moments, 0, 1)
        low, high = _limits(self._cdf(y, n, p0), tail, len(trial))
        return np.column_stack([mean, low, high, prob_above_null])


def _limits(cdf: Cdf, tail: float, baskets: int) -> Array:
    """A row of lower limits and a row of upper ones.

    They are found by bisection, which does not mind a density with poles or steps.
    """
    wanted = np.array([[tail], [1 - tail]])
    limits = np.full((2, baskets), 0.5)
    step = 0.25
    for _ in range(BISECTIONS):
        limits += np.where(cdf(limits) < wanted, step, -step)
        step /= 2
    return limits


def tabulated(function: Callable[[Array, Array], Array], counts: Array) -> Array:
    """Give `function(count, column)` for each cell of `counts`.

    The function is costly and a column's counts repeat. So it is called once for each count from a
    column's least to its greatest, if those are fewer than the cells.
    """
    columns = np.arange(counts.shape[1])
    spans = np.ptp(counts, axis=0) + 1
    if spans.sum() >= counts.size:
        return function(counts, columns)

    # The columns' ranges lie end to end in one table. A count plus its column's shift is its place.
    starts = np.cumsum(spans) - spans
    shift = starts - counts.min(axis=0)
    column_at = np.repeat(columns, spans)
    count_at = np.arange(len(column_at)) - shift[column_at]
    table = function(count_at, column_at)
    return table.take(counts + shift, axis=-1)
