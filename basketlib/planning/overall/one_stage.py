"""The level and power of the overall tests, for given basket sizes."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.method.section4_effects import get_measure
from basketlib.method.weighted_sum import WeightedSum
from basketlib.planning.design import Design, HasDesign, as_design
from basketlib.planning.engine.closed_rule import closed_power


@dataclass(frozen=True, eq=False, repr=False)
class OneStage(HasDesign, Shown, Record):
    """The exact test of a design of one stage, as `one_stage_design` finds it.

    It is accepted wherever a design is, and as a trial's `plan`.

    Attributes
    ----------
    design : Design
        The baskets' sizes and null rates.
    critical : float
        The test rejects when its statistic, the weighted sum of responders, is above this.
    boundary : float
        `critical` rounded up to six decimals. Quote this one in a protocol.
    size : float
        The test's true level, at the null rates.
    power : float
        The probability that it rejects at the true rates.
    names : tuple of str
        The baskets' names.
    null_rate : ndarray
        Their null rates.
    """

    design: Design
    critical: float
    size: float
    power: float

    KEYS: ClassVar[tuple[str, ...]] = ("design", "critical", "size", "power")

    @property
    def boundary(self) -> float:
        """`critical` as it may be printed. Rounded down, it would let that very value reject."""
        millionths = self.critical * 1e6
        return math.ceil(millionths - 1e-3) / 1e6  # a smaller excess is an error of rounding

    def table(self) -> Table:
        """Give one row with the total, the boundary, the level and the power."""
        row = {
            "patients": int(self.design.patients.sum()),
            "Success if statistic >": self.boundary,
            "Type I error": self.size,
            "Power": self.power,
        }
        formats = {"Success if statistic >": ".12g", "Type I error": ".2%", "Power": ".1%"}
        caption = "A design of one stage. The type I error holds at the null rates."
        return Table.of(one_row(row), caption, formats, warnings=self._warnings())

    def _warnings(self) -> tuple[str, ...]:
        return ()


def one_stage_design(
    design: Any, true_rate: Any, *, measure: str = "RD", alpha: float = 0.025
) -> OneStage:
    """Find the critical value, the true level and the power of the exact test at given sizes.

    Parameters
    ----------
    design : Design
        A design with no look, or the result of a search for one.
    true_rate : float or array_like
        The rate at which the power is taken: one for all baskets, or one for each.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the test's weights: 1 / null rate for "iwRR", and otherwise 1.
    alpha : float, default 0.025
        The one-sided level.

    Returns
    -------
    OneStage
        The `design` with its `critical` value, `size` and `power`.

    Raises
    ------
    InputError
        If the design has a look. `power` and `operating_characteristics` allow for one.
    TooLargeError
        If the weighted sum has too many values to be summed exactly.

    References
    ----------
    The test is that of Hattori and Morita (2023), Section 3. Planning for it is this project's
    addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.one_stage_design(bl.Design([20, 20], 0.1), 0.3)
    >>> plan.critical, round(plan.size, 4), round(plan.power, 3)
    (8.0, 0.0155, 0.889)

    The trial succeeds if more than 8 of its 40 patients respond. The true level is 1.55%.
    """
    design = as_design(design)
    design.refuse_look("one_stage_design", "power or operating_characteristics")
    true_rate = design.true_rates(true_rate)
    alpha = validate.proportion(alpha, "alpha")
    return _exact_test_of(design, true_rate, measure, alpha)


def power(
    design: Any,
    true_rate: Any,
    *,
    measure: str = "RD",
    alpha: float = 0.025,
    test: str = "pooled",
) -> float:
    """Find the probability that an overall test rejects.

    Both tests allow for the design's boundaries, and every stop is taken as obeyed.

    Parameters
    ----------
    design : Design
        The design, or whatever a search or `read_plan` returned.
    true_rate : float or array_like
        One true rate for all baskets, or one for each.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the pooled test's weights: 1 / null rate for "iwRR", and otherwise 1. The closed
        test has no measure, and the test of a `two_stage_design` counts all responders alike.
    alpha : float, default 0.025
        The one-sided level.
    test : {"pooled", "closed"}, default "pooled"
        "pooled" is `exact_test`, and "closed" is the overall test of `closed_test`.

    Returns
    -------
    float
        The power, summed exactly.

    Raises
    ------
    InputError
        If the design's look has a `keep` or `claim` rule. `operating_characteristics` allows for
        those.
    TooLargeError
        If the test's statistic has too many values to be summed exactly.

    References
    ----------
    The pooled test is that of Hattori and Morita (2023), Section 3. Its power and the closed test
    are this project's addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([20, 20], 0.1)
    >>> round(bl.power(design, 0.3), 3), round(bl.power(design, [0.3, 0.1]), 3)
    (0.889, 0.406)

    If only one of the two baskets responds, the pooled test is likely to miss it.
    """
    design = as_design(design)
    validate.choice(test, "test", ("pooled", "closed"))
    true_rate = design.true_rates(true_rate)
    alpha = validate.proportion(alpha, "alpha")
    measure = get_measure(measure).name
    if design.obeyed.adaptive:
        design.refuse_look("power")
    if test == "closed":
        return closed_power(design, true_rate, alpha, design.obeyed)
    return _exact_test_of(design, true_rate, measure, alpha).power


def _exact_test_of(design: Design, true_rate: Array, measure: str, alpha: float) -> OneStage:
    """Find the exact test's critical value, level and power, allowing for any boundaries."""
    weights = design.sampling.weights(get_measure(measure).weights(design.null_rate))
    true = WeightedSum(design.obeyed.terms(true_rate, weights))
    null = WeightedSum(design.sampling.terms(design.null_rate, weights))
    critical = null.critical(alpha)
    return OneStage(design, critical, size=null.above(critical), power=true.above(critical))
