"""What a report needs to know of a trial's plan. wording/trial_plan.jinja puts it into words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from basketlib._core import words
from basketlib.inference.baskets import never_enrolled, not_counted
from basketlib.inference.stopping.account import named
from basketlib.inference.stopping.as_run import ADDED
from basketlib.inference.stopping.history import End, History
from basketlib.inference.trial import Trial
from basketlib.planning.design import as_design
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket

MOST_BOUNDARIES = 8  # counts that the Methods spell out; more are left to the table of the plan


class PooledBoundary(NamedTuple):
    """The trial was to stop if at most `futility` of its first `patients` responded."""

    patients: int
    futility: int


class PlannedGroup(NamedTuple):
    """Baskets that share a plan. A boundary lists counts of responders, each with its looks."""

    names: list[str]
    patients: int
    futility: list[tuple[int, str]]
    efficacy: list[tuple[int, str]]
    critical: int | None  # None if they have no tests of their own


@dataclass(frozen=True)
class TrialPlanFacts:
    """What a trial's plan provided for, and how its baskets ended. The plan may be None."""

    trial: Trial

    # What was planned.

    @property
    def has_test_for_each_basket(self) -> bool:
        return isinstance(self.trial.plan, ByBasket)

    @property
    def levels(self) -> str:
        """The level of each basket's own test, or the one that they share."""
        levels = self.trial.plan.basket_tests(self.trial).level
        return words.by_basket(levels, self.trial.names, words.level)

    @property
    def pooled_look(self) -> PooledBoundary | None:
        """The plan's boundary for all baskets together, with any that were left out since."""
        plan = self.trial.plan
        if isinstance(plan, TwoStage):
            if plan.futility < 0:  # it never stops
                return None
            return PooledBoundary(int(plan.sizes[0].sum()), plan.futility)
        look = as_design(plan).pooled
        if look is None:
            return None
        return PooledBoundary(sum(look.first), look.futility)

    @property
    def groups(self) -> list[PlannedGroup]:
        """The planned baskets, by their rules. It is empty if those are too many for prose."""
        trial = self.trial
        members: dict[Any, list[str]] = {}
        for name, history, place in zip(
            trial.names, trial.as_run.histories, trial.places, strict=True
        ):
            if place != ADDED:
                critical = trial.plan.critical[place] if self.has_test_for_each_basket else None
                members.setdefault((history.planned, history.boundaries, critical), []).append(name)
        groups = []
        for (patients, boundaries, critical), names in members.items():
            futility = words.spans(boundaries.futility, boundaries.looks)
            efficacy = words.spans(boundaries.efficacy, boundaries.looks)
            groups.append(PlannedGroup(names, patients, futility, efficacy, critical))
        counts = sum(len(group.futility) + len(group.efficacy) + 1 for group in groups)
        return groups if counts <= MOST_BOUNDARIES else []

    @property
    def binding(self) -> str:
        return self._named(lambda it: it.binding and it.boundaries.stops_for_futility)

    @property
    def not_binding(self) -> str:
        return self._named(lambda history: not history.binding)

    # What happened.

    @property
    def added(self) -> list[str]:
        """The baskets that are not in the plan."""
        places = zip(self.trial.names, self.trial.places, strict=True)
        return [name for name, place in places if place == ADDED]

    @property
    def futile(self) -> str:
        return self._named(lambda history: history.dropped)

    @property
    def successful(self) -> str:
        return self._named(lambda history: history.end is End.SUCCESS)

    @property
    def late(self) -> str:
        return self._named(lambda history: history.late > 0)

    @property
    def missed_size(self) -> str:
        return self._named(lambda history: history.missed_size)

    @property
    def has_uncounted_patients(self) -> bool:
        return bool(not_counted(self.trial))

    @property
    def counts_unenrolled(self) -> bool:
        return not self.trial.sampling.pooled and bool(never_enrolled(self.trial))

    def _named(self, chosen: Callable[[History], bool]) -> str:
        return named(self.trial.names, self.trial.as_run, chosen)
