"""One tidy table: a heading for each column, rows of equal width, and what was made of them."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field

from ...inference.checks import InputError
from .. import cells, headings
from ..formats.sheet import HEAD, Row, Sheet
from ..options import Options, remedy


@dataclass
class Table:
    """Columns are found by their role. Each use is recorded, so that the rest can be checked."""

    headings: list[str]
    rows: list[Row]
    sheet: Sheet
    options: Options
    labels: list[str] = field(default_factory=list)  # longer names of the columns
    turned: bool = False  # whether these rows are the file's columns
    is_part: bool = False  # whether the user left rows out
    apart: set[int] = field(default_factory=set)  # the rows that follow an empty one
    short: set[int] = field(default_factory=set)  # the rows that were padded
    used: set[int] = field(default_factory=set)

    def note(self, text: str) -> None:
        self.sheet.notes.append(text)

    def warn(self, text: str) -> None:
        self.sheet.warnings.append(text)

    @property
    def line(self) -> str:
        """What a row is in the file."""
        return "column" if self.turned else "row"

    def place(self, row: Row) -> str:
        return f"{self.line.capitalize()} {row.number}"

    def where(self, row: Row, column: int) -> str:
        across = "row" if self.turned else "column"
        return f"{self.place(row)}, {across} {self.name(column)}"

    def name(self, column: int) -> str:
        return repr(self.headings[column] or column + 1)

    def listing(self) -> str:
        start = "The baskets stand in columns, so rows serve as columns" if self.turned else ""
        names = ", ".join(repr(text) for text in self.headings if text)
        return f"{start}: {names}." if start else f"The columns are {names}."

    def values(self, column: int) -> list[str]:
        """The column's first cells that are not empty."""
        return [row.cells[column] for row in self.rows[:HEAD] if row.cells[column]]

    def all_values(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def lines(self, *columns: int) -> set[tuple[str, ...]]:
        """The different combinations of cells in these columns."""
        return set(zip(*map(self.all_values, columns), strict=True))

    def named(self, name: str) -> list[int]:
        """The columns that the user means: by the very heading, or else by one like it."""
        for texts, is_like in (
            (self.headings, str.__eq__),
            (self.headings, headings.is_named),
            (self.labels, headings.is_named),
            (self.headings, lambda text, name: headings.is_named(headings.stem(text), name)),
        ):
            if found := [k for k, text in enumerate(texts) if text and is_like(text, name)]:
                return found
        raise InputError(f"There is no column {name!r}. {self.listing()}")

    def candidates(self, role: str, without: Collection[int] = ()) -> list[int]:
        if (name := self.options.column(role)) is not None:
            found = self.named(name)
        else:
            given = filter(None, map(self.options.column, headings.ROLES))
            taken = {k for name in given for k in self.named(name)}
            fit = {
                k: 2 * headings.roles(text).get(role, 0) or (role in self._label_roles(k))
                for k, text in enumerate(self.headings)
                if k not in taken and k not in without
            }
            if role == "patients":  # "No." may as well number the rows
                fit = {
                    k: v
                    for k, v in fit.items()
                    if cells.key(self.headings[k]) != "no" or (k and self.headings[k][-1] == ".")
                }
            best = max(fit.values(), default=0)
            found = [k for k in fit if fit[k] == best > 0]
        return [k for k in found if not self.is_percent(k)] or found

    def _label_roles(self, column: int) -> dict[str, int]:
        """A label speaks only for a column whose name says nothing."""
        label = "".join(self.labels[column : column + 1])
        return {} if headings.roles(self.headings[column]) else headings.roles(label)

    def one(
        self, role: str, found: list[int], meaning: Callable[[str], Hashable] = str
    ) -> int | None:
        """The one column among these. Several will do only if their cells have one meaning."""
        if found[1:] and any(len(set(map(meaning, line))) > 1 for line in self.lines(*found)):
            names = [self.headings[k] for k in found]
            what = "the denominator" if role == "patients" else f"the {role}"
            option = f"{role}_column" if role != "rate" else "responders_column"
            fix = f"Name one with {remedy(option)}."
            if len(set(names)) == 1:
                fix = "Remove one, or if two tables stand side by side, put one under the other."
            raise InputError(
                f"The columns {' and '.join(map(repr, names))} could each give "
                f"{what.replace('_', ' ')}. Which is meant? {fix}"
            )
        return self.use(found[0]) if found else None

    def column(self, role: str) -> int | None:
        """The one column with this role, if there is any."""
        return self.one(role, self.candidates(role))

    def use(self, column: int) -> int:
        """Every column that bears on the result passes through here."""
        if column in self.used:
            return column
        self.used.add(column)
        for row in [] if self.sheet.delimited else self.rows:  # text has no formulas
            if row.cells[column] == cells.UNCALCULATED:
                raise InputError(
                    f"{self.where(row, column)}: the formula has never been calculated. Open the "
                    "workbook in Excel and save it, or paste the values."
                )
        if column in self.sheet.hidden_columns and not self.turned:
            self.warn(f"The column {self.name(column)} is hidden in the sheet, but was read.")
        return column

    def unused(self) -> list[int]:
        """The columns that hold something and have no role so far."""
        taken = {*self.used, *self.candidates("null_rate")}
        return [
            k for k, text in enumerate(self.headings) if k not in taken and (text or self.values(k))
        ]

    def missing(self, role: str, what: str) -> InputError:
        return InputError(
            f"No column of {what} was found. {self.listing()} Name "
            f"it with {remedy(f'{role}_column')}, or add one."
        )

    def is_said_to_count(self, column: int) -> bool:
        return any(column in self.named(name) for name in self.options.listed("as_count"))

    def is_percent(self, column: int) -> bool:
        """Whether the heading promises percentages, and the cells give no counts with them."""
        texts = [self.headings[column], *self.labels[column : column + 1]]
        return (
            any(map(headings.says_percent, texts))
            and not self.is_said_to_count(column)
            and not any(map(cells.is_sure_count, self.values(column)))
        )

    def holds_counts(self, column: int) -> bool:
        """Whether most cells are counts, and not just the numbers of the rows."""
        values = [value for value in self.values(column) if not cells.is_missing(value)]
        is_numbering = column == 0 and values == [str(k + 1) for k in range(len(values))]
        counts = sum(map(cells.stands_for_count, values))
        return counts > len(values) / 2 and not is_numbering and not self.is_percent(column)
