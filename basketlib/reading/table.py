"""The table within a sheet: its headings, what each column holds, and its rows of data."""

import itertools
import re
from collections.abc import Callable, Iterator

from ..inference.checks import InputError
from . import cells
from .headings import column_category, find_headings, is_identifier, matches
from .options import Options, remedy
from .sources import HEAD, Row, Sheet

_FOOTNOTE_MARK = re.compile(
    r"[*†‡§#¹²³ᵃᵇᶜᵈ]|\(?[a-z0-9]\) |\[\w\] |(notes?|sources?|abbreviations?|footnotes?|data cut)\b",
    re.I,
)
_PROSE = re.compile(r"[:=;]|\.$|(\S+ ){7}")


def _is_footnote(row: Row, set_apart: bool) -> bool:
    """Text without counts, which stands apart or reads as a note. A name alone is no footnote."""
    filled = list(filter(None, row.cells))
    rest = [cell for cell in filled[1:] if not re.fullmatch(r"(19|20)\d\d\.?", cell)]
    if any(cells.is_count(cell) or cells.is_date(cell) for cell in rest):
        return False
    start = row.cells.index(filled[0])
    if not all(row.cells[start : start + len(filled)]):  # a note that commas split has no gaps
        return False
    return bool(set_apart or _PROSE.search(" ".join(filled)) or _FOOTNOTE_MARK.match(filled[0]))


class Table:
    """Columns are found by their role, and each use is recorded for the notes."""

    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.options, self.notes, self.used = options, list(sheet.notes), set[int]()
        head = list(itertools.islice(sheet.rows, HEAD))
        index, known = find_headings(head, options)
        if not known:
            raise InputError(
                "No row of headings was found. Head the columns basket, patients and responders, "
                f"or name yours with {remedy('basket_column')} and the like."
            )
        self.headings, self.sample = list(head[index].cells), head[index + 1 :]
        if index:
            self.notes.append(
                f"The headings are in row {head[index].number}; the text above was skipped."
            )
        self._join_second_row()
        if not self.sample:
            raise InputError("There are headings but no rows of data under them.")
        self._delimited = sheet.delimited
        if sheet.delimited and self._has_unheaded_row_names():
            self.headings.insert(0, "")
        self._rows = itertools.chain(self.sample, sheet.rows)

    def _join_second_row(self) -> None:
        """Units such as n and %, or headings such as CR and PR, may stand in a row of their own."""
        lower = self.sample[0].cells if self.sample else []
        if (
            lower
            and all(cells.key(cell) in ("", "n", "no") for cell in lower)
            and "%" in "".join(lower)
        ):
            units = itertools.zip_longest(self.headings, lower, fillvalue="")
            self.headings = [f"{h} %" if h and unit.strip("()") == "%" else h for h, unit in units]
            self.sample = self.sample[1:]
        if sum(bool(column_category(cell)) for cell in lower) > 1 and not any(
            map(cells.is_count, lower)
        ):
            pairs = list(itertools.zip_longest(self.headings, lower, fillvalue=""))
            if any(above and not below for above, below in pairs) and any(
                below and not above for above, below in pairs
            ):
                self.headings, self.sample = (
                    [below or above for above, below in pairs],
                    self.sample[1:],
                )

    def _has_unheaded_row_names(self) -> bool:
        """R's write.table numbers the rows, and gives that column no heading."""
        return not is_identifier(self.headings[0]) and all(
            len(row.cells) == len(self.headings) + 1 and row.cells[-1] and row.cells[0] == str(k)
            for k, row in enumerate(self.sample, start=1)
        )

    def candidates(self, role: str) -> list[int]:
        found = [
            k for k, text in enumerate(self.headings) if text and matches(text, role, self.options)
        ]
        named = getattr(self.options, f"{role}_column", None)
        if named is not None:
            if not found:
                raise InputError(f"There is no column {named!r}. {self.listing()}")
            return [k for k in found if self.headings[k] == named] or found
        taken = {
            v for k, v in vars(self.options).items() if k.endswith("_column") and v is not None
        }
        found = [
            k
            for k in found
            if cells.key(self.headings[k]) not in {cells.key(str(v)) for v in taken}
        ]
        return [k for k in found if not self.is_percent(k)] or found

    def column(self, role: str) -> int | None:
        """The one column with this role, if there is any."""
        found = self.candidates(role)
        if role == "id" and self.options.id_column is None:  # CDISC data have both
            found = [k for k in found if cells.key(self.headings[k]) == "usubjid"] or found
        if len(found) > 1:
            names = [self.headings[k] for k in found]
            what = {"patients": "the denominator", "id": "the patient"}.get(role, f"the {role}")
            option = f"{role}_column" if role != "rate" else "responders_column"
            fix = "Remove one." if len(set(names)) == 1 else f"Name one with {remedy(option)}."
            raise InputError(
                f"The columns {' and '.join(map(repr, names))} could each give "
                f"{what.replace('_', ' ')}. Which is meant? {fix}"
            )
        self.used.update(found)
        return found[0] if found else None

    def missing(self, role: str, what: str) -> InputError:
        return InputError(
            f"No column of {what} was found. {self.listing()} Name "
            f"it with {remedy(f'{role}_column')}."
        )

    def is_percent(self, column: int) -> bool:
        """Whether the heading promises a percentage, and no count as in "n (%)"."""
        heading = cells.clean(self.headings[column])
        return "%" in heading and not re.search(r"\b(n|no|number)\b", heading)

    def listing(self) -> str:
        return f"The columns are {', '.join(repr(text) for text in self.headings if text)}."

    def where(self, row: Row, column: int) -> str:
        return f"Row {row.number}, column {self.headings[column] or column + 1!r}"

    def values(self, column: int) -> list[str]:
        """The column's first cells that are not empty."""
        return [row.cells[column] for row in self.sample if any(row.cells[column : column + 1])]

    def rows(self, is_data: Callable[[Row], bool]) -> Iterator[Row]:
        """The rows under the headings, padded to their width, without the footnotes."""
        width, previous, skipped = len(self.headings), self.sample[0].number - 1, list[int]()
        for row in self._rows:
            row = Row(row.number, row.cells + [""] * (width - len(row.cells)))
            gap, previous = row.number > previous + 1, row.number
            if row.cells[:width] == self.headings:  # repeated where files were joined
                continue
            if not is_data(row):
                if row.cells[0].startswith("# "):  # a comment, which may stand anywhere
                    continue
                if _is_footnote(row, gap or bool(skipped)):
                    skipped.append(row.number)
                    continue
            if skipped:
                raise InputError(
                    f"Row {skipped[0]} has an empty count or response, but more data follow it; "
                    "fill it in, or remove the row."
                )
            if self._delimited and any(row.cells[width:]):
                raise InputError(
                    f"Row {row.number} has more cells than there are headings. Put quotation marks "
                    "around a name or a decimal comma that holds the delimiter."
                )
            yield row
        if skipped:
            rows = (
                f"Row {skipped[0]} holds"
                if len(skipped) == 1
                else f"Rows {skipped[0]} to {skipped[-1]} hold"
            )
            self.notes.append(f"{rows} no data, only text, which was skipped as a footnote.")

    def unused(self) -> list[int]:
        """The columns with a heading that have no role so far."""
        taken = {*self.used, *self.candidates("null_rate")}
        return [k for k, text in enumerate(self.headings) if text and k not in taken]

    def note_unused(self) -> None:
        if unused := [self.headings[k] for k in self.unused()]:
            self.notes.append(f"Columns that were not used: {', '.join(unused)}.")
