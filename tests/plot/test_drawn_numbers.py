"""What a figure draws is what the result holds."""

import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib import plot as plots

TRIAL = bl.load_trial("vemurafenib")
ODD = bl.Trial([6, 1], [10, 10], [0.1, 0.2], ["<b>$x$", "high"], warnings=["<i>check"])
DESIGN = bl.Design(ODD.patients, ODD.null_rate, ODD.names, look=bl.Look(5, 0))


def test_the_forest_plot_draws_the_intervals():
    ax = plots.forest(TRIAL, measure="RR").axes[0]
    bars = [line.get_xdata() for line in ax.lines if len(line.get_xdata()) == 2][:7]
    counts = [*zip(TRIAL.responders, TRIAL.patients, strict=True), (18, 84)]
    wanted = np.array([stats.binomtest(y, n).proportion_ci() for y, n in counts]) / 0.15
    assert np.array(bars[:7]) == approx(wanted, abs=1e-8)
    assert ax.get_yticklabels()[5].get_text() == "NSCLC  8/19"


def test_the_coloured_tail_is_the_pvalue():
    tail = plots.null_distribution(TRIAL).axes[0].collections[1].get_segments()
    assert sum(top for _, (_, top) in tail) == approx(stats.binom.sf(17, 84, 0.15), abs=1e-5)


def test_each_bar_stands_beside_its_basket():
    margins = pd.Series({"a": -1.0, "b": 3.0, "c": 0.5})
    ax = plots.membership(margins).axes[0]
    drawn = {
        label.get_text(): bar.get_width()
        for label, bar in zip(ax.get_yticklabels(), ax.patches, strict=True)
    }
    assert drawn == margins.to_dict()


def test_posterior_means_are_drawn_in_order():
    table = bl.posterior(TRIAL, bl.Stratified())
    line = plots.posteriors({"model": table}, TRIAL).axes[0].lines[0]
    assert np.array(line.get_xdata()) == approx((TRIAL.responders + 1) / (TRIAL.patients + 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda **k: bl.plot.forest(ODD, **k),
        lambda **k: bl.plot.membership(bl.membership(ODD), **k),
        lambda **k: bl.plot.null_distribution(ODD, **k),
        lambda **k: bl.plot.null_rates(ODD, test="closed", **k),
        lambda **k: bl.plot.posteriors({"m": bl.posterior(ODD, bl.Stratified())}, ODD, **k),
        lambda **k: bl.plot.power_by_size(bl.sample_size(0.1, 0.5), **k),
        lambda **k: bl.plot.lines(pd.DataFrame({"$a_$": [0.1, 0.2]}), **k),
        lambda **k: bl.plot.operating_characteristics(
            bl.operating_characteristics(DESIGN, bl.scenarios(DESIGN, 0.5), bl.GicRule()), **k
        ),
    ],
)
def test_a_plot_is_a_figure_that_shows_itself_or_draws_on_the_users_axes(draw):
    with mpl.rc_context({"font.size": 17}):
        shown, _ = DisplayFormatter().format(draw())
        assert mpl.rcParams["font.size"] == 17
    assert "image/png" in shown and re.search(r"\d\.\d{4}", shown["text/plain"])
    left, right = Figure().subplots(1, 2)
    assert draw(ax=right) is right.figure and right.has_data() and not left.has_data()


def test_power_by_size_and_the_scenarios_draw_their_numbers():
    line = bl.plot.power_by_size(bl.sample_size(0.1, 0.3), [25, 40]).axes[0].lines[0]
    assert list(line.get_ydata()) == approx(stats.binom.sf([6, 8], [25, 40], 0.3))
    results = bl.operating_characteristics(DESIGN, [[0.5, 0.2]], bl.SeparateTests())
    ax = bl.plot.operating_characteristics(results).axes[0]
    filled, open_ = ([x for line in ax.lines[k::2] for x in line.get_xdata()] for k in (0, 1))
    assert [*filled, *open_] == approx(results[0].reject.tolist())


def test_the_full_bars_of_two_alike_baskets_are_explained():
    margins = bl.membership(bl.Trial([3, 3], [10, 11], 0.1))
    assert margins.abs().tolist() == [5, 5]
    assert "do not show that they differ" in bl.plot.membership(margins).caption
