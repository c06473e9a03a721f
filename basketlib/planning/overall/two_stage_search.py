"""The best design of two stages, and the admissible ones. With one basket they are Simon's."""

import dataclasses
import itertools
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.table import Table
from basketlib.planning.overall import frontier
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.question import Question, allocate

HEADINGS = {
    "kind": "Design",
    "first_stage": "Interim analysis after",
    "futility": "Stop if responders ≤",
    "critical": "Success if responders >",
    "expected_size": "Expected size if null",
    "size": "Type I error",
    "power": "Power",
    "weight_low": "Weights from",
    "weight_high": "Weights to",
}


def two_stage_design(
    null_rate: Any,
    true_rate: Any,
    *,
    shares: Any = None,
    alpha: float = 0.025,
    power: float = 0.8,
    criterion: str | float = "optimal",
    names: Any = None,
    max_patients: int = 300,
) -> TwoStage:
    """Find the best design that stops for futility on the responders of all baskets together.

    The search covers every total, look and futility boundary, each with the least critical value
    that keeps the level. No boundary stops a first stage that is significant by itself.

    Parameters
    ----------
    null_rate : float or sequence of float
        The response rate of no interest: one for all baskets, or one for each.
    true_rate : float or sequence of float
        The rate to detect, in the same form. Some baskets, but not all, may be at their null rate.
    shares : sequence of float, optional
        The ratios in which the baskets are expected to enrol. By default they are equal.
    alpha : float, default 0.025
        The one-sided level.
    power : float, default 0.8
        The least power at `true_rate`.
    criterion : {"optimal", "minimax"} or float, default "optimal"
        "optimal" has the least expected size under the null rates. "minimax" has the least total,
        and among those the least expected size. A weight q from 0 to 1 asks for the least
        q * total + (1 - q) * expected size.
    names : sequence of str, optional
        The baskets' names. By default they are numbered from 1.
    max_patients : int, default 300
        The largest total that is tried, up to 1,000. If it may have hidden a better design, the
        result's `notes` say so.

    Returns
    -------
    TwoStage
        The stages and boundaries, with their error rates and expected size.

    Raises
    ------
    TooLargeError
        If no design within `max_patients` has the power.

    References
    ----------
    This project's addition; see "Two stages" in docs/planning.md. The paper points to London and
    Chang (2005), whose design may differ. With one basket this is Simon's design.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.two_stage_design(0.1, 0.3, alpha=0.05)
    >>> plan.futility, plan.first_stage.patients, plan.critical, plan.total.patients
    (1, array([10]), 5, array([29]))

    Stop unless two of the first ten respond, and reject with six of 29.
    """
    weight = frontier.weight_of(criterion)
    question = Question.of(null_rate, true_rate, shares, names, alpha, power)
    found = frontier.search(question, max_patients, weight, binding=True)
    best = found.best(weight)
    first = allocate(question.shares, best.first_stage)
    total = allocate(question.shares, best.patients)
    plan = TwoStage.of(question, np.array([first, total]), best.futility, found.notes)
    return dataclasses.replace(plan, criterion=criterion, search_was_cut_short=found.was_cut_short)


def admissible_designs(
    null_rate: float,
    true_rate: float,
    *,
    alpha: float = 0.025,
    power: float = 0.8,
    binding: bool = True,
    max_patients: int = 300,
) -> Table:
    """List the designs of two stages for one basket that are best for some weight.

    A weight q asks for the least q * patients + (1 - q) * expected_size, among the designs with
    the level and the power. The result is only a table: to get one of them as a plan, give its
    weight to `simon_by_basket` as the `criterion`.

    Parameters
    ----------
    null_rate : float
        The response rate of no interest.
    true_rate : float
        The rate to detect.
    alpha : float, default 0.025
        The one-sided level.
    power : float, default 0.8
        The least power at `true_rate`.
    binding : bool, default True
        Whether the level counts on the stop. The power and the expected size always do.
    max_patients : int, default 300
        The largest total that is tried, up to 1,000.

    Returns
    -------
    DataFrame
        A row for each design, from the minimax to the optimal one, as its `kind` says. It stops
        if at most `futility` of `first_stage` patients respond, and succeeds if more than
        `critical` of `patients` do. `expected_size`, `early_stop` and the type I error `size` hold
        at the null rate, and `power` at the true rate. It is best for the weights from
        `weight_low` to `weight_high`.

    Raises
    ------
    TooLargeError
        If no design within `max_patients` has the power.

    References
    ----------
    Simon's design and the admissible ones, as in "Simon's design" in docs/by-basket.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> found = bl.admissible_designs(0.1, 0.3, alpha=0.05)
    >>> found.patients.tolist(), found.expected_size.round(1).tolist()
    ([25, 26, 27, 29], [19.5, 16.8, 15.8, 15.0])

    Two more patients than the minimax design has save nearly four on average.
    """
    null_rate = validate.proportion(null_rate, "null_rate")
    true_rate = validate.proportion(true_rate, "true_rate", ends=True)
    binding = validate.switch(binding, "binding")
    question = Question.of(null_rate, true_rate, None, None, alpha, power)
    # The search for the optimal design passes the best one for every other weight.
    found = frontier.search(question, max_patients, frontier.weight_of("optimal"), binding=binding)
    designs = found.admissible()
    ties = [frontier.break_even(smaller, larger) for smaller, larger in itertools.pairwise(designs)]

    frame = pd.DataFrame(designs)
    frame.insert(0, "kind", _kinds(len(designs)))
    frame["weight_low"] = [*ties, 0.0]
    frame["weight_high"] = [1.0, *ties]
    caption = "The designs of two stages that are best for some weight of the total."
    if not binding:
        caption += " The type I error leaves out the stop; the other columns take it as obeyed."
    formats = {"expected_size": ".1f", "early_stop": ".1%", "size": ".2%", "power": ".1%"}
    return Table.of(frame, caption, formats, warnings=found.notes, headings=HEADINGS)


def _kinds(designs: int) -> list[str]:
    if designs == 1:
        return ["Minimax and optimal"]
    between = ["Admissible"] * (designs - 2)
    return ["Minimax", *between, "Optimal"]
