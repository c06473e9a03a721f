"""Run one of the project's notebooks with papermill."""

import ast
import difflib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from ..inference.checks import InputError
from ..resources import NOTEBOOKS
from . import BuildError

CELL_TIMEOUT = 3600  # seconds
INPUT_ERRORS = ("InputError", "TooLargeError")


class OwnKernel(AsyncKernelManager):
    """This Python's kernel, even if the user has installed another under the same name."""

    def _kernel_spec_manager_default(self) -> KernelSpecManager:
        return KernelSpecManager(kernel_dirs=[])


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def stored(name: str) -> NotebookNode:
    return read(NOTEBOOKS / f"{name}.ipynb")


def write(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((nbformat.writes(notebook) + "\n").encode())


def tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def defaults(name: str) -> dict[str, Any]:
    """The parameters that a user may set, with their values in the notebook."""
    source = next(cell.source for cell in stored(name).cells if tagged(cell, "parameters"))
    lines = [line for line in ast.parse(source).body if isinstance(line, ast.Assign)]
    values = {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}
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


def run(name: str, parameters: Mapping[str, Any], out_dir: Path | None = None) -> NotebookNode:
    """The executed notebook. It saves its tables, figures and results in `out_dir`."""
    check_names(parameters, defaults(name))
    saving = {"out_dir": str(out_dir.resolve())} if out_dir else {}
    try:
        notebook = papermill.execute_notebook(
            stored(name),
            None,
            parameters={**parameters, **saving},
            kernel_manager_class=OwnKernel,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            execution_timeout=CELL_TIMEOUT,
            progress_bar={"desc": name, "disable": None, "leave": False},
            request_save_on_cell_execute=False,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in INPUT_ERRORS:
            raise InputError(error.evalue) from None
        raise BuildError(
            f"{name} failed with {error.ename}: {error.evalue}\n{error.source}"
        ) from None
    except (CellTimeoutError, DeadKernelError) as error:
        raise BuildError(f"{name} did not finish: {error}") from None
    return _tidy(notebook, parameters)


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
            cell.id, cell.source = "settings", "\n".join(["# The settings of this run", *lines])
            if not parameters:
                notebook.cells.remove(cell)
    return notebook
