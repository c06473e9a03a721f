"""A DataFrame as rows of formatted cells, and those as HTML or as plain text."""

import itertools
import re
import textwrap
from collections.abc import Callable, Mapping
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import words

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
    "adjusted_pvalue": "Adjusted p",
    "unbiased_rate": "Unbiased rate",
    "unbiased_estimate": "Corrected for stopping",
    "score": "Score",
    "statistic": "Statistic",
    "subclasses": "Subclasses",
    "average_low": "Lower",
    "average_high": "Upper",
    "reject": "Claimed",
    "bias": "Bias",
    "mse": "MSE",
    "expected_patients": "Expected patients",
    "early_stop": "Early stop",
    "family_wise_error": "Family-wise error",
    "any_true_claim": "Any true claim",
    "correct_decisions": "Correct decisions",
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
NAMED: dict[Any, Format] = {
    "p": words.pvalue,
    "posterior": words.posterior_percent,
    "setting": words.percent,
}
FORMATS: dict[Any, Format] = dict.fromkeys(["pvalue", "holm_pvalue", "adjusted_pvalue"], "p")
NO_MATH = "tex2jax_ignore mathjax_ignore"  # or JupyterLab reads $ in a name as TeX
SHORT = 24  # characters in a row's heading that stay on one line
MOST_SIDE_BY_SIDE = 6  # with more columns, a printed twin goes under its computed value


def cell_text(value: Any, form: Format) -> Any:
    if hasattr(value, "_asdict"):  # a computed value with its printed twin
        return value._asdict()
    if isinstance(value, list):
        nested = any(isinstance(item, list) for item in value)
        return words.partition(value) if nested else "; ".join(cell_text(v, form) for v in value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    if pd.isna(value):
        return "–"
    form = NAMED.get(form, form)
    return form(value) if callable(form) else words.number(float(value), form)


def grid(frame: pd.DataFrame, formats: Format | Mapping[Any, Format] = ".3f") -> Grid:
    """What a table shows, as plain lists. A named index gives the row headings.

    `formats` is one for all numbers, or one for each column with the key None for the rest.
    `frame.attrs["headings"]` names columns whose keys could mean something else in another table.
    """
    default = formats.get(None, ".3f") if isinstance(formats, Mapping) else formats
    theirs = frame.columns.names[-1] == "basket"  # a basket may well be named "high" or "low"
    by_column = ({} if theirs else FORMATS) | (
        dict(formats) if isinstance(formats, Mapping) else {}
    )
    keys = [name for name in frame.index.names if name is not None]
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.index]
    forms = [
        by_column.get(c, by_column.get(c[-1], default) if isinstance(c, tuple) else default)
        for c in frame
    ]
    rows = []
    for i, row in enumerate(frame.itertuples(index=False, name=None)):
        # A heading that repeats the one above it is left blank.
        heads = [
            "" if i and labels[i - 1][: k + 1] == labels[i][: k + 1] else str(labels[i][k])
            for k in range(len(keys))
        ]
        cells = [cell_text(v, form) for form, v in zip(forms, row, strict=True)]
        rows.append(heads + cells)
    groups = []
    if frame.columns.nlevels > 1:
        tops = itertools.groupby([""] * len(keys) + list(frame.columns.get_level_values(0)))
        groups = [[str(top), len(list(run))] for top, run in tops]
    names = [*keys, *frame.columns.get_level_values(-1)]
    headings = HEADINGS | frame.attrs.get("headings", {})
    known = len(keys) if theirs else len(names)
    return {
        "groups": groups,
        "headings": [str(headings.get(x, x) if k < known else x) for k, x in enumerate(names)],
        "left": [True] * len(keys) + [_is_prose(frame.iloc[:, k]) for k in range(frame.shape[1])],
        "keys": len(keys),
        "stacked": frame.shape[1] > MOST_SIDE_BY_SIDE,
        "rows": rows,
    }


def _is_prose(column: pd.Series) -> bool:
    texts = [cell_text(value, ".3f") for value in column]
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
            whole = ";white-space:nowrap" * (k < headings < len(cells) and len(text) <= SHORT)
            parts.append(f'<{tag} style="text-align:{side}{whole}">{text}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>"

    groups = "".join(
        f'<th colspan="{width}" style="text-align:center">{escape(text)}</th>'
        for text, width in table["groups"]
    )
    head = (f"<tr>{groups}</tr>" if groups else "") + row(table["headings"], len(table["left"]))
    body = "\n".join(row(cells, table["keys"]) for cells in table["rows"])
    above = f'<p class="caption"><em>{escape(caption)}</em></p>' if caption else ""
    return (
        f'<div class="{NO_MATH}">{above}\n'
        f'<div class="scroll"><table><thead>{head}</thead>\n'
        f"<tbody>{body}</tbody></table></div></div>"
    )


def as_text(table: Grid, caption: str) -> str:
    """The whole table, so that a diff or a failed check shows the number that moved."""

    def plain(cell: Any) -> str:
        if isinstance(cell, str):
            return " ".join(cell.split())
        return f"{cell['computed']} ({cell['printed']}{cell['mark']})"

    tops = [text if k == 0 else "" for text, width in table["groups"] for k in range(width)]
    rows = [
        list(map(plain, row)) for row in [*[tops] * bool(tops), table["headings"], *table["rows"]]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if left else str.rjust for left in table["left"]]
    lines = (
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in rows
    )
    return "\n".join([*wrapped(caption), *map(str.rstrip, lines)])


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)


def note_html(note: str, *, warning: bool = True) -> str:
    """A warning is set apart. A routine note is small print."""
    kind, style = "routine", "font-size:0.88em;margin:0.2em 0"
    if warning:
        kind, style = "note", "border-left:4px solid #e69f00;padding-left:0.8em"
    return f'<p class="{kind} {NO_MATH}" style="{style}">{escape(note)}</p>'
