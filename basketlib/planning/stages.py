"""What a look decides, and the final outcomes grouped by that decision."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import scipy

from ..inference.checks import Array
from .design import Design
from .rules import apply_rule

GOES_ON, DROPPED, CLAIMED = 0, 1, 2
CHUNK = 2**16


class Part(NamedTuple):
    """The final outcomes that follow one `fate` for each basket, with the `counts` they can have.

    An outcome's probability is binomial at the sizes reached, times `share(responders)`: that of
    this fate given the final counts. The share does not depend on the true rates.
    """

    fate: Array
    counts: list[range]
    share: Callable[[Array], Array] | None = None


def fates(design: Design, responders: Array) -> tuple[Array, Array, Array]:
    """Each basket's fate, the first-stage outcome that it follows, and its share of any lots."""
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


def states(design: Design) -> Array:
    """How many pairs of fate and final count each basket has, at most."""
    stops = possible_fates(design) - 1 if design.sampling.adaptive else 0
    return design.patients + 1 + stops * (design.sampling.first + 1)


def possible_fates(design: Design) -> Array:
    keep, claim = (getattr(design.look, name, None) is not None for name in ("keep", "claim"))
    return 1 + ((design.sampling.futility >= 0) | keep) + claim


def parts(design: Design, groups: list[list[int]]) -> Iterator[Part]:
    """All parts, except that the fates within each group of alike baskets are in rising order."""
    if design.sampling.adaptive:
        return _adaptive_parts(design, groups)
    kinds = possible_fates(design)
    choices = (itertools.combinations_with_replacement(range(kinds[g[0]]), len(g)) for g in groups)
    order = np.argsort(np.concatenate(groups))
    return (_part(design, np.concatenate(c)[order]) for c in itertools.product(*choices))


def _early_given_final(design: Design, k: int) -> Array:
    """P(responders at the look | responders in all), with a row for each final count."""
    n, first = design.patients[k], design.sampling.first[k]

    def log_ways(size: int, y: Array) -> Array:
        return -np.log(size + 1) - scipy.special.betaln(size - y + 1, y + 1)

    early, late = np.ogrid[: first + 1, : n - first + 1]
    log = log_ways(first, early) + log_ways(n - first, late) - log_ways(n, early + late)
    matrix = np.zeros((n + 1, first + 1))
    matrix[early + late, early] = np.exp(log)
    return matrix


def _part(design: Design, fate: Array) -> Part:
    """With boundaries alone, the baskets stay independent."""
    n, first, futility = design.patients, design.sampling.first, design.sampling.futility
    counts = [
        range(futility[k] + 1, n[k] + 1) if fate[k] == GOES_ON else range(futility[k] + 1)
        for k in range(len(design))
    ]
    passed = {
        k: _passed(int(n[k]), int(first[k]), int(futility[k]))
        for k in np.flatnonzero((fate == GOES_ON) & (futility >= 0))
    }

    def share(responders: Array) -> Array:
        return np.prod([table[responders[:, k]] for k, table in passed.items()], axis=0)

    return Part(fate, counts, share if passed else None)


@lru_cache(maxsize=64)
def _passed(n: int, first: int, futility: int) -> Array:
    """P(the boundary was passed | responders in all)."""
    return scipy.stats.hypergeom.sf(futility, n, np.arange(n + 1), first)


def _adaptive_parts(design: Design, groups: list[list[int]]) -> Iterator[Part]:
    shape = tuple(design.sampling.first + 1)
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
            counts.append(range(early.min(), early.max() + more + 1))
            if more:
                table = np.moveaxis(np.tensordot(second_stage[k], table, (1, k)), 0, k)
        yield Part(fate, counts, partial(_look_up, table))


def _look_up(table: Array, responders: Array) -> Array:
    return table[tuple(responders.T)]
