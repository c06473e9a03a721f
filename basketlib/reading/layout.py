"""The second step: wherever the headings stand, and whichever way the table runs, one `Table`."""

import itertools
import re
from collections import Counter

from ..inference.checks import InputError
from . import cells, responses
from .baskets import is_total
from .headings import column_category, is_known, is_unit, roles, says_count, says_percent, words
from .options import Options, remedy
from .rows import is_note
from .sheet import HEAD, Row, Sheet
from .table import Table

# An upper heading with these words changes the meaning of those under it.
_QUALIFIER = re.compile(r"unconfirmed|prior|previous|baseline|\bnon?[- ]?respon")
_MEASURES = {"patients", "responders", "non_responders", "rate"}


def score(rows: list[Row], options: Options) -> int:
    """How well the first rows of a sheet pass for trial data; 0 if they do not."""
    return 2 if _first_measure(rows, options) else _find_headings(rows, options)[1]


def tidy(sheet: Sheet, options: Options) -> Table:
    rows = [row for row in sheet.rows[:HEAD] if not _is_rule(row)] + sheet.rows[HEAD:]
    if measure := _first_measure(rows[:HEAD], options):
        return _turn(rows, measure, sheet, options)
    index, known = (0, 1) if sheet.labels else _find_headings(rows[:HEAD], options)
    if not known:
        raise InputError(
            "No row of headings was found. Head the columns basket, patients and responders, "
            f"or name yours with {remedy('basket_column')} and the like."
        )
    first, last, headings = index, index, rows[index].cells
    if index and _is_upper(rows[index - 1], rows[index]):
        first, headings = index - 1, _join(rows[index - 1].cells, headings)
    while last + 1 < len(rows) and _is_lower(headings, rows[last + 1].cells, options):
        last, headings = last + 1, _join(headings, rows[last + 1].cells)
    table = Table(list(headings), rows[last + 1 :], sheet, options, sheet.labels)
    _account_for_titles(table, rows[:first], rows[first])
    if table.rows and _is_labels(headings, table.rows[0].cells):
        table.note(f"Row {table.rows[0].number} holds the labels of the columns, and was skipped.")
        table.labels = table.rows.pop(0).cells[: len(headings)]
    if not table.rows:
        raise InputError("There are headings but no rows of data under them.")
    if not sheet.delimited:
        width = max(len(row.cells) for row in table.rows[:HEAD])
        table.headings += [""] * (width - len(headings))
    elif _has_row_names(headings, table.rows[:HEAD]):
        table.headings.insert(0, "")
    _square(table, rows[first : last + 1])
    return table


def _is_rule(row: Row) -> bool:
    return bool(re.fullmatch(r"[-=_:+| ]*[-=_]{4}[-=_:+| ]*", "".join(row.cells)))


