"""Run a notebook with papermill, in a kernel that is the same for every user."""

import ast
import copy
import difflib
import os
import re
import sys
import textwrap
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import CellTimeoutError
from nbformat import NotebookNode

from basketlib._core.errors import InputError
from basketlib._core.resources import NOTEBOOKS
from basketlib.report.notebook_cells import is_folded, tagged
from basketlib.workflow import WRITE_FAILED, BuildError
from basketlib.workflow.own_kernel import OwnKernel

CELL_TIMEOUT = 3600  # seconds
INPUT_ERRORS = ("InputError", "TooLargeError")
SETTINGS_COMMENT = "# The settings of this run. They override the cell above, so change them here."
PROJECT_LINK = re.compile(r"\[(?P<text>[^][]*)\]\((?P<file>[\w./-]+\.(?:ipynb|md))(#[^)]*)?\)")


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def stored_names() -> list[str]:
    return sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))


def stored(name: str) -> NotebookNode:
    """Read one of the project's notebooks."""
    return read(NOTEBOOKS / f"{name}.ipynb")


def write(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((nbformat.writes(notebook) + "\n").encode())


def assigned(notebook: NotebookNode, tag: str) -> dict[str, Any]:
    """Read the plain values that the cells with this tag give to names."""
    values = {}
    for cell in notebook.cells:
        if tagged(cell, tag):
            values.update(_literals(cell.source))
    return values


def _literals(source: str) -> dict[str, Any]:
    try:
        statements = ast.parse(source).body
    except SyntaxError:  # IPython allows more than Python does
        return {}
    values = {}
    for statement in statements:
        if isinstance(statement, ast.Assign):
            name = ast.unparse(statement.targets[0])
            with suppress(ValueError, TypeError):  # a value that is computed
                values[name] = ast.literal_eval(statement.value)
    return values


def defaults(name: str) -> dict[str, Any]:
    """Give the parameters that a user may set, with their values in the notebook."""
    values = assigned(stored(name), "parameters")
    return {key: value for key, value in values.items() if key != "out_dir"}


def check_names(given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a misspelt parameter. papermill only warns, and then runs with the default."""
    known = sorted(set(known))
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise InputError(
                f"There is no parameter {name!r}. {hint}Choose from {', '.join(known)}."
            )


def _execute(
    notebook: NotebookNode, name: str, parameters: Mapping[str, Any], kernel_flags: list[str]
) -> NotebookNode:
    try:
        return papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            kernel_name="python3",
            kernel_manager_class=OwnKernel,
            extra_arguments=kernel_flags,
            execution_timeout=CELL_TIMEOUT,
            progress_bar={"desc": name, "disable": None, "leave": False},
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,  # a page leaves warnings out, so they are shown here
        )
    except papermill.PapermillExecutionError as error:
        for number in WRITE_FAILED:  # the kernel sends an error's text, and not its number
            if error.evalue.startswith(f"[Errno {number}]"):
                raise OSError(number, os.strerror(number)) from None
        raise
    except (CellTimeoutError, RuntimeError) as error:  # the kernel died, or never started
        raise BuildError(f"{name} did not finish: {error}") from None


def run(
    name: str,
    parameters: Mapping[str, Any],
    out_dir: Path | None = None,
    *,
    for_print: bool = False,
) -> NotebookNode:
    """Run one of the project's notebooks. It saves tables, figures and results in `out_dir`.

    With `for_print`, the figures that it shows have the resolution of a printed page.
    """
    check_names(parameters, defaults(name))
    saving = {"out_dir": str(out_dir.resolve())} if out_dir else {}
    flags = ["--for-print"] if for_print else []
    try:
        notebook = _execute(stored(name), name, {**parameters, **saving}, flags)
    except papermill.PapermillExecutionError as error:
        if error.ename in INPUT_ERRORS:
            raise InputError(error.evalue) from None
        raise BuildError(
            f"{name} failed with {error.ename}: {error.evalue}\n{error.source}"
        ) from None
    return _tidy(notebook, parameters)


def run_edited(notebook: NotebookNode, name: str, folder: Path, out_dir: Path) -> NotebookNode:
    """Run a user's notebook from top to bottom in `folder`, with only `out_dir` changed.

    The figures that it shows have the resolution of a printed page.
    """
    notebook = nbformat.v4.upgrade(copy.deepcopy(notebook))
    users_cells = list(notebook.cells)
    # papermill's own injection would replace the cell that holds the user's settings.
    added = _after_settings(users_cells)
    notebook.cells.insert(added, nbformat.v4.new_code_cell(f"out_dir = {str(out_dir.resolve())!r}"))

    def failure(index: int, reason: str) -> InputError:
        users_index = index - 1 if index > added else index
        return _cell_failure(users_cells, users_index, name, reason)

    try:
        notebook = _execute(notebook, name, {}, [f"--folder={folder}", "--for-print"])
    except papermill.PapermillExecutionError as error:
        raise failure(error.cell_index, f"{error.ename}: {error.evalue}") from None
    for index, cell in enumerate(notebook.cells):
        # papermill takes sys.exit() for success, and leaves the cells below it out.
        if any(output.output_type == "error" for output in cell.get("outputs", [])):
            raise failure(index, "SystemExit: the cells below it were not run.")
    del notebook.cells[added]
    return notebook


def _after_settings(cells: list[NotebookNode]) -> int:
    """Find the place after the last cell of parameters, or the top if there is none."""
    place = 0
    for count, cell in enumerate(cells, start=1):
        if tagged(cell, "parameters") or tagged(cell, "injected-parameters"):
            place = count
    return place


def _cell_failure(cells: list[NotebookNode], index: int, name: str, reason: str) -> InputError:
    """Name a cell that failed by its number, its heading and its source."""
    above = "\n".join(cell.source for cell in cells[:index] if cell.cell_type == "markdown")
    headings = re.findall(r"^#+ +(.+)", above, re.M)
    where = f', under "{headings[-1]}",' if headings else ""
    source = textwrap.indent(cells[index].source, "    ")
    return InputError(f"Cell {index + 1} of {name}{where} failed with {reason}\n{source}")


def standalone(notebook: NotebookNode, beside: Collection[str] = ()) -> NotebookNode:
    """Copy it for a user's folder. Links to files that are not `beside` it become plain text."""

    def unlinked(link: re.Match[str]) -> str:
        return link[0] if link["file"] in beside else link["text"]

    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = PROJECT_LINK.sub(unlinked, cell.source)
    return notebook


def run_into(build: Path, name: str, parameters: Mapping[str, Any]) -> None:
    """Run a notebook, and keep it in the build beside what it saved."""
    write(run(name, parameters, build), build / "notebooks" / f"{name}.ipynb")


def _tidy(notebook: NotebookNode, parameters: Mapping[str, Any]) -> NotebookNode:
    """Drop times, and the folder that was written to, so that a rerun by hand writes nothing."""
    language = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": notebook.metadata.kernelspec, "language_info": language}
    )
    if not parameters:
        notebook.cells = [
            cell for cell in notebook.cells if not tagged(cell, "injected-parameters")
        ]
    for cell in notebook.cells:
        cell.metadata = _lasting_metadata(cell)
        if cell.cell_type == "code":
            cell.outputs = _joined_streams(cell.outputs)
        if tagged(cell, "injected-parameters"):
            lines = [f"{key} = {value!r}" for key, value in parameters.items()]
            cell.id = "settings"
            cell.source = "\n".join([SETTINGS_COMMENT, *lines])
    return notebook


def _joined_streams(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Join what was printed in one go. A busy kernel sends it in pieces."""
    joined: list[NotebookNode] = []
    for output in outputs:
        is_stream = output.output_type == "stream"
        if is_stream and joined and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def _lasting_metadata(cell: NotebookNode) -> NotebookNode:
    """Keep only a cell's tags, and whether it is folded."""
    kept = {}
    if cell.metadata.get("tags"):
        kept["tags"] = cell.metadata.tags
    if is_folded(cell):
        kept["jupyter"] = {"source_hidden": True}
    return nbformat.from_dict(kept)
