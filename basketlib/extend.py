"""What you need to write an effect measure or a decision rule of your own."""

from basketlib.method.section4_effects import Measure
from basketlib.planning.engine.rules import Decisions, ScoredRule

__all__ = ["Decisions", "Measure", "ScoredRule"]
