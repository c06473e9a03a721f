import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.inference import sensitivity
from basketlib.method import weighted_sum
from tests import brute
from tests.support import MEASURES, measures, trials

UNEQUAL = bl.load_trial("vemurafenib", null_rate=[0.15, 0.15, 0.1, 0.1, 0.05, 0.05])
# From an independent implementation: p, estimate, Wald and exact limits, one GIC, and the least.
REFERENCE = {
    "RD": (0.00073598, 0.119048, 0.037390, 0.200706, 0.037450, 0.221776, 47.696765, 35.564458),
    "RR": (0.00073598, 2.250000, 1.392591, 3.107409, 1.397909, 3.292696, 49.276692, 40.049967),
    "iwRR": (0.00005739, 2.777778, 1.636197, 3.919358, 1.759289, 4.004832, 51.400420, 40.512573),
    "OR": (0.00073598, 2.612903, 1.322125, 3.903682, 1.469328, 4.575626, 49.098787, 38.843489),
}


@pytest.mark.parametrize("measure", MEASURES)
def test_reference_values_with_unequal_null_rates(measure):
    pvalue, *rest = REFERENCE[measure]
    result = bl.mantel_haenszel(UNEQUAL, measure=measure.upper())
    best = bl.rank_partitions(UNEQUAL, measure=measure).iloc[0]
    found = [result.estimate, *result.confidence_interval()]
    found += [*result.confidence_interval(method="exact")]
    found += [bl.gic(UNEQUAL, [UNEQUAL.names], measure=measure), best.gic]
    assert bl.exact_test(UNEQUAL, measure=measure).pvalue == approx(pvalue, abs=5e-9)
    assert found == approx(rest, abs=1e-6)
    assert best.partition[1] == (["NSCLC"] if "RR" in measure else ["CCA", "CRC-V", "CRC-VC"])


@given(trials(), measures)
def test_pvalue_equals_enumeration(trial, measure):
    p0 = trial.null_rate
    observed = brute.statistic(trial.responders, p0, measure)
    outcomes = brute.outcomes(trial.patients, p0)
    tail = sum(p for y, p in outcomes if brute.statistic(y, p0, measure) > observed - 1e-9)
    assert bl.exact_test(trial, measure=measure).pvalue == approx(tail, rel=1e-10, abs=0)


def test_sums_that_differ_by_rounding_are_equal():
    trial = bl.Trial([1, 1, 0], [1, 1, 1], 0.5)
    assert bl.exact_test(trial, weights=[0.1, 0.2, 0.3]).pvalue == approx(5 / 8)


def test_a_tiny_tail_keeps_its_relative_accuracy():
    pvalue = bl.exact_test(bl.Trial([100, 50], [100, 50], [0.1, 0.2]), measure="iwRR").pvalue
    assert pvalue == approx(0.1**100 * 0.2**50, rel=1e-9, abs=0)


def test_a_support_too_large_gives_a_tight_upper_bound_and_says_so(monkeypatch):
    trial = bl.Trial([2, 3, 1, 4, 2, 3], [9] * 6, [0.11, 0.13, 0.17, 0.19, 0.23, 0.29])
    exact = bl.exact_test(trial, measure="iwRR")
    monkeypatch.setattr(weighted_sum, "MAX_SUPPORT", 50)
    bounded = bl.exact_test(trial, measure="iwRR")
    assert not exact.notes and "upper bound" in bounded.notes[0]
    assert exact.pvalue <= bounded.pvalue < 1.01 * exact.pvalue


@given(trials(), measures)
def test_estimate_and_error_equal_the_formulas(trial, measure):
    result = bl.mantel_haenszel(trial, measure=measure)
    wanted = brute.estimate(brute.baskets_of(trial.responders, trial), measure)
    assert (result.estimate, result.standard_error) == approx(wanted, abs=1e-9)


def test_the_variance_estimate_is_unbiased():
    n, rates = np.array([2, 3, 5]), np.array([0.2, 0.5, 0.7])
    mean = sum(
        p * bl.mantel_haenszel(bl.Trial(y, n, 0.1)).standard_error ** 2
        for y, p in brute.outcomes(n, rates)
    )
    assert mean == approx(n @ (rates * (1 - rates)) / n.sum() ** 2)


@given(trials(patients=(1, 30), one_null_rate=True), measures)
def test_one_null_rate_gives_the_pooled_clopper_pearson_interval(trial, measure):
    pooled = stats.binomtest(trial.responders.sum(), trial.patients.sum()).proportion_ci(0.9)
    limits = bl.mantel_haenszel(trial, measure=measure).confidence_interval(0.9, method="exact")
    p0 = trial.null_rate[0]
    rates = [1 if x == np.inf else brute.rate_and_slope(x, p0, measure)[0] for x in limits]
    assert rates == approx(list(pooled), abs=1e-8)


