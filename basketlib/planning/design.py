"""The plan of a trial: each basket's size, null rate and boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries, Endings, Stage
from basketlib.inference.stopping.plan import BasketPlan, Plan, Source
from basketlib.inference.stopping.sampling import PooledFutility, Sampling
from basketlib.inference.trial import Trial
from basketlib.planning.look import NEVER, Look

SAME_RATE = 1e-12  # rates this close differ only by rounding, as 0.1 + 0.2 and 0.3 do


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Design(Shown, Record):
    """The plan of a trial: each basket's size, null rate and stopping rules.

    Two designs are equal if they have the same baskets and stop in the same way, whether that was
    given as a `look` or as `boundaries`.

    Parameters
    ----------
    patients : sequence of int
        The size of each basket, if it does not stop.
    null_rate : float or sequence of float
        The response rate of no interest: one for all baskets, or one for each.
    names : sequence of str, optional
        The baskets' names. By default they are numbered from 1.
    look : Look, optional
        One look at all baskets. It is the only way to stop baskets by a rule that sees them all.
    boundaries : Boundaries or sequence of Boundaries, optional
        Any number of looks: one `Boundaries` for all baskets, or one for each with None for no
        look. Give this or `look`, not both.
    binding : bool or sequence of bool, default True
        Whether tests count on the stops for futility, for all baskets or for each. If False, they
        keep their level even if such a stop is not obeyed.

    Attributes
    ----------
    patients, null_rate : ndarray
        A value for each basket.
    names : tuple of str
        The baskets' names.
    look : Look or None
        The look, if one was given, with a value for each basket.
    boundaries : tuple of Boundaries
        Those of each basket, also if they were given as a `look`.
    binding : bool or tuple of bool
        One value if it is the same for all baskets, and otherwise one for each.

    Raises
    ------
    InputError
        If a value is out of range, the arguments differ in their number of baskets, or a look
        comes after more patients than its basket has.

    References
    ----------
    Looks and boundaries are this project's addition to the paper; see docs/interim.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> bl.Design([20, 10], [0.1, 0.2])
    Design(patients=[20, 10], null_rate=[0.1, 0.2], names=['1', '2'])

    That trial has one stage. In the next, the first basket stops if none of 8 patients responds
    or at most one of 16, and the second has no look:

    >>> design = bl.Design([24, 12], 0.1, boundaries=[bl.Boundaries([8, 16], [0, 1]), None])
    >>> [boundaries.looks for boundaries in design.boundaries]
    [(8, 16), ()]
    """

    patients: Array
    null_rate: Array
    names: tuple[str, ...]
    look: Look | None
    binding: bool | tuple[bool, ...]
    source: Source  # what a plan's file says beyond the design
    typed_boundaries: tuple[Boundaries, ...] | None  # what `dataclasses.replace` passes back

    KEYS = ("patients", "null_rate", "names", "look", "boundaries", "binding")

    def __init__(
        self,
        patients: Any,
        null_rate: Any,
        names: Any = None,
        *,
        look: Look | None = None,
        boundaries: Any = ...,
        binding: Any = True,
        source: Source | None = None,
        typed_boundaries: Any = None,
    ) -> None:
        if boundaries is ...:
            boundaries = typed_boundaries
        # A look or boundaries may stand third, where the names are left out.
        if look is None and isinstance(names, Look):
            look = names
            names = None
        if boundaries is None and _holds_boundaries(names):
            boundaries = names
            names = None
        if look is not None and not isinstance(look, Look):
            raise InputError(f"look is {look!r}; give a Look, such as Look(7, futility=0).")
        if look is not None and boundaries is not None:
            raise InputError("A design has a look or boundaries; give one of them, not both.")

        patients = validate.listed(patients, "patients")
        names = validate.basket_names(names, len(patients), patients, rates=[null_rate])
        patients = validate.counts(patients, "patients", names, least=1)
        if look is not None:
            look = look.within(names, patients)
        if boundaries is not None:
            boundaries = _checked_boundaries(boundaries, names, patients)
        self._set(
            patients=patients,
            null_rate=validate.rates(null_rate, "null_rate", names),
            names=names,
            look=look,
            binding=_checked_binding(binding, names),
            source=source or Source(),
            typed_boundaries=boundaries,
        )
        if self.binding is not True and self.pooled:
            raise InputError("The boundary of a pooled design is binding; leave out binding.")

    @cached_property
    def form(self) -> Plan:
        """The design in the one form that everything else reads."""
        boundaries = self.typed_boundaries or [NO_LOOKS] * len(self)
        keep = claim = None
        if self.look is not None:
            boundaries, keep, claim = self.look.boundaries(), self.look.keep, self.look.claim
        binding = np.broadcast_to(self.binding, len(self)).tolist()
        baskets = map(BasketPlan.of, self.patients.tolist(), boundaries, binding)
        return Plan(self.names, self.null_rate, tuple(baskets), self.source, keep, claim)

    def __len__(self) -> int:
        return len(self.names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def _meaning(self) -> tuple[Any, ...]:
        """What two equal designs share."""
        form = self.form
        return form.baskets, tuple(form.null_rate), tuple(form.names), form.keep, form.claim

    def as_dict(self) -> dict[str, Any]:
        """Give the attributes in `KEYS`, without `boundaries` or `binding` if they add nothing."""
        fields = super().as_dict()
        if self.look is not None or not self.has_looks:
            del fields["boundaries"]
        if self.binding is True:
            del fields["binding"]
        return fields

    # How the baskets can stop.

    @property
    def baskets(self) -> tuple[BasketPlan, ...]:
        """Each basket's own plan."""
        return self.form.baskets

    @cached_property
    def boundaries(self) -> tuple[Boundaries, ...]:
        return tuple(basket.boundaries for basket in self.baskets)

    @cached_property
    def has_looks(self) -> bool:
        """Whether any basket has an interim analysis."""
        return any(boundaries.looks for boundaries in self.boundaries)

    @property
    def stops_for_futility(self) -> bool:
        """Whether any basket has a futility boundary of its own."""
        return any(boundaries.stops_for_futility for boundaries in self.boundaries)

    @property
    def is_binding(self) -> bool:
        """Whether tests may count on every stop for futility."""
        return all(basket.binding for basket in self.baskets)

    @property
    def rules(self) -> list[Any]:
        """The rules across baskets that the look applies."""
        return self.form.rules

    @property
    def pooled(self) -> PooledFutility | None:
        """The look that stops all baskets together, if the design has one."""
        return self.form.pooled

    def refuse_look(self, what: str, instead: str = "operating_characteristics") -> None:
        """Raise `InputError` if the design has a look."""
        if self.has_looks:
            raise InputError(f"{what} cannot allow for this design's look; use {instead}.")

    # The distribution of the responders, under three views of the stops for futility.

    @cached_property
    def sampling(self) -> Sampling:
        """The distribution that tests take, which leaves out every stop that is not binding."""
        courses = [basket.course(obeyed=basket.binding) for basket in self.baskets]
        return Sampling(tuple(courses), self.pooled, self.obeyed.adaptive or not self.is_binding)

    @property
    def obeyed(self) -> Sampling:
        """The distribution if every boundary is obeyed, from which power and size are taken."""
        return self.form.obeyed

    @cached_property
    def ignored(self) -> Sampling:
        """The distribution if no stop for futility is obeyed."""
        return Sampling(tuple(basket.course(obeyed=False) for basket in self.baskets))

    def true_rates(self, true_rate: Any) -> Array:
        """Check true response rates, and give one for each basket."""
        return validate.rates(true_rate, "true_rate", self.names, ends=True)

    def alike(self, *values: Any) -> list[list[int]]:
        """Group the indices of the baskets that have the same plan, null rate and `values`."""
        groups: dict[Any, list[int]] = {}
        for k, key in enumerate(zip(self.baskets, self.null_rate, *values, strict=True)):
            groups.setdefault(key, []).append(k)
        return list(groups.values())

    # The ways in which a trial can end, which the engine sums over.

    @cached_property
    def endings(self) -> tuple[Endings, ...]:
        """The ways in which each basket can end under its boundaries, by position."""
        return tuple(basket.boundaries.endings(basket.patients) for basket in self.baskets)

    @cached_property
    def exits(self) -> tuple[tuple[Stage, ...], ...]:
        """Where each basket can end. Its fate is an index into these: 0 is the planned end.

        Under a rule across baskets, 1 is the look with no claim and 2 is the look with a claim.
        """
        exits: list[tuple[Stage, ...]] = []
        for basket in self.baskets:
            planned_end = Stage(basket.patients, futility=None, efficacy=None)
            if self.rules:
                first = basket.boundaries.looks[0]
                dropped = Stage(first, futility=first, efficacy=None)  # with any count
                claimed = Stage(first, futility=None, efficacy=0)  # with any count
                at_look = [dropped] if self.form.claim is None else [dropped, claimed]
                exits.append((planned_end, *at_look))
            else:
                exits.append((planned_end, *basket.boundaries.that_may_stop().stages))
        return tuple(exits)

    def counts_at(self, position: Array) -> tuple[Array, Array]:
        """Give the responders and the patients with which the baskets end at these positions."""
        responders = by_column([endings.responders for endings in self.endings], position)
        patients = by_column([endings.patients for endings in self.endings], position)
        return responders, patients

    def position(self, responders: Array) -> Array:
        """Give what tests count: the responders, and those never enrolled after an early success.

        At the planned sizes that is just the responders. It differs at the sizes `reached`.
        """
        return responders

    def reached(self, fate: Array) -> "SizesReached":
        """Give what a final rule sees: each basket at the size at which it ended."""
        return SizesReached(self, fate)

    @property
    def planned(self) -> "Design":
        """The design with its looks, which an exact test must allow for."""
        return self

    def as_run(self, trial: Trial) -> AsRun:
        """Work out what happened to each basket of a trial that had this plan."""
        return trial.with_plan(self).as_run

    # The design as a table.

    def table(self) -> Table:
        """Give a row for each basket, with its size, null rate and boundaries."""
        columns = {"patients": self.patients, "null_rate": self.null_rate} | self.look_columns()
        notes = []
        for does, rule in ("goes on only", self.form.keep), ("stops as a success", self.form.claim):
            if rule is not None:
                notes.append(f"A basket {does} if this rule claims it: {_rule_name(rule)}.")
        at_most = "up to " if self.has_looks else ""
        caption = f"A design for {at_most}{self.patients.sum():,} patients."
        return Table.of(basket_frame(self.names, columns), caption, {"null_rate": "setting"}, notes)

    def look_columns(self) -> dict[str, Any]:
        """Give the boundaries as columns of a table. A cell lists a basket's looks in order."""
        if self.rules:  # a rule can stop a basket at a look that has no boundary
            shown = list(self.boundaries)
        else:
            shown = [boundaries.that_may_stop() for boundaries in self.boundaries]
        columns: dict[str, Any] = {}
        if any(basket.looks for basket in shown):
            looks = [basket.looks for basket in shown]
            columns["Interim analysis after"] = _cells(looks, "none")
        if any(basket.stops_for_futility for basket in shown):
            futility = [basket.futility for basket in shown]
            columns["Stop if responders ≤"] = _cells(futility, "never")
        if any(basket.stops_for_efficacy for basket in shown):
            efficacy = [basket.efficacy for basket in shown]
            columns["Stop as a success if responders ≥"] = _cells(efficacy, "never")
        if not self.is_binding:
            columns["Binding"] = [_binding_cell(basket) for basket in self.baskets]
        return columns


