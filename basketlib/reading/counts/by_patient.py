"""The counts of a table with a row for each patient, or for each basket and response.

No identifier leaves this module.
"""

import re
from collections import Counter
from dataclasses import dataclass

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.inference.notes import BLANK, PENDING
from basketlib.reading import cells, headings
from basketlib.reading.counts import basket_column, frequencies, two_counts
from basketlib.reading.counts.basket_counts import Basket, check_limits
from basketlib.reading.counts.parameter import keep_parameter
from basketlib.reading.counts.patient_rows import check_ids, find_ids, keep_patients
from basketlib.reading.counts.repeats import count_once
from basketlib.reading.counts.response_column import find_response, no_response
from basketlib.reading.counts.response_values import UNKNOWN, code_values, rule_for, without_unknown
from basketlib.reading.layout.blank_names import fill_down
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import name_and_size
from basketlib.reading.responses import ResponseRule


@dataclass(frozen=True)
class Listing:
    """A table with a response in each row, and what its columns and values were taken for."""

    table: HeadedTable
    # The columns.
    names: int
    response: int
    id_column: int | None
    frequency: int | None
    order: int | None
    # The responses.
    rule: ResponseRule
    codes: dict[str, str]  # of each spelling of a response
    responds: dict[str, bool]  # whether each spelling counts
    weights: list[int]  # the patients of each row

    @property
    def responding(self) -> list[int]:
        return [self.response]

    @property
    def added_categories(self) -> dict[str, str]:
        """The spelling of each code whose frequencies were added up."""
        if self.frequency is None:
            return {}
        return {code: text for text, code in self.codes.items() if code != UNKNOWN}


def read_listing(table: HeadedTable) -> Listing:
    """Find the columns and the rows of patients, and tally each basket's responses."""
    names, response, id_column = _columns(table)
    order = table.take("order")
    frequencies.drop_margins(table)
    keep_patients(table, names, response, id_column)
    keep_parameter(table, id_column, response)
    rule = rule_for(table, response)
    codes = code_values(table, response, rule)
    frequency = None if id_column is not None else frequencies.find_column(table, names, response)
    fill_down(table, names, table.rows)
    if frequency is not None:
        weights = frequencies.weights(table, names, response, frequency)
    else:
        weights = _one_each(table, names, response, id_column, codes)
    codes = without_unknown(table, response, rule, codes)
    responds = {text: bool(rule.responds(code)) for text, code in codes.items()}
    basket_column.check_not_outcome(table, names, response)
    return Listing(
        table, names, response, id_column, frequency, order, rule, codes, responds, weights
    )


def _columns(table: HeadedTable) -> tuple[int, int, int | None]:
    """The columns of baskets, responses and identifiers."""
    if table.options.frequency_column is not None and table.options.id_column is not None:
        raise InputError("Give either id_column or frequency_column, not both.")
    response = find_response(table)
    names = basket_column.in_list(table, response)
    id_column = find_ids(table)
    if response is None:
        raise no_response(table, names)
    is_headed_as_id = headings.roles(table.headings[names]).get("id") == headings.USUAL
    if names in (response, id_column) or is_headed_as_id:
        raise InputError("The column of baskets cannot be that of the responses or the patients.")
    return names, response, id_column


def _one_each(
    table: HeadedTable, names: int, response: int, id_column: int | None, codes: dict[str, str]
) -> list[int]:
    """The patients of each row of a list: 1, or 0 if the row repeats one."""
    nameless = [row for row in table.rows if not row.cells[names]]
    if nameless:
        where = table.where(nameless[0], names)
        question = f"{where}: the basket has no name; enter it in every row."
        table.rows = [row for row in table.rows if row.cells[names]]
        if not table.rows:
            raise InputError(question)
        table.ask(question)
    weights = [1] * len(table.rows)
    if id_column is not None:
        check_ids(table, id_column)
        doubt = frequencies.doubt_of_ids(table, names, response, id_column)
        weights = count_once(table, id_column, names, response, codes, doubt)
        if doubt:
            table.warn(f"{doubt} Each row was read as one patient.")
    check_limits(patients=sum(weights))
    return weights


