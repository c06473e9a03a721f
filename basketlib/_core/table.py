"""A DataFrame that shows itself whole, with a caption, readable headings and its notes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Self

import pandas as pd

from basketlib._core import grid

MOST_ROWS = 1_000  # a longer table is left to pandas, which shortens it


class Table(pd.DataFrame):
    """A DataFrame that shows itself whole. Its caption and notes are in `attrs`.

    Selecting columns or rows with [] or head() keeps the look. Arithmetic gives plain pandas.
    """

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        caption: str,
        formats: Mapping[Any, str] | None = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
        headings: Mapping[str, str] | None = None,
    ) -> Self:
        """Give a frame its caption, its columns' formats and headings, and its notes."""
        table = cls(frame)
        table.attrs = {
            "caption": caption,
            "formats": dict(formats or {}),
            "notes": tuple(dict.fromkeys(notes)),
            "warnings": tuple(dict.fromkeys(warnings)),
        }
        if headings:
            table.attrs["headings"] = dict(headings)
        return table

    def _alike(self, part: Any) -> Any:
        if isinstance(part, pd.DataFrame):
            part = type(self)(part)
            part.attrs = self.attrs
        return part

    def __getitem__(self, key: Any) -> Any:
        return self._alike(super().__getitem__(key))

    def head(self, n: int = 5) -> Self:
        return self._alike(super().head(n))

    def cells(self) -> grid.Grid:
        return grid.grid(self, self.attrs.get("formats", {}))

    def _remarks(self) -> list[str]:
        remarks = (*self.attrs.get("warnings", ()), *self.attrs.get("notes", ()))
        return [line for remark in remarks for line in grid.wrapped(remark)]

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self._remarks()])

    def text(self) -> str:
        if len(self) > MOST_ROWS:
            return repr(self)
        return "\n".join(
            [grid.as_text(self.cells(), self.attrs.get("caption", "")), *self._remarks()]
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.text())

    def _repr_html_(self) -> str:
        if len(self) > MOST_ROWS:
            html = f'<div class="{grid.NO_MATH}">{super()._repr_html_()}</div>'
        else:
            html = grid.as_html(self.cells(), self.attrs.get("caption", ""))
        for kind in "warnings", "notes":
            notes = self.attrs.get(kind, ())
            html += "".join(grid.note_html(note, warning=kind == "warnings") for note in notes)
        return html


class Shown(ABC):
    """A result whose `table()` is what Jupyter and `print` show."""

    @abstractmethod
    def table(self) -> Table:
        """Give the result as a DataFrame."""

    def __str__(self) -> str:
        return self.table().text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.table().text())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def one_row(values: Mapping[str, Any]) -> pd.DataFrame:
    """Make a frame of one row."""
    return pd.DataFrame([values])


def basket_frame(names: Iterable[str], columns: Mapping[Any, Any]) -> pd.DataFrame:
    """Make a frame with a row for each basket."""
    return pd.DataFrame(columns, pd.Index(list(names), name="basket"))
