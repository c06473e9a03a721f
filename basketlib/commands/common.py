"""What the commands share: numbers as people type them, and the running of a report."""

import argparse
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from basketlib._core import validate
from basketlib.reading import cells
from basketlib.reading.options import flag

Arguments = argparse.Namespace


def say(text: str) -> None:
    print(text, flush=True)


def _split(values: Sequence[str]) -> list[str]:
    """Values apart or joined by commas. The comma in 0,15 or 12,5% is a decimal one."""
    parts = " ".join(values).replace(";", " ").replace(" %", "%").split()
    groups = (
        [part] if re.fullmatch(r"0,\d+|\d+,\d+%", part) else part.split(",") for part in parts
    )
    return [value for group in groups for value in group if value]


def proportion(text: str, option: str) -> float:
    return validate.proportion(cells.decimal(text, flag(option)), flag(option))


def numbers(values: Sequence[str], option: str) -> list[float]:
    return [cells.decimal(text, flag(option)) for text in _split(values)]


def counts(values: Sequence[str], option: str) -> int | list[int] | dict[str, int]:
    """Whole numbers: one for all baskets, one for each, or NAME=NUMBER for some."""

    def whole(texts: Sequence[str]) -> list[int]:
        parts = " ".join(texts).replace(",", " ").replace(";", " ").split()
        return [
            validate.whole_number(cells.decimal(x, flag(option)), flag(option), -1) for x in parts
        ]

    if all("=" in value for value in values):
        pairs = [value.rpartition("=") for value in values]
        found = {name: whole([number]) for name, _, number in pairs}
        if len(found) < len(pairs) or any(len(number) != 1 for number in found.values()):
            raise validate.InputError(f"{flag(option)} takes one NAME=NUMBER for a basket.")
        return {name: number for name, (number,) in found.items()}
    listed = whole(values)
    return listed[0] if len(listed) == 1 else listed


def lists_by_name(values: Sequence[str], option: str) -> dict[str, list[int]]:
    """NAME=NUMBERS for each basket. A name with nothing after it has an empty list.

    >>> lists_by_name(["Lung=10,20", "Colon="], "look_at")
    {'Lung': [10, 20], 'Colon': []}
    """
    found = {}
    for value in values:
        name, _, listed = value.rpartition("=")
        if not name or name in found or not re.fullmatch(r"[0-9,; ]*", listed):
            raise validate.InputError(
                f"{flag(option)} has {value!r}; give each basket one list, as in Lung=10,20."
            )
        found[name] = [int(part) for part in re.findall("[0-9]+", listed)]
    return found


def interim_counts(values: Sequence[str]) -> dict[str, list[int | None]]:
    """NAME=COUNTS for some baskets. A question mark is a count that is not known.

    >>> interim_counts(["Lung=1,4", "Bile duct=?,2"])
    {'Lung': [1, 4], 'Bile duct': [None, 2]}
    """
    found: dict[str, list[int | None]] = {}
    for value in values:
        name, _, numbers = value.rpartition("=")
        parts = [part.strip() for part in re.split("[,;]", numbers)]
        if not name or not all(re.fullmatch(r"[0-9]+|\?", part) for part in parts):
            raise validate.InputError(
                f"--interim has {value!r}; give a basket's responders at each look, as in "
                "Lung=1,4. Put quotation marks round a name with spaces."
            )
        if name in found:
            raise validate.InputError(f"--interim names {name!r} twice; give it one list.")
        found[name] = [None if part == "?" else int(part) for part in parts]
    return found


def report(
    command: str, out: Path, parameters: dict[str, Any], source: Path | None = None, name: str = ""
) -> None:
    from basketlib.workflow.user_report import NOTEBOOKS, write_user_report

    say(f"Running {name or NOTEBOOKS[command]}")
    conclude(write_user_report(command, out, parameters, source, name), out)


def conclude(paragraphs: Sequence[str], out: Path) -> None:
    for paragraph in paragraphs:
        say(textwrap.fill(paragraph, 100))
    say(f"Open {out / 'report.html'}")
