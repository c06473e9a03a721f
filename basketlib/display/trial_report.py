"""The sentences of the report on a new trial, made from its results."""

from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from ..inference.checks import TooLargeError
from ..inference.exact import exact_test
from ..inference.measures import get_measure
from ..inference.trial import Trial
from ..inference.weighted_sum import within_level
from . import summaries, words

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


def posterior_percent(value: float) -> str:
    """A model is never certain, so its probabilities are not rounded to 0 or 100%."""
    return "< 0.1%" if value < 0.001 else "> 99.9%" if value > 0.999 else f"{value:.1%}"


def partitions(ranked: pd.DataFrame) -> pd.DataFrame:
    """Each split by its better subclass alone, since long lists of names hide the differences."""
    better = [
        ", ".join(row.partition[np.argmax(row.estimates)]) if row.subclasses > 1 else "(no split)"
        for row in ranked.itertuples()
    ]
    columns = {
        "Subclass with the higher estimate": better,
        "Its estimate": ranked.estimates.map(max),
    }
    columns["Estimate of the rest"] = ranked.estimates.map(min).where(ranked.subclasses > 1)
    return ranked[["rank", "gic", "above_best"]].assign(**columns)


def conclusion(trial: Trial, baskets: pd.DataFrame, measure: str, level: float) -> list[str]:
    """The paragraphs that a clinician reads first."""
    overall = [
        f(trial, measure, level) for f in (summaries.test_sentence, summaries.estimate_sentence)
    ]
    if len(trial) == 1:
        return [" ".join(overall)]
    if not trial.responders.any():
        return [" ".join(overall), "No patient responded, so no basket stands out."]
    found = baskets[significant(baskets.holm_pvalue, level)]
    named = [
        f"{words.basket(name)} ({row.responders:.0f} of {row.patients:.0f})"
        for name, row in found.iterrows()
    ]
    alone = f"Taken one at a time and allowing for {len(trial):,} tests, the null rate is "
    alone += f"beaten in {words.listing(named)}." if named else "not clearly beaten in any basket."
    secondary = ""
    if named and not significant(exact_test(trial, measure=measure).pvalue, level):
        secondary = "As the overall test is not significant, that is a lead and not a confirmation."
    return [" ".join(overall), " ".join([summaries.fit_sentence(trial, measure), alone, secondary])]


def sparse_data(trial: Trial, measure: str, level: float) -> list[str]:
    """Where the data are too few for the confirmatory methods."""
    y, n, p0 = trial.counts
    warnings = []
    if not significant(np.prod(p0**n), level):
        warnings.append("The trial is too small for any result to be significant.")
    if min(y.sum(), (n - y).sum()) < FEW_EVENTS or n @ np.minimum(p0, 1 - p0) < FEW_EVENTS:
        warnings.append(
            f"Fewer than {FEW_EVENTS} responders or non-responders were seen or expected, so the "
            "Wald interval is not reliable. Quote the exact interval."
        )
    return warnings + summaries.estimate_notes(trial, measure, level)


def small_baskets(trial: Trial, level: float) -> list[str]:
    hopeless = ~significant(trial.null_rate**trial.patients, level)
    if not hopeless.any():
        return []
    names = words.listing(np.array(trial.names)[hopeless])
    return [f"Too small to be significant alone even if every patient responded: {names}."]


def tipping_sentence(trial: Trial, factor: float | None, level: float) -> str:
    at = f"at the {words.percent((1 - level) / 2)} level"
    if factor is None:
        return f"No common multiple of the null rates would change the test's verdict {at}."
    if trial.has_one_null_rate:
        return (
            f"These counts would be significant {at} for any null rate up to "
            f"about {100 * factor * trial.null_rate[0]:.3g}%."
        )
    return (
        f"These counts would be significant {at} for null rates up "
        f"to about {factor:.3g} times those used."
    )


def left_out_sentence(table: pd.DataFrame, pvalue: float, level: float) -> str:
    changed = table.index[significant(table.pvalue, level) != significant(pvalue, level)]
    if changed.empty:
        return "The test's verdict does not rest on any single basket."
    return f"The test's verdict changes if any one of these is left out: {words.listing(changed)}."


def methods(
    trial: Trial, measure: str, level: float, *, partitions: bool, models: list[str]
) -> str:
    """A paragraph for a manuscript, which names only what was run."""
    name = get_measure(measure).name
    statistic = "the number of responders"
    statistic += " weighted by the inverse of each basket's null rate" if name == "iwRR" else ""
    rates = words.by_basket(trial.null_rate, trial.names)
    sentences = [
        f"We analysed {words.count(trial.patients.sum(), 'patient')} in "
        f"{words.count(len(trial), 'basket')}, against a null response rate of {rates}.",
        "The hypothesis that no basket exceeds its null rate was tested at the one-sided "
        f"{words.percent((1 - level) / 2)} level, from the exact distribution of {statistic}.",
        f"The effect was estimated by the one-sample Mantel–Haenszel {words.measure_title(name)} "
        f"(Hattori and Morita, 2023), with a {words.percent(level)} confidence interval from "
        "inverting the exact test under a common effect.",
    ]
    if len(trial) > 1:
        sentences.append(
            "Single baskets were assessed by exact binomial tests with Holm's adjustment, and "
            "homogeneity by Pearson's chi-squared test."
        )
    if partitions:
        sentences.append(
            "As an exploratory analysis, all partitions of the baskets into at most two subclasses "
            "were ranked by the generalized information criterion."
        )
    if models:
        sentences.append(
            f"Bayesian sensitivity analyses used these models: {words.listing(models)}."
        )
    sentences.append(f"No interim analysis was allowed for. We used basketlib {__version__}.")
    return " ".join(sentences)
