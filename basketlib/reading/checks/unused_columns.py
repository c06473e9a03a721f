"""With one row a patient: the unused columns that could change the counts."""

import re
from collections import Counter

from ...inference.checks import InputError
from .. import cells, headings, responses
from ..formats.sheet import HEAD
from ..layout.table import Table
from ..options import remedy
from ..responses import Rule

_POPULATION = re.compile(
    r"\b(m?itt|fas|saf|pps?|pprot|eff\w*|\w*eval\w*|evl|re|rand|enrl|trt|meas\w*|anl\d*|rsacpt"
    r"|compl)\d* ?(fl|fn|flag)\b|\b(m?itt|fas|pop|eval)\b"
    r"|^(saf|pps?|safety|efficacy|flag|keep|use|valid)$"
    r"|population|evaluable|assessable|eligib|inclu[ds]|exclu[ds]|analy[sz](ed|able)|per.protocol"
    r"|analysis (set|flag)|(safety|efficacy) set|^(was |ever )?(treated|dosed|enrolled)\b(?! with)"
    r"|received (treatment|drug)|screen.?fail|withdr.*consent|duplicate|measurable|^filter"
    r"|^(is |record )?(deleted|omit(ted)?|dummy|test (patient|record))$"
)
_OUTSIDE = re.compile(
    r"screen(ing)?.?fail|(not|never) (treated|dosed|enrolled|eligible)|^exclude|ineligible"
    r"|duplicate|^placebo|^control( arm| group)?$"
)
_ASSESSMENT = re.compile(
    r"visit|event name|time.?point|evaluator|assessor|reader|\b(a|rs)eval|parcat"
    r"|^(cycle|week|scan|assessment)$"
)
_IDENTIFIER = re.compile(
    r"\b(subj(ect)?|pat(ient)?|pt|participant|record) ?(id|no|nr|num\w*|code)\b"
)
_NEGATIVE = re.compile(
    r"exclu|fail|withdr|duplicate|ineligib|unconfirm|\b(not|non)\b|[iu]nevalu|deleted|omit|dummy"
    r"|^test "
)


def check_unused(
    table: Table, names: int, response: int, verdicts: dict[str, bool], *, is_list: bool
) -> None:
    has_ids = any("id" in headings.roles(table.headings[k]) for k in table.used)
    has_ids = has_ids or table.options.id_column is not None
    for k in table.unused():
        heading = " ".join([table.headings[k], *table.labels[k : k + 1]]).strip()
        words, found = headings.words(heading), Counter(table.all_values(k))
        if not has_ids and _ASSESSMENT.search(words) and len(found) > 1:
            table.warn(
                f"The column {table.name(k)} varies, so a patient may be in several rows, and was "
                f"then counted in each. Choose the rows with {remedy('where')}."
            )
        if not headings.is_covariate(heading.partition("(")[0] or heading):
            _check_population(table, k, words, found)
        if not headings.is_covariate(heading):
            _check_remarks(table, k, found, response, verdicts)
            _check_response(table, k, words, response, verdicts)
            if is_list:
                _check_frequency(table, k, names, response)
                _check_repeats(table, k, words, found, names, has_ids)


def _check_response(
    table: Table, column: int, words: str, response: int, verdicts: dict[str, bool]
) -> None:
    """Another column may be the response that is meant, or say which responses are confirmed."""
    found = [responses.category(v) for v in table.values(column) if not cells.is_missing(v)]
    is_recist = sum(code in responses.RECIST for code in found) > len(found) / 2
    is_recist = is_recist and bool({"CR", "PR", "SD"} & {*found})  # PD alone is a reason to stop
    is_answer = sum(code in ("Y", "N") for code in found) >= len(found) / 2
    if {headings.column_category(table.headings[k]) for k in (column, response)} == {"CR", "PR"}:
        table.warn(f"The column {table.name(column)} was not used, but may mark responders too.")
    is_confirmation = headings.says_confirmed(words)
    is_flag = (
        is_answer
        and re.search(r"respon|\borr\b|\brespfl", words)
        and not re.search("evalua|assess", words)
    )
    if not table.values(column) or not (is_recist or is_confirmation or is_flag):
        return
    pairs = {(verdicts[own], text) for own, text in table.lines(response, column)}
    if is_confirmation and not is_recist:
        if any(counted and not _affirms(words, text) for counted, text in pairs):
            table.warn(
                f"The column {table.name(column)} does not show every response as confirmed, but "
                "all were counted. Recode those that are not to count."
            )
        return
    if table.options.response_column is not None:
        return
    meanings = {(counted, Rule(table.options).meaning(text)) for counted, text in pairs if text}
    differs = any(counted is not other for counted, other in meanings if isinstance(other, bool))
    is_rival = is_recist and cells.key(table.headings[response]) != "avalc"
    lines = table.lines(response, column) if is_rival else set()
    if not differs and all(responses.category(a) == responses.category(b) for a, b in lines):
        return
    doubt = (
        f"The columns {table.name(response)} and {table.name(column)} could each give the "
        f"response. Which is meant? Name one with {remedy('response_column')}."
    )
    if is_rival:
        raise InputError(doubt)
    table.warn(f"{doubt} The first was read.")


