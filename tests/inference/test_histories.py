"""Trials that depart from their plan: reference values, levels by enumeration, and the account."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.inference.closed_testing.closed import overall_pvalue
from basketlib.method import weighted_sum
from tests import walks
from tests.support import conclusion

LOOK = bl.Look([7, 7, 10, 6], futility=[0, 0, 1, 1])
NULL = [0.1, 0.1, 0.15, 0.2]
SLACK = 1e-9


@pytest.mark.parametrize(
    ("binding", "last", "paper", "closed", "adjusted"),
    [
        (True, (1, 6), 0.020310, 0.004769, [0.014746, 1, 0.046108, 1]),
        (False, (1, 6), 0.061030, 0.004856, [0.016550, 1, 0.050273, 1]),
        (False, (4, 15), 0.007769, 0.004748, [0.009710, 1, 0.039661, 0.542757]),
    ],
)
def test_reference_values_at_other_sizes(binding, last, paper, closed, adjusted):
    plan = bl.Design([19, 19, 25, 15], NULL, look=LOOK, binding=binding)
    trial = bl.Trial([6, 0, 9, last[0]], [16, 7, 28, last[1]], NULL, plan=plan, interim={"4": [1]})
    result = bl.closed_test(trial)
    found = [bl.exact_test(trial).pvalue, result.pvalue, overall_pvalue(trial)]
    assert found == approx([paper, closed, closed], abs=1e-6)
    assert result.adjusted_pvalues.tolist() == approx(adjusted, abs=1e-6)


def test_reference_values_with_several_looks():
    three = bl.Boundaries([10, 15, 20], futility=[0, 1, 2], efficacy=[5, 6, 7])
    boundaries = [three, three, bl.Boundaries([8, 16], [0, 2]), None]
    plan = bl.Design([30, 30, 24, 12], NULL, boundaries=boundaries)
    trial = bl.Trial([6, 1, 8, 3], [15, 15, 21, 13], NULL, plan=plan)
    table, closed = bl.basket_table(trial), bl.closed_test(trial)
    expected = [
        [0.003128, 0.352475, 0.156762, 0.663989, 0.006248],
        [0.651322, 0.1, 0.002529, 0.341924, 1],
        [0.008279, 0.383377, 0.181234, 0.615979, 0.028457],
        [0.498348, 0.230769, 0.050381, 0.538132, 1],
    ]
    found = table[["pvalue", "unbiased_rate", "low", "high"]].assign(a=closed.adjusted_pvalues)
    assert found.to_numpy() == approx(np.array(expected), abs=1e-6)
    assert [bl.exact_test(trial).pvalue, closed.pvalue] == approx([0.001407, 0.003587], abs=1e-6)
    assert closed.confirmed() == ["1"]  # a stop as a success can be confirmed


def check_levels(sites):
    trials, probabilities = walks.trials(sites)
    null = np.array([site.null_rate for site in sites])
    closed = [bl.closed_test(trial) for trial in trials]
    overall = [[result.pvalue for result in closed]]
    overall += [[bl.exact_test(t, measure=m).pvalue for t in trials] for m in ("RD", "iwRR")]
    for rates, pvalues in itertools.product((null, null / 2), overall):
        assert walks.excess(pvalues, probabilities(rates)) <= SLACK
    claimable = np.array([~trial.dropped for trial in trials])
    holm = [bl.basket_table(trial).holm_pvalue for trial in trials]
    for adjusted in [result.adjusted_pvalues for result in closed], holm:
        adjusted = np.where(claimable, adjusted, 1)
        for is_null in itertools.product((True, False), repeat=len(sites)):
            if any(is_null):
                least = adjusted[:, is_null].min(axis=1)
                assert walks.excess(least, probabilities(np.where(is_null, null, 0.8))) <= SLACK


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_every_level_holds_however_the_sites_run(seed):
    generator = np.random.default_rng(seed)
    check_levels([walks.random_site(generator, 6) for _ in range(2)])


def test_closing_a_basket_for_its_results_keeps_every_level():
    closing = walks.Site(7, 0.3, ((2, 0, None), (5, None, 4)), closes=(4, 2))
    check_levels([closing, walks.Site(6, 0.2, closes=(3, 1))])


def check_coverage(sites, measure):
    trials, probabilities = walks.trials(sites)
    null = np.array([site.null_rate for site in sites])
    estimates = [bl.mantel_haenszel(trial, measure=measure) for trial in trials]
    low, high = np.array([e.confidence_interval(0.7, method="exact") for e in estimates]).T
    for share in np.linspace(0.03, 0.97, 25):
        effect = share / null.max() if measure != "RD" else share * (1 - np.ptp(null)) - null.min()
        p = probabilities(null + effect if measure == "RD" else null * effect)
        assert max(p @ (low > effect + SLACK), p @ (high < effect - SLACK)) <= 0.15 + SLACK


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["RD", "iwRR"])
def test_the_interval_for_a_common_effect_covers(measure):
    overridden = walks.Site(5, 0.2, ((2, 0, None),), False, size=6, overrides=(0,))
    check_coverage([overridden, walks.Site(5, 0.35, ((2, 0, 2),), size=3, late=1)], measure)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_that_interval_covers_however_the_sites_run(seed):
    generator = np.random.default_rng(seed)
    check_coverage([walks.random_site(generator, 4) for _ in range(2)], "RD")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_baskets_own_test_and_limits_hold_however_it_is_run(seed):
    site = walks.random_site(np.random.default_rng(seed), 9)
    trials, probabilities = walks.trials([site])
    table = np.array([bl.basket_table(t, confidence_level=0.8).iloc[0] for t in trials])
    columns = dict(zip(bl.basket_table(trials[0]).columns, table.T, strict=True))
    claimable = [not trial.dropped[0] for trial in trials]
    pvalues = np.where(claimable, columns["pvalue"], 1)
    assert walks.excess(pvalues, probabilities([site.null_rate])) <= SLACK
    if site.binding:  # one basket's overall test is its own
        assert [bl.exact_test(trial).pvalue for trial in trials] == approx(columns["pvalue"])
    assert np.all(columns["low"] <= columns["high"])
    is_clear = ~np.isclose(columns["pvalue"], 0.1)
    assert np.all(((columns["low"] > site.null_rate) == (columns["pvalue"] < 0.1))[is_clear])
    is_unbiased = site.binding or not (site.overrides or site.late)
    for rate in np.linspace(0.05, 0.95, 10):
        p = probabilities([rate])
        assert max(p @ (columns["low"] > rate), p @ (columns["high"] < rate)) <= 0.1 + SLACK
        if is_unbiased and not any(trial.unseen.any() for trial in trials):
            assert p @ columns["unbiased_rate"] == approx(rate)


def family_wise_error(baskets, planned, look, size, null_rate):
    """Of the closed test's overall verdict, for alike baskets that all end at `size` or stop."""
    plan = bl.Design([planned] * baskets, null_rate, look=bl.Look(look, 1))
    early, late = (stats.binom.pmf(range(n + 1), n, null_rate) for n in (look, size - look))
    pmf = np.convolve(np.where(np.arange(look + 1) > 1, early, 0), late)
    pmf[:2] = early[:2]
    error = 0
    for y in itertools.combinations_with_replacement(range(size + 1), baskets):
        p = math.prod(pmf[list(y)]) * len(set(itertools.permutations(y)))
        if p < 1e-6:
            error += p
        else:
            sizes = [size if count > 1 else look for count in y]
            error += p * (overall_pvalue(bl.Trial(y, sizes, null_rate, plan=plan)) <= 0.025)
    return error


