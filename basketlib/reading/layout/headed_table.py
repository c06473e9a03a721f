"""One tidy table: a heading for each column, rows of equal width, and what was made of them."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses
from basketlib.reading.formats.sheet import HEAD, Row, Sheet
from basketlib.reading.options import Options, remedy
from basketlib.reading.vocabulary import NO, RECIST, RESPONSE

MOST_NAMES = 12  # of columns that a message lists
_MOST_GROUPS = 30  # a column with more different words is unlikely to name baskets


@dataclass
class HeadedTable:
    """Rows under headings, whose columns are found by their role.

    The steps of the reading narrow its rows, and claim its columns with `take` and `use`. No other
    method changes which are used.
    """

    headings: list[str]
    rows: list[Row]
    sheet: Sheet
    options: Options
    labels: list[str] = field(default_factory=list)  # longer names of the columns
    is_transposed: bool = False  # whether these rows are the file's columns
    used: set[int] = field(default_factory=set)  # the columns that bear on the result
    # What the user left out.
    left_out_rows: list[Row] = field(default_factory=list)
    left_out_counts: list[str] = field(default_factory=list)  # the headings of columns with numbers
    # Text that is in no heading.
    titles: list[str] = field(default_factory=list)  # above the table
    over_columns: list[list[str]] = field(default_factory=list)  # lines of a text for each column
    section_titles: dict[int, str] = field(default_factory=dict)  # among the rows, by their number
    # The numbers of some rows.
    after_gap: set[int] = field(default_factory=set)  # those that follow an empty row
    padded: set[int] = field(default_factory=set)  # those that were shorter than the headings
    marked_as_basket: set[int] = field(default_factory=set)  # by an apostrophe, in a saved table

    # ---- Messages

    def note(self, text: str) -> None:
        """Tell the user what was assumed."""
        self.sheet.notes.append(text)

    def warn(self, text: str) -> None:
        """Tell the user what to check."""
        self.sheet.warnings.append(text)

    def ask(self, text: str) -> None:
        """Tell the user what to settle. The reading goes on, but only to find further questions."""
        self.sheet.questions.append(text)

    @property
    def row_word(self) -> str:
        """What a row is in the file."""
        return "column" if self.is_transposed else "row"

    @property
    def column_word(self) -> str:
        """What a column is in the file."""
        return "row" if self.is_transposed else "column"

    def place(self, row: Row) -> str:
        """A row in a message, as in "Row 3"."""
        return f"{self.row_word.capitalize()} {row.number}"

    def where(self, row: Row, column: int) -> str:
        """A cell in a message, as in "Row 3, column 'N'"."""
        return f"{self.place(row)}, {self.called(column)}"

    def name(self, column: int) -> str:
        """A column's heading in quotation marks, or its number if it has none."""
        return repr(self.headings[column] or column + 1)

    def called(self, column: int) -> str:
        """A column in a message, as in "column 'N'"."""
        return f"{self.column_word} {self.name(column)}"

    def list_columns(self) -> str:
        """A sentence with the headings."""
        names = self.some_names(self.columns)
        if self.is_transposed:
            return f"The baskets stand in columns, so rows serve as columns: {names}."
        return f"The columns are {names}."

    def some_names(self, columns: Iterable[int], joint: str = ", ") -> str:
        """The headings of these columns. Of many, only those that are likeliest to be wanted."""
        headed = [k for k in columns if self.headings[k]]
        if len(headed) <= MOST_NAMES:
            return joint.join(map(self.name, headed))
        likely = sorted(filter(self._promise, headed), key=self._promise, reverse=True)[:MOST_NAMES]
        return joint.join([*map(self.name, sorted(likely)), f"{len(headed) - len(likely)} more"])

    def _promise(self, column: int) -> int:
        """How likely a column is to hold responses, counts or baskets: from 0 to 3."""
        heading = self.headings[column]
        if headings.roles(heading) or self.holds_responses(column):
            return 3
        if headings.is_covariate(heading):
            return 0
        groups = {text for text in self.first_values(column) if not responses.category(text)}
        is_grouping = self.holds_words(column) and 1 < len(groups) <= _MOST_GROUPS
        if is_grouping or headings.says(heading, RESPONSE):
            return 2
        return int(self.holds_counts(column))

    def leave_out_option(self, *rows: Row) -> str:
        """The option that leaves out these rows. It goes by their numbers, so it quotes no cell."""
        return remedy("leave_out", *(self.place(row).lower() for row in rows))

    def option_for(self, role: str, column: int) -> str:
        """The option that gives this column the role."""
        return remedy(f"{role}_column", self.headings[column])

    def no_column_error(self, role: str, what: str, fitting: Collection[int] = ()) -> InputError:
        """The refusal of a table in which no column has this role. `what` it holds is in words."""
        fix = self.how_to_name(role, what, fitting)
        return InputError(f"No column of {what} was found. {self.list_columns()} {fix}")

    def how_to_name(self, role: str, what: str, fitting: Collection[int]) -> str:
        """Advice to name one of the `fitting` columns, which could have the role, or to add one."""
        offer = self.offer(role, what, fitting)
        return f"{offer} Otherwise add a column." if offer else f"Add a column of {what}."

    def offer(self, role: str, what: str, fitting: Collection[int]) -> str:
        """The option that gives one of these columns the role. Without any, nothing."""
        names = self.some_names(fitting, " or ")
        if not names:
            return ""
        return f"If {names} holds the {what}, name it with {remedy(f'{role}_column')}."

    def may_quote(self, text: str) -> bool:
        """Whether a message may quote a cell, as it may a term of the field or a value's label."""
        return responses.is_quotable(text) or text in self.sheet.value_labels

    # ---- Cells

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def label(self, column: int) -> str:
        """The column's longer name, if it has one."""
        return self.labels[column] if column < len(self.labels) else ""

    def first_values(self, column: int) -> list[str]:
        """The column's cells in the first rows, without the empty ones."""
        return [row.cells[column] for row in self.rows[:HEAD] if row.cells[column]]

    def all_values(self, column: int) -> list[str]:
        """The column's cell in every row."""
        return [row.cells[column] for row in self.rows]

    def combinations(self, *columns: int) -> set[tuple[str, ...]]:
        """The different combinations of cells in these columns."""
        return set(zip(*map(self.all_values, columns), strict=True))

    def tells_rows_apart(self, *columns: int) -> bool:
        """Whether no two rows have the same cells in these columns."""
        return len(self.combinations(*columns)) == len(self.rows)

    def count_at(self, row: Row, column: int) -> cells.Count:
        """Read one cell as a count, or refuse it."""
        percent_first = headings.says_percent_first(self.headings[column])
        where = self.where(row, column)
        return cells.parse_count(row.cells[column], where, percent_first=percent_first)

    def numbers(self, column: int) -> list[int]:
        """The column's counts, with 0 for a cell that has none."""
        return [
            self.count_at(row, column).value if cells.is_count(row.cells[column]) else 0
            for row in self.rows
        ]

    def sums(self, columns: list[int]) -> list[int]:
        """Each row's counts in these columns, added up."""
        return [sum(line) for line in zip(*map(self.numbers, columns), strict=True)]

    def is_declared_missing(self, column: int, text: str) -> bool:
        """Whether a cell is the label of a code that SPSS or Stata has as missing."""
        return not self.is_transposed and text in self.sheet.missing_labels.get(column, ())

    def empty_declared_missing(self, column: int) -> None:
        """Empty the column's cells that are such labels."""
        if not self.sheet.missing_labels.get(column):
            return
        for row in self.rows:
            if self.is_declared_missing(column, row.cells[column]):
                row.clear(column)

    # ---- Columns and their roles

    def headed(self, name: str) -> list[int]:
        """The columns that the user means: by the very heading, or else by one like it."""
        exact = [k for k, heading in enumerate(self.headings) if heading and heading == name]
        return (
            exact
            or _matching(self.headings, name)
            or _matching(self.labels, name)
            or [
                k
                for k, heading in enumerate(self.headings)
                if heading and headings.matches_name(headings.stem(heading), name)
            ]
        )

    def named(self, name: str) -> list[int]:
        """The same, but a name that no column has is refused."""
        found = self.headed(name)
        if not found:
            raise InputError(f"There is no column {name!r}. {self.list_columns()}")
        return found

    def given(self) -> set[int]:
        """The columns that the user named for some role."""
        names = filter(None, self.options.named_columns.values())
        return {k for name in names for k in self.named(name)}

    def candidates(self, role: str, without: Collection[int] = ()) -> list[int]:
        """The columns that the user named for a role, or else whose headings fit it best.

        Columns that are empty or in percent are among them only if there are no others.
        """
        name = self.options.column(role)
        if name is not None:
            found = self.named(name)
        else:
            taken = {*self.given(), *without}
            if role == "id":  # the patients' numbers may give their order too
                taken -= set(self.candidates("order"))
            fit = {k: self._fit(k, role) for k in self.columns if k not in taken}
            found = [k for k in fit if fit[k]]
            found = [k for k in found if not self.is_empty(k)] or found
            best = max((fit[k] for k in found), default=0)
            found = [k for k in found if fit[k] == best]
        return [k for k in found if not self.is_percent(k)] or found

    def _fit(self, column: int, role: str) -> int:
        """How well a column fits a role, or 0 if it does not."""
        heading = self.headings[column]
        if role == "patients" and cells.lookup_key(heading) == "no":
            may_number_rows = column == 0 or not heading.endswith(".")
            if may_number_rows:
                return 0
        roles = headings.roles(heading)
        if roles:
            return 2 * roles.get(role, 0)
        # A label speaks only for a column whose name says nothing, and counts for less.
        return 1 if role in headings.roles(self.label(column)) else 0

    def take(
        self, role: str, found: list[int] | None = None, meaning: Callable[[str], Hashable] = str
    ) -> int | None:
        """Use the first of these columns, or of the role's candidates, if there is any.

        Several are a question, unless their cells have one `meaning`.
        """
        if found is None:
            found = self.candidates(role)
        lines = self.combinations(*found) if len(found) > 1 else ()
        if any(len(set(map(meaning, line))) > 1 for line in lines):
            self._ask_which(role, found)
            self.used.update(found)  # or each rival would be asked about again
        return self.use(found[0]) if found else None

    def _ask_which(self, role: str, found: list[int]) -> None:
        what = "denominator" if role == "patients" else role.replace("_", " ")
        option = "responders_column" if role == "rate" else f"{role}_column"
        if len({self.headings[k] for k in found}) == 1:
            fix = "Remove one, or if two tables stand side by side, put one under the other."
        else:
            fix = f"Name one with {remedy(option)}."
        self.ask(
            f"The {self.column_word}s {' and '.join(map(self.name, found))} could each give "
            f"the {what}. Which is meant? {fix}"
        )

    def use(self, column: int) -> int:
        """Record that a column bears on the result, and return it."""
        if column in self.used:
            return column
        self.used.add(column)
        if not self.sheet.delimited:  # text has no formulas
            self._check_calculated(column)
        if column in self.sheet.hidden_columns and not self.is_transposed:
            self.warn(f"The column {self.name(column)} is hidden in the sheet, but was read.")
        return column

    def _check_calculated(self, column: int) -> None:
        for row in self.rows:
            if row.cells[column] == cells.UNCALCULATED:
                raise InputError(
                    f"{self.where(row, column)}: the formula has never been calculated. Open the "
                    "workbook in Excel and save it, or paste the values."
                )

    def drop(self, column: int) -> None:
        """Leave out a column. It is emptied, so that the others keep their numbers."""
        heading = self.headings[column]
        if heading:
            self.note(f"The {self.called(column)} was left out, as asked.")
        if any(text[0].isdigit() for text in self.first_values(column)):
            self.left_out_counts.append(heading)
        self.headings[column] = ""
        self.labels = [text if k != column else "" for k, text in enumerate(self.labels)]
        for row in self.rows + self.left_out_rows:
            row.clear(column)

    def unused(self) -> list[int]:
        """The columns that hold something and have no role so far."""
        taken = {*self.used, *self.candidates("null_rate")}
        free = [k for k in self.columns if k not in taken]
        return [k for k in free if self.headings[k] or self.first_values(k)]

    def category_columns(self) -> list[int]:
        """The columns whose headings are categories of response, such as PR."""
        return [k for k in self.columns if headings.column_category(self.headings[k])]

    # ---- What a column holds

    def says(self, column: int, words: re.Pattern[str]) -> bool:
        """Whether the heading has one of these words of the vocabulary."""
        return headings.says(self.headings[column], words)

    def is_empty(self, column: int) -> bool:
        return all(cells.is_missing(row.cells[column]) for row in self.rows)

    def negated_by(self, column: int) -> list[int]:
        """The columns whose heading is this one's without a word such as "no": resp for no_resp."""
        plain, negations = NO.subn("", headings.words(self.headings[column]))
        return _matching(self.headings, plain) if negations else []

    def is_said_to_count(self, column: int) -> bool:
        """Whether the user gave the column as `as_count`."""
        return any(column in self.named(name) for name in self.options.listed("as_count"))

    def is_percent(self, column: int) -> bool:
        """Whether the heading promises percentages, and the cells give no counts with them."""
        texts = [self.headings[column], self.label(column)]
        return (
            any(map(headings.says_percent, texts))
            and not self.is_said_to_count(column)
            and not self.has_sure_counts(column)
        )

    def is_rate(self, column: int) -> bool:
        """Whether the column is one of percentages, or is headed as a rate and not as a count."""
        if self.is_said_to_count(column):
            return False
        heading = self.headings[column]
        promises_count = headings.says_count(heading) and "%" not in heading
        return self.is_percent(column) or (headings.says_rate(heading) and not promises_count)

    def has_sure_counts(self, column: int) -> bool:
        """Whether some cell gives a count together with its denominator or its percentage."""
        return any(map(cells.is_sure_count, self.first_values(column)))

    def stated_values(self, column: int) -> list[str]:
        """The column's cells in the first rows, without the empty ones and signs such as NA."""
        return [value for value in self.first_values(column) if not cells.is_missing(value)]

    def holds_counts(self, column: int) -> bool:
        """Whether most cells are counts, and not just the numbers of the rows."""
        values = self.stated_values(column)
        is_numbering = column == 0 and self.is_numbering(column)
        counts = sum(map(cells.stands_for_count, values))
        return counts > len(values) / 2 and not is_numbering and not self.is_percent(column)

    def is_numbering(self, column: int) -> bool:
        """Whether the cells are 1, 2, 3 and so on, or an index of pandas that begins at 0."""
        values = self.first_values(column)
        is_index = values[:1] == ["0"] and not self.headings[column]
        start = 0 if is_index else 1
        return values == [str(k + start) for k in range(len(values))]

    def holds_responses(self, column: int) -> bool:
        """Whether most cells are categories of response, two of RECIST's among them."""
        words = filter(cells.is_word, self.first_values(column))
        codes = [code for code in map(responses.category, words) if code is not None]
        graded = responses.categories_among(codes).intersection(RECIST)
        return len(graded) > 1 and len(codes) > len(self.stated_values(column)) / 2

    def holds_words(self, column: int) -> bool:
        """Whether most cells are text."""
        values = self.first_values(column)
        return sum(map(cells.is_word, values)) > len(values) / 2


def _matching(texts: list[str], name: str) -> list[int]:
    return [k for k, text in enumerate(texts) if text and headings.matches_name(text, name)]
