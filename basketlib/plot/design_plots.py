"""The plots of what a design achieves as a whole: its power, and the claims of a rule."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from basketlib._core import budget, validate
from basketlib._core.errors import InputError
from basketlib.planning.design import null_baskets
from basketlib.planning.engine.characteristics import ByScenario, OperatingCharacteristics
from basketlib.planning.overall.one_stage import power
from basketlib.planning.overall.sizing import SampleSize
from basketlib.plot import style
from basketlib.plot.arrangements import check_row_count, dodged, row_canvas
from basketlib.plot.style import BLUE, PALE, PALEST, RED

SECONDS_A_TOTAL = 5e-3
SECONDS_A_PATIENT = 1e-6


@style.styled
def power_by_size(
    plan: SampleSize, totals: Iterable[int] | None = None, *, ax: Any = None
) -> Figure:
    """Plot the power of the exact test against the total size, around a planned size.

    Parameters
    ----------
    plan : SampleSize
        The result of `sample_size`. Its rates, shares, level and measure are used.
    totals : iterable of int, optional
        The total sizes to draw, each at least the number of baskets. By default they run from half
        the planned size to beyond the size from which power stays on target.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has the `Power` at each total of `patients`.

    Raises
    ------
    InputError
        If `plan` is not a result of `sample_size`.
    TooLargeError
        If the totals would take more than ten minutes.

    References
    ----------
    This project's addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.sample_size(0.1, 0.3, shares=[1, 1])
    >>> bl.plot.power_by_size(plan, range(29, 34)).data.Power.round(2).tolist()
    [0.81, 0.72, 0.76, 0.79, 0.82]

    Power rises in a sawtooth: it drops when one more patient means one more responder is needed.
    """
    if not isinstance(plan, SampleSize):
        raise InputError(f"plan is a {type(plan).__name__}; give the result of sample_size.")
    question = plan.question
    least = int(plan.design.patients.sum())
    if totals is None:
        start = max(len(plan.design), least // 2)
        stop = max(plan.stable_total + 5, round(1.3 * least))
        totals = range(start, stop)
    totals = validate.as_list(totals, "totals")
    budget.afford(SECONDS_A_TOTAL * len(totals), "So many totals", "Give fewer.")
    totals = [validate.whole_number(total, "A total", len(plan.design)) for total in totals]
    seconds = SECONDS_A_TOTAL * len(totals) + SECONDS_A_PATIENT * sum(totals)
    budget.afford(seconds, "Such large totals", "Give fewer, or smaller ones.")
    curve = []
    for total in budget.progress("Power", totals, seconds=seconds):
        design = question.design(total)
        curve.append(power(design, question.true_rate, measure=plan.measure, alpha=question.alpha))

    figure, axes = style.canvas("Patients in all", "Power", height=2.7, percent="y", ax=ax)
    axes.plot(totals, curve, ".-", color=BLUE, linewidth=0.8)
    axes.plot(least, plan.power, "D", color=RED, markersize=6, label="Smallest total")
    style.reference(axes, y=question.power, label="Target")
    axes.locator_params(axis="x", integer=True)
    style.legend(figure, ax=ax)
    caption = "The power of the one-stage exact test at the planned response rates."
    return style.described(figure, caption, pd.DataFrame({"patients": totals, "Power": curve}))


@style.styled
def operating_characteristics(
    results: Sequence[OperatingCharacteristics] | OperatingCharacteristics, *, ax: Any = None
) -> Figure:
    """Plot each basket's probability of a claim in each scenario, with the family-wise error.

    A marker is filled if the basket is active in that scenario, and open if it is not.

    Parameters
    ----------
    results : OperatingCharacteristics, or a list or dict of them
        What `basketlib.operating_characteristics` returned for one design, in up to 100 scenarios.
        The keys of a dict label the scenarios.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` is the results' table, with a row for each scenario.

    Raises
    ------
    InputError
        If `results` is their table, and not the results themselves.

    References
    ----------
    This project's addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([15, 15], 0.1)
    >>> results = bl.operating_characteristics(design, [[0.1, 0.1], [0.1, 0.4]], bl.ClosedTest())
    >>> figure = bl.plot.operating_characteristics(results)
    >>> figure.data["Trial", "Family-wise error"].round(3).tolist()
    [0.008, 0.012]

    These are the grey bars. The closed test keeps both within its level of 0.025.
    """
    scenarios = _by_scenario(results)
    check_row_count(len(scenarios))
    design = scenarios[0].design
    claims = np.array([result.reject for result in scenarios])
    is_null = null_baskets(design, np.array([result.true_rate for result in scenarios]))
    errors = [result.family_wise_error for result in scenarios]

    xlabel = "Probability of a claim: filled if the basket is active, open if not"
    names = style.labels([str(label) for label in scenarios.labels])
    row_height = 0.16 + 0.04 * len(design)
    figure, axes = row_canvas(xlabel, names, row_height=row_height, percent="x", ax=ax)
    rows = np.arange(len(scenarios))
    axes.barh(rows, errors, height=0.85, color=PALEST, label="Family-wise error", zorder=0)
    for k, name in enumerate(style.labels(design.names)):
        y = dodged(rows, k, len(design), spread=0.8)
        null = is_null[:, k]
        look = {"marker": style.nth_marker(k), "color": style.nth_colour(k), "linestyle": ""}
        # Without the space, the legend would skip a name that starts with an underscore.
        axes.plot(claims[~null, k], y[~null], label=f" {name}", clip_on=False, **look)
        axes.plot(claims[null, k], y[null], fillstyle="none", clip_on=False, **look)
    axes.hlines(rows[1:] - 0.5, 0, 1, color=PALE, linewidth=0.4)
    axes.set(xlim=(0, 1), ylabel=scenarios.labels.name)
    style.legend(figure, columns=6, ax=ax)
    caption = "The probability that each basket is claimed. A grey bar is the family-wise error."
    return style.described(figure, caption, scenarios.table())


def _by_scenario(results: Any) -> ByScenario:
    if isinstance(results, pd.DataFrame):
        raise InputError("results is a table; give the results of operating_characteristics.")
    if isinstance(results, ByScenario):
        return results
    if isinstance(results, Mapping):
        return ByScenario(results.values(), pd.Index(list(results)))
    if isinstance(results, OperatingCharacteristics):
        return ByScenario([results])
    return ByScenario(results)
