"""A finished trial beside its plan: which basket is which, and what happened to each."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.stopping import history
from basketlib.inference.stopping.as_run import ADDED, AsRun
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries, Stage
from basketlib.inference.stopping.history import HOW_TO_TELL, End, History, Seen, Told
from basketlib.inference.stopping.reported import folded
from basketlib.inference.stopping.sampling import PooledLook
from basketlib.inference.trial import Trial

TAKEN_AS_CLOSED = "that has no boundary, so it is taken as closed because of its results."


class BasketPlan(NamedTuple):
    patients: int
    boundaries: Boundaries = NO_LOOKS
    binding: bool = True


class Source(NamedTuple):
    """What a stored plan says beyond its design. Counts are in the plan's order of baskets."""

    interim: tuple[Told, ...] = ()
    responders: tuple[int | None, ...] = ()  # at the final analysis
    changes: tuple[str, ...] = ()  # from the design that was reported
    caveats: tuple[str, ...] = ()


def places(
    found: Sequence[str], planned: Sequence[str], *, in_turn: bool = True, added: bool = False
) -> list[int]:
    """Where each of a trial's baskets stands in the plan. Letter case does not count.

    With `in_turn`, baskets that are only numbered on one side are matched by their order. With
    `added`, the trial may have more baskets if it has all those of the plan. Otherwise a new name
    is more likely a misspelt one.
    """
    found, planned = _known_as(found, planned), _known_as(planned, found)
    for key in (str, folded):
        place = {key(name): k for k, name in enumerate(planned)}
        order = [place.get(key(name), ADDED) for name in found]
        known = [k for k in order if k != ADDED]
        is_complete = len(known) == len(order) or (added and len(known) == len(planned))
        if len(place) == len(planned) and len(set(known)) == len(known) and is_complete:
            return order
    if in_turn and len(found) == len(planned) and not (is_named(found) and is_named(planned)):
        return list(range(len(found)))
    unknown = [name for name, k in zip(found, order, strict=True) if k == ADDED] or found
    new = " If it is a new basket, add it to the plan." if added else ""
    raise InputError(
        f"The plan has no basket {unknown[0]!r}. Its baskets are {', '.join(map(repr, planned))}; "
        f"give the trial's baskets those names.{new}"
    )


def _known_as(names: Sequence[str], others: Sequence[str]) -> Sequence[str]:
    """Baskets that are only numbered go by the labels of the Series that they came from."""
    labels = getattr(names, "labels", ())
    if getattr(names, "given", True) or not labels:
        return names
    theirs = others if getattr(others, "given", True) else getattr(others, "labels", ())
    return labels if set(labels) == set(theirs) or not "".join(labels).isdigit() else names


def is_named(names: Sequence[str]) -> bool:
    return list(names) != [str(k + 1) for k in range(len(names))]


def _matched(trial: Trial, names: Sequence[str]) -> tuple[list[int], list[str]]:
    """The baskets' places, and where they are not those of the plan, which the user must check."""
    order, warnings = places(trial.names, names, added=True), []
    ours, theirs = _known_as(trial.names, names), _known_as(names, trial.names)
    if is_named(ours) and not is_named(theirs) and not set(ours) <= set(theirs):
        warnings.append("The plan's baskets have no names, so they were matched by their order.")
    if absent := [name for k, name in enumerate(names) if k not in order]:
        warnings.append(f"Planned, but not in the data: {', '.join(absent)}.")
    return order, warnings


def _told(trial: Trial, k: int, place: int, source: Source) -> Told:
    """A basket's responders at its looks, from the trial and from the plan's file together."""
    name, given = trial.names[k], trial.interim.get(trial.names[k], ())
    if place == ADDED or not source.interim:
        return given
    if source.responders[place] not in (None, trial.responders[k]):
        raise InputError(
            f"Basket {name!r} has {trial.responders[k]} responders in the data, but "
            f"{source.responders[place]} in the final row of the plan. Correct one of them, or "
            "empty that cell."
        )
    told = list(source.interim[place])
    for look, count in enumerate(given):
        if look >= len(told):
            told.append(count)
        elif told[look] is None:
            told[look] = count
        elif count not in (None, told[look]):
            raise InputError(
                f"Basket {name!r} has {count} responders at look {look + 1} by interim, but "
                f"{told[look]} in the plan's file. Correct one of them."
            )
    return told


