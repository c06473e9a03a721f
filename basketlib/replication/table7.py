"""Table 7: what the GIC procedure estimates and claims, under three strategies."""

from typing import Any, NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine.characteristics import (
    OperatingCharacteristics,
    operating_characteristics,
)
from basketlib.planning.engine.gic_rule import GicRule
from basketlib.planning.engine.rules import Decisions
from basketlib.replication.ledger import Reading, Result, proportion_error
from basketlib.replication.settings import (
    CONFIDENCE_LEVEL,
    REPLICATES,
    STRATEGIES,
    table7_design,
    table7_scenarios,
)

# The printed results of this scenario fit data in which this basket was drawn at this rate.
REDRAWN_SCENARIO = "7"
REDRAWN_BASKET = 2  # counted from 0: the paper's basket 3
REDRAWN_RATE = 0.6
# Each quantity that the table prints: its name in the engine, and the factor to its printed units.
QUANTITIES = {
    "estimate": ("estimate", 1),
    "bias100": ("bias", 100),
    "mse100": ("mse", 100),
    "reject": ("reject", 100),
}


class _ClaimRange(NamedTuple):
    """For each basket, the least and greatest chance of a claim, however ties are broken."""

    least: Array
    greatest: Array

    def reading(self, cause: str, basket: int) -> Reading:
        least = self.least[basket]
        greatest = self.greatest[basket]
        error = max(proportion_error(least), proportion_error(greatest))
        return Reading(cause, 100 * least, 100 * error, up_to=100 * greatest)


class Table7:
    """Table 7, summed over all outcomes: the GIC procedure under each strategy and scenario.

    Parameters
    ----------
    confidence_level : float, default 0.95
        The level of the Wald interval by which a subclass is claimed.

    Attributes
    ----------
    design : Design
        The four baskets, as `table7_design` gives them.
    scenarios : pandas.DataFrame
        Their true rates, as `table7_scenarios` gives them.
    rules : dict of str to GicRule
        The rule of each strategy: "two", "all" and "non-sparse".
    exact : dict of str to dict
        `exact[strategy][scenario]` holds the `OperatingCharacteristics`.

    References
    ----------
    Hattori and Morita (2023), Section 7.2 and Table 7.

    Examples
    --------
    With two subclasses and no basket active, some basket is claimed in 3.1% of trials.

    >>> print(round(Table7().exact["two"]["1"].family_wise_error, 3))
    0.031
    """

    def __init__(self, confidence_level: float = CONFIDENCE_LEVEL) -> None:
        self.design = table7_design()
        self.scenarios = table7_scenarios()
        self.rules = {
            strategy: GicRule(**candidates, confidence_level=confidence_level)
            for strategy, candidates in STRATEGIES.items()
        }
        self.exact = {strategy: self._by_scenario(rule) for strategy, rule in self.rules.items()}

    def results(self) -> dict[str, Result]:
        """Give the exact values in the printed units, for `compare`.

        Returns
        -------
        dict of str to Result
            By the ledger's id, each `value`, the `standard_error` of a simulation as large as the
            paper's, and the `readings` that may explain a difference.
        """
        results: dict[str, Result] = {}
        for strategy in self.rules:
            results |= self._results_of(strategy)
        return results

    def simulate(self, replicates: int, seed: int) -> dict[str, float]:
        """Estimate the table from random trials, as the paper did.

        Parameters
        ----------
        replicates : int
            The number of trials for each scenario and strategy.
        seed : int
            The seed of the random numbers.

        Returns
        -------
        dict of str to float
            By the ledger's id, each number of the table, in the printed units.
        """
        values = {}
        for strategy, rule in self.rules.items():
            simulated = self._by_scenario(rule, method="simulate", replicates=replicates, seed=seed)
            for scenario, found in simulated.items():
                for (quantity, basket), result in _in_printed_units(found).items():
                    values[_id(scenario, strategy, basket, quantity)] = result.value
        return values

    def _by_scenario(self, rule: GicRule, **options: Any) -> dict[str, OperatingCharacteristics]:
        found = operating_characteristics(self.design, self.scenarios.values, rule, **options)
        return dict(zip(self.scenarios.index, found, strict=True))

    def _results_of(self, strategy: str) -> dict[str, Result]:
        rule = self.rules[strategy]
        labelled = self.scenarios.loc[REDRAWN_SCENARIO].to_numpy()
        drawn = labelled.copy()
        drawn[REDRAWN_BASKET] = REDRAWN_RATE
        redrawn = _mislabelled_results(self.design, rule, labelled, drawn)
        *ranges, redrawn_range = _claim_ranges(self.design, [*self.scenarios.values, drawn], rule)

        results = {}
        for scenario, claim_range in zip(self.scenarios.index, ranges, strict=True):
            exact = _in_printed_units(self.exact[strategy][scenario])
            for (quantity, basket), result in exact.items():
                readings = []
                if scenario == REDRAWN_SCENARIO:
                    other = redrawn[quantity, basket]
                    readings.append(Reading("scenario 7", other.value, other.standard_error))
                    if quantity == "reject":
                        readings.append(redrawn_range.reading("scenario 7 and ties", basket))
                if quantity == "reject":
                    readings.append(claim_range.reading("ties", basket))
                id = _id(scenario, strategy, basket, quantity)
                results[id] = Result(result.value, result.standard_error, tuple(readings))
        return results


