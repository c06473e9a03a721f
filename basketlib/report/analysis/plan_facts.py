"""What a report needs to know of a trial's plan. wording/trial_plan.jinja puts it into words."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from basketlib._core import words
from basketlib.inference.stopping.as_run import ADDED
from basketlib.inference.stopping.history import End, History
from basketlib.inference.trial import Trial
from basketlib.planning.design import as_design
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket


class PooledBoundary(NamedTuple):
    """The trial was to stop if at most `futility` of its first `patients` responded."""

    patients: int
    futility: int


class PlannedBasket(NamedTuple):
    """One basket's plan. A boundary is a list of responders, each with the looks that have it."""

    name: str
    size: int
    futility: list[tuple[int, str]]
    efficacy: list[tuple[int, str]]
    binding: bool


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
    def has_one_look(self) -> bool:
        """Whether no basket was to be looked at twice."""
        return all(len(history.boundaries.looks) <= 1 for history in self._histories.values())

    @property
    def stops_as_a_whole(self) -> bool:
        """Whether the analysis has a boundary for the responders of all baskets together."""
        return self.trial.as_run.pooled is not None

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
    def with_boundaries(self) -> list[PlannedBasket]:
        """The baskets that could stop at boundaries of their own."""
        names = self._where(lambda history: history.boundaries.may_stop)
        return [self._planned(name) for name in names]

    @property
    def without_boundaries(self) -> list[PlannedBasket]:
        """The plan's other baskets."""
        names = self._where(lambda history: not history.boundaries.may_stop)
        added = self.added
        return [self._planned(name) for name in names if name not in added]

    # Which baskets are analysed.

    @property
    def added(self) -> list[str]:
        """The baskets that are not in the plan."""
        places = zip(self.trial.names, self.trial.as_run.places, strict=True)
        return [name for name, place in places if place == ADDED]

    @property
    def left_out(self) -> list[str]:
        """The baskets that were left out, or were planned and are not in the data."""
        trial = self.trial
        planned = trial.plan.names if trial.plan else ()
        absent = [name for place, name in enumerate(planned) if place not in trial.as_run.places]
        if len(trial.left_out) >= len(absent):  # the same baskets, as the data name them
            return list(trial.left_out)
        return list(dict.fromkeys([*trial.left_out, *absent]))

    # How they ended. Late patients are those who were enrolled after their basket's stop.

    @property
    def futile(self) -> list[str]:
        return self._where(lambda history: history.dropped and not history.late)

    @property
    def futile_with_late_patients(self) -> list[str]:
        return self._where(lambda history: history.dropped and history.late > 0)

    @property
    def successful(self) -> list[str]:
        return self._where(lambda history: history.end is End.SUCCESS and not history.late)

    @property
    def successful_with_late_patients(self) -> list[str]:
        return self._where(lambda history: history.end is End.SUCCESS and history.late > 0)

    @property
    def closed_early(self) -> list[str]:
        return self._where(lambda history: history.end is End.CLOSED)

    @property
    def all_futile(self) -> bool:
        return bool(self.trial.dropped.all())

    @property
    def any_stopped(self) -> bool:
        """Whether any basket stopped at a look."""
        return bool(self.trial.stopped.any())

    @property
    def any_ended_early(self) -> bool:
        return self.any_stopped or bool(self.closed_early)

    @property
    def has_late_patients(self) -> bool:
        return any(history.late for history in self._histories.values())

    @cached_property
    def _histories(self) -> dict[str, History]:
        return dict(zip(self.trial.names, self.trial.as_run.histories, strict=True))

    def _where(self, condition: Callable[[History], bool]) -> list[str]:
        return [name for name, history in self._histories.items() if condition(history)]

    def _planned(self, name: str) -> PlannedBasket:
        history = self._histories[name]
        boundaries = history.boundaries
        return PlannedBasket(
            name,
            size=history.planned,
            futility=words.spans(boundaries.futility, boundaries.looks),
            efficacy=words.spans(boundaries.efficacy, boundaries.looks),
            binding=history.binding,
        )
