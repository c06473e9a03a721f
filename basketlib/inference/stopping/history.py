"""What happened to one basket: at each look, and at its end.

It is worked out once, from the plan and from what the user says. Tests and sentences read it.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries, Counts, Stage
from basketlib.inference.stopping.order import Order
from basketlib.inference.stopping.sampling import Course

ADDED = -1  # the place of a basket that is not in the plan
HOW_TO_TELL = (
    "with interim (--interim NAME=COUNTS), in the column responders of plan.csv, or through the "
    "order of enrolment (--order-column)"
)
Told = Sequence[int | None]  # the responders at each look made; None where they are not known


class End(Enum):
    FINISHED = "finished"  # at its planned size or at another
    FUTILE = "stopped for futility"
    SUCCESS = "stopped as a success"
    DROPPED = "dropped"  # at a look, by a rule that sees other baskets too
    CLOSED = "closed early"  # because of its results, by no boundary


class Known(NamedTuple):
    """What is known of a basket's first so many patients, with nothing assumed."""

    patients: int
    responders: Counts
    pending: int | None = None  # None without an order of enrolment

    @property
    def is_exact(self) -> bool:
        return self.responders[0] == self.responders[1]

    def most_if_responding(self, pending: int) -> int:
        """The most responders that they can have, once the basket's `pending` are assessed."""
        among_them = pending if self.pending is None else self.pending
        return min(self.responders[1] + among_them, self.patients)


class Seen(NamedTuple):
    """A look that a basket reached, and what is known of its responders there."""

    stage: Stage
    counts: Counts
    assumed: bool = False  # that it passed; the data would also fit a stop
    unassumed: Counts | None = None  # the counts if no look is taken as passed

    @property
    def possible(self) -> Counts:
        """What was told or follows from the data alone."""
        return self.unassumed or self.counts

    @property
    def is_known(self) -> bool:
        return self.possible[0] == self.possible[1]

    @property
    def futile(self) -> bool:
        return self.counts[1] < self.stage.passing[0]

    @property
    def successful(self) -> bool:
        return self.counts[0] > self.stage.passing[1]


