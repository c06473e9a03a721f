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
from basketlib.planning.per_basket.bop2_grid import (
    FINE_LAMBDAS,
    LAMBDAS,
    Bop2,
    Bop2Grid,
    grid_seconds,
)
from basketlib.planning.per_basket.by_basket_plan import ByBasket, least_critical
from basketlib.planning.per_basket.designs import (
    basket_level,
    search_each,
    sharing_note,
)
from basketlib.planning.question import Question

BOP2 = "BOP2"
USUAL_FIRST_LOOK = 10
USUAL_STEP = 5
FINE_GRID = "fine_grid=True (--fine-grid)"
LEAST_LEVEL_OF_USUAL_GRID = 0.01  # below it, a refusal suggests the fine grid
GAIN_WORTH_A_NOTE = 0.001  # in power, from the fine grid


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
    """Find the Bayesian optimal phase II design (BOP2) for each basket, by exact sums.

    With the null rate p, the prior is Beta(p, 1 - p). After m of n patients, and at the end, a
    basket fails if P(rate > p) < λ(m/n)^γ. Over a grid of λ and γ, the search keeps the greatest
    power within the level, then the least expected size at the null rate, then the least λ and γ.

    Parameters
    ----------
    null_rate : float or sequence of float
        The response rate of no interest: one for all baskets, or one for each.
    true_rate : float or sequence of float
        The rate to detect, in the same form. It must be above the null rate in every basket.
    patients : int, sequence of int or None
        One size for all baskets or one for each, up to 1,000. If None, each basket gets the least
        size at which its design has `power`.
    looks : sequence of int, sequence of such sequences, or None
        The numbers of patients after which a basket is looked at, counted from the start. It is
        one list, which each basket follows as far as its size goes, or a list for each basket. If
        None, the first look is at 10, and `every` is 5 unless it is given.
    names : sequence of str, optional
        The baskets' names. By default they are numbered from 1.
    alpha : float, default 0.025
        The one-sided level.
    adjust : {"bonferroni", None}, default "bonferroni"
        The baskets share `alpha` equally, or with None each has all of it.
    binding : bool, default True
        If False, the level holds whether or not the stops are obeyed. The power and the expected
        size still take them as obeyed.
    every : int, optional
        After the last of `looks`, a further look follows after each so many patients.
    power : float, default 0.8
        The least power of each basket, if `patients` is None.
    max_patients : int, default 300
        The largest size that is tried if `patients` is None, up to 1,000.
    fine_grid : bool, default False
        The usual grid ends at λ = 0.99, which suits levels from about 1%. If True, it goes on to
        0.9999. A note or the refusal says when that would help.

    Returns
    -------
    ByBasket
        The plan, with each basket's λ and γ as `tuning`.

    Raises
    ------
    InputError
        If no design of a given size keeps the level and can succeed.
    TooLargeError
        If no size within `max_patients` has the power, or the search would take too long.

    References
    ----------
    Zhou, Lee and Yuan (2017), as in "BOP2" in docs/by-basket.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.bop2_by_basket(0.2, 0.4, 30, [10, 20], alpha=0.1)
    >>> plan.design.boundaries[0].futility, plan.critical.tolist()
    ((1, 5), [8])

    Stop with at most one responder in ten or five in twenty, and succeed with nine in thirty.
    """
    shares = _shares_that_count_baskets(null_rate, true_rate, patients, looks, names)
    question = Question.of(null_rate, true_rate, shares, names, alpha, power, in_each=True)
    names = question.names
    search = _Search(
        alpha=question.alpha,
        level=basket_level(alpha, adjust, len(names)),
        binding=validate.switch(binding, "binding"),
        fine_grid=validate.switch(fine_grid, "fine_grid"),
        power=question.power,
        max_patients=checked_limit(max_patients),
    )
    sizes = _checked_sizes(patients, names)
    schedules = _checked_schedules(looks, every, names, sizes)
    null_rates = question.null_rate.tolist()
    true_rates = question.true_rate.tolist()
    baskets = list(map(_Basket, null_rates, true_rates, schedules, sizes))
    seconds = sum(search.seconds(basket) for basket in set(baskets))
    remedy = "Use fewer patients, or round the rates so that more baskets are alike."
    budget.afford(seconds, "The search for these BOP2 designs", remedy)

    found = search_each(names, baskets, search.find)
    notes = []
    for name, basket in zip(names, found, strict=True):
        if basket.power_on_fine_grid >= basket.best.power + GAIN_WORTH_A_NOTE:
            notes.append(
                f"{name}: BOP2's usual grid ends at λ = 0.99, which costs power at this level. "
                f"{FINE_GRID} raises it from {words.number(basket.best.power, '.1%')} to "
                f"{words.number(basket.power_on_fine_grid, '.1%')}."
            )
    # The last analysis of each is its end, and the boundary there is its final one.
    best = [basket.best for basket in found]
    boundaries = [Boundaries(basket.analyses[:-1], basket.futility[:-1]) for basket in best]
    planned = [basket.analyses[-1] for basket in best]
    final = [basket.futility[-1] for basket in best]
    design = Design(planned, question.null_rate, names, boundaries=boundaries, binding=binding)
    plan = ByBasket.of(design, question.true_rate, search.level, at_least=final, notes=tuple(notes))
    tuning = tuple((basket.lambda_, basket.gamma) for basket in best)
    return replace(plan, criterion=BOP2, tuning=tuning)