@pytest.mark.slow
@pytest.mark.parametrize("case", [(3, 19, 7, 11, 0.15), (4, 34, 8, 27, 0.1)])
def test_baskets_that_all_end_short_keep_the_family_wise_error(case):
    assert 0.015 < family_wise_error(*case) <= 0.025


def pooled_trials(plan, sizes):
    """Each trial of a pooled plan that ends at `sizes` or stops, with its null probability."""
    first, rates = plan.sizes[0], plan.null_rate
    found = {}
    for early in itertools.product(*(range(n + 1) for n in first)):
        n = first if sum(early) <= plan.futility else np.array(sizes)
        for late in itertools.product(*(range(more + 1) for more in n - first)):
            p = stats.binom.pmf([early, late], [first, n - first], rates).prod()
            key = tuple(np.add(early, late)), tuple(n)
            found[key] = found.get(key, 0) + p
    return [bl.Trial(y, n, rates, plan=plan) for y, n in found], np.array([*found.values()])


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(5, 4, 4), (8, 9, 6)])
def test_a_pooled_design_keeps_its_levels_at_other_sizes(sizes):
    question = bl.two_stage_design([0.05, 0.1, 0.3], 0.5)
    plan = question.of(question.question, np.array([[3, 3, 3], [6, 6, 6]]), 3, ())
    trials, p = pooled_trials(plan, sizes)
    assert p.sum() == approx(1)
    assert walks.excess([bl.exact_test(trial).pvalue for trial in trials], p) <= SLACK
    assert walks.excess([overall_pvalue(trial) for trial in trials], p) <= SLACK
    assert bl.closed_test(trials[-9]).pvalue == approx(overall_pvalue(trials[-9]))


