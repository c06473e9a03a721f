"""A committee's reports, made as a user would."""

import json
import re
import shlex
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx

from basketlib.cli import main
from basketlib.workflow.results_keys import MONITORING, RESULT_KEYS
from tests.report.test_cases import CASES, plain
from tests.support import ROOT
from tests.word_files import assert_word_file_has_the_page

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(CASES)

    def report(command, out="out"):
        folder = tmp_path / out
        assert main([*shlex.split(command), "--out", str(folder)]) == 0
        html = (folder / "report.html").read_text(encoding="utf-8").split("<main>")[1]
        assert_word_file_has_the_page(folder)
        found = SimpleNamespace(
            folder=folder,
            first_page=plain(html[: html.index("<nav")]),
            results=json.loads((folder / "results.json").read_text())["results"],
            terminal=" ".join(capsys.readouterr().out.split()),
        )
        if command.startswith("monitor"):
            assert set(found.results) == set(RESULT_KEYS[MONITORING])
            assert not re.search(r"p-value|\bp [=<]|\bnan\b", plain(html), re.I)
            found.table = pd.read_csv(folder / "tables" / "monitor.csv", index_col=0)
            statuses = [row["status"] for row in found.results["monitor"]]
            assert found.table.iloc[:, 0].tolist() == statuses
            found.status = dict(zip(found.table.index, statuses, strict=True))
        return found

    return report


def test_a_basket_short_of_its_plan_goes_on(run):
    options = "--design running_plan.csv --interim NSCLC=3 HeadNeck=2 --true-rate 35%"
    report = run(f"monitor running.csv {options} --title '<b>$1$</b>'")
    assert set(report.status.values()) == {"continue", "stop"}
    assert [name for name, status in report.status.items() if status == "stop"] == ["Pancreas"]
    assert "HeadNeck Continue 11.7% 1.8%" in report.first_page
    assert "respond at 35%" in report.first_page and "beta(1, 1)" in report.first_page
    assert "<b>$1$</b>" in report.first_page and "Assumes" not in report.first_page


def test_blanks_are_waited_for(run):
    report = run("monitor pending.csv --design pending_plan.csv")
    assert list(report.status.values()) == ["wait", "continue", "stop", "continue"]
    assert "8 are pending (8 blank in the file)" in report.first_page
    assert "Colorectal: Wait for 3 assessments" in report.terminal


def test_one_list_goes_through_two_meetings_to_a_final_report(run, tmp_path):
    listed = pd.read_csv(ROOT / "data" / "running" / "patients.csv")
    options = (
        f"{tmp_path}/list.xlsx --design '{ROOT}/data/running/plan.csv' --order-column enrolled"
    )
    listed["enrolled"] = pd.to_datetime(listed.enrolled)

    def meet(command, out):
        listed.to_excel(tmp_path / "list.xlsx", index=False)
        return run(f"{command} {options}", out)

    def enrol(basket, responses):
        for response in responses:
            day = listed.enrolled.max() + pd.Timedelta(days=1)
            listed.loc[len(listed)] = [f"P{len(listed) + 1:03}", basket, day, response]

    first = meet("monitor", "first")
    assert first.status["Colorectal"] == "wait" and first.status["Biliary"] == "stop"
    listed["response"] = listed.response.fillna("PD").replace("pending", "SD")
    enrol("Lung", ["PR", "PD", "CR"])
    second = meet("monitor", "second")
    assert second.status["Colorectal"] == "stop" and "Success is certain" in second.first_page
    enrol("Lung", ["PD"] * 9)
    enrol("Salivary", ["PD"] * 19)
    final = meet("analyze", "final")
    verdict = final.results["verdict"]
    assert [name for name, it in verdict["baskets"].items() if it == "success"] == ["Lung"]
    assert verdict["conditions"] == [] and final.results["assumptions"] == []
    assert final.results["new_basket"]["null_rate"] == approx(0.1)

    for report in first, second, final:
        texts = [report.terminal]
        for path in filter(lambda path: path.is_file(), report.folder.rglob("*")):
            content = path.read_bytes()
            if path.suffix == ".docx":
                content = zipfile.ZipFile(path).read("word/document.xml")
            texts.append(re.sub(r"[\w+/=]{200,}", "", content.decode()))  # without the images
        assert not re.search(r"\bP0\d\d\b|2025-\d\d", " ".join(texts))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--null-rate 0.1", "against its plan"),
        ("--design pending_plan.csv --pending Lung=1", "but the file has 3"),
        ("--design pending_plan.csv --order-column when", "no column 'when'"),
        ("--design pending_plan.csv --prior 1", "two parameters"),
    ],
)
def test_bad_input_leaves_nothing(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(CASES)
    assert main(["monitor", "pending.csv", *options.split(), "--out", str(tmp_path / "out")]) != 0
    assert message in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.*"))
