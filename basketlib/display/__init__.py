"""What the notebooks' hidden cells call: sentences, saved tables and figures, and offline pages."""

import importlib
from typing import Any

__all__ = ["Outputs", "plots", "summaries", "words"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that writing a page does not load matplotlib."""
    if name == "Outputs":
        return importlib.import_module(".outputs", __name__).Outputs
    if name in (*__all__, "tables"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(name)
