import dataclasses
import re
from fractions import Fraction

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
from basketlib.report.analysis import sentences, trial_report
from tests import brute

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
            ["test shows", "identifies basket 1 (6 of 10) and basket 2 (6 of 10)", "50.0 more"],
        ),
        ([5, 0], ["does not show", "appear to differ", "a lead and not a confirmation"]),
        ([1, 0], ["does not show", "no single basket", "5.0 fewer"]),
    ],
)
def test_the_conclusion_follows_the_results(responders, phrases):
    trial = bl.Trial(responders, [10, 10], 0.1)
    text = " ".join(trial_report.conclusion(trial, bl.basket_table(trial), "RD", 0.95))
    assert [phrase for phrase in phrases if phrase not in text] == []


ODD = bl.Trial([6, 1], [10, 10], [0.1, 0.2], ["<b>$x$", "high"], warnings=["<i>check"])
DESIGN = bl.Design(ODD.patients, ODD.null_rate, ODD.names, look=bl.Look(5, 0))


@pytest.mark.parametrize(
    ("make", "wanted"),
    [
        (lambda: ODD, ["<b>$x$", "60.0%", "<i>check"]),
        (lambda: DESIGN, ["<b>$x$", "Stop if responders"]),
        (lambda: bl.exact_test(TRIAL), ["0.0719"]),
        (lambda: bl.closed_test(TRIAL), ["0.0056", "0.0120", "NSCLC"]),
        (lambda: bl.mantel_haenszel(bl.Trial([0], [9], 0.1)), ["-0.100", "zero width"]),
        (lambda: bl.goodness_of_fit(ODD), ["null rates differ"]),
        (lambda: bl.rank_partitions(ODD).head(1), ["{<b>$x$} {high}"]),
        (lambda: bl.operating_characteristics(DESIGN, 0.3, bl.GicRule()), ["<b>$x$", "Early stop"]),
        (lambda: bl.operating_characteristics(DESIGN, [[0.3]], bl.GicRule()), ["<b>$x$", "high"]),
        (lambda: bl.worst_family_wise_error(DESIGN, "any", bl.GicRule()), ["not prove"]),
        (lambda: bl.sample_size(0.1, 0.3, alpha=0.05), ["25", "Type I error"]),
        (lambda: bl.two_stage_design(0.1, 0.3, alpha=0.05), ["29", "4.71%"]),
    ],
)
def test_results_show_themselves_as_tables_and_as_text(make, wanted):
    shown, _ = DisplayFormatter().format(make())
    text, html = " ".join(shown["text/plain"].split()), shown["text/html"]
    assert "<table" in html and "<b>" not in html and "<i>" not in html
    for part in wanted:
        assert part in text and part.replace("<", "&lt;").replace(">", "&gt;") in html


def test_a_table_is_a_data_frame_whose_formats_do_not_outlive_arithmetic():
    table = bl.basket_table(TRIAL)
    assert isinstance(table, pd.DataFrame) and "28.6%" in table[["rate"]]._repr_html_()
    assert type(100 * table[["rate"]]) is pd.DataFrame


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


def test_the_conclusion_quotes_the_average_interval_and_says_when_it_disagrees():
    def conclusion(*counts, measure="RD"):
        return " ".join(trial_report.Findings.of(bl.Trial(*counts), measure, 0.95).conclusion())

    assert "-0.220 to -0.149" in conclusion([0, 0, 0], [20, 20, 10], [0.05, 0.4, 0.2])
    assert "appear to differ" not in conclusion([2, 8], [30, 30], [0.05, 0.4])
    assert "disagrees with the test" in conclusion([5, 20], [20, 20], [0.05, 0.9])
    assert "assumes one odds ratio" in conclusion([5, 9], [20, 20], [0.05, 0.4], measure="OR")


