"""The data of one basket trial."""

import dataclasses
from collections.abc import Callable, Iterable, Sized
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.labels import Names
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.inference.notes import BLANK, PENDING, AsRead, Kind, Note

if TYPE_CHECKING:  # only a trial with a plan loads the code on stopping
    from basketlib.inference.stopping.as_run import AsRun
    from basketlib.inference.stopping.sampling import Sampling

NOT_READ = AsRead()
_replace: Callable[..., Any] = dataclasses.replace  # `as_run` is an argument, but no field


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
    expanded : sequence of str, optional
        The baskets that went past their planned size because of their results. Tests use their
        first planned patients, whose responders are the last count in `interim`. It needs a plan.
    pending : dict, optional
        Baskets' patients who are enrolled but not yet assessed, as in `{"Lung": 3}`. They are among
        `patients`. An analysis counts them as non-responders, and `monitor` waits for them.

    Raises
    ------
    InputError
        If the counts cannot be, or do not fit the plan.

    Attributes
    ----------
    responders, patients, null_rate, names, plan, interim, closed_early, expanded, pending
        As they were given, after their checks. With an order of enrolment, `interim` is the file's.
    notes, warnings : tuple of str
        Those that were given, and then those of the plan.
    stopped : ndarray of bool
        The baskets that stopped at a look, for futility or as a success.
    dropped : ndarray of bool
        Those that stopped for futility, and so are never claimed.
    departures : list of str
        Where the trial did not follow its plan, and what the analysis makes of that.
    assumptions : list of str
        What the analysis takes for true, though it was not told and cannot deduce it.
    caveats : list of str
        Why the overall tests have no guarantee, if they have none.
    counts : tuple of ndarray
        `responders`, `patients` and `null_rate`, as the functions of `basketlib.method` take them.
    has_one_null_rate : bool
        Whether all baskets have the same null rate.
    has_boundaries : bool
        Whether baskets reached looks with boundaries of their own, and no rule across them.
    has_unbiased_estimate : bool
        Whether the estimate needs a correction for stopping, and the data allow it.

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
    plan: Any
    interim: dict[str, tuple[int | None, ...]]
    closed_early: tuple[str, ...]
    expanded: tuple[str, ...]
    pending: dict[str, int]
    as_read: AsRead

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
        "expanded",
        "pending",
    )

    def __init__(
        self,
        responders: Any,
        patients: Any,
        null_rate: Any,
        names: Any = None,
        *,
        notes: Iterable[str] | None = None,
        warnings: Iterable[str] | None = None,
        plan: Any = None,
        interim: Any = None,
        closed_early: Any = None,
        expanded: Any = None,
        pending: Any = None,
        as_read: AsRead = NOT_READ,
        as_run: "AsRun | None" = None,  # of a trial that this one is derived from
    ) -> None:
        planned_names = getattr(plan, "names", None)
        if names is None and getattr(planned_names, "given", True):
            names = planned_names
        patients = validate.listed(patients, "patients")
        names = validate.basket_names(names, len(patients), responders, patients, rates=[null_rate])
        patients = validate.counts(patients, "patients", names, least=1)
        responders = validate.counts(responders, "responders", names, least=0)
        _check_within_patients(names, responders, patients)
        null_rate = validate.rates(null_rate, "null_rate", names)

        if notes is not None:
            as_read = as_read._replace(notes=tuple(notes), on_null_rates="", afterwards=())
        if warnings is not None:
            as_read = as_read._replace(warnings=tuple(warnings))
        if as_read.responses and set(names) - as_read.responses.by_basket.keys():
            # The baskets were renamed.
            as_read = as_read._replace(responses=None, pending={}, orders={})
        self._set(responders=responders, patients=patients, null_rate=null_rate, names=names)
        self._set(as_read=as_read, plan=plan, interim={}, closed_early=(), expanded=(), pending={})

        if plan is None and any(map(_is_given, [interim, closed_early, expanded])):
            raise InputError(
                "interim, closed_early and expanded say how a trial followed its plan; give the "
                "plan too."
            )
        if plan is None and not (_is_given(pending) or as_read.pending):
            return

        from basketlib.inference.stopping import reported
        from basketlib.inference.stopping.follow import follow
        from basketlib.inference.stopping.plan import form_of

        said: dict[str, Any] = {
            "interim": reported.checked_interim(interim, names),
            "closed_early": reported.checked_names(closed_early, names, "closed_early"),
            "expanded": reported.checked_names(expanded, names, "expanded"),
            "pending": reported.checked_pending(
                pending, names, patients - responders, as_read.pending
            ),
        }
        self._set(**said)
        if plan is not None:
            told = reported.Reported(names, responders, patients, orders=as_read.orders, **said)
            self._set(so_far=as_run or follow(form_of(plan), told))
        if as_read.orders:
            self._set(interim=self.so_far.interim)

    @cached_property
    def so_far(self) -> "AsRun":
        """Each basket's history. Without a plan it is made only if it is asked for."""
        from basketlib.inference.stopping.as_run import AsRun

        return AsRun.without_plan(self.names, self.responders, self.patients)

    @property
    def as_run(self) -> "AsRun":
        """The same for an analysis, which a trial that is still running may not allow."""
        if self.so_far.refusal:
            raise InputError(self.so_far.refusal)
        return self.so_far

    @cached_property
    def plan_notes(self) -> list[Note]:
        """All that there is to say of how the plan was followed."""
        if self.plan is None:
            return []
        from basketlib.inference.stopping import account

        return account.notes(self.so_far)

    def said(self, *kinds: Kind) -> list[str]:
        """Give the sentences of those notes, one kind after another."""
        return [note.text for kind in kinds for note in self.plan_notes if note.kind is kind]

    @property
    def notes(self) -> tuple[str, ...]:
        read = self.as_read
        of_plan = self.said(Kind.CHANGE, Kind.DEPARTURE, Kind.ASSUMPTION, Kind.CAVEAT)
        notes = [*read.notes, read.on_null_rates, *of_plan, *read.afterwards]
        return tuple(dict.fromkeys(filter(None, notes)))

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*self.as_read.warnings, *self.said(Kind.DOUBT, Kind.ABSENCE)]
        if unplanned := words.some(self.unplanned_null):
            warnings.append(f"The null rate is not the planned one in: {unplanned}.")
        return tuple(dict.fromkeys(warnings))

    @property
    def may_stop(self) -> bool:
        """Whether the responses could decide how many patients there are."""
        return self.plan is not None and self.so_far.sampling.may_stop

    @property
    def sampling(self) -> "Sampling":
        """How the baskets' counts come about, as far as a test allows for it."""
        return self.as_run.sampling

    @property
    def stopped(self) -> Array:
        """The baskets that stopped at a look, for futility or as a success."""
        return self.so_far.each("stopped")

    @property
    def dropped(self) -> Array:
        """The baskets that stopped for futility, and so are never claimed."""
        return self.as_run.each("dropped")

    @property
    def places(self) -> Array:
        """Where the baskets stand in the plan. One that was added has -1."""
        return self.so_far.each("place")

    @property
    def unseen(self) -> Array:
        """Patients who were never enrolled, for another reason than their basket's own boundary."""
        return self.as_run.each("unseen")

    @property
    def departures(self) -> list[str]:
        """Where the trial did not follow its plan, and what the analysis makes of that."""
        found = self.said(Kind.CHANGE, Kind.DEPARTURE)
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
        return self.said(Kind.ASSUMPTION)

    @property
    def caveats(self) -> list[str]:
        """Why the overall tests have no guarantee, if they have none."""
        return self.said(Kind.CAVEAT)

    @property
    def assumed_passes(self) -> list[str]:
        """A note for a result that takes a binding look without a count as passed."""
        return self.said(Kind.ASSUMED_PASS)

    def if_stops_ignored(self) -> Self:
        """Give the other reading of a look that has no count, as in `AsRun`."""
        return _replace(self, as_run=self.as_run.if_stops_ignored())

    def if_pending_respond(self) -> Self:
        """Give the other reading of the pending patients, of whom it must have some."""
        responders = self.responders + [self.pending.get(name, 0) for name in self.names]
        as_run = self.plan and _replace(self.as_run.if_responding, refusal="")
        return _replace(self, responders=responders, pending=None, as_read=NOT_READ, as_run=as_run)

    @property
    def left_out(self) -> tuple[str, ...]:
        """The baskets that its source has, and that are not analysed."""
        return self.as_read.left_out

    @property
    def blanks(self) -> int:
        """The patients whose response is blank in the file."""
        responses = self.as_read.responses
        return sum(responses.by_basket[name][BLANK] for name in self.names) if responses else 0

    @property
    def blanks_are_pending(self) -> bool:
        """Whether those were read as pending, and not as non-responders."""
        return self.as_read.responses is not None and self.as_read.responses.blank == PENDING

    @property
    def planned_null_rate(self) -> Array:
        """The plan's null rates. A basket that is not in the plan has its own."""
        if self.plan is None:
            return self.null_rate
        return np.where(self.so_far.each("added"), self.null_rate, self.plan.null_rate[self.places])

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
        if self.pending:
            columns["pending"] = np.array([self.pending.get(name, 0) for name in self.names])
        if self.may_stop:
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
        """Give a note for a result that takes the sizes as fixed, if baskets could have stopped."""
        if not self.may_stop:
            return ()
        cause = "the interim analysis" if self.has_looks else "closing early"
        return (f"{what} does not allow for {cause}: stopping on the results biases it.",)

    @property
    def has_looks(self) -> bool:
        """Whether any basket reached a look at which it could stop, or was expanded at its end."""
        if self.plan is None:
            return False
        return self.as_run.by_rule or any(it.looks or it.expanded for it in self.as_run.histories)

    @property
    def has_boundaries(self) -> bool:
        """Whether baskets reached looks with boundaries of their own, and no rule across them."""
        return self.has_looks and not self.as_run.by_rule

    @property
    def has_unbiased_estimate(self) -> bool:
        """Whether the estimate needs a correction for stopping, and the data allow it."""
        return self.has_boundaries and not self.as_run.each("lacks_first_stop").any()

    def positions(self, names: Any) -> list[int]:
        """Find where baskets stand, counting from 0."""
        place = {name: k for k, name in enumerate(self.names)}
        wanted = [str(name) for name in validate.as_list(names, "The list of baskets")]
        unknown = [name for name in wanted if name not in place]
        if unknown:
            raise validate.not_a_choice(unknown[0], "The basket name", self.names)
        return [place[name] for name in wanted]

    def subset(self, names: Any) -> Self:
        """Give the trial of some baskets alone, with its plan and without the notes on its file.

        Parameters
        ----------
        names : str or sequence of str
            The baskets to keep, in the order wanted.
        """
        return self._only(self.positions(names), notes=(), on_null_rates="", afterwards=())

    def without(self, names: Any) -> Self:
        """Give the trial without some baskets, and with a note that says so.

        Parameters
        ----------
        names : str or sequence of str
            The baskets to leave out.
        """
        gone = self.positions(names)
        note = f"Left out of the analysis: {words.some(self.names[k] for k in gone)}."
        keep = [k for k in range(len(self)) if k not in gone]
        return self._only(keep, afterwards=(*self.as_read.afterwards, note))

    def _only(self, keep: list[int], **as_read: Any) -> Self:
        """Keep some baskets with the histories that they have in the whole trial."""
        validate.basket_names([self.names[k] for k in keep], len(keep))  # some, and each once
        names = self.names.only(keep)
        left_out = (*self.left_out, *np.delete(self.names, keep).tolist())
        return _replace(
            self,
            responders=self.responders[keep],
            patients=self.patients[keep],
            null_rate=self.null_rate[keep],
            names=names,
            interim={name: told for name, told in self.interim.items() if name in names},
            closed_early=[name for name in self.closed_early if name in names],
            expanded=[name for name in self.expanded if name in names],
            pending={name: count for name, count in self.pending.items() if name in names},
            as_read=self.as_read._replace(left_out=left_out, **as_read),
            as_run=self.plan and self.so_far.only(keep),
        )

    def with_null_rate(self, null_rate: Any) -> Self:
        """Give the same counts with other null rates.

        Parameters
        ----------
        null_rate : float or sequence of float
            One for all baskets, or one for each.
        """
        rates = validate.rates(null_rate, "null_rate", self.names)
        as_read = self.as_read
        if as_read.on_null_rates and np.any(rates != self.null_rate):
            changed = "The null rates were changed after the data were read."
            as_read = as_read._replace(on_null_rates=changed)
        return _replace(self, null_rate=rates, as_read=as_read, as_run=self.plan and self.so_far)

    def with_plan(
        self,
        plan: Any,
        *,
        interim: Any = None,
        closed_early: Any = None,
        expanded: Any = None,
        pending: Any = None,
    ) -> Self:
        """Give the same counts under another plan.

        Parameters
        ----------
        plan : Design or None
            As in `Trial`. None takes the plan away, and with it what was said of the looks.
        interim, pending : dict, optional
            As in `Trial`. By default, what this trial has.
        closed_early, expanded : sequence of str, optional
            As in `Trial`. By default, what this trial has.
        """
        said = {"interim": interim, "closed_early": closed_early, "expanded": expanded}
        if plan is not None:  # what is not said anew stays
            said = {name: value for name, value in said.items() if value is not None}
        if self.as_read.orders:  # another plan has other looks, so the file is counted anew
            said["interim"] = interim
        if pending is not None:
            said["pending"] = pending
        return _replace(self, plan=plan, **said)


def _check_within_patients(names: Names, responders: Array, patients: Array) -> None:
    for name, y, n in zip(names, responders, patients, strict=True):
        if y > n:
            raise InputError(
                f"Basket {name!r} has {words.among(y, n)}; "
                "correct the counts, or check that they are not swapped."
            )


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, Sized) and len(value) == 0)
