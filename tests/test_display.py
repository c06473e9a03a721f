import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.display import plots, trial_report

TRIAL = bl.load_trial("vemurafenib")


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


@pytest.mark.parametrize(
    ("responders", "phrases"),
    [
        (
            [6, 6],
            ["test shows", "confirms basket 1 (6 of 10) and basket 2 (6 of 10)", "50.0 more"],
        ),
        ([5, 0], ["does not show", "appear to differ", "does not replace it"]),
        ([1, 0], ["does not show", "no single basket", "5.0 fewer"]),
    ],
)
def test_the_conclusion_follows_the_results(responders, phrases):
    trial = bl.Trial(responders, [10, 10], 0.1)
    text = " ".join(trial_report.conclusion(trial, bl.basket_table(trial), "RD", 0.95))
    assert [phrase for phrase in phrases if phrase not in text] == []
