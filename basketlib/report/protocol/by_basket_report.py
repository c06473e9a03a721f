"""The tables and sentences of the report on a design with a test for each basket."""

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.table import Table, basket_frame
from basketlib._core.version import __version__
from basketlib.planning.design import null_baskets
from basketlib.planning.matching import BasketPlan
from basketlib.planning.overall.frontier import weight_of
from basketlib.planning.overall.one_stage import power
from basketlib.planning.overall.sizing import SampleSize
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.overall.two_stage_search import HEADINGS
from basketlib.planning.per_basket.bop2 import BOP2
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.report.protocol.design_report import BOUNDARY_FORMATS, weighting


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
        "A basket at its planned response rate is found with probability "
        f"{words.span(plan.power)}{_if_obeyed(plan)}."
    )
    if not plan.has_true_rate:
        found = (
            f"No true rate was given, so the power is shown where it reaches 80%. {_power(plan)}"
        )
    kind = "a BOP2 design" if plan.criterion == BOP2 else _kind(plan)
    errors = " ".join(filter(None, [_errors(plan), _binding(plan)]))
    return [f"Each basket has {kind} of its own. {size} {found}", errors]


def warnings(plan: ByBasket, alpha: float, power: float) -> list[str]:
    """Where the plan misses the level, or the power that it was searched for, and its notes."""
    found = []
    if plan.family_wise_error > alpha * (1 + 1e-9):
        found.append(
            f"The family-wise error is above {words.percent(alpha)}, so the trial as a whole does "
            "not keep that level."
        )
    inactive = np.array(plan.names)[null_baskets(plan.design, plan.true_rate)]
    if len(inactive):
        found.append(
            "The true rate is not above the null rate in "
            f"{words.listing(map(words.basket, inactive))}. The power there is the probability of "
            "a false claim, and every scenario keeps that rate."
        )
    weak = np.array(plan.names)[plan.power < power]
    if plan.criterion == BOP2 and len(weak):
        found.append(
            f"The power is below {words.percent(power)} in "
            f"{words.listing(map(words.basket, weak))}. Plan more patients, or leave the sizes "
            "out to have them found."
        )
    return [*found, *plan.notes]


def settings(plan: ByBasket) -> Table:
    columns = {
        "null_rate": plan.null_rate,
        "Type I error": plan.size,
        "Early stop if null": plan.early_stop,
        "Expected size if null": plan.expected_size,
        "true_rate": plan.true_rate,
        "Power": plan.power,
    }
    caption = "Each basket at its null rate, and its probability of being found at its true rate."
    if not plan.design.is_binding:
        caption += " The error does not count on a non-binding stop; the rest takes it as obeyed."
    return Table.of(basket_frame(plan.names, columns), caption, BOUNDARY_FORMATS)


def choices(tables: dict[str, pd.DataFrame]) -> Table:
    """The results of `admissible_designs` for some baskets, as one table."""
    columns = ["first_stage", "futility", "patients", "critical", "expected_size"]
    columns += ["weight_low", "weight_high"]
    frame = pd.concat({name: t.set_index("kind")[columns] for name, t in tables.items()})
    caption = (
        "Each basket's admissible designs. One is best for the weights q shown, if the aim is the "
        "least q × patients + (1 − q) × expected size. Give such a weight as --criterion."
    )
    notes = [f"{name}: {note}" for name, t in tables.items() for note in t.attrs["warnings"]]
    frame = frame.rename_axis(["basket", "kind"])
    return Table.of(frame, caption, {"expected_size": ".1f"}, warnings=notes, headings=HEADINGS)


def _looks(plan: ByBasket) -> set[int]:
    """The numbers of looks at which the baskets can stop."""
    return {len(boundaries.that_may_stop().looks) for boundaries in plan.design.boundaries}


def _kind(plan: ByBasket) -> str:
    if _looks(plan) == {0}:
        return "a design of one stage"
    if _looks(plan) == {1}:
        return "a design of two stages"
    return "a design" if 0 in _looks(plan) else "a sequential design"


def _power(plan: ByBasket) -> str:
    rates = words.by_basket(plan.true_rate, plan.names)
    return f"The power is {words.span(plan.power)} at a true rate of {rates}{_if_obeyed(plan)}."


