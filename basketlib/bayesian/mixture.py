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


@dataclass(frozen=True, kw_only=True)
class Mixture(Model):
    @abstractmethod
    def _cells(self, baskets: int) -> int:
        """The size of the largest array for one outcome."""

    @abstractmethod
    def _moments(self, y: Array, n: Array, p0: Array) -> Array:
        """The means and P(rate > null rate), each with a row for each outcome."""

    @abstractmethod
    def _cdf(self, y: Array, n: Array, p0: Array) -> Callable[[Array], Array]:
        """For one outcome: from a value for each basket to P(rate <= value)."""

    def __call__(self, responders: Array, design: Design) -> Decisions:
        self.check_size(len(design))
        step = max(BLOCK_CELLS // self._cells(len(design)), 1)
        found = np.empty((2, *responders.shape))
        for start in range(0, len(responders), step):
            rows = slice(start, start + step)
            found[:, rows] = self._moments(responders[rows], design.patients, design.null_rate)
        mean, above = np.clip(found, 0, 1)
        return Decisions(mean, above >= self.threshold, above)

    def summarise(self, trial: Trial, tail: float) -> Array:
        y, n, p0 = trial.counts
        mean, above = np.clip(self._moments(y[None], n, p0), 0, 1)[:, 0]
        cdf, limits = self._cdf(y, n, p0), np.full((2, len(n)), 0.5)
        for halving in range(2, 42):  # bisection does not mind a density with poles or steps
            limits += np.where(cdf(limits) < [[tail], [1 - tail]], 1, -1) * 0.5**halving
        return np.column_stack([mean, *limits, above])


def tabulated(function: Callable[[Array, Array], Array], counts: Array) -> Array:
    """`function(count, column)` for each cell of `counts`, from a table where counts repeat."""
    least, spans = counts.min(axis=0), np.ptp(counts, axis=0) + 1
    if spans.sum() >= counts.size:
        return function(counts, np.arange(len(spans)))
    shift, column = np.cumsum(spans) - spans - least, np.repeat(np.arange(len(spans)), spans)
    return function(np.arange(len(column)) - shift[column], column).take(counts + shift, axis=-1)
