"""A trial's Mantel-Haenszel estimate, and the choice of its intervals and their notes."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.interval import KINDS, Interval
from basketlib.inference.limits import exact_limits, gamma_limits, pooled_limits
from basketlib.inference.notes import Kind
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import (
    common_effect,
    effect_and_error,
    wald_limits,
)

Labelled = tuple[str, float, Interval]  # a row's label, its estimate and its interval
WALD = "The unadjusted estimate, with its Wald interval,"
ROUNDING = 1e-9  # by which a limit may pass another value without a note
NO_PROOF = "coverage was checked by enumeration, but has no proof."


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Shown, Record):
    """The result of `mantel_haenszel`.

    Attributes
    ----------
    measure : str
        The name of the effect measure.
    estimate : float
        The effect that the baskets share, or its average if they differ.
    standard_error : float
        Its standard error.
    notes : tuple of str
        What to know about the estimate and its 95% Wald interval.
    trial : Trial
        The trial that it is from.
    unbiased : bool
        Whether it was corrected for stopping.
    """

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
        """Give the paper's Wald interval, or one of two that this project adds.

        Parameters
        ----------
        confidence_level : float, default 0.95
            Two-sided.
        method : {"wald", "average", "exact"}, default "wald"
            "average" is the one to quote: it is for what the estimate estimates, whether or not the
            baskets' effects differ. "exact" inverts `exact_test` with equal tails, and is for an
            effect common to all baskets. It stands in, with a note, where another does not exist.

        Returns
        -------
        Interval
            The pair (low, high), with the `method` that was used.

        References
        ----------
        Hattori and Morita (2023), Section 4.1, for "wald"; docs/methods.md for the others.
        """
        validate.choice(method, "method", ("wald", "exact", "average"))
        level = validate.proportion(confidence_level, "confidence_level")
        if method == "average":
            return self._average(level)
        if method == "exact":
            return self._exact(level)
        return self._wald(level)

    def intervals(self, confidence_level: float = 0.95) -> Table:
        """Give the estimate with each kind of interval that it has, the one to quote first.

        Under an estimate that was corrected for stopping stands the paper's, with its intervals.

        Parameters
        ----------
        confidence_level : float, default 0.95
            Two-sided.
        """
        rows: dict[str, tuple[float, ...]] = {}
        notes: list[str] = []
        for label, estimate, interval in self._each_interval(confidence_level):
            rows.setdefault(label, (estimate, *interval))
            notes += interval.notes
        frame = pd.DataFrame(
            rows.values(), pd.Index(rows, name="Interval"), ["estimate", "low", "high"]
        )
        level = words.percent(confidence_level)
        caption = f"The Mantel–Haenszel {self._scale.title}, with {level} confidence intervals."
        if self.unbiased:
            caption += " Below the first row, the estimate is not adjusted for stopping."
        else:
            of_95_percent_wald = self.confidence_interval().notes  # may not hold at this level
            notes += [note for note in self.notes if note not in of_95_percent_wald]
        return Table.of(frame, caption, warnings=notes)

    def _each_interval(self, level: float, methods: Iterable[str] = KINDS) -> Iterator[Labelled]:
        for method in methods:
            interval = self.confidence_interval(level, method=method)
            yield KINDS[interval.method], self.estimate, interval

    @property
    def _scale(self) -> Measure:
        return get_measure(self.measure)

    @property
    def _title(self) -> str:
        return f"The Mantel–Haenszel {self._scale.title}"

    def table(self) -> Table:
        """Give the estimate with the 95% limits to quote, and Wald's if it is the paper's."""
        row = {"estimate": self.estimate, "standard_error": self.standard_error}
        notes = list(self.notes)
        if self.unbiased or not self._without_average:
            average = self.confidence_interval(method="average")
            row |= {"low": average.low, "high": average.high}
            notes += average.notes
        wald = self.confidence_interval()
        if wald.method == "wald" and not self.unbiased:
            row |= {"wald_low": wald.low, "wald_high": wald.high}
        return Table.of(one_row(row), f"{self._title}, with 95% confidence limits.", warnings=notes)

    @property
    def _without_average(self) -> str:
        """Why there is no interval for the average effect, if there is none."""
        if self.trial.may_stop and not (self._after_pooled_look and self._is_weighted):
            cause = "an interim analysis" if self.trial.has_looks else "closing a basket early"
            return f"After {cause}, the interval assumes one effect in all baskets."
        return self._measure_without_average

    @property
    def _measure_without_average(self) -> str:
        """Why the measure itself has no average here, as the odds ratio may not."""
        if self._scale.has_average_interval(self.trial.null_rate):
            return ""
        title = self._scale.title
        return f"With unequal null rates, the interval assumes one {title} in all baskets."

    @property
    def _after_pooled_look(self) -> bool:
        return self.trial.may_stop and self.trial.sampling.pooled is not None

    @property
    def _is_weighted(self) -> bool:
        """Whether responders count unequally, which the stage-wise order does not allow."""
        return bool(np.ptp(self._scale.weights(self.trial.null_rate)) > 0)

    @property
    def _wald_after_stopping(self) -> list[str]:
        return list(self.trial.unadjusted(WALD))

    def _wald(self, level: float) -> Interval:
        if np.isinf(self.estimate):
            return self._exact(
                level,
                f"Every patient responded, so the {self._scale.title} is infinite and has no Wald "
                "interval. The exact lower limit is given.",
            )
        low, high = wald_limits(self.estimate, self.standard_error, level)
        least, most = self._range()
        notes = self._wald_after_stopping
        if self.standard_error == 0:
            notes.append(
                "The Wald interval has zero width, because no basket shows any variation. "
                "Do not quote it."
            )
        elif low < least or high > most:
            notes.append(
                f"The {100 * level:g}% Wald interval leaves the possible range of the effect, "
                f"{least:.4g} to {most:.4g}. Do not quote it."
            )
        return Interval((low, high), "wald", level, notes)

    def _average(self, level: float) -> Interval:
        if self._without_average:
            return self._exact(level, self._without_average)
        trial = self.trial
        tail = (1 - level) / 2
        notes = ["Below 50%, the level is not guaranteed."] if level < 0.5 else []
        if not self._is_weighted:
            # Unequal rates only make the total less variable than a binomial.
            limits = pooled_limits(trial, self._scale, tail)
        else:
            limits = gamma_limits(trial, self._scale, tail)
            notes.append(f"This is a gamma interval. Its {NO_PROOF}")
            notes += trial.said(Kind.UNSEEN, Kind.CAVEAT)
        return Interval((limits.low, limits.high), "average", level, notes)

    def _range(self) -> Array:
        """The estimates if no patient responds, and if all do."""
        return self._at_mean_rates(0, 1)

    def _at_mean_rates(self, *rates: float) -> Array:
        """The effect if every basket has one rate, for each of these."""
        n, p0 = self._sizes, self.trial.null_rate
        return common_effect(self._scale, np.outer(rates, n), n, p0)

    @property
    def _sizes(self) -> Array:
        return self.trial.patients

    def _exact(self, level: float, *why: str) -> Interval:
        trial = self.trial
        low, high, is_widened, is_empty = exact_limits(trial, self._scale, (1 - level) / 2)
        notes = list(why)
        if self._is_weighted or not self._after_pooled_look:
            notes += trial.said(Kind.UNSEEN, Kind.CAVEAT)
        notes += trial.assumed_passes
        if is_widened:
            notes.append(
                "The weights are too varied to sum exactly, so the exact interval comes from upper "
                "bounds on its tails and is wider than it need be."
            )
        least, most = self._range()
        if low < least - ROUNDING or high > most + ROUNDING:
            notes.append(
                "The exact interval is for a common effect with each rate held between 0 and 1, so "
                f"it reaches beyond the range of an average effect, {least:.4g} to {most:.4g}."
            )
        if is_empty:
            notes.append("No common effect fits these baskets, so do not quote its exact interval.")
        elif not low - ROUNDING <= self.estimate <= high + ROUNDING:
            notes.append(self._why_outside_exact)
        return Interval((low, high), "exact", level, notes)

    @property
    def _why_outside_exact(self) -> str:
        if self.trial.may_stop and not self.unbiased:
            return "The estimate, which ignores the stopping, lies outside the exact interval."
        return "The estimate lies outside the exact interval: no common effect fits these baskets."


def mantel_haenszel(trial: Trial, *, measure: str = "RD", unbiased: bool = False) -> Estimate:
    """Estimate the effect that the baskets share, or its average if they differ.

    The estimate is sum(R_k) / sum(S_k). Its variance is consistent both for a few large baskets and
    for many small ones.

    Parameters
    ----------
    trial : Trial
        The counts.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        The risk difference, the risk ratio, the risk ratio weighted by inverse null rates, or the
        odds ratio, in any letter case.
    unbiased : bool, default False
        Correct the bias that stopping causes. Each basket then counts at its planned size and with
        its rate corrected for its boundaries, up to the first one that it met. If no look was
        reached, the estimate is the paper's.

    Returns
    -------
    Estimate
        With `estimate` and `standard_error`. Quote it with `confidence_interval(method="average")`.

    Raises
    ------
    InputError
        With `unbiased`, if a rule across baskets could stop them, or if a stop was overridden with
        an unknown number of responders.

    References
    ----------
    Hattori and Morita (2023), Section 4 and Appendix E, in `basketlib.method.section4_estimates`.
    The correction is this project's addition: see docs/interim.md.

    Examples
    --------
    Seven of 20 patients respond where two were expected, an excess of 25 points:

    >>> import basketlib as bl
    >>> result = bl.mantel_haenszel(bl.Trial([4, 3], [10, 10], 0.1))
    >>> round(result.estimate, 3), result.confidence_interval(method="average")
    (0.25, (0.0539092, 0.492189))
    """
    scale = get_measure(measure)
    if validate.switch(unbiased, "unbiased") and trial.has_looks:
        from basketlib.inference.unbiased import corrected

        return corrected(trial, scale)
    estimate, error = effect_and_error(scale, *trial.counts)
    without_notes = Estimate(scale.name, float(estimate), float(error), (), trial)
    notes = list(without_notes.confidence_interval().notes)
    alone = [name for name, n in zip(trial.names, trial.patients, strict=True) if n == 1]
    if alone and np.isfinite(estimate):
        notes.append(
            "A basket of one patient has no unbiased variance term, so its squared residual is "
            f"used: {words.some(alone)}."
        )
    return dataclasses.replace(without_notes, notes=tuple(notes))
