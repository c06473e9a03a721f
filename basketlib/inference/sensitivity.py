"""How an overall p-value depends on the null rates, and on single baskets."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.table import Table
from basketlib.inference.closed_testing.closed import overall_pvalue
from basketlib.inference.closed_testing.scores import afford_scores, score
from basketlib.inference.estimation import mantel_haenszel
from basketlib.inference.exact import ExactTest, exact_test, statistic_weights
from basketlib.inference.notes import Kind
from basketlib.inference.stopping.conditional import pvalue_seconds
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure

__all__ = ["by_null_rate", "leave_one_out", "tipping_factor"]

FACTORS = 0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2
SEARCH_STEPS = 40  # tests that the search for the tipping factor needs, roughly
Test = str | ExactTest  # "pooled", "closed", or an exact test whose weights are to be kept


def title(test: Test) -> str:
    """Name the test as it stands in a caption."""
    return "closed test" if test == "closed" else "exact test"


def _weights(trial: Trial, measure: str, test: Test) -> Array:
    if not isinstance(test, ExactTest):
        validate.choice(test, "test", ("pooled", "closed"))
        return statistic_weights(trial, get_measure(measure))
    if test.trial is None or not {*trial.names} <= {*test.trial.names}:
        raise InputError("The test is that of other baskets; give exact_test of this trial.")
    return np.array(test.weights)[test.trial.positions(trial.names)]


def _pvalue(trial: Trial, measure: str, test: Test, factor: float = 1) -> float:
    # A common factor keeps inverse weights in proportion, so they need not be computed again.
    weights = _weights(trial, measure, test)
    trial = trial.with_null_rate(factor * trial.null_rate)
    return overall_pvalue(trial) if test == "closed" else exact_test(trial, weights=weights).pvalue


def _afford(trial: Trial, measure: str, test: Test, tests: int) -> float:
    weights = _weights(trial, measure, test)
    each = pvalue_seconds(trial.as_run, trial.null_rate, weights)
    if test == "closed":
        each = afford_scores(trial.sampling.patients, int(score(*trial.counts).sum()))
    seconds = tests * (each + 1e-5 * len(trial))
    budget.afford(seconds, f"Repeating the test {tests:,} times", "Use fewer baskets or patients.")
    return seconds


def by_null_rate(
    trial: Trial, measure: str = "RD", factors: Iterable[float] = FACTORS, *, test: Test = "pooled"
) -> pd.DataFrame:
    """Repeat the overall test with every null rate multiplied by one factor.

    Parameters
    ----------
    trial : Trial
        The counts.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the exact test's weights.
    factors : iterable of float, default 0.5 to 2
        A factor that takes a null rate to 1 is left out, with a note.
    test : {"pooled", "closed"} or ExactTest, default "pooled"
        The paper's exact test, the closed test of all baskets, or a result of `exact_test`, whose
        weights are then kept.

    Returns
    -------
    DataFrame
        A row for each `factor`, with the mean `null_rate` over patients and the `pvalue`.

    References
    ----------
    This project's addition to the test of Hattori and Morita (2023), Section 3.

    Examples
    --------
    Two responders in two patients would not be significant against a null rate of 20%:

    >>> import basketlib as bl
    >>> trial = bl.Trial([2], [2], 0.1)
    >>> bl.sensitivity.by_null_rate(trial, factors=[1, 2]).pvalue.round(4).tolist()
    [0.01, 0.04]
    """
    mean = trial.patients @ trial.null_rate / trial.patients.sum()
    asked = [validate.positive(factor, "A factor") for factor in factors]
    factors = [factor for factor in asked if factor * trial.null_rate.max() < 1]
    notes = []
    if factors != asked:
        notes.append("A factor that takes a null rate to 100% is left out.")
    seconds = _afford(trial, measure, test, len(factors))
    steps = budget.progress("Null rates", factors, seconds=seconds)
    rows = [(factor, factor * mean, _pvalue(trial, measure, test, factor)) for factor in steps]
    frame = pd.DataFrame(rows, columns=["factor", "null_rate", "pvalue"])
    caption = f"The {title(test)} with every null rate multiplied by one factor."
    return Table.of(frame, caption, {"factor": "g", "null_rate": ".2%"}, notes)


def tipping_factor(
    trial: Trial, measure: str = "RD", alpha: float = 0.025, *, test: Test = "pooled"
) -> float | None:
    """Find the factor on the null rates at which the exact test's verdict turns.

    Parameters
    ----------
    trial : Trial
        The counts.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the exact test's weights.
    alpha : float, default 0.025
        The one-sided level.
    test : "pooled" or ExactTest, default "pooled"
        A result of `exact_test` keeps its weights. The closed test can turn more than once, and is
        refused.

    Returns
    -------
    float or None
        The factor at which the p-value is `alpha`, or None if no null rates give that.

    References
    ----------
    This project's addition to the test of Hattori and Morita (2023), Section 3.

    Examples
    --------
    Two responders in two patients are significant at 4% up to twice the null rate:

    >>> import basketlib as bl
    >>> round(bl.sensitivity.tipping_factor(bl.Trial([2], [2], 0.1), "RD", 0.04), 6)
    2.0
    """
    if test == "closed":
        raise InputError(
            "The closed test's scores change with the null rates, so its p-value can cross alpha "
            "more than once. Use by_null_rate."
        )
    _afford(trial, measure, test, SEARCH_STEPS)

    def excess(factor: float) -> float:
        return _pvalue(trial, measure, test, factor) - validate.proportion(alpha, "alpha")

    low = 1e-12
    high = (1 - 1e-12) / trial.null_rate.max()
    if not excess(low) < 0 < excess(high):
        return None
    return scipy.optimize.brentq(excess, low, high, rtol=1e-9)


def leave_one_out(trial: Trial, measure: str = "RD", *, test: Test = "pooled") -> pd.DataFrame:
    """Repeat the estimate and the overall test without each basket in turn.

    Parameters
    ----------
    trial : Trial
        The counts.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the exact test's weights, and is what is estimated.
    test : {"pooled", "closed"} or ExactTest, default "pooled"
        The paper's exact test, the closed test of all baskets, or a result of `exact_test`, whose
        weights are then kept.

    Returns
    -------
    DataFrame
        A row for each basket that is left out, with `estimate` and `pvalue`. If the trial has an
        estimate corrected for stopping, that is `unbiased_estimate`. One basket gives no rows.

    References
    ----------
    This project's addition to the test of Hattori and Morita (2023), Section 3.

    Examples
    --------
    The whole effect comes from the first basket:

    >>> import basketlib as bl
    >>> bl.sensitivity.leave_one_out(bl.Trial([6, 1], [10, 10], 0.1)).estimate.round(3).tolist()
    [0.0, 0.5]
    """
    names = trial.names if len(trial) > 1 else ()
    seconds = _afford(trial, measure, test, len(names))
    rows = []
    corrected = []
    for name in budget.progress("Baskets", names, seconds=seconds):
        rest = trial.without([name])
        rows.append((mantel_haenszel(rest, measure=measure).estimate, _pvalue(rest, measure, test)))
        if trial.has_unbiased_estimate:
            corrected.append(mantel_haenszel(rest, measure=measure, unbiased=True).estimate)
    frame = pd.DataFrame(rows, pd.Index(names, name="basket"), ["estimate", "pvalue"])
    if trial.has_unbiased_estimate:
        frame.insert(1, "unbiased_estimate", corrected)
    caption = f"The {get_measure(measure).title} and the {title(test)} without each basket."
    table = Table.of(frame, caption, notes=trial.said(Kind.ON_PARTS))
    table.attrs["pvalue"] = _pvalue(trial, measure, test)  # with all baskets
    return table