class _Schedule(NamedTuple):
    """The looks that were named, and the step with which more follow."""

    looks: tuple[int, ...]
    every: int | None

    def analyses(self, patients: int) -> tuple[int, ...]:
        """List the looks of a basket of this size, and its end."""
        looks = [look for look in self.looks if look < patients]
        if self.every is not None:
            looks.extend(range(self.looks[-1] + self.every, patients, self.every))
        return (*looks, patients)


class _Basket(NamedTuple):
    """What is asked of one basket."""

    null_rate: float
    true_rate: float
    schedule: _Schedule
    patients: int | None  # None if the size is to be found

    def grid(self, patients: int) -> Bop2Grid:
        return Bop2Grid(self.null_rate, self.true_rate, self.schedule.analyses(patients))


class _Found(NamedTuple):
    """A basket's design, and the power that the fine grid gives at the same size."""

    best: Bop2
    power_on_fine_grid: float


@dataclass(frozen=True)
class _Search:
    """What is asked of every basket."""

    alpha: float
    level: float
    binding: bool
    fine_grid: bool
    power: float
    max_patients: int

    def seconds(self, basket: _Basket) -> float:
        """Estimate roughly what `find` takes."""
        if basket.patients is not None:
            return 2 * grid_seconds(basket.patients)  # the usual grid, and the fine one
        try:
            least = self._least_size(basket)
        except TooLargeError:  # the search itself says so, with the basket's name
            return 0
        sizes_tried = 10 + least / 4
        typical_size = min(2 * least, self.max_patients)
        return sizes_tried * grid_seconds(typical_size)

    def find(self, basket: _Basket) -> _Found:
        """Find a basket's best design, at its own size or at the least that has the power."""
        patients = basket.patients
        if patients is None:
            patients = self._size_with_power(basket)
        grid = basket.grid(patients)
        best = self._best(grid, fine=self.fine_grid)
        on_fine_grid = best if self.fine_grid else self._best(grid, fine=True)
        if best is None:
            raise self._no_design(basket, patients, fine_grid_has_one=on_fine_grid is not None)
        return _Found(best, 0.0 if on_fine_grid is None else on_fine_grid.power)

    def _best(self, grid: Bop2Grid, *, fine: bool) -> Bop2 | None:
        lambdas = FINE_LAMBDAS if fine else LAMBDAS
        return grid.best(lambdas, self.level, binding=self.binding)

    def _least_size(self, basket: _Basket) -> int:
        """Give a size below which no test at all has the level and the power."""
        alone = Question.of(basket.null_rate, basket.true_rate, None, None, self.level, self.power)
        return alone.least_total(self.max_patients)

    def _size_with_power(self, basket: _Basket) -> int:
        try:
            least = self._least_size(basket)
        except TooLargeError as reason:
            raise TooLargeError(f"{reason}{sharing_note(self.alpha, self.level)}") from None
        for patients in budget.progress("Sizes", range(least, self.max_patients + 1)):
            # No design has more power than one stage that rejects one count more than it may.
            one_stage = Course(patients)
            critical = least_critical(one_stage, basket.null_rate, self.level)
            if one_stage.tails(basket.true_rate)[critical] < self.power:
                continue
            best = self._best(basket.grid(patients), fine=self.fine_grid)
            if best is not None and best.power >= self.power:
                return patients
        raise self._no_size()

    def _no_size(self) -> TooLargeError:
        remedies = []
        if self.level < LEAST_LEVEL_OF_USUAL_GRID and not self.fine_grid:
            remedies.append(f"search beyond λ = 0.99 with {FINE_GRID}")
        remedies += [
            "raise max_patients (--max-patients)",
            "make the first look later",
            "accept less power",
        ]
        return TooLargeError(
            f"No BOP2 design of up to {self.max_patients:,} patients has a power of {self.power:g} "
            f"at level {self.level:g}. Either {', or '.join(remedies)}."
            f"{sharing_note(self.alpha, self.level)}"
        )

    def _no_design(self, basket: _Basket, patients: int, *, fine_grid_has_one: bool) -> InputError:
        level = words.level(self.level)
        size = words.count(patients, "patient")
        pvalue_if_all_respond = basket.null_rate**patients
        if not within_level(pvalue_if_all_respond, self.level):
            cause = (
                f"With {size}, not even a response in all of them is significant at the level "
                f"{level}. Plan more patients, or allow a higher level."
            )
        elif fine_grid_has_one:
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


