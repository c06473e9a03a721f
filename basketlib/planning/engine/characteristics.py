"""The operating characteristics of any decision rule: its decisions, averaged over outcomes."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.grid import HEADINGS
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.planning.design import Design, as_design, null_baskets
from basketlib.planning.engine import stages
from basketlib.planning.engine.outcomes import REPLICATES, SEED, Chunk, EngineOptions, Outcomes
from basketlib.planning.engine.rules import Rule

PERCENT = ".1%"
PROBABILITIES = ("reject", "family_wise_error", "any_true_claim", "early_stop")
FORMATS = {
    None: PERCENT,
    "bias": ".3f",
    "mse": ".4f",
    "expected_patients": ".1f",
    "correct_decisions": ".2f",
}


@dataclass(frozen=True, eq=False, repr=False)
class OperatingCharacteristics(Shown, Record):
    """What a rule does in one scenario, as `operating_characteristics` finds it.

    A basket is null if its true rate is at most its null rate, and otherwise active. Arrays have
    a value for each basket.

    Attributes
    ----------
    true_rate : ndarray
        The true response rates.
    reject : ndarray
        The probability that the basket is claimed.
    estimate : ndarray
        The mean of its estimated rate.
    bias : ndarray
        That mean, minus the true rate.
    mse : ndarray
        The mean squared error of its estimated rate.
    family_wise_error : float
        The probability of claiming any null basket.
    any_true_claim : float
        The probability of claiming any active basket.
    correct_decisions : float
        The expected number of baskets that are judged rightly.
    expected_patients : ndarray
        The expected number of patients.
    early_stop : ndarray
        The probability that the basket stops at a look, for futility or as a success.
    exact : bool
        Whether all outcomes were summed. If not, see `standard_error`.
    replicates : int or None
        The number of simulated trials, or None if the result is exact.
    variance : mapping of str to float or ndarray
        The variance of each quantity in a single trial.
    design : Design
        The design.
    notes : tuple of str
        What a reader should know, such as the seed of a simulation.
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
    variance: Mapping[str, Any]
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
        """Give a row for each basket, with the figures of the whole trial in the caption."""
        columns = {
            "true_rate": self.true_rate,
            "reject": self.reject,
            "bias": self.bias,
            "mse": self.mse,
        }
        if self.design.has_looks:
            columns["early_stop"] = self.early_stop
            columns["expected_patients"] = self.expected_patients
        caption = (
            f"At these true rates the family-wise error is "
            f"{words.number(self.family_wise_error, '.1%')}, the probability of any true claim is "
            f"{words.number(self.any_true_claim, '.1%')}, and "
            f"{self.correct_decisions:.2f} baskets are judged correctly on average."
        )
        return Table.of(basket_frame(self.design.names, columns), caption, FORMATS, self.notes)

    def standard_error(self, quantity: str, *, replicates: int | None = None) -> Any:
        """Give the Monte Carlo standard error of a quantity.

        Parameters
        ----------
        quantity : str
            "reject", "estimate", "bias", "mse", "family_wise_error", "any_true_claim",
            "correct_decisions", "early_stop" or "expected_patients".
        replicates : int, optional
            Give the error that a simulation of this size would have, instead of this result's.

        Returns
        -------
        float or ndarray
            The error, in the shape of the quantity. That of an exact result is 0.

        Examples
        --------
        >>> import basketlib as bl
        >>> result = bl.operating_characteristics(bl.Design([20] * 4, 0.1), 0.1, bl.SeparateTests())
        >>> print(result.standard_error("family_wise_error", replicates=10_000).round(4))
        0.0021

        A simulation of 10,000 trials would typically miss this error rate by 0.2 points.
        """
        validate.choice(quantity, "quantity", tuple(self.variance))
        trials = self.replicates or np.inf
        if replicates is not None:
            trials = validate.whole_number(replicates, "replicates")
        return np.sqrt(np.maximum(self.variance[quantity], 0) / trials)


