"""One tidy table: a heading for each column, rows of equal width, and what was made of them."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses
from basketlib.reading.formats.sheet import HEAD, Row, Sheet
from basketlib.reading.options import Options, remedy
from basketlib.reading.vocabulary import RECIST


@dataclass
class HeadedTable:
    """Columns are found by their role. Each use is recorded, so that the rest can be checked."""

    headings: list[str]
    rows: list[Row]
    sheet: Sheet
    options: Options
    labels: list[str] = field(default_factory=list)  # longer names of the columns
    is_transposed: bool = False  # whether these rows are the file's columns
    section_titles: list[int] = field(default_factory=list)  # the rows that held them
    left_out_rows: list[Row] = field(default_factory=list)  # the rows that the user left out
    left_out_columns: dict[str, dict[int, str]] = field(
        default_factory=dict
    )  # cells, by heading and row
    after_gap: set[int] = field(default_factory=set)  # the rows that follow an empty one
    padded: set[int] = field(default_factory=set)  # the rows that were padded
    marked_as_basket: set[int] = field(default_factory=set)  # the rows that are marked as baskets
    used: set[int] = field(default_factory=set)

    def note(self, text: str) -> None:
        self.sheet.notes.append(text)

    def warn(self, text: str) -> None:
        self.sheet.warnings.append(text)

    @property
    def row_word(self) -> str:
        """What a row is in the file."""
        return "column" if self.is_transposed else "row"

    @property
    def column_word(self) -> str:
        """What a column is in the file."""
        return "row" if self.is_transposed else "column"

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def place(self, row: Row) -> str:
        return f"{self.row_word.capitalize()} {row.number}"

    def where(self, row: Row, column: int) -> str:
        return f"{self.place(row)}, {self.called(column)}"

    def name(self, column: int) -> str:
        return repr(self.headings[column] or column + 1)

    def called(self, column: int) -> str:
        return f"{self.column_word} {self.name(column)}"

    def list_columns(self) -> str:
        names = ", ".join(repr(text) for text in self.headings if text)
        if self.is_transposed:
            return f"The baskets stand in columns, so rows serve as columns: {names}."
        return f"The columns are {names}."

    def leave_out_option(self, *rows: Row) -> str:
        """The option that leaves out these rows. It goes by their numbers, so it quotes no cell."""
        return remedy("leave_out", *(self.place(row).lower() for row in rows))

    def option_for(self, role: str, column: int) -> str:
        return remedy(f"{role}_column", self.headings[column])

    def first_values(self, column: int) -> list[str]:
        """The column's first cells that are not empty."""
        return [row.cells[column] for row in self.rows[:HEAD] if row.cells[column]]

    def all_values(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def count_at(self, row: Row, column: int) -> cells.Count:
        percent_first = headings.says_percent_first(self.headings[column])
        return cells.parse_count(
            row.cells[column], self.where(row, column), percent_first=percent_first
        )

    def numbers(self, column: int) -> list[int]:
        """The column's counts, with 0 for a cell that has none."""
        return [
            self.count_at(row, column).value if cells.is_count(row.cells[column]) else 0
            for row in self.rows
        ]

    def sums(self, columns: list[int]) -> list[int]:
        """Each row's counts in these columns, added up."""
        return [sum(line) for line in zip(*map(self.numbers, columns), strict=True)]

    def combinations(self, *columns: int) -> set[tuple[str, ...]]:
        """The different combinations of cells in these columns."""
        return set(zip(*map(self.all_values, columns), strict=True))

    def headed(self, name: str) -> list[int]:
        """The columns that the user means: by the very heading, or else by one like it."""
        for texts, is_like in (
            (self.headings, str.__eq__),
            (self.headings, headings.matches_name),
            (self.labels, headings.matches_name),
            (self.headings, lambda text, name: headings.matches_name(headings.stem(text), name)),
        ):
            if found := [k for k, text in enumerate(texts) if text and is_like(text, name)]:
                return found
        return []

    def named(self, name: str) -> list[int]:
        if found := self.headed(name):
            return found
        raise InputError(f"There is no column {name!r}. {self.list_columns()}")

    def given(self) -> set[int]:
        """The columns that the user named for some role."""
        names = filter(None, map(self.options.column, headings.ROLES))
        return {k for name in names for k in self.named(name)}

    def candidates(self, role: str, without: Collection[int] = ()) -> list[int]:
        """The columns that the user named for a role, or else whose headings fit it best."""
        if (name := self.options.column(role)) is not None:
            found = self.named(name)
        else:
            taken = {*self.given(), *without}
            fit = {k: self._fit(k, role) for k in self.columns if k not in taken}
            best = max(fit.values(), default=0)
            found = [k for k in fit if fit[k] == best > 0]
        return [k for k in found if not self.is_percent(k)] or found

    def _fit(self, column: int, role: str) -> int:
        heading = self.headings[column]
        may_number_rows = cells.lookup_key(heading) == "no" and not (
            column and heading.endswith(".")
        )
        if role == "patients" and may_number_rows:
            return 0
        if found := headings.roles(heading):
            return 2 * found.get(role, 0)
        # A label speaks only for a column whose name says nothing, and counts for less.
        return int(role in headings.roles(self.label(column)))

    def label(self, column: int) -> str:
        return "".join(self.labels[column : column + 1])

    def only_column(
        self, role: str, found: list[int], meaning: Callable[[str], Hashable] = str
    ) -> int | None:
        """The one column among these. Several will do only if their cells have one meaning."""
        if found[1:] and any(
            len(set(map(meaning, line))) > 1 for line in self.combinations(*found)
        ):
            names = [self.headings[k] for k in found]
            what = "the denominator" if role == "patients" else f"the {role}"
            option = f"{role}_column" if role != "rate" else "responders_column"
            fix = f"Name one with {remedy(option)}."
            if len(set(names)) == 1:
                fix = "Remove one, or if two tables stand side by side, put one under the other."
            raise InputError(
                f"The {self.column_word}s {' and '.join(map(repr, names))} could each give "
                f"{what.replace('_', ' ')}. Which is meant? {fix}"
            )
        return self.use(found[0]) if found else None

    def column(self, role: str) -> int | None:
        """The one column with this role, if there is any."""
        return self.only_column(role, self.candidates(role))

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
        if column in self.sheet.hidden_columns and not self.is_transposed:
            self.warn(f"The column {self.name(column)} is hidden in the sheet, but was read.")
        return column

    def drop(self, column: int) -> None:
        """Empty a column, so that the others keep their numbers."""
        if self.headings[column]:
            self.note(f"The {self.called(column)} was left out, as asked.")
            self.left_out_columns[self.headings[column]] = {
                r.number: r.cells[column] for r in self.rows
            }
        self.headings[column] = ""
        self.labels = [text if k != column else "" for k, text in enumerate(self.labels)]
        for row in self.rows + self.left_out_rows:
            row.clear(column)

    def unused(self) -> list[int]:
        """The columns that hold something and have no role so far."""
        taken = {*self.used, *self.candidates("null_rate")}
        return [
            k
            for k, text in enumerate(self.headings)
            if k not in taken and (text or self.first_values(k))
        ]

    def no_column_error(self, role: str, what: str, fitting: Collection[int] = ()) -> InputError:
        fix = self.how_to_name(role, what, fitting)
        return InputError(f"No column of {what} was found. {self.list_columns()} {fix}")

    def how_to_name(self, role: str, what: str, fitting: Collection[int]) -> str:
        """`fitting` are the columns whose values and headings leave that role open to them."""
        offer = self.offer(role, what, fitting)
        return f"{offer} Otherwise add a column." if offer else f"Add a column of {what}."

    def offer(self, role: str, what: str, fitting: Collection[int]) -> str:
        """The option that gives one of these columns the role. Without any, nothing."""
        if not (names := [self.name(k) for k in fitting if self.headings[k]]):
            return ""
        return f"If {' or '.join(names)} holds the {what}, name it with {remedy(f'{role}_column')}."

    def may_quote(self, text: str) -> bool:
        """Terms of the field and the labels of values are no identifiers or free text."""
        return responses.is_quotable(text) or text in self.sheet.value_labels

    def is_declared_missing(self, column: int, text: str) -> bool:
        """Whether a cell is the label of a code that SPSS or Stata has as missing."""
        return not self.is_transposed and text in self.sheet.missing_labels.get(column, ())

    def empty_declared_missing(self, column: int) -> None:
        for row in self.rows if self.sheet.missing_labels.get(column) else []:
            if self.is_declared_missing(column, row.cells[column]):
                row.clear(column)

    def is_said_to_count(self, column: int) -> bool:
        return any(column in self.named(name) for name in self.options.listed("as_count"))

    def is_percent(self, column: int) -> bool:
        """Whether the heading promises percentages, and the cells give no counts with them."""
        texts = [self.headings[column], self.label(column)]
        return (
            any(map(headings.says_percent, texts))
            and not self.is_said_to_count(column)
            and not self.has_sure_counts(column)
        )

    def may_be_percentages(self, column: int, sizes: list[int]) -> bool:
        """Whether each number is a percentage that a basket of that size can have."""
        numbers = self.numbers(column)
        if not any(numbers) or self.has_sure_counts(column):
            return False
        return all(map(cells.is_possible_percent, numbers, sizes))

    def has_sure_counts(self, column: int) -> bool:
        """Whether some cell gives a count together with its denominator or its percentage."""
        return any(map(cells.is_sure_count, self.first_values(column)))

    def holds_counts(self, column: int) -> bool:
        """Whether most cells are counts, and not just the numbers of the rows."""
        values = [value for value in self.first_values(column) if not cells.is_missing(value)]
        is_numbering = column == 0 and self.is_numbering(column)
        counts = sum(map(cells.stands_for_count, values))
        return counts > len(values) / 2 and not is_numbering and not self.is_percent(column)

    def is_numbering(self, column: int) -> bool:
        values = self.first_values(column)
        start = 0 if values[:1] == ["0"] and not self.headings[column] else 1  # pandas' index
        return values == [str(k + start) for k in range(len(values))]

    def holds_responses(self, column: int) -> bool:
        """Whether most cells are categories of response, two of RECIST's among them."""
        values = [value for value in self.first_values(column) if cells.is_word(value)]
        found = [code for code in map(responses.category, values) if code is not None]
        graded = {part for code in found for part in responses.categories_in(code)} & {*RECIST}
        present = [value for value in self.first_values(column) if not cells.is_missing(value)]
        return len(graded) > 1 and len(found) > len(present) / 2

    def holds_words(self, column: int) -> bool:
        return (
            sum(map(cells.is_word, self.first_values(column))) > len(self.first_values(column)) / 2
        )