def _shares_that_count_baskets(
    null_rate: Any, true_rate: Any, patients: Any, looks: Any, names: Any
) -> Any:
    """Give a 1 for each basket that the sizes or looks speak of, if no other argument counts them.

    A `Question` takes its baskets from its rates, names and shares.
    """
    null_rates = validate.as_list(null_rate, "null_rate")
    true_rates = validate.as_list(true_rate, "true_rate")
    if names is not None or len(null_rates) != 1 or len(true_rates) != 1:
        return None
    if isinstance(patients, pd.Series):
        return pd.Series(1, patients.index)
    baskets = len(validate.as_list(patients, "patients"))
    if baskets == 1 and _has_list_for_each_basket(looks):
        baskets = len(validate.as_list(looks, "looks"))
    return [1] * max(baskets, 1)


def _has_list_for_each_basket(looks: Any) -> bool:
    values = validate.as_list(looks, "looks")
    return any(isinstance(value, Iterable) and not isinstance(value, str) for value in values)


def _checked_sizes(patients: Any, names: Sequence[str]) -> list[int | None]:
    if patients is None:
        return [None] * len(names)
    sizes = validate.counts(patients, "patients", names, 1, for_all=True)
    if sizes.max() > MOST_PATIENTS:
        raise TooLargeError(
            f"BOP2 is searched for up to {MOST_PATIENTS:,} patients in a basket, not "
            f"{sizes.max():,}. Use fewer."
        )
    return sizes.tolist()


def _checked_schedules(
    looks: Any, every: Any, names: Sequence[str], sizes: list[int | None]
) -> list[_Schedule]:
    if every is not None:
        every = validate.whole_number(every, "every")
    if looks is None:
        usual = _Schedule((USUAL_FIRST_LOOK,), USUAL_STEP if every is None else every)
        return [usual] * len(names)
    if not _has_list_for_each_basket(looks):
        largest = max((size for size in sizes if size is not None), default=None)
        shared = _checked_schedule(looks, every, largest)
        return [shared] * len(names)

    lists = validate.in_order(looks, "looks", names)
    if len(lists) != len(names):
        raise InputError(
            f"looks has {len(lists)} lists for {len(names)} baskets; give one list for all, or a "
            "list for each."
        )
    schedules = []
    for name, own, size in zip(names, lists, sizes, strict=True):
        try:
            schedules.append(_checked_schedule([] if own is None else own, every, size))
        except InputError as reason:
            raise InputError(f"Basket {name!r}: {reason}") from None
    return schedules


def _checked_schedule(looks: Any, every: int | None, size: int | None) -> _Schedule:
    checked = Boundaries(looks).looks
    if every is not None and not checked:
        raise InputError("every counts from the last of the looks; give at least the first.")
    if checked and size is not None and checked[-1] > size:
        raise InputError(
            f"There is a look after {checked[-1]} patients, but only {size} are planned. Leave it "
            "out, or plan more."
        )
    return _Schedule(checked, every)
