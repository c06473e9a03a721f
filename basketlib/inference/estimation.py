"""One-sample Mantel-Haenszel estimates, their variances and their intervals."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import scipy

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.baskets import NEVER_ENROLLED_LIMITS
from basketlib.inference.exact import exact_limits, pooled_limits
from basketlib.inference.interval import KINDS, Interval
from basketlib.inference.trial import Trial
from basketlib.inference.unbiased import (
    corrected_counts,
    correction_notes,
    counted_sizes,
    counts_needed,
    mean_limits,
)
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect, effect_and_error, normal_quantile

WALD = "The paper's estimate, with its Wald interval,"
NO_PROOF = "coverage was checked by enumeration, but has no proof."


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Shown, Record):
    """A Mantel-Haenszel estimate. `notes` covers it and its 95% Wald interval."""

    measure: str
    estimate: float
    standard_error: float
    notes: tuple[str, ...]
    trial: Trial
    unbiased: ClassVar[bool] = False  # whether it was corrected for stopping

    KEYS = ("measure", "estimate", "standard_error", "notes")

    def confidence_interval(
        self, confidence_level: float = 0.95, *, method: str = "wald"
    ) -> Interval:
        """The paper's Wald interval, or one of two that this project adds.

        "average" is for what the estimate estimates, whether or not the baskets' effects differ.
        "exact" inverts `exact_test` with equal tails, and is for an effect common to all baskets.
        """
        validate.choice(method, "method", ("wald", "exact", "average"))
        level = validate.proportion(confidence_level, "confidence_level")
        interval = getattr(self, f"_{method}")(level)
        interval.level = level
        return interval

    def intervals(self, confidence_level: float = 0.95) -> Table:
        """The estimate with each kind of interval that it has, the one to quote first."""
        found: dict[str, Interval] = {}
        notes: list[str] = []
        for method in KINDS:
            interval = self.confidence_interval(confidence_level, method=method)
            found.setdefault(interval.method, interval)
            notes += interval.notes
        rows = [(self.estimate, *interval) for interval in found.values()]
        frame = pd.DataFrame(
            rows, pd.Index(map(KINDS.get, found), name="Interval"), ["estimate", "low", "high"]
        )
        caption = f"{self._title}, with {words.percent(confidence_level)} confidence intervals."
        usual = self.confidence_interval().notes
        return Table.of(frame, caption, warnings=notes + [n for n in self.notes if n not in usual])

    @property
    def _title(self) -> str:
        return f"The Mantel–Haenszel {get_measure(self.measure).title}"

    def table(self) -> Table:
        row = {"estimate": self.estimate, "standard_error": self.standard_error}
        caption, notes = f"{self._title}, with 95% confidence limits.", list(self.notes)
        if not self._without_average:
            average = self.confidence_interval(method="average")
            row |= {"low": average.low, "high": average.high}
            notes += average.notes
        if (wald := self.confidence_interval()).method == "wald":
            row |= {"wald_low": wald.low, "wald_high": wald.high}
        return Table.of(one_row(row), caption, warnings=notes)

    @property
    def _without_average(self) -> str:
        """Why there is no interval for the average effect, if there is none."""
        if self.trial.sampling.may_stop and not self._weighted_after_pooled_look:
            cause = "an interim analysis" if self.trial.has_looks else "closing a basket early"
            return f"After {cause}, the interval assumes one effect in all baskets."
        return self._without_one_odds_ratio

    @property
    def _without_one_odds_ratio(self) -> str:
        if self.measure == "OR" and not self.trial.has_one_null_rate:
            return "With unequal null rates, the interval assumes one odds ratio in all baskets."
        return ""

    @property
    def _weighted_after_pooled_look(self) -> bool:
        """The stage-wise order counts all responders alike, so it gives no limits for iwRR."""
        weights = get_measure(self.measure).weights(self.trial.null_rate)
        return self.trial.sampling.pooled is not None and bool(np.ptp(weights) > 0)

    @property
    def _wald_after_stopping(self) -> list[str]:
        return list(self.trial.unadjusted(WALD))

    def _wald(self, level: float) -> Interval:
        if np.isinf(self.estimate):
            return self._exact(
                level,
                "Every patient responded, so the odds ratio is infinite and has no Wald interval. "
                "The exact lower limit is given.",
            )
        margin = normal_quantile(level) * self.standard_error
        low, high = self.estimate - margin, self.estimate + margin
        least, most = self._range()
        notes = self._wald_after_stopping
        if margin == 0:
            notes.append(
                "The Wald interval has zero width, because no basket shows any variation. "
                "Do not quote it."
            )
        elif low < least or high > most:
            notes.append(
                f"The {100 * level:g}% Wald interval leaves the possible range of the effect, "
                f"{least:.4g} to {most:.4g}. Do not quote it."
            )
        return Interval.of(low, high, notes)

    def _average(self, level: float) -> Interval:
        trial, measure, tail = self.trial, get_measure(self.measure), (1 - level) / 2
        if self._without_average:
            return self._exact(level, self._without_average)
        notes = ["Below 50%, the level is not guaranteed."] if level < 0.5 else []
        n, w = trial.sampling.patients, measure.weights(trial.null_rate)
        if np.ptp(w) == 0:  # unequal rates only make the total less variable than a binomial
            return Interval.of(*pooled_limits(trial, measure, tail), notes, "average")
        more = np.array([0, w.max()])  # the upper limit allows for one more responder
        y = trial.as_run.each("position_range")
        mean, variance = w @ y + more, w**2 @ y + more**2
        low, high = (
            v / m * scipy.special.gammaincinv(m * m / v, p) if m else 0.0
            for m, v, p in zip(mean, variance, (tail, 1 - tail), strict=True)
        )
        notes.append(f"This is a gamma interval. Its {NO_PROOF}")
        if trial.unseen.any():
            notes.append(NEVER_ENROLLED_LIMITS)
        notes += trial.caveats
        return Interval.of(
            float(low / n.sum()), float(min(high, w @ n) / n.sum()), notes, "average"
        )

    def _range(self) -> Array:
        """The estimates if no patient responds, and if all do."""
        return self._at_mean_rates(0, 1)

    def _at_mean_rates(self, *rates: float) -> Array:
        """The effect if every basket has one rate, for each of these."""
        n, p0 = self._sizes, self.trial.null_rate
        return common_effect(get_measure(self.measure), np.outer(rates, n), n, p0)

    @property
    def _sizes(self) -> Array:
        return self.trial.patients

    def _exact(self, level: float, *why: str) -> Interval:
        trial = self.trial
        low, high, bounded = exact_limits(trial, get_measure(self.measure), level)
        notes = list(why)
        if not trial.sampling.pooled or self._weighted_after_pooled_look:
            if trial.unseen.any():
                notes.append(NEVER_ENROLLED_LIMITS)
            notes += trial.caveats
        if bounded:
            notes.append(
                "The weights are too varied to sum exactly, so the exact interval comes from upper "
                "bounds on its tails and is wider than it need be."
            )
        least, most = self._range()
        if low < least - 1e-9 or high > most + 1e-9:
            notes.append(
                "The exact interval is for a common effect with each rate held between 0 and 1, so "
                f"it reaches beyond the range of an average effect, {least:.4g} to {most:.4g}."
            )
        if not low - 1e-9 <= self.estimate <= high + 1e-9:
            notes.append(
                "The estimate lies outside the exact interval: no common effect fits these baskets."
                if self.unbiased or not trial.sampling.may_stop
                else "The estimate, which ignores the stopping, lies outside the exact interval."
            )
        return Interval.of(low, high, notes, "exact")


@dataclass(frozen=True, eq=False, repr=False)
class UnbiasedEstimate(Estimate):
    """The estimate corrected for stopping. `notes` says what the correction cannot allow for."""

    unbiased: ClassVar[bool] = True

    @property
    def _title(self) -> str:
        return f"{super()._title}, corrected for stopping"

    @property
    def _sizes(self) -> Array:
        return counted_sizes(self.trial)

    @property
    def _without_average(self) -> str:
        return self._without_one_odds_ratio

    @property
    def _wald_after_stopping(self) -> list[str]:
        return ['After stopping, the Wald interval covers too seldom. Use method="average".']

    def _average(self, level: float) -> Interval:
        trial = self.trial
        if self._without_average:
            return self._exact(level, *self.notes, self._without_average)
        weights = self._sizes * get_measure(self.measure).weights(trial.null_rate)
        low, high = self._at_mean_rates(*mean_limits(trial, weights, (1 - level) / 2))
        notes = [*self.notes, f"The interval's {NO_PROOF}"]
        if level < 0.9:
            notes.append("Below 90%, it can fall slightly short of its level.")
        return Interval.of(float(low), float(high), [*notes, *trial.caveats], "average")

    def intervals(self, confidence_level: float = 0.95) -> Table:
        """This estimate with the interval to quote, above the paper's with its intervals."""
        ours = self.confidence_interval(confidence_level, method="average")
        papers = mantel_haenszel(self.trial, measure=self.measure)
        effect = "the average effect" if ours.method == "average" else "a common effect"
        rows = {f"Corrected for stopping, for {effect}": (self.estimate, *ours)}
        notes = list(ours.notes)
        for method in "exact", "wald":
            interval = papers.confidence_interval(confidence_level, method=method)
            rows[KINDS[interval.method]] = papers.estimate, *interval
            notes += interval.notes
        labels = pd.Index(rows, name="Interval")
        frame = pd.DataFrame(rows.values(), labels, ["estimate", "low", "high"])
        caption = (
            f"{papers._title}, with {words.percent(confidence_level)} confidence intervals. "
            "Below the first row, the estimate is the paper's, which does not allow for stopping."
        )
        return Table.of(frame, caption, warnings=notes)

    def table(self) -> Table:
        interval = self.confidence_interval(method="average")
        row = {"estimate": self.estimate, "standard_error": self.standard_error}
        row |= {"low": interval.low, "high": interval.high}
        caption = f"{self._title}, with 95% confidence limits."
        return Table.of(one_row(row), caption, warnings=interval.notes)


