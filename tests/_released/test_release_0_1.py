"""The notebooks of the first release are in users' folders, and must keep running."""

import json
import re

import pytest
from nbformat import v4
from pytest import approx
from scipy import stats

from basketlib.cli import main
from basketlib.workflow import notebooks
from tests.support import ROOT

pytestmark = pytest.mark.slow


def render(folder, name, settings):
    """The released notebook, with the cell of settings that its command added."""
    notebook = notebooks.read(ROOT / "tests" / "released" / f"{name}.ipynb")
    cell = v4.new_code_cell(settings, metadata={"tags": ["injected-parameters"]})
    notebook.cells.insert(3, cell)
    notebooks.write(notebook, folder / f"{name}.ipynb")
    assert main(["render", str(folder / f"{name}.ipynb")]) == 0
    out = folder / f"{name}-report"
    html = (out / "report.html").read_text(encoding="utf-8")
    assert html.count("<img") == len(list(out.glob("figures/*.svg"))) > 1
    assert html.count("<table") == len(list(out.glob("tables/*.csv"))) > 4
    assert not re.search(r'href="[^#]|<pre', html)
    return json.loads((out / "results.json").read_text())["results"]


def test_the_released_trial_notebook_runs(tmp_path):
    (tmp_path / "t.csv").write_text("basket,patients,responders\nA,19,8\nB,26,1\nC,7,2\n")
    found = render(tmp_path, "05_new_trial", "trial_file = 't.csv'\nnull_rate = 0.15")
    assert found["test"]["pvalue"] == approx(stats.binom.sf(10, 52, 0.15))
    assert {"Stratified", "Fujikawa", "Berry", "EXNEX"} == found["posterior"].keys()


def test_the_released_design_notebook_runs(tmp_path):
    settings = "names = None\nnull_rate = 0.1\ntrue_rate = 0.3\nshares = [1, 1]\nalpha = 0.05"
    plan = render(tmp_path, "06_design", settings + "\nenrolled_first = [6, 5]")["two_stage"]
    # With one null rate it is Simon's optimal design: stop at 1 of 10, and succeed above 5 of 29.
    power = sum(stats.binom.pmf(k, 10, 0.3) * stats.binom.sf(5 - k, 19, 0.3) for k in range(2, 11))
    assert plan["power"] == approx(power)
