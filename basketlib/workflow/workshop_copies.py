"""The student's copy, the teacher's copy, the handout and the slides, from the one notebook."""

import copy
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from basketlib.report.notebook_cells import tagged
from basketlib.report.page import notebook_page
from basketlib.workflow import notebooks, pdf
from basketlib.workflow.publish import Folder

LINKED = "01_methods"  # the lesson links to it, and a room may have no network


def _without(notebook: NotebookNode, *tags: str) -> NotebookNode:
    notebook = copy.deepcopy(notebook)
    for tag in tags:
        notebook.cells = [cell for cell in notebook.cells if not tagged(cell, tag)]
    return notebook


def students_copy(teacher: NotebookNode) -> NotebookNode:
    """Take out solutions, the teacher's notes and verdicts. Other outputs stay, to be read."""
    notebook = _without(teacher, "solution", "teacher")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.execution_count = None
            if tagged(cell, "exercise"):
                cell.outputs = []
    return notebook


def handout(teacher: NotebookNode) -> str:
    """Write the student's copy for paper, with its hints unfolded."""
    return notebook_page(students_copy(teacher)).replace("<details>", "<details open>")


def write_workshop(out: Path, *, for_teacher: bool = True, slides: bool = False) -> list[str]:
    """Write the workshop's files, and return the names of those that were kept as they are."""
    folder = Folder(out, "workshop")
    with folder.staging(keep_theirs=True) as build, tempfile.TemporaryDirectory() as for_slides:
        executed = notebooks.run("workshop", {}, Path(for_slides) if slides else None)
        teacher = notebooks.standalone(_without(executed, "slides"), [f"{LINKED}.ipynb"])
        methods = notebooks.standalone(notebooks.stored(LINKED))
        copies = {"student": students_copy(teacher), LINKED: methods}
        if for_teacher:
            copies["teacher"] = teacher
        for name, notebook in copies.items():
            nbformat.validate(notebook)
            notebooks.write(notebook, build / f"{name}.ipynb")
        (build / "handout.html").write_bytes(handout(teacher).encode())
        (build / f"{LINKED}.html").write_bytes(notebook_page(methods).encode())
        if slides:
            pdf.typeset("slides.typ", Path(for_slides), build / "slides.pdf")
    return folder.kept
