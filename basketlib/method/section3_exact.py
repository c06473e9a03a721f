"""Section 3: the exact test that every basket responds at its null rate, equation (1).

The p-value is P(T >= t) under the null rates. The paper's examples simulate that tail, and here it
is summed. Three of four patients respond, in two baskets with a null rate of one half:

>>> y, n, p0, weights = np.array([2, 1]), np.array([2, 2]), np.full(2, 0.5), np.ones(2)
>>> round(exact_pvalue(y, n, p0, weights), 6)
0.3125
"""

import numpy as np

from basketlib.method.arrays import Array
from basketlib.method.weighted_sum import Atoms, WeightedSum, total_pmf


def statistic_t(y: Array, weights: Array) -> float:
    """Compute T_w = sum(w_k Y_k) of Section 3. `Measure.weights` gives the paper's weights."""
    return float(weights @ y)


def terms_of_t(n: Array, p0: Array, weights: Array) -> list[Atoms]:
    """Give the independent terms of T_w when each Y_k is Binomial(n_k, π_k0), as in Section 3.

    Baskets of one weight make one term, since their total is a whole number.
    """
    terms = []
    for weight in np.unique(weights):
        same = weights == weight
        responders_pmf = total_pmf(n[same], p0[same])
        terms.append(Atoms.of_multiple(weight, responders_pmf))
    return terms


def null_distribution_of_t(n: Array, p0: Array, weights: Array) -> WeightedSum:
    """Give the distribution of T_w under equation (1)."""
    return WeightedSum(terms_of_t(n, p0, weights))


def exact_pvalue(y: Array, n: Array, p0: Array, weights: Array) -> float:
    """Compute the one-sided p-value of Section 3, which is P(T_w >= t) under equation (1)."""
    return null_distribution_of_t(n, p0, weights).at_least(statistic_t(y, weights))
