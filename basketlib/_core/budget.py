"""Long computations: refuse those that would take too long, and show the progress of the rest.

The estimates count operations, so the same call is refused on every machine.
"""

from typing import Any

from tqdm import tqdm

from basketlib._core.errors import TooLargeError

MOST_SECONDS = 600
LONG_SECONDS = 30  # from here progress is shown in a notebook or a log too, not only in a terminal


def afford(seconds: float, what: str, remedy: str) -> None:
    if seconds > MOST_SECONDS:
        time = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"
        time = f"about {time}" if seconds < 360_000 else "days or more"
        raise TooLargeError(f"{what} would take {time}. {remedy}")


def progress(label: str, steps: Any = None, *, total: Any = None, seconds: float = 0) -> tqdm:
    """A bar on standard error, once the work has taken two seconds."""
    hidden = False if seconds > LONG_SECONDS else None
    pace = 0.1 if hidden is None else 5  # a log keeps every update
    return tqdm(steps, label, total, leave=False, mininterval=pace, disable=hidden, delay=2)
