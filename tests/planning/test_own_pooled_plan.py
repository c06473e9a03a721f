"""A pooled plan from a file is reported on, changed and analysed like any other."""

import itertools
import json
import math

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.cli import main
from basketlib.report.analysis.findings import Findings
from basketlib.report.protocol import pooled_report
from tests.word_files import Page

PLAN = """basket,null_rate,level,binding,patients,futility,efficacy,responders
Lung,0.1,,,7,,,2
Lung,0.1,,,10,,,
Colon,0.2,,,2,,,
Colon,0.2,,,12,,,
(all baskets),,0.05,yes,9,{futility},,
(all baskets),,0.05,yes,22,,,
"""


def written(folder, futility=1):
    path = folder / "mine.csv"
    path.write_text(PLAN.format(futility=futility))
    return path


def success(rates, futility, critical):
    """By a sum over both stages of both baskets."""
    parts = [stats.binom(n, rate) for n, rate in zip([7, 2, 3, 10], [*rates, *rates], strict=True)]
    pmfs = [dict(enumerate(part.pmf(range(part.args[0] + 1)))) for part in parts]
    return sum(
        math.prod(pmf[y] for pmf, y in zip(pmfs, counts, strict=True))
        for counts in itertools.product(*pmfs)
        if counts[0] + counts[1] > futility and sum(counts) > critical
    )


@pytest.mark.parametrize("futility", [-1, 1, 3])
def test_its_errors_are_those_of_every_outcome(tmp_path, futility):
    plan = bl.pooled_design(bl.read_plan(written(tmp_path, futility)), [0.3, 0.45])
    assert plan.size == approx(success([0.1, 0.2], futility, plan.critical))
    assert plan.power == approx(success([0.3, 0.45], futility, plan.critical))
    assert plan.size <= 0.05
    assert plan.critical == futility or success([0.1, 0.2], futility, plan.critical - 1) > 0.05
    assert ("less than 80% power" in " ".join(plan.notes)) == (plan.power < 0.8)
    passing_is_enough = success([0.1, 0.2], futility, critical=-1) <= 0.05
    assert ("decides nothing" in " ".join(plan.notes)) == passing_is_enough == (futility == 3)


def test_without_true_rates_it_takes_the_smallest_gain_that_has_the_power(tmp_path):
    plan = bl.pooled_design(bl.read_plan(written(tmp_path)), None, power=0.9)
    rates = plan.question.true_rate
    assert rates[1] - rates[0] == approx(0.1) and "No true rate" in plan.notes[0]
    assert success(rates - 0.01, 1, plan.critical) < 0.9 <= success(rates, 1, plan.critical)


def test_other_plans_are_refused():
    with pytest.raises(bl.InputError, match="use by_basket_design"):
        bl.pooled_design(bl.simon_by_basket(0.1, 0.3), 0.3)
    two = bl.two_stage_design(0.1, 0.3, names=["A", "B"])
    with pytest.raises(bl.InputError, match="'B' has no patients"):
        bl.pooled_design(two.recompute([9, 0], [20, 0]), 0.3)


def test_its_file_alone_takes_typed_changes_but_cannot_find_a_boundary(tmp_path):
    path = written(tmp_path)
    plan = bl.read_plan(path, look={"Colon": 4}, futility=2)
    trial = bl.Trial([5, 4], [10, 12], [0.1, 0.2], plan=plan, interim={"Colon": 1})
    assert trial.departures[:2] == [
        "The plan of Colon was changed: it has a look at 4, in place of a look at 2.",
        "The futility boundary changed from 1 to 2.",
    ]
    assert bl.verdict(trial).pvalue == approx(bl.pooled_design(plan, 0.4).pvalue(3, 9))
    with pytest.raises(bl.InputError, match="Give futility too"):
        bl.read_plan(path, look={"Colon": 4})


@pytest.mark.parametrize("futility", [1, 4, 6])
def test_the_verdict_succeeds_as_often_as_the_design_says(tmp_path, futility):
    path = written(tmp_path, futility)
    path.write_text(path.read_text().replace("7,,,2", "7,,,"))
    plan = bl.pooled_design(bl.read_plan(path), 0.5)
    assert plan.recompute([7, 2]).futility == futility

    # Only the total decides, so one outcome stands for each.
    for at_look in range(futility + 1):
        stopped = bl.Trial([at_look, 0], [7, 2], [0.1, 0.2], plan=plan)
        assert bl.verdict(stopped).overall == "no success"
    found = Findings.of(stopped, "RD", 0.95)
    paragraph, _ = found.facts.paragraph()
    assert "disagrees with the test" not in found.effect()
    assert ("whatever its p-value" in paragraph) == (plan.pvalue(futility) <= 0.025)
    for later in range(11):
        interim = {"Lung": futility + 1, "Colon": 0}
        trial = bl.Trial([futility + 1, later], [10, 12], [0.1, 0.2], plan=plan, interim=interim)
        assert (bl.verdict(trial).overall == "success") == (futility + 1 + later > plan.critical)


def test_a_basket_that_has_no_rate_to_detect_is_named(tmp_path):
    plan = bl.read_plan(written(tmp_path))
    assert pooled_report.own_plan_warnings(bl.pooled_design(plan, 0.7)) == []
    warning, *_ = pooled_report.own_plan_warnings(bl.pooled_design(plan, [0.7, 0.2]))
    assert warning.startswith("The power takes Colon as inactive")


@pytest.mark.slow
@pytest.mark.parametrize("futility", [-1, 1])
def test_design_reports_on_it_and_writes_it_back(tmp_path, capsys, futility):
    out = tmp_path / "out"
    options = ["--true-rate", "0.3", "0.45", "--rule", "holm", "--out", str(out)]
    assert main(["design", "--plan", str(written(tmp_path, futility)), *options]) == 0
    assert "less than 80% power" in capsys.readouterr().out

    saved = json.loads((out / "results.json").read_text())["results"]["two_stage"]
    power = success([0.3, 0.45], futility, saved["critical"])
    assert saved["power"] == approx(power) and saved["first_stage"]["patients"] == [7, 2]
    text = Page((out / "report.html").read_text(encoding="utf-8")).text
    assert f"Its power is {power:.1%}" in text and "-1" not in text
    assert text.count("They are not those of your plan, which has up to 22.") == 2
    accrual = pd.read_csv(out / "tables" / "accrual.csv", index_col=0).Power
    assert accrual["As planned"] == approx(power)
    fewer = bl.read_plan(out).recompute([5, 2], [8, 10])  # each stage in its own mix
    assert accrual["A fifth fewer"] == approx(fewer.power)

    again = bl.read_plan(out)
    assert again.power == approx(power)
    trial = bl.Trial([5, 4], [10, 12], [0.1, 0.2], plan=again)
    assert trial.departures == [] and trial.as_run.has_counts
