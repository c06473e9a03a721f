"""Patients and baskets that stand in several rows. No identifier is quoted."""

import re
from collections import defaultdict

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading import responses, vocabulary
from basketlib.reading.formats.sheet import HEAD, Row
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total
from basketlib.reading.options import remedy

MOST_CHOICES = 6  # of values for `where` that a message offers
_LONGEST_CHOICE = 40  # characters; a longer value may be free text


def count_once(
    table: HeadedTable, id_column: int, names: int, response: int, codes: dict[str, str], doubt: str
) -> list[int]:
    """1 for each patient's first row, and 0 for a later one, which must agree with it.

    `doubt` is any reason to think that the column holds no identifiers.
    """
    ids = table.all_values(id_column)
    keys = [text.casefold().lstrip("0").replace(" ", "-").replace("_", "-") for text in ids]
    if len(set(keys)) == len(keys):
        return [1] * len(keys)
    baskets = {label: identity(label) for label in set(table.all_values(names))}

    def facts(row: Row) -> tuple[str, str, str]:
        # Two spellings of an identifier may be two patients, so they do not agree.
        return row.cells[id_column], baskets[row.cells[names]], codes[row.cells[response]]

    firsts: dict[str, Row] = {}
    repeats = []
    conflicts = []
    are_numbered = any(re.search(r"\d", text) for text in ids[:HEAD])
    for key, row in zip(keys, table.rows, strict=True):
        first = firsts.setdefault(key, row)
        if first is row:
            continue
        if _is_placeholder(row.cells[id_column], are_numbered):
            raise InputError(
                f"{table.where(row, id_column)}: this stands in row {first.number} too, and seems "
                "to be no identifier. Give each patient one."
            )
        if facts(row) == facts(first):
            repeats.append((first, row))
        else:
            conflicts.append((first, row))
    if conflicts:
        question = _repeated_patient(table, id_column, names, response, *conflicts[0])
        table.ask(f"{question} {doubt}".rstrip())
    if repeats:
        table.note(
            "Rows that repeat a patient, with the same basket and response, were counted once: "
            f"{len(repeats)}, from row {repeats[0][1].number} on."
        )
        _warn_of_namesakes(table, repeats)
    return [int(firsts[key] is row) for key, row in zip(keys, table.rows, strict=True)]


def _is_placeholder(text: str, are_numbered: bool) -> bool:
    """Whether an identifier is such as "unknown", or any word among numbered ones."""
    if re.search(r"\d", text):
        return False
    return are_numbered or responses.category(text) == "NE"


def _warn_of_namesakes(table: HeadedTable, repeats: list[tuple[Row, Row]]) -> None:
    """Warn of repeats that differ in age, sex or site, as each site may number from 1."""
    for k in table.unused():
        if not table.says(k, vocabulary.PERSONAL):
            continue
        for first, row in repeats:
            if first.cells[k] and row.cells[k] and first.cells[k] != row.cells[k]:
                table.warn(
                    f"Rows {first.number} and {row.number} were counted as one patient, but differ "
                    f"in {table.name(k)}. If they are two, give each an identifier of its own."
                )
                return


def _repeated_patient(
    table: HeadedTable, id_column: int, names: int, response: int, first: Row, row: Row
) -> str:
    """The question on two rows of a patient that disagree."""
    differ = [k for k in table.columns if row.cells[k] != first.cells[k]]
    fact = (
        f"A patient is repeated, in rows {first.number} and {row.number} of column "
        f"{table.name(id_column)}, which differ in {table.some_names(differ)}. Keep one row for "
        "each patient, with the best overall response. If they are two patients, give each an "
        "identifier of its own."
    )
    is_personal = any(table.says(k, vocabulary.PERSONAL) for k in differ)
    if is_personal or len({first.cells[names], row.cells[names]} - {""}) > 1:
        return fact
    return fact + _how_to_choose(table, table.all_values(id_column), table.all_values(response))


def _how_to_choose(table: HeadedTable, owners: list[str], answers: list[str]) -> str:
    """Advice on the values that mark exactly one row of each owner, and so lose nobody. Or "".

    `owners` are each row's patient or basket, and `answers` its response.
    """
    everyone = sorted(set(owners))
    answered = {j for j, answer in enumerate(answers) if answer}
    assessed = len({owners[j] for j in answered})
    conditions = []
    for k in table.unused() if len(everyone) > 1 else []:  # one patient's value may identify them
        heading = table.headings[k]
        marked = defaultdict(set)
        for j, value in enumerate(table.all_values(k)):
            marked[value].add(j)
        for value, rows in marked.items():
            is_visit = re.search(r"\d|^$", value) or table.says(k, vocabulary.VISIT)
            is_fair = rows >= answered or "best" in value.lower() or not is_visit
            keeps_answers = len(rows & answered) == assessed
            is_whole = keeps_answers and sorted(owners[j] for j in rows) == everyone
            if heading and is_whole and is_fair and len(value) <= _LONGEST_CHOICE:
                conditions.append(remedy("where", f"{heading}={value}"))
    choices = " or ".join(conditions[:MOST_CHOICES])
    return f" If the rows count the same patients, choose which: give {choices}." if choices else ""


def repeated_basket(table: HeadedTable, names: list[str]) -> str | None:
    """The question for a table with a row for each basket, if it has two for one."""
    owners = list(map(identity, names))
    first_rows: dict[str, int] = {}
    for row, name in zip(table.rows, names, strict=True):
        first = first_rows.setdefault(identity(name), row.number)
        if first != row.number and name and not is_total(name):
            return (
                f"The basket {name!r} is repeated, in {table.row_word}s {first} and {row.number}. "
                "They are not added up, as that may count patients twice. Keep one for each "
                f"basket, with all its patients.{_how_to_choose(table, owners, names)} If each row "
                f"counts one response, name its column with {remedy('response_column')}."
            )
    return None
