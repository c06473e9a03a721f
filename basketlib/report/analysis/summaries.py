"""Tables about one trial, and the sentences of `sentences` for a caller who has only the trial."""

from collections.abc import Iterable, Sequence

import pandas as pd

from basketlib._core import words
from basketlib.inference.estimation import WALD, mantel_haenszel
from basketlib.inference.exact import exact_test
from basketlib.inference.fit import goodness_of_fit
from basketlib.inference.trial import Trial
from basketlib.report.analysis import sentences

FIRM = sentences.FIRM
BASKET_COLUMNS = ["responders", "patients", "rate", "low", "high", "null_rate", "RD", "RR"]
RANK_COLUMNS = ["rank", "gic", "above_best", "partition", "estimates"]


def estimates(trial: Trial, measures: Iterable[str], confidence_level: float) -> pd.DataFrame:
    """A row for each measure: the estimate, both intervals and the exact test."""
    rows = {}
    for measure in measures:
        result = mantel_haenszel(trial, measure=measure)
        exact, wald = (
            result.confidence_interval(confidence_level, method=m) for m in ("exact", "wald")
        )
        if wald.high == float("inf"):  # there is no Wald interval to show
            wald = type(wald)((float("nan"), float("nan")))
        rows[result.measure] = [
            result.estimate,
            *exact,
            *wald,
            exact_test(trial, measure=measure).pvalue,
        ]
    columns = ["estimate", "exact_low", "exact_high", "wald_low", "wald_high", "pvalue"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="measure"), columns)


def estimate_notes(trial: Trial, measure: str, confidence_level: float) -> list[str]:
    intervals = mantel_haenszel(trial, measure=measure).intervals(confidence_level)
    return [*exact_test(trial, measure=measure).notes, *intervals.attrs["warnings"]]


def fits(trial: Trial, measure: str) -> pd.DataFrame:
    """Both tests of a common effect."""
    names = {
        "paper": "Hattori and Morita's (responders only)",
        "pearson": "Pearson's (all patients)",
    }
    tests = [goodness_of_fit(trial, measure=measure, method=method) for method in names]
    rows = [(test.statistic, test.df, test.pvalue) for test in tests]
    return pd.DataFrame(rows, pd.Index(names.values(), name="Test"), ["Statistic", "df", "pvalue"])


def subclasses(
    trial: Trial, partition: Sequence[Sequence[str]], measure: str, confidence_level: float
) -> pd.DataFrame:
    """A row for each subclass, with its estimate and Wald interval."""
    rows = {}
    for names in partition:
        part = trial.subset(names)
        result = mantel_haenszel(part, measure=measure)
        finite = result.estimate < float("inf")
        low, high = result.confidence_interval(confidence_level) if finite else [float("nan")] * 2
        totals = {"responders": int(part.responders.sum()), "patients": int(part.patients.sum())}
        rows[", ".join(names)] = totals | {
            "estimate": result.estimate,
            "wald_low": low,
            "wald_high": high,
        }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Subclass"))


def subclass_notes(
    trial: Trial, partition: Sequence[Sequence[str]], measure: str, confidence_level: float
) -> list[str]:
    """A warning for each subclass whose Wald interval is degenerate."""
    results = (mantel_haenszel(trial.subset(names), measure=measure) for names in partition)
    return [
        f"The subclass with {result.trial.names[0]} is too sparse for a reliable Wald interval."
        for result in results
        if set(result.confidence_interval(confidence_level).notes) - set(trial.unadjusted(WALD))
    ]


def numbering(trial: Trial) -> str:
    named = (f"{k} {name}" for k, name in enumerate(trial.names, start=1))
    return f"The baskets are {words.listing(named)}."


def test_sentence(trial: Trial, measure: str, confidence_level: float) -> str:
    verdict = sentences.test(exact_test(trial, measure=measure), (1 - confidence_level) / 2)
    return f"{sentences.counted(trial)} {verdict}"


def estimate_sentence(trial: Trial, measure: str, confidence_level: float) -> str:
    result = mantel_haenszel(trial, measure=measure)
    return sentences.estimate(
        result, result.confidence_interval(confidence_level, method="average")
    )


def fit_sentence(trial: Trial, measure: str) -> str:
    return sentences.homogeneity(goodness_of_fit(trial, measure=measure, method="pearson"))


membership_sentence = sentences.membership
MEMBERSHIP_CAPTION = "The rise in GIC if a basket is moved to the other subclass."
FOREST_CAPTION = "Each basket with responders/patients and its exact interval, then all together."
