"""Each basket on its own."""

import numpy as np
import pandas as pd
import scipy

from . import checks
from .checks import Array
from .trial import Trial


def binomial_pvalues(y: Array, n: Array, p0: Array) -> Array:
    """P(Y_k >= y_k) under each basket's null rate."""
    return scipy.stats.binom.sf(y - 1, n, p0)


def holm(pvalues: Array) -> Array:
    """Holm's step-down adjustment along the last axis."""
    order = np.argsort(pvalues, axis=-1)
    scaled = np.take_along_axis(pvalues, order, -1) * np.arange(pvalues.shape[-1], 0, -1)
    adjusted = np.empty_like(pvalues)
    np.put_along_axis(adjusted, order, np.maximum.accumulate(scaled, axis=-1), -1)
    return np.minimum(adjusted, 1)


def beta_quantile(probability: float, a: Array, b: Array) -> Array:
    """The quantile of Beta(a, b), which is a point at 0 if a is 0 and at 1 if b is 0."""
    proper = (a > 0) & (b > 0)
    inner = scipy.special.betaincinv(np.where(proper, a, 1), np.where(proper, b, 1), probability)
    return np.where(proper, inner, b == 0)


def basket_table(trial: Trial, *, confidence_level: float = 0.95) -> pd.DataFrame:
    """A row for each basket: its rate with the Clopper-Pearson interval, effects and p-values.

    No responder among ten patients still leaves room for a rate of 30%:

    >>> basket_table(Trial([0], [10], 0.15)).loc["1", ["low", "high"]].round(3).tolist()
    [0.0, 0.308]
    """
    tail = (1 - checks.proportion(confidence_level, "confidence_level")) / 2
    y, n, p0 = trial.counts
    pvalues = binomial_pvalues(y, n, p0)
    columns = {
        "responders": y,
        "patients": n,
        "rate": y / n,
        "low": beta_quantile(tail, y, n - y + 1),
        "high": beta_quantile(1 - tail, y + 1, n - y),
        "null_rate": p0,
        "RD": y / n - p0,
        "RR": y / n / p0,
        "pvalue": pvalues,
        "holm_pvalue": holm(pvalues),
    }
    return pd.DataFrame(columns, index=pd.Index(trial.names, name="basket"))
