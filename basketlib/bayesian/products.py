"""The posteriors of many outcomes at once, as matrix products over the hyperparameters."""

from typing import NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError

MAX_CELLS = 4_000_000  # in one table of products
MATRIX_GAIN = 40  # how much quicker a matrix product is, for each pair, than chosen pairs are
TINY = 1e-150  # a product of two smaller numbers is subnormal, which makes arithmetic crawl


class Tables(NamedTuple):
    """Given the hyperparameters, which are the last axis, the baskets are independent.

    For each basket, `marginal[count]` is the likelihood, and `conditional[quantity, count]` the
    posterior mean of a quantity.
    """

    weight: Array
    marginal: list[Array]
    conditional: list[Array]

    @property
    def cells(self) -> int:
        return sum(table.size for table in self.marginal)


def posterior_means(tables: Tables, responders: Array) -> Array:
    """The axes are quantity, outcome and basket.

    The baskets are split in two. Each part's distinct counts are multiplied out once, and the
    parts are then joined.
    """
    outcomes, baskets = responders.shape
    forward, backward = _codes(responders), _codes(responders[:, ::-1])[::-1]
    split = min(range(baskets + 1), key=lambda k: len(forward[k][0]) + len(backward[k][0]))
    (rows, left), (columns, right) = forward[split], backward[split]
    dense = len(rows) * len(columns) <= MATRIX_GAIN * outcomes
    largest = max(len(rows), len(columns)) if dense else outcomes
    if largest * len(tables.weight) > MAX_CELLS and outcomes > 1:
        halves = np.array_split(responders, 2)
        return np.concatenate([posterior_means(tables, half) for half in halves], axis=1)

    def join(one: Array, other: Array) -> Array:
        return (
            (one @ other.T)[left, right]
            if dense
            else np.einsum("ij,ij->i", one[left], other[right])
        )

    counts = [responders[rows if k < split else columns, k] for k in range(baskets)]
    parts = [np.tile(tables.weight, (len(rows), 1)), np.ones((len(columns), len(tables.weight)))]
    for k in range(baskets):
        parts[k >= split] *= tables.marginal[k][counts[k]]
    for part in parts:
        part[part < TINY] = 0
    evidence = join(*parts)
    if evidence.min() < 1e20 * TINY:
        raise TooLargeError("Some outcomes conflict too sharply with the priors; widen the priors.")
    means = np.empty((len(tables.conditional[0]), outcomes, baskets))
    for quantity, k in np.ndindex(len(means), baskets):
        given = parts[k >= split] * tables.conditional[k][quantity, counts[k]]
        means[quantity, :, k] = join(parts[0], given) if k >= split else join(given, parts[1])
    return means / evidence[:, None]


def _codes(responders: Array) -> list[tuple[Array, Array]]:
    """For the first 0, 1, 2, ... baskets: a row for each distinct counts, and each row's kind."""
    found = [(np.zeros(1, dtype=int), np.zeros(len(responders), dtype=int))]
    for column in responders.T:
        code = found[-1][1] * (column.max() + 1) + column
        _, first, kind = np.unique(code, return_index=True, return_inverse=True)
        found.append((first, kind))
    return found
