"""What the Bayesian models share."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib._core.table import Table
from basketlib.inference.trial import Trial
from basketlib.planning.engine.rules import ScoredRule


@dataclass(frozen=True, kw_only=True)
class Model(ScoredRule):
    """As a rule, it claims a basket if P(rate > null rate) is at least `threshold`."""

    threshold: float = 0.975
    most_baskets: ClassVar[float] = math.inf

    def __post_init__(self) -> None:
        validate.proportion(self.threshold, "threshold")

    def check_size(self, baskets: int) -> None:
        if baskets > self.most_baskets:
            raise TooLargeError(
                f"{type(self).__name__} takes up to {self.most_baskets:,} baskets, and there are "
                f"{baskets:,}. Use fewer baskets, or a simpler model such as Stratified()."
            )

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
        raise InputError(
            f"model is {model!r}; give Stratified(), Fujikawa(), PowerPrior(), Berry(), Exnex(), "
            "Mem() or Robot()."
        )
    tail = (1 - validate.proportion(credible_level, "credible_level")) / 2
    model.check_size(len(trial))
    summaries = model.summarise(trial, tail)
    if not np.isfinite(summaries).all():
        raise TooLargeError(f"{model!r} gives no number here; use priors nearer the defaults.")
    columns = ["mean", "low", "high", "prob_above_null"]
    frame = pd.DataFrame(summaries, pd.Index(trial.names, name="basket"), columns)
    caption = (
        f"{type(model).__name__}: each basket's posterior response rate, with "
        f"{words.percent(credible_level)} credible limits."
    )
    cause = "the interim analysis" if trial.has_looks else "the early closing"
    notes = [f"A posterior ignores {cause}, which changes how often it misleads."]
    return Table.of(frame, caption, {None: "posterior"}, warnings=notes * trial.sampling.may_stop)
