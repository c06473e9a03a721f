"""Tables, plots and sentences for the notebooks, and pages that work without a network."""

from . import plots, summaries, words
from .outputs import Outputs

__all__ = ["Outputs", "plots", "summaries", "words"]
