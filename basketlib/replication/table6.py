"""Table 6: the estimators' means, the intervals' coverage and the tests' sizes."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect, effect_and_error, normal_quantile
from basketlib.method.weighted_sum import ROUNDING
from basketlib.planning.design import Design
from basketlib.planning.overall.one_stage import one_stage_design
from basketlib.replication.coverage import exact_misses
from basketlib.replication.ledger import Reading, Result, proportion_error
from basketlib.replication.settings import CONFIDENCE_LEVEL, REPLICATES, Scenario, table5
from basketlib.replication.wald_coverage import wald_misses

# The estimators that the paper tries: all in a null scenario, and otherwise those of its scale.
ALL_MEASURES = ("RD", "RR", "iwRR")
MEASURES_OF_SCALE = {"RD": ("RD",), "RR": ("RR", "iwRR")}
# Each of these scenarios is printed with the other's results.
EXCHANGED = {"Null-A-1-2": "Null-B-1-1", "Null-B-1-1": "Null-A-1-2"}
MOST_REPLICATES = 1_000_000


class _Case(NamedTuple):
    """One estimator in one scenario."""

    name: str
    scenario: Scenario
    measure: Measure

    @property
    def key(self) -> tuple[str, str]:
        """The label of its row in `Table6.exact`."""
        return self.name, self.measure.name

    @property
    def true_effect(self) -> float:
        """The paper's target: the mean effect, weighted by the baskets' sizes."""
        if self.scenario.is_null:
            return self.measure.null
        return float(np.average(self.scenario.effects, weights=self.scenario.design.patients))

    def id(self, quantity: str) -> str:
        return f"table6/{self.name}/{self.measure.name}/{quantity}"


class Table6:
    """Table 6, summed over all outcomes: each scenario of Table 5 with each of its estimators.

    Parameters
    ----------
    confidence_level : float, default 0.95
        The level of the intervals. The tests are one-sided, at half of what it leaves.

    Attributes
    ----------
    level : float
        The confidence level.
    scenarios : dict of str to Scenario
        The scenarios, as `table5` gives them.
    exact : pandas.DataFrame
        A row for each scenario and measure, with these columns.

        - `true`: the paper's target, the mean effect weighted by size.
        - `average`, `deviation`: the estimator's mean and standard deviation.
        - `coverage`, `above`, `below`: how often the Wald interval holds `true`, lies wholly above
          it, and lies wholly below it.
        - `exact_coverage`: how often the exact interval holds `average`.
        - `critical`, `exact_rejects`: the exact test's critical value, and how often it rejects.

    References
    ----------
    Hattori and Morita (2023), Section 7.1 and Tables 5 and 6.

    Examples
    --------
    The exact test keeps its one-sided level of 2.5% in the first null scenario.

    >>> print(Table6().exact.exact_rejects["Null-A-1-1", "RD"] <= 0.025)
    True
    """

    def __init__(self, confidence_level: float = CONFIDENCE_LEVEL) -> None:
        self.level = validate.proportion(confidence_level, "confidence_level")
        self.scenarios = table5()
        self._cases = _cases(self.scenarios)
        with ThreadPoolExecutor(2) as pool:  # the time goes into sorting, which runs in parallel
            rows = list(pool.map(lambda case: _exact_row(case, self.level), self._cases))
        keys = [case.key for case in self._cases]
        index = pd.MultiIndex.from_tuples(keys, names=["scenario", "measure"])
        self.exact = pd.DataFrame(rows, index)

    def results(self) -> dict[str, Result]:
        """Give the exact values in the printed units, for `compare`.

        Returns
        -------
        dict of str to Result
            By the ledger's id, each `value`, the `standard_error` of a simulation as large as the
            paper's, and the `readings` that may explain a difference.
        """
        results = {}
        for case in self._cases:
            row = self.exact.loc[case.key]
            coverage = _in_percent(row.coverage)
            results[case.id("true")] = Result(row.true)
            results[case.id("average")] = Result(row.average, row.deviation / np.sqrt(REPLICATES))
            results[case.id("coverage")] = coverage
            if case.scenario.is_null:
                halved = Reading("size", (100 - coverage.value) / 2, coverage.standard_error / 2)
                results[case.id("size_asymptotic")] = _in_percent(row.above, halved)
                results[case.id("size_exact")] = _in_percent(row.exact_rejects)
        for id, other in exchange(results).items():
            results[id] = _with_exchanged_readings(results[id], other)
        return results

    def simulate(self, replicates: int, seed: int) -> dict[str, float]:
        """Estimate the table from random trials, as the paper did.

        Parameters
        ----------
        replicates : int
            The number of trials for each scenario and measure, from 2 to 1,000,000.
        seed : int
            The seed of the random numbers.

        Returns
        -------
        dict of str to float
            By the ledger's id, each number that the paper simulates, in the printed units.
        """
        replicates = validate.whole_number(replicates, "replicates", 2, MOST_REPLICATES)
        generator = np.random.default_rng(validate.whole_number(seed, "seed", 0))
        values = {}
        for case in self._cases:
            n = case.scenario.design.patients
            p0 = case.scenario.design.null_rate
            y = generator.binomial(n, case.scenario.true_rate, (replicates, len(n)))
            estimate, error = effect_and_error(case.measure, y, n, p0)
            margin = normal_quantile(self.level) * error
            covers = abs(estimate - case.true_effect) <= margin
            values[case.id("average")] = float(estimate.mean())
            values[case.id("coverage")] = _percent_of_trials(covers)
            if case.scenario.is_null:
                wald_rejects = estimate - margin > case.true_effect
                # A total that only rounding lifts above the critical value is not above it.
                critical = self.exact.critical[case.key] * (1 + 10 * ROUNDING)
                exact_rejects = y @ case.measure.weights(p0) > critical
                values[case.id("size_asymptotic")] = _percent_of_trials(wald_rejects)
                values[case.id("size_exact")] = _percent_of_trials(exact_rejects)
        return values


def exact_coverage(
    design: Design, true_rate: Array, measure: str, confidence_level: float
) -> float:
    """Compute how often the exact interval for a common effect holds the estimator's mean.

    Parameters
    ----------
    design : Design
        The baskets' sizes and null rates, without a look.
    true_rate : numpy.ndarray
        Each basket's true response rate.
    measure : {"RD", "RR", "iwRR"}
        The effect measure. These estimators are linear in the responders.
    confidence_level : float
        The level of the interval.

    Returns
    -------
    float
        The coverage, summed over all outcomes.

    References
    ----------
    This project's addition; see docs/methods.md.

    Examples
    --------
    Ratios of 10 and 1.25 are far from common, and the 95% interval covers too seldom.

    >>> design = Design([20, 20], [0.05, 0.4])
    >>> round(exact_coverage(design, np.array([0.5, 0.5]), "iwRR", 0.95), 2)
    0.73
    """
    estimator = get_measure(measure)
    mean = _estimator_mean(design, true_rate, estimator)
    return float(exact_misses(design, true_rate, estimator, mean, confidence_level).coverage)


def exchange(results: Mapping[str, Result]) -> dict[str, Result]:
    """Give the results of Null-A-1-2 and of Null-B-1-1 each other's ids.

    The paper appears to print each of these two rows of Table 6 in the other's place.

    Parameters
    ----------
    results : mapping of str to Result
        Results by id, as `Table6.results` gives them.

    Returns
    -------
    dict of str to Result
        The results of those two scenarios alone.

    Examples
    --------
    A result of the one scenario comes back under the other's name.

    >>> list(exchange({"table6/Null-A-1-2/RD/coverage": Result(93.9)}))
    ['table6/Null-B-1-1/RD/coverage']
    """
    exchanged = {}
    for name, other_name in EXCHANGED.items():
        for id, result in results.items():
            if id.startswith(f"table6/{name}/"):
                exchanged[id.replace(name, other_name)] = result
    return exchanged


def _cases(scenarios: Mapping[str, Scenario]) -> list[_Case]:
    cases = []
    for name, scenario in scenarios.items():
        measures = ALL_MEASURES if scenario.is_null else MEASURES_OF_SCALE[scenario.scale]
        for measure in measures:
            cases.append(_Case(name, scenario, get_measure(measure)))
    return cases


def _exact_row(case: _Case, level: float) -> dict[str, float]:
    """A row of `Table6.exact`."""
    design = case.scenario.design
    rate = case.scenario.true_rate
    wald = wald_misses(design, rate, case.measure, case.true_effect, level)
    test = one_stage_design(design, rate, measure=case.measure.name, alpha=(1 - level) / 2)
    return {
        "true": case.true_effect,
        "average": _estimator_mean(design, rate, case.measure),
        "deviation": _estimator_deviation(design, rate, case.measure),
        "coverage": wald.coverage,
        "above": wald.above,
        "below": wald.below,
        "exact_coverage": exact_coverage(design, rate, case.measure.name, level),
        "critical": test.critical,
        "exact_rejects": test.power,
    }


def _estimator_mean(design: Design, rate: Array, measure: Measure) -> float:
    """The mean of an estimator that is linear in the responders: its value at their mean."""
    expected = design.patients * rate
    return float(common_effect(measure, expected, design.patients, design.null_rate))


def _estimator_deviation(design: Design, rate: Array, measure: Measure) -> float:
    """The standard deviation of sum(R) / sum(S), in which only the R are random."""
    expected = design.patients * rate
    variance = measure.weights(design.null_rate) ** 2 @ (expected * (1 - rate))
    _, s = measure.terms(expected, design.patients, design.null_rate)
    return np.sqrt(variance) / s.sum()


def _with_exchanged_readings(own: Result, other: Result) -> Result:
    """A result that may also be read as the other scenario's, under any reading of that."""
    readings = [*own.readings, Reading("exchanged rows", other.value, other.standard_error)]
    for reading in other.readings:
        readings.append(reading._replace(cause=f"exchanged rows and {reading.cause}"))
    return Result(own.value, own.standard_error, tuple(readings))


def _in_percent(probability: float, *readings: Reading) -> Result:
    return Result(100 * probability, 100 * proportion_error(probability), readings)


def _percent_of_trials(happened: Array) -> float:
    return float(np.mean(100.0 * happened))
