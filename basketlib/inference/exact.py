"""The exact test of the global null hypothesis, and the interval that inverts it."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.baskets import clopper_pearson, never_enrolled
from basketlib.inference.stopping.conditional import pvalue_bounds, pvalue_seconds
from basketlib.inference.stopping.history import End
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect

STEPS = 80  # tails that the search for two limits needs, roughly


@dataclass(frozen=True, eq=False, repr=False)
class ExactTest(Shown, Record):
    statistic: float
    pvalue: float
    notes: tuple[str, ...] = ()
    weights: tuple[float, ...] = ()
    trial: Trial | None = None

    KEYS = ("statistic", "pvalue", "notes")

    @property
    def weighted(self) -> bool:
        return any(weight != 1 for weight in self.weights)

    def table(self) -> Table:
        statistic = "Weighted responders" if self.weighted else "Responders"
        caption = "The one-sided exact test that no basket exceeds its null rate."
        frame = one_row({statistic: self.statistic, "pvalue": self.pvalue})
        return Table.of(
            frame, caption, {statistic: ".10g" if not self.weighted else ".3f"}, warnings=self.notes
        )


def exact_test(trial: Trial, *, measure: str = "RD", weights: Any = None) -> ExactTest:
    """Test that every basket responds at its null rate, against higher rates.

    The statistic is T = sum(w_k Y_k), and the p-value is P(T >= t) under the null rates (Hattori
    and Morita 2023, Section 3). The weights are 1 / null rate for "iwRR" and 1 for the other
    measures, unless `weights` gives one for each basket. The trial's plan is allowed for.

    Two of two patients respond, where one in ten would by chance:

    >>> exact_test(Trial([1, 1], [1, 1], 0.1))
    ExactTest(statistic=2, pvalue=0.01)
    """
    w, notes = statistic_weights(trial, get_measure(measure)), list(_plan_notes(trial))
    if weights is not None:
        given = validate.in_order(weights, "weights", trial.names)
        w = np.array([validate.positive(x, "A weight") for x in given])
        if len(w) != len(trial):
            raise InputError(f"There are {len(w)} weights for {len(trial)} baskets; give one each.")
        if trial.sampling.pooled and np.ptp(w) > 0:
            raise InputError("A pooled design of two stages counts responders alike; omit weights.")
    statistic = float(w @ trial.as_run.position)
    low, high = pvalue_bounds(trial.as_run, trial.null_rate, w)
    if low < high:
        notes.append(
            "The weights are too varied to sum exactly. The p-value lies between "
            f"{low:.6g} and {high:.6g}, and the upper bound is given."
        )
    if high == 0:
        notes.append("The p-value is positive, but below 1e-300 and too small to store.")
    return ExactTest(statistic, high, tuple(notes), tuple(w.tolist()), trial)


def statistic_weights(trial: Trial, measure: Measure) -> Array:
    """A pooled boundary counts every responder alike, and so must the test that follows it."""
    return np.ones(len(trial)) if trial.sampling.pooled else measure.weights(trial.null_rate)


def _plan_notes(trial: Trial) -> list[str]:
    if trial.sampling.pooled:
        return ["The p-value is stage-wise: it counts all responders alike, as the design does."]
    notes = never_enrolled(trial)
    if any(history.late and history.binding for history in trial.as_run.histories):
        notes.append("Patients who came after a binding stop are not counted.")
    if End.SUCCESS in trial.as_run.each("end"):
        notes.append(
            "A basket that stopped as a success counts as if all its later patients had "
            "responded. The null distribution counts it in the same way."
        )
    return [*notes, *trial.caveats]


def exact_limits(trial: Trial, measure: Measure, level: float) -> tuple[float, float, bool]:
    """The common effects that neither one-sided exact test rejects at (1 - level) / 2.

    The last value says whether a tail had to be bounded, which can only widen the interval.
    """
    as_run, p0, tail = trial.as_run, trial.null_rate, (1 - level) / 2
    if trial.has_one_null_rate and not trial.sampling.may_stop:  # the total is binomial
        return *pooled_limits(trial, measure, tail), False
    w, (least, most) = measure.weights(p0), measure.span(p0)
    if np.ptp(w) > 0:  # the order of a pooled design knows no weights
        as_run = dataclasses.replace(as_run, pooled=None)
    seconds = STEPS * pvalue_seconds(as_run, p0, w)
    budget.afford(seconds, "The exact interval", 'Use method="average" or "wald".')
    bounded = False

    def limit(*, failures: bool) -> float:
        def excess(share: float) -> float:
            nonlocal bounded
            rate, _ = measure.fitted(measure.along(share, p0), p0)
            low, high = pvalue_bounds(as_run, rate, w, failures=failures)
            bounded |= low < high
            bar.update()
            return high - tail

        if excess(1 if failures else 0) >= 0:  # not even the most extreme effect is rejected
            return most if failures else least
        if excess(0 if failures else 1) <= 0:
            return least if failures else most
        share = scipy.optimize.brentq(excess, 0, 1, xtol=1e-15, rtol=1e-14, maxiter=200)
        return measure.along(share, p0)

    # Few responders are many failures, so one kind of tail serves both limits.
    with budget.progress("Exact interval", seconds=seconds) as bar:
        low, high = limit(failures=False), limit(failures=True)
    return float(low), float(high), bounded


def pooled_limits(trial: Trial, measure: Measure, tail: float) -> tuple[float, float]:
    """The effects at the Clopper-Pearson limits of all responders among all patients."""
    y, n, p0 = trial.counts
    rates = np.array(clopper_pearson(y.sum(), n.sum(), tail))
    low, high = common_effect(measure, rates[:, None] * n, n, p0)
    return float(low), float(high)
