"""A finished trial beside its plan, as tables with a row for each basket."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.table import Table, basket_frame
from basketlib.inference.baskets import basket_table, rate_with_tail
from basketlib.inference.stopping.account import what_happened
from basketlib.inference.stopping.history import ADDED, End, History
from basketlib.inference.trial import Trial

MOST_STEPS = 6  # of a boundary in one cell
SUCCESS, NO_SUCCESS, DEPENDS = "success", "no success", "depends"


class BasketTests(NamedTuple):
    """Each basket's own test under a design by basket. The arrays are in the trial's order."""

    level: Array
    critical: Array  # at the size at which the basket is analysed
    planned_critical: Array  # of no meaning for a basket that is not in the plan
    pvalue: Array  # at the planned null rate
    claimed: Array  # with each look that has no count taken as passed, and no pending response
    outcome: Array  # as in `outcomes`


def outcomes(if_passed: Any, if_ignored: Any, if_responding: Any) -> Array:
    """Judge by both readings of the looks that have no count, and of the pending patients.

    What fails though each look was passed fails at any futility count, so it depends on none.
    """
    in_doubt = np.where(if_passed | if_responding, DEPENDS, NO_SUCCESS)
    return np.where(if_passed & if_ignored & if_responding, SUCCESS, in_doubt)


def course_table(trial: Trial) -> Table:
    """Give each basket's plan, and what happened to it."""
    caption = "The plan, and what happened. Counts are responders among patients."
    return Table.of(basket_frame(trial.names, _course_columns(trial, critical=None)), caption)


def decision_table(trial: Trial, tests: BasketTests, confidence_level: float) -> Table:
    """Give the same, with each basket's boundary, p-value, rate and decision."""
    baskets = basket_table(trial, confidence_level=confidence_level)
    histories = trial.as_run.histories
    applied = []
    for history, critical, place in zip(histories, tests.critical, trial.places, strict=True):
        applied.append(_boundary_applied(history, int(critical), is_planned=place != ADDED))
    columns = _course_columns(trial, tests.planned_critical) | {
        "Boundary applied": applied,
        "pvalue": tests.pvalue,
        "unbiased_rate": baskets.unbiased_rate.to_numpy(),
        "low": baskets.low.to_numpy(),
        "high": baskets.high.to_numpy(),
        "Decision": _decision_column(tests),
    }
    null_rates = words.by_basket(trial.planned_null_rate, trial.names)
    levels = words.by_basket(tests.level, trial.names, words.level)
    caption = (
        f"Each basket's own test, against a null rate of {null_rates}, at the one-sided level of "
        f"{levels}. Counts are responders among patients. The {words.percent(confidence_level)} "
        "limits for the rate do not allow for the number of baskets, and do not decide."
    )
    formats = {"unbiased_rate": ".1%", "low": ".1%", "high": ".1%"}
    warnings = baskets.attrs["warnings"]
    return Table.of(basket_frame(trial.names, columns), caption, formats, warnings=warnings)


def sensitivity_table(trial: Trial, tests: BasketTests) -> Table:
    """Give the null rate and the change in responders at which each decision would turn."""
    tipping_rates = []
    margins = []
    for k, history in enumerate(trial.as_run.histories):
        tipping_rates.append(_tipping_rate(history, tests.level[k]))
        margins.append(_margin(history, int(tests.critical[k])))
    columns = {
        "Decision": _decision_column(tests),
        "null_rate": trial.planned_null_rate,
        "Significant for null rates up to": tipping_rates,
        "The decision would change with": margins,
    }
    caption = (
        "How firm each basket's decision is: the null rates at which its p-value is within its "
        "level, and the change in responders that would cross the boundary that was applied."
    )
    frame = basket_frame(trial.names, columns)
    return Table.of(frame, caption, {"null_rate": "setting"}, warnings=trial.assumed_passes)


def _decision_column(tests: BasketTests) -> list[str]:
    return [outcome.capitalize() for outcome in tests.outcome.tolist()]


def _course_columns(trial: Trial, critical: Array | None) -> dict[str, list[str]]:
    """Word each plan and history. `critical` is None if the baskets have no tests of their own."""
    histories = trial.as_run.histories
    plans = []
    for k, (history, place) in enumerate(zip(histories, trial.places, strict=True)):
        if place == ADDED:
            plans.append("Not in the plan")
        else:
            plans.append(_plan_in_words(history, None if critical is None else critical[k]))
    return {"Plan": plans, "What happened": [what_happened(history) for history in histories]}


def _plan_in_words(history: History, critical: int | None) -> str:
    boundaries = history.boundaries
    parts = []
    if boundaries.stops_for_futility:
        stop = "stop" if history.binding else "may stop"
        parts.append(f"{stop} if ≤ {_boundary_in_words(boundaries.futility, boundaries.looks)}")
    if boundaries.stops_for_efficacy:
        counts = _boundary_in_words(boundaries.efficacy, boundaries.looks)
        parts.append(f"early success if ≥ {counts}")
    if critical is None:
        parts.append(words.count(history.planned, "patient"))
    else:
        parts.append(f"success if ≥ {critical + 1} of {history.planned}")
    return "; ".join(parts).capitalize()


def _boundary_in_words(boundary: Sequence[int | None], looks: Sequence[int]) -> str:
    steps = [f"{count} of {sizes}" for count, sizes in words.spans(boundary, looks)]
    if len(steps) > MOST_STEPS:
        return f"{steps[0]}, and so on in {len(steps) - 1} steps to {steps[-1]}"
    return ", ".join(steps)


def _boundary_applied(history: History, critical: int, *, is_planned: bool) -> str:
    """Word the boundary that decided: that of the look at which it stopped, or the final one."""
    if history.stopped:
        stage = history.looks[-1].stage
        if history.end is End.SUCCESS:
            return f"Early success if ≥ {stage.efficacy} of {stage.patients}"
        return f"Stop if ≤ {stage.futility} of {stage.patients}"
    endings = history.course.endings
    succeeds_only_at_a_look = endings.stopped[critical + 1 :].all()
    if succeeds_only_at_a_look:
        return f"No final count of {history.size} keeps the level"
    boundary = f"Success if ≥ {critical + 1} of {history.size}"
    if is_planned and history.missed_size:
        return f"{boundary}, recomputed"
    return boundary


def _tipping_rate(history: History, level: float) -> str:
    """Word the null rate at which the basket's p-value equals its level."""
    if history.dropped:
        return "None: it stopped"
    if history.position == 0:
        return "None"
    return words.level(rate_with_tail(history.course, history.position, level))


def _margin(history: History, critical: int) -> str:
    """Word the least change in responders that would cross the boundary that decided."""
    if history.stopped:
        last_look = history.looks[-1]
        responders = last_look.counts[0]
        fewest, most = last_look.stage.passing
        if responders > most:
            return f"{responders - most} fewer at the look, and it would have gone on"
        return f"{fewest - responders} more at the look, and it would have gone on"
    if history.position > critical:
        return f"{history.position - critical} fewer"
    if critical < history.size:
        return f"{critical + 1 - history.position} more"
    return "–"  # no count could succeed