class ByScenario(Shown, list[OperatingCharacteristics]):
    """A list of `OperatingCharacteristics`, one for each scenario, that shows as one table.

    Attributes
    ----------
    labels : pandas.Index
        The scenarios' names if the rows of true rates had any, and otherwise their rates.
    """

    def __init__(self, results: Iterable[OperatingCharacteristics], labels: Any = None) -> None:
        super().__init__(results)
        self._labels = labels

    @property
    def labels(self) -> pd.Index:
        # A list can be changed, and the given labels may then no longer fit.
        if self._labels is not None and len(self._labels) == len(self):
            return self._labels.rename(self._labels.name or "Scenario")
        rates = [", ".join(f"{rate:.4g}" for rate in result.true_rate) for result in self]
        return pd.Index(rates, name="True rates")

    def table(self) -> Table:
        """Give a row for each scenario: each basket's claims, and the figures of the trial."""
        design = self[0].design
        quantities = ["family_wise_error", "any_true_claim", "correct_decisions"]
        if design.has_looks:
            quantities.append("expected_patients")
        rows = [[*it.reject, *(np.sum(getattr(it, name)) for name in quantities)] for it in self]
        return scenario_table(rows, self.labels, design.names, quantities, self._notes())

    def _notes(self) -> tuple[str, ...]:
        if self[0].exact:
            return self[0].notes
        probabilities = ("reject", "family_wise_error", "any_true_claim")
        error = max(
            np.max(result.standard_error(quantity)) for result in self for quantity in probabilities
        )
        note = (
            f"Simulated from {self[0].replicates:,} trials a scenario. The standard "
            f"error of a probability is at most {100 * error:.2f} points."
        )
        return (note,)


def scenario_table(
    rows: list[Any], labels: pd.Index, names: Iterable[str], quantities: list[str], notes: Any = ()
) -> Table:
    """Lay out rows that hold each basket's chance of a claim, and then quantities of the trial."""
    formats = {("Trial", HEADINGS[name]): FORMATS.get(name, PERCENT) for name in quantities}
    columns = [*(("Claim for", name) for name in names), *formats]
    frame = pd.DataFrame(rows, labels, pd.MultiIndex.from_tuples(columns, names=[None, "basket"]))
    caption = "The probability of each claim, by scenario."
    return Table.of(frame, caption, {None: PERCENT} | formats, notes)


def operating_characteristics(
    design: Any,
    true_rate: Any,
    rule: Rule,
    *,
    method: str = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
) -> Any:
    """Find how often a rule claims each basket, and how well it estimates, at given true rates.

    Every stop at a look is taken as obeyed. A claim does not require an overall test to reject.

    Parameters
    ----------
    design : Design
        The design, or whatever a search or `read_plan` returned.
    true_rate : float, array_like or DataFrame
        One true rate for all baskets, or one for each. A list of such lists, or a DataFrame with
        a row for each scenario such as `scenarios` gives, stands for several scenarios. An exact
        sum then applies the rule only once.
    rule : callable
        A rule such as `GicRule()`, or a function of `(responders, design)`. `responders` has a
        row for each outcome and a column for each basket, and the function returns the estimated
        rates and the claims (True or False) in that shape. After a look, `design.patients` are
        the sizes that were reached.
    method : {"auto", "exact", "simulate"}, default "auto"
        Whether to sum over all outcomes or to simulate. "auto" sums up to five million outcomes,
        unless that would take more than ten minutes.
    replicates : int, default 100000
        The number of trials that are simulated for each scenario.
    seed : int, default 0
        The seed of a simulation. Each scenario starts from it.

    Returns
    -------
    OperatingCharacteristics or ByScenario
        One result, or a list with one for each of several scenarios.

    Raises
    ------
    InputError
        If the rule does not return an estimate and a claim for every basket of every outcome.
    TooLargeError
        If there are too many outcomes for `method="exact"`, or if the work would take more than
        ten minutes.

    References
    ----------
    Hattori and Morita (2023), Section 7.2, simulate the bias, the mean squared error and the
    proportion rejected. The exact sums and the rest are this project's addition; see
    docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([20] * 4, 0.1)
    >>> result = bl.operating_characteristics(design, 0.1, bl.SeparateTests())
    >>> result.reject.round(4).tolist(), round(result.family_wise_error, 4), result.exact
    ([0.0113, 0.0113, 0.0113, 0.0113], 0.0443, True)

    Four unadjusted tests make a false claim nearly four times as often as one.
    """
    design = as_design(design)
    labels = None
    if isinstance(true_rate, pd.DataFrame) and len(true_rate):
        if not isinstance(true_rate.index, pd.RangeIndex | pd.MultiIndex):
            labels = true_rate.index
        true_rate = _rows_of(true_rate)
    given = validate.listed(true_rate, "true_rate")
    has_rows = any(isinstance(row, Iterable) and not isinstance(row, str) for row in given)
    scenarios = given if has_rows else [given]
    rates = np.array([design.true_rates(scenario) for scenario in scenarios])

    options = EngineOptions.of(method, replicates, seed)
    results = average_decisions(Outcomes(design, rates, rule, options))
    if has_rows:
        return ByScenario(results, labels)
    return results[0]


def _rows_of(frame: pd.DataFrame) -> list[pd.Series]:
    """Split a frame into rows. It is read by column, so that each keeps its own type."""
    columns = [validate.as_list(column, "true_rate") for _, column in frame.items()]
    return [pd.Series(row, frame.columns) for row in zip(*columns, strict=True)]


