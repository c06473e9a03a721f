"""The plots of a plan, with a panel for each basket."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.stopping import reported
from basketlib.inference.stopping.history import History
from basketlib.inference.stopping.plan import BasketPlan
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design, as_design
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.per_basket.chances import Chances, curves
from basketlib.plot import style
from basketlib.plot.arrangements import panel_canvas
from basketlib.plot.style import BLUE, GREEN, GREY, PALE, RED

MOST_PANELS = 24
RATES = np.linspace(0, 1, 101)

# The kinds of mark and of curve, as the legend names them, and how each looks.
FUTILITY = "Futility: at most these"
SUCCESS = "Success: at least these"
PATH = "The trial"
OBEYED = "Stops obeyed"
IGNORED = "Futility stops ignored"
LOOKS: dict[str, dict[str, Any]] = {
    FUTILITY: {"color": RED, "marker": "v", "linestyle": ""},
    SUCCESS: {"color": GREEN, "marker": "^", "linestyle": ""},
    PATH: {"color": "black", "marker": "o", "fillstyle": "none", "linestyle": ":", "markersize": 7},
    OBEYED: {"color": BLUE, "linestyle": "-"},
    IGNORED: {"color": RED, "linestyle": "--"},
}


Marks = dict[str, list[tuple[int, int]]]  # one basket's patients and responders, by their kind


@style.styled
def boundaries(
    plan: Any, trial: Trial | None = None, *, baskets: Any = None, ax: Any = None
) -> Figure:
    """Plot each basket's boundaries, as responders against patients, with a trial's path on them.

    The final boundary is drawn if the plan has a test for each basket. Without a trial, baskets
    that are planned alike share a panel.

    Parameters
    ----------
    plan : Design, the result of a search or of `read_plan`, or Trial
        The plan. A trial stands for its own plan and for `trial`.
    trial : Trial, optional
        A trial under that plan, whose known counts are drawn.
    baskets : str or list of str, optional
        The names of the baskets to draw, each in a panel of its own. By default all are drawn.
    ax : matplotlib Axes, optional
        The axes to draw on, if there is only one panel. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has a row for each point: its kind as `Mark`, `patients` and `responders`.

    Raises
    ------
    InputError
        If there is no plan or no boundary, or the plan stops baskets by a rule across them.
    TooLargeError
        If there would be more than 24 panels.

    References
    ----------
    This project's addition; see docs/by-basket.md and docs/interim.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05)
    >>> bl.plot.boundaries(plan).data.values.tolist()
    [['Futility: at most these', 10, 1], ['Success: at least these', 29, 6]]

    Simon's design stops with at most 1 responder in 10, and succeeds with at least 6 in 29.
    """
    if isinstance(plan, Trial):
        trial = plan
        plan = trial.plan
        if plan is None:
            raise InputError("The trial has no plan; give it one with trial.with_plan(plan).")
    design = as_design(plan)
    if design.rules:
        raise InputError("This plan stops baskets by a rule across them, which has no such plot.")

    if trial is None:
        critical = plan.critical.tolist() if isinstance(plan, ByBasket) else [None] * len(design)
        names = design.names
        sizes = design.patients
        groups = design.alike(critical)
        marks = _planned_marks(design, critical)
    else:
        if trial.plan is not plan:
            trial = trial.with_plan(plan)
        names = trial.names
        sizes = np.maximum(trial.patients, trial.sampling.patients)
        groups = [[k] for k in range(len(trial))]
        marks = _marks_with_paths(trial)
    if not any(points for basket in marks for points in basket.values()):
        raise InputError("The plan has no boundary to draw; by_basket_design gives it final ones.")

    groups = chosen_groups(groups, names, baskets)
    figure, panels = panel_canvas(groups, names, "Patients", "Responders", ax)
    rows = []
    for panel, group in zip(panels, groups, strict=True):
        k = group[0]  # the others are like it
        draw_marks(panel, marks[k], sizes[k])
        for kind, points in marks[k].items():
            rows += [(names[k], kind, *point) for point in points]
    style.legend(figure, ax=ax)

    caption = "The boundaries. A basket meets one if its responders fall on a triangle or its bar."
    if trial is not None:
        caption += " Circles are known counts, and the dotted line is only a guide."
        if isinstance(plan, ByBasket):
            caption += " The final boundary stands at the size analysed."
    data = pd.DataFrame(rows, columns=["basket", "Mark", "patients", "responders"])
    return style.described(figure, caption, data.set_index("basket"))


def _planned_marks(design: Design, critical: Sequence[int | None]) -> list[Marks]:
    return [_marks(basket, critical[k]) for k, basket in enumerate(design.baskets)]


def _marks_with_paths(trial: Trial) -> list[Marks]:
    critical = [None] * len(trial)
    if isinstance(trial.plan, ByBasket):
        critical = trial.plan.basket_tests(trial).critical.tolist()
    marks = []
    for k, history in enumerate(trial.as_run.histories):
        as_analysed = BasketPlan(history.size, history.boundaries.reached_by(history.size))
        marks.append(_marks(as_analysed, critical[k]) | {PATH: _path(history)})
    return marks


def _marks(basket: BasketPlan, critical: int | None) -> Marks:
    """A basket's boundaries. It succeeds at its end above `critical`, if it has such a test."""
    futility = []
    success = []
    for stage in basket.boundaries.stages:
        if stage.futility is not None:
            futility.append((stage.patients, stage.futility))
        if stage.efficacy is not None:
            success.append((stage.patients, stage.efficacy))
    if critical is not None and critical < basket.patients:
        success.append((basket.patients, critical + 1))
    return {FUTILITY: futility, SUCCESS: success}


