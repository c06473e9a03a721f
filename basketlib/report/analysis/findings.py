"""The results of a new trial, and the facts behind its conclusion and its methods paragraph.

wording/trial_conclusion.jinja and wording/trial_methods.jinja put them into words.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.version import __version__
from basketlib.inference.baskets import basket_table
from basketlib.inference.closed_testing.closed import ClosedTestResult, overall_pvalue
from basketlib.inference.estimation import Estimate, mantel_haenszel
from basketlib.inference.exact import ExactTest, exact_test
from basketlib.inference.fit import GoodnessOfFit, goodness_of_fit
from basketlib.inference.interval import KINDS, Interval
from basketlib.inference.trial import Trial
from basketlib.inference.unbiased import counts_needed
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.weighted_sum import within_level
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.per_basket.decisions import course_table
from basketlib.report.analysis import sentences
from basketlib.report.analysis.plan_facts import TrialPlanFacts
from basketlib.report.prose import Wording

CONCLUSION = Wording("trial_conclusion")
METHODS = Wording("trial_methods")

# The analyses that can be the primary one.
POOLED = "pooled"  # the paper's exact test of all baskets together
CLOSED = "closed"  # the closed test
DESIGN = "design"  # each basket's own test, in a design that has one for each


def check_primary_test(primary_test: str | None) -> None:
    """Refuse a choice that a user cannot make. None leaves the choice to the plan."""
    validate.choice(primary_test, "primary_test", (None, POOLED, CLOSED))


def default_primary(trial: Trial) -> str:
    """Name the primary analysis of a trial for which the user chose none."""
    return DESIGN if isinstance(trial.plan, ByBasket) else POOLED


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The results that a conclusion and a methods paragraph are written from.

    Attributes
    ----------
    primary : {"pooled", "closed", "design"}
        The primary analysis. The others that were run are secondary, whatever their results.
    alpha : float
        The one-sided level of the exact test, the closed test and Holm's method.
    closed : ClosedTestResult or None
        None if the closed test was not run. Holm's method then assesses the single baskets.
    closed_too_large : bool
        Whether the trial's size is why it was not run.
    is_significant : callable or None
        The notebook's comparison of p-values with `alpha`. None takes "at most `alpha`".
    baskets_differ : bool or None
        The notebook's verdict on `fit`. None judges it at the customary level.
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
    closed_too_large: bool = False
    is_significant: Callable[[Any], Any] | None = None
    baskets_differ: bool | None = None

    def __post_init__(self) -> None:
        if self.plan.has_test_for_each_basket:
            validate.choice(self.primary, "primary", (POOLED, CLOSED, DESIGN))
        else:
            validate.choice(self.primary, "primary", (POOLED, CLOSED))
        analysed = [self.test.trial, self.estimate.trial]
        if self.closed is not None:
            analysed.append(self.closed.trial)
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
            primary=default_primary(trial),
            alpha=(1 - confidence_level) / 2,
            test=exact_test(trial, measure=measure),
            estimate=estimate,
            interval=estimate.confidence_interval(confidence_level, method="average"),
            fit=goodness_of_fit(trial, measure=measure, method="pearson"),
            baskets=basket_table(trial, confidence_level=confidence_level),
        )

    # The paragraphs, and the estimate as it is saved.

    def conclusion(self) -> list[str]:
        """Write the paragraphs that a clinician reads first."""
        primary = CONCLUSION.primary_analysis(self, sentences.responders_counted(self.trial))
        effect = CONCLUSION.effect(
            self,
            estimate=sentences.effect_size(self.estimate, self.interval, self._verdict_on_interval),
            homogeneity=sentences.homogeneity(self.fit, self._differ),
            why_uncorrected=counts_needed(self.trial),
        )
        if self.has_several_baskets or self.plan.has_test_for_each_basket:
            return [primary, effect, CONCLUSION.secondary_analyses(self)]
        return [primary, effect]

    def methods(
        self, *, partitions: bool, models: Iterable[str], max_subclasses: int | None = 2
    ) -> str:
        """Write a paragraph for a manuscript, which names only what was run."""
        return METHODS.methods(self, partitions, max_subclasses, list(models), __version__)

    def plan_table(self) -> pd.DataFrame | None:
        """Set the trial beside its plan, with the decisions if that has a test for each basket."""
        if self.trial.plan is None:
            return None
        if self.plan.has_test_for_each_basket:
            return self.trial.plan.decisions(self.trial, confidence_level=self.interval.level)
        return course_table(self.trial)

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
    def has_several_baskets(self) -> bool:
        return len(self.trial) > 1

    @property
    def by_design(self) -> bool:
        """Whether the baskets' own tests are the primary analysis."""
        return self.primary == DESIGN

    @property
    def secondary(self) -> list[str]:
        """The analyses that were run beside the primary one."""
        analyses = [POOLED]
        if self.closed is not None and self.has_several_baskets:
            analyses.append(CLOSED)
        if self.plan.has_test_for_each_basket:
            analyses.append(DESIGN)
        return [name for name in analyses if name != self.primary]

    # The verdicts on the trial as a whole.

    def pvalue(self, test: str) -> float:
        """Give the overall p-value of the "pooled" or the "closed" test."""
        return self.test.pvalue if test == POOLED else self._closed_pvalue

    @cached_property
    def _closed_pvalue(self) -> float:
        if self.closed is None:  # the overall p-value needs none of the subsets
            return overall_pvalue(self.trial)
        return self.closed.pvalue

    def significant(self, test: str) -> bool:
        """Say whether the "pooled" or the "closed" test shows activity in some basket."""
        return bool(self._within_level(self.pvalue(test)))

    def _within_level(self, pvalue: Any) -> Any:
        if self.is_significant is None:
            return within_level(pvalue, self.alpha)
        return self.is_significant(pvalue)

    @property
    def _differ(self) -> bool:
        if self.baskets_differ is None:
            return self.fit.pvalue <= sentences.HOMOGENEITY_LEVEL
        return self.baskets_differ

    @property
    def primary_test_failed(self) -> bool:
        """Whether the primary analysis is an overall test, and is not significant."""
        return not self.by_design and not self.significant(self.primary)

    @property
    def interval_matches_level(self) -> bool:
        """Whether the two-sided interval is the one that goes with the one-sided tests."""
        return bool(np.isclose(self.interval.level, 1 - 2 * self.alpha))

    @property
    def _verdict_on_interval(self) -> bool | None:
        """The primary verdict, if the interval can be expected to agree with it."""
        if self.by_design or not self.interval_matches_level:
            return None
        return self.significant(self.primary)

    # The verdicts on single baskets.

    @property
    def holm(self) -> pd.Series:
        """Whether Holm's method claims each basket. It claims none that stopped for futility."""
        dropped_names = np.array(self.trial.names)[self.trial.dropped]
        dropped = self.baskets.index.isin(dropped_names)
        return self._within_level(self.baskets.holm_pvalue) & ~dropped

    @property
    def single_baskets(self) -> list[str]:
        """The baskets that the closed test identifies, or else those that Holm's method does."""
        if self.closed is not None:
            return self.closed.confirmed(self.alpha)
        return list(self.baskets.index[self.holm])

    @property
    def confirms_single_baskets(self) -> bool:
        """Whether `single_baskets` is a result of the primary analysis."""
        return self.primary == CLOSED and self.closed is not None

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
