"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import itertools
import re
import sys
from collections.abc import Iterable, Iterator

from basketlib._core.errors import InputError
from basketlib.reading.cells import is_count
from basketlib.reading.formats.decoding import decode
from basketlib.reading.formats.printed import aligned_rows
from basketlib.reading.formats.sheet import (
    BY_VALUES,
    HEAD,
    Row,
    Score,
    Sheet,
    filled,
    normalized,
    text,
)
from basketlib.reading.responses import category

_INDENTS = ("  ", '"  ', "\xa0\xa0", '"\xa0\xa0', "\u2003", '"\u2003')


def read_delimited(data: bytes, name: str, encoding: str | None, score: Score) -> Sheet:
    content, notes = decode(data, name, encoding)
    content = normalized(content)
    if "**" in content:  # Markdown's bold, which gtsummary leaves in a CSV too
        content = re.sub(r"(?<![\w*)%])\*\*(\w[^*|\n]*)\*\*", r"\1", content)
    sample = content[:100_000].splitlines(keepends=True)[:HEAD]

    def split(delimiter: str) -> list[Row]:
        return filled(Row(k, list(map(text, x))) for k, x in enumerate(_split(sample, delimiter)))

    def fit(rows: list[Row]) -> tuple[int, int]:
        wide = sum(len(row.cells) > 1 for row in rows)
        return score(rows) if wide > 1 or len(rows) == 1 else 0, wide

    splits = {delimiter: split(delimiter) for delimiter in ",;\t|"}
    fits = {delimiter: fit(rows) for delimiter, rows in splits.items()}
    # A decimal comma and one in a heading can split every line, but they leave no cell whole.
    sound = [sign for sign, rows in splits.items() if fits[sign][0] and _has_values(rows)]
    delimiter = max(sound or fits, key=fits.__getitem__)
    best, wide = fits[delimiter]
    if best <= BY_VALUES:  # spaces are the last resort, as names hold them too
        by_spaces, spaced_wide = fit(split(" "))
        head = aligned_rows("".join(sample), name)
        if head and score(head) >= max(by_spaces, best + 1):
            return Sheet(aligned_rows(content, name), notes, delimited=True, printed=True)
        if by_spaces > best and spaced_wide > wide:
            delimiter = " "
    rows = filled(_rows(content, delimiter, name))
    return Sheet(rows, notes, delimited=True, printed=delimiter == " ")


def _has_values(rows: list[Row]) -> bool:
    found = (cell for row in rows[1:] for cell in row.cells if cell)
    return any(is_count(cell) or category(cell) for cell in found)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    # A strict reader would refuse a space after a closing quote.
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(content: str, delimiter: str, name: str) -> Iterator[Row]:
    taken: list[str] = []  # the lines of the row in hand

    def lines() -> Iterator[str]:
        for line in io.StringIO(content, newline=""):
            taken.append(line)
            yield line

    start, width = 1, 0
    try:
        for number, cells in zip(itertools.count(1), _split(lines(), delimiter)):
            if len(taken) > 1 and _swallows_rows(cells, delimiter, width or 3):
                raise csv.Error("a quotation mark is not closed")
            indented = delimiter != " " and taken[0].startswith(_INDENTS)
            # Most cells repeat others, and interned they take no memory.
            yield Row(number, list(map(sys.intern, map(str.strip, cells))), indented)
            start, width = start + len(taken), len(cells) if len(cells) > 1 else width
            taken.clear()
    except csv.Error as error:
        raise InputError(f"Line {start} of {name} cannot be read: {error}. Correct it.") from None


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """A lost quotation mark makes one cell of several rows; a cell that merely wraps holds none."""
    lines = [line for cell in cells if re.search(r"[\r\n]", cell) for line in cell.splitlines()]
    parts = (line.split(delimiter) for line in lines)
    return any(
        len(row) >= width and not all(re.match(r" \D*\w \w| [a-z]|$", part) for part in row[1:])
        for row in parts
    )