def test_the_closed_power_of_a_pooled_design_is_that_of_its_analyses():
    question = bl.two_stage_design([0.05, 0.3], 0.5)
    plan = question.of(question.question, np.array([[3, 3], [6, 7]]), 2, ())
    trials, p = pooled_trials(plan, (6, 7))
    rejects = [bl.closed_test(trial).pvalue <= 0.1 for trial in trials]
    assert bl.power(plan, plan.null_rate, alpha=0.1, test="closed") == approx(p @ rejects)


def test_after_a_pooled_design_the_interval_is_for_the_measure_shown():
    null = [0.05, 0.1, 0.3]
    question = bl.two_stage_design(null, 0.5)
    plan = question.of(question.question, np.array([[4, 4, 4], [12, 12, 12]]), 1, ())
    estimate = bl.mantel_haenszel(bl.Trial([4, 3, 3], [12] * 3, null, plan=plan), measure="iwRR")
    assert estimate.estimate == approx(10 / 3)
    for method in "average", "exact":
        low, high = estimate.confidence_interval(method=method)
        assert low < estimate.estimate < high
    plan = question.of(question.question, np.array([[2, 2, 2], [5, 5, 5]]), 1, ())
    for true in [0.35, 0.25, 0.25], [0.05, 0.1, 0.6], [0.6, 0.1, 0.1]:
        at_true = plan.of(bl.two_stage_design(true, 0.9).question, plan.sizes, 1, ())
        trials, p = pooled_trials(at_true, (5, 5, 5))
        trials = [trial.with_null_rate(null) for trial in trials]
        estimates = [bl.mantel_haenszel(trial, measure="iwRR") for trial in trials]
        low, high = np.array([e.confidence_interval(method="average") for e in estimates]).T
        effect = np.mean(np.divide(true, null))
        assert p @ ((low <= effect) & (effect <= high)) >= 0.95


SIMON = bl.by_basket_design(bl.Design([34, 34], 0.1, ["A", "B"], look=bl.Look(8, 1)), 0.35)


@pytest.mark.parametrize(("responders", "patients"), [(5, 12), (1, 11), (12, 34)])
def test_patients_after_a_binding_stop_change_no_test(responders, patients):
    stopped = bl.Trial([1, 9], [8, 30], 0.1, plan=SIMON)
    late = bl.Trial([responders, 9], [patients, 30], 0.1, plan=SIMON, interim={"a": 1})
    assert SIMON.confirmed(late) == ["B"] and late.stopped.tolist() == [True, False]
    for test in bl.exact_test, bl.closed_test:
        assert test(late).pvalue == test(stopped).pvalue
    columns = ["pvalue", "low", "high", "unbiased_rate"]
    assert bl.basket_table(late)[columns].equals(bl.basket_table(stopped)[columns])
    assert f"{patients - 8} more patients, of whom {responders - 1}" in late.departures[0]
    assert "No test counts the later patients of A" in conclusion(late)


def test_what_was_not_told_is_deduced_assumed_or_asked_for():
    def looks(responders, patients):
        trial = bl.Trial([responders, 1], [patients, 8], 0.1, plan=SIMON)
        return SIMON.decisions(trial).loc["A", "What happened"], trial.assumptions

    assert looks(30, 34) == ("Passed at 8; ended at 30 of 34", [])
    assert looks(0, 11)[0].startswith("Counts as stopped for futility at 0 of 8")
    happened, assumed = looks(5, 12)
    assert "(assumed)" in happened and "A (after 8 patients)" in assumed[0]
    with pytest.raises(bl.InputError, match=r"0 to 1 responders.*--interim"):
        looks(1, 11)


