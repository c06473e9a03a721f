"""An xlsx workbook as Excel shows it.

The sheets are read from their XML, because openpyxl's streaming reader tells nothing of hidden
rows, merged cells and superscripts, or of whether a value comes from a formula.
"""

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

from basketlib._core.errors import InputError
from basketlib.reading import cells
from basketlib.reading.formats.sheet import (
    BY_VALUES,
    HEAD,
    Row,
    Score,
    Sheet,
    check_size,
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


@dataclass
class _Traits:
    """What a sheet says beside its values."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    merged: list[str] = field(default_factory=list)
    formulas: list[tuple[list[str], int]] = field(default_factory=list)


def read_workbook(data: bytes, name: str, options: Options, score: Score) -> Sheet:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_size(sum(item.file_size for item in archive.infolist()), f"{name}, unpacked,")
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


def _string(item: Element) -> str:
    """Text whose superscripts stay footnote marks, so that 15¹ is not 151."""
    found = item.findtext(f"{_X}t", "")
    for run in item.iterfind(f"{_X}r"):
        part = run.findtext(f"{_X}t", "")
        raised = run.find(f"{_X}rPr/{_X}vertAlign[@val='superscript']") is not None
        if raised and re.fullmatch(r"\W*(\d+|[a-z])(\W+(\d+|[a-z]))*\W*", part):
            part = "".join(SUPERSCRIPTS.get(c, "*") for c in part if c.isalnum())
        found += part
    return found.replace("_x000D_", "")


class _Book:
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, members = archive, archive.namelist()
        kind = next((kind for member, kind in _OTHER_KINDS.items() if member in members), None)
        if kind or "_rels/.rels" not in members:
            raise InputError(f"{name} is {kind or 'a zip archive'}; save the table as xlsx or CSV.")
        path = next(path for role, path in self._links("").values() if role == "officeDocument")
        root, links = self._xml(path), self._links(path)
        if "purl.oclc.org" in root.tag:
            raise InputError(
                f"{name} is a strict xlsx (Strict Open XML Spreadsheet); save it as an ordinary "
                "Excel workbook, or as CSV."
            )
        sheets = [s for s in root.iter(f"{_X}sheet") if links[s.attrib[_LINK]][0] == "worksheet"]
        self.paths = {s.attrib["name"]: links[s.attrib[_LINK]][1] for s in sheets}
        self.visible = [s.attrib["name"] for s in sheets if s.get("state", "visible") == "visible"]
        self.calculation = next((found.attrib for found in root.iter(f"{_X}calcPr")), {})
        parts = dict(links.values())
        strings = self._xml(parts["sharedStrings"]) if "sharedStrings" in parts else Element("")
        self.strings = [_string(item) for item in strings.iterfind(f"{_X}si")]
        self.styles = self._styles(self._xml(parts["styles"])) if "styles" in parts else {}

    def _xml(self, path: str) -> Element:
        return ElementTree.fromstring(self.archive.read(path))

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The role and the path of each part to which this one refers."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    @staticmethod
    def _styles(root: Element) -> dict[str, _Style]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        formats = {str(k): code for k, code in BUILTIN_FORMATS.items()}
        formats |= {str(k): "yyyy-mm-dd" for k in (*range(27, 37), *range(50, 59))}  # East Asian
        for own in root.iterfind(f"{_X}numFmts/{_X}numFmt"):  # _% is a space as wide as the sign
            formats[own.attrib["numFmtId"]] = own.attrib["formatCode"].replace("_%", "")
        struck = {
            str(k)
            for k, font in enumerate(root.iterfind(f"{_X}fonts/{_X}font"))
            if any(line.get("val", "1") in _TRUE for line in font.iter(f"{_X}strike"))
        }
        styles = {}
        for k, style in enumerate(root.iterfind(f"{_X}cellXfs/{_X}xf")):
            code = formats.get(style.get("numFmtId", "0"), "")
            styles[str(k)] = _Style(
                percent=100 if "%" in re.sub(r'".*?"|\\.', "", code) else int("%" in code),
                date=is_date_format(code),
                indented=any(a.get("indent", "0") != "0" for a in style.iter(f"{_X}alignment")),
                struck=style.get("fontId") in struck,
            )
        return styles

    def _value(self, cell: Element, style: _Style) -> str:
        kind, value = cell.get("t", "n"), cell.findtext(f"{_X}v")
        if kind == "inlineStr":
            return "".join(map(_string, cell.iterfind(f"{_X}is")))
        if not value:
            is_text = kind == "str" and value is not None  # a formula may give the empty text
            return "" if is_text or cell.find(f"{_X}f") is None else cells.UNCALCULATED
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return str(value in _TRUE)
        if kind != "n":
            return value
        if style.date and 0 <= float(value) < 2_958_466:  # the year 9999 ends there
            from openpyxl.utils.datetime import from_excel

            return text(from_excel(max(float(value), 1)))
        return f"{style.percent * float(value):.13g}%" if style.percent else f"{float(value):.15g}"

    def rows(self, name: str, traits: _Traits) -> Iterator[Row]:
        number = 0
        for _, node in ElementTree.iterparse(self.archive.open(self.paths[name])):
            if node.tag == f"{_X}row":
                number = int(float(node.get("r", number + 1)))
                if _is_hidden(node, "ht"):
                    traits.hidden_rows.add(number)
                if (row := self._row(node, number, traits)).cells:
                    yield row
                node.clear()
            elif node.tag == f"{_X}col" and _is_hidden(node, "width"):
                last = min(int(node.attrib["max"]), MAX_COLUMNS)
                traits.hidden_columns.update(range(int(node.attrib["min"]) - 1, last))
            elif node.tag == f"{_X}mergeCell":
                traits.merged.append(node.attrib["ref"])

    def _row(self, node: Element, number: int, traits: _Traits) -> Row:
        line: list[str] = []
        k, indented, plain = -1, False, _Style()
        for cell in node.iterfind(f"{_X}c"):
            k = _column(cell.attrib["r"]) if "r" in cell.attrib else k + 1
            style = self.styles.get(cell.get("s", "0"), plain)
            value = self._value(cell, style)
            if k < MAX_COLUMNS and (shown := text(value)):
                indented = indented if line else style.indented or is_indented(value)
                line += [""] * (k + 1 - len(line))
                line[k] = shown
                if style.struck:
                    traits.struck_rows.add(number)
                if cell.find(f"{_X}f") is not None:
                    traits.formulas.append((line, k))
        return Row(number, line, indented)


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789"):
        number = 26 * number + ord(letter) - 64
    return number - 1


def _is_hidden(node: Element, size: str) -> bool:
    return node.get("hidden") in _TRUE or float(node.get(size, 1)) == 0


def _choose(book: _Book, wanted: str | None, score: Score) -> tuple[str, list[str]]:
    """The sheet to read, and those that only their values suggest."""
    by_values = []
    if wanted is not None:
        found = [name for name in book.paths if name == str(wanted)]
    else:
        scores = _scores(book, score)
        by_values = [name for name in scores if scores[name] == BY_VALUES]
        found = [name for name in scores if scores[name] > BY_VALUES] or by_values or list(scores)
    if len(found) != 1:
        trouble = "Several sheets may hold the trial" if found else f"There is no sheet {wanted!r}"
        raise InputError(
            f"{trouble}. Name one of {found or list(book.paths)} with {remedy('sheet')}."
        )
    return found[0], [name for name in by_values if name not in found]


def _scores(book: _Book, score: Score) -> dict[str, int]:
    """Those of the visible sheets that are not empty, or else of the first."""
    heads = {
        name: list(itertools.islice(book.rows(name, _Traits()), HEAD)) for name in book.visible
    }
    used = [name for name in heads if heads[name]] or book.visible[:1]
    return {name: score(heads[name]) for name in used}


def _shown(book: _Book, name: str, hidden_rows: str | None) -> Sheet:
    traits = _Traits()
    sheet = Sheet(filled(book.rows(name, traits)), [f"The data are from the sheet {name!r}."])
    if unseen := [other for other in book.paths if other not in (name, *book.visible)]:
        sheet.notes.append(f"Hidden sheets were not read: {', '.join(unseen)}.")
    _mark_uncalculated(book, traits, sheet)
    _fill_merged(sheet.rows, traits.merged)
    hidden = [row for row in sheet.rows if row.number in traits.hidden_rows]
    if hidden_rows is None:
        sheet.hidden_columns = traits.hidden_columns
        if hidden := [row for row in hidden if row.filled > 1]:
            raise InputError(
                f"The sheet {name!r} has rows that are hidden or filtered out: {len(hidden)}, from "
                f"row {hidden[0].number} on. Say include or skip with {remedy('hidden_rows')}."
            )
    elif hidden:
        done = "skipped" if hidden_rows == "skip" else "included"
        sheet.notes.append(f"Rows that are hidden or filtered out were {done}: {len(hidden)}.")
    if hidden_rows == "skip":
        for row, k in itertools.product(sheet.rows, traits.hidden_columns):
            row.clear(k)
        sheet.rows = filled(row for row in sheet.rows if row.number not in traits.hidden_rows)
    if struck := [row.number for row in sheet.rows if row.number in traits.struck_rows]:
        sheet.warnings.append(
            f"Rows with text that is struck through were read like any other: {len(struck)}, from "
            f"row {struck[0]} on. Delete them if they are not to count."
        )
    return sheet


def _mark_uncalculated(book: _Book, traits: _Traits, sheet: Sheet) -> None:
    """A program that cannot calculate stores 0 for each formula, and asks Excel to do the work."""
    if book.calculation.get("fullCalcOnLoad") in _TRUE:
        calculated = {k for line, k in traits.formulas if line[k] not in ("0", "0%")}
        for line, k in traits.formulas:
            line[k] = line[k] if k in calculated else cells.UNCALCULATED
    elif len(traits.formulas) > 1 and all(line[k] in ("0", "0%") for line, k in traits.formulas):
        sheet.warnings.append("Every formula in the sheet gives 0. Recalculate it, and save it.")
    if traits.formulas and book.calculation.get("calcMode") == "manual":
        sheet.warnings.append("The workbook's formulas are calculated manually, so may be stale.")


def _fill_merged(rows: list[Row], merged: list[str]) -> None:
    """A name that is merged down several rows belongs to each. A count does not."""
    by_number = {row.number: row.cells for row in rows}
    for reference in merged:
        first, *last = map(int, re.findall(r"\d+", reference))
        k = _column(reference.partition(":")[0])
        value = "".join(by_number.get(first, [])[k : k + 1])
        if last and value and not cells.is_count(value):
            for line in filter(None, map(by_number.get, range(first + 1, last[0] + 1))):
                line += [""] * (k + 1 - len(line))
                line[k] = value
