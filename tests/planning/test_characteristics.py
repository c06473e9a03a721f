"""The engine without looks: characteristics, coverage, the worst case and calibration."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.method.section4_effects import get_measure
from basketlib.planning.engine import outcomes
from basketlib.planning.engine.rules import Decisions, ScoredRule
from basketlib.replication.coverage import exact_misses
from basketlib.replication.wald_coverage import wald_misses
from tests import brute
from tests.support import designs

Z = stats.norm.ppf(0.975)
TABLE7 = bl.Design([20, 20, 10, 10], 0.1)
SMALL = bl.Design([8, 8, 6], [0.1, 0.1, 0.2])
linear = st.sampled_from(["RD", "RR", "iwRR"])


@given(designs(baskets=(1, 3), patients=(1, 4)), linear, st.sampled_from([2, None]), st.data())
def test_the_gic_rule_equals_a_plain_loop(design, measure, most, data):
    true = np.array([data.draw(st.sampled_from([p, 0.9])) for p in design.null_rate])
    candidates = [p for p in brute.partitions(list(range(len(design)))) if len(p) <= (most or 9)]
    null, totals = true <= design.null_rate, 0
    for y, p in brute.outcomes(design.patients, true):
        drawn = list(brute.gic_rule(brute.baskets_of(y, design), candidates, measure, Z))
        for rate, claim in (np.array(decisions).T for decisions in drawn):
            whole = [claim[null].any(), claim[~null].any(), np.sum(claim != null)]
            totals += (
                p / len(drawn) * np.concatenate([claim, rate - true, (rate - true) ** 2, whole])
            )
    r = bl.operating_characteristics(design, true, bl.GicRule(measure=measure, max_subclasses=most))
    found = [*r.reject, *r.bias, *r.mse, r.family_wise_error, r.any_true_claim, r.correct_decisions]
    assert found == approx(totals, abs=1e-10)


def test_reference_values_of_table_7():
    result = bl.operating_characteristics(TABLE7, [0.1, 0.1, 0.3, 0.3], bl.GicRule())
    assert result.exact
    assert result.reject == approx([0.064245, 0.064245, 0.408990, 0.408990], abs=1e-6)
    assert result.family_wise_error == approx(0.119335, abs=1e-6)


@pytest.mark.parametrize(
    "rule", [bl.GicRule(measure="OR"), bl.SeparateTests(adjust="holm"), bl.Exnex()]
)
def test_symmetry_and_chunks_change_nothing(rule, monkeypatch):
    quick = bl.operating_characteristics(SMALL, [0.3, 0.3, 0.2], rule)
    monkeypatch.setattr(outcomes, "EXACT_CHUNK", 100)
    slow = bl.operating_characteristics(SMALL, [0.3, 0.3, 0.2], lambda y, design: rule(y, design))
    assert [*quick.reject, *quick.mse] == approx([*slow.reject, *slow.mse], abs=1e-12)


def test_simulation_is_seeded_labelled_and_near_the_exact_value():
    def run(**options):
        return bl.operating_characteristics(SMALL, [0.1, 0.4, 0.4], bl.GicRule(), **options)

    exact, simulated = run(), run(method="simulate", replicates=25_000, seed=3)
    assert simulated == run(method="simulate", replicates=25_000, seed=3)
    assert simulated != run(method="simulate", replicates=25_000, seed=4)
    assert not simulated.exact and "25,000" in simulated.notes[0]
    for name in ("reject", "bias", "mse", "family_wise_error", "correct_decisions"):
        gap = np.abs(getattr(simulated, name) - getattr(exact, name))
        assert np.all(gap < 4 * simulated.standard_error(name))


def test_a_large_design_is_simulated_and_a_rule_runs_once_for_many_scenarios():
    large = bl.Design(range(20, 30), 0.1)
    assert not bl.operating_characteristics(large, 0.1, bl.SeparateTests(), replicates=100).exact
    rows = []

    def rule(y, design):
        rows.append(len(y))
        return y / design.patients, y > 2

    results = bl.operating_characteristics(SMALL, [[0.1], [0.3], [0.5]], rule)
    assert sum(rows) == 9 * 9 * 7
    assert results[1].reject == approx(stats.binom.sf(2, SMALL.patients, 0.3))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda y, d: (y[:, 0], y > 1), "shape"),
        (lambda y, d: (y / 9, y / 9), "True or False"),
        (lambda y, d: (np.where(y == 2, np.nan, 0), y > 1), "no number"),
        (lambda y, d: y > 1, "two arrays"),
        (bl.GicRule, "give a rule"),
    ],
)
def test_a_faulty_rule_is_refused(rule, message):
    with pytest.raises(bl.InputError, match=message):
        bl.operating_characteristics(SMALL, 0.3, rule)


@pytest.mark.slow
@given(designs(baskets=(1, 3), patients=(2, 4)), linear, st.sampled_from([0.33, 0.61]))
def test_coverage_of_both_intervals_equals_enumeration(design, measure, rate):
    true = np.full(len(design), rate)
    target = brute.estimate(
        list(zip(design.patients * true, design.patients, design.null_rate, strict=True)), measure
    )[0]
    for method, misses in ("wald", wald_misses), ("exact", exact_misses):
        wanted = np.zeros(2)
        for y, p in brute.outcomes(design.patients, true):
            result = bl.mantel_haenszel(
                bl.Trial(y, design.patients, design.null_rate), measure=measure
            )
            low, high = result.confidence_interval(0.87, method=method)
            wanted += p * np.array([low > target + 1e-10, high < target - 1e-10])
        assert misses(design, true, get_measure(measure), target, 0.87) == approx(wanted, abs=1e-7)


def worst_by_loop(rule, active):
    patterns = itertools.product(*({p, active} for p in SMALL.null_rate.tolist()))
    return max(bl.operating_characteristics(SMALL, p, rule).family_wise_error for p in patterns)


def test_the_worst_case_is_the_greatest_over_all_patterns():
    worst = bl.worst_family_wise_error(SMALL, 0.5, bl.GicRule())
    assert worst.family_wise_error == approx(worst_by_loop(bl.GicRule(), 0.5))
    assert (
        bl.worst_family_wise_error(SMALL, 0.5, bl.SeparateTests(adjust="holm")).family_wise_error
        <= 0.025
    )


OWN = bl.ThresholdRule(lambda y, d: (y / d.patients, y - d.patients * d.null_rate), threshold=0)
RULES = [bl.GicRule(), bl.SeparateTests(), bl.SeparateTests(adjust="holm"), bl.Stratified()]


def threshold_of(rule):
    if isinstance(rule, bl.SeparateTests):
        return 1 - rule.alpha
    if isinstance(rule, bl.GicRule):
        return rule.confidence_level
    return rule.threshold


@pytest.mark.slow
@pytest.mark.parametrize("active", [None, 0.5])
@pytest.mark.parametrize(
    "rule", [*RULES, bl.Fujikawa(), bl.Berry(), bl.Exnex(), OWN], ids=lambda r: type(r).__name__
)
def test_calibration_holds_the_error_and_no_more_lenient_threshold_does(rule, active, monkeypatch):
    monkeypatch.setattr(outcomes, "EXACT_CHUNK", 200)

    def error(rule):
        if active:
            return worst_by_loop(rule, active)
        return bl.operating_characteristics(SMALL, SMALL.null_rate, rule).family_wise_error

    found = bl.calibrate(SMALL, rule, family_wise_error=0.1, active_rate=active)
    threshold = threshold_of(found)
    assert type(found) is type(rule)
    assert error(found) <= 0.1 < error(found.with_threshold(threshold - 1.1e-4))


def test_calibration_says_when_it_is_simulated_or_impossible():
    with pytest.warns(UserWarning, match="standard error"):
        bl.calibrate(SMALL, bl.GicRule(), method="simulate", replicates=2000)
    with pytest.raises(bl.InputError, match="No threshold"):
        bl.calibrate(bl.Design([1, 1], 0.5), bl.SeparateTests())
    with pytest.raises(bl.InputError, match="no threshold"):
        bl.calibrate(SMALL, lambda y, d: (y, y > 0))


@pytest.mark.parametrize("active", [None, "any"])
def test_the_warning_of_a_simulated_threshold_points_at_the_caller(active):
    options = {"active_rate": active, "method": "simulate", "replicates": 500}
    with pytest.warns(UserWarning, match="500 simulated trials") as caught:
        bl.calibrate(bl.Design([8], 0.2), OWN, **options)
    (warning,) = caught
    assert warning.filename == __file__
    assert ("eleven true rates" in str(warning.message)) == (active == "any")


def test_the_rough_search_takes_a_whole_seed_of_any_type():
    def worst(seed):
        options = {"method": "simulate", "replicates": 500, "seed": seed}
        return bl.worst_family_wise_error(bl.Design([8], 0.2), "any", OWN, **options)

    assert worst(3.0) == worst(3)


@dataclass(frozen=True)
class Excess(ScoredRule):
    threshold: float = 0

    def __call__(self, responders, design):
        excess = responders - design.patients * design.null_rate
        return Decisions(responders / design.patients, excess >= self.threshold, excess)


def test_a_subclass_needs_only_a_threshold_and_a_call():
    design = bl.Design(SMALL.patients, SMALL.null_rate, look=bl.Look(4, futility=0))
    ours = bl.calibrate(design, Excess(), active_rate="any")
    assert ours.threshold == bl.calibrate(design, OWN, active_rate="any").threshold


def test_a_subclass_that_says_it_is_slow_is_refused_at_once():
    class Slow(Excess):
        def seconds(self, design):
            return 100.0

    with pytest.raises(bl.TooLargeError, match="would take"):
        bl.operating_characteristics(SMALL, 0.3, Slow())
