"""The data of one basket trial."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from basketlib._core import validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.labels import Names
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.inference.notes import (
    AS_GIVEN,
    AS_PLANNED,
    FromPlan,
    NullRateSource,
    UnplannedNullRate,
)
from basketlib.inference.stopping import account, reported
from basketlib.inference.stopping.as_run import ADDED, AsRun
from basketlib.inference.stopping.sampling import Sampling

BLANK = ""  # the code of a response that was not entered; such a patient is among the NE too


class Responses(NamedTuple):
    """What a file says of the responses, beyond the number of responders."""

    by_basket: Mapping[str, Counter[str]]  # the patients with each code
    categories: tuple[str, ...]  # those of CR, PR, SD, PD and NE, or pools of them, that it has
    counted: tuple[str, ...]  # the categories that count as a response


@runtime_checkable
class Plan(Protocol):
    """What a trial needs of its plan. `planning` has the classes that provide it."""

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def null_rate(self) -> Array: ...

    def as_run(self, trial: "Trial") -> AsRun: ...


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Trial(Shown, Record):
    """The responders among the patients of each basket, and the null rate that each must beat.

    Parameters
    ----------
    responders, patients : sequence of int
        One count for each basket. They include everyone who was enrolled, also after a stop.
        A pandas Series is paired with the baskets by its labels, or refused.
    null_rate : float or sequence of float
        A proportion above 0 and below 1: one for all baskets, or one for each.
    names : sequence of str, optional
        By default those of the plan, or else "1", "2" and so on. If Series come in different
        orders, their labels become the names.
    notes : iterable of str, optional
        What was assumed when the data were read.
    warnings : iterable of str, optional
        What the user must check.
    plan : Design, optional
        Or what a search or `read_plan` returns. Tests and intervals then allow for its boundaries.
    interim : dict, optional
        Baskets' responders at each look that was made, as in `{"Lung": [1, 4]}`. It needs a plan.
    closed_early : sequence of str, optional
        The baskets that were closed because of their results, by no boundary. It needs a plan.
    responses, left_out : optional
        The file's categories of response, and its baskets that are not analysed. `read_trial` sets
        them.

    Raises
    ------
    InputError
        If the counts cannot be, or do not fit the plan.

    Notes
    -----
    Each parameter is also an attribute, and the plan adds to `notes` and `warnings`.

    References
    ----------
    Hattori and Morita (2023), Section 3. Plans are this project's addition: see docs/interim.md.

    Examples
    --------
    Two baskets with one null rate, which are numbered because they have no names:

    >>> import basketlib as bl
    >>> bl.Trial([3, 1], [10, 8], 0.1)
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
    responses: Responses | None
    left_out: tuple[str, ...]
    as_run: AsRun = field(init=False)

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
        responses: Responses | None = None,
        left_out: Iterable[str] = (),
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
        _check_within_patients(names, responders, patients)

        # The class is frozen, so each field is set here, once. The plan reads the first ones.
        set_fields = self.__dict__.update
        set_fields(
            responders=responders,
            patients=patients,
            null_rate=validate.rates(null_rate, "null_rate", names),
            names=names,
            plan=plan,
            interim=reported.interim(interim, names),
            closed_early=reported.closed_early(closed_early, names),
            responses=responses,
            left_out=tuple(left_out),
        )
        set_fields(as_run=self._follow_plan())
        warnings = _with_those_of_plan(warnings, self._plan_warnings)
        if plan is not None and not self.unplanned_null:
            notes = [AS_PLANNED if note == AS_GIVEN else note for note in notes]
        set_fields(
            notes=_with_those_of_plan(notes, self._plan_notes),
            warnings=_with_null_rate_warning(warnings, self.unplanned_null),
        )

    @property
    def _plan_notes(self) -> list[str]:
        # Other null rates have a warning of their own, which follows any later change of them.
        departures = account.departures(self.names, self.as_run) if self.plan else []
        return [*departures, *self.assumptions, *self.caveats]

    @property
    def _plan_warnings(self) -> list[str]:
        return [remark.text for remark in self.as_run.warnings]

    def _follow_plan(self) -> AsRun:
        if self.plan is not None:
            return self.plan.as_run(self)
        if self.interim or self.closed_early:
            raise InputError(
                "interim and closed_early say how a trial followed its plan; give the plan too."
            )
        return AsRun.without_plan(self.responders, self.patients)

    def _with(self, **changes: Any) -> "Trial":
        """Make a trial with other values in some fields, without following the plan again."""
        values = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        values |= changes
        warnings = values.pop("warnings")
        trial = object.__new__(type(self))
        trial.__dict__.update(values)
        trial.__dict__.update(warnings=_with_null_rate_warning(warnings, trial.unplanned_null))
        return trial

    @property
    def sampling(self) -> Sampling:
        """How the baskets' counts come about, as far as a test allows for it."""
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
        return [caveat.text for caveat in account.caveats(self.names, self.as_run)]

    @property
    def assumed_passes(self) -> list[str]:
        """A note for a result that takes a binding look without a count as passed."""
        return account.assumed_passes(self.names, self.as_run)

    def if_stops_ignored(self) -> "Trial":
        """Give the other reading of a look that has no count: that no futility stop was binding.

        Lifting only the stops that lack a count would not keep the level, since the responses
        choose which those are.
        """
        as_run = self.as_run
        if as_run.pooled:
            return self._with(as_run=AsRun.without_plan(self.responders, self.patients), plan=None)
        histories = tuple(history.not_binding for history in as_run.histories)
        return self._with(as_run=dataclasses.replace(as_run, histories=histories))

    @property
    def blanks(self) -> int:
        """The patients whose response is blank in the file. They count as non-responders."""
        if self.responses is None:
            return 0
        return sum(self.responses.by_basket[name][BLANK] for name in self.names)

    @property
    def planned_null_rate(self) -> Array:
        """The plan's null rates. A basket that is not in the plan has its own."""
        if self.plan is None:
            return self.null_rate
        return np.where(self.places == ADDED, self.null_rate, self.plan.null_rate[self.places])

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
        """Give a row for each basket, with the trial's notes and warnings."""
        y, n, p0 = self.counts
        columns = {"responders": y, "patients": n, "rate": y / n, "null_rate": p0}
        if self.sampling.may_stop:
            columns["Stopped"] = self.stopped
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
        """Whether all baskets have the same null rate."""
        return bool(np.all(self.null_rate == self.null_rate[0]))

    def unadjusted(self, what: str) -> tuple[str, ...]:
        """Give a note for a result that takes the sizes as fixed, if baskets could have stopped.

        Parameters
        ----------
        what : str
            The result, as the subject of a sentence.
        """
        if not self.sampling.may_stop:
            return ()
        cause = "the interim analysis" if self.has_looks else "closing early"
        return (f"{what} does not allow for {cause}: stopping on the results biases it.",)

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
        """Find where baskets stand, counting from 0.

        Parameters
        ----------
        names : str or sequence of str
            The baskets' names.
        """
        place = {name: k for k, name in enumerate(self.names)}
        wanted = [str(name) for name in validate.as_list(names, "The list of baskets")]
        unknown = [name for name in wanted if name not in place]
        if unknown:
            raise validate.not_a_choice(unknown[0], "The basket name", self.names)
        return [place[name] for name in wanted]

    def subset(self, names: Any) -> "Trial":
        """Give the trial of some baskets alone, with its plan and without its notes.

        Parameters
        ----------
        names : str or sequence of str
            The baskets to keep, in the order wanted.
        """
        keep = self.positions(names)
        validate.basket_names([self.names[k] for k in keep], len(keep))  # some, and each once
        kept = self.names.only(keep)
        part = self._with(
            responders=read_only(self.responders[keep]),
            patients=read_only(self.patients[keep]),
            null_rate=read_only(self.null_rate[keep]),
            names=kept,
            notes=(),
            interim={name: self.interim[name] for name in kept if name in self.interim},
            closed_early=tuple(name for name in kept if name in self.closed_early),
            as_run=self.as_run.only(keep),
            left_out=(*self.left_out, *np.delete(self.names, keep).tolist()),
        )
        return part._with(warnings=_with_those_of_plan(self.warnings, part._plan_warnings))

    def without(self, names: Any) -> "Trial":
        """Give the trial without some baskets, and with a note that says so.

        Parameters
        ----------
        names : str or sequence of str
            The baskets to leave out.
        """
        gone = [self.names[k] for k in self.positions(names)]
        rest = self.subset([name for name in self.names if name not in gone])
        notes = _with_those_of_plan(self.notes, rest._plan_notes)
        return rest._with(notes=(*notes, f"Left out of the analysis: {words.some(gone)}."))

    def with_null_rate(self, null_rate: Any) -> "Trial":
        """Give the same counts with other null rates.

        Parameters
        ----------
        null_rate : float or sequence of float
            One for all baskets, or one for each.
        """
        rates = validate.rates(null_rate, "null_rate", self.names)
        notes = self.notes
        if np.any(rates != self.null_rate):
            changed = "The null rates were changed after the data were read."
            notes = tuple(changed if isinstance(note, NullRateSource) else note for note in notes)
        return self._with(null_rate=rates, notes=notes)

    def with_plan(
        self, plan: Plan | None, *, interim: Any = None, closed_early: Any = None
    ) -> "Trial":
        """Give the same counts under another plan.

        Parameters
        ----------
        plan : Design or None
            As in `Trial`. None takes the plan away, and with it what was said of the looks.
        interim : dict, optional
            As in `Trial`. By default, what this trial has.
        closed_early : sequence of str, optional
            As in `Trial`. By default, what this trial has.
        """
        if plan is not None:
            interim = self.interim if interim is None else interim
            closed_early = self.closed_early if closed_early is None else closed_early
        return Trial(
            *self.counts,
            self.names,
            notes=self.notes,
            warnings=self.warnings,
            plan=plan,
            interim=interim,
            closed_early=closed_early,
            responses=self.responses,
            left_out=self.left_out,
        )


def _check_within_patients(names: Names, responders: Array, patients: Array) -> None:
    for name, y, n in zip(names, responders, patients, strict=True):
        if y > n:
            raise InputError(
                f"Basket {name!r} has {words.among(y, n)}; "
                "correct the counts, or check that they are not swapped."
            )


def _with_those_of_plan(given: Iterable[str], of_plan: Iterable[str]) -> tuple[str, ...]:
    """Put a plan's notes in the place of those that any earlier plan made."""
    kept = [text for text in given if not isinstance(text, FromPlan)]
    return tuple(dict.fromkeys([*kept, *map(FromPlan, of_plan)]))


def _with_null_rate_warning(warnings: Iterable[str], unplanned: list[str]) -> tuple[str, ...]:
    """Bring the warning about the baskets with an unplanned null rate up to date."""
    kept = [text for text in warnings if not isinstance(text, UnplannedNullRate)]
    if unplanned:
        names = words.some(unplanned)
        kept.append(UnplannedNullRate(f"The null rate is not the planned one in: {names}."))
    return tuple(kept)
