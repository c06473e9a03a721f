"""Table 6: the estimators' means, the intervals' coverage and the tests' sizes."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect, effect_and_error, normal_quantile
from basketlib.method.weighted_sum import ROUNDING
from basketlib.planning.engine.coverage import Misses, exact_misses, wald_misses
from basketlib.planning.overall.one_stage import one_stage_design
from basketlib.replication.ledger import Reading, Result, proportion_error
from basketlib.replication.settings import CONFIDENCE_LEVEL, REPLICATES, Scenario, table5

EXCHANGED = ("Null-A-1-2", "Null-B-1-1")  # each is printed with the other's results


class Table6:
    """Every scenario of Table 5 with each estimator that the paper tries in it.

    `exact` has a row for each. `true` is the paper's target, the mean effect weighted by size, and
    `average` is the estimator's own. `above` and `below` are the Wald interval's misses of `true`,
    and `exact_coverage` is the exact interval's coverage of `average`.
    """

    def __init__(self, confidence_level: float = CONFIDENCE_LEVEL) -> None:
        self.level = validate.proportion(confidence_level, "confidence_level")
        self.scenarios = table5()
        cases = list(self._cases())
        wald: dict[tuple[str, str], Future[Misses]] = {}
        with ThreadPoolExecutor(2) as pool:  # the time goes into sorting, which runs in parallel
            for (name, label), scenario, measure in cases:
                if scenario.is_null and label == "RR":  # it is linear in RD, so it misses with it
                    wald[name, label] = wald[name, "RD"]
                else:
                    asked = scenario.design, scenario.true_rate, measure, _true(scenario, measure)
                    wald[name, label] = pool.submit(wald_misses, *asked, self.level)
        self.exact = pd.DataFrame(
            [self._row(scenario, measure, wald[key].result()) for key, scenario, measure in cases],
            pd.MultiIndex.from_tuples(wald, names=["scenario", "measure"]),
        )

    def _cases(self) -> Iterator[tuple[tuple[str, str], Scenario, Measure]]:
        for name, scenario in self.scenarios.items():
            for measure in ("RD", "RR", "iwRR"):
                if scenario.is_null or measure.endswith(scenario.scale):
                    yield (name, measure), scenario, get_measure(measure)

    def _row(self, scenario: Scenario, measure: Measure, wald: Misses) -> dict[str, float]:
        design, rate = scenario.design, scenario.true_rate
        n, p0 = design.patients, design.null_rate
        average = float(common_effect(measure, n * rate, n, p0))
        spread = np.sqrt(measure.weights(p0) ** 2 @ (n * rate * (1 - rate)))
        test = one_stage_design(design, rate, measure=measure.name, alpha=(1 - self.level) / 2)
        return {
            "true": _true(scenario, measure),
            "average": average,
            "deviation": spread / measure.terms(n * rate, n, p0)[1].sum(),
            "coverage": wald.coverage,
            "above": wald.above,
            "below": wald.below,
            "exact_coverage": exact_misses(design, rate, measure, average, self.level).coverage,
            "critical": test.critical,
            "exact_rejects": test.power,
        }

    def results(self) -> dict[str, Result]:
        """The exact values under the ledger's ids."""
        results: dict[str, Result] = {}
        for (name, measure), row in self.exact.iterrows():
            coverage = _percent(row.coverage)
            found = {
                "true": Result(row.true),
                "average": Result(row.average, row.deviation / np.sqrt(REPLICATES)),
                "coverage": coverage,
            }
            if self.scenarios[name].is_null:
                halved = Reading("size", (100 - coverage.value) / 2, coverage.standard_error / 2)
                found["size_asymptotic"] = _percent(row.above)._replace(readings=(halved,))
                found["size_exact"] = _percent(row.exact_rejects)
            results |= {f"table6/{name}/{measure}/{k}": v for k, v in found.items()}
        return results | {
            id: _or_exchanged(results[id], other) for id, other in exchange(results).items()
        }

    def simulate(self, replicates: int, seed: int) -> dict[str, float]:
        """The same quantities from random trials, as the paper obtained them."""
        replicates = validate.whole_number(replicates, "replicates", 2, 1_000_000)
        generator = np.random.default_rng(validate.whole_number(seed, "seed", 0))
        values: dict[str, float] = {}
        for key, scenario, measure in self._cases():
            n, p0, row = scenario.design.patients, scenario.design.null_rate, self.exact.loc[key]
            y = generator.binomial(n, scenario.true_rate, (replicates, len(n)))
            estimate, error = effect_and_error(measure, y, n, p0)
            margin = normal_quantile(self.level) * error
            found = {"average": estimate, "coverage": 100.0 * (abs(estimate - row.true) <= margin)}
            if scenario.is_null:
                rejects = y @ measure.weights(p0) > row.critical * (1 + 10 * ROUNDING)
                found["size_asymptotic"] = 100.0 * (estimate - margin > row.true)
                found["size_exact"] = 100.0 * rejects
            values |= {f"table6/{'/'.join(key)}/{k}": float(v.mean()) for k, v in found.items()}
        return values


def _true(scenario: Scenario, measure: Measure) -> float:
    if scenario.is_null:
        return measure.null
    return float(np.average(scenario.effects, weights=scenario.design.patients))


def exchange(results: Mapping[str, Result]) -> dict[str, Result]:
    """The results of the two exchanged scenarios, each under the other's id."""
    return {
        id.replace(one, other): result
        for one, other in (EXCHANGED, EXCHANGED[::-1])
        for id, result in results.items()
        if id.startswith(f"table6/{one}/")
    }


def _or_exchanged(own: Result, other: Result) -> Result:
    plain = Reading("exchanged rows", other.value, other.standard_error)
    further = (r._replace(cause=f"{plain.cause} and {r.cause}") for r in other.readings)
    return own._replace(readings=(*own.readings, plain, *further))


def _percent(probability: float) -> Result:
    return Result(100 * probability, 100 * proportion_error(probability))
