"""A confidence interval that knows its kind and its notes."""

from collections.abc import Iterable
from typing import Self

from basketlib._core import words
from basketlib._core.table import Shown, Table, one_row

KINDS = {
    "average": "For the average effect",
    "exact": "Exact, for a common effect",
    "wald": "Wald, as in the paper",
}


class Interval(Shown, tuple[float, float]):
    """The pair (low, high) that `Estimate.confidence_interval` returns.

    Attributes
    ----------
    low, high : float
        The limits.
    method : {"wald", "average", "exact"}
        The kind of interval that was given. A note explains it if another was asked for.
    level : float
        Its confidence level.
    notes : tuple of str
        Anything that a reader should know about it.
    """

    method: str
    level: float
    notes: tuple[str, ...]

    def __new__(
        cls,
        limits: Iterable[float],
        method: str = "wald",
        level: float = 0.95,
        notes: Iterable[str] = (),
    ) -> Self:
        low, high = limits
        interval = super().__new__(cls, (low, high))
        interval.method = method
        interval.level = level
        interval.notes = tuple(notes)
        return interval

    @property
    def low(self) -> float:
        """The lower limit."""
        return self[0]

    @property
    def high(self) -> float:
        """The upper limit."""
        return self[1]

    def table(self) -> Table:
        """Give the limits as a table of one row."""
        caption = f"{words.percent(self.level)} confidence interval. {KINDS[self.method]}."
        return Table.of(one_row({"low": self.low, "high": self.high}), caption, warnings=self.notes)

    _repr_pretty_ = Shown._repr_pretty_  # or IPython would take the __repr__ below

    def __str__(self) -> str:  # it stands in sentences, as a pair
        return repr(self)

    def __repr__(self) -> str:
        return "\n".join([f"({self.low:.6g}, {self.high:.6g})", *self.notes])
