"""The steps that the Makefile runs: python -m basketlib.workflow STEP BUILD [NOTEBOOK...]."""

import sys
from pathlib import Path

from basketlib._core.resources import NOTEBOOKS
from basketlib.workflow import BuildError, exit_code, notebooks


def run_step(step: str, build: Path, names: list[str]) -> None:
    if step == "papermill":
        for name in names:
            notebooks.run_into(build, name, {})
    elif step == "documents":
        from basketlib.workflow import reproduce

        (build / "summary.txt").write_text(reproduce.write_documents(build, {}) + "\n")
    elif step == "accept":
        for name in names or sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb")):
            print("papermill", name, flush=True)
            notebooks.write(notebooks.run(name, {}), NOTEBOOKS / f"{name}.ipynb")
    else:
        raise BuildError(f"There is no step {step!r}.")


if __name__ == "__main__":
    sys.exit(exit_code(lambda: run_step(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])))