class SizesReached(Design):
    """What a final rule is given: the design of one stage with the sizes that were reached.

    A rule that knows nothing of stopping needs no more. One that does asks `planned`.
    """

    _planned: Design
    _most_to_go_on: Array

    def __init__(self, planned: Design, fate: Array) -> None:
        ends = [exits[int(k)] for exits, k in zip(planned.exits, fate, strict=True)]
        super().__init__([end.patients for end in ends], planned.null_rate, planned.names)
        self._set(_planned=planned, _most_to_go_on=np.array([end.passing[1] for end in ends]))

    @property
    def planned(self) -> Design:
        return self._planned

    def position(self, responders: Array) -> Array:
        """Credit a basket that crossed an efficacy boundary with the patients it never enrolled."""
        if self.planned.rules:
            return responders
        never_enrolled = self.planned.patients - self.patients
        return responders + np.where(responders > self._most_to_go_on, never_enrolled, 0)

    @property
    def sampling(self) -> Sampling:
        """Short for `planned.sampling`. Rules that were written for 0.2.0 and 0.3.0 ask for it."""
        return self.planned.sampling


class HasDesign:
    """Base of the result of a search, so that it can be a trial's plan."""

    design: Design

    @property
    def form(self) -> Plan:
        """The plan in the one form that everything else reads."""
        return self.design.form

    @property
    def names(self) -> tuple[str, ...]:
        """The baskets' names."""
        return self.form.names

    @property
    def null_rate(self) -> Array:
        """Each basket's null rate."""
        return self.form.null_rate

    def as_run(self, trial: Trial) -> AsRun:
        """Work out what happened to each basket of a trial that had this plan."""
        return trial.with_plan(self).as_run


