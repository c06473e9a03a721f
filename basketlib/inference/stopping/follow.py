"""What happened to each basket of a trial, worked out from its counts and its plan's form."""

from dataclasses import replace

import numpy as np

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.inference.notes import Kind, Note
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.boundaries import NO_LOOKS, Stage
from basketlib.inference.stopping.history import (
    ADDED,
    HOW_TO_TELL,
    End,
    History,
    Seen,
    count_needed,
    through_looks,
)
from basketlib.inference.stopping.known import first_unknown, known_counts, merged_counts
from basketlib.inference.stopping.matching import matching_warnings, places
from basketlib.inference.stopping.plan import BasketPlan, Plan
from basketlib.inference.stopping.reported import Reported
from basketlib.inference.stopping.sampling import PooledFutility

STILL_RUNNING = "If the trial is still running, use basketlib monitor."
AS_CLOSED = "ended at a look that has no boundary, so it is taken as closed because of its results."


def follow(plan: Plan, trial: Reported) -> AsRun:
    """Give each basket its history."""
    if plan.claim is not None:
        raise InputError(
            "No test here allows for stopping as a success by a rule, so a plan with `claim` "
            "cannot be analysed. Give the plan as Boundaries with `efficacy`, or leave it out "
            "for an analysis that ignores the look."
        )
    order = places(trial.names, plan.names, added=True)
    notes = [*plan.source.notes, *matching_warnings(trial.names, plan.names, order)]
    if plan.own_tests and ADDED in order:
        notes.append(_higher_error(plan, order.count(ADDED)))

    baskets = []
    has_counts = bool(trial.orders)
    counts = zip(
        trial.names, order, trial.responders.tolist(), trial.patients.tolist(), strict=True
    )
    for name, place, y, n in counts:
        planned = BasketPlan(n) if place == ADDED else plan.baskets[place]
        basket = History(name, place, y, n, max(planned.patients, 1), *planned[1:])
        basket = replace(basket, order=trial.orders.get(name), pending=trial.pending.get(name, 0))
        told = merged_counts(basket, trial.interim.get(name, ()), plan.source)
        has_counts = has_counts or any(count is not None for count in told)
        known = known_counts(basket, _reached(plan, basket, planned.patients), told)
        baskets.append(replace(basket, known=known, expanded=name in trial.expanded))

    start = AsRun(tuple(baskets), tuple(notes), by_rule=bool(plan.rules), has_counts=has_counts)
    if plan.pooled and (reason := _before_pooled_look(plan, trial, start)):
        return replace(start, refusal=reason)
    as_run = _to_the_end(start, plan, trial)
    if trial.pending:  # a count that is lacking may not exist yet, and a monitor does without it
        responding = replace(start, histories=tuple(it.if_pending_respond for it in baskets))
        return replace(as_run, if_responding=_to_the_end(responding, plan, trial))
    if as_run.refusal:
        raise InputError(as_run.refusal)
    return as_run


def _reached(plan: Plan, basket: History, planned: int) -> list[Stage]:
    """The looks that a basket has reached, and its planned size if it ran past that."""
    stages = list(basket.boundaries.stages)
    if plan.pooled:  # the basket's count matters there, though it has no boundary of its own
        stages = [Stage(min(basket.boundaries.looks, default=0), -1, None)]
    reached = [stage for stage in stages if stage.patients <= basket.patients]
    if basket.patients > planned:
        reached.append(Stage(planned, None, None))
    return reached


def _to_the_end(start: AsRun, plan: Plan, trial: Reported) -> AsRun:
    """Take the trial as finished. If a count is lacking for that, the result has a refusal."""
    histories = []
    notes = list(start.notes)
    lacking = []
    for basket in start.histories:
        if plan.pooled:  # its look is no basket's own
            history = replace(basket, boundaries=NO_LOOKS)
        else:
            own = _by_own_looks(basket, closed=basket.name in trial.closed_early)
            history = _if_short(own, plan, notes)
        _check_expanded(history)
        if history.stopped and np.ptp(history.looks[-1].counts):
            lacking.append(count_needed(history, history.looks[-1]))
        histories.append(history)

    as_run = replace(start, histories=tuple(histories), notes=tuple(notes))
    if plan.pooled:
        return _at_pooled_look(as_run, plan)
    if as_run.resized:  # the conditional error starts from the count at an overridden stop
        for history in histories:
            unknown = [seen for seen in history.overridden if not seen.is_known]
            lacking += [count_needed(history, seen) for seen in unknown]
    return replace(as_run, refusal=next(iter(lacking), ""))


def _check_expanded(history: History) -> None:
    if not history.expanded:
        return
    if history.patients <= history.planned:
        raise InputError(
            f"Basket {history.name!r} has {history.patients} patients, and no more than were "
            "planned. Leave it out of expanded, or give the plan as it was before the expansion."
        )
    if not (history.stopped or history.known[-1].is_exact):
        raise InputError(first_unknown(history, history.planned))


