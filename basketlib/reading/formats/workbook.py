"""An xlsx workbook as Excel shows it.

The sheets are read from their XML, because openpyxl's streaming reader tells nothing of hidden
rows, merged cells and superscripts, or of whether a value comes from a formula.
"""

import functools
import io
import itertools
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape

from basketlib._core.errors import InputError
from basketlib.reading import cells
from basketlib.reading.formats.sheet import (
    BY_VALUES,
    HEAD,
    Row,
    Score,
    Sheet,
    SheetOrEncodingError,
    check_file_size,
    filled,
    is_indented,
    text,
)
from basketlib.reading.options import Options, remedy
from basketlib.reading.vocabulary import SUPERSCRIPTS

MAX_COLUMNS = 2_000
_X = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_TRUE = ("1", "true")
_CONTROL = re.compile(r"[\0-\x08\x0e-\x1f]")  # Excel does not show these
_ZERO = ("0", "0%")
_END_OF_DATES = 2_958_466  # the day after the year 9999
_EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))  # built-in number formats
# The other things that come as a zip archive, by a file that each holds.
_OTHER_KINDS = {
    "content.xml": "an OpenDocument file (ods)",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "a Numbers file",
}


class _Style(NamedTuple):
    percent: int = 0  # the factor by which a number is shown before its % sign, if it has one
    date: bool = False
    indented: bool = False
    struck: bool = False


class _Run(NamedTuple):
    text: str
    struck: bool


class _Link(NamedTuple):
    role: str
    path: str


@dataclass
class _Traits:
    """What a sheet says beside its values."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    merged: list[str] = field(default_factory=list)
    formulas: list[tuple[list[str], int]] = field(default_factory=list)  # a row's cells, a column


def read_workbook(data: bytes, name: str, options: Options, score: Score) -> Sheet:
    """The sheet that the user named, or else the one that holds a table by its `score`."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_file_size(sum(item.file_size for item in archive.infolist()), f"{name}, unpacked,")
        book = _Book(archive, name)
        chosen, passed_over = _choose(book, options.sheet, score)
        sheet = _shown(book, chosen, options.hidden_rows)
        if passed_over:
            sheet.warnings.append(
                f"The sheet {chosen!r} was read for its headings, but {passed_over[0]!r} holds a "
                f"table too. Name the one that is meant with {remedy('sheet')}."
            )
        return sheet
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, LookupError, RuntimeError, SyntaxError, ValueError):
        raise InputError(
            f"{name} is not a sound xlsx workbook; save it again as xlsx or CSV."
        ) from None


def _run(part: Element, style: _Style) -> _Run:
    """A part of a cell's text. A superscript stays a footnote mark, so that 15¹ is not 151."""
    found = _unescaped(part.findtext(f"{_X}t", ""))
    font = part.find(f"{_X}rPr")
    if font is None:  # it has that of the cell
        return _Run(found, style.struck)
    raised = font.find(f"{_X}vertAlign[@val='superscript']") is not None
    if raised and re.fullmatch(r"\W*(\d+|[a-z])(\W+(\d+|[a-z]))*\W*", found):
        found = "".join(SUPERSCRIPTS.get(c, "*") for c in found if c.isalnum())
    return _Run(found, _is_struck(font))


@functools.lru_cache(maxsize=4096)
def _unescaped(stored: str) -> str:
    """Text with a character for each _xHHHH_. Those are UTF-16, so two may make one."""
    visible = _CONTROL.sub("", unescape(stored))
    return visible.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _is_struck(font: Element) -> bool:
    return any(line.get("val", "1") in _TRUE for line in font.iter(f"{_X}strike"))


def _check_is_workbook(archive: zipfile.ZipFile, name: str) -> None:
    members = archive.namelist()
    kind = next((kind for member, kind in _OTHER_KINDS.items() if member in members), None)
    if kind or "_rels/.rels" not in members:
        raise InputError(f"{name} is {kind or 'a zip archive'}; save the table as xlsx or CSV.")


def _styles(root: Element) -> dict[str, _Style]:
    """The styles of cells, by the number with which a cell refers to its own."""
    formats = {str(k): code for k, code in BUILTIN_FORMATS.items()}
    formats |= {str(k): "yyyy-mm-dd" for k in _EAST_ASIAN_DATES}
    for own in root.iterfind(f"{_X}numFmts/{_X}numFmt"):  # _% is a space as wide as the sign
        formats[own.attrib["numFmtId"]] = own.attrib["formatCode"].replace("_%", "")
    fonts = root.iterfind(f"{_X}fonts/{_X}font")
    struck_fonts = {str(k) for k, font in enumerate(fonts) if _is_struck(font)}
    styles = {}
    for k, style in enumerate(root.iterfind(f"{_X}cellXfs/{_X}xf")):
        code = formats.get(style.get("numFmtId", "0"), "")
        styles[str(k)] = _Style(
            percent=_percent_factor(code),
            date=is_date_format(code),
            indented=any(a.get("indent", "0") != "0" for a in style.iter(f"{_X}alignment")),
            struck=style.get("fontId") in struck_fonts,
        )
    return styles


