"""What the Bayesian models share."""

from abc import abstractmethod
from dataclasses import dataclass

import pandas as pd

from ..inference import checks
from ..inference.checks import Array, InputError
from ..inference.trial import Trial
from ..planning.rules import ScoredRule


@dataclass(frozen=True, kw_only=True)
class Model(ScoredRule):
    """As a rule, it claims a basket if P(rate > null rate) is at least `threshold`."""

    threshold: float = 0.975

    def __post_init__(self) -> None:
        checks.proportion(self.threshold, "threshold")

    @abstractmethod
    def summarise(self, trial: Trial, tail: float) -> Array:
        """A row for each basket: the mean, two quantiles, and P(rate > null rate)."""


def posterior(trial: Trial, model: Model, *, credible_level: float = 0.95) -> pd.DataFrame:
    """Each basket's posterior mean, equal-tailed interval and probability of beating its null rate.

    Every number is within 1e-4 of its true value, or the model refuses.

    >>> from basketlib import Stratified
    >>> posterior(Trial([3], [10], 0.1), Stratified()).loc["1"].round(3).tolist()
    [0.333, 0.109, 0.61, 0.981]
    """
    if not isinstance(model, Model):
        raise InputError(f"model is {model!r}; give Stratified(), Fujikawa(), Berry() or Exnex().")
    tail = (1 - checks.proportion(credible_level, "credible_level")) / 2
    columns = ["mean", "low", "high", "prob_above_null"]
    return pd.DataFrame(model.summarise(trial, tail), pd.Index(trial.names, name="basket"), columns)
