"""A DataFrame as rows of text, as HTML, and as a CSV file that a spreadsheet opens safely."""

import itertools
import re
from collections.abc import Callable, Mapping
from html import escape
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import words

Format = str | Callable[[Any], str]
Grid = dict[str, Any]

# Readable headings and formats for the columns that the library returns.
HEADINGS = {
    "basket": "Basket",
    "responders": "Responders",
    "patients": "Patients",
    "rate": "Rate",
    "low": "Lower",
    "high": "Upper",
    "null_rate": "Null rate",
    "true_rate": "True rate",
    "pvalue": "p",
    "holm_pvalue": "Holm p",
    "rank": "Rank",
    "gic": "GIC",
    "above_best": "Above best",
    "partition": "Partition",
    "estimates": "Estimates",
    "measure": "Measure",
    "scenario": "Scenario",
    "estimate": "Estimate",
    "standard_error": "SE",
    "exact_low": "Exact lower",
    "exact_high": "Exact upper",
    "wald_low": "Wald lower",
    "wald_high": "Wald upper",
    "factor": "Factor",
    "mean": "Mean",
    "prob_above_null": "P(rate > null)",
}
FORMATS: dict[Any, Format] = {"pvalue": words.pvalue, "holm_pvalue": words.pvalue}
NO_MATH = "tex2jax_ignore mathjax_ignore"  # or JupyterLab reads $ in a name as TeX
MOST_SIDE_BY_SIDE = 6  # with more columns, a printed twin goes under its computed value


def _text(value: Any, form: Format) -> Any:
    if hasattr(value, "_asdict"):  # a computed value with its printed twin
        return value._asdict()
    if isinstance(value, list):
        nested = any(isinstance(item, list) for item in value)
        return words.partition(value) if nested else "; ".join(_text(v, form) for v in value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    if pd.isna(value):
        return "–"
    return form(value) if callable(form) else words.number(float(value), form)


def grid(frame: pd.DataFrame, formats: Format | Mapping[Any, Format] = ".3f") -> Grid:
    """What a table shows, as plain lists. A named index gives the row headings."""
    default = ".3f" if isinstance(formats, Mapping) else formats
    by_column = FORMATS | (dict(formats) if isinstance(formats, Mapping) else {})
    keys = [name for name in frame.index.names if name is not None]
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.index]
    rows = []
    for i, row in enumerate(frame.itertuples(index=False, name=None)):
        # A heading that repeats the one above it is left blank.
        heads = [
            "" if i and labels[i - 1][: k + 1] == labels[i][: k + 1] else str(labels[i][k])
            for k in range(len(keys))
        ]
        cells = [_text(v, by_column.get(c, default)) for c, v in zip(frame, row, strict=True)]
        rows.append(heads + cells)
    groups = []
    if frame.columns.nlevels > 1:
        tops = itertools.groupby([""] * len(keys) + list(frame.columns.get_level_values(0)))
        groups = [[str(top), len(list(run))] for top, run in tops]
    names = [*keys, *frame.columns.get_level_values(-1)]
    return {
        "groups": groups,
        "headings": [HEADINGS.get(name, str(name)) for name in names],
        "left": [True] * len(keys) + [_is_prose(frame.iloc[:, k]) for k in range(frame.shape[1])],
        "keys": len(keys),
        "stacked": frame.shape[1] > MOST_SIDE_BY_SIDE,
        "rows": rows,
    }


def _is_prose(column: pd.Series) -> bool:
    texts = [_text(value, ".3f") for value in column]
    return any(isinstance(text, str) and re.search(r"[^\W\d_]|{|, ", text) for text in texts)


def _cell_html(cell: Any, stacked: bool) -> str:
    if isinstance(cell, str):
        return escape(cell)
    printed = escape(cell["printed"] + cell["mark"])
    printed = f"<mark>{printed}</mark>" if cell["mark"] else printed
    gap = "<br>" if stacked else "&ensp;"
    return f'{escape(cell["computed"])}{gap}<span style="color:#6b6b6b">{printed}</span>'


def as_html(table: Grid, caption: str) -> str:
    def row(cells: list[Any], headings: int) -> str:
        parts = []
        for k, (cell, left) in enumerate(zip(cells, table["left"], strict=True)):
            tag, side = "th" if k < headings else "td", "left" if left else "right"
            text = _cell_html(cell, table["stacked"])
            parts.append(f'<{tag} style="text-align:{side}">{text}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>"

    groups = "".join(
        f'<th colspan="{width}" style="text-align:center">{escape(text)}</th>'
        for text, width in table["groups"]
    )
    head = (f"<tr>{groups}</tr>" if groups else "") + row(table["headings"], len(table["left"]))
    body = "\n".join(row(cells, table["keys"]) for cells in table["rows"])
    return (
        f'<div class="{NO_MATH}"><p class="caption"><em>{escape(caption)}</em></p>\n'
        f'<div class="scroll"><table><thead>{head}</thead>\n'
        f"<tbody>{body}</tbody></table></div></div>"
    )


def _for_spreadsheet(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if hasattr(value, "_asdict"):
        return value.computed
    if isinstance(value, list):
        value = _text(value, ".10g")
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