def _percent_factor(number_format: str) -> int:
    """100 for a true percentage, 1 for a % sign that is quoted or escaped, and 0 without one."""
    if "%" not in number_format:
        return 0
    without_literals = re.sub(r'".*?"|\\.', "", number_format)
    return 100 if "%" in without_literals else 1


class _Book:
    """The parts of a workbook that its sheets share, and the rows of any sheet."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        _check_is_workbook(archive, name)
        self.archive = archive
        path = next(link.path for link in self._links("").values() if link.role == "officeDocument")
        root = self._xml(path)
        links = self._links(path)
        if "purl.oclc.org" in root.tag:
            raise InputError(
                f"{name} is a strict xlsx (Strict Open XML Spreadsheet); save it as an ordinary "
                "Excel workbook, or as CSV."
            )
        sheets = [s for s in root.iter(f"{_X}sheet") if links[s.attrib[_LINK]].role == "worksheet"]
        self.paths = {s.attrib["name"]: links[s.attrib[_LINK]].path for s in sheets}
        self.visible = [s.attrib["name"] for s in sheets if s.get("state", "visible") == "visible"]
        self.calculation = next((found.attrib for found in root.iter(f"{_X}calcPr")), {})
        parts = {link.role: link.path for link in links.values()}
        strings = self._xml(parts["sharedStrings"]) if "sharedStrings" in parts else Element("")
        self.strings = strings.findall(f"{_X}si")
        self.styles = _styles(self._xml(parts["styles"])) if "styles" in parts else {}

    def _xml(self, path: str) -> Element:
        return ElementTree.fromstring(self.archive.read(path))

    def _links(self, path: str) -> dict[str, _Link]:
        """The parts to which this one refers, by their identifiers."""
        folder, name = posixpath.split(path)
        links = {}
        for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            role = posixpath.basename(link.attrib["Type"])
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            links[link.attrib["Id"]] = _Link(role, target.lstrip("/"))
        return links

    def _runs(self, cell: Element, style: _Style) -> list[_Run]:
        """The parts of a cell that each have one font."""
        item = cell.find(f"{_X}is")
        index = cell.findtext(f"{_X}v")
        if index and cell.get("t") == "s":  # a shared string
            item = self.strings[int(index)]
        if item is None:
            return [_Run(self._value(cell, style), style.struck)]
        return [_run(part, style) for part in (item, *item.iterfind(f"{_X}r"))]

    def _value(self, cell: Element, style: _Style) -> str:
        """A cell as its style shows it, but with all its digits."""
        kind = cell.get("t", "n")
        value = cell.findtext(f"{_X}v")
        if not value:
            is_text = kind == "str" and value is not None  # a formula may give the empty text
            return "" if is_text or cell.find(f"{_X}f") is None else cells.UNCALCULATED
        if kind == "b":
            return str(value in _TRUE)
        if kind != "n":  # a formula's text, an error or an ISO date
            return _unescaped(value)
        number = float(value)
        if style.date and 0 <= number < _END_OF_DATES:
            return text(from_excel(max(number, 1)))
        if style.percent:
            return f"{style.percent * number:.13g}%"
        return f"{number:.15g}"

    def rows(self, name: str, traits: _Traits) -> Iterator[Row]:
        """A sheet's rows. What else it says is added to `traits` as they are read."""
        number = 0
        for _, node in ElementTree.iterparse(self.archive.open(self.paths[name])):
            if node.tag == f"{_X}row":
                number = int(float(node.get("r", number + 1)))
                if _is_hidden(node, "ht"):
                    traits.hidden_rows.add(number)
                row = self._row(node, number, traits)
                if row.cells:
                    yield row
                node.clear()
            elif node.tag == f"{_X}col" and _is_hidden(node, "width"):
                last = min(int(node.attrib["max"]), MAX_COLUMNS)
                traits.hidden_columns.update(range(int(node.attrib["min"]) - 1, last))
            elif node.tag == f"{_X}mergeCell":
                traits.merged.append(node.attrib["ref"])

    def _row(self, node: Element, number: int, traits: _Traits) -> Row:
        line: list[str] = []
        indented = False
        plain = _Style()
        k = -1
        for cell in node.iterfind(f"{_X}c"):
            k = coordinate_to_tuple(cell.attrib["r"])[1] - 1 if "r" in cell.attrib else k + 1
            style = self.styles.get(cell.get("s", "0"), plain)
            runs = self._runs(cell, style)
            value = "".join(run.text for run in runs if not run.struck)
            if not value.strip():  # a cell that is struck whole is kept, so that no row is lost
                value = "".join(run.text for run in runs)
            shown = text(value)
            if k >= MAX_COLUMNS or not shown:
                continue
            if not line:  # the first cell with text speaks for the row
                indented = style.indented or is_indented(value)
            line += [""] * (k + 1 - len(line))
            line[k] = shown
            if any(run.struck and run.text for run in runs):
                traits.struck_rows.add(number)
            if cell.find(f"{_X}f") is not None:
                traits.formulas.append((line, k))
        return Row(number, line, indented)


