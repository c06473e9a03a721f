"""The plan of a trial: each basket's size, null rate and boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError, TooLargeError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries, Endings, Stage
from basketlib.inference.stopping.sampling import Course, PooledLook, Sampling
from basketlib.inference.trial import Trial
from basketlib.planning import matching
from basketlib.planning.look import Look, PooledFutility
from basketlib.planning.matching import BasketPlan, Source

MOST_IN_SCENARIOS = 1_000


class _OfLook(tuple[Boundaries, ...]):
    """Boundaries that only restate a Look, which `dataclasses.replace` passes beside it."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Design(Shown, Record):
    """Patients in each basket, and one null rate for all baskets or one for each.

    `boundaries` is one `Boundaries` for all baskets, or one for each with None for no look.
    `patients` are then the sizes of baskets that do not stop. With `binding=False`, for all or for
    each, tests keep their level even if a stop for futility is not obeyed. `look` is a short way to
    give one look, and the only way to stop baskets by a rule that sees them all.

    >>> Design([20, 10], [0.1, 0.2])
    Design(patients=[20, 10], null_rate=[0.1, 0.2], names=['1', '2'])
    >>> Design([24, 12], 0.1, boundaries=[Boundaries([8, 16], [0, 1]), None]).boundaries[0].looks
    (8, 16)
    """

    patients: Array
    null_rate: Array
    names: tuple[str, ...]
    look: Look | None
    boundaries: tuple[Boundaries, ...]
    binding: bool | tuple[bool, ...]
    source: Source  # what a stored plan says beyond the design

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
        if isinstance(names, Look) and look is None:
            names, look = None, names
        if boundaries is None and _holds_boundaries(names):
            names, boundaries = None, names
        if isinstance(boundaries, _OfLook):
            boundaries = None
        if not (look is None or isinstance(look, Look)):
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
            boundaries = _OfLook(look.boundaries())
        self.__dict__.update(
            patients=patients,
            null_rate=validate.rates(null_rate, "null_rate", names),
            names=names,
            look=look,
            boundaries=boundaries,
            binding=_checked_binding(binding, names),
            source=source or Source(),
        )
        if self.pooled and self.binding is not True:
            raise InputError("The boundary of a pooled design is binding; leave out binding.")

    def as_dict(self) -> dict[str, Any]:
        fields = super().as_dict()
        if self.look is not None or not self.has_looks:
            del fields["boundaries"]
        if self.binding is True:
            del fields["binding"]
        return fields

    def _meaning(self) -> tuple[Any, ...]:
        rules = (self.look.keep, self.look.claim) if self.look else (None, None)
        return self.baskets, tuple(self.null_rate.tolist()), tuple(self.names), rules

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    @cached_property
    def baskets(self) -> tuple[BasketPlan, ...]:
        binding = self.binding if isinstance(self.binding, tuple) else [self.binding] * len(self)
        plans = zip(self.patients.tolist(), self.boundaries, binding, strict=True)
        return tuple(BasketPlan(n, b, binds or not b.stops_for_futility) for n, b, binds in plans)

    @cached_property
    def has_looks(self) -> bool:
        return any(boundaries.looks for boundaries in self.boundaries)

    @property
    def stops_for_futility(self) -> bool:
        return any(boundaries.stops_for_futility for boundaries in self.boundaries)

    @property
    def is_binding(self) -> bool:
        """Whether tests may count on every stop for futility."""
        return all(basket.binding for basket in self.baskets)

    @property
    def rules(self) -> list[Any]:
        """The rules across baskets that the look applies."""
        return self.look.rules if self.look else []

    @property
    def pooled(self) -> PooledLook | None:
        if self.look is None or not isinstance(self.look.keep, PooledFutility):
            return None
        return PooledLook(tuple(self.look.patients.tolist()), self.look.keep.futility)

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
        courses = tuple(Course(basket.patients, basket.boundaries) for basket in self.baskets)
        return Sampling(courses, self.pooled, bool(self.rules))

    @cached_property
    def ignored(self) -> Sampling:
        """The distribution if no stop for futility is obeyed."""
        return Sampling(tuple(Course(n, b.without_futility()) for n, b, _ in self.baskets))

    def alike(self, *values: Any) -> list[list[int]]:
        """The baskets in groups that have one plan and null rate, and agree in these values."""
        groups: dict[Any, list[int]] = {}
        for k, key in enumerate(zip(self.baskets, self.null_rate, *values, strict=True)):
            groups.setdefault(key, []).append(k)
        return list(groups.values())

    @cached_property
    def endings(self) -> tuple[Endings, ...]:
        """The ways in which each basket can end under its boundaries, by position."""
        return tuple(basket.boundaries.endings(basket.patients) for basket in self.baskets)

    def counts_at(self, position: Array) -> tuple[Array, Array]:
        """The responders and the patients at these positions, which have a column a basket."""
        responders = by_column([endings.responders for endings in self.endings], position)
        return responders, by_column([endings.patients for endings in self.endings], position)

    @cached_property
    def exits(self) -> tuple[tuple[Stage, ...], ...]:
        """Where each basket can end. Its fate is an index into these: 0 is the planned end.

        Under a rule across baskets, 1 is the look with no claim and 2 is the look with a claim.
        """
        found = []
        for patients, boundaries, _ in self.baskets:
            stops = boundaries.that_may_stop().stages
            if self.rules:
                first = boundaries.looks[0]
                stops = Stage(first, first, None), Stage(first, None, 0)
            found.append((Stage(patients, None, None), *stops))
        return tuple(found)

    def __len__(self) -> int:
        return len(self.names)

    def table(self) -> Table:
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
        """The boundaries as columns of a table. A cell lists a basket's looks in order."""
        shown = [b if self.rules else b.that_may_stop() for b in self.boundaries]
        columns: dict[str, Any] = {}
        if any(b.looks for b in shown):
            columns["Interim analysis after"] = _cells([b.looks for b in shown], "none")
        if any(b.stops_for_futility for b in shown):
            columns["Stop if responders ≤"] = _cells([b.futility for b in shown], "never")
        if any(b.stops_for_efficacy for b in shown):
            efficacy = [b.efficacy for b in shown]
            columns["Stop as a success if responders ≥"] = _cells(efficacy, "never")
        if not self.is_binding:
            answers = ("yes" if basket.binding else "no" for basket in self.baskets)
            pairs = zip(answers, self.boundaries, strict=True)
            columns["Binding"] = [answer if b.stops_for_futility else "–" for answer, b in pairs]
        return columns

    def true_rates(self, true_rate: Any) -> Array:
        """One checked true rate for each basket."""
        return validate.rates(true_rate, "true_rate", self.names, ends=True)

    def reached(self, fate: Array) -> "Design":
        """The design as a final rule sees it, with each basket at the size of its fate."""
        return Reached(self, fate)

    def position(self, responders: Array) -> Array:
        """What tests count: the responders, and those never enrolled after a stop as a success."""
        return responders

    def refuse_look(self, what: str, instead: str = "operating_characteristics") -> None:
        if self.has_looks:
            raise InputError(f"{what} cannot allow for this design's look; use {instead}.")

    def as_run(self, trial: Trial) -> AsRun:
        if self.look is not None and self.look.claim is not None:
            raise InputError(
                "No test here allows for stopping as a success by a rule, so a plan with `claim` "
                "cannot be analysed. Give the plan as Boundaries with `efficacy`, or leave it out "
                "for an analysis that ignores the look."
            )
        if self.pooled:
            return matching.pooled(trial, self.names, self.patients, self.pooled, self.source)
        by_rule = bool(self.rules)
        return matching.by_basket(trial, self.names, self.baskets, self.source, by_rule=by_rule)


