"""Headings in several rows, of which the upper ones span the lower."""

import itertools
import re
from collections import Counter

from .. import cells, responses
from ..formats.sheet import Row
from ..headings import is_known, is_unit, roles, says_count, says_percent, words
from ..options import Options

# An upper heading with these words changes the meaning of those under it.
_QUALIFIER = re.compile(r"unconfirmed|prior|previous|baseline|\bnon?[- ]?respon")


def is_upper(row: Row, headings: Row) -> bool:
    """Whether the row above the headings spans some of them, and is not a title."""
    start = next(k for k, cell in enumerate(headings.cells) if cell)
    first = next(k for k, cell in enumerate(row.cells) if cell)
    spans = first > start or (first < start and sum(map(bool, row.cells)) > 1)
    return (
        row.number + 1 == headings.number
        and not any(map(cells.is_count, row.cells))
        and (spans or "basket" in roles(row.cells[first]))
    )


def is_lower(upper: list[str], lower: list[str], options: Options) -> bool:
    """Units such as n and %, or headings such as CR and PR, may stand in a row of their own."""
    pairs = [
        (above, "" if below == above else below)  # a merged cell stands in both rows
        for above, below in itertools.zip_longest(upper, lower, fillvalue="")
    ]
    own = [below for _, below in pairs if below]
    spanned = [(a, b) for a, b in pairs if a and upper.count(a) > 1]
    if spanned and not (upper[0] or lower[0]) and len({*spanned}) == len(spanned):
        return not any(map(cells.is_count, own))  # pandas repeats an upper heading
    if not own or not any(above and not below for above, below in pairs):
        return False
    if all(map(is_unit, own)):
        return True
    if own == lower[:1]:  # pandas puts the name of a cross-table's index in a row of its own
        return "basket" in roles(own[0]) and not any("basket" in roles(text) for text in upper)
    known = [c for c in own if is_unit(c) or is_known(c, options) or responses.category(c)]
    return (
        len(known) > 1
        and not any(cells.is_count(cell) and not is_unit(cell) for cell in own)
        and any(below and not above for above, below in pairs)
    )


def join(upper: list[str], lower: list[str]) -> list[str]:
    """One heading a column. An upper heading spans the empty cells to its right, up to a space."""
    joined, span, times = [], "", Counter(lower)
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        span = (above or (span if below else "")).strip()
        if not below or below == above or not span:
            joined.append(below or span)
        elif is_unit(below):
            is_size = below == "N" and (not above or times["n"]) and times["N"] == 1
            stands_alone = is_size or "ci" in words(below) or "basket" in roles(span)
            joined.append(below if stands_alone and "n" not in below else f"{span} {below}")
        else:
            is_answer = responses.category(below) in ("Y", "N") and len(below) < 6
            qualifies = times[below] > 1 or is_answer or bool(_QUALIFIER.search(words(span)))
            qualifies = qualifies and not re.search("column labels|^best", words(span))
            is_rate = says_percent(span) and not (says_count(below) or "patients" in roles(below))
            joined.append(f"{span} " * qualifies + below + " %" * is_rate)
    return joined
