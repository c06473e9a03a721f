"""One interim analysis of all baskets, at which a rule that sees them all can stop some."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib.inference.stopping.boundaries import Boundaries


@dataclass(frozen=True, eq=False, repr=False)
class Look(Record):
    """Each basket is looked at after `patients`, and then goes on to its planned size or stops.

    It stops for futility if at most `futility` respond (-1 is never), or if the rule `keep` does
    not claim it. Otherwise it stops as a success if the rule `claim` claims it. Both rules see the
    first stage of all baskets. `patients` and `futility` are one value for all, or one for each.
    Without rules it is short for the `Boundaries` of one look.

    >>> Look(7, futility=1)
    Look(patients=7, futility=1)
    """

    patients: Any
    futility: Any = None
    keep: Any = None
    claim: Any = None

    KEYS = ("patients", "futility", "keep", "claim")

    def __post_init__(self) -> None:
        for name, rule in ("keep", self.keep), ("claim", self.claim):
            if rule is not None and (isinstance(rule, type) or not callable(rule)):
                raise InputError(
                    f"{name} is {rule!r}; give a rule such as GicRule(), or a function."
                )
        for name, least in ("patients", 1), ("futility", -1):
            value = getattr(self, name)
            if name == "patients" or value is not None:
                value = value if np.isscalar(value) else validate.listed(value, name)
                for x in validate.as_list(value, name):
                    validate.whole_number(x, f"The look's {name}", least)
                object.__setattr__(self, name, np.array(value) if type(value) is list else value)

    @property
    def rules(self) -> list[Any]:
        return [rule for rule in (self.keep, self.claim) if rule is not None]

    def within(self, names: Sequence[str], planned: Array) -> "Look":
        """The look with a checked value for each basket of a design."""
        first = validate.counts(self.patients, "the look's patients", names, 1, for_all=True)
        futility = -1 if self.futility is None else self.futility
        futility = validate.counts(futility, "futility", names, -1, for_all=True)
        for name, early, boundary, late in zip(names, first, futility, planned, strict=True):
            if early > late:
                raise InputError(
                    f"Basket {name!r} has its look after {early} patients but only {late} in all; "
                    "the planned size includes the first stage."
                )
            if boundary >= early:
                raise InputError(
                    f"Basket {name!r} would always stop: its futility boundary is {boundary} of "
                    f"{early} patients. Give the most responders with which it stops."
                )
        look = Look(first, futility, self.keep, self.claim)
        look.__dict__.update(patients=first, futility=futility)  # these are read-only
        return look

    def boundaries(self) -> list[Boundaries]:
        """Those of each basket, once `within` has given it a value for each."""
        pairs = zip(self.patients.tolist(), self.futility.tolist(), strict=True)
        return [Boundaries(patients, futility) for patients, futility in pairs]


@dataclass(frozen=True)
class PooledFutility:
    """The `keep` rule of a pooled design: all go on if more than `futility` respond in all."""

    futility: int
    symmetric: ClassVar[bool] = True

    def __call__(self, responders: Array, design: Any) -> tuple[Array, Array]:
        goes_on = responders.sum(axis=1, keepdims=True) > self.futility
        return responders / design.patients, np.broadcast_to(goes_on, responders.shape)
