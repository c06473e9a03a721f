"""The data of one basket trial."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import checks
from .checks import Array, InputError
from .record import Record


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Trial(Record):
    """Responders among the patients of each basket, and the null rate that each must beat.

    `null_rate` is one rate for all baskets or one for each. `notes` says what was assumed when
    the data were read, and `warnings` what the user must check.

    >>> Trial([3, 1], [10, 8], 0.1)
    Trial(responders=[3, 1], patients=[10, 8], null_rate=[0.1, 0.1], names=['1', '2'])
    """

    responders: Array
    patients: Array
    null_rate: Array
    names: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __init__(
        self,
        responders: Any,
        patients: Any,
        null_rate: Any,
        names: Any = None,
        *,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
    ) -> None:
        patients = checks.as_list(patients, "patients")
        names = checks.basket_names(names, len(patients))
        patients = checks.counts(patients, "patients", names, least=1)
        responders = checks.counts(responders, "responders", names, least=0)
        for name, y, n in zip(names, responders, patients, strict=True):
            if y > n:
                raise InputError(
                    f"Basket {name!r} has {y} responders among {n} patients; "
                    "correct the counts, or check that they are not swapped."
                )
        self.__dict__.update(
            responders=responders,
            patients=patients,
            null_rate=checks.rates(null_rate, "null_rate", names),
            names=names,
            notes=tuple(notes),
            warnings=tuple(warnings),
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def counts(self) -> tuple[Array, Array, Array]:
        """Responders, patients and null rates: the arguments of the array functions."""
        return self.responders, self.patients, self.null_rate

    @property
    def has_one_null_rate(self) -> bool:
        return bool(np.all(self.null_rate == self.null_rate[0]))

    def positions(self, names: Any) -> list[int]:
        """Where the named baskets stand."""
        wanted = [str(name) for name in checks.as_list(names, "The list of baskets")]
        for name in wanted:
            checks.choice(name, "The basket name", self.names)
        return [self.names.index(name) for name in wanted]

    def subset(self, names: Any) -> "Trial":
        """The trial of the named baskets alone."""
        keep = self.positions(names)
        responders, patients, null_rate = (values[keep] for values in self.counts)
        return Trial(
            responders, patients, null_rate, [self.names[k] for k in keep], warnings=self.warnings
        )

    def with_null_rate(self, null_rate: Any) -> "Trial":
        return Trial(
            self.responders,
            self.patients,
            null_rate,
            self.names,
            notes=self.notes,
            warnings=self.warnings,
        )