def _check_remarks(
    table: Table, column: int, found: Counter[str], response: int, verdicts: dict[str, bool]
) -> None:
    doubts = {text for text in found if "onfirmed" in text and _NEGATIVE.search(text.lower())}
    rows = (row for row in table.rows if row.cells[column] in doubts)
    if doubts and any(verdicts[row.cells[response]] for row in rows):
        table.warn(f"The column {table.name(column)} calls a counted response unconfirmed.")


def _affirms(words: str, text: str) -> bool:
    """Whether a cell says that its patient is in, under a heading that may be a negative one."""
    code = responses.category(text)
    if _NEGATIVE.search(words):
        return code in ("N", "NE")
    return code == "Y" or cells.is_date(text) or cells.key(text) in ("x", "confirmed", "checked")


def _check_population(table: Table, column: int, words: str, found: Counter[str]) -> None:
    # In ADaM any name may be a population's, and most patients are in one. DTHFL marks deaths.
    is_adam = re.match(r"(?!DTH)\w+FL$", table.headings[column]) and found["Y"] > found.total() / 2
    is_named = is_adam or _POPULATION.search(words)
    is_flag = is_named and len(found) <= 6 and not any(map(cells.is_date, found))
    if is_flag and any(responses.category(text) in ("Y", "N") for text in found):
        doubt = not all(_affirms(words, text) for text in found)
    else:
        is_few = len(found) <= 50
        outside = is_few and any(_OUTSIDE.search(cells.clean(text)) for text in found)
        doubt = len(found) > 1 and bool(is_flag or outside)
    if doubt:
        table.warn(
            f"The column {table.name(column)} may put some patients outside the analysis, but all "
            f"were counted. Choose the rows with {remedy('where')}, as in COLUMN=Y."
        )


def _check_frequency(table: Table, column: int, names: int, response: int) -> None:
    """Identifiers may merely number the rows of a table of frequencies."""
    if headings.says_frequency(table.headings[column]):
        is_tabulated = len(table.lines(names, response)) == len(table.rows)
        if is_tabulated and {*table.values(column)} - {"0", "1"}:
            table.warn(
                f"Each row was read as one patient, but {table.name(column)} may count several. "
                f"If it does, name it with {remedy('frequency_column')}."
            )


def _check_repeats(
    table: Table, column: int, words: str, found: Counter[str], names: int, has_ids: bool
) -> None:
    """A column that is headed as an identifier, or that looks like one, must not repeat."""
    given = [text for text in found if text]
    if len({text.casefold() for text in given}) == found.total() - found[""] or len(given) < 2:
        return
    is_id = "id" in headings.roles(table.headings[column]) or bool(_IDENTIFIER.search(words))
    if has_ids:  # CDISC's SUBJID may recur from site to site
        is_id = is_id and not any(cells.key(table.headings[k]) == "usubjid" for k in table.used)
    elif not is_id and len(given) > 2:
        [(shape, alike)] = Counter(map(cells.shape, given[:HEAD])).most_common(1)
        is_code = alike > 0.8 * len(given[:HEAD]) and "0" in shape and not cells.is_date(given[0])
        is_named = re.search(r"\b(id|no|nr|number|code|name|initials)\W*$", words) is not None
        if len(given) > 0.6 * len(table.rows):
            # So varied a column is a measurement, unless it has letters or leads the list.
            leads = column == 0 and shape in ("0", "0-0", "a a", "a, a")
            is_id = is_named or leads or (is_code and "a" in shape)
        else:  # each within one basket, and more of them than there are baskets
            pairs = table.lines(column, names)
            is_nested = len(found) == len(pairs) > len({name for _, name in pairs})
            is_id = is_nested and (is_named or is_code)
    if is_id:
        table.warn(
            f"The column {table.name(column)} looks like an identifier and has repeats, so a "
            f"patient may be counted twice. If it is one, name it with {remedy('id_column')}."
        )
