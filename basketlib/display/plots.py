"""One style for every figure, and the plots that several notebooks share.

Series differ in marker or line as well as in colour (Okabe and Ito's), so they survive grey print.
"""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..inference.baskets import basket_table
from ..inference.estimation import common_effect, mantel_haenszel
from ..inference.measures import get_measure
from ..inference.splits import MAX_MARGIN
from ..inference.trial import Trial
from ..inference.weighted_sum import ROUNDING, WeightedSum
from . import words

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
STYLE: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.labelsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "svg.hashsalt": "basketlib",  # the same figure gives the same file
}


def canvas(
    xlabel: str, ylabel: str, *, titles: Sequence[str] = (), height: float = 3.0, percent: str = ""
) -> tuple[Figure, Any]:
    """A figure with labelled axes, or a row of them with `titles`.

    `percent` names the axes that show proportions as percentages: "x", "y" or "xy".
    """
    mpl.rcParams.update(STYLE)
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    panels = figure.subplots(1, len(titles) or 1, sharey=True, squeeze=False)[0]
    for ax, title in zip(panels, titles or [""], strict=True):
        ax.set(xlabel=xlabel, title=title)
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


def legend(figure: Figure, columns: int = 4) -> None:
    """The first panel's legend, above the plot, where it hides nothing."""
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=columns
    )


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


def _rows(xlabel: str, names: Sequence[str], **options: Any) -> tuple[Figure, Any]:
    figure, ax = canvas(xlabel, "", height=1.1 + 0.24 * len(names), **options)
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    return figure, ax


def forest(trial: Trial, *, measure: str = "RD", confidence_level: float = 0.95) -> Figure:
    """Each basket's effect with its exact interval, above the overall estimate with both kinds."""
    effect, (y, n, p0) = get_measure(measure), trial.counts
    table = basket_table(trial, confidence_level=confidence_level)
    rates = table[["rate", "low", "high"]].to_numpy()
    rows = common_effect(effect, rates[..., None], np.ones(1), p0[:, None, None]).tolist()
    overall = mantel_haenszel(trial, measure=measure)
    for method in ("exact", "wald"):
        rows.append(
            [overall.estimate, *overall.confidence_interval(confidence_level, method=method)]
        )
    names = [f"{name}  {a}/{b}" for name, a, b in zip(labels(trial.names), y, n, strict=True)]
    title = f"{effect.title.capitalize()} with {words.percent(confidence_level)} interval"
    figure, ax = _rows(title, [*names, "All, exact interval", "All, Wald interval"])
    values = np.array(rows)
    edge = 1.1 * max(values[np.isfinite(values)].max(), effect.null + 0.1)
    for k, (estimate, low, high) in enumerate(np.minimum(values, edge)):
        colour, marker = (BLUE, "s") if k < len(trial) else (RED, "D")
        ax.plot([low, high], [k, k], color=colour)
        if estimate < edge:
            ax.plot(estimate, k, marker, color=colour)
        if high == edge:  # an arrow stands for infinity
            ax.plot(edge, k, ">", color=colour)
    ax.axhline(len(trial) - 0.5, color=PALE, linewidth=0.8)
    reference(ax, x=effect.null)
    return figure


def membership(margins: pd.Series) -> Figure:
    """The margins of `basketlib.membership`, from the highest down."""
    order = np.argsort(-margins.to_numpy().round(9), kind="stable")
    names, values = np.array(labels(list(margins.index)))[order], margins.to_numpy()[order]
    figure, ax = _rows("GIC margin  (← lower subclass | better subclass →)", names.tolist())
    colours = np.where(values > 0, BLUE, PALE)
    ax.barh(range(len(values)), values, height=0.65, color=colours, edgecolor=GREY, linewidth=0.5)
    ax.set_xlim(-1.05 * MAX_MARGIN, 1.05 * MAX_MARGIN)
    ax.axvline(0, color="black", linewidth=0.8)
    reference(ax, x=-1)
    reference(ax, x=1)
    return figure


def null_distribution(trial: Trial, *, measure: str = "RD") -> Figure:
    """The test statistic under the null rates, with the tail that makes up the p-value."""
    weights = get_measure(measure).weights(trial.null_rate)
    values, probability = WeightedSum(trial.patients, trial.null_rate, weights).atoms()
    observed = float(weights @ trial.responders)
    tail = values >= observed * (1 - 10 * ROUNDING)
    shown = (probability > 1e-5 * probability.max()) | np.isclose(values, observed)
    counted = bool(np.all(weights == 1))
    statistic = "Responders in all baskets" if counted else "Weighted total of responders"
    figure, ax = canvas(statistic, "Probability with no effect", height=2.6)
    width = min(7, 260 / np.sum(values <= values[shown].max()))
    for part, colour, label in (
        (~tail, PALE, "Less than observed"),
        (tail, RED, "As observed or more"),
    ):
        keep = part & shown
        ax.vlines(values[keep], 0, probability[keep], color=colour, linewidth=width, label=label)
    reference(ax, x=observed, label="Observed")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=counted))
    legend(figure)
    return figure


def posteriors(tables: dict[str, pd.DataFrame], trial: Trial) -> Figure:
    """Each model's posterior mean and interval for each basket, beside its null rate."""
    figure, ax = _rows(
        "Response rate: posterior mean and interval", labels(trial.names), percent="x"
    )
    figure.set_figheight(1.1 + (0.1 + 0.085 * len(tables)) * len(trial))
    rows = np.arange(len(trial))
    for k, (model, table) in enumerate(tables.items()):
        at = rows + 0.75 * ((k + 0.5) / len(tables) - 0.5)
        ax.hlines(at, table.low, table.high, color=COLOURS[k], linewidth=1)
        ax.plot(table["mean"], at, MARKERS[k], color=COLOURS[k], markersize=3.5, label=model)
    ax.vlines(trial.null_rate, rows - 0.5, rows + 0.5, GREY, ":", linewidth=0.8, label="Null rate")
    legend(figure, 5)
    return figure
