"""How an overall p-value depends on the null rates, and on single baskets."""

from collections.abc import Iterable

import pandas as pd
import scipy

from ..text.table import Table
from . import checks, work
from .closed import overall_pvalue, score, step_seconds
from .estimation import mantel_haenszel
from .exact import exact_test
from .measures import get_measure
from .trial import Trial
from .weighted_sum import sum_seconds

FACTORS = 0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2
TESTS = {"pooled": "exact test", "closed": "closed test"}


def _pvalue(trial: Trial, measure: str, test: str, factor: float = 1) -> float:
    # A common factor keeps the inverse weights in proportion, so the test stays the same test.
    checks.choice(test, "test", ("pooled", "closed"))
    trial = trial.with_null_rate(factor * trial.null_rate)
    return overall_pvalue(trial) if test == "closed" else exact_test(trial, measure=measure).pvalue


def _afford(trial: Trial, measure: str, test: str, tests: int) -> float:
    weights = get_measure(measure).weights(trial.null_rate)
    each = sum_seconds(trial.sampling, trial.null_rate, weights, bounded=True)
    if test == "closed":
        each = step_seconds(trial.sampling.patients, int(score(*trial.counts).sum())).sum()
    seconds = tests * (each + 1e-5 * len(trial))
    work.afford(seconds, f"Repeating the test {tests:,} times", "Use fewer baskets or patients.")
    return seconds


def by_null_rate(
    trial: Trial, measure: str = "RD", factors: Iterable[float] = FACTORS, *, test: str = "pooled"
) -> pd.DataFrame:
    """The p-value with every null rate multiplied by each factor that keeps it below 1.

    `null_rate` is the mean over patients, and `test` is "pooled" or "closed".
    """
    mean = trial.patients @ trial.null_rate / trial.patients.sum()
    asked = [checks.positive(factor, "A factor") for factor in factors]
    factors = [factor for factor in asked if factor * trial.null_rate.max() < 1]
    notes = ["A factor that takes a null rate to 100% is left out."] * (factors != asked)
    steps = work.progress(
        "Null rates", factors, seconds=_afford(trial, measure, test, len(factors))
    )
    rows = [(factor, factor * mean, _pvalue(trial, measure, test, factor)) for factor in steps]
    frame = pd.DataFrame(rows, columns=["factor", "null_rate", "pvalue"])
    caption = f"The {TESTS[test]} with every null rate multiplied by one factor."
    return Table.of(frame, caption, {"factor": "g", "null_rate": ".2%"}, notes)


def tipping_factor(trial: Trial, measure: str = "RD", alpha: float = 0.025) -> float | None:
    """The factor on the null rates at which the exact test's p-value crosses `alpha`, if any.

    >>> round(tipping_factor(Trial([2], [2], 0.1), "RD", 0.04), 6)
    2.0
    """
    _afford(trial, measure, "pooled", 40)

    def excess(factor: float) -> float:
        return _pvalue(trial, measure, "pooled", factor) - checks.proportion(alpha, "alpha")

    low, high = 1e-12, (1 - 1e-12) / trial.null_rate.max()
    return (
        scipy.optimize.brentq(excess, low, high, rtol=1e-9)
        if excess(low) < 0 < excess(high)
        else None
    )


def leave_one_out(trial: Trial, measure: str = "RD", *, test: str = "pooled") -> pd.DataFrame:
    """The estimate and the p-value without each basket in turn. One basket gives no rows."""
    names, rows = trial.names if len(trial) > 1 else (), []
    for name in work.progress("Baskets", names, seconds=_afford(trial, measure, test, len(names))):
        rest = trial.without([name])
        rows.append((mantel_haenszel(rest, measure=measure).estimate, _pvalue(rest, measure, test)))
    frame = pd.DataFrame(rows, pd.Index(names, name="basket"), ["estimate", "pvalue"])
    caption = f"The {get_measure(measure).title} and the {TESTS[test]} without each basket."
    pooled = ["Without a basket the pooled boundary cannot be allowed for, so p is conservative."]
    return Table.of(frame, caption, notes=pooled * (trial.sampling.pooled >= 0))
