"""The results of MEM and RoBoT that the paper's Section 6 quotes. They are outside the ledger."""

import itertools
import math

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.table import Table
from basketlib.bayesian.mem import Mem
from basketlib.bayesian.model import posterior
from basketlib.bayesian.robot import CONCENTRATION, Robot, base_nodes, sides
from basketlib.inference.trial import Trial
from basketlib.reading.bundled import load_trial
from basketlib.replication.settings import read

MODELS = {"MEM": Mem(), "RoBoT": Robot()}
QUANTITIES = {
    "prob_above_null": "P(rate > null rate)",
    "bayes_factor": "Bayes factor",
    "mean": "Posterior mean",
    "low": "Lower 95% limit",
    "high": "Upper 95% limit",
}


def quoted() -> Table:
    """Each quotation, as text, beside its exact value. Baskets are named as in the trials."""
    rows, nulls = {}, {}
    for (method, name, null_rate), part in read("quoted").groupby(
        ["method", "trial", "null_rate"], sort=False
    ):
        trial = load_trial(name, null_rate=float(null_rate))
        nulls[name] = f"{words.percent(float(null_rate))} for {name}"
        table = posterior(trial, MODELS[method])
        # RoBoT's prior odds are even, so its Bayes factor is the posterior odds.
        table["bayes_factor"] = table.prob_above_null / (1 - table.prob_above_null)
        for row in part.itertuples():
            if row.basket:
                basket = trial.names[int(row.basket) - 1]
                quantity, value = QUANTITIES[row.quantity], table.at[basket, row.quantity]
            else:
                basket, quantity = "All", f"P({row.quantity} latent subgroups)"
                value = _subgroups(trial)[int(row.quantity)]
            rows[method, name, basket, quantity] = row.quoted, value
    index = pd.MultiIndex.from_tuples(rows, names=["Method", "Trial", "Basket", "Quantity"])
    caption = (
        "What the paper quotes from MEM and RoBoT, beside our sums. The null rate is "
        f"{words.listing(nulls.values())}."
    )
    return Table.of(pd.DataFrame(list(rows.values()), index, ["Quoted", "Computed"]), caption)


def _subgroups(trial: Trial) -> Array:
    """RoBoT's posterior probability of 0, 1, 2, ... clusters, summed over all partitions."""
    (y, n, p0), (chance, weight) = trial.counts, base_nodes()
    likelihood = (sides(y, n - y, p0) / sides(0, 0, p0)).T @ [1 - chance, chance]

    def evidence(baskets: list[int]) -> Array:
        total = np.eye(len(trial) + 1)[0] * (not baskets)
        for size in range(len(baskets)):
            for mates in itertools.combinations(baskets[1:], size):
                cluster = likelihood[[baskets[0], *mates]].prod(axis=0) @ weight
                rest = evidence([k for k in baskets[1:] if k not in mates])
                total[1:] += CONCENTRATION * math.factorial(size) * cluster * rest[:-1]
        return total

    total = evidence(list(range(len(trial))))
    return total / total.sum()
