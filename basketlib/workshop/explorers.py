"""Three explorers. Each is one view of some sliders, shown live or as a still figure."""

import io
from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import basketlib as bl
from basketlib._core import words
from basketlib.planning.question import allocate
from basketlib.plot import style
from basketlib.report import Outputs
from basketlib.report.analysis import sentences, summaries


class Slider(NamedTuple):
    label: str
    value: int
    least: int
    most: int


class Explorer(NamedTuple):
    """`view` turns the sliders' values, in order, into a sentence and a figure."""

    name: str
    sliders: list[Slider]
    view: Callable[..., tuple[str, Figure]]

    def still(self) -> None:
        sentence, figure = self.view(*(slider.value for slider in self.sliders))
        Outputs().figure(self.name, figure, sentence)

    def live(self) -> Any:
        look = {"continuous_update": False, "style": {"description_width": "11em"}}
        look["layout"] = {"width": "27em"}
        sliders = [
            widgets.IntSlider(s.value, min=s.least, max=s.most, description=s.label, **look)
            for s in self.sliders
        ]
        text = widgets.HTML().add_class(f"explorer-{self.name}")
        image = widgets.Image(format="png", layout={"width": "42em", "max_width": "100%"})

        def update(_: object = None) -> None:
            text.value = "Working…"
            sentence, figure = self.view(*(slider.value for slider in sliders))
            png = io.BytesIO()
            figure.savefig(png, format="png", dpi=120)
            image.value, text.value = png.getvalue(), escape(sentence)

        for slider in sliders:
            slider.observe(update, "value")
        update()
        return widgets.VBox([widgets.Box(sliders, layout={"flex_flow": "row wrap"}), text, image])


_TRIAL = bl.load_trial("vemurafenib")
_RESPONDERS = [
    Slider(f"{name}: of {n}", int(y), 0, int(n))
    for name, y, n in zip(_TRIAL.names, _TRIAL.responders, _TRIAL.patients, strict=True)
]
_NULL_RATES = [
    Slider(f"{name}: null %", round(100 * rate), 1, 60)
    for name, rate in zip(_TRIAL.names, _TRIAL.null_rate, strict=True)
]


def _test(*values: int) -> tuple[str, Figure]:
    trial = bl.Trial(values[::2], _TRIAL.patients, np.array(values[1::2]) / 100, _TRIAL.names)
    return summaries.test_sentence(trial, "RD", 0.95), bl.plot.forest(trial)


def _partition(*responders: int) -> tuple[str, Figure]:
    trial = bl.Trial(responders, _TRIAL.patients, _TRIAL.null_rate, _TRIAL.names)
    ranked = bl.rank_partitions(trial, top=6)
    figure, ax = style.canvas("GIC above the best", "", height=2.4)
    ax.plot(ranked.above_best, ranked.partition.map(words.partition), "o", color=style.BLUE)
    ax.set_ylim(len(ranked) - 0.5, -0.5)
    style.reference(ax, x=sentences.FIRM)
    figure.data = ranked[["partition", "above_best"]]
    best, gap = words.partition(ranked.partition[0]), ranked.above_best[1]
    return f"The best partition is {best}. The next is {gap:.2f} behind.", figure


def _power(total: int, active: int, null: int, gain: int) -> tuple[str, Figure]:
    true_rate = (null + gain * (np.arange(4) < active)) / 100

    def power(size: int) -> float:
        return bl.power(bl.Design(allocate(np.ones(4), size), null / 100), true_rate)

    totals = pd.RangeIndex(8, 161, name="Patients in four equal baskets")
    curve = pd.DataFrame({"The exact test, one-sided at 2.5%": totals.map(power)}, totals)
    figure = bl.plot.lines(curve, "Power", percent="y")
    ax = figure.axes[0]
    ax.plot(total, power(total), "D", color=style.RED, markersize=6)
    ax.set_ylim(0, 1.02)
    style.reference(ax, y=0.8)
    return (
        f"With {total} patients, and a rate of {null + gain}% in place of {null}% in "
        f"{active} of 4 baskets, the power is {power(total):.1%}."
    ), figure


TEST = Explorer(
    "test", [s for pair in zip(_RESPONDERS, _NULL_RATES, strict=True) for s in pair], _test
)
PARTITION = Explorer("partition", _RESPONDERS, _partition)
POWER = Explorer(
    "power",
    [
        Slider("Patients in all", 60, 8, 160),
        Slider("Active baskets", 4, 0, 4),
        Slider("Null rate, %", 10, 1, 50),
        Slider("Gain, points", 15, 1, 40),
    ],
    _power,
)
