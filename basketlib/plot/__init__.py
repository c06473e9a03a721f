"""The plots. Each returns a matplotlib Figure, and draws on `ax` if one is given.

They leave matplotlib's settings as they were. `figure.savefig("name.pdf")` saves one.
"""

from basketlib.plot.charts import (
    forest,
    lines,
    membership,
    null_distribution,
    null_rates,
    operating_characteristics,
    posteriors,
    power_by_size,
)
from basketlib.plot.plan_plots import boundaries, power_by_rate, size_by_rate

__all__ = [
    "boundaries",
    "forest",
    "lines",
    "membership",
    "null_distribution",
    "null_rates",
    "operating_characteristics",
    "posteriors",
    "power_by_rate",
    "power_by_size",
    "size_by_rate",
]
