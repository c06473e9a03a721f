"""What a report says of a trial's plan. The facts are those of each basket's history."""

import numpy as np

from basketlib._core import words
from basketlib.inference.stopping.account import named
from basketlib.inference.stopping.as_run import ADDED
from basketlib.inference.stopping.history import End, History
from basketlib.inference.trial import Trial
from basketlib.planning.design import as_design
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.report.analysis import sentences


def omitted(trial: Trial) -> str:
    """Baskets that were left out, or were planned and are not in the data."""
    planned = trial.plan.names if trial.plan else ()
    absent = [name for place, name in enumerate(planned) if place not in trial.as_run.places]
    names = list(dict.fromkeys([*trial.left_out, *absent]))
    if len(trial.left_out) >= len(absent):  # the same baskets, as the data name them
        names = list(trial.left_out)
    return f"The analysis leaves out {words.listing(map(words.basket, names))}." if names else ""


def _ended(trial: Trial, *ends: End, late: bool = False) -> str:
    """The baskets that ended in one of these ways, with later patients or without."""
    return named(trial.names, trial.as_run, lambda h: h.end in ends and bool(h.late) == late)


def stopping(trial: Trial) -> str:
    """Which baskets ended early, and why."""
    look = "the interim analysis" if _has_one_look(trial) else "an interim analysis"
    has_late = trial.as_run.each("late").any()
    if trial.dropped.all() and trial.as_run.pooled and has_late:
        return f"The trial counts as stopped for futility at {look}, though it had later patients."
    if trial.dropped.all() and _has_one_look(trial) and not has_late:
        return f"At {look}, the trial stopped for futility."
    stops, parts = [], []
    reasons = {"for futility": (End.FUTILE, End.DROPPED), "as a success": (End.SUCCESS,)}
    for why, ends in reasons.items():
        if stopped := _ended(trial, *ends):
            stops.append(f"{stopped} stopped {why}")
        if late := _ended(trial, *ends, late=True):
            parts.append(
                f"The analysis takes {late} as stopped {why} at {look}, though later patients "
                "were enrolled."
            )
    if stops:
        parts.insert(0, f"At {look}, {', and '.join(stops)}.")
    if closed := _ended(trial, End.CLOSED):
        parts.append(f"The analysis takes {closed} as closed early because of the results.")
    return " ".join(parts)


def _has_one_look(trial: Trial) -> bool:
    return all(len(history.boundaries.looks) <= 1 for history in trial.as_run.histories)


def conduct(trial: Trial, *, unbiased: bool = False) -> str:
    """The interim analyses that were allowed for, and the departures from them."""
    parts = [*_as_planned(trial, unbiased), *trial.departures]
    if trial.as_run.resized:
        parts.append(
            "The overall tests and the interval for a common effect allow for the changed sizes "
            "by the conditional error principle."
        )
    return " ".join(filter(None, [*parts, *trial.assumptions, *trial.caveats]))


def _as_planned(trial: Trial, unbiased: bool) -> list[str]:
    plan, histories = trial.plan, trial.as_run.histories
    if not trial.sampling.may_stop:
        fixed = (
            "The analysis treats the basket sizes as fixed, and is not adjusted for any interim "
            "analysis."
        )
        if any(history.boundaries.may_stop for history in histories):
            return ["No analysed basket reached a look of the plan.", fixed]
        return [fixed]
    course = stopping(trial)
    if not trial.stopped.any() and any(history.boundaries.may_stop for history in histories):
        course = f"No {'analysed ' if omitted(trial) else ''}basket stopped at a look. {course}"
    if isinstance(plan, TwoStage) and plan.futility >= 0:
        return _pooled(trial, int(plan.sizes[0].sum()), plan.futility)
    if not isinstance(plan, TwoStage) and (look := as_design(plan).pooled):
        return _pooled(trial, sum(look.first), look.futility)
    unadjusted = "The uncorrected" if unbiased else "The"
    return [
        *_boundaries(trial),
        course.strip(),
        f"Exact p-values and confidence limits allow for stopping. {unadjusted} Mantel–Haenszel "
        "estimate, the test of homogeneity and the exploratory analyses do not.",
    ]


def _pooled(trial: Trial, patients: int, futility: int) -> list[str]:
    how = "The overall p-value follows the stage-wise order."
    if not trial.sampling.pooled:
        how = "With baskets left out, the tests are conservative, and not stage-wise."
    return [
        f"We allowed for an interim analysis after {patients} patients, at which the trial was to "
        f"stop with {_at_most(futility)} in all.",
        stopping(trial) or "The analysis takes that look as passed.",
        how,
        "The point estimate is not adjusted.",
    ]


def _boundaries(trial: Trial) -> list[str]:
    parts = ["There was an interim analysis."] if trial.as_run.by_rule else []
    unbounded = []
    for name, history, place in zip(trial.names, trial.as_run.histories, trial.places, strict=True):
        basket = f"{words.basket(name)} (planned size {history.planned})"
        if history.boundaries.may_stop:
            parts.append(f"In {basket}, the plan provided for stopping {_stops(history)}.")
        elif place != ADDED:
            unbounded.append(basket)
    if unbounded:
        parts.append(f"There was no fixed boundary for {words.listing(unbounded)}.")
    if trial.as_run.by_rule:
        parts.append(
            "A rule across baskets could stop any of them, and patients never enrolled then "
            "count as non-responders."
        )
    return parts


def _stops(history: History) -> str:
    plan = history.boundaries
    futile = [f"{_at_most(y)} of {looks}" for y, looks in words.spans(plan.futility, plan.looks)]
    success = [f"{y} of {looks}" for y, looks in words.spans(plan.efficacy, plan.looks)]
    stops = []
    if futile:
        kind = "binding" if history.binding else "not binding"
        stops.append(f"for futility with {words.listing(futile, last_by='or')} ({kind})")
    if success:
        stops.append(f"as a success with at least {words.listing(success, last_by='or')}")
    return ", and ".join(stops)


def _at_most(responders: int) -> str:
    return f"at most {words.count(responders, 'responder')}" if responders else "no responder"


def by_design(trial: Trial) -> str:
    """The verdict of a design by basket, with the error that it carries."""
    plan, is_added = trial.plan, trial.places == ADDED
    met = sentences.with_counts(trial, plan.confirmed(trial), "no basket")
    error = f"Its family-wise error is at most {words.upper_bound(plan.error_bound())}"
    if is_added.any():
        added = words.listing(map(words.basket, np.array(trial.names)[is_added]))
        bound = plan.error_bound(int(is_added.sum()))
        error += f" as planned, and at most {words.upper_bound(bound)} with {added} added"
    verdict = f"At its planned null rates, the design's criterion for success is met in {met}."
    return " ".join([verdict, f"{error}.", *plan.notes])
