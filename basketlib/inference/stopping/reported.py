"""Checks of what a user says happened in a trial."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.inference.stopping.order import Order


class Reported(NamedTuple):
    """A trial's counts, and what its user says of the looks."""

    names: Sequence[str]
    responders: Array
    patients: Array
    interim: dict[str, tuple[int | None, ...]]
    closed_early: tuple[str, ...]
    expanded: tuple[str, ...]
    pending: dict[str, int]
    orders: Mapping[str, Order]  # of every basket, or of none


def basket_named(name: Any, names: Sequence[str], what: str) -> str:
    if str(name) in names:
        return str(name)
    alike = [other for other in names if identity(other) == identity(str(name))]
    if len(alike) != 1:
        raise InputError(
            f"{what} names the basket {validate.shown(name)}, but the trial's baskets are "
            f"{', '.join(map(repr, names))}."
        )
    return alike[0]


def by_name(given: Any, names: Sequence[str], what: str, example: str) -> dict[str, Any]:
    """The values of a dict, in the trial's order and under its spelling of the names."""
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{what} is {given!r}; give its counts by basket, as in {example}.")
    found = {}
    for key, value in given.items():
        name = basket_named(key, names, what)
        if name in found:
            raise InputError(f"{what} names the basket {name!r} twice; name it once.")
        found[name] = value
    return {name: found[name] for name in names if name in found}


def checked_interim(given: Any, names: Sequence[str]) -> dict[str, tuple[int | None, ...]]:
    """The responders at each look, by basket."""
    found = {}
    for name, counts in by_name(given, names, "interim", "{'Lung': [1, 4]}").items():
        what = f"Basket {name!r}: the number of responders at a look"
        found[name] = tuple(
            None if count is None else validate.whole_number(count, what, least=0)
            for count in validate.as_list(counts, what)
        )
    return found


def checked_pending(
    given: Any, names: Sequence[str], non_responders: Array, in_file: Mapping[str, int]
) -> dict[str, int]:
    """The pending patients of the baskets that have any. `in_file` is empty if it does not say."""
    typed = by_name(given, names, "pending", "{'Lung': 3}")
    found = {}
    for name, most in zip(names, non_responders.tolist(), strict=True):
        what = f"Basket {name!r}: the number of pending patients"
        count = validate.whole_number(typed.get(name, in_file.get(name, 0)), what, least=0)
        if count != in_file.get(name, count):
            raise InputError(
                f"{what} is given as {count}, but the file has {in_file[name]}. Correct the file, "
                "or leave out that count."
            )
        if count > most:
            raise InputError(
                f"{what} is {count}, but it has only {words.count(most, 'patient')} beside its "
                "responders. Its patients must count everyone who is enrolled."
            )
        if count:
            found[name] = count
    return found


def checked_names(given: Any, names: Sequence[str], what: str) -> tuple[str, ...]:
    """Some of the trial's baskets, in its order."""
    if given is None:
        return ()
    listed = given if isinstance(given, set | frozenset) else validate.as_list(given, what)
    chosen = {basket_named(name, names, what) for name in listed}
    return tuple(name for name in names if name in chosen)
