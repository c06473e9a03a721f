"""The verdict, against sites that are run patient by patient."""

import functools
import itertools
import math
import re
from collections import defaultdict

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.inference.notes import AsRead
from tests import walks

SLACK = 1e-9
ALL_STOPS = tuple(range(9))
NAMES = ["Lung", "Colon"]
DRUP = bl.by_basket_design(bl.Design([24, 24], 0.1, NAMES, look=bl.Look(8, 0)), 0.3, critical=4)


def drup(responders, patients=(24, 24), **told):
    return bl.Trial(responders, patients, 0.1, plan=DRUP, **told)


def test_a_clear_success_has_no_caveat_and_a_narrow_one_names_its_count():
    clear = bl.verdict(drup([12, 0], [24, 8]))
    assert (clear.overall, clear.conditions) == ("success", ())
    assert clear.baskets == {"Lung": "success", "Colon": "no success"}

    narrow = bl.verdict(drup([5, 4]))
    assert narrow.overall == "depends"
    assert narrow.baskets == {"Lung": "depends", "Colon": "no success"}
    assert "--interim" in narrow.conditions[0]
    assert "is a success if at least 1 of its first 8 responded" in narrow.conditions[0]
    for count, outcome in (0, "no success"), (1, "success"):
        told = bl.verdict(drup([5, 4], interim={"Lung": count}))
        assert (told.overall, told.conditions) == (outcome, ())


def test_a_baskets_own_test_does_not_wait_for_another_baskets_count():
    found = bl.verdict(drup([5, 5], interim={"Lung": 2}))
    assert (found.overall, found.baskets) == ("success", {"Lung": "success", "Colon": "depends"})
    assert DRUP.decisions(found.trial).Decision.tolist() == ["Success", "Depends"]


def test_a_failure_that_no_count_could_mend_depends_on_none():
    design = bl.Design([24, 24], 0.1, NAMES, look=bl.Look(8, 0))
    trial = bl.Trial([15, 2], [24, 24], 0.1, plan=design, interim={"Lung": 0})
    found = bl.verdict(trial)
    assert found.pvalue_if_ignored == approx(stats.binom.sf(16, 48, 0.1))
    assert (found.overall, found.conditions) == ("no success", ())


def test_without_a_plan_it_is_the_test_at_its_level():
    trial = bl.load_trial("vemurafenib")
    pooled = bl.verdict(trial)
    assert (pooled.overall, pooled.baskets, pooled.conditions) == ("no success", {}, ())
    assert pooled.pvalue == approx(stats.binom.sf(17, 84, 0.15))
    assert bl.verdict(trial, alpha=0.1).overall == "success"
    closed = bl.verdict(trial, test="closed")
    assert [name for name, it in closed.baskets.items() if it == "success"] == ["NSCLC"]
    assert bl.verdict(trial, test=bl.closed_test(trial)) == closed


