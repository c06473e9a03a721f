"""The replication report: paper/report.typ, filled from what the notebooks wrote."""

import json
import shutil
import tempfile
from pathlib import Path

import typst

from basketlib._core.resources import PAPER
from basketlib.workflow import BuildError
from basketlib.workflow.gathered import findings


def write_report(build: Path) -> None:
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
