"""How the exact test's p-value depends on the null rates, and on single baskets."""

from collections.abc import Iterable

import pandas as pd
import scipy

from .estimation import mantel_haenszel
from .exact import exact_test
from .trial import Trial


def _pvalue(trial: Trial, measure: str, factor: float) -> float:
    # A common factor keeps the inverse weights in proportion, so the test stays the same test.
    return exact_test(trial.with_null_rate(factor * trial.null_rate), measure=measure).pvalue


def by_null_rate(trial: Trial, measure: str, factors: Iterable[float]) -> pd.DataFrame:
    """The p-value with every null rate multiplied by each factor that keeps it below 1.

    `null_rate` is the mean over patients.
    """
    mean = trial.patients @ trial.null_rate / trial.patients.sum()
    rows = [
        (factor, factor * mean, _pvalue(trial, measure, factor))
        for factor in map(float, factors)
        if factor * trial.null_rate.max() < 1
    ]
    return pd.DataFrame(rows, columns=["factor", "null_rate", "pvalue"])


def tipping_factor(trial: Trial, measure: str, alpha: float) -> float | None:
    """The factor on the null rates at which the p-value crosses `alpha`, if there is one.

    >>> round(tipping_factor(Trial([2], [2], 0.1), "RD", 0.04), 6)
    2.0
    """
    low, high = 1e-12, (1 - 1e-12) / trial.null_rate.max()
    if not _pvalue(trial, measure, low) < alpha < _pvalue(trial, measure, high):
        return None
    return scipy.optimize.brentq(lambda x: _pvalue(trial, measure, x) - alpha, low, high, rtol=1e-9)


def leave_one_out(trial: Trial, measure: str) -> pd.DataFrame:
    """The estimate and the p-value without each basket in turn."""
    rows = []
    for name in trial.names:
        rest = trial.subset([other for other in trial.names if other != name])
        estimate = mantel_haenszel(rest, measure=measure).estimate
        rows.append((estimate, exact_test(rest, measure=measure).pvalue))
    return pd.DataFrame(rows, pd.Index(trial.names, name="basket"), ["estimate", "pvalue"])