def _is_hidden(node: Element, size: str) -> bool:
    """Whether a row or a column is hidden, or its attribute `size` is 0."""
    return node.get("hidden") in _TRUE or float(node.get(size, 1)) == 0


def _choose(book: _Book, wanted: str | None, score: Score) -> tuple[str, list[str]]:
    """The sheet to read, and the others that only their values suggest."""
    by_values = []
    if wanted is not None:
        found = [name for name in book.paths if name == str(wanted)]
    else:
        scores = _scores(book, score)
        by_headings = [name for name in scores if scores[name] > BY_VALUES]
        by_values = [name for name in scores if scores[name] == BY_VALUES]
        found = by_headings or by_values or list(scores)
    if len(found) != 1:
        trouble = "Several sheets may hold the trial" if found else f"There is no sheet {wanted!r}"
        raise SheetOrEncodingError(
            f"{trouble}. Name one of {found or list(book.paths)} with {remedy('sheet')}."
        )
    return found[0], [name for name in by_values if name not in found]


def _scores(book: _Book, score: Score) -> dict[str, int]:
    """The scores of the visible sheets that are not empty, or else that of the first."""
    heads = {
        name: list(itertools.islice(book.rows(name, _Traits()), HEAD)) for name in book.visible
    }
    used = [name for name in heads if heads[name]] or book.visible[:1]
    return {name: score(heads[name]) for name in used}


def _shown(book: _Book, name: str, hidden_rows: str | None) -> Sheet:
    """One sheet as Excel shows it, with notes and warnings on what a reader could miss."""
    traits = _Traits()
    sheet = Sheet(filled(book.rows(name, traits)), [f"The data are from the sheet {name!r}."])
    unseen = [other for other in book.paths if other not in (name, *book.visible)]
    if unseen:
        sheet.notes.append(f"Hidden sheets were not read: {', '.join(unseen)}.")
    _mark_uncalculated(book, traits, sheet)
    _fill_merged(sheet.rows, traits.merged)
    _settle_hidden(sheet, name, traits, hidden_rows)
    struck = [row.number for row in sheet.rows if row.number in traits.struck_rows]
    if struck:
        sheet.warnings.append(
            f"Rows with text that is struck through: {len(struck)}, from row {struck[0]} on. A "
            "cell that is struck whole was read all the same, and one that is struck in part was "
            "read without that part. Delete what is not to count."
        )
    return sheet


def _settle_hidden(sheet: Sheet, name: str, traits: _Traits, hidden_rows: str | None) -> None:
    """Include or skip what is hidden, as the user said. Otherwise ask about hidden data."""
    hidden = [row for row in sheet.rows if row.number in traits.hidden_rows]
    if hidden_rows is None:
        sheet.hidden_columns = traits.hidden_columns
        data = [row for row in hidden if row.filled > 1]
        if data:
            sheet.questions.append(
                f"The sheet {name!r} has rows that are hidden or filtered out: {len(data)}, from "
                f"row {data[0].number} on. Say include or skip with {remedy('hidden_rows')}."
            )
    elif hidden:
        done = "skipped" if hidden_rows == "skip" else "included"
        sheet.notes.append(f"Rows that are hidden or filtered out were {done}: {len(hidden)}.")
    if hidden_rows == "skip":
        for row, k in itertools.product(sheet.rows, traits.hidden_columns):
            row.clear(k)
        sheet.rows = filled(row for row in sheet.rows if row.number not in traits.hidden_rows)


def _mark_uncalculated(book: _Book, traits: _Traits, sheet: Sheet) -> None:
    """Mark the formulas that were never calculated, and warn of those that may be stale.

    A program that cannot calculate stores 0 for each formula, and asks Excel to do the work.
    """
    calculated_columns = {k for line, k in traits.formulas if line[k] not in _ZERO}
    if book.calculation.get("fullCalcOnLoad") in _TRUE:
        for line, k in traits.formulas:
            if k not in calculated_columns:
                line[k] = cells.UNCALCULATED
    elif len(traits.formulas) > 1 and not calculated_columns:
        sheet.warnings.append("Every formula in the sheet gives 0. Recalculate it, and save it.")
    if traits.formulas and book.calculation.get("calcMode") == "manual":
        sheet.warnings.append("The workbook's formulas are calculated manually, so may be stale.")


def _fill_merged(rows: list[Row], merged: list[str]) -> None:
    """Copy a name that is merged down several rows into each. A count is not copied."""
    by_number = {row.number: row for row in rows}
    for reference in merged:  # such as A2:A5
        column, first, _, last = range_boundaries(reference)
        k = column - 1
        value = by_number[first].at(k) if first in by_number else ""
        if not value or cells.is_count(value):
            continue
        for number in range(first + 1, last + 1):
            if number in by_number:
                line = by_number[number].cells
                line += [""] * (k + 1 - len(line))
                line[k] = value
