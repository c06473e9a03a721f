import re

import pytest
from support import ROOT

from basketlib.workflow import notebooks

NAMES = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))


def unexecuted_cells(notebook):
    """nbval does not compare a cell that was saved without being run."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [
        c.id for c in code if c.execution_count is None and not notebooks.tagged(c, "nbval-skip")
    ]


def shown(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return " ".join(output.get("data", {}).get("text/html", "") for output in outputs)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_notebook_is_executed_clean_and_readable(name):
    notebook = notebooks.stored(name)
    assert not unexecuted_cells(notebook)
    assert notebooks.defaults(name)
    for cell in notebook.cells:
        assert cell.cell_type != "code" or len(cell.source.splitlines()) <= 30, cell.id
        assert not [
            o
            for o in cell.get("outputs", [])
            if o.output_type == "error" or o.get("name") == "stderr"
        ]
        assert set(re.findall(r"\]\((\w+)\.ipynb\)", cell.source)) <= set(NAMES)


@pytest.mark.parametrize(
    ("name", "parameters", "wanted"),
    [
        (
            "01_methods",
            {"measure": "or", "confidence_level": 0.8, "replicates": 50},
            "the tail is 0.1000",
        ),
        ("02_vemurafenib", {"trial": "summit", "measure": "OR"}, "13 of 141"),
        (
            "03_imatinib",
            {"trial": "vemurafenib", "null_rate": [0.15, 0.15, 0.1, 0.1, 0.05, 0.05]},
            "2.778",
        ),
        ("04_simulations", {"confidence_level": 0.9, "replicates": 200, "seed": 5}, "a nominal 5%"),
    ],
)
def test_other_settings_do_real_work_and_skip_the_comparison(name, parameters, wanted):
    html = shown(notebooks.run(name, parameters))
    assert wanted in html
    assert name == "01_methods" or "comparison with it is skipped" in html
    assert not re.search(r"\bnan\b", html)
