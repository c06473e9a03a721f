"""Each basket on its own."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from basketlib._core import budget, validate, words
from basketlib._core.arrays import Array
from basketlib._core.table import Table, basket_frame
from basketlib.inference.notes import Kind
from basketlib.inference.statistic import SMALLER, sum_seconds
from basketlib.inference.stopping.history import History
from basketlib.inference.stopping.sampling import Course
from basketlib.inference.trial import Trial
from basketlib.method.section6_baskets import clopper_pearson

SEARCH_STEPS = 40  # distributions that the search for one limit needs, at most
NOT_BINDING = (
    "The corrected rate is biased if a basket can reach a later analysis after meeting a "
    "non-binding stop, whether by choice or through patients who were already on study."
)


def holm(pvalues: Array) -> Array:
    """Holm's step-down adjustment along the last axis."""
    order = np.argsort(pvalues, axis=-1)
    scaled = np.take_along_axis(pvalues, order, -1) * np.arange(pvalues.shape[-1], 0, -1)
    adjusted = np.empty_like(pvalues)
    np.put_along_axis(adjusted, order, np.maximum.accumulate(scaled, axis=-1), -1)
    return np.minimum(adjusted, 1)


def rate_limits(histories: Sequence[History], tail: float) -> tuple[Array, Array]:
    """Each basket's confidence limits, which hold however its non-binding stops are decided."""
    courses = [history.course for history in histories]
    low = lower_limits(courses, [history.position for history in histories], tail)
    # The first is what keeps the level. The second keeps the limit above the later patients' rate.
    obeyed = upper_limits([history.up_to_first_stop for history in histories], tail)
    reached = upper_limits([history.as_reached for history in histories], tail)
    return low, np.maximum(obeyed, reached)


def lower_limits(courses: Sequence[Course], positions: Sequence[int], tail: float) -> Array:
    """The rates at which each position or a higher one has the probability `tail`."""
    searched = [course.patients for course in courses if not course.is_binomial]
    seconds = SEARCH_STEPS * sum(
        sum_seconds(np.array([n]), np.zeros(1), np.ones(1)) for n in searched
    )
    budget.afford(2 * seconds, "The limits after an interim analysis", SMALLER)
    pairs = budget.progress("Limits", zip(courses, positions, strict=True), seconds=seconds)
    return np.array([rate_with_tail(course, position, tail) for course, position in pairs])


def upper_limits(histories: Sequence[History], tail: float) -> Array:
    """The same for each position or a lower one, if the stops that were obeyed always are."""
    courses = [history.course_as_obeyed for history in histories]
    return lower_limits(courses, [it.position_range[1] + 1 for it in histories], 1 - tail)


@functools.lru_cache(maxsize=1024)  # tables, plots and the overall interval all ask
def rate_with_tail(course: Course, position: int, tail: float) -> float:
    """The rate at which this position or a higher one has the probability `tail`."""
    if course.is_binomial or not 0 < position <= course.patients:
        low, _ = clopper_pearson(np.array(position), np.array(course.patients), tail)
        return float(low)
    return scipy.optimize.brentq(
        lambda rate: course.pmf(rate)[position:].sum() - tail, 0, 1, xtol=1e-14
    )


def corrected_rate_notes(trial: Trial) -> list[str]:
    """What limits the meaning of single baskets' corrected rates."""
    notes = []
    if closed := trial.as_run.named(lambda history: history.closed):
        notes.append(
            f"There is no corrected rate for {closed}: no method allows for closing early."
        )
    if any(history.looks and not history.binding for history in trial.as_run.histories):
        notes.append(NOT_BINDING)
    return notes


def estimation_notes(trial: Trial) -> list[str]:
    """What limits the meaning of single baskets' rates and confidence limits."""
    notes = trial.said(Kind.UNSEEN)
    if trial.as_run.by_rule:
        notes += trial.unadjusted("The observed rate")
    else:
        notes += corrected_rate_notes(trial)
    # After a non-binding stop, the limits take the later patients too.
    if late := trial.as_run.named(lambda history: history.uncounted > 0):
        notes.append(
            f"In {late}, the observed rate includes patients who came after the stop or the "
            "planned size. The limits and p-values do not."
        )
    return [*notes, *trial.assumed_passes]


def basket_table(trial: Trial, *, confidence_level: float = 0.95) -> pd.DataFrame:
    """Analyse each basket on its own: its rate with exact limits, its effects and its p-value.

    Parameters
    ----------
    trial : Trial
        The counts. With a plan, the limits and p-values allow for it.
    confidence_level : float, default 0.95
        Of the two-sided limits, which in one stage are Clopper and Pearson's.

    Returns
    -------
    DataFrame
        A row for each basket: `responders`, `patients`, `rate`, `low`, `high`, `null_rate`, `RD`,
        `RR`, the one-sided `pvalue`, and `holm_pvalue`, which is adjusted for all baskets. With a
        plan that has no rule across baskets, `unbiased_rate` is the rate corrected for stopping. It
        is NaN, with a note, for a basket that was closed early.

    References
    ----------
    Hattori and Morita (2023), Tables 1 and 3. The p-values are this project's addition.

    Examples
    --------
    No responder among ten patients still leaves room for a rate of 30%:

    >>> import basketlib as bl
    >>> bl.basket_table(bl.Trial([0], [10], 0.15)).loc["1", ["low", "high"]].round(3).tolist()
    [0.0, 0.308]
    """
    tail = (1 - validate.proportion(confidence_level, "confidence_level")) / 2
    y, n, p0 = trial.counts
    pvalues = trial.sampling.pvalues(trial.as_run.position, p0)
    low, high = rate_limits(trial.as_run.histories, tail)
    columns = {
        "responders": y,
        "patients": n,
        "rate": y / n,
        "low": low,
        "high": high,
        "null_rate": p0,
        "RD": y / n - p0,
        "RR": y / n / p0,
        "pvalue": pvalues,
        "holm_pvalue": holm(pvalues),
    }
    notes = estimation_notes(trial)
    if trial.plan is not None and not trial.as_run.by_rule:
        columns["unbiased_rate"] = trial.as_run.each("unbiased_rate")
        if np.any((y / n < low) | (y / n > high)):
            notes.append(
                "The observed rate ignores the stopping, so it can lie outside the limits."
            )
    caption = (
        f"Each basket on its own. Limits are exact {words.percent(confidence_level)} confidence "
        "limits for the rate, and p-values are one-sided."
    )
    if trial.may_stop:
        caption += " Both allow for stopping."
    formats = dict.fromkeys(["rate", "low", "high", "unbiased_rate"], ".1%")
    formats["null_rate"] = "setting"
    return Table.of(basket_frame(trial.names, columns), caption, formats, warnings=notes)
