"""No option, and no cell of a plan, is dropped without a word."""

import errno
import json
import os
import re
import shlex

import pandas as pd
import pytest

import basketlib as bl
from basketlib.cli import main, parser
from basketlib.commands import analyze_command, design_command
from basketlib.reading.formats import sources
from basketlib.workflow import exit_code, notebooks
from tests.support import ROOT
from tests.word_files import Page

CASES = ROOT / "tests" / "cases"


@pytest.fixture
def typed(monkeypatch, capsys):
    """Run a command up to its notebook. Give that one's parameters, and the warnings."""
    monkeypatch.chdir(CASES)
    runs = []
    for module in analyze_command, design_command:
        monkeypatch.setattr(module, "run_report", lambda *arguments: runs.append(arguments[3]))

    def run(command):
        assert main([*shlex.split(command), "--out", "unused"]) == 0
        return runs[-1], capsys.readouterr().err

    return run


@pytest.fixture
def warned_by(monkeypatch, capsys, tmp_path):
    """Run a whole command, and give its warnings."""
    monkeypatch.chdir(CASES)

    def run(command):
        assert main([*shlex.split(command), "--out", str(tmp_path / "out")]) == 0
        return capsys.readouterr().err

    return run


def options_of(command):
    (commands,) = parser()._subparsers._group_actions
    return commands.choices[command]._actions


@pytest.mark.parametrize("command", ["analyze", "design"])
def test_every_list_adds_up(command):
    start = [command, "--out", "x", *(["file"] if command == "analyze" else [])]
    lists = [action for action in options_of(command) if action.nargs == "+"]
    assert len(lists) > 5
    for action in lists:
        flag = action.option_strings[0]
        args = parser().parse_args([*start, flag, "a", "b", flag, "c"])
        assert getattr(args, action.dest) == ["a", "b", "c"]


def test_categories_add_up_too(typed):
    counted = "--count-as-response CR,PR --count-as-response SD"
    parameters, warned = typed(f"analyze pending.csv --null-rate 0.1 {counted}")
    assert (parameters["read_options"], warned) == ({"count_as_response": "CR,PR,SD"}, "")


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("analyze three.csv --null-rate .1 --measure RR --measure OR", "OR counts and RR does not"),
        ("analyze three.csv --design three_plan.csv --alpha 0.1", "only the secondary tests"),
        ("design --plan three_plan.csv --look bop2", "--look has no effect"),
        ("design --plan three_plan.csv --adjust none", "--adjust has no effect"),
        ("design --measure OR --rule closed", "--measure has no effect"),
        ("design --power 0.8 --power 0.9", "0.9 counts"),
    ],
)
def test_what_is_overridden_or_has_no_effect_is_warned_of(typed, command, warning):
    assert warning in typed(command)[1]


@pytest.mark.parametrize("rule", ["gic", "closed"])
def test_a_measure_that_the_rule_ignores_is_warned_of_under_a_pooled_plan(typed, tmp_path, rule):
    bl.write_plan(bl.two_stage_design([0.1, 0.2], [0.3, 0.4]), tmp_path / "plan.csv")
    _, warned = typed(f"design --plan '{tmp_path}/plan.csv' --measure OR --rule {rule}")
    assert ("--measure has no effect" in warned) == (rule == "closed")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("analyze three.csv --null-rate .1 --planned 41 --non-binding", "--non-binding has no"),
        ("analyze three.csv --design three_plan.csv --look Lung=8", "--look has no effect"),
        ("analyze three.csv --design three_plan.csv --closed-early Skin", "no effect on Skin"),
        ("analyze three.csv --null-rate .1 --hidden-rows skip", "no effect: --hidden-rows"),
        ("analyze pending.csv --null-rate .1 --count-as-non-response uPR", "nobody has such"),
        ("analyze ../../data/trials/summit.csv --null-rate .2", "in place of the column"),
    ],
)
def test_what_has_no_effect_on_this_file_is_warned_of(warned_by, tmp_path, command, warning):
    assert warning in warned_by(command)
    assert "Warning:" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_an_option_that_has_its_effect_gets_no_warning(warned_by):
    changes = "--look Lung=9 --non-binding --measure RR --measure RR"
    assert warned_by(f"analyze three.csv --design three_plan.csv {changes}") == ""


@pytest.mark.slow
def test_options_that_make_a_plan_only_together_are_taken(warned_by, tmp_path):
    # A boundary of 8 would stop every basket at the plan's own look, after 8 patients.
    (tmp_path / "trial.csv").write_text("basket,patients,responders\nLung,37,20\nSkin,37,19")
    changes = "--look 20 --futility 8"
    warned = warned_by(f"analyze '{tmp_path}/trial.csv' --design three_plan.csv {changes}")
    settings = json.loads((tmp_path / "out" / "results.json").read_text())["settings"]
    assert (settings["look"], settings["futility"]) == (20, 8)
    assert "no effect" not in warned