def _higher_error(plan: Plan, added: int) -> Note:
    least = min(test.level for test in plan.own_tests)
    text = (
        f"A basket that is not in the plan is tested at {words.level(least)}, the plan's least "
        "level. That raises the design's bound on the family-wise error from "
        f"{words.upper_bound(plan.error_bound())} to {words.upper_bound(plan.error_bound(added))}."
    )
    return Note(Kind.CHANGE, text, ADDED)


def _by_own_looks(basket: History, *, closed: bool) -> History:
    if basket.added and closed:
        raise InputError(
            f"Basket {basket.name!r} was closed early, but the plan does not say at what size it "
            "would have ended. Add it to the plan."
        )
    return through_looks(basket, closed=closed)


def _if_short(basket: History, plan: Plan, notes: list[Note]) -> History:
    """Explain a basket that ended before its planned size with no stop, and add to `notes`."""
    if basket.end is not End.FINISHED or basket.patients >= basket.planned:
        return basket

    def note(kind: Kind, text: str) -> None:
        notes.append(Note(kind, f"{words.capital(words.basket(basket.name))} {text}", basket.place))

    is_at_look = basket.patients in plan.baskets[basket.place].boundaries.looks
    if is_at_look and plan.rules:
        note(Kind.ASSUMPTION, "ended at a look, so the rule is taken to have dropped it.")
        return _dropped(basket, basket.patients, basket.responders)
    if is_at_look and not any(other.boundaries.may_stop for other in plan.baskets):
        note(Kind.ASSUMPTION, AS_CLOSED)
        return replace(basket, end=End.CLOSED)

    advice = "its results ended it, name it as closed early, or the tests do not keep their level."
    if is_at_look and basket.patients not in basket.boundaries.looks:
        note(Kind.DOUBT, f"ended at a look that has no boundary. If {advice}")
    if basket.overridden:
        went_on = "went on past a non-binding stop, and ended before its planned size."
        note(Kind.DOUBT, f"{went_on} If that stop or {advice}")
    return basket


def _dropped(basket: History, patients: int, responders: int) -> History:
    """Give the history of a basket that was dropped at a look with these counts."""
    seen = Seen(Stage(patients, None, None), counts=(responders, responders))
    return replace(basket, looks=(seen,), end=End.DROPPED)


def _before_pooled_look(plan: Plan, trial: Reported, start: AsRun) -> str:
    """Say why the trial cannot have made its pooled look, if so. It can still be monitored."""
    if trial.closed_early:
        raise InputError(
            "A pooled design stops all baskets or none, so no test of it allows for closing one "
            "early. Name it as closed early under a plan of the planned sizes alone: --planned in "
            "place of --design, or Design(planned, null_rate). If the whole trial was ended "
            "because of its results, do the same for every basket that ended short. If it stopped "
            "at its futility boundary, keep the design and name no basket as closed early."
        )
    in_data = start.each("place")
    for place, name in enumerate(plan.names):
        if place not in in_data and plan.sizes[0, place] > 0:
            return (
                f"Basket {name!r} is part of the pooled look, but is not in the data. If it had "
                "no patients, enter the sizes at which the decision was really made: --look "
                f"{name}=0, and NAME=NUMBER for any other that differed. {STILL_RUNNING}"
            )
    first = [min(it.boundaries.looks, default=0) for it in start.histories]
    if (trial.patients >= first).all():
        return ""
    return (
        f"The baskets have {trial.patients.tolist()} patients, which does not fit the {first} of "
        f"the look, {sum(first)} in all. Enter the sizes at which the decision was really "
        f"made, with --look or in plan.csv. {STILL_RUNNING}"
    )


def _at_pooled_look(as_run: AsRun, plan: Plan) -> AsRun:
    """Apply the one boundary that stops all baskets together."""
    histories = as_run.histories
    futility = plan.keep.futility
    first = [it.known[0].patients for it in histories]
    patients = as_run.each("patients")
    at_look = np.array([it.known[0].responders for it in histories])
    fewest, most = at_look.sum(axis=0).tolist()
    ended_at_look = patients.tolist() == first

    refusal = ""
    assumed = []
    if futility >= 0 and not ended_at_look:
        assumed.append(f"The look is taken to have been made with {words.listing(first)} patients.")
    if most <= futility:
        if fewest < most:
            refusal = (
                f"With at most {words.count(most, 'responder')} at its look, the trial should "
                "have stopped there. It has later patients, so say how many responded at the look, "
                f"{HOW_TO_TELL}."
            )
        histories = tuple(map(_dropped, histories, first, at_look[:, 1].tolist()))
    elif fewest <= futility:
        assumed.append(
            "The trial is taken to have passed its look. The data would also fit a stop there, "
            "with further responders among patients who were already on study."
        )
    elif futility < 0 and ended_at_look and (patients < as_run.each("planned")).any():
        assumed.append(f"The trial {AS_CLOSED}")
        histories = tuple(
            replace(it, end=End.CLOSED) if it.patients < it.planned else it for it in histories
        )

    return replace(
        as_run,
        histories=histories,
        notes=(*as_run.notes, *(Note(Kind.ASSUMPTION, text) for text in assumed)),
        pooled=PooledFutility(futility, tuple(first)) if futility >= 0 else None,
        by_rule=futility >= 0,
        pooled_look_is_unsure=fewest <= futility < most,
        refusal=refusal,
    )
