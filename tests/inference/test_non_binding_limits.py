"""Limits after a look whose stop may be overridden."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from tests import walks


def under(design, responders, patients, interim=None):
    return bl.Trial(responders, patients, design.null_rate, plan=design, interim=interim)


@pytest.mark.slow
@pytest.mark.parametrize(("planned", "look", "futility"), [(43, 13, 3), (34, 8, 1), (24, 8, 0)])
def test_each_side_keeps_its_level_under_the_worst_choice_of_overrides(planned, look, futility):
    design = bl.Design([planned], 0.2, look=bl.Look(look, futility), binding=False)

    def limits(early, responders, patients):
        table = bl.basket_table(under(design, [responders], [patients], {"1": [early]}))
        return table.low.iloc[0], table.high.iloc[0]

    later = np.arange(planned - look + 1)
    went_on = np.array([[limits(y, y + more, planned) for more in later] for y in range(look + 1)])
    stopped = np.array([limits(y, y, look) for y in range(futility + 1)])
    for rate in np.linspace(0.01, 0.99, 197):
        for side, misses in enumerate([np.greater, np.less]):
            missed = misses(went_on[..., side], rate) @ stats.binom.pmf(later, later[-1], rate)
            if_stopped = misses(stopped[:, side], rate)
            missed[: futility + 1] = np.maximum(missed[: futility + 1], if_stopped)
            assert missed @ stats.binom.pmf(range(look + 1), look, rate) <= 0.025


def test_the_limits_of_an_overridden_basket_are_those_of_two_binomials():
    design = bl.Design([43], 0.2, look=bl.Look(13, 3), binding=False)
    for responders, high_from in (18, (18, 43)), (4, (2, 13)):
        row = bl.basket_table(under(design, [responders], [43], {"1": [2]})).iloc[0]
        assert row.low == approx(stats.binomtest(responders, 43).proportion_ci().low)
        assert row.high == approx(stats.binomtest(*high_from).proportion_ci().high)


def test_many_late_responders_do_not_turn_the_limits_round():
    design = bl.Design([34], 0.1, look=bl.Look(8, 0), binding=False)
    row = bl.basket_table(under(design, [20], [28], {"1": [0]})).iloc[0]
    assert row.low == approx(stats.binomtest(20, 34).proportion_ci().low)
    assert row.high == approx(stats.binomtest(20, 28).proportion_ci().high)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(["RD", "iwRR", "OR"]), st.sampled_from([0.5, 0.95]))
def test_no_interval_is_upside_down(seed, measure, level):
    generator = np.random.default_rng(seed)
    sites = [walks.random_site(generator, 14) for _ in range(generator.integers(1, 5))]
    sites = [site._replace(late=int(generator.integers(8))) for site in sites]
    ends = []
    for site in sites:  # a poor start and a good finish is what turned an interval round
        rates = np.where(np.arange(site.size) < generator.integers(8), 0.1, generator.random())
        ends.append(walks.run(site, (generator.random(site.size) < rates).astype(int).tolist()))
    trial = walks.trial(walks.design(sites), ends)
    estimate = bl.mantel_haenszel(trial, measure=measure, unbiased=trial.has_unbiased_estimate)
    for table in bl.basket_table(trial, confidence_level=level), estimate.intervals(level):
        assert (table.low <= table.high).all()


def test_patients_on_study_bias_the_corrected_rate_and_the_note_says_so():
    stages = (4, 0, None), (6, 1, None), (8, 2, None)
    trials, probabilities = walks.trials([walks.Site(12, 0.2, stages, binding=False, late=2)])
    tables = [bl.basket_table(trial) for trial in trials]
    corrected = np.array([table.unbiased_rate.iloc[0] for table in tables])
    assert probabilities([0.25]) @ corrected - 0.25 == approx(0.035, abs=5e-4)
    notes = itertools.chain.from_iterable(table.attrs["warnings"] for table in tables)
    assert sum("already on study" in note for note in notes) == len(tables)


def test_where_no_common_effect_fits_the_interval_says_so_and_is_the_right_way_up():
    boundaries = [bl.Boundaries(19, 0), bl.Boundaries([2, 3], [None, 1], [2, None])]
    design = bl.Design([28, 4], [0.5, 0.2], boundaries=boundaries, binding=False)
    trial = under(design, [11, 6], [19, 6], {"2": [2, 3]})
    interval = bl.mantel_haenszel(trial, measure="iwRR").confidence_interval(0.5, method="exact")
    assert interval.low < interval.high and "No common effect fits" in interval.notes[-1]
