"""With one row a basket: the columns that are headed as categories, or as no and yes."""

import re
from typing import NamedTuple

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.responses import UNASSESSED, ResponseRule, categories_in, category


class AnswerColumns(NamedTuple):
    """The columns of non-responders and responders."""

    no: int
    yes: int


def find_categories(table: HeadedTable, rule: ResponseRule) -> dict[int, str]:
    """The code of each column that counts a category, if the rule says whether it responds."""
    roles = [role for role in ("patients", "responders", "basket") if table.options.column(role)]
    given = [k for role in roles for k in table.candidates(role)]
    found: dict[int, str] = {}
    for k in table.columns:
        code = _code(table.headings[k], rule)
        if not code or k in given or table.is_percent(k):
            continue
        if not _is_copy(table, k, code, found):
            found[k] = code

    def pools_others(code: str) -> bool:
        """A column such as CR+PR+SD repeats patients who are in others."""
        return any(categories_in(other) < categories_in(code) for other in found.values())

    return {
        k: code
        for k, code in found.items()
        if not pools_others(code) and rule.responds(code) is not None
    }


def _code(heading: str, rule: ResponseRule) -> str | None:
    """The category that a column counts, if it is a known one or the user listed it."""
    known = headings.column_category(heading)
    if known:
        return known
    for text in filter(None, (heading, headings.stem(heading))):
        code = rule.code(text)
        if code in rule.named or code in rule.excluded:
            return code
    return None


def _is_copy(table: HeadedTable, column: int, code: str, found: dict[int, str]) -> bool:
    """Whether a column repeats one that was found. Two that differ in their counts are refused."""
    for k, other_code in found.items():
        if other_code != code:
            continue
        if code == "NE" and table.headings[k] != table.headings[column]:
            continue  # the unevaluable may stand under several headings
        if table.all_values(k) != table.all_values(column):
            raise InputError(
                f"Two {table.column_word}s count the category {code}: {table.name(k)} and "
                f"{table.name(column)}. Keep the one that is meant."
            )
        return True
    return False


def find_answers(
    table: HeadedTable, rule: ResponseRule, categories: dict[int, str]
) -> AnswerColumns | None:
    """The columns of non-responders and responders, if they are headed as two answers."""
    if table.options.responders_column or table.options.non_responders_column or rule.named:
        return None
    is_graded = any(code not in UNASSESSED for code in categories.values())
    has_other_counts = is_graded or bool(table.candidates("responders"))
    for topic, answers in _answers_by_topic(table).items():
        if topic and not headings.has_role(topic, "response", "responders", "rate"):
            continue
        if table.headings[answers.no] in ("n", "N"):
            return answers if _is_n_for_no(table, answers) else None
        if topic or not has_other_counts:
            return answers
    plain = [cells.lookup_key(text) for text in table.headings]
    if "nr" in plain and "r" in plain and not has_other_counts:
        return AnswerColumns(no=plain.index("nr"), yes=plain.index("r"))
    return None


def _answers_by_topic(table: HeadedTable) -> dict[str, AnswerColumns]:
    """Each pair of columns such as response_No and response_Yes. A bare pair has the topic ""."""
    no = {}
    yes = {}
    for k, heading in enumerate(table.headings):
        found = vocabulary.ANSWER.fullmatch(headings.words(heading))
        if not found or table.is_percent(k):
            continue
        topic = re.sub(r"^(n|count|freq)$", "", found["topic"] or found["joined_topic"] or "")
        if category(found["answer"]) == "Y":
            yes[topic] = k
        elif category(found["answer"]) == "N":
            no[topic] = k
    return {topic: AnswerColumns(no[topic], yes[topic]) for topic in yes if topic in no}


def _is_n_for_no(table: HeadedTable, answers: AnswerColumns) -> bool:
    """Whether N and Y are answers, and not the usual symbols for patients and responders."""
    no, yes = answers
    if table.options.patients_column is not None:
        return no not in table.candidates("patients") and table.headings[no] == "N"
    if (table.headings[no], table.headings[yes]) != ("N", "Y"):
        return False
    if table.candidates("patients", without={no}):
        return True
    if table.candidates("rate") or table.has_sure_counts(yes):
        return False  # the percentages will tell
    doubt = (
        "The columns 'N' and 'Y' may count no and yes, or patients and responders. If N is the "
        f"patients, give {table.option_for('patients', no)}. If it is no, give "
        f"{table.option_for('non_responders', no)}."
    )
    if table.labels and all(map(str.isupper, table.headings)):  # SAS may write any name so
        table.warn(f"{doubt} It was read as the patients.")
    else:
        table.ask(doubt)
    return False
