"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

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
_DELIMITERS = ",;\t|"
_FEWEST_COLUMNS = 3  # that a table is taken to have, until a row shows its width


class _Fit(NamedTuple):
    """How well a delimiter splits some lines. Of two with one score, the wider is better."""

    score: int
    wide_rows: int  # those with several cells


def read_delimited(data: bytes, name: str, encoding: str | None, score: Score) -> Sheet:
    """Split text by the delimiter under which its first rows get the best `score`."""
    content, notes = decode(data, name, encoding)
    content = normalized(content)
    if "**" in content:  # Markdown's bold, which gtsummary leaves in a CSV too
        content = re.sub(r"(?<![\w*)%])\*\*(\w[^*|\n]*)\*\*", r"\1", content)
    sample = content[:100_000].splitlines(keepends=True)[:HEAD]
    delimiter, best = _best_delimiter(sample, score)
    if best.score <= BY_VALUES:  # spaces are the last resort, as names hold them too
        by_spaces = _fit(_sample_rows(sample, " "), score)
        aligned = aligned_rows("".join(sample), name)
        if score(aligned) >= max(by_spaces.score, best.score + 1):
            return Sheet(aligned_rows(content, name), notes, delimited=True, printed=True)
        if by_spaces.score > best.score and by_spaces.wide_rows > best.wide_rows:
            delimiter = " "
            content = re.sub(r"(?m) +(?=\r?$)", "", content)  # or a line would end in an empty cell
    rows = filled(_rows(content, delimiter, name))
    return Sheet(rows, notes, delimited=True, printed=delimiter == " ")


def _best_delimiter(sample: list[str], score: Score) -> tuple[str, _Fit]:
    splits = {delimiter: _sample_rows(sample, delimiter) for delimiter in _DELIMITERS}
    fits = {delimiter: _fit(rows, score) for delimiter, rows in splits.items()}
    # A decimal comma and one in a heading can split every line, but they leave no cell whole.
    sound = [sign for sign, rows in splits.items() if fits[sign].score and _has_values(rows)]
    best = max(sound or fits, key=lambda delimiter: fits[delimiter])
    return best, fits[best]


def _sample_rows(sample: list[str], delimiter: str) -> list[Row]:
    lines = _split(sample, delimiter)
    return filled(Row(number, list(map(text, cells))) for number, cells in enumerate(lines))


def _fit(rows: list[Row], score: Score) -> _Fit:
    wide_rows = sum(len(row.cells) > 1 for row in rows)
    if wide_rows > 1 or len(rows) == 1:
        return _Fit(score(rows), wide_rows)
    return _Fit(0, wide_rows)


def _has_values(rows: list[Row]) -> bool:
    """Whether some cell under the first row is a count or a response."""
    found = (cell for row in rows[1:] for cell in row.cells if cell)
    return any(is_count(cell) or category(cell) for cell in found)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    # A strict reader would refuse a space after a closing quote.
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(content: str, delimiter: str, name: str) -> Iterator[Row]:
    """Split the whole text, and refuse it at a line that cannot be split."""
    taken: list[str] = []  # the lines of the row in hand

    def lines() -> Iterator[str]:
        for line in io.StringIO(content, newline=""):
            taken.append(line)
            yield line

    start = 1  # the line at which that row begins
    width = _FEWEST_COLUMNS
    try:
        for number, cells in enumerate(_split(lines(), delimiter), start=1):
            if len(taken) > 1 and _swallows_rows(cells, delimiter, width):
                raise csv.Error("a quotation mark is not closed")
            indented = delimiter != " " and taken[0].startswith(_INDENTS)
            # Most cells repeat others, and interned they take no memory.
            yield Row(number, list(map(sys.intern, map(str.strip, cells))), indented)
            start += len(taken)
            if len(cells) > 1:
                width = len(cells)
            taken.clear()
    except csv.Error as error:
        raise InputError(f"Line {start} of {name} cannot be read: {error}. Correct it.") from None


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell holds whole rows, as after a lost quotation mark, and does not just wrap."""
    lines = [line for cell in cells if re.search(r"[\r\n]", cell) for line in cell.splitlines()]
    for line in lines:
        pieces = line.split(delimiter)
        is_prose = all(re.match(r" \D*\w \w| [a-z]|$", piece) for piece in pieces[1:])
        if len(pieces) >= width and not is_prose:
            return True
    return False
