"""The counts of a table with a row for each patient, or for each basket and response.

No identifier leaves this module.
"""

import functools
import re
from collections import Counter

from ..inference.checks import InputError
from . import cells, flags, frequencies, headings, responses
from .baskets import Basket, check_limits, identity, is_total, name_and_size, no_name
from .options import remedy
from .responses import Rule
from .rows import is_note, keep_data
from .selection import apply_parameter
from .sheet import Row
from .sums import without_sums
from .table import Table


def has_responses_in_rows(table: Table) -> bool:
    """Whether a column gives each row's response, rather than a number of responders."""
    options = table.options
    own = (options.response_column, options.id_column, options.frequency_column, options.parameter)
    if any(value is not None for value in own):
        return True
    values = [value for k in table.candidates("response") for value in table.values(k)]
    values = [value for value in values if not cells.is_missing(value)]
    if options.patients_column is not None or options.responders_column is not None:
        return False
    if any(map(table.holds_counts, table.candidates("non_responders"))) and not table.candidates(
        "id"
    ):
        return False
    if (
        sum(responses.category(v) is not None and not cells.is_count(v) for v in values)
        > len(values) / 2
    ):
        return True
    if sum(bool(headings.column_category(text)) for text in table.headings) > 1:
        return False
    if table.candidates("id") and sum(map(cells.is_count, values)) < len(values) / 2:
        return True
    names = [identity(name) for k in table.candidates("basket")[:1] for name in table.values(k)]
    repeats = len(set(names)) < len(names)
    if sizes := table.candidates("patients"):
        # Either these are flags, or they count the 0s and 1s beside them, as dplyr's count() does.
        are_flags = all(responses.category(v) for k in sizes for v in table.values(k))
        follows = any(k - 1 in table.candidates("response") for k in table.candidates("frequency"))
        is_binary = {*map(responses.category, values)} == {"Y", "N"}
        return repeats and bool(values) and (are_flags or (follows and is_binary))
    if table.candidates("id") and not table.candidates("responders"):
        return True
    is_listed = repeats or not any(map(cells.is_sure_count, values))
    return is_listed and (any(map(responses.category, values)) or (repeats and bool(values)))


def read_patients(table: Table, names: int) -> list[Basket]:
    if table.options.frequency_column is not None and table.options.id_column is not None:
        raise InputError("Give either id_column or frequency_column, not both.")
    response, id_column = _response_column(table), _id_column(table)
    if names in (response, id_column) or headings.roles(table.headings[names]).get("id") == 2:
        raise InputError("The column of baskets cannot be that of the responses or the patients.")
    titles = _keep_patients(table, names, response, id_column)
    apply_parameter(table, id_column, response)
    spellings = dict.fromkeys(table.all_values(response))
    rule = Rule(
        table.options, coded=any(re.fullmatch(r"0*([2-9]|[1-9]\d+)(\.0*)?", s) for s in spellings)
    )
    codes = {text: rule.code(text) for text in spellings}
    frequency = None if id_column is not None else frequencies.find_column(table, names, response)
    _fill_down(table, names)
    if frequency is not None:
        weights = frequencies.weights(table, names, response, frequency)
    else:
        weights = [1] * len(table.rows)
        check_limits(0, len(weights))
    if id_column is not None:
        _check_ids(table, id_column)
    verdicts = _judge(table, response, rule, codes)
    baskets = _tally(table, names, weights, [verdicts[text] for text in table.all_values(response)])
    _check_not_counts(table, baskets, response, id_column)
    if frequency is not None:
        frequencies.check_denominators(table, baskets, names)
    if id_column is None:
        baskets = without_sums(table, baskets, titles, labelled_only=frequency is None)
    flags.check_unused(table, names, response, verdicts, is_list=frequency is None)
    kept = {identity(basket.name) for basket in baskets}
    is_kept = functools.cache(lambda label: identity(name_and_size(label)[0]) in kept)
    tally: Counter[str] = Counter()
    for row, weight in zip(table.rows, weights, strict=True):
        tally[codes[row.cells[response]]] += weight * is_kept(row.cells[names])
    _describe(table, response, frequency, rule, +tally)
    if id_column is None and frequency is None:
        table.note("There is no column of patient identifiers, so repeats could not be checked.")
    return baskets


def _response_column(table: Table) -> int:
    """Beside a response that agrees with it, the column with the finer categories."""
    found = table.candidates("response")
    found.sort(key=lambda k: -len(set(table.values(k))))
    meaning = functools.cache(Rule(table.options).meaning)
    if (column := table.one("response", found, meaning)) is None:
        raise table.missing("response", "responses")
    return column


