"""Simon's designs and BOP2, against clinfun, a printed table, and searches of every design."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from tests.support import ROOT

PEERS = json.loads((ROOT / "tests" / "peers" / "searches.json").read_text())
SIZES = ["futility", "first_stage", "critical", "patients"]
null_rates = st.sampled_from([0.05, 0.1, 0.2, 0.35, 0.5])
levels = st.sampled_from([0.02, 0.05, 0.1, 0.2])


def simon(plan):
    look = plan.design.look
    return [look.futility[0], look.patients[0], plan.critical[0], plan.design.patients[0]]


@pytest.mark.parametrize("case", PEERS["admissible"]["cases"], ids=lambda case: str(case["nmax"]))
def test_the_admissible_designs_are_clinfuns(case):
    rates = case["null_rate"], case["true_rate"]
    asked = {"alpha": case["alpha"], "power": 1 - case["beta"], "max_patients": case["nmax"]}
    found, theirs = bl.admissible_designs(*rates, **asked), np.array(case["designs"])
    assert found[[*SIZES, "expected_size", "early_stop"]].to_numpy() == approx(theirs[:, :6])
    assert found[["weight_low", "weight_high"]].to_numpy() == approx(theirs[:, 6:], abs=5e-4)
    for row, wanted in zip(found.itertuples(), theirs, strict=True):
        weight = (row.weight_low + row.weight_high) / 2
        plan = bl.simon_by_basket(*rates, criterion=weight, **asked)
        assert simon(plan) == wanted[:4].tolist()
        assert [*plan.size, *plan.power] == approx([row.size, row.power])


def test_the_optimal_design_with_a_stop_that_is_not_binding():
    plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05, binding=False)
    assert simon(plan) == [1, 11, 5, 27]
    assert plan.expected_size == approx([15.842290], abs=1e-6)
    assert plan.size == approx([stats.binom.sf(5, 27, 0.1)])
    assert not plan.design.is_binding


def every_design_of_two_stages(null, true, alpha, power, binding, most):
    """(total, expected size, first stage, futility, critical) of those that meet both demands."""
    found = []
    for total in range(2, most + 1):
        for first in range(1, total):
            x, critical = np.arange(first + 1)[:, None], np.arange(total)
            null_terms, true_terms = (
                stats.binom.pmf(x, first, p) * stats.binom.sf(critical - x, total - first, p)
                for p in (null, true)
            )
            for futility in range(first):
                size = null_terms[futility + 1 if binding else 0 :].sum(axis=0)
                meets = (size <= alpha + 1e-13) & (true_terms[futility + 1 :].sum(axis=0) >= power)
                meets[:futility] = False
                if meets.any():
                    expected = first + stats.binom.sf(futility, first, null) * (total - first)
                    found.append((total, expected, first, futility, int(meets.argmax())))
    return found


@pytest.mark.slow
@settings(max_examples=25)
@given(null_rates, st.sampled_from([0.27, 0.36, 0.48]), levels, st.booleans())
def test_each_weight_gets_the_best_of_all_designs(null, gain, alpha, binding):
    asked = {"alpha": alpha, "power": 0.8, "binding": binding, "max_patients": 22}
    designs = every_design_of_two_stages(null, null + gain, *asked.values())
    if not designs:
        with pytest.raises(bl.TooLargeError, match="Raise max_patients"):
            bl.admissible_designs(null, null + gain, **asked)
        return
    listed = bl.admissible_designs(null, null + gain, **asked)
    middles = (listed.weight_low + listed.weight_high) / 2
    for weight in [0, 0.013, 0.21, 0.57, 0.93, 1, *middles]:
        best = min(designs, key=lambda d: (round(weight * d[0] + (1 - weight) * d[1], 10), d))
        total, _, first, futility, critical = best
        plan = bl.simon_by_basket(null, null + gain, criterion=weight, **asked)
        assert simon(plan) == [futility, first, critical, total]
        row = listed[(listed.weight_low <= weight) & (weight <= listed.weight_high)]
        assert simon(plan) in row[SIZES].to_numpy().tolist()


def test_a_weight_serves_the_pooled_design_too():
    totals = [bl.two_stage_design(0.1, 0.3, alpha=0.05, criterion=q).total for q in (0, 0.4, 1)]
    assert [design.patients[0] for design in totals] == [29, 27, 25]


def test_a_search_that_was_cut_short_says_so():
    assert "more than 27" in bl.admissible_designs(0.1, 0.3, alpha=0.05, max_patients=27).text()
    assert bl.admissible_designs(0.1, 0.3, alpha=0.05).attrs["warnings"] == ()


def bop2(plan, k=0):
    futility = [-1 if count is None else count for count in plan.design.boundaries[k].futility]
    return [*futility, plan.critical[k]]


@pytest.mark.parametrize("case", PEERS["bop2"]["cases"], ids=lambda case: str(case["null_rate"]))
def test_bop2_is_the_printed_design(case):
    rates, looks = (case["null_rate"], case["true_rate"]), case["looks"]
    plan = bl.bop2_by_basket(*rates, looks[-1], looks[:-1], alpha=case["alpha"])
    assert bop2(plan) == case["futility"]
    assert plan.tuning == ((case["lambda"], case["gamma"]),)
    assert [*plan.size, *plan.power] == approx([case["type1"], case["power"]], abs=5e-4)
    assert plan.expected_size == approx([case["en0"]], abs=0.05)
    assert plan == bl.bop2_by_basket(*rates, looks[-1], looks, alpha=case["alpha"])


def test_bop2_with_stops_that_are_not_binding():
    plan = bl.bop2_by_basket(0.2, 0.4, 40, [10], every=5, alpha=0.1, binding=False)
    assert bop2(plan) == [1, 2, 3, 5, 7, 8, 11]
    assert plan.power == approx([0.880046], abs=1e-6)
    assert plan.size == approx([stats.binom.sf(11, 40, 0.2)])


def success_and_size(analyses, futility, rate):
    going_on, size = {0: 1.0}, 0
    for enrolled in range(1, analyses[-1] + 1):
        size += sum(going_on.values())
        going_on = {
            y: going_on.get(y, 0) * (1 - rate) + going_on.get(y - 1, 0) * rate
            for y in range(enrolled + 1)
            if enrolled not in analyses or y > futility[analyses.index(enrolled)]
        }
    return sum(going_on.values()), size


def best_of_the_grid(null, true, analyses, alpha, binding, lambdas):
    grid = np.array([(lam, gamma / 100) for lam in lambdas for gamma in range(1, 101)])
    columns = []
    for m in analyses:
        y = np.arange(m + 1)
        cutoff = grid[:, 0] * (m / analyses[-1]) ** grid[:, 1]
        posterior = stats.beta.sf(null, null + y, 1 - null + m - y)
        columns.append((posterior.round(11) < cutoff.round(11)[:, None]).sum(axis=1) - 1)
    best, best_key = None, (0, 0)
    for futility in dict.fromkeys(zip(*columns, strict=True)):
        error, size = success_and_size(analyses, futility, null)
        if not binding:
            error = stats.binom.sf(futility[-1], analyses[-1], null)
        key = round(success_and_size(analyses, futility, true)[0], 11), -round(size, 11)
        if round(error - alpha, 13) <= 0 and key > best_key:
            best, best_key = list(futility), key
    return best


@pytest.mark.slow
@given(null_rates, st.sampled_from([0.2, 0.4]), levels, st.booleans(), st.booleans(), st.data())
def test_bop2_is_the_best_of_its_grid(null, gain, alpha, binding, fine, data):
    patients = data.draw(st.integers(3, 16))
    looks = sorted(data.draw(st.sets(st.integers(1, patients - 1)) | st.just(range(1, patients))))
    lambdas = [k / 100 for k in range(101)]
    if fine:
        alpha /= 20
        lambdas[-1:] = [
            *(k / 1e3 for k in range(991, 1000)),
            *(k / 1e4 for k in range(9991, 10000)),
        ]
    asked = {"alpha": alpha, "binding": binding, "fine_grid": fine}
    best = best_of_the_grid(null, null + gain, [*looks, patients], alpha, binding, lambdas)
    if best is None:
        with pytest.raises(bl.InputError, match="allow a higher level"):
            bl.bop2_by_basket(null, null + gain, patients, looks, **asked)
    else:
        assert bop2(bl.bop2_by_basket(null, null + gain, patients, looks, **asked)) == best


def test_baskets_differ_in_size_rates_and_looks():
    own = [(0.1, 0.35, 25, [8, 16]), (0.3, 0.55, 36, [10, 20, 30]), (0.2, 0.5, 12, [])]
    plan = bl.bop2_by_basket(*map(list, zip(*own, strict=True)), ["a", "b", "c"], alpha=0.15)
    for k, basket in enumerate(own):
        assert bop2(plan, k) == bop2(bl.bop2_by_basket(*basket, alpha=0.05))
    shared = bl.bop2_by_basket(0.2, 0.5, [40, 25], [10, 20, 30], alpha=0.1)
    assert [b.looks for b in shared.design.boundaries] == [(10, 20, 30), (10, 20)]
    sizes = pd.Series({"b": 30, "a": 20})
    assert (
        bl.bop2_by_basket([0.1, 0.2], 0.5, sizes, 10, ["a", "b"], alpha=0.2).design.patients[0]
        == 20
    )


@pytest.mark.parametrize("binding", [True, False])
def test_without_a_size_bop2_takes_the_least_that_has_the_power(binding):
    asked = {"alpha": 0.05, "binding": binding}
    plan = bl.bop2_by_basket(0.15, 0.4, None, None, power=0.85, **asked)
    least = int(plan.design.patients[0])
    assert plan.design.boundaries[0].looks == tuple(range(10, least, 5))
    powers = [bl.bop2_by_basket(0.15, 0.4, n, None, **asked).power[0] for n in range(5, least + 1)]
    assert max(powers[:-1]) < 0.85 <= powers[-1] == plan.power[0]


def test_a_level_below_the_usual_grid_is_named_and_the_advice_works():
    asked = {"null_rate": 0.15, "true_rate": 0.45, "patients": 30, "looks": None, "alpha": 0.00625}
    with pytest.raises(bl.InputError, match=r"grid ends at λ = 0.99.*--fine-grid"):
        bl.bop2_by_basket(**asked, binding=False)
    assert bl.bop2_by_basket(**asked, binding=False, fine_grid=True).size[0] <= 0.00625
    usual, fine = bl.bop2_by_basket(**asked), bl.bop2_by_basket(**asked, fine_grid=True)
    assert f"from {usual.power[0]:.1%} to {fine.power[0]:.1%}" in usual.notes[0]
    assert fine.notes == ()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bl.bop2_by_basket(0.5, 0.8, 4, [2]), "not even a response in all.*more patients"),
        (lambda: bl.bop2_by_basket(0.5, 0.8, [30, 6], 3), "Basket '2'.*share of alpha 0.025"),
        (lambda: bl.bop2_by_basket(0.2, 0.25, None, None), "Raise max_patients"),
        (lambda: bl.bop2_by_basket(0.2, 0.4, 20, [10, 30]), "only 20 are planned"),
        (lambda: bl.bop2_by_basket(0.2, 0.4, [40, 20], [[10], [30]]), "'2'.*only 20 are planned"),
        (lambda: bl.bop2_by_basket(0.2, 0.4, [40, 20, 9], [[10], [10]]), "2 lists for 3"),
        (lambda: bl.bop2_by_basket([0.2] * 3, 0.4, [40, 20], 10), "patients has 2 values"),
        (lambda: bl.bop2_by_basket(0.2, 0.4, 20, [15, 10]), "more than the one before"),
        (lambda: bl.bop2_by_basket(0.2, 0.4, 20, [], every=2), "at least the first"),
        (lambda: bl.bop2_by_basket(0.2, 0.4, 20, 10, binding="no"), "True or False"),
        (lambda: bl.bop2_by_basket(0.2, [0.4, 0.2], 20, 10), "'2'.*not above the null rate"),
        (lambda: bl.simon_by_basket(0.2, 0.3, ["a", "b"], max_patients=50), "'a'.*--adjust none"),
        (lambda: bl.simon_by_basket(0.2, 0.4, criterion=1.5), "weight from 0"),
        (lambda: bl.simon_by_basket(0.2, 0.4, criterion=True), "weight from 0"),
        (lambda: bl.admissible_designs([0.1, 0.2], 0.4), "give a proportion"),
        (lambda: bl.admissible_designs(0.4, 0.2), "not above the null rate"),
    ],
)
def test_a_request_that_cannot_be_met_says_what_to_change(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: bl.bop2_by_basket(0.2, 0.4, 10**6, range(1, 10**6)),
        lambda: bl.bop2_by_basket(np.linspace(0.1, 0.3, 500), 0.4, 1000, 1, every=1),
        lambda: bl.simon_by_basket(np.linspace(0.1, 0.3, 500), 0.35, max_patients=1000),
        lambda: bl.admissible_designs(0.2, 0.201, max_patients=10**5),
    ],
)
def test_an_oversized_search_is_refused_before_it_starts(call):
    with pytest.raises(bl.TooLargeError):
        call()


@pytest.mark.parametrize("search", [bl.simon_by_basket, bl.two_stage_design])
def test_a_plan_says_whether_the_limit_cut_its_search_short(search):
    assert search(0.1, 0.3, alpha=0.05, max_patients=27).search_was_cut_short
    assert not search(0.1, 0.3, alpha=0.05).search_was_cut_short
    minimax = search(0.1, 0.3, alpha=0.05, max_patients=27, criterion="minimax")
    assert not minimax.search_was_cut_short


def test_a_note_on_the_shares_is_not_a_search_that_was_cut_short():
    plan = bl.two_stage_design(0.1, 0.3, shares=[0.3, 0.3], alpha=0.05)
    assert plan.notes
    assert not plan.search_was_cut_short
