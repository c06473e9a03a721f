"""A DataFrame as a CSV file that a spreadsheet opens safely."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from basketlib._core.grid import cell_text
from basketlib.replication.twins import Twin

FORMULA_START = re.compile(r"\s*[=+\-@]")
NEGATIVE_NUMBERS = re.compile(r"-[\d.]+(; -?[\d.]+)*")  # one, or a list that starts with one


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table with one row of headings, and its index if that has a name."""
    if frame.columns.nlevels > 1:
        headings = [": ".join(map(str, levels)) for levels in frame.columns]
        frame = frame.set_axis(headings, axis=1)
    index_is_unnamed = frame.index.names == [None]
    frame = frame.reset_index(drop=index_is_unnamed)
    frame = frame.map(_for_spreadsheet).rename(columns=_for_spreadsheet)
    text = frame.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    # Excel takes a file without a byte-order mark for a legacy code page.
    encoding = "ascii" if text.isascii() else "utf-8-sig"
    path.write_bytes(text.encode(encoding))


def _for_spreadsheet(value: Any) -> Any:
    """Give one cell's value. A leading apostrophe keeps text from being run as a formula."""
    if isinstance(value, Twin):
        return value.computed
    if isinstance(value, list):
        value = cell_text(value, ".10g")
    if isinstance(value, str) and _looks_like_formula(value):
        return "'" + value
    return value


def _looks_like_formula(text: str) -> bool:
    return FORMULA_START.match(text) is not None and NEGATIVE_NUMBERS.fullmatch(text) is None