def design_of(form: Plan) -> Design:
    """Type a form as a Design, with a `Look` if each basket has one and no efficacy boundary."""
    first, patients = form.sizes
    if form.pooled and not first.all():
        raise InputError(
            f"Basket {form.names[first.argmin()]!r} has no patient at the look, which a Design or "
            "a plan's file alone must have. Give the folder of the design report. In Python, its "
            "plan has power_at and early_stop_at."
        )
    binding = [basket.binding for basket in form.baskets]
    # Whether a basket with no futility boundary is binding means nothing, so it follows the rest.
    if not any(basket.has_binding_stop for basket in form.baskets):
        binding = [all(binding)]

    boundaries = [basket.boundaries for basket in form.baskets]
    stops: dict[str, Any] = {"boundaries": boundaries}
    if all(len(own.looks) == 1 and not own.stops_for_efficacy for own in boundaries):
        keep = None if form.keep == PooledFutility(NEVER) else form.keep
        stops = {"look": Look(first, form.obeyed.futility, keep)}
    return Design(
        patients, form.null_rate, form.names, binding=binding, source=form.source, **stops
    )


def as_design(plan: Any) -> Design:
    """Give the design itself, or that of whatever a search returned."""
    design = getattr(plan, "design", plan)
    if not isinstance(design, Design):
        raise InputError(
            f"design is a {type(plan).__name__}; give a Design, or the result of a search such as "
            "simon_by_basket."
        )
    return design


