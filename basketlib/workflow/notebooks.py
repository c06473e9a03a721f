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
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError
from nbformat import NotebookNode

from basketlib._core.errors import InputError
from basketlib._core.resources import NOTEBOOKS
from basketlib.workflow import DISK_FULL, BuildError

CELL_TIMEOUT = 3600  # seconds
INPUT_ERRORS = ("InputError", "TooLargeError")


class _OneSpec(KernelSpecManager):
    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        program = str(Path(__file__).with_name("isolated.py"))
        return KernelSpec(
            argv=[sys.executable, "-P", program, "-f", "{connection_file}"],
            language="python",
            # Python reads these before the program can remove them.
            env=dict.fromkeys(["PYTHONWARNINGS", "PYTHONOPTIMIZE", "PYTHONINSPECT"], ""),
            metadata={"kernel_provisioner": {"provisioner_name": "local-provisioner"}},
        )


class OwnKernel(AsyncKernelManager):
    """This Python's kernel, whichever the notebook names, and without the user's settings."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=_OneSpec(), **options)


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def stored(name: str) -> NotebookNode:
    return read(NOTEBOOKS / f"{name}.ipynb")


def write(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((nbformat.writes(notebook) + "\n").encode())


def tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def assigned(notebook: NotebookNode, tag: str) -> dict[str, Any]:
    """The plain values that the cells with this tag give to names."""
    values = {}
    for cell in notebook.cells:
        with suppress(SyntaxError):  # IPython allows more than Python does
            for line in ast.parse(cell.source).body if tagged(cell, tag) else []:
                if isinstance(line, ast.Assign):
                    with suppress(ValueError, TypeError):
                        values[ast.unparse(line.targets[0])] = ast.literal_eval(line.value)
    return values


def defaults(name: str) -> dict[str, Any]:
    """The parameters that a user may set, with their values in the notebook."""
    values = assigned(stored(name), "parameters")
    return {key: value for key, value in values.items() if key != "out_dir"}


def check_names(given: Iterable[str], known: Iterable[str]) -> None:
    """papermill only warns of a misspelt parameter, and then runs with the default."""
    known = sorted(set(known))
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise InputError(
                f"There is no parameter {name!r}. {hint}Choose from {', '.join(known)}."
            )


def _execute(
    notebook: NotebookNode, name: str, parameters: Mapping[str, Any], folder: Path | None = None
) -> NotebookNode:
    try:
        return papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            kernel_name="python3",
            kernel_manager_class=OwnKernel,
            extra_arguments=[f"--folder={folder}"] if folder else [],
            execution_timeout=CELL_TIMEOUT,
            progress_bar={"desc": name, "disable": None, "leave": False},
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,  # a page leaves warnings out, so they are shown here
        )
    except papermill.PapermillExecutionError as error:
        for number in DISK_FULL:
            if error.evalue.startswith(f"[Errno {number}]"):
                raise OSError(number, os.strerror(number)) from None
        raise
    except (CellTimeoutError, RuntimeError) as error:  # the kernel died, or never started
        raise BuildError(f"{name} did not finish: {error}") from None


def run(name: str, parameters: Mapping[str, Any], out_dir: Path | None = None) -> NotebookNode:
    """The executed notebook. It saves its tables, figures and results in `out_dir`."""
    check_names(parameters, defaults(name))
    saving = {"out_dir": str(out_dir.resolve())} if out_dir else {}
    try:
        notebook = _execute(stored(name), name, {**parameters, **saving})
    except papermill.PapermillExecutionError as error:
        if error.ename in INPUT_ERRORS:
            raise InputError(error.evalue) from None
        raise BuildError(
            f"{name} failed with {error.ename}: {error.evalue}\n{error.source}"
        ) from None
    return _tidy(notebook, parameters)


def run_edited(notebook: NotebookNode, name: str, folder: Path, out_dir: Path) -> NotebookNode:
    """A user's notebook, run from top to bottom in `folder` with only `out_dir` changed."""
    # papermill's own injection would replace the cell that holds the user's settings.
    saving = nbformat.v4.new_code_cell(f"out_dir = {str(out_dir.resolve())!r}")
    notebook = nbformat.v4.upgrade(copy.deepcopy(notebook))
    cells = notebook.cells
    settings = [
        k
        for k, cell in enumerate(cells, start=1)
        if tagged(cell, "parameters") or tagged(cell, "injected-parameters")
    ]
    added = max(settings, default=0)
    notebook.cells = [*cells[:added], saving, *cells[added:]]

    def failure(index: int, reason: str) -> InputError:
        index -= index > added
        above = "\n".join(cell.source for cell in cells[:index] if cell.cell_type == "markdown")
        headings = re.findall(r"^#+ +(.+)", above, re.M)
        where = f', under "{headings[-1]}",' if headings else ""
        source = textwrap.indent(cells[index].source, "    ")
        return InputError(f"Cell {index + 1} of {name}{where} failed with {reason}\n{source}")

    try:
        notebook = _execute(notebook, name, {}, folder)
    except papermill.PapermillExecutionError as error:
        raise failure(error.cell_index, f"{error.ename}: {error.evalue}") from None
    for index, cell in enumerate(notebook.cells):
        # papermill takes sys.exit() for success, and leaves the cells below it out.
        if any(output.output_type == "error" for output in cell.get("outputs", [])):
            raise failure(index, "SystemExit: the cells below it were not run.")
    del notebook.cells[added]
    return notebook


def standalone(notebook: NotebookNode, beside: Collection[str] = ()) -> NotebookNode:
    """A copy for a user's folder. Links to files that are not `beside` it become plain text."""

    def unlink(match: re.Match[str]) -> str:
        return match[0] if match[2] in beside else match[1]

    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            link = r"\[([^][]*)\]\(([\w./-]+\.(?:ipynb|md))(#[^)]*)?\)"
            cell.source = re.sub(link, unlink, cell.source)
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
    for cell in list(notebook.cells):
        tags, hidden = cell.metadata.get("tags"), cell.metadata.get("jupyter", {})
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if hidden.get("source_hidden"):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if tagged(cell, "injected-parameters"):
            lines = [f"{key} = {value!r}" for key, value in parameters.items()]
            about = "# The settings of this run. They override the cell above, so change them here."
            cell.id, cell.source = "settings", "\n".join([about, *lines])
            if not parameters:
                notebook.cells.remove(cell)
    return notebook