def average_decisions(outcomes: Outcomes) -> list[OperatingCharacteristics]:
    """Average a rule's decisions over the outcomes, and give a result for each scenario."""
    null = null_baskets(outcomes.design, outcomes.rates)
    means: dict[str, Array] = {}  # each has a row for every scenario
    for chunk in outcomes.chunks():
        for name, part in _weighed(chunk, outcomes.design, null[chunk.scenarios]).items():
            so_far = means.setdefault(name, np.zeros((len(null), *part.shape[1:])))
            so_far[chunk.scenarios] += part

    if outcomes.exact:  # only one order of the baskets in a group was visited
        by_basket = [mean for mean in means.values() if mean.ndim == 2]
        for mean, group in itertools.product(by_basket, outcomes.groups):
            mean[:, group] = mean[:, group].mean(axis=1, keepdims=True)
    return [
        _result(rate, {name: mean[k] for name, mean in means.items()}, outcomes)
        for k, rate in enumerate(outcomes.rates)
    ]


def _weighed(chunk: Chunk, design: Design, null: Array) -> dict[str, Array]:
    """Give a chunk's part of each mean. The powers give the Monte Carlo errors."""
    claim = chunk.decisions.claim.astype(float)
    estimate = chunk.decisions.estimate
    squared = estimate * estimate
    by_basket = {
        "reject": claim,
        "estimate": estimate,
        "estimate^2": squared,
        "estimate^3": squared * estimate,
        "estimate^4": squared * squared,
    }

    # Like the weights, these have a row for each scenario and a column for each decision.
    false_claims = null @ claim.T
    true_claims = ~null @ claim.T
    correct = true_claims - false_claims + null.sum(axis=1, keepdims=True)
    by_trial = {
        "family_wise_error": false_claims > 0,
        "any_true_claim": true_claims > 0,
        "correct": correct,
        "correct^2": correct * correct,
    }
    parts = {name: chunk.weight @ value for name, value in by_basket.items()}
    if design.has_looks:
        stops = np.stack([_weighed_stops(chunk, design, k) for k in range(len(design))], axis=-1)
        parts["early_stop"], parts["spared"], parts["spared^2"] = stops
    return parts | {name: np.einsum("ij,ij->i", chunk.weight, it) for name, it in by_trial.items()}


def _weighed_stops(chunk: Chunk, design: Design, k: int) -> Array:
    """Weigh whether basket k stops, the patients whom that spares, and their square."""
    cells = stages.basket_cells(design, k)
    spared = design.patients[k] - cells.patients
    weight = [np.bincount(chunk.cells[:, k], row, len(spared)) for row in chunk.weight]
    return np.inner([cells.fate != stages.GOES_ON, spared, spared**2], weight)


def _result(rate: Array, means: dict[str, Any], outcomes: Outcomes) -> OperatingCharacteristics:
    mean = defaultdict(lambda: np.zeros(len(rate)), means)  # without looks, nobody stops
    # Rounding can take a sum of probabilities just above 1, and a mean square just below 0.
    found = {name: np.minimum(mean[name], 1) for name in PROBABILITIES}
    variance = {name: chance * (1 - chance) for name, chance in found.items()}

    found["estimate"] = mean["estimate"]
    found["bias"] = mean["estimate"] - rate
    variance["estimate"] = variance["bias"] = mean["estimate^2"] - mean["estimate"] ** 2
    found["mse"] = np.maximum(mean["estimate^2"] - 2 * rate * mean["estimate"] + rate**2, 0)
    error_to_the_fourth = (
        mean["estimate^4"]
        - 4 * rate * mean["estimate^3"]
        + 6 * rate**2 * mean["estimate^2"]
        - 4 * rate**3 * mean["estimate"]
        + rate**4
    )
    variance["mse"] = error_to_the_fourth - found["mse"] ** 2
    found["correct_decisions"] = mean["correct"]
    variance["correct_decisions"] = mean["correct^2"] - mean["correct"] ** 2
    found["expected_patients"] = outcomes.design.patients - mean["spared"]
    variance["expected_patients"] = mean["spared^2"] - mean["spared"] ** 2

    _, replicates, seed = outcomes.options
    simulated = (
        f"Simulated from {replicates:,} trials with seed {seed}; standard_error() gives the "
        "Monte Carlo error."
    )
    values: dict[str, Any] = {
        name: read_only(value) if value.ndim else float(value) for name, value in found.items()
    }
    return OperatingCharacteristics(
        true_rate=read_only(rate),
        exact=outcomes.exact,
        notes=() if outcomes.exact else (simulated,),
        replicates=None if outcomes.exact else replicates,
        variance=variance,
        design=outcomes.design,
        **values,
    )
