"""What the looks decide, and the final outcomes grouped by each basket's fate."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.inference.stopping.boundaries import Stage
from basketlib.planning.design import Design
from basketlib.planning.engine.rules import apply_rule
from basketlib.planning.matching import BasketPlan

# A fate is an index into `Design.exits`. The last two are those of a look with a rule.
GOES_ON, DROPPED, CLAIMED = 0, 1, 2
CHUNK = 2**16


class Cells(NamedTuple):
    """The ways in which one basket can end. An outcome of the trial is a cell for each basket.

    Under boundaries alone the cells are its positions. Under a rule, the counts with each fate
    follow one another.
    """

    responders: Array
    patients: Array
    fate: Array
    verdict: Array  # of its look: -1 is futility, 1 is success, and 0 is none
    log_share: Array  # of the orders of those counts, the ones that its boundaries let end so

    def pmf(self, rates: Array) -> Array:
        """A row for each rate. Under a rule, the `share` of a Part is still to be applied."""
        y, n, p = self.responders, self.patients, rates[:, None]
        log_ways = self.log_share - np.log(n + 1) - scipy.special.betaln(n - y + 1, y + 1)
        with np.errstate(divide="ignore"):
            log_p, log_q = np.maximum(np.log(p), -1e9), np.maximum(np.log1p(-p), -1e9)
        return np.exp(log_ways + y * log_p + (n - y) * log_q)


def cells(design: Design, k: int) -> Cells:
    fates = int(possible_fates(design)[k]) if design.rules else 0
    return _cells(design.baskets[k], design.exits[k], fates)


@lru_cache(maxsize=256)
def _cells(basket: BasketPlan, exits: tuple[Stage, ...], fates_by_rule: int) -> Cells:
    if fates_by_rule:
        sizes = np.array([stage.patients for stage in exits[:fates_by_rule]])
        responders = np.concatenate([np.arange(n + 1) for n in sizes])
        fate = np.repeat(np.arange(len(sizes)), sizes + 1)
        patients, log_share = sizes[fate], np.zeros(len(fate))
    else:
        endings = basket.boundaries.endings(basket.patients)
        responders, patients, stopped, log_share, *_ = endings
        looks = [stage.patients for stage in exits[1:]]
        fate = np.where(stopped, np.searchsorted(looks, patients) + 1, GOES_ON)
    fewest, most = np.array([stage.passing for stage in exits])[fate].T
    verdict = (responders > most).astype(np.int8) - (responders < fewest)
    return Cells(responders, patients, fate, verdict, log_share)


def _first_cells(design: Design, fate: Array) -> Array:
    """Under a rule, the cell of no responder with each basket's fate."""
    return np.where(fate == GOES_ON, 0, design.patients + 1 + (fate - 1) * (rule_sizes(design) + 1))


class Part(NamedTuple):
    """The outcomes with one `fate` for each basket, and the `cells` that each can then have.

    Under a rule, `share(outcomes)` is the probability of these fates given the final counts. It
    does not depend on the true rates.
    """

    fate: Array
    cells: list[Array]
    share: Callable[[Array], Array] | None = None


def draw(
    design: Design, rate: Array, trials: int, generator: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Simulated trials: each basket's fate and cell, and the share of any lots."""
    steps = max(len(boundaries.looks) for boundaries in design.boundaries) + 1
    sizes = np.array([[*b.looks, *[n] * (steps - len(b.looks))] for n, b, _ in design.baskets])
    more = [generator.binomial(n, rate, (trials, len(design))) for n in np.diff(sizes, prepend=0).T]
    so_far = np.cumsum(more, axis=0)
    if design.rules:
        fate, outcome, share = fates(design, so_far[0])
        final = np.where(fate == GOES_ON, so_far[1][outcome], so_far[0][outcome])
        return fate, final + _first_cells(design, fate), share
    fate, position = np.zeros((trials, len(design)), dtype=np.int32), so_far[-1].copy()
    for k, (patients, boundaries, _) in enumerate(design.baskets):
        for index, stage in enumerate(design.exits[k][1:], start=1):
            responders = so_far[boundaries.looks.index(stage.patients), :, k]
            fewest, most = stage.passing
            stops = (fate[:, k] == GOES_ON) & ((responders < fewest) | (responders > most))
            credited = responders + (responders > most) * (patients - stage.patients)
            fate[stops, k], position[stops, k] = index, credited[stops]
    return fate, position, np.ones(trials)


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
    """How many cells each basket has."""
    if not design.rules:
        return design.patients + 1
    return design.patients + 1 + (possible_fates(design) - 1) * (rule_sizes(design) + 1)


def possible_fates(design: Design) -> Array:
    if design.look is None or not design.rules:
        return np.array([len(exits) for exits in design.exits])
    return np.full(len(design), 1 + (DROPPED if design.look.claim is None else CLAIMED))


def parts(design: Design, groups: list[list[int]], *, apart: bool) -> Iterator[Part]:
    """All parts, except that the fates within each group of alike baskets are in rising order.

    Unless fates are kept `apart`, all the outcomes under boundaries alone are one part.
    """
    if design.rules:
        yield from _adaptive_parts(design, groups)
    elif not (apart and design.has_looks):
        yield Part(np.full(len(design), GOES_ON), [np.arange(n + 1) for n in design.patients])
    else:
        fates = [cells(design, k).fate for k in range(len(design))]
        choices = (combinations_with_replacement(np.unique(fates[g[0]]), len(g)) for g in groups)
        order = np.argsort(np.concatenate(groups))
        for choice in product(*choices):
            fate = np.concatenate(choice)[order]
            yield Part(fate, [np.flatnonzero(f == one) for f, one in zip(fates, fate, strict=True)])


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
        codes = np.arange(start, min(start + CHUNK, math.prod(shape)))
        fate, outcome, share = fates(design, np.array(np.unravel_index(codes, shape)).T)
        rising = np.all([(np.diff(fate[:, g], axis=1) >= 0).all(axis=1) for g in groups], axis=0)
        blocks.append((fate[rising], codes[outcome][rising], share[rising]))
    all_fates, codes, share = map(np.concatenate, zip(*blocks, strict=True))
    second_stage = [_early_given_final(design, k) for k in range(len(design))]
    for fate, rows in by_fate(all_fates):
        table = np.bincount(codes[rows], share[rows], math.prod(shape)).reshape(shape)
        counts, first = [], _first_cells(design, fate)
        for k, early in enumerate(np.unravel_index(codes[rows], shape)):
            more = design.patients[k] - shape[k] + 1 if fate[k] == GOES_ON else 0
            counts.append(first[k] + np.arange(early.min(), early.max() + more + 1))
            if more:
                table = np.moveaxis(np.tensordot(second_stage[k], table, (1, k)), 0, k)
        yield Part(fate, counts, partial(_look_up, table, first))


def _look_up(table: Array, first: Array, outcomes: Array) -> Array:
    return table[tuple((outcomes - first).T)]
