"""The counts of one subclass in many outcomes, arranged so that `GicRule` fits few of them.

A subclass depends only on its own baskets, and many outcomes of a trial agree in those.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from basketlib._core.arrays import Array
from basketlib.planning.design import Design, by_column


class SubclassCounts(NamedTuple):
    """Combinations of counts, with a column for each basket of the subclass.

    The arrays are column-major, which makes sums over few baskets quick.
    """

    y: Array  # responders, with a row for each combination
    n: Array  # patients: one for each basket, or in the shape of y if baskets can stop
    row: Array  # for each outcome, the row of its combination

    @classmethod
    def of(cls, baskets: Array, outcomes: Array, design: Design, *, positions: bool) -> Self:
        """Take these baskets from outcomes that hold responders, or else `positions`."""
        combinations, row = _combinations(outcomes.T[baskets])
        if not positions:
            return cls(combinations.astype(float), design.patients[baskets], row)
        endings = [design.endings[k] for k in baskets]
        y = by_column([ending.responders for ending in endings], combinations)
        n = by_column([ending.patients for ending in endings], combinations)
        return cls(y.astype(float), n.astype(float), row)

    def at(self, rows: Array) -> tuple[Array, Array]:
        """Give the responders and the patients of some rows."""
        y = np.asfortranarray(self.y[rows])
        if self.n.ndim == 1:
            return y, self.n
        return y, np.asfortranarray(self.n[rows])


def _combinations(by_basket: Array) -> tuple[Array, Array]:
    """List combinations of counts that cover the outcomes, and give each outcome's row.

    `by_basket` has a row for each basket. The list is the whole grid between the least and the
    greatest counts, which needs no sorting, unless the outcomes themselves are as few.
    """
    outcomes = by_basket.shape[1]
    least = by_basket.min(axis=1, keepdims=True)
    shape = (by_basket.max(axis=1) - least[:, 0] + 1).tolist()
    if math.prod(shape) >= outcomes:
        return by_basket.T, np.arange(outcomes)
    grid = np.indices(shape).reshape(len(shape), -1) + least
    return grid.T, np.ravel_multi_index(tuple(by_basket - least), shape)
