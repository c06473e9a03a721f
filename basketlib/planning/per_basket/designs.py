"""Ways to a plan with a test for each basket: the user's own boundaries, or Simon's."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from basketlib._core import budget, validate
from basketlib._core.errors import InputError, TooLargeError
from basketlib.planning.design import Design, as_design, null_baskets
from basketlib.planning.look import Look
from basketlib.planning.overall import frontier
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.question import Question

Found = TypeVar("Found")


def basket_level(alpha: float, adjust: str | None, baskets: int) -> float:
    validate.choice(adjust, "adjust", ("bonferroni", None))
    return validate.proportion(alpha, "alpha") / (baskets if adjust else 1)


def by_basket_design(
    design: Any,
    true_rate: Any,
    *,
    alpha: float = 0.025,
    adjust: str | None = "bonferroni",
    critical: Any = None,
) -> ByBasket:
    """The final boundaries, error rates and power for your own sizes and boundaries.

    `critical` gives the final boundaries too, whatever level they then have. If `true_rate` is
    None, the power is given at the least whole percentage at which it reaches 80%.

    >>> by_basket_design(Design([29], 0.1, look=Look(10, 1)), 0.3, alpha=0.05).critical.tolist()
    [5]
    """
    design = as_design(design)
    level = basket_level(alpha, adjust, len(design))
    return ByBasket.of(design, true_rate, level, critical=critical)


def basket_question(
    null_rate: Any, true_rate: Any, shares: Any, names: Any, alpha: float, power: float
) -> Question:
    """The checked settings of a search in each basket. `shares` only counts the baskets."""
    question = Question.of(null_rate, true_rate, shares, names, alpha, power)
    inactive = null_baskets(question.design(len(question.names)), question.true_rate)
    if inactive.any():
        k = int(inactive.argmax())
        raise InputError(
            f"Basket {question.names[k]!r}: the true rate is not above the null rate "
            f"{question.null_rate[k]:g}. Each basket is sized on its own, so give each a rate to "
            "detect."
        )
    return question


def search_each(
    names: Sequence[str], settings: Sequence[Any], search: Callable[..., Found]
) -> list[Found]:
    """The result of a search with each basket's settings. Baskets that are alike share one."""
    found: dict[Any, Found] = {}
    for k in budget.progress("Baskets", range(len(names))):
        try:
            if settings[k] not in found:
                found[settings[k]] = search(*settings[k])
        except InputError as reason:
            raise type(reason)(f"Basket {names[k]!r}: {reason}") from None
    return [found[basket] for basket in settings]


def sharing_note(alpha: float, level: float) -> str:
    """For a refusal: what the level of a basket comes from, if it is not `alpha` itself."""
    if level == alpha:
        return ""
    return (
        f" That level is this basket's share of alpha {alpha:g}; adjust=None (--adjust none) gives "
        "each basket all of it, at a higher family-wise error."
    )


def simon_by_basket(
    null_rate: Any,
    true_rate: Any,
    names: Any = None,
    *,
    alpha: float = 0.025,
    power: float = 0.8,
    criterion: str | float = "optimal",
    adjust: str | None = "bonferroni",
    binding: bool = True,
    max_patients: int = 300,
) -> ByBasket:
    """Simon's design in each basket, with `alpha` shared between them, or for each if not `adjust`.

    `power` and `max_patients` are each basket's own. `criterion` is "optimal", "minimax", or a
    weight q from 0 to 1, which asks for the least q * total + (1 - q) * expected size under the
    null rate. If the stop is not `binding`, the level holds whether or not it is obeyed, and power
    and expected size take it as obeyed.

    Two baskets that share 10% get Simon's design for 5%:

    >>> plan = simon_by_basket(0.1, 0.3, ["a", "b"], alpha=0.1)
    >>> plan.design.look, plan.design.patients.tolist(), plan.critical.tolist()
    (Look(patients=[10, 10], futility=[1, 1]), [29, 29], [5, 5])
    """
    weight, binding = frontier.weight_of(criterion), validate.switch(binding, "binding")
    question = basket_question(null_rate, true_rate, None, names, alpha, power)
    names, level = question.names, basket_level(alpha, adjust, len(question.names))
    rates = list(zip(question.null_rate.tolist(), question.true_rate.tolist(), strict=True))
    limit = frontier.checked_limit(max_patients)
    seconds = len(set(rates)) * frontier.SECONDS * limit**3
    budget.afford(seconds, "So many different designs", "Lower max_patients, or round the rates.")

    def search(null: float, true: float) -> frontier.Frontier:
        alone = Question.of(null, true, None, None, level, power)
        try:
            return frontier.search(alone, limit, weight, binding=binding)
        except TooLargeError as reason:
            raise TooLargeError(f"{reason}{sharing_note(alpha, level)}") from None

    frontiers = search_each(names, rates, search)
    best = [found.best(weight) for found in frontiers]
    look = Look([design.first_stage for design in best], [design.futility for design in best])
    patients = [design.patients for design in best]
    design = Design(patients, question.null_rate, names, look=look, binding=binding)
    notes = []
    for name, found in zip(names, frontiers, strict=True):
        notes += [f"{name}: {note}" for note in found.notes]
    plan = ByBasket.of(design, question.true_rate, level, notes=tuple(notes))
    was_cut_short = any(found.notes != question.notes for found in frontiers)
    return replace(plan, criterion=criterion, search_was_cut_short=was_cut_short)
