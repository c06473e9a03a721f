"""The tables of the notebooks that check the paper's simulations and its comparison of rules.

These functions only lay out and head what the notebooks' open cells have computed.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.replication.settings import Scenario
from basketlib.report.protocol.rule_report import NO_THRESHOLD, THRESHOLD_ATTRIBUTES


def table5_layout(scenarios: Mapping[str, Scenario]) -> pd.DataFrame:
    """Table 5: each scenario's null rates and effects."""
    rows = [
        {
            "Null rates": _one_or_each(scenario.design.null_rate),
            "Scale": scenario.scale,
            "Effects": _one_or_each(scenario.effects),
        }
        for scenario in scenarios.values()
    ]
    return pd.DataFrame(rows, pd.Index(list(scenarios), name="scenario"))


def _one_or_each(values: Array) -> str:
    if np.ptp(values) == 0:
        return f"{values[0]:g}"
    return ", ".join(f"{value:g}" for value in values)


def interval_coverages(exact: pd.DataFrame) -> pd.DataFrame:
    """The columns of `Table6.exact` that say how the intervals cover."""
    headings = {
        "coverage": "Wald covers",
        "above": "Wald above",
        "below": "Wald below",
        "exact_coverage": "Exact covers",
    }
    return exact[list(headings)].rename(columns=headings)


def homogeneity_errors(errors: Mapping[tuple[float, ...], Mapping[str, float]]) -> pd.DataFrame:
    """The type I error of each test of homogeneity, by the baskets' null rates."""
    labels = [words.listing(map(words.percent, null_rates)) for null_rates in errors]
    table = pd.DataFrame(list(errors.values()), pd.Index(labels, name="Null rates"))
    return table.rename(columns={"paper": "The paper's", "pearson": "Pearson's"})


def rates_with_sizes(scenarios: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The scenarios' true rates, with each basket's size in its heading."""
    headings = [f"Basket {k} (n = {n})" for k, n in enumerate(design.patients, start=1)]
    return scenarios.set_axis(headings, axis=1)


def errors_and_decisions(errors: pd.DataFrame, correct: pd.DataFrame) -> pd.DataFrame:
    """Each strategy's family-wise error in percent, beside its correct decisions."""
    parts = {"Family-wise error, %": 100 * errors, "Correct decisions of four": correct}
    return pd.concat(parts, axis=1)


def with_thresholds(table: pd.DataFrame, rules: Mapping[str, Any]) -> pd.DataFrame:
    """A table with a row for each rule, headed by a column of their thresholds."""
    thresholds = pd.Series({name: _threshold(rule) for name, rule in rules.items()})
    return pd.concat([thresholds.rename("Threshold"), table], axis=1).rename_axis("Rule")


def _threshold(rule: Any) -> str:
    """A rule's threshold as a bare number, whatever the rule calls it."""
    for attribute in THRESHOLD_ATTRIBUTES:
        if hasattr(rule, attribute):
            return f"{getattr(rule, attribute):.10g}"
    return NO_THRESHOLD


def race_table(
    powers: pd.DataFrame, race: Mapping[tuple[float, str], Any], proved: Collection[str]
) -> pd.DataFrame:
    """Each rule's threshold and power at each level, and what holds its error.

    `powers` has a row for each rule and a column for each level. `race` holds the rules by level
    and name, and lacks those for which no threshold was found.
    """
    held_by = []
    for name, power in powers.iterrows():
        if power.isna().all():
            held_by.append(NO_THRESHOLD)
        elif name in proved:
            held_by.append("proof")
        else:
            held_by.append("search")

    table = pd.DataFrame({("", "Error held by"): held_by}, powers.index)
    for level in powers:
        heading = f"Held to {words.percent(level)}"
        table[heading, "Threshold"] = [
            _threshold(race[level, name]) if (level, name) in race else NO_THRESHOLD
            for name in powers.index
        ]
        table[heading, "Power"] = powers[level]
    return table


def posteriors_by_model(posteriors: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each basket's posterior mean and probability of beating its null rate, under each model."""
    parts = {model: table[["mean", "prob_above_null"]] for model, table in posteriors.items()}
    return pd.concat(parts, axis=1)
