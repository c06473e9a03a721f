"""One interim analysis of all baskets, at which a rule that sees them all can stop some."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib.inference.stopping.boundaries import Boundaries

NEVER = -1  # as a futility boundary: no basket has so few responders


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Look(Record):
    """One interim analysis of all baskets, after which each goes on to its planned size or stops.

    A basket stops for futility if at most `futility` respond, or if `keep` does not claim it.
    Otherwise it stops as a success if `claim` claims it. Both rules see the first stage of all
    baskets. Without rules, a look is short for the `Boundaries` of one look.

    Parameters
    ----------
    patients : int or array_like
        The patients at the look: one number for all baskets, or one for each.
    futility : int or array_like, optional
        The most responders with which a basket stops: one number for all baskets, or one for
        each. -1 is never, and so is the default.
    keep : callable, optional
        A rule, as in `operating_characteristics`, that must claim a basket for it to go on.
    claim : callable, optional
        A rule whose claims stop a basket as a success. The operating characteristics of such a
        design can be found, but no test here can analyse its trial.

    Attributes
    ----------
    patients, futility, keep, claim
        As given. In the look of a `Design`, the first two have a value for each basket.

    Raises
    ------
    InputError
        If a count is not a whole number in its range, or a rule cannot be called.

    References
    ----------
    This project's addition; see docs/interim.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> look = bl.Look(7, futility=0)
    >>> look
    Look(patients=7, futility=0)
    >>> design = bl.Design([19, 19], 0.1, look=look)
    >>> result = bl.operating_characteristics(design, [0.1, 0.35], bl.SeparateTests())
    >>> result.early_stop.round(3).tolist()
    [0.478, 0.049]

    Stopping if none of the first seven respond ends the null basket in 47.8% of trials, and the
    active one in 4.9%.
    """

    patients: Any
    futility: Any = None
    keep: Any = None
    claim: Any = None

    KEYS = ("patients", "futility", "keep", "claim")

    def __init__(
        self, patients: Any, futility: Any = None, keep: Any = None, claim: Any = None
    ) -> None:
        if keep is not None:
            check_rule(keep, "keep")
        if claim is not None:
            check_rule(claim, "claim")
        patients = _whole_numbers(patients, "patients", least=1)
        if futility is not None:
            futility = _whole_numbers(futility, "futility", least=NEVER)
        self._set(patients=patients, futility=futility, keep=keep, claim=claim)

    @property
    def rules(self) -> list[Any]:
        return [rule for rule in (self.keep, self.claim) if rule is not None]

    def within(self, names: Sequence[str], planned: Array) -> "Look":
        """Give the same look with a checked value for each basket of a design."""
        patients = validate.counts(self.patients, "the look's patients", names, 1, for_all=True)
        futility = NEVER if self.futility is None else self.futility
        futility = validate.counts(futility, "futility", names, NEVER, for_all=True)
        for name, at_look, boundary, in_all in zip(names, patients, futility, planned, strict=True):
            if at_look > in_all:
                raise InputError(
                    f"Basket {name!r} has its look after {at_look} patients but only {in_all} in "
                    "all; the planned size includes the first stage."
                )
            if boundary >= at_look:
                raise InputError(
                    f"Basket {name!r} would always stop: its futility boundary is {boundary} of "
                    f"{at_look} patients. Give the most responders with which it stops."
                )
        return Look(patients, futility, self.keep, self.claim)

    def boundaries(self) -> list[Boundaries]:
        """Give each basket's boundaries. The look must have come from `within`."""
        pairs = zip(self.patients.tolist(), self.futility.tolist(), strict=True)
        return [Boundaries(patients, futility) for patients, futility in pairs]


def _whole_numbers(given: Any, what: str, *, least: int) -> Any:
    """Check one number or several. One stays as it is, and so does a Series, for its labels."""
    numbers = validate.as_list(given, what)
    for number in numbers:
        validate.whole_number(number, f"The look's {what}", least)
    if np.isscalar(given) or isinstance(given, pd.Series):
        return given
    return read_only(np.array(numbers))


def check_rule(rule: Any, what: str) -> None:
    """Refuse what cannot be called as a rule, such as `GicRule` without its brackets."""
    if isinstance(rule, type) or not callable(rule):
        raise InputError(f"{what} is {rule!r}; give a rule such as GicRule(), or a function.")
