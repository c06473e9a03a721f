"""Rows whose basket is named in another row. They get its name before any row is left out."""

import itertools
from collections import defaultdict

from basketlib._core.labels import identity
from basketlib.reading import responses
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout.footnotes import is_note
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total

_MOST_NAMED = 2 / 3  # if a larger share of rows has a name, the others have more likely lost theirs


def share_by_patient(table: HeadedTable, id_column: int) -> None:
    """Give a row without a basket the one that its patient has in other rows.

    REDCap names a patient's basket only in the row of the event at which it was entered.
    """
    for k in table.candidates("basket"):
        baskets_of = defaultdict(set)
        for row in table.rows:
            if row.cells[k] and row.cells[id_column]:
                baskets_of[row.cells[id_column]].add(row.cells[k])
        blank = [row for row in table.rows if not row.cells[k]]
        fillable = [row for row in blank if len(baskets_of[row.cells[id_column]]) == 1]
        for row in fillable:
            [basket] = baskets_of[row.cells[id_column]]
            row.cells[k] = basket
        if fillable:
            table.note(f"An empty {table.name(k)} was taken from the patient's other rows.")


def is_written_once(labels: list[str]) -> bool:
    """Whether each name stands only in the first of its rows."""
    if "" not in labels:
        return False
    labels = [label for label in labels if not is_total(label)]
    if not labels[0]:
        return False
    given = [identity(label) for label in labels if label]
    are_distinct = len(set(given)) == len(given)
    return are_distinct and len(given) <= _MOST_NAMED * len(labels)


def fill_down(table: HeadedTable, names: int, rows: list[Row]) -> None:
    """If each name is written once, give the rows without one the name above them."""
    if is_written_once([row.cells[names] for row in rows]):
        for above, row in itertools.pairwise(rows):
            row.cells[names] = row.cells[names] or above.cells[names]
        table.warn("Each basket is named just once, so rows without a name were given that above.")


def fill_down_all(table: HeadedTable) -> None:
    """The same before the columns and footnotes are known, and through the rows left out."""
    rows = sorted(table.rows + table.left_out_rows, key=lambda row: row.number)
    rows = [r for r in rows if not is_note(r) and (r.filled > 1 or responses.category(r.label))]
    for k in table.candidates("basket") or [0]:
        fill_down(table, k, rows)
