"""A DataFrame as a CSV file that a spreadsheet opens safely."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from basketlib._core.grid import cell_text


def _for_spreadsheet(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if hasattr(value, "_asdict"):
        return value.computed
    if isinstance(value, list):
        value = cell_text(value, ".10g")
    if isinstance(value, str) and re.match(r"\s*[=+\-@]", value):
        return value if re.fullmatch(r"-[\d.]+(; -?[\d.]+)*", value) else "'" + value
    return value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([": ".join(map(str, label)) for label in frame.columns], axis=1)
    frame = frame.reset_index(drop=frame.index.names == [None])
    frame = frame.map(_for_spreadsheet).rename(columns=_for_spreadsheet)
    text = frame.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    # Excel takes a file without a byte-order mark for a legacy code page.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
