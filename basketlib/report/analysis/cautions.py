"""Where a trial is too small for a method, or too large for its report.

wording/trial_cautions.jinja has the warnings.
"""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.estimation import WALD, mantel_haenszel
from basketlib.inference.notes import Kind
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.method.weighted_sum import within_level
from basketlib.planning.saved.stored import read_plan
from basketlib.reading.options import flag
from basketlib.report.prose import Wording

CAUTIONS = Wording("trial_cautions")

FEW_EVENTS = 10  # below this the Wald interval's coverage is poor
MOST_WEIGHTS = 50


def check_distinct_weights(trial: Trial, measure: str) -> None:
    """Refuse many distinct weights, which slow each of the report's hundreds of tests."""
    weights = get_measure(measure).weights(trial.null_rate)
    if len(set(weights)) > MOST_WEIGHTS:
        raise TooLargeError(CAUTIONS.too_many_weights(MOST_WEIGHTS))


def doubts(trial: Trial) -> list[str]:
    """Give the trial's warnings, but for those that a verdict has among its conditions."""
    return [*trial.as_read.warnings, *trial.said(Kind.DOUBT)]


def idle_options(trial: Trial, folder: str, changes: dict[str, Any]) -> list[str]:
    """Warn of each typed part of the plan or the history that changes nothing."""
    warnings = []
    for name in [name for name, value in changes.items() if value is not None]:
        with contextlib.suppress(InputError):  # the other parts make no plan without it
            if read_plan(folder, trial, **changes | {name: None}) == trial.plan:
                typed = "--non-binding" if name == "binding" else flag(name)
                warnings.append(f"{typed} has no effect: the plan is the same without it.")
    for name in trial.so_far.where(lambda it: it.stopped and it.name in trial.closed_early):
        warnings.append(f"--closed-early has no effect on {name}, which met a boundary.")
    if trial.as_read.orders and trial.plan is None:
        warnings.append("--order-column has no effect without a plan; give that with --design.")
    return warnings


def too_few_patients(trial: Trial, alpha: float) -> list[str]:
    """Warn if the trial is too small for the exact test, or for the Wald interval."""
    warnings = []
    least_pvalue = np.prod(trial.null_rate**trial.sampling.patients)  # if every patient responds
    if not within_level(least_pvalue, alpha):
        warnings.append(CAUTIONS.small_trial())

    responders = trial.responders.sum()
    non_responders = trial.patients.sum() - responders
    expected_of_rarer = trial.patients @ np.minimum(trial.null_rate, 1 - trial.null_rate)
    if min(responders, non_responders, expected_of_rarer) < FEW_EVENTS:
        warnings.append(CAUTIONS.few_events(FEW_EVENTS))
    return warnings


def small_baskets(trial: Trial, alpha: float) -> list[str]:
    """Warn of baskets that cannot be significant on their own."""
    least_pvalues = trial.null_rate**trial.sampling.patients  # if every patient responds
    too_small = ~within_level(least_pvalues, alpha)
    if not too_small.any():
        return []
    return [CAUTIONS.small_baskets(np.array(trial.names)[too_small])]


def sparse_subclasses(
    trial: Trial, partition: Sequence[Sequence[str]], measure: str, confidence_level: float
) -> list[str]:
    """Warn of each subclass whose Wald interval is degenerate."""
    notes_on_stopping = set(trial.unadjusted(WALD))  # every subclass has them, sparse or not
    warnings = []
    for names in partition:
        subclass = trial.subset(names)
        interval = mantel_haenszel(subclass, measure=measure).confidence_interval(confidence_level)
        if set(interval.notes) - notes_on_stopping:
            warnings.append(CAUTIONS.sparse_subclass(subclass.names[0]))
    return warnings
