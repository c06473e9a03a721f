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
from basketlib.planning.engine.rules import Decisions, ScoredRule


@dataclass(frozen=True, kw_only=True)
class Model(ScoredRule):
    """A Bayesian model of the baskets' response rates.

    As a rule, it estimates a rate by its posterior mean, and claims a basket if
    P(rate > null rate) is at least `threshold`.
    """

    threshold: float = 0.975
    most_baskets: ClassVar[float] = math.inf

    def __post_init__(self) -> None:
        validate.proportion(self.threshold, "threshold")

    def check_size(self, baskets: int) -> None:
        """Raise `TooLargeError` if there are more baskets than `most_baskets`."""
        if baskets > self.most_baskets:
            raise TooLargeError(
                f"{type(self).__name__} takes up to {self.most_baskets:,} baskets, and there are "
                f"{baskets:,}. Use fewer baskets, or a simpler model such as Stratified()."
            )

    @abstractmethod
    def summarise(self, trial: Trial, tail: float) -> Array:
        """Compute the numbers that `posterior` lays out."""

    def _claims(self, mean: Array, prob_above_null: Array) -> Decisions:
        claim = prob_above_null >= self.threshold
        return Decisions(estimate=mean, claim=claim, evidence=prob_above_null)


def posterior(trial: Trial, model: Model, *, credible_level: float = 0.95) -> pd.DataFrame:
    """Summarise each basket's posterior response rate under a Bayesian model.

    Nothing is sampled. Every number is within 1e-4 of its true value, or the model refuses.

    Parameters
    ----------
    trial : Trial
        The counts and the null rates.
    model : Stratified, Fujikawa, PowerPrior, Berry, Exnex, Mem or Robot
        The model with its priors, such as `Exnex()`. Its `threshold` plays no part here.
    credible_level : float, default 0.95
        The posterior probability between the limits. The two tails are equal.

    Returns
    -------
    DataFrame
        A row for each basket, with the posterior `mean`, the limits `low` and `high`, and
        `prob_above_null`, the probability that the rate is above the null rate. A posterior
        ignores looks and early closing; if the trial had any, `attrs["warnings"]` says so.

    Raises
    ------
    InputError
        If `model` is not one of the models, or `credible_level` is not a proportion.
    TooLargeError
        If the model does not take so many baskets, or cannot reach that accuracy.

    References
    ----------
    This project's addition, for comparison with the paper's method. docs/bayesian.md gives the
    models and what they were checked against.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([3], [10], 0.1)
    >>> bl.posterior(trial, bl.Stratified()).loc["1"].round(3).to_dict()
    {'mean': 0.333, 'low': 0.109, 'high': 0.61, 'prob_above_null': 0.981}

    After 3 responders in 10 and a uniform prior, the rate beats 10% with probability 0.981.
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
    warnings = []
    if trial.may_stop:
        cause = "the interim analysis" if trial.has_looks else "the early closing"
        warnings.append(f"A posterior ignores {cause}, which changes how often it misleads.")
    return Table.of(frame, caption, {None: "posterior"}, warnings=warnings)
