"""Three explorers. Each is one view of some sliders, shown live or else as a still figure."""

import io
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

import basketlib as bl
from basketlib._core import words
from basketlib.method.section5_gic import FIRM_GAP
from basketlib.planning.question import allocate
from basketlib.plot import style
from basketlib.report import Outputs, Wording
from basketlib.report.analysis import sentences

WORDING = Wording("workshop")
PLANNED_BASKETS = 4
TOTALS = pd.RangeIndex(8, 161, name="Patients, shared among four baskets")
TARGET_POWER = 0.8


class Slider(NamedTuple):
    """A whole number that a learner can set. `value` is where it starts."""

    label: str
    value: int
    least: int
    most: int

    def widget(self) -> Any:
        return widgets.IntSlider(
            self.value,
            min=self.least,
            max=self.most,
            description=self.label,
            continuous_update=False,
            style={"description_width": "11em"},
            layout={"width": "27em"},
        )


class Explorer(NamedTuple):
    """Sliders, and a `view` that turns their values, in order, into a sentence and a figure."""

    name: str
    sliders: list[Slider]
    view: Callable[..., tuple[str, Figure]]

    def _ipython_display_(self) -> None:
        # A front end allows input only if somebody sits at it. papermill and nbval do not.
        request = get_ipython().parent_header["content"]
        if request.get("allow_stdin"):
            display(self.live())
        else:
            self.still()

    def still(self) -> None:
        """Show the view at the sliders' first values, for a page that has no kernel."""
        sentence, figure = self.view(*(slider.value for slider in self.sliders))
        Outputs().figure(self.name, figure, sentence)

    def live(self) -> Any:
        """Make a widget whose view follows the sliders."""
        sliders = [slider.widget() for slider in self.sliders]
        text = widgets.HTML().add_class(f"explorer-{self.name}")
        image = widgets.Image(format="png", layout={"width": "42em", "max_width": "100%"})

        def update(change: object = None) -> None:
            text.value = "Working…"
            sentence, figure = self.view(*(slider.value for slider in sliders))
            png = io.BytesIO()
            figure.savefig(png, format="png", dpi=120)
            image.value = png.getvalue()
            text.value = escape(sentence)

        for slider in sliders:
            slider.observe(update, "value")
        update()
        controls = widgets.Box(sliders, layout={"flex_flow": "row wrap"})
        return widgets.VBox([controls, text, image])


def _basket_sliders(trial: bl.Trial, *, with_null_rates: bool) -> list[Slider]:
    """A slider for each basket's responders, and after it one for its null rate if wanted."""
    sliders = []
    for name, y, n, p0 in zip(trial.names, *trial.counts, strict=True):
        sliders.append(Slider(f"{name}: of {n}", value=int(y), least=0, most=int(n)))
        if with_null_rates:
            sliders.append(Slider(f"{name}: null %", value=round(100 * p0), least=1, most=60))
    return sliders


def _test_view(start: bl.Trial, *values: int) -> tuple[str, Figure]:
    responders = values[::2]
    null_rate = np.array(values[1::2]) / 100
    trial = bl.Trial(responders, start.patients, null_rate, start.names)
    verdict = sentences.counts_and_verdict(trial, bl.exact_test(trial), alpha=0.025)
    return verdict, bl.plot.null_distribution(trial)


def _partition_view(start: bl.Trial, *responders: int) -> tuple[str, Figure]:
    trial = bl.Trial(responders, start.patients, start.null_rate, start.names)
    ranked = bl.rank_partitions(trial, top=6)
    figure, ax = style.canvas("GIC above the best", "", height=2.4)
    ax.plot(ranked.above_best, ranked.partition.map(words.partition), "o", color=style.BLUE)
    ax.set_ylim(len(ranked) - 0.5, -0.5)  # the best is at the top
    style.reference(ax, x=FIRM_GAP)
    figure.data = ranked[["partition", "above_best"]]
    return WORDING.best_partition(ranked.partition[0], gap=ranked.above_best[1]), figure


def _power_view(total: int, active: int, null_percent: int, gain: int) -> tuple[str, Figure]:
    true_percent = np.full(PLANNED_BASKETS, null_percent)
    true_percent[:active] += gain

    def power(size: int) -> float:
        design = bl.Design(allocate(np.ones(PLANNED_BASKETS), size), null_percent / 100)
        return bl.power(design, true_percent / 100)

    curve = pd.DataFrame({"The exact test, one-sided at 2.5%": TOTALS.map(power)}, TOTALS)
    figure = bl.plot.lines(curve, "Power", percent="y")
    ax = figure.axes[0]
    ax.plot(total, power(total), "D", color=style.RED, markersize=6)
    ax.set_ylim(0, 1.02)
    style.reference(ax, y=TARGET_POWER)
    sentence = WORDING.power(total, null_percent, gain, active, PLANNED_BASKETS, power(total))
    return sentence, figure


def explore_test(trial: bl.Trial) -> Explorer:
    """Follow the exact test as the trial's responders and null rates are moved."""
    sliders = _basket_sliders(trial, with_null_rates=True)
    return Explorer("test", sliders, partial(_test_view, trial))


def explore_partitions(trial: bl.Trial) -> Explorer:
    """Follow the best partitions as the trial's responders are moved."""
    sliders = _basket_sliders(trial, with_null_rates=False)
    return Explorer("partition", sliders, partial(_partition_view, trial))


def explore_power(null_percent: int, gain: int) -> Explorer:
    """Follow the power of four baskets, from a null rate in percent and a gain in points."""
    sliders = [
        Slider("Patients in all", value=60, least=TOTALS.start, most=TOTALS.stop - 1),
        Slider("Active baskets", value=PLANNED_BASKETS, least=0, most=PLANNED_BASKETS),
        Slider("Null rate, %", value=null_percent, least=1, most=50),
        Slider("Gain, points", value=gain, least=1, most=40),
    ]
    return Explorer("power", sliders, _power_view)


# Released notebooks explore the numbers of their exercises.
TRIAL = bl.load_trial("vemurafenib")
TEST = explore_test(TRIAL)
PARTITION = explore_partitions(TRIAL)
POWER = explore_power(null_percent=10, gain=15)
