"""Headings in several rows, of which the upper ones span the lower."""

import itertools
import re
from collections import Counter

from basketlib.reading import cells, responses, vocabulary
from basketlib.reading.formats.sheet import Row
from basketlib.reading.headings import (
    has_role,
    is_known,
    is_unit,
    says,
    says_count,
    says_percent,
    words,
)
from basketlib.reading.options import Options


def is_upper(row: Row, headings: Row) -> bool:
    """Whether the row above the headings spans some of them, and is not a title."""
    spans = row.start > headings.start or (row.start < headings.start and row.filled > 1)
    return (
        row.number + 1 == headings.number
        and not any(map(cells.is_count, row.cells))
        and (spans or has_role(row.label, "basket"))
    )


def is_lower(upper: list[str], lower: list[str], options: Options) -> bool:
    """Whether the row under the headings continues them, with units or such as CR and PR."""
    pairs = [
        (above, "" if below == above else below)  # a merged cell stands in both rows
        for above, below in itertools.zip_longest(upper, lower, fillvalue="")
    ]
    own = [below for _, below in pairs if below]
    if _repeats_upper(upper, lower, pairs):
        return not any(map(cells.is_count, own))
    if not own or not any(above and not below for above, below in pairs):
        return False
    if all(map(is_unit, own)):
        return True
    if own == lower[:1]:  # pandas puts the name of a cross-table's index in a row of its own
        return has_role(own[0], "basket") and not any(has_role(text, "basket") for text in upper)
    return _are_headings(own, options) and any(below and not above for above, below in pairs)


def _repeats_upper(upper: list[str], lower: list[str], pairs: list[tuple[str, str]]) -> bool:
    """Whether an upper heading stands over each of its lower ones, as pandas writes it."""
    spanned = [(above, below) for above, below in pairs if above and upper.count(above) > 1]
    return bool(spanned) and not (upper[0] or lower[0]) and len(set(spanned)) == len(spanned)


def _are_headings(own: list[str], options: Options) -> bool:
    known = [
        cell for cell in own if is_unit(cell) or is_known(cell, options) or responses.category(cell)
    ]
    return len(known) > 1 and not any(cells.is_count(cell) and not is_unit(cell) for cell in own)


def join(upper: list[str], lower: list[str]) -> list[str]:
    """One heading a column. An upper heading spans the empty cells to its right, up to a space."""
    times = Counter(lower)
    joined = []
    span = ""  # the upper heading that reaches this column
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        if above or not below:
            span = above.strip()
        if not below or below == above or not span:
            joined.append(below or span)
        elif is_unit(below):
            is_size = below == "N" and times["N"] == 1 and (not above or times["n"] > 0)
            joined.append(_with_unit(span, below, is_size))
        else:
            joined.append(_with_heading(span, below, is_repeated=times[below] > 1))
    return joined


def spread(upper: list[str], width: int) -> list[str]:
    """Give each of so many columns the upper heading that is nearest on its left."""
    spans = [""]
    for text in upper + [""] * width:
        spans.append(text or spans[-1])
    return spans[1:]


def _with_unit(span: str, unit: str, is_size: bool) -> str:
    """The unit after the upper heading, or alone if it is a size or an interval of its own."""
    stands_alone = is_size or "ci" in words(unit) or has_role(span, "basket")
    return unit if stands_alone and "n" not in unit else f"{span} {unit}"


def _with_heading(span: str, below: str, *, is_repeated: bool) -> str:
    """The lower heading, with the upper one only if that changes its meaning."""
    is_answer = responses.category(below) in ("Y", "N") and len(below) <= len("false")
    needs_span = is_repeated or is_answer or says(span, vocabulary.QUALIFIER)
    heading = below
    if needs_span and not re.search("column labels|^best", words(span)):
        heading = f"{span} {below}"
    is_count = says_count(below) or has_role(below, "patients")
    return f"{heading} %" if says_percent(span) and not is_count else heading
