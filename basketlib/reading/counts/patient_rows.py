"""Which rows of a list are patients, and that each is there once. No identifier is quoted."""

import itertools
import re
from collections import Counter

from ...inference.checks import InputError
from .. import cells, headings, responses
from ..baskets import identity, is_total
from ..formats.sheet import Row
from ..layout.footnotes import is_note, keep_data
from ..layout.table import Table
from ..options import remedy
from ..responses import Rule

_TEST_RECORD = re.compile(r"(test|dummy|demo|example)(?![a-z])", re.I)


def keep_patients(table: Table, names: int, response: int, id_column: int | None) -> list[int]:
    """A row is plainly a patient's if it has a response, and an identifier like the others'."""
    named = Rule(table.options).named
    spellings = {*table.all_values(response)} - {""}
    known = {
        s for s in spellings if responses.category(s) or s.isdigit() or cells.clean(s) in named
    }
    times = Counter(table.all_values(names))
    ids = [] if id_column is None else table.values(id_column)
    shapes = {
        shape for shape, rows in Counter(map(cells.shape, ids)).items() if rows > 1 or len(ids) < 3
    }
    numbered = sum("0" in cells.shape(subject) for subject in ids) > len(ids) / 2
    shapes = {shape for shape in shapes if "0" in shape or not numbered}

    def is_data(row: Row) -> bool:
        name, has_response = row.cells[names], row.cells[response] in known
        if times[name] > 1 and name:
            return id_column is None or bool(row.cells[id_column])
        if not name or (is_note(row) and not row.cells[0].startswith("#")):
            return False
        if id_column is None:
            return has_response and responses.category(name) not in responses.RECIST  # a legend
        shape = cells.shape(row.cells[id_column])
        return shape in shapes or (has_response and ("0" in shape or not numbered))

    titles = keep_data(table, is_data, [response], sections=False)
    once = {name for name in times if times[name] == 1 or not name}
    rare = [row for row in table.rows if row.cells[names] in once] if once else []
    if id_column is None:
        _check_no_summary(table, rare, names)
    else:
        _check_are_patients(table, [row for row in rare if not is_data(row)], id_column, shapes)
    last = table.rows[-1]
    is_cut = table.sheet.delimited and not last.cells[response]
    if is_cut and table.short & {row.number for row in table.rows} == {last.number}:
        table.warn(f"Row {last.number} ends before its response, so the file may be cut short.")
    return titles


def _total_error(row: Row) -> InputError:
    return InputError(f"Row {row.number} is a total in a list of patients; remove it.")


def _check_no_summary(table: Table, rare: list[Row], names: int) -> None:
    for row in rare:
        is_measure = {"patients", "responders", "rate"} & {*headings.roles(row.cells[names])}
        if is_measure and not is_total(row.cells[names]):
            raise InputError(f"Row {row.number} is a summary in a list of patients; remove it.")


def _check_are_patients(table: Table, doubtful: list[Row], column: int, shapes: set[str]) -> None:
    """A summary under a list of patients holds counts, so it was not skipped as a footnote."""
    for row in doubtful:
        if is_total(label := next(filter(None, row.cells))) and not re.search(r"\d", label):
            raise _total_error(row)
        if row.cells[column] and cells.shape(row.cells[column]) not in shapes:
            doubt = f"{table.where(row, column)}: this is unlike the other identifiers, so the row"
            if table.options.id_column is None:
                raise InputError(
                    f"{doubt} may not be a patient's. Remove it, or if it is, name the column with "
                    f"{remedy('id_column')}."
                )
            table.warn(f"{doubt} may not be a patient's, but was counted.")


def fill_down(table: Table, names: int) -> None:
    """A listing may print each basket's name only in its first row."""
    if "" not in (labels := table.all_values(names)):
        return
    labels = [label for label in labels if not (label and is_total(label))]
    given = [identity(label) for label in labels if label]
    if given and labels[0] and len(set(given)) == len(given) <= 2 / 3 * len(labels):
        for above, row in zip(table.rows, table.rows[1:], strict=False):
            row.cells[names] = row.cells[names] or above.cells[names]
        table.warn("Each basket is named just once, so rows without a name were given that above.")


def check_ids(table: Table, column: int, doubt: str) -> None:
    """`doubt` is any reason to think that the column holds no identifiers."""
    rows, ids = table.rows, table.all_values(column)
    if "" in ids:
        row = rows[ids.index("")]
        raise InputError(f"{table.where(row, column)}: the patient has no identifier; enter it.")
    for text in [text for text in ids if text.replace(" ", "").isalpha()]:
        if is_total(text) or "respon" in text.lower():
            raise _total_error(rows[ids.index(text)])
    if not _TEST_RECORD.match(ids[len(ids) // 2]):
        for row in itertools.compress(rows, map(_TEST_RECORD.match, ids)):
            table.warn(f"Row {row.number} may be a test record and no patient, but was counted.")
    keys = [text.casefold().lstrip("0").replace(" ", "-").replace("_", "-") for text in ids]
    if len(set(keys)) == len(keys):
        return
    places = {key: k for k, key in reversed(list(enumerate(keys)))}  # the first of each
    first, row = next((rows[places[key]], rows[k]) for k, key in enumerate(keys) if places[key] < k)
    differ = [table.name(k) for k in table.unused() if row.cells[k] != first.cells[k]]
    raise InputError(
        f"A patient is repeated, in rows {first.number} and {row.number} of column "
        f"{table.name(column)}. Keep one row for each patient, such as the best overall "
        f"response by one evaluator, or choose the rows with {remedy('where')}."
        + (f" These two differ in {', '.join(differ[:8])}." if differ else "")
        + f" {doubt}".rstrip()
    )
