"""The order in which one basket's patients were enrolled, as far as their file gives it.

A tie, a missing date and a date with two readings each leave several orders possible. A count is
known if it is the same in all of them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib.inference.stopping.boundaries import Counts

MOST_ROWS = 6  # that a message names


@dataclass(frozen=True, eq=False, repr=False)
class Order:
    """Each array has a value for every patient, in the order of the file."""

    rows: Array  # their numbers in the file
    responded: Array
    is_pending: Array
    times: Array  # a row for each way to read the dates, with NaN where one is missing

    @cached_property
    def _bounds(self) -> Array:
        """Counts by reading, by the number of first patients, and by the four of `among_first`."""
        by_reading = []
        for times in self.times:
            responders = _fewest_and_most(self.responded, times)
            pending = _fewest_and_most(self.is_pending, times)
            by_reading.append(np.column_stack([*responders, *pending]))
        return np.array(by_reading)

    def among_first(self, patients: int) -> tuple[Counts, Counts]:
        """The fewest and the most responders among so many, and the same for the pending."""
        fewest, most, fewest_pending, most_pending = self._bounds[:, patients].T.tolist()
        return (min(fewest), max(most)), (min(fewest_pending), max(most_pending))

    def doubt(self, patients: int) -> str:
        """Say why the counts among so many patients are not known, and how to settle them."""
        is_missing = np.isnan(self.times.sum(axis=0))
        if is_missing.any():
            rows = self._rows(is_missing)
            return f"the order column has no likely date or number in {rows}. Enter it in full"
        if np.ptp(self._bounds[:, patients], axis=0).any():
            return "its dates can be read day-first or month-first. Write them as in 2024-03-01"
        times = self.times[0]
        rows = self._rows(times == np.sort(times)[patients - 1])
        return f"{rows} are tied across that point. Add the time of day, or number the patients"

    def _rows(self, chosen: Array) -> str:
        return words.some([f"row {row}" for row in self.rows[chosen]], 2 * MOST_ROWS)


def _fewest_and_most(is_counted: Array, times: Array) -> tuple[Array, Array]:
    """Bound the counted among the first 0, 1, 2, ... patients, by putting them last and first."""

    def with_last(last: Array) -> Array:
        placed = np.where(np.isnan(times), np.where(last, np.inf, -np.inf), times)
        order = np.lexsort((last, placed))
        return np.append(0, np.cumsum(is_counted[order]))

    return with_last(is_counted), with_last(~is_counted)
