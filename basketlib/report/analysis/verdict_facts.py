"""A verdict as a paragraph. wording/trial_conclusion.jinja has its sentences."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from basketlib._core import words
from basketlib.inference.notes import DESIGN
from basketlib.inference.trial import Trial
from basketlib.planning import conditions
from basketlib.planning.per_basket.decisions import DEPENDS, NO_SUCCESS, SUCCESS
from basketlib.planning.verdict import Verdict
from basketlib.report.analysis.plan_facts import TrialPlanFacts
from basketlib.report.prose import Wording

CONCLUSION = Wording("trial_conclusion")
PLAN = Wording("trial_plan")

MOST_WORDS = 120  # of the verdict, which must be taken in at one reading
WORDS_FOR_SUCCESSES = (30, 12, 0)  # in turn, until the conditions fit too


@dataclass(frozen=True)
class VerdictFacts:
    """A verdict, with the counts that its sentences quote."""

    verdict: Verdict
    confidence_level: float = 0.95
    endpoint: str = ""

    def paragraph(self) -> tuple[str, list[str]]:
        """Write the verdict within `MOST_WORDS`, and list the conditions that found no room."""
        for words_for_successes in WORDS_FOR_SUCCESSES:
            sentences = self.sentences(words_for_successes)
            if _length(sentences) <= MOST_WORDS:
                if _length([*sentences, self.remark]) <= MOST_WORDS:
                    sentences.append(self.remark)
                return " ".join(filter(None, sentences)), []

        pointer = CONCLUSION.more_conditions()
        kept = len(sentences)
        while kept > 1 and _length([*sentences[:kept], pointer]) > MOST_WORDS:
            kept -= 1
        return " ".join([*sentences[:kept], pointer]), sentences[kept:]

    def sentences(self, words_for_successes: int = words.MOST_WORDS) -> list[str]:
        """Give the finding and all that it rests on. A count that decides it comes first."""
        verdict = self.verdict
        sentences = list(verdict.conditions)
        finding = CONCLUSION.finding(self, self._succeeded(words_for_successes))
        if finding:
            sentences.insert(1 if verdict.depends else 0, finding)
        if verdict.test == DESIGN and verdict.overall != NO_SUCCESS:
            sentences.append(CONCLUSION.false_success(self))
        return sentences

    @property
    def remark(self) -> str:
        """Say which baskets stopped, or that no plan is known."""
        if self.trial.plan is None:
            return CONCLUSION.no_plan()
        return PLAN.stops(TrialPlanFacts(self.trial))

    def as_secondary(self) -> str:
        """State the result of a test that is not the primary one, with any caveat on its level."""
        result = CONCLUSION.secondary(self, self._succeeded(words.MOST_WORDS))
        return " ".join([result, *conditions.of_level(self.trial, self.verdict.test)])

    def _succeeded(self, most_words: int) -> str:
        """Name the baskets that succeeded, each with the counts that its test used."""
        named = []
        for name, history in zip(self.trial.names, self.trial.as_run.histories, strict=True):
            if self.verdict.baskets.get(name) == SUCCESS:
                responders, patients = history.counted
                of = "of" if patients == history.patients else "of the first"
                rate = words.number(responders / patients, ".1%")
                named.append(f"{words.basket(name)} ({responders} {of} {patients}, {rate})")
        return words.some(named, most_words)

    # What the sentences quote.

    @property
    def trial(self) -> Trial:
        return self.verdict.trial

    @property
    def has_several_baskets(self) -> bool:
        return len(self.trial) > 1

    @cached_property
    def total(self) -> Any:
        """The last row of the table of rates."""
        *_, last = self.verdict.rates(self.confidence_level).itertuples()
        return last

    def number_with(self, outcome: str) -> int:
        return list(self.verdict.baskets.values()).count(outcome)

    @property
    def has_resized_success(self) -> bool:
        """Whether a basket succeeded by a boundary that was recomputed for its size."""
        pairs = zip(self.verdict.baskets.values(), self.trial.as_run.histories, strict=True)
        return any(outcome == SUCCESS and history.missed_size for outcome, history in pairs)

    @property
    def undecided(self) -> str:
        return words.some(name for name, it in self.verdict.baskets.items() if it == DEPENDS)

    @property
    def has_uncounted_patients(self) -> bool:
        return TrialPlanFacts(self.trial).has_uncounted_patients

    @property
    def counted(self) -> str:
        return _counted(self.trial)

    @property
    def counted_if_ignored(self) -> str:
        return _counted(self.trial.if_stops_ignored())

    @property
    def common_level(self) -> str:
        """The level of the baskets' own tests, or "" if they differ."""
        first, *others = set(map(words.level, self.trial.plan.basket_tests(self.trial).level))
        return "" if others else first

    @property
    def error_bound(self) -> float:
        return self.trial.plan.error_bound(len(TrialPlanFacts(self.trial).added))


def _counted(trial: Trial) -> str:
    """Word the counts that an overall test uses, beside what the null rates would give."""
    responders, patients = np.transpose(trial.as_run.each("counted"))
    expected = patients @ trial.null_rate
    return f"{responders.sum():,} of {patients.sum():,} ({expected:.1f} expected)"


def _length(sentences: list[str]) -> int:
    return len(" ".join(sentences).split())
