"""Rows of text, which is what every kind of file becomes first."""

import datetime
import itertools
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from basketlib._core.errors import InputError, TooLargeError
from basketlib._core.validate import as_float

MAX_BYTES = 100_000_000
MAX_ROWS = 3_000_000
HEAD = 200  # rows that are looked at to find the layout


class SheetOrEncodingError(InputError):
    """A refusal whose remedy is the option `sheet` or `encoding`."""


class Row(NamedTuple):
    """A row's cells as text. An empty cell is the empty text."""

    number: int  # as a spreadsheet shows it
    cells: list[str]
    indented: bool = False

    @property
    def filled(self) -> int:
        """How many cells are not empty."""
        return len(self.cells) - self.cells.count("")

    @property
    def label(self) -> str:
        """The first cell that is not empty."""
        return next(filter(None, self.cells), "")

    @property
    def text(self) -> str:
        """The different cells that are not empty, for a message."""
        return ", ".join(dict.fromkeys(filter(None, self.cells)))

    @property
    def start(self) -> int:
        """The column of that cell. The row must not be empty."""
        return self.cells.index(self.label)

    def at(self, column: int) -> str:
        """The cell in this column, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""

    def clear(self, column: int) -> None:
        if column < len(self.cells):
            self.cells[column] = ""


@dataclass
class Sheet:
    """A file's rows, what it says of them, and the messages so far."""

    rows: list[Row]  # those that are not empty
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)  # while there is one, there is no trial
    delimited: bool = False  # then a stray delimiter can shift the cells
    printed: bool = False  # whether spaces alone divide the cells
    labels: list[str] = field(default_factory=list)  # of the variables of SAS, SPSS or Stata
    value_labels: set[str] = field(default_factory=set)  # the texts that stand for their codes
    missing_labels: dict[int, set[str]] = field(default_factory=dict)  # of codes that are missing
    set_aside_rows: dict[int, Row] = field(default_factory=dict)  # left out by their number
    set_aside_columns: set[int] = field(default_factory=set)  # the same
    hidden_columns: set[int] = field(default_factory=set)


# How well some rows pass for a table of trial data: 0 if they do not, BY_VALUES if only their
# values suggest it, and more for each heading that is known.
Score = Callable[[list[Row]], int]
BY_VALUES = 1


def check_file_size(size: int, what: str) -> None:
    """Refuse more bytes than a file may have. `what` names it in the message."""
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{what} is {size / 1e6:,.1f} MB, over the limit of {MAX_BYTES // 10**6} MB; "
            "keep only the rows and columns that the analysis needs."
        )


def normalized(content: str) -> str:
    """Text with one way to write each accent, and without invisible characters."""
    return unicodedata.normalize("NFC", content).replace("\u200b", "").replace("\ufeff", "")


def text(value: Any) -> str:
    """A cell as it would be typed."""
    if isinstance(value, str):
        return (value if value.isascii() else normalized(value)).strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d %H:%M:%S").removesuffix(" 00:00:00")
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{as_float(value):.15g}"
    return str(value)


def is_indented(value: Any) -> bool:
    """Whether a cell begins with two spaces. One may be a slip, but two are meant."""
    return isinstance(value, str) and value[:2].isspace()


def filled(rows: Iterable[Row]) -> list[Row]:
    """The rows that are not empty, unless there are more of them than a file may have."""
    kept = list(itertools.islice((row for row in rows if any(row.cells)), MAX_ROWS + 1))
    if len(kept) > MAX_ROWS:
        raise TooLargeError(
            f"The file has more than {MAX_ROWS:,} rows, which is the limit; keep only those that "
            "the analysis needs."
        )
    return kept


def from_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as rows of text. The headings end in row 0, so the data begin in row 1."""
    frame = _with_index_as_columns(frame)
    headings = _heading_rows(frame)
    # Widened to 64 bits, 0.15 would become 0.150000005960464.
    narrow = {name: str for name, kind in frame.dtypes.items() if kind == np.float32}
    lines = itertools.chain(headings, frame.astype(narrow).itertuples(index=False, name=None))
    rows = (
        Row(number, [text(cell) for cell in line], indented=any(map(is_indented, line[:1])))
        for number, line in enumerate(lines, start=1 - len(headings))
    )
    return Sheet(filled(rows))


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Move an index into the table, if it has a name of its own or holds words."""
    has_name = any(name is not None and name not in frame.columns for name in frame.index.names)
    if not has_name and frame.index.inferred_type not in ("string", "categorical"):
        return frame
    index = frame.index.set_names([name or "" for name in frame.index.names])
    return frame.set_axis(index).reset_index(allow_duplicates=True)


def _heading_rows(frame: pd.DataFrame) -> list[list[Any]]:
    """A row for each level of the columns."""
    levels = [list(frame.columns.get_level_values(k)) for k in range(frame.columns.nlevels)]
    for level in levels[:-1]:  # an upper heading is written once, as in a sheet
        level[1:] = [name if name != last else "" for last, name in itertools.pairwise(level)]
    if frame.columns.name is not None:  # a cross-table, whose column NaN counts patients too
        levels[0] = ["NA" if pd.isna(name) is True else name for name in levels[0]]
    return levels
