"""What happened to each basket of a finished trial, worked out from its plan and its counts."""

from collections.abc import Sequence
from dataclasses import replace

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.notes import Remark
from basketlib.inference.stopping import history
from basketlib.inference.stopping.as_run import ADDED, AsRun
from basketlib.inference.stopping.boundaries import Stage
from basketlib.inference.stopping.history import HOW_TO_TELL, End, History, Seen, Told
from basketlib.inference.stopping.sampling import PooledLook
from basketlib.inference.trial import Trial
from basketlib.planning.matching import BasketPlan, Source, matching_warnings, places


def as_run_by_basket(
    trial: Trial,
    names: Sequence[str],
    baskets: Sequence[BasketPlan],
    source: Source,
    *,
    by_rule: bool,
) -> AsRun:
    """Follow each basket through its own boundaries.

    `names` and `baskets` are the plan's. With `by_rule`, its look can also drop a basket by a rule
    that sees them all.
    """
    order = places(trial.names, names, added=True)
    warnings = matching_warnings(trial.names, names, order)
    has_boundaries = any(basket.boundaries.may_stop for basket in baskets)
    histories = []
    assumptions = []
    for k, place in enumerate(order):
        patients = int(trial.patients[k])
        plan = BasketPlan(patients) if place == ADDED else baskets[place]
        found = _follow(trial, k, place, plan, source)
        basket = words.capital(words.basket(trial.names[k]))
        if _fell_short(found, plan) and patients in plan.boundaries.looks:
            if by_rule:
                text = f"{basket} ended at a look, so the rule is taken to have dropped it."
                assumptions.append(Remark(text, place))
                found = _dropped(found, patients, found.responders)
            elif not has_boundaries:
                assumptions.append(Remark(_taken_as_closed(basket), place))
                found = replace(found, end=End.CLOSED)
            elif patients not in found.boundaries.looks:
                text = (
                    f"{basket} ended at a look that has no boundary. If its results ended it, name "
                    "it as closed early, or the tests do not keep their level."
                )
                warnings.append(Remark(text, place))
        if _fell_short(found, plan) and found.overridden:
            text = (
                f"{basket} went on past a non-binding stop, and ended before its planned size. If "
                "that stop or its results ended it, name it as closed early, or the tests do not "
                "keep their level."
            )
            warnings.append(Remark(text, place))
        histories.append(found)
    as_run = AsRun(
        tuple(histories),
        tuple(order),
        by_rule=by_rule,
        changes=source.changes,
        assumptions=tuple(assumptions),
        caveats=source.caveats,
        warnings=tuple(warnings),
        has_counts=_has_counts(trial, source),
    )
    _check_overridden_counts(trial.names, as_run)
    return as_run


def _follow(trial: Trial, k: int, place: int, plan: BasketPlan, source: Source) -> History:
    """Give the history of the trial's basket `k`, as far as its own boundaries explain it."""
    name = trial.names[k]
    told = _interim_counts(trial, k, place, source)
    was_closed = name in trial.closed_early
    if place == ADDED and was_closed:
        raise InputError(
            f"Basket {name!r} was closed early, but the plan does not say at what size it "
            "would have ended. Add it to the plan."
        )
    counts = History(
        responders=int(trial.responders[k]),
        patients=int(trial.patients[k]),
        planned=plan.patients,
        boundaries=plan.boundaries,
        binding=plan.binding,
    )
    return history.follow(name, counts, told, closed=was_closed)


def _fell_short(basket: History, plan: BasketPlan) -> bool:
    """Tell whether a basket ended before its planned size, with no stop to explain it."""
    return basket.end is End.FINISHED and basket.patients < plan.patients


def _check_overridden_counts(names: Sequence[str], as_run: AsRun) -> None:
    """Ask for the responders at each overridden stop, if the tests must start from them."""
    for name, basket in zip(names, as_run.histories, strict=True):
        unknown = [seen for seen in basket.overridden if not seen.is_known]
        if unknown and as_run.resized:
            raise history.count_needed(name, basket, unknown[0])


