"""Which rows are data. Every other row must be text that cannot be data, or the reading stops."""

import re
from collections.abc import Callable

from ...inference.checks import InputError
from .. import cells
from ..baskets import is_total, name_and_size
from ..formats.sheet import Row
from .table import Table

NOTE = re.compile(
    rf"[{cells.MARKS}#]|\(?[a-z0-9]\) |\[\w\] |(?-i:[a-h]\.? [A-Z][a-z]+ \w)|(notes?|sources?"
    r"|abbreviations?|footnotes?|legend|key|(data )?cut[- ]?off|data (cut|as of|extract\w*)"
    r"|(prepared|generated|created|exported|checked|reviewed|extracted|updated) (by|on|at)"
    r"|program|page \d+|confidential)\b",
    re.I,
)
_PROSE = re.compile(r"[:=;]|\.$|(\S+ ){7}")
# What stands where a count is withheld or unknown.
_PLACEHOLDER = re.compile(r"\W*\d[\W\d]*\w*[\W\d]*|\W{1,3}|n\.?/?[aerdc]\.?|x+|tb[dc]|pending")


def is_note(row: Row) -> bool:
    """Whether the row begins as only a footnote does."""
    return bool(NOTE.match(next(filter(None, row.cells))))


def _is_text(row: Row, counted: list[int], set_apart: bool) -> bool:
    """Text without counts, which stands apart or reads as a note. A name alone is no footnote."""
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
    if any(map(_PLACEHOLDER.fullmatch, values)) or name_and_size(first)[1] is not None:
        return False
    if len(values) == len(counted) > 1 and all(re.fullmatch(r"\w+( \w+)?", v) for v in values):
        return False  # a word for each count, such as "not reported"
    if not all(row.cells[start : start + len(filled)]):  # a note that commas split has no gaps
        return False
    return bool(set_apart or _PROSE.search(" ".join(filled)))


def _section_titles(table: Table, others: list[int]) -> set[int]:
    """A name alone may be a basket without its counts, so it needs a sign of being a title.

    The signs are a grand total that will be checked, several titles from the first row on, a
    colon, and indented rows under it.
    """
    rows, not_data = table.rows, set(others)
    alone = [k for k in others if sum(map(bool, rows[k].cells)) == 1 and not is_note(rows[k])]
    heading = [k for k in alone if k + 1 < len(rows) and k + 1 not in not_data]
    last = next((rows[k] for k in reversed(range(len(rows))) if k not in not_data), rows[0])
    has_total = cells.key(next(filter(None, last.cells))) in ("total", "grandtotal", "overall")
    if has_total or (heading[:1] == [0] and len(heading) > 1):
        return set(heading)
    return {
        k
        for k in heading
        if "".join(rows[k].cells).endswith(":") or (rows[k + 1].indented and not rows[k].indented)
    }


def keep_data(
    table: Table, is_data: Callable[[Row], bool], counted: list[int], *, sections: bool
) -> list[int]:
    """Drop footnotes and section titles, and return the numbers of the titles' rows.

    A row that is neither plainly data nor plainly text is kept, for its cells to be refused.
    """
    rows = table.rows
    others = [k for k, row in enumerate(rows) if not is_data(row)]
    titles = _section_titles(table, others) if sections else set()
    text: list[int] = []
    for k in others:
        set_apart = rows[k].number in table.apart or text[-1:] == [k - 1]
        if k not in titles and _is_text(rows[k], counted, set_apart):
            text.append(k)
    dropped = {*text, *titles}
    table.rows = [row for k, row in enumerate(rows) if k not in dropped] if dropped else rows
    if not table.rows:
        raise InputError("There are headings but no rows of data under them.")
    for row in (rows[k] for k in text):
        if row.number < table.rows[-1].number and not is_note(row):
            if is_total(next(filter(None, row.cells))):
                raise InputError(
                    f"{table.place(row)} is a subtotal that cannot be checked; remove it."
                )
            raise InputError(
                f"{table.place(row)} has an empty count or response, but more data follow it; "
                f"fill it in, or remove the {table.line}. If a second table begins there, keep one."
            )
    if table.sheet.delimited:
        _check_width(table)
    numbers = sorted(rows[k].number for k in titles)
    if numbers:
        table.note(f"Section titles were skipped, in rows {', '.join(map(str, numbers))}.")
    if text:
        first, last = rows[text[0]].number, rows[text[-1]].number
        which = f"Rows {first} to {last} hold" if text[1:] else f"Row {first} holds"
        if text[-1] - text[0] >= len(text):
            which = f"Rows {', '.join(str(rows[k].number) for k in text)} hold"
        table.note(f"{which} no data, only text, which was skipped as a footnote.")
    return numbers


def _check_width(table: Table) -> None:
    width = len(table.headings)
    for row in table.rows:
        if len(row.cells) > width and any(row.cells[width:]):
            raise InputError(
                f"{table.place(row)} has more cells than there are headings. Put quotation marks "
                "around a name or a decimal comma that holds the delimiter."
            )
