"""What a process imports: nothing that harms a caller, and nothing that a command can spare."""

import subprocess
import sys
from pathlib import Path

import pytest
import scipy

from basketlib.cli import main
from basketlib.workflow import notebooks

CALLER = """
import pkgutil, importlib, sys
import basketlib.workflow
for module in pkgutil.iter_modules(basketlib.workflow.__path__, "basketlib.workflow."):
    importlib.import_module(module.name)
from basketlib.cli import main
main(["design", "--null-rate", "0.2", "--out", "unused"])
import jsonschema, rfc3987_syntax
assert not jsonschema.FormatChecker().conforms("no iri", "iri")
assert "typst" not in sys.modules
"""


@pytest.mark.slow
def test_a_caller_keeps_all_of_jsonschema_and_needs_no_typst():
    pytest.importorskip("rfc3987_syntax")
    result = subprocess.run([sys.executable, "-c", CALLER], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    ["basketlib design --null-rate 0.2 --out unused", "basketlib.workflow accept unused none"],
)
def test_our_own_processes_do_not_build_the_slow_grammar(command):
    python = [sys.executable, "-X", "importtime", "-m"]
    imports = subprocess.run([*python, *command.split()], capture_output=True, text=True).stderr
    assert "jsonschema" in imports and "rfc3987_syntax.syntax_helpers" not in imports


def test_without_typst_reproduce_fails_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "typst", None)
    monkeypatch.setattr(notebooks, "run", lambda *args: pytest.fail("The work began."))
    assert main(["reproduce", "--out", str(tmp_path / "out")]) == 1
    assert "needs the package typst" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


ANALYSIS = """
import sys
import basketlib as bl
trial = bl.load_trial("summit")
for analyse in (bl.exact_test, bl.closed_test, bl.mantel_haenszel, bl.basket_table):
    analyse(trial)
bl.posterior(trial, bl.Berry())
assert "scipy.stats" not in sys.modules
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(scipy.special._ufuncs, "_binom_pmf"), reason="SciPy 1.13")
def test_an_analysis_does_not_wait_for_scipy_stats():
    result = subprocess.run([sys.executable, "-c", ANALYSIS], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


LAZY = """
import sys
import basketlib.cli, basketlib as bl
assert "numpy" not in sys.modules
{}
assert "matplotlib" not in sys.modules and not hasattr(bl, "no_such_name")
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "first_use",
    [
        "assert {'Trial', 'sensitivity', 'inference'} <= set(dir(bl))",
        "from basketlib import *; assert Trial is bl.inference.trial.Trial",
        "assert bl.planning.design.Design is bl.Design",
        "from basketlib.planning.design import scenarios; assert scenarios is bl.scenarios",
    ],
)
def test_the_library_is_loaded_on_first_use(first_use):
    program = LAZY.format(first_use)
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


PAPERS_CALLS = """
import sys
import basketlib as bl
trial = bl.Trial([4, 3, 1], [8, 6, 6], [0.2, 0.1, 0.15])
for part in trial, trial.without("3").with_null_rate(0.1):
    for measure in "RD", "iwRR", "OR":
        for call in bl.exact_test, bl.mantel_haenszel, bl.goodness_of_fit, bl.rank_partitions:
            print(part, call(part, measure=measure), file=sys.stderr)
        bl.mantel_haenszel(part, measure=measure).intervals()
print(*(module.__file__ for name, module in sys.modules.items() if "basketlib" in name), sep="\\n")
"""


@pytest.mark.slow
def test_the_papers_calls_take_a_short_path():
    result = subprocess.run([sys.executable, "-c", PAPERS_CALLS], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    files = [Path(line) for line in result.stdout.splitlines()]
    folders = {file.parent.name for file in files}
    assert "method" in folders and not folders & {"reading", "planning", "stopping", "bayesian"}
    assert sum(len(file.read_bytes().splitlines()) for file in files) <= 5_000
