"""The rows and columns that the user chose, with `where` and `leave_out`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout import blank_names, leaving_out
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total, name_and_size
from basketlib.reading.options import Options, remedy

_LONGEST_QUOTED = 40  # characters; a longer value may be free text
_MOST_TERMS = 10  # that a message lists


class _Choice(NamedTuple):
    """The rows that have one of some cells in a column, which are to be kept or left out."""

    column: int
    spellings: set[str]
    is_wanted: bool
    shown: str  # how a note speaks of the value


def select(table: HeadedTable) -> None:
    """Keep the rows and columns that the user chose.

    Several values for one column are alternatives, and every column must agree.
    """
    conditions = _values_by_column(table)
    if not (conditions or table.options.leave_out):
        return
    ids = table.candidates("id")
    id_column = max(ids, key=lambda k: len(set(table.all_values(k))), default=None)
    if id_column is not None and conditions:
        blank_names.share_by_patient(table, id_column)
    blank_names.fill_down_all(table)

    # Each value is sought in the whole table, as an earlier condition may have taken its rows.
    choices = []
    for (column, is_wanted), values in conditions.items():
        spellings = _matching(table, column, values)
        choices.append(_Choice(column, spellings, is_wanted, _shown(table, column, values)))
    columns_to_drop = set()
    if not table.is_transposed:  # there they were baskets, and are gone already
        columns_to_drop = table.sheet.set_aside_columns.intersection(table.columns)
    for name in leaving_out.names_to_leave_out(table.options):
        place = leaving_out.find_name(table, name)
        if place.is_heading:
            columns_to_drop.add(place.column)
        else:
            shown = _shown(table, place.column, [name])
            choices.append(_Choice(place.column, place.spellings, is_wanted=False, shown=shown))

    for choice in choices:
        _warn_of_first_rows(table, choice)
    for choice in choices:
        dropped = _apply(table, choice)
        _warn_of_lost_patients(table, choice.column, dropped, id_column)
    for column in sorted(columns_to_drop):
        table.drop(column)
    if not table.rows:
        raise InputError("No row is left once those that you named are chosen or left out.")


def _conditions(options: Options) -> Iterator[tuple[Any, str, Any]]:
    """The heading, sign and value of each item of `where`: a dict, or texts such as ITTFL=Y."""
    if isinstance(options.where, Mapping):
        for heading, values in options.where.items():
            for value in validate.as_list(values, "where"):
                yield heading, "=", value
        return
    for item in options.listed("where"):
        found = re.fullmatch(r"(.+?)(!=|==?)(.*)", item, re.S)
        if not found:
            raise InputError("Write each condition of where as COLUMN=VALUE, as in ITTFL=Y.")
        yield found[1].strip(), found[2], found[3]


def _values_by_column(table: HeadedTable) -> dict[tuple[int, bool], list[str]]:
    """The values of `where`, by their column and by whether they are wanted."""
    values = defaultdict(list)
    for heading, sign, value in _conditions(table.options):
        columns = table.named(str(heading))
        if len(columns) > 1:
            raise InputError(f"Several columns are headed {heading!r}; rename one.")
        column = table.use(columns[0])
        values[column, sign != "!="].append("" if value is None else str(value))
    return values


def _plain(text: str) -> str:
    """A value as it is compared: 1.0 is 1, and NA is empty."""
    return "" if cells.is_missing(text) else re.sub(r"(?<=\d)\.0+$", "", cells.clean(text))


def _matching(table: HeadedTable, column: int, values: list[str]) -> set[str]:
    """The column's cells that have one of these values."""
    present = set(table.all_values(column))
    is_basket = column in table.candidates("basket")
    spellings = defaultdict(set)
    for text in present:
        spellings[_plain(text)].add(text)
        if is_basket:  # with or without its size
            spellings[_plain(name_and_size(text).name)].add(text)
        if table.is_declared_missing(column, text):
            spellings[""].add(text)
    if any(_plain(value) not in spellings for value in values):
        terms = sorted(text for text in present if text and table.may_quote(text))
        is_shown = terms and _is_plain(table, column, values)
        hint = f" It has {', '.join(map(repr, terms[:_MOST_TERMS]))}." if is_shown else ""
        raise InputError(
            f"No row has the value that {remedy('where')} gives for {table.name(column)}; check "
            f"its spelling.{hint}"
        )
    return set().union(*(spellings[_plain(value)] for value in values))


