"""The classes to subclass for an effect measure or a decision rule of your own."""

from basketlib.method.section4_effects import Measure
from basketlib.planning.engine.rules import ScoredRule

__all__ = ["Measure", "ScoredRule"]
