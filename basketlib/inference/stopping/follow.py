"""What happened to each basket of a trial, worked out from its counts and its plan's form."""

import itertools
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
    Told,
    count_needed,
    possible_counts,
    through_looks,
)
from basketlib.inference.stopping.matching import matching_warnings, places
from basketlib.inference.stopping.plan import BasketPlan, Plan, Source
from basketlib.inference.stopping.reported import Reported
from basketlib.inference.stopping.sampling import PooledFutility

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

    histories = []
    told = []
    counts = zip(
        trial.names, order, trial.responders.tolist(), trial.patients.tolist(), strict=True
    )
    for name, place, y, n in counts:
        planned, boundaries, binding = BasketPlan(n) if place == ADDED else plan.baskets[place]
        basket = History(name, place, y, n, max(planned, 1), boundaries, binding)
        told.append(_interim_counts(basket, trial.interim.get(name, ()), plan.source))
        # A pooled look is no basket's own.
        if plan.pooled:
            histories.append(replace(basket, boundaries=NO_LOOKS))
        else:
            own = _by_own_looks(basket, told[-1], closed=name in trial.closed_early)
            histories.append(_if_short(own, plan, notes))

    has_counts = any(count is not None for counts in told for count in counts)
    as_run = AsRun(tuple(histories), tuple(notes), by_rule=bool(plan.rules), has_counts=has_counts)
    if plan.pooled:
        _check_pooled_look(plan, trial, order)
        return _at_pooled_look(as_run, plan, told)

    for history in histories:  # the conditional error starts from the count at an overridden stop
        for seen in history.overridden:
            if as_run.resized and not seen.is_known:
                raise count_needed(history, seen)
    return as_run


def _higher_error(plan: Plan, added: int) -> Note:
    least = min(test.level for test in plan.own_tests)
    text = (
        f"A basket that is not in the plan is tested at {words.level(least)}, the plan's least "
        "level. That raises the design's bound on the family-wise error from "
        f"{words.upper_bound(plan.error_bound())} to {words.upper_bound(plan.error_bound(added))}."
    )
    return Note(Kind.CHANGE, text, ADDED)


def _interim_counts(basket: History, typed: Told, source: Source) -> Told:
    """Merge a basket's responders at its looks, as they were typed and from the plan's file."""
    if basket.added or not source.interim:
        return typed

    final = source.responders[basket.place]
    if final not in (None, basket.responders):
        raise InputError(
            f"Basket {basket.name!r} has {words.count(basket.responders, 'responder')} in the "
            f"data, but {final} in the final row of the plan. Correct one of them, or empty that "
            "cell."
        )
    merged: list[int | None] = []
    for count, in_file in itertools.zip_longest(typed, source.interim[basket.place]):
        if count is not None and in_file not in (None, count):
            raise InputError(
                f"Basket {basket.name!r} has {words.count(count, 'responder')} at look "
                f"{len(merged) + 1} by interim, but {in_file} in the plan's file. Correct one of "
                "them."
            )
        merged.append(in_file if count is None else count)
    return merged


def _by_own_looks(basket: History, told: Told, *, closed: bool) -> History:
    if basket.added and closed:
        raise InputError(
            f"Basket {basket.name!r} was closed early, but the plan does not say at what size it "
            "would have ended. Add it to the plan."
        )
    return through_looks(basket, told, closed=closed)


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


def _check_pooled_look(plan: Plan, trial: Reported, order: list[int]) -> None:
    """Refuse what a pooled look cannot allow for."""
    if trial.closed_early:
        raise InputError(
            "A pooled design stops all baskets or none, so no test of it allows for closing one "
            "early. Name it as closed early under a plan of the planned sizes alone: --planned in "
            "place of --design, or Design(planned, null_rate). If the whole trial was ended "
            "because of its results, do the same for every basket that ended short. If it stopped "
            "at its futility boundary, keep the design and name no basket as closed early."
        )
    for place, name in enumerate(plan.names):
        if place not in order and plan.sizes[0, place] > 0:
            raise InputError(
                f"Basket {name!r} is part of the pooled look, but is not in the data. If it had "
                "no patients, enter the sizes at which the decision was really made: --look "
                f"{name}=0, and NAME=NUMBER for any other that differed."
            )


def _at_pooled_look(as_run: AsRun, plan: Plan, told: list[Told]) -> AsRun:
    """Apply the one boundary that stops all baskets together."""
    histories = as_run.histories
    futility = plan.keep.futility
    first = [0 if it.added else int(plan.sizes[0, it.place]) for it in histories]
    patients = as_run.each("patients")
    if (patients < first).any():
        raise InputError(
            f"The baskets have {patients.tolist()} patients, which does not fit the {first} of "
            f"the look, {sum(first)} in all. Enter the sizes at which the decision was really "
            "made, with --look or in plan.csv."
        )
    baskets = zip(histories, first, told, strict=True)
    at_look = np.vstack([possible_counts(basket, [n], counts) for basket, n, counts in baskets])
    fewest, most = at_look.sum(axis=0).tolist()
    ended_at_look = patients.tolist() == first

    assumed = []
    if futility >= 0 and not ended_at_look:
        assumed.append(f"The look is taken to have been made with {words.listing(first)} patients.")
    if most <= futility:
        if fewest < most:
            raise InputError(
                f"With at most {words.count(most, 'responder')} at its look, the trial should "
                "have stopped there. It has later patients, so say how many responded at the look, "
                f"{HOW_TO_TELL}."
            )
        histories = tuple(map(_dropped, histories, first, at_look[:, 0].tolist()))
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
    )