def _id(scenario: str, strategy: str, basket: int, quantity: str) -> str:
    return f"table7/scenario{scenario}/{strategy}/basket{basket + 1}/{quantity}"


def _in_printed_units(found: OperatingCharacteristics) -> dict[tuple[str, int], Result]:
    """By quantity and basket: the value, and the error of a simulation as large as the paper's."""
    results = {}
    for quantity, (name, factor) in QUANTITIES.items():
        values = factor * getattr(found, name)
        errors = factor * found.standard_error(name, replicates=REPLICATES)
        for basket in range(len(values)):
            results[quantity, basket] = Result(values[basket], errors[basket])
    return results


def _mislabelled_results(
    design: Design, rule: GicRule, labelled: Array, drawn: Array
) -> dict[tuple[str, int], Result]:
    """The results of data drawn at some rates, with bias and MSE taken against others.

    The engine takes them against the rates that it draws at. So the estimates are shifted by the
    difference, and their mean is shifted back.
    """

    def shifted_rule(responders: Array, design: Design) -> Decisions:
        decisions = rule(responders, design)
        return decisions._replace(estimate=decisions.estimate + drawn - labelled)

    results = _in_printed_units(operating_characteristics(design, drawn, shifted_rule))
    for basket, shift in enumerate(drawn - labelled):
        shifted = results["estimate", basket]
        results["estimate", basket] = Result(shifted.value - shift, shifted.standard_error)
    return results


def _claim_ranges(design: Design, rates: list[Array], rule: GicRule) -> list[_ClaimRange]:
    """For each set of true rates, how far the way of breaking ties can move the claims."""

    def by_any_and_by_all(responders: Array, design: Design) -> tuple[Array, Array]:
        """Claim what all the best partitions claim, and estimate 1 for what any claims."""
        tied = rule.decide(responders, design, fewest=False)
        assert tied.outcome is not None
        by_any = np.zeros(responders.shape, dtype=bool)
        np.logical_or.at(by_any, tied.outcome, tied.claim)
        by_all = by_any.copy()
        np.logical_and.at(by_all, tied.outcome, tied.claim)
        return by_any, by_all

    # The mean of that estimate is a chance, so one pass over the outcomes gives both ends.
    results = operating_characteristics(design, rates, by_any_and_by_all)
    return [_ClaimRange(least=found.reject, greatest=found.estimate) for found in results]
