import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import basketlib as bl
from basketlib import replication
from basketlib.inference.closed_testing import closed
from basketlib.planning.engine import closed_rule
from tests import brute
from tests.support import designs, trials

TABLE7 = bl.Design([20, 20, 10, 10], 0.1)
levels = st.sampled_from([0.025, 0.11, 0.3])


def subsets(items):
    return [s for size in range(len(items) + 1) for s in itertools.combinations(items, size)]


@given(trials(patients=(1, 5)), levels, st.sampled_from([1, closed.MAX_CELLS]))
def test_it_equals_an_enumeration_of_all_subsets_and_outcomes(trial, alpha, cells):
    y, n, p0 = (values.tolist() for values in trial.counts)
    wanted = brute.closed_pvalues(y, list(zip(n, p0, strict=True)))
    with pytest.MonkeyPatch.context() as patch:  # with little room, no subset is stored
        patch.setattr(closed, "MAX_CELLS", max(cells, closed.score(*trial.counts).sum()))
        result = bl.closed_test(trial)
    everyone = tuple(range(len(y)))
    assert result.pvalue == approx(wanted[everyone], rel=1e-10)
    adjusted = [max(p for s, p in wanted.items() if k in s) for k in everyone]
    assert result.adjusted_pvalues.tolist() == approx(adjusted, rel=1e-10)
    for chosen in subsets(everyone):
        held = [len(set(s) & set(chosen)) for s, p in wanted.items() if p > alpha * (1 + 1e-12)]
        names = [trial.names[k] for k in chosen]
        assert result.at_least(names, alpha) == len(chosen) - max(held, default=0)


def test_the_reference_values():
    result = bl.closed_test(bl.load_trial("vemurafenib"))
    assert result.pvalue == approx(0.005648, abs=1e-6)
    assert result.scores.tolist() == [3, 73, 0, 0, 0, 133]
    assert result.adjusted_pvalues.tolist() == approx(
        [0.594357, 0.039038, 1, 1, 1, 0.011978], abs=1e-6
    )
    assert result.confirmed() == ["NSCLC"]
    assert [result.at_least(["ATC", "ECD/LCH", "NSCLC"], a) for a in (0.025, 0.05)] == [1, 2]
    result = bl.closed_test(bl.load_trial("imatinib"))
    assert [result.pvalue, *result.adjusted_pvalues] == approx(
        [0.089492, 1, 1, 1, 0.298171, 0.119653, 1, 0.534653, 0.892767, 1, 0.877070], abs=1e-6
    )
    result = bl.closed_test(bl.load_trial("summit"))
    assert [result.pvalue, result.adjusted_pvalues["Breast"]] == approx([0.017607] * 2, abs=1e-6)


def test_the_reference_values_of_table_7():
    rates = [0.1, 0.1, 0.3, 0.3]
    result = bl.operating_characteristics(TABLE7, rates, bl.ClosedTest())
    assert result.reject == approx([0.009102, 0.009102, 0.320510, 0.320510], abs=1e-6)
    assert result.family_wise_error == approx(0.018081, abs=1e-6)
    assert bl.power(TABLE7, rates, test="closed") == approx(0.543577, abs=1e-6)
    scenarios = replication.table7_scenarios()

    def mean_power(rule):
        results = bl.operating_characteristics(TABLE7, scenarios.values, rule)
        return np.array([r.reject for r in results])[scenarios.values > 0.1].mean()

    assert mean_power(bl.ClosedTest()) == approx(0.614993, abs=1e-6)
    assert mean_power(bl.SeparateTests(adjust="holm")) == approx(0.472, abs=5e-4)


@pytest.mark.slow
@settings(max_examples=20)
@given(designs(baskets=(2, 3), patients=(2, 4)), levels, st.data())
def test_claims_and_all_bounds_hold_together_and_the_rule_and_power_agree(design, alpha, data):
    factors = st.sampled_from([0, 0.5, 0.9, 1, 1, 1, 1.2, 3, 20])
    true = np.minimum(design.null_rate * [data.draw(factors) for _ in design.names], 1)
    active = {name for name, a in zip(design.names, true > design.null_rate, strict=True) if a}
    wrong = false_claim = overall = 0
    claims = np.zeros(len(design))
    for y, p in brute.outcomes(design.patients, true):
        result = bl.closed_test(bl.Trial(y, design.patients, design.null_rate))
        wrong += p * any(
            result.at_least(s, alpha) > len(active & set(s)) for s in subsets(design.names)
        )
        confirmed = result.confirmed(alpha)
        false_claim += p * (not set(confirmed) <= active)
        claims += p * np.isin(design.names, confirmed)
        overall += p * (result.pvalue <= alpha * (1 + 1e-12))
    assert false_claim <= wrong + 1e-12 <= alpha + 1e-9
    found = bl.operating_characteristics(design, true, bl.ClosedTest(alpha=alpha))
    assert [*found.reject, found.family_wise_error] == approx([*claims, false_claim], abs=1e-12)
    assert bl.power(design, true, alpha=alpha, test="closed") == approx(overall, abs=1e-12)


def test_a_rule_for_many_baskets_decides_as_its_tables_would(monkeypatch):
    design = bl.Design([6, 5, 4], [0.1, 0.2, 0.3])
    y = np.random.default_rng(0).binomial(design.patients, 0.5, (30, 3))
    tabled = bl.ClosedTest()(y, design)
    monkeypatch.setattr(closed_rule, "MOST_TABLED", 0)
    assert bl.ClosedTest()(y, design).evidence == approx(tabled.evidence, abs=1e-12)


def test_sixteen_baskets_above_their_null_rates_among_many_and_the_limit():
    result = bl.closed_test(bl.Trial([9] + [3] * 15 + [0] * 100, [12] * 116, 0.1))
    assert result.confirmed() == ["1"] and result.pvalue <= result.adjusted_pvalues.min()
    with pytest.raises(bl.TooLargeError, match="Holm"):
        bl.closed_test(bl.Trial([5] * 21, [10] * 21, 0.1))


def test_a_tiny_pvalue_keeps_its_digits():
    assert bl.closed_test(bl.Trial([40, 30], [40, 30], 0.1)).pvalue == approx(1e-70, rel=1e-9)
