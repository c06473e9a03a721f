"""The data of one basket trial."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np

from basketlib._core import validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.labels import Names
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.inference.stopping import account, reported
from basketlib.inference.stopping.as_run import ADDED, AsRun
from basketlib.inference.stopping.sampling import Sampling

OTHER_NULL = "The null rate is not the planned one in"
NULL_SOURCE = "Null rates are from"


class _OfPlan(str):
    """A note that a plan made, which holds for those counts and that plan alone."""


def _renewed(given: Iterable[str], of_plan: Iterable[str]) -> tuple[str, ...]:
    kept = [text for text in given if not isinstance(text, _OfPlan)]
    return tuple(dict.fromkeys([*kept, *map(_OfPlan, of_plan)]))


@runtime_checkable
class Plan(Protocol):
    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def null_rate(self) -> Array: ...

    def as_run(self, trial: "Trial") -> AsRun: ...


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Trial(Shown, Record):
    """Responders among the patients of each basket, and the null rate that each must beat.

    `null_rate` is one rate for all baskets or one for each. `notes` says what was assumed when
    the data were read, and `warnings` what the user must check.

    `plan` is a `Design`, or what a search or `read_plan` returns. Tests and intervals then allow
    for its boundaries. `responders` and `patients` still count everyone who was enrolled.
    `interim` gives baskets' responders at each look made, as in `{"Lung": [1, 4]}`. `closed_early`
    names those that were closed because of their results, by no boundary.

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
    interim: dict[str, tuple[int | None, ...]]
    closed_early: tuple[str, ...]
    as_run: AsRun = field(init=False)
    left_out: tuple[str, ...] = field(init=False)

    KEYS = (
        "responders",
        "patients",
        "null_rate",
        "names",
        "notes",
        "warnings",
        "plan",
        "interim",
        "closed_early",
    )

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
        interim: Any = None,
        closed_early: Any = None,
    ) -> None:
        if not (plan is None or isinstance(plan, Plan)):
            raise InputError(
                f"plan is a {type(plan).__name__}; give a Design, or the result of "
                "simon_by_basket, two_stage_design or read_plan."
            )
        patients = validate.listed(patients, "patients")
        if names is None and plan is not None and getattr(plan.names, "given", True):
            names = plan.names
        names = validate.basket_names(names, len(patients), responders, patients, rates=[null_rate])
        patients = validate.counts(patients, "patients", names, least=1)
        responders = validate.counts(responders, "responders", names, least=0)
        for name, y, n in zip(names, responders, patients, strict=True):
            if y > n:
                raise InputError(
                    f"Basket {name!r} has {y} responders among {n} patients; "
                    "correct the counts, or check that they are not swapped."
                )
        self.__dict__.update(
            responders=responders,
            patients=patients,
            null_rate=validate.rates(null_rate, "null_rate", names),
            names=names,
            plan=plan,
            interim=reported.interim(interim, names),
            closed_early=reported.closed_early(closed_early, names),
            left_out=(),
        )
        if plan is not None:
            as_run = plan.as_run(self)
        elif self.interim or self.closed_early:
            raise InputError(
                "interim and closed_early say how a trial followed its plan; give the plan too."
            )
        else:
            as_run = AsRun.without_plan(responders, patients)
        self.__dict__.update(as_run=as_run)
        # Other null rates have a warning of their own, which follows any later change of them.
        departures = account.departures(names, as_run) if plan else []
        self.__dict__.update(
            notes=_renewed(notes, [*departures, *self.assumptions, *self.caveats]),
            warnings=_renewed(warnings, as_run.warnings),
        )
        self._check_null_rates()

    @property
    def sampling(self) -> Sampling:
        return self.as_run.sampling

    @property
    def stopped(self) -> Array:
        """The baskets that stopped at a look, for futility or as a success."""
        return self.as_run.each("stopped")

    @property
    def dropped(self) -> Array:
        """The baskets that stopped for futility, and so are never claimed."""
        return self.as_run.each("dropped")

    @property
    def places(self) -> Array:
        """Where the baskets stand in the plan. One that was added has -1."""
        return np.array(self.as_run.places)

    @property
    def unseen(self) -> Array:
        """Patients who were never enrolled, for another reason than their basket's own boundary."""
        return self.as_run.each("unseen")

    @property
    def departures(self) -> list[str]:
        """Where the trial did not follow its plan, and what the analysis makes of that."""
        found = account.departures(self.names, self.as_run) if self.plan else []
        for k in self.positions(self.unplanned_null):
            found.append(
                f"The null rate of {words.basket(self.names[k])} is "
                f"{words.percent(self.null_rate[k])}, not the planned "
                f"{words.percent(self.planned_null_rate[k])}."
            )
        return found

    @property
    def assumptions(self) -> list[str]:
        """What the analysis takes for true, though it was not told and cannot deduce it."""
        return account.assumptions(self.names, self.as_run) if self.plan else []

    @property
    def caveats(self) -> list[str]:
        """Why the overall tests have no guarantee, if they have none."""
        return account.caveats(self.names, self.as_run) if self.plan else []

    @property
    def planned_null_rate(self) -> Array:
        """The plan's null rates. A basket that is not in the plan has its own."""
        if self.plan is None:
            return self.null_rate
        return np.where(self.places == ADDED, self.null_rate, self.plan.null_rate[self.places])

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
        same = np.isclose(self.null_rate, self.planned_null_rate, rtol=1e-9, atol=0)
        return [name for name, is_same in zip(self.names, same, strict=True) if not is_same]

    def __len__(self) -> int:
        return len(self.names)

    def table(self) -> Table:
        y, n, p0 = self.counts
        columns = {"responders": y, "patients": n, "rate": y / n, "null_rate": p0}
        columns |= {"Stopped": self.stopped} if self.sampling.may_stop else {}
        caption = f"{y.sum():,} of {words.count(n.sum(), 'patient')} responded."
        formats = {"rate": ".1%", "null_rate": "setting"}
        return Table.of(
            basket_frame(self.names, columns), caption, formats, self.notes, self.warnings
        )

    @property
    def counts(self) -> tuple[Array, Array, Array]:
        """Responders, patients and null rates: the arguments of the array functions."""
        return self.responders, self.patients, self.null_rate

    @property
    def has_one_null_rate(self) -> bool:
        return bool(np.all(self.null_rate == self.null_rate[0]))

    def unadjusted(self, what: str) -> tuple[str, ...]:
        """A note for a result that takes the sizes as fixed, if the plan could stop baskets."""
        cause = "the interim analysis" if self.has_looks else "closing early"
        note = f"{what} does not allow for {cause}: stopping on the results biases it."
        return (note,) if self.sampling.may_stop else ()

    @property
    def has_looks(self) -> bool:
        """Whether any basket reached a look at which it could stop."""
        return self.as_run.by_rule or any(history.looks for history in self.as_run.histories)

    @property
    def has_boundaries(self) -> bool:
        """Whether baskets reached looks with boundaries of their own, and no rule across them."""
        return self.has_looks and not self.as_run.by_rule

    @property
    def has_unbiased_estimate(self) -> bool:
        """Whether the estimate needs a correction for stopping, and the data allow it."""
        return self.has_boundaries and not self.as_run.each("lacks_first_stop").any()

    def positions(self, names: Any) -> list[int]:
        """Where the named baskets stand."""
        place = {name: k for k, name in enumerate(self.names)}
        wanted = [str(name) for name in validate.as_list(names, "The list of baskets")]
        for name in set(wanted) - place.keys():
            validate.choice(name, "The basket name", self.names)
        return [place[name] for name in wanted]

    def subset(self, names: Any) -> "Trial":
        """The trial of the named baskets alone, with its plan."""
        keep = self.positions(names)
        validate.basket_names([self.names[k] for k in keep], len(keep))  # some, and each once
        names, closed = self.names.only(keep), set(self.closed_early)
        arrays = "responders", "patients", "null_rate"
        return self._with(
            **{name: read_only(getattr(self, name)[keep]) for name in arrays},
            names=names,
            notes=(),
            interim={name: self.interim[name] for name in names if name in self.interim},
            closed_early=tuple(name for name in names if name in closed),
            as_run=self.as_run.only(keep),
            left_out=(*self.left_out, *np.delete(self.names, keep).tolist()),
        )

    def without(self, names: Any) -> "Trial":
        """The trial without the named baskets, and with a note that says so."""
        gone = [self.names[k] for k in self.positions(names)]
        rest = self.subset([name for name in self.names if name not in gone])
        return rest._with(notes=(*self.notes, f"Left out of the analysis: {', '.join(gone)}."))

    def with_null_rate(self, null_rate: Any) -> "Trial":
        rates, notes = validate.rates(null_rate, "null_rate", self.names), self.notes
        if np.any(rates != self.null_rate):
            changed = "The null rates were changed after the data were read."
            notes = tuple(changed if note.startswith(NULL_SOURCE) else note for note in notes)
        return self._with(null_rate=rates, notes=notes)

    def with_plan(
        self, plan: Plan | None, *, interim: Any = None, closed_early: Any = None
    ) -> "Trial":
        """The same counts under another plan. What was said of the looks stays, unless given."""
        if plan is not None:
            interim = self.interim if interim is None else interim
            closed_early = self.closed_early if closed_early is None else closed_early
        trial = Trial(
            *self.counts,
            self.names,
            notes=self.notes,
            warnings=self.warnings,
            plan=plan,
            interim=interim,
            closed_early=closed_early,
        )
        return trial._with(left_out=self.left_out)

    def _with(self, **fields: Any) -> "Trial":
        changed = copy.copy(self)
        changed.__dict__.update(fields)
        changed._check_null_rates()
        return changed
