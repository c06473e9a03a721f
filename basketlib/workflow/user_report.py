"""A report for a user's own trial or design: a page, a Word file, tables and results.json."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from basketlib._core.version import __version__
from basketlib.planning.saved.stored import FORMAT_VERSION, PLAN
from basketlib.report.markup import number_captions
from basketlib.report.page import notebook_page
from basketlib.report.word import word_file
from basketlib.workflow import notebooks
from basketlib.workflow.publish import Folder
from basketlib.workflow.swap import sha256

REPORT = ("report.html", "report.docx", "results.json")
PATHS = ("trial_file", "design_folder", "plan_file")  # no business of those who get the results
PRINTED = ("terminal", "conclusion")  # a paragraph whose name starts so goes to the terminal


def results_header(
    command: str, source: Path | None, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Say what a results.json was made from: all its `results_keys.TOP_KEYS` but the last."""
    return {
        "format_version": FORMAT_VERSION,
        "basketlib": __version__,
        "command": command,
        "input": {"name": source.name, "sha256": sha256(source)} if source else None,
        "settings": settings,
    }


def write_page_and_word_file(build: Path, page: str) -> None:
    """Write a report in both its forms, from the one text."""
    page = number_captions(page)
    (build / "report.html").write_bytes(page.encode(errors="backslashreplace"))
    (build / "report.docx").write_bytes(word_file(page))


def write_results(build: Path, header: dict[str, Any]) -> list[str]:
    """Turn what a notebook saved into results.json, and return what the terminal is to show."""
    values: dict[str, Any] = {}
    paragraphs: dict[str, str] = {}
    for path in sorted(build.glob("results/*.json")):
        saved = json.loads(path.read_bytes())
        values |= saved["values"]
        paragraphs |= saved["paragraphs"]
        if header["settings"]:  # some are known only once the file is read
            header["settings"] |= saved["settings"]
    shutil.rmtree(build / "results", ignore_errors=True)  # a user's notebook may save nothing

    text = json.dumps(header | {"results": values}, indent=1, allow_nan=False)
    (build / "results.json").write_text(text + "\n")
    return [paragraph for name, paragraph in paragraphs.items() if name.startswith(PRINTED)]


def write_user_report(
    command: str, name: str, out: Path, parameters: Mapping[str, Any], source: Path | None = None
) -> list[str]:
    """Run the notebook `name` into `out`, and return its conclusion. `source` is the input file."""
    folder = Folder(out, command, [source] if source else [])
    settings = notebooks.defaults(name) | dict(parameters)
    settings = {key: value for key, value in settings.items() if key not in PATHS}
    header = results_header(command, source, settings)
    expected = [*REPORT, f"{name}.ipynb"]
    if command == "design":
        expected.append(PLAN)

    with folder.staging(expected=expected) as build:
        notebook = notebooks.standalone(notebooks.run(name, parameters, build, for_print=True))
        notebooks.write(notebook, build / f"{name}.ipynb")
        write_page_and_word_file(build, notebook_page(notebook, code=False))
        return write_results(build, header)
