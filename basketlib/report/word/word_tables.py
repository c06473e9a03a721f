"""An HTML table as a table of Word that fits the page: in smaller type, or else in parts."""

import functools
import importlib.util
import itertools
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from docx.shared import Pt
from PIL import ImageFont

from basketlib.report.word.ooxml import Element, add
from basketlib.report.word.runs import Appearance
from basketlib.report.word.template import CELL_MARGIN, RULE, TABLE_SIZE, TEXT_WIDTH, add_rule

SIZES = (TABLE_SIZE.pt, 8.5, 8, 7.5, 7, 6.5)  # of type, in points, in the order that they are tried
# Widths are in ems. Text is measured in DejaVu Sans, the widest font that stands in for Calibri.
SPARE = 1.04  # for the rounding of a renderer, and for fonts as wide such as Verdana
SYMBOL = 1.1  # one of a formula, with the space around it
LIST_INDENT = 2.75  # for each level of a list in a cell
LONGEST_WORD = 26  # Word breaks a longer one
FONT_SIZE = 100  # at which text is measured
MOST_ROWS_TOGETHER = 30  # a longer table may go on to the next page
MOST_SPANNED = 1000  # as in a browser
GROUPS = "(thead | tbody | tfoot)"
GROUP_ORDER = {"thead": -1, "tfoot": 1}  # wherever they are written
ROWS = f"(tr | {GROUPS}/tr)"
BOLD = ".//b | .//strong | .//mark"

WriteCell = Callable[[Element, Element, Appearance], None]  # a <td>, Word's cell, and its look


@dataclass(frozen=True, eq=False)
class _Cell:
    """A cell of the page. It stands in each place of the grid that it spans."""

    source: Element  # None fills up a row that is too short
    first_row: int
    rows: int = 1
    columns: int = 1

    @property
    def is_heading(self) -> bool:
        return self.source is not None and self.source.tag == "th"


