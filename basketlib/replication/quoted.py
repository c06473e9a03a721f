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
from basketlib.replication.settings import read_paper_file

MODELS = {"MEM": Mem(), "RoBoT": Robot()}
QUANTITIES = {
    "prob_above_null": "P(rate > null rate)",
    "bayes_factor": "Bayes factor",
    "mean": "Posterior mean",
    "low": "Lower 95% limit",
    "high": "Upper 95% limit",
}


def quoted() -> Table:
    """Set what the paper quotes from MEM and RoBoT beside our sums for the same models.

    Returns
    -------
    pandas.DataFrame
        A row for each method, trial, basket and quantity. "Quoted" is the paper's text, such as
        "about 0.15", and "Computed" is our value. Baskets are named as in the trials.

    References
    ----------
    Hattori and Morita (2023), Section 6, which quotes Hobbs and Landin (2018) and Zhou and Ji
    (2020).

    Examples
    --------
    MEM's probability that the first vemurafenib basket beats its null rate is as quoted.

    >>> first = quoted().iloc[0]
    >>> print(first.Quoted, round(first.Computed, 2))
    0.97 0.97
    """
    analyses = read_paper_file("quoted").groupby(["method", "trial", "null_rate"], sort=False)
    rows = {}
    null_rates = {}
    for (method, name, null_rate), quotations in analyses:
        null_rates[name] = float(null_rate)
        trial = load_trial(name, null_rate=null_rates[name])
        computed = posterior(trial, MODELS[method])
        # RoBoT's prior odds are even, so its Bayes factor is the posterior odds.
        computed["bayes_factor"] = computed.prob_above_null / (1 - computed.prob_above_null)
        for quotation in quotations.itertuples():
            if quotation.basket:
                basket = trial.names[int(quotation.basket) - 1]
                quantity = QUANTITIES[quotation.quantity]
                value = computed.at[basket, quotation.quantity]
            else:
                subgroups = int(quotation.quantity)
                basket = "All"
                quantity = f"P({subgroups} latent subgroups)"
                value = _subgroup_probabilities(trial)[subgroups]
            rows[method, name, basket, quantity] = {"Quoted": quotation.quoted, "Computed": value}

    index = pd.MultiIndex.from_tuples(rows, names=["Method", "Trial", "Basket", "Quantity"])
    rates = words.listing(f"{words.percent(rate)} for {name}" for name, rate in null_rates.items())
    caption = (
        f"What the paper quotes from MEM and RoBoT, beside our sums. The null rate is {rates}."
    )
    return Table.of(pd.DataFrame(list(rows.values()), index), caption)


def _subgroup_probabilities(trial: Trial) -> Array:
    """RoBoT's posterior probability of 0, 1, 2, ... latent subgroups, over all partitions."""
    y, n, p0 = trial.counts
    chance_active, node_weight = base_nodes()
    # Each basket's likelihood if it is inactive or active, and then at each node of the prior.
    by_state = sides(y, n - y, p0) / sides(0, 0, p0)
    likelihood = by_state.T @ [1 - chance_active, chance_active]

    def evidence(baskets: list[int]) -> Array:
        """Prior times likelihood of all partitions of these baskets, by number of subgroups."""
        total = np.zeros(len(trial) + 1)
        if not baskets:
            total[0] = 1
            return total
        first, *others = baskets
        # The first basket's subgroup takes any of the others, and the rest are partitioned alike.
        for size in range(len(others) + 1):
            prior = CONCENTRATION * math.factorial(size)  # of a subgroup, in a Dirichlet process
            for mates in itertools.combinations(others, size):
                subgroup = likelihood[[first, *mates]].prod(axis=0) @ node_weight
                rest = evidence([basket for basket in others if basket not in mates])
                total[1:] += prior * subgroup * rest[:-1]
        return total

    total = evidence(list(range(len(trial))))
    return total / total.sum()
