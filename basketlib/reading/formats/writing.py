"""Rows as a file for a spreadsheet, in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from basketlib._core.errors import InputError

FORMULA = re.compile(r"'*\s*[=+\-@]")  # what a spreadsheet would run, behind any apostrophes


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """Rows as a CSV file. It has no types, so the caller marks text with an apostrophe."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    text = stream.getvalue()
    # Excel takes a file without a byte-order mark for a legacy code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def xlsx_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """Rows as a workbook with one sheet."""
    import openpyxl
    from openpyxl.utils.exceptions import IllegalCharacterError

    book = openpyxl.Workbook()
    for number, row in enumerate(rows, start=1):
        for column, value in enumerate(row, start=1):
            try:
                cell = book.active.cell(number, column, value)
            except IllegalCharacterError:
                raise InputError(
                    f"{value!r} has a character that xlsx cannot hold; save the table as CSV."
                ) from None
            if isinstance(value, str):
                cell.data_type = "s"
                cell.number_format = "@"  # so it stays text when it is typed again
    book.active.column_dimensions["A"].width = 30
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
