"""From a design report to the analysis of the trial that followed it."""

import dataclasses
import json
import shutil

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.cli import main
from basketlib.report.analysis.findings import Findings
from tests.commands.test_commands import analyze, write
from tests.support import ROOT

RELEASED = ROOT / "tests" / "released" / "design_results.json"  # as bb5cff4 wrote it


@pytest.mark.slow
def test_a_design_by_basket_leads_to_a_report_with_nothing_typed_twice(tmp_path):
    asked = (
        "--look by-basket --null-rate 0.1 0.2 --true-rate 0.3 0.4 --names Lung Colon --alpha 0.1"
    )
    assert main(["design", "--out", str(tmp_path / "plan"), *asked.split()]) == 0
    page = (tmp_path / "plan/report.html").read_text(encoding="utf-8")
    assert "1 or fewer of the first 10 patients" in page and "Pooled, two stages" in page
    # Simon's designs are 1/10, 5/29 and 3/13, 12/43. The values are clinfun's.
    rows = [["colon", 3, 13], ["Lung", 6, 29]]
    html, found = analyze(tmp_path, rows, "--design", str(tmp_path / "plan"))
    lung = found["results"]["baskets"][1]
    assert [lung["pvalue"], lung["unbiased_rate"]] == approx([0.0470863066, 0.2613085330])
    assert found["results"]["claimed_by_design"] == ["Lung"]
    assert found["settings"]["confidence_level"] == 0.8 and str(tmp_path) not in json.dumps(found)
    assert "verdict for Lung depends" in html and "at least 2 of its first 10" in html
    assert "colon met a futility boundary" in html


@pytest.mark.slow
def test_own_boundaries_and_departures_from_them(tmp_path):
    asked = "--look by-basket --null-rate 0.1 --true-rate 0.4 --names A B --planned 19 --look-at 7"
    plan = str(tmp_path / "plan")
    assert (
        main(["design", "--out", plan, *asked.split(), "--futility", "0", "--critical", "4"]) == 0
    )
    saved = json.loads((tmp_path / "plan/results.json").read_text())["results"]["by_basket"]
    size = sum(stats.binom.pmf(x, 7, 0.1) * stats.binom.sf(4 - x, 12, 0.1) for x in range(1, 8))
    assert saved["size"] == approx([size] * 2)

    file = write(tmp_path / "t.csv", [["A", 5, 19], ["B", 0, 9]])
    trial = bl.read_trial(file, 0.1)
    assert "2 more patients" in trial.with_plan(bl.read_plan(plan)).departures[0]
    trial = trial.with_plan(bl.read_plan(plan, trial, look={"B": 9}))
    assert trial.sampling.first.tolist() == [7, 9] and trial.plan.confirmed(trial) == ["A"]


@pytest.mark.slow
def test_a_trial_planned_elsewhere_with_the_closed_test_as_primary(tmp_path):
    rows = [["A", 6, 19], ["B", 0, 7], ["C", 9, 25], ["D", 1, 6]]
    asked = "--null-rate .1 .1 .15 .2 --planned 19 19 25 15 --look 7,7,10,6 --futility 0 0 1 1"
    html, found = analyze(tmp_path, rows, *asked.split(), "--test", "closed", "--models", "robot")
    results = found["results"]
    assert [results[k]["pvalue"] for k in ("test", "closed_test")] == approx(
        [0.018509, 0.006478], abs=1e-6
    )
    assert results["closed_test"]["adjusted_pvalues"]["C"] == approx(0.020301, abs=1e-6)
    assert "0.025 or less in an exact closed test" in html
    assert list(results["posterior"]) == ["RoBoT"]
    order = "closed test gives", "Appendix: secondary tests</h2>", "all baskets together gives"
    assert sorted(order, key=html.index) == list(order)


