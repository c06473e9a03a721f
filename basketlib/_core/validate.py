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
    """Tell whether a value is a finite number. True and False are not."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def as_float(value: Any) -> float:
    """Give the number that was meant: in single precision, 0.1 is stored as 0.1000000015."""
    return float(str(value) if isinstance(value, np.floating) else value)


def shown(value: object) -> str:
    """Write a value as the user typed it, without NumPy's type names."""
    return repr(value.item() if isinstance(value, np.generic) else value)


def whole_number(value: Any, what: str, least: int = 1, most: float = math.inf) -> int:
    """Check a count. As in every check, `what` names the value at the start of the error."""
    if not (is_number(value) and value == int(value) and least <= value <= most):
        too_high = is_number(value) and value > most
        span = f"from {least} to {most:,}" if too_high else f"of at least {least}"
        raise InputError(f"{what} is {shown(value)}; give a whole number {span}.")
    return int(value)


def one_sided_level(value: Any, what: str) -> float:
    """A one-sided level. One of 50% or more is a confidence level or a power in the wrong place."""
    if proportion(value, what) >= 0.5:
        raise InputError(f"{what} is {value}; give a one-sided level below 0.5, such as 0.025.")
    return float(value)


def positive(value: Any, what: str) -> float:
    """Check a number above 0."""
    if not (is_number(value) and value > 0):
        raise InputError(f"{what} is {shown(value)}; give a number above 0.")
    return as_float(value)


def proportion(value: Any, what: str, *, ends: bool = False) -> float:
    """Check a number between 0 and 1, which may be 0 or 1 itself only if `ends`."""
    if not (is_number(value) and (0 <= value <= 1 if ends else 0 < value < 1)):
        span = "from 0 to 1" if ends else "above 0 and below 1"
        raise InputError(f"{what} is {shown(value)}; give a proportion {span} (15% is 0.15).")
    return as_float(value)


def choice(value: object, what: str, options: Sequence[Any]) -> None:
    """Refuse a value that is not one of the options."""
    if value not in options:
        raise not_a_choice(value, what, options)


def not_a_choice(value: object, what: str, options: Sequence[Any]) -> InputError:
    """Make the error of `choice`."""
    return InputError(f"{what} is {shown(value)}; choose from {', '.join(map(repr, options))}.")


def switch(value: object, what: str) -> bool:
    """Check a value that is True or False."""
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
    """Give what `as_list` gives, except that a Series keeps its labels."""
    return values if isinstance(values, pd.Series) else as_list(values, what)


def in_order(values: Any, what: str, names: Sequence[str]) -> list[Any]:
    """Values in the order of the baskets. A Series is put in that order by its labels."""
    given = as_list(values, what)
    if not isinstance(values, pd.Series):
        return given
    order = order_of(values, names)
    if order is None:
        baskets = getattr(names, "labels", ()) or names
        raise InputError(
            f"{what} has the labels {_some(labels_of(values))}, but the baskets have "
            f"{_some(baskets)}; give it the same labels, or give a list in basket order."
        )
    return [given[k] for k in order]


def _some(labels: Sequence[str], most: int = 12) -> str:
    first = [repr(label) for label in labels[:most]]
    if len(labels) > most:
        first.append("...")
    return ", ".join(first)


def basket_names(names: Any, baskets: int, *counts: Any, rates: Iterable[Any] = ()) -> Names:
    """Check the baskets' names, or make some. The first Series given also labels the baskets."""
    if baskets == 0:
        raise InputError("There are no baskets; give at least one.")
    series = _labelling_series(names, baskets, counts, rates)
    labels = labels_of(series[0]) if series else ()

    if names is None:
        orders = {labels_of(values) for values in series}
        if len(orders) > 1:  # numbers would not say which order was taken
            return Names(_as_names(labels, baskets), labels=labels)
        numbers = [str(k + 1) for k in range(baskets)]
        return Names(numbers, given=False, labels=labels)
    if isinstance(names, Names) and len(names) == baskets and not series:
        return names

    checked = _as_names(names, baskets)
    if series and series[0] is not names and _are_names_in_another_order(series[0], checked):
        labels = ()  # so that the Series is paired by name
    return Names(checked, labels=labels)


def _labelling_series(
    names: Any, baskets: int, counts: Iterable[Any], rates: Iterable[Any]
) -> list[pd.Series]:
    """Pick the arguments whose labels may say which basket is which."""
    if names is not None:
        # Beside given names, the labels of rates must be those names, or else mere row numbers.
        rates = [rate for rate in rates if isinstance(rate, pd.Series) and is_numbered(rate)]
    series = [
        values
        for values in (names, *counts, *rates)
        if isinstance(values, pd.Series) and len(values) == baskets
    ]
    # A Series without labels takes no part, unless another has its row numbers in another order.
    row_numbers = set(map(str, range(baskets)))
    if all(set(labels_of(values)) == row_numbers for values in series):
        return series
    return [values for values in series if not is_unlabelled(values)]


def _as_names(names: Any, baskets: int) -> tuple[str, ...]:
    """Check that each basket has a name of its own, and give them as text."""
    given = as_list(names, "names")
    if len(given) != baskets:
        raise InputError(f"names has {len(given)} values for {baskets} baskets; give one each.")
    for position, name in enumerate(given, start=1):
        is_text = isinstance(name, str) and name.strip()
        if not (is_text or is_number(name)):
            raise InputError(f"The name of basket {position} is {shown(name)}; give it a name.")
    texts = tuple(map(str, given))
    name, times = Counter(texts).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} baskets are named {name!r}; give each its own name.")
    return texts


def _are_names_in_another_order(values: pd.Series, names: Sequence[str]) -> bool:
    """Tell whether labels look like the names but stand elsewhere, which is no mere renaming."""
    if is_unlabelled(values):
        return False
    labels = labels_of(values)
    place = {name.casefold(): k for k, name in enumerate(names)}
    moved = any(place.get(label.casefold(), k) != k for k, label in enumerate(labels))
    return moved and (set(labels) == set(names) or not is_numbered(values))


def counts(
    values: Any, what: str, names: Sequence[str], least: int, *, for_all: bool = False
) -> Array:
    """One whole number for each basket. With `for_all`, a single number may stand for all."""
    given = in_order(values, what, names)
    if for_all and len(given) == 1:
        given = given * len(names)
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
