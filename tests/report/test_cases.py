"""Trials whose reports could mislead, run as a user would.

The files are in tests/cases. Their counts are made up or unchecked, so do not cite them.
"""

import json
import re
import shlex
from html import unescape
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.cli import main
from tests.support import ROOT
from tests.word_files import Page, W, assert_word_file_has_the_page, part

CASES = ROOT / "tests" / "cases"
TYPED_PLAN = "--null-rate 0.2 --planned 43 --look 13 --futility 3"

pytestmark = pytest.mark.slow


def plain(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    """Write a report, and check what must hold of every one."""
    monkeypatch.chdir(CASES)

    def run(command):
        assert main(["analyze", *shlex.split(command), "--out", str(tmp_path)]) == 0
        html = (tmp_path / "report.html").read_text(encoding="utf-8").split("<main>")[1]
        report = SimpleNamespace(
            html=html,
            verdict=plain(re.search(r"Conclusion</h2>\s*<p.*?</p>", html)[0].split("</h2>")[1]),
            first_page=plain(html[: html.index("<nav")]),
            results=json.loads((tmp_path / "results.json").read_text())["results"],
            table=lambda name: pd.read_csv(tmp_path / "tables" / f"{name}.csv", index_col=0),
            terminal=capsys.readouterr(),
        )
        assert len(report.verdict.split()) <= 120
        assert report.verdict in " ".join(report.terminal.out.split())
        assert all(it in report.first_page for it in report.results["verdict"]["conditions"])
        assert "paper" not in plain(html)
        body = re.sub(r"<table.*?</table>", "", html[: html.index('<h2 id="Appendix')], flags=re.S)
        assert len(plain(body).split()) <= 700
        assert_one_verdict(report)
        assert_numbered(html, (tmp_path / "report.docx").read_bytes())
        assert_word_file_has_the_page(tmp_path)
        return report

    return run


def assert_numbered(html, content):
    """Each table and figure has its number, which is a field in Word."""
    fields = [field.get(W + "instr") for field in part(content).iter(W + "fldSimple")]
    for kind, tag in ("Table", "<table"), ("Figure", "<img"):
        numbers = re.findall(rf"{kind} (\d+) ?\.", plain(html))
        assert numbers == [str(k + 1) for k in range(html.count(tag))]
        assert fields.count(f"SEQ {kind} \\* ARABIC") == len(numbers)


def assert_one_verdict(report):
    decisions = [it.capitalize() for it in report.results["verdict"]["baskets"].values()]
    for name in "rates", "baskets":
        table = report.table(name)
        assert "Significant" not in table
        assert list(table.get("Decision", pd.Series()).dropna()) == decisions
    on_page = [
        it for it in Page(report.html).tables[0] if it in {"Success", "No success", "Depends"}
    ]
    assert on_page == decisions


def test_a_success_that_rests_on_assumed_looks_says_so_first(analyze):
    report = analyze(f"no_counts.csv {TYPED_PLAN}")
    assert report.results["verdict"]["overall"] == "depends"
    first_sentence = report.verdict.split(". ")[0]
    assert "depends on interim counts" in first_sentence and "--interim" in first_sentence
    assert f"p = {stats.binom.sf(47, 258, 0.2):.4f}" in report.verdict
    assert "beats" not in report.verdict and "0.128" not in report.first_page
    assert plain(report.html).index("-0.014") < plain(report.html).index("0.128")


def test_the_interval_after_overridden_stops_holds_the_observed_rate(analyze):
    report = analyze(f"overridden.csv {TYPED_PLAN} --non-binding --interim A=2 B=2 C=2")
    estimate = report.results["estimate"]
    assert estimate["exact_low"] + 0.2 == approx(stats.binomtest(53, 129).proportion_ci().low)
    assert estimate["exact_high"] + 0.2 == approx(stats.binomtest(53, 126).proportion_ci().high)
    assert "counts A, B and C only up to the stop" in report.html
    assert all(row["low"] < row["rate"] < row["high"] for row in report.results["baskets"])


def test_the_observed_rate_comes_before_the_corrected_one(analyze):
    report = analyze("seven.csv --design seven_plan.csv")
    assert "Lung 26 1 3.8% 0.1% to 19.6% 10% 14.3% No success" in report.first_page
    assert "For Breast, Lung and Biliary, it assumes" in report.first_page
    assert "not adjusted for stopping" in report.first_page
    assert plain(report.html).count("was to enrol") == 1
    assert "required 4 or more responders" in report.html


def test_the_tables_have_the_verdict_of_the_page(analyze):
    report = analyze("short.csv --design running_plan.csv --interim NSCLC=3 Sarcoma=2 HeadNeck=3")
    for name in "baskets", "plan", "sensitivity":
        table = report.table(name)
        assert list(table.index[table.Decision == "Success"]) == ["NSCLC", "Sarcoma"]
    assert "Null rates are those of the plan" in report.html


def test_a_pvalue_stands_beside_the_counts_that_it_used(analyze):
    plan = "--null-rate 0.15 --planned 19 --look 7 --futility 1"
    report = analyze(f"overrun.csv {plan} --interim 'CRC vemu+cetux=0' 'Bile duct=1'")
    assert "p = 0.0137 for 17 responders among 61 patients" in report.verdict


def test_a_missing_basket_is_a_condition_of_the_level(analyze):
    options = "--leave-out Skin --interim Lung=2 Colon=4 --test pooled"
    report = analyze(f"dropped.csv --design three_plan.csv {options}")
    assert report.results["verdict"]["overall"] == "success"
    assert re.search(r"Skin .* the level holds only if it enrolled nobody", report.verdict)
    assert "Decision" not in report.table("plan") and "Basket's own test" in report.table("plan")


def test_a_repeated_list_adds_up(analyze):
    report = analyze("three.csv --design three_plan.csv --futility Lung=-1 --futility Colon=-1")
    trial = bl.read_trial(CASES / "three.csv", [0.1, 0.2, 0.1])
    plan = bl.read_plan(CASES / "three_plan.csv", futility={"Lung": -1, "Colon": -1})
    assert report.results["verdict"]["baskets"] == bl.verdict(trial.with_plan(plan)).baskets
    assert report.results["verdict"]["baskets"]["Lung"] == "no success"
    assert "design report" not in report.html


def test_a_tumour_agnostic_trial_leads_with_its_total(analyze):
    report = analyze("agnostic.csv --null-rate 0.3")
    assert re.match(r"In all, 41 of 55 .*74.5%.* 61.0% to 85.3%", report.verdict)
    assert "All baskets 55 41 74.5% 61.0% to 85.3%" in report.first_page


def test_short_baskets_are_said_to_be_taken_as_finished(analyze):
    report = analyze("running.csv --design running_plan.csv --interim NSCLC=3 HeadNeck=2")
    assert "takes NSCLC, Biliary, Sarcoma and HeadNeck as finished" in report.verdict
    assert "success at the size reached" in report.verdict
    assert "If the trial is still running, use basketlib monitor." in report.verdict


def test_blanks_are_said_to_count_and_the_users_words_stay_text(analyze):
    names = "--title 'DRUP <b>$4$</b>' --endpoint 'clinical benefit'"
    report = analyze(f"pending.csv --design pending_plan.csv {names}")
    assert "Blank responses count as non-responders (8 patients)" in report.verdict
    assert "use basketlib monitor" in report.verdict
    assert "4 of 34 patients had clinical benefit" in report.verdict
    assert Page(report.html).headings[:2] == ["DRUP <b>$4$</b>", "Conclusion"]
    listed = pd.read_csv(CASES / "pending.csv").fillna("NE")
    counts = pd.crosstab(listed.COHORT, listed.BOR)
    assert (report.table("rates").loc[counts.index, counts.columns] == counts).all(axis=None)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("level_95_plan.csv", "level below 0.5"),
        ("error_cell_plan.csv", "efficacy is the error #N/A"),
    ],
)
def test_a_plan_with_an_impossible_cell_is_refused(plan, message):
    with pytest.raises(bl.InputError, match=message):
        bl.read_plan(CASES / plan)


def test_alpha_moves_the_tests_and_not_the_intervals(analyze):
    report = analyze("../../data/trials/vemurafenib.csv --alpha 0.1")
    assert report.results["verdict"]["overall"] == "success" and "level of 10%" in report.verdict
    assert report.results["estimate"]["average_low"] + 0.15 == approx(
        stats.binomtest(18, 84).proportion_ci().low
    )
    assert "95% CI" in report.first_page


def test_a_designs_level_moves_its_intervals_but_not_the_first_table(analyze):
    released = ROOT / "tests" / "released" / "0.3.0"
    report = analyze(f"'{released}/after_pooled/trial.csv' --design '{released}/pooled'")
    assert report.results["verdict"]["alpha"] == approx(0.05)
    assert report.table("rates").low.iloc[-1] == approx(stats.binomtest(7, 19).proportion_ci().low)
    assert "90% confidence interval" in report.html
