"""Whole runs, against what papermill or the imports cost before any work."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import nbformat

import basketlib as bl
from basketlib._core.resources import ROOT
from basketlib.workflow.gathered import NOTEBOOKS

from .measure import alternate, report, seconds

IMPORTS = "import numpy, scipy.stats, pandas, matplotlib.pyplot"


def _papermill(source: str) -> None:
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)], metadata=kernel)
    env = os.environ | {"JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter"))}
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(notebook, Path(folder, "in.ipynb"))
        command = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb"]
        subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)


def empty_run() -> None:
    _papermill("")


def _make() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("basketlib", "data", "notebooks", "paper"):
            shutil.copytree(ROOT / name, Path(folder, name))
        command = ["make", "-j1", "-f", str(ROOT / "Makefile"), "ENV=", f"PY='{sys.executable}'"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def rebuild() -> None:
    """A full serial `make`, against a papermill run for each notebook that only imports."""
    imports = partial(_papermill, IMPORTS)
    one, ours, ratio = alternate(imports, _make, times=len(NOTEBOOKS), pairs=3)
    report(f"{len(NOTEBOOKS)} notebooks, ledger, report and site, seconds", ours)
    report("As many runs that only import, seconds", len(NOTEBOOKS) * one)
    report("Times as long", ratio / len(NOTEBOOKS), most=1.5)


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True, capture_output=True)


def _analyze_summit() -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "analysis")
        python("-m", "basketlib", "analyze", "data/trials/summit.csv", "--out", str(out))
        if not (out / "report.docx").is_file():
            raise SystemExit("The command wrote no report.docx.")


def analyze() -> None:
    """`basketlib analyze` on SUMMIT, with its Word file, against a process that only imports."""
    if sys.dont_write_bytecode:
        print("  Python is set to write no bytecode, so each run may have to compile basketlib.")
    imports = partial(python, "-c", IMPORTS)
    baseline, ours, ratio = alternate(imports, _analyze_summit, times=2, pairs=7)
    report("The whole command, seconds", ours)
    report("A process that only imports, seconds", baseline)
    report("Times as long", ratio, most=2)


def two_stage() -> None:
    """The optimal design for five baskets and up to 150 patients, against an empty run."""
    null, true = [0.15, 0.05, 0.05, 0.1, 0.2], [0.25, 0.15, 0.15, 0.2, 0.3]

    def search() -> int:
        return bl.two_stage_design(
            null, true, shares=[6, 5, 4, 3, 2], power=0.85, max_patients=150
        ).total.patients.sum()

    ours, baseline = seconds(search), seconds(empty_run)
    report(f"Search, which finds a total of {search()}, seconds", ours)
    report("Empty run, seconds", baseline)
    report("Times as long", ours / baseline, most=1)