def test_a_late_responder_does_not_restart_a_pooled_trial():
    question = bl.two_stage_design([0.1, 0.1], 0.4)
    plan = question.of(question.question, np.array([[5, 5], [12, 12]]), 1, ())
    late = bl.Trial([2, 0], [6, 5], 0.1, plan=plan, interim={"1": [1]})
    assert bl.exact_test(late).pvalue == approx(stats.binom.sf(0, 10, 0.1))
    assert "The trial counts as stopped for futility" in conclusion(late)
    assert "taken to have passed" in late.with_plan(plan, interim={}).assumptions[1]


def test_the_other_rows_of_the_table_of_histories():
    plan = bl.Design([20], 0.1, boundaries=bl.Boundaries([8, 14], [1, 2]), binding=False)

    def pvalue(responders, patients, **told):
        return bl.basket_table(
            bl.Trial([responders], [patients], 0.1, plan=plan, **told)
        ).pvalue.iloc[0]

    assert pvalue(6, 16, interim={"1": [1, 5]}) == approx(stats.binom.sf(5, 16, 0.1))
    assert pvalue(4, 12, interim={"1": [1]}) == approx(stats.binom.sf(3, 20, 0.1))
    assert pvalue(4, 12, closed_early=["1"]) == approx(stats.binom.sf(3, 20, 0.1))
    assert pvalue(1, 5) == approx(stats.binom.sf(0, 5, 0.1))
    closed = bl.Trial([4], [12], 0.1, plan=plan, closed_early="1")
    table = bl.basket_table(closed)
    assert table.unbiased_rate.isna().all() and "closing early" in " ".join(table.attrs["warnings"])


def test_a_basket_that_was_added_has_one_stage_and_raises_the_bound():
    trial = bl.Trial([9, 1, 5], [34, 8, 12], 0.1, ["A", "B", "New"], plan=SIMON)
    assert bl.basket_table(trial).pvalue["New"] == approx(stats.binom.sf(4, 12, 0.1))
    assert SIMON.confirmed(trial) == ["A", "New"]
    # 1 - 0.9875² is 2.484% and 1 - 0.9875³ is 3.703%. Rounded down, they would bound nothing.
    assert "from 2.49% to 3.71%" in trial.departures[0]
    assert "false success is at most 3.71%" in conclusion(trial)
    assert "leaves out" not in conclusion(trial)


@pytest.mark.parametrize(
    ("told", "message"),
    [
        ({"interim": {"C": [1]}}, "names the basket 'C'"),
        ({"interim": {"A": [9]}}, "cannot have had 9 responders among 8"),
        ({"interim": {"A": [7]}}, "and then 6 responders"),
        ({"interim": {"A": [2, 6]}}, "responders for 2 looks"),
        ({"interim": {"A": [1.5]}}, "whole number"),
        ({"interim": [2, 1]}, "by basket"),
        ({"closed_early": ["A"]}, "was not closed early"),
        ({"closed_early": ["A"], "plan": None}, "give the plan too"),
    ],
)
def test_an_impossible_history_is_refused(told, message):
    with pytest.raises(bl.InputError, match=message):
        bl.Trial([6, 1], [34, 8], 0.1, ["A", "B"], **({"plan": SIMON} | told))


def test_the_conclusion_says_where_no_guarantee_holds():
    exact = conclusion(bl.Trial([9, 1], [30, 8], 0.1, plan=SIMON))
    assert "approximately" not in exact and "level is only" not in exact
    keep = bl.Design([19, 19], 0.1, look=bl.Look(7, keep=bl.GicRule()))
    closed = bl.Trial([9, 2], [30, 15], 0.1, plan=SIMON, closed_early=["B"])
    for trial in bl.Trial([6, 1], [16, 7], 0.1, plan=keep), closed:
        assert conclusion(trial).count("keep their level only approximately") == 1
        assert "level is only approximate" in " ".join(bl.verdict(trial, test="pooled").conditions)


NON_BINDING = bl.Design([25, 15], 0.2, look=bl.Look([15, 14], [4, -1]), binding=False)


