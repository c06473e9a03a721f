"""Values that carry pandas labels are paired by those labels, or refused. This is the one place."""

from collections.abc import Sequence
from typing import Any, Self

import pandas as pd


class Names(tuple[str, ...]):
    """Basket names, which remember the labels of the Series that the baskets came from."""

    given: bool = True  # false if the baskets are only numbered
    labels: tuple[str, ...] = ()

    def only(self, places: Sequence[int]) -> Self:
        labels = [self.labels[k] for k in places] if self.labels else ()
        return self.of([self[k] for k in places], given=self.given, labels=labels)

    @classmethod
    def of(cls, names: Sequence[str], *, given: bool, labels: Sequence[str] = ()) -> Self:
        made = cls(names)
        made.given, made.labels = given, tuple(labels)
        return made


def labels_of(values: pd.Series) -> tuple[str, ...]:
    return tuple(map(str, values.index))


def is_numbered(values: pd.Series) -> bool:
    """Whether the labels may be no more than row numbers. Those of groupby have a name."""
    return pd.api.types.is_integer_dtype(values.index) and values.index.name is None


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
    numbered, named = is_numbered(values), getattr(names, "given", True)
    for wanted in (labels,) if numbered else (labels, names):
        if len(place) == len(own) == len(wanted) and place.keys() == set(wanted):
            return [place[label] for label in wanted]
    if is_unlabelled(values) or own == tuple(names):
        return in_order
    if not numbered:
        return None if named or labels else in_order
    # Row numbers say nothing, unless they were shuffled or could be the baskets' own.
    clashes = not values.index.is_monotonic_increasing or any(map(str.isdigit, labels))
    return None if clashes or place.keys() == set(names) else in_order
