"""Baskets with any number of looks, as planned: distributions, the engine and designs."""

import dataclasses
import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.report.protocol import by_basket_report
from tests import walks
from tests.support import ROOT

GS_DESIGN = json.loads((ROOT / "tests" / "peers" / "looks.json").read_text())["gsBinomialExact"][
    "cases"
]
SEEDS = st.integers(0, 10_000)


def sites_of(seed, baskets, most=7):
    generator = np.random.default_rng(seed)
    return [walks.random_site(generator, most, departs=False) for _ in range(baskets)]


@pytest.mark.parametrize("case", GS_DESIGN)
def test_gsdesigns_stopping_probabilities(case):
    *looks, patients = case["looks"]
    boundaries = bl.Boundaries(looks, case["futility"][:-1], case["efficacy"][:-1])
    design, endings = bl.Design([patients], 0.1, boundaries), boundaries.endings(patients)
    for k, rate in enumerate(case["rates"]):
        pmf = endings.pmf(rate)
        rows = zip(case["looks"], case["futility"], case["efficacy"], strict=True)
        for look, (n, futility, efficacy) in enumerate(rows):
            here, y = endings.patients == n, endings.responders
            assert pmf[here & (y <= futility)].sum() == approx(
                case["lower_by_rate_and_look"][k][look]
            )
            assert pmf[here & (y >= efficacy)].sum() == approx(
                case["upper_by_rate_and_look"][k][look]
            )
        found = bl.operating_characteristics(design, rate, bl.SeparateTests())
        assert found.expected_patients[0] == approx(case["expected_size"][k])


@pytest.mark.slow
@given(SEEDS, st.sampled_from([0.1, 0.5, 0.83]))
def test_one_baskets_pvalue_and_unbiased_rate_equal_those_of_its_patients(seed, rate):
    (site,) = sites_of(seed, 1, most=9)
    site = site._replace(binding=True)
    plan, ends = walks.design([site]), walks.runs(site, site.null_rate)

    def rank(end):  # the stage-wise order
        stage = {"futile": end.patients - 100, "finished": 0, "success": 100 - end.patients}
        return stage[end.end], end.responders

    rows = {end: bl.basket_table(walks.trial(plan, [end])).iloc[0] for end in ends}
    for end, row in rows.items():
        assert row.pvalue == approx(sum(p for other, p in ends.items() if rank(other) >= rank(end)))
    true = walks.runs(site, rate)
    assert sum(p * rows[end].unbiased_rate for end, p in true.items()) == approx(rate)
    assert sum(p for end, p in true.items() if rows[end].low > rate) <= 0.025
    assert sum(p for end, p in true.items() if rows[end].high < rate) <= 0.025


