"""What the folded cells of the notebook on the method call, beside wording/method.jinja."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from basketlib._core import validate
from basketlib.method.section4_effects import get_measure
from basketlib.plot import style
from basketlib.report.prose import Wording

MOST_REPLICATES = 100_000  # all of them are held in memory at once


def checked_simulation(seed: int, replicates: int) -> tuple[int, int]:
    """Refuse a seed or a number of simulated trials that cannot be used."""
    seed = validate.whole_number(seed, "seed", 0)
    replicates = validate.whole_number(replicates, "replicates", 2, MOST_REPLICATES)
    return seed, replicates


def coverage_figure(growth: Mapping[str, pd.DataFrame], confidence_level: float) -> Figure:
    """Draw a panel for each way in which a trial grows, from its table of coverage by size."""
    figure, panels = style.canvas(
        "Patients in all", "Coverage of the Wald interval", titles=list(growth), percent="y"
    )
    for ax, table in zip(panels, growth.values(), strict=True):
        style.draw_columns(ax, table[["Dually consistent", "Naive"]])
        style.reference(ax, y=confidence_level, label="Nominal")
        ax.set_xscale("log")
        ax.set_xticks(table.index, [str(total) for total in table.index])
        ax.minorticks_off()
    style.legend(figure)
    figure.data = pd.concat(growth, names=["Growth", "patients"])
    return figure


def homogeneity_caption(measure: str) -> str:
    """Give the caption of the tests of homogeneity, which names the measure in full."""
    return Wording("method").homogeneity_caption(get_measure(measure).title)
