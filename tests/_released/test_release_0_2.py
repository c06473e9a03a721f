"""The notebooks of 0.2.0 keep running, and a trial that ran as planned keeps its numbers.

tests/released/0.2.0 holds them as released, with a results.json of each kind that it wrote.
"""

import json
import re
import shutil
from collections import Counter

import pytest
from nbformat import v4
from pytest import approx

from basketlib.cli import main
from basketlib.workflow import notebooks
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


def leaves(value, path=()):
    """Every value of a results.json by its keys, except the sentences."""
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    found = {}
    for key, item in items:
        if key not in ("notes", "warnings"):
            found |= leaves(item, (*path, key))
    return found


def assert_kept(old, new):
    old, new = leaves(old), leaves(new)
    assert len(old) > 20
    for path, value in old.items():
        wanted = approx(value, rel=1e-7, abs=1e-10) if isinstance(value, float) else value
        assert new[path] == wanted, path


def rendered(folder, name, settings):
    notebook = notebooks.read(RELEASED / f"{name}.ipynb")
    source = "\n".join(f"{key} = {value!r}" for key, value in settings.items())
    notebook.cells.insert(3, v4.new_code_cell(source, metadata={"tags": ["injected-parameters"]}))
    notebooks.write(notebook, folder / f"{name}.ipynb")
    assert main(["render", str(folder / f"{name}.ipynb")]) == 0
    return json.loads((folder / f"{name}-report" / "results.json").read_text())["results"]


def numbers_in_tables(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    html = " ".join(output.get("data", {}).get("text/html", "") for output in outputs)
    return Counter(re.findall(r"<td[^>]*>(-?[\d.]+%?)<", html))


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
    released = notebooks.read(RELEASED / f"{name}.ipynb")
    before = numbers_in_tables(released)
    after = numbers_in_tables(notebooks.run_edited(released, name, tmp_path, tmp_path / "out"))
    assert before.total() > 20
    assert not before - after


@pytest.mark.parametrize(
    ("kind", "name"),
    [("simon", "09_design_by_basket"), ("own", "09_design_by_basket"), ("pooled", "06_design")],
)
def test_a_design_notebook_gives_the_results_that_it_gave(tmp_path, kind, name):
    assert_kept(saved(kind)["results"], rendered(tmp_path, name, saved(kind)["settings"]))


def test_the_trial_notebook_reads_a_design_folder_and_gives_the_results_that_it_gave(tmp_path):
    (tmp_path / "t.csv").write_text(TRIAL)
    settings = saved("analysis")["settings"] | {"trial_file": "t.csv"}
    settings["design_folder"] = str(design_folder(tmp_path, "simon"))
    assert_kept(saved("rendered")["results"], rendered(tmp_path, "05_new_trial", settings))


def test_the_command_reads_a_design_folder_and_gives_the_results_that_it_gave(tmp_path):
    (tmp_path / "t.csv").write_text(TRIAL)
    plan, out = design_folder(tmp_path, "simon"), tmp_path / "out"
    assert main(["analyze", str(tmp_path / "t.csv"), "--design", str(plan), "--out", str(out)]) == 0
    found = json.loads((out / "results.json").read_text())
    assert_kept(saved("analysis")["results"], found["results"])
    assert saved("analysis")["settings"].items() <= found["settings"].items()