@dataclass(frozen=True)
class History:
    """One basket's course. `responders` and `patients` include any who came after a stop."""

    name: str
    place: int  # in the plan
    responders: int
    patients: int
    planned: int
    boundaries: Boundaries = NO_LOOKS
    binding: bool = True
    looks: tuple[Seen, ...] = ()  # up to the one at which it stopped
    end: End = End.FINISHED
    known: tuple[Known, ...] = ()  # at each look reached, and at the planned size if it ran past
    order: Order | None = None
    pending: int = 0  # they count as non-responders
    expanded: bool = False  # past its planned size, because of its results

    @property
    def if_pending_respond(self) -> "History":
        """Its counts if every pending patient responded, and came as early as is possible."""
        known = []
        for at in self.known:
            most = at.most_if_responding(self.pending)
            known.append(Known(at.patients, (most if at.is_exact else at.responders[0], most)))
        responders = self.responders + self.pending
        return dataclasses.replace(self, responders=responders, known=tuple(known), pending=0)

    @property
    def stopped(self) -> bool:
        return self.end in (End.FUTILE, End.SUCCESS, End.DROPPED)

    @property
    def dropped(self) -> bool:
        """Whether it was given up at a look, so that it is never claimed."""
        return self.end in (End.FUTILE, End.DROPPED)

    @property
    def closed(self) -> bool:
        return self.end is End.CLOSED

    @property
    def added(self) -> bool:
        return self.place == ADDED

    @property
    def went_on_from(self) -> tuple[Seen, ...]:
        return self.looks[:-1] if self.stopped else self.looks

    @property
    def overridden(self) -> tuple[Seen, ...]:
        return tuple(seen for seen in self.went_on_from if seen.futile)

    @property
    def assumes_a_pass(self) -> bool:
        """Whether a look is taken as passed, though the data would also fit a stop."""
        return any(seen.assumed for seen in self.looks)

    @property
    def may_have_succeeded(self) -> bool:
        """Whether the data would also fit a stop as a success, at a look that has no count."""
        assumed = [seen for seen in self.looks if seen.assumed]
        return any(seen.possible[1] > seen.stage.passing[1] for seen in assumed)

    @property
    def unsure_looks(self) -> list[Seen]:
        """The looks that are taken as passed, though the data would also fit a futility stop."""
        assumed = [seen for seen in self.went_on_from if seen.assumed]
        return [seen for seen in assumed if seen.possible[0] < seen.stage.passing[0]]

    @property
    def may_have_ignored_a_stop(self) -> bool:
        """Whether a look that is taken as passed could also have met a binding stop."""
        return self.binding and bool(self.unsure_looks)

    @property
    def up_to_first_stop(self) -> "History":
        """Its course if it had obeyed the first boundary that it met.

        That has one distribution, however the stops that are not binding are decided.
        """
        if not self.overridden:
            return self
        looks = self.looks[: self.looks.index(self.overridden[0]) + 1]
        return dataclasses.replace(self, looks=looks, end=End.FUTILE)

    @property
    def as_reached(self) -> "History":
        """Its course if the plan had lacked each non-binding stop that had later patients."""
        if self.binding:
            return self
        ignored = [seen.stage.patients for seen in self.overridden]
        end = self.end
        if end is End.FUTILE and self.late:
            ignored.append(self.looks[-1].stage.patients)
            end = End.FINISHED
        boundaries = self.boundaries.without_futility(ignored)
        stages = zip(self.looks, boundaries.stages, strict=False)
        looks = tuple(seen._replace(stage=stage) for seen, stage in stages)
        return dataclasses.replace(self, boundaries=boundaries, looks=looks, end=end)

    @property
    def not_binding(self) -> "History":
        """Its course if its futility stops had not been binding."""
        overrode = self.end is End.FUTILE and self.late and self.patients >= self.planned
        return dataclasses.replace(self, binding=False, end=End.FINISHED if overrode else self.end)

    @property
    def lacks_first_stop(self) -> bool:
        """Whether it overrode a stop, with responders at the first one that are not known."""
        return bool(self.overridden) and not self.overridden[0].is_known

    @property
    def late(self) -> int:
        """The patients after the look at which it stopped."""
        return self.patients - self.looks[-1].stage.patients if self.stopped else 0

    @property
    def at_end(self) -> tuple[int, int]:
        """Its responders and patients, without those by whom it was expanded."""
        if self.expanded:
            return self.known[-1].responders[0], self.planned
        return self.responders, self.patients

    @property
    def counted(self) -> tuple[int, int]:
        """The responders and patients that a test uses. Only a non-binding stop lets more in."""
        if not self.stopped or (self.end is End.FUTILE and not self.binding):
            return self.at_end
        return self.looks[-1].counts[0], self.looks[-1].stage.patients

    @property
    def uncounted(self) -> int:
        """The later patients whom no test uses."""
        return self.patients - self.counted[1]

    @property
    def overran_a_stop(self) -> bool:
        """Whether it has such patients because they came after a stop."""
        return self.stopped and self.uncounted > 0

    @property
    def is_cut_to_plan(self) -> bool:
        """Whether it has them because it was expanded, with no stop before that."""
        return self.expanded and not self.stopped

    @property
    def missed_size(self) -> bool:
        return self.end is End.FINISHED and self.at_end[1] != self.planned

    @property
    def resized(self) -> bool:
        """Whether it missed its size after a look at which it might have stopped."""
        return self.missed_size and bool(self.looks)

    @property
    def size(self) -> int:
        """The size at which it is analysed. Nobody knows where a stopped one would have ended."""
        return self.patients if self.missed_size else self.planned

    @property
    def position(self) -> int:
        """Its position for a test. Patients who were never enrolled count as non-responders."""
        if self.closed:
            return self._if_it_went_on(self.null_boundaries, responding=False)
        responders, patients = self.counted
        return responders + self.planned - patients if self.end is End.SUCCESS else responders

    @property
    def position_range(self) -> Counts:
        """Its position for limits: if none of the unseen patients had responded, and if all had."""
        if self.closed:
            fewest = self._if_it_went_on(self.boundaries, responding=False)
            return fewest, self._if_it_went_on(self.boundaries, responding=True)
        if self.end is End.FUTILE:
            return self.looks[-1].counts
        return self.position, self.position + self.unseen

    @property
    def unseen(self) -> int:
        """Patients who are missing for another reason than the basket's own boundary."""
        return self.planned - self.counted[1] if self.end in (End.CLOSED, End.DROPPED) else 0

    def _if_it_went_on(self, boundaries: Boundaries, *, responding: bool) -> int:
        """The position if every further patient had responded, or if none had."""

        def responders(patients: int) -> int:
            return self.responders + (patients - self.patients if responding else 0)

        for stage in boundaries.stages:
            if stage.patients > self.patients:
                fewest, most = stage.passing
                if responders(stage.patients) < fewest:
                    return responders(stage.patients)
                if responders(stage.patients) > most:
                    return responders(stage.patients) + self.planned - stage.patients
        return responders(self.planned)

    @cached_property
    def null_boundaries(self) -> Boundaries:
        """Those that a test counts on. It must hold whether or not a non-binding stop is obeyed."""
        return self.boundaries if self.binding else self.boundaries.without_futility()

    @property
    def course(self) -> Course:
        """What its own p-value is taken from."""
        return Course(self.size, self.null_boundaries)

    @property
    def course_as_obeyed(self) -> Course:
        """What its unbiased rate and its upper limit are taken from."""
        overridden = [seen.stage.patients for seen in self.overridden]
        return Course(self.size, self.boundaries.without_futility(overridden))

    @property
    def unbiased_rate(self) -> float:
        """The rate corrected for the boundaries. There is no correction for closing early."""
        if self.closed:
            return math.nan
        return float(self.course_as_obeyed.endings.unbiased_rate[self.position_range[0]])

    @property
    def given(self) -> tuple[Counts, ...]:
        """What a test takes as known at each look: that it passed, or the count it overrode."""
        return tuple(seen.counts if seen.futile else seen.stage.passing for seen in self.looks)


