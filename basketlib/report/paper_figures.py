"""The figures of the notebooks that check the paper's simulations and its comparison of rules."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from basketlib._core import words
from basketlib.plot import style

DRAWN_UP_TO = 20  # standard errors; a greater difference would flatten all the others
# The marker and colour of a simulated number, by its status in the ledger.
STATUS_LOOKS = {
    "reproduced": (".", style.GREY),
    "explained": ("^", style.BLUE),
    "unexplained": ("X", style.RED),
}


def wald_tails_figure(null: pd.DataFrame, alpha: float) -> Figure:
    """Draw the Wald interval's two tails in these rows of `Table6.exact`, against `alpha`."""
    tails = pd.DataFrame({"Wholly above the truth": null.above, "Wholly below": null.below})
    labels = [f"{scenario} {measure}" for scenario, measure in tails.index]
    figure, ax = style.canvas(
        "Probability that the Wald interval misses", "Null scenario and measure", percent="x"
    )
    for k, tail in enumerate(tails):
        ax.plot(tails[tail], labels, style.MARKERS[k], color=style.COLOURS[k], label=tail)
    style.reference(ax, x=alpha, label="Nominal")
    ax.set(xlim=(0, None), ylim=(len(tails) - 0.5, -0.5))  # the first row is at the top
    style.legend(figure)
    figure.data = tails
    return figure


def standardised_figure(
    rerun: pd.Series, paper: pd.Series | None, status: pd.Series, limit: float
) -> Figure:
    """Draw how many standard errors each simulated number is from exact, with a band of `limit`.

    `paper` is None if the paper's numbers were not compared. They are marked by their `status`.
    """
    simulations = {"Our rerun": rerun}
    statuses = {"Our rerun": pd.Series("reproduced", rerun.index)}  # all look alike
    if paper is not None:
        simulations["The paper"] = paper
        statuses["The paper"] = status[paper.index]

    figure, panels = style.canvas(
        "Simulated results of Tables 6 and 7",
        "Standard errors from exact",
        titles=list(simulations),
    )
    for ax, (source, z) in zip(panels, simulations.items(), strict=True):
        drawn = z.clip(-DRAWN_UP_TO, DRAWN_UP_TO)
        for name, (marker, colour) in STATUS_LOOKS.items():
            at = np.flatnonzero(statuses[source] == name)
            ax.plot(at + 1, drawn.iloc[at], marker, color=colour, markersize=4, label=name)
        ax.axhspan(-limit, limit, color="#e8e8e8", zorder=0)
    if paper is not None:
        style.legend(figure)
    figure.data = _spread(simulations)
    return figure


def _spread(simulations: Mapping[str, pd.Series]) -> pd.DataFrame:
    rows = [{"Least": z.min(), "Greatest": z.max(), "SD": z.std()} for z in simulations.values()]
    return pd.DataFrame(rows, pd.Index(list(simulations), name="Simulation"))


def calibration_figure(usual: pd.DataFrame, calibrated: pd.DataFrame, target: float) -> Figure:
    """Draw each rule's "Power" and "False claims", before and after calibration to `target`."""
    quantities = ["Power", "False claims"]
    # Powers that differ only by floating-point error keep the rules' order.
    rules = calibrated.Power.round(9).sort_values(kind="stable").index
    before = usual.loc[rules, quantities]
    after = calibrated.loc[rules, quantities]

    figure, panels = style.canvas("", "", titles=quantities, height=3.4, percent="x")
    for ax, quantity in zip(panels, quantities, strict=True):
        ax.hlines(rules, before[quantity], after[quantity], color=style.PALE, zorder=1)
        ax.plot(
            before[quantity], rules, "o", color=style.GREY, markerfacecolor="white", markersize=7
        )
        ax.plot(after[quantity], rules, "D", color=style.BLUE, markersize=4)
        ax.grid(axis="y", color="#eeeeee")
        ax.set_axisbelow(True)
    power_panel, error_panel = panels
    power_panel.set_xlabel("Mean over active baskets")
    error_panel.set(xlabel="Mean family-wise error, some baskets active", xlim=(0, None))

    stages = {
        "Usual threshold": before,
        f"Calibrated to {words.percent(target)} with no basket active": after,
    }
    figure.legend(power_panel.lines, list(stages), loc="outside upper center", ncols=2)
    figure.data = pd.concat(stages, axis=1).rename_axis("Rule")
    return figure
