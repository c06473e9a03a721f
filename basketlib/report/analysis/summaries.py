"""The tables that summarise one trial."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib.inference.estimation import mantel_haenszel
from basketlib.inference.exact import exact_test
from basketlib.inference.fit import goodness_of_fit
from basketlib.inference.trial import Trial

BASKET_COLUMNS = ["responders", "patients", "rate", "low", "high", "null_rate", "RD", "RR"]
RANK_COLUMNS = ["rank", "gic", "above_best", "partition", "estimates"]
HOMOGENEITY_TESTS = {
    "paper": "Hattori and Morita's (responders only)",
    "pearson": "Pearson's (all patients)",
}
NO_LIMITS = (math.nan, math.nan)


def estimates(trial: Trial, measures: Iterable[str], confidence_level: float) -> pd.DataFrame:
    """Make a row for each measure: the estimate, both intervals and the exact test."""
    rows = {}
    for measure in measures:
        result = mantel_haenszel(trial, measure=measure)
        exact = result.confidence_interval(confidence_level, method="exact")
        wald = result.confidence_interval(confidence_level, method="wald")
        wald_limits = NO_LIMITS if wald.high == math.inf else wald
        pvalue = exact_test(trial, measure=measure).pvalue
        rows[result.measure] = [result.estimate, *exact, *wald_limits, pvalue]
    columns = ["estimate", "exact_low", "exact_high", "wald_low", "wald_high", "pvalue"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="measure"), columns)


def homogeneity_tests(trial: Trial, measure: str) -> pd.DataFrame:
    """Make a row for each test of a common effect."""
    rows = {}
    for method, name in HOMOGENEITY_TESTS.items():
        fit = goodness_of_fit(trial, measure=measure, method=method)
        rows[name] = [fit.statistic, fit.df, fit.pvalue]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Test"), ["Statistic", "df", "pvalue"])


def subclass_estimates(
    trial: Trial, partition: Sequence[Sequence[str]], measure: str, confidence_level: float
) -> pd.DataFrame:
    """Make a row for each subclass, with its estimate and Wald interval."""
    rows = {}
    for names in partition:
        subclass = trial.subset(names)
        result = mantel_haenszel(subclass, measure=measure)
        low, high = NO_LIMITS
        if result.estimate < math.inf:
            low, high = result.confidence_interval(confidence_level)
        rows[", ".join(names)] = {
            "responders": int(subclass.responders.sum()),
            "patients": int(subclass.patients.sum()),
            "estimate": result.estimate,
            "wald_low": low,
            "wald_high": high,
        }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Subclass"))


def higher_subclass(ranked: pd.DataFrame, row: int = 0) -> list[str]:
    """Give the subclass of a ranked partition with the highest estimate.

    It is empty if the partition does not split the baskets, or two subclasses share that estimate.
    """
    partition = ranked.partition.iloc[row]
    effects = ranked.estimates.iloc[row]
    is_highest = np.isclose(effects, max(effects), rtol=1e-12, atol=1e-12)
    if len(partition) == 1 or is_highest.sum() != 1:
        return []
    return partition[is_highest.argmax()]


def best_partitions(ranked: pd.DataFrame) -> pd.DataFrame:
    """Show each split by its higher subclass alone, since long lists of names hide differences."""
    if ranked.subclasses.max() > 2:  # then there is no one "rest"
        return ranked[RANK_COLUMNS]
    columns = {
        "Subclass with the higher estimate": [_label(ranked, row) for row in range(len(ranked))],
        "Its estimate": ranked.estimates.map(max),
        "Estimate of the rest": ranked.estimates.map(min).where(ranked.subclasses > 1),
    }
    return ranked[["rank", "gic", "above_best"]].assign(**columns)


def _label(ranked: pd.DataFrame, row: int) -> str:
    partition = ranked.partition.iloc[row]
    if len(partition) == 1:
        return "(no split)"
    higher = higher_subclass(ranked, row)
    if not higher:
        return f"(equal) {words.partition(partition)}"
    return ", ".join(higher)
