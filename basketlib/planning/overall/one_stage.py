"""The level and power of the overall tests, for given basket sizes."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.stopping.statistic import sum_seconds, total_distribution
from basketlib.method.section4_effects import get_measure
from basketlib.method.weighted_sum import SMALLER
from basketlib.planning.design import Design, HasDesign, as_design
from basketlib.planning.engine.closed_rule import closed_power


@dataclass(frozen=True, eq=False, repr=False)
class OneStage(HasDesign, Shown, Record):
    """The test rejects when its statistic is above `critical`; `size` is its true level."""

    design: Design
    critical: float
    size: float
    power: float

    KEYS: ClassVar[tuple[str, ...]] = ("design", "critical", "size", "power")

    @property
    def boundary(self) -> float:
        """`critical` as it may be printed. Rounded down, it would let that very value reject."""
        return math.ceil(self.critical * 1e6 - 1e-3) / 1e6

    def table(self) -> Table:
        row = {
            "patients": int(self.design.patients.sum()),
            "Success if statistic >": self.boundary,
            "Type I error": self.size,
            "Power": self.power,
        }
        formats = {"Success if statistic >": ".12g", "Type I error": ".2%", "Power": ".1%"}
        caption = "A design of one stage. The type I error holds at the null rates."
        return Table.of(one_row(row), caption, formats, warnings=getattr(self, "notes", ()))


def one_stage_design(
    design: Any, true_rate: Any, *, measure: str = "RD", alpha: float = 0.025
) -> OneStage:
    """The critical value, true level and power of the one-sided exact test at level `alpha`."""
    design = as_design(design)
    design.refuse_look("one_stage_design", "power or operating_characteristics")
    return _pooled(
        design, design.true_rates(true_rate), measure, validate.proportion(alpha, "alpha")
    )


def _pooled(design: Design, true_rate: Array, measure: str, alpha: float) -> OneStage:
    weights = get_measure(measure).weights(design.null_rate)
    if design.pooled:  # its test counts all responders alike
        weights = np.ones(len(design))
    seconds = sum(sum_seconds(design.sampling, p, weights) for p in (true_rate, design.null_rate))
    budget.afford(seconds, "Summing over so many patients", SMALLER)
    true = total_distribution(design.obeyed, true_rate, weights)
    null = total_distribution(design.sampling, design.null_rate, weights)
    critical = null.critical(alpha)
    return OneStage(design, critical, null.above(critical), true.above(critical))


def power(
    design: Any,
    true_rate: Any,
    *,
    measure: str = "RD",
    alpha: float = 0.025,
    test: str = "pooled",
) -> float:
    """The probability that an overall test rejects, at one true rate for all or one for each.

    `test` is "pooled" for `exact_test`, or "closed" for `closed_test`, which has no measure.
    Both allow for the design's boundaries, and take every stop as obeyed.

    If only one of two baskets responds, the pooled test is likely to miss it:

    >>> design = Design([20, 20], 0.1)
    >>> round(power(design, 0.3), 3), round(power(design, [0.3, 0.1]), 3)
    (0.889, 0.406)
    """
    design = as_design(design)
    validate.choice(test, "test", ("pooled", "closed"))
    rates, alpha = design.true_rates(true_rate), validate.proportion(alpha, "alpha")
    measure = get_measure(measure).name
    if design.rules and not design.pooled:
        design.refuse_look("power")
    if test == "closed":
        return closed_power(design, rates, alpha)
    return _pooled(design, rates, measure, alpha).power
