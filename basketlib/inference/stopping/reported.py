"""Checks of what a user says happened in a trial."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError


class Reported(NamedTuple):
    """A trial's counts, and what its user says of the looks."""

    names: Sequence[str]
    responders: Array
    patients: Array
    interim: dict[str, tuple[int | None, ...]]
    closed_early: tuple[str, ...]


def folded(name: str) -> str:
    """A basket's name without regard to letter case and spacing."""
    return " ".join(name.casefold().split())


def basket_named(name: Any, names: Sequence[str], what: str) -> str:
    if str(name) in names:
        return str(name)
    alike = [other for other in names if folded(other) == folded(str(name))]
    if len(alike) != 1:
        raise InputError(
            f"{what} names the basket {validate.shown(name)}, but the trial's baskets are "
            f"{', '.join(map(repr, names))}."
        )
    return alike[0]


def checked_interim(given: Any, names: Sequence[str]) -> dict[str, tuple[int | None, ...]]:
    """The responders at each look, by basket in the trial's order."""
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(
            f"interim is {given!r}; give the responders at each look by basket, "
            "as in {'Lung': [1, 4]}."
        )
    found: dict[str, tuple[int | None, ...]] = {}
    for key, counts in given.items():
        name = basket_named(key, names, "interim")
        if name in found:
            raise InputError(f"interim names the basket {name!r} twice; give it one list.")
        what = f"Basket {name!r}: the number of responders at a look"
        found[name] = tuple(
            None if count is None else validate.whole_number(count, what, least=0)
            for count in validate.as_list(counts, what)
        )
    return {name: found[name] for name in names if name in found}


def checked_closed(given: Any, names: Sequence[str]) -> tuple[str, ...]:
    if given is None:
        return ()
    listed = (
        given if isinstance(given, set | frozenset) else validate.as_list(given, "closed_early")
    )
    closed = {basket_named(name, names, "closed_early") for name in listed}
    return tuple(name for name in names if name in closed)
