"""The sentences of the report on a new trial, made from its results."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.errors import TooLargeError
from basketlib._core.words import posterior_percent as posterior_percent
from basketlib.inference.exact import ExactTest
from basketlib.inference.sensitivity import by_null_rate
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.method.weighted_sum import within_level
from basketlib.named_rules import RULES
from basketlib.report.analysis import sentences, summaries
from basketlib.report.analysis.findings import Findings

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
    if ranked.subclasses.max() > 2:  # then there is no one "rest"
        return ranked[["rank", "gic", "above_best", "partition", "estimates"]]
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


def tipping_sentence(
    trial: Trial, factor: float | None, level: float, test: ExactTest | None = None
) -> str:
    """With `test`, the level is checked, since the factor may have been sought for another."""
    alpha = (1 - level) / 2
    if test is not None and factor is not None:
        reached = by_null_rate(trial, factors=[factor], test=test).pvalue[0]
        alpha = alpha if np.isclose(reached, alpha, rtol=1e-3, atol=0) else float(f"{reached:.3g}")
    at = f"at the {words.percent(alpha)} level"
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
