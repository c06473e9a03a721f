"""The notebook as a course: what each episode holds, and what a learner sees when."""

import itertools
import json
import re

import nbclient
import pytest
from nbformat import v4

from basketlib import workshop
from basketlib.workflow import notebooks
from basketlib.workflow.workshop_copies import students_copy
from basketlib.workshop import check
from basketlib.workshop.exercises import EXERCISES
from tests.support import ROOT

COURSE = notebooks.stored("workshop")
BY_ID = {cell.id: cell for cell in COURSE.cells}
LEARNERS = [cell for cell in students_copy(COURSE).cells if not notebooks.tagged(cell, "slides")]
EPISODES = range(1, 7)
TERMS = (
    "basket trial, responder, null rate, true rate, active, useless drug, confidence interval, "
    "expected responders, p-value, one-sided, significant, level, exact test, risk difference, RD, "
    "Mantel–Haenszel estimate, standard error, Wald interval, risk ratio, RR, iwRR, subclass, "
    "partition, GIC, claim, family-wise error, design, closed test, adjusted p-value, "
    "primary test, type I error, power, interim analysis, futility, boundary, optimal design, "
    "expected size, pending, status, conditional power, denominator, evaluable"
)


def episode(number):
    ids = [cell.id for cell in LEARNERS]
    return LEARNERS[ids.index(f"episode-{number}") : ids.index(f"key-{number}") + 1]


def run_in_a_fresh_kernel(cells, folder, **options):
    notebook = v4.new_notebook(cells=[v4.new_code_cell(source) for source in cells])
    return nbclient.execute(
        notebook, cwd=str(folder), timeout=180, kernel_manager_class=notebooks.OwnKernel, **options
    )