def null_baskets(design: Design, rates: Array) -> Array:
    """Mark the baskets whose true rate is not above their null rate."""
    return rates <= design.null_rate + SAME_RATE


def by_column(tables: Sequence[Array], index: Array) -> Array:
    """Look up each column of `index` in a table of its own."""
    found = np.empty(index.shape, dtype=tables[0].dtype, order="F")
    for k, table in enumerate(tables):
        table.take(index[:, k], out=found[:, k], mode="clip")
    return found


def _holds_boundaries(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, Boundaries) for item in value)
    return isinstance(value, Boundaries)


def _checked_boundaries(
    given: Any, names: tuple[str, ...], patients: Array
) -> tuple[Boundaries, ...]:
    """Give each basket its boundaries, from one value for all or one for each."""
    if isinstance(given, Boundaries):
        values = [given] * len(names)
    else:
        values = validate.in_order(given, "boundaries", names)
    if len(values) != len(names):
        raise InputError(
            f"boundaries has {len(values)} values for {len(names)} baskets; give one Boundaries "
            "for all, or a list with one or None for each."
        )
    checked = []
    for name, value, planned in zip(names, values, patients, strict=True):
        if value is not None and not isinstance(value, Boundaries):
            raise InputError(
                f"Basket {name!r}: boundaries is {value!r}; give Boundaries, such as "
                "Boundaries([8], futility=[0]), or None."
            )
        if value is None or not value.looks:
            checked.append(NO_LOOKS)
            continue
        if value.looks[-1] > planned:
            raise InputError(
                f"Basket {name!r} has a look after {value.looks[-1]} patients but only {planned} "
                "in all; the planned size includes every stage."
            )
        checked.append(value)
    return tuple(checked)


def _checked_binding(given: Any, names: tuple[str, ...]) -> bool | tuple[bool, ...]:
    """Give one value if all baskets agree, and otherwise one for each."""
    values = validate.in_order(given, "binding", names)
    are_switches = all(isinstance(value, bool | np.bool_) for value in values)
    if len(values) not in (1, len(names)) or not are_switches:
        raise InputError(f"binding is {given!r}; give True or False, for all baskets or for each.")
    if len(set(values)) == 1:
        return bool(values[0])
    return tuple(bool(value) for value in values)


def _cells(baskets: Sequence[tuple[int | None, ...]], missing: str) -> list[Any]:
    """Give a cell for each basket's values: numbers if each has just one, and otherwise text."""
    if all(len(values) == 1 and values[0] is not None for values in baskets):
        return [values[0] for values in baskets]
    cells = []
    for values in baskets:
        texts = [missing if value is None else str(value) for value in values]
        cells.append(", ".join(texts) if texts else missing)
    return cells


def _binding_cell(basket: BasketPlan) -> str:
    if not basket.boundaries.stops_for_futility:
        return "–"
    return "yes" if basket.binding else "no"


def _rule_name(rule: Any) -> str:
    """Name a rule, without the address in memory that the repr of a function holds."""
    function = getattr(rule, "score", rule)  # a ThresholdRule goes by its function
    return getattr(function, "__name__", None) or repr(rule)
