"""The facts behind the sentences on one result. wording/trial_results.jinja puts them into words.

Each function takes results that a notebook's cell has computed, and returns plain text.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from basketlib.inference.closed_testing.closed import ClosedTestResult
from basketlib.inference.estimation import Estimate, mantel_haenszel
from basketlib.inference.exact import ExactTest
from basketlib.inference.fit import GoodnessOfFit
from basketlib.inference.interval import Interval
from basketlib.inference.sensitivity import by_null_rate
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.method.section5_gic import FIRM_GAP
from basketlib.method.weighted_sum import within_level
from basketlib.named_rules import RULES
from basketlib.report.prose import Wording

RESULTS = Wording("trial_results")

HOMOGENEITY_LEVEL = 0.05  # the customary level of a chi-squared test
ROUNDING = 1e-9  # of an expected number of responders


def responders_counted(trial: Trial) -> str:
    """Set the responders beside the number that the null rates would give."""
    return RESULTS.responders(trial, expected=trial.patients @ trial.null_rate)


def overall_verdict(result: ExactTest | ClosedTestResult, alpha: float, significant: bool) -> str:
    """State the verdict of the exact test or the closed test on the trial as a whole."""
    test = "pooled" if isinstance(result, ExactTest) else "closed"
    return RESULTS.overall_verdict(test, result.pvalue, alpha, significant)


def counts_and_verdict(trial: Trial, test: ExactTest, alpha: float) -> str:
    """Count the responders, judge the exact test at `alpha`, and state both."""
    verdict = overall_verdict(test, alpha, within_level(test.pvalue, alpha))
    return f"{responders_counted(trial)} {verdict}"


def confirmed_baskets(closed: ClosedTestResult, alpha: float) -> str:
    """Name the baskets that the closed test confirms."""
    return RESULTS.confirmed_baskets(closed.trial, closed.confirmed(alpha), alpha)


def effect_size(estimate: Estimate, interval: Interval, significant: bool | None = None) -> str:
    """State the estimate and its interval, and whether that disagrees with the test.

    `significant` is the verdict of the overall test, or None if the two are not to be compared.
    """
    trial = estimate.trial
    measure = get_measure(estimate.measure)
    above_null = interval.low > measure.null
    uncorrected = None
    if estimate.unbiased:
        uncorrected = mantel_haenszel(trial, measure=estimate.measure).estimate
    return RESULTS.effect(
        estimate,
        measure,
        interval,
        per_100=abs(100 * round(estimate.estimate, 3)),  # from the digits that are shown
        uncorrected=uncorrected,
        is_assumed=assumes_a_pass(estimate),
        above_null=above_null,
        disagrees=significant is not None and significant != above_null,
        notes=interval.notes,
    )


def assumes_a_pass(estimate: Estimate) -> bool:
    """Say whether the estimate or its interval takes a look without a count as passed."""
    trial = estimate.trial
    if estimate.unbiased:
        return any(history.up_to_first_stop.assumes_a_pass for history in trial.as_run.histories)
    return bool(trial.assumed_passes)


def homogeneity(fit: GoodnessOfFit, differ: bool) -> str:
    """State whether the baskets appear to differ. Of one basket there is nothing to say."""
    if fit.df == 0:
        return ""
    return RESULTS.homogeneity(fit, differ)


def basket_numbers(trial: Trial) -> str:
    """Give each basket's number, as the paper's partitions use them."""
    return RESULTS.numbering(trial)


def active_in_subclass(
    names: Sequence[str], at_least: int, alpha: float, *, has_caveats: bool = False
) -> str:
    """State how many baskets of a subclass that the data chose are active, if they chose one."""
    if not names:
        return ""
    return RESULTS.active_in_subclass(names, at_least, alpha, has_caveats)


def grouping(margins: pd.Series, trial: Trial | None = None, gic_gap: float = FIRM_GAP) -> str:
    """State with which subclass each basket belongs, by a margin of more than `gic_gap`.

    With the `trial`, it also names baskets of the higher subclass that do not beat the null rate.
    """
    higher = list(margins.index[margins > gic_gap])
    not_above_null = []
    if trial is not None:
        is_not_above = trial.responders <= trial.patients * trial.null_rate + ROUNDING
        not_above_null = [trial.names[k] for k in trial.positions(higher) if is_not_above[k]]
    return RESULTS.grouping(
        higher=higher,
        lower=list(margins.index[margins < -gic_gap]),
        either=list(margins.index[margins.abs() <= gic_gap]),
        gic_gap=gic_gap,
        not_above_null=not_above_null,
        warnings=margins.attrs.get("warnings", ()),
    )


def tipping_point(
    trial: Trial, factor: float | None, alpha: float, test: ExactTest | None = None
) -> str:
    """State up to which null rates the exact test is significant.

    An edited notebook may have sought `factor` at another level than `alpha`. With the `test`,
    the sentence gives the level that the factor does reach.
    """
    if factor is None:
        return RESULTS.tipping_point(factor=None, percent=None, alpha=alpha)
    if test is not None:
        reached = by_null_rate(trial, factors=[factor], test=test).pvalue[0]
        if not np.isclose(reached, alpha, rtol=1e-3, atol=0):
            alpha = float(f"{reached:.3g}")
    percent = 100 * factor * trial.null_rate[0] if trial.has_one_null_rate else None
    return RESULTS.tipping_point(factor, percent, alpha)


def decisive_baskets(left_out: pd.DataFrame, pvalue: float, alpha: float) -> str:
    """Name the baskets without which the test's verdict changes. `pvalue` is that with all."""
    if left_out.empty:
        return ""
    changes = within_level(left_out.pvalue, alpha) != within_level(pvalue, alpha)
    return RESULTS.decisive_baskets(list(left_out.index[changes]))


def model_descriptions(labels: Iterable[str]) -> str:
    """Describe the Bayesian models with these labels. A user's own model has no description."""
    described = {entry.label: entry.about for entry in RULES.values()}
    return RESULTS.models([described[label] for label in labels if label in described])