class TableLayout:
    """The cells of an HTML table by row and column, and how wide each column must and could be."""

    def __init__(self, table: Element) -> None:
        rows = sorted(table.xpath(ROWS), key=lambda row: GROUP_ORDER.get(row.getparent().tag, 0))
        self._grid = _placed(rows)
        self._heading_rows = len(table.xpath("thead/tr")) or _leading_headings(self._grid)
        columns = list(zip(*self._grid, strict=True))
        body = [column[self._heading_rows :] for column in columns]
        # In Markdown, the column that names the rows has plain cells.
        self._heading_columns = _leading_headings(body) or min(self._heading_rows, 1)
        self._group_edges = _group_edges(self._grid[: self._heading_rows])
        self._least = [self._width(column, unbroken=True) for column in columns]
        self._most = [self._width(column, unbroken=False) for column in columns]
        self._most_in_body = [
            max(least, self._width(column, unbroken=False))
            for least, column in zip(self._least, body, strict=True)
        ]

    def _width(self, column: Sequence[_Cell], *, unbroken: bool) -> float:
        """Measure a column's longest line or, if `unbroken`, its longest piece to keep whole."""
        longest = 0.5
        for cell in column:
            if cell.source is not None:
                is_bold = cell.first_row < self._heading_rows or cell.source.xpath(BOLD)
                length = _text_length(cell, unbroken, bool(is_bold))
                length = max(length, _object_length(cell.source))
                length += LIST_INDENT * _list_depth(cell.source)
                longest = max(longest, length / cell.columns)
        return longest

    def parts(self) -> list[list[int]]:
        """Share the columns among as few tables as fit. Each repeats the rows' headings."""
        columns = list(range(len(self._least)))
        if not columns:
            return []
        repeated = columns[: self._heading_columns]
        parts = [list(repeated)]
        for column in columns[self._heading_columns :]:
            has_room = self._fits([*parts[-1], column], SIZES[-1], self._least)
            if parts[-1] != repeated and not has_room:
                parts.append(list(repeated))
            parts[-1].append(column)
        return parts

    def add_part(self, parent: Element, columns: list[int], write_cell: WriteCell) -> None:
        """Append a table of these columns, whose heading rows repeat on each page."""
        fitting = [size for size in SIZES if self._fits(columns, size, self._least)]
        unwrapped = [size for size in SIZES[:3] if self._fits(columns, size, self._most_in_body)]
        size = (unwrapped or fitting or SIZES[-1:])[0]
        widths = dict(zip(columns, self._widths(columns, size), strict=True))
        table = _add_empty_table(parent, list(widths.values()))
        plain = Appearance(style="", size=0 if size == TABLE_SIZE.pt else size)

        for number, cells in enumerate(self._grid):
            is_heading = number < self._heading_rows
            look = plain._replace(bold=is_heading, keep_with_next=self._stays_with_next(number))
            row = add(table, "w:tr")
            properties = add(row, "w:trPr")
            add(properties, "w:cantSplit")
            if is_heading:
                add(properties, "w:tblHeader")
            for cell, group in itertools.groupby(columns, key=cells.__getitem__):
                spanned = list(group)
                spanned_widths = [widths[column] for column in spanned]
                is_ruled = spanned[0] in self._group_edges
                target = _add_empty_cell(row, cell, number, spanned_widths, is_heading, is_ruled)
                source = cell.source if number == cell.first_row else None
                room = Pt(sum(spanned_widths) - 2 * CELL_MARGIN.pt)
                write_cell(source, target, look._replace(room=room))

    def _stays_with_next(self, row: int) -> bool:
        """Keep a short table on one page, and a long one's first and last rows from being alone."""
        left = len(self._grid) - 1 - row
        if left == 0:
            return False
        return len(self._grid) <= MOST_ROWS_TOGETHER or row <= self._heading_rows or left == 1

    def _fits(self, columns: list[int], size: float, ems: list[float]) -> bool:
        return sum(_points(ems[column], size) for column in columns) <= TEXT_WIDTH.pt

    def _widths(self, columns: list[int], size: float) -> list[float]:
        """Give each column what it needs, and share the rest among those whose lines would wrap."""
        least = [_points(self._least[column], size) for column in columns]
        most = [_points(self._most[column], size) for column in columns]
        if sum(most) <= TEXT_WIDTH.pt:
            return most
        most = [_points(self._most_in_body[column], size) for column in columns]
        if sum(most) <= TEXT_WIDTH.pt:  # the headings wrap before the cells do
            return most
        if sum(least) >= TEXT_WIDTH.pt:
            return [width * TEXT_WIDTH.pt / sum(least) for width in least]
        share = (TEXT_WIDTH.pt - sum(least)) / (sum(most) - sum(least))
        return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def strays(table: Element) -> list[Element | str]:
    """List the text and the elements of a table that are in no cell or caption."""
    inside = table.xpath(f"(. | {GROUPS} | {ROWS})/node()")
    own = set(table.xpath(f"caption | {GROUPS} | {ROWS} | {ROWS}/th | {ROWS}/td"))
    return [node for node in inside if node not in own]


def _span(cell: Element, name: str) -> int:
    stated = cell.get(name, "").strip()
    return min(max(int(stated), 1), MOST_SPANNED) if stated.isdecimal() else 1


def _placed(rows: list[Element]) -> list[list[_Cell]]:
    """Put each cell in the places that it spans, as a browser does."""
    places: dict[tuple[int, int], _Cell] = {}
    for top, row in enumerate(rows):
        left = 0
        for source in row.xpath("th | td"):
            while (top, left) in places:
                left += 1
            height = min(_span(source, "rowspan"), len(rows) - top)
            cell = _Cell(source, top, height, _span(source, "colspan"))
            for down, across in itertools.product(range(cell.rows), range(cell.columns)):
                places[top + down, left + across] = cell
    width = max((column + 1 for _, column in places), default=0)
    return [
        [places.get((row, column)) or _Cell(None, row) for column in range(width)]
        for row in range(len(rows))
    ]


