"""Which rows and columns the user's `leave_out` means."""

import re
from typing import NamedTuple

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses
from basketlib.reading.formats.sheet import Sheet
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import identity_of_label
from basketlib.reading.options import Options

_BY_NUMBER = re.compile(
    r"(?P<kind>row|column)s? (?P<first>\d{1,9})(?: ?(?:-|to) ?(?P<last>\d{1,9}))?", re.I
)


class NamePlace(NamedTuple):
    """Where a name stands: in some cells of a column, or as its heading."""

    column: int
    spellings: set[str]  # those cells, of which a heading has none

    @property
    def is_heading(self) -> bool:
        return not self.spellings


def leave_out_by_number(sheet: Sheet, options: Options) -> None:
    """Set aside such as "row 7" before the layout is sought, and mark such as "column 3"."""
    for name in options.listed("leave_out"):
        found = _BY_NUMBER.fullmatch(name.strip())
        if not found:
            continue
        first = int(found["first"])
        last = int(found["last"] or first)
        asked = range(first, last + 1)
        if found["kind"].lower() == "row":
            rows = {row.number: row for row in sheet.rows if row.number in asked}
            sheet.set_aside_rows |= rows
            is_there = bool(rows)
        else:
            width = max((len(row.cells) for row in sheet.rows), default=0)
            columns = {k for k in range(width) if k + 1 in asked}
            sheet.set_aside_columns |= columns
            is_there = bool(columns)
        if not is_there:
            raise InputError(f"There is nothing in {name} to leave out; check its number.")
        sheet.notes.append(f"As asked, the reading leaves out {found[0].lower()}.")
    sheet.rows = [row for row in sheet.rows if row.number not in sheet.set_aside_rows]


def names_to_leave_out(options: Options) -> list[str]:
    """What is to be left out by its name, and not by its number."""
    return [name for name in options.listed("leave_out") if not _BY_NUMBER.fullmatch(name.strip())]


def find_name(table: HeadedTable, name: str) -> NamePlace:
    """The one place of a name that is to be left out. Among cells, a basket's name comes first."""
    wanted = identity_of_label(name)
    places = [NamePlace(k, set()) for k in table.headed(name)]
    for k in _naming_columns(table, name):
        values = set(table.all_values(k)) - {""}
        spellings = {text for text in values if identity_of_label(text) == wanted}
        if spellings:
            places.append(NamePlace(k, spellings))
    if not places:
        raise InputError(
            "No row or column has a name that is to be left out. Repeat the option for each name. "
            f"Check its spelling, or give its number, as in 'row 7'. {table.list_columns()}"
        )
    in_baskets = [place for place in places if place.column in table.candidates("basket")]
    if len(in_baskets) == 1 and not any(place.is_heading for place in places):
        return in_baskets[0]
    if len(places) > 1:
        columns = " and ".join(table.called(place.column) for place in places)
        raise InputError(
            f"A name that is to be left out stands in several places: {columns}. Give the number "
            "of the one that is meant, as in 'row 7' or 'column 3'."
        )
    return places[0]


def _naming_columns(table: HeadedTable, name: str) -> list[int]:
    """The columns that may name a row: its basket, patient or response, but no covariate."""
    baskets = table.candidates("basket")
    if cells.is_count(name):
        return (baskets + table.candidates("id")) or [0]
    if responses.is_outside(name):
        return list(table.columns)
    if not baskets:
        return [k for k in table.columns if not headings.is_covariate(table.headings[k])]
    known = {0, *baskets, *table.candidates("id"), *table.candidates("response")}
    return [k for k in table.columns if k in known or table.holds_responses(k)]
