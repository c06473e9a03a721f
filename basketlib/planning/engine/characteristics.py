"""The one engine that turns any decision rule into operating characteristics."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.grid import HEADINGS
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.planning.design import Design, as_design, null_baskets
from basketlib.planning.engine import stages
from basketlib.planning.engine.outcomes import Outcomes
from basketlib.planning.engine.rules import Rule

REPLICATES, SEED = 100_000, 0
FORMATS = {
    None: ".1%",
    "bias": ".3f",
    "mse": ".4f",
    "expected_patients": ".1f",
    "correct_decisions": ".2f",
}


@dataclass(frozen=True, eq=False, repr=False)
class OperatingCharacteristics(Shown, Record):
    """What a rule does in one scenario. Arrays hold a proportion for each basket.

    A basket is null if its true rate is at most its null rate. `family_wise_error` is the
    probability of claiming any null basket, `any_true_claim` that of claiming any other, and
    `correct_decisions` the expected number of baskets judged rightly. `early_stop` is the
    probability that a basket stops at a look, for futility or as a success.
    """

    true_rate: Array
    reject: Array
    estimate: Array
    bias: Array
    mse: Array
    family_wise_error: float
    any_true_claim: float
    correct_decisions: float
    exact: bool
    notes: tuple[str, ...]
    replicates: int | None
    variance: Mapping[str, Any]  # of each quantity, in a single trial
    expected_patients: Array = field(kw_only=True)
    early_stop: Array = field(kw_only=True)
    design: Design = field(kw_only=True)

    KEYS = (
        "true_rate",
        "reject",
        "estimate",
        "bias",
        "mse",
        "family_wise_error",
        "any_true_claim",
        "correct_decisions",
        "exact",
        "notes",
        "expected_patients",
        "early_stop",
    )

    def table(self) -> Table:
        shown = ["true_rate", "reject", "bias", "mse"]
        shown += ["early_stop", "expected_patients"] if self.design.has_looks else []
        frame = basket_frame(self.design.names, {name: getattr(self, name) for name in shown})
        caption = (
            f"At these true rates the family-wise error is {self.family_wise_error:.1%}, the "
            f"probability of any true claim is {self.any_true_claim:.1%}, and "
            f"{self.correct_decisions:.2f} baskets are judged correctly on average."
        )
        return Table.of(frame, caption, FORMATS, self.notes)

    def standard_error(self, quantity: str, *, replicates: int | None = None) -> Any:
        """The Monte Carlo error of a quantity such as "reject", which is 0 if it is exact.

        With `replicates`, it is the error that a simulation of that size would have.
        """
        validate.choice(quantity, "quantity", tuple(self.variance))
        size = (
            self.replicates
            if replicates is None
            else validate.whole_number(replicates, "replicates")
        )
        return np.sqrt(np.maximum(self.variance[quantity], 0) / (size or np.inf))


class ByScenario(Shown, list[OperatingCharacteristics]):
    """A result for each scenario. `labels` are those of the rows of true rates, or the rates."""

    def __init__(self, results: Iterable[OperatingCharacteristics], labels: Any = None) -> None:
        super().__init__(results)
        self._labels = labels

    @property
    def labels(self) -> pd.Index:
        if self._labels is not None and len(self._labels) == len(self):
            return self._labels.rename(self._labels.name or "Scenario")
        rates = (", ".join(f"{rate:.4g}" for rate in result.true_rate) for result in self)
        return pd.Index(list(rates), name="True rates")

    def table(self) -> Table:
        design, whole = self[0].design, ["family_wise_error", "any_true_claim", "correct_decisions"]
        whole += ["expected_patients"] if design.has_looks else []
        rows = [[*r.reject, *(np.sum(getattr(r, name)) for name in whole)] for r in self]
        columns = [("Claim for", name) for name in design.names] + [
            ("Trial", HEADINGS[w]) for w in whole
        ]
        formats = {None: ".1%"} | {("Trial", HEADINGS[w]): FORMATS.get(w, ".1%") for w in whole}
        frame = pd.DataFrame(
            rows, self.labels, pd.MultiIndex.from_tuples(columns, names=[None, "basket"])
        )
        notes = list(self[0].notes)
        if not self[0].exact:
            error = max(np.max(r.standard_error(q)) for r in self for q in ("reject", *whole[:2]))
            notes = [
                f"Simulated from {self[0].replicates:,} trials a scenario. The standard "
                f"error of a probability is at most {100 * error:.2f} points."
            ]
        return Table.of(frame, "The probability of each claim, by scenario.", formats, notes)


def operating_characteristics(
    design: Any,
    true_rate: Any,
    rule: Rule,
    *,
    method: str = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
) -> Any:
    """Claims, errors and estimation accuracy of a rule, at given true rates.

    `true_rate` is one rate, or one for each basket. A list of such lists, or a DataFrame with a
    row for each scenario, gives a list of results, and exact summation then applies the rule only
    once. `method` is "exact", "simulate", or "auto", which is exact up to five million outcomes.

    Four unadjusted tests make a false claim nearly four times as often as one:

    >>> from basketlib import SeparateTests
    >>> result = operating_characteristics(Design([20] * 4, 0.1), 0.1, SeparateTests())
    >>> result.reject.round(4).tolist(), round(result.family_wise_error, 4), result.exact
    ([0.0113, 0.0113, 0.0113, 0.0113], 0.0443, True)
    """
    design, labels = as_design(design), None
    if isinstance(true_rate, pd.DataFrame) and len(true_rate):
        labels = (
            None if isinstance(true_rate.index, pd.RangeIndex | pd.MultiIndex) else true_rate.index
        )
        columns = [validate.as_list(column, "true_rate") for _, column in true_rate.items()]
        true_rate = [pd.Series(row, true_rate.columns) for row in zip(*columns, strict=True)]
    given = validate.listed(true_rate, "true_rate")
    several = any(isinstance(row, Iterable) and not isinstance(row, str) for row in given)
    rates = np.array([design.true_rates(row) for row in (given if several else [given])])
    results = summarise(Outcomes(design, rates, rule, method, replicates, seed))
    return ByScenario(results, labels) if several else results[0]


def summarise(outcomes: Outcomes) -> list[OperatingCharacteristics]:
    rates, null = outcomes.rates, null_baskets(outcomes.design, outcomes.rates)
    # Claims, four moments of the estimate, stops, and two moments of the patients spared.
    by_basket = np.zeros((8, *rates.shape))
    by_trial = np.zeros((4, len(rates)))  # a false claim, a true one, two moments of the correct
    for scenarios, decisions, weight, cells in outcomes.chunks():
        if outcomes.design.has_looks:
            by_basket[5:, scenarios] += _stops(outcomes.design, cells, weight)
        claim, estimate = decisions.claim.astype(float), decisions.estimate
        square = estimate * estimate
        for row, value in enumerate([claim, estimate, square, square * estimate, square * square]):
            by_basket[row, scenarios] += weight @ value
        false, true = null[scenarios] @ claim.T, ~null[scenarios] @ claim.T
        correct = true - false + null[scenarios].sum(axis=1, keepdims=True)
        for row, value in enumerate([false > 0, true > 0, correct, correct * correct]):
            by_trial[row, scenarios] += np.einsum("ij,ij->i", weight, value)
    notes = []
    if outcomes.exact:
        for group in outcomes.groups:  # only one order of alike baskets was visited
            by_basket[..., group] = by_basket[..., group].mean(axis=-1, keepdims=True)
    else:
        notes.append(
            f"Simulated from {outcomes.replicates:,} trials with seed {outcomes.seed}; "
            "standard_error() gives the Monte Carlo error."
        )
    return [
        _result(rate, by_basket[:, index], by_trial[:, index], outcomes, tuple(notes))
        for index, rate in enumerate(rates)
    ]


def _stops(design: Design, cells: Array, weight: Array) -> Array:
    """The weight of stops, and two moments of the patients spared, by scenario and basket."""
    found = np.empty((3, len(weight), len(design)))
    for k in range(len(design)):
        table = stages.cells(design, k)
        spared = design.patients[k] - table.patients
        by_cell = np.array([np.bincount(cells[:, k], row, len(spared)) for row in weight])
        found[..., k] = np.array([table.fate != stages.GOES_ON, spared, spared**2]) @ by_cell.T
    return found


def _result(
    rate: Array, by_basket: Array, by_trial: Array, outcomes: Outcomes, notes: tuple[str, ...]
) -> OperatingCharacteristics:
    reject, (m1, m2, m3, m4) = np.minimum(by_basket[0], 1), by_basket[1:5]
    design, stops = outcomes.design, np.minimum(by_basket[5], 1)
    spared, spared_squared = by_basket[6:]
    (false, true), (correct, correct_squared) = np.minimum(by_trial[:2], 1), by_trial[2:]
    mse = np.maximum(m2 - 2 * rate * m1 + rate**2, 0)
    fourth = m4 - 4 * rate * m3 + 6 * rate**2 * m2 - 4 * rate**3 * m1 + rate**4
    variance = {
        "reject": reject * (1 - reject),
        "estimate": m2 - m1**2,
        "bias": m2 - m1**2,
        "mse": fourth - mse**2,
        "family_wise_error": false * (1 - false),
        "any_true_claim": true * (1 - true),
        "correct_decisions": correct_squared - correct**2,
        "early_stop": stops * (1 - stops),
        "expected_patients": spared_squared - spared**2,
    }
    return OperatingCharacteristics(
        true_rate=read_only(rate),
        reject=read_only(reject),
        estimate=read_only(m1),
        bias=read_only(m1 - rate),
        mse=read_only(mse),
        family_wise_error=float(false),
        any_true_claim=float(true),
        correct_decisions=float(correct),
        exact=outcomes.exact,
        notes=notes,
        replicates=None if outcomes.exact else outcomes.replicates,
        variance=variance,
        expected_patients=read_only(design.patients - spared),
        early_stop=read_only(stops),
        design=design,
    )