def _id_column(table: Table) -> int | None:
    """Of several identifiers, the one with the most repeats. CDISC's SUBJID may recur by site."""
    if table.options.frequency_column is not None:
        return None
    found = table.candidates("id")
    if table.options.id_column is None:
        found = [k for k in found if cells.key(table.headings[k]) == "usubjid"] or found
        found = [k for k in found if table.values(k)]
        if not found:  # "Patients" may head a list of them
            plural = [k for k in table.candidates("frequency") if table.values(k)]
            found = [k for k in plural if not any(map(cells.is_count, table.values(k)))]
    if len(found) > 1:
        found.sort(key=lambda k: len(set(table.all_values(k))))
    return table.use(found[0]) if found else None


def _keep_patients(table: Table, names: int, response: int, id_column: int | None) -> list[int]:
    """A row is plainly a patient's if it has a response, and an identifier like the others'."""
    named = Rule(table.options).named
    spellings = {*table.all_values(response)} - {""}
    known = {
        s for s in spellings if responses.category(s) or s.isdigit() or cells.clean(s) in named
    }
    times = Counter(table.all_values(names))
    ids = [] if id_column is None else table.values(id_column)
    shapes = {
        shape for shape, rows in Counter(map(_shape, ids)).items() if rows > 1 or len(ids) < 3
    }
    numbered = sum("0" in _shape(subject) for subject in ids) > len(ids) / 2
    shapes = {shape for shape in shapes if "0" in shape or not numbered}

    def is_data(row: Row) -> bool:
        name, has_response = row.cells[names], row.cells[response] in known
        if times[name] > 1 and name:
            return id_column is None or bool(row.cells[id_column])
        if not name or (is_note(row) and not row.cells[0].startswith("#")):
            return False
        if id_column is None:
            return has_response and responses.category(name) not in responses.RECIST  # a legend
        shape = _shape(row.cells[id_column])
        return shape in shapes or (has_response and ("0" in shape or not numbered))

    titles = keep_data(table, is_data, [response], sections=False)
    rare = [row for row in table.rows if times[row.cells[names]] == 1 or not row.cells[names]]
    if id_column is None:
        _check_no_summary(table, rare, names)
    else:
        _check_are_patients(table, [row for row in rare if not is_data(row)], id_column, shapes)
    last = table.rows[-1]
    is_only_short = table.short & {row.number for row in table.rows} == {last.number}
    if table.sheet.delimited and is_only_short and not last.cells[response]:
        table.warn(f"Row {last.number} ends before its response, so the file may be cut short.")
    return titles


