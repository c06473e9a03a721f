"""Which rows and columns the user's `leave_out` means."""

import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses
from basketlib.reading.formats.sheet import Sheet
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import identity_of_label
from basketlib.reading.options import Options

_BY_NUMBER = re.compile(r"(row|column)s? (\d{1,9})(?: ?(?:-|to) ?(\d{1,9}))?", re.I)


def leave_out_by_number(sheet: Sheet, options: Options) -> None:
    """Set aside such as "row 7" before the layout is sought, and mark such as "column 3"."""
    for name in options.listed("leave_out"):
        if not (found := _BY_NUMBER.fullmatch(name.strip())):
            continue
        asked = range(int(found[2]), int(found[3] or found[2]) + 1)
        if found[1].lower() == "row":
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
    if sheet.set_aside_rows:
        sheet.rows = [row for row in sheet.rows if row.number not in sheet.set_aside_rows]


def names_to_leave_out(options: Options) -> list[str]:
    return [name for name in options.listed("leave_out") if not _BY_NUMBER.fullmatch(name.strip())]


def find(table: HeadedTable, name: str) -> tuple[int, set[str]]:
    """The column that holds a row's name, and its spellings. A heading has no spellings."""
    wanted = identity_of_label(name)
    places = [(k, set[str]()) for k in table.headed(name)]
    for k in _naming_columns(table, name):
        values = set(table.all_values(k)) - {""}
        if spellings := {text for text in values if identity_of_label(text) == wanted}:
            places.append((k, spellings))
    if not places:
        raise InputError(
            "No row or column has a name that is to be left out. Check its spelling, or give its "
            f"number, as in 'row 7' or 'column 3'. {table.list_columns()}"
        )
    in_baskets = [place for place in places if place[0] in table.candidates("basket")]
    if all(spellings for _, spellings in places) and len(in_baskets) == 1:
        return in_baskets[0]
    if len(places) > 1:
        raise InputError(
            "A name that is to be left out stands in several places: "
            f"{' and '.join(table.called(k) for k, _ in places)}. Give the number of the one that "
            "is meant, as in 'row 7' or 'column 3'."
        )
    return places[0]


def _naming_columns(table: HeadedTable, name: str) -> list[int]:
    """A row goes by its basket, its patient or its response, and not by a covariate."""
    baskets = table.candidates("basket")
    if cells.is_count(name):
        return baskets + table.candidates("id") or [0]
    if responses.is_outside(name):
        return list(table.columns)
    if not baskets:
        return [k for k in table.columns if not headings.is_covariate(table.headings[k])]
    known = {0, *baskets, *table.candidates("id"), *table.candidates("response")}
    return [k for k in table.columns if k in known or table.holds_responses(k)]
