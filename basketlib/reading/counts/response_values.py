"""Whether each value in a column of responses counts."""

import re

from ...inference.checks import InputError
from .. import cells, responses
from ..layout.table import Table
from ..options import remedy
from ..responses import Rule


def judge(table: Table, column: int, rule: Rule, codes: dict[str, str]) -> dict[str, bool]:
    """Whether each spelling in the column is a response."""
    heading, verdicts, assumed = table.name(column), {}, []
    present = dict.fromkeys(table.all_values(column))
    found = {codes[text] for text in present}
    if found == {"NE"}:
        raise InputError(
            f"No patient has an evaluable response in column {heading}; "
            f"fill it in, or name another with {remedy('response_column')}."
        )
    if name := rule.misspelt(found):
        raise InputError(
            f"No patient has the response {name!r} in column {heading}; check its spelling."
        )
    for text in present:
        verdict = rule.responds(codes[text])
        if verdict is None and codes[text].isdigit() and any(map(str.isdigit, rule.named)):
            assumed.append(codes[text] if len(codes[text]) < 3 else "others")
        elif verdict is None:
            if codes[text] == "Y" and not found - {"Y", "N", "NE"}:
                raise InputError(
                    f"Column {heading} says yes or no, so leave out count_as_response."
                )
            row = next(row for row in table.rows if row.cells[column] == text)
            raise InputError(
                f"{table.where(row, column)}: {responses.quoted(text)} is not a known response. "
                f"{responses.how_to_say()} If these are counts, name the column of patients with "
                f"{remedy('patients_column')}."
            )
        verdicts[text] = bool(verdict)
    if assumed:
        table.warn(
            f"The codes {', '.join(sorted(set(assumed)))} in {heading} were counted as "
            f"non-responses. Confirm this with {remedy('count_as_non_response')}."
        )
    _warn_of_spellings(table, heading, rule, {text: codes[text] for text in present}, verdicts)
    return verdicts


def _warn_of_spellings(
    table: Table, heading: str, rule: Rule, codes: dict[str, str], verdicts: dict[str, bool]
) -> None:
    """Marks and mixed vocabularies suggest that not all responses are alike."""
    counted = [text for text in codes if verdicts[text] and responses.category(text)]
    for text in counted:
        if re.search(rf"[{cells.MARKS}#^~!]|\w[-+]$", text):
            table.warn(
                f"{text!r} in {heading} was counted as a response; check what its mark means."
            )
    if len({"confirmed" in text.lower() for text in counted}) > 1:
        table.warn(f"Only some responses in {heading} are called confirmed, but all were counted.")
    has_digits = any(text[:1].isdigit() and code in "YN" for text, code in codes.items())
    if has_digits and {*responses.RECIST} & {*codes.values()}:
        table.warn(f"{heading} mixes categories with 0 and 1, which were read as no and yes.")
    for code in sorted({"CR", "PR"} & {code for text, code in codes.items() if not verdicts[text]}):
        if "CR" not in rule.counted and code not in rule.excluded:
            table.warn(f"{code} is not among the categories that you named, so it did not count.")
