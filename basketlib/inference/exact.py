"""The exact test that no basket of a trial exceeds its null rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.statistic import one_stage_pvalue
from basketlib.inference.trial import Trial
from basketlib.method.section3_exact import statistic_t
from basketlib.method.section4_effects import Measure, get_measure


@dataclass(frozen=True, eq=False, repr=False)
class ExactTest(Shown, Record):
    """The result of `exact_test`.

    Attributes
    ----------
    statistic : float
        The responders, each with its basket's weight.
    pvalue : float
        One-sided, against higher rates.
    notes : tuple of str
        How the plan was allowed for, and any limit of accuracy.
    weights : tuple of float
        Each basket's weight.
    trial : Trial
        The trial that was tested.
    """

    statistic: float
    pvalue: float
    notes: tuple[str, ...] = ()
    weights: tuple[float, ...] = ()
    trial: Trial | None = None

    KEYS = ("statistic", "pvalue", "notes")

    @property
    def weighted(self) -> bool:
        """Whether any weight differs from 1."""
        return any(weight != 1 for weight in self.weights)

    def table(self) -> Table:
        """Give the statistic and its p-value as a table of one row."""
        heading = "Weighted responders" if self.weighted else "Responders"
        formats = {heading: ".3f" if self.weighted else ".10g"}
        caption = "The one-sided exact test that no basket exceeds its null rate."
        frame = one_row({heading: self.statistic, "pvalue": self.pvalue})
        return Table.of(frame, caption, formats, warnings=self.notes)


def exact_test(trial: Trial, *, measure: str = "RD", weights: Any = None) -> ExactTest:
    """Test that every basket responds at its null rate, against higher rates.

    The statistic is T = sum(w_k Y_k), and the p-value is P(T >= t) under the null rates.

    Parameters
    ----------
    trial : Trial
        The counts. Its plan is allowed for.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the weights: 1 / null rate for "iwRR", and 1 for the others. After a pooled look all
        responders count alike.
    weights : sequence of float, optional
        A weight above 0 for each basket, in place of those.

    Returns
    -------
    ExactTest
        With `statistic`, `pvalue` and `weights`. If the weights are too varied to sum exactly, the
        p-value is an upper bound, and a note says so.

    References
    ----------
    Hattori and Morita (2023), Section 3, in `basketlib.method.section3_exact`.

    Examples
    --------
    Two of two patients respond, where one in ten would by chance:

    >>> import basketlib as bl
    >>> bl.exact_test(bl.Trial([1, 1], [1, 1], 0.1))
    ExactTest(statistic=2, pvalue=0.01)
    """
    w = statistic_weights(trial, get_measure(measure))
    if weights is not None:
        w = _checked_weights(trial, weights)
    if trial.plan is None:
        statistic = statistic_t(trial.responders, w)
        low, high = one_stage_pvalue(*trial.counts, w)
        notes = []
    else:
        from basketlib.inference.stopping import account, conditional

        statistic = statistic_t(trial.as_run.position, w)
        low, high = conditional.pvalue_bounds(trial.as_run, trial.null_rate, w)
        notes = [*account.on_exact_test(trial.as_run, trial.caveats), *trial.assumed_passes]
    if low < high:
        notes.append(
            "The weights are too varied to sum exactly. The p-value lies between "
            f"{low:.6g} and {high:.6g}, and the upper bound is given."
        )
    if high == 0:
        notes.append("The p-value is positive, but below 1e-300 and too small to store.")
    return ExactTest(statistic, high, tuple(notes), tuple(w.tolist()), trial)


def _checked_weights(trial: Trial, weights: Any) -> Array:
    given = validate.in_order(weights, "weights", trial.names)
    w = np.array([validate.positive(weight, "A weight") for weight in given])
    if len(w) != len(trial):
        raise InputError(f"There are {len(w)} weights for {len(trial)} baskets; give one each.")
    if trial.may_stop and np.ptp(trial.sampling.weights(w)) < np.ptp(w):
        raise InputError("A pooled design of two stages counts responders alike; omit weights.")
    return w


def statistic_weights(trial: Trial, measure: Measure) -> Array:
    """Give the weights of the measure, as far as the plan allows them."""
    weights = measure.weights(trial.null_rate)
    return trial.sampling.weights(weights) if trial.may_stop else weights
