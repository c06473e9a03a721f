"""One style for every figure.

Series differ in marker or line as well as in colour (Okabe and Ito's), so they survive grey print.
"""

import base64
import functools
import io
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import matplotlib as mpl
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure

from basketlib._core import words
from basketlib._core.table import Table

BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
GREY, PALE = "#555555", "#c8c8c8"
COLOURS = (BLUE, RED, GREEN, "black", PINK, ORANGE, SKY, GREY)
MARKERS = "osD^vPX*"
LINES = ("-", "--", "-.", ":")
WIDTH, LONGEST_LABEL = 7.0, 38
LINE_LENGTH = 108  # characters across a figure
DPI, SHOWN_DPI = 132, 96
MOST_LISTED = 120  # rows of data in a figure's plain-text form
STYLE: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.labelsize": 9,
    "legend.frameon": False,
    "text.usetex": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "svg.hashsalt": "basketlib",  # the same figure gives the same file
}
Arguments = ParamSpec("Arguments")


class Plot(Figure):
    """A Figure that Jupyter shows without pyplot. Its plain-text form is the numbers drawn."""

    caption: str = "A figure."
    data: pd.DataFrame | None = None
    shown: bool = False

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        self.shown = True
        return bundle(self, self.caption)


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @functools.wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with mpl.rc_context(STYLE):
            return draw(*args, **kwargs)

    return in_style


def described(figure: Figure, caption: str, data: pd.DataFrame) -> Figure:
    if isinstance(figure, Plot):
        figure.caption, figure.data = caption, data
    return figure


def bundle(figure: Figure, caption: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A figure as the output of a cell, with its metadata."""
    png, text = io.BytesIO(), caption
    with mpl.rc_context(STYLE):
        figure.savefig(png, format="png", dpi=DPI, metadata={"Software": None})
    if (data := getattr(figure, "data", None)) is not None:
        text = Table.of(data[:: len(data) // MOST_LISTED + 1], caption, {None: ".4f"}).text()
    image = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": text}
    width = round(figure.get_figwidth() * SHOWN_DPI)
    return image, {"image/png": {"width": width, "alt": caption}}


def canvas(
    xlabel: str,
    ylabel: str,
    *,
    titles: Sequence[str] = (),
    height: float = 3.0,
    percent: str = "",
    ax: Any = None,
) -> tuple[Any, Any]:
    """A figure with labelled axes, or a row of them with `titles`. `ax` is one to use instead.

    `percent` names the axes that show proportions as percentages: "x", "y" or "xy".
    """
    mpl.rcParams.update(STYLE)
    if ax is None:
        figure = Plot(figsize=(WIDTH, height), layout="constrained")
        panels = figure.subplots(1, len(titles) or 1, sharey=True, squeeze=False)[0]
    else:
        figure, panels = ax.figure.figure, [ax]
    for ax, title in zip(panels, titles or [""], strict=True):
        ax.set(xlabel=xlabel, title=title or ax.get_title())
        for axis in percent:
            getattr(ax, f"{axis}axis").set_major_formatter(
                lambda value, _: words.percent(round(value, 9) + 0)
            )
    panels[0].set_ylabel(ylabel)
    return figure, panels if titles else panels[0]


def series(k: int, *, markers: bool = True) -> dict[str, Any]:
    """The look of the k-th line of a plot."""
    look = {"color": COLOURS[k % len(COLOURS)], "linestyle": LINES[k % len(LINES)]}
    return look | ({"marker": MARKERS[k % len(MARKERS)]} if markers else {})


def lines(ax: Any, table: pd.DataFrame, *, markers: bool = True) -> None:
    """A line for each column against the index."""
    for k, column in enumerate(table):
        ax.plot(table.index, table[column], label=column, **series(k, markers=markers))


def legend(figure: Figure, columns: int = 4, ax: Any = None) -> None:
    """The panels' legend, above the plot, where it hides nothing; or inside `ax`."""
    if ax is not None:
        ax.legend()
        return
    handles, names = figure.axes[0].get_legend_handles_labels()
    for panel in figure.axes[1:]:
        for handle, name in zip(*panel.get_legend_handles_labels(), strict=True):
            if name not in names:
                handles.append(handle)
                names.append(name)
    longest = sorted((len(name) + 9 for name in names), reverse=True)  # with the symbol
    while columns > 1 and sum(longest[:columns]) > LINE_LENGTH:
        columns -= 1
    figure.legend(handles, names, loc="outside upper center", ncols=columns)


def reference(
    ax: Any, *, x: float | None = None, y: float | None = None, label: Any = None
) -> None:
    """A thin line to compare with."""
    draw, at = (ax.axvline, x) if y is None else (ax.axhline, y)
    draw(at, color=GREY, linewidth=0.8, linestyle=":", label=label, zorder=0)


def labels(names: Sequence[str]) -> list[str]:
    """Names that matplotlib draws as they are. One that the font lacks becomes its number."""
    font = font_manager.get_font(font_manager.findfont(STYLE["font.family"]))
    shown, half = [], LONGEST_LABEL // 2
    for position, name in enumerate(names, start=1):
        name = " ".join(name.split())
        if not all(font.get_char_index(ord(character)) for character in name):
            name = f"Basket {position}"
        if len(name) > LONGEST_LABEL:
            name = f"{name[:half]}…{name[-half:]}"
        shown.append(name.replace("$", r"\$"))
    return shown
