"""Values that carry pandas labels are paired by those labels, or refused. This is the one place."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, Self

import pandas as pd


class Names(tuple[str, ...]):
    """Basket names, which remember the labels of the Series that the baskets came from."""

    given: bool  # false if the baskets are only numbered
    labels: tuple[str, ...]

    def __new__(
        cls, names: Iterable[str], *, given: bool = True, labels: Iterable[str] = ()
    ) -> Self:
        made = super().__new__(cls, names)
        made.given = given
        made.labels = tuple(labels)
        return made

    def only(self, places: Sequence[int]) -> Self:
        """Give the names of some baskets, with their labels."""
        labels = [self.labels[k] for k in places] if self.labels else ()
        return type(self)([self[k] for k in places], given=self.given, labels=labels)


def identity(name: str) -> str:
    """What all spellings of a basket share, in a trial's file, a plan or an option.

    >>> identity("Bile  duct."), identity("ＢＩＬＥ DUCT")
    ('bile duct', 'bile duct')
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(". ")


def labels_of(values: pd.Series) -> tuple[str, ...]:
    return tuple(map(str, values.index))


def is_numbered(values: pd.Series) -> bool:
    """Whether the labels may be no more than row numbers. Those of groupby have a name."""
    return pd.api.types.is_integer_dtype(values.index) and values.index.name is None


def is_unlabelled(values: Any) -> bool:
    """Tell whether values have no labels but the 0, 1, 2, ... that pandas gives by default."""
    if not isinstance(values, pd.Series):
        return True
    default = pd.RangeIndex(len(values))
    return isinstance(values.index, pd.RangeIndex) and values.index.equals(default)


def order_of(values: pd.Series, names: Sequence[str]) -> list[int] | None:
    """Find where each basket's value stands, or None if the labels are those of other baskets."""
    if not isinstance(names, Names):
        names = Names(names)
    own = labels_of(values)
    as_they_stand = list(range(len(own)))
    if own == names.labels:
        return as_they_stand

    place = {label: k for k, label in enumerate(own)}
    candidates: list[Sequence[str]] = [names.labels]
    if not is_numbered(values):
        candidates.append(names)
    for wanted in candidates:
        if len(place) == len(own) == len(wanted) and place.keys() == set(wanted):
            return [place[label] for label in wanted]

    if is_unlabelled(values) or own == names:
        return as_they_stand
    if is_numbered(values):
        # Row numbers say nothing, unless they were shuffled or could be the baskets' own.
        shuffled = not values.index.is_monotonic_increasing
        could_be_baskets = any(map(str.isdigit, names.labels)) or place.keys() == set(names)
        is_doubtful = shuffled or could_be_baskets
    else:
        is_doubtful = names.given or bool(names.labels)
    return None if is_doubtful else as_they_stand
