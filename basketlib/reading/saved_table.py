"""What was read, as a plain table that a user can correct and analyse."""

import re
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib._core.new_file import write_new
from basketlib.inference.trial import Trial
from basketlib.reading.formats.writing import FORMULA, csv_bytes, xlsx_bytes
from basketlib.reading.layout.tidy import SAVED_HEADINGS
from basketlib.reading.reader import read_trial

# What a spreadsheet takes for a number, a date, an error or a truth value when it opens a CSV.
_CONVERTED = re.compile(
    r"[\W\d]*\d|#|(true|false)$|(jan|feb|mar|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])\w*\W*\d",
    re.I,
)


def save_table(
    trial: Trial, path: Path, *, as_basket: Collection[str] = (), has_null_rates: bool = True
) -> None:
    """Write a new CSV or xlsx file that reads back as this trial.

    An apostrophe before a name keeps it text, and tells the reader that the row is a basket. It
    is put before those in `as_basket`, and before all if the table would not read back otherwise.
    Without `has_null_rates`, their column is left for the user to fill in.
    """
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"{path.name} ends in neither .csv nor .xlsx; give it one of these.")
    identities = set(map(identity, as_basket))
    confirmed = [name for name in trial.names if identity(name) in identities]
    null_rates = trial.null_rate.tolist() if has_null_rates else [None] * len(trial)
    for marked in (confirmed, trial.names):
        content = _content(trial, null_rates, marked, is_csv=suffix == ".csv")
        if _reads_back(content, trial):
            write_new(path, content)
            return
    raise InputError(
        f"{path.name} was not written, as some basket's name would not read back unchanged. "
        "Give the baskets plainer names."
    )


def _content(
    trial: Trial, null_rates: list[Any], marked: Collection[str], *, is_csv: bool
) -> bytes:
    """The file's bytes, with an apostrophe before the `marked` names and any that need one."""
    rows: list[tuple[object, ...]] = [SAVED_HEADINGS]
    baskets = zip(trial.names, trial.responders, trial.patients, null_rates, strict=True)
    for name, y, n, null_rate in baskets:
        is_at_risk = is_csv and (FORMULA.match(name) or _CONVERTED.match(name))
        needs_mark = name in marked or name.startswith("'") or is_at_risk
        rows.append((f"'{name}" if needs_mark else name, n, y, null_rate))
    if trial.pending:
        column = ["pending", *(trial.pending.get(name, 0) for name in trial.names)]
        rows = [(*row, cell) for row, cell in zip(rows, column, strict=True)]
    return csv_bytes(rows) if is_csv else xlsx_bytes(rows)


def _reads_back(content: bytes, trial: Trial) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content)
        try:
            found = read_trial(path, trial.null_rate)
        except InputError:
            return False
    return tuple(found.names) == tuple(trial.names)