def _leading_headings(lines: Sequence[Sequence[_Cell]]) -> int:
    """Count the first rows or columns that hold only headings. A table of nothing else has none."""
    for count, line in enumerate(lines):
        if not all(cell.is_heading for cell in line):
            return count
    return 0


def _group_edges(headings: list[list[_Cell]]) -> set[int]:
    """Find the columns before which a heading over several begins or ends. A line shows where."""
    edges = set()
    for row in headings:
        for column, (left, right) in enumerate(itertools.pairwise(row), start=1):
            if left is not right and max(left.columns, right.columns) > 1:
                edges.add(column)
    return edges


def _text_length(cell: _Cell, unbroken: bool, is_bold: bool) -> float:
    pieces = _lines(cell.source)
    if not unbroken:
        return max(_length(piece, is_bold) for piece in pieces)
    css = cell.source.get("style", "")
    # A number or a short answer stays on one line. A name wraps before a table is split.
    if cell.is_heading or not ("right" in css or "nowrap" in css):
        pieces = " ".join(pieces).split(" ")
    return min(max(_length(piece, is_bold) for piece in pieces), LONGEST_WORD)


def _object_length(cell: Element) -> float:
    """Measure what no line break can shorten: a cell's formulas, pictures and tables."""
    lengths = [0.0]
    for found in cell.iter("math", "img", "table"):
        is_formula = found.tag == "math"
        lengths.append(SYMBOL * len(found.text_content()) if is_formula else LONGEST_WORD)
    return max(lengths)


def _list_depth(cell: Element) -> int:
    return max((len(item.xpath("ancestor-or-self::li")) for item in cell.iter("li")), default=0)


def _lines(cell: Element) -> list[str]:
    lines = [""]
    for piece in cell.xpath(".//text() | .//br"):
        if isinstance(piece, str):
            lines[-1] += piece
        else:
            lines.append("")
    return [" ".join(line.split()) for line in lines]


@functools.cache
def _character_width(character: str, is_bold: bool) -> float:
    if unicodedata.east_asian_width(character) in "WF":  # the font lacks these
        return 1.0
    return _font(is_bold).getlength(character) / FONT_SIZE


@functools.cache
def _font(is_bold: bool) -> ImageFont.FreeTypeFont:
    """Open matplotlib's copy of the font, without the slow import of matplotlib."""
    spec = importlib.util.find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    name = "DejaVuSans-Bold.ttf" if is_bold else "DejaVuSans.ttf"
    path = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name
    return ImageFont.truetype(path, FONT_SIZE)


def _length(text: str, is_bold: bool) -> float:
    return SPARE * sum(_character_width(character, is_bold) for character in text)


def _points(ems: float, size: float) -> float:
    return ems * size + 2 * CELL_MARGIN.pt


def _add_empty_table(parent: Element, widths: list[float]) -> Element:
    table = add(parent, "w:tbl")
    properties = add(table, "w:tblPr")
    add(properties, "w:tblStyle", val="TableGrid")
    add(properties, "w:tblW", w=Pt(sum(widths)).twips, type="dxa")
    add(properties, "w:tblLook", val="0620", firstRow=1, noHBand=1, noVBand=1)
    grid = add(table, "w:tblGrid")
    for width in widths:
        add(grid, "w:gridCol", w=Pt(width).twips)
    return table


def _add_empty_cell(
    row: Element,
    cell: _Cell,
    row_number: int,
    widths: list[float],
    is_heading: bool,
    is_ruled: bool,
) -> Element:
    target = add(row, "w:tc")
    properties = add(target, "w:tcPr")
    add(properties, "w:tcW", w=Pt(sum(widths)).twips, type="dxa")
    if len(widths) > 1:
        add(properties, "w:gridSpan", val=len(widths))
    if cell.rows > 1:
        add(properties, "w:vMerge", val="restart" if row_number == cell.first_row else "continue")
    if is_ruled:
        add_rule(add(properties, "w:tcBorders"), "w:left", RULE)
    if is_heading:
        add(properties, "w:vAlign", val="bottom")
    return target
