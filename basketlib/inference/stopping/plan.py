"""The one form of a plan. A `Design`, the result of a search and plan.csv are ways to type it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.notes import Note
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries
from basketlib.inference.stopping.history import Told
from basketlib.inference.stopping.sampling import (
    Course,
    PooledFutility,
    Sampling,
    any_of,
    critical_value,
)


class BasketPlan(NamedTuple):
    """One basket's planned size and boundaries. One with no futility stop counts as binding."""

    patients: int
    boundaries: Boundaries = NO_LOOKS
    binding: bool = True

    @classmethod
    def of(cls, patients: int, boundaries: Boundaries, binding: bool) -> Self:
        return cls(patients, boundaries, binding or not boundaries.stops_for_futility)

    @property
    def has_binding_stop(self) -> bool:
        """Whether it has a futility boundary that tests count on."""
        return self.binding and self.boundaries.stops_for_futility

    def course(self, *, obeyed: bool) -> Course:
        """How its position comes about, with its stops for futility or without them."""
        boundaries = self.boundaries if obeyed else self.boundaries.without_futility()
        return Course(self.patients, boundaries)


class OwnTest(NamedTuple):
    """A basket's own test. It succeeds above `critical`, or above what its level asks if more."""

    level: float
    critical: int = 0
    level_is_given: bool = True  # if not, it is the error of `critical`


class Source(NamedTuple):
    """What a stored plan says beyond its design. Counts are in the plan's order of baskets."""

    interim: tuple[Told, ...] = ()
    responders: tuple[int | None, ...] = ()  # at the final analysis
    notes: tuple[Note, ...] = ()  # on its changes from the design that was reported
    level: float | None = None  # of a pooled design


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a plan says, as checked values."""

    names: tuple[str, ...]
    null_rate: Array
    baskets: tuple[BasketPlan, ...]
    source: Source
    keep: Any = None  # the rules across baskets, at the first look of each
    claim: Any = None
    own_tests: tuple[OwnTest, ...] = ()  # none, or one for each basket

    @classmethod
    def of_two_stages(
        cls, names: tuple[str, ...], null_rate: Array, sizes: Array, futility: int, source: Source
    ) -> Self:
        """Make a pooled plan. `sizes` has a row for the look and one for the end."""
        baskets = [BasketPlan(total, look_after(first)) for first, total in sizes.T.tolist()]
        return cls(names, null_rate, tuple(baskets), source, keep=PooledFutility(futility))

    @cached_property
    def sizes(self) -> Array:
        """A row of the patients at each basket's first look, or 0, and a row of those in all."""
        first = [min(basket.boundaries.looks, default=0) for basket in self.baskets]
        return np.array([first, [basket.patients for basket in self.baskets]])

    @property
    def rules(self) -> list[Any]:
        return [rule for rule in (self.keep, self.claim) if rule is not None]

    @cached_property
    def pooled(self) -> PooledFutility | None:
        """The look that stops all baskets together, if there is one."""
        if not isinstance(self.keep, PooledFutility):
            return None
        return PooledFutility(self.keep.futility, tuple(self.sizes[0].tolist()))

    @cached_property
    def obeyed(self) -> Sampling:
        """The distribution if every boundary is obeyed."""
        courses = [basket.course(obeyed=True) for basket in self.baskets]
        return Sampling(tuple(courses), self.pooled, adaptive=bool(self.rules) and not self.pooled)

    @property
    def has_one_test(self) -> bool:
        """Whether it is a design for all baskets together. That may have a level and no stop."""
        return self.pooled is not None or self.source.level is not None

    def pooled_critical(self, level: float) -> int:
        """Find the most responders in all with which a pooled plan fails at this level."""
        least = critical_value(self.obeyed.total_pmf(self.null_rate), level)
        return max(least, self.keep.futility)

    def error_bound(self, added: int = 0) -> float:
        """Bound the own tests' family-wise error. An added basket has the least of their levels."""
        levels = [test.level for test in self.own_tests]
        return any_of(levels + [min(levels)] * added)


def look_after(patients: int) -> Boundaries:
    """Give a basket its part in a pooled look, in which it may have no patient."""
    return Boundaries(patients) if patients else NO_LOOKS


def form_of(plan: Any) -> Plan:
    """Take the form from whatever a user gave as a plan."""
    form = getattr(plan, "form", None)
    if not isinstance(form, Plan):
        raise InputError(
            f"plan is a {type(plan).__name__}; give a Design, or the result of "
            "simon_by_basket, two_stage_design or read_plan."
        )
    return form