@given(trials(patients=(1, 15)), measures)
def test_the_exact_interval_agrees_with_the_test(trial, measure):
    low, _ = bl.mantel_haenszel(trial, measure=measure).confidence_interval(0.951, method="exact")
    assert (low > (measure != "RD")) == (bl.exact_test(trial, measure=measure).pvalue < 0.0245)


@pytest.mark.parametrize(
    ("responders", "patients", "measure", "note"),
    [
        ([0, 0], [5, 5], "RD", "zero width"),
        ([1, 0], [5, 5], "RR", "leaves the possible range"),
        ([5, 5], [5, 5], "OR", "infinite"),
        ([1, 9], [1, 20], "RD", "one patient"),
    ],
)
def test_edge_cases_get_a_note_and_no_nan(responders, patients, measure, note):
    result = bl.mantel_haenszel(bl.Trial(responders, patients, 0.1), measure=measure)
    assert any(note in text for text in result.notes)
    assert not np.isnan([result.estimate, *result.confidence_interval()]).any()


@given(trials(patients=(1, 40)))
def test_single_baskets_agree_with_scipy(trial):
    table = bl.basket_table(trial)
    for row in table.itertuples():
        counts = row.responders, row.patients
        assert (row.low, row.high) == approx(stats.binomtest(*counts).proportion_ci(), abs=1e-9)
        assert row.pvalue == approx(stats.binomtest(*counts, row.null_rate, "greater").pvalue)
    ordered = sorted(table.pvalue)
    for pvalue, adjusted in zip(table.pvalue, table.holm_pvalue, strict=True):
        steps = [(len(ordered) - k) * p for k, p in enumerate(ordered) if p <= pvalue]
        assert adjusted == approx(min(1, max(steps)))


@pytest.mark.parametrize(
    ("trial", "measure", "note"),
    [
        (bl.Trial([0, 2, 0], [20, 20, 15], [0.05, 0.4, 0.1]), "RD", "beyond the range"),
        (bl.Trial([12, 18], [20, 20], [0.1, 0.5]), "RR", "no common effect fits"),
    ],
)
def test_an_exact_interval_that_needs_held_rates_says_so(trial, measure, note):
    interval = bl.mantel_haenszel(trial, measure=measure).confidence_interval(method="exact")
    assert note in " ".join(interval.notes)


def test_pearsons_statistic_is_that_of_the_contingency_table():
    trial = bl.load_trial("vemurafenib")
    wanted = stats.chi2_contingency([trial.responders, trial.patients - trial.responders])
    found = bl.goodness_of_fit(trial, method="pearson")
    assert (found.statistic, found.df, found.pvalue) == approx((wanted[0], wanted[2], wanted[1]))


def test_sensitivity_with_one_null_rate_is_binomial():
    trial = bl.load_trial("vemurafenib")
    tipping = 0.15 * sensitivity.tipping_factor(trial, "RD", 0.025)
    assert tipping == approx(stats.binomtest(18, 84).proportion_ci().low)
    table = sensitivity.by_null_rate(trial, "iwRR", [0.5, 2, 7])
    assert table.pvalue.tolist() == approx(stats.binom.sf(17, 84, [0.075, 0.3]))
    assert sensitivity.leave_one_out(trial, "RD").pvalue["CRC-V"] == approx(
        stats.binom.sf(16, 58, 0.15)
    )


def test_sensitivity_analyses_keep_the_weights_of_a_test():
    y, n, p0, w = map(np.array, ([3, 1, 2], [5, 4, 6], [0.1, 0.3, 0.2], [3, 1, 0.5]))
    trial = bl.Trial(y, n, p0, list("abc"))
    test = bl.exact_test(trial, weights=w)

    def tail(factor=1, keep=slice(None)):
        outcomes = brute.outcomes(n[keep], factor * p0[keep])
        return sum(chance for counts, chance in outcomes if w[keep] @ counts >= w[keep] @ y[keep])

    found = sensitivity.by_null_rate(trial, factors=[0.5, 1, 2], test=test).pvalue
    assert list(found) == approx([tail(0.5), test.pvalue, tail(2)])
    found = sensitivity.leave_one_out(trial, test=test).pvalue
    assert list(found) == approx([tail(keep=keep) for keep in ([1, 2], [0, 2], [0, 1])])
    assert tail(sensitivity.tipping_factor(trial, alpha=0.05, test=test)) == approx(0.05)
    with pytest.raises(bl.InputError, match="other baskets"):
        sensitivity.by_null_rate(UNEQUAL, test=test)
    with pytest.raises(bl.InputError, match="more than once"):
        sensitivity.tipping_factor(trial, test="closed")
