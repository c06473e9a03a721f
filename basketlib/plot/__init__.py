"""The plots. Each returns a matplotlib Figure, and draws on `ax` if one is given.

Jupyter shows a figure, and `figure.savefig("name.pdf")` saves it. Unless `ax` was given, the figure
also has a `caption`, and its `data` are the numbers that were drawn. The plots leave matplotlib's
settings as they were.
"""

from basketlib.plot.design_plots import operating_characteristics, power_by_size
from basketlib.plot.line_plot import lines
from basketlib.plot.plan_plots import boundaries, power_by_rate, size_by_rate
from basketlib.plot.running_plot import progress
from basketlib.plot.trial_plots import (
    forest,
    membership,
    null_distribution,
    null_rates,
    observed_rates,
    posteriors,
)

__all__ = [
    "boundaries",
    "forest",
    "lines",
    "membership",
    "null_distribution",
    "null_rates",
    "observed_rates",
    "operating_characteristics",
    "posteriors",
    "power_by_rate",
    "power_by_size",
    "progress",
    "size_by_rate",
]