@pytest.mark.slow
@pytest.mark.parametrize("number", EPISODES)
def test_an_episode_runs_alone_and_no_solution_needs_another(number, tmp_path):
    sources = []
    for cell in episode(number):
        if notebooks.tagged(cell, "exercise"):
            name = cell.id.removeprefix("exercise-")
            checked = f"assert check({int(name) if name.isdigit() else name!r}, answer).correct"
            solved = "\n".join([cell.source, BY_ID[f"solution-{name}"].source, checked])
            sources.append(f"exec({solved!r}, dict(globals()))")  # so that its names are forgotten
        elif cell.cell_type == "code":
            sources.append(cell.source)
    assert any(source.startswith("exec(") for source in sources)
    run_in_a_fresh_kernel(sources, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("number", EPISODES)
def test_a_second_hint_that_is_only_a_call_gives_the_answer(number):
    space, tried = {}, 0
    exec(BY_ID[f"setup-{number}"].source + "\n" + BY_ID["trial"].source, space)
    for question, cell in itertools.pairwise(episode(number)):
        if notebooks.tagged(cell, "exercise"):
            exec(cell.source, space)
            hint = question.source.partition("Hint 2: the call</summary>")[2].strip()
            if re.match("`[^`]", hint):
                for call in re.findall("`(.+?)`", hint):
                    assert eval(
                        cell.source.splitlines()[-1], space | {"answer": eval(call, space)}
                    )[0]
                    tried += 1
    assert tried


@pytest.mark.parametrize("number", EPISODES)
def test_an_episode_teaches_before_it_asks(number):
    steps = []
    for cell in episode(number):
        steps += re.findall("^### (Objectives|The idea|Worked|Exercise|Key)", cell.source, re.M)
        steps += ["Picture" for output in cell.get("outputs", []) if "image/png" in str(output)]
    order = ["Objectives", "The idea", "Picture", "Worked", "Exercise", "Key"]
    assert list(dict.fromkeys(steps)) == order


def test_every_exercise_has_two_hints_and_a_prediction_reaches_the_check():
    ids = [cell.id for cell in LEARNERS if notebooks.tagged(cell, "exercise")]
    assert ids == [f"exercise-{number}" for number in EXERCISES]
    for number in EXERCISES:
        question, cell = BY_ID[f"question-{number}"].source, BY_ID[f"exercise-{number}"].source
        assert re.findall("<summary>Hint .: (.+)</summary>", question) == ["the idea", "the call"]
        assert ("predict, then run" in question) == cell.endswith("answer, prediction)")


@pytest.mark.parametrize("term", TERMS.split(", "))
def test_a_term_is_defined_where_it_is_first_used(term):
    lesson = [cell for cell in LEARNERS[2:] if cell.cell_type == "markdown"]
    text = "\n".join(cell.source for cell in lesson)
    text = re.sub(r"^#.*|^\*.*minutes\)$", "", text, flags=re.M)  # a heading only announces it
    first = re.search(rf"\b{term}\b", text, re.I)
    assert text[first.start() - 2 : first.end() + 2].lower() == f"**{term.lower()}**"


def test_the_learner_is_shown_no_answer():
    shown = [re.sub("(?s)<details>.*?</details>", "", cell.source) for cell in LEARNERS]
    for output in (output for cell in LEARNERS for output in cell.get("outputs", [])):
        data = output.get("data", {})
        if "image/png" not in data:  # a picture's list of points is not shown
            shown.append(data.get("text/plain") or output.get("text", ""))
    text = "\n".join(shown).replace("7  28.6%", "")  # ATC's rate, and not 28.6 patients
    for number in EXERCISES:
        answer = EXERCISES[number]().solution
        if isinstance(answer, float):
            forms = [f"{answer:.3g}", f"{answer:.3f}", f"{answer:.1%}"]
            assert not [form for form in forms if re.search(rf"(?<![\d.]){form}(?!\d)", text)]
    assert not re.search(r"\s(49|38)\s|ATC, ECD/LCH, NSCLC|Solution|For the teacher", text)


def test_the_timetables_agree_and_fill_three_hours():
    text = "\n".join(cell.source for cell in COURSE.cells)
    rows = re.findall(r"^\| (.+) \| (\d+) \|$", BY_ID["title"].source, re.M)
    minutes = [int(length) for title, length in rows if title != "Break"]
    assert list(map(int, re.findall(r"\?\* \((\d+) minutes\)", text))) == minutes

    guide = (ROOT / "docs" / "workshop.md").read_text(encoding="utf-8")
    starts = [60 * int(h) + int(m) for h, m in re.findall(r"^\| (\d):(\d\d) ", guide, re.M)]
    assert [*starts, 180] == list(itertools.accumulate((int(m) for _, m in rows), initial=0))
    assert sum(map(int, re.findall(r"\((\d+) min\)", guide))) == 90

    del starts[[title for title, _ in rows].index("Break")]
    for number, start, length in zip(EPISODES, starts, minutes, strict=True):
        note = BY_ID[f"teach-{number}"].source
        clock = [f"{time // 60}:{time % 60:02}" for time in (start, start + length)]
        assert " to ".join(clock) in note
        assert sum(map(int, re.findall(r"(\d+) min\b", note))) == length
    assert re.findall(r"cut\*\* \((\d+) minutes", text) == re.findall(r"\((\d+) min\)", guide)


def test_the_teachers_notes_name_each_episodes_slides():
    slides = (ROOT / "paper" / "slides.typ").read_text(encoding="utf-8").split("\n#slide")
    starts = [page for page, slide in enumerate(slides, 1) if re.match(r'.*starts: "[2-6]', slide)]
    pages = itertools.pairwise([1, *starts, len(slides) + 1])
    for number, (first, following) in zip(EPISODES, pages, strict=True):
        assert f"Slides {first} to {following - 1}." in BY_ID[f"teach-{number}"].source


def step_two(settings):
    """The trial that the last episode reads, once the learner has changed these settings."""
    setup, default, gather, read = (
        BY_ID[name].source for name in ("setup-6", "parameters", "gather", "read-yours")
    )
    space = {}
    exec("\n".join([setup, default, settings, gather, read]), space)
    return space["yours"]


@pytest.mark.parametrize("pasted", ["{}", '"{}"', "'{}'", " {} "])
def test_a_pasted_windows_path_is_read(pasted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = r"C:\Users\O'Neill\new\trial.csv"  # elsewhere than on Windows, the name of one file
    (tmp_path / name).write_text("basket,responders,patients\nA,3,11\nB,0,5\n")
    settings = BY_ID["parameters"].source.replace("\n\n", f"\n{pasted.format(name)}\n", 1)
    assert step_two(settings).patients.tolist() == [11, 5]


def test_no_preset_null_rate_overrides_the_files_own(tmp_path, capsys):
    (tmp_path / "own.csv").write_text("basket,responders,patients,null rate\nA,3,11,0.3\n")
    (tmp_path / "none.csv").write_text("basket,responders,patients\nA,3,11\n")
    assert step_two(f"your_file = r'{tmp_path / 'own.csv'}'").null_rate.tolist() == [0.3]
    assert step_two("").null_rate.tolist() == [0.2] * 4  # the example's
    assert "15%" not in capsys.readouterr().out
    assert step_two(f"your_file = r'{tmp_path / 'none.csv'}'").null_rate.tolist() == [0.15]
    assert "15% stands in" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "counts"),
    [('dict(leave_out="NE")', (2, 4)), ('dict(count_as_response="CR,PR,uPR")', (3, 5))],
)
def test_the_options_that_the_lesson_offers_do_what_it_says(options, counts, tmp_path):
    assert options in BY_ID["your-counts"].source
    last = "uPR" if "uPR" in options else "SD"
    rows = [f"{k},A,{it}" for k, it in enumerate(["CR", "PR", "PD", "NE", last], 1)]
    (tmp_path / "t.csv").write_text("\n".join(["patient,basket,response", *rows]))
    trial = step_two(f"your_file = r'{tmp_path / 't.csv'}'; your_options = {options}")
    assert (trial.responders.sum(), trial.patients.sum()) == counts