def test_a_look_after_every_patient_of_a_large_basket_does_not_overflow():
    looks = range(10, 2000)
    boundaries = bl.Boundaries(looks, [look // 10 - 1 for look in looks])
    endings = boundaries.endings(2000)
    for rate in 0.05, 0.3:
        assert endings.pmf(rate).sum() == approx(1)
        assert endings.pmf(rate) @ endings.unbiased_rate == approx(rate)


def leader(y, design):
    return y / design.patients, y >= y.max(axis=1, keepdims=True)


@pytest.mark.slow
@given(SEEDS, st.sampled_from([leader, bl.Fujikawa(threshold=0.8)]), st.booleans())
@settings(max_examples=25)
def test_the_engine_equals_a_walk_through_the_patients(seed, rule, alike):
    sites = sites_of(seed, 3, most=5)
    sites = [sites[0], sites[0], sites[2]] if alike else sites
    true, totals = np.array([0.4, 0.4, 0.1]), 0
    each = [walks.runs(site, rate).items() for site, rate in zip(sites, true, strict=True)]
    design = walks.design(sites)
    for outcome in itertools.product(*each):
        y, n, _, end, _ = zip(*(run for run, _ in outcome), strict=True)
        estimate, claim = rule(np.array([y]), bl.Design(n, design.null_rate))[:2]
        end = np.array(end)
        claim = np.where(end == "finished", claim[0], end == "success")
        row = np.concatenate([claim, estimate[0], n, end != "finished"])
        totals += math.prod(p for _, p in outcome) * row
    found = bl.operating_characteristics(design, true, rule)
    exact = np.concatenate(
        [found.reject, found.estimate, found.expected_patients, found.early_stop]
    )
    assert exact == approx(totals, abs=1e-10)
    drawn = bl.operating_characteristics(design, true, rule, method="simulate", replicates=4000)
    for quantity in "reject", "expected_patients":
        error = 5 * found.standard_error(quantity, replicates=4000) + 1e-9
        assert np.all(abs(getattr(drawn, quantity) - getattr(found, quantity)) <= error)


@pytest.mark.slow
@given(SEEDS)
@settings(max_examples=10)
def test_rules_and_power_are_those_of_the_analyses(seed):
    sites, true, alpha = sites_of(seed, 2, most=6), [0.7, 0.3], 0.15
    design, (trials, probabilities) = walks.design(sites), walks.trials(sites)
    p, closed = probabilities(true), [bl.closed_test(trial) for trial in trials]
    claims = [np.isin(design.names, result.confirmed(alpha)) for result in closed]
    rule = bl.ClosedTest(alpha=alpha)
    assert bl.operating_characteristics(design, true, rule).reject == approx(p @ claims)
    overall = [result.pvalue <= alpha * (1 + 1e-12) for result in closed]
    assert bl.power(design, true, alpha=alpha, test="closed") == approx(p @ overall)
    pooled = [bl.exact_test(trial).pvalue <= alpha * (1 + 1e-12) for trial in trials]
    assert bl.power(design, true, alpha=alpha) == approx(p @ pooled)
    worst = bl.worst_family_wise_error(design, "any", rule)
    at_worst = bl.operating_characteristics(design, worst.true_rate, rule)
    assert worst.family_wise_error == approx(at_worst.family_wise_error)
    assert worst.family_wise_error <= alpha * (1 + 1e-9)


@pytest.mark.parametrize(
    "rule", [bl.GicRule(), bl.GicRule(measure="OR"), bl.PowerPrior(), bl.Exnex(threshold=0.9)]
)
def test_a_rule_decides_on_positions_as_it_does_at_each_pattern_of_sizes(rule):
    looks = bl.Boundaries([3, 5], futility=[0, 1], efficacy=[3, 4])
    design = bl.Design([8, 7, 6], [0.1, 0.2, 0.1], boundaries=[looks, looks, None])
    direct, by_pattern = (
        bl.operating_characteristics(design, [0.5, 0.2, 0.3], one)
        for one in (rule, lambda responders, reached: rule(responders, reached))
    )
    assert [*direct.reject, *direct.bias] == approx(
        [*by_pattern.reject, *by_pattern.bias], abs=1e-4
    )


def test_a_look_is_a_case_of_boundaries():
    by_look = bl.Design([19, 12], 0.1, look=bl.Look(7, 1))
    design = bl.Design([19, 12], 0.1, boundaries=bl.Boundaries([7], [1]))
    assert design == by_look and hash(design) == hash(by_look)
    assert design != dataclasses.replace(design, binding=False)
    for one in design, by_look:
        assert dataclasses.replace(one, patients=[20, 12]).boundaries == design.boundaries


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([8, 8],), "more than the one before"),
        (([8], [8]), "No number of responders goes on"),
        (([8], [3], [4]), "No number of responders goes on"),
        (([4, 6], [None, 5], [3, None]), "look at 6"),
        (([8, 16], [0]), "1 values for 2 looks"),
        (([8], [0.5]), "whole number"),
        (([8], None, [0]), "at least 1"),
        (([20],), "only 19 in all"),
    ],
)
def test_bad_boundaries_are_refused(arguments, message):
    with pytest.raises(bl.InputError, match=message):
        bl.Design([19], 0.1, boundaries=bl.Boundaries(*arguments))


@pytest.mark.parametrize(
    "search",
    [
        lambda: bl.simon_by_basket([0.1, 0.2], 0.5, alpha=0.1),
        lambda: bl.two_stage_design([0.1, 0.2], 0.4),
        lambda: bl.sample_size([0.1, 0.2], 0.4),
    ],
)
def test_what_a_search_returns_is_accepted_as_a_design(search):
    plan, rule = search(), bl.SeparateTests()
    for call in (
        lambda given: bl.power(given, 0.4),
        lambda given: bl.power(given, 0.4, test="closed"),
        lambda given: bl.scenarios(given, 0.4).to_dict(),
        lambda given: bl.operating_characteristics(given, 0.4, rule),
        lambda given: bl.worst_family_wise_error(given, "any", rule),
        lambda given: bl.calibrate(given, rule),
        lambda given: bl.exact_test(bl.Trial([5, 6], plan.design.patients, 0.1, plan=given)),
    ):
        assert call(plan) == call(plan.design)
    with pytest.raises(bl.InputError, match="give a Design"):
        bl.power([20, 20], 0.4)


def test_a_pooled_plan_keeps_its_numbers_as_a_design():
    plan = bl.two_stage_design([0.1, 0.2], 0.4)
    assert bl.power(plan, 0.4) == approx(plan.power)
    found = bl.operating_characteristics(plan, plan.null_rate, bl.SeparateTests())
    assert found.expected_patients.sum() == approx(plan.expected_size)


