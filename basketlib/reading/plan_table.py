"""The cells of plan.csv, however a spreadsheet saved them. Its headings are fixed."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.reading import cells
from basketlib.reading.formats import writing
from basketlib.reading.formats.sheet import Row, Sheet, SheetOrEncodingError
from basketlib.reading.formats.sources import read_sheet
from basketlib.reading.formats.writing import FORMULA
from basketlib.reading.options import Options

YES = {"yes", "y", "true", "1", "binding"}
NO = {"no", "n", "false", "0", "nonbinding", "notbinding"}


class Analysis(NamedTuple):
    """One row of the file. None is an empty cell."""

    basket: str
    null_rate: float | None
    level: float | None
    binding: bool | None
    patients: int
    futility: int | None = None
    efficacy: int | None = None
    responders: int | None = None
    where: str = ""  # the row and the file, for messages


HEADINGS = tuple(name for name in Analysis._fields if name != "where")
_BY_KEY = {cells.lookup_key(name): name for name in HEADINGS}
REQUIRED = {"basket", "null_rate", "patients"}
RULES = {"level", "futility", "efficacy"}
NO_FUTILITY = -1  # a boundary at which nobody stops


def read_analyses(path: Path) -> list[Analysis]:
    """The rows of a plan's file. Each cell is checked, but not whether they make a plan."""
    sheet = _sheet(path)
    start = next((k for k, row in enumerate(sheet.rows) if _score([row])), None)
    # A trial's own table can have baskets, null rates, patients and responders too.
    if start is None or not _headings_in(sheet.rows[start]) & RULES:
        raise InputError(
            f"{path.name} is not the results.json of a design report, and has no row with a plan's "
            f"headings: {', '.join(HEADINGS)}. Give a plan.csv, or the folder that "
            "`basketlib design` wrote."
        )
    if sheet.warnings:
        raise InputError(f"{path.name} can be read in more than one way. {sheet.warnings[0]}")
    heading = sheet.rows[start]
    rows = sheet.rows[start + 1 :]
    columns = _columns(heading, path.name)
    if not rows:
        raise InputError(f"{path.name} has headings but no rows; give a row for each analysis.")
    return [_analysis(row, heading, columns, f"Row {row.number} of {path.name}") for row in rows]


def _sheet(path: Path) -> Sheet:
    try:
        # A filter hides rows from view, and does not take them out of a plan.
        return read_sheet(path, Options(hidden_rows="include"), _score)
    except SheetOrEncodingError:  # those options are for the trial's file, so they are no remedy
        raise InputError(
            f"{path.name} has several sheets that could be the plan, or an unclear encoding. "
            "Save the plan's sheet alone, as CSV in UTF-8."
        ) from None


def _heading(text: str) -> str | None:
    """The heading of a plan that a cell spells, if any."""
    return _BY_KEY.get(cells.lookup_key(text))


def _headings_in(row: Row) -> set[str]:
    return set(filter(None, map(_heading, row.cells)))


def _score(rows: list[Row]) -> int:
    """The most headings of a plan in one row, if two of those that are required are among them."""
    found = map(_headings_in, rows)
    return max((len(names) for names in found if len(names & REQUIRED) >= 2), default=0)


def _columns(heading: Row, file: str) -> dict[str, int]:
    """The column under each of a plan's headings."""
    columns: dict[str, int] = {}
    unknown = []
    for column, text in enumerate(heading.cells):
        name = _heading(text)
        if name in columns:
            raise InputError(f"{file} has two columns headed {name}; keep one.")
        if name is not None:
            columns[name] = column
        elif text:
            unknown.append(text)
    missing = [name for name in HEADINGS if name not in columns]
    # A column of remarks does no harm, but beside a missing heading it may be a misspelt one.
    if (missing and unknown) or any(name in missing for name in REQUIRED):
        has = f", and one headed {unknown[0]!r}" if unknown else ""
        raise InputError(
            f"{file} has no column {', '.join(missing)}{has}. A plan's headings are "
            f"{', '.join(HEADINGS)}."
        )
    return columns


def _analysis(row: Row, heading: Row, columns: dict[str, int], where: str) -> Analysis:
    first = min(columns.values())
    if any(text and not heading.at(k) for k, text in enumerate(row.cells) if k > first):
        raise InputError(
            f"{where} has a cell under no heading. If a decimal comma or a comma in a name has "
            "shifted its cells, put that value in quotation marks."
        )
    text = {name: row.at(columns[name]) if name in columns else "" for name in HEADINGS}
    for column, cell in text.items():
        if column != "basket" and cell.startswith("#"):  # #N/A would pass for an empty cell
            raise InputError(f"{where}: {column} is the error {cell}; correct or empty it.")
    name = text["basket"]
    if not name:
        raise InputError(f"{where} names no basket; give the name in each of its rows.")
    patients = _count(text["patients"], f"{where}: patients", least=0)
    if patients is None:
        raise InputError(f"{where}: patients is empty; give the number so far at this analysis.")
    futility = _count(text["futility"], f"{where}: futility", least=NO_FUTILITY)
    return Analysis(
        basket=name[1:] if name.startswith("'") and FORMULA.match(name) else name,
        null_rate=_rate(text["null_rate"], f"{where}: null_rate"),
        level=_rate(text["level"], f"{where}: level", validate.one_sided_level),
        binding=_yes_or_no(text["binding"], f"{where}: binding"),
        patients=patients,
        futility=None if futility == NO_FUTILITY else futility,
        efficacy=_count(text["efficacy"], f"{where}: efficacy", least=1),
        responders=_count(text["responders"], f"{where}: responders", least=0),
        where=where,
    )


def _is_empty(text: str) -> bool:
    return cells.is_missing(text) or cells.clean(text) == "never"


def _count(text: str, where: str, least: int) -> int | None:
    if _is_empty(text):
        return None
    plain = cells.clean(text).replace("−", "-")
    found = re.fullmatch(r"(-?\d+)([.,]0*)?", plain)
    if found is None or cells.may_be_thousands(plain):
        raise InputError(f"{where} is {text!r}; give a whole number, in digits alone.")
    return validate.whole_number(int(found[1]), where, least, validate.MAX_COUNT)


def _rate(
    text: str, where: str, checked: Callable[[float, str], float] = validate.proportion
) -> float | None:
    return None if _is_empty(text) else checked(cells.decimal(text, where), where)


def _yes_or_no(text: str, where: str) -> bool | None:
    if cells.is_missing(text):
        return None
    if cells.lookup_key(text) not in YES | NO:
        raise InputError(f"{where} is {text!r}; write yes or no.")
    return cells.lookup_key(text) in YES


def as_csv(analyses: Iterable[Analysis]) -> bytes:
    """The content of plan.csv."""
    rows = [map(_cell, analysis[: len(HEADINGS)]) for analysis in analyses]
    return writing.csv_bytes([HEADINGS, *rows])


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return f"'{value}" if FORMULA.match(value) else value
    return f"{value:.15g}"
