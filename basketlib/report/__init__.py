"""What the notebooks' folded cells call: wording, saved tables and figures, and offline pages.

Every paragraph of a report is written in the folder `wording`, from facts that results hold.
"""

import importlib
from typing import Any

from basketlib.report.prose import Wording

__all__ = ["Outputs", "Wording", "by_basket_report", "pooled_report", "rule_report"]

# The modules that lay out a report, each with its folder.
_REPORTS = {
    "by_basket_report": "protocol",
    "pooled_report": "protocol",
    "rule_report": "protocol",
}


def __getattr__(name: str) -> Any:
    """Import the rest on first use, so that writing a page does not load matplotlib."""
    if name == "Outputs":
        return importlib.import_module("basketlib.report.outputs").Outputs
    if name in _REPORTS:
        return importlib.import_module(f"basketlib.report.{_REPORTS[name]}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
