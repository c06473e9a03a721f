"""A file or a DataFrame as rows of text. The kind of a file is told from its bytes."""

import codecs
import csv
import datetime
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inference.checks import InputError, TooLargeError
from .options import Options, remedy

MAX_BYTES = 100_000_000
MAX_COLUMNS = 2_000
DELIMITERS = ",;\t"
HEAD = 200  # rows that are looked at to find the headings


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]


class Sheet(NamedTuple):
    """The rows that are not empty. In `delimited` text a stray delimiter can shift the cells."""

    rows: Iterator[Row]
    notes: list[str]
    delimited: bool = False


# How well some rows pass for a table of trial data; 0 if they do not.
Score = Callable[[list[Row]], int]


def text(value: Any) -> str:
    """A cell as it would be typed."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).strip().strip("\u200b\ufeff")
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.15g}"
    return str(value)


def _rows(lines: Iterable[Iterable[Any]], start: int = 1) -> Iterator[Row]:
    rows = (Row(number, [text(cell) for cell in line]) for number, line in enumerate(lines, start))
    return (row for row in rows if any(row.cells))


def _head(rows: Iterator[Row]) -> list[Row]:
    return list(itertools.islice(rows, HEAD))


@contextmanager
def open_sheet(source: Any, options: Options, score: Score) -> Iterator[Sheet]:
    if isinstance(source, pd.DataFrame):
        yield _frame(source)
        return
    if not (isinstance(source, str) or hasattr(source, "__fspath__")):
        raise InputError(f"The trial is a {type(source).__name__}; give a path or a DataFrame.")
    path = Path(source)
    data = _contents(path)
    if data.startswith(b"PK\x03\x04"):
        with _workbook(data, path.name) as book:
            yield _worksheet(book, options.sheet, score)
    elif options.sheet is not None:
        raise InputError(f"{path.name} is not an xlsx workbook, so it has no sheet to choose.")
    elif data.startswith(b"HEADER RECORD*******LIB"):
        yield _transport(path, options.encoding)
    else:
        yield _delimited(data, path.name, options.encoding, score)


def _contents(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}; check its name and folder.")
        _check_size(path.stat().st_size, path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None


def _check_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{what} is {size / 1e6:,.1f} MB, over the limit of {MAX_BYTES // 10**6} MB; "
            "keep only the rows and columns that the analysis needs."
        )


def _frame(frame: pd.DataFrame) -> Sheet:
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    if named or frame.index.inferred_type == "string":
        index = frame.index.set_names([name or "" for name in frame.index.names])
        frame = frame.set_axis(index).reset_index(allow_duplicates=True)
    narrow = {name: str for name, kind in frame.dtypes.items() if kind == np.float32}
    lines = itertools.chain([frame.columns], frame.astype(narrow).itertuples(False, None))
    return Sheet(_rows(lines, start=0), [])


def _transport(path: Path, encoding: str | None) -> Sheet:
    import pyreadstat

    # pandas reads xpt too, but it turns 0 into 5e-79 and can lose the last of short records.
    for name in [encoding] if encoding else ["UTF-8", "WINDOWS-1252"]:
        try:
            frame, _ = pyreadstat.read_xport(str(path), encoding=name)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            cause = error
        else:
            if path.stat().st_size % 80:  # the format pads to whole records of 80 bytes
                raise InputError(f"{path.name} is cut short; copy or export it again.")
            return _frame(frame)._replace(notes=[f"The file is a SAS transport file in {name}."])
    raise InputError(
        f"{path.name} cannot be read as a SAS transport file ({cause}); export it again."
    )


@contextmanager
def _workbook(data: bytes, name: str) -> Iterator[Any]:
    import openpyxl

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        _check_size(unpacked, f"{name}, unpacked,")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it drops
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            yield book
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, ValueError) as error:
        raise InputError(
            f"{name} is not a sound xlsx workbook ({error}); save it again as xlsx or CSV."
        ) from None


def _worksheet(book: Any, wanted: str | None, score: Score) -> Sheet:
    def shown(cell: Any) -> Any:
        percent = cell.data_type == "n" and cell.value is not None
        percent = percent and "%" in re.sub(r'".*?"|\\.', "", cell.number_format or "")
        return f"{100 * cell.value:.13g}%" if percent else cell.value

    def rows(name: str) -> Iterator[Row]:
        book[name].reset_dimensions()  # some programs record them wrongly
        return _rows(map(shown, line[:MAX_COLUMNS]) for line in book[name].iter_rows())

    names = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        found = [name for name in names if name == str(wanted)]
    else:
        filled = [name for name in names if _head(rows(name))] or names[:1]
        found = [name for name in filled if score(_head(rows(name)))] or filled
    if len(found) != 1:
        trouble = "Several sheets may hold the trial" if found else f"There is no sheet {wanted!r}"
        raise InputError(f"{trouble}. Name one of {found or names} with {remedy('sheet')}.")
    return Sheet(rows(found[0]), [f"The data are from the sheet {found[0]!r}."])


def _decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    marks = {
        codecs.BOM_UTF8: "utf-8-sig",
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
    }
    encoding = encoding or next((marks[mark] for mark in marks if data.startswith(mark)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and max(even, odd) > 10 * min(even, odd) + 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    # These two bytes are an accented letter in UTF-8, so such a file is damaged and not legacy.
    guesses = ["utf-8"] if re.search(rb"\xc3[\x80-\xbf]", data) else ["utf-8", "cp1252"]
    for attempt in [encoding] if encoding else guesses:
        try:
            decoded = data.decode(attempt).removeprefix("\ufeff").rstrip("\x1a")
        except LookupError:
            raise InputError(f"There is no encoding {attempt!r}; try utf-8 or cp1252.") from None
        except UnicodeError:
            continue
        if "\0" not in decoded:
            legacy = "The file is not UTF-8, so it was read as Windows-1252. Check the names."
            return decoded, [legacy] if attempt != "utf-8" and not encoding else []
    raise InputError(
        f"{name} is not CSV, TSV, xlsx or SAS xpt, or its text is in another encoding. Save it in "
        f"one of these forms, or give {remedy('encoding')}."
    )


def _delimited(data: bytes, name: str, encoding: str | None, score: Score) -> Sheet:
    content, notes = _decode(data, name, encoding)

    def lines(content: str, delimiter: str) -> Iterator[list[str]]:
        # A strict reader would refuse a space after a closing quote, and a lax one lets a lost
        # quote swallow the rows that follow.
        reader = csv.reader(
            io.StringIO(content, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        start = 1
        try:
            for line in reader:
                spans = reader.line_num > start
                if spans and any(
                    re.match(rf"(?s)(?=.*[\r\n]).*{delimiter}(\S| *\d)", cell) for cell in line
                ):
                    raise csv.Error("a quotation mark is not closed")
                yield line
                start = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"Line {start} of {name} cannot be read: {error}. Correct it."
            ) from None

    def fit(delimiter: str) -> tuple[int, int]:
        sample = content[:100_000].splitlines()[:HEAD]
        rows = list(_rows(csv.reader(sample, delimiter=delimiter, skipinitialspace=True)))
        return score(rows), sum(len(row.cells) > 1 for row in rows)

    return Sheet(_rows(lines(content, max(DELIMITERS, key=fit))), notes, delimited=True)