def test_a_pooled_design_has_its_own_level_and_the_one_stage_test_as_its_other_reading(tmp_path):
    plan = bl.two_stage_design([0.1, 0.1], 0.3, alpha=0.05)
    bl.write_plan(plan, tmp_path / "plan.csv")
    for same in plan, bl.read_plan(tmp_path / "plan.csv"):
        trial = bl.Trial([3, 3], plan.sizes[1], 0.1, plan=same)
        found = bl.verdict(trial)
        assert (found.overall, found.alpha) == ("depends", 0.05)
        assert found.pvalue_if_ignored == approx(stats.binom.sf(5, 29, 0.1))
        assert bl.verdict(trial.with_plan(same, interim={"1": 1, "2": 1})).overall == "success"
        assert "own level is 5%" in bl.verdict(trial, alpha=0.01).conditions[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0.95}, "below 0.5"),
        ({"test": "design"}, "no plan gives"),
        ({"test": "holm"}, "choose from"),
        ({"test": bl.exact_test(bl.Trial([1], [9], 0.1))}, "another trial"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(bl.InputError, match=message):
        bl.verdict(bl.Trial([3], [9], 0.1), **options)


def test_a_caveat_reaches_only_the_tests_that_it_limits():
    trial = drup([9, 2], [30, 15], interim={"Lung": 3, "Colon": 1}, closed_early="Colon")
    for test, is_approximate in ("design", False), ("pooled", True), ("closed", True):
        assert (
            "approximate" in " ".join(bl.verdict(trial, test=test).conditions)
        ) == is_approximate


COUNTS = "basket,patients,responders\nLung,20,6\nThymus,25,0\nColon,20,5\n"
LISTED = "id,basket,response,itt\n1,Lung,PR,Y\n2,Lung,PD,N\n3,Thymus,PD,N\n4,Colon,PD,Y\n"

FREQUENCIES = "basket,response,count\nLung,PR,6\nLung,PD,14\nThymus,PD,25\nColon,PD,20\n"


@pytest.mark.parametrize(
    ("text", "options", "left_out"),
    [
        (COUNTS, {"leave_out": "Thymus"}, ["Thymus"]),
        (COUNTS, {"leave_out": "row 3"}, ["Thymus"]),
        (COUNTS + "Total,65,11\nCut-off in May,,\n", {"leave_out": "rows 5-6"}, []),
        (FREQUENCIES, {"leave_out": "Thymus"}, ["Thymus"]),
        (FREQUENCIES, {"leave_out": "row 4"}, ["Thymus"]),
        (LISTED, {"leave_out": "Thymus"}, ["Thymus"]),
        (LISTED, {"where": "itt=Y"}, ["Thymus"]),
        (LISTED + "Patient,1005,,\n", {"leave_out": ["2", "row 6"]}, []),
    ],
)
def test_a_basket_that_the_reading_leaves_out_is_a_condition(tmp_path, text, options, left_out):
    (tmp_path / "trial.csv").write_text(text)
    trial = bl.read_trial(tmp_path / "trial.csv", 0.13, **options)
    for same in trial, trial.with_plan(bl.Design(trial.patients, 0.13, trial.names)):
        conditions = " ".join(bl.verdict(same).conditions)
        assert re.findall(r"leaves out (.*?), so the level holds only", conditions) == left_out


def test_a_missing_basket_and_one_left_out_are_both_conditions():
    trial = bl.Trial([9], [24], 0.1, ["Lung"], plan=DRUP, as_read=AsRead(left_out=("New",)))
    missing, left_out = bl.verdict(trial).conditions
    assert missing.startswith("Colon was planned") and "leaves out New" in left_out


def test_a_designs_verdict_has_no_level_of_its_own():
    assert bl.verdict(drup([12, 12]), alpha=1e-6).alpha is None


def test_the_note_on_late_patients_names_the_baskets_that_it_is_true_of():
    design = bl.Design([24, 24], 0.1, NAMES, look=bl.Look(8, 0), binding=False)
    trial = bl.Trial([6, 2], [24, 12], 0.1, plan=design, interim={"Lung": 0, "Colon": 0})
    rates = bl.verdict(trial).rates()
    assert rates.unbiased_rate.tolist()[:2] == [6 / 24, 0]
    assert "In Colon, it leaves out" in " ".join(rates.attrs["notes"])


def test_a_basket_that_is_left_out_takes_its_departures_along():
    trial = bl.Trial([9, 1, 5], [24, 20, 12], 0.1, [*NAMES, "New"], plan=DRUP)
    for name in "New", "Colon":
        assert name in " ".join(trial.departures)
        rest = trial.without(name)
        assert name not in " ".join([*rest.departures, *rest.assumptions, *rest.notes[:-1]])
        assert name in " ".join(bl.verdict(rest).conditions)
    assert "not in the plan" not in " ".join(trial.without("New").notes)


def false_successes(sites, plan, test, alpha, *, counts, declared=False):
    """The chance of an undeclared success overall, and in a null basket, at some true rates."""

    @functools.cache
    def verdict_of(ends):
        try:
            trial = walks.trial(plan, ends)
        except bl.InputError:  # it asks for a count
            assert not counts
            return None
        found = bl.verdict(trial, test=test, alpha=alpha)
        return found if declared or "approximate" not in " ".join(found.conditions) else None

    def at(rates):
        errors = defaultdict(float)
        each = [walks.runs(site, rate) for site, rate in zip(sites, rates, strict=True)]
        for ends in itertools.product(*each):
            chance = math.prod(map(dict.get, each, ends))
            found = verdict_of(ends if counts else tuple(e._replace(interim=()) for e in ends))
            if found:
                errors["overall"] += chance * (found.overall == "success")
                for name, outcome in found.baskets.items():
                    errors[name] += chance * (outcome == "success")
        return errors

    return at


def random_sites(seed):
    generator = np.random.default_rng(seed)
    sites = []
    for _ in range(2):
        site = walks.random_site(generator, 7, departs=False)
        ignores = generator.random() < 0.6
        size = site.planned + generator.choice([0, 0, -1, 1])
        sites.append(site._replace(overrides=ALL_STOPS if ignores else (), size=int(size)))
    return sites


@pytest.mark.slow
@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("seed", range(24))
def test_success_keeps_its_level_with_all_counts_or_none(seed, counts):
    sites = random_sites(seed)
    design = walks.design(sites)
    first, second = design.null_rate
    alpha = (0.05, 0.1, 0.2)[seed % 3]
    pooled = false_successes(sites, design, "pooled", alpha, counts=counts)
    closed = false_successes(sites, design, "closed", alpha, counts=counts)
    for errors in pooled, closed:
        assert errors([first, second])["overall"] <= alpha + SLACK
    assert closed([first, 0.9])["1"] <= alpha + SLACK
    assert closed([0.9, second])["2"] <= alpha + SLACK


@pytest.mark.slow
@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("overrides", [(), (1,), ALL_STOPS])
@pytest.mark.parametrize("size", [9, 12, 13])
def test_a_baskets_own_success_keeps_its_level(size, overrides, counts):
    site = walks.Site(12, 0.2, ((4, 0, None), (7, 1, 6)), size=size, overrides=overrides)
    for alpha in 0.02, 0.07, 0.2:
        plan = bl.by_basket_design(walks.design([site]), 0.6, alpha=alpha)
        assert 0 < false_successes([site], plan, None, None, counts=counts)([0.2])["1"] <= alpha


@pytest.mark.parametrize("alpha", [0.025, 0.05, 0.1])
def test_a_pooled_design_keeps_its_level_if_its_stop_is_ignored(alpha):
    question = bl.two_stage_design([0.1, 0.3], 0.7, alpha=alpha)
    plan = question.of(question.question, np.array([[5, 4], [7, 7]]), 2)
    error = 0
    for responders in itertools.product(range(8), repeat=2):
        try:
            found = bl.verdict(bl.Trial(responders, [7, 7], [0.1, 0.3], plan=plan))
        except bl.InputError:
            continue
        if found.overall == "success" and not found.conditions:
            error += stats.binom.pmf(responders, 7, [0.1, 0.3]).prod()
    assert 0 < error <= alpha


def test_a_success_that_rests_on_deduced_counts_alone_is_called_approximate():
    sites = [
        walks.Site(4, 0.5, ((2, None, 2), (3, None, 3))),
        walks.Site(4, 0.2, ((2, 0, None), (3, 1, None)), overrides=(1,)),
    ]
    errors = functools.partial(false_successes, sites, walks.design(sites), "closed", 0.05)
    assert errors(counts=False)([0.5, 0.2])["overall"] <= 0.05
    assert errors(counts=False, declared=True)([0.5, 0.2])["overall"] == approx(0.059, abs=5e-4)
