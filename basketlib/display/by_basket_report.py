"""The tables and sentences of the report on a design with a test for each basket."""

import numpy as np
import pandas as pd

from .. import __version__
from ..planning.by_basket import ByBasket
from ..planning.conduct import BasketPlan
from ..planning.one_stage import power
from ..planning.sizing import SampleSize
from ..planning.two_stage import TwoStage
from . import words


def summary(plan: ByBasket) -> list[str]:
    patients = plan.design.patients.sum()
    size = f"The trial enrols {words.count(patients, 'patient')}."
    if _looks(plan) != {0}:
        obeyed = "" if plan.design.is_binding else " and every stop is obeyed"
        size = (
            f"The trial enrols at most {patients:,} patients, and {plan.expected_size.sum():.1f} "
            f"on average if every basket is at its null rate{obeyed}."
        )
    found = (
        f"A basket at its planned response rate is found with probability {words.span(plan.power)}."
    )
    if not plan.has_true_rate:
        found = (
            f"No true rate was given, so the power is shown where it reaches 80%. {_power(plan)}"
        )
    return [f"Each basket has {_kind(plan)} of its own. {size} {found}", _errors(plan)]


def _looks(plan: ByBasket) -> set[int]:
    """The numbers of looks at which the baskets can stop."""
    return {len(boundaries.that_may_stop().looks) for boundaries in plan.design.boundaries}


def _kind(plan: ByBasket) -> str:
    if _looks(plan) == {0}:
        return "a design of one stage"
    return "a design of two stages" if _looks(plan) == {1} else "a design"


def _power(plan: ByBasket) -> str:
    rates = words.by_basket(plan.true_rate, plan.names)
    return f"The power is {words.span(plan.power)} at a true rate of {rates}."


def _errors(plan: ByBasket) -> str:
    levels = words.by_basket(plan.level, plan.names, words.level)
    if len(set(map(words.level, plan.level))) == 1:
        levels += " in each basket"
    error = f"{plan.family_wise_error:.2%} if every basket is at its null rate"
    if not plan.design.is_binding:
        error += " and no non-binding stop is obeyed"
    parts = [
        f"The one-sided level is {levels}. The family-wise error, the probability of any false "
        f"claim, is {error}, and no greater at any other true rates."
    ]
    ignored = f"{plan.family_wise_error_if_ignored:.2%}"
    if ignored != f"{plan.family_wise_error:.2%}":
        parts.append(
            f"That counts on the binding stops: if they were ignored, these final boundaries "
            f"would give {ignored}."
        )
    return " ".join(parts)


def for_the_sites(plan: ByBasket) -> str:
    if _looks(plan) == {0}:
        return "No basket has an interim analysis. Enrol each to its full size."
    return (
        "When a basket has enrolled the number for an interim analysis, count its responders so "
        "far. If they meet a boundary, close that basket. Otherwise enrol further. "
        f"{_binding(plan)}"
    ).strip()


def _binding(plan: ByBasket) -> str:
    names: dict[bool, list[str]] = {True: [], False: []}
    for name, basket in zip(plan.names, plan.design.baskets, strict=True):
        if basket.boundaries.stops_for_futility:
            names[basket.binding].append(words.basket(name))
    meanings = {
        True: "binding: a basket that meets one counts as stopped, even if it goes on",
        False: "not binding: the level holds whether or not a basket stops",
    }
    parts = []
    for binding, meaning in meanings.items():
        if names[binding]:
            whose = f" of {words.listing(names[binding])}" if names[not binding] else ""
            parts.append(f"The futility boundaries{whose} are {meaning}.")
    return " ".join(parts)


def beside(
    plan: ByBasket, alone: list[SampleSize], pooled: SampleSize, staged: TwoStage
) -> pd.DataFrame:
    """A design by basket, one stage in each basket, and the two pooled designs."""
    p0, p1 = plan.design.null_rate, plan.true_rate
    only = np.where(np.eye(len(p0), dtype=bool), p1, p0)
    sizes, powers, errors = np.array([[s.design.patients[0], s.power, s.size] for s in alone]).T
    at_pooled = [power(pooled.design, rates, alpha=pooled.question.alpha) for rates in only]
    totals = pooled.design.patients.sum(), staged.total.patients.sum()
    rows = {
        "This design": [
            plan.design.patients.sum(),
            plan.expected_size.sum(),
            plan.family_wise_error,
            1 - np.prod(1 - plan.power),
            words.span(plan.power),
        ],
        "One stage in each basket": [
            int(sizes.sum()),
            sizes.sum(),
            1 - np.prod(1 - errors),
            1 - np.prod(1 - powers),
            words.span(powers),
        ],
        "Pooled, one stage": [
            totals[0],
            totals[0],
            pooled.size,
            pooled.power,
            words.span(at_pooled),
        ],
        "Pooled, two stages": [
            totals[1],
            staged.expected_size,
            staged.size,
            staged.power,
            words.span(list(map(staged.power_at, only))),
        ],
    }
    columns = [
        "Patients at most",
        "Expected size if null",
        "Type I error",
        "Success, all active",
        "Success, one active",
    ]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Design"), columns)


def protocol(plan: ByBasket, criterion: str | None) -> str:
    kind = _kind(plan).replace("design of two stages", "two-stage design")
    if criterion and _looks(plan) == {1}:
        kind = f"Simon's {criterion} two-stage design"
    elif len(_looks(plan)) > 1:
        kind = "a design of its own"
    steps = zip(plan.names, plan.design.baskets, plan.critical, strict=True)
    parts = [
        f"Each basket follows {kind}, to test that its response rate does not exceed its null "
        f"rate, which is {words.by_basket(plan.null_rate, plan.names)}.",
        *(_steps(*step) for step in steps),
        _power(plan),
        _errors(plan),
        _binding(plan),
        "A basket that ends at another size will be tested at the same level, from the exact "
        "distribution at the size reached. The family-wise error is then at most "
        f"{words.upper_bound(plan.error_bound())}.",
    ]
    if _looks(plan) != {0}:
        parts.append("P-values, confidence limits and unbiased rates will allow for the stopping.")
    parts.append(f"The design was computed with basketlib {__version__}.")
    return " ".join(filter(None, parts))


def _steps(name: str, basket: BasketPlan, critical: int) -> str:
    futile, success = [], []
    for patients, futility, efficacy in basket.boundaries.stages:
        if futility is not None:
            few = f"at most {futility}" if futility else "none"
            futile.append(f"{few} of the first {patients}")
        if efficacy is not None:
            success.append(f"at least {efficacy} of the first {patients}")
    steps = []
    if futile:
        stops = "stops" if basket.binding else "may stop"
        steps.append(f"enrolment {stops} if {' or '.join(futile)} patients respond")
    if success:
        steps.append(
            "enrolment stops and the treatment is declared active if "
            f"{' or '.join(success)} patients respond"
        )
    enrolled = f"otherwise {basket.patients}" if steps else f"{basket.patients} patients"
    steps.append(
        f"{enrolled} are enrolled, and the treatment is declared active if more than {critical} "
        "respond"
    )
    return f"In {words.basket(name)}, {'; '.join(steps)}."
