"""Section 6: each basket's own confidence limits, as Tables 1 and 3 give them.

No responder among ten patients leaves room for a rate of 31%:

>>> np.round(clopper_pearson(np.array(0), np.array(10), 0.025), 2).tolist()
[0.0, 0.31]
"""

import numpy as np
import scipy

from basketlib.method.arrays import Array


def clopper_pearson(y: Array, n: Array, tail: float) -> tuple[Array, Array]:
    """Give the exact limits of Section 6. Each misses with a probability of at most `tail`."""
    return _beta_quantile(tail, y, n - y + 1), _beta_quantile(1 - tail, y + 1, n - y)


def _beta_quantile(probability: float, a: Array, b: Array) -> Array:
    """Give the quantile of Beta(a, b), which is a point at 0 if a is 0 and at 1 if b is 0."""
    proper = (a > 0) & (b > 0)
    inner = scipy.special.betaincinv(np.where(proper, a, 1), np.where(proper, b, 1), probability)
    return np.where(proper, inner, b == 0)
