"""Where the data, notebooks and report source are, in a checkout or an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
DATA, NOTEBOOKS, PAPER = ROOT / "data", ROOT / "notebooks", ROOT / "paper"
