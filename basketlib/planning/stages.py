"""What the looks decide, and the final outcomes grouped by each basket's fate."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from ..inference.checks import Array
from .design import Design
from .rules import apply_rule

# A fate is an index into `Design.exits`. The last two are those of a look with a rule.
GOES_ON, DROPPED, CLAIMED = 0, 1, 2
CHUNK = 2**16


class Part(NamedTuple):
    """The final outcomes that follow one `fate` for each basket, with the `counts` they can have.

    An outcome's probability is binomial at the sizes reached, times `share(responders)`: that of
    this fate given the final counts. The share does not depend on the true rates.
    """

    fate: Array
    counts: list[Array]
    share: Callable[[Array], Array] | None = None


def draw(
    design: Design, rate: Array, trials: int, generator: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Simulated trials: each basket's fate and final responders, and the share of any lots."""
    steps = max(len(boundaries.looks) for boundaries in design.boundaries) + 1
    sizes = np.array([[*b.looks, *[n] * (steps - len(b.looks))] for n, b, _ in design.baskets])
    more = [generator.binomial(n, rate, (trials, len(design))) for n in np.diff(sizes, prepend=0).T]
    so_far = np.cumsum(more, axis=0)
    if design.rules:
        fate, outcome, share = fates(design, so_far[0])
        return fate, np.where(fate == GOES_ON, so_far[1][outcome], so_far[0][outcome]), share
    fate, final = np.zeros((trials, len(design)), dtype=np.int32), so_far[-1].copy()
    for k, boundaries in enumerate(design.boundaries):
        for index, stage in enumerate(design.exits[k][1:], start=1):
            responders = so_far[boundaries.looks.index(stage.patients), :, k]
            fewest, most = stage.passing
            stops = (fate[:, k] == GOES_ON) & ((responders < fewest) | (responders > most))
            fate[stops, k], final[stops, k] = index, responders[stops]
    return fate, final, np.ones(trials)


def fates(design: Design, responders: Array) -> tuple[Array, Array, Array]:
    """At a look with a rule: each fate, the outcome that it follows, and its share of any lots."""
    assert design.look is not None
    look = design.look
    fate = np.where(responders <= look.futility, DROPPED, GOES_ON).astype(np.int8)
    outcome, share = np.arange(len(fate)), np.ones(len(fate))
    first_stage = Design(look.patients, design.null_rate, design.names)
    for rule, result in (look.keep, DROPPED), (look.claim, CLAIMED):
        if rule is not None:
            decisions = apply_rule(rule, responders[outcome], first_stage)
            if decisions.outcome is not None and decisions.share is not None:
                rows = decisions.outcome
                fate, outcome, share = fate[rows], outcome[rows], share[rows] * decisions.share
            fate[(fate == GOES_ON) & (decisions.claim == (result == CLAIMED))] = result
    return fate, outcome, share


def by_fate(fate: Array) -> Iterator[tuple[Array, Array]]:
    """Each distinct row of `fate`, and where it occurs."""
    order = np.lexsort(fate.T)
    starts = np.flatnonzero(np.diff(fate[order], axis=0).any(axis=1)) + 1
    return ((fate[rows[0]], rows) for rows in np.split(order, starts))


def rule_sizes(design: Design) -> Array:
    """The patients whom the look's rules see."""
    assert design.look is not None
    return design.look.patients


def states(design: Design) -> Array:
    """How many pairs of fate and final count each basket has, at most."""
    if not design.rules:
        return design.patients + 1
    return design.patients + 1 + (possible_fates(design) - 1) * (rule_sizes(design) + 1)


def possible_fates(design: Design) -> Array:
    if design.look is None or not design.rules:
        return np.array([len(exits) for exits in design.exits])
    can_drop = (design.look.futility >= 0) | (design.look.keep is not None)
    return 1 + can_drop + (design.look.claim is not None)


