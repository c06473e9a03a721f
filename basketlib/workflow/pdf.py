"""The replication report: paper/report.typ, filled from what the notebooks wrote."""

import json
import shutil
import tempfile
from pathlib import Path
from types import ModuleType

from basketlib._core.resources import PAPER
from basketlib.workflow import BuildError
from basketlib.workflow.gathered import findings


def require_typst() -> ModuleType:
    """Import typst, which is not installed on Windows on ARM, or say how to get it."""
    try:
        import typst
    except ImportError as error:
        raise BuildError(
            f"The replication report is a PDF, and needs the package typst ({error}). Install it "
            "with pip install typst. It has no wheel for Windows on ARM: there, use Python for "
            "x64, or WSL. The other commands work without it."
        ) from None
    return typst


def write_report(build: Path) -> None:
    typst = require_typst()
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        shutil.copytree(PAPER, root, dirs_exist_ok=True, copy_function=shutil.copyfile)
        shutil.copytree(build / "figures", root / "figures")
        (root / "findings.json").write_text(json.dumps(findings(build)))
        try:
            pdf = typst.compile(str(root / "report.typ"), root=folder, ignore_system_fonts=True)
        except typst.TypstError as error:
            raise BuildError(f"paper/report.typ cannot be compiled: {error}") from None
    (build / "report.pdf").write_bytes(pdf)
