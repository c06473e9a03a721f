"""Whether each value in a column of responses counts."""

import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy
from basketlib.reading.responses import ResponseRule

FEW_VALUES = 10
UNKNOWN = "unrecognised"  # the code of such a value, so that no note quotes free text
_LONGEST_CODE = 2  # digits; a longer number may be an identifier


def rule_for(table: HeadedTable, column: int) -> ResponseRule:
    """The rule for a column. If another code has the label yes, 1 is just a code too."""
    values = set(table.all_values(column))
    labelled = {responses.category(text) for text in values & table.sheet.value_labels}
    bare = {
        responses.category(text) for text in values - table.sheet.value_labels if text.isdigit()
    }
    return ResponseRule(table.options, values, coded=bool(labelled & bare & {"Y", "N"}))


def code_values(table: HeadedTable, column: int, rule: ResponseRule) -> dict[str, str]:
    """The code of each spelling. One that is declared missing is NE, unless the user listed it."""
    codes = {text: rule.code(text) for text in dict.fromkeys(table.all_values(column))}
    codes |= dict.fromkeys(filter(cells.is_missing, codes), rule.blank)
    settled = ["NE", *rule.named, *rule.excluded]
    labels = [t for t in codes if table.is_declared_missing(column, t) and codes[t] not in settled]
    for label in labels:
        fix = responses.how_to_say()
        if responses.is_outside(label):
            fix = f"If they are no patients of the trial, give {remedy('leave_out', label)}."
        table.warn(
            f"In {table.name(column)}, the file declares {label!r} missing, so those rows were "
            f"counted as unevaluable non-responders. {fix}"
        )
    return codes | dict.fromkeys(labels, "NE")


def without_unknown(
    table: HeadedTable, column: int, rule: ResponseRule, codes: dict[str, str]
) -> dict[str, str]:
    """The codes of the column's spellings. One that may or may not count is a question."""
    heading = table.name(column)
    codes = {text: codes[text] for text in dict.fromkeys(table.all_values(column))}
    found = set(codes.values())
    if found == {"NE"}:
        raise InputError(f"No patient has an evaluable response in column {heading}; fill it in.")
    _check_named_are_there(table, heading, rule, codes)
    unknown = [text for text, code in codes.items() if rule.responds(code) is None]
    # If the codes that count are listed, the rest need not be.
    if any(map(str.isdigit, rule.named)):
        _warn_of_codes(table, heading, [codes[text] for text in unknown if codes[text].isdigit()])
        unknown = [text for text in unknown if not codes[text].isdigit()]
    if unknown and found <= {"Y", "N", *responses.UNASSESSED}:
        raise InputError(f"Column {heading} says yes or no, so leave out count_as_response.")
    no_patients = [t for t in unknown if responses.is_outside(t) or headings.says_rate(t)]
    others = [text for text in unknown if text not in no_patients]
    for text in no_patients[:FEW_VALUES]:
        _ask_if_patients(table, column, text)
    if others:
        _ask_if_responses(table, column, others)
    _warn_of_spellings(table, heading, rule, codes)
    return codes | dict.fromkeys(unknown, UNKNOWN)


def _check_named_are_there(
    table: HeadedTable, heading: str, rule: ResponseRule, codes: dict[str, str]
) -> None:
    """Refuse a response that the user listed, if it seems to be misspelt."""
    name = rule.misspelt(set(codes.values()))
    if not name:
        return
    labels = [text for text in codes if text in table.sheet.value_labels]
    fix = "Check its spelling."
    if labels:
        fix = f"Labels stand for its codes, so choose among {', '.join(map(repr, labels))}."
    raise InputError(f"No patient has the response {name!r} in column {heading}. {fix}")


def _warn_of_codes(table: HeadedTable, heading: str, codes: list[str]) -> None:
    shown = sorted({code if len(code) <= _LONGEST_CODE else "others" for code in codes})
    if shown:
        table.warn(
            f"The codes {', '.join(shown)} in {heading} were counted as non-responses. Confirm "
            f"this with {remedy('count_as_non_response')}."
        )


def _ask_if_patients(table: HeadedTable, column: int, text: str) -> None:
    """Ask about a value such as "Screen failure"."""
    rows = [row for row in table.rows if row.cells[column] == text]
    option = remedy("leave_out", text) if table.may_quote(text) else table.leave_out_option(*rows)
    table.ask(
        f"{_not_known(table, column, [text])} Such rows may stand for no patients of the trial. "
        f"If so, leave them out with {option}. Otherwise enter their response."
    )


def _ask_if_responses(table: HeadedTable, column: int, unknown: list[str]) -> None:
    fix = f"{responses.how_to_say()} For a patient who is yet to be assessed, write 'pending'."
    if cells.is_count(unknown[0]) and not table.candidates("id"):
        fix += " If these are numbers of responders, add a column with the numbers of patients."
    table.ask(f"{_not_known(table, column, unknown)} {fix}")


def _not_known(table: HeadedTable, column: int, unknown: list[str]) -> str:
    """Say where the first of these values stands, and name those that may be quoted."""
    values = table.all_values(column)
    # Among a few values that many rows share, a single word is no identifier or free text.
    is_coding = len(set(values)) <= min(FEW_VALUES, len(values) / 2)
    shown = [t for t in unknown if table.may_quote(t) or (is_coding and t.isalpha())]
    first = unknown[0]
    subject = repr(first) if first in shown else "the cell"
    where = table.where(table.rows[values.index(first)], column)
    others = ", ".join(repr(text) for text in shown[:FEW_VALUES] if text != first)
    rest = f" The same holds for {others}." if others else ""
    return f"{where}: {subject} is not a known response.{rest}"


def _warn_of_spellings(
    table: HeadedTable, heading: str, rule: ResponseRule, codes: dict[str, str]
) -> None:
    """Warn of marks and mixed vocabularies, which suggest that responses are not all alike."""
    counted = [text for text in codes if rule.responds(codes[text]) and responses.category(text)]
    for text in counted:
        if re.search(rf"[{vocabulary.MARKS}#^~!]|\w[-+]$", text):
            table.warn(
                f"{text!r} in {heading} was counted as a response; check what its mark means."
            )
    confirmed = [text for text in counted if "confirmed" in text.lower()]
    if 0 < len(confirmed) < len(counted):
        table.warn(f"Only some responses in {heading} are called confirmed, but all were counted.")
    has_digits = any(text[:1].isdigit() and code in "YN" for text, code in codes.items())
    if has_digits and set(vocabulary.RECIST) & set(codes.values()):
        table.warn(f"{heading} mixes categories with 0 and 1, which were read as no and yes.")
