"""A basket as it was read, and the limits on how many there may be."""

from collections.abc import Iterable
from dataclasses import dataclass

from basketlib._core.errors import TooLargeError
from basketlib.reading.formats.sheet import Row

MAX_BASKETS, MAX_PATIENTS = 1_000, 100_000


@dataclass(eq=False)
class Basket:
    name: str
    row: Row  # the first that names it
    responders: int = 0
    patients: int = 0
    categories: tuple[int, ...] = ()  # its patients in each of the table's, such as CR and PD

    def without_categories(self) -> "Basket":
        return Basket(self.name, self.row, self.responders, self.patients)


def added_up(baskets: Iterable[Basket]) -> tuple[int, int]:
    """The responders and the patients."""
    responders = patients = 0
    for basket in baskets:
        responders += basket.responders
        patients += basket.patients
    return responders, patients


def check_limits(baskets: int, patients: int) -> None:
    for found, limit, what in (
        (baskets, MAX_BASKETS, "baskets"),
        (patients, MAX_PATIENTS, "patients"),
    ):
        if found > limit:
            raise TooLargeError(
                f"The file has more than {limit:,} {what}, which is the limit; check that the "
                "right columns were read."
            )
