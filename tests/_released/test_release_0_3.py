"""The notebooks of 0.3.0 keep running, and what it stored opens with the numbers that it had.

tests/released/0.3.0 holds them as released, with a folder for each kind of output that it wrote.
"""

import json

import pytest

import basketlib as bl
from basketlib.cli import main
from basketlib.planning.saved.plan_file import as_file
from tests._released.support import assert_kept, assert_tables_keep_their_numbers, rendered
from tests.support import ROOT

RELEASED = ROOT / "tests" / "released" / "0.3.0"
DESIGNS = {"pooled": "06_design", "simon": "09_design_by_basket", "bop2": "09_design_by_basket"}
OTHERS = sorted({path.stem for path in RELEASED.glob("*.ipynb")} - set(DESIGNS.values()))


def saved(kind):
    return json.loads((RELEASED / kind / "results.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHERS)
def test_a_notebook_runs_and_its_tables_keep_their_numbers(tmp_path, name):
    assert_tables_keep_their_numbers(RELEASED / f"{name}.ipynb", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("kind", DESIGNS)
def test_a_design_notebook_gives_the_results_and_the_plan_that_it_gave(tmp_path, kind):
    source = RELEASED / f"{DESIGNS[kind]}.ipynb"
    assert_kept(saved(kind)["results"], rendered(source, tmp_path, saved(kind)["settings"]))
    plan = tmp_path / f"{source.stem}-report" / "plan.csv"
    assert plan.read_bytes() == (RELEASED / kind / "plan.csv").read_bytes()


@pytest.mark.parametrize("kind", DESIGNS)
def test_a_design_folder_opens_unchanged(kind):
    plan = bl.read_plan(RELEASED / kind)
    assert as_file(plan) == (RELEASED / kind / "plan.csv").read_bytes()


@pytest.mark.slow
def test_the_trial_notebook_gives_the_results_that_it_gave(tmp_path):
    settings = saved("after_simon")["settings"]
    settings["trial_file"] = str(RELEASED / "after_simon" / "trial.csv")
    settings["design_folder"] = str(RELEASED / "simon")
    found = rendered(RELEASED / "05_new_trial.ipynb", tmp_path, settings)
    assert_kept(saved("rendered")["results"], found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("plain", ["--null-rate", "0.15"]),
        ("after_simon", ["--design", str(RELEASED / "simon"), "--interim", "Lung=2"]),
        ("after_pooled", ["--design", str(RELEASED / "pooled")]),
    ],
)
def test_the_command_gives_the_results_that_it_gave(tmp_path, kind, options):
    trial = RELEASED / kind / "trial.csv"
    assert main(["analyze", str(trial), *options, "--out", str(tmp_path)]) == 0
    found = json.loads((tmp_path / "results.json").read_text())
    assert_kept(saved(kind)["results"], found["results"])
    assert saved(kind)["settings"].items() <= found["settings"].items()


SHOWN_IN_0_3 = {
    "Design": "alike as_run baskets binding boundaries counts_at endings exits has_looks ignored "
    "is_binding look look_columns obeyed pooled position reached refuse_look rules sampling source "
    "stops_for_futility true_rates",
    "Trial": "as_run assumptions caveats closed_early counts departures dropped has_boundaries "
    "has_looks interim left_out notes places planned_null_rate positions sampling stopped "
    "unadjusted unplanned_null unseen warnings",
}


def test_the_names_that_its_classes_showed_still_work():
    from basketlib.planning.look import PooledFutility

    design = bl.Design([9, 9], 0.1, ["A", "B"], look=bl.Look(4, keep=PooledFutility(1)))
    trial = bl.Trial([1, 0], [4, 4], 0.1, plan=design)
    for thing in design, trial, trial.with_plan(None):
        wanted = SHOWN_IN_0_3[type(thing).__name__].split()
        assert [name for name in wanted if not hasattr(thing, name)] == []
    assert (design.pooled.first, design.pooled.futility) == ((4, 4), 1)
    assert design.as_run(trial) == trial.as_run and trial.stopped.all()
    assert trial.without("A").left_out == ("A",)