def test_the_methods_paragraph_names_the_analyses_that_were_run():
    trial = bl.Trial([5, 9], [20, 20], [0.05, 0.4], ["Lung", "Skin"])
    found = trial_report.Findings.of(trial, "iwRR", 0.95)

    def methods(**results):
        return dataclasses.replace(found, **results).methods(partitions=False, models=[])

    for phrase in "inverse of each basket's null rate", "gamma distribution", "by Pearson's":
        assert phrase in methods()
    wald, exact = (found.estimate.confidence_interval(method=m) for m in ("wald", "exact"))
    assert "interval from the normal approximation" in methods(interval=wald)
    assert "interval from inverting the exact test" in methods(interval=exact)
    assert "by Hattori and Morita's chi-squared test at the Mantel" in methods(
        fit=bl.goodness_of_fit(trial, method="paper")
    )
    own = methods(test=bl.exact_test(trial, weights=[1, 2.5]), interval=exact)
    assert "weighted by 1 in Lung and 2.5 in Skin" in own and "measure's own weights" in own


def test_a_printed_critical_value_gives_the_printed_type_one_error():
    null_rate = [Fraction(k, 10) for k in (1, 2, 3)]
    plan = bl.one_stage_design(
        bl.Design([15, 8, 7], [0.1, 0.2, 0.3]), 0.5, measure="iwRR", alpha=0.05
    )
    printed = Fraction(re.search(r"53\.3+\d?", str(plan))[0])  # the true value is 53 1/3
    size = sum(
        chance
        for y, chance in brute.outcomes([15, 8, 7], [0.1, 0.2, 0.3])
        if sum(int(k) / p for k, p in zip(y, null_rate, strict=True)) > printed
    )
    assert size == approx(plan.size) and size < 0.05


def test_sentences_follow_settings_that_were_changed_in_one_call():
    trial = bl.Trial([7, 2, 5, 0], [19, 14, 9, 6], [0.1, 0.2, 0.3, 0.15], list("abcd"))
    table = bl.sensitivity.leave_one_out(trial, test="closed")
    assert table.attrs["pvalue"] == approx(bl.closed_test(trial).pvalue)
    factor = bl.sensitivity.tipping_factor(trial, alpha=0.1)
    assert "10% level" in trial_report.tipping_sentence(trial, factor, 0.95, bl.exact_test(trial))
    found = trial_report.Findings.of(trial, "RD", 0.95)
    narrow = dataclasses.replace(found, interval=found.estimate.confidence_interval(0.8))
    assert "not at the test's level" in narrow.conclusion()[1]
    assert "not at the test's level" not in found.conclusion()[1]
    ranked = bl.rank_partitions(trial, max_subclasses=3)
    assert "Estimate of the rest" not in trial_report.partitions(ranked)
    most = ranked.attrs["max_subclasses"]
    assert "at most 3 subclasses" in found.methods(partitions=True, models=[], max_subclasses=most)


def test_beyond_the_closed_tests_limit_only_holm_is_shown():
    found = trial_report.Findings.of(TRIAL, "RD", 0.95)
    found = dataclasses.replace(found, closed=bl.TooLargeError("too many"))
    assert "only Holm's method is shown" in found.conclusion()[-1]
    with pytest.raises(bl.InputError, match="different versions"):
        dataclasses.replace(found, trial=TRIAL.without("ATC"))
    with pytest.raises(bl.TooLargeError):
        dataclasses.replace(found, primary="closed")


def test_sentences_that_could_mislead():
    flat = bl.Trial([9, 0], [30, 30], 0.3, ["a", "b"])
    assert "not above the null rate in a" in sentences.membership(bl.membership(flat), flat)
    infinite = bl.rank_partitions(bl.Trial([4, 2], [4, 2], 0.1), measure="OR")
    assert trial_report.partitions(infinite).iloc[1, 3].startswith("(equal)")
    assert "ignores their null rates" in trial_report.models_sentence(["Fujikawa"])
    methods = trial_report.methods(TRIAL, "RD", 0.95, partitions=True, models=[])
    assert "not adjusted for any interim analysis" in methods and "Clopper–Pearson" in methods
