"""The sizes and null rates of a planned trial."""

import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..inference import checks
from ..inference.checks import Array, InputError, TooLargeError
from ..inference.record import Record
from ..inference.sampling import Sampling
from ..inference.trial import Conduct, Trial
from ..text import words
from ..text.table import Shown, Table, by_basket
from . import conduct
from .look import Look

MOST_IN_SCENARIOS = 1_000


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Design(Shown, Record):
    """Patients in each basket, and one null rate for all baskets or one for each.

    With a `look`, `patients` are the sizes of baskets that do not stop.

    >>> Design([20, 10], [0.1, 0.2])
    Design(patients=[20, 10], null_rate=[0.1, 0.2], names=['1', '2'])
    """

    patients: Array
    null_rate: Array
    names: tuple[str, ...]
    look: Look | None
    sampling: Sampling = field(init=False, repr=False)  # as planned, whatever sizes were reached

    def __init__(
        self, patients: Any, null_rate: Any, names: Any = None, *, look: Look | None = None
    ) -> None:
        if isinstance(names, Look) and look is None:
            names, look = None, names
        if not (look is None or isinstance(look, Look)):
            raise InputError(f"look is {look!r}; give a Look, such as Look(7, futility=0).")
        patients = checks.listed(patients, "patients")
        names = checks.basket_names(names, len(patients), patients, rates=[null_rate])
        patients = checks.counts(patients, "patients", names, least=1)
        sampling = Sampling.of(patients)
        if look is not None:
            look = look.within(names, patients)
            sampling = Sampling(patients, look.patients, look.futility, adaptive=bool(look.rules))
        self.__dict__.update(
            patients=patients,
            null_rate=checks.rates(null_rate, "null_rate", names),
            names=names,
            look=look,
            sampling=sampling,
        )

    def __len__(self) -> int:
        return len(self.names)

    def table(self) -> Table:
        columns, notes = {"patients": self.patients, "null_rate": self.null_rate}, []
        if self.look is not None:
            columns["Interim analysis after"] = self.look.patients
            if (self.look.futility >= 0).any():
                never = np.where(self.look.futility < 0, "never", self.look.futility)
                columns["Stop if responders ≤"] = never
            for rule, what in (
                (self.look.keep, "goes on only"),
                (self.look.claim, "stops as a success"),
            ):
                if rule is not None:
                    notes.append(f"A basket {what} if this rule claims it: {_rule_name(rule)}.")
        caption = f"A design for {'up to ' * bool(self.look)}{self.patients.sum():,} patients."
        return Table.of(by_basket(self.names, columns), caption, {"null_rate": "setting"}, notes)

    def true_rates(self, true_rate: Any) -> Array:
        """One checked true rate for each basket."""
        return checks.rates(true_rate, "true_rate", self.names, ends=True)

    def reached(self, stopped: Array) -> "Design":
        """The design as a final rule sees it, with the stopped baskets at their first sizes."""
        design = copy.copy(self)
        sizes = np.where(stopped, self.sampling.first, self.patients)
        design.__dict__.update(patients=checks.read_only(sizes), look=None)
        return design

    def refuse_look(self, what: str, instead: str = "operating_characteristics") -> None:
        if self.look is not None:
            raise InputError(f"{what} cannot allow for this design's look; use {instead}.")

    def conduct(self, trial: Trial) -> Conduct:
        if self.look is not None and self.look.claim is not None:
            raise InputError(
                "No test here allows for stopping as a success, so a plan with `claim` cannot be "
                "analysed. Leave out the plan for an analysis that ignores the look."
            )
        return conduct.by_basket(trial, self.names, self.sampling)


def _rule_name(rule: Any) -> str:
    """Without the address that the repr of a function holds."""
    function = getattr(rule, "score", rule)
    return getattr(function, "__name__", None) or repr(rule)


def scenarios(design: Design, true_rate: Any) -> Table:
    """True rates with no basket active, one alone, all but one, and all.

    A basket whose true rate is not above its null rate is never active.

    >>> scenarios(Design([10] * 3, 0.1, ["a", "b", "c"]), [0.3, 0.4, 0.1]).index.tolist()
    ['None', 'Only a', 'Only b', 'All but c']
    """
    if len(design) > MOST_IN_SCENARIOS:
        raise TooLargeError(f"Scenarios are listed for up to {MOST_IN_SCENARIOS:,} baskets.")
    rates, names = design.true_rates(true_rate), np.array(list(map(words.basket, design.names)))
    can = ~null_baskets(design, rates)
    alone, rows = np.eye(len(design), dtype=bool)[can], {}
    for active in [can & False, *alone, *(can & ~alone), can]:
        label = f"All but {words.listing(names[~active])}"
        if active.all() or active.sum() < 2:
            label = (
                "All" if active.all() else f"Only {names[active][0]}" if active.any() else "None"
            )
        rows[label] = np.where(active | ~can, rates, design.null_rate)
    frame = pd.DataFrame(
        rows.values(), pd.Index(rows, name="Active"), pd.Index(design.names, name="basket")
    )
    return Table.of(frame, "The true response rates of each scenario.", {None: "setting"})


def null_baskets(design: Design, rates: Array) -> Array:
    return rates <= design.null_rate + 1e-12  # 0.1 + 0.2 is no more active than 0.3
