"""With one row a basket: the columns that give its responders and its patients."""

import re

from ...inference.checks import InputError
from .. import cells, headings
from ..baskets import Basket
from ..layout.table import Table
from ..options import remedy
from ..responses import Rule, category, how_to_say, parts

# As in "Yes", "response_No", "TRUE, n (%)" and R's "X1".
_ANSWER = re.compile(r"(?:x|(.+?)\W+|(respon\D+))??(no|yes|n|y|0|1|false|true)\W*(n\W*)?")


class CountColumns:
    """Responders are one column, or the sum of some `categories`. Patients may be a column too."""

    responders: int | None
    others: int | None  # the non-responders

    def __init__(self, table: Table) -> None:
        self.table, options = table, table.options
        self.rule = Rule(options, coded=any(re.fullmatch(r"[2-9]", h) for h in table.headings))
        if self.rule.named and options.responders_column is not None:
            raise InputError("Give either responders_column or count_as_response, not both.")
        self.categories = self._categories()
        self.answers = self._no_and_yes()
        taken = {*self.answers, *self.categories}
        sizes = table.candidates("patients", without=taken)
        self.patients = table.one("patients", sizes)
        if self.answers:
            self.others, self.responders = map(table.use, self.answers)
        else:
            self.others = self._counting("non_responders")
            self.responders = None if self.rule.named else self._counting("responders")
        self.counted = [k for k, code in self.categories.items() if self.rule.responds(code)]
        self.absent = [
            code
            for code in self.rule.named or ["CR", "PR"]
            if not any(code in parts(self.categories[k]) for k in self.counted)
        ]
        if self.absent:
            self._do_without()
        if self.patients is not None and self.responders is not None:
            self._drop_unreadable()
        for k in self.categories:
            table.use(k)

    def _counting(self, role: str) -> int | None:
        table = self.table
        found = [k for k in table.candidates(role) if table.values(k) or not self.categories]
        if table.options.column(role) is None and (self.categories or role != "responders"):
            found = [k for k in found if not table.is_percent(k)]
        return table.one(role, found)

    def _categories(self) -> dict[int, str]:
        table, found = self.table, dict[int, str]()
        listed = [*self.rule.named, *self.rule.excluded]
        roles = ("patients", "responders", "basket")
        given = [k for role in roles if table.options.column(role) for k in table.candidates(role)]
        for k, heading in enumerate(table.headings):
            own = [self.rule.code(text) for text in (heading, headings.stem(heading)) if text]
            code = headings.column_category(heading) or next((c for c in own if c in listed), None)
            if code and k not in given and not table.is_percent(k):
                same = [
                    j
                    for j in found
                    if found[j] == code and (code != "NE" or table.headings[j] == heading)
                ]
                if same and table.all_values(same[0]) != table.all_values(k):
                    raise InputError(
                        f"Two columns count the category {code}: {table.name(same[0])} and "
                        f"{table.name(k)}. Remove one."
                    )
                found |= {} if same else {k: code}
        # A column such as CR+PR+SD repeats patients who are in others.
        return {
            k: code
            for k, code in found.items()
            if not any(parts(other) < parts(code) for other in found.values())
            and self.rule.responds(code) is not None
        }

    def _no_and_yes(self) -> tuple[int, ...]:
        """The columns of non-responders and responders, if they are headed as two answers."""
        table, options = self.table, self.table.options
        if options.responders_column or options.non_responders_column or self.rule.named:
            return ()
        found: dict[tuple[str, str | None], int] = {}
        for k, heading in enumerate(table.headings):
            answer = _ANSWER.fullmatch(headings.words(heading))
            if answer and not table.is_percent(k):
                topic = re.sub(r"^(n|count|freq)$", "", answer[1] or answer[2] or "")
                found[topic, category(answer[3])] = k
        for (topic, said), yes in found.items():
            if said != "Y" or (no := found.get((topic, "N"))) is None:
                continue
            if topic and not {"response", "responders", "rate"} & {*headings.roles(topic)}:
                continue
            if table.headings[no] in ("n", "N"):
                return (no, yes) if self._is_n_for_no(no, yes) else ()
            if topic or not (
                self.categories.keys() - self._unevaluable() or table.candidates("responders")
            ):
                return no, yes
        return ()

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
        if table.candidates("rate") or any(map(cells.is_sure_count, table.values(yes))):
            return False  # the percentages will tell
        doubt = (
            "The columns 'N' and 'Y' may count no and yes, or patients and responders. Name N with "
            f"{remedy('patients_column')} or with {remedy('non_responders_column')}."
        )
        if not (table.labels and all(map(str.isupper, table.headings))):
            raise InputError(doubt)
        table.warn(f"{doubt} It was read as the patients.")  # SAS may write any name in capitals
        return False

    def _do_without(self) -> None:
        """Some category that counts has no column. A cross-table omits those that nobody had."""
        table, present = self.table, set().union(*map(parts, self.categories.values()))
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
                f"There is no column {self.absent[0]!r} to count as a response. {table.listing()} "
                f"{how_to_say()}"
            )
        self.counted, self.absent = [], []
        self.categories = {
            k: "NE" for k in self._unevaluable() if self.answers or self.patients is not None
        }
        if self.responders is None:
            self.responders = table.column("rate")
        if self.responders is None:
            if any(headings.column_category(text) in ("CR", "PR") for text in table.headings):
                raise InputError(
                    "The categories of response are percentages, not counts; give the counts, or "
                    f"if they are counts say so with {remedy('as_count')}."
                )
            raise table.missing("responders", "responders")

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
        present = set().union(*map(parts, self.categories.values()))
        is_listed = bool(self.rule.excluded) and all(map(str.isdigit, present))
        if any(re.match(r"sd(?![a-z])|stable", code) for code in present):  # split by its duration
            present.add("SD")
        return is_listed or {"SD", "PD"} <= present or {"iSD", "iUPD"} <= present

    @property
    def all(self) -> list[int]:
        single = [k for k in (self.patients, self.responders, self.others) if k is not None]
        return list(dict.fromkeys([*single, *self.categories]))

    @property
    def whole(self) -> list[int]:
        """The columns that should hold each patient once, if there are such."""
        if self.counted and (self._has_all_categories() or self.absent):
            return list(self.categories)
        if self.others is None:
            return []
        responding = self.counted if self.responders is None else [self.responders]
        return [*responding, self.others, *self._unevaluable()]

    def count(self, basket: Basket, among: list[int]) -> int:
        """The sum of a basket's counts in some of these columns."""
        return sum(value for k, value in zip(self.all, basket.detail, strict=True) if k in among)

    def is_rate(self, column: int) -> bool:
        table = self.table
        heading = table.headings[column]
        is_bare = "%" in heading or not headings.says_count(heading)
        named_rate = "rate" in headings.roles(heading) or re.search(
            r"\brate\b", headings.words(heading)
        )
        return table.is_percent(column) or bool(
            named_rate and is_bare and not table.is_said_to_count(column)
        )
