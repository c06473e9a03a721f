"""The sentences of the report on a new trial, made from its results."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from ..inference import checks
from ..inference.baskets import basket_table
from ..inference.checks import InputError, TooLargeError
from ..inference.closed import ClosedTestResult
from ..inference.estimation import KINDS, Estimate, Interval, mantel_haenszel
from ..inference.exact import ExactTest, exact_test
from ..inference.fit import GoodnessOfFit, goodness_of_fit
from ..inference.measures import get_measure
from ..inference.trial import Trial
from ..inference.weighted_sum import within_level
from ..named_rules import RULES
from ..planning.by_basket import ByBasket
from ..planning.two_stage import TwoStage
from ..text.words import posterior_percent as posterior_percent
from . import sentences, summaries, words

FEW_EVENTS = 10  # below this the Wald interval's coverage is poor
MOST_DRAWN = 100  # baskets in a plot, and in the leave-one-out table
MOST_WEIGHTS = 50


def check_size(trial: Trial, measure: str) -> None:
    """The report needs hundreds of tests, and each is slow with many distinct weights."""
    if len(set(get_measure(measure).weights(trial.null_rate))) > MOST_WEIGHTS:
        raise TooLargeError(
            f"A report with iwRR takes up to {MOST_WEIGHTS} different null rates; round them, or "
            "use another measure."
        )


def significant(pvalue: Any, level: float) -> Any:
    """By the one-sided test that goes with a two-sided interval at this level."""
    return within_level(pvalue, (1 - level) / 2)


def partitions(ranked: pd.DataFrame) -> pd.DataFrame:
    """Each split by its higher subclass alone, since long lists of names hide the differences."""
    higher = [
        ", ".join(sentences.higher_subclass(ranked, k))
        or (f"(equal) {words.partition(parts)}" if len(parts) > 1 else "(no split)")
        for k, parts in enumerate(ranked.partition)
    ]
    columns = {
        "Subclass with the higher estimate": higher,
        "Its estimate": ranked.estimates.map(max),
    }
    columns["Estimate of the rest"] = ranked.estimates.map(min).where(ranked.subclasses > 1)
    return ranked[["rank", "gic", "above_best"]].assign(**columns)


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
        checks.choice(self.primary, "primary_test", (None, "pooled", "closed"))
        used = (
            getattr(result, "trial", None) for result in (self.test, self.estimate, self.closed)
        )
        if any(other not in (None, self.trial) for other in used):
            raise InputError(
                "The tests and the estimate were computed on different versions of the trial. "
                "Change the trial in the cell that reads it, and run every cell below."
            )
        if self.primary == "closed" and isinstance(self.closed, TooLargeError):
            raise self.closed  # another test must not quietly take the place of the primary one

    @classmethod
    def of(cls, trial: Trial, measure: str, level: float) -> "Findings":
        estimate = mantel_haenszel(trial, measure=measure)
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
        return self.closed if self.primary == "closed" else self.test

    @property
    def holm(self) -> pd.Series:
        stopped = self.baskets.index.isin(np.array(self.trial.names)[self.trial.stopped])
        return within_level(self.baskets.holm_pvalue, self.alpha) & ~stopped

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
        if second:
            second.insert(0, "Secondary analyses:")
            second.append(
                "The primary analysis must be chosen before the data are seen, "
                "so a smaller p-value here does not replace it."
            )
        effect = [
            sentences.estimate(self.estimate, self.interval, None if self.by_design else shown)
        ]
        effect += trial.unadjusted("The estimate itself")
        effect.append(
            sentences.homogeneity(self.fit) if trial.responders.any() else "No patient responded."
        )
        return [" ".join(filter(None, part)) for part in (first, effect, second) if part]

    def _single_baskets(self, *, lead: bool) -> list[str]:
        if isinstance(self.closed, ClosedTestResult):
            method, names, why = "the closed test", self.closed.confirmed(self.alpha), []
        else:
            method, names = "Holm's method", list(self.holm.index[self.holm])
            why = [f"The trial is too large for the closed test, so only {method} is shown."]
        found = sentences.with_counts(self.trial, names, "no single basket")
        held = f"With the family-wise error held at {words.percent(self.alpha)}"
        caution = "As the primary test is not significant, that is a lead and not a confirmation."
        return [
            *why * bool(self.closed),
            f"{held}, {method} identifies {found}.",
            *[caution] * bool(lead and names),
        ]

    def methods(self, *, partitions: bool, models: Iterable[str]) -> str:
        """A paragraph for a manuscript, which names only what was run."""
        trial, level = self.trial, f"at the one-sided {words.percent(self.alpha)} level"
        weighted = " weighted by the inverse of each basket's null rate" * self.test.weighted
        analyses = {
            "pooled": f"a test {level} that no basket exceeds its null rate, from the exact "
            f"distribution of the number of responders{weighted}"
        }
        if isinstance(self.closed, ClosedTestResult) and (
            len(trial) > 1 or self.primary == "closed"
        ):
            analyses["closed"] = (
                f"an exact closed test {level}, on summed likelihood-ratio scores, which controls "
                "the family-wise error over all baskets"
            )
        if isinstance(trial.plan, ByBasket):
            levels = words.by_basket(trial.plan.level, trial.plan.names)
            analyses["planned"] = (
                f"the design's exact test in each basket, at the one-sided level of {levels}"
            )
        primary = analyses.pop("planned" if self.by_design else self.primary or "pooled")
        kind = "inverting the exact test, which assumes one effect in all baskets"
        if self.interval.method == "average":
            gamma = np.ptp(get_measure(self.estimate.measure).weights(trial.null_rate)) > 0
            kind = "the gamma distribution" if gamma else "the Clopper–Pearson limits of the total"
            kind += ", for the effect averaged over the baskets"
        parts = [
            f"We analysed {words.count(trial.patients.sum(), 'patient')} in "
            f"{words.count(len(trial), 'basket')}, against a null response rate of "
            f"{words.by_basket(trial.null_rate, trial.names)}.",
            omitted(trial),
            conduct(trial),
            *(trial.plan.notes if isinstance(trial.plan, ByBasket) else ()),
            f"The primary analysis was {primary}.",
            *(f"A secondary analysis was {text}." for text in analyses.values()),
            "The effect was estimated by the one-sample Mantel–Haenszel "
            f"{words.measure_title(self.estimate.measure)} (Hattori and Morita, 2023), with a "
            f"{words.percent(self.interval.level)} confidence interval from {kind}.",
        ]
        if len(trial) > 1:
            parts.append(
                "Single baskets were also assessed by exact tests with Holm's adjustment, and "
                "homogeneity by Pearson's chi-squared test at the maximum-likelihood common effect."
            )
        if partitions:
            parts.append(
                "As an exploratory analysis, partitions of the baskets into at most two subclasses "
                "were ranked by the generalized information criterion."
            )
        if models := list(models):
            parts.append(
                f"Bayesian sensitivity analyses used these models: {words.listing(models)}."
            )
        return " ".join(filter(None, [*parts, f"We used basketlib {__version__}."]))

    def estimate_row(self, intervals: pd.DataFrame) -> dict[str, Any]:
        """The estimate with every interval, as results.json and the CSV file hold it."""
        row: dict[str, Any] = {"measure": self.estimate.measure, "estimate": self.estimate.estimate}
        for method in "exact", "wald", "average":
            found = intervals.reindex([KINDS[method]]).iloc[0]
            row |= {f"{method}_low": found.low, f"{method}_high": found.high}
        return row | {"pvalue": self.test.pvalue}


def omitted(trial: Trial) -> str:
    """Baskets that were left out, or were planned and are not in the data."""
    planned = np.delete(trial.plan.names, trial.places).tolist() if trial.plan else []
    names = list(trial.left_out) if len(trial.left_out) >= len(planned) else planned
    return f"The analysis leaves out {words.listing(map(words.basket, names))}." if names else ""


def stopping(trial: Trial) -> str:
    if not trial.stopped.any():
        return ""
    names = words.listing(map(words.basket, np.array(trial.names)[trial.stopped]))
    return (
        f"At the interim analysis, {'the trial' if trial.stopped.all() else names} stopped for "
        "futility."
    )


def conduct(trial: Trial) -> str:
    """The interim analysis that was allowed for, in words."""
    plan, sampling = trial.plan, trial.sampling
    if not sampling.may_stop:
        unbound = "No futility boundary of the plan was taken as binding. " * (plan is not None)
        return (
            f"{unbound}The analysis treats the basket sizes as fixed, "
            "and is not adjusted for any interim analysis."
        )
    course = stopping(trial) or "Nothing stopped there."
    if isinstance(plan, TwoStage):
        how = "The overall p-value and interval follow the stage-wise order."
        if sampling.pooled < 0:
            how = "With baskets left out, the tests are conservative, and not stage-wise."
        return (
            f"The trial had an interim analysis after {plan.sizes[0].sum()} patients, at which it "
            f"was to stop with {_at_most(plan.futility)} in all. {course} {how} "
            "The point estimate is not adjusted."
        )
    planned = getattr(plan, "design", plan).patients[trial.places]
    rules = (
        f"in {words.basket(name)} (planned size {n}) "
        + (f"with {_at_most(f)} of {first}" if f >= 0 else "by no fixed boundary")
        for name, f, first, n in zip(
            trial.names, sampling.futility, sampling.first, planned, strict=True
        )
    )
    resized = np.array(trial.names)[~trial.stopped & (trial.patients != planned)]
    parts = [
        f"There was an interim analysis, at which enrolment was to stop {words.listing(rules)}.",
        "A rule across baskets could stop them too, and patients never enrolled then count as "
        "non-responders." * sampling.adaptive,
        course,
        f"The final size was not the planned one in {words.listing(map(words.basket, resized))}."
        * bool(len(resized)),
        "Exact p-values and confidence limits allow for these binding boundaries.",
        "The Mantel–Haenszel estimate, the test of homogeneity and the exploratory analyses do "
        "not.",
    ]
    return " ".join(filter(None, parts))


def _at_most(responders: int) -> str:
    return f"at most {words.count(responders, 'responder')}" if responders else "no responder"


def by_design(trial: Trial) -> str:
    """The verdict of a design by basket, with the error that it carries."""
    plan = trial.plan
    met = sentences.with_counts(trial, plan.confirmed(trial), "no basket")
    return " ".join(
        [
            f"At its planned null rates, the design's criterion for success is met in {met}.",
            f"Its family-wise error is at most {1 - np.prod(1 - plan.level):.1%}.",
            *plan.notes,
        ]
    )


def conclusion(trial: Trial, baskets: pd.DataFrame, measure: str, level: float) -> list[str]:
    return Findings.of(trial, measure, level).conclusion()


def methods(
    trial: Trial, measure: str, level: float, *, partitions: bool, models: list[str]
) -> str:
    return Findings.of(trial, measure, level).methods(partitions=partitions, models=models)


def models_sentence(labels: Iterable[str]) -> str:
    about = {entry.label: entry.about for entry in RULES.values()}
    known = [about[label] for label in labels if label in about]
    return f"In the table's order: {'; '.join(known)}." if known else ""


def too_few(trial: Trial, level: float) -> list[str]:
    """Where the data are too few for the confirmatory methods."""
    y, n, p0 = trial.counts
    warnings = []
    if not significant(np.prod(p0**trial.sampling.patients), level):
        warnings.append("The trial is too small for any result to be significant.")
    if min(y.sum(), (n - y).sum()) < FEW_EVENTS or n @ np.minimum(p0, 1 - p0) < FEW_EVENTS:
        warnings.append(
            f"Fewer than {FEW_EVENTS} responders or non-responders were seen or expected, so the "
            "Wald interval is not reliable."
        )
    return warnings


def sparse_data(trial: Trial, measure: str, level: float) -> list[str]:
    return too_few(trial, level) + summaries.estimate_notes(trial, measure, level)


def small_baskets(trial: Trial, level: float) -> list[str]:
    hopeless = ~significant(trial.null_rate**trial.sampling.patients, level)
    if not hopeless.any():
        return []
    names = words.listing(np.array(trial.names)[hopeless])
    return [f"Too small to be significant alone even if every patient responded: {names}."]


def tipping_sentence(trial: Trial, factor: float | None, level: float) -> str:
    at = f"at the {words.percent((1 - level) / 2)} level"
    if factor is None:
        return f"No common multiple of the null rates would change the exact test's verdict {at}."
    rates = f"null rates up to about {factor:.3g} times those used"
    if trial.has_one_null_rate:
        rates = f"any null rate up to about {100 * factor * trial.null_rate[0]:.3g}%"
    return f"The exact test would be significant {at} for {rates}."


def left_out_sentence(table: pd.DataFrame, pvalue: float, level: float) -> str:
    changed = table.index[significant(table.pvalue, level) != significant(pvalue, level)]
    if table.empty:
        return ""
    if changed.empty:
        return "The test's verdict does not rest on any single basket."
    return f"The test's verdict changes if any one of these is left out: {words.listing(changed)}."