@pytest.mark.slow
def test_a_pooled_design_of_the_released_version_gives_the_stage_wise_pvalue(tmp_path):
    (tmp_path / "plan").mkdir()
    shutil.copy(RELEASED, tmp_path / "plan/results.json")
    plan = bl.two_stage_design([0.1, 0.2], [0.3, 0.4], names=["A", "B"], alpha=0.05)
    html, found = analyze(
        tmp_path, [["B", 6, 17], ["A", 5, 21]], "--design", str(tmp_path / "plan")
    )
    final = plan.recompute(plan.first_stage, [21, 17])
    assert found["results"]["test"]["pvalue"] == approx(final.pvalue(plan.futility + 1, 11))
    assert found["results"]["estimate"]["exact_low"] > 0 and "stage-wise" in html

    stopped = bl.Trial([1, 0], plan.first_stage.patients, [0.1, 0.2], ["A", "B"])
    stopped = stopped.with_plan(bl.read_plan(tmp_path / "plan", stopped))
    assert bl.exact_test(stopped).pvalue == approx(plan.pvalue(1))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyze FILE --null-rate .1 --look 7", "planned is missing"),
        ("analyze FILE --design FILE", "not the results.json of a design"),
        ("analyze FILE --null-rate .1 --models gic", "choose from"),
        ("design --planned 19", "needs --look by-basket"),
        ("design --look by-basket --shares 1 2", "does not go with"),
        ("design --look by-basket --planned 19", "together"),
    ],
)
def test_a_plan_that_is_incomplete_is_refused(tmp_path, capsys, command, message):
    file = write(tmp_path / "t.csv", [["A", 5, 19]])
    words = [file if word == "FILE" else word for word in command.split()]
    assert main([*words, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def said(trial):
    found = Findings.of(trial, "RD", 0.9)
    return " ".join(found.conclusion()), found.methods(partitions=False, models=[])


def test_a_designs_verdict_stays_its_own_when_the_null_rates_are_changed():
    plan = bl.simon_by_basket([0.05, 0.2], [0.3, 0.5], ["Lung", "Skin"], alpha=0.05)
    trial = bl.Trial(
        [plan.critical[0] + 1, plan.critical[1]], plan.design.patients, plan.null_rate, plan=plan
    )
    changed = trial.with_null_rate(0.1)
    assert (
        plan.confirmed(changed) == ["Lung"]
        and "planned one in: Lung and Skin" in changed.warnings[0]
    )
    assert "false success is at most 4.94%" in said(changed)[0]
    assert "The planned null rate decides in Lung and Skin" in said(changed)[0]
    assert "null response rate of 5% for Lung and 20% for Skin" in said(changed)[1]
    assert bl.verdict(changed).rates().null_rate.tolist()[:2] == [0.05, 0.2]
    assert "planned null rate" not in said(trial)[0]
    assert changed.with_null_rate(plan.null_rate) == trial and not trial.with_plan(None).notes
    assert "Lung was planned but not analysed" in said(trial.without("Lung"))[0]


def test_the_sentences_on_a_pooled_design_that_stopped_or_lost_a_basket():
    plan = bl.two_stage_design(0.1, 0.3, names=["A", "B"], alpha=0.05)
    stopped = bl.Trial([1, 0], plan.first_stage.patients, 0.1, plan=plan)
    assert "The trial stopped for futility" in said(stopped)[0]
    assert "not stage-wise" in said(bl.Trial([5, 2], [15, 14], 0.1, plan=plan).without("B"))[1]


def test_a_basket_that_stopped_is_not_confirmed_and_not_forgotten():
    plan = bl.Design([20, 20], 0.05, ["A", "B"], look=bl.Look([10, 10], futility=[4, 0]))
    trial = bl.Trial([4, 5], [10, 20], 0.05, plan=plan)
    closed = bl.closed_test(trial)
    assert (closed.confirmed(), closed.at_least(["A"])) == (["B"], 1)
    assert "still count in the overall test, and in a bound" in closed.notes[0]
    assert "A was planned but not analysed" in said(trial.without("A"))[0]


def test_the_methods_of_a_plan_without_boundaries_speak_of_none():
    plan = bl.Design([19, 25], 0.1, ["A", "B"], look=bl.Look([7, 10], keep=bl.Fujikawa()))
    methods = said(bl.Trial([6, 8], [19, 25], 0.1, plan=plan))[1]
    assert "A rule across baskets could stop" in methods and "futility" not in methods


def test_a_final_rule_sees_the_sizes_reached_and_the_plan_that_tests_allow_for():
    looks = bl.Boundaries([6, 12], futility=[0, None], efficacy=[None, 7])
    planned = bl.Design([20, 20, 20], 0.1, boundaries=looks)
    reached = planned.reached(np.array([0, 1, 2]))
    assert reached == bl.Design([20, 6, 12], 0.1)
    assert reached.planned is planned and reached.sampling is planned.sampling
    assert reached.position(np.array([[5, 0, 8]])).tolist() == [[5, 0, 16]]
    assert planned.patients.tolist() == [20, 20, 20]
    with pytest.raises(dataclasses.FrozenInstanceError):
        reached.patients = planned.patients


def test_typed_values_go_to_their_baskets_by_name_or_in_the_trials_order(tmp_path):
    bl.write_plan(bl.Design([20, 30], 0.1, ["A", "B"], look=bl.Look(7, 0)), tmp_path / "plan.csv")
    trial = bl.Trial([3, 1, 2], [30, 9, 20], 0.1, ["b", "New", "a"])
    changed = bl.read_plan(tmp_path, trial, planned=[32, 9, 22], look={"b": 9})
    assert changed.patients.tolist() == [22, 32]
    assert changed.look.patients.tolist() == [7, 9]
    with pytest.raises(bl.InputError, match="names only some baskets"):
        bl.read_plan(None, trial, planned={"a": 20})
