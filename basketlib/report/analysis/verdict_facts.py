"""A verdict as a paragraph. wording/trial_conclusion.jinja has its sentences."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from basketlib._core import words
from basketlib.inference.notes import DESIGN
from basketlib.inference.trial import Trial
from basketlib.planning import conditions
from basketlib.planning.per_basket.decisions import NO_SUCCESS, SUCCESS
from basketlib.planning.verdict import Verdict, baskets_with
from basketlib.report.analysis.plan_facts import TrialPlanFacts
from basketlib.report.prose import Wording

CONCLUSION = Wording("trial_conclusion")
PLAN = Wording("trial_plan")

MOST_WORDS = 120  # of the verdict, which must be taken in at one reading


@dataclass(frozen=True)
class VerdictFacts:
    """A verdict, with the counts that its sentences quote."""

    verdict: Verdict
    confidence_level: float = 0.95
    endpoint: str = ""

    def paragraph(self) -> tuple[str, list[str]]:
        """Write the verdict within `MOST_WORDS`, and list the sentences that found no room."""
        sentences = self.sentences()
        if _length(sentences) > MOST_WORDS:
            sentences = self.sentences(briefly=True)
        if _length(sentences) <= MOST_WORDS:
            return " ".join(sentences), []

        pointer = CONCLUSION.more_conditions()
        kept = len(sentences)
        while kept > 1 and _length([*sentences[:kept], pointer]) > MOST_WORDS:
            kept -= 1
        return " ".join([*sentences[:kept], pointer]), sentences[kept:]

    def sentences(self, *, briefly: bool = False) -> list[str]:
        """Give the finding and all that it rests on. A count that decides it comes first."""
        verdict = self.verdict
        succeeded = conditions.brief(self.names_with(SUCCESS)) if briefly else self._succeeded()
        sentences = list(verdict.conditions)
        sentences.insert(1 if verdict.depends else 0, CONCLUSION.finding(self, succeeded))
        if self.trial.pending and not verdict.awaits_pending:
            sentences.append(CONCLUSION.pending_change_nothing(sum(self.trial.pending.values())))
        if verdict.test == DESIGN and verdict.overall != NO_SUCCESS:
            sentences.append(CONCLUSION.false_success(self))
        sentences.append(CONCLUSION.not_the_plans_test(self))
        sentences.append(PLAN.stops(self.plan) if self.trial.plan else CONCLUSION.no_plan())
        return [sentence for sentence in sentences if sentence]

    def as_secondary(self) -> str:
        """State the result of a test that is not the primary one, with any caveat on its level."""
        result = CONCLUSION.secondary(self, self._succeeded())
        return " ".join([result, *conditions.of_level(self.trial, self.verdict.test)])

    def _succeeded(self) -> str:
        """Name the baskets that succeeded, each with the counts that its test used."""
        named = []
        for name, history in zip(self.trial.names, self.trial.as_run.histories, strict=True):
            if self.verdict.baskets.get(name) == SUCCESS:
                responders, patients = history.counted
                of = "of" if patients == history.patients else "of the first"
                rate = words.number(responders / patients, ".1%")
                named.append(f"{words.basket(name)} ({responders} {of} {patients}, {rate})")
        return words.some(named)

    # What the sentences quote.

    @property
    def trial(self) -> Trial:
        return self.verdict.trial

    @property
    def plan(self) -> TrialPlanFacts:
        return TrialPlanFacts(self.trial)

    @property
    def has_several_baskets(self) -> bool:
        return len(self.trial) > 1

    @cached_property
    def total(self) -> Any:
        """The last row of the table of rates."""
        *_, last = self.verdict.rates(self.confidence_level).itertuples()
        return last

    def names_with(self, outcome: str) -> list[str]:
        return baskets_with(outcome, self.verdict.baskets)

    @property
    def has_resized_success(self) -> bool:
        """Whether a basket succeeded by a boundary that was recomputed for its size."""
        pairs = zip(self.verdict.baskets.values(), self.trial.as_run.histories, strict=True)
        return any(outcome == SUCCESS and history.missed_size for outcome, history in pairs)

    @property
    def counted(self) -> str:
        return _counted(self.trial)

    @property
    def counted_if_ignored(self) -> str:
        return _counted(self.trial.if_stops_ignored())


def _counted(trial: Trial) -> str:
    """Word the counts that an overall test uses, beside what the null rates would give."""
    responders, patients = np.transpose(trial.as_run.each("counted"))
    expected = patients @ trial.null_rate
    return f"{words.among(responders.sum(), patients.sum())} ({expected:.1f} expected)"


def _length(sentences: list[str]) -> int:
    return len(" ".join(sentences).split())
