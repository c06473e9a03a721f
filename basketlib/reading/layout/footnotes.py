"""Which rows are data. Every other row must be text that cannot be data, or the reading stops."""

import re
from collections.abc import Callable

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.reading import cells, vocabulary
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import name_and_size

_PROSE = re.compile(r"[:=;]|\.$|(\S+ ){7}")
_YEAR = re.compile(r"(19|20)\d\d\.?")


def is_note(row: Row) -> bool:
    """Whether the row begins as only a footnote does."""
    return bool(vocabulary.NOTE.match(row.label))


def _is_text(row: Row, counted: list[int], set_apart: bool) -> bool:
    """Whether a row is text without counts, which stands apart or reads as a note.

    A name alone is no footnote. `counted` are the columns in which data have their counts.
    """
    if not row.filled:  # its only cell was in a column that the user left out
        return True
    if row.cells[0].startswith("# "):  # a comment
        return True
    filled = list(filter(None, row.cells))
    rest = [cell for cell in filled[1:] if not _YEAR.fullmatch(cell)]
    if any(map(cells.is_count, rest)):
        return False
    if is_note(row) or row.label.endswith(":"):
        return True
    values = [cells.clean(row.cells[k]) for k in counted if k != row.start and row.cells[k] in rest]
    has_size = name_and_size(row.label).size is not None
    if has_size or any(map(vocabulary.PLACEHOLDER.fullmatch, values)):
        return False
    fills_counts = len(counted) > 1 and len(values) == len(counted)
    if fills_counts and all(re.fullmatch(r"\w+( \w+)?", value) for value in values):
        return False  # a word for each count, such as "not reported"
    has_gaps = not all(row.cells[row.start : row.start + len(filled)])
    if has_gaps:  # a note that commas split has none
        return False
    return set_apart or _PROSE.search(" ".join(filled)) is not None


def _section_titles(table: HeadedTable, others: list[int]) -> set[int]:
    """Which of the `others`, the positions of the rows that are no data, are titles of sections.

    A name alone may be a basket without its counts, so it needs a sign of being a title. The signs
    are a grand total that will be checked, several titles from the first row on, a colon, and
    indented rows under it.
    """
    rows = table.rows
    not_data = set(others)
    alone = [k for k in others if rows[k].filled == 1 and not is_note(rows[k])]
    over_data = [k for k in alone if k + 1 < len(rows) and k + 1 not in not_data]
    last = next((rows[k] for k in reversed(range(len(rows))) if k not in not_data), rows[0])
    has_total = cells.lookup_key(last.label) in ("total", "grandtotal", "overall")
    are_several_from_start = len(over_data) > 1 and over_data[0] == 0
    if has_total or are_several_from_start:
        return set(over_data)
    return {
        k
        for k in over_data
        if rows[k].label.endswith(":") or (rows[k + 1].indented and not rows[k].indented)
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
        follows_text = bool(text) and text[-1] == k - 1
        set_apart = follows_text or rows[k].number in table.after_gap
        if k not in titles and _is_text(rows[k], counted, set_apart):
            text.append(k)
    dropped = {*text, *titles}
    table.rows = [row for k, row in enumerate(rows) if k not in dropped]
    if not table.rows:
        raise InputError("There are headings but no rows of data under them.")
    for k in text:
        _check_is_footnote(table, rows[k])
    if table.sheet.delimited:
        _check_width(table)
    table.section_titles = {rows[k].number: rows[k].label for k in sorted(titles)}
    if text:
        numbers = words.sizes([rows[k].number for k in text])
        table.note(f"Rows that hold only text were skipped as footnotes: {numbers}.")


def _check_is_footnote(table: HeadedTable, row: Row) -> None:
    """Ask about text among the data, as it may be a row that has lost its counts."""
    if row.number > table.rows[-1].number or is_note(row):
        return
    table.ask(
        f"{table.place(row)} has an empty count or response, but more data follow it; fill it in. "
        f"If it is a subtotal or a title, leave it out with {table.leave_out_option(row)}. "
        "If a second table begins there, keep only one."
    )


def _check_width(table: HeadedTable) -> None:
    width = len(table.headings)
    for row in table.rows:
        if any(row.cells[width:]):
            raise InputError(
                f"{table.place(row)} has more cells than there are headings. Put quotation marks "
                "around a name or a decimal comma that holds the delimiter."
            )
