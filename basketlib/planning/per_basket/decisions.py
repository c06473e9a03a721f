"""A finished trial beside its plan, as tables with a row for each basket."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.table import Table, basket_frame
from basketlib.inference.baskets import basket_table
from basketlib.inference.stopping.account import what_happened
from basketlib.inference.stopping.as_run import ADDED
from basketlib.inference.stopping.history import End, History
from basketlib.inference.trial import Trial

NONE = "–"
MOST_STEPS = 6  # of a boundary in one cell


class Verdicts(NamedTuple):
    """What a design by basket makes of a trial. Each array has a value for every basket in it."""

    level: Array
    critical: Array  # at the size at which the basket is analysed
    planned_critical: Array
    pvalue: Array  # at the planned null rate
    claimed: Array


def course_table(trial: Trial) -> Table:
    """Each basket's plan, and what happened to it."""
    caption = "The plan, and what happened. Counts are responders among patients."
    return Table.of(basket_frame(trial.names, _course_columns(trial, None)), caption)


def _course_columns(trial: Trial, critical: Array | None) -> dict[str, list[str]]:
    plans = []
    for k, (history, place) in enumerate(zip(trial.as_run.histories, trial.places, strict=True)):
        end = words.count(history.planned, "patient")
        if critical is not None:
            end = f"success if ≥ {critical[k] + 1} of {history.planned}"
        plan = "; ".join([*_stops(history), end])
        plans.append("Not in the plan" if place == ADDED else plan[0].upper() + plan[1:])
    return {"Plan": plans, "What happened": list(map(what_happened, trial.as_run.histories))}


def _stops(history: History) -> list[str]:
    plan = history.boundaries
    stops = []
    if futile := _counts(plan.futility, plan.looks):
        stops.append(f"{'stop' if history.binding else 'may stop'} if ≤ {futile}")
    if success := _counts(plan.efficacy, plan.looks):
        stops.append(f"early success if ≥ {success}")
    return stops


def _counts(boundary: Sequence[int | None], looks: Sequence[int]) -> str:
    steps = [f"{count} of {sizes}" for count, sizes in words.spans(boundary, looks)]
    if len(steps) > MOST_STEPS:
        return f"{steps[0]}, and so on in {len(steps) - 1} steps to {steps[-1]}"
    return ", ".join(steps)


def decision_table(trial: Trial, verdicts: Verdicts, confidence_level: float) -> Table:
    baskets = basket_table(trial, confidence_level=confidence_level)
    histories = trial.as_run.histories
    is_closed = trial.as_run.each("end") == End.CLOSED  # a note says why it has no such rate
    ends = zip(histories, verdicts.critical.tolist(), trial.places, strict=True)
    columns = _course_columns(trial, verdicts.planned_critical) | {
        "Boundary applied": [_boundary(*end) for end in ends],
        "pvalue": verdicts.pvalue,
        "unbiased_rate": np.where(is_closed, np.nan, baskets.unbiased_rate),
        "low": baskets.low.to_numpy(),
        "high": baskets.high.to_numpy(),
        "Decision": np.where(verdicts.claimed, "Success", "No success"),
    }
    levels = words.by_basket(verdicts.level, trial.names, words.level)
    caption = (
        f"Each basket's own test, against a null rate of "
        f"{words.by_basket(trial.planned_null_rate, trial.names)}, at the one-sided level of "
        f"{levels}. Counts are responders among patients. The {words.percent(confidence_level)} "
        "limits for the rate do not allow for the number of baskets, and do not decide."
    )
    formats = dict.fromkeys(["unbiased_rate", "low", "high"], ".1%")
    notes = baskets.attrs["warnings"]
    return Table.of(basket_frame(trial.names, columns), caption, formats, warnings=notes)


def _boundary(history: History, critical: int, place: int) -> str:
    if history.stopped:
        stage = history.looks[-1].stage
        if history.end is End.SUCCESS:
            return f"Early success if ≥ {stage.efficacy} of {stage.patients}"
        return f"Stop if ≤ {stage.futility} of {stage.patients}"
    endings = history.course.boundaries.endings(history.size)
    if endings.stopped[critical + 1 :].all():
        return f"No final count of {history.size} keeps the level"
    boundary = f"Success if ≥ {critical + 1} of {history.size}"
    return f"{boundary}, recomputed" if history.missed_size and place != ADDED else boundary


def sensitivity_table(trial: Trial, verdicts: Verdicts) -> Table:
    rates, margins = [], []
    for k, history in enumerate(trial.as_run.histories):
        rates.append(_tipping_rate(history, verdicts.level[k]))
        margins.append(_margin(history, int(verdicts.critical[k])))
    columns = {
        "Decision": np.where(verdicts.claimed, "Success", "No success"),
        "null_rate": trial.planned_null_rate,
        "Significant for null rates up to": rates,
        "The decision would change with": margins,
    }
    caption = (
        "How firm each basket's decision is: the null rates at which its p-value is within its "
        "level, and the change in responders that would cross the boundary that was applied."
    )
    return Table.of(basket_frame(trial.names, columns), caption, {"null_rate": "setting"})


def _tipping_rate(history: History, level: float) -> str:
    if history.dropped:
        return "None: it stopped"
    if history.position == 0:
        return "None"

    def excess(rate: float) -> float:
        return float(history.course.pmf(rate)[history.position :].sum() - level)

    return f"{100 * scipy.optimize.brentq(excess, 0, 1, xtol=1e-12):.3g}%"


def _margin(history: History, critical: int) -> str:
    if history.stopped:
        last = history.looks[-1]
        stage, responders = last.stage, last.counts[0]
        fewest, most = stage.passing
        change = (
            f"{responders - most} fewer" if responders > most else f"{fewest - responders} more"
        )
        return f"{change} at the look, and it would have gone on"
    if history.position > critical:
        return f"{history.position - critical} fewer"
    return f"{critical + 1 - history.position} more" if critical < history.size else NONE
