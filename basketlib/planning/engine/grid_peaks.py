"""The true rates at which the mean of a table over outcomes is greatest.

The table has an axis for each basket's cells. Its mean is a polynomial in the true rates: the
table, multiplied along each axis by the cells' probabilities. So a whole grid of rates is a few
tensor products. A coarse grid shows where the peaks are, and each is then climbed in fine steps.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from basketlib._core.arrays import Array
from basketlib.planning.engine.stages import BasketCells

# Steps in standard errors of a basket's rate, on the arcsine scale, where they are all alike.
COARSE = 0.5
FINE = 0.02
MAX_GRID = 1_000_000  # points of the coarse grid
MOST_POINTS = 1_000  # on one fine axis
FEWEST_POINTS = 3  # on one coarse axis that has to be thinned
WORTH_REFINING = 0.8  # a peak of the grid this near the best so far may turn out higher
FLAT_DECIMALS = 9  # heights that agree to so many decimals differ only by rounding
LEAST_GAIN = 1e-10  # of a step that is worth taking


class Peak(NamedTuple):
    """A family-wise error, and the true rates at which it occurs."""

    error: float
    rates: Array


class RateAxis(NamedTuple):
    """The true rates to try for one basket."""

    rates: Array
    pmf: Array  # a row for each rate, and a column for each of the basket's cells

    @classmethod
    def between(cls, low: float, high: float, patients: int, cells: BasketCells) -> Self:
        """Take fine steps from `low` to `high`, rounded so that the rates can be quoted."""
        ends = np.array([low, high])
        first, last = 2 * np.arcsin(np.sqrt(ends))
        points = min(int((last - first) * math.sqrt(patients) / FINE) + 2, MOST_POINTS)
        steps = (np.sin(np.linspace(first, last, points) / 2) ** 2).round(4)
        rates = np.unique(np.append(np.clip(steps, low, high), ends))
        return cls(rates, cells.pmf(rates))


class _Point(NamedTuple):
    """A point of the fine grid. Points compare by their errors."""

    error: float
    place: list[int]  # on each axis


def coarse_grid_size(patients: Array) -> float:
    """Estimate the points of a coarse grid. The arcsine scale is π long."""
    points = np.pi * np.sqrt(patients) / COARSE + 1
    return min(math.prod(points.tolist()), MAX_GRID)


def highest_peak(table: Array, axes: list[RateAxis], to_beat: float) -> Peak:
    """Find the highest peak of a flattened table. One that is far below `to_beat` stays coarse."""
    coarse_axes = _coarse_axes(axes)
    grid = table
    for axis, coarse in zip(axes, coarse_axes, strict=True):
        # Sum over the first axis of cells, and put the axis of its rates last.
        grid = grid.reshape(axis.pmf.shape[1], -1).T @ axis.pmf[coarse].T
    grid = grid.reshape([len(coarse) for coarse in coarse_axes])

    def on_fine_axes(place: tuple[int, ...]) -> list[int]:
        return [coarse[i] for coarse, i in zip(coarse_axes, place, strict=True)]

    top = tuple(map(int, np.unravel_index(grid.argmax(), grid.shape)))
    best = _Point(float(grid[top]), on_fine_axes(top))
    if best.error > WORTH_REFINING * to_beat:
        least = WORTH_REFINING * max(best.error, to_beat)
        for start in _local_maxima(grid, least):
            best = max(best, _climb(table, axes, on_fine_axes(start)))
    rates = [axis.rates[i] for axis, i in zip(axes, best.place, strict=True)]
    return Peak(min(best.error, 1.0), np.array(rates))


def _coarse_axes(axes: list[RateAxis]) -> list[Array]:
    """Pick each axis's coarse points, as indices into its fine ones."""
    fine_points = np.array([len(axis.rates) for axis in axes])
    points = fine_points * FINE / COARSE + 2
    while np.prod(np.floor(points)) > MAX_GRID and points.max() >= FEWEST_POINTS + 1:
        points[points.argmax()] -= 1
    return [
        np.linspace(0, fine - 1, int(coarse)).round().astype(int)
        for fine, coarse in zip(fine_points, points, strict=True)
    ]


def _local_maxima(grid: Array, least: float) -> set[tuple[int, ...]]:
    """Find the points behind the local maxima, of `least` or more, of the grid's outlines.

    The outline along an axis is the greatest value over all other axes.
    """
    found = set()
    for axis, points in enumerate(grid.shape):
        slices = grid.reshape(math.prod(grid.shape[:axis]), points, -1)
        outline = slices.max(axis=0).max(axis=1).round(FLAT_DECIMALS)
        rises = np.diff(outline, prepend=-1, append=-1) > 0  # so that an end can be a maximum
        is_maximum = rises[:-1] & ~rises[1:]
        is_high = outline >= round(least, FLAT_DECIMALS)
        for i in np.flatnonzero(is_maximum & is_high):
            other_axes = np.unravel_index(slices[:, i].argmax(), np.delete(grid.shape, axis))
            place = [int(j) for j in other_axes]
            place.insert(axis, int(i))
            found.add(tuple(place))
    return found


def _climb(table: Array, axes: list[RateAxis], start: list[int]) -> _Point:
    """Move one basket at a time to its worst rate, until no move raises the error."""
    place = list(start)
    error = 0.0
    has_moved = True
    while has_moved:
        has_moved = False
        remaining = table  # with the baskets before k averaged out
        for k, axis in enumerate(axes):
            by_cell = remaining
            for later in reversed(range(k + 1, len(axes))):
                pmf = axes[later].pmf[place[later]]
                by_cell = by_cell.reshape(-1, len(pmf)) @ pmf
            by_rate = axis.pmf @ by_cell
            if by_rate.max() > by_rate[place[k]] + LEAST_GAIN:
                place[k] = int(by_rate.argmax())
                has_moved = True
            error = float(by_rate[place[k]])
            pmf = axis.pmf[place[k]]
            remaining = pmf @ remaining.reshape(len(pmf), -1)
    return _Point(error, place)