class Reached(Design):
    """The sizes at which a design's baskets ended. Tests still take the design's distribution."""

    ends: list[Stage]
    planned: Design

    def __init__(self, design: Design, fate: Array) -> None:
        ends = [exits[int(k)] for exits, k in zip(design.exits, fate, strict=True)]
        self.__dict__.update(
            patients=read_only(np.array([end.patients for end in ends])),
            null_rate=design.null_rate,
            names=design.names,
            look=None,
            boundaries=(NO_LOOKS,) * len(design),
            binding=True,
            source=design.source,
            sampling=design.sampling,
            ends=ends,
            planned=design,
        )

    def position(self, responders: Array) -> Array:
        if self.planned.rules or all(end.efficacy is None for end in self.ends):
            return responders
        most = np.array([end.passing[1] for end in self.ends])
        return responders + (responders > most) * (self.planned.patients - self.patients)


class HasDesign:
    """Base of a result that holds a design, so that it can be a trial's plan."""

    design: Design

    @property
    def names(self) -> tuple[str, ...]:
        return self.design.names

    @property
    def null_rate(self) -> Array:
        return self.design.null_rate

    def as_run(self, trial: Trial) -> AsRun:
        return self.design.as_run(trial)


def by_column(tables: Sequence[Array], index: Array) -> Array:
    """Each column of `index` looked up in a table of its own."""
    found = np.empty(index.shape, dtype=tables[0].dtype, order="F")
    for k, table in enumerate(tables):
        table.take(index[:, k], out=found[:, k], mode="clip")
    return found


