"""The plan of a trial: each basket's size, null rate and boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries, Endings, Stage
from basketlib.inference.stopping.sampling import Course, PooledLook, Sampling
from basketlib.inference.trial import Trial
from basketlib.planning.look import Look, PooledFutility
from basketlib.planning.matching import BasketPlan, Source
from basketlib.planning.trial_as_run import as_run_by_basket, as_run_pooled

SAME_RATE = 1e-12  # rates this close differ only by rounding, as 0.1 + 0.2 and 0.3 do


class _BoundariesOfLook(tuple[Boundaries, ...]):
    """Boundaries that only restate a Look.

    `dataclasses.replace` passes them back beside the look. Their type tells them from boundaries
    that it was asked to change.
    """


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
    source : optional
        What a plan's file says beyond the design. `read_plan` sets it; leave it out.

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
    boundaries: tuple[Boundaries, ...]
    binding: bool | tuple[bool, ...]
    source: Source

    KEYS = ("patients", "null_rate", "names", "look", "boundaries", "binding")

    def __init__(
        self,
        patients: Any,
        null_rate: Any,
        names: Any = None,
        *,
        look: Look | None = None,
        boundaries: Any = None,
        binding: Any = True,
        source: Source | None = None,
    ) -> None:
        # A look or boundaries may stand third, where the names are left out.
        if look is None and isinstance(names, Look):
            look = names
            names = None
        if boundaries is None and _holds_boundaries(names):
            boundaries = names
            names = None
        is_replacement = source is not None  # `dataclasses.replace` passes every field
        if is_replacement and isinstance(boundaries, _BoundariesOfLook):
            boundaries = None
        if look is not None and not isinstance(look, Look):
            raise InputError(f"look is {look!r}; give a Look, such as Look(7, futility=0).")
        if look is not None and boundaries is not None:
            raise InputError("A design has a look or boundaries; give one of them, not both.")

        patients = validate.listed(patients, "patients")
        names = validate.basket_names(names, len(patients), patients, rates=[null_rate])
        patients = validate.counts(patients, "patients", names, least=1)
        if look is None:
            boundaries = _checked_boundaries(boundaries, names, patients)
        else:
            look = look.within(names, patients)
            boundaries = _BoundariesOfLook(look.boundaries())
        null_rate = validate.rates(null_rate, "null_rate", names)
        binding = _checked_binding(binding, names)
        if _pooled_look(look) is not None and binding is not True:
            raise InputError("The boundary of a pooled design is binding; leave out binding.")

        object.__setattr__(self, "patients", patients)
        object.__setattr__(self, "null_rate", null_rate)
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "look", look)
        object.__setattr__(self, "boundaries", boundaries)
        object.__setattr__(self, "binding", binding)
        object.__setattr__(self, "source", Source() if source is None else source)

    def __len__(self) -> int:
        return len(self.names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def _meaning(self) -> tuple[Any, ...]:
        """What two equal designs share."""
        keep = None if self.look is None else self.look.keep
        claim = None if self.look is None else self.look.claim
        return self.baskets, tuple(self.null_rate.tolist()), tuple(self.names), keep, claim

    def as_dict(self) -> dict[str, Any]:
        """Give the attributes in `KEYS`, without `boundaries` or `binding` if they add nothing."""
        fields = super().as_dict()
        if self.look is not None or not self.has_looks:
            del fields["boundaries"]
        if self.binding is True:
            del fields["binding"]
        return fields

    # How the baskets can stop.

    @cached_property
    def baskets(self) -> tuple[BasketPlan, ...]:
        """Each basket's own plan. One with no futility boundary counts as binding."""
        plans = []
        for k, patients in enumerate(self.patients.tolist()):
            boundaries = self.boundaries[k]
            binding = self.binding[k] if isinstance(self.binding, tuple) else self.binding
            if not boundaries.stops_for_futility:
                binding = True
            plans.append(BasketPlan(patients, boundaries, binding))
        return tuple(plans)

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
        return [] if self.look is None else self.look.rules

    @property
    def pooled(self) -> PooledLook | None:
        """The look that stops all baskets together, if the design has one."""
        return _pooled_look(self.look)

    def refuse_look(self, what: str, instead: str = "operating_characteristics") -> None:
        """Raise `InputError` if the design has a look.

        Parameters
        ----------
        what : str
            The computation that cannot allow for a look, as the subject of a sentence.
        instead : str, default "operating_characteristics"
            What the message advises.
        """
        if self.has_looks:
            raise InputError(f"{what} cannot allow for this design's look; use {instead}.")

    # The distribution of the responders, under three views of the stops for futility.

    @cached_property
    def sampling(self) -> Sampling:
        """The distribution that tests take, which leaves out every stop that is not binding."""
        courses = []
        for patients, boundaries, binding in self.baskets:
            counted = boundaries if binding else boundaries.without_futility()
            courses.append(Course(patients, counted))
        adaptive = bool(self.rules) or not self.is_binding
        return Sampling(tuple(courses), self.pooled, adaptive)

    @cached_property
    def obeyed(self) -> Sampling:
        """The distribution if every boundary is obeyed, from which power and size are taken."""
        courses = [Course(basket.patients, basket.boundaries) for basket in self.baskets]
        return Sampling(tuple(courses), self.pooled, adaptive=bool(self.rules))

    @cached_property
    def ignored(self) -> Sampling:
        """The distribution if no stop for futility is obeyed."""
        courses = [
            Course(basket.patients, basket.boundaries.without_futility()) for basket in self.baskets
        ]
        return Sampling(tuple(courses))

    def true_rates(self, true_rate: Any) -> Array:
        """Check true response rates, and give one for each basket.

        Parameters
        ----------
        true_rate : float or sequence of float
            One rate from 0 to 1 for all baskets, or one for each.
        """
        return validate.rates(true_rate, "true_rate", self.names, ends=True)

    def alike(self, *values: Any) -> list[list[int]]:
        """Group the indices of the baskets that have the same plan and null rate.

        Parameters
        ----------
        *values : sequence
            Anything else in which a group must agree, each with a value for every basket.
        """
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
                exits.append((planned_end, dropped, claimed))
            else:
                exits.append((planned_end, *basket.boundaries.that_may_stop().stages))
        return tuple(exits)

    def counts_at(self, position: Array) -> tuple[Array, Array]:
        """Give the responders and the patients with which the baskets end at these positions.

        Parameters
        ----------
        position : ndarray
            A row for each outcome, and a column for each basket.
        """
        responders = by_column([endings.responders for endings in self.endings], position)
        patients = by_column([endings.patients for endings in self.endings], position)
        return responders, patients

    def position(self, responders: Array) -> Array:
        """Give what tests count: the responders, and those never enrolled after an early success.

        At the planned sizes that is just the responders. It differs at the sizes `reached`.

        Parameters
        ----------
        responders : ndarray
            A row for each outcome, and a column for each basket.
        """
        return responders

    def reached(self, fate: Array) -> "SizesReached":
        """Give what a final rule sees: each basket at the size at which it ended.

        Parameters
        ----------
        fate : ndarray
            For each basket, an index into its `exits`.
        """
        return SizesReached(self, fate)

    def as_run(self, trial: Trial) -> AsRun:
        """Work out what happened to each basket of a trial that had this plan.

        Parameters
        ----------
        trial : Trial
            The counts, and whatever is known of the looks.
        """
        if self.look is not None and self.look.claim is not None:
            raise InputError(
                "No test here allows for stopping as a success by a rule, so a plan with `claim` "
                "cannot be analysed. Give the plan as Boundaries with `efficacy`, or leave it out "
                "for an analysis that ignores the look."
            )
        if self.pooled is not None:
            return as_run_pooled(trial, self.names, self.patients, self.pooled, self.source)
        by_rule = bool(self.rules)
        return as_run_by_basket(trial, self.names, self.baskets, self.source, by_rule=by_rule)

    # The design as a table.

    def table(self) -> Table:
        """Give a row for each basket, with its size, null rate and boundaries."""
        columns = {"patients": self.patients, "null_rate": self.null_rate} | self.look_columns()
        notes = []
        if self.look is not None and self.look.keep is not None:
            name = _rule_name(self.look.keep)
            notes.append(f"A basket goes on only if this rule claims it: {name}.")
        if self.look is not None and self.look.claim is not None:
            name = _rule_name(self.look.claim)
            notes.append(f"A basket stops as a success if this rule claims it: {name}.")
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
    """What a final rule is given in place of the design, once every basket has ended.

    It answers for two designs, because two kinds of rule need them:

    - `patients` are the sizes reached, and no look lies ahead. So a rule that knows nothing of
      stopping can take it for a design of one stage.
    - `planned` is the design with its looks. An exact test must allow for those, so `sampling` and
      `position` are on its scale, and not on that of the sizes reached.
    """

    planned: Design
    ends: tuple[Stage, ...]  # the exit that each basket took

    def __init__(self, planned: Design, fate: Array) -> None:
        # The engine makes one for each pattern of fates, so checked values are not checked again.
        ends = tuple(exits[int(k)] for exits, k in zip(planned.exits, fate, strict=True))
        object.__setattr__(self, "planned", planned)
        object.__setattr__(self, "ends", ends)
        object.__setattr__(self, "patients", read_only(np.array([end.patients for end in ends])))
        object.__setattr__(self, "null_rate", planned.null_rate)
        object.__setattr__(self, "names", planned.names)
        object.__setattr__(self, "look", None)
        object.__setattr__(self, "boundaries", (NO_LOOKS,) * len(planned))
        object.__setattr__(self, "binding", True)
        object.__setattr__(self, "source", planned.source)

    @property
    def sampling(self) -> Sampling:
        """The distribution that tests take, which is that of the `planned` design."""
        return self.planned.sampling

    def position(self, responders: Array) -> Array:
        """Credit a basket that crossed an efficacy boundary with the patients it never enrolled."""
        if self.planned.rules or all(end.efficacy is None for end in self.ends):
            return responders
        most_to_go_on = np.array([end.passing[1] for end in self.ends])
        never_enrolled = self.planned.patients - self.patients
        return responders + np.where(responders > most_to_go_on, never_enrolled, 0)


class HasDesign:
    """Base of a result that holds a design, so that it can be a trial's plan."""

    design: Design

    @property
    def names(self) -> tuple[str, ...]:
        """The baskets' names."""
        return self.design.names

    @property
    def null_rate(self) -> Array:
        """Each basket's null rate."""
        return self.design.null_rate

    def as_run(self, trial: Trial) -> AsRun:
        """Work out what happened to each basket of a trial that had this plan.

        Parameters
        ----------
        trial : Trial
            The counts, and whatever is known of the looks.
        """
        return self.design.as_run(trial)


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


def _pooled_look(look: Look | None) -> PooledLook | None:
    if look is None or not isinstance(look.keep, PooledFutility):
        return None
    return PooledLook(tuple(look.patients.tolist()), look.keep.futility)


def _holds_boundaries(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, Boundaries) for item in value)
    return isinstance(value, Boundaries)


def _checked_boundaries(
    given: Any, names: tuple[str, ...], patients: Array
) -> tuple[Boundaries, ...]:
    """Give each basket its boundaries, from one value for all or one for each."""
    if given is None:
        return (NO_LOOKS,) * len(names)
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
