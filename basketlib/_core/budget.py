"""Long computations: refuse those that would take too long, and show the progress of the rest.

The estimates count operations, so the same call is refused on every machine.
"""

from typing import Any

from tqdm import tqdm

from basketlib._core.errors import TooLargeError

MOST_SECONDS = 600
LONG_SECONDS = 30  # from here progress is shown in a notebook or a log too, not only in a terminal


def afford(seconds: float, what: str, remedy: str) -> None:
    """Refuse work that is estimated to take more than ten minutes."""
    if seconds > MOST_SECONDS:
        raise TooLargeError(f"{what} would take {_duration(seconds)}. {remedy}")


def _duration(seconds: float) -> str:
    hours = seconds / 3600
    if hours < 2:
        return f"about {seconds / 60:.0f} minutes"
    if hours < 100:
        return f"about {hours:.0f} hours"
    return "days or more"


def progress(label: str, steps: Any = None, *, total: Any = None, seconds: float = 0) -> tqdm:
    """Show a bar on standard error, once the work has taken two seconds."""
    if seconds > LONG_SECONDS:  # a log keeps every update, so they are few
        return tqdm(steps, label, total, leave=False, mininterval=5, disable=False, delay=2)
    only_in_a_terminal = None
    return tqdm(
        steps, label, total, leave=False, mininterval=0.1, disable=only_in_a_terminal, delay=2
    )
