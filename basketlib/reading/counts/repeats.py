"""Patients and baskets that stand in several rows. No identifier is quoted."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading import headings, responses, vocabulary
from basketlib.reading.formats.sheet import HEAD, Row
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total
from basketlib.reading.options import remedy

MOST_CHOICES = 6  # of values for `where` that a message offers
_MOST_COLUMNS = 8  # that a message names
_LONGEST_CHOICE = 40  # characters; a longer value may be free text


def count_once(
    table: HeadedTable, id_column: int, names: int, response: int, codes: dict[str, str], doubt: str
) -> list[int]:
    """1 for each patient's first row, and 0 for a later one that agrees with it.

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
        if facts(row) != facts(first):
            differ = [
                k for k in table.columns if row.cells[k] != first.cells[k] and table.headings[k]
            ]
            fact = _repeated_patient(table, id_column, first, row, differ)
            advice = _advice_on_repeat(table, id_column, names, response, differ)
            raise InputError(" ".join(filter(None, [fact, advice, doubt])))
        repeats.append((first, row))
    table.note(
        "Rows that repeat a patient, with the same basket and response, were counted once: "
        f"{len(repeats)}, from row {repeats[0][1].number} on.{_differences(table, repeats)}"
    )
    _warn_of_namesakes(table, repeats)
    return [int(firsts[key] is row) for key, row in zip(keys, table.rows, strict=True)]


def _differences(table: HeadedTable, repeats: list[tuple[Row, Row]]) -> str:
    """A sentence on the columns in which a repeat differs from its first row, if any does."""
    differ = [k for k in table.unused() if any(a.cells[k] != b.cells[k] for a, b in repeats)]
    return f" They differ in {_some_names(table, differ)}." if differ else ""


def _some_names(table: HeadedTable, columns: list[int]) -> str:
    return ", ".join(map(table.name, columns[:_MOST_COLUMNS]))


def _is_placeholder(text: str, are_numbered: bool) -> bool:
    """Whether an identifier is such as "unknown", or any word among numbered ones."""
    if re.search(r"\d", text):
        return False
    return are_numbered or responses.category(text) == "NE"


def _warn_of_namesakes(table: HeadedTable, repeats: list[tuple[Row, Row]]) -> None:
    """Warn of repeats that differ in age, sex or site, as each site may number from 1."""
    for k in table.unused():
        if not headings.says(table.headings[k], vocabulary.PERSONAL):
            continue
        for first, row in repeats:
            if first.cells[k] and row.cells[k] and first.cells[k] != row.cells[k]:
                table.warn(
                    f"Rows {first.number} and {row.number} were counted as one patient, but differ "
                    f"in {table.name(k)}. If they are two, give each an identifier of its own."
                )
                return


def _repeated_patient(
    table: HeadedTable, id_column: int, first: Row, row: Row, differ: list[int]
) -> str:
    """The sentences on two rows of a patient, which disagree in the columns `differ`."""
    sentences = [
        f"A patient is repeated, in rows {first.number} and {row.number} of column "
        f"{table.name(id_column)}."
    ]
    if id_column in differ:
        sentences.append(
            "The identifier is spelt in two ways; if they are two patients, change one."
        )
    elif differ:
        sentences.append(f"These two differ in {_some_names(table, differ)}.")
    sentences.append("Keep one row for each patient, with the best overall response.")
    return " ".join(sentences)


def _advice_on_repeat(
    table: HeadedTable, id_column: int, names: int, response: int, differ: list[int]
) -> str:
    """Whether to give new identifiers or to choose rows. It is empty if neither seems to help."""
    pairs = table.combinations(id_column, names)
    memberships = {(subject, identity(name)) for subject, name in pairs if name}
    is_in_two_baskets = len(memberships) > len({subject for subject, _ in memberships})
    is_personal = any(headings.says(table.headings[k], vocabulary.PERSONAL) for k in differ)
    if is_personal or is_in_two_baskets:
        return "If they are two patients, give each an identifier of its own."
    ids = table.all_values(id_column)
    choices = [
        (k, value)
        for k in table.unused()
        for value in _whole_choices(table, k, ids)
        if _keeps_responses(table, k, value, id_column, response)
    ]
    if not choices:
        return ""
    return f"If one value marks those rows, choose it with {_where(table, choices)}."


def _whole_choices(table: HeadedTable, column: int, owners: Sequence[Hashable]) -> list[str]:
    """The values that exactly one row of each owner has, so that choosing by them loses nobody."""
    everyone = len(set(owners))
    if everyone < 2 or not table.headings[column]:  # one patient's value may identify them
        return []
    owners_of = defaultdict(list)
    for owner, value in zip(owners, table.all_values(column), strict=True):
        owners_of[value].append(owner)
    return [
        value
        for value, own in owners_of.items()
        if len(value) <= _LONGEST_CHOICE and len(own) == everyone and len(set(own)) == everyone
    ]


def _keeps_responses(
    table: HeadedTable, column: int, value: str, id_column: int, response: int
) -> bool:
    """Whether these rows have all the responses, and are not just those of one visit."""
    answered = [row for row in table.rows if row.cells[response]]
    chosen = [row for row in answered if row.cells[column] == value]
    if len(chosen) < len({row.cells[id_column] for row in answered}):
        return False
    heading = table.headings[column]
    is_numbered = re.search(r"\d", value) and not headings.says(heading, vocabulary.ASSESSMENT)
    is_visit = is_numbered or headings.says(heading, vocabulary.VISIT)
    return not is_visit or len(chosen) == len(answered) or "best" in value.lower()


def _where(table: HeadedTable, choices: list[tuple[int, str]]) -> str:
    conditions = [f"{table.headings[k]}={value}" for k, value in choices[:MOST_CHOICES]]
    return " or ".join(remedy("where", condition) for condition in conditions)


def repeated_basket(table: HeadedTable, names: list[str]) -> InputError | None:
    """The refusal for a table with a row for each basket, if it has two for one."""
    first_rows: dict[str, int] = {}
    for row, name in zip(table.rows, names, strict=True):
        first = first_rows.setdefault(identity(name), row.number)
        if first == row.number or not name or is_total(name):
            continue
        message = (
            f"The basket {name!r} is repeated, in {table.row_word}s {first} and {row.number}. "
            "They are not added up, as that may count patients twice. Keep one for each basket, "
            "with all its patients."
        )
        owners = list(map(identity, names))
        words = [k for k in table.unused() if not table.holds_counts(k)]
        choices = [(k, value) for k in words for value in _whole_choices(table, k, owners)]
        if choices:
            message += f" If they count the same patients, choose with {_where(table, choices)}."
        return InputError(f"{message} {_as_frequencies(table)}".rstrip())
    return None


def _as_frequencies(table: HeadedTable) -> str:
    """How to read the table as frequencies, if its numbers of responders may be codes."""
    codes = table.candidates("response")
    counts = table.candidates("frequency")
    if not (codes and counts):
        return ""
    return (
        f"If {table.name(codes[0])} holds the code of one response, give "
        f"{table.option_for('response', codes[0])} and {table.option_for('frequency', counts[0])}."
    )
