"""The student's copy, the teacher's copy and the handout, from the one workshop notebook."""

import copy
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from basketlib.report.notebook_cells import tagged
from basketlib.report.page import notebook_page
from basketlib.workflow import notebooks
from basketlib.workflow.publish import Folder

LINKED = "01_methods"  # the lesson links to it, and a room may have no network


def students_copy(teacher: NotebookNode) -> NotebookNode:
    """Take out solutions and verdicts. The other outputs stay, for readers without a kernel."""
    notebook = copy.deepcopy(teacher)
    notebook.cells = [cell for cell in notebook.cells if not tagged(cell, "solution")]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.execution_count = None
            if tagged(cell, "exercise"):
                cell.outputs = []
    return notebook


def handout(teacher: NotebookNode) -> str:
    """Write the student's copy for paper: hints unfolded, and no cells that need a kernel."""
    notebook = students_copy(teacher)
    notebook.cells = [cell for cell in notebook.cells if not tagged(cell, "skip-execution")]
    return notebook_page(notebook).replace("<details>", "<details open>")


def write_workshop(out: Path) -> list[str]:
    """Write the workshop's files, and return the names of those that were kept as they are."""
    folder = Folder(out, "workshop")
    with folder.staging(keep_theirs=True) as build:
        teacher = notebooks.standalone(notebooks.run("workshop", {}), [f"{LINKED}.ipynb"])
        methods = notebooks.standalone(notebooks.stored(LINKED))
        copies = {"teacher": teacher, "student": students_copy(teacher), LINKED: methods}
        for name, notebook in copies.items():
            nbformat.validate(notebook)
            notebooks.write(notebook, build / f"{name}.ipynb")
        (build / "handout.html").write_bytes(handout(teacher).encode())
        (build / f"{LINKED}.html").write_bytes(notebook_page(methods).encode())
    return folder.kept
