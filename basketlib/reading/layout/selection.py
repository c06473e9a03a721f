"""The rows and columns that the user chose, with `where` and `leave_out`."""

import re
from collections import defaultdict
from collections.abc import Mapping

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout import blank_names, leaving_out
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total, name_and_size
from basketlib.reading.options import remedy


def select(table: HeadedTable) -> None:
    """Several values for one column are alternatives, and every column must agree."""
    conditions = _conditions(table)
    if not (conditions or table.options.leave_out):
        return
    ids = table.candidates("id")
    id_column = max(ids, key=lambda k: len({*table.all_values(k)}), default=None)
    if id_column is not None and conditions:
        blank_names.share_by_patient(table, id_column)
    blank_names.fill_down_all(table)
    # Each value is sought in the whole table, as an earlier condition may have taken its rows.
    choices = [
        (column, _matching(table, column, values), is_wanted, _shown(table, column, values))
        for (column, is_wanted), values in conditions.items()
    ]
    columns = set() if table.is_transposed else {*table.columns} & table.sheet.set_aside_columns
    for name in leaving_out.names_to_leave_out(table.options):
        column, spellings = leaving_out.find(table, name)
        if spellings:
            choices.append((column, spellings, False, _shown(table, column, [name])))
        else:
            columns.add(column)
    for column, spellings, *_ in choices:
        _warn_of_first_rows(table, column, spellings)
    for choice in choices:
        _keep(table, *choice, id_column)
    for column in sorted(columns):
        table.drop(column)
    if not table.rows:
        raise InputError("No row is left once those that you named are chosen or left out.")


def _conditions(table: HeadedTable) -> dict[tuple[int, bool], list[str]]:
    """The values for each column, and whether they are wanted or unwanted."""
    given, items = table.options.where, []
    if isinstance(given, Mapping):
        items = [
            (k, "=", v) for k, values in given.items() for v in validate.as_list(values, "where")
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


def _matching(table: HeadedTable, column: int, values: list[str]) -> set[str]:
    """The column's cells that have one of these values."""
    present = set(table.all_values(column))
    spellings, is_basket = defaultdict(set), column in table.candidates("basket")
    for text in present:
        spellings[_plain(text)].add(text)
        if is_basket:  # with or without its size
            spellings[_plain(name_and_size(text).name)].add(text)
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


def _is_plain(table: HeadedTable, column: int, values: list[str]) -> bool:
    """Whether a message may quote these. What many rows share is no identifier or free text."""
    if column in table.candidates("id") or "id" in headings.roles(table.headings[column]):
        return False
    is_shared = len(set(table.all_values(column))) <= max(2, len(table.rows) / 3)
    return (is_shared and max(map(len, values)) <= 40) or all(map(responses.is_quotable, values))


def _shown(table: HeadedTable, column: int, values: list[str]) -> str:
    is_plain = column in table.candidates("basket") or _is_plain(table, column, values)
    return " or ".join(map(repr, values)) if is_plain else "as given"


def _warn_of_first_rows(table: HeadedTable, column: int, spellings: set[str]) -> None:
    """A value that heads a group of rows stands in one of them, so it chooses only that."""
    labels = table.all_values(column)
    is_title = any(row.cells[column] in spellings and row.filled == 1 for row in table.rows[:-1])
    is_group = len(set(labels)) > 2 and "" not in spellings and blank_names.is_written_once(labels)
    if is_group or (is_title and len(table.headings) > 2 and not table.candidates("id")):
        table.warn(
            f"The value that you named in {table.name(column)} may head a group of rows, but only "
            "its own row was kept or left out. If you mean them all, write it in each."
        )


def _keep(
    table: HeadedTable,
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
    table.left_out_rows += dropped
    table.note(
        f"Only {table.row_word}s whose {table.name(column)} is "
        f"{'' if is_wanted else 'not '}{shown} were read: {len(table.rows)} of {len(before)}."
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


def _warn_of_visit(table: HeadedTable, column: int) -> None:
    is_dated = all(re.search(r"\d", text) for text in set(table.all_values(column)))
    if is_dated and headings.says(table.headings[column], vocabulary.VISIT):
        table.warn(
            f"The chosen {table.name(column)} may give the response at one time, and not the "
            "best overall response. Check that it is the trial's endpoint."
        )


def _is_by_outcome(table: HeadedTable, column: int, lost: list[Row]) -> bool:
    """Screen failures and the rows of a summary belong in no denominator. Other patients do."""
    heading = table.headings[column]
    is_confirmation = headings.says(heading, vocabulary.CONFIRMATION)
    if is_confirmation and not headings.is_covariate(heading):
        return bool(lost)
    values = {row.cells[column] for row in lost}
    is_response = column in table.candidates("response") or table.holds_responses(column)
    is_response = is_response or any(responses.category(v) in vocabulary.RECIST for v in values)
    patients = [v for v in values if not (responses.is_outside(v) or headings.says_rate(v))]
    return is_response and not all(map(is_total, patients))


def warn_of_absent(table: HeadedTable, what: str) -> None:
    table.warn(
        f"Not every patient has a row for {what}. Those without one are in no denominator; "
        "add a row for each who should count as a non-responder."
    )
