"""basketlib render, and the kernel that it shares with the other commands."""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import docx
import matplotlib
import pytest
from nbformat import v4
from scipy import stats

from basketlib.cli import main
from basketlib.workflow import notebooks
from basketlib.workflow.swap import hashes
from tests.support import ROOT, run_in
from tests.word_files import assert_word_file_has_the_page

TITLE = v4.new_markdown_cell("# Mine\n\n## Second part")


def code(source, *tags):
    return v4.new_code_cell(source, metadata={"tags": list(tags)})


def save(path, *cells):
    kernel = {"name": "a-kernel-of-the-user", "display_name": "Mine", "language": "python"}
    notebooks.write(v4.new_notebook(cells=list(cells), metadata={"kernelspec": kernel}), path)
    return str(path)


@pytest.mark.slow
def test_an_edited_notebook_becomes_a_report_in_a_folder_of_its_own(tmp_path, capsys):
    home = tmp_path / "my {trial}"
    path = save(
        home / "edited.ipynb",
        TITLE,
        code("null_rate = 0.3\nmeasure = 'RD'\nout_dir = ''", "parameters"),
        code("null_rate = 0.2\nmeasure = 'OR'", "injected-parameters"),
        code(
            "import helper\nfrom basketlib.display import Outputs\n"
            "out = Outputs('any', out_dir)\n"
            "out.record(rate=null_rate, read=open('notes.txt').read(), n=helper.N)\n"
            "out.say(f'The rate is {null_rate}.', name='conclusion')"
        ),
        v4.new_markdown_cell(
            "[Notes](notes.txt) [Gone](01_methods.ipynb) ![A logo](<my logo.svg>)"
        ),
        v4.new_markdown_cell("A slip: $p_0_k$"),
    )
    for name, text in {"notes.txt": "hi", "helper.py": "N = 7", "my logo.svg": "<svg/>"}.items():
        (home / name).write_text(text)
    (home / "pandas.py").write_text("raise SystemExit('the wrong pandas')")
    before = Path(path).read_bytes()
    assert main(["render", path]) == 0
    out, said = home / "edited-report", capsys.readouterr()
    assert Path(path).read_bytes() == before
    assert said.out.endswith(f"The rate is 0.2.\nOpen {out / 'report.html'}\n")
    assert "null_rate = 0.3 has no effect" in said.err and "measure" not in said.err
    assert "the formula $p_0_k$ is shown as text" in said.err
    found = json.loads((out / "results.json").read_text())
    assert found["results"] == {"rate": 0.2, "read": "hi", "n": 7}
    html = (out / "report.html").read_text(encoding="utf-8")
    assert [(out / url).read_text() for url in re.findall('href="(.*?)"', html)] == ["hi"]
    assert base64.b64encode(b"<svg/>").decode() in html and "helper" not in html


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("1 / 0", 'Cell 3 of n.ipynb, under "Second part", failed with ZeroDivisionError'),
        ("raise SystemExit", "Cell 3 of n.ipynb, under .* the cells below it were not run"),
        ("import errno; raise OSError(errno.ENOSPC, 'No space')", r"^The disk is full[^.]*\.\n$"),
    ],
)
def test_a_failing_cell_is_named_and_nothing_is_written(tmp_path, capsys, source, message):
    path = save(tmp_path / "n.ipynb", TITLE, code("a = 1", "parameters"), code(source), code("a"))
    assert main(["render", path]) == 2
    assert re.search(message, capsys.readouterr().err)
    assert os.listdir(tmp_path) == ["n.ipynb"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "There is no file"),
        (b"basket,n,y", "not a Jupyter notebook"),
        (b"\xff\xfe", "not a Jupyter notebook"),
        (b"[1]", "not a Jupyter notebook"),
        (b'{"format_version": 1}', "not a Jupyter notebook"),
        (v4.writes(v4.new_notebook()).encode(), "is empty"),
    ],
)
def test_what_is_no_notebook_is_refused(tmp_path, capsys, content, message):
    if content:
        (tmp_path / "n.ipynb").write_bytes(content)
    assert main(["render", str(tmp_path / "n.ipynb")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "n-report").exists()


@pytest.mark.slow
def test_a_word_file_that_was_edited_or_is_open_stops_the_run_before_it_starts(tmp_path, capsys):
    count = code("with open('runs', 'a') as file: file.write('x')")
    path, out = save(tmp_path / "n.ipynb", TITLE, count), tmp_path / "n-report"
    assert main(["render", path]) == 0
    document = docx.Document(out / "report.docx")
    document.add_paragraph("My own remark")
    document.save(out / "report.docx")
    for message in "holds report.docx, which this run would replace", "report.docx is open in Word":
        before = hashes(out)
        assert main(["render", path]) == 2
        assert message in capsys.readouterr().err and hashes(out) == before
        (out / "~$report.docx").write_text("")
    assert (tmp_path / "runs").read_text() == "x"


def test_it_never_writes_among_the_files_of_the_first_report(tmp_path, capsys):
    path = save(tmp_path / "n.ipynb", TITLE)
    (tmp_path / ".basketlib-analyze.json").write_text('{"files": {}}')
    before = hashes(tmp_path)
    assert main(["render", path, "--out", str(tmp_path)]) == 2
    assert "could contradict" in capsys.readouterr().err and hashes(tmp_path) == before


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_passes_the_notebooks_name_as_text(tmp_path):
    name = str(tmp_path / "it's $(info x) `y`.ipynb")
    assert f"There is no file {name};" in run_in(ROOT, "make", "render", f"NOTEBOOK={name}").stderr


PROBE = """
import json, os, sys, warnings
import matplotlib.pyplot as plt, pandas
warnings.warn("Mind this")
plt.plot([0, 1])
plt.show()
seen = [plt.rcParams["text.usetex"], "mine" in plt.style.available, "stray" in globals()]
cache = plt.matplotlib.get_cachedir()
json.dump([seen, __debug__, cache, os.getcwd() in sys.path[:-1]], open("seen.json", "w"))
"echoed once"
None
"""


@pytest.mark.slow
def test_the_users_settings_do_not_reach_the_kernel(tmp_path):
    rc, stray = "stale.key: 1\ntext.usetex: True", "stray = 1; print('stray output')"
    config = "c.InteractiveShell.ast_node_interactivity = 'all'"
    files = {
        "matplotlibrc": rc,
        "rc/matplotlibrc": rc,
        "config/matplotlib/matplotlibrc": rc,
        "config/matplotlib/stylelib/mine.mplstyle": rc,
        "ipython/profile_default/ipython_config.py": config,
        "ipython/profile_default/startup/a.py": stray,
        "ipython_kernel_config.py": config,
        "startup.py": stray,
        "jupyter/kernels/python3/kernel.json": '{"argv": ["false"], "display_name": "x"}',
        "pandas.py": "raise SystemExit('the wrong pandas')",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    folders = {"MATPLOTLIBRC": "rc", "XDG_CONFIG_HOME": "config", "IPYTHONDIR": "ipython"}
    folders |= {"PYTHONSTARTUP": "startup.py", "JUPYTER_PATH": "jupyter"}
    env = os.environ | {name: str(tmp_path / path) for name, path in folders.items()}
    env |= {"MPLBACKEND": "svg", "PYTHONWARNINGS": "error::UserWarning"}
    env |= {"JUPYTER_DEFAULT_PROVISIONER_NAME": "gone"}
    command = [sys.executable, "-P", "-m", "basketlib", "render"]
    command.append(save(tmp_path / "n.ipynb", TITLE, code(PROBE)))
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "Mind this" in result.stderr
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen == [[False] * 3, True, matplotlib.get_cachedir(), False]
    page = (tmp_path / "n-report/report.html").read_text(encoding="utf-8").split("<main>")[1]
    assert page.count("<img") == 1 and "<pre" not in page


@pytest.mark.slow
def test_no_command_loads_matplotlib_in_its_own_process():
    """It would read the user's matplotlibrc, and fail on an MPLBACKEND that it does not know."""
    names = ", ".join(f"basketlib.workflow.{n}" for n in ("render", "reproduce", "workshop_copies"))
    program = f"import sys, {names}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.slow
def test_an_edit_of_the_trials_notebook_carries_through_to_the_sentences(tmp_path):
    notebook = notebooks.stored("05_new_trial")
    cell = next(c for c in notebook.cells if "bl.read_trial(" in c.source)
    cell.source += "\ntrial = trial.without(['Breast']).with_null_rate(0.01)\ntrial"
    notebook.cells.append(code("bl.plot.null_distribution(trial)"))
    notebooks.write(notebook, tmp_path / "mine.ipynb")
    assert main(["render", str(tmp_path / "mine.ipynb")]) == 0
    html = (tmp_path / "mine-report/report.html").read_text(encoding="utf-8")
    conclusion = html[: html.index("Contents")]
    assert (
        "5 of 116 patients" in conclusion
        and f"p = {stats.binom.sf(4, 116, 0.01):.4f}" in conclusion
    )
    assert "116 patients in 10 baskets, against a null response rate of 1%" in html
    assert html.count("<img") == 4 and "Left out of the analysis: Breast" in html
    assert_word_file_has_the_page(tmp_path / "mine-report")


@pytest.mark.slow
def test_the_weights_of_an_edited_test_carry_through_to_the_sensitivity_analyses(tmp_path):
    notebook = notebooks.stored("05_new_trial")
    for cell in notebook.cells:
        if "bl.read_trial(" in cell.source:
            cell.source = "trial = bl.Trial([6, 0, 0], [10, 20, 20], 0.1, list('abc'))"
        cell.source = cell.source.replace(
            "bl.exact_test(trial, measure=measure)", "bl.exact_test(trial, weights=[100, 1, 1])"
        )
    notebooks.write(notebook, tmp_path / "mine.ipynb")
    assert main(["render", str(tmp_path / "mine.ipynb")]) == 0
    found = json.loads((tmp_path / "mine-report/results.json").read_text())["results"]
    # Only the first basket can reach the observed total.
    assert stats.binom.sf(5, 10, 0.1 * found["tipping_factor"]) == pytest.approx(0.025)
    html = (tmp_path / "mine-report/report.html").read_text(encoding="utf-8")
    assert "is left out: a." in html and "weighted by 100 in a" in html


def without_appendices(notebook, unwanted):
    cells = []
    is_unwanted = False
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("## "):
            is_unwanted = cell.source.partition("\n")[0] in unwanted
        if not is_unwanted:
            cells.append(cell)
    return v4.new_notebook(cells=cells, metadata=notebook.metadata)


@pytest.mark.slow
@pytest.mark.parametrize("kept", range(6))
def test_each_appendix_stands_without_the_others(tmp_path, kept):
    notebook = notebooks.stored("05_new_trial")
    appendices = re.findall(r"^## Appendix.*", "\n".join(c.source for c in notebook.cells), re.M)
    assert len(appendices) == 5
    unwanted = appendices[:kept] + appendices[kept + 1 :]  # with 5, none is kept
    notebooks.write(without_appendices(notebook, unwanted), tmp_path / "mine.ipynb")
    assert main(["render", str(tmp_path / "mine.ipynb")]) == 0
    html = (tmp_path / "mine-report/report.html").read_text(encoding="utf-8")
    assert html.count('<h2 id="Appendix') == 5 - len(unwanted)
    found = json.loads((tmp_path / "mine-report/results.json").read_text())["results"]
    assert found["verdict"]["overall"] == "no success"
