"""Which rows are data. Every other row must be text that cannot be data, or the reading stops."""

import re
from collections.abc import Callable

from basketlib._core.errors import InputError
from basketlib.reading import cells, vocabulary
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total, name_and_size

_PROSE = re.compile(r"[:=;]|\.$|(\S+ ){7}")


def is_note(row: Row) -> bool:
    """Whether the row begins as only a footnote does."""
    return bool(vocabulary.NOTE.match(row.label))


def _is_text(row: Row, counted: list[int], set_apart: bool) -> bool:
    """Text without counts, which stands apart or reads as a note. A name alone is no footnote."""
    if not row.filled:  # its only cell was in a column that the user left out
        return True
    first, *rest = filled = list(filter(None, row.cells))
    start = row.cells.index(first)
    if row.cells[0].startswith("# "):  # a comment
        return True
    rest = [cell for cell in rest if not re.fullmatch(r"(19|20)\d\d\.?", cell)]
    if any(map(cells.is_count, rest)):
        return False
    if is_note(row) or first.endswith(":"):
        return True
    values = [cells.clean(row.cells[k]) for k in counted if k != start and row.cells[k] in rest]
    if any(map(vocabulary.PLACEHOLDER.fullmatch, values)) or name_and_size(first).size is not None:
        return False
    if len(values) == len(counted) > 1 and all(re.fullmatch(r"\w+( \w+)?", v) for v in values):
        return False  # a word for each count, such as "not reported"
    if not all(row.cells[start : start + len(filled)]):  # a note that commas split has no gaps
        return False
    return bool(set_apart or _PROSE.search(" ".join(filled)))


def _section_titles(table: HeadedTable, others: list[int]) -> set[int]:
    """A name alone may be a basket without its counts, so it needs a sign of being a title.

    The signs are a grand total that will be checked, several titles from the first row on, a
    colon, and indented rows under it.
    """
    rows, not_data = table.rows, set(others)
    alone = [k for k in others if rows[k].filled == 1 and not is_note(rows[k])]
    heading = [k for k in alone if k + 1 < len(rows) and k + 1 not in not_data]
    last = next((rows[k] for k in reversed(range(len(rows))) if k not in not_data), rows[0])
    has_total = cells.lookup_key(last.label) in ("total", "grandtotal", "overall")
    if has_total or (heading[:1] == [0] and len(heading) > 1):
        return set(heading)
    return {
        k
        for k in heading
        if "".join(rows[k].cells).endswith(":") or (rows[k + 1].indented and not rows[k].indented)
    }


def keep_data(
    table: HeadedTable, is_data: Callable[[Row], bool], counted: list[int], *, sections: bool
) -> None:
    """Drop footnotes and section titles.

    A row that is neither plainly data nor plainly text is kept, for its cells to be refused.
    """
    rows = table.rows
    others = [k for k, row in enumerate(rows) if not is_data(row)]
    titles = _section_titles(table, others) if sections and rows else set()
    text: list[int] = []
    for k in others:
        set_apart = rows[k].number in table.after_gap or text[-1:] == [k - 1]
        if k not in titles and _is_text(rows[k], counted, set_apart):
            text.append(k)
    dropped = {*text, *titles}
    table.rows = [row for k, row in enumerate(rows) if k not in dropped] if dropped else rows
    if not table.rows:
        raise InputError("There are headings but no rows of data under them.")
    for k in text:
        _check_is_footnote(table, rows[k])
    if table.sheet.delimited:
        _check_width(table)
    table.section_titles = sorted(rows[k].number for k in titles)
    if titles:
        numbers = ", ".join(map(str, table.section_titles))
        table.note(f"Section titles were skipped, in rows {numbers}.")
    if text:
        table.note(f"{_which(rows, text)} no data, only text, which was skipped as a footnote.")


def _check_is_footnote(table: HeadedTable, row: Row) -> None:
    """Text among the data may be a row that has lost its counts."""
    if row.number > table.rows[-1].number or is_note(row):
        return
    if is_total(row.label):
        raise InputError(
            f"{table.place(row)} is a subtotal that cannot be checked. Leave it out with "
            f"{table.leave_out_option(row)}."
        )
    raise InputError(
        f"{table.place(row)} has an empty count or response, but more data follow it; fill it in. "
        f"If it stands for no patients, leave it out with {table.leave_out_option(row)}. "
        "If a second table begins there, keep only one."
    )


def _which(rows: list[Row], chosen: list[int]) -> str:
    numbers = [rows[k].number for k in chosen]
    if len(chosen) == 1:
        return f"Row {numbers[0]} holds"
    if chosen[-1] - chosen[0] < len(chosen):
        return f"Rows {numbers[0]} to {numbers[-1]} hold"
    return f"Rows {', '.join(map(str, numbers))} hold"


def _check_width(table: HeadedTable) -> None:
    width = len(table.headings)
    for row in table.rows:
        if len(row.cells) > width and any(row.cells[width:]):
            raise InputError(
                f"{table.place(row)} has more cells than there are headings. Put quotation marks "
                "around a name or a decimal comma that holds the delimiter."
            )
