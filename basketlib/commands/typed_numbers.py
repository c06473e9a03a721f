"""Numbers as people type them after a flag. `option` is the flag's name, for a refusal."""

import re
from collections.abc import Sequence

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.reading import cells
from basketlib.reading.options import flag

DECIMAL_COMMA = re.compile(r"0,\d+|\d+,\d+%")  # as in 0,15 or 12,5%
LEAST_COUNT = -1  # a boundary that is never met


def parse_proportion(text: str, option: str) -> float:
    return validate.proportion(cells.decimal(text, flag(option)), flag(option))


def parse_alpha(text: str) -> float:
    return validate.one_sided_level(parse_proportion(text, "alpha"), "--alpha")


def parse_numbers(values: Sequence[str], option: str) -> list[float]:
    """Read numbers that stand apart, or are joined by commas or semicolons."""
    texts = []
    for word in " ".join(values).replace(";", " ").replace(" %", "%").split():
        if DECIMAL_COMMA.fullmatch(word):
            texts.append(word)
        else:
            texts += word.split(",")
    return [cells.decimal(text, flag(option)) for text in texts if text]


def parse_rates(values: Sequence[str], option: str) -> list[float] | dict[str, float]:
    """Read rates: one for all baskets, one for each, or NAME=RATE for each."""
    if not all("=" in value for value in values):
        return parse_numbers(values, option)
    pairs = [value.rpartition("=") for value in values]
    found = {name: cells.decimal(text, flag(option)) for name, _, text in pairs}
    if len(found) < len(values):
        raise InputError(f"{flag(option)} takes one NAME=RATE for a basket.")
    return found


def parse_counts(values: Sequence[str], option: str) -> int | list[int] | dict[str, int]:
    """Read whole numbers: one for all baskets, one for each, or NAME=NUMBER for some."""
    if all("=" in value for value in values):
        return _counts_by_name(values, option)
    if any("=" in value for value in values):
        raise InputError(f"{flag(option)} takes numbers alone or NAME=NUMBER alone, and not both.")
    listed = _whole_numbers(" ".join(values), option)
    return listed[0] if len(listed) == 1 else listed


def _counts_by_name(values: Sequence[str], option: str) -> dict[str, int]:
    found = {}
    for value in values:
        name, _, text = value.rpartition("=")
        found[name] = _whole_numbers(text, option)
    name_repeats = len(found) < len(values)
    if name_repeats or any(len(numbers) != 1 for numbers in found.values()):
        raise InputError(f"{flag(option)} takes one NAME=NUMBER for a basket.")
    return {name: numbers[0] for name, numbers in found.items()}


def _whole_numbers(text: str, option: str) -> list[int]:
    name = flag(option)
    words = text.replace(",", " ").replace(";", " ").split()
    return [validate.whole_number(cells.decimal(word, name), name, LEAST_COUNT) for word in words]


def parse_lists_by_name(values: Sequence[str], option: str) -> dict[str, list[int]]:
    """Read NAME=NUMBERS for each basket. A name with nothing after it has an empty list.

    >>> parse_lists_by_name(["Lung=10,20", "Colon="], "look_at")
    {'Lung': [10, 20], 'Colon': []}
    """
    found = {}
    for value in values:
        name, _, listed = value.rpartition("=")
        if not name or name in found or not re.fullmatch(r"[0-9,; ]*", listed):
            raise InputError(
                f"{flag(option)} has {value!r}; give each basket one list, as in Lung=10,20."
            )
        found[name] = [int(part) for part in re.findall("[0-9]+", listed)]
    return found


def parse_interim(values: Sequence[str]) -> dict[str, list[int | None]]:
    """Read NAME=COUNTS for some baskets. A question mark is a count that is not known.

    >>> parse_interim(["Lung=1,4", "Bile duct=?,2"])
    {'Lung': [1, 4], 'Bile duct': [None, 2]}
    """
    found: dict[str, list[int | None]] = {}
    for value in values:
        name, _, numbers = value.rpartition("=")
        parts = [part.strip() for part in re.split("[,;]", numbers)]
        if not name or not all(re.fullmatch(r"[0-9]+|\?", part) for part in parts):
            raise InputError(
                f"--interim has {value!r}; give a basket's responders at each look, as in "
                "Lung=1,4. Put quotation marks round a name with spaces."
            )
        if name in found:
            raise InputError(f"--interim names {name!r} twice; give it one list.")
        found[name] = [None if part == "?" else int(part) for part in parts]
    return found
