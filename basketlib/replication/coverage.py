"""How often an interval misses its target. `wald_coverage` has the sum for the Wald interval."""

from typing import NamedTuple

from basketlib._core.arrays import Array
from basketlib.method.section3_exact import null_distribution_of_t
from basketlib.method.section4_effects import Measure
from basketlib.planning.design import Design


class Misses(NamedTuple):
    """The probabilities that an interval lies wholly above, and wholly below, its target."""

    above: float
    below: float

    @property
    def coverage(self) -> float:
        return 1 - self.above - self.below


def exact_misses(
    design: Design, true_rate: Array, measure: Measure, target: float, confidence_level: float
) -> Misses:
    """Find the exact interval's two tails. It misses just when a one-sided test rejects."""
    design.refuse_look("Exact coverage")
    n = design.patients
    w = measure.weights(design.null_rate)
    rate_at_target, _ = measure.fitted(target, design.null_rate)

    def rejects(tested: Array, true: Array) -> float:
        critical = null_distribution_of_t(n, tested, w).critical((1 - confidence_level) / 2)
        return null_distribution_of_t(n, true, w).above(critical)

    # Too few responders are too many non-responders.
    return Misses(
        above=rejects(rate_at_target, true_rate),
        below=rejects(1 - rate_at_target, 1 - true_rate),
    )
