"""What all plots promise, and the choices that they make from their data."""

import base64
import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.plot import style

TRIAL = bl.Trial([6, 1, 3], [10, 10, 8], 0.1)
DESIGN = bl.Design([5, 6], 0.1, ["_first", "second"])
RESULTS = bl.operating_characteristics(DESIGN, [[0.1, 0.1], [0.1, 0.4]], bl.SeparateTests())
PLAN = bl.by_basket_design(bl.Design([15], 0.1, look=bl.Look(6, 0)), 0.4)
ARGUMENTS = {
    "boundaries": [PLAN],
    "forest": [TRIAL],
    "lines": [pd.DataFrame({"a": [1, 2]})],
    "membership": [TRIAL],
    "null_distribution": [TRIAL],
    "null_rates": [TRIAL],
    "observed_rates": [bl.verdict(TRIAL).rates()],
    "operating_characteristics": [RESULTS],
    "posteriors": [{"model": bl.posterior(TRIAL, bl.Stratified())}, TRIAL],
    "power_by_rate": [PLAN],
    "power_by_size": [bl.sample_size(0.1, 0.4)],
    "progress": [bl.Trial([1], [7], 0.1, plan=PLAN, pending={"1": 2})],
    "size_by_rate": [PLAN],
}


@pytest.mark.parametrize("name", bl.plot.__all__)
def test_a_plot_has_its_numbers_and_leaves_the_settings_alone(name):
    with mpl.rc_context({"font.size": 20}):
        figure = getattr(bl.plot, name)(*ARGUMENTS[name])
        assert mpl.rcParams["font.size"] == 20
    assert figure.caption != style.Plot.caption
    assert not figure.data.empty


@pytest.mark.parametrize("name", bl.plot.__all__)
def test_a_plot_draws_on_the_axes_that_it_is_given(name):
    figure = Figure()
    ax = figure.subfigures(1, 2)[0].subplots()
    assert getattr(bl.plot, name)(*ARGUMENTS[name], ax=ax) is figure
    assert figure.axes == [ax]
    assert ax.has_data()


def test_an_infinite_odds_ratio_is_an_arrow_without_a_square():
    figure = bl.plot.forest(bl.Trial([5, 2], [5, 9], 0.2), measure="OR")
    first_row = [line for line in figure.axes[0].lines if list(line.get_ydata()) == [0]]
    assert [line.get_marker() for line in first_row] == [">"]
    assert figure.data.estimate["1"] == np.inf


def test_the_diamond_of_the_null_rates_is_the_trial_as_analysed():
    curve, diamond, _ = bl.plot.null_rates(TRIAL).axes[0].lines
    assert diamond.get_xydata()[0] == approx([0.1, stats.binom.sf(9, 28, 0.1)])
    assert curve.get_ydata() == approx(stats.binom.sf(9, 28, curve.get_xdata()))
    assert curve.get_ydata()[0] < 0.025 < curve.get_ydata()[-1]


def test_a_claim_is_filled_only_where_the_basket_is_active():
    ax = bl.plot.operating_characteristics(RESULTS).axes[0]
    claims = {"full": [], "none": []}
    for line in ax.lines:
        claims[line.get_fillstyle()] += line.get_xdata().tolist()
    assert claims["full"] == [RESULTS[1].reject[1]]
    assert len(claims["none"]) == 3
    assert " _first" in ax.get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("results", "labels"),
    [
        (RESULTS[1], ["0.1, 0.4"]),
        (list(RESULTS), ["0.1, 0.1", "0.1, 0.4"]),
        ({"Null": RESULTS[0]}, ["Null"]),
    ],
    ids=["one", "list", "dict"],
)
def test_scenarios_come_in_any_form(results, labels):
    assert bl.plot.operating_characteristics(results).data.index.tolist() == labels


def test_alike_baskets_share_a_panel():
    names = ["Cholangiocarcinoma", "Anaplastic thyroid", "3"]
    design = bl.Design([12, 12, 15], 0.1, names, look=bl.Look(5, 0))
    titles = [panel.get_title() for panel in bl.plot.boundaries(design).axes]
    assert [" ".join(title.split()) for title in titles] == [
        "Cholangiocarcinoma and 1 more like it",
        "Basket 3",
    ]


def test_too_many_rows_are_refused():
    with pytest.raises(bl.TooLargeError, match="up to 100 baskets"):
        bl.plot.forest(bl.Trial([1] * 101, [5] * 101, 0.1))


def test_released_notebooks_find_their_own_lines():
    from basketlib.display import plots
    from basketlib.display import style as old_style

    assert plots.lines is old_style.lines is style.draw_columns
    assert plots.forest is bl.plot.forest


@pytest.mark.parametrize("name", ["forest", "boundaries"])
def test_a_cell_shows_what_matplotlib_would_save(name):
    shown, saved = (getattr(bl.plot, name)(*ARGUMENTS[name]) for _ in range(2))
    png = io.BytesIO()
    with mpl.rc_context(style.STYLE):
        saved.savefig(png, dpi=style.DPI)
    image, _ = style.bundle(shown, "")
    pixels = imread(io.BytesIO(base64.b64decode(image["image/png"])))
    assert np.array_equal(pixels, imread(io.BytesIO(png.getvalue())))
    assert shown.dpi == saved.dpi
    assert shown.get_layout_engine().get() == saved.get_layout_engine().get()