def through_looks(basket: History, *, closed: bool) -> History:
    """Follow a basket, of which only what is known and the plan are filled in, to its end."""
    stages = basket.boundaries.reached_by(basket.patients).stages
    looks: list[Seen] = []
    end = End.CLOSED if closed else End.FINISHED
    for stage, known in zip(stages, basket.known, strict=False):
        if not stage.may_stop:
            continue
        looks.append(seen_at(stage, known.responders, looks[-1] if looks else None))
        if looks[-1].successful:
            end = End.SUCCESS
            break
        if looks[-1].futile and (basket.binding or not _went_on(basket, stage)):
            end = End.FUTILE
            break
    boundaries = basket.boundaries.that_may_stop()
    if end is End.CLOSED and basket.patients >= basket.planned:
        raise InputError(
            f"Basket {basket.name!r} has {basket.patients} patients of the {basket.planned} "
            "planned, so it was not closed early. Leave it out of closed_early. If its results "
            "took it past that size, name it as expanded."
        )
    return dataclasses.replace(basket, boundaries=boundaries, looks=tuple(looks), end=end)


def seen_at(stage: Stage, counts: Counts, before: Seen | None) -> Seen:
    """A basket that may have passed a look is taken to have passed it."""
    fewest, most = counts
    if before is not None:
        fewest = max(fewest, before.counts[0])
        most = min(most, before.counts[1] + stage.patients - before.stage.patients)
    passing = max(fewest, stage.passing[0]), min(most, stage.passing[1])
    if passing[0] > passing[1]:
        return Seen(stage, (fewest, most), unassumed=counts)
    return Seen(stage, passing, assumed=passing != (fewest, most), unassumed=counts)


def _went_on(basket: History, stage: Stage) -> bool:
    """Whether the basket reached a later look, or its planned size."""
    later = [look for look in basket.boundaries.looks if look > stage.patients]
    return basket.patients > stage.patients and basket.patients >= min([*later, basket.planned])


def count_needed(history: History, seen: Seen) -> str:
    """The refusal for a basket that met a boundary with an unknown number of responders."""
    boundary = "efficacy" if seen.successful else "futility"
    fewest, most = seen.possible
    return (
        f"Basket {history.name!r} has {words.among(history.responders, history.patients)}, "
        f"so it met its {boundary} boundary at the look after {seen.stage.patients}, with "
        f"{fewest} to {most} responders. Say how many it had at each look, {HOW_TO_TELL}."
    )