def test_a_design_by_basket_with_several_looks_and_none():
    stages = (3, 0, None), (6, 1, 5)
    sites = [walks.Site(10, 0.2, stages), walks.Site(10, 0.2, stages, False), walks.Site(8, 0.1)]
    plan = bl.by_basket_design(walks.design(sites), 0.6, alpha=0.15)

    def success(site, rate, critical):
        ends = walks.runs(site, rate).items()
        won = {"success": lambda y: True, "futile": lambda y: False, "finished": critical.__lt__}
        return sum(p for end, p in ends if won[end.end](end.responders))

    ignored = []
    for k, (site, critical) in enumerate(zip(sites, plan.critical.tolist(), strict=True)):
        unheeded = site._replace(overrides=(0, 1))
        null = site if site.binding else unheeded
        assert plan.size[k] == approx(success(null, site.null_rate, critical))
        assert plan.size[k] <= 0.05 < success(null, site.null_rate, critical - 1)
        assert plan.power[k] == approx(success(site, 0.6, critical))
        ends = walks.runs(site, site.null_rate)
        assert plan.expected_size[k] == approx(sum(p * end.patients for end, p in ends.items()))
        ignored.append(success(unheeded, site.null_rate, critical))
    assert plan.family_wise_error_if_ignored == approx(1 - np.prod(1 - np.array(ignored)))
    assert bl.operating_characteristics(plan, 0.6, plan.rule).reject == approx(plan.power)


def test_efficacy_boundaries_that_spend_more_than_the_level_are_refused():
    design = bl.Design([20], 0.2, boundaries=bl.Boundaries([5], efficacy=[3]))
    with pytest.raises(bl.InputError, match=f"{stats.binom.sf(2, 5, 0.2):.2%}"):
        bl.by_basket_design(design, 0.5)


def test_the_protocol_gives_no_look_to_a_basket_without_one_and_rounds_its_levels():
    one_stage = bl.by_basket_design(bl.Design([31], 0.05, look=bl.Look(10, -1)), 0.25, critical=4)
    text = by_basket_report.by_basket_protocol(one_stage)
    assert "1.79%" in text and "1.789" not in text and "one stage" in text
    assert not any(word in text for word in ("two-stage", "interim", "binding", "first 10"))
    assert "Interim analysis after" not in one_stage.table()
    mixed = bl.Design([24, 31], 0.1, ["A", "B"], boundaries=[bl.Boundaries([8], [0]), None])
    text = by_basket_report.by_basket_protocol(bl.by_basket_design(mixed, 0.3))
    assert "In A, enrolment stops if none of the first 8" in text and "two-stage" not in text
    assert "In B, 31 patients are enrolled" in text


def test_a_design_says_what_ignoring_its_stops_would_cost():
    plan = bl.simon_by_basket([0.1, 0.2], [0.35, 0.45])
    ignored = stats.binom.sf(plan.critical, plan.design.patients, plan.null_rate)
    assert 1 - np.prod(1 - ignored) == approx(0.0320, abs=5e-5)
    _, errors = by_basket_report.summary_paragraphs(plan)
    assert all(error in errors for error in ("2.25%", "3.20%"))


def test_boundaries_that_were_taken_from_a_design_with_a_look_are_kept():
    with_look = bl.Design([29], 0.1, look=bl.Look(10, futility=1))
    larger = bl.Design([35], 0.1, boundaries=with_look.boundaries)
    found = bl.operating_characteristics(larger, 0.1, bl.SeparateTests())
    assert found.early_stop == approx([stats.binom.cdf(1, 10, 0.1)])
    with pytest.raises(bl.InputError, match="not both"):
        bl.Design([35], 0.1, look=bl.Look(7, futility=0), boundaries=with_look.boundaries)
    assert not dataclasses.replace(with_look, look=None).has_looks
    assert dataclasses.replace(with_look, patients=[35]) == larger


@pytest.mark.parametrize("false", [False, np.False_, 0], ids=repr)
def test_a_typed_plan_is_not_binding_with_any_kind_of_false(false):
    trial = bl.Trial([6], [19], 0.1)
    plan = bl.read_plan(None, trial, planned=19, look=7, futility=0, binding=false)
    assert bl.exact_test(trial.with_plan(plan)).pvalue == approx(stats.binom.sf(5, 19, 0.1))


@pytest.mark.parametrize("active_rate", [None, "any"])
def test_a_rule_without_evidence_cannot_be_calibrated(active_rate):
    @dataclasses.dataclass(frozen=True)
    class Count(bl.extend.ScoredRule):
        threshold: float = 3

        def __call__(self, responders, design):
            return bl.extend.Decisions(responders / design.patients, responders >= self.threshold)

    with pytest.raises(bl.InputError, match="no evidence"):
        bl.calibrate(bl.Design([5, 6], 0.1), Count(), active_rate=active_rate)
