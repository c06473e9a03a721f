"""The boundaries in a design's tables, stated in one way: "5 or more" and "1 or fewer"."""

from typing import Any

import pandas as pd

from basketlib._core import words
from basketlib._core.table import Table


def _or_more(count: int) -> str:
    return f"{count} or more"


def _or_fewer(count: int) -> str:
    return words.or_fewer(count) if count else "0"  # in a cell, "none" would read as no rule


def _above(count: int) -> str:
    return _or_more(count + 1)


STOP = "Stop if responders are"
SUCCESS = "Success if responders are"
# The library's columns, whose names were released, each with its heading and its wording.
COLUMNS = {
    "futility": (STOP, _or_fewer),
    "Stop if responders ≤": (STOP, _or_fewer),
    "critical": (SUCCESS, _above),
    "Success if responders >": (SUCCESS, _above),
    "Success if responders ≥": (SUCCESS, _or_more),
    "Stop as a success if responders ≥": ("Stop as a success if responders are", _or_more),
}


def in_words(table: pd.DataFrame) -> Table:
    """Give the same table with its boundaries in words. A cell such as "never" stays."""
    worded = Table(table.copy())
    for column in COLUMNS.keys() & set(table):
        heading, wording = COLUMNS[column]
        worded[column] = [wording(int(cell)) if _is_count(cell) else cell for cell in table[column]]
        worded.columns = worded.columns.where(worded.columns != column, heading)
    worded.attrs = table.attrs
    return worded


def _is_count(cell: Any) -> bool:
    return str(cell).isdigit()