def as_run_pooled(
    trial: Trial, names: Sequence[str], planned: Array, look: PooledLook, source: Source
) -> AsRun:
    """Follow the trial through one boundary that stops all baskets together.

    `names`, the `planned` sizes and the `look` are the plan's.
    """
    order = places(trial.names, names, added=True)
    first = tuple(0 if place == ADDED else look.first[place] for place in order)
    _check_fits_pooled_look(trial, names, order, look, first)

    histories = []
    at_look = []  # the fewest and the most responders that each basket can have had
    for k, place in enumerate(order):
        patients = int(trial.patients[k])
        planned_size = patients if place == ADDED else max(int(planned[place]), 1)
        basket = History(int(trial.responders[k]), patients, planned_size)
        told = _interim_counts(trial, k, place, source)
        histories.append(basket)
        at_look += history.possible_counts(trial.names[k], basket, [first[k]], told)
    fewest = sum(low for low, _ in at_look)
    most = sum(high for _, high in at_look)

    has_boundary = look.futility >= 0
    ended_at_look = trial.patients.tolist() == list(first)
    assumptions = []
    if has_boundary and not ended_at_look:
        assumptions.append(
            f"The look is taken to have been made with {words.listing(first)} patients."
        )
    if most <= look.futility:
        if fewest < most:
            raise InputError(
                f"With at most {words.count(most, 'responder')} at its look, the trial should "
                "have stopped there. It has later patients, so say how many responded at the look, "
                f"{HOW_TO_TELL}."
            )
        for k, (responders, _) in enumerate(at_look):
            histories[k] = _dropped(histories[k], first[k], responders)
    elif ended_at_look and not has_boundary:
        short = [k for k, basket in enumerate(histories) if basket.patients < basket.planned]
        for k in short:
            histories[k] = replace(histories[k], end=End.CLOSED)
        if short:
            assumptions.append(_taken_as_closed("The trial"))
    elif fewest <= look.futility:
        assumptions.append(
            "The trial is taken to have passed its look. The data would also fit a stop there, "
            "with further responders among patients who were already on study."
        )
    return AsRun(
        tuple(histories),
        tuple(order),
        pooled=PooledLook(first, look.futility) if has_boundary else None,
        by_rule=has_boundary,
        changes=source.changes,
        assumptions=tuple(map(Remark, assumptions)),
        caveats=source.caveats,
        warnings=tuple(matching_warnings(trial.names, names, order)),
        pooled_look_is_unsure=fewest <= look.futility < most,
        has_counts=_has_counts(trial, source),
    )


def _check_fits_pooled_look(
    trial: Trial, names: Sequence[str], order: list[int], look: PooledLook, first: tuple[int, ...]
) -> None:
    """Refuse a trial that cannot have had this look. `first` is its sizes in the trial's order."""
    if trial.closed_early:
        raise InputError(
            "A pooled design stops all baskets or none, so no test of it allows for closing one "
            "early. Name it as closed early under a plan of the planned sizes alone: --planned in "
            "place of --design, or Design(planned, null_rate). If the trial stopped at its look, "
            "name every basket."
        )
    for place, name in enumerate(names):
        if place not in order and look.first[place] > 0:
            raise InputError(
                f"Basket {name!r} is part of the pooled look, but is not in the data. If it had "
                "no patients, enter the sizes at which the decision was really made: --look "
                f"{name}=0, and NAME=NUMBER for any other that differed."
            )
    if (trial.patients < first).any():
        raise InputError(
            f"The baskets have {trial.patients.tolist()} patients, which does not fit the "
            f"{list(first)} of the look, {sum(look.first)} in all. Enter the sizes at which the "
            "decision was really made, with --look or in plan.csv."
        )


def _has_counts(trial: Trial, source: Source) -> bool:
    given = [*trial.interim.values(), *source.interim]
    return any(count is not None for counts in given for count in counts)


def _interim_counts(trial: Trial, k: int, place: int, source: Source) -> Told:
    """Merge a basket's responders at its looks from the trial and from the plan's file."""
    name = trial.names[k]
    from_trial = trial.interim.get(name, ())
    if place == ADDED or not source.interim:
        return from_trial
    final = source.responders[place]
    if final is not None and final != trial.responders[k]:
        raise InputError(
            f"Basket {name!r} has {words.count(trial.responders[k], 'responder')} in the data, "
            f"but {final} in the final row of the plan. Correct one of them, or empty that cell."
        )
    merged = list(source.interim[place])
    for look, count in enumerate(from_trial):
        if look >= len(merged):
            merged.append(count)
        elif merged[look] is None:
            merged[look] = count
        elif count is not None and count != merged[look]:
            raise InputError(
                f"Basket {name!r} has {words.count(count, 'responder')} at look {look + 1} by "
                f"interim, but {merged[look]} in the plan's file. Correct one of them."
            )
    return merged


def _dropped(basket: History, patients: int, responders: int) -> History:
    """Give the history of a basket that was dropped at a look with these counts."""
    seen = Seen(Stage(patients, None, None), counts=(responders, responders))
    return replace(basket, looks=(seen,), end=End.DROPPED)


def _taken_as_closed(subject: str) -> str:
    return (
        f"{subject} ended at a look that has no boundary, so it is taken as closed because of its "
        "results."
    )
