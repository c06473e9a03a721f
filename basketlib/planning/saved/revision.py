"""How a plan differs from the design that was reported, and what that does to its guarantees."""

import numpy as np

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.inference.notes import CLOSED, DESIGN, POOLED, Kind, Note
from basketlib.inference.stopping.account import APPROXIMATE, caveat
from basketlib.inference.stopping.boundaries import Boundaries, Stage
from basketlib.inference.stopping.plan import BasketPlan, OwnTest, Plan

CHANGED = Note(
    Kind.CAVEAT,
    "The plan was changed. The stated levels hold only if the change did not depend on the "
    "responses.",
    brief="The plan was changed, so the level holds only if the change did not depend on the "
    "responses.",
    tests=(POOLED, CLOSED, DESIGN),
)


def places_in(old: Plan, new: Plan) -> list[int | None]:
    """Find where each basket of the new plan stood in the old one. Letter case does not count."""
    place = {identity(name): k for k, name in enumerate(old.names)}
    return [place.get(identity(name)) for name in new.names]


def differences(old: Plan, new: Plan) -> list[Note]:
    """List the changes, and then the caveats that they bring."""
    places = places_in(old, new)
    changes = []
    resized = []
    moved = []
    for k, place in enumerate(places):
        name = words.basket(new.names[k])
        if place is None:
            changes.append(Note(Kind.CHANGE, f"The plan was changed to add {name}.", k))
            continue
        before, after = old.baskets[place], new.baskets[k]
        found = _of_basket(before, after, old.null_rate[place], new.null_rate[k])
        if old.own_tests and new.own_tests:
            found += _of_test(name, old.own_tests[place], new.own_tests[k])
        elif old.own_tests:
            found.append("it has no test of its own")
        if found:
            text = f"The plan of {name} was changed: {'; '.join(found)}."
            changes.append(Note(Kind.CHANGE, text, k))
        if after.boundaries.may_stop and after.patients != before.patients:
            resized.append(name)
        later_looks = after.boundaries.looks[1:]
        if later_looks and later_looks != before.boundaries.looks[1:]:
            moved.append(name)
    for place, name in enumerate(old.names):
        if place not in places:
            changes.append(Note(Kind.CHANGE, f"The plan was changed to drop {words.basket(name)}."))

    if new.pooled:
        changes += _of_pooled_look(old, new, places)
    if not changes:
        return []
    notes = [CHANGED, *changes]
    if resized:
        text = (
            f"The planned size of {words.some(resized)} was changed. If it was set to the size "
            f"reached, {APPROXIMATE} The planned size as it was would keep it exactly."
        )
        brief = "The level is only approximate if a planned size was set to the size reached."
        notes.append(Note(Kind.CAVEAT, text, brief=brief))
    if moved:
        text = (
            f"As a second or later look of {words.some(moved)} was moved, added or dropped, "
            f"{APPROXIMATE} Each basket's own p-value, and Holm's, keep theirs."
        )
        notes.append(caveat(text, "a later interim analysis was changed"))
    return notes


def _of_pooled_look(old: Plan, new: Plan, places: list[int | None]) -> list[Note]:
    """Compare what belongs to all baskets together: the boundary, and the level as it is shown."""
    notes = []
    settings = {
        "futility boundary": [
            it.keep.futility if it.keep.futility >= 0 else "none" for it in (old, new)
        ],
        "level": [words.level(it.source.level or 0) for it in (old, new)],
    }
    for what, (before, after) in settings.items():
        if before != after:
            notes.append(Note(Kind.CHANGE, f"The {what} changed from {before} to {after}."))

    same_look = same_end = False
    if None not in places and len(places) == len(old.names):
        same_look, same_end = np.all(old.sizes[:, np.array(places)] == new.sizes, axis=1)
    if not same_end and new.keep.futility >= 0:
        text = (
            "As the planned sizes were changed, the level is only approximate for the closed "
            "test's overall p-value, single baskets' p-values and limits, and an interval for iwRR."
        )
        notes.append(caveat(text, "the planned sizes were changed")._replace(tests=(CLOSED,)))
    if same_look and new.keep.futility < old.keep.futility:
        text = (
            f"The design was to stop with at most {words.count(old.keep.futility, 'responder')} at "
            "its look. If the trial met that boundary and went on, no level here holds."
        )
        notes.append(Note(Kind.CAVEAT, text, brief=text))
    return notes


def _of_basket(old: BasketPlan, new: BasketPlan, old_rate: float, new_rate: float) -> list[str]:
    found = []
    if words.percent(old_rate) != words.percent(new_rate):  # a spreadsheet may round one
        found.append(f"its null rate is {words.percent(new_rate)}, not {words.percent(old_rate)}")
    if new.patients != old.patients:
        found.append(f"its planned size is {new.patients}, not {old.patients}")
    if new.boundaries != old.boundaries:
        found.append(_changed_looks(old.boundaries, new.boundaries))
    if new.binding != old.binding and new.boundaries.stops_for_futility:
        found.append(f"its futility stops are {'binding' if new.binding else 'not binding'}")
    return found


def _of_test(name: str, old: OwnTest, new: OwnTest) -> list[str]:
    """Word the changes of a basket's test, and refuse an edit that raises its level unawares.

    A level that is left empty follows the final boundary, so an edit of a look can raise it.
    """
    before, after = words.level(old.level), words.level(new.level)  # a spreadsheet may round one
    found = [] if before == after else [f"its level is {after}, not {before}"]
    if new.critical != old.critical:
        needed = words.count(new.critical + 1, "responder")
        found.append(f"success needs {needed}, not {old.critical + 1}")
    elif found and new.level > old.level and not new.level_is_given:
        raise InputError(
            f"In the edited plan, success with {new.critical + 1} or more has a type I error of "
            f"{after} in {name}, and the design had {before}. To keep that, enter {before} as its "
            "level and empty its final efficacy. To keep the boundary, enter a level that allows "
            "it."
        )
    return found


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
    for patients, futility, efficacy in stages:
        boundaries = {"futility": futility, "efficacy": efficacy}
        limits = ", ".join(f"{kind} {at}" for kind, at in boundaries.items() if at is not None)
        looks.append(f"a look at {patients} ({limits})" if limits else f"a look at {patients}")
    return words.listing(looks, "no look")
