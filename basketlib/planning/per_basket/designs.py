"""Ways to a plan with a test for each basket: the user's own boundaries, or Simon's."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from basketlib._core import budget, validate
from basketlib._core.errors import InputError, TooLargeError
from basketlib.planning.design import Design, as_design
from basketlib.planning.look import Look
from basketlib.planning.overall import frontier
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.question import Question

Asked = TypeVar("Asked")
Found = TypeVar("Found")


def by_basket_design(
    design: Any,
    true_rate: Any,
    *,
    alpha: float = 0.025,
    adjust: str | None = "bonferroni",
    critical: Any = None,
) -> ByBasket:
    """Find the final boundaries, error rates and power for your own sizes and looks.

    Parameters
    ----------
    design : Design
        The sizes, null rates and boundaries. The result of a search or of `read_plan` will do too.
    true_rate : float, sequence of float or None
        The rate at which the power is given: one for all baskets, or one for each. If None, each
        basket gets the least whole percentage at which its power reaches 80%.
    alpha : float, default 0.025
        The one-sided level.
    adjust : {"bonferroni", None}, default "bonferroni"
        The baskets share `alpha` equally, or with None each has all of it.
    critical : int or sequence of int, optional
        The most responders with which a basket fails at its end, for all or for each. Their errors
        are then the levels, whatever `alpha` is. By default they are the least that keep the level.

    Returns
    -------
    ByBasket
        The plan, with each basket's final boundary, error, power and expected size.

    Raises
    ------
    InputError
        If the design stops by a rule that sees all baskets, a basket could never be claimed, or
        its efficacy boundaries alone exceed its level.

    References
    ----------
    This project's addition; see "Your own design" in docs/by-basket.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([29], 0.1, look=bl.Look(10, futility=1))
    >>> bl.by_basket_design(design, 0.3, alpha=0.05).critical.tolist()
    [5]

    A basket that passes this look succeeds with more than five responders among its 29 patients.
    """
    design = as_design(design)
    level = basket_level(alpha, adjust, len(design))
    return ByBasket.of(design, true_rate, level, critical=critical)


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
    """Find Simon's design of two stages for each basket.

    Parameters
    ----------
    null_rate : float or sequence of float
        The response rate of no interest: one for all baskets, or one for each.
    true_rate : float or sequence of float
        The rate to detect, in the same form. It must be above the null rate in every basket.
    names : sequence of str, optional
        The baskets' names. By default they are numbered from 1.
    alpha : float, default 0.025
        The one-sided level.
    power : float, default 0.8
        The least power of each basket at its true rate.
    criterion : {"optimal", "minimax"} or float, default "optimal"
        "optimal" has the least expected size at the null rate. "minimax" has the least total, and
        among those the least expected size. A weight q from 0 to 1 asks for the least
        q * total + (1 - q) * expected size.
    adjust : {"bonferroni", None}, default "bonferroni"
        The baskets share `alpha` equally, or with None each has all of it.
    binding : bool, default True
        If False, the level holds whether or not the stop is obeyed. The power and the expected
        size still take it as obeyed.
    max_patients : int, default 300
        The largest size that is tried for a basket, up to 1,000.

    Returns
    -------
    ByBasket
        The plan, with each basket's boundaries, error, power and expected size.

    Raises
    ------
    TooLargeError
        If a basket has no design within `max_patients`, or the searches would take too long.

    References
    ----------
    Simon's design, as in "Simon's design" in docs/by-basket.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.simon_by_basket(0.1, 0.3, ["a", "b"], alpha=0.1)
    >>> plan.design.look, plan.design.patients.tolist(), plan.critical.tolist()
    (Look(patients=[10, 10], futility=[1, 1]), [29, 29], [5, 5])

    Two baskets that share 10% each get Simon's design for 5%: stop with at most one responder in
    ten, and succeed with more than five in 29.
    """
    weight = frontier.weight_of(criterion)
    binding = validate.switch(binding, "binding")
    question = Question.of(null_rate, true_rate, None, names, alpha, power, in_each=True)
    names = question.names
    level = basket_level(alpha, adjust, len(names))
    limit = frontier.checked_limit(max_patients)
    baskets = list(zip(question.null_rate, question.true_rate, strict=True))
    seconds = len(set(baskets)) * frontier.SECONDS * limit**3
    budget.afford(seconds, "So many different designs", "Lower max_patients, or round the rates.")

    def search(rates: tuple[float, float]) -> frontier.Frontier:
        alone = Question.of(*rates, None, None, level, power)
        try:
            return frontier.search(alone, limit, weight, binding=binding)
        except TooLargeError as reason:
            raise TooLargeError(f"{reason}{sharing_note(alpha, level)}") from None

    frontiers = search_each(names, baskets, search)
    best = [found.best(weight) for found in frontiers]
    look = Look([basket.first_stage for basket in best], [basket.futility for basket in best])
    patients = [basket.patients for basket in best]
    design = Design(patients, question.null_rate, names, look=look, binding=binding)
    notes = []
    for name, found in zip(names, frontiers, strict=True):
        notes += [f"{name}: {note}" for note in found.notes]
    plan = ByBasket.of(design, question.true_rate, level, notes=tuple(notes))
    was_cut_short = any(found.was_cut_short for found in frontiers)
    return replace(plan, criterion=criterion, search_was_cut_short=was_cut_short)


# What these share with the search for BOP2.


def basket_level(alpha: float, adjust: str | None, baskets: int) -> float:
    """Give one basket's level: its share of `alpha`, or all of it."""
    validate.choice(adjust, "adjust", ("bonferroni", None))
    alpha = validate.proportion(alpha, "alpha")
    return alpha if adjust is None else alpha / baskets


def search_each(
    names: Sequence[str], baskets: Sequence[Asked], search: Callable[[Asked], Found]
) -> list[Found]:
    """Run a search for each basket, and name the basket in any refusal.

    Baskets that ask the same share one search.
    """
    found: dict[Asked, Found] = {}
    for k in budget.progress("Baskets", range(len(names))):
        if baskets[k] in found:
            continue
        try:
            found[baskets[k]] = search(baskets[k])
        except InputError as reason:
            same_kind = type(reason)  # a TooLargeError stays one
            raise same_kind(f"Basket {names[k]!r}: {reason}") from None
    return [found[basket] for basket in baskets]


def sharing_note(alpha: float, level: float) -> str:
    """Say, to end a refusal, where a basket's level comes from if it is not `alpha` itself."""
    if level == alpha:
        return ""
    return (
        f" That level is this basket's share of alpha {alpha:g}; adjust=None (--adjust none) gives "
        "each basket all of it, at a higher family-wise error."
    )
