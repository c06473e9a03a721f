"""Sentences about one trial. Each is made from results that a cell has computed already."""

from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib.inference.closed_testing.closed import ClosedTestResult
from basketlib.inference.estimation import Estimate, mantel_haenszel
from basketlib.inference.exact import ExactTest
from basketlib.inference.fit import GoodnessOfFit
from basketlib.inference.interval import Interval
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.method.weighted_sum import within_level

FIRM = 1.0  # the paper's guide to a difference in GIC that matters


def counted(trial: Trial) -> str:
    return (
        f"{trial.responders.sum():,} of {words.count(trial.patients.sum(), 'patient')} responded, "
        f"against {trial.patients @ trial.null_rate:.1f} expected at the null rates."
    )


def test(result: Any, alpha: float) -> str:
    """The verdict of the exact test or the closed test on the trial as a whole."""
    name = "exact test" if isinstance(result, ExactTest) else "closed test"
    found = "shows" if within_level(result.pvalue, alpha) else "does not show"
    return (
        f"At the one-sided {words.percent(alpha)} level, the {name} {found} that the treatment "
        f"beats the null rate in at least one basket ({words.p_equals(result.pvalue)})."
    )


def estimate(result: Estimate, interval: Interval, significant: bool | None = None) -> str:
    """`significant` is the verdict of the overall test, if it is to be set beside the interval."""
    effect, gloss = get_measure(result.measure), "1 means no effect"
    if effect.name == "RD":
        side = "fewer" if result.estimate < 0 else "more"
        gloss = (
            f"that is {abs(100 * round(result.estimate, 3)):.1f} {side} responders per 100 patients"
        )
    lead = "Corrected for stopping, the" if result.unbiased else "The"
    text = (
        f"{lead} {effect.title} over all baskets is {words.number(result.estimate)} "
        f"({words.percent(interval.level)} confidence interval {words.interval(interval)}); "
        f"{gloss}."
    )
    if result.unbiased:
        papers = mantel_haenszel(result.trial, measure=result.measure).estimate
        text += (
            " A basket that reached a look with a boundary is weighed by its planned size. "
            f"The paper's estimate, which does not allow for stopping, is {words.number(papers)}."
        )
    if significant is not None and significant != (above := interval.low > effect.null):
        text += (
            f" The interval {'lies above' if above else 'does not lie above'} no effect, so it "
            "disagrees with the test. The two are computed differently, and the test decides."
        )
    # A conclusion states the trial's caveats once, beside the test.
    return " ".join([text, *(note for note in interval.notes if note not in result.trial.caveats)])


def homogeneity(fit: GoodnessOfFit) -> str:
    if fit.df == 0:
        return ""
    result = f"({fit.whose} test, {words.p_equals(fit.pvalue)}{', approximate' * bool(fit.notes)})"
    if fit.pvalue <= 0.05:
        return f"The baskets appear to differ {result}, so the overall estimate is only an average."
    return f"No difference between the baskets is shown {result}, but small baskets can hide one."


def with_counts(trial: Trial, names: Any, none: str = "none") -> str:
    y, n, _ = trial.counts
    places = trial.positions(names)
    return words.listing(
        (f"{words.basket(trial.names[k])} ({y[k]} of {n[k]})" for k in places), none
    )


def held(trial: Trial, alpha: float) -> str:
    if trial.caveats:
        return f"At a nominal family-wise error of {words.percent(alpha)}"
    return f"With the family-wise error held at {words.percent(alpha)}"


def confirmed(closed: ClosedTestResult, alpha: float) -> str:
    found = with_counts(closed.trial, closed.confirmed(alpha), "no single basket")
    return f"{held(closed.trial, alpha)}, the closed test confirms {found}."


def higher_subclass(ranked: pd.DataFrame, row: int = 0) -> list[str]:
    """The subclass of a ranked partition with the highest estimate, or none if two share it."""
    partition, estimates = ranked.partition.iloc[row], ranked.estimates.iloc[row]
    highest = np.isclose(estimates, max(estimates), rtol=1e-12, atol=1e-12)
    return partition[highest.argmax()] if highest.sum() == 1 < len(partition) else []


def bound(names: list[str], at_least: int, alpha: float) -> str:
    """What `at_least` says of a subclass that the data chose."""
    if not names:
        return ""
    chosen = f"The GIC gives the higher estimate to {words.listing(map(words.basket, names))}."
    level = f"At the one-sided {words.percent(alpha)} level, the closed test"
    if not at_least:
        return f"{chosen} {level} cannot show that any basket of that subclass is active."
    return (
        f"{chosen} {level} shows that at least {words.count(at_least, 'basket')} of that subclass "
        f"{'is' if at_least == 1 else 'are'} active. This holds although the data chose the "
        "subclass."
    )


def membership(margins: pd.Series, trial: Trial | None = None) -> str:
    higher = margins.index[margins > FIRM]
    groups = {
        "Grouped with the higher estimate": higher,
        "Grouped with the lower estimate": margins.index[margins < -FIRM],
        f"Fitting either subclass within {FIRM:g} in GIC": margins.index[margins.abs() <= FIRM],
    }
    parts = [f"{lead}: {words.listing(names)}." for lead, names in groups.items() if len(names)]
    parts.append("The grouping is relative, and does not show that the treatment works anywhere.")
    if trial is not None:
        y, n, p0 = trial.counts
        flat = [trial.names[k] for k in trial.positions(higher) if y[k] <= n[k] * p0[k] + 1e-9]
        parts += [f"The observed rate is not above the null rate in {words.listing(flat)}."] * bool(
            flat
        )
    return " ".join([*parts, *margins.attrs.get("warnings", ())])
