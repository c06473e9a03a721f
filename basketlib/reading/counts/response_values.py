"""Whether each value in a column of responses counts."""

import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy
from basketlib.reading.responses import ResponseRule

FEW_VALUES = 10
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
    outside = [text for text in labels if responses.is_outside(text)]
    others = [text for text in labels if text not in outside]
    if outside:
        table.warn(
            f"{_declared(table, column, outside)} If they are no patients of the trial, leave "
            f"them out with {remedy('leave_out', *outside)}."
        )
    if others:
        table.warn(f"{_declared(table, column, others)} {responses.how_to_say()}")
    return codes | dict.fromkeys(labels, "NE")


def _declared(table: HeadedTable, column: int, labels: list[str]) -> str:
    return (
        f"In {table.name(column)}, the file declares {' and '.join(map(repr, labels))} missing, so "
        "those rows were counted as unevaluable non-responders."
    )


def judge(
    table: HeadedTable, column: int, rule: ResponseRule, codes: dict[str, str]
) -> dict[str, bool]:
    """Whether each spelling in the column is a response."""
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
    if unknown:
        raise _unknown(table, column, unknown)
    responds = {text: bool(rule.responds(code)) for text, code in codes.items()}
    _warn_of_spellings(table, heading, codes, responds)
    if "CR" not in rule.counted:  # a list with CR but without PR is likely to be meant
        unlisted = {"CR", "PR"} - {*rule.counted, *rule.excluded}
        for code in sorted(found & unlisted):
            table.warn(f"{code} is not among the categories that you named, so it did not count.")
    return responds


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


def _unknown(table: HeadedTable, column: int, unknown: list[str]) -> InputError:
    """The first value that is no known response, and the remedy for its kind."""
    no_patients = [t for t in unknown if responses.is_outside(t) or headings.says_rate(t)]
    text = (no_patients or unknown)[0]
    rows = [row for row in table.rows if row.cells[column] == text]
    # Among a few values that many rows share, a single word is no identifier or free text.
    is_coding = len(set(table.all_values(column))) <= min(FEW_VALUES, len(table.rows) / 2)
    shown = [t for t in unknown if table.may_quote(t) or (is_coding and t.isalpha())]
    subject = repr(text) if text in shown else "the cell"
    start = f"{table.where(rows[0], column)}: {subject} is not a known response."
    if no_patients:
        option = remedy("leave_out", text) if text in shown else table.leave_out_option(*rows)
        return InputError(
            f"{start} Such rows may stand for no patients of the trial. If so, leave them out "
            f"with {option}. Otherwise enter their response."
        )
    others = [repr(other) for other in shown[:FEW_VALUES] if other != text]
    if others:
        start += f" The same holds for {', '.join(others)}."
    fix = f"{responses.how_to_say()} For a patient who is yet to be assessed, write 'pending'."
    if cells.is_count(text) and not table.candidates("id"):
        fix += " If these are numbers of responders, add a column with the numbers of patients."
    return InputError(f"{start} {fix}")


def _warn_of_spellings(
    table: HeadedTable, heading: str, codes: dict[str, str], responds: dict[str, bool]
) -> None:
    """Warn of marks and mixed vocabularies, which suggest that responses are not all alike."""
    counted = [text for text in codes if responds[text] and responses.category(text)]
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
