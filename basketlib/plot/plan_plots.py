"""The plots of a plan, with a panel for each basket. `basketlib.plot` makes them public."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from basketlib._core import validate, words
from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.stopping import reported
from basketlib.inference.stopping.history import History
from basketlib.inference.trial import Trial
from basketlib.planning.design import as_design
from basketlib.planning.matching import BasketPlan
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.per_basket.chances import curves
from basketlib.plot import style
from basketlib.plot.style import BLUE, GREEN, GREY, PALE, RED

MOST_PANELS = 24
RATES = np.linspace(0, 1, 101)
FUTILITY, SUCCESS = "Futility: at most these", "Success: at least these"
PATH = "The trial"
MARKS: dict[str, dict[str, Any]] = {
    FUTILITY: {"color": RED, "marker": "v", "linestyle": ""},
    SUCCESS: {"color": GREEN, "marker": "^", "linestyle": ""},
    PATH: {"color": "black", "marker": "o", "fillstyle": "none", "linestyle": ":", "markersize": 7},
}

Points = list[tuple[int, int]]  # patients and responders


@style.styled
def boundaries(
    plan: Any, trial: Trial | None = None, *, baskets: Any = None, ax: Any = None
) -> Figure:
    """Each basket's boundaries, as responders against patients, with a trial's path on them.

    `plan` is a `Design`, what a search returned, or a trial that has its plan. The final boundary
    is drawn if the plan has a test for each basket. `baskets` names those to draw.
    """
    if isinstance(plan, Trial):
        plan, trial = plan.plan, plan
        if plan is None:
            raise InputError("The trial has no plan; give it one with trial.with_plan(plan).")
    design = as_design(plan)
    if design.rules:
        raise InputError("This plan stops baskets by a rule across them, which has no such plot.")
    if trial is None:
        critical = plan.critical.tolist() if isinstance(plan, ByBasket) else [None] * len(design)
        names, sizes, groups = design.names, design.patients, design.alike(critical)
        series = [_marks(basket, end) for basket, end in zip(design.baskets, critical, strict=True)]
    else:
        trial = trial if trial.plan is plan else trial.with_plan(plan)
        names, groups = trial.names, [[k] for k in range(len(trial))]
        series, sizes = _marks_and_paths(trial), np.maximum(trial.patients, trial.sampling.patients)
    if not any(points for marks in series for points in marks.values()):
        raise InputError("The plan has no boundary to draw; by_basket_design gives it final ones.")
    groups = _chosen(groups, names, baskets)
    figure, panels = _panels(groups, names, "Patients", "Responders", ax)
    rows = []
    for panel, (k, *_) in zip(panels, groups, strict=True):
        _draw_boundaries(panel, series[k], sizes[k])
        rows += [(names[k], kind, *point) for kind, points in series[k].items() for point in points]
    style.legend(figure, ax=ax)
    caption = "The boundaries. A basket meets one if its responders fall on a triangle or its bar."
    if trial is not None:
        caption += (
            " Circles are the counts that are known; the dotted line between them is only a guide."
        )
    if trial is not None and isinstance(plan, ByBasket):
        caption += " The final boundary stands at the size at which the basket is analysed."
    data = pd.DataFrame(rows, columns=["basket", "Mark", "patients", "responders"])
    return style.described(figure, caption, data.set_index("basket"))


def _marks(basket: BasketPlan, critical: int | None) -> dict[str, Points]:
    stages = basket.boundaries.stages
    marks = {
        FUTILITY: [(s.patients, s.futility) for s in stages if s.futility is not None],
        SUCCESS: [(s.patients, s.efficacy) for s in stages if s.efficacy is not None],
    }
    if critical is not None and critical < basket.patients:
        marks[SUCCESS].append((basket.patients, critical + 1))
    return marks


def _marks_and_paths(trial: Trial) -> list[dict[str, Points]]:
    critical = [None] * len(trial)
    if isinstance(trial.plan, ByBasket):
        critical = trial.plan.verdicts(trial).critical.tolist()
    series = []
    for history, end in zip(trial.as_run.histories, critical, strict=True):
        basket = BasketPlan(history.size, history.boundaries.reached_by(history.size))
        series.append(_marks(basket, end) | {PATH: _path(history)})
    return series


def _path(history: History) -> Points:
    points = [(0, 0)]
    for seen in history.looks:
        if seen.is_known:
            points.append((seen.stage.patients, seen.possible[0]))
    return list(dict.fromkeys([*points, (history.patients, history.responders)]))


def _draw_boundaries(panel: Any, marks: dict[str, Points], size: int) -> None:
    points = [point for series in marks.values() for point in series]
    top = max((responders for _, responders in points), default=1) + 2
    for kind, series in marks.items():
        if not series:
            continue
        patients, responders = np.array(series).T
        panel.plot(patients, responders, label=kind, clip_on=False, **MARKS[kind])
        if kind != PATH:
            far_end = 0 if kind == FUTILITY else np.minimum(patients, top)
            panel.vlines(patients, responders, far_end, color=MARKS[kind]["color"], alpha=0.4)
    panel.set(xlim=(0, 1.05 * size), ylim=(-0.04 * top, top))
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    panel.grid(axis="y", color=PALE, linewidth=0.3)


@style.styled
def power_by_rate(plan: ByBasket, *, baskets: Any = None, ax: Any = None) -> Figure:
    """Each basket's probability of success against its true rate, with stops obeyed and ignored.

    `plan` has a test for each basket, and `baskets` names those to draw.
    """
    return _by_rate(plan, "success", "Probability of success", baskets, ax)


@style.styled
def size_by_rate(plan: ByBasket, *, baskets: Any = None, ax: Any = None) -> Figure:
    """Each basket's expected size against its true rate, with stops obeyed and ignored.

    `plan` has a test for each basket, and `baskets` names those to draw.
    """
    return _by_rate(plan, "expected_size", "Expected patients", baskets, ax)


def _by_rate(plan: ByBasket, quantity: str, title: str, baskets: Any, ax: Any) -> Figure:
    if not isinstance(plan, ByBasket):
        raise InputError(
            f"plan is a {type(plan).__name__}, which has no test for each basket; give the result "
            "of simon_by_basket, bop2_by_basket or by_basket_design."
        )
    design = plan.design
    groups = _chosen(design.alike(plan.critical, plan.true_rate), plan.names, baskets)
    figure, panels = _panels(groups, plan.names, "True response rate", title, ax)
    lines = {"Stops obeyed": (design.obeyed, BLUE, "-")}
    if design.stops_for_futility:
        lines["Futility stops ignored"] = design.ignored, RED, "--"
    data = {}
    for panel, (k, *_) in zip(panels, groups, strict=True):
        for label, (sampling, colour, line) in lines.items():
            values = getattr(curves(sampling.courses[k], RATES, plan.critical[k]), quantity)
            data[plan.names[k], label] = values
            panel.plot(RATES, values, line, color=colour, label=label if len(lines) > 1 else None)
        style.reference(panel, x=plan.null_rate[k], label="Null rate")
        panel.axvline(plan.true_rate[k], color=GREY, linewidth=0.8, label="Rate to detect")
        panel.set(
            xlim=(0, 1), ylim=(0, 1.05 * (1 if quantity == "success" else design.patients[k]))
        )
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        if quantity == "success":
            panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.legend(figure, ax=ax)
    frame = pd.DataFrame(data, pd.Index(RATES, name="true_rate"))
    return style.described(figure, f"{title} in each basket, against its true rate.", frame)


def _chosen(groups: list[list[int]], names: Sequence[str], baskets: Any) -> list[list[int]]:
    """The baskets of each panel. Those that were asked for by name each get their own."""
    if baskets is not None:
        asked = validate.as_list(baskets, "baskets")
        groups = [[names.index(reported.basket_named(name, names, "baskets"))] for name in asked]
    if not groups:
        raise InputError("baskets is empty; name at least one, or leave it out for all.")
    if len(groups) > MOST_PANELS:
        raise TooLargeError(
            f"This plot takes up to {MOST_PANELS} different baskets; choose some with baskets=."
        )
    return groups


def _panels(
    groups: list[list[int]], names: Sequence[str], xlabel: str, ylabel: str, ax: Any
) -> tuple[Figure, list[Any]]:
    shown = style.labels([words.capital(words.basket(name)) for name in names])
    titles = [", ".join(shown[k] for k in group) for group in groups]
    for place, group in enumerate(groups):
        if len(group) > 1 and len(titles[place]) > 30:
            titles[place] = f"{shown[group[0]]} and {len(group) - 1} more like it"
    if ax is not None:
        if len(groups) > 1:
            raise InputError("One ax takes one basket; choose it with baskets=.")
        ax.set(xlabel=xlabel, ylabel=ylabel, title=titles[0])
        return ax.figure.figure, [ax]
    columns = 2 if len(groups) == 4 else min(len(groups), 3)
    rows = math.ceil(len(groups) / columns)
    figure = style.Plot(figsize=(style.WIDTH, 0.8 + 1.8 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(groups))]
    for panel, title in zip(panels, titles, strict=True):
        panel.set_title(textwrap.fill(title, 66 // columns), weight="bold", size=8)
    figure.set_layout_engine("constrained", hspace=0.08, wspace=0.05)
    figure.supxlabel(xlabel)
    figure.supylabel(ylabel)
    return figure, panels
