"""A plan of at most one look, or changes to a stored plan, typed as numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.stopping.as_run import ADDED
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design, as_design
from basketlib.planning.look import NEVER, Look
from basketlib.planning.matching import BasketPlan, places
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.saved.plan_file import design_of
from basketlib.planning.saved.revision import revised, revised_pooled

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
    if typed.planned is None:
        raise _incomplete("planned")
    if has_look and typed.look is None:
        raise _incomplete("look")
    if has_look and typed.futility is None:
        raise _incomplete("futility")
    if trial is None:
        raise InputError("A plan without a file takes its baskets from the trial; give the trial.")

    planned = _for_every_basket(typed.planned, "planned", trial)
    look = None
    if has_look:
        first = _for_every_basket(typed.look, "look", trial)
        futility = _for_every_basket(typed.futility, "futility", trial)
        look = Look(first, futility)
    binding = typed.binding is not False
    return Design(planned, trial.null_rate, trial.names, look=look, binding=binding)


def _incomplete(missing: str) -> InputError:
    return InputError(
        f"A plan needs planned, look and futility together, and {missing} is missing; "
        "give it, or give a plan.csv or the folder of a design report."
    )


def with_typed_changes(
    plan: ByBasket | TwoStage | Design, typed: Typed, trial: Trial | None
) -> ByBasket | TwoStage | Design:
    """Change a stored plan, recompute its final boundaries, and put the change on record."""
    if isinstance(plan, TwoStage):
        return _changed_pooled(plan, typed, trial)
    if as_design(plan).pooled is not None:
        raise InputError("To change this pooled plan, edit its file.")
    return _changed_by_basket(plan, typed, trial)


def _changed_by_basket(
    plan: ByBasket | Design, typed: Typed, trial: Trial | None
) -> ByBasket | Design:
    old = as_design(plan)
    planned = _by_place(typed.planned, "planned", old.names, trial)
    look = _by_place(typed.look, "look", old.names, trial)
    futility = _by_place(typed.futility, "futility", old.names, trial)
    baskets = []
    for k, name in enumerate(old.names):
        basket = _changed_basket(name, old.baskets[k], planned.get(k), look.get(k), futility.get(k))
        if typed.binding is not None:
            basket = basket._replace(binding=typed.binding)
        baskets.append(basket)
    design = design_of(baskets, old.null_rate, old.names, old.source)
    if design == old:
        return plan
    if not isinstance(plan, ByBasket):
        return revised(plan, design)
    # A basket that is as it was keeps its final boundary, even one stricter than its level needs.
    is_unchanged = [new == before for new, before in zip(design.baskets, old.baskets, strict=True)]
    at_least = np.where(is_unchanged, plan.critical, 0)
    recomputed = ByBasket.of(design, None, plan.level, at_least=at_least, notes=(DEPARTED,))
    return revised(plan, recomputed)


def _changed_basket(
    name: str, basket: BasketPlan, planned: int | None, look: int | None, futility: int | None
) -> BasketPlan:
    """Change one basket's plan. A value of None stays as it was."""
    boundaries = basket.boundaries
    binding = basket.binding
    keeps_its_looks = look is None or (look,) == boundaries.looks
    if futility == NEVER and keeps_its_looks:
        binding = False  # the boundary is known, and so is a basket that stopped at it
    elif futility == NEVER:
        boundaries = NO_LOOKS
    elif look is not None or futility is not None:
        boundaries = _changed_look(name, boundaries, look, futility)
    patients = basket.patients if planned is None else planned
    if boundaries.looks:
        patients = max(patients, boundaries.looks[-1])
    return BasketPlan(patients, boundaries, binding)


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


def _changed_pooled(plan: TwoStage, typed: Typed, trial: Trial | None) -> TwoStage:
    if typed.binding is False:
        raise InputError(
            "A pooled design's test counts on its stop, so the boundary cannot be made "
            "non-binding. If the trial went on regardless, give its interim counts, and it is "
            "analysed as stopped."
        )
    first = _updated(plan.sizes[0], _by_place(typed.look, "look", plan.names, trial))
    total = _updated(plan.sizes[1], _by_place(typed.planned, "planned", plan.names, trial))
    total = np.maximum(first, total)
    sizes = np.array([first, total])
    if typed.futility is not None:
        what = "The pooled design's one futility boundary"
        futility = validate.whole_number(typed.futility, what, NEVER, first.sum() - 1)
        changed = TwoStage.of(plan.question, sizes, futility, planned_loss=plan.planned_loss)
    elif np.array_equal(sizes, plan.sizes):
        return plan
    else:
        changed = plan.recompute(first, total)
    return revised_pooled(plan, changed, plan.source)


def _updated(sizes: Array, changes: dict[int, int]) -> Array:
    return np.array([changes.get(place, size) for place, size in enumerate(sizes)])


def _for_every_basket(given: Any, what: str, trial: Trial) -> list[int]:
    baskets = len(trial.names)
    if isinstance(given, Mapping) and len(given) < baskets:
        raise InputError(f"{what} names only some baskets; give a value for each.")
    values = _by_place(given, what, trial.names, trial)
    return [values[place] for place in range(baskets)]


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
