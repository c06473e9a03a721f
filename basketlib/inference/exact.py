"""The exact test of the global null hypothesis, and the interval that inverts it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from . import checks
from .checks import Array, InputError
from .measures import Measure, get_measure
from .record import Record
from .trial import Trial
from .weighted_sum import tail_bounds


@dataclass(frozen=True, eq=False, repr=False)
class ExactTest(Record):
    statistic: float
    pvalue: float
    notes: tuple[str, ...] = ()


def exact_test(trial: Trial, *, measure: str = "RD", weights: Any = None) -> ExactTest:
    """Test that every basket responds at its null rate, against higher rates.

    The statistic is T = sum(w_k Y_k), and the p-value is P(T >= t) under the null rates (Hattori
    and Morita 2023, Section 3). The weights are 1 / null rate for "iwRR" and 1 for the other
    measures, unless `weights` gives one for each basket.

    Two of two patients respond, where one in ten would by chance:

    >>> exact_test(Trial([1, 1], [1, 1], 0.1))
    ExactTest(statistic=2, pvalue=0.01)
    """
    w = get_measure(measure).weights(trial.null_rate)
    if weights is not None:
        w = np.array([checks.positive(x, "A weight") for x in checks.as_list(weights, "weights")])
        if len(w) != len(trial):
            raise InputError(f"There are {len(w)} weights for {len(trial)} baskets; give one each.")
    statistic = float(w @ trial.responders)
    low, high = tail_bounds(statistic, trial.patients, trial.null_rate, w)
    notes = []
    if low < high:
        notes.append(
            "The weights are too varied to sum exactly. The p-value lies between "
            f"{low:.6g} and {high:.6g}, and the upper bound is given."
        )
    if high == 0:
        notes.append("The p-value is positive, but below 1e-300 and too small to store.")
    return ExactTest(statistic, high, tuple(notes))


def exact_limits(trial: Trial, measure: Measure, level: float) -> tuple[float, float, bool]:
    """The common effects that neither one-sided exact test rejects at (1 - level) / 2.

    The last value says whether a tail had to be bounded, which can only widen the interval.
    """
    y, n, p0 = trial.counts
    w, (least, most) = measure.weights(p0), measure.span(p0)
    bounded = False

    def effect(share: float) -> float:
        if np.isfinite(most):
            return least + share * (most - least)
        return share / (1 - share) if share < 1 else np.inf

    def limit(events: Array, of_responders: bool) -> float:
        def excess(share: float) -> float:
            nonlocal bounded
            rate, _ = measure.fitted(effect(share), p0)
            low, high = tail_bounds(float(w @ events), n, rate if of_responders else 1 - rate, w)
            bounded |= low < high
            return high - (1 - level) / 2

        return effect(scipy.optimize.brentq(excess, 0, 1, xtol=1e-15, rtol=1e-14, maxiter=200))

    # Few responders are many non-responders, so one kind of tail serves both limits.
    low = limit(y, True) if y.any() else least
    high = limit(n - y, False) if (n - y).any() else most
    return float(low), float(high), bounded
