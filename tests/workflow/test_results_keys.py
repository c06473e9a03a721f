"""results.json holds the declared keys. Each run below takes every step of its notebook."""

import json

import pytest

import basketlib as bl
from basketlib.cli import main
from basketlib.workflow import results_keys

pytestmark = pytest.mark.slow

RATES = "--null-rate 0.1 0.2 --true-rate 0.35 0.45 --names Lung Colon"


def assert_declared(command, out, notebook):
    assert main([*command, "--out", str(out)]) == 0
    found = json.loads((out / "results.json").read_text())
    assert tuple(found) == results_keys.TOP_KEYS
    assert sorted(found["results"]) == sorted(results_keys.RESULT_KEYS[notebook])


@pytest.mark.parametrize(
    ("options", "notebook"),
    [
        ("--rule holm --enrolled-first 6 7 --enrolled-total 15 14", results_keys.POOLED_DESIGN),
        ("--look bop2", results_keys.BY_BASKET_DESIGN),
    ],
)
def test_a_design_writes_the_declared_keys(tmp_path, options, notebook):
    assert_declared(f"design {RATES} {options}".split(), tmp_path, notebook)


def test_an_analysis_writes_the_declared_keys(tmp_path):
    plan = bl.simon_by_basket(0.1, 0.35, names=["Lung", "Colon"])
    bl.write_plan(plan, tmp_path / "plan.csv")
    size = plan.design.patients[0]
    (tmp_path / "trial.csv").write_text(f"basket,n,y\nLung,{size},14\nColon,{size},4\n")
    command = ["analyze", str(tmp_path / "trial.csv"), "--design", str(tmp_path / "plan.csv")]
    assert_declared(command, tmp_path / "out", results_keys.ANALYSIS)
