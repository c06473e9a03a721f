"""A report for a user's own trial or design: one page, the notebook, tables and results.json."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import __version__
from ..display.page import notebook_page
from . import notebooks
from .publish import Folder, sha256

FORMAT_VERSION = 1
NOTEBOOKS = {"analyze": "05_new_trial", "design": "06_design"}


def write_user_report(
    command: str, out: Path, parameters: Mapping[str, Any], source: Path | None = None
) -> list[str]:
    """Run the command's notebook into `out`, and return the paragraphs of its conclusion."""
    name = NOTEBOOKS[command]
    folder = Folder(out, command, [source] if source else [])
    folder.refuse_to_replace(["report.html", "results.json", f"{name}.ipynb"])
    settings = notebooks.defaults(name) | dict(parameters)
    settings.pop("trial_file", None)  # its folder is no business of those who get the results
    header = {
        "format_version": FORMAT_VERSION,
        "basketlib": __version__,
        "command": command,
        "input": {"name": source.name, "sha256": sha256(source)} if source else None,
        "settings": settings,
    }
    with folder.staging() as build:
        notebook = notebooks.run(name, parameters, build)
        found = json.loads((build / "results" / f"{name}.json").read_bytes())
        shutil.rmtree(build / "results")
        notebooks.write(notebook, build / f"{name}.ipynb")
        (build / "report.html").write_bytes(notebook_page(notebook, code=False).encode())
        text = json.dumps(header | {"results": found["values"]}, indent=1, allow_nan=False)
        (build / "results.json").write_text(text + "\n")
    return [text for key, text in found["paragraphs"].items() if key.startswith("conclusion")]
