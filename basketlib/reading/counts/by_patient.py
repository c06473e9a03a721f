"""The counts of a table with a row for each patient, or for each basket and response.

No identifier leaves this module.
"""

import functools
import itertools
import re
from collections import Counter

from ...inference.checks import InputError
from .. import cells, headings, responses
from ..baskets import Basket, check_limits, check_not_percentages, identity, name_and_size
from ..checks import unused_columns
from ..checks.sums import without_sums
from ..layout.selection import apply_parameter, warn_of_part
from ..layout.table import Table
from ..options import remedy
from ..responses import Rule
from . import frequencies
from .patient_rows import check_ids, fill_down, keep_patients
from .response_values import judge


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
    names = [identity(name) for k in table.candidates("basket")[:1] for name in table.values(k)]
    repeats = len(set(names)) < len(names)
    if repeats and values and table.candidates("id") and not table.candidates("patients"):
        return True
    if sum(bool(headings.column_category(text)) for text in table.headings) > 1:
        return False
    if table.candidates("id") and sum(map(cells.is_count, values)) < len(values) / 2:
        return True
    if len(table.headings) == 2 and table.candidates("frequency") and _has_categories(names):
        return True  # a pivot table in compact form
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


def _has_categories(names: list[str]) -> bool:
    found = {responses.category(text) for text in names if not cells.is_count(text)}
    return bool(found & {"Y", "N", *responses.RECIST})


def read_patients(table: Table, names: int) -> list[Basket]:
    if table.options.frequency_column is not None and table.options.id_column is not None:
        raise InputError("Give either id_column or frequency_column, not both.")
    response, id_column = _response_column(table, names), _id_column(table)
    if names in (response, id_column) or headings.roles(table.headings[names]).get("id") == 2:
        raise InputError("The column of baskets cannot be that of the responses or the patients.")
    titles = keep_patients(table, names, response, id_column)
    apply_parameter(table, id_column, response)
    warn_of_part(table, f"The column {table.name(response)}", table.headings[response])
    spellings = dict.fromkeys(table.all_values(response))
    rule = Rule(
        table.options, coded=any(re.fullmatch(r"0*([2-9]|[1-9]\d+)(\.0*)?", s) for s in spellings)
    )
    codes = {text: rule.code(text) for text in spellings}
    frequency = None if id_column is not None else frequencies.find_column(table, names, response)
    fill_down(table, names)
    if frequency is not None:
        weights = frequencies.weights(table, names, response, frequency)
    else:
        weights = [1] * len(table.rows)
        check_limits(0, len(weights))
    if id_column is not None:
        doubt = frequencies.doubt_of_ids(table, names, response, id_column)
        check_ids(table, id_column, doubt)
        if doubt:
            table.warn(f"{doubt} Each row was read as one patient.")
    # Among frequencies, rows without a name may be the margin, and are checked as a total.
    if frequency is None and (row := next((r for r in table.rows if not r.cells[names]), None)):
        raise InputError(
            f"{table.where(row, names)}: the basket has no name; enter it in every row."
        )
    verdicts = judge(table, response, rule, codes)
    counts: Counter[tuple[str, str]] = Counter()  # by the basket's label and the response
    for row, weight in zip(table.rows, weights, strict=True):
        counts[row.cells[names], row.cells[response]] += weight
    baskets = _tally(table, names, counts, verdicts)
    _check_not_counts(table, baskets, response, id_column)
    if frequency is not None:
        frequencies.check_denominators(table, baskets, names)
    if id_column is None:
        baskets = without_sums(table, baskets, titles, labelled_only=frequency is None)
    if frequency is not None and cells.key(table.headings[frequency]) in ("freq", "frequency"):
        # R heads the cells of prop.table() Freq, as it does those of table().
        check_not_percentages(table, [basket.patients for basket in baskets], [frequency])
    unused_columns.check_unused(table, names, response, verdicts, is_list=frequency is None)
    kept = {identity(basket.name) for basket in baskets}
    tally: Counter[str] = Counter()
    for (label, text), count in counts.items():
        tally[codes[text]] += count * (identity(name_and_size(label)[0]) in kept)
    _describe(table, response, frequency, rule, +tally)
    if id_column is None and frequency is None:
        table.note("There is no column of patient identifiers, so repeats could not be checked.")
    return baskets


def _response_column(table: Table, names: int) -> int:
    """Beside a response that agrees with it, the column with the finer categories."""
    found = table.candidates("response")
    found.sort(key=lambda k: -len(set(table.values(k))))
    meaning = functools.cache(Rule(table.options).meaning)
    if (column := table.one("response", found, meaning)) is None:
        if _has_categories(table.values(names)):
            raise InputError(
                f"The column {table.name(names)} holds both baskets and responses. Give each its "
                "own column; in Excel, show a pivot table in tabular form."
            )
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


def _tally(
    table: Table, names: int, counts: Counter[tuple[str, str]], verdicts: dict[str, bool]
) -> list[Basket]:
    by_label: dict[str, Basket] = {}
    baskets: dict[str, Basket] = {}
    sizes: dict[Basket, int | None] = {}
    rows = iter(table.rows)  # the labels come in the order of their first rows
    for (label, text), count in counts.items():
        if (basket := by_label.get(label)) is None:
            name, size = name_and_size(label)
            first = next(row for row in rows if row.cells[names] == label)
            basket = by_label[label] = baskets.setdefault(identity(name), Basket(name, first))
            sizes[basket] = size
            check_limits(len(baskets), 0)
        basket.patients += count
        basket.responders += count * verdicts[text]
    for k, row in itertools.product(table.candidates("null_rate")[:1], table.rows):
        if row.cells[k] != (first := by_label[row.cells[names]].row).cells[k]:
            raise InputError(
                f"{table.where(row, k)}: the null rate differs from that in row {first.number}; "
                "give one for each basket."
            )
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
