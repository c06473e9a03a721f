"""Designs of one and two stages for the pooled test, against peers and plain searches."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import basketlib as bl
from basketlib._core import budget
from basketlib.planning.question import allocate
from tests import brute
from tests.support import PEERS, designs, measures

NULL, TRUE, SHARES = [0.1, 0.2, 0.05], [0.45, 0.55, 0.4], [3, 2, 1]
PLAN = bl.two_stage_design(NULL, TRUE, shares=SHARES, alpha=0.05)


@pytest.mark.parametrize("peer", PEERS["clinfun"], ids=lambda peer: str(peer["p0"]))
def test_one_basket_gives_clinfuns_designs(peer):
    rates, errors = (peer["p0"], peer["p1"]), {"alpha": peer["alpha"], "power": 1 - peer["beta"]}
    for criterion in ("optimal", "minimax"):
        d = bl.two_stage_design(*rates, criterion=criterion, **errors)
        found = {"r1": d.futility, "n1": d.first_stage.patients[0], "r": d.critical}
        found |= {"n": d.total.patients[0], "EN": d.expected_size, "PET": d.early_stop}
        assert found == approx(peer[criterion], abs=1e-10)
    d = bl.sample_size(*rates, **errors)
    found = {"n": d.design.patients[0], "r": d.critical, "alpha": d.size, "beta": 1 - d.power}
    assert found == approx(peer["single"], abs=1e-10)


def test_reference_powers():
    null = np.array([0.15, 0.15, 0.1, 0.1, 0.05, 0.05])
    design = bl.Design(bl.load_trial("vemurafenib").patients, null)
    assert bl.power(design, null + 0.1) == approx(0.693124, abs=1e-6)
    assert bl.power(design, 2 * null, measure="iwRR") == approx(0.635154, abs=1e-6)


@given(designs(baskets=(1, 3), patients=(1, 5)), measures, st.sampled_from([0.011, 0.051, 0.21]))
def test_one_stage_equals_enumeration(design, measure, alpha):
    def statistics(rates):
        outcomes = brute.outcomes(design.patients, rates)
        return np.array([(brute.statistic(y, design.null_rate, measure), p) for y, p in outcomes]).T

    (t, null), (_, true) = statistics(design.null_rate), statistics([0.6] * len(design))
    critical = min(c for c in t if null[t > c + 1e-9].sum() <= alpha)
    wanted = critical, null[t > critical + 1e-9].sum(), true[t > critical + 1e-9].sum()
    found = bl.one_stage_design(design, 0.6, measure=measure, alpha=alpha)
    assert (found.critical, found.size, found.power) == approx(wanted, abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["RD", "iwRR"])
def test_the_least_and_the_stable_total_equal_a_scan(measure):
    null, true, shares = [0.1, 0.2], [0.25, 0.35], np.array([2.0, 1.0])
    found = bl.sample_size(null, true, shares=shares, measure=measure)
    enough = {
        t: bl.power(bl.Design(allocate(shares, t), null), true, measure=measure) >= 0.8
        for t in range(2, 300)
    }
    assert found.design.patients.sum() == min(t for t in enough if enough[t])
    assert found.stable_total == max(t for t in enough if not enough[t]) + 1


def test_a_stable_total_that_is_checked_only_in_part_says_so(monkeypatch):
    monkeypatch.setattr(budget, "MOST_SECONDS", 1)
    found = bl.sample_size(0.1, 0.3)
    assert "checked only below that" in found.notes[0]
    assert found.table().attrs["warnings"] == found.notes


@given(st.lists(st.floats(0.05, 1), min_size=1, max_size=6), st.integers(6, 200))
def test_no_basket_shrinks_and_shares_are_kept(shares, total):
    shares = np.array(shares) / sum(shares)
    now, then = allocate(shares, total), allocate(shares, total + 1)
    assert now.sum() == total and now.min() >= 1
    assert sorted(then - now) == [0] * (len(shares) - 1) + [1]
    assert np.abs(now - total * shares).max() <= len(shares)


def joint(sizes, rates):
    """The probability of each (responders at the look, responders in all)."""
    table = np.zeros((sizes[0].sum() + 1, sizes[1].sum() + 1))
    stages = (list(brute.outcomes(n, rates)) for n in (sizes[0], sizes[1] - sizes[0]))
    for (early, p), (late, q) in itertools.product(*stages):
        table[sum(early), sum(early) + sum(late)] += p * q
    return table


@pytest.mark.parametrize("criterion", ["optimal", "minimax"])
def test_two_stages_equal_an_exhaustive_search(criterion):
    null, true, shares, found = [0.1, 0.25], [0.5, 0.65], np.array([2.0, 1.0]), []
    for total in range(3, 19):
        for first in range(2, total):
            sizes = np.array([allocate(shares, first), allocate(shares, total)])
            h0, h1 = joint(sizes, null), joint(sizes, true)
            for r1, r in itertools.product(range(first), range(total)):
                size, power = h0[r1 + 1 :, r + 1 :].sum(), h1[r1 + 1 :, r + 1 :].sum()
                if size <= 0.05 and power >= 0.8 and r >= r1:
                    expected = first + h0[r1 + 1 :].sum() * (total - first)
                    first_key = total if criterion == "minimax" else 0
                    found.append((first_key, expected, r, r1, total, size, power))
    d = bl.two_stage_design(null, true, shares=shares, alpha=0.05, criterion=criterion)
    ours = d.expected_size, d.critical, d.futility, d.total.patients.sum(), d.size, d.power
    assert ours == approx(min(found)[1:])


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=3, max_size=3).filter(
        lambda s: any(a for a, _ in s)
    )
)
def test_the_level_holds_after_any_accrual_and_the_pvalue_agrees(stages):
    sizes = np.cumsum(np.array(stages).T, axis=0)
    plan, null = PLAN.recompute(*sizes), joint(sizes, NULL)
    rejects = np.s_[plan.futility + 1 :, plan.critical + 1 :]
    assert plan.size == approx(null[rejects].sum()) and plan.size <= 0.05 + 1e-12
    assert plan.power == approx(joint(sizes, TRUE)[rejects].sum())
    assert plan.futility == PLAN.recompute(sizes[0]).futility
    for early, total in np.argwhere(null > 0):
        goes_on = early > plan.futility
        pvalue = plan.pvalue(early, total if goes_on else None)
        assert pvalue == approx(
            null[plan.futility + 1 :, total:].sum() if goes_on else null[early:].sum()
        )
        assert (pvalue <= 0.05 + 1e-12) == (goes_on and total > plan.critical)


def test_the_planned_accrual_gives_back_the_plan():
    assert PLAN.recompute(PLAN.first_stage, PLAN.total) == PLAN


def test_a_limit_that_may_bind_is_noted():
    assert "more than 26" in bl.two_stage_design(0.1, 0.3, alpha=0.05, max_patients=26).notes[0]


@pytest.mark.parametrize("search", [bl.sample_size, bl.two_stage_design])
@pytest.mark.parametrize(
    ("rates", "options", "message"),
    [
        ((0.2, 0.2), {}, "not above the null"),
        (([0.1, 0.3], [0.4, 0.2]), {}, "Basket '2'"),
        ((0.2, 0.21), {}, "out of reach"),
        ((0.1, 0.3), {"max_patients": 24, "alpha": 0.05}, "within 24"),
        (([0.1, 0.2], 0.4), {"shares": [1, 1, 1]}, "3 values for 2"),
        ((0.1, 0.4), {"shares": [1, 0]}, "above 0"),
        ((0.1, 0.4), {"power": 80}, "proportion"),
    ],
)
def test_impossible_requests_say_why(search, rates, options, message):
    with pytest.raises(bl.InputError, match=message):
        search(*rates, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PLAN.recompute([3, 3, 3], [3, 2, 3]), "includes the first stage"),
        (lambda: PLAN.recompute([3, 3]), "2 values for 3"),
        (lambda: PLAN.pvalue(0, 5), "stops"),
        (lambda: PLAN.pvalue(PLAN.futility + 1), "goes on"),
    ],
)
def test_impossible_interim_data_are_refused(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()


@pytest.mark.parametrize("measure", ["RD", "iwRR"])
def test_the_least_statistic_that_is_printed_gives_the_printed_type_one_error(measure):
    null_rate = [0.15, 0.35, 0.3]
    plan = bl.sample_size(null_rate, [0.5, 0.7, 0.65], alpha=0.05, measure=measure)
    weights = 1 / np.array(null_rate) if measure == "iwRR" else np.ones(3)
    outcomes = brute.outcomes(plan.design.patients.tolist(), null_rate)
    size = sum(chance for y, chance in outcomes if weights @ y >= plan.least_to_succeed - 1e-9)
    assert size == approx(plan.size)