def by_basket(
    trial: Trial,
    names: Sequence[str],
    baskets: Sequence[BasketPlan],
    source: Source,
    *,
    by_rule: bool,
) -> AsRun:
    """The history of each basket under its own boundaries."""
    order, warnings = _matched(trial, names)
    has_boundaries = by_rule or any(basket.boundaries.may_stop for basket in baskets)
    histories, assumptions = [], []
    for k, (name, place) in enumerate(zip(trial.names, order, strict=True)):
        y, n = int(trial.responders[k]), int(trial.patients[k])
        closed, told = name in trial.closed_early, _told(trial, k, place, source)
        if place == ADDED and closed:
            raise InputError(
                f"Basket {name!r} was closed early, but the plan does not say at what size it "
                "would have ended. Add it to the plan."
            )
        plan = BasketPlan(n) if place == ADDED else baskets[place]
        found = history.follow(name, History(y, n, *plan), told, closed=closed)
        if found.end is End.FINISHED and n < plan.patients and n in plan.boundaries.looks:
            ended = f"{words.capital(words.basket(name))} ended at a look"
            if by_rule:
                assumptions.append(f"{ended}, so the rule is taken to have dropped it.")
                found = _dropped(found, Stage(n, None, None), y)
            elif not has_boundaries:
                assumptions.append(f"{ended} {TAKEN_AS_CLOSED}")
                found = _closed(found)
            elif n not in found.boundaries.looks:
                warnings.append(
                    f"{ended} that has no boundary. If its results ended it, name it as closed "
                    "early, or the tests do not keep their level."
                )
        if found.overridden and found.end is End.FINISHED and n < plan.patients:
            warnings.append(
                f"{words.capital(words.basket(name))} went on past a non-binding stop, and ended "
                "before its planned size. If that stop or its results ended it, name it as closed "
                "early, or the tests do not keep their level."
            )
        histories.append(found)
    as_run = AsRun(
        tuple(histories),
        tuple(order),
        by_rule=by_rule,
        changes=source.changes,
        assumptions=tuple(assumptions),
        caveats=source.caveats,
        warnings=tuple(warnings),
    )
    for name, found in zip(trial.names, histories, strict=True):
        unknown = [seen for seen in found.overridden if not seen.is_known]
        if unknown and as_run.resized:  # the tests then start from that count
            raise history.count_needed(name, found, unknown[0])
    return as_run


def _closed(basket: History) -> History:
    return dataclasses.replace(basket, end=End.CLOSED)


def _dropped(basket: History, stage: Stage, responders: int) -> History:
    seen = Seen(stage, (responders, responders))
    return dataclasses.replace(basket, looks=(seen,), end=End.DROPPED)


def pooled(
    trial: Trial, names: Sequence[str], planned: Array, look: PooledLook, source: Source
) -> AsRun:
    """The same for a design whose one boundary stops all baskets together."""
    order, warnings = _matched(trial, names)
    if trial.closed_early:
        raise InputError(
            "A pooled design stops all baskets or none, so no test of it allows for closing one "
            "early. Name it as closed early under a plan of the planned sizes alone: --planned in "
            "place of --design, or Design(planned, null_rate). If the trial stopped at its look, "
            "name every basket."
        )
    first = tuple(0 if place == ADDED else look.first[place] for place in order)
    if absent := [name for k, name in enumerate(names) if k not in order and look.first[k]]:
        raise InputError(
            f"Basket {absent[0]!r} is part of the pooled look, but is not in the data. If it had "
            "no patients, enter the sizes at which the decision was really made: --look "
            f"{absent[0]}=0, and NAME=NUMBER for any other that differed."
        )
    if (trial.patients < first).any():
        raise InputError(
            f"The baskets have {trial.patients.tolist()} patients, which does not fit the "
            f"{list(first)} of the look, {sum(look.first)} in all. Enter the sizes at which the "
            "decision was really made, with --look or in plan.csv."
        )
    histories, counts = [], []
    for k, (name, place) in enumerate(zip(trial.names, order, strict=True)):
        y, n = int(trial.responders[k]), int(trial.patients[k])
        histories.append(History(y, n, max(int(planned[place]), 1) if place != ADDED else n))
        told = _told(trial, k, place, source)
        counts += history.possible_counts(name, histories[-1], [first[k]], told)
    fewest, most = map(sum, zip(*counts, strict=True))
    assumptions = []
    if look.futility >= 0 and trial.patients.tolist() != list(first):
        assumptions.append(
            f"The look is taken to have been made with {words.listing(first)} patients."
        )
    if most <= look.futility:
        if fewest < most:
            raise InputError(
                f"With at most {most} responders at its look, the trial should have stopped there. "
                f"It has later patients, so say how many responded at the look, {HOW_TO_TELL}."
            )
        stops = zip(histories, first, counts, strict=True)
        histories = [_dropped(h, Stage(n, None, None), y) for h, n, (y, _) in stops]
    elif look.futility < 0 and trial.patients.tolist() == list(first):
        histories = [_closed(h) if h.patients < h.planned else h for h in histories]
        if any(h.end is End.CLOSED for h in histories):
            assumptions.append(f"The trial ended at a look {TAKEN_AS_CLOSED}")
    elif fewest <= look.futility:
        assumptions.append(
            "The trial is taken to have passed its look. The data would also fit a stop there, "
            "with further responders among patients who were already on study."
        )
    return AsRun(
        tuple(histories),
        tuple(order),
        pooled=PooledLook(first, look.futility) if look.futility >= 0 else None,
        by_rule=look.futility >= 0,
        changes=source.changes,
        assumptions=tuple(assumptions),
        caveats=source.caveats,
        warnings=tuple(warnings),
    )