@pytest.mark.slow
def test_the_last_episode_takes_a_learners_file_to_a_report(tmp_path):
    (tmp_path / "t.csv").write_text("basket,responders,enrolled,evaluable\nA,6,13,11\nB,0,9,5\n")
    start = [BY_ID[name].source for name in ("setup-6", "parameters", "gather", "read-yours")]
    report = BY_ID["report"].source
    # Step 2 has read the example, and is not run again.
    steps = ["your_file = 't.csv'", "your_options = dict(patients_column='evaluable')"]
    steps.append("your_null_rate = 0.1")
    cells = [*start, *(source for step in steps for source in (step, report))]
    executed = run_in_a_fresh_kernel(cells, tmp_path, allow_errors=True)

    errors = [it for cell in executed.cells for it in cell.outputs if it.output_type == "error"]
    for error, remedy in zip(errors, ["patients_column", "null"], strict=True):
        assert error.traceback == [f"InputError: {error.evalue}"]  # and no lines of ours
        assert remedy in error.evalue
    results = json.loads((tmp_path / "my_report" / "results.json").read_text())
    assert results["settings"]["null_rate"] == 0.1
    assert "6 of 16" in (tmp_path / "my_report" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("release", [".", "0.2.0", "0.3.0"])
def test_a_released_workshop_runs_and_its_solutions_are_still_right(release):
    space, right = {}, 0
    for cell in notebooks.read(ROOT / "tests" / "released" / release / "workshop.ipynb").cells:
        if cell.cell_type == "code":
            exec(cell.source, space)
            if notebooks.tagged(cell, "solution"):
                assert eval(cell.source.splitlines()[-1], space).correct
                right += 1
    assert right >= 16 and space["check"] is check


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
