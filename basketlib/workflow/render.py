"""A report from a notebook that the user has edited. The notebook itself is only read."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
from nbformat import NotebookNode

from basketlib._core.errors import InputError
from basketlib.report.page import notebook_page
from basketlib.workflow import notebooks
from basketlib.workflow.publish import Folder
from basketlib.workflow.results_keys import RESULT_KEYS
from basketlib.workflow.user_report import (
    REPORT,
    results_header,
    write_page_and_word_file,
    write_results,
)


def _read(path: Path) -> NotebookNode:
    if not path.is_file():
        raise InputError(f"There is no file {path}; give a notebook, such as 05_new_trial.ipynb.")
    try:
        notebook = notebooks.read(path)
        sources = [cell.source for cell in notebook.cells]
    except (ValueError, AttributeError, TypeError, KeyError, nbformat.ValidationError):
        raise InputError(f"{path} is not a Jupyter notebook (.ipynb), or is damaged.") from None
    if not any(sources):
        raise InputError(f"{path} is empty. Save it in Jupyter first.")
    language = notebook.metadata.get("kernelspec", {}).get("language", "python")
    if language.lower() != "python":
        raise InputError(f"{path} is a notebook in {language}, and only Python can be run.")
    return notebook


def _overridden(notebook: NotebookNode) -> Iterator[str]:
    """Warn of edits to the parameters cell that the settings cell below it undoes."""
    shipped = [notebooks.defaults(name) for name in RESULT_KEYS]
    settings = notebooks.assigned(notebook, "injected-parameters")
    for name, value in notebooks.assigned(notebook, "parameters").items():
        usual = [defaults[name] for defaults in shipped if name in defaults]
        is_edited = bool(usual) and value not in usual
        if is_edited and name in settings and settings[name] != value:
            yield (
                f"Warning: {name} = {value!r} has no effect. The cell of this run's settings, "
                f"below it, has {name} = {settings[name]!r}; change it there."
            )


def _address(url: str, home: Path, out: Path) -> str | None:
    """Say where a link of a notebook in `home` leads from a page in `out`, if its file exists."""
    if not (home / unquote(urlsplit(url).path)).exists():
        return None
    try:
        way_home = Path(os.path.relpath(home, out.resolve()))
    except ValueError:  # another drive of Windows
        return f"{home.as_uri()}/{url}"
    return f"{quote(way_home.as_posix())}/{url}"


def render(path: Path, out: Path) -> list[str]:
    """Run the notebook as it is saved into `out`, and return the paragraphs of its conclusion."""
    notebook = _read(path)
    home = path.absolute().parent.resolve()
    for command in ("analyze", "monitor", "design"):
        if Folder(out, command).manifest.exists():
            raise InputError(
                f"{out} holds the files of basketlib {command}, which the new report could "
                "contradict. Leave out --out, or give another folder."
            )
    for warning in _overridden(notebook):
        print(warning, file=sys.stderr)
    # Any cell may change a setting, so none is claimed.
    header = results_header("render", path, settings={})
    with Folder(out, "render", [path]).staging(expected=REPORT) as build:
        executed = notebooks.run_edited(notebook, path.name, home, build)
        page = notebook_page(
            executed, code=False, folder=home, link=lambda url: _address(url, home, out)
        )
        write_page_and_word_file(build, page)
        return write_results(build, header)
