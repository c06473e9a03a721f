"""The search for the rows that another row is the sum of."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from basketlib._core.labels import identity
from basketlib.reading.counts.basket_counts import Basket

MOST_ROWS_APART = 30  # among more, some two or three rows match nearly any other


@dataclass(frozen=True)
class Sum:
    """A row, the `pool`, whose counts are those of its `parts` added up."""

    pool: Basket
    parts: list[Basket]
    tries: int  # how many sums are at least as simple
    is_adjacent: bool = True
    is_named: bool = False  # whether the pool's name and those of its parts go together


class SumSearch:
    """Finds the simplest sum that a row equals, in all its counts."""

    def __init__(self, baskets: list[Basket]) -> None:
        self.baskets = [basket for basket in baskets if basket.patients]
        self.values = _as_integers(self.baskets)
        self.running = [0, *itertools.accumulate(self.values)]  # the sums of the first k rows
        self.ends = {total: k for k, total in enumerate(self.running)}
        self.series = _in_series(self.baskets)
        self.words = [words_of(basket.name) for basket in self.baskets]
        self.rows_with = defaultdict(set)
        for k, words in enumerate(self.words):
            for word in words:
                self.rows_with[word].add(k)
        self.common = {
            word for word, rows in self.rows_with.items() if len(rows) > len(self.words) / 2
        }

    def among(self, suspects: set[Basket]) -> list[Sum]:
        """The sums that these rows equal."""
        found = [self._find(k) for k, basket in enumerate(self.baskets) if basket in suspects]
        return [match for match in found if match]

    def _find(self, k: int) -> Sum | None:
        """The sum that row k equals: of rows with related names, of neighbours, or of any."""
        for rows in self._relatives(k):
            if len(rows) > 1 and sum(self.values[j] for j in rows) == self.values[k]:
                return self._sum(k, rows, tries=1, is_named=True)
        return self._beside(k) or self._apart(k)

    def _sum(self, k: int, rows: list[int] | range, tries: int, **traits: bool) -> Sum:
        return Sum(self.baskets[k], [self.baskets[j] for j in rows], tries, **traits)

    def _relatives(self, k: int) -> Iterator[list[int]]:
        """The rows that a name lists, as "Parts 1 and 3" does, and those that extend it."""
        words = self.words[k]
        if not words:
            return
        # "A+B" lists "Cohort A", as a word that most names have tells nothing.
        telling = [self.rows_with[word] for word in words - self.common]
        sharing = sorted(set().union(*telling) - {k})
        yield [j for j in sharing if self.words[j] - self.common < words - self.common]
        extending = sorted(set.intersection(*(self.rows_with[word] for word in words)))
        # "Colon + drug B" is another treatment, and no part of "Colon".
        yield [j for j in extending if self.words[j] > words and " +" not in self.baskets[j].name]

    def _beside(self, k: int) -> Sum | None:
        """All the other rows, or a run of them just above or just below."""
        value = self.values[k]
        count = len(self.values)
        if count > 2 and 2 * value == self.running[-1]:
            return self._sum(k, [j for j in range(count) if j != k], tries=1)
        # A run begins or ends where the running sum differs by this row's value, if anywhere.
        above = range(self.ends.get(self.running[k] - value, k), k)
        below = range(k + 1, self.ends.get(self.running[k + 1] + value, k))
        runs = [run for run in (above, below) if len(run) > 1]
        return self._sum(k, min(runs, key=len), tries=2) if runs else None

    def _apart(self, k: int) -> Sum | None:
        """Two or three rows anywhere."""
        if len(self.values) > MOST_ROWS_APART:
            return None
        others = [j for j, value in enumerate(self.values) if value < self.values[k]]
        tries = 0
        for size in (2, 3):
            tries += math.comb(len(self.values) - 1, size)
            for rows in itertools.combinations(others, size):
                if sum(self.values[j] for j in rows) == self.values[k]:
                    return self._sum(k, list(rows), tries, is_adjacent=False)
        return None


def _as_integers(baskets: list[Basket]) -> list[int]:
    """One integer for each row, so that a single addition adds up all its counts.

    It has a digit for each count, in a base that no sum reaches.
    """
    lines = [(basket.patients, basket.responders, *basket.categories) for basket in baskets]
    base = sum(map(sum, lines)) + 1
    return [sum(count * base**k for k, count in enumerate(line)) for line in lines]


def _in_series(baskets: list[Basket]) -> set[Basket]:
    """The baskets with names such as "Cohort 1" to "Cohort 6", if most are named so."""
    patterns = [re.sub(r"\d+$|\b[a-z]$", "#", identity(basket.name)) for basket in baskets]
    times = Counter(patterns)
    pairs = zip(baskets, patterns, strict=True)
    return {basket for basket, pattern in pairs if times[pattern] > len(baskets) / 2}


def words_of(name: str) -> frozenset[str]:
    """The words of a name, without the s of a plural."""
    return frozenset(
        word.removesuffix("s") or word for word in re.findall(r"[^\W_]+", identity(name))
    )
