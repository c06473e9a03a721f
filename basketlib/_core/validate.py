"""Checks of arguments. Each returns the value in its usable form, or raises `InputError`."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.labels import Names, is_numbered, is_unlabelled, labels_of, order_of

MAX_COUNT = 10_000_000  # far beyond any trial; keeps products of counts inside int64


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def as_float(value: Any) -> float:
    """The number that was meant: in single precision, 0.1 is stored as 0.1000000015."""
    return float(str(value) if isinstance(value, np.floating) else value)


def shown(value: object) -> str:
    """A value as the user typed it, without NumPy's type names."""
    return repr(value.item() if isinstance(value, np.generic) else value)


def whole_number(value: Any, what: str, least: int = 1, most: float = math.inf) -> int:
    if not (is_number(value) and value == int(value) and least <= value <= most):
        too_high = is_number(value) and value > most
        span = f"from {least} to {most:,}" if too_high else f"of at least {least}"
        raise InputError(f"{what} is {shown(value)}; give a whole number {span}.")
    return int(value)


def positive(value: Any, what: str) -> float:
    if not (is_number(value) and value > 0):
        raise InputError(f"{what} is {shown(value)}; give a number above 0.")
    return as_float(value)


def proportion(value: Any, what: str, *, ends: bool = False) -> float:
    """A number between 0 and 1, which may be 0 or 1 itself only if `ends`."""
    if not (is_number(value) and (0 <= value <= 1 if ends else 0 < value < 1)):
        span = "from 0 to 1" if ends else "above 0 and below 1"
        raise InputError(f"{what} is {shown(value)}; give a proportion {span} (15% is 0.15).")
    return as_float(value)


def choice(value: object, what: str, options: Sequence[Any]) -> None:
    if value not in options:
        raise InputError(f"{what} is {shown(value)}; choose from {', '.join(map(repr, options))}.")


def switch(value: object, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} is {shown(value)}; give True or False.")
    return bool(value)


def as_list(values: Any, what: str) -> list[Any]:
    """One value or an ordered collection of them, as a list."""
    if isinstance(values, Mapping | set | frozenset | pd.DataFrame):
        raise InputError(f"{what} is a {type(values).__name__}; give a list in basket order.")
    if isinstance(values, pd.Series | pd.Index):
        values = values.to_numpy()
    if isinstance(values, np.ndarray):
        if values.dtype.kind == "f" and values.itemsize < 8:
            values = values.astype(str).astype(float)
        values = values.tolist()
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return list(values)


def listed(values: Any, what: str) -> Any:
    """The same, except that a Series keeps its labels."""
    return values if isinstance(values, pd.Series) else as_list(values, what)


def in_order(values: Any, what: str, names: Sequence[str]) -> list[Any]:
    """Values in the order of the baskets. A Series is put in that order by its labels."""
    given = as_list(values, what)
    if not isinstance(values, pd.Series):
        return given
    if (order := order_of(values, names)) is None:
        baskets = getattr(names, "labels", ()) or names
        raise InputError(
            f"{what} has the labels {_some(labels_of(values))}, but the baskets have "
            f"{_some(baskets)}; give it the same labels, or give a list in basket order."
        )
    return [given[k] for k in order]


def _some(labels: Sequence[str], most: int = 12) -> str:
    return ", ".join(map(repr, labels[:most])) + (", ..." if len(labels) > most else "")


def basket_names(names: Any, baskets: int, *counts: Any, rates: Iterable[Any] = ()) -> Names:
    """Checked names. The first Series among the arguments labels the baskets too."""
    if baskets == 0:
        raise InputError("There are no baskets; give at least one.")
    # Beside given names, the labels of rates must be those names, or else mere row numbers.
    rates = [r for r in rates if names is None or (isinstance(r, pd.Series) and is_numbered(r))]
    series = [c for c in (names, *counts, *rates) if isinstance(c, pd.Series) and len(c) == baskets]
    # A Series without labels takes no part, unless another has its row numbers in another order.
    rows = set(map(str, range(baskets)))
    if any(set(labels_of(c)) != rows for c in series):
        series = [c for c in series if not is_unlabelled(c)]
    labels = labels_of(series[0]) if series else ()
    if names is None:
        if len({labels_of(c) for c in series}) > 1:  # numbers would not say which order was taken
            return Names.of(basket_names(labels, baskets), given=True, labels=labels)
        return Names.of([str(k + 1) for k in range(baskets)], given=False, labels=labels)
    if isinstance(names, Names) and len(names) == baskets and not series:
        return names
    given = as_list(names, "names")
    if len(given) != baskets:
        raise InputError(f"names has {len(given)} values for {baskets} baskets; give one each.")
    for position, name in enumerate(given, start=1):
        if not (is_number(name) or (isinstance(name, str) and name.strip())):
            raise InputError(f"The name of basket {position} is {shown(name)}; give it a name.")
    text = tuple(map(str, given))
    name, times = Counter(text).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} baskets are named {name!r}; give each its own name.")
    if series and series[0] is not names and not is_unlabelled(series[0]):
        # Labels that look like the names, but stand elsewhere, are no mere renaming.
        place = {name.casefold(): k for k, name in enumerate(text)}
        moved = any(place.get(label.casefold(), k) != k for k, label in enumerate(labels))
        if moved and (set(labels) == set(text) or not is_numbered(series[0])):
            labels = ()
    return Names.of(text, given=True, labels=labels)


def counts(
    values: Any, what: str, names: Sequence[str], least: int, *, for_all: bool = False
) -> Array:
    """One whole number for each basket. With `for_all`, a single number may stand for all."""
    given = in_order(values, what, names)
    given *= len(names) if for_all and len(given) == 1 else 1
    if len(given) != len(names):
        raise InputError(f"{what} has {len(given)} values for {len(names)} baskets; give one each.")
    checked = [
        whole_number(value, f"Basket {name!r}: {what}", least, MAX_COUNT)
        for name, value in zip(names, given, strict=True)
    ]
    return read_only(np.array(checked, dtype=np.int64))


def rates(values: Any, what: str, names: Sequence[str], *, ends: bool = False) -> Array:
    """One proportion for each basket, from one for all or one for each."""
    given = in_order(values, what, names)
    if len(given) == 1:
        return read_only(np.full(len(names), proportion(given[0], what, ends=ends)))
    if len(given) != len(names):
        raise InputError(
            f"{what} has {len(given)} values for {len(names)} baskets; "
            "give one for all, or one for each."
        )
    checked = [
        proportion(value, f"Basket {name!r}: {what}", ends=ends)
        for name, value in zip(names, given, strict=True)
    ]
    return read_only(np.array(checked))
