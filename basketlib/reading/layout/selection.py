"""The rows and columns that the user chose, with `where` and `leave_out`."""

import re
from collections import defaultdict
from collections.abc import Mapping

from ...inference import checks
from ...inference.checks import InputError
from .. import cells, headings, responses, vocabulary
from ..formats.sheet import Row, Sheet, filled
from ..names import identity, name_and_size
from ..options import Options, remedy
from .table import Table

_BY_NUMBER = re.compile(r"(row|column)s? (\d{1,9})(?: ?(?:-|to) ?(\d{1,9}))?", re.I)


def leave_out_by_number(sheet: Sheet, options: Options) -> None:
    """Drop such as "row 7" and "column 3". That is done before the layout is sought."""
    width = max((len(row.cells) for row in sheet.rows), default=0) if options.leave_out else 0
    present = {"row": [row.number for row in sheet.rows], "column": range(1, width + 1)}
    for name in options.listed("leave_out"):
        if not (found := _BY_NUMBER.fullmatch(name.strip())):
            continue
        kind, first, last = found[1].lower(), int(found[2]), int(found[3] or found[2])
        numbers = [number for number in present[kind] if first <= number <= last]
        if not numbers:
            raise InputError(f"There is nothing in {name} to leave out; check its number.")
        if kind == "row":
            sheet.left_out.update(numbers)
        else:
            for row in sheet.rows:
                for number in numbers:
                    row.clear(number - 1)
        sheet.notes.append(f"As asked, the reading leaves out {found[0].lower()}.")
        sheet.is_part = True
    if sheet.is_part:
        sheet.rows = filled(row for row in sheet.rows if row.number not in sheet.left_out)


def select(table: Table) -> None:
    """Several values for one column are alternatives, and every column must agree."""
    conditions = _conditions(table)
    names = [n for n in table.options.listed("leave_out") if not _BY_NUMBER.fullmatch(n.strip())]
    if not (conditions or names):
        return
    ids = table.candidates("id")
    id_column = max(ids, key=lambda k: len({*table.all_values(k)}), default=None)
    if id_column is not None and conditions:
        _share_baskets(table, id_column)
    # Each value is sought in the whole table, as an earlier condition may have taken its rows.
    wanted_cells = {key: _matching(table, key[0], values) for key, values in conditions.items()}
    left_out = [_find(table, name) for name in names]
    for (column, is_wanted), values in conditions.items():
        shown = " or ".join(map(repr, values)) if _is_plain(table, column, values) else "as given"
        _keep(table, column, wanted_cells[column, is_wanted], is_wanted, shown, id_column)
    for name, (column, spellings) in zip(names, left_out, strict=True):
        if spellings:
            is_plain = not ids or _is_plain(table, column, [name])
            _keep(
                table, column, spellings, False, repr(name) if is_plain else "as given", id_column
            )
    for column, spellings in left_out:
        if not spellings:
            table.drop(column)
    if not table.rows:
        raise InputError("No row is left once those that you named are chosen or left out.")


def _conditions(table: Table) -> dict[tuple[int, bool], list[str]]:
    """The values for each column, and whether they are wanted or unwanted."""
    given, items = table.options.where, []
    if isinstance(given, Mapping):
        items = [
            (k, "=", v) for k, values in given.items() for v in checks.as_list(values, "where")
        ]
    else:
        for item in table.options.listed("where"):
            if not (found := re.fullmatch(r"(.+?)(!=|==?)(.*)", item, re.S)):
                raise InputError("Write each condition of where as COLUMN=VALUE, as in ITTFL=Y.")
            items.append((found[1].strip(), found[2], found[3]))
    conditions = defaultdict(list)
    for name, sign, value in items:
        column, *others = table.named(str(name))
        if others:
            raise InputError(f"Several columns are headed {name!r}; rename one.")
        conditions[table.use(column), sign != "!="].append("" if value is None else str(value))
    return conditions


def _plain(text: str) -> str:
    return "" if cells.is_missing(text) else re.sub(r"(?<=\d)\.0+$", "", cells.clean(text))


def _matching(table: Table, column: int, values: list[str]) -> set[str]:
    """The column's cells that have one of these values."""
    present = set(table.all_values(column))
    spellings = defaultdict(set)
    for text in present:
        spellings[_plain(text)].add(text)
        if table.is_declared_missing(column, text):
            spellings[""].add(text)
    if any(_plain(value) not in spellings for value in values):
        terms = sorted(text for text in present if text and table.may_quote(text))
        is_shown = terms and _is_plain(table, column, values)
        hint = f" It has {', '.join(map(repr, terms[:10]))}." if is_shown else ""
        raise InputError(
            f"No row has the value that {remedy('where')} gives for {table.name(column)}; check "
            f"its spelling.{hint}"
        )
    return set().union(*(spellings[_plain(value)] for value in values))