def _shape(identifier: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", identifier))


def _check_no_summary(table: Table, rare: list[Row], names: int) -> None:
    for row in rare:
        is_measure = {"patients", "responders", "rate"} & {*headings.roles(row.cells[names])}
        if is_measure and not is_total(row.cells[names]):
            raise InputError(f"Row {row.number} is a summary in a list of patients; remove it.")


def _check_are_patients(table: Table, doubtful: list[Row], column: int, shapes: set[str]) -> None:
    """A summary under a list of patients holds counts, so it was not skipped as a footnote."""
    for row in doubtful:
        if is_total(label := next(filter(None, row.cells))) and not re.search(r"\d", label):
            raise InputError(f"Row {row.number} is a total in a list of patients; remove it.")
        if row.cells[column] and _shape(row.cells[column]) not in shapes:
            raise InputError(
                f"{table.where(row, column)}: this is unlike the other identifiers, so the row may "
                "not be a patient's. Remove it, or give it an identifier like theirs."
            )


def _fill_down(table: Table, names: int) -> None:
    """A listing may print each basket's name only in its first row."""
    labels = table.all_values(names)
    given = [identity(label) for label in labels if label] if "" in labels else []
    if given and labels[0] and len(set(given)) == len(given) <= 2 / 3 * len(labels):
        for above, row in zip(table.rows, table.rows[1:], strict=False):
            row.cells[names] = row.cells[names] or above.cells[names]
        table.warn("Each basket is named just once, so rows without a name were given that above.")


def _check_ids(table: Table, column: int) -> None:
    seen: dict[str, Row] = {}
    for row in table.rows:
        if not row.cells[column]:
            raise InputError(
                f"{table.where(row, column)}: the patient has no identifier; enter it."
            )
        if row.cells[column].replace(" ", "").isalpha() and is_total(row.cells[column]):
            raise InputError(f"Row {row.number} is a total in a list of patients; remove it.")
        first = seen.setdefault(row.cells[column].casefold().lstrip("0"), row)
        if first is not row:
            differ = [table.name(k) for k in table.unused() if row.cells[k] != first.cells[k]]
            raise InputError(
                f"A patient is repeated, in rows {first.number} and {row.number} of column "
                f"{table.name(column)}. Keep one row for each patient, such as the best overall "
                f"response by one evaluator, or choose the rows with {remedy('where')}."
                + (f" These two differ in {', '.join(differ[:8])}." if differ else "")
            )


def _judge(table: Table, column: int, rule: Rule, codes: dict[str, str]) -> dict[str, bool]:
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
            row, *alike = (row for row in table.rows if row.cells[column] == text)
            is_shared = len(alike) > 1 and re.fullmatch(r"\D{1,20}", text)  # so nobody's own
            shown = repr(text) if is_shared else responses.quoted(text)
            raise InputError(
                f"{table.where(row, column)}: {shown} is not a known response. "
                f"{responses.how_to_say()} If these are counts, name the column of patients with "
                f"{remedy('patients_column')}."
            )
        verdicts[text] = bool(verdict)
    if assumed:
        table.warn(
            f"The codes {', '.join(sorted(set(assumed)))} in {heading} were counted as "
            f"non-responses. Confirm this with {remedy('count_as_non_response')}."
        )
    _warn_of_spellings(table, heading, {text: codes[text] for text in present}, verdicts)
    return verdicts


def _warn_of_spellings(
    table: Table, heading: str, codes: dict[str, str], verdicts: dict[str, bool]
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
    if {"Y", "N"} & {codes[t] for t in codes if t[:1].isdigit()} and {*responses.RECIST} & {
        *codes.values()
    }:
        table.warn(f"{heading} mixes categories with 0 and 1, which were read as no and yes.")
    if any(code == "CR" and not verdicts[text] for text, code in codes.items()):
        table.warn("CR is not among the categories that you named, so it was not counted.")


def _tally(table: Table, names: int, weights: list[int], responds: list[bool]) -> list[Basket]:
    by_label: dict[str, Basket] = {}
    baskets: dict[str, Basket] = {}
    sizes: dict[Basket, int | None] = {}
    null_columns = table.candidates("null_rate")[:1]
    for row, weight, is_responder in zip(table.rows, weights, responds, strict=True):
        if (basket := by_label.get(label := row.cells[names])) is None:
            if not label:
                raise no_name(table, row, names)
            name, size = name_and_size(label)
            basket = by_label[label] = baskets.setdefault(identity(name), Basket(name, row))
            sizes[basket] = size
            check_limits(len(baskets), 0)
        for k in null_columns:
            if row.cells[k] != basket.row.cells[k]:
                raise InputError(
                    f"{table.where(row, k)}: the null rate differs from that in row "
                    f"{basket.row.number}; give one for each basket."
                )
        basket.patients += weight
        basket.responders += weight * is_responder
    if merged := [b.name for b, times in Counter(by_label.values()).items() if times > 1]:
        table.note(f"Baskets with several spellings were each read as one: {', '.join(merged)}.")
    for basket, size in sizes.items():
        if size not in (None, basket.patients):
            table.warn(f"{basket.name!r} has {basket.patients} patients, but its name says {size}.")
    return list(baskets.values())


def _check_not_counts(
    table: Table, baskets: list[Basket], response: int, id_column: int | None
) -> None:
    """With one row a basket, 0 and 1 are more likely numbers of responders."""
    options = table.options
    if len(table.rows) > len(baskets) or not (options.response_column is options.id_column is None):
        return
    if all(map(cells.is_count, table.values(response))):
        if id_column is None:
            raise table.missing("patients", "patients")
        if table.holds_counts(id_column):
            raise InputError(
                f"The column {table.name(id_column)} may count patients or identify them. Name it "
                f"with {remedy('patients_column')} or with {remedy('id_column')}."
            )


def _describe(
    table: Table, response: int, frequency: int | None, rule: Rule, tally: Counter[str]
) -> None:
    def listed(responds: bool) -> str:
        found = sorted(code for code in tally if bool(rule.responds(code)) == responds)
        shown = [f"code {c}:" if c.isdigit() else c for c in found]
        pairs = zip(shown, found, strict=True)
        return (
            ", ".join(f"{s} {tally[c]}" for s, c in pairs if not re.fullmatch(r"\d{3,}", c))
            or "none"
        )

    each = "is one patient" if frequency is None else f"counts patients in {table.name(frequency)}"
    table.note(
        f"Each row {each}, with the response in {table.name(response)}. "
        f"Responders: {listed(True)}. Non-responders: {listed(False)}."
    )
    if tally["NE"]:
        table.note(
            "Unevaluable patients (NE, or no response entered) count "
            f"as non-responders: {tally['NE']}."
        )
