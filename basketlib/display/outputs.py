"""What a notebook shows, and the copy of it that the reports are built from."""

import base64
import io
import json
import math
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from . import tables
from .tables import NO_MATH

DPI, SHOWN_DPI = 132, 96


class Outputs:
    """Shows results, and saves them under `out_dir` unless that is empty.

    Everything is shown as escaped text, so a basket's name can hold any characters.
    """

    def __init__(self, notebook: str = "notebook", out_dir: str = "") -> None:
        self._notebook, self._folder = notebook, Path(out_dir) if out_dir else None
        self._kept: dict[str, dict[str, Any]] = {
            kind: {} for kind in ("paragraphs", "tables", "figures", "claims", "values")
        }

    def say(self, *sentences: str, name: str = "") -> None:
        """A paragraph made from results. With a `name`, a report can quote it."""
        text = " ".join(filter(None, sentences))
        _show(f'<p class="{NO_MATH}">{escape(text)}</p>')
        if name:
            self._keep("paragraphs", name, text)

    def warn(self, notes: Iterable[str]) -> None:
        """Set the notes apart, if there are any."""
        style = "border-left:4px solid #e69f00;padding-left:0.8em"
        for note in dict.fromkeys(notes):
            _show(f'<p class="note {NO_MATH}" style="{style}">{escape(note)}</p>')

    def claim(self, name: str, claim: str, verdict: str, *evidence: str) -> None:
        """One of the paper's claims in words, with what the results say of it."""
        text = " ".join(filter(None, evidence))
        lead = f"<strong>The paper's claim: {escape(claim)} Verdict: {escape(verdict)}.</strong>"
        _show(f'<p class="claim {NO_MATH}">{lead} {escape(text)}</p>')
        self._keep("claims", name, {"claim": claim, "verdict": verdict, "evidence": text})

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        formats: tables.Format | Mapping[Any, tables.Format] = ".3f",
    ) -> None:
        """The whole table, with one format for all numbers or one for each named column."""
        grid = tables.grid(frame, formats)
        _show(tables.as_html(grid, caption))
        self._keep("tables", name, {**grid, "caption": caption})
        if self._folder:
            tables.write_csv(frame, self._path("tables", f"{name}.csv"))

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=DPI, metadata={"Software": None})
        image = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": caption}
        width = round(figure.get_figwidth() * SHOWN_DPI)
        display(image, raw=True, metadata={"image/png": {"width": width, "alt": caption}})
        _show(f'<p class="caption {NO_MATH}"><em>{escape(caption)}</em></p>')
        self._keep("figures", name, caption)
        if self._folder:
            figure.set_layout_engine("none")  # it is laid out already
            figure.savefig(self._path("figures", f"{name}.svg"), metadata={"Date": None})

    def record(self, **values: Any) -> None:
        """Save values that a program will read, without showing them."""
        for name, value in values.items():
            self._keep("values", name, plain(value))

    def _path(self, folder: str, name: str) -> Path:
        assert self._folder is not None
        (self._folder / folder).mkdir(parents=True, exist_ok=True)
        return self._folder / folder / name

    def _keep(self, kind: str, name: str, value: Any) -> None:
        self._kept[kind][name] = value
        if self._folder:
            path = self._path("results", f"{self._notebook}.json")
            path.write_text(json.dumps(self._kept, allow_nan=False), encoding="utf-8")


def _show(html: str) -> None:
    display({"text/html": html}, raw=True)


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it: infinity becomes "Infinity" and a gap becomes null."""
    if isinstance(value, pd.DataFrame):
        value = value.reset_index(drop=value.index.names == [None]).to_dict("records")
    elif isinstance(value, pd.Series):
        value = value.to_dict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif hasattr(value, "as_dict"):
        value = value.as_dict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else json.dumps(value)
    return value
