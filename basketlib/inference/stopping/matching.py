"""Which basket of a trial is which basket of its plan."""

from collections.abc import Sequence

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib._core.labels import Names, identity
from basketlib.inference.notes import Kind, Note
from basketlib.inference.stopping.history import ADDED


def places(
    found: Sequence[str], planned: Sequence[str], *, in_turn: bool = True, added: bool = False
) -> list[int]:
    """Find where each of a trial's baskets stands in the plan. Names go by their `identity`.

    With `in_turn`, baskets that are only numbered on one side are matched by their order. With
    `added`, the trial may have more baskets if it has all those of the plan. Otherwise a new name
    is more likely a misspelt one.
    """
    in_trial = _known_as(found, planned)
    in_plan = _known_as(planned, found)
    for spelling in (str, identity):  # the exact names come first, as two may differ only in case
        place_of = {spelling(name): k for k, name in enumerate(in_plan)}
        order = [place_of.get(spelling(name), ADDED) for name in in_trial]
        matched = [place for place in order if place != ADDED]
        is_one_to_one = len(place_of) == len(in_plan) and len(set(matched)) == len(matched)
        has_no_new_basket = len(matched) == len(in_trial)
        has_every_planned_basket = len(matched) == len(in_plan)
        if is_one_to_one and (has_no_new_basket or (added and has_every_planned_basket)):
            return order

    one_side_is_numbered = are_only_numbered(in_trial) or are_only_numbered(in_plan)
    if in_turn and one_side_is_numbered and len(in_trial) == len(in_plan):
        return list(range(len(in_trial)))

    unknown = [name for name, place in zip(in_trial, order, strict=True) if place == ADDED]
    culprit = unknown[0] if unknown else in_trial[0]
    message = (
        f"The plan has no basket {culprit!r}. Its baskets are {', '.join(map(repr, in_plan))}; "
        "give the trial's baskets those names."
    )
    if added:
        message += " If it is a new basket, add it to the plan."
    raise InputError(message)


def matching_warnings(found: Sequence[str], planned: Sequence[str], order: list[int]) -> list[Note]:
    """Say what the user must check about the `order` that `places` gave."""
    in_trial = _known_as(found, planned)
    in_plan = _known_as(planned, found)
    warnings = []
    only_the_trial_has_names = are_only_numbered(in_plan) and not are_only_numbered(in_trial)
    if only_the_trial_has_names and not set(in_trial) <= set(in_plan):
        text = "The plan's baskets have no names, so they were matched by their order."
        warnings.append(Note(Kind.DOUBT, text))
    absent = [name for place, name in enumerate(planned) if place not in order]
    if absent:
        warnings.append(Note(Kind.ABSENCE, f"Planned, but not in the data: {words.some(absent)}."))
    return warnings


def are_only_numbered(names: Sequence[str]) -> bool:
    """Tell whether the names are just 1, 2, 3 and so on."""
    return list(names) == [str(k + 1) for k in range(len(names))]


def _known_as(names: Sequence[str], others: Sequence[str]) -> Sequence[str]:
    """Give the names by which these baskets are matched with the `others`.

    Baskets that were given no names go by the labels of the Series that they came from, unless
    those may be mere row numbers.
    """
    if not isinstance(names, Names) or names.given or not names.labels:
        return names
    theirs = others
    if isinstance(others, Names) and not others.given:
        theirs = others.labels
    may_be_row_numbers = "".join(names.labels).isdigit()
    if may_be_row_numbers and set(names.labels) != set(theirs):
        return names
    return names.labels
