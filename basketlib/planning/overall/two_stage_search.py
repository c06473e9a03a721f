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
    """A design that stops for futility on the total number of responders.

    "optimal" has the least expected size under the null rates. "minimax" has the least total,
    and among those the least expected size. A weight q from 0 to 1 as the `criterion` asks for the
    least q * total + (1 - q) * expected size.

    Stop unless two of the first ten respond, and reject with six of 29:

    >>> plan = two_stage_design(0.1, 0.3, alpha=0.05)
    >>> plan.futility, plan.first_stage.patients, plan.critical, plan.total.patients
    (1, array([10]), 5, array([29]))
    """
    weight = frontier.weight_of(criterion)
    question = Question.of(null_rate, true_rate, shares, names, alpha, power)
    found = frontier.search(question, max_patients, weight, binding=True)
    best = found.best(weight)
    sizes = np.array([allocate(question.shares, n) for n in (best.first_stage, best.patients)])
    plan = TwoStage.of(question, sizes, best.futility, found.notes)
    was_cut_short = found.notes != question.notes
    return dataclasses.replace(plan, criterion=criterion, search_was_cut_short=was_cut_short)


def admissible_designs(
    null_rate: float,
    true_rate: float,
    *,
    alpha: float = 0.025,
    power: float = 0.8,
    binding: bool = True,
    max_patients: int = 300,
) -> Table:
    """The designs of two stages for one basket that are best for some weight.

    A weight q asks for the least q * patients + (1 - q) * expected_size, among the designs with
    the one-sided level `alpha` at `null_rate` and with `power` at `true_rate`. If the stop is not
    `binding`, the level holds without it. No design has more than `max_patients`.

    There is a row for each design, from the minimax to the optimal one. It stops if at most
    `futility` of `first_stage` patients respond, and succeeds if more than `critical` of
    `patients` do. It is best for the weights from `weight_low` to `weight_high`.

    Two more patients than the minimax design has save nearly four on average:

    >>> found = admissible_designs(0.1, 0.3, alpha=0.05)
    >>> found.patients.tolist(), found.expected_size.round(1).tolist()
    ([25, 26, 27, 29], [19.5, 16.8, 15.8, 15.0])
    """
    null_rate = validate.proportion(null_rate, "null_rate")
    true_rate = validate.proportion(true_rate, "true_rate", ends=True)
    binding = validate.switch(binding, "binding")
    question = Question.of(null_rate, true_rate, None, None, alpha, power)
    found = frontier.search(question, max_patients, 0, binding=binding)
    designs = found.admissible()
    weights = [1.0, *itertools.starmap(frontier.break_even, itertools.pairwise(designs)), 0.0]
    kinds = ["Minimax", *["Admissible"] * (len(designs) - 2), "Optimal"]
    if len(designs) == 1:
        kinds = ["Minimax and optimal"]
    rows = zip(kinds, designs, weights[1:], weights[:-1], strict=True)
    frame = pd.DataFrame(
        [(kind, *design, low, high) for kind, design, low, high in rows],
        columns=["kind", *frontier.Candidate._fields, "weight_low", "weight_high"],
    )
    caption = "The designs of two stages that are best for some weight of the total."
    if not binding:
        caption += " The type I error leaves out the stop; the other columns take it as obeyed."
    formats = {"expected_size": ".1f", "early_stop": ".1%", "size": ".2%", "power": ".1%"}
    return Table.of(frame, caption, formats, warnings=found.notes, headings=HEADINGS)