def parts(design: Design, groups: list[list[int]]) -> Iterator[Part]:
    """All parts, except that the fates within each group of alike baskets are in rising order."""
    if design.rules:
        return _adaptive_parts(design, groups)
    exits = [_exits(design, k) for k in range(len(design))]
    choices = (itertools.combinations_with_replacement(exits[g[0]], len(g)) for g in groups)
    order = np.argsort(np.concatenate(groups))
    return (_part(exits, np.concatenate(c)[order]) for c in itertools.product(*choices))


class Exit(NamedTuple):
    """The responders with which one basket can meet one fate."""

    counts: Array
    share: Array | None  # of the orders of each count of responders, those that meet it


def _exits(design: Design, k: int) -> dict[int, Exit]:
    patients, boundaries, _ = design.baskets[k]
    if not boundaries.may_stop:
        return {GOES_ON: Exit(np.arange(patients + 1), None)}
    endings, found = boundaries.endings(patients), {}
    for fate, stage in enumerate(design.exits[k]):
        here = (endings.patients == stage.patients) & (endings.stopped == (fate != GOES_ON))
        share = np.zeros(stage.patients + 1)
        share[endings.responders[here]] = np.exp(endings.log_share[here])
        if here.any():
            is_whole = not endings.log_share[here].any()
            found[fate] = Exit(endings.responders[here], None if is_whole else share)
    return found


def _part(exits: list[dict[int, Exit]], fate: Array) -> Part:
    """With boundaries alone, the baskets stay independent."""
    chosen = [basket[index] for basket, index in zip(exits, fate.tolist(), strict=True)]
    tables = {k: exit.share for k, exit in enumerate(chosen) if exit.share is not None}

    def share(responders: Array) -> Array:
        return math.prod((table[responders[:, k]] for k, table in tables.items()), start=np.ones(1))

    return Part(fate, [exit.counts for exit in chosen], share if tables else None)


def _early_given_final(design: Design, k: int) -> Array:
    """P(responders at the look | responders in all), with a row for each final count."""
    n, first = design.patients[k], rule_sizes(design)[k]

    def log_ways(size: int, y: Array) -> Array:
        return -np.log(size + 1) - scipy.special.betaln(size - y + 1, y + 1)

    early, late = np.ogrid[: first + 1, : n - first + 1]
    log = log_ways(first, early) + log_ways(n - first, late) - log_ways(n, early + late)
    matrix = np.zeros((n + 1, first + 1))
    matrix[early + late, early] = np.exp(log)
    return matrix


def _adaptive_parts(design: Design, groups: list[list[int]]) -> Iterator[Part]:
    shape = tuple(rule_sizes(design) + 1)
    blocks = []
    for start in range(0, math.prod(shape), CHUNK):
        cells = np.arange(start, min(start + CHUNK, math.prod(shape)))
        fate, outcome, share = fates(design, np.array(np.unravel_index(cells, shape)).T)
        rising = np.all([(np.diff(fate[:, g], axis=1) >= 0).all(axis=1) for g in groups], axis=0)
        blocks.append((fate[rising], cells[outcome][rising], share[rising]))
    all_fates, cells, share = map(np.concatenate, zip(*blocks, strict=True))
    second_stage = [_early_given_final(design, k) for k in range(len(design))]
    for fate, rows in by_fate(all_fates):
        table = np.bincount(cells[rows], share[rows], math.prod(shape)).reshape(shape)
        counts = []
        for k, early in enumerate(np.unravel_index(cells[rows], shape)):
            more = design.patients[k] - shape[k] + 1 if fate[k] == GOES_ON else 0
            counts.append(np.arange(early.min(), early.max() + more + 1))
            if more:
                table = np.moveaxis(np.tensordot(second_stage[k], table, (1, k)), 0, k)
        yield Part(fate, counts, partial(_look_up, table))


def _look_up(table: Array, responders: Array) -> Array:
    return table[tuple(responders.T)]
