"""A plan that differs from the design that was reported, and what that does to its guarantees."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.inference.notes import CLOSED, DESIGN, POOLED, Caveat, Remark
from basketlib.inference.stopping.account import APPROXIMATE, approximate
from basketlib.inference.stopping.boundaries import Boundaries, Stage
from basketlib.inference.stopping.reported import folded
from basketlib.planning.design import Design, as_design
from basketlib.planning.matching import BasketPlan, Source
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket

CHANGED = Caveat(
    "The plan was changed. The stated levels hold only if the change did not depend on the "
    "responses.",
    "The plan was changed, so the level holds only if the change did not depend on the responses.",
    (POOLED, CLOSED, DESIGN),
)


class _OwnTest(NamedTuple):
    level: float
    size: float
    critical: int


class _Basket(NamedTuple):
    """All that one version of a plan says of one basket."""

    name: str  # as it stands in a sentence
    null_rate: float
    plan: BasketPlan
    test: _OwnTest | None  # a plain Design has none


def _baskets(plan: ByBasket | Design) -> list[_Basket]:
    design = as_design(plan)
    baskets = []
    for k, name in enumerate(design.names):
        test = None
        if isinstance(plan, ByBasket):
            test = _OwnTest(plan.level[k], plan.size[k], plan.critical[k])
        baskets.append(_Basket(words.basket(name), design.null_rate[k], design.baskets[k], test))
    return baskets


def revised(reported: ByBasket | Design, plan: ByBasket | Design) -> ByBasket | Design:
    """Give `plan` with its differences from the reported design on record."""
    old = as_design(reported)
    new = as_design(plan)
    old_baskets = _baskets(reported)
    unmatched = {folded(name): k for k, name in enumerate(old.names)}
    places = [unmatched.pop(folded(name), None) for name in new.names]

    changes = []
    resized = []
    moved = []
    for k, (after, place) in enumerate(zip(_baskets(plan), places, strict=True)):
        if place is None:
            changes.append(Remark(f"The plan was changed to add {after.name}.", k))
            continue
        before = old_baskets[place]
        _check_level_was_not_raised(before, after)
        differences = _plan_differences(before, after) + _test_differences(before.test, after.test)
        if differences:
            text = f"The plan of {after.name} was changed: {'; '.join(differences)}."
            changes.append(Remark(text, k))
        if after.plan.boundaries.may_stop and after.plan.patients != before.plan.patients:
            resized.append(after.name)
        later_looks = after.plan.boundaries.looks[1:]
        if later_looks and later_looks != before.plan.boundaries.looks[1:]:
            moved.append(after.name)
    for place in unmatched.values():
        changes.append(Remark(f"The plan was changed to drop {old_baskets[place].name}."))

    caveats = _caveats(changes, resized, moved)
    design = dataclasses.replace(new, source=_on_record(new.source, old.source, changes, caveats))
    if not isinstance(plan, ByBasket):
        return design
    plan = dataclasses.replace(plan, design=design)
    # A plan's file has no true rates. The report's serve if they cover every basket.
    if isinstance(reported, ByBasket) and reported.has_true_rate and None not in places:
        return plan.with_true_rate(reported.true_rate[np.array(places)])
    return plan


def _caveats(changes: list[Remark], resized: list[str], moved: list[str]) -> list[Caveat]:
    """Say which levels the changes put at risk. `resized` and `moved` name baskets."""
    caveats = []
    if changes:
        caveats.append(CHANGED)
    if resized:
        text = (
            f"The planned size of {words.some(resized)} was changed. If it was set to the size "
            f"reached, {APPROXIMATE} The planned size as it was would keep it exactly."
        )
        brief = "The level is only approximate if a planned size was set to the size reached."
        caveats.append(Caveat(text, brief))
    if moved:
        text = (
            f"As a second or later look of {words.some(moved)} was moved, added or dropped, "
            f"{APPROXIMATE} Each basket's own p-value, and Holm's, keep theirs."
        )
        caveats.append(Caveat(text, approximate("a later interim analysis was changed")))
    return caveats


def _check_level_was_not_raised(before: _Basket, after: _Basket) -> None:
    """Refuse an edit that raises a basket's level unawares.

    A level that is left empty follows the final boundary, so an edit of a look can raise it.
    """
    if before.test is None or after.test is None:
        return
    is_raised = after.test.level > before.test.level and _levels_differ(before.test, after.test)
    was_left_empty = after.test.level == after.test.size
    if is_raised and was_left_empty and after.test.critical == before.test.critical:
        old_level = words.level(before.test.level)
        raise InputError(
            f"In the edited plan, success with {after.test.critical + 1} or more has a type I "
            f"error of {words.level(after.test.level)} in {after.name}, and the design had "
            f"{old_level}. To keep that, enter {old_level} as its level and empty its final "
            "efficacy. To keep the boundary, enter a level that allows it."
        )


def _levels_differ(before: _OwnTest, after: _OwnTest) -> bool:
    """Compare two levels to the digits that are shown, since a spreadsheet may round one."""
    return words.level(before.level) != words.level(after.level)


def _plan_differences(before: _Basket, after: _Basket) -> list[str]:
    old = before.plan
    new = after.plan
    differences = []
    if not math.isclose(before.null_rate, after.null_rate):
        differences.append(
            f"its null rate is {words.percent(after.null_rate)}, "
            f"not {words.percent(before.null_rate)}"
        )
    if new.patients != old.patients:
        differences.append(f"its planned size is {new.patients}, not {old.patients}")
    if new.boundaries != old.boundaries:
        differences.append(_changed_looks(old.boundaries, new.boundaries))
    if new.binding != old.binding and new.boundaries.stops_for_futility:
        binding = "binding" if new.binding else "not binding"
        differences.append(f"its futility stops are {binding}")
    return differences


def _test_differences(before: _OwnTest | None, after: _OwnTest | None) -> list[str]:
    if before is None:
        return []
    if after is None:
        return ["it has no test of its own"]
    differences = []
    if _levels_differ(before, after):
        differences.append(
            f"its level is {words.level(after.level)}, not {words.level(before.level)}"
        )
    if after.critical != before.critical:
        needed = words.count(after.critical + 1, "responder")
        differences.append(f"success needs {needed}, not {before.critical + 1}")
    return differences


def _changed_looks(before: Boundaries, after: Boundaries) -> str:
    """Word the looks that differ, without those that stayed."""
    new = [stage for stage in after.stages if stage not in before.stages]
    gone = [stage for stage in before.stages if stage not in after.stages]
    if after.looks and not new:
        return f"it no longer has {_looks_in_words(gone)}"
    if before.looks and not gone:
        return f"it also has {_looks_in_words(new)}"
    return f"it has {_looks_in_words(new)}, in place of {_looks_in_words(gone)}"


def _looks_in_words(stages: list[Stage]) -> str:
    looks = []
    for stage in stages:
        limits = []
        if stage.futility is not None:
            limits.append(f"futility {stage.futility}")
        if stage.efficacy is not None:
            limits.append(f"efficacy {stage.efficacy}")
        if not limits:
            limits.append("no boundary")
        looks.append(f"a look at {stage.patients} ({', '.join(limits)})")
    return words.listing(looks, "no look")


# A pooled design. Its settings are compared as they are shown, so that neither a spreadsheet's
# rounding nor the order or letter case of the baskets counts as a change.

LOOK_SIZES = "sizes at the look"
FINAL_SIZES = "planned sizes"


def revised_pooled(
    reported: TwoStage, plan: TwoStage, source: Source, *, by_protocol: bool = False
) -> TwoStage:
    """Give `plan` with `source`, and with its differences from the reported design on record.

    `by_protocol` says that it was only recomputed at other sizes, as its protocol provides.
    """
    before = _pooled_settings(reported)
    after = _pooled_settings(plan)
    differing = [what for what in after if folded(after[what]) != folded(before[what])]
    changes = [Remark(f"The {it} changed from {before[it]} to {after[it]}.") for it in differing]
    caveats = []
    if changes and not by_protocol:
        caveats.append(CHANGED)
    if FINAL_SIZES in differing and plan.futility >= 0:
        text = (
            "As the planned sizes were changed, the level is only approximate for the closed "
            "test's overall p-value, single baskets' p-values and limits, and an interval for iwRR."
        )
        caveats.append(Caveat(text, approximate("the planned sizes were changed"), (CLOSED,)))
    if plan.futility < reported.futility and LOOK_SIZES not in differing:
        text = (
            f"The design was to stop with at most {words.count(reported.futility, 'responder')} at "
            "its look. If the trial met that boundary and went on, no level here holds."
        )
        caveats.append(Caveat(text, brief=text))
    return dataclasses.replace(plan, source=_on_record(source, reported.source, changes, caveats))


def _pooled_settings(plan: TwoStage) -> dict[str, str]:
    """Word each setting, with the baskets in the order of the alphabet."""
    order = np.argsort([folded(name) for name in plan.names])
    names = [words.basket(plan.names[k]) for k in order]
    first, total = plan.sizes[:, order]
    return {
        LOOK_SIZES: words.listing(f"{first[k]} in {name}" for k, name in enumerate(names)),
        "futility boundary": str(plan.futility) if plan.futility >= 0 else "none",
        FINAL_SIZES: words.listing(f"{total[k]} in {name}" for k, name in enumerate(names)),
        "null rates": words.by_basket(plan.null_rate[order], names, most=len(names)),
        "level": words.level(plan.question.alpha),
    }


def _on_record(
    source: Source, earlier: Source, changes: list[Remark], caveats: list[Caveat]
) -> Source:
    """Give the counts of `source`, with these changes and caveats after the `earlier` ones."""
    distinct_caveats = dict.fromkeys([*earlier.caveats, *caveats])
    return source._replace(changes=(*earlier.changes, *changes), caveats=tuple(distinct_caveats))
