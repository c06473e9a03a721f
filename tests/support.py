"""Random trials, the peers' values and a scratch copy of the project."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from hypothesis import strategies as st

import basketlib as bl
from basketlib.report.analysis.findings import Findings

ROOT = Path(__file__).resolve().parent.parent
PEERS = json.loads((ROOT / "tests" / "peers" / "basics.json").read_text())
MEASURES = ["RD", "RR", "iwRR", "OR"]
NULL_RATES = st.sampled_from([0.05, 0.1, 0.15, 0.2, 0.3, 0.37, 0.5, 0.8])
measures = st.sampled_from(MEASURES)


def conclusion(trial):
    return " ".join(Findings.of(trial, "RD", 0.95).conclusion())


@st.composite
def designs(draw, baskets=(1, 4), patients=(1, 6), one_null_rate=False):
    n = draw(st.lists(st.integers(*patients), min_size=baskets[0], max_size=baskets[1]))
    return bl.Design(n, draw(NULL_RATES) if one_null_rate else [draw(NULL_RATES) for _ in n])


@st.composite
def trials(draw, **options):
    design = draw(designs(**options))
    responders = [draw(st.integers(0, int(n))) for n in design.patients]
    return bl.Trial(responders, design.patients, design.null_rate)


def package_files():
    """The library's source of every kind, templates and styles too."""
    paths = [path.relative_to(ROOT) for path in (ROOT / "basketlib").rglob("*") if path.is_file()]
    return {path.as_posix() for path in paths if path.suffix != ".pyc" and path.name[0] != "."}


def scratch_copy(folder):
    for name in ("basketlib", "data", "notebooks", "paper"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Makefile", "pyproject.toml", "requirements.txt", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def run_in(folder, *command):
    """Run a command so that it imports the copy of the library in that folder."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "MFLAGS"))}
    env |= {"PYTHONPATH": str(folder), "PATH": path, "CONDA_DEFAULT_ENV": "basketlib"}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=900)


def replace_in(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
