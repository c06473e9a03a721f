"""Which row holds the headings."""

import re
from enum import Enum, auto
from typing import NamedTuple

from basketlib.reading import cells, responses
from basketlib.reading.formats.sheet import BY_VALUES, Row
from basketlib.reading.headings import column_category, is_known
from basketlib.reading.layout.crosstabs import filters_end
from basketlib.reading.options import Options

BELOW = 20  # rows that are looked at to tell what stands under a heading
_FEWEST_DATA_CELLS = 3  # a row with fewer may be a title


class HeadingRow(NamedTuple):
    position: int  # among the rows that were searched
    score: int  # 0 if no row reads as headings


class _Search(NamedTuple):
    known_cells: int  # how many a row must have
    with_comments: bool  # whether it may begin with #


# From the surest to the weakest.
_SEARCHES = [
    _Search(known_cells=2, with_comments=False),
    _Search(known_cells=2, with_comments=True),
    _Search(known_cells=1, with_comments=False),
]


class _Kind(Enum):
    """What a cell would be as a heading."""

    ROLE = auto()
    CATEGORY = auto()
    DIGIT = auto()
    UNKNOWN = auto()
    VALUE = auto()  # a known word, but as data


def find_headings(rows: list[Row], options: Options) -> HeadingRow:
    """The first row that reads as headings: by its known words, or else by what is under it."""
    start = filters_end(rows)
    known: dict[int, int] = {}
    for search in _SEARCHES:
        for index, row in enumerate(rows[start:], start):
            if _is_comment(row) and not search.with_comments:
                continue
            if index not in known:
                known[index] = _known_cells(row, rows[index + 1 : index + BELOW], options)
            if known[index] < search.known_cells:
                continue
            # A lone known word far down a list is a patient's cell, not a heading.
            if search.known_cells > 1 or not _is_late(rows, index):
                return HeadingRow(index, BY_VALUES + known[index])
    for index, row in enumerate(rows[start:BELOW], start):
        below = rows[index + 1 : index + BELOW]
        if not (_is_comment(row) or _is_late(rows, index)) and _heads_values(row, below):
            return HeadingRow(index, BY_VALUES)
    return HeadingRow(0, score=0)


def _is_comment(row: Row) -> bool:
    return bool(re.match(r"#.", row.cells[0]))


def _is_late(rows: list[Row], index: int) -> bool:
    """Whether some row above is as full as this one."""
    return any(
        above.filled >= max(_FEWEST_DATA_CELLS, rows[index].filled) for above in rows[:index]
    )


def _known_cells(row: Row, below: list[Row], options: Options) -> int:
    """How many cells are known headings. Data hold words such as PR and Y too."""
    if row.filled < 2:
        return 0
    others = [other for other in below if other.cells != row.cells]
    kinds = [
        _kind(cell, [other.at(k) for other in others], options)
        for k, cell in enumerate(row.cells)
        if cell
    ]
    categories = kinds.count(_Kind.CATEGORY)
    if kinds.count(_Kind.DIGIT) == 2 and _Kind.UNKNOWN not in kinds:  # R's table() of 0 and 1
        categories += 2
    has_name = any(is_known(c, options) and not responses.category(c) for c in row.cells if c)
    if not has_name and _is_like_data(row, below):
        return 0
    if _Kind.ROLE not in kinds and categories < 2:
        return 0
    return kinds.count(_Kind.ROLE) + categories


def _kind(cell: str, under: list[str], options: Options) -> _Kind:
    """What a cell would be as the heading of the cells `under` it."""
    is_role = is_known(cell, options)
    if not (is_role or column_category(cell) or responses.category(cell)):
        return _Kind.UNKNOWN
    has_counts = any(map(cells.is_count, under))
    if cell.isdigit():
        return _Kind.DIGIT if has_counts else _Kind.VALUE
    if not is_role:
        return _Kind.CATEGORY if has_counts else _Kind.VALUE
    is_value = cell in under or cell.upper() in ("Y", "N")
    return _Kind.ROLE if has_counts or not is_value else _Kind.VALUE


def _is_like_data(row: Row, below: list[Row]) -> bool:
    """Whether a row shares a word with one below, or a code as P01 and P02 do."""
    return any(
        re.sub(r"\d", "0", own) == re.sub(r"\d", "0", theirs) and len(own) > 1
        for other in below[:5]
        if other.cells != row.cells
        for own, theirs in zip(row.cells, other.cells, strict=False)
    )


def _heads_values(row: Row, below: list[Row]) -> bool:
    """Whether a row of words, in any language, stands over counts or responses."""
    if row.filled < 2 or not below or _is_like_data(row, below):
        return False
    if not all(map(_may_be_heading, filter(None, row.cells))):
        return False
    if row.filled < below[0].filled - 1:  # a title that a comma has split
        return False
    return any(_is_count_or_response(below[0].at(k)) for k, cell in enumerate(row.cells) if cell)


def _may_be_heading(text: str) -> bool:
    is_sign = text in ("#", "№", "%")
    return is_sign or (cells.is_word(text) and not column_category(text))


def _is_count_or_response(text: str) -> bool:
    return cells.is_count(text) or (bool(text) and responses.category(text) is not None)
