"""What `basketlib workshop` writes."""

import re
import subprocess
import sys

import nbclient
import pytest
from scipy import stats

from basketlib.cli import main
from basketlib.workflow import notebooks
from basketlib.workshop.exercises import EXERCISES
from tests.support import ROOT

LEARNERS_FILES = {"student.ipynb", "handout.html", "01_methods.ipynb", "01_methods.html"}


def written(folder):
    return {path.name for path in folder.iterdir() if not path.name.startswith(".")}


@pytest.mark.slow
def test_the_teacher_gets_everything_and_a_learners_work_is_never_overwritten(tmp_path, capsys):
    assert main(["workshop", "--out", str(tmp_path)]) == 0
    assert written(tmp_path) == LEARNERS_FILES | {"teacher.ipynb", "slides.pdf"}
    teacher = (tmp_path / "teacher.ipynb").read_text(encoding="utf-8")
    assert teacher.count("**Solution.**") == len(EXERCISES) and teacher.count("**Say:**") == 6
    assert teacher.count("**Answers.**") == teacher.count("### Explorer") == 3

    student = notebooks.read(tmp_path / "student.ipynb")
    student.cells[0].source = "My notes"
    notebooks.write(student, tmp_path / "student.ipynb")
    assert main(["workshop", "--out", str(tmp_path)]) == 0
    assert notebooks.read(tmp_path / "student.ipynb").cells[0].source == "My notes"
    assert "Kept" in capsys.readouterr().out


@pytest.mark.slow
def test_a_learner_gets_only_their_own_files_and_they_run_unanswered(tmp_path):
    assert main(["workshop", "--learner", "--out", str(tmp_path)]) == 0
    assert written(tmp_path) == LEARNERS_FILES
    for name in ("student.ipynb", "handout.html"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert not re.search("Solution|Right:|For the teacher|Answers|numbers.json", text)
        assert text.count("the call</summary>") == len(EXERCISES)

    student = notebooks.read(tmp_path / "student.ipynb")
    nbclient.execute(
        student,
        cwd=str(tmp_path),
        timeout=120,
        skip_cells_with_tag="none",
        kernel_manager_class=notebooks.OwnKernel,
    )
    assert str(student).count("Not answered yet") == 2 * len(EXERCISES)  # as text and as HTML


@pytest.mark.slow
def test_without_typst_only_the_slides_are_left_out(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert main(["workshop", "--out", str(tmp_path)]) == 0
    assert written(tmp_path) == LEARNERS_FILES | {"teacher.ipynb"}
    assert "The slides are left out" in capsys.readouterr().err


@pytest.mark.browser
def test_each_slide_is_one_page_in_large_type_with_computed_numbers(tmp_path):
    assert main(["workshop", "--out", str(tmp_path)]) == 0

    def read(*options):
        command = ["pdftotext", *options, str(tmp_path / "slides.pdf"), "-"]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    text = read()
    slides = (ROOT / "paper" / "slides.typ").read_text(encoding="utf-8").count("\n#slide")
    assert text.count("\f") == 1 + slides
    assert f"p = {stats.binom.sf(18, 60, 0.2):.3f}" in text and f"{19 / 60 - 0.2:.3f}" in text
    assert f"{1 - stats.binom.cdf(3, 10, 0.2) ** 4:.0%}" in text
    words = re.findall(r'yMin="([\d.]+)" xMax="[\d.]+" yMax="([\d.]+)"', read("-bbox"))
    assert min(float(bottom) - float(top) for top, bottom in words) > 17.9  # points
