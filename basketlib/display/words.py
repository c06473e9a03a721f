"""Numbers and names as they stand in a sentence."""

from ..inference.measures import get_measure
from ..text.words import *  # noqa: F403


def measure_title(measure: str) -> str:
    return get_measure(measure).title