def _is_plain(table: Table, column: int, values: list[str]) -> bool:
    """Whether a message may quote these. What many rows share is no identifier or free text."""
    if column in table.candidates("id") or "id" in headings.roles(table.headings[column]):
        return False
    is_shared = len(set(table.all_values(column))) <= max(2, len(table.rows) / 3)
    return (is_shared and max(map(len, values)) <= 40) or all(map(responses.is_quotable, values))


def _find(table: Table, name: str) -> tuple[int, set[str]]:
    """The column that holds a row's name, and its spellings. A heading has no spellings."""
    wanted = identity(name_and_size(name)[0])
    places = [(k, set[str]()) for k in table.headed(name)]
    is_number = cells.is_count(name)
    for k in table.candidates("basket") + table.candidates("id") if is_number else table.columns:
        values = set(table.all_values(k)) - {""}
        if spellings := {text for text in values if identity(name_and_size(text)[0]) == wanted}:
            places.append((k, spellings))
    if not places:
        raise InputError(
            "No row or column has a name that is to be left out. Check its spelling, or give its "
            f"number, as in 'row 7' or 'column 3'. {table.listing()}"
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


def _keep(
    table: Table,
    column: int,
    spellings: set[str],
    is_wanted: bool,
    shown: str,
    id_column: int | None,
) -> None:
    """Keep the rows that have one of these cells, or those that do not."""
    before = table.rows
    table.rows = [row for row in before if (row.cells[column] in spellings) == is_wanted]
    dropped = [row for row in before if (row.cells[column] in spellings) != is_wanted]
    table.sheet.is_part |= bool(dropped)
    table.note(
        f"Only {table.line}s whose {table.name(column)} is {'' if is_wanted else 'not '}{shown} "
        f"were read: {len(table.rows)} of {len(before)}."
    )
    lost = dropped
    if id_column is not None:
        kept = set(table.all_values(id_column))
        lost = [row for row in dropped if row.cells[id_column] not in kept]
        if len(lost) < len(dropped):  # the condition chooses visits or readers, and not patients
            _warn_of_visit(table, column)
            if any(row.cells[id_column] for row in lost):
                warn_of_absent(table, f"the chosen {table.name(column)}")
    if _is_by_outcome(table, column, lost):
        table.warn(
            f"Patients were chosen by their outcome, in {table.name(column)}. Those left out "
            "are in no denominator; if they are non-responders, keep and recode them."
        )


def _warn_of_visit(table: Table, column: int) -> None:
    is_dated = all(re.search(r"\d", text) for text in set(table.all_values(column)))
    if is_dated and headings.says(table.headings[column], vocabulary.VISIT):
        table.warn(
            f"The chosen {table.name(column)} may give the response at one time, and not the "
            "best overall response. Check that it is the trial's endpoint."
        )


def _is_by_outcome(table: Table, column: int, lost: list[Row]) -> bool:
    """Screen failures and the rows of a summary belong in no denominator. Other patients do."""
    heading = table.headings[column]
    is_confirmation = headings.says(heading, vocabulary.CONFIRMATION)
    if is_confirmation and not headings.is_covariate(heading):
        return bool(lost)
    values = {row.cells[column] for row in lost}
    is_response = column in table.candidates("response") or table.holds_responses(column)
    is_response = is_response or any(responses.category(v) in vocabulary.RECIST for v in values)
    return is_response and not all(responses.is_outside(v) or headings.says_rate(v) for v in values)


def _share_baskets(table: Table, id_column: int) -> None:
    """REDCap names a patient's basket only in the row of the event at which it was entered."""
    for k in table.candidates("basket"):
        named = defaultdict(set)
        for row in table.rows:
            if row.cells[k] and row.cells[id_column]:
                named[row.cells[id_column]].add(row.cells[k])
        blank = [r for r in table.rows if not r.cells[k] and len(named[r.cells[id_column]]) == 1]
        for row in blank:
            [row.cells[k]] = named[row.cells[id_column]]
        if blank:
            table.note(f"An empty {table.name(k)} was taken from the patient's other rows.")


def warn_of_absent(table: Table, what: str) -> None:
    table.warn(
        f"Not every patient has a row for {what}. Those without one are in no denominator; "
        "add a row for each who should count as a non-responder."
    )
