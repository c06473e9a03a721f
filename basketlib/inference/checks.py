"""The library's errors, and the checks of arguments that raise them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MAX_COUNT = 10_000_000  # far beyond any trial; keeps products of counts inside int64


class InputError(ValueError):
    """Input that cannot be used. The message names the value and the remedy."""


class TooLargeError(InputError):
    """A valid request that is beyond a stated limit of size or accuracy."""


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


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
    return float(value)


def proportion(value: Any, what: str, *, ends: bool = False) -> float:
    """A number between 0 and 1, which may be 0 or 1 itself only if `ends`."""
    if not (is_number(value) and (0 <= value <= 1 if ends else 0 < value < 1)):
        span = "from 0 to 1" if ends else "above 0 and below 1"
        raise InputError(f"{what} is {shown(value)}; give a proportion {span} (15% is 0.15).")
    return float(value)


def choice(value: object, what: str, options: Sequence[Any]) -> None:
    if value not in options:
        raise InputError(f"{what} is {shown(value)}; choose from {', '.join(map(repr, options))}.")


def as_list(values: Any, what: str) -> list[Any]:
    """One value or an ordered collection of them, as a list."""
    if isinstance(values, Mapping | set | frozenset):
        raise InputError(f"{what} is a {type(values).__name__}; give a list in basket order.")
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return list(values)


def basket_names(names: Any, baskets: int) -> tuple[str, ...]:
    if baskets == 0:
        raise InputError("There are no baskets; give at least one.")
    if names is None:
        return tuple(str(k + 1) for k in range(baskets))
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
    return text


def counts(values: Any, what: str, names: Sequence[str], least: int) -> Array:
    """One whole number for each basket."""
    given = as_list(values, what)
    if len(given) != len(names):
        raise InputError(f"{what} has {len(given)} values for {len(names)} baskets; give one each.")
    checked = [
        whole_number(value, f"Basket {name!r}: {what}", least, MAX_COUNT)
        for name, value in zip(names, given, strict=True)
    ]
    return read_only(np.array(checked, dtype=np.int64))


def rates(values: Any, what: str, names: Sequence[str], *, ends: bool = False) -> Array:
    """One proportion for each basket, from one for all or one for each."""
    given = as_list(values, what)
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


def read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array