@pytest.mark.slow
def test_no_level_is_claimed_that_rests_on_an_unknown_override():
    """The first basket ignores its stop and overruns, and the second is surely active."""
    error = {"told": 0.0, "untold": 0.0}
    for early, late in itertools.product(range(12), range(15)):
        if early + late < 12:  # too few for any test
            continue
        chance = stats.binom.pmf([early, late], [15, 23], 0.2).prod()
        for case, interim in {"told": {"1": [early]}, "untold": None}.items():
            trial = bl.Trial([early + late, 15], [38, 15], 0.2, plan=NON_BINDING, interim=interim)
            error[case] += chance * ("1" in bl.closed_test(trial).confirmed())
            assert bool(trial.caveats) == (case == "untold")
    assert error == approx({"told": 0.0226, "untold": 0.0288}, abs=1e-4)


def test_the_conclusion_names_the_look_on_which_the_level_rests():
    def trial(responders, patients, **told):
        return bl.Trial([responders, 10], [patients, 15], 0.2, plan=NON_BINDING, **told)

    assert "only if basket 1 overrode no stop" in conclusion(trial(13, 38))
    assert "level is only approximate" in conclusion(trial(13, 38))
    for certain in trial(13, 25), trial(28, 38), trial(13, 38, interim={"1": [5]}):
        assert "level is only" not in conclusion(certain)


@pytest.mark.parametrize(("early", "is_below"), [(5, True), (3, False)])
def test_an_adjusted_pvalue_below_the_baskets_own_is_explained(early, is_below):
    trial = bl.Trial([13, 10], [38, 15], 0.2, plan=NON_BINDING, interim={"1": [early]})
    result = bl.closed_test(trial)
    assert (result.adjusted_pvalues["1"] < stats.binom.sf(12, 38, 0.2)) == is_below
    assert any("below the basket's own in 1." in note for note in result.notes) == is_below


def test_weights_that_are_too_varied_get_bounds_round_the_same_pvalue(monkeypatch):
    plan = bl.Design([19, 19, 25, 15], [0.1, 0.11, 0.15, 0.2], look=LOOK)
    trial = bl.Trial([6, 2, 9, 1], [16, 21, 28, 6], plan.null_rate, plan=plan)
    exact = bl.exact_test(trial, measure="iwRR").pvalue
    monkeypatch.setattr(weighted_sum, "MAX_SUPPORT", 50)
    bounded = bl.exact_test(trial, measure="iwRR")
    assert exact <= bounded.pvalue <= 1.1 * exact and "upper bound" in bounded.notes[-1]


def test_beyond_its_limit_the_closed_test_gives_only_its_own_overall_verdict():
    plan = bl.Design([19] * 21, 0.1, look=bl.Look(7, 0))
    trial = bl.Trial([9] + [3] * 20, [18] * 21, 0.1, plan=plan)
    with pytest.raises(bl.TooLargeError, match="up to 16"):
        bl.closed_test(trial)
    found = bl.verdict(trial, test="closed")
    assert (found.pvalue, found.baskets) == (overall_pvalue(trial), {})
    assert "too large for the closed test" in found.conditions[-1]
    with pytest.raises(bl.TooLargeError, match="up to 20"):
        bl.verdict(trial.with_plan(None), test="closed")


def test_the_sensitivity_of_a_design_by_basket_is_where_its_decisions_turn():
    trial = bl.Trial([10, 1], [30, 8], 0.1, plan=SIMON)
    row = SIMON.sensitivity(trial).loc["A"]
    fewer = int(row["The decision would change with"].split()[0])
    for responders, claimed in (11 - fewer, ["A"]), (10 - fewer, []):
        assert SIMON.confirmed(bl.Trial([responders, 1], [30, 8], 0.1, plan=SIMON)) == claimed
    rate = float(row["Significant for null rates up to"].rstrip("%")) / 100
    assert bl.basket_table(trial.with_null_rate(rate)).pvalue["A"] == approx(0.0125, rel=0.03)
    applied = SIMON.decisions(trial).loc["A", "Boundary applied"]
    assert applied == f"Success if ≥ {11 - fewer} of 30, recomputed"


def test_a_copy_with_other_counts_drops_the_account_of_the_old_ones():
    trial = bl.Trial([9, 1], [30, 8], 0.1, plan=SIMON, notes=["Mine."], interim={"A": [3]})
    assert "A ended at 30 patients, not 34." in trial.notes
    assert dataclasses.replace(trial, patients=[34, 8]).notes == ("Mine.",)
