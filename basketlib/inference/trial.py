"""The data of one basket trial."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from ..text import words
from ..text.table import Shown, Table, by_basket
from . import checks
from .checks import Array, InputError
from .labels import Names
from .record import Record
from .sampling import Sampling

OTHER_NULL = "The null rate is not the planned one in"
NULL_SOURCE = "Null rates are from"


class Conduct(NamedTuple):
    """What a plan makes of a trial's counts: their distribution, and which baskets stopped."""

    sampling: Sampling
    stopped: Array
    places: Array  # of the baskets in the plan
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@runtime_checkable
class Plan(Protocol):
    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def null_rate(self) -> Array: ...

    def conduct(self, trial: "Trial") -> Conduct: ...


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Trial(Shown, Record):
    """Responders among the patients of each basket, and the null rate that each must beat.

    `null_rate` is one rate for all baskets or one for each. `notes` says what was assumed when
    the data were read, and `warnings` what the user must check.

    `plan` is a `Design` with a look, or the result of `simon_by_basket` or `two_stage_design`.
    Tests and intervals then allow for its boundaries. `patients` are still those who were enrolled.

    >>> Trial([3, 1], [10, 8], 0.1)
    Trial(responders=[3, 1], patients=[10, 8], null_rate=[0.1, 0.1], names=['1', '2'])
    """

    responders: Array
    patients: Array
    null_rate: Array
    names: Names
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    plan: Any
    sampling: Sampling = field(init=False, repr=False)
    stopped: Array = field(init=False, repr=False)  # at the plan's look
    places: Array = field(init=False, repr=False)  # of the baskets in the plan
    left_out: tuple[str, ...] = field(init=False, repr=False)

    def __init__(
        self,
        responders: Any,
        patients: Any,
        null_rate: Any,
        names: Any = None,
        *,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
        plan: Plan | None = None,
    ) -> None:
        if not (plan is None or isinstance(plan, Plan)):
            raise InputError(
                f"plan is a {type(plan).__name__}; give a Design, or the result of "
                "simon_by_basket or two_stage_design."
            )
        patients = checks.listed(patients, "patients")
        if names is None and plan is not None and getattr(plan.names, "given", True):
            names = plan.names
        names = checks.basket_names(names, len(patients), responders, patients, rates=[null_rate])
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
            plan=plan,
        )
        none = np.zeros(len(names), dtype=bool)
        one_stage = Conduct(Sampling.of(patients), none, np.arange(len(names)))
        conduct = one_stage if plan is None else plan.conduct(self)
        self.__dict__.update(
            sampling=conduct.sampling,
            stopped=checks.read_only(conduct.stopped),
            places=conduct.places,
            left_out=(),
            notes=tuple(dict.fromkeys([*notes, *conduct.notes])),
            warnings=tuple(dict.fromkeys([*warnings, *conduct.warnings])),
            _of_plan={*conduct.notes, *conduct.warnings},
        )
        self._check_null_rates()

    def _check_null_rates(self) -> None:
        warnings = [text for text in self.warnings if not text.startswith(OTHER_NULL)]
        if other := self.unplanned_null:
            warnings.append(f"{OTHER_NULL}: {', '.join(other)}.")
        self.__dict__["warnings"] = tuple(warnings)

    @property
    def unplanned_null(self) -> list[str]:
        """The baskets whose null rate is not that of the plan."""
        if self.plan is None:
            return []
        same = np.isclose(self.null_rate, self.plan.null_rate[self.places], rtol=1e-9, atol=0)
        return [name for name, is_same in zip(self.names, same, strict=True) if not is_same]

    def __len__(self) -> int:
        return len(self.names)

    def table(self) -> Table:
        y, n, p0 = self.counts
        columns = {"responders": y, "patients": n, "rate": y / n, "null_rate": p0}
        columns |= {"Stopped": self.stopped} if self.sampling.may_stop else {}
        caption = f"{y.sum():,} of {words.count(n.sum(), 'patient')} responded."
        formats = {"rate": ".1%", "null_rate": "setting"}
        return Table.of(by_basket(self.names, columns), caption, formats, self.notes, self.warnings)

    @property
    def counts(self) -> tuple[Array, Array, Array]:
        """Responders, patients and null rates: the arguments of the array functions."""
        return self.responders, self.patients, self.null_rate

    @property
    def has_one_null_rate(self) -> bool:
        return bool(np.all(self.null_rate == self.null_rate[0]))

    @property
    def unseen(self) -> Array:
        """Patients who were never enrolled, for another reason than their basket's own boundary."""
        own = self.responders <= self.sampling.futility
        return np.where(own, 0, self.sampling.patients - self.patients)

    def unadjusted(self, what: str) -> tuple[str, ...]:
        """A note for a result that takes the sizes as fixed, if the plan could stop baskets."""
        note = f"{what} does not allow for the interim analysis: stopping on the results biases it."
        return (note,) if self.sampling.may_stop else ()

    def positions(self, names: Any) -> list[int]:
        """Where the named baskets stand."""
        place = {name: k for k, name in enumerate(self.names)}
        wanted = [str(name) for name in checks.as_list(names, "The list of baskets")]
        for name in set(wanted) - place.keys():
            checks.choice(name, "The basket name", self.names)
        return [place[name] for name in wanted]

    def subset(self, names: Any) -> "Trial":
        """The trial of the named baskets alone, with its plan."""
        keep = self.positions(names)
        checks.basket_names([self.names[k] for k in keep], len(keep))  # some, and each once
        arrays = "responders", "patients", "null_rate", "stopped", "places"
        return self._with(
            **{name: checks.read_only(getattr(self, name)[keep]) for name in arrays},
            names=self.names.only(keep),
            notes=(),
            sampling=self.sampling.only(keep),
            left_out=(*self.left_out, *np.delete(self.names, keep).tolist()),
        )

    def without(self, names: Any) -> "Trial":
        """The trial without the named baskets, and with a note that says so."""
        gone = [self.names[k] for k in self.positions(names)]
        rest = self.subset([name for name in self.names if name not in gone])
        return rest._with(notes=(*self.notes, f"Left out of the analysis: {', '.join(gone)}."))

    def with_null_rate(self, null_rate: Any) -> "Trial":
        rates, notes = checks.rates(null_rate, "null_rate", self.names), self.notes
        if np.any(rates != self.null_rate):
            changed = "The null rates were changed after the data were read."
            notes = tuple(changed if note.startswith(NULL_SOURCE) else note for note in notes)
        return self._with(null_rate=rates, notes=notes)

    def with_plan(self, plan: Plan | None) -> "Trial":
        notes, warnings = (
            [text for text in texts if text not in vars(self)["_of_plan"]]
            for texts in (self.notes, self.warnings)
        )
        trial = Trial(*self.counts, self.names, notes=notes, warnings=warnings, plan=plan)
        return trial._with(left_out=self.left_out)

    def _with(self, **fields: Any) -> "Trial":
        changed = copy.copy(self)
        changed.__dict__.update(fields)
        changed._check_null_rates()
        return changed
