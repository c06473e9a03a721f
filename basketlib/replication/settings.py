"""The settings of the paper's analyses and simulations, and the results that it prints."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.resources import DATA
from basketlib.method.section4_effects import get_measure
from basketlib.planning.design import Design
from basketlib.reading.bundled import load_trial

REPLICATES = 10_000  # of each of the paper's simulations and p-values
CONFIDENCE_LEVEL = 0.95

# The candidates of Section 7.2, as arguments of GicRule and rank_partitions.
STRATEGIES: dict[str, dict] = {
    "two": {"max_subclasses": 2, "min_patients": 1},
    "all": {"max_subclasses": None, "min_patients": 1},
    "non-sparse": {"max_subclasses": None, "min_patients": 11},
}


class Scenario(NamedTuple):
    """A row of Table 5. `effects` are on the scale "RD" or "RR", one for each basket."""

    design: Design
    scale: str
    effects: Array

    @property
    def true_rate(self) -> Array:
        return get_measure(self.scale).link(self.effects, self.design.null_rate)[0]

    @property
    def is_null(self) -> bool:
        return bool(np.all(self.effects == get_measure(self.scale).null))


def read(name: str) -> pd.DataFrame:
    """A file of data/paper as text, so that printed digits survive, by its first column."""
    table = pd.read_csv(DATA / "paper" / f"{name}.csv", dtype=str, keep_default_na=False)
    table = table.set_index(table.columns[0])
    if not table.index.is_unique:
        twice = table.index[table.index.duplicated()][0]
        raise InputError(f"data/paper/{name}.csv lists {twice} twice; keep one row.")
    return table


def table5() -> dict[str, Scenario]:
    """The scenarios behind Table 6, by name."""
    designs = {
        name: Design(load_trial(row.sizes_of).patients, _numbers(row.null_rates))
        for name, row in read("table5_settings").iterrows()
    }
    scenarios = {}
    for name, row in read("table5_scenarios").iterrows():
        design = designs[row.setting]
        effects = np.broadcast_to(_numbers(row.effects), len(design))
        scenarios[name] = Scenario(design, row.scale, effects)
    return scenarios


def table7_design() -> Design:
    table = read("table7_design")
    return Design(table.patients.astype(int), table.null_rate.astype(float))


def table7_scenarios() -> pd.DataFrame:
    """The true rates of Table 7: a row for each scenario and a column for each basket."""
    return read("table7_scenarios").astype(float)


def _numbers(text: str) -> Array:
    return np.array(text.split(), dtype=float)
