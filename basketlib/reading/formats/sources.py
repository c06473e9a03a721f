"""The first step: a file or a DataFrame as rows of text. A file's kind is told from its bytes."""

import codecs
import re
from pathlib import Path
from typing import Any

import pandas as pd

from basketlib._core.errors import InputError
from basketlib.reading.formats.datasets import dataset_kind, read_dataset
from basketlib.reading.formats.delimited import read_delimited
from basketlib.reading.formats.sheet import Score, Sheet, check_file_size, from_frame
from basketlib.reading.options import NO_EFFECT, Options, flag

_ZIP = b"PK\x03\x04"  # how an xlsx workbook begins
# How the files that are not read begin.
_OTHER_KINDS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook (xls), or an Office file with a password",
    rb"%PDF-": "a PDF",
    rb"\{\\rtf": "an RTF document",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": (
        "a compressed file (such as gzip, or R's rds or RData)"
    ),
    rb"RD[XA]\d\n|[XA]\n(\0\0\0|[23]\n)": "an R data file (rds or RData)",
    rb"PAR1[\0-\x1f]": "a Parquet file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"SQLite format": "an SQLite database",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file, which only SAS reads",
    rb"(?s).{0,250}SPSS PORT FILE": "an SPSS portable file (por)",
    rb"(?i)\s*<(\?xml|!doctype|html|table|head|meta)": "an HTML or XML file",
    rb'\s*(\{\s*"|\[\s*[\[{])': "a JSON file",
    rb"(?m)(.*\n)*.*&.*\\\\\s*$": "a LaTeX table",
    rb"(.*\n)+ +<(chr|fct)> ": "a tibble as R prints it",
    rb"(.*\n)+.*\| +\d+ {2,}\d+ \|": "a cross-table as Stata prints it",
    rb"(.*\n)* *Frequency *(\||\x82|\xe2\x80\x9a|\xe2\x94\x82)(.* Total)?\s*\n": (
        "a cross-table as SAS prints it"
    ),
}


def read_sheet(source: Any, options: Options, score: Score) -> Sheet:
    """The rows of a file or a DataFrame. `score` chooses among sheets or delimiters."""
    if isinstance(source, pd.DataFrame):
        return from_frame(source)
    if not (isinstance(source, str) or hasattr(source, "__fspath__")):
        raise InputError(f"The trial is a {type(source).__name__}; give a path or a DataFrame.")
    path = Path(source)
    data = _contents(path)
    if data.startswith(_ZIP):
        from basketlib.reading.formats.workbook import read_workbook  # openpyxl is slow to load

        sheet = read_workbook(data, path.name, options, score)
        if options.encoding is not None:
            sheet.notes.append(f"{NO_EFFECT} {flag('encoding')}, as a workbook knows its own.")
        return sheet
    _refuse_other_kinds(data, path.name)
    if options.sheet is not None:
        raise InputError(f"{path.name} is not an xlsx workbook, so it has no sheet to choose.")
    dataset = dataset_kind(data)
    if dataset:
        sheet = read_dataset(path, data, dataset, options.encoding)
    else:
        sheet = read_delimited(data, path.name, options.encoding, score)
    if options.hidden_rows is not None:
        sheet.notes.append(f"{NO_EFFECT} {flag('hidden_rows')}, as only a workbook hides rows.")
    return sheet


def _refuse_other_kinds(data: bytes, name: str) -> None:
    start = data[:2000].removeprefix(codecs.BOM_UTF8)
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, start):
            raise InputError(f"{name} is not CSV or xlsx but {kind}. Save it as one of these.")


def no_such_file(path: Path) -> InputError:
    return InputError(f"There is no file {path}; check its name and folder.")


def _contents(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise no_such_file(path)
        check_file_size(path.stat().st_size, path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
