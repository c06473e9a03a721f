"""The level and power of the exact test in a trial of one stage."""

from dataclasses import dataclass
from typing import Any

from ..inference import checks
from ..inference.measures import get_measure
from ..inference.record import Record
from ..inference.weighted_sum import WeightedSum
from .design import Design


@dataclass(frozen=True, eq=False, repr=False)
class OneStage(Record):
    """The test rejects when its statistic is above `critical`; `size` is its true level."""

    design: Design
    critical: float
    size: float
    power: float


def one_stage_design(
    design: Design, true_rate: Any, *, measure: str = "RD", alpha: float = 0.025
) -> OneStage:
    """The critical value, true level and power of the one-sided exact test at level `alpha`."""
    alpha = checks.proportion(alpha, "alpha")
    weights = get_measure(measure).weights(design.null_rate)
    true = WeightedSum(design.patients, design.true_rates(true_rate), weights)
    null = WeightedSum(design.patients, design.null_rate, weights)
    critical = null.critical(alpha)
    return OneStage(design, critical, null.above(critical), true.above(critical))


def power(design: Design, true_rate: Any, *, measure: str = "RD", alpha: float = 0.025) -> float:
    """The probability that the exact test rejects, at one true rate for all or one for each.

    If only one of two baskets responds, the trial is likely to miss it:

    >>> design = Design([20, 20], 0.1)
    >>> round(power(design, 0.3), 3), round(power(design, [0.3, 0.1]), 3)
    (0.889, 0.406)
    """
    return one_stage_design(design, true_rate, measure=measure, alpha=alpha).power
