"""The response rate in a basket that was not in the trial, under Berry's model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table
from basketlib.bayesian.hierarchical import LEAST_LIKELIHOOD, Berry
from basketlib.inference.trial import Trial

SCALES = (1, 0.5, 2)  # of the prior of tau, as multiples of the model's
EXCHANGEABLE = (
    "This takes the new tumour type to be like a random draw from those in the trial. It does not "
    "hold if those were chosen as the most promising."
)


@dataclass(frozen=True, eq=False, repr=False)
class NewBasket(Shown, Record):
    """The result of `new_basket`.

    Attributes
    ----------
    mean, low, high : float
        The predicted response rate, with limits that have equal tails.
    prob_above_null : float
        The probability that it is above `null_rate`.
    tau : float
        The posterior median of the standard deviation between baskets, as a log odds ratio.
    null_rate, confidence_level : float
        The settings.
    by_prior : DataFrame
        The same five numbers at the model's `tau_scale`, at half and at twice it, `mu_sd` held.
    notes : tuple of str
        What the prediction takes for granted.
    """

    mean: float
    low: float
    high: float
    prob_above_null: float
    tau: float
    null_rate: float
    confidence_level: float
    by_prior: pd.DataFrame
    notes: tuple[str, ...]

    KEYS = ("mean", "low", "high", "prob_above_null", "tau", "null_rate", "confidence_level")

    def table(self) -> Table:
        """Give the prediction under each prior of tau."""
        caption = (
            "The true response rate in a new basket whose null rate is "
            f"{words.percent(self.null_rate)}, with {words.percent(self.confidence_level)} "
            "prediction limits. τ is the spread between baskets, as the standard deviation of a "
            "log odds ratio. The later rows halve and double the scale of its prior."
        )
        formats = {None: "posterior", "tau": ".2f"}
        headings = {"tau": "Median of τ", "tau_scale": "Scale of the prior"}
        return Table.of(self.by_prior, caption, formats, self.notes, headings=headings)


def new_basket(
    trial: Trial,
    model: Berry | None = None,
    null_rate: float | None = None,
    confidence_level: float = 0.95,
) -> NewBasket:
    """Predict the response rate in a tumour type that was not in the trial.

    Its effect is drawn from the N(mu, tau^2) of Berry's model, which is integrated over the
    posterior of mu and tau. With few baskets the result leans on the prior of tau, so its table
    shows two others.

    Parameters
    ----------
    trial : Trial
        The counts and the null rates. Pending patients count as non-responders.
    model : Berry, optional
        The priors. By default they are those of `Berry()`.
    null_rate : float, optional
        That of the new basket. By default it is the one that all baskets of the trial share.
    confidence_level : float, default 0.95
        The probability between the limits.

    Returns
    -------
    NewBasket
        With `mean`, `low`, `high`, `prob_above_null` and `tau`, each within 1e-4.

    Raises
    ------
    InputError
        If the null rates differ and none is given, or the model is not Berry's.
    TooLargeError
        If there are more than 60 baskets, or that accuracy cannot be reached.

    References
    ----------
    This project's addition; see "A new basket" in docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> found = bl.new_basket(bl.load_trial("vemurafenib"))
    >>> round(found.mean, 2), round(found.low, 2), round(found.high, 2)
    (0.23, 0.01, 0.76)

    These six baskets differ so much that they say little about a seventh.
    """
    model = Berry() if model is None else model
    if type(model) is not Berry:
        raise InputError(f"model is {model!r}; a new basket is predicted by Berry() alone.")
    if null_rate is None and not trial.has_one_null_rate:
        raise InputError("The baskets' null rates differ, so give the new basket's as null_rate.")
    rate = validate.proportion(trial.null_rate[0] if null_rate is None else null_rate, "null_rate")
    level = validate.proportion(confidence_level, "confidence_level")

    # The grid of the widest prior serves the others too.
    scales = model.tau_scale * np.array(SCALES)
    mu_sd = model._hyperprior(trial.null_rate).mu_sd
    widest = replace(model, tau_scale=scales.max(), mu_sd=mu_sd)
    on_grid = partial(_on_grid, widest, scales, trial, rate, (1 - level) / 2)
    by_prior = pd.DataFrame(
        widest.refined(trial, on_grid), pd.Index(scales, name="tau_scale"), NewBasket.KEYS[:5]
    )
    mean, low, high, prob_above_null, tau = by_prior.iloc[0].tolist()
    notes = [EXCHANGEABLE]
    if trial.pending:
        notes.append("Pending patients count as non-responders, which lowers the prediction.")
    return NewBasket(mean, low, high, prob_above_null, tau, rate, level, by_prior, tuple(notes))


def _on_grid(
    model: Berry, scales: Array, trial: Trial, null_rate: float, tail: float, fineness: int
) -> Array:
    """Mix the nodes' kernels by their posterior weights, with a row for each scale of tau."""
    y, n, p0 = trial.counts
    lattice = model._lattice(n, p0, fineness)
    likelihood = np.array([lattice.likelihood(k, y[k], n[k]) for k in range(len(y))])

    # Each block of nodes is summed relative to its greatest weight, lest it underflow.
    blocks = []
    for k, nodes in enumerate(lattice.by_tau):
        for log_prior, reached, kernels in lattice.blocks(nodes):
            marginal = np.maximum(likelihood[:, reached] @ kernels.T, LEAST_LIKELIHOOD)
            log_weight = log_prior + np.log(marginal).sum(axis=0)
            mass = np.zeros_like(lattice.theta)
            mass[reached] = np.exp(log_weight - log_weight.max()) @ kernels
            blocks.append((k, nodes.tau, log_weight.max(), mass))
    place, tau, log_peak, masses = map(np.array, zip(*blocks, strict=True))

    rows = []
    for scale in scales:
        change_of_prior = (tau / model.tau_scale) ** 2 / 2 - (tau / scale) ** 2 / 2
        weight = scipy.special.softmax(log_peak + change_of_prior)
        mass = weight @ masses
        median = lattice.median_tau(np.bincount(place, weight * masses.sum(axis=1)))
        rows.append([*lattice.summary(mass / mass.sum(), null_rate, tail), median])
    return np.array(rows)
