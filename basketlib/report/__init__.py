"""What the notebooks' folded cells call: wording, saved tables and figures, and offline pages.

Every paragraph of a report is written in the folder `wording`, from facts that results hold.
"""

import importlib
from typing import Any

from basketlib.report.prose import Wording

__all__ = [
    "CaseStudy",
    "Findings",
    "MonitorReport",
    "Outputs",
    "TrialReport",
    "Wording",
    "by_basket_report",
    "paper_figures",
    "paper_tables",
    "pooled_report",
    "rule_report",
    "sentences",
    "summaries",
    "worked_example",
]

# These are imported on first use, so that writing a page does not load matplotlib.
_CLASSES = {
    "CaseStudy": "analysis.case_study",
    "Findings": "analysis.findings",
    "MonitorReport": "analysis.monitor_report",
    "Outputs": "outputs",
    "TrialReport": "analysis.trial_report",
}
_MODULES = {
    "by_basket_report": "protocol.by_basket_report",
    "paper_figures": "paper_figures",
    "paper_tables": "paper_tables",
    "pooled_report": "protocol.pooled_report",
    "rule_report": "protocol.rule_report",
    "sentences": "analysis.sentences",
    "summaries": "analysis.summaries",
    "worked_example": "worked_example",
}


def __getattr__(name: str) -> Any:
    if name in _CLASSES:
        return getattr(importlib.import_module(f"{__name__}.{_CLASSES[name]}"), name)
    if name in _MODULES:
        return importlib.import_module(f"{__name__}.{_MODULES[name]}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