def count_baskets(listing: Listing) -> list[Basket]:
    """Add up each basket's patients and responders.

    Among frequencies, rows without a name may be the margin, and stay to be checked as one.
    """
    by_label = _baskets_by_label(listing)
    baskets = list(dict.fromkeys(by_label.values()))
    for row, count in zip(listing.table.rows, listing.weights, strict=True):
        basket = by_label[row.cells[listing.names]]
        text = row.cells[listing.response]
        basket.add(count, responds=listing.responds[text])
        basket.responses[listing.codes[text]] += count
        if cells.is_missing(text):
            basket.responses[BLANK] += count
    _check_one_null_rate(listing, by_label)
    _speak_of_labels(listing.table, by_label)
    _check_not_counts(listing, baskets)
    return baskets


def _speak_of_labels(table: HeadedTable, by_label: dict[str, Basket]) -> None:
    """Note the baskets with several spellings, and warn of a size that a name has wrong."""
    spellings = Counter(by_label.values())
    merged = [basket.name for basket, times in spellings.items() if times > 1]
    if merged:
        table.note(f"Baskets with several spellings were each read as one: {', '.join(merged)}.")
    for label, basket in by_label.items():
        size = name_and_size(label).size
        if size is not None and size != basket.patients:
            table.warn(f"{basket.name!r} has {basket.patients} patients, but its name says {size}.")


def _baskets_by_label(listing: Listing) -> dict[str, Basket]:
    """A basket without patients for each label. Spellings of one name share theirs."""
    by_label: dict[str, Basket] = {}
    by_identity: dict[str, Basket] = {}
    for row in listing.table.rows:
        label = row.cells[listing.names]
        if label not in by_label:
            name = name_and_size(label).name
            by_label[label] = by_identity.setdefault(identity(name), Basket(name, row))
            check_limits(baskets=len(by_identity))
    return by_label


def _check_one_null_rate(listing: Listing, by_label: dict[str, Basket]) -> None:
    table = listing.table
    columns = table.candidates("null_rate")
    if not columns:
        return
    column = columns[0]
    for row in table.rows:
        first = by_label[row.cells[listing.names]].row
        if row.cells[column] != first.cells[column]:
            table.ask(
                f"{table.where(row, column)}: the null rate differs from that in row "
                f"{first.number}; give one for each basket."
            )
            return


def _check_not_counts(listing: Listing, baskets: list[Basket]) -> None:
    """Doubt a list with one row a basket, whose 0 and 1 are more likely numbers of responders."""
    table = listing.table
    id_column = listing.id_column
    if len(table.rows) > len(baskets):
        return
    if not all(map(cells.is_count, table.first_values(listing.response))):
        return
    if table.options.response_column is not None or table.options.id_column is not None:
        if len(baskets) > 1:
            table.warn("Every basket was read as one patient. Check that its row counts no more.")
    elif id_column is None:
        fitting = two_counts.open_columns(table, "patients")
        raise table.no_column_error("patients", "patients", fitting)
    elif table.holds_counts(id_column):
        raise InputError(
            f"The column {table.name(id_column)} may count patients or identify them. If it counts "
            f"them, give {table.option_for('patients', id_column)}. If it identifies them, give "
            f"{table.option_for('id', id_column)}."
        )


def describe_listing(listing: Listing, baskets: list[Basket]) -> None:
    """Note what a row was taken for, and how many patients had each response."""
    table = listing.table
    tally = sum((basket.responses for basket in baskets), Counter[str]())
    del tally[BLANK]  # those patients have another code too

    def listed(responds: bool) -> str:
        found = [code for code in sorted(tally) if bool(listing.rule.responds(code)) == responds]
        if listing.rule.awaits_pending and PENDING in found:  # they have a note of their own
            found.remove(PENDING)
        shown = [
            f"code {code}: {tally[code]}" if code.isdigit() else f"{code} {tally[code]}"
            for code in found
            if not re.fullmatch(r"\d{3,}", code)  # it may be an identifier
        ]
        return ", ".join(shown) or "none"

    each = "is one patient"
    if listing.frequency is not None:
        each = f"counts patients in {table.name(listing.frequency)}"
    elif 0 in listing.weights:
        each = "belongs to one patient"
    table.note(
        f"Each row {each}, with the response in {table.name(listing.response)}. "
        f"Responders: {listed(responds=True)}. Non-responders: {listed(responds=False)}."
    )
    if tally["NE"]:
        which = "NE" if listing.rule.blank == PENDING else "NE, or no response entered"
        table.note(f"Unevaluable patients ({which}) count as non-responders: {tally['NE']}.")
    if listing.id_column is None and listing.frequency is None:
        table.note("There is no column of patient identifiers, so repeats could not be checked.")
