"""The conclusion and the methods paragraph of the report on a new trial."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.errors import InputError, TooLargeError
from basketlib._core.version import __version__
from basketlib.inference.baskets import basket_table
from basketlib.inference.closed_testing.closed import ClosedTestResult, overall_pvalue
from basketlib.inference.estimation import Estimate, mantel_haenszel
from basketlib.inference.exact import ExactTest, exact_test
from basketlib.inference.fit import GoodnessOfFit, goodness_of_fit
from basketlib.inference.interval import KINDS, Interval
from basketlib.inference.trial import Trial
from basketlib.inference.unbiased import counts_needed
from basketlib.method.section4_effects import get_measure
from basketlib.method.weighted_sum import within_level
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.per_basket.decisions import course_table
from basketlib.report.analysis import sentences
from basketlib.report.analysis.plan_sentences import by_design, conduct, omitted, stopping


class Overall(NamedTuple):
    """The closed test of all baskets together, without its verdicts on single ones."""

    pvalue: float


@dataclass(frozen=True)
class Findings:
    """The results that a conclusion and a methods paragraph are written from.

    `primary` is "pooled", "closed", or None for the analysis that the trial's plan implies.
    """

    trial: Trial
    baskets: pd.DataFrame
    test: ExactTest
    estimate: Estimate
    interval: Interval
    fit: GoodnessOfFit
    alpha: float
    closed: ClosedTestResult | TooLargeError | None = None
    primary: str | None = None

    def __post_init__(self) -> None:
        validate.choice(self.primary, "primary_test", (None, "pooled", "closed"))
        used = (
            getattr(result, "trial", None) for result in (self.test, self.estimate, self.closed)
        )
        if any(other not in (None, self.trial) for other in used):
            raise InputError(
                "The tests and the estimate were computed on different versions of the trial. "
                "Change the trial in the cell that reads it, and run every cell below."
            )
        # Another test must not take the place of the primary one. Where the sizes that were missed
        # put only its subsets out of reach, its overall p-value stands, and Holm's method follows.
        is_primary = self.primary == "closed" and not self.trial.as_run.resized
        if is_primary and isinstance(self.closed, TooLargeError):
            raise self.closed

    @classmethod
    def of(cls, trial: Trial, measure: str, level: float) -> "Findings":
        estimate = mantel_haenszel(trial, measure=measure, unbiased=trial.has_unbiased_estimate)
        return cls(
            trial,
            basket_table(trial, confidence_level=level),
            exact_test(trial, measure=measure),
            estimate,
            estimate.confidence_interval(level, method="average"),
            goodness_of_fit(trial, measure=measure, method="pearson"),
            (1 - level) / 2,
        )

    @property
    def by_design(self) -> bool:
        return self.primary is None and isinstance(self.trial.plan, ByBasket)

    @property
    def main(self) -> Any:
        """The overall test that was chosen, whatever its result."""
        if self.primary != "closed":
            return self.test
        if isinstance(self.closed, TooLargeError):
            return Overall(overall_pvalue(self.trial))
        return self.closed

    @property
    def holm(self) -> pd.Series:
        stopped = self.baskets.index.isin(np.array(self.trial.names)[self.trial.dropped])
        return within_level(self.baskets.holm_pvalue, self.alpha) & ~stopped

    def plan_table(self) -> pd.DataFrame | None:
        """The trial beside its plan, with the decisions if the plan has a test for each basket."""
        if isinstance(self.trial.plan, ByBasket):
            return self.trial.plan.decisions(self.trial, confidence_level=self.interval.level)
        return course_table(self.trial) if self.trial.plan is not None else None

    def conclusion(self) -> list[str]:
        """The paragraphs that a clinician reads first."""
        trial, alpha = self.trial, self.alpha
        closed = self.closed if isinstance(self.closed, ClosedTestResult) else None
        main, other = self.main, self.test if self.primary == "closed" else closed
        shown = bool(within_level(main.pvalue, alpha))
        first = [
            omitted(trial),
            sentences.counted(trial),
            stopping(trial),
            sentences.test(main, alpha),
        ]
        second = [sentences.test(other, alpha)] if other and len(trial) > 1 else []
        if isinstance(trial.plan, ByBasket):
            met = by_design(trial)
            second.insert(0, first.pop() if self.by_design else met)
            first += [met] * self.by_design
        if len(trial) > 1 and main is closed:
            first.append(sentences.confirmed(self.main, alpha))
        elif len(trial) > 1:
            second += self._single_baskets(lead=not (shown or self.by_design))
        first += trial.caveats
        if unplanned := trial.unplanned_null:
            first.append(
                "The overall tests take another null rate than planned in "
                f"{words.listing(map(words.basket, unplanned))}, so they are not those of the plan."
            )
        if second:
            second.insert(0, "Secondary analyses:")
            second.append(
                "The primary analysis must be chosen before the data are seen, "
                "so a smaller p-value here does not replace it."
            )
        is_matched = np.isclose(self.interval.level, 1 - 2 * alpha)
        verdict = shown if is_matched and not self.by_design else None
        effect = [sentences.estimate(self.estimate, self.interval, verdict)]
        effect += ["The interval is not at the test's level, so they may disagree."] * (
            not is_matched
        )
        if not self.estimate.unbiased:
            effect += [*trial.unadjusted("The estimate itself"), counts_needed(trial)]
        effect.append(
            sentences.homogeneity(self.fit) if trial.responders.any() else "No patient responded."
        )
        return [" ".join(filter(None, part)) for part in (first, effect, second) if part]

    def _single_baskets(self, *, lead: bool) -> list[str]:
        if isinstance(self.closed, ClosedTestResult):
            method, names, why = "the closed test", self.closed.confirmed(self.alpha), []
        else:
            method, names = "Holm's method", list(self.holm.index[self.holm])
            test = "closed test of single baskets" if self.primary == "closed" else "closed test"
            why = [f"The trial is too large for the {test}, so only {method} is shown."]
        found = sentences.with_counts(self.trial, names, "no single basket")
        held = sentences.held(self.trial, self.alpha)
        caution = "As the primary test is not significant, that is a lead and not a confirmation."
        return [
            *why * bool(self.closed),
            f"{held}, {method} identifies {found}.",
            *[caution] * bool(lead and names),
        ]

    def methods(
        self, *, partitions: bool, models: Iterable[str], max_subclasses: int | None = 2
    ) -> str:
        """A paragraph for a manuscript, which names only what was run."""
        trial, level = self.trial, f"at the one-sided {words.percent(self.alpha)} level"
        analyses = {
            "pooled": f"a test {level} that no basket exceeds its null rate, from the exact "
            f"distribution of the number of responders{self._weighting()}"
        }
        if isinstance(self.closed, ClosedTestResult) and (
            len(trial) > 1 or self.primary == "closed"
        ):
            analyses["closed"] = (
                f"an exact closed test {level}, on summed likelihood-ratio scores, which controls "
                "the family-wise error over all baskets"
            )
        elif self.primary == "closed":
            analyses["closed"] = (
                f"an exact test {level} of the summed likelihood-ratio scores of all baskets, as "
                "the trial was too large for the whole closed test"
            )
        if isinstance(trial.plan, ByBasket):
            levels = words.by_basket(trial.plan.verdicts(trial).level, trial.names, words.level)
            analyses["planned"] = (
                f"the design's exact test in each basket, at the one-sided level of {levels}"
            )
            if trial.unplanned_null:
                rates = words.by_basket(trial.planned_null_rate, trial.names)
                analyses["planned"] += f", against the planned null rate of {rates}"
        primary = analyses.pop("planned" if self.by_design else self.primary or "pooled")
        parts = [
            f"We analysed {words.count(trial.patients.sum(), 'patient')} in "
            f"{words.count(len(trial), 'basket')}, against a null response rate of "
            f"{words.by_basket(trial.null_rate, trial.names)}.",
            omitted(trial),
            conduct(trial, unbiased=self.estimate.unbiased),
            *(trial.plan.notes if isinstance(trial.plan, ByBasket) else ()),
            f"The primary analysis was {primary}.",
            *(f"A secondary analysis was {text}." for text in analyses.values()),
            "The effect was estimated by the one-sample Mantel–Haenszel "
            f"{get_measure(self.estimate.measure).title} (Hattori and Morita, 2023), with a "
            f"{words.percent(self.interval.level)} confidence interval from {self._source()}.",
        ]
        if self.estimate.unbiased:
            parts.append(
                "We corrected it for stopping: a basket that reached a look with a boundary "
                "entered at its planned size, with the unbiased estimate of its rate."
            )
            parts += self.estimate.notes
        if len(trial) > 1:
            fitted = "maximum-likelihood" if self.fit.whose == "Pearson's" else "Mantel–Haenszel"
            parts.append(
                "Single baskets were also assessed by exact tests with Holm's adjustment, and "
                f"homogeneity by {self.fit.whose} chi-squared test at the {fitted} common effect."
            )
        if partitions:
            most = {2: "at most two", None: "any number of"}.get(max_subclasses)
            parts.append(
                "As an exploratory analysis, partitions of the baskets into "
                f"{most or f'at most {max_subclasses}'} subclasses "
                "were ranked by the generalized information criterion."
            )
        if models := list(models):
            parts.append(
                f"Bayesian sensitivity analyses used these models: {words.listing(models)}."
            )
        return " ".join(filter(None, [*parts, f"We used basketlib {__version__}."]))

    def _weighting(self) -> str:
        if not self.test.weighted:
            return ""
        if np.allclose(np.multiply(self.test.weights, self.trial.null_rate), 1, rtol=1e-9, atol=0):
            return " weighted by the inverse of each basket's null rate"
        pairs = zip(self.test.weights, self.trial.names, strict=True)
        return f" weighted by {words.listing(f'{w:g} in {words.basket(k)}' for w, k in pairs)}"

    def _source(self) -> str:
        """What the confidence interval was made from."""
        weights = get_measure(self.estimate.measure).weights(self.trial.null_rate)
        if self.interval.method == "wald":
            return "the normal approximation (Wald)"
        if self.interval.method == "average" and self.estimate.unbiased:
            return (
                "the F distribution at each basket's effective size, for the effect averaged over "
                "the baskets"
            )
        if self.interval.method == "average":
            pooled = "the Clopper–Pearson limits of the total"
            kind = "the gamma distribution" if np.ptp(weights) > 0 else pooled
            return f"{kind}, for the effect averaged over the baskets"
        is_same = np.allclose(weights, self.test.weights, rtol=1e-9, atol=0)
        test = "the exact test" if is_same else "an exact test with that measure's own weights"
        return f"inverting {test}, which assumes one effect in all baskets"

    def estimate_row(self, intervals: pd.DataFrame) -> dict[str, Any]:
        """The estimate with every interval, as results.json and the CSV file hold it.

        "estimate" is always the paper's. The one that was corrected for stopping has its own keys.
        """
        ours = papers = self.estimate
        if ours.unbiased:
            papers = mantel_haenszel(self.trial, measure=ours.measure)
        row: dict[str, Any] = {"measure": papers.measure, "estimate": papers.estimate}
        for method in "exact", "wald", "average":
            found = intervals.reindex([KINDS[method]]).iloc[0]
            row |= {f"{method}_low": found.low, f"{method}_high": found.high}
        row["pvalue"] = self.test.pvalue
        if ours.unbiased:
            row["unbiased_estimate"] = ours.estimate
            row["unbiased_low"], row["unbiased_high"] = self.interval
        return row
