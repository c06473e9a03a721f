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
    rows = [row for saved in _saved(build) for row in saved["values"].get("ledger", [])]
    return assemble(pd.DataFrame(rows).set_index("id").astype(dict.fromkeys(NUMBERS, float)))


def findings(build: Path) -> dict[str, Any]:
    """The notebooks' paragraphs, tables, figures and claims by name, and the ledger's counts."""
    merged: dict[str, Any] = {}
    for found in _saved(build):
        for kind in ("paragraphs", "tables", "figures", "claims"):
            merged.setdefault(kind, {}).update(found[kind])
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
