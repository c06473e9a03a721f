"""Calls that would run for hours either finish or are refused before the work starts."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.inference.subclasses.splits import SplitSearch
from basketlib.method.section4_effects import get_measure
from basketlib.planning.question import Question
from tests.support import NULL_RATES, trials

TEN = bl.Design(range(11, 21), 0.1)
HUGE = bl.Trial([10**6] * 3, [10**7] * 3, [0.1, 0.11, 0.12])


@pytest.mark.parametrize(
    "call",
    [
        lambda: bl.worst_family_wise_error(TEN, 0.3, bl.GicRule()),
        lambda: bl.plot.power_by_size(bl.sample_size(0.1, 0.3), range(1, 10**6)),
        lambda: bl.worst_family_wise_error(TEN, "any", bl.GicRule()),
        lambda: bl.calibrate(TEN, bl.GicRule(), active_rate="any"),
        lambda: bl.operating_characteristics(TEN, 0.3, bl.SeparateTests(), replicates=10**10),
        lambda: bl.mantel_haenszel(HUGE).confidence_interval(method="exact"),
        lambda: bl.closed_test(bl.Trial([10**6] * 8, [2 * 10**6] * 8, 0.1)),
        lambda: bl.power(bl.Design([10**7] * 50, np.linspace(0.1, 0.2, 50)), 0.3),
    ],
)
def test_hours_of_work_are_refused_with_a_remedy(call):
    with pytest.raises(bl.TooLargeError, match=r"would take.*(Use|Give) "):
        call()


def test_the_exact_interval_for_ten_million_patients():
    found = bl.mantel_haenszel(bl.Trial([10**6], [10**7], 0.1)).confidence_interval(method="exact")
    assert np.add(found, 0.1) == approx(stats.binomtest(10**6, 10**7).proportion_ci())


@pytest.mark.parametrize(("baskets", "least", "rows"), [(30, 301, 1), (29, 290, 1), (30, 300, 10)])
def test_a_least_size_that_few_splits_meet(baskets, least, rows):
    y = np.random.default_rng(0).binomial(20, 0.2, baskets)
    assert len(bl.rank_partitions(bl.Trial(y, [20] * baskets, 0.1), min_patients=least)) == rows


@given(trials(baskets=(3, 10), patients=(1, 12), one_null_rate=True), st.floats(0, 0.55))
def test_bounding_with_a_least_size_loses_no_split(trial, share):
    least = max(int(share * trial.patients.sum()), 1)
    search = SplitSearch(trial, get_measure("RD"), "formula", least)
    assert search.best(4, bounded=True).gic == approx(search.best(4, bounded=False).gic)


def test_a_size_is_found_though_the_largest_falls_short():
    null, true = [0.02, 0.5, 0.05, 0.02], [0.27, 0.9, 0.3, 0.27]
    plan = bl.sample_size(null, true, shares=[2, 3, 2, 1], measure="iwRR", max_patients=15)
    assert plan.design.patients.sum() == 14


@pytest.mark.slow
@settings(max_examples=15)
@given(
    st.lists(NULL_RATES, min_size=1, max_size=2),
    st.sampled_from(["RD", "iwRR"]),
    st.floats(0.2, 0.8),
)
def test_the_bounds_on_power_pass_over_no_total_that_matters(null, measure, gain):
    true = null + gain * (1 - np.array(null))
    plan = bl.sample_size(null, true, measure=measure, alpha=0.1)
    question = Question.of(null, true, None, None, 0.1, 0.8)
    totals = np.arange(len(null), plan.stable_total + 15)
    enough = np.array(
        [bl.power(question.design(t), true, measure=measure, alpha=0.1) >= 0.8 for t in totals]
    )
    assert plan.design.patients.sum() == totals[enough][0]
    assert plan.stable_total == totals[~enough].max(initial=len(null) - 1) + 1


def test_a_least_size_bounds_the_subclasses_that_are_listed():
    trial = bl.Trial([3] * 13, [10] * 13, 0.1)
    found = bl.rank_partitions(trial, max_subclasses=None, min_patients=60, top=None)
    assert len(found) == 1 + math.comb(13, 6)