def _is_plain(table: HeadedTable, column: int, values: list[str]) -> bool:
    """Whether a message may quote these. What many rows share is no identifier or free text."""
    if column in table.candidates("id") or headings.has_role(table.headings[column], "id"):
        return False
    is_shared = len(set(table.all_values(column))) <= max(2, len(table.rows) / 3)
    if is_shared and max(map(len, values)) <= _LONGEST_QUOTED:
        return True
    return all(map(responses.is_quotable, values))


def _shown(table: HeadedTable, column: int, values: list[str]) -> str:
    is_plain = column in table.candidates("basket") or _is_plain(table, column, values)
    return " or ".join(map(repr, values)) if is_plain else "as given"


def _warn_of_first_rows(table: HeadedTable, choice: _Choice) -> None:
    """Warn of a value that may head a group of rows, as it chooses only the row that it is in."""
    column = choice.column
    labels = table.all_values(column)
    is_group = (
        len(set(labels)) > 2 and "" not in choice.spellings and blank_names.is_written_once(labels)
    )
    is_title = (
        any(row.cells[column] in choice.spellings and row.filled == 1 for row in table.rows[:-1])
        and len(table.headings) > 2
        and not table.candidates("id")
    )
    if is_group or is_title:
        table.warn(
            f"The value that you named in {table.name(column)} may head a group of rows, but only "
            "its own row was kept or left out. If you mean them all, write it in each."
        )


def _apply(table: HeadedTable, choice: _Choice) -> list[Row]:
    """Keep the rows that a choice allows, and return the others."""
    kept = []
    dropped = []
    for row in table.rows:
        matches = row.cells[choice.column] in choice.spellings
        if matches == choice.is_wanted:
            kept.append(row)
        else:
            dropped.append(row)
    verb = "is" if choice.is_wanted else "is not"
    table.note(
        f"Only {table.row_word}s whose {table.name(choice.column)} {verb} {choice.shown} "
        f"were read: {len(kept)} of {len(table.rows)}."
    )
    table.rows = kept
    table.left_out_rows += dropped
    return dropped


def _warn_of_lost_patients(
    table: HeadedTable, column: int, dropped: list[Row], id_column: int | None
) -> None:
    """Warn if the rows that a choice in this column dropped may belong in a denominator."""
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
    if is_dated and table.says(column, vocabulary.VISIT):
        table.warn(
            f"The chosen {table.name(column)} may give the response at one time, and not the "
            "best overall response. Check that it is the trial's endpoint."
        )


def _is_by_outcome(table: HeadedTable, column: int, lost: list[Row]) -> bool:
    """Whether patients were lost for their response. Screen failures and summaries are none."""
    is_confirmation = table.says(column, vocabulary.CONFIRMATION)
    if is_confirmation and not headings.is_covariate(table.headings[column]):
        return bool(lost)
    values = {row.cells[column] for row in lost}
    is_response = (
        column in table.candidates("response")
        or table.holds_responses(column)
        or any(responses.category(text) in vocabulary.RECIST for text in values)
    )
    return is_response and any(map(_is_of_patients, values))


def _is_of_patients(value: str) -> bool:
    return not (responses.is_outside(value) or headings.says_rate(value) or is_total(value))


def warn_of_absent(table: HeadedTable, what: str) -> None:
    """Warn of patients who were lost because they have no row for `what`."""
    table.warn(
        f"Not every patient has a row for {what}. Those without one are in no denominator; "
        "add a row for each who should count as a non-responder."
    )
