"""The notebooks of 0.2.0 keep running, and a trial that ran as planned keeps its numbers.

tests/released/0.2.0 holds them as released, with a results.json of each kind that it wrote.
"""

import json
import shutil

import pytest

from basketlib.cli import main
from tests._released.support import assert_kept, assert_tables_keep_their_numbers, rendered
from tests.support import ROOT

pytestmark = pytest.mark.slow

RELEASED = ROOT / "tests" / "released" / "0.2.0"
TRIAL = "basket,responders,patients\nColon,3,13\nLung,6,29\n"


def saved(kind):
    return json.loads((RELEASED / f"{kind}_results.json").read_text())


def design_folder(folder, kind):
    (folder / kind).mkdir()
    shutil.copy(RELEASED / f"{kind}_results.json", folder / kind / "results.json")
    return folder / kind


@pytest.mark.parametrize(
    "name",
    [
        "01_methods",
        "02_vemurafenib",
        "03_imatinib",
        "04_simulations",
        "05_new_trial",
        "07_comparison",
        "08_interim",
        "workshop",
    ],
)
def test_a_notebook_runs_and_its_tables_keep_their_numbers(tmp_path, name):
    assert_tables_keep_their_numbers(RELEASED / f"{name}.ipynb", tmp_path)


@pytest.mark.parametrize(
    ("kind", "name"),
    [("simon", "09_design_by_basket"), ("own", "09_design_by_basket"), ("pooled", "06_design")],
)
def test_a_design_notebook_gives_the_results_that_it_gave(tmp_path, kind, name):
    found = rendered(RELEASED / f"{name}.ipynb", tmp_path, saved(kind)["settings"])
    assert_kept(saved(kind)["results"], found)


def test_the_trial_notebook_reads_a_design_folder_and_gives_the_results_that_it_gave(tmp_path):
    (tmp_path / "t.csv").write_text(TRIAL)
    settings = saved("analysis")["settings"] | {"trial_file": "t.csv"}
    settings["design_folder"] = str(design_folder(tmp_path, "simon"))
    found = rendered(RELEASED / "05_new_trial.ipynb", tmp_path, settings)
    assert_kept(saved("rendered")["results"], found)


def test_the_command_reads_a_design_folder_and_gives_the_results_that_it_gave(tmp_path):
    (tmp_path / "t.csv").write_text(TRIAL)
    plan, out = design_folder(tmp_path, "simon"), tmp_path / "out"
    assert main(["analyze", str(tmp_path / "t.csv"), "--design", str(plan), "--out", str(out)]) == 0
    found = json.loads((out / "results.json").read_text())
    assert_kept(saved("analysis")["results"], found["results"])
    assert saved("analysis")["settings"].items() <= found["settings"].items()
