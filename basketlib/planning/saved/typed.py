"""A plan of at most one look, or changes to a stored plan, typed as numbers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries
from basketlib.inference.stopping.history import ADDED
from basketlib.inference.stopping.matching import places
from basketlib.inference.stopping.plan import BasketPlan, Plan, look_after
from basketlib.inference.stopping.sampling import PooledFutility
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design
from basketlib.planning.look import NEVER, Look
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.saved.completion import Stored, revised

DEPARTED = (
    "The sizes, the futility boundaries or whether they bind were changed from the plan, "
    "so the final boundaries were recomputed at its levels."
)


class Typed(NamedTuple):
    """The arguments of `read_plan` that give or change a plan. None was not given."""

    planned: Any
    look: Any
    futility: Any
    binding: bool | None

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in self)


def typed_design(typed: Typed, trial: Trial | None) -> Design:
    """Make a whole plan for the trial's baskets: of one stage, or with one look."""
    has_look = typed.look is not None or typed.futility is not None
    if trial is None:
        raise InputError("A plan without a file takes its baskets from the trial; give the trial.")
    numbers = []
    for what in ["planned", "look", "futility"] if has_look else ["planned"]:
        given = getattr(typed, what)
        if given is None:
            raise InputError(
                f"A plan needs planned, look and futility together, and {what} is missing; "
                "give it, or give a plan.csv or the folder of a design report."
            )
        by_place = _by_place(given, what, trial.names, trial)
        if len(by_place) < len(trial):
            raise InputError(f"{what} names only some baskets; give a value for each.")
        numbers.append([by_place[k] for k in range(len(trial))])

    planned, *at_look = numbers
    look = Look(*at_look) if has_look else None
    return Design(
        planned, trial.null_rate, trial.names, look=look, binding=typed.binding is not False
    )


def with_typed_changes(plan: Stored, typed: Typed, trial: Trial | None) -> Stored:
    """Change a stored plan, recompute its final boundaries, and put the change on record."""
    old = plan.form
    planned = _by_place(typed.planned, "planned", old.names, trial)
    look = _by_place(typed.look, "look", old.names, trial)
    futility = {} if old.pooled else _by_place(typed.futility, "futility", old.names, trial)

    baskets = []
    for k, (patients, boundaries, binding) in enumerate(old.baskets):
        keeps_its_looks = k not in look or (look[k],) == boundaries.looks
        if old.pooled:
            boundaries = look_after(look.get(k, old.pooled.first[k]))
        elif futility.get(k) == NEVER and keeps_its_looks:
            binding = False  # the boundary is known, and so is a basket that stopped at it
        elif futility.get(k) == NEVER:
            boundaries = NO_LOOKS
        elif k in look or k in futility:
            boundaries = _changed_look(old.names[k], boundaries, look.get(k), futility.get(k))
        if typed.binding is not None:
            binding = typed.binding
        patients = max([planned.get(k, patients), *boundaries.looks])
        baskets.append(BasketPlan.of(patients, boundaries, binding))

    # A basket that is as it was keeps its final boundary, even one stricter than its level needs.
    tests = [
        test if baskets[k] == old.baskets[k] else test._replace(critical=0)
        for k, test in enumerate(old.own_tests)
    ]
    new = replace(old, baskets=tuple(baskets), own_tests=tuple(tests))
    if old.pooled:
        new = replace(new, keep=PooledFutility(_pooled_boundary(plan, new, typed)))
    if (new.baskets, new.keep) == (old.baskets, old.keep):
        return plan
    return revised(plan, new, notes=(DEPARTED,))


def _pooled_boundary(plan: Stored, new: Plan, typed: Typed) -> int:
    """Give the futility boundary of a changed pooled plan: as typed, or as its protocol says."""
    if typed.binding is False:
        raise InputError(
            "A pooled design's test counts on its stop, so the boundary cannot be made "
            "non-binding. If the trial went on regardless, give its interim counts, and it is "
            "analysed as stopped."
        )
    first = new.sizes[0]
    if typed.futility is not None:
        what = "The pooled design's one futility boundary"
        return validate.whole_number(typed.futility, what, NEVER, first.sum() - 1)
    if np.array_equal(first, plan.form.sizes[0]):
        return new.keep.futility
    if not isinstance(plan, TwoStage):
        raise InputError(
            "The boundary for other sizes at the look follows from the true rates, which this "
            "file lacks. Give futility too, or the folder of the design report, or edit its file."
        )
    return plan.recompute(first).futility


def _changed_look(
    name: str, boundaries: Boundaries, look: int | None, futility: int | None
) -> Boundaries:
    if len(boundaries.looks) != 1:
        raise InputError(
            f"Basket {name!r} has {len(boundaries.looks)} looks in the plan, and look and futility "
            "can change only a single one. Edit plan.csv instead."
        )
    stage = boundaries.stages[0]
    if look is None:
        look = stage.patients
    if futility is None:
        futility = stage.futility
    try:
        return Boundaries(look, futility, stage.efficacy)
    except InputError as error:
        raise InputError(f"Basket {name!r}: {error}") from None


def _by_place(given: Any, what: str, names: tuple[str, ...], trial: Trial | None) -> dict[int, int]:
    """Check typed numbers, and key each by its basket's place among the plan's `names`.

    They are a dict by name, one number for all, or a list in the trial's order.
    """
    if given is None:
        return {}
    if isinstance(given, Mapping):
        chosen = [str(name) for name in given]
        counts = validate.counts(list(given.values()), what, chosen, NEVER)
        order = places(chosen, names, in_turn=False)
    else:
        in_trial = names if trial is None else trial.names
        order = places(in_trial, names, added=True)
        counts = validate.counts(given, what, in_trial, NEVER, for_all=True)
    pairs = zip(order, counts.tolist(), strict=True)
    return {place: count for place, count in pairs if place != ADDED}
