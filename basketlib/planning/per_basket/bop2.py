"""BOP2 in each basket: its looks, its size, and what to relax when there is no such design."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from basketlib._core import budget, validate, words
from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.stopping.boundaries import Boundaries
from basketlib.inference.stopping.sampling import Course
from basketlib.method.weighted_sum import within_level
from basketlib.planning.design import Design
from basketlib.planning.overall.frontier import MOST_PATIENTS, checked_limit
from basketlib.planning.per_basket import bop2_grid
from basketlib.planning.per_basket.bop2_grid import FINE_LAMBDAS, LAMBDAS, Bop2, Grid
from basketlib.planning.per_basket.by_basket_plan import ByBasket, least_critical
from basketlib.planning.per_basket.designs import (
    basket_level,
    basket_question,
    search_each,
    sharing_note,
)
from basketlib.planning.question import Question

BOP2 = "BOP2"
USUAL_FIRST_LOOK, USUAL_STEP = 10, 5
FINE_GRID = "fine_grid=True (--fine-grid)"


def bop2_by_basket(
    null_rate: Any,
    true_rate: Any,
    patients: Any,
    looks: Any,
    names: Any = None,
    *,
    alpha: float = 0.025,
    adjust: str | None = "bonferroni",
    binding: bool = True,
    every: int | None = None,
    power: float = 0.8,
    max_patients: int = 300,
    fine_grid: bool = False,
) -> ByBasket:
    """The Bayesian optimal phase II design (Zhou, Lee and Yuan 2017) in each basket, exactly.

    `patients` is one size for all baskets or one for each. If it is None, each basket gets the
    least size up to `max_patients` at which its design has `power` at `true_rate`.

    `looks` counts patients from the start. It is one list, which each basket follows as far as
    its size goes, or a list for each basket. With `every`, a look follows after each so many
    further patients. If `looks` is None the first is at 10, and `every` is 5 unless it is given.

    `alpha`, `adjust` and `binding` are as in `simon_by_basket`. The usual grid ends at a lambda of
    0.99, which suits levels from about 1%. `fine_grid` goes on to 0.9999.

    Stop with one responder in ten or five in twenty, and succeed with nine in thirty:

    >>> plan = bop2_by_basket(0.2, 0.4, 30, [10, 20], alpha=0.1)
    >>> plan.design.boundaries[0].futility, plan.critical.tolist()
    ((1, 5), [8])
    """
    nulls, trues = (
        validate.as_list(null_rate, "null_rate"),
        validate.as_list(true_rate, "true_rate"),
    )
    shares = None
    if names is None and len(nulls) == len(trues) == 1:  # these do not say how many baskets
        shares = _one_for_each(patients, looks)
    question = basket_question(null_rate, true_rate, shares, names, alpha, power)
    names = question.names
    search = _Search(
        alpha=question.alpha,
        level=basket_level(alpha, adjust, len(names)),
        binding=validate.switch(binding, "binding"),
        fine_grid=validate.switch(fine_grid, "fine_grid"),
        power=question.power,
        max_patients=checked_limit(max_patients),
    )
    sizes = _sizes(patients, names)
    schedules = _schedules(looks, every, names, sizes)
    rates = question.null_rate.tolist(), question.true_rate.tolist()
    settings = list(zip(*rates, schedules, sizes, strict=True))
    seconds = sum(search.seconds(null, true, size) for null, true, _, size in set(settings))
    remedy = "Use fewer patients, or round the rates so that more baskets are alike."
    budget.afford(seconds, "The search for these BOP2 designs", remedy)

    found, remarks = zip(*search_each(names, settings, search.design), strict=True)
    boundaries = [Boundaries(basket.analyses[:-1], basket.futility[:-1]) for basket in found]
    planned = [basket.analyses[-1] for basket in found]
    design = Design(planned, question.null_rate, names, boundaries=boundaries, binding=binding)
    plan = ByBasket.of(
        design,
        question.true_rate,
        search.level,
        at_least=[basket.futility[-1] for basket in found],
        notes=tuple(f"{name}: {text}" for name, text in zip(names, remarks, strict=True) if text),
    )
    tuning = tuple((basket.lambda_, basket.gamma) for basket in found)
    return replace(plan, criterion=BOP2, tuning=tuning)


class _Schedule(NamedTuple):
    """The looks that were named, and the step with which more follow."""

    looks: tuple[int, ...]
    every: int | None

    def analyses(self, patients: int) -> tuple[int, ...]:
        looks = [look for look in self.looks if look < patients]
        if self.every is not None:
            looks += range(self.looks[-1] + self.every, patients, self.every)
        return (*looks, patients)


def _is_nested(looks: Any) -> bool:
    values = [] if looks is None else validate.as_list(looks, "looks")
    return any(isinstance(value, Iterable) and not isinstance(value, str) for value in values)


def _one_for_each(patients: Any, looks: Any) -> Any:
    """A 1 for each basket that the sizes or the looks speak of."""
    if isinstance(patients, pd.Series):
        return pd.Series(1, patients.index)
    baskets = len(validate.as_list(patients, "patients"))
    if baskets == 1 and _is_nested(looks):
        baskets = len(validate.as_list(looks, "looks"))
    return [1] * max(baskets, 1)


def _sizes(patients: Any, names: Sequence[str]) -> list[int | None]:
    if patients is None:
        return [None] * len(names)
    sizes = validate.counts(patients, "patients", names, 1, for_all=True)
    if sizes.max() > MOST_PATIENTS:
        raise TooLargeError(
            f"BOP2 is searched for up to {MOST_PATIENTS:,} patients in a basket, not "
            f"{sizes.max():,}. Use fewer."
        )
    return list(sizes.tolist())


def _schedules(
    looks: Any, every: Any, names: Sequence[str], sizes: list[int | None]
) -> list[_Schedule]:
    step = None if every is None else validate.whole_number(every, "every")
    if looks is None:
        return [_Schedule((USUAL_FIRST_LOOK,), step or USUAL_STEP)] * len(names)
    if not _is_nested(looks):
        largest = None if None in sizes else max(filter(None, sizes))
        return [_schedule(looks, step, largest)] * len(names)
    lists = validate.in_order(looks, "looks", names)
    if len(lists) != len(names):
        raise InputError(
            f"looks has {len(lists)} lists for {len(names)} baskets; give one list for all, or a "
            "list for each."
        )
    schedules = []
    for name, own, size in zip(names, lists, sizes, strict=True):
        try:
            schedules.append(_schedule([] if own is None else own, step, size))
        except InputError as reason:
            raise InputError(f"Basket {name!r}: {reason}") from None
    return schedules


def _schedule(looks: Any, every: int | None, size: int | None) -> _Schedule:
    checked = Boundaries(looks).looks
    if every is not None and not checked:
        raise InputError("every counts from the last of the looks; give at least the first.")
    if checked and size is not None and checked[-1] > size:
        raise InputError(
            f"There is a look after {checked[-1]} patients, but only {size} are planned. Leave it "
            "out, or plan more."
        )
    return _Schedule(checked, every)


@dataclass(frozen=True)
class _Search:
    """What is asked of every basket."""

    alpha: float
    level: float
    binding: bool
    fine_grid: bool
    power: float
    max_patients: int

    def seconds(self, null: float, true: float, patients: int | None) -> float:
        if patients is not None:
            return 2 * bop2_grid.seconds(patients)
        try:
            least = self._least_size(null, true)
        except TooLargeError:  # the search itself says so, with the basket's name
            return 0
        # The sizes that are tried lie at about twice that bound.
        return (10 + least / 4) * bop2_grid.seconds(min(2 * least, self.max_patients))

    def design(
        self, null: float, true: float, schedule: _Schedule, patients: int | None
    ) -> tuple[Bop2, str]:
        """The best design, and a remark if the fine grid has a better one."""
        if patients is None:
            patients = self._size_with_power(null, true, schedule)
        grid = Grid(null, true, schedule.analyses(patients))
        best = self._best(grid, fine=self.fine_grid)
        finer = best if self.fine_grid else self._best(grid, fine=True)
        if best is None:
            raise self._no_design(null, patients, has_finer=finer is not None)
        if finer is None or finer.power < best.power + 0.001:
            return best, ""
        return best, (
            f"BOP2's usual grid ends at λ = 0.99, which costs power at this level. {FINE_GRID} "
            f"raises it from {best.power:.1%} to {finer.power:.1%}."
        )

    def _best(self, grid: Grid, *, fine: bool) -> Bop2 | None:
        return grid.best(FINE_LAMBDAS if fine else LAMBDAS, self.level, binding=self.binding)

    def _least_size(self, null: float, true: float) -> int:
        question = Question.of(null, true, None, None, self.level, self.power)
        return question.least_total(self.max_patients)

    def _size_with_power(self, null: float, true: float, schedule: _Schedule) -> int:
        try:
            least = self._least_size(null, true)
        except TooLargeError as reason:
            raise TooLargeError(f"{reason}{sharing_note(self.alpha, self.level)}") from None
        for patients in budget.progress("Sizes", range(least, self.max_patients + 1)):
            # No test has more power than the one that takes a count more than its level allows.
            one_stage = Course(patients)
            critical = least_critical(one_stage, null, self.level)
            if one_stage.pmf(true)[critical:].sum() < self.power:
                continue
            best = self._best(Grid(null, true, schedule.analyses(patients)), fine=self.fine_grid)
            if best is not None and best.power >= self.power:
                return patients
        remedies = [
            "raise max_patients (--max-patients)",
            "make the first look later",
            "accept less power",
        ]
        if self.level < 0.01 and not self.fine_grid:
            remedies.insert(0, f"search beyond λ = 0.99 with {FINE_GRID}")
        raise TooLargeError(
            f"No BOP2 design of up to {self.max_patients:,} patients has a power of {self.power:g} "
            f"at level {self.level:g}. Either {', or '.join(remedies)}."
            f"{sharing_note(self.alpha, self.level)}"
        )

    def _no_design(self, null: float, patients: int, *, has_finer: bool) -> InputError:
        level, size = words.level(self.level), words.count(patients, "patient")
        if not within_level(null**patients, self.level):
            cause = (
                f"With {size}, not even a response in all of them is significant at the level "
                f"{level}. Plan more patients, or allow a higher level."
            )
        elif has_finer:
            cause = (
                f"No BOP2 design of {size} keeps the level {level}, as the usual grid ends at "
                f"λ = 0.99. Search beyond that with {FINE_GRID}, or allow a higher level."
            )
        else:
            cause = (
                f"No BOP2 design of {size} keeps the level {level} and can succeed. Plan more "
                "patients, make the first look later, or allow a higher level."
            )
        return InputError(f"{cause}{sharing_note(self.alpha, self.level)}")
