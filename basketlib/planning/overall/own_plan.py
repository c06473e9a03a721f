"""The error rates of a pooled design that was typed or read from a file, and not searched for."""

import dataclasses
from typing import Any

import numpy as np

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.stopping.plan import Plan, form_of
from basketlib.inference.stopping.sampling import PooledFutility
from basketlib.planning.look import NEVER
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.question import Question


def pooled_design(
    design: Any, true_rate: Any, *, alpha: float = 0.025, power: float = 0.8
) -> TwoStage:
    """Find the final boundary, error rates and power of a pooled plan that you already have.

    Parameters
    ----------
    design : Design or TwoStage
        A pooled plan, as `read_plan` gives it.
    true_rate : float, sequence of float or None
        The rate at which the power is given: one for all baskets, or one for each. If None, a
        `TwoStage` keeps its own. Any other plan takes the smallest gain over the null rates, in
        whole points, that gives it `power`.
    alpha : float, default 0.025
        The one-sided level, if the plan has none.
    power : float, default 0.8
        The power that is aimed for. A note says if the plan has less.

    Returns
    -------
    TwoStage
        The plan, with its final boundary, error, power and expected size.

    Raises
    ------
    InputError
        If the plan is not pooled, or a basket has no patients.

    References
    ----------
    This project's addition; see "Two stages" in docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.pooled_design(bl.two_stage_design(0.1, 0.3, alpha=0.05), 0.25)
    >>> plan.critical, round(plan.power, 2)
    (5, 0.65)

    This design was sized for a rate of 30%, and has too little power at 25%.
    """
    form = form_of(design)
    if not form.has_one_test:
        raise InputError("This plan does not stop all baskets together; use by_basket_design.")
    _, total = form.sizes
    if not total.all():
        name = form.names[total.argmin()]
        raise InputError(f"Basket {name!r} has no patients in the plan; remove its rows.")
    form = dataclasses.replace(form, keep=form.keep or PooledFutility(NEVER))
    level = form.source.level or validate.proportion(alpha, "alpha")
    power = validate.proportion(power, "power")

    notes = []
    if true_rate is None and isinstance(design, TwoStage):
        true_rate = design.question.true_rate
    elif true_rate is None:
        true_rate = _detectable_rates(form, level, power)
        notes.append(
            "No true rate was given. The power is shown at the smallest gain over the null rates, "
            f"in whole points, at which it reaches {words.percent(power)}."
        )
    question = Question.of(form.null_rate, true_rate, total, form.names, level, power)
    plan = TwoStage.of(question, form.sizes, form.keep.futility)
    if plan.power < power:
        notes.append(f"At these true rates the plan has less than {words.percent(power)} power.")
    if plan.critical == plan.futility:
        notes.append(
            "Every trial that passes the interim analysis is a success, so the second stage "
            "decides nothing. Check the futility boundary: it may stop a significant result."
        )
    return dataclasses.replace(plan, notes=tuple(notes), source=form.source)


def _detectable_rates(form: Plan, level: float, power: float) -> Array:
    critical = form.pooled_critical(level)
    for points in range(1, 101):
        rates = np.minimum(form.null_rate + points / 100, 1).round(12)
        if form.obeyed.total_pmf(rates)[critical + 1 :].sum() >= power:
            return rates
    raise InputError(
        f"This plan cannot succeed at the level {words.level(level)}, even if every patient "
        "responds. Give it more patients, or a higher level."
    )
