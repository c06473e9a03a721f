"""A report for a user's own trial or design: one page, the notebook, tables and results.json."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from basketlib._core.version import __version__
from basketlib.planning.saved.plan_file import write_plan
from basketlib.planning.saved.stored import FORMAT_VERSION, PLAN, reported_plan
from basketlib.report.page import notebook_page
from basketlib.workflow import notebooks
from basketlib.workflow.publish import Folder, sha256

NOTEBOOKS = {"analyze": "05_new_trial", "design": "06_design"}
BY_BASKET = "09_design_by_basket"  # what `design --look by-basket` runs instead
REPORT = ("report.html", "results.json")


def header(command: str, source: Path | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "basketlib": __version__,
        "command": command,
        "input": {"name": source.name, "sha256": sha256(source)} if source else None,
        "settings": settings,
    }


def write_results(build: Path, about: dict[str, Any]) -> list[str]:
    """Turn what a notebook saved into results.json and plan.csv, and return its conclusion."""
    values: dict[str, Any] = {}
    paragraphs: dict[str, str] = {}
    for path in sorted(build.glob("results/*.json")):
        found = json.loads(path.read_bytes())
        values |= found["values"]
        paragraphs |= found["paragraphs"]
    shutil.rmtree(build / "results", ignore_errors=True)  # a user's notebook may save nothing
    text = json.dumps(about | {"results": values}, indent=1, allow_nan=False)
    (build / "results.json").write_text(text + "\n")
    if plan := reported_plan(build / "results.json"):
        write_plan(plan, build / PLAN)
    return [text for key, text in paragraphs.items() if key.startswith("conclusion")]


def write_user_report(
    command: str,
    out: Path,
    parameters: Mapping[str, Any],
    source: Path | None = None,
    name: str = "",
) -> list[str]:
    """Run the command's notebook, or `name`, into `out`, and return its conclusion."""
    name = name or NOTEBOOKS[command]
    folder = Folder(out, command, [source] if source else [])
    settings = notebooks.defaults(name) | dict(parameters)
    # Paths are no business of those who get the results.
    for path in "trial_file", "design_folder", "plan_file":
        settings.pop(path, None)
    about = header(command, source, settings)
    expected = [*REPORT, f"{name}.ipynb", *([PLAN] if command == "design" else [])]
    with folder.staging(expected=expected) as build:
        notebook = notebooks.standalone(notebooks.run(name, parameters, build))
        notebooks.write(notebook, build / f"{name}.ipynb")
        (build / "report.html").write_bytes(notebook_page(notebook, code=False).encode())
        return write_results(build, about)