def _at(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _known(row: Row, below: list[Row], options: Options) -> int:
    """How many cells are known headings. Data hold words such as PR and Y too."""
    if sum(map(bool, row.cells)) < 2:
        return 0
    known, categories, unknown, digits = 0, 0, 0, 0
    for k, cell in enumerate(row.cells):
        is_role = bool(cell) and is_known(cell, options)
        if not (is_role or (cell and (column_category(cell) or responses.category(cell)))):
            unknown += bool(cell)
            continue
        under = [_at(other, k) for other in below if other.cells != row.cells]
        has_counts = any(map(cells.is_count, under))
        if cell.isdigit():
            digits += has_counts
        elif is_role:
            known += has_counts or (cell not in under and cell.upper() not in ("Y", "N"))
        else:
            categories += has_counts
    categories += digits if digits == 2 and not unknown else 0  # R's table() of 0 and 1
    has_name = any(is_known(c, options) and not responses.category(c) for c in row.cells if c)
    if not has_name and any(_is_like(row, other) for other in below[:5]):
        return 0
    return known + categories if known or categories > 1 else 0


def _is_like(row: Row, other: Row) -> bool:
    """Whether two rows share a word, or a code such as P01 and P02, as rows of patients do."""
    return row.cells != other.cells and any(
        re.sub(r"\d", "0", a) == re.sub(r"\d", "0", b) and len(a) > 1
        for a, b in zip(row.cells, other.cells, strict=False)
    )


def _find_headings(rows: list[Row], options: Options) -> tuple[int, int]:
    """The first row that reads as headings, and how many of its cells are known ones."""
    scores: dict[int, int] = {}
    for least, comments in ((2, False), (2, True), (1, False)):
        for index, row in enumerate(rows):
            if comments or not re.match(r"#.", row.cells[0]):
                if index not in scores:
                    scores[index] = _known(row, rows[index + 1 : index + 20], options)
                # A lone known word far down a list is a patient's cell, not a heading.
                is_late = least == 1 and any(_is_as_full(above, row) for above in rows[:index])
                if scores[index] >= least and not is_late:
                    return index, scores[index]
    return 0, 0


def _is_as_full(row: Row, other: Row) -> bool:
    return sum(map(bool, row.cells)) >= max(3, sum(map(bool, other.cells)))


def _is_upper(row: Row, headings: Row) -> bool:
    """Whether the row above the headings spans some of them, and is not a title."""
    start = next(k for k, cell in enumerate(headings.cells) if cell)
    first = next(k for k, cell in enumerate(row.cells) if cell)
    spans = first > start or (first < start and sum(map(bool, row.cells)) > 1)
    return (
        row.number + 1 == headings.number
        and not any(map(cells.is_count, row.cells))
        and (spans or "basket" in roles(row.cells[first]))
    )


def _is_lower(upper: list[str], lower: list[str], options: Options) -> bool:
    """Units such as n and %, or headings such as CR and PR, may stand in a row of their own."""
    pairs = [
        (above, "" if below == above else below)  # a merged cell stands in both rows
        for above, below in itertools.zip_longest(upper, lower, fillvalue="")
    ]
    own = [below for _, below in pairs if below]
    if not own or not any(above and not below for above, below in pairs):
        return False
    if all(map(is_unit, own)):
        return True
    if own == lower[:1]:  # pandas puts the name of a cross-table's index in a row of its own
        return "basket" in roles(own[0]) and not any("basket" in roles(text) for text in upper)
    known = [c for c in own if is_unit(c) or is_known(c, options) or responses.category(c)]
    return (
        len(known) > 1
        and not any(cells.is_count(cell) and not is_unit(cell) for cell in own)
        and any(below and not above for above, below in pairs)
    )


def _join(upper: list[str], lower: list[str]) -> list[str]:
    """One heading a column. An upper heading spans the empty cells to its right."""
    joined, span, times = [], "", Counter(lower)
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        span = above or (span if below else "")
        if not below or below == above or not span:
            joined.append(below or above)
        elif is_unit(below):
            is_size = below == "N" and (not above or times["n"]) and times["N"] == 1
            stands_alone = is_size or "ci" in words(below) or "basket" in roles(span)
            joined.append(below if stands_alone and "n" not in below else f"{span} {below}")
        else:
            is_answer = responses.category(below) in ("Y", "N") and len(below) < 6
            qualifies = times[below] > 1 or is_answer or bool(_QUALIFIER.search(words(span)))
            qualifies = qualifies and not re.search("column labels|^best", words(span))
            is_rate = says_percent(span) and not (says_count(below) or "patients" in roles(below))
            joined.append(f"{span} " * qualifies + below + " %" * is_rate)
    return joined


def _is_labels(headings: list[str], row: list[str]) -> bool:
    """SAS and REDCap can write the variables' labels under their names."""
    pairs = zip(headings, row, strict=False)
    same = [roles(above).keys() & roles(below).keys() for above, below in pairs]
    return not any(map(cells.is_count, row)) and (
        any("id" in found for found in same) or sum(map(bool, same)) > 1
    )


def _has_row_names(headings: list[str], rows: list[Row]) -> bool:
    """R's write.table gives the column of row names no heading."""
    if not all(len(row.cells) == len(headings) + 1 for row in rows):
        return False
    names, first = [row.cells[0] for row in rows], roles(headings[0])
    if len(set(names)) < len(names) or not any(row.cells[-1] for row in rows):
        return False
    if not all(name.isdigit() for name in names):
        return not any("basket" in roles(text) for text in headings) and "id" not in first
    if "id" in first:  # the numbers may be the patients', with a last column that has no heading
        found = [k for k, text in enumerate(headings) if "response" in roles(text)]
        return any(not responses.category(row.cells[k]) for k in found for row in rows[:1])
    counted = names == [str(k + 1) for k in range(len(names))]
    return counted or not any(cells.is_count(row.cells[1]) for row in rows)


def _account_for_titles(table: Table, titles: list[Row], first: Row) -> None:
    if titles:
        table.note(f"The headings are in row {first.number}; the text above was skipped.")
    for row in titles:
        counts = [c for c in row.cells if cells.is_count(c) and not re.fullmatch(r"20\d\d", c)]
        if len(counts) > 1 and not row.cells[0].startswith("#"):
            table.warn(
                f"Row {row.number} holds counts, but is above the headings and was not read."
            )
            break


def _square(table: Table, heading_rows: list[Row]) -> None:
    """Pad the rows, and drop the headings that are repeated where pages or files were joined."""
    width, previous, rows = len(table.headings), table.rows[0].number, []
    repeats = [row.cells + [""] * (width - len(row.cells)) for row in heading_rows]
    for row in table.rows:
        if row.number > previous + 1:
            table.apart.add(row.number)
        previous = row.number
        if len(row.cells) < width:
            table.short.add(row.number)
            row.cells.extend([""] * (width - len(row.cells)))
        if row.cells not in repeats:
            rows.append(row)
    table.rows = rows


def _first_measure(rows: list[Row], options: Options) -> Row | None:
    """If the baskets stand in columns, the first row that counts their patients or responses."""
    start = _label_column(rows)
    measures, has_responses, is_titled = list[Row](), False, False
    for row in rows:
        label, rest = _at(row, start), [cell for cell in row.cells[start + 1 :] if cell]
        if not any(map(cells.is_count, rest)):
            others = [cell for cell in rest if not (is_unit(cell) or is_total(cell))]
            if (
                not has_responses
                and any(is_known(cell, options) for cell in others)
                and (label or len(others) > 1)
            ):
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
    return bool(
        re.search(
            r"^(resp\w* )?(yes|no|true|false)$|^resp\w* [01]$|count of participants", words(label)
        )
    )


def _label_column(rows: list[Row]) -> int:
    starts = [next(k for k, c in enumerate(row.cells) if c) for row in rows if any(row.cells[1:])]
    return min(starts, default=0)


def _turn(rows: list[Row], measure: Row, sheet: Sheet, options: Options) -> Table:
    """Baskets as columns become baskets as rows, and section titles become upper headings."""
    start, above = _label_column(rows[:HEAD]), rows[: rows.index(measure)]
    width = max(len(row.cells) for row in rows if any(map(cells.is_count, row.cells)))
    units = [row for row in above if all(is_unit(c) for c in row.cells[start + 1 :] if c)]
    columns = [
        k
        for k in range(start + 1, width)
        if any(cells.is_count(_at(row, k)) for row in rows)
        or any(_at(row, k) for row in above[-1:])
        if not any(says_percent(_at(row, k)) for row in units)
    ]
    names = next((r for r in above if r not in units and all(_at(r, k) for k in columns)), None)
    if names is None or not columns:
        raise InputError(
            f"The baskets seem to stand in columns, but no row above row {measure.number} names "
            "each of them over a count. Give each basket one column, or one row."
        )
    columns = [k for k in columns if not re.fullmatch(r"p(\W?val(ue)?)?\W*", words(_at(names, k)))]
    if hidden := sheet.hidden_columns.intersection(columns):
        raise InputError(
            f"The basket in column {min(hidden) + 1} is hidden. Say include or skip with "
            f"{remedy('hidden_rows')}."
        )
    sizes = [row for row in units if any("=" in cell for cell in row.cells[start + 1 :])]
    body, sections, section = [], [], ""
    for row in rows[rows.index(names) + 1 :]:
        values = [_at(row, k) for k in columns]
        is_measure = roles(_at(row, start)).keys() & _MEASURES or column_category(_at(row, start))
        if row in units and any(values):
            continue
        if any(re.match(r"\W?\d", v) for v in values) or (
            is_measure and all(values) and not is_note(row)
        ):
            body.append(row)
            sections.append(section)
            section = ""
        elif not any(values):
            section = _at(row, start)
    headings = _join(sections, [_at(row, start) for row in body])
    turned = [
        Row(k + 1, [" ".join(_at(r, k) for r in [names, *sizes]), *(_at(row, k) for row in body)])
        for k in columns
    ]
    sheet.notes.append(f"The baskets stand in columns, with their names in row {names.number}.")
    return Table(["", *headings], turned, sheet, options, turned=True)
