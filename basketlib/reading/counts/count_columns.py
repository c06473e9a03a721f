"""With one row a basket: the columns that give its responders and its patients."""

import functools
import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.counts import two_counts
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy
from basketlib.reading.responses import ResponseRule, categories_in, category, how_to_say


class CountColumns:
    """Responders are one column, or the sum of some `categories`. Patients may be a column too.

    `sizes` are those in the baskets' names, if all have one.
    """

    responders: int | None
    non_responders: int | None  # the non-responders

    def __init__(self, table: HeadedTable, sizes: list[int] | None) -> None:
        self.table, self.sizes, options = table, sizes, table.options
        self.rule = ResponseRule(options, [text for text in table.headings if len(text) == 1])
        if self.rule.named and options.responders_column is not None:
            raise InputError("Give either responders_column or count_as_response, not both.")
        self.categories = self._categories()
        self.answers = self._no_and_yes()
        taken = {*self.answers, *self.categories}
        self.patients = table.only_column("patients", table.candidates("patients", without=taken))
        if self.answers:
            self.non_responders, self.responders = map(table.use, self.answers)
        else:
            self.non_responders = self._counting("non_responders")
            self.responders = None if self.rule.named else self._counting("responders")
        self.counted = [k for k, code in self.categories.items() if self.rule.responds(code)]
        self.absent = [
            code
            for code in self.rule.named or ["CR", "PR"]
            if not any(code in categories_in(self.categories[k]) for k in self.counted)
        ]
        if self.absent:
            self._do_without()
        if self.responders is not None:
            self._complete(self.responders)
        for k in self.categories:
            if self.counted or self.whole:  # or the unevaluable stand there alone, and add nothing
                table.use(k)

    def _complete(self, responders: int) -> None:
        """Find the patients that go with a column of responders."""
        table = self.table
        if self.patients is None and not self.whole and not self.categories:
            self.patients, _ = two_counts.infer(table, None, responders, self.sizes)
        roles = [k for k in (self.patients, responders, self.non_responders) if k is not None]
        if len(set(roles)) < len(roles):
            raise InputError("One column is named for two of the counts; give each its own.")
        if self.patients is not None:
            self._drop_unreadable()

    def _counting(self, role: str) -> int | None:
        table = self.table
        found = [k for k in table.candidates(role) if table.first_values(k) or not self.categories]
        if table.options.column(role) is None and (self.categories or role != "responders"):
            found = [k for k in found if not table.is_percent(k)]
        return table.only_column(role, found)

    def _categories(self) -> dict[int, str]:
        table, found = self.table, dict[int, str]()
        roles = ("patients", "responders", "basket")
        given = [k for role in roles if table.options.column(role) for k in table.candidates(role)]
        for k in table.columns:
            code = self._code(table.headings[k])
            if code and k not in given and not table.is_percent(k) and self._is_new(k, code, found):
                found[k] = code
        # A column such as CR+PR+SD repeats patients who are in others.
        return {
            k: code
            for k, code in found.items()
            if not any(categories_in(other) < categories_in(code) for other in found.values())
            and self.rule.responds(code) is not None
        }

    def _code(self, heading: str) -> str | None:
        """The category that a column counts, if it is a known one or the user listed it."""
        own = [self.rule.code(text) for text in (heading, headings.stem(heading)) if text]
        listed = [code for code in own if code in (*self.rule.named, *self.rule.excluded)]
        return headings.column_category(heading) or next(iter(listed), None)

    def _is_new(self, column: int, code: str, found: dict[int, str]) -> bool:
        """A copy of a column is not. The unevaluable may stand under several headings."""
        table = self.table
        for k in found:
            if found[k] == code and (code != "NE" or table.headings[k] == table.headings[column]):
                if table.all_values(k) != table.all_values(column):
                    raise InputError(
                        f"Two {table.column_word}s count the category {code}: {table.name(k)} and "
                        f"{table.name(column)}. Keep the one that is meant."
                    )
                return False
        return True

    def _no_and_yes(self) -> tuple[int, ...]:
        """The columns of non-responders and responders, if they are headed as two answers."""
        table, options = self.table, self.table.options
        if options.responders_column or options.non_responders_column or self.rule.named:
            return ()
        has_others = self.categories.keys() - self._unevaluable() or table.candidates("responders")
        found = self._answers()
        for (topic, said), yes in found.items():
            if said != "Y" or (no := found.get((topic, "N"))) is None:
                continue
            if topic and not {"response", "responders", "rate"} & {*headings.roles(topic)}:
                continue
            if table.headings[no] in ("n", "N"):
                return (no, yes) if self._is_n_for_no(no, yes) else ()
            if topic or not has_others:
                return no, yes
        plain = [cells.lookup_key(text) for text in table.headings]
        if "nr" in plain and "r" in plain and not has_others:
            return plain.index("nr"), plain.index("r")
        return ()

    def _answers(self) -> dict[tuple[str, str | None], int]:
        """The columns that are headed yes or no, by their topic and their answer."""
        found = {}
        for k, heading in enumerate(self.table.headings):
            answer = vocabulary.ANSWER.fullmatch(headings.words(heading))
            if answer and not self.table.is_percent(k):
                topic = re.sub(r"^(n|count|freq)$", "", answer[1] or answer[2] or "")
                found[topic, category(answer[3])] = k
        return found

    def _unevaluable(self) -> list[int]:
        return [k for k, code in self.categories.items() if code == "NE"]

    def _is_n_for_no(self, no: int, yes: int) -> bool:
        """n and y are the usual symbols for patients and responders, but N and Y may be answers."""
        table = self.table
        if table.options.patients_column is not None:
            return no not in table.candidates("patients") and table.headings[no] == "N"
        if (table.headings[no], table.headings[yes]) != ("N", "Y"):
            return False
        if table.candidates("patients", without={no}):
            return True
        if table.candidates("rate") or table.has_sure_counts(yes):
            return False  # the percentages will tell
        doubt = (
            "The columns 'N' and 'Y' may count no and yes, or patients and responders. If N is the "
            f"patients, give {table.option_for('patients', no)}. If it is no, give "
            f"{table.option_for('non_responders', no)}."
        )
        if not (table.labels and all(map(str.isupper, table.headings))):
            raise InputError(doubt)
        table.warn(f"{doubt} It was read as the patients.")  # SAS may write any name in capitals
        return False

    def _do_without(self) -> None:
        """Some category that counts has no column. A cross-table omits those that nobody had."""
        table, present = self.table, set().union(*map(categories_in, self.categories.values()))
        can_confirm = self.patients is not None and len(self.categories) > len(self.counted)
        has_rest = self._has_all_categories() or can_confirm
        if (
            self.responders is None
            and self.counted
            and has_rest
            and not self.rule.misspelt(present)
        ):
            return
        if self.rule.named or (self.responders is None and self.counted):
            raise InputError(
                f"There is no column {self.absent[0]!r} to count as a response. "
                f"{table.list_columns()} Add it. {self.without_absent()}"
            )
        self.counted, self.absent = [], []
        self.categories = {
            k: "NE" for k in self._unevaluable() if self.answers or self.patients is not None
        }
        if self.responders is None:
            self._find_responders()

    def without_absent(self) -> str:
        """How to read the table if a category that counts has no column."""
        if self.rule.named or two_counts.open_columns(self.table, "responders"):
            return f"If it is there under another name, or nobody had it: {how_to_say()}"
        present = ",".join(self.categories[k] for k in self.counted)
        return f"If nobody had it, say so with {remedy('count_as_response', present)}."

    def _find_responders(self) -> None:
        """A column of rates may give counts with them. If none does, the values may tell."""
        table = self.table
        rates = table.candidates("rate")
        gives_counts = any(not self.is_rate(k) or table.has_sure_counts(k) for k in rates)
        if not gives_counts and (self.non_responders is None or self.patients is not None):
            self.patients, self.responders = two_counts.infer(
                table, self.patients, None, self.sizes
            )
        elif not gives_counts:
            self.responders = two_counts.beside_non_responders(table)
        if self.responders is None:
            self.responders = table.column("rate")
        if self.responders is None:
            raise self._no_responders()

    def _no_responders(self) -> InputError:
        table = self.table
        if any(headings.column_category(text) in ("CR", "PR") for text in table.headings):
            return InputError("The categories of response are percentages; give their counts.")
        counting = [table.headings[k] for k in table.unused() if table.holds_counts(k)]
        degrees = [text for text in counting if headings.says(text, vocabulary.DEGREE_OF_RESPONSE)]
        if len(degrees) > 1:
            return InputError(
                f"The {table.column_word}s {' and '.join(map(repr, degrees))} are no known "
                f"categories. {how_to_say()}"
            )
        rates = [k for k in table.unused() if self.is_rate(k)]
        fitting = two_counts.open_columns(table, "responders")
        fitting += [k for k in rates if table.has_sure_counts(k)]
        if rates and not fitting:
            return InputError(
                f"The {table.called(rates[0])} is headed as a rate, not a count. Add a column with "
                "the number of responders."
            )
        return table.no_column_error("responders", "responders", fitting)

    def possible_denominators(self) -> list[int]:
        """The unused columns that could hold the patients, as they never fall below the rest."""
        table = self.table
        counting = self.counted if self.responders is None else [self.responders]
        least = table.sums(self.whole or counting)
        return [
            k
            for k in two_counts.open_columns(table, "patients")
            if two_counts.is_within(least, table.numbers(k))
        ]

    @functools.cached_property
    def other_denominator(self) -> str:
        """How to read another column as the patients, if any could be."""
        return self.table.offer("patients", "patients", self.possible_denominators())

    def _drop_unreadable(self) -> None:
        """Columns that only serve as a check need not be complete."""
        readable = {
            k
            for k in self.categories
            if all(cells.is_count(c) or cells.is_missing(c) for c in self.table.all_values(k))
        }
        has_gaps = not all(
            cells.is_count(c) for k in self.counted for c in self.table.all_values(k)
        )
        if self.table.options.responders_column is not None and has_gaps:
            self.categories, self.counted = {}, []
        self.categories = {
            k: code for k, code in self.categories.items() if k in readable or code != "NE"
        }

    def _has_all_categories(self) -> bool:
        """Whether the usual categories of non-response are there, or the user listed the codes."""
        present = set().union(*map(categories_in, self.categories.values()))
        is_listed = bool(self.rule.excluded) and all(map(str.isdigit, present))
        if any(re.match(r"sd(?![a-z])|stable", code) for code in present):  # split by its duration
            present.add("SD")
        return is_listed or {"SD", "PD"} <= present or {"iSD", "iUPD"} <= present

    @property
    def in_use(self) -> list[int]:
        single = [k for k in (self.patients, self.responders, self.non_responders) if k is not None]
        return list(dict.fromkeys([*single, *self.categories]))

    @property
    def whole(self) -> list[int]:
        """The columns that should hold each patient once, if there are such."""
        if self.counted and (self._has_all_categories() or self.absent):
            return list(self.categories)
        if self.non_responders is None:
            return []
        responding = self.counted if self.responders is None else [self.responders]
        return [*responding, self.non_responders, *self._unevaluable()]

    @property
    def patients_are_summed(self) -> bool:
        """Whether no column, name or fraction gives the patients, so the categories must."""
        if self.patients is not None or self.sizes:
            return False
        return not any("/" in cell for k in self.in_use for cell in self.table.first_values(k))

    def sum_in(self, basket: Basket, among: list[int]) -> int:
        """The sum of a basket's counts in some of these columns."""
        counting = [k for k in among if cells.is_count(basket.row.cells[k])]
        return sum(self.table.count_at(basket.row, k).value for k in counting)

    def is_rate(self, column: int) -> bool:
        table, heading = self.table, self.table.headings[column]
        if table.is_said_to_count(column):
            return False
        is_bare = "%" in heading or not headings.says_count(heading)
        return table.is_percent(column) or (is_bare and headings.says_rate(heading))
