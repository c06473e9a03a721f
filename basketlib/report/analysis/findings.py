"""The results of a new trial, from which its report is worded.

`verdict_facts` words the verdict, and wording/trial_methods.jinja the paragraphs for a manuscript.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.version import __version__
from basketlib.inference.baskets import basket_table
from basketlib.inference.closed_testing.closed import ClosedTestResult
from basketlib.inference.estimation import Estimate, mantel_haenszel
from basketlib.inference.exact import ExactTest, exact_test
from basketlib.inference.fit import GoodnessOfFit, goodness_of_fit
from basketlib.inference.interval import KINDS, Interval
from basketlib.inference.notes import CLOSED, DESIGN, POOLED
from basketlib.inference.observed import unusual_endpoint
from basketlib.inference.stopping.follow import STILL_RUNNING
from basketlib.inference.trial import Trial
from basketlib.inference.unbiased import counts_needed
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.weighted_sum import within_level
from basketlib.planning.verdict import Verdict, default_test, judged
from basketlib.report.analysis import sentences
from basketlib.report.analysis.plan_facts import TrialPlanFacts
from basketlib.report.analysis.verdict_facts import CONCLUSION, VerdictFacts
from basketlib.report.prose import Wording

METHODS = Wording("trial_methods")


def check_primary_test(primary_test: str | None) -> None:
    """Refuse a choice that a user cannot make. None leaves the choice to the plan."""
    validate.choice(primary_test, "primary_test", (None, POOLED, CLOSED))


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The results that a report is written from.

    Attributes
    ----------
    primary : {"pooled", "closed", "design"}
        The primary test.
    alpha : float
        The one-sided level of the exact test and the closed test.
    verdict : Verdict or None
        That of the primary test. Released notebooks have none, and get that of their results.
    rate_level : float
        The confidence level of the observed rates.
    baskets_differ : bool or None
        The notebook's judgement of `fit`. None judges it at the customary level.
    closed_too_large, is_significant
        From released notebooks. The first is ignored, and the second compares p-values to `alpha`.
    """

    trial: Trial
    primary: str
    alpha: float
    test: ExactTest
    estimate: Estimate
    interval: Interval
    fit: GoodnessOfFit
    baskets: pd.DataFrame
    closed: ClosedTestResult | None = None
    verdict: Verdict | None = None
    rate_level: float = 0.95
    endpoint: str = ""
    closed_too_large: bool = False
    is_significant: Callable[[Any], Any] | None = None
    baskets_differ: bool | None = None

    def __post_init__(self) -> None:
        results = [self.test, self.estimate, self.closed, self.verdict]
        analysed = [result.trial for result in results if result is not None]
        if any(trial not in (None, self.trial) for trial in analysed):
            raise InputError(
                "The tests and the estimate were computed on different versions of the trial. "
                "Change the trial in the cell that reads it, and run every cell below."
            )

    @classmethod
    def of(cls, trial: Trial, measure: str, confidence_level: float) -> Self:
        """Run the usual analyses of a trial, without the closed test."""
        estimate = mantel_haenszel(trial, measure=measure, unbiased=trial.has_unbiased_estimate)
        return cls(
            trial=trial,
            primary=default_test(trial),
            alpha=(1 - confidence_level) / 2,
            test=exact_test(trial, measure=measure),
            estimate=estimate,
            interval=estimate.confidence_interval(confidence_level, method="average"),
            fit=goodness_of_fit(trial, measure=measure, method="pearson"),
            baskets=basket_table(trial, confidence_level=confidence_level),
        )

    # The verdict.

    @cached_property
    def facts(self) -> VerdictFacts:
        """Those of the primary verdict."""
        verdict = self.verdict
        if verdict is None or verdict.test != self.primary:
            test = {POOLED: self.test, CLOSED: self.closed}.get(self.primary) or self.primary
            measure = self.estimate.measure
            verdict = judged(self.trial, test, self.alpha, measure, self._within_level)
        return VerdictFacts(verdict, self.rate_level, self.endpoint or unusual_endpoint(self.trial))

    @property
    def _within_level(self) -> Callable[[Any], Any]:
        return self.is_significant or partial(within_level, alpha=self.alpha)

    @property
    def holm(self) -> pd.Series:
        """Whether Holm's method claims each basket. A released notebook saves it."""
        dropped = self.baskets.index.isin(np.array(self.trial.names)[self.trial.dropped])
        return self._within_level(self.baskets.holm_pvalue) & ~dropped

    # The paragraphs, and the estimate as it is saved.

    def conclusion(self) -> list[str]:
        """Write the verdict with all its conditions, and the effect, for a released notebook."""
        return [" ".join(self.facts.sentences()), self.effect()]

    def effect(self) -> str:
        """State the estimate, what limits it, and whether the baskets appear to differ."""
        trial = self.trial
        said = [sentences.effect_size(self.estimate, self.interval, self._verdict_on_interval)]
        said.append(self._on_null_rates)
        if not self.by_design and not self._interval_matches_level:
            said.append(CONCLUSION.other_level())
        if not self.estimate.unbiased:
            said += [*trial.unadjusted("The estimate itself"), counts_needed(trial)]
        if trial.responders.any():
            said.append(sentences.homogeneity(self.fit, self._differ))
        return " ".join(filter(None, said))

    def results(self) -> str:
        """Write the Results of a manuscript. They quote no estimate that assumes a pass."""
        estimate: Estimate = self.estimate
        interval: Interval | None = self.interval
        if sentences.assumes_a_pass(estimate):
            estimate = mantel_haenszel(self.trial, measure=estimate.measure)
            interval = None
        effect = METHODS.effect(self, self.baskets.rate, estimate, interval)
        verdict = [sentence for sentence in self.facts.sentences() if sentence != STILL_RUNNING]
        return " ".join(filter(None, [*verdict, effect, self._on_null_rates]))

    @property
    def _on_null_rates(self) -> str:
        differ = self.by_design and self.trial.unplanned_null
        return CONCLUSION.other_null_rates(self.trial) if differ else ""

    def methods(self, **_: Any) -> str:
        """Write the Methods of a manuscript. What released notebooks pass is not needed."""
        return METHODS.methods(self, __version__)

    def estimate_row(self, intervals: pd.DataFrame) -> dict[str, Any]:
        """Give the estimate with every interval, as results.json and the CSV file hold it.

        "estimate" is always the paper's. The one that was corrected for stopping has its own keys.
        """
        papers = self.estimate
        if self.estimate.unbiased:
            papers = mantel_haenszel(self.trial, measure=self.estimate.measure)
        row: dict[str, Any] = {"measure": papers.measure, "estimate": papers.estimate}
        for method in "exact", "wald", "average":
            limits = intervals.reindex([KINDS[method]]).iloc[0]  # NaN if there is none of this kind
            row[f"{method}_low"] = limits.low
            row[f"{method}_high"] = limits.high
        row["pvalue"] = self.test.pvalue
        if self.estimate.unbiased:
            row["unbiased_estimate"] = self.estimate.estimate
            row["unbiased_low"] = self.interval.low
            row["unbiased_high"] = self.interval.high
        return row

    # Which analyses were run.

    @cached_property
    def plan(self) -> TrialPlanFacts:
        return TrialPlanFacts(self.trial)

    @property
    def by_design(self) -> bool:
        """Whether the baskets' own tests are the primary analysis."""
        return self.primary == DESIGN

    @property
    def null_rate(self) -> Array:
        """The null rates of the primary test."""
        return self.trial.planned_null_rate if self.by_design else self.trial.null_rate

    @property
    def _differ(self) -> bool:
        if self.baskets_differ is None:
            return self.fit.pvalue <= sentences.HOMOGENEITY_LEVEL
        return self.baskets_differ

    @property
    def _interval_matches_level(self) -> bool:
        return bool(np.isclose(self.interval.level, 1 - 2 * self.alpha))

    @property
    def _verdict_on_interval(self) -> bool | None:
        """Whether the test is significant, if the interval can be expected to agree."""
        verdict = self.facts.verdict
        if self.by_design or verdict.depends or not self._interval_matches_level:
            return None
        return bool(self._within_level(verdict.pvalue))

    # The weights, which the methods paragraph describes.

    @property
    def measure(self) -> Measure:
        return get_measure(self.estimate.measure)

    @property
    def has_inverse_weights(self) -> bool:
        """Whether the exact test weights each responder by one over the null rate."""
        return _equal(np.multiply(self.test.weights, self.trial.null_rate), 1)

    @property
    def test_has_weights_of_measure(self) -> bool:
        return _equal(self._weights_of_measure, self.test.weights)

    @property
    def measure_has_equal_weights(self) -> bool:
        return bool(np.ptp(self._weights_of_measure) == 0)

    @property
    def _weights_of_measure(self) -> Array:
        return self.measure.weights(self.trial.null_rate)


def _equal(weights: Any, others: Any) -> bool:
    """Say whether they are equal but for rounding."""
    return np.allclose(weights, others, rtol=1e-9, atol=0)
