"""The data sets of SAS, SPSS and Stata, with the labels of their values."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from ...inference.checks import InputError
from .decoding import is_western, unknown_encoding
from .sheet import Sheet, from_frame


class Kind(NamedTuple):
    name: str
    reader: str
    start: bytes


_TRANSPORT = Kind("SAS transport file", "read_xport", rb"HEADER RECORD\*{7}LIB")
_KINDS = [
    _TRANSPORT,
    Kind("SAS data set", "read_sas7bdat", rb"\0{12}\xc2\xea\x81\x60"),
    Kind("SPSS data set", "read_sav", rb"\$FL[23]"),
    Kind("Stata data set", "read_dta", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),
]


def dataset_kind(data: bytes) -> Kind | None:
    return next((kind for kind in _KINDS if re.match(kind.start, data)), None)


def read_dataset(path: Path, data: bytes, kind: Kind, encoding: str | None) -> Sheet:
    import pyreadstat

    if kind is _TRANSPORT and len(re.findall(rb"HEADER RECORD\*{7}MEMB", data)) > 1:
        raise InputError(f"{path.name} holds several data sets; export the one that is meant.")
    # pandas reads xpt too, but it turns 0 into 5e-79 and can lose the last of short records.
    declared = "UTF-8" if kind is _TRANSPORT else None  # the other kinds state their encoding
    own = getattr(pyreadstat, "PyreadstatError", Exception)  # version 1.2 does not export it
    for attempt in [encoding] if encoding else [declared, "WINDOWS-1252"]:
        try:
            frame, about = getattr(pyreadstat, kind.reader)(str(path), encoding=attempt)
            break
        except (pyreadstat.ReadstatError, own, UnicodeError) as error:
            cause = "its text has another encoding" if isinstance(error, UnicodeError) else error
    else:
        raise InputError(
            f"{path.name} cannot be read as a {kind.name} ({cause}). It may be cut short; copy or "
            "export it again."
        )
    if _is_cut_short(data, about) if kind is _TRANSPORT else len(frame) < (about.number_rows or 0):
        raise InputError(f"{path.name} is cut short; copy or export it again.")
    single = [name for name, kind in about.readstat_variable_types.items() if kind == "float"]
    frame = frame.astype(dict.fromkeys(single, "float32"))  # as Stata stores numbers by default
    for column, labels in about.variable_value_labels.items():
        frame[column] = [labels.get(value, value) for value in frame[column]]
    sheet = from_frame(frame)
    is_guess = attempt == "WINDOWS-1252" and not encoding
    if is_guess and not all(is_western(" ".join(row.cells)) for row in sheet.rows):
        raise unknown_encoding(path.name)
    sheet.labels = [label or "" for label in about.column_labels]
    article = "an" if kind.name.startswith("SPSS") else "a"
    sheet.notes = [f"The file is {article} {kind.name}{f' in {attempt}' if attempt else ''}."]
    return sheet


def _is_cut_short(data: bytes, about: Any) -> bool:
    """Whole records are padded with blanks to a multiple of 80 bytes. Version 8 counts them."""
    header = re.search(rb"HEADER RECORD\*{7}OBS(V8| {2}) {3}HEADER RECORD!{7}(.{32})", data)
    width = sum(about.variable_storage_width.values())
    if len(data) % 80 or not header or not width:
        return True
    whole, rest = divmod(len(data) - header.end(), width)
    stated = re.match(rb" *(\d{1,15})", header[2]) if header[1] == b"V8" else None
    lacks_rows = stated is not None and int(stated[1]) > whole
    return lacks_rows or rest >= 80 or bool(data[len(data) - rest :].strip(b" \0"))
