"""A trial as it was run: each basket's history, and the distributions that tests take from them."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from basketlib._core import words
from basketlib._core.arrays import Array, read_only
from basketlib.inference.notes import Kind, Note
from basketlib.inference.stopping.history import End, History
from basketlib.inference.stopping.sampling import Course, PooledFutility, Sampling


class Laws(NamedTuple):
    """The three distributions of the conditional error principle."""

    planned: Sampling
    rest_as_planned: Sampling  # given the histories
    rest_as_run: Sampling  # the same, at the sizes reached


@dataclass(frozen=True)
class AsRun:
    """What a plan makes of a trial's counts."""

    histories: tuple[History, ...]
    notes: tuple[Note, ...] = ()  # those that the histories do not imply; `account` adds the rest
    pooled: PooledFutility | None = None
    by_rule: bool = False  # True if a look drops baskets by a rule that sees them all
    pooled_look_is_unsure: bool = False  # it is taken as passed, but the data also fit a stop
    has_counts: bool = False  # whether the count at any look was given
    refusal: str = ""  # why it cannot be analysed as finished, though it can be monitored
    if_responding: "AsRun | None" = None  # its other reading, if patients are pending

    @classmethod
    def without_plan(cls, names: Sequence[str], responders: Array, patients: Array) -> "AsRun":
        counts = enumerate(zip(names, responders.tolist(), patients.tolist(), strict=True))
        return cls(tuple(History(name, k, y, n, planned=n) for k, (name, y, n) in counts))

    def only(self, baskets: list[int]) -> "AsRun":
        gone = set(np.delete(self.each("place"), baskets).tolist())
        return dataclasses.replace(
            self,
            histories=tuple(self.histories[k] for k in baskets),
            notes=tuple(note for note in self.notes if note.place not in gone),
            pooled=self.sampling.only(baskets).pooled,
            if_responding=self.if_responding and self.if_responding.only(baskets),
        )

    def if_stops_ignored(self) -> "AsRun":
        """Give the other reading of a look that has no count: that no futility stop was binding.

        Lifting only the stops that lack a count would not keep the level, since the responses
        choose which those are.
        """
        if self.pooled:
            names = self.each("name").tolist()
            return self.without_plan(names, *self.each("at_end").T)
        return dataclasses.replace(self, histories=tuple(it.not_binding for it in self.histories))

    def where(self, chosen: Callable[[History], object]) -> list[str]:
        """The names of the baskets whose history is chosen."""
        return [history.name for history in self.histories if chosen(history)]

    def named(self, chosen: Callable[[History], object]) -> str:
        """The same as words. With none it is empty."""
        return words.some(self.where(chosen))

    @property
    def changes(self) -> list[str]:
        """How the plan itself was changed."""
        return [note.text for note in self.notes if note.kind is Kind.CHANGE]

    @property
    def interim(self) -> dict[str, tuple[int | None, ...]]:
        """The responders that are known at each basket's analyses, as a user would give them."""
        return {
            history.name: tuple(at.responders[0] if at.is_exact else None for at in history.known)
            for history in self.histories
            if history.known
        }

    def each(self, fact: str) -> Array:
        """One attribute of every basket's history."""
        return read_only(np.array([getattr(history, fact) for history in self.histories]))

    @cached_property
    def position(self) -> Array:
        return self.each("position")

    @cached_property
    def sampling(self) -> Sampling:
        """Each basket at the size at which it is analysed, with the stops that a test counts on."""
        adaptive = self.by_rule or any(map(_stops_unseen, self.histories))
        return Sampling(tuple(h.course for h in self.histories), self.pooled, adaptive)

    @property
    def went_past_binding_look(self) -> bool:
        """Whether any patient came after a look at which a test counts on a futility stop."""
        if self.pooled:
            return sum(self.each("patients")) > sum(self.pooled.first)
        return any(
            history.binding and seen.stage.futility is not None
            for history in self.histories
            for seen in history.looks
            if seen.stage.patients < history.patients
        )

    @cached_property
    def resized(self) -> bool:
        """Whether the overall tests need the conditional error principle."""
        return not self.by_rule and any(history.resized for history in self.histories)

    def laws(self, *, upper_limit: bool = False) -> Laws:
        """The distributions for a test against higher rates, or for one against lower rates.

        Stopping for futility lowers a position. So the second kind must count on every such stop,
        just as the first may count on none that is not binding.
        """
        courses = []
        positions = self.highest_position if upper_limit else self.position
        for history, position in zip(self.histories, positions.tolist(), strict=True):
            boundaries = history.boundaries if upper_limit else history.null_boundaries
            planned = history.planned if history.resized and self.resized else history.size
            rest = [Course(history.size, fixed=position)] * 2
            if history.end is End.FINISHED:
                rest = [Course(size, boundaries, history.given) for size in (planned, history.size)]
            courses.append([Course(planned, boundaries), *rest])
        return Laws(*(Sampling(each, self.pooled) for each in zip(*courses, strict=True)))

    @property
    def highest_position(self) -> Array:
        """The positions for an upper limit. A pooled boundary leaves no patient unseen."""
        if self.pooled:
            return self.position
        return self.each("position_range")[:, 1]


def _stops_unseen(history: History) -> bool:
    """Whether a basket can stop in a way that its null distribution leaves out."""
    if history.closed or history.expanded:
        return True
    return not history.binding and history.boundaries.reached_by(history.size).stops_for_futility