def _corrected(trial: Trial, measure: Measure) -> UnbiasedEstimate:
    responders, sizes, variances = corrected_counts(trial)
    estimate, error = effect_and_error(measure, responders, sizes, trial.null_rate, variances)
    notes = correction_notes(trial)
    if measure.name == "OR":
        notes.append("The odds ratio is made from unbiased rates, but is not unbiased itself.")
    return UnbiasedEstimate(measure.name, float(estimate), float(error), tuple(notes), trial)


def mantel_haenszel(trial: Trial, *, measure: str = "RD", unbiased: bool = False) -> Estimate:
    """Estimate the effect that the baskets share, or its average if they differ.

    The estimate is sum(R_k) / sum(S_k). Its variance is consistent both for a few large baskets
    and for many small ones (Hattori and Morita 2023, Section 4 and Appendix E).

    Stopping biases it. With `unbiased`, each basket counts at its planned size and with its rate
    corrected for its boundaries, up to the first one that it met. Quote that with
    `confidence_interval(method="average")`. If no look was reached, it is the paper's estimate.

    Seven of 20 patients respond where two were expected, an excess of 25 points:

    >>> result = mantel_haenszel(Trial([4, 3], [10, 10], 0.1))
    >>> round(result.estimate, 3), result.confidence_interval(method="average")
    (0.25, (0.0539092, 0.492189))
    """
    effect = get_measure(measure)
    if validate.switch(unbiased, "unbiased") and trial.has_looks:
        if not trial.has_boundaries:
            raise InputError(
                "The unbiased estimate needs boundaries of each basket's own, and this plan stops "
                "baskets by a rule across them. Leave out unbiased for the paper's estimate."
            )
        if reason := counts_needed(trial):
            raise InputError(reason)
        return _corrected(trial, effect)
    estimate, error = map(float, effect_and_error(effect, *trial.counts))
    notes = list(Estimate(effect.name, estimate, error, (), trial).confidence_interval().notes)
    alone = [name for name, n in zip(trial.names, trial.patients, strict=True) if n == 1]
    if alone and np.isfinite(estimate):
        notes.append(
            "A basket of one patient has no unbiased variance term, so its squared residual is "
            f"used: {', '.join(alone)}."
        )
    return Estimate(effect.name, estimate, error, tuple(notes), trial)
