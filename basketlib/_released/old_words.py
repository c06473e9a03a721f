"""What released notebooks call as `basketlib.display.words`, beside today's words."""

from basketlib.method.section4_effects import get_measure


def measure_title(measure: str) -> str:
    return get_measure(measure).title
