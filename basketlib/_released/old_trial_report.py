"""What released notebooks call as `basketlib.display.trial_report`.

They pass the two-sided confidence `level` where the library takes the one-sided alpha.
"""

from typing import Any

import pandas as pd

from basketlib._core import words
from basketlib._core.errors import TooLargeError
from basketlib._released.old_summaries import estimate_notes
from basketlib.inference.closed_testing.closed import ClosedTestResult
from basketlib.inference.estimation import Estimate
from basketlib.inference.exact import ExactTest
from basketlib.inference.fit import GoodnessOfFit
from basketlib.inference.interval import Interval
from basketlib.inference.notes import CLOSED
from basketlib.inference.trial import Trial
from basketlib.method.weighted_sum import within_level
from basketlib.planning.verdict import default_test
from basketlib.report.analysis import cautions, findings, sentences, summaries

check_size = cautions.check_distinct_weights
models_sentence = sentences.model_descriptions
partitions = summaries.best_partitions


def _alpha(level: float) -> float:
    return (1 - level) / 2


def Findings(
    trial: Trial,
    baskets: pd.DataFrame,
    test: ExactTest,
    estimate: Estimate,
    interval: Interval,
    fit: GoodnessOfFit,
    alpha: float,
    closed: ClosedTestResult | TooLargeError | None = None,
    primary: str | None = None,
) -> findings.Findings:
    """Take the closed test's result or its refusal, and None for the plan's primary analysis."""
    findings.check_primary_test(primary)
    if isinstance(closed, TooLargeError):
        if primary == CLOSED and not trial.as_run.resized:
            raise closed
        closed = None
    return findings.Findings(
        trial=trial,
        primary=primary or default_test(trial),
        alpha=alpha,
        test=test,
        estimate=estimate,
        interval=interval,
        fit=fit,
        baskets=baskets,
        closed=closed,
    )


def left_out_sentence(table: pd.DataFrame, pvalue: float, level: float) -> str:
    return sentences.decisive_baskets(table, pvalue, _alpha(level))


def small_baskets(trial: Trial, level: float) -> list[str]:
    return cautions.small_baskets(trial, _alpha(level))


def tipping_sentence(
    trial: Trial, factor: float | None, level: float, test: ExactTest | None = None
) -> str:
    return sentences.tipping_point(trial, factor, _alpha(level), test)


def too_few(trial: Trial, level: float) -> list[str]:
    return cautions.too_few_patients(trial, _alpha(level))


# The rest is for the notebook of 0.1.0.

MOST_DRAWN = 100  # baskets in a plot, and in the leave-one-out table
posterior_percent = words.posterior_percent


def conclusion(trial: Trial, baskets: pd.DataFrame, measure: str, level: float) -> list[str]:
    return findings.Findings.of(trial, measure, level).conclusion()


def methods(
    trial: Trial, measure: str, level: float, *, partitions: bool, models: list[str]
) -> str:
    found = findings.Findings.of(trial, measure, level)
    return found.methods(partitions=partitions, models=models)


def significant(pvalue: Any, level: float) -> Any:
    return within_level(pvalue, _alpha(level))


def sparse_data(trial: Trial, measure: str, level: float) -> list[str]:
    return too_few(trial, level) + estimate_notes(trial, measure, level)
