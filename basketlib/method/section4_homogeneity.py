"""Section 4.3 and Appendix C: the chi-squared test that one effect fits all baskets.

Rates of 60% and 20% in 50 patients each, where a common effect expects 20 responders in both:

>>> from basketlib.method.section4_effects import get_measure
>>> y, n, p0 = np.array([30, 10]), np.array([50, 50]), np.full(2, 0.1)
>>> rate = predicted_rates(get_measure("RD"), y, n, p0)
>>> round(chi_squared(y, n * rate), 6)
10.0
"""

import numpy as np
import scipy

from basketlib.method.arrays import Array, ratio
from basketlib.method.section4_effects import Measure
from basketlib.method.section4_estimates import common_effect


def predicted_rates(measure: Measure, y: Array, n: Array, p0: Array) -> Array:
    """Give each basket's rate under the estimated common effect, as in Appendix C."""
    rate, _ = measure.fitted(common_effect(measure, y, n, p0), p0)
    return rate


def chi_squared(y: Array, expected: Array, variance: Array | None = None) -> float:
    """Compute Z^2 of Appendix C, the sum of (observed - expected)^2 / expected responders.

    The paper leaves the non-responders out. Pearson's statistic counts them, which is the same as
    dividing by the binomial `variance` in place of the expected count.
    """
    squares = (y - expected) ** 2
    divisor = expected if variance is None else variance
    terms = np.where(squares > 0, ratio(squares, divisor), 0)  # a perfect fit adds 0, even to 0 / 0
    return float(terms.sum())


def homogeneity_pvalue(statistic: float, baskets: int) -> float:
    """Refer the statistic to chi-squared on K - 1 degrees of freedom, as in Appendix C."""
    return float(scipy.special.chdtrc(baskets - 1, statistic))
