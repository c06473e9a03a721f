"""The replication report and the slides: the sources in paper/, filled by the notebooks."""

import json
import shutil
import tempfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path
from types import ModuleType
from typing import Any

from basketlib._core.resources import PAPER
from basketlib.workflow import BuildError

OVERVIEW = "figures/overview.svg"  # in a build


def require_typst() -> ModuleType:
    """Import typst, which is not installed on Windows on ARM, or say how to get it."""
    try:
        import typst
    except ImportError as error:
        raise BuildError(
            f"Writing a PDF needs the package typst ({error}). Install it with pip install typst. "
            "It has no wheel for Windows on ARM: there, use Python for x64, or WSL. Reports on "
            "your own trials and designs work without it."
        ) from None
    return typst


def write_report(build: Path, found: Mapping[str, Any]) -> None:
    """Write the figure of the whole ledger, which the site shows too, and then report.pdf."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "findings.json").write_text(json.dumps(found))
        for source, target in {"overview.typ": OVERVIEW, "report.typ": "report.pdf"}.items():
            shutil.copytree(build / "figures", root / "figures", dirs_exist_ok=True)
            typeset(source, root, build / target)


def typeset(source: str, root: Path, target: Path) -> None:
    """Compile a file of paper/ in the folder `root`, which holds its figures and numbers."""
    typst = require_typst()
    shutil.copytree(PAPER, root, dirs_exist_ok=True, copy_function=shutil.copyfile)
    # The plots' font is on every machine. Importing matplotlib would read the user's settings.
    fonts = [str(distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf"))]
    try:
        typst.compile(root / source, target, root=root, font_paths=fonts, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise BuildError(f"paper/{source} cannot be compiled: {error}") from None
