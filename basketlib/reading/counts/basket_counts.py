"""A basket as it was read, and the limits on how many there may be."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from basketlib._core.errors import TooLargeError
from basketlib.reading.formats.sheet import Row
from basketlib.reading.names import is_total
from basketlib.reading.responses import SINGLE_CATEGORIES

MAX_BASKETS = 1_000
MAX_PATIENTS = 100_000
# What summaries add up: responses, disease control, no response, and the evaluable.
_POOLS = [
    "CR", "PR", "CR PR", "CR PR SD", "SD PD", "SD PD NE", "CR PR SD PD", "CR PR SD PD NE",
    "CR/PR", "CR/PR SD", "SD/PD", "SD/PD NE", "CR/PR SD PD", "CR/PR SD PD NE",
]  # fmt: skip


@dataclass(eq=False)
class Basket:
    """A basket's counts. Two baskets are equal only if they are the same object."""

    name: str
    row: Row  # the first that names it
    responders: int = 0
    patients: int = 0
    responses: Counter[str] = field(default_factory=Counter)  # its patients by code, such as PD

    @property
    def categories(self) -> list[int]:
        """Its patients with CR, PR, SD, PD and NE."""
        return [self.responses[code] for code in SINGLE_CATEGORIES]

    def add(self, patients: int, *, responds: bool) -> None:
        """Count some more patients, who all had one response."""
        self.patients += patients
        if responds:
            self.responders += patients

    @property
    def is_named_as_total(self) -> bool:
        """Whether its name is that of a total, or it has none, as a margin may."""
        return not self.name or is_total(self.name)

    @property
    def tally(self) -> "Tally":
        return Tally(self.responders, self.patients)


class Tally(NamedTuple):
    """The counts of one or more baskets together."""

    responders: int
    patients: int


def added_up(baskets: list[Basket]) -> Tally:
    """The responders and the patients of all these baskets."""
    return Tally(sum(it.responders for it in baskets), sum(it.patients for it in baskets))


def repeated_pool(counts: list[int], baskets: list[Basket]) -> list[str]:
    """The categories that add up to these counts in every basket, if any do."""
    for pool in map(str.split, _POOLS):
        if any(counts) and counts == [sum(it.responses[code] for code in pool) for it in baskets]:
            return pool
    return []


def check_limits(baskets: int = 0, patients: int = 0) -> None:
    """Refuse more baskets or more patients than a file may have."""
    if baskets > MAX_BASKETS:
        raise _over_the_limit(MAX_BASKETS, "baskets")
    if patients > MAX_PATIENTS:
        raise _over_the_limit(MAX_PATIENTS, "patients")


def _over_the_limit(limit: int, what: str) -> TooLargeError:
    return TooLargeError(
        f"The file has more than {limit:,} {what}, which is the limit; check that the "
        "right columns were read."
    )
