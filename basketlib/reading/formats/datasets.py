"""The data sets of SAS, SPSS and Stata, with the labels of their values.

SAS keeps those labels in a catalogue of its own, which is not read.
"""

import re
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from basketlib._core.errors import InputError
from basketlib.reading.formats.decoding import is_western, unknown_encoding
from basketlib.reading.formats.sheet import Sheet, from_frame, text

_RECORD = 80  # bytes, in a transport file


class DatasetKind(NamedTuple):
    """A format of data sets."""

    name: str
    reader: str  # the function of pyreadstat
    start: bytes  # a pattern for a file's first bytes
    labels_missing: bool = False  # whether a value that is declared missing can have a label


_TRANSPORT = DatasetKind("a SAS transport file", "read_xport", rb"HEADER RECORD\*{7}LIB")
_KINDS = [
    _TRANSPORT,
    DatasetKind("a SAS data set", "read_sas7bdat", rb"\0{12}\xc2\xea\x81\x60"),
    DatasetKind("an SPSS data set", "read_sav", rb"\$FL[23]", labels_missing=True),
    DatasetKind(
        "a Stata data set",
        "read_dta",
        rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
        labels_missing=True,
    ),
]


def dataset_kind(data: bytes) -> DatasetKind | None:
    """The kind of data set that begins with these bytes, if any does."""
    return next((kind for kind in _KINDS if re.match(kind.start, data)), None)


def read_dataset(path: Path, data: bytes, kind: DatasetKind, encoding: str | None) -> Sheet:
    """A data set as rows of text, with labels in place of its codes."""
    if kind is _TRANSPORT and len(re.findall(rb"HEADER RECORD\*{7}MEMB", data)) > 1:
        raise InputError(f"{path.name} holds several data sets; export the one that is meant.")
    frame, about, used_encoding = _load(path, kind, encoding)
    if kind is _TRANSPORT:
        is_cut_short = _is_cut_short(data, about)
    else:
        is_cut_short = len(frame) < (about.number_rows or 0)
    if is_cut_short:
        raise InputError(f"{path.name} is cut short; copy or export it again.")
    missing_labels = _apply_labels(frame, about)
    rows = from_frame(frame).rows
    is_guess = used_encoding == "WINDOWS-1252" and not encoding
    if is_guess and not all(is_western(" ".join(row.cells)) for row in rows):
        raise unknown_encoding(path.name)
    in_encoding = f" in {used_encoding}" if used_encoding else ""
    by_variable = about.variable_value_labels.values()
    return Sheet(
        rows,
        notes=[f"The file is {kind.name}{in_encoding}."],
        labels=[label or "" for label in about.column_labels],
        value_labels={text(label) for labels in by_variable for label in labels.values()},
        missing_labels=missing_labels,
    )


def _load(
    path: Path, kind: DatasetKind, encoding: str | None
) -> tuple[pd.DataFrame, Any, str | None]:
    """The values, what the file says of them, and the encoding if the file does not state it."""
    import pyreadstat

    # pandas reads xpt too, but it turns 0 into 5e-79 and can lose the last of short records.
    read = getattr(pyreadstat, kind.reader)
    settings = {"user_missing": True} if kind.labels_missing else {}
    declared = "UTF-8" if kind is _TRANSPORT else None  # the other kinds state their encoding
    attempts = [encoding] if encoding else [declared, "WINDOWS-1252"]
    for attempt in attempts:
        try:
            frame, about = read(str(path), encoding=attempt, **settings)
            return frame, about, attempt
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            cause = "its text has another encoding" if isinstance(error, UnicodeError) else error
    raise InputError(
        f"{path.name} cannot be read as {kind.name} ({cause}). It may be cut short; copy or export "
        "it again."
    )


def _apply_labels(frame: pd.DataFrame, about: Any) -> dict[int, set[str]]:
    """Put labels for codes, and return those that are declared missing in each column.

    A missing code becomes empty unless it has a label of its own.
    """
    missing_labels = {}
    for k, name in enumerate(frame.columns):
        labels = about.variable_value_labels.get(name, {})
        values = frame[name].dropna().unique()
        missing = [value for value in values if _is_declared_missing(value, name, about)]
        valid = {labels[value] for value in values if value in labels and value not in missing}
        emptied = [code for code in missing if labels.get(code) in (None, *valid)]
        shown = labels | dict.fromkeys(emptied)
        if about.readstat_variable_types[name] == "float":  # as Stata stores numbers by default
            shown = {v: str(np.float32(v)) for v in values if v not in shown} | shown
        if shown:
            frame[name] = [shown.get(value, value) for value in frame[name]]
        missing_labels[k] = {text(shown[code]) for code in missing} - {""}
    return missing_labels


def _is_declared_missing(value: Any, variable: str, about: Any) -> bool:
    """Whether a value is one of Stata's codes .a to .z, or in a range that SPSS has as missing."""
    if value in about.missing_user_values.get(variable, ()):
        return True
    if not isinstance(value, str | Real):
        return False
    ranges = about.missing_ranges.get(variable, ())
    is_text = isinstance(value, str)
    comparable = [span for span in ranges if isinstance(span["lo"], str) == is_text]
    return any(span["lo"] <= value <= span["hi"] for span in comparable)


def _is_cut_short(data: bytes, about: Any) -> bool:
    """Whether a transport file lacks its end.

    Its rows are padded with blanks to a whole number of records. Version 8 also counts them.
    """
    header = re.search(rb"HEADER RECORD\*{7}OBS(V8| {2}) {3}HEADER RECORD!{7}(.{32})", data)
    width = sum(about.variable_storage_width.values())
    if len(data) % _RECORD or not header or not width:
        return True
    whole_rows, rest = divmod(len(data) - header.end(), width)
    if header[1] == b"V8":
        stated_rows = re.match(rb" *(\d{1,15})", header[2])
        if stated_rows and int(stated_rows[1]) > whole_rows:
            return True
    padding = data[len(data) - rest :]
    return rest >= _RECORD or bool(padding.strip(b" \0"))
