"""A finished trial beside its plan: which baskets stopped, and at what size each is analysed."""

from collections.abc import Sequence

import numpy as np

from ..inference.checks import Array, InputError
from ..inference.sampling import Sampling
from ..inference.trial import Conduct, Trial


def places(found: Sequence[str], planned: Sequence[str], *, in_turn: bool = True) -> list[int]:
    """Where each of a trial's baskets stands in the plan. Letter case does not count.

    With `in_turn`, baskets that are only numbered on one side are matched by their order.
    """
    found, planned = _known_as(found, planned), _known_as(planned, found)
    for key in (str, lambda name: " ".join(name.casefold().split())):
        place = {key(name): k for k, name in enumerate(planned)}
        order = [place.get(key(name), -1) for name in found]
        if len(place) == len(planned) and min(order) >= 0 and len(set(order)) == len(order):
            return order
    if in_turn and len(found) == len(planned) and not (is_named(found) and is_named(planned)):
        return list(range(len(found)))
    unknown = [name for name, k in zip(found, order, strict=True) if k < 0] or found
    raise InputError(
        f"The plan has no basket {unknown[0]!r}. Its baskets are {', '.join(map(repr, planned))}; "
        "give the trial's baskets those names."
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


def departures(trial: Trial, names: Sequence[str]) -> tuple[str, ...]:
    """Where the trial's baskets are not those of the plan, which the user must check."""
    order, warnings = places(trial.names, names), []
    ours, theirs = _known_as(trial.names, names), _known_as(names, trial.names)
    if is_named(ours) and not is_named(theirs) and not set(ours) <= set(theirs):
        warnings.append("The plan's baskets have no names, so they were matched by their order.")
    if absent := [name for k, name in enumerate(names) if k not in order]:
        warnings.append(f"Planned, but not in the data: {', '.join(absent)}.")
    return tuple(warnings)


def _named(trial: Trial, chosen: Array) -> str:
    return ", ".join(np.array(trial.names)[chosen])


def by_basket(trial: Trial, names: Sequence[str], planned: Sampling) -> Conduct:
    """A basket that went on is analysed at the size it reached, and one that stopped as planned."""
    warnings = departures(trial, names)
    order = np.array(places(trial.names, names))
    (y, n, _), plan = trial.counts, planned.only(order)
    if not plan.may_stop:
        return Conduct(Sampling.of(n), np.zeros(len(n), dtype=bool), order, (), warnings)
    futile = y <= plan.futility
    for k in np.flatnonzero((n < plan.first) & (plan.adaptive | (plan.futility >= 0))):
        raise InputError(
            f"Basket {trial.names[k]!r} has {n[k]} patients, fewer than the {plan.first[k]} of its "
            f"look. Enter {n[k]} as its size at the look: with the boundary that was applied if a "
            "decision was made there, and with a futility boundary of -1 if none was."
        )
    for k in np.flatnonzero(futile & (n > plan.first)):
        raise InputError(
            f"Basket {trial.names[k]!r} has {y[k]} responders, so it should have stopped after "
            f"{plan.first[k]} patients, but it has {n[k]}. If the decision was really made after "
            f"{n[k]}, enter that as its size at the look. If the boundary was not applied, enter a "
            "futility boundary of -1 for every basket that could have gone on regardless."
        )
    stopped = futile | (plan.adaptive & (n == plan.first) & (n < plan.patients))
    notes = [f"Stopped at the interim analysis: {_named(trial, stopped) or 'none'}."]
    if (resized := ~stopped & (n != plan.patients)).any():
        notes.append(
            f"Analysed at the size reached, and not the planned one: {_named(trial, resized)}. "
            "This assumes that the size did not depend on the responses."
        )
        if stopped.any():
            notes.append(
                "A stopped basket is taken at its planned size. If it too would have ended at "
                "another, the overall tests keep their level only approximately. Each basket's own "
                "p-value, and Holm's, are not affected."
            )
    sizes = np.where(stopped, plan.patients, n)
    sampling = Sampling(sizes, np.minimum(plan.first, n), plan.futility, adaptive=plan.adaptive)
    return Conduct(sampling, stopped, order, tuple(notes), warnings)


def pooled(trial: Trial, names: Sequence[str], sizes: Array, futility: int) -> Conduct:
    """The same for a design whose one boundary stops all baskets together."""
    order, (y, n, _) = np.array(places(trial.names, names)), trial.counts
    warnings, (first, total) = departures(trial, names), sizes[:, order]
    stopped = bool(y.sum() <= futility)
    if first.sum() < sizes[0].sum() or (n < first).any() or (stopped and (n > first).any()):
        should = f"With {y.sum()} responders the trial should have stopped at its look. " * stopped
        raise InputError(
            f"{should}The baskets have {n.tolist()} patients, which does not fit the "
            f"{first.tolist()} of the look, {sizes[0].sum()} in all. Enter the sizes at which the "
            "decision was really made, with 0 for a planned basket that had no patients."
        )
    if futility < 0:
        return Conduct(Sampling.of(n), np.zeros(len(n), dtype=bool), order, (), warnings)
    sampling = Sampling(
        np.maximum(total, n) if stopped else n, first, np.full(len(n), -1), futility, adaptive=True
    )
    note = f"The trial {'stopped at' if stopped else 'went on after'} its interim analysis."
    return Conduct(sampling, np.full(len(n), stopped), order, (note,), warnings)