def _path(history: History) -> list[tuple[int, int]]:
    """The counts that are known, from the start to the end, each once."""
    points = [(0, 0)]
    for seen in history.looks:
        if seen.is_known:
            points.append((seen.stage.patients, seen.possible[0]))
    if history.is_cut_to_plan:
        points.append((history.planned, history.counted[0]))
    points.append((history.patients, history.responders))
    return list(dict.fromkeys(points))


def draw_marks(panel: Any, marks: Marks, size: int, highest: int = 0) -> None:
    """Draw one basket's marks, on axes that also hold the `highest` count."""
    heights = [responders for points in marks.values() for _, responders in points]
    top = max([highest, *heights]) + 2
    for kind, points in marks.items():
        if not points:
            continue
        patients, responders = np.array(points).T
        panel.plot(patients, responders, label=kind, clip_on=False, **LOOKS[kind])
        if kind != PATH:  # a bar covers the other counts that meet the boundary
            far_end = 0 if kind == FUTILITY else np.minimum(patients, top)
            panel.vlines(patients, responders, far_end, color=LOOKS[kind]["color"], alpha=0.4)
    panel.set(xlim=(0, 1.05 * size), ylim=(-0.04 * top, top))
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    panel.grid(axis="y", color=PALE, linewidth=0.3)


@style.styled
def power_by_rate(plan: ByBasket, *, baskets: Any = None, ax: Any = None) -> Figure:
    """Plot each basket's probability of success against its true rate.

    There is a curve with every stop obeyed and, if the plan stops for futility, one with those
    stops ignored. Baskets that are planned alike share a panel.

    Parameters
    ----------
    plan : ByBasket
        The result of `simon_by_basket`, `bop2_by_basket` or `by_basket_design`.
    baskets : str or list of str, optional
        The names of the baskets to draw, each in a panel of its own. By default all are drawn.
    ax : matplotlib Axes, optional
        The axes to draw on, if there is only one panel. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has a row for each true rate, and a column for each panel and curve.

    Raises
    ------
    InputError
        If the plan has no test for each basket.
    TooLargeError
        If there would be more than 24 panels.

    References
    ----------
    This project's addition; see docs/by-basket.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05)
    >>> bl.plot.power_by_rate(plan).data.loc[0.1, "1"].round(3).to_dict()
    {'Stops obeyed': 0.047, 'Futility stops ignored': 0.064}

    At the null rate these are false successes. The level of 0.05 holds only if stops are obeyed.
    """
    return _by_rate(
        plan,
        baskets,
        ax,
        title="Probability of success",
        quantity=lambda chances: chances.success,
        is_probability=True,
    )


@style.styled
def size_by_rate(plan: ByBasket, *, baskets: Any = None, ax: Any = None) -> Figure:
    """Plot each basket's expected number of patients against its true rate.

    There is a curve with every stop obeyed and, if the plan stops for futility, one with those
    stops ignored. Baskets that are planned alike share a panel.

    Parameters
    ----------
    plan : ByBasket
        The result of `simon_by_basket`, `bop2_by_basket` or `by_basket_design`.
    baskets : str or list of str, optional
        The names of the baskets to draw, each in a panel of its own. By default all are drawn.
    ax : matplotlib Axes, optional
        The axes to draw on, if there is only one panel. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has a row for each true rate, and a column for each panel and curve.

    Raises
    ------
    InputError
        If the plan has no test for each basket.
    TooLargeError
        If there would be more than 24 panels.

    References
    ----------
    This project's addition; see docs/by-basket.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05)
    >>> bl.plot.size_by_rate(plan).data.loc[0.1, "1"].round(1).to_dict()
    {'Stops obeyed': 15.0, 'Futility stops ignored': 29.0}

    At the null rate, the stop for futility spares about half of the patients.
    """
    return _by_rate(
        plan,
        baskets,
        ax,
        title="Expected patients",
        quantity=lambda chances: chances.expected_size,
        is_probability=False,
    )


def _by_rate(
    plan: ByBasket,
    baskets: Any,
    ax: Any,
    *,
    title: str,
    quantity: Callable[[Chances], Array],
    is_probability: bool,
) -> Figure:
    """Plot a probability, or a number of patients, against each basket's true rate."""
    if not isinstance(plan, ByBasket):
        raise InputError(
            f"plan is a {type(plan).__name__}, which has no test for each basket; give the result "
            "of simon_by_basket, bop2_by_basket or by_basket_design."
        )
    design = plan.design
    samplings = {OBEYED: design.obeyed}
    if design.stops_for_futility:
        samplings[IGNORED] = design.ignored

    groups = chosen_groups(design.alike(plan.critical, plan.true_rate), plan.names, baskets)
    figure, panels = panel_canvas(groups, plan.names, "True response rate", title, ax)
    data = {}
    for panel, group in zip(panels, groups, strict=True):
        k = group[0]  # the others are like it
        for kind, sampling in samplings.items():
            values = quantity(curves(sampling.courses[k], RATES, plan.critical[k]))
            data[plan.names[k], kind] = values
            label = kind if len(samplings) > 1 else None
            panel.plot(RATES, values, label=label, **LOOKS[kind])
        style.reference(panel, x=plan.null_rate[k], label="Null rate")
        panel.axvline(plan.true_rate[k], color=GREY, linewidth=0.8, label="Rate to detect")
        greatest = 1 if is_probability else design.patients[k]
        panel.set(xlim=(0, 1), ylim=(0, 1.05 * greatest))
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        if is_probability:
            panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.legend(figure, ax=ax)
    frame = pd.DataFrame(data, pd.Index(RATES, name="true_rate"))
    return style.described(figure, f"{title} in each basket, against its true rate.", frame)


def chosen_groups(groups: list[list[int]], names: Sequence[str], baskets: Any) -> list[list[int]]:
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
