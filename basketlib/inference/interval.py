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
    """The pair (low, high), with `notes` on anything that a reader should know about it.

    `method` is the kind of interval that was given, which a note explains if another was asked for.
    """

    notes: tuple[str, ...] = ()
    method: str = "wald"
    level: float = 0.95

    @classmethod
    def of(cls, low: float, high: float, notes: Iterable[str], method: str = "wald") -> Self:
        interval = cls((low, high))
        interval.notes, interval.method = tuple(notes), method
        return interval

    @property
    def low(self) -> float:
        return self[0]

    @property
    def high(self) -> float:
        return self[1]

    def table(self) -> Table:
        caption = f"{words.percent(self.level)} confidence interval. {KINDS[self.method]}."
        return Table.of(one_row({"low": self.low, "high": self.high}), caption, warnings=self.notes)

    _repr_pretty_ = Shown._repr_pretty_  # or IPython would take the __repr__ below

    def __str__(self) -> str:  # it stands in sentences, as a pair
        return repr(self)

    def __repr__(self) -> str:
        return "\n".join([f"({self.low:.6g}, {self.high:.6g})", *self.notes])
