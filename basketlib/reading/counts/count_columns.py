"""With one row a basket: the columns that give its responders and its patients."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from basketlib.reading import cells
from basketlib.reading.counts import two_counts
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.responses import UNASSESSED, ResponseRule, categories_among, how_to_say

ADD_ABSENT = (
    f"Add it, with 0 where nobody had it. If it is there under another name: {how_to_say()}"
)


@dataclass(frozen=True, kw_only=True)
class CountColumns:
    """What each column of counts was taken for. `count_search.find_count_columns` makes one.

    Responders are one column, or the sum of the `counted` categories. Patients are one column, the
    sizes in the names or in cells such as 4/15, or the sum of the `whole`.
    """

    table: HeadedTable
    rule: ResponseRule
    sizes: list[int] | None  # those in the baskets' names, if all have one
    patients: int | None
    responders: int | None
    non_responders: int | None
    categories: dict[int, str]  # the code of each column that counts one, such as PR
    counted: list[int] = field(default_factory=list)  # those of them that are responses
    absent: list[str] = field(default_factory=list)  # codes that count, but have no column

    @property
    def single(self) -> list[int]:
        """The columns of patients, responders and non-responders, as far as there are any."""
        return [k for k in (self.patients, self.responders, self.non_responders) if k is not None]

    @property
    def in_use(self) -> list[int]:
        """Every column that is read, each once."""
        return list(dict.fromkeys([*self.single, *self.categories]))

    @property
    def responding(self) -> list[int]:
        """The columns that add up to the responders."""
        return self.counted if self.responders is None else [self.responders]

    @property
    def unevaluable(self) -> list[int]:
        return [k for k, code in self.categories.items() if code in UNASSESSED]

    @property
    def whole(self) -> list[int]:
        """The columns that should hold each patient once, if there are such."""
        if self.counted and (self.has_all_categories or self.absent):
            return list(self.categories)
        if self.non_responders is None:
            return []
        return [*self.responding, self.non_responders, *self.unevaluable]

    @property
    def has_all_categories(self) -> bool:
        """Whether the usual categories of non-response are there, or the user listed the codes."""
        present = categories_among(self.categories.values())
        is_listed = bool(self.rule.excluded) and all(map(str.isdigit, present))
        if any(re.match(r"sd(?![a-z])|stable", code) for code in present):  # split by its duration
            present.add("SD")
        return is_listed or {"SD", "PD"} <= present or {"iSD", "iUPD"} <= present

    @property
    def patients_are_summed(self) -> bool:
        """Whether no column, name or fraction gives the patients, so the categories must."""
        if self.patients is not None or self.sizes:
            return False
        return not any("/" in cell for k in self.in_use for cell in self.table.first_values(k))

    @property
    def added_categories(self) -> dict[str, str]:
        """The heading of each code whose counts were added to others."""
        added = self.categories if self.patients_are_summed else self.responding
        return {
            code: self.table.headings[k]
            for k, code in self.categories.items()
            if k in added and len(added) > 1
        }

    def sum_in(self, basket: Basket, among: Iterable[int]) -> int:
        """The sum of a basket's counts in some columns."""
        counting = [k for k in among if cells.is_count(basket.row.cells[k])]
        return sum(self.table.count_at(basket.row, k).value for k in counting)

    def possible_denominators(self) -> list[int]:
        """The unused columns that could hold the patients, as they never fall below the rest."""
        least = self.table.sums(self.whole or self.responding)
        return [
            k
            for k in two_counts.open_columns(self.table, "patients")
            if two_counts.is_within(least, self.table.numbers(k))
        ]

    @functools.cached_property
    def other_denominator(self) -> str:
        """How to read another column as the patients, if any could be."""
        return self.table.offer("patients", "patients", self.possible_denominators())
