"""A table whose baskets stand in columns, as journals print it."""

import re

from ...inference.checks import InputError
from .. import cells, responses
from ..baskets import is_total
from ..formats.sheet import HEAD, Row, Sheet
from ..headings import column_category, is_known, is_unit, roles, says_percent, words
from ..options import Options, remedy
from .footnotes import is_note
from .table import Table
from .upper_headings import join

_NO_BASKET = r"(p(\W?val(ue)?)?|notes?|remarks?|comments?)\W*"
# What a registry says of an outcome above its table, each with one value.
_PREAMBLE = re.compile(r"(\w+ ){0,2}(title|description|outcome|measure|endpoint|population)\W*")
_MEASURES = {"patients", "responders", "non_responders", "rate"}


def first_measure(rows: list[Row], options: Options) -> Row | None:
    """If the baskets stand in columns, the first row that counts their patients or responses."""
    if options.frequency_column is not None:  # it may be pandas' "0", as a row's label is too
        return None
    start = _label_column(rows)
    measures, has_responses, is_titled = list[Row](), False, False
    is_wide = any(sum(map(cells.is_count, row.cells[start + 1 :])) > 1 for row in rows[:40])
    for row in rows:
        label, rest = row.at(start), [cell for cell in row.cells[start + 1 :] if cell]
        if is_wide and len(rest) == 1 and _PREAMBLE.fullmatch(words(label)):
            continue
        if not any(map(cells.stands_for_count, rest)):
            others = [cell for cell in rest if not (is_unit(cell) or is_total(cell))]
            known = sum(is_known(cell, options) for cell in others)
            is_plain = known > 1 or (known and "basket" in roles(label))
            if is_plain or (known and not has_responses and (label or len(others) > 1)):
                return None  # these are headings of columns
            is_title = not rest and bool({"responders", "rate"} & roles(label).keys())
            is_titled = is_titled or is_title
        elif is_known(label, options) or column_category(label) or _is_outcome(label):
            found = roles(label).keys()
            if found & _MEASURES or not found or responses.category(label):
                measures.append(row)
                has_responses |= is_titled and is_unit(label)  # "ORR", and under it "n (%)"
                has_responses |= "patients" not in found and column_category(label) != "NE"
    return measures[0] if has_responses and measures[0] is not rows[0] else None


def _is_outcome(label: str) -> bool:
    """Yes or no, or ClinicalTrials.gov's name for the row of an outcome."""
    answer = r"^(resp\w* )?(yes|no|true|false)$|^resp\w* [01]$"
    return bool(re.search(f"{answer}|(count of|unit of measure:) participants", words(label)))


def _label_column(rows: list[Row]) -> int:
    starts = [next(k for k, c in enumerate(row.cells) if c) for row in rows if any(row.cells[1:])]
    return min(starts, default=0)


def turn(rows: list[Row], measure: Row, sheet: Sheet, options: Options) -> Table:
    """Baskets as columns become baskets as rows, and section titles become upper headings."""
    start, above = _label_column(rows[:HEAD]), rows[: rows.index(measure)]
    width = max(len(row.cells) for row in rows if any(map(cells.stands_for_count, row.cells)))
    units = [row for row in above if all(is_unit(c) for c in row.cells[start + 1 :] if c)]
    columns = [
        k
        for k in range(start + 1, width)
        if any(cells.is_count(row.at(k)) for row in rows) or any(row.at(k) for row in above[-1:])
        if not any(says_percent(row.at(k)) for row in units)
    ]
    names = next((r for r in above if r not in units and all(r.at(k) for k in columns)), None)
    if names is None or not columns:
        raise InputError(
            f"The baskets seem to stand in columns, but no row above row {measure.number} names "
            "each of them over a count. Give each basket one column, or one row."
        )
    columns = [k for k in columns if not re.fullmatch(_NO_BASKET, words(names.at(k)))]
    if hidden := sheet.hidden_columns.intersection(columns):
        raise InputError(
            f"The basket in column {min(hidden) + 1} is hidden. Say include or skip with "
            f"{remedy('hidden_rows')}."
        )
    sizes = [row for row in units if any("=" in cell for cell in row.cells[start + 1 :])]
    body, sections, section = [], [], ""
    for row in rows[rows.index(names) + 1 :]:
        values = [row.at(k) for k in columns]
        is_measure = roles(row.at(start)).keys() & _MEASURES or column_category(row.at(start))
        if row in units and any(values):
            continue
        if any(re.match(r"\W?\d", v) or cells.stands_for_count(v) for v in values) or (
            is_measure and all(values) and not is_note(row)
        ):
            body.append(row)
            has_ended = len(body) > 1 and body[-2].indented and not row.indented
            sections.append(section or " " * has_ended)
            section = ""
        elif not any(values):
            section = row.at(start)
    headings = join(sections, [row.at(start) for row in body])
    turned = [
        Row(k + 1, [" ".join(r.at(k) for r in [names, *sizes]), *(row.at(k) for row in body)])
        for k in columns
    ]
    sheet.notes.append(f"The baskets stand in columns, with their names in row {names.number}.")
    return Table(
        [options.column("basket") or "basket", *headings], turned, sheet, options, turned=True
    )