def as_design(plan: Any) -> Design:
    """The design itself, or that of whatever a search returned."""
    design = getattr(plan, "design", plan)
    if not isinstance(design, Design):
        raise InputError(
            f"design is a {type(plan).__name__}; give a Design, or the result of a search such as "
            "simon_by_basket."
        )
    return design


def _holds_boundaries(value: Any) -> bool:
    values = value if isinstance(value, list | tuple) else [value]
    return any(isinstance(item, Boundaries) for item in values)


def _checked_boundaries(
    given: Any, names: tuple[str, ...], patients: Array
) -> tuple[Boundaries, ...]:
    if given is None:
        return (NO_LOOKS,) * len(names)
    values = validate.in_order(given, "boundaries", names)
    if isinstance(given, Boundaries):
        values *= len(names)
    if len(values) != len(names):
        raise InputError(
            f"boundaries has {len(values)} values for {len(names)} baskets; give one Boundaries "
            "for all, or a list with one or None for each."
        )
    checked = []
    for name, value, n in zip(names, values, patients, strict=True):
        if not (value is None or isinstance(value, Boundaries)):
            raise InputError(
                f"Basket {name!r}: boundaries is {value!r}; give Boundaries, such as "
                "Boundaries([8], futility=[0]), or None."
            )
        if value is not None and value.looks and value.looks[-1] > n:
            raise InputError(
                f"Basket {name!r} has a look after {value.looks[-1]} patients but only {n} in "
                "all; the planned size includes every stage."
            )
        checked.append(value if value is not None and value.looks else NO_LOOKS)
    return tuple(checked)


def _checked_binding(given: Any, names: tuple[str, ...]) -> bool | tuple[bool, ...]:
    values = validate.in_order(given, "binding", names)
    if len(values) not in (1, len(names)) or not all(
        isinstance(x, bool | np.bool_) for x in values
    ):
        raise InputError(f"binding is {given!r}; give True or False, for all baskets or for each.")
    return bool(values[0]) if len(set(values)) == 1 else tuple(map(bool, values))


def _cells(values: list[tuple[int | None, ...]], missing: str) -> list[Any]:
    """Numbers if every basket has just one, and otherwise text."""
    if all(len(row) == 1 and row[0] is not None for row in values):
        return [row[0] for row in values]
    cells = (", ".join(missing if x is None else str(x) for x in row) for row in values)
    return [cell or missing for cell in cells]


def _rule_name(rule: Any) -> str:
    """Without the address that the repr of a function holds."""
    function = getattr(rule, "score", rule)
    return getattr(function, "__name__", None) or repr(rule)


def scenarios(design: Any, true_rate: Any) -> Table:
    """True rates with no basket active, one alone, all but one, and all.

    A basket whose true rate is not above its null rate is never active.

    >>> scenarios(Design([10] * 3, 0.1, ["a", "b", "c"]), [0.3, 0.4, 0.1]).index.tolist()
    ['None', 'Only a', 'Only b', 'All but c']
    """
    design = as_design(design)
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
