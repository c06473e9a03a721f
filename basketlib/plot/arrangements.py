"""Two ways to arrange a plot: in labelled rows, and in a panel for each basket."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.plot import style

MOST_ROWS = 100
ROW_HEIGHT = 0.24  # inches
ROWS_MARGIN = 1.1  # inches, for the axis and the legend
PANEL_HEIGHT = 1.8  # inches
LOW_PANEL_HEIGHT = 0.95
PANELS_MARGIN = 0.8
LONGEST_TITLE = 30  # characters in a list of baskets over a panel
TITLES_LENGTH = 66  # characters across the titles of a row of panels


def check_row_count(rows: int) -> None:
    """Refuse more rows than can be read."""
    if rows > MOST_ROWS:
        raise TooLargeError(f"A plot takes up to {MOST_ROWS} baskets or scenarios.")


def row_canvas(
    xlabel: str,
    names: Sequence[str],
    *,
    row_height: float = ROW_HEIGHT,
    percent: str = "",
    ax: Any = None,
) -> tuple[Figure, Any]:
    """A figure and its axes, with a row for each name. Row k is at y = k, from the top down."""
    height = ROWS_MARGIN + row_height * len(names)
    figure, axes = style.canvas(xlabel, "", height=height, percent=percent, ax=ax)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    return figure, axes


def dodged(rows: Array, k: int, series: int, spread: float) -> Array:
    """Where the k-th of several series goes, if they share the part `spread` of each row."""
    return rows + spread * ((k + 0.5) / series - 0.5)


def panel_canvas(
    groups: list[list[int]],
    names: Sequence[str],
    xlabel: str,
    ylabel: str,
    ax: Any,
    *,
    low: bool = False,
) -> tuple[Figure, list[Any]]:
    """A figure and its panels, one for each group of baskets. `ax` can serve a single group.

    A `low` figure has more and smaller panels in a row, to share a page with tables.
    """
    shown = style.labels([words.capital(words.basket(name)) for name in names])
    titles = [_title([shown[k] for k in group]) for group in groups]
    if ax is not None:
        if len(groups) > 1:
            raise InputError("One ax takes one basket; choose it with baskets=.")
        ax.set(xlabel=xlabel, ylabel=ylabel, title=titles[0])
        return style.root_figure(ax), [ax]

    columns = 2 if len(groups) == 4 else min(len(groups), 3)  # four make a square
    if low:
        columns = min(len(groups), 4)
    rows = math.ceil(len(groups) / columns)
    height = PANELS_MARGIN + (LOW_PANEL_HEIGHT if low else PANEL_HEIGHT) * rows
    figure = style.Plot(figsize=(style.WIDTH, height), layout="constrained")
    panels = []
    for place, title in enumerate(titles, start=1):
        panel = figure.add_subplot(rows, columns, place)
        panel.set_title(
            textwrap.fill(title, max(TITLES_LENGTH // columns, 20)), weight="bold", size=8
        )
        panels.append(panel)
    figure.set_layout_engine("constrained", hspace=0 if low else 0.08, wspace=0.05)
    figure.supxlabel(xlabel)
    figure.supylabel(ylabel)
    return figure, panels


def _title(names: list[str]) -> str:
    listed = ", ".join(names)
    if len(names) > 1 and len(listed) > LONGEST_TITLE:
        return f"{names[0]} and {len(names) - 1} more like it"
    return listed
