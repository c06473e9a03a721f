"""Numbers that were read as counts of patients, and may be something else."""

import math
import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.by_basket import rate_for_count
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_grand_total
from basketlib.reading.options import remedy

WARN_BELOW = 0.02  # the chance that counts would all be percentages that their baskets can have


def check_not_percentages(columns: CountColumns, baskets: list[Basket]) -> None:
    table, baskets = columns.table, [basket for basket in baskets if basket.patients]
    for k in filter(table.is_said_to_count, columns.in_use):
        table.note(f"The {table.called(k)} was read as counts, as asked.")
    if columns.responders is not None and not table.is_said_to_count(columns.responders):
        _check_responders(columns, columns.responders, baskets)
        _check_not_entries(columns, columns.responders, baskets)
    if columns.patients is not None and baskets and table.is_percent(columns.patients):
        raise rate_for_count(table, baskets[0].row, columns.patients)
    _check_categories(columns, baskets)
    _warn_of_unit(columns)


def _check_responders(columns: CountColumns, column: int, baskets: list[Basket]) -> None:
    """A bare number under the heading of a rate is a count only if it cannot be a percentage."""
    table = columns.table
    bare = [b for b in baskets if b.responders and table.count_at(b.row, column).is_bare]
    if not bare:
        return
    may_be_rates = all(cells.is_possible_percent(b.responders, b.patients) for b in bare)
    confirm = f"If these are counts, say so with {remedy('as_count', table.headings[column])}."
    if not columns.is_rate(column):
        is_checked = (
            columns.counted or columns.non_responders is not None or table.candidates("rate")
        )
        is_open = not (is_checked or headings.says_count(table.headings[column]))
        if is_open and _chance_as_percentages(bare) < WARN_BELOW:
            table.warn(
                f"Each number in {table.name(column)} is a percentage that its basket can have, "
                f"which counts seldom are, but they were read as counts. {confirm}"
            )
    elif may_be_rates or table.is_percent(column):
        raise rate_for_count(table, bare[0].row, column)
    elif table.options.responders_column is None:
        raise rate_for_count(table, bare[0].row, column, confirm)
    else:
        table.warn(f"The {table.called(column)} has a rate's heading, but was read as counts.")


def _chance_as_percentages(baskets: list[Basket]) -> float:
    """If each count is a rounded percentage that its basket can have, the chance of that. Or 1."""
    pairs = {(basket.responders, basket.patients) for basket in baskets}  # alike ones count once
    if any(abs(100 * round(y * n / 100) / n - y) > 0.5 for y, n in pairs):
        return 1.0
    return math.prod(min(n / 100, 1) for _, n in pairs)


def _check_not_entries(columns: CountColumns, column: int, baskets: list[Basket]) -> None:
    """A pivot table's Count of Response counts every response that was entered, yes or no."""
    table = columns.table
    field = re.fullmatch(r"(?i)(?:distinct )?counta? of (.+)", table.headings[column])
    if columns.counted or not field or "response" not in headings.roles(field[1]):
        return
    fix = "Put the response in the pivot table's columns."
    if any(2 * basket.responders < basket.patients for basket in baskets):  # too few for entries
        option = remedy("as_count", table.headings[column])
        fix += f" If these are the responders, say so with {option}."
    raise InputError(
        f"The column {table.name(column)} may count every patient with an entry, as a pivot "
        f"table's does. {fix}"
    )


def _are_hundreds(sums: list[int]) -> bool:
    return len(sums) > 1 and all(98 <= total <= 102 for total in sums)


_HUNDREDS = "The categories add up to about 100 in every basket, so they may be percentages."


def _check_categories(columns: CountColumns, baskets: list[Basket]) -> None:
    table = columns.table
    sums = [columns.sum_in(basket, columns.whole or [*columns.categories]) for basket in baskets]
    if not _are_hundreds(sums) or any(map(table.is_said_to_count, columns.in_use)):
        return
    # A column of patients confirms the sums, but one headed Total adds up percentages as well.
    heading = "" if columns.patients is None else table.headings[columns.patients]
    is_size = heading and not is_grand_total(headings.words(heading).strip(" .%()"))
    is_size = is_size or "patients" in headings.words(heading)
    if not (is_size and sums == [basket.patients for basket in baskets]):
        raise InputError(f"{_HUNDREDS} Give counts, with their sum in a column headed patients.")


def check_frequencies_are_counts(listing: Listing, column: int, baskets: list[Basket]) -> None:
    """R heads the cells of prop.table() Freq, as it does those of table()."""
    table, heading = listing.table, listing.table.headings[column]
    if not _are_hundreds([basket.patients for basket in baskets]) or table.is_said_to_count(column):
        return
    if cells.lookup_key(heading) in ("freq", "frequency"):
        raise InputError(f"{_HUNDREDS} Give counts, in a column headed n.")
    if "frequency" not in headings.roles(heading):
        table.warn(f"{_HUNDREDS} If they are counts, say so with {remedy('as_count', heading)}.")


def _warn_of_unit(columns: CountColumns) -> None:
    """A title or a footnote may speak of percentages, which no heading or cell accounts for."""
    table = columns.table
    if _accounts_for_percent(table, columns.in_use):
        return
    for row in table.sheet.rows[:20] + table.sheet.rows[20:][-20:]:
        is_text = not any(map(cells.is_count, row.cells))
        if is_text and vocabulary.IN_PERCENT.search(cells.clean(" ".join(row.cells))):
            table.warn(
                f"Row {row.number} speaks of percentages, but the numbers were read as counts of "
                f"patients. If they are counts, name their column with {remedy('as_count')}."
            )


def _accounts_for_percent(table: HeadedTable, columns: list[int]) -> bool:
    if any(map(table.has_sure_counts, columns)):
        return True
    if any(map(table.is_said_to_count, columns)) or table.candidates("rate"):
        return True
    return any(map(headings.says_percent, [*table.headings, *table.left_out_columns]))
