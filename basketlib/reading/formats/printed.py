"""A table as R prints it, with its cells lined up in columns and only spaces between them."""

import re
from typing import NamedTuple

from basketlib._core.errors import InputError
from basketlib.reading import cells
from basketlib.reading.formats.sheet import Row, filled

_RULE = re.compile(r"\s*[-=_—–─]{3,}[-=_—–─ ]*")
_CELL = re.compile(r"\S+(?: \S+)*")  # one space stands within a cell, and more between cells
_INDENT = 2  # spaces before the first column that set a row in


class _Span(NamedTuple):
    start: int
    end: int

    def overlap(self, other: "_Span") -> int:
        """The shared width. It is negative for spans that stand apart."""
        return min(self.end, other.end) - max(self.start, other.start)


def aligned_rows(content: str, name: str) -> list[Row]:
    """The rows, or none if the text is not such a table or single spaces divide it as well."""
    lines = content.split("\n") if "\n" in content else content.split("\r")
    lines = [line.rstrip() for line in lines]
    counting = [line for line in lines if any(map(cells.is_count, _CELL.findall(line)[1:]))]
    rules = [k for k, line in enumerate(lines) if _RULE.fullmatch(line)]
    is_ragged = len({len(line.split()) for line in counting}) > 1
    if not counting or '"' in content or not (rules or is_ragged):
        return []
    columns = _columns(counting)
    indentation = "".ljust(columns[0].start + _INDENT)
    rows = {
        k: Row(k + 1, _cells(line, columns), indented=line.startswith(indentation))
        for k, line in enumerate(lines)
        if k not in rules
    }
    _check_one_page(rows, rules, name)
    for rule in rules:
        _join_wrapped_names(rows, rule)
    return filled(rows.values())


def _columns(lines: list[str]) -> list[_Span]:
    """The stretches that some line with counts fills."""
    columns: list[_Span] = []
    for span in sorted({_Span(*cell.span()) for line in lines for cell in _CELL.finditer(line)}):
        if columns and span.start <= columns[-1].end:
            columns[-1] = _Span(columns[-1].start, max(columns[-1].end, span.end))
        else:
            columns.append(span)
    return columns


def _cells(line: str, columns: list[_Span]) -> list[str]:
    """Give each cell of a line to the nearest column. A title or a label begins in the first."""
    found = [""] * len(columns)
    for cell in _CELL.finditer(line):
        span = _Span(*cell.span())
        overlaps = [span.overlap(column) for column in columns]
        k = 0 if span.start < columns[0].end else overlaps.index(max(overlaps))
        found[k] = f"{found[k]} {cell[0]}".strip()
    return found


def _check_one_page(rows: dict[int, Row], rules: list[int], name: str) -> None:
    """Refuse a wide table that goes on under itself, as its further columns would pass for rows."""
    headings = set()
    for rule in rules:
        above = rows.get(rule - 1)
        if above and any(above.cells[1:]) and not above.cells[0]:
            lines = [rows[k] for k in (rule - 2, rule - 1) if k in rows]
            headings.add(tuple(tuple(line.cells[1:]) for line in lines))
    if len(headings) > 1:
        raise InputError(
            f"{name} holds a printed table in several parts. Print it in one piece, on a wider "
            "page, or save it as CSV."
        )


def _join_wrapped_names(rows: dict[int, Row], rule: int) -> None:
    """Join the names above a rule that take several lines.

    A long name begins a line above the others. The row of sizes may stand under them all.
    """
    last = rule - 1
    if last in rows and re.search(r"(?i)\(n ?=", "".join(rows[last].cells)):
        last -= 1
    first = last
    while last in rows and first - 1 in rows and _continues(rows[first - 1], rows[last]):
        first -= 1
    for k in reversed(range(first, last)):
        for column, word in enumerate(rows.pop(k).cells):
            rows[last].cells[column] = f"{word} {rows[last].cells[column]}".strip()


def _continues(upper: Row, names: Row) -> bool:
    """Whether a line holds the beginnings of the names in a lower one."""
    has_label = upper.cells[0] or names.cells[0]
    return not has_label and any(upper.cells) and all(names.cells[1:])
