"""A plan that differs from the design that was reported, and what that does to its guarantees."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ..inference.account import APPROXIMATE
from ..inference.boundaries import Boundaries
from ..inference.reported import folded
from ..text import words
from .by_basket import ByBasket
from .conduct import Source
from .design import Design, as_design
from .two_stage import TwoStage

CHANGED = (
    "The plan was changed after its design report. The stated levels hold only if the change did "
    "not depend on the responses."
)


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
            f"As a second or later look of {words.listing(moved)} was moved, {APPROXIMATE} Each "
            "basket's own p-value, and Holm's, keep theirs."
        )
    design = dataclasses.replace(new, source=_added_to(new.source, old.source, changes, caveats))
    if not isinstance(plan, ByBasket):
        return design
    plan = dataclasses.replace(plan, design=design)
    if isinstance(reported, ByBasket) and reported.has_true_rate and None not in order:
        return plan.with_true_rate(reported.true_rate[np.array(order)])
    return plan


def revised_pooled(reported: TwoStage, plan: TwoStage, source: Source) -> TwoStage:
    changes = []
    if not _same_numbers(reported, plan):
        first, total = plan.sizes.tolist()
        stop = f"a futility boundary of {plan.futility}" if plan.futility >= 0 else "no boundary"
        changes.append(
            f"The plan was changed, and now has {words.listing(first)} patients at the look, "
            f"{stop}, {words.listing(total)} at the end, and null rates of "
            f"{words.by_basket(plan.null_rate, plan.names)}."
        )
    source = _added_to(source, reported.source, changes, [CHANGED] if changes else [])
    return dataclasses.replace(plan, source=source)


def _same_numbers(one: TwoStage, other: TwoStage) -> bool:
    def numbers(plan: TwoStage) -> tuple[object, ...]:
        baskets = zip(plan.names, plan.sizes.T.tolist(), plan.null_rate.round(12), strict=True)
        rows = sorted((folded(name), *rest) for name, *rest in baskets)
        return rows, plan.futility, round(plan.question.alpha, 12)

    return numbers(one) == numbers(other)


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
        yield f"it has {_looks(after.boundaries)}, in place of {_looks(before.boundaries)}"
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


def _looks(boundaries: Boundaries) -> str:
    looks = []
    for patients, futility, efficacy in boundaries.stages:
        limits = [f"futility {futility}"] if futility is not None else []
        limits += [f"efficacy {efficacy}"] if efficacy is not None else []
        looks.append(f"a look at {patients} ({', '.join(limits) or 'no boundary'})")
    return words.listing(looks, "no look")
