"""A plan that differs from the design that was reported, and what that does to its guarantees."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.inference.stopping.account import APPROXIMATE
from basketlib.inference.stopping.boundaries import Boundaries, Stage
from basketlib.inference.stopping.reported import folded
from basketlib.planning.design import Design, as_design
from basketlib.planning.matching import Source
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket

CHANGED = (
    "The plan was changed after its design report. The stated levels hold only if the change did "
    "not depend on the responses."
)
LOOK_SIZES, FINAL_SIZES = "sizes at the look", "planned sizes"


def revised(reported: ByBasket | Design, plan: ByBasket | Design) -> ByBasket | Design:
    """`plan`, with its differences from the reported design on record."""
    old, new = as_design(reported), as_design(plan)
    places = {folded(name): k for k, name in enumerate(old.names)}
    order = [places.pop(folded(name), None) for name in new.names]
    changes, resized, moved = [], [], []
    for k, (name, place) in enumerate(zip(map(words.basket, new.names), order, strict=True)):
        if place is None:
            changes.append(f"The plan was changed to add {name}.")
            continue
        if isinstance(reported, ByBasket) and isinstance(plan, ByBasket):
            _check_level(reported, place, plan, k)
        if found := list(_differences(reported, place, plan, k)):
            changes.append(f"The plan of {name} was changed: {'; '.join(found)}.")
        before, after = old.baskets[place], new.baskets[k]
        if after.boundaries.may_stop and after.patients != before.patients:
            resized.append(name)
        if after.boundaries.looks[1:] not in ((), before.boundaries.looks[1:]):
            moved.append(name)
    changes += [
        f"The plan was changed to drop {words.basket(old.names[k])}." for k in places.values()
    ]
    caveats = [CHANGED] if changes else []
    if resized:
        caveats.append(
            f"The planned size of {words.listing(resized)} was changed. If it was set to the size "
            f"reached, {APPROXIMATE} The planned size as it was would keep it exactly."
        )
    if moved:
        caveats.append(
            f"As a second or later look of {words.listing(moved)} was moved, added or dropped, "
            f"{APPROXIMATE} Each basket's own p-value, and Holm's, keep theirs."
        )
    design = dataclasses.replace(new, source=_added_to(new.source, old.source, changes, caveats))
    if not isinstance(plan, ByBasket):
        return design
    plan = dataclasses.replace(plan, design=design)
    if isinstance(reported, ByBasket) and reported.has_true_rate and None not in order:
        return plan.with_true_rate(reported.true_rate[np.array(order)])
    return plan


def _check_level(reported: ByBasket, place: int, plan: ByBasket, k: int) -> None:
    """An empty level follows the final boundary, so an edit elsewhere could raise it unawares."""
    before, after = words.level(reported.level[place]), words.level(plan.level[k])
    is_raised = before != after and plan.level[k] > reported.level[place]
    if is_raised and plan.level[k] == plan.size[k] and plan.critical[k] == reported.critical[place]:
        raise InputError(
            f"In the edited plan, success with {plan.critical[k] + 1} responders has a type I "
            f"error of {after} in {words.basket(plan.names[k])}, and the design report had "
            f"{before}. To keep that, enter {before} as its level and empty its final efficacy. "
            "To keep the boundary, enter a level that allows it."
        )


def revised_pooled(
    reported: TwoStage, plan: TwoStage, source: Source, *, by_protocol: bool = False
) -> TwoStage:
    """The same for a pooled design. Its protocol provides for recomputing it at other sizes."""
    before, after = _pooled_facts(reported), _pooled_facts(plan)
    differing = [what for what in after if folded(after[what]) != folded(before[what])]
    changes = [f"The {what} changed from {before[what]} to {after[what]}." for what in differing]
    caveats = [CHANGED] if changes and not by_protocol else []
    if FINAL_SIZES in differing and plan.futility >= 0:
        caveats.append(
            "As the planned sizes were changed, the level is only approximate for the closed "
            "test's overall p-value, single baskets' p-values and limits, and an interval for iwRR."
        )
    if plan.futility < reported.futility and LOOK_SIZES not in differing:
        caveats.append(
            f"The design was to stop with at most {words.count(reported.futility, 'responder')} at "
            "its look. If the trial met that boundary and went on, no level here holds."
        )
    return dataclasses.replace(plan, source=_added_to(source, reported.source, changes, caveats))


def _pooled_facts(plan: TwoStage) -> dict[str, str]:
    order = np.argsort([folded(name) for name in plan.names])
    names = [words.basket(plan.names[k]) for k in order]
    first, total = (
        words.listing(f"{n} in {name}" for n, name in zip(sizes, names, strict=True))
        for sizes in plan.sizes[:, order]
    )
    return {
        LOOK_SIZES: first,
        "futility boundary": str(plan.futility) if plan.futility >= 0 else "none",
        FINAL_SIZES: total,
        "null rates": words.by_basket(plan.null_rate[order], names),
        "level": words.level(plan.question.alpha),
    }


def _added_to(source: Source, earlier: Source, changes: list[str], caveats: list[str]) -> Source:
    return source._replace(
        changes=(*earlier.changes, *changes),
        caveats=tuple(dict.fromkeys([*earlier.caveats, *caveats])),
    )


def _differences(
    reported: ByBasket | Design, place: int, plan: ByBasket | Design, k: int
) -> Iterator[str]:
    old, new = as_design(reported), as_design(plan)
    before, after = old.baskets[place], new.baskets[k]
    if not math.isclose(old.null_rate[place], new.null_rate[k]):
        rates = words.percent(new.null_rate[k]), words.percent(old.null_rate[place])
        yield "its null rate is {}, not {}".format(*rates)
    if after.patients != before.patients:
        yield f"its planned size is {after.patients}, not {before.patients}"
    if after.boundaries != before.boundaries:
        yield _changed_looks(before.boundaries, after.boundaries)
    if after.binding != before.binding and after.boundaries.stops_for_futility:
        yield (
            "its futility stops are binding"
            if after.binding
            else "its futility stops are not binding"
        )
    if isinstance(reported, ByBasket) and not isinstance(plan, ByBasket):
        yield "it has no test of its own"
    if isinstance(reported, ByBasket) and isinstance(plan, ByBasket):
        # A spreadsheet may round a level as it saves it.
        if words.level(plan.level[k]) != words.level(reported.level[place]):
            levels = words.level(plan.level[k]), words.level(reported.level[place])
            yield "its level is {}, not {}".format(*levels)
        if plan.critical[k] != reported.critical[place]:
            needed = words.count(plan.critical[k] + 1, "responder")
            yield f"success needs {needed}, not {reported.critical[place] + 1}"


def _changed_looks(before: Boundaries, after: Boundaries) -> str:
    """The looks that differ, without those that stayed."""
    new = [stage for stage in after.stages if stage not in before.stages]
    gone = [stage for stage in before.stages if stage not in after.stages]
    if after.looks and not new:
        return f"it no longer has {_looks(gone)}"
    if before.looks and not gone:
        return f"it also has {_looks(new)}"
    return f"it has {_looks(new)}, in place of {_looks(gone)}"


def _looks(stages: list[Stage]) -> str:
    looks = []
    for patients, futility, efficacy in stages:
        limits = [f"futility {futility}"] if futility is not None else []
        limits += [f"efficacy {efficacy}"] if efficacy is not None else []
        looks.append(f"a look at {patients} ({', '.join(limits) or 'no boundary'})")
    return words.listing(looks, "no look")
