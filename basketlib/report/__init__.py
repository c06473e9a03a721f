"""What the notebooks' folded cells call: wording, saved tables and figures, and offline pages.

Every paragraph of a report is written in the folder `wording`, from facts that results hold.
"""

import importlib
from typing import Any

from basketlib.report.prose import Wording

__all__ = ["Outputs", "Wording"]


def __getattr__(name: str) -> Any:
    """Import `Outputs` on first use, so that writing a page does not load matplotlib."""
    if name == "Outputs":
        return importlib.import_module("basketlib.report.outputs").Outputs
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
