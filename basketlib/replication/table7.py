"""Table 7: what the GIC procedure estimates and claims, under three strategies."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine.characteristics import (
    OperatingCharacteristics,
    operating_characteristics,
)
from basketlib.planning.engine.gic_rule import GicRule
from basketlib.replication.ledger import Reading, Result, proportion_error
from basketlib.replication.settings import (
    CONFIDENCE_LEVEL,
    REPLICATES,
    STRATEGIES,
    table7_design,
    table7_scenarios,
)

# The printed results of this scenario fit data in which this basket was drawn at this rate.
REDRAWN_SCENARIO, REDRAWN_BASKET, REDRAWN_RATE = "7", 2, 0.6
QUANTITIES = {
    "estimate": ("estimate", 1),
    "bias100": ("bias", 100),
    "mse100": ("mse", 100),
    "reject": ("reject", 100),
}


class Table7:
    """`exact[strategy][scenario]` holds the operating characteristics, summed over all outcomes."""

    def __init__(self, confidence_level: float = CONFIDENCE_LEVEL) -> None:
        self.design, self.scenarios = table7_design(), table7_scenarios()
        self.rules = {
            name: GicRule(**strategy, confidence_level=confidence_level)
            for name, strategy in STRATEGIES.items()
        }
        self.exact = {name: self._run(rule) for name, rule in self.rules.items()}

    def _run(self, rule: Any, **options: Any) -> dict[str, OperatingCharacteristics]:
        found = operating_characteristics(self.design, self.scenarios.values, rule, **options)
        return dict(zip(self.scenarios.index, found, strict=True))

    def results(self) -> dict[str, Result]:
        """The exact values under the ledger's ids, with the readings that may explain a miss."""
        labelled = self.scenarios.loc[REDRAWN_SCENARIO].to_numpy()
        drawn = np.where(np.arange(len(labelled)) == REDRAWN_BASKET, REDRAWN_RATE, labelled)
        results = {}
        for strategy, rule in self.rules.items():
            *ties, redrawn_ties = tie_ranges(self.design, [*self.scenarios.values, drawn], rule)
            redrawn = _against(labelled, drawn, self.design, rule)
            for (scenario, exact), span in zip(self.exact[strategy].items(), ties, strict=True):
                for quantity, k, value, error in _printed_units(exact):
                    readings = []
                    if scenario == REDRAWN_SCENARIO:
                        readings.append(Reading("scenario 7", *redrawn[quantity, k]))
                        if quantity == "reject":
                            readings.append(_range("scenario 7 and ties", redrawn_ties[:, k]))
                    if quantity == "reject":
                        readings.append(_range("ties", span[:, k]))
                    results[_id(scenario, strategy, k, quantity)] = Result(
                        value, error, tuple(readings)
                    )
        return results

    def simulate(self, replicates: int, seed: int) -> dict[str, float]:
        """The same quantities from random trials, as the paper obtained them."""
        options = {"method": "simulate", "replicates": replicates, "seed": seed}
        return {
            _id(scenario, strategy, k, quantity): value
            for strategy, rule in self.rules.items()
            for scenario, found in self._run(rule, **options).items()
            for quantity, k, value, _ in _printed_units(found)
        }


def tie_ranges(design: Design, rates: Any, rule: GicRule) -> Array:
    """The least and the greatest claim probabilities that any way of breaking ties can give.

    The axes are scenario, least or greatest, and basket.
    """

    def extreme(most: bool) -> list[Array]:
        def decide(responders: Array, design: Design) -> tuple[Array, Array]:
            tied = rule.decide(responders, design, fewest=False)
            assert tied.outcome is not None
            claims = np.column_stack([np.bincount(tied.outcome, column) for column in tied.claim.T])
            needed = 1 if most else np.bincount(tied.outcome)[:, None]
            return responders / design.patients, claims >= needed

        return [result.reject for result in operating_characteristics(design, rates, decide)]

    return np.stack([extreme(False), extreme(True)], axis=1)


def _id(scenario: str, strategy: str, basket: int, quantity: str) -> str:
    return f"table7/scenario{scenario}/{strategy}/basket{basket + 1}/{quantity}"


def _printed_units(found: OperatingCharacteristics) -> Iterator[tuple[str, int, float, float]]:
    """Quantity, basket, value, and the standard error of a simulation as large as the paper's."""
    for quantity, (name, scale) in QUANTITIES.items():
        errors = found.standard_error(name, replicates=REPLICATES)
        for k, (value, error) in enumerate(zip(getattr(found, name), errors, strict=True)):
            yield quantity, k, scale * value, scale * error


def _against(
    labelled: Array, drawn: Array, design: Design, rule: GicRule
) -> dict[tuple[str, int], tuple[float, float]]:
    """Results of data drawn at some rates, with bias and MSE taken against others."""

    def shifted(responders: Array, design: Design) -> Any:
        decisions = rule(responders, design)
        return decisions._replace(estimate=decisions.estimate + drawn - labelled)

    found = _printed_units(operating_characteristics(design, drawn, shifted))
    return {
        (quantity, k): (value - (drawn[k] - labelled[k]) * (quantity == "estimate"), error)
        for quantity, k, value, error in found
    }


def _range(cause: str, span: Array) -> Reading:
    return Reading(cause, 100 * span[0], 100 * max(map(proportion_error, span)), 100 * span[1])