def test_the_trials_file_is_read_once(typed, monkeypatch):
    read = []
    contents = sources._contents
    monkeypatch.setattr(sources, "_contents", lambda path: read.append(path.name) or contents(path))
    parameters, _ = typed("analyze three.csv --design three_plan.csv")
    space = {}
    for cell in notebooks.stored("05_new_trial").cells:
        if cell.cell_type == "code" and "trial" not in space:
            exec(cell.source, space)
        if notebooks.tagged(cell, "parameters"):
            space |= parameters
    assert read.count("three.csv") == 1
    assert not space["trial"].unplanned_null


@pytest.mark.parametrize(
    ("column", "given", "rates"),
    [(None, None, [0.2, 0.1]), ([0.3, 0.4], None, [0.3, 0.4]), ([0.3, 0.4], 0.5, [0.5, 0.5])],
)
def test_a_plan_gives_the_null_rates_only_if_nothing_else_does(column, given, rates):
    plan = bl.Design([9, 9], [0.1, 0.2], ["A", "B"])
    table = pd.DataFrame({"basket": ["b", "a"], "patients": [9, 8], "responders": [3, 1]})
    if column:
        table["null rate"] = column
    assert bl.read_trial(table, given, null_rates_of=plan).null_rate.tolist() == rates


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [[], ["--alpha", "0.05"]])
def test_an_edited_plan_is_held_to_the_level_that_its_design_was_given(tmp_path, alpha):
    first, second = tmp_path / "first", tmp_path / "second"
    rates = ["--null-rate", "0.1", "0.1", "--true-rate", "0.4"]
    assert main(["design", "--look", "by-basket", *rates, *alpha, "--out", str(first)]) == 0
    plan = pd.read_csv(first / "plan.csv", dtype=str).assign(level="0.2", efficacy="")
    plan.to_csv(first / "plan.csv", index=False)
    assert main(["design", "--plan", str(first / "plan.csv"), "--out", str(second)]) == 0
    page = Page((second / "report.html").read_text(encoding="utf-8"))
    assert ("does not keep that level" in page.text) == bool(alpha)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "is_simulated"),
    [
        ("--shares 1 1 --rule holm", False),
        ("--look by-basket --names A B", False),
        ("--look by-basket --planned 31 32 33 34 35 36 37 --look-at 9 --futility 0", True),
    ],
)
def test_a_seed_is_warned_of_unless_the_report_simulates(tmp_path, capsys, options, is_simulated):
    settings = f"--null-rate 0.1 --true-rate 0.4 --seed 7 --replicates 200 {options}"
    assert main(["design", *settings.split(), "--out", str(tmp_path)]) == 0
    warned = capsys.readouterr().err
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert ("Simulated from 200" in page.text) == is_simulated
    for option in "--seed", "--replicates":
        assert (f"{option} has no effect" in warned) != is_simulated


@pytest.mark.parametrize("command", ["analyze three.csv --null-rate .1", "design"])
def test_a_level_is_below_one_half(command, capsys, monkeypatch):
    monkeypatch.chdir(CASES)
    assert main([*command.split(), "--alpha", "0.95", "--out", "unused"]) == 2
    assert "below 0.5" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [[], ["--alpha", "0.025"]])
def test_a_plans_report_keeps_its_responders_and_warns_only_of_a_level_that_was_set(
    tmp_path, alpha
):
    rows = (CASES / "seven_plan.csv").read_text().splitlines()[:5]
    rows[1] += "2"
    rows[2] += "8"
    (tmp_path / "mine.csv").write_text("\n".join(rows))
    out = tmp_path / "out"
    assert main(["design", "--plan", str(tmp_path / "mine.csv"), *alpha, "--out", str(out)]) == 0
    assert (out / "plan.csv").read_text(encoding="utf-8-sig").splitlines() == rows
    trial = bl.Trial([8, 0], [18, 7], 0.1, plan=bl.read_plan(out))
    assert (trial.assumptions, trial.departures) == ([], [])
    page = Page((out / "report.html").read_text(encoding="utf-8"))
    assert ("does not keep that level" in page.text) == bool(alpha)
    assert page.tables[0][-4:] == ["7", "0", "18", "4 or more"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", ["--rule holm", "--rule holm --measure iwRR", "--look by-basket"]
)
def test_a_design_report_states_every_boundary_in_one_way(tmp_path, options):
    rates = "--null-rate 0.1 0.3 --true-rate 0.4 0.6 --alpha 0.05"
    assert main(["design", *f"{rates} {options}".split(), "--out", str(tmp_path)]) == 0
    text = Page((tmp_path / "report.html").read_text(encoding="utf-8")).text
    assert not re.search(
        r"(responders|statistic) [>≥≤]|more than \d|at (most|least) \d+ (of|resp)", text
    )
    results = json.loads((tmp_path / "results.json").read_text())["results"]
    critical = (
        results["two_stage"]["critical"]
        if "rule" in options
        else results["by_basket"]["critical"][0]
    )
    assert f"{critical + 1} or more" in text


def test_a_failed_write_is_put_in_words(capsys):
    def fail():
        raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))

    assert exit_code(fail) == 2
    message = capsys.readouterr().err
    assert "could not be written (File too large)" in message and "Errno" not in message
