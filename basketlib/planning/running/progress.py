"""How far one basket has come, and what its pending and future patients can still bring about.

A *completion* gives each of those patients an outcome. A better outcome never lowers a count, so
the completions in which none and all of them respond bound the others.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.stopping.boundaries import FEWER, Counts, Stage
from basketlib.inference.stopping.history import History, Known, Seen, seen_at
from basketlib.inference.stopping.known import first_unknown

STOP, SUCCESS, CONTINUE, WAIT = "stop", "success", "continue", "wait"


class Analysis(NamedTuple):
    """A look or the final analysis, and what is known of the patients whom it counts."""

    stage: Stage
    responders: int
    pending: int
    to_enrol: int
    # The responders that any order of enrolment allows, if none of the pending responds, or all.
    if_failing: Counts
    if_responding: Counts

    @property
    def unknown(self) -> int:
        """Its patients whose outcome is yet to come."""
        return self.pending + self.to_enrol

    @property
    def needed(self) -> int:
        """The further responders with which it is passed."""
        return max(self.stage.passing[0] - self.responders, 0)

    def without_futility(self) -> "Analysis":
        return self._replace(stage=self.stage._replace(futility=None))


def final_stage(patients: int, critical: int | None) -> Stage:
    """Give the final analysis as a look from which nobody goes on, if it has a test."""
    return Stage(patients, critical, None if critical is None else critical + 1)


def outcomes(analyses: Sequence[Analysis]) -> set[str]:
    """Find what some completion brings about: a stop, a success, or that all these are passed."""
    found = set()
    fewest = most = 0  # responders among the unknown patients, on the paths that are still going
    unknown = 0
    for analysis in analyses:
        most += analysis.unknown - unknown
        unknown = analysis.unknown
        low, high = (count - analysis.responders for count in analysis.stage.passing)
        if fewest < low:
            found.add(STOP)
        if most > high:
            found.add(SUCCESS)
        fewest, most = max(fewest, low), min(most, high)
        if fewest > most:
            return found
    return found | {CONTINUE}


def _outcome_of(analyses: Sequence[Analysis], counts: Sequence[int]) -> str:
    """Follow the one path with these responders."""
    for analysis, count in zip(analyses, counts, strict=True):
        fewest, most = analysis.stage.passing
        if not fewest <= count <= most:
            return STOP if count < fewest else SUCCESS
    return CONTINUE


def status_of(found: set[str]) -> str:
    """The outcome on which all completions agree, if they do."""
    return WAIT if len(found) > 1 else next(iter(found))


@dataclass(frozen=True)
class Progress:
    """A basket, or all the baskets of a pooled design, on the way through its analyses."""

    analyses: tuple[Analysis, ...]  # the final one last
    binding: bool = True
    never_enrolled: int = 0  # after it was closed early; they count as non-responders

    @property
    def final(self) -> Analysis:
        return self.analyses[-1]

    @cached_property
    def ahead(self) -> list[Analysis]:
        """The analyses that the chances obey. A stop that is reached counts only if it binds."""
        if self.binding:
            return list(self.analyses)
        looks = [it if it.to_enrol else it.without_futility() for it in self.analyses[:-1]]
        return [*looks, self.final]

    @cached_property
    def reached(self) -> list[Analysis]:
        """The analyses that give the status. A non-binding stop counts until the next one."""
        how_many = sum(analysis.to_enrol == 0 for analysis in self.analyses)
        if not how_many:
            return []
        return [*self.ahead[: how_many - 1], self.analyses[how_many - 1]]

    @cached_property
    def outcomes(self) -> set[str]:
        return outcomes(self.reached)

    @property
    def status(self) -> str:
        return status_of(self.outcomes)

    @cached_property
    def prospects(self) -> set[str]:
        """How it can still end."""
        return outcomes(self.ahead)

    @property
    def may_go_on(self) -> bool:
        """Whether some completion lets it enrol more patients, if only by overriding a stop."""
        return self.final.to_enrol > 0 and CONTINUE in outcomes(self.ahead[: len(self.reached)])

    @cached_property
    def undecided(self) -> list[Analysis]:
        """The analyses that it is waiting on."""
        return [it for it in self.reached if self.status == WAIT and len(outcomes([it])) > 1]

    @property
    def next_analysis(self) -> Analysis | None:
        """The first that is not yet decided, unless it has ended."""
        if self.undecided:
            return self.undecided[0]
        return self.analyses[len(self.reached)] if self.may_go_on else None

    @cached_property
    def rests_on_order(self) -> bool:
        """Whether another order of enrolment, which the counts allow, could give another status."""
        by_analysis = [(*it.if_failing, *it.if_responding) for it in self.reached]
        ends = [_outcome_of(self.reached, counts) for counts in zip(*by_analysis, strict=True)]
        return ends[0::2] != ends[1::2]

    def positions(self, true_rate: float, prior: tuple[float, float]) -> Array:
        """Give the distribution of the position at which it ends, in four rows.

        Its unknown patients respond never, always, at `true_rate`, and as the posterior predicts.
        """
        final = self.final
        planned = final.stage.patients
        budget.afford(5e-8 * final.unknown**2, "A basket this large", FEWER)
        assessed = planned - final.unknown - self.never_enrolled
        ended = np.zeros((4, planned + 1))
        going = np.ones((4, 1))  # by the responders among the unknown patients so far
        for analysis in self.ahead:
            for so_far in range(going.shape[1] - 1, analysis.unknown):
                chance = np.empty_like(going)
                chance[:3] = np.c_[[0, 1, true_rate]]
                responders = final.responders + np.arange(so_far + 1)
                chance[3] = (prior[0] + responders) / (sum(prior) + assessed + so_far)
                responding = going * chance
                going = np.hstack([going - responding, np.zeros((4, 1))])
                going[:, 1:] += responding

            counts = analysis.responders + np.arange(going.shape[1])
            fewest, most = analysis.stage.passing
            ends = (counts < fewest) | (counts > most) | (analysis is final)
            credit = np.where(counts > most, planned - analysis.stage.patients, 0)
            ended[:, (counts + credit)[ends]] += going[:, ends]
            going[:, ends] = 0
        return ended


def progress_of(history: History, stages: Sequence[Stage], *, closed: bool) -> Progress:
    """Follow a basket through these analyses, of which the last is at its planned size.

    Without an order of enrolment, the pending are the last enrolled, and a look that may have been
    passed is taken as passed.
    """
    y, n, pending = history.responders, history.patients, history.pending
    at_size = {known.patients: known for known in history.known}
    so_far = functools.partial(Known, responders=(y, y), pending=pending)
    has_own_test = stages[-1].may_stop

    analyses: list[Analysis] = []
    seen: Seen | None = None
    for stage in stages:
        known = at_size.get(stage.patients) or so_far(stage.patients)
        later = max(n - stage.patients, 0)
        fewest, most = known.responders
        if known.pending is None:
            assessed_later = max(later - pending, 0)
            fewest = min(max(fewest, y - assessed_later), most)
        seen = seen_at(stage, (fewest, most), seen)
        responders = seen.counts[1]

        among_them = known.pending
        least_if_responding = known.responders[0] + (known.pending or 0)
        if among_them is None:
            later_non_responders = later - (y - responders)
            among_them = max(pending - later_non_responders, 0)
            least_if_responding = max(least_if_responding, y + pending - later)
        if_responding = least_if_responding, known.most_if_responding(pending)

        # Where a basket ends, a range of counts will do only if its own test agrees on them all.
        meets_boundary = seen.futile or seen.successful
        is_settled = seen.counts[0] == responders or (has_own_test and meets_boundary)
        if history.order and known.pending is None:
            is_settled = has_own_test and seen.successful
        if not is_settled and (meets_boundary or stage is stages[-1]):
            binding = [it if history.binding else it.without_futility() for it in analyses]
            if CONTINUE in outcomes(binding):  # or it has ended before
                raise InputError(first_unknown(history, stage.patients))

        to_enrol = 0 if closed else max(stage.patients - n, 0)
        analyses.append(
            Analysis(stage, responders, among_them, to_enrol, known.responders, if_responding)
        )
    never_enrolled = stages[-1].patients - n if closed else 0
    return Progress(tuple(analyses), history.binding, never_enrolled)
