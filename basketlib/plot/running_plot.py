"""The plot of a trial that is still running."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from basketlib.inference.observed import TOTAL
from basketlib.inference.stopping.history import History
from basketlib.planning.running.progress import Progress
from basketlib.planning.running.state import running
from basketlib.plot import style
from basketlib.plot.arrangements import panel_canvas
from basketlib.plot.plan_plots import FUTILITY, SUCCESS, chosen_groups, draw_marks

SO_FAR = "So far"
IF_RESPONDING = "If pending respond"

Path = list[tuple[int, int, int]]  # patients, with the responders if no pending one responds or all


@style.styled
def progress(trial: Any, *, baskets: Any = None, ax: Any = None) -> Figure:
    """Plot each basket's path between its planned boundaries, and what its pending patients allow.

    A pooled design has one panel, for all baskets together.

    Parameters
    ----------
    trial : Trial
        A running trial with its plan, as `monitor` takes it.
    baskets : str or list of str, optional
        The names of the baskets to draw. By default all are drawn.
    ax : matplotlib Axes, optional
        The axes to draw on, if there is only one panel. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has a row for each known point of a path: `patients`, and the responders `low`
        and `high` if no pending patient responds and if all do.

    Raises
    ------
    InputError
        If `monitor` would refuse the trial.
    TooLargeError
        If there would be more than 24 panels.

    References
    ----------
    This project's addition; see docs/monitoring.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.simon_by_basket(0.1, 0.3, ["Lung"], alpha=0.05)
    >>> trial = bl.Trial([1], [10], 0.1, plan=plan, pending={"Lung": 3})
    >>> bl.plot.progress(trial).data.values.tolist()
    [[0, 0, 0], [10, 1, 4]]

    The first ten patients will have 1 to 4 responders, and the basket stops only with 1.
    """
    state = running(trial)
    names, drawn = state.names, state.baskets
    paths = list(map(_path, state.histories, drawn))
    if state.together:
        names, drawn = [TOTAL], [state.together]
        now = tuple(np.sum([path[-1] for path in paths], axis=0).tolist())
        paths = [sorted({(0, 0, 0), *_at_analyses(state.together), now})]

    groups = chosen_groups([[k] for k in range(len(names))], names, baskets)
    figure, panels = panel_canvas(groups, names, "Patients enrolled", "Responders", ax, low=True)
    rows = []
    for panel, (k,) in zip(panels, groups, strict=True):
        _draw(panel, drawn[k], paths[k])
        rows += [(names[k], *point) for point in paths[k]]
    style.legend(figure, ax=ax)
    caption = "Dots are known counts, and blue bars are what the pending patients can add."
    data = pd.DataFrame(rows, columns=["basket", "patients", "low", "high"]).set_index("basket")
    return style.described(figure, caption, data)


def _path(history: History, basket: Progress) -> Path:
    """The counts that are known, from the start to now."""
    y = history.responders
    points = {(0, 0, 0), *_at_analyses(basket), (history.patients, y, y + history.pending)}
    if history.order is None:
        return sorted(points)
    for patients in range(1, history.patients):
        (fewest, most), (fewest_pending, most_pending) = history.order.among_first(patients)
        if fewest == most and fewest_pending == most_pending:
            points.add((patients, most, most + most_pending))
    return sorted(points)


def _at_analyses(basket: Progress) -> Path:
    known = [it for it in basket.reached if it.if_failing[0] == it.if_failing[1]]
    if basket.never_enrolled:  # it is judged at analyses that it never reached
        known = []
    return [(it.stage.patients, it.responders, it.responders + it.pending) for it in known]


def _draw(panel: Any, basket: Progress, path: Path) -> None:
    stages = [analysis.stage for analysis in basket.analyses]
    futility = [(it.patients, it.futility) for it in stages[:-1] if it.futility is not None]
    success = [(it.patients, it.efficacy) for it in stages if it.efficacy is not None]
    patients, low, high = np.array(path).T
    size = max(stages[-1].patients, patients[-1])
    draw_marks(panel, {FUTILITY: futility, SUCCESS: success}, size, highest=high.max())
    line = ".-" if np.all(np.diff(patients) <= 1) else ".:"  # between known counts it is a guess
    panel.plot(patients, low, line, color="black", linewidth=1, label=SO_FAR, clip_on=False)
    if (low < high).any():
        panel.vlines(patients, low, high, color=style.SKY, lw=2.5, label=IF_RESPONDING, zorder=1)
    panel.locator_params(nbins=4)
    panel.tick_params(labelsize=7, length=2, pad=2)