def _if_obeyed(plan: ByBasket) -> str:
    return "" if plan.design.is_binding else ", if every stop is obeyed"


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
    unless = "" if plan.design.is_binding else ", unless a non-binding stop is overridden"
    return (
        "When a basket has enrolled the number for an interim analysis, count its responders so "
        f"far. If they meet a boundary, close that basket{unless}. Otherwise enrol further. "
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


def _followed(plan: ByBasket, criterion: str | float | None) -> str:
    """The kind of design that each basket has, as the object of "follows"."""
    if criterion == BOP2:
        return "a Bayesian optimal phase II (BOP2) design (Zhou, Lee and Yuan, 2017)"
    if criterion in (None, "") or _looks(plan) != {1}:
        kind = _kind(plan).replace("design of two stages", "two-stage design")
        return f"{kind} of its own" if kind == "a design" else kind
    weight = weight_of(criterion)
    kinds = {0.0: "Simon's optimal two-stage design", 1.0: "Simon's minimax two-stage design"}
    kind = kinds.get(weight, f"the admissible two-stage design with {weighting(weight)}")
    if not plan.design.is_binding:
        kind += ", chosen among those whose level does not count on the stop"
    if plan.notes:  # a search for Simon's designs notes only that it was cut short
        kind += ", within a limit on its size"
    return kind


def _bop2_rule(plan: ByBasket) -> str:
    baskets: dict[str, list[str]] = {}
    for name, (lambda_, gamma) in zip(plan.names, plan.tuning, strict=True):
        baskets.setdefault(f"λ = {lambda_:g} and γ = {gamma:g}", []).append(words.basket(name))
    constants = "; ".join(f"{pair} for {words.listing(names)}" for pair, names in baskets.items())
    if len(baskets) == 1:
        (constants,) = baskets
    return (
        "With a null rate p, the prior of the response rate is Beta(p, 1 − p). After m of n "
        "patients, a basket meets its boundary if the posterior probability of a rate above p is "
        f"below λ(m/n)^γ. The constants, chosen from a grid for the most power within the "
        f"level, are {constants}."
    )


def protocol(plan: ByBasket, criterion: str | float | None) -> str:
    parts = [
        f"Each basket follows {_followed(plan, criterion)}, to test that its response rate "
        f"does not exceed its null rate, which is {words.by_basket(plan.null_rate, plan.names)}."
    ]
    if plan.tuning:
        parts.append(_bop2_rule(plan))
    for members in plan.design.alike(plan.critical):
        names = [plan.names[member] for member in members]
        k = members[0]
        parts.append(_steps(names, plan.design.baskets[k], plan.critical[k]))
    parts += [
        _power(plan),
        _errors(plan),
        _binding(plan),
        "A basket that ends at another size will be tested at the same level, from the exact "
        "distribution at the size reached. The family-wise error is then at most "
        f"{words.upper_bound(plan.error_bound())}.",
        _analysis(plan),
        f"The design was computed with basketlib {__version__}.",
    ]
    return " ".join(filter(None, parts))


def _analysis(plan: ByBasket) -> str:
    if _looks(plan) == {0}:
        return ""
    overall = "the Mantel–Haenszel estimate of the overall effect"
    if plan.design.is_binding:
        return (
            f"P-values, confidence limits, the baskets' rates and {overall} will allow for the "
            "stopping."
        )
    return (
        "A basket that stops for futility will not be declared active. P-values will not count on "
        "a non-binding stop. A basket's rate and confidence limits will allow for the stopping, "
        "and take each stop as obeyed unless it was overridden. To be unbiased either way, "
        f"{overall} will count each basket up to the first boundary that it meets."
    )


def _steps(names: list[str], basket: BasketPlan, critical: int) -> str:
    plan = basket.boundaries
    futile = [
        f"at most {count} of the first {looks}" if count else f"none of the first {looks}"
        for count, looks in words.spans(plan.futility, plan.looks)
    ]
    success = [
        f"at least {count} of the first {looks}"
        for count, looks in words.spans(plan.efficacy, plan.looks)
    ]
    steps = []
    if futile:
        stops = "stops" if basket.binding else "may stop"
        steps.append(f"enrolment {stops} if {words.listing(futile, last_by='or')} patients respond")
    if success:
        steps.append(
            "enrolment stops and the treatment is declared active if "
            f"{words.listing(success, last_by='or')} patients respond"
        )
    enrolled = f"otherwise {basket.patients}" if steps else f"{basket.patients} patients"
    steps.append(
        f"{enrolled} are enrolled, and the treatment is declared active if more than {critical} "
        "respond"
    )
    where = words.listing(map(words.basket, names))
    return f"In {f'each of {where}' if len(names) > 1 else where}, {'; '.join(steps)}."
