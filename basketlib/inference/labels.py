"""Values that carry pandas labels are paired by those labels, or refused. This is the one place."""

from collections.abc import Sequence
from typing import Any, Self

import pandas as pd


class Names(tuple[str, ...]):
    """Basket names, which remember the labels of the Series that the baskets came from."""

    given: bool = True  # false if the baskets are only numbered
    labels: tuple[str, ...] = ()

    @classmethod
    def of(cls, names: Sequence[str], *, given: bool, labels: Sequence[str] = ()) -> Self:
        made = cls(names)
        made.given, made.labels = given, tuple(labels)
        return made


def labels_of(values: pd.Series) -> tuple[str, ...]:
    return tuple(map(str, values.index))


def is_numbered(values: pd.Series) -> bool:
    """Whether the labels may be no more than the row numbers of a table."""
    return pd.api.types.is_integer_dtype(values.index)


def is_unlabelled(values: Any) -> bool:
    if not isinstance(values, pd.Series):
        return True
    return isinstance(values.index, pd.RangeIndex) and values.index.equals(
        pd.RangeIndex(len(values))
    )


def order_of(values: pd.Series, names: Sequence[str]) -> list[int] | None:
    """Where each basket's value stands, or None if the labels are those of other baskets."""
    own, labels = labels_of(values), getattr(names, "labels", ())
    in_order, place = list(range(len(own))), {label: k for k, label in enumerate(own)}
    if own == labels:
        return in_order
    for wanted in (labels,) if is_unlabelled(values) else (labels, names):
        if len(place) == len(own) == len(wanted) and place.keys() == set(wanted):
            return [place[label] for label in wanted]
    named = getattr(names, "given", True)
    if is_numbered(values):  # row numbers say nothing, unless they look like the baskets' own
        clashes = named and not place.keys().isdisjoint(names)
        clashes |= any(label.isdigit() for label in labels)
    else:
        clashes = named or bool(labels)
    return in_order if is_unlabelled(values) or not clashes else None
