"""What a report needs to know of a trial's plan. wording/trial_plan.jinja puts it into words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from basketlib._core import words
from basketlib.inference.notes import Kind
from basketlib.inference.stopping.account import never_enrolled
from basketlib.inference.stopping.history import ADDED, End
from basketlib.inference.stopping.plan import BasketPlan
from basketlib.inference.stopping.sampling import PooledFutility
from basketlib.inference.trial import Trial
from basketlib.planning.per_basket.by_basket_plan import ByBasket

MOST_BOUNDARIES = 8  # counts that the Methods spell out; more are left to the table of the plan


class RuleGroup(NamedTuple):
    """Baskets that share a plan. A boundary lists counts of responders, each with its looks."""

    names: list[str]
    patients: int
    futility: list[tuple[int, str]]
    efficacy: list[tuple[int, str]]
    is_binding: bool
    critical: int | None  # None if they have no tests of their own


def rule_groups(
    names: Sequence[str], baskets: Sequence[BasketPlan], critical: Iterable[int | None]
) -> list[RuleGroup]:
    """Group the baskets that have the same size and boundaries."""
    members: dict[tuple[BasketPlan, int | None], list[str]] = {}
    for name, basket, final in zip(names, baskets, critical, strict=True):
        members.setdefault((basket, final), []).append(name)
    groups = []
    for ((patients, boundaries, binding), final), alike in members.items():
        futility = words.spans(boundaries.futility, boundaries.looks)
        efficacy = words.spans(boundaries.efficacy, boundaries.looks)
        groups.append(RuleGroup(alike, patients, futility, efficacy, binding, final))
    return groups


@dataclass(frozen=True)
class TrialPlanFacts:
    """What a trial's plan provided for, and how its baskets ended. The plan may be None."""

    trial: Trial

    # What was planned.

    @property
    def has_test_for_each_basket(self) -> bool:
        return isinstance(self.trial.plan, ByBasket)

    def levels(self, most: int = words.MOST_RATES) -> str:
        """The level of each basket's own test. For more than `most` it is their range."""
        levels = self.trial.plan.basket_tests(self.trial).level
        return words.by_basket(levels, self.trial.names, words.level, most)

    @property
    def pooled_look(self) -> PooledFutility | None:
        """The plan's boundary for all baskets together, with any that were left out since."""
        look = self.trial.plan.form.pooled
        return look if look and look.futility >= 0 else None

    @property
    def groups(self) -> list[RuleGroup]:
        """The planned baskets, by their rules. It is empty if those are too many for prose."""
        trial = self.trial.without(self.added) if self.added else self.trial
        baskets = [
            BasketPlan(it.planned, it.boundaries, it.binding) for it in trial.as_run.histories
        ]
        critical = [None] * len(trial)
        if self.has_test_for_each_basket:
            critical = trial.plan.critical[trial.places]
        groups = rule_groups(trial.names, baskets, critical)
        counts = sum(len(group.futility) + len(group.efficacy) + 1 for group in groups)
        return groups if counts <= MOST_BOUNDARIES else []

    @property
    def binding(self) -> str:
        return self.trial.as_run.named(lambda it: it.binding and it.boundaries.stops_for_futility)

    @property
    def not_binding(self) -> str:
        return self.trial.as_run.named(lambda history: not history.binding)

    # What happened.

    @property
    def added(self) -> list[str]:
        """The baskets that are not in the plan."""
        return self.trial.as_run.where(lambda history: history.added)

    def having(self, fact: str) -> str:
        """Name the baskets whose history has this attribute set, such as "dropped"."""
        return self.trial.as_run.named(attrgetter(fact))

    @property
    def successful(self) -> str:
        return self.trial.as_run.named(lambda history: history.end is End.SUCCESS)

    @property
    def was_changed(self) -> bool:
        notes = self.trial.as_run.notes
        return any(note.kind is Kind.CHANGE and note.place != ADDED for note in notes)

    @property
    def late_and_counted(self) -> str:
        return self.trial.as_run.named(lambda history: history.late > history.uncounted)

    @property
    def is_stage_wise(self) -> bool:
        """Whether the exact test follows the order of a pooled design."""
        return self.trial.as_run.pooled is not None

    @property
    def counts_unenrolled(self) -> bool:
        return not self.is_stage_wise and bool(never_enrolled(self.trial.as_run))
