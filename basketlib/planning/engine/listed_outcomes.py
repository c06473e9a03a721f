"""Every outcome of a trial, in blocks. `stages` defines cells and fates.

The probability of an outcome is the product of those of its cells, times a *factor* that does not
depend on the true rates. So one list serves every scenario. The factor holds two things:

- Outcomes that differ only by swapping interchangeable baskets are listed once, in rising order.
  The factor counts the orders.
- Under a look with a rule, it holds the probability of the fates given the final counts.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.planning.design import Design
from basketlib.planning.engine import stages
from basketlib.planning.engine.rules import Rule, rule_on_positions

MAX_SORTED = 5_000_000  # outcomes of one group of interchangeable baskets
LOOK_CHUNK = 2**16  # outcomes at the look that its rules decide at once

Groups = list[list[int]]  # of interchangeable baskets


class OutcomeBlock(NamedTuple):
    """Outcomes that one call of the rule can decide, with a row of `cells` for each."""

    fate: Array  # of each basket; GOES_ON throughout if the rule takes positions
    cells: Array
    factor: Array


class _FatePattern(NamedTuple):
    """A fate for each basket, and the cells that each can then have."""

    fate: Array
    cells: list[Array]
    # Under a look with a rule: P(these fates | final responders), with an axis for each basket's
    # cells, which are then consecutive.
    chance: Array | None = None


class _SortedPicks(NamedTuple):
    """Every way for some baskets to pick among the same cells, each in rising order."""

    picks: Array  # a row for each way, and a column for each basket
    orders: Array  # in how many orders each can occur


def every_outcome(rule: Rule, design: Design, groups: Groups, step: int) -> Iterator[OutcomeBlock]:
    """List the outcomes in blocks of at most `step`."""
    for pattern in _fate_patterns(rule, design, groups):
        for block in _blocks(pattern, groups, step):
            if pattern.chance is not None:
                block = _times_chance_of_fates(block, pattern.cells, pattern.chance)
            if len(block.cells):
                yield block


def _blocks(pattern: _FatePattern, groups: Groups, step: int) -> Iterator[OutcomeBlock]:
    """List the outcomes of one pattern of fates."""
    subgroups = _split_by_fate(groups, pattern.fate)
    orders_of_fates = _permutations(groups) // _permutations(subgroups)
    choices = [pattern.cells[group[0]] for group in subgroups]
    tables = [
        _sorted_picks(len(own), len(group)) for group, own in zip(subgroups, choices, strict=True)
    ]
    # An outcome takes one row from the table of each subgroup.
    shape = [len(table.picks) for table in tables]
    outcomes = math.prod(shape)
    for start in range(0, outcomes, step):
        codes = np.arange(start, min(start + step, outcomes))
        rows = np.unravel_index(codes, shape)
        cells = np.empty((len(codes), len(pattern.fate)), dtype=np.int64, order="F")
        factor = np.full(len(codes), float(orders_of_fates))
        for group, own, table, row in zip(subgroups, choices, tables, rows, strict=True):
            for k, picks in zip(group, table.picks.T, strict=True):
                cells[:, k] = own.take(picks[row])
            if len(group) > 1:
                factor *= table.orders[row]
        yield OutcomeBlock(pattern.fate, cells, factor)


def _split_by_fate(groups: Groups, fate: Array) -> Groups:
    subgroups = []
    for group in groups:
        for shared_fate in sorted(set(fate[group])):
            subgroups.append([k for k in group if fate[k] == shared_fate])
    return subgroups


def _permutations(groups: Groups) -> int:
    return math.prod(math.factorial(len(group)) for group in groups)


def _sorted_picks(choices: int, baskets: int) -> _SortedPicks:
    highest = choices - 1
    if math.comb(highest + baskets, baskets) > MAX_SORTED:
        raise TooLargeError(
            f'{baskets} baskets of {highest} have too many outcomes to sum; use method="simulate".'
        )
    ways = itertools.combinations_with_replacement(range(choices), baskets)
    flat = np.fromiter(itertools.chain.from_iterable(ways), dtype=np.min_scalar_type(highest))
    picks = flat.reshape(-1, baskets)
    # The multinomial coefficient, one basket at a time. `run` counts the equal picks up to it.
    orders = np.ones(len(picks))
    run = np.ones(len(picks))
    for k in range(1, baskets):
        run = np.where(picks[:, k] == picks[:, k - 1], run + 1, 1)
        orders *= (k + 1) / run
    return _SortedPicks(picks, orders)


def _times_chance_of_fates(block: OutcomeBlock, cells: list[Array], chance: Array) -> OutcomeBlock:
    """Take the probability of the fates into the factor, and drop outcomes that cannot occur."""
    place = block.cells - [own[0] for own in cells]
    factor = block.factor * chance[tuple(place.T)]
    possible = factor > 0
    return OutcomeBlock(block.fate, np.asfortranarray(block.cells[possible]), factor[possible])


def _fate_patterns(rule: Rule, design: Design, groups: Groups) -> Iterator[_FatePattern]:
    """List the patterns in which the fates within each group are in rising order."""
    if design.rules:
        yield from _patterns_under_rule(design, groups)
    elif design.has_looks and not rule_on_positions(rule, design):
        yield from _patterns_under_boundaries(design, groups)
    else:  # the rule takes all outcomes alike, so they need not be kept apart by their fates
        all_cells = [np.arange(n + 1) for n in design.patients]
        yield _FatePattern(np.full(len(design), stages.GOES_ON), all_cells)


def _patterns_under_boundaries(design: Design, groups: Groups) -> Iterator[_FatePattern]:
    fate_of_cell = [stages.basket_cells(design, k).fate for k in range(len(design))]
    fates_by_group = [
        itertools.combinations_with_replacement(np.unique(fate_of_cell[group[0]]), len(group))
        for group in groups
    ]
    basket_order = np.argsort(np.concatenate(groups))
    for choice in itertools.product(*fates_by_group):
        fate = np.concatenate(choice)[basket_order]
        cells = [np.flatnonzero(fate_of_cell[k] == fate[k]) for k in range(len(design))]
        yield _FatePattern(fate, cells)


def _patterns_under_rule(design: Design, groups: Groups) -> Iterator[_FatePattern]:
    look_sizes = stages.look_sizes(design)
    later_patients = design.patients - look_sizes
    shape = tuple(look_sizes + 1)
    at_look = _fates_of_every_first_stage(design, groups, shape)
    early_given_final = list(map(_early_given_final, look_sizes, design.patients))
    patterns = list(stages.rows_by_fate(at_look.fate))
    # Patterns that differ by swapping alike baskets follow each other, for `sorted_outcomes`.
    patterns.sort(key=lambda pattern: stages.sorted_fates(design, pattern[0]))
    for fate, rows in patterns:
        early = np.array(np.unravel_index(at_look.outcome[rows], shape))
        fewest = early.min(axis=1)
        spans = (early.max(axis=1) - fewest + 1).tolist()
        codes = np.ravel_multi_index(tuple(early - fewest[:, None]), spans)
        # This begins as P(fates | responders at the look), over the counts that give these fates.
        # For each basket that goes on, those are then averaged out, given the counts at the end.
        chance = np.bincount(codes, at_look.share[rows], math.prod(spans)).reshape(spans)
        for k in np.flatnonzero(fate == stages.GOES_ON):
            at_first = slice(fewest[k], fewest[k] + spans[k])
            at_end = slice(at_first.start, at_first.stop + later_patients[k])
            chance = np.tensordot(early_given_final[k][at_end, at_first], chance, (1, k))
            chance = np.moveaxis(chance, 0, k)
        lowest_cells = stages.first_cells(design, fate) + fewest
        cells = [low + np.arange(n) for low, n in zip(lowest_cells, chance.shape, strict=True)]
        yield _FatePattern(fate, cells, chance)


def _fates_of_every_first_stage(
    design: Design, groups: Groups, shape: tuple[int, ...]
) -> stages.LookFates:
    """Apply the look to all its outcomes, and keep those whose fates rise within each group.

    An outcome is named by its flat index in a table of this shape.
    """
    outcomes = math.prod(shape)
    kept = []
    for start in range(0, outcomes, LOOK_CHUNK):
        codes = np.arange(start, min(start + LOOK_CHUNK, outcomes))
        responders = np.array(np.unravel_index(codes, shape)).T
        fate, outcome, share = stages.fates_at_look(design, responders)
        rising = np.ones(len(fate), dtype=bool)
        for group in groups:
            rising &= (np.diff(fate[:, group], axis=1) >= 0).all(axis=1)
        kept.append(stages.LookFates(fate[rising], codes[outcome][rising], share[rising]))
    return stages.LookFates(*map(np.concatenate, zip(*kept, strict=True)))


def _early_given_final(first: int, n: int) -> Array:
    """Give P(responders at the look | in all), with a row for each total."""
    return scipy.stats.hypergeom.pmf(np.arange(first + 1), n, np.arange(n + 1)[:, None], first)
