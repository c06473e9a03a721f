import ast
import itertools
import re

import nbclient
import pytest

from basketlib import workshop
from basketlib.cli import main
from basketlib.workflow import notebooks
from basketlib.workshop import check
from basketlib.workshop.exercises import EXERCISES
from tests.support import ROOT


def solve(notebook, without=()):
    """The answers of the notebook's solution cells, under the numbers that they are checked by."""
    space, answers = {}, {}
    for cell in notebook.cells:
        if cell.cell_type == "code" and not set(without) & set(cell.metadata.get("tags", [])):
            exec(cell.source, space)
            if notebooks.tagged(cell, "solution"):
                number = re.search(r"check\((.+), answer\)", cell.source)[1]
                answers[ast.literal_eval(number)] = space["answer"]
    return answers


@pytest.fixture(scope="module")
def solutions():
    answers = solve(notebooks.stored("workshop"), without=["static", "skip-execution"])
    assert list(answers) == list(EXERCISES)
    return answers


@pytest.mark.slow
def test_the_released_workshop_runs_and_its_solutions_are_still_right():
    answers = solve(notebooks.read(ROOT / "tests" / "released" / "workshop.ipynb"))
    assert [k for k, answer in answers.items() if check(k, answer).correct] == list(range(1, 17))


def test_the_timetables_agree_and_fill_three_hours():
    text = "\n".join(cell.source for cell in notebooks.stored("workshop").cells)
    rows = re.findall(r"^\| (.+) \| (\d+) \|$", text, re.M)
    assert re.findall(r"\((\d+) minutes\)", text) == [m for title, m in rows if title != "Break"]
    guide = (ROOT / "docs" / "workshop.md").read_text(encoding="utf-8")
    starts = [60 * int(h) + int(m) for h, m in re.findall(r"^\| (\d):(\d\d) ", guide, re.M)]
    assert [*starts, 180] == list(itertools.accumulate((int(m) for _, m in rows), initial=0))
    assert sum(map(int, re.findall(r"\((\d+) min\)", guide))) == 90


@pytest.mark.slow
@pytest.mark.parametrize("number", EXERCISES)
def test_a_check_accepts_the_solution_and_explains_each_typical_mistake(solutions, number):
    assert check(number, solutions[number]).correct
    _, mistakes = EXERCISES[number]()
    assert mistakes
    for wrong, why in mistakes:
        assert check(number, wrong) == (False, f"Not yet. {why}")
    for odd in (None, ..., "?", [1, 2], {}, float("nan"), print):
        assert not check(number, odd).correct


def test_rounding_is_forgiven_and_a_percentage_is_recognised():
    assert check(2, 0.37).correct and check(10, "nsclc, ATC, ECD/LCH").correct
    assert all(check(k, x).correct for k, x in [(1, 0.07), (4, 13), (7, 0.06), (14, 0.13)])
    assert "percentage" in check(2, 36.9).message


@pytest.mark.slow
@pytest.mark.parametrize(
    "explorer", [workshop.TEST, workshop.PARTITION, workshop.POWER], ids=lambda e: e.name
)
def test_an_explorer_follows_its_sliders_to_both_ends(explorer):
    controls, text, image = explorer.live().children
    before = text.value, bytes(image.value)
    controls.children[0].value = controls.children[0].min
    assert text.value != before[0] and bytes(image.value) != before[1]
    for end in ("least", "most"):
        sentence, _ = explorer.view(*(getattr(slider, end) for slider in explorer.sliders))
        assert "nan" not in sentence


@pytest.mark.slow
def test_the_students_copy_runs_unanswered_and_is_never_overwritten(tmp_path, capsys):
    assert main(["workshop", "--out", str(tmp_path)]) == 0
    student = notebooks.read(tmp_path / "student.ipynb")
    assert not [cell for cell in student.cells if notebooks.tagged(cell, "solution")]
    for name in ("student.ipynb", "handout.html"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert "Solution" not in text and "Right." not in text
        assert text.count("Hint</summary>") == len(EXERCISES) >= 12
    nbclient.execute(
        student, timeout=120, skip_cells_with_tag="none", kernel_manager_class=notebooks.OwnKernel
    )
    assert str(student).count("Not answered yet") == 2 * len(EXERCISES)  # as text and as HTML

    notebooks.write(student, tmp_path / "student.ipynb")
    work = (tmp_path / "student.ipynb").read_bytes()
    assert main(["workshop", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "student.ipynb").read_bytes() == work
    assert "Kept" in capsys.readouterr().out
