"""The sizes and null rates of a planned trial."""

from dataclasses import dataclass
from typing import Any

from ..inference import checks
from ..inference.checks import Array
from ..inference.record import Record


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Design(Record):
    """Patients in each basket, and one null rate for all baskets or one for each.

    >>> Design([20, 10], [0.1, 0.2])
    Design(patients=[20, 10], null_rate=[0.1, 0.2], names=['1', '2'])
    """

    patients: Array
    null_rate: Array
    names: tuple[str, ...]

    def __init__(self, patients: Any, null_rate: Any, names: Any = None) -> None:
        patients = checks.as_list(patients, "patients")
        names = checks.basket_names(names, len(patients))
        self.__dict__.update(
            patients=checks.counts(patients, "patients", names, least=1),
            null_rate=checks.rates(null_rate, "null_rate", names),
            names=names,
        )

    def __len__(self) -> int:
        return len(self.names)

    def true_rates(self, true_rate: Any) -> Array:
        """One checked true rate for each basket."""
        return checks.rates(true_rate, "true_rate", self.names, ends=True)


def null_baskets(design: Design, rates: Array) -> Array:
    return rates <= design.null_rate + 1e-12  # 0.1 + 0.2 is no more active than 0.3
