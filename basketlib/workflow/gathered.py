"""What the notebooks of a build wrote, gathered for the ledger, the report and the site."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from basketlib._core.version import __version__
from basketlib.replication.ledger import STANDARD_ERRORS, assemble, causes, status_counts
from basketlib.replication.settings import REPLICATES
from basketlib.replication.twins import LEGEND

NOTEBOOKS = ("01_methods", "02_vemurafenib", "03_imatinib", "04_simulations", "07_comparison")
NUMBERS = ["computed", "tolerance", "recomputed", "recomputed_up_to", "recomputed_tolerance"]


def _saved(build: Path) -> list[dict[str, Any]]:
    return [json.loads((build / "results" / f"{name}.json").read_bytes()) for name in NOTEBOOKS]


def whole_ledger(build: Path) -> pd.DataFrame:
    """Join the notebooks' parts of the ledger."""
    rows = []
    for saved in _saved(build):
        rows += saved["values"].get("ledger", [])
    frame = pd.DataFrame(rows).set_index("id")
    return assemble(frame.astype(dict.fromkeys(NUMBERS, float)))


def findings(build: Path) -> dict[str, Any]:
    """Gather the notebooks' paragraphs, tables, figures and claims, and the ledger's counts."""
    merged: dict[str, Any] = {"paragraphs": {}, "tables": {}, "figures": {}, "claims": {}}
    for saved in _saved(build):
        for kind, by_name in merged.items():
            by_name.update(saved[kind])
    ledger = whole_ledger(build)
    return merged | {
        "version": __version__,
        "total": len(ledger),
        "counts": status_counts(ledger),
        "causes": causes(ledger).to_dict("split")["data"],
        "legend": LEGEND,
        "standard_errors": STANDARD_ERRORS,
        "replicates": f"{REPLICATES:,}",
    }
