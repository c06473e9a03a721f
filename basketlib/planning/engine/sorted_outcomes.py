"""A rule's decisions on every outcome, for which a slow rule is asked as little as possible.

True rates, or a rule at the look, can tell apart baskets that a symmetric final rule cannot. Every
order of such baskets must then be weighed, but the rule need decide only one. So each outcome is
sorted within those groups, the rule decides the distinct sorted outcomes, and each basket takes
the decision of the column to which it was sorted.
"""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine import stages
from basketlib.planning.engine.listed_outcomes import Groups, OutcomeBlock, every_outcome
from basketlib.planning.engine.rules import (
    BASKET_SECONDS,
    Decisions,
    Rule,
    declares_symmetry,
    rule_seconds,
)

SLOW_SECONDS = 2 * BASKET_SECONDS  # for one basket of one outcome; sorting can cost half of it


def is_worth_sorting(rule: Rule, design: Design) -> bool:
    """Tell whether a rule declares that it is symmetric, and that it is slow."""
    if not declares_symmetry(rule):
        return False
    return rule_seconds(rule, design, listed=True) > SLOW_SECONDS * len(design)


def decide_every_outcome(
    rule: Rule, design: Design, groups: Groups, step: int, *, sort: bool
) -> Iterator[tuple[OutcomeBlock, Decisions]]:
    """Yield the blocks of `every_outcome` with their decisions. `sort` needs a symmetric rule."""
    blocks = every_outcome(rule, design, groups, step)
    alike = design.alike()
    are_sorted_already = len(groups) == len(alike)
    can_be_coded = stages.table_size(design) <= np.iinfo(np.intp).max
    if not sort or are_sorted_already or not can_be_coded:
        for block in blocks:
            yield block, stages.final_decisions(rule, block.cells, design)
    elif design.rules:
        # Here the cells rise with their fates, so sorting the cells sorts the fates too.
        for block in _joined(blocks, design, step):
            yield block, _decide_sorted(rule, block.cells, design, alike)
    else:
        for block in blocks:
            yield block, _decide_sorted(rule, block.cells, design, design.alike(block.fate))


def _joined(blocks: Iterable[OutcomeBlock], design: Design, step: int) -> Iterator[OutcomeBlock]:
    """Join neighbouring blocks whose fates are the same once sorted, up to `step` outcomes."""
    by_fates = itertools.groupby(blocks, lambda block: stages.sorted_fates(design, block.fate))
    for _, neighbours in by_fates:
        waiting: list[OutcomeBlock] = []
        for block in neighbours:
            if sum(len(one.cells) for one in [*waiting, block]) > step:
                yield _as_one(waiting)
                waiting = []
            waiting.append(block)
        yield _as_one(waiting)


def _as_one(blocks: list[OutcomeBlock]) -> OutcomeBlock:
    """Put blocks end to end. The fates of the first stand for those of all."""
    cells = np.concatenate([block.cells for block in blocks])
    factor = np.concatenate([block.factor for block in blocks])
    return OutcomeBlock(blocks[0].fate, cells, factor)


def _decide_sorted(rule: Rule, cells: Array, design: Design, alike: Groups) -> Decisions:
    """Decide outcomes, asking once for those that are the same when sorted within `alike`."""
    ordered = cells.copy()
    columns = np.empty_like(cells)  # to which each cell goes
    for group in alike:
        order = np.argsort(cells[:, group], axis=1, kind="stable")
        ordered[:, group] = np.take_along_axis(cells[:, group], order, axis=1)
        columns[:, group] = np.take(group, np.argsort(order, axis=1))

    shape = stages.cell_counts(design).tolist()
    codes, rows = np.unique(np.ravel_multi_index(tuple(ordered.T), shape), return_inverse=True)
    distinct = np.array(np.unravel_index(codes, shape)).T
    found = stages.final_decisions(rule, distinct, design)

    outcome = None
    share = None
    if found.outcome is not None and found.share is not None:
        # The rule draws lots, so each outcome takes every row of its sorted outcome.
        lots = len(found.outcome)
        lots_of = scipy.sparse.csr_array((np.ones(lots), (found.outcome, np.arange(lots))))
        outcome, rows = lots_of[rows].nonzero()
        columns = columns[outcome]
        share = found.share[rows]
    flat = rows[:, None] * len(design) + columns
    evidence = None if found.evidence is None else np.ravel(found.evidence)[flat]
    estimate = found.estimate.ravel()[flat]
    return Decisions(estimate, found.claim.ravel()[flat], evidence, outcome, share)
