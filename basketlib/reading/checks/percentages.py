"""Numbers that were read as counts of patients, and may be something else."""

import math
import re

from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.checks.doubts import Doubts, Note, Question
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_grand_total
from basketlib.reading.options import remedy

WARN_BELOW = 0.02  # the chance that counts would all be percentages that their baskets can have
_HUNDREDS = "The categories add up to about 100 in every basket, so they may be percentages."


def check_not_percentages(columns: CountColumns, baskets: list[Basket]) -> Doubts:
    """With a row for each basket, doubt the counts that may be percentages."""
    table = columns.table
    baskets = [basket for basket in baskets if basket.patients]
    for k in filter(table.is_said_to_count, columns.in_use):
        yield Note(f"The {table.called(k)} was read as counts, as asked.")
    if columns.responders is not None and not table.is_said_to_count(columns.responders):
        yield from _check_responders(columns, columns.responders, baskets)
        yield from _check_not_entries(columns, columns.responders)
    if columns.patients is not None and table.is_percent(columns.patients):
        yield _rate_for_count(table, columns.patients)
    yield from _check_categories(columns, baskets)
    yield from _warn_of_unit(columns)


def _check_responders(columns: CountColumns, column: int, baskets: list[Basket]) -> Doubts:
    """Doubt bare numbers of responders that may be percentages.

    Under the heading of a rate, they are counts only if they cannot be percentages.
    """
    table = columns.table
    bare = [b for b in baskets if b.responders and table.count_at(b.row, column).is_bare]
    if not bare:
        return
    may_be_rates = all(cells.is_possible_percent(*b.tally) for b in bare)
    confirm = f"If these are counts, say so with {remedy('as_count', table.headings[column])}."
    if not table.is_rate(column):
        is_checked = (
            columns.counted or columns.non_responders is not None or table.candidates("rate")
        )
        is_open = not (is_checked or headings.says_count(table.headings[column]))
        if is_open and _chance_as_percentages(bare) < WARN_BELOW:
            yield (
                f"Each number in {table.name(column)} is a percentage that its basket can have, "
                f"which counts seldom are, but they were read as counts. {confirm}"
            )
    elif may_be_rates or table.is_percent(column):
        yield _rate_for_count(table, column)
    elif table.options.responders_column is None:
        yield _rate_for_count(table, column, confirm)
    else:
        yield f"The {table.called(column)} has a rate's heading, but was read as counts."


def _rate_for_count(table: HeadedTable, column: int, fix: str = "") -> Question:
    return Question(
        f"The {table.called(column)} is headed as a rate, not a count. Give counts, under a "
        f"heading that says so. {fix}".rstrip()
    )


def _chance_as_percentages(baskets: list[Basket]) -> float:
    """If each count is a rounded percentage that its basket can have, the chance of that. Or 1."""
    pairs = {basket.tally for basket in baskets}  # alike ones count once
    if any(abs(cells.nearest_percent(y, n) - y) > 0.5 for y, n in pairs):
        return 1.0
    return math.prod(min(n / 100, 1) for _, n in pairs)


def _check_not_entries(columns: CountColumns, column: int) -> Doubts:
    """Refuse a pivot table's Count of Response, which counts every entry, yes or no."""
    table = columns.table
    field = re.fullmatch(r"(?i)(?:distinct )?counta? of (.+)", table.headings[column])
    if columns.counted or not field or "response" not in headings.roles(field[1]):
        return
    yield Question(
        f"The column {table.name(column)} may count every patient with an entry, as a pivot "
        "table's does. Put the response in the pivot table's columns. If it counts only the "
        "responders, head it so."
    )


def _are_hundreds(sums: list[int]) -> bool:
    """Whether there are several sums, and each is 100 but for rounding."""
    return len(sums) > 1 and all(98 <= total <= 102 for total in sums)


def _check_categories(columns: CountColumns, baskets: list[Basket]) -> Doubts:
    """Refuse categories that add up to about 100, unless a column of patients agrees."""
    table = columns.table
    sums = [columns.sum_in(basket, columns.whole or columns.categories) for basket in baskets]
    if not _are_hundreds(sums) or any(map(table.is_said_to_count, columns.in_use)):
        return
    # A column of patients confirms the sums, but one headed Total adds up percentages as well.
    heading = "" if columns.patients is None else table.headings[columns.patients]
    words = headings.words(heading)
    may_be_total = is_grand_total(words.strip(" .%()")) and "patients" not in words
    is_size = bool(heading) and not may_be_total
    if not (is_size and sums == [basket.patients for basket in baskets]):
        yield Question(f"{_HUNDREDS} Give counts, with their sum in a column headed patients.")


def check_frequencies_are_counts(listing: Listing, baskets: list[Basket]) -> Doubts:
    """Doubt frequencies that add up to about 100 in every basket.

    R heads the cells of prop.table() Freq, as it does those of table().
    """
    table = listing.table
    column = listing.frequency
    if column is None or table.is_said_to_count(column):
        return
    if not _are_hundreds([basket.patients for basket in baskets]):
        return
    heading = table.headings[column]
    if cells.lookup_key(heading) in ("freq", "frequency"):
        yield Question(f"{_HUNDREDS} Give counts, in a column headed n.")
    elif "frequency" not in headings.roles(heading):
        yield f"{_HUNDREDS} If they are counts, say so with {remedy('as_count', heading)}."


def _warn_of_unit(columns: CountColumns) -> Doubts:
    """Warn of a title or a footnote on percentages that no heading or cell accounts for."""
    table = columns.table
    is_settled = any(table.has_sure_counts(k) or table.is_said_to_count(k) for k in columns.in_use)
    has_percent = any(map(headings.says_percent, table.headings + table.left_out_counts))
    if is_settled or has_percent or table.candidates("rate"):
        return
    for row in table.sheet.rows:
        speaks = vocabulary.IN_PERCENT.search(cells.clean(row.text))
        if speaks and not any(map(cells.is_count, row.cells)):
            yield (
                f"Row {row.number} speaks of percentages, but the numbers were read as counts of "
                f"patients. If they are counts, name their column with {remedy('as_count')}."
            )
