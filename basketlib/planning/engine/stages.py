"""How a basket can end under a design's looks, and what the looks decide.

A basket's *fate* is where it ends, as an index into `Design.exits`: at its planned size, or at one
of its looks. A *cell* is a fate with a number of responders. An *outcome* of the trial is a cell
for each basket.

- With no look, the cells are the numbers of responders.
- Under boundaries alone, they are the positions of `inference/stopping/boundaries.py`.
- Under a look with a rule, they are the counts of a basket that goes on, then those of one that
  is dropped, and then those of one that is claimed.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.inference.stopping.boundaries import Stage
from basketlib.inference.stopping.plan import BasketPlan
from basketlib.planning.design import Design, by_column
from basketlib.planning.engine.rules import (
    Decisions,
    Rule,
    apply_rule,
    evidence_of,
    rule_on_positions,
    share_a_score,
)

# Fates. The last two are those of a look with a rule.
GOES_ON = 0
DROPPED = 1
CLAIMED = 2

# What a look has decided about a basket.
FUTILE = -1
UNDECIDED = 0
SUCCESS = 1


class BasketCells(NamedTuple):
    """The ways in which one basket can end. Each array has an entry for every cell."""

    responders: Array
    patients: Array
    fate: Array
    decided: Array  # FUTILE, UNDECIDED or SUCCESS
    log_share: Array  # of the orders of those counts, the ones that its boundaries let end so

    def pmf(self, rates: Array) -> Array:
        """Give the probability of each cell, with a row for each rate.

        Under a look with a rule it is that of the counts alone. The probability of the fates
        depends on all baskets, and `listed_outcomes` supplies it.
        """
        y = self.responders
        n = self.patients
        log_ways = self.log_share - np.log(n + 1) - scipy.special.betaln(n - y + 1, y + 1)
        p = rates[:, None]
        return np.exp(log_ways + scipy.special.xlogy(y, p) + scipy.special.xlog1py(n - y, -p))


def basket_cells(design: Design, k: int) -> BasketCells:
    """List the cells of basket k."""
    if design.rules:
        return _cells_under_rule(design.exits[k])
    return _cells_under_boundaries(design.baskets[k], design.exits[k])


@lru_cache(maxsize=256)
def _cells_under_rule(exits: tuple[Stage, ...]) -> BasketCells:
    sizes = np.array([stage.patients for stage in exits])
    responders = np.concatenate([np.arange(n + 1) for n in sizes])
    fate = np.repeat(np.arange(len(sizes)), sizes + 1)
    decided = _decided(exits, fate, responders)
    return BasketCells(responders, sizes[fate], fate, decided, log_share=np.zeros(len(fate)))


@lru_cache(maxsize=256)
def _cells_under_boundaries(basket: BasketPlan, exits: tuple[Stage, ...]) -> BasketCells:
    endings = basket.boundaries.endings(basket.patients)
    looks = [stage.patients for stage in exits[1:]]
    fate = np.where(endings.stopped, np.searchsorted(looks, endings.patients) + 1, GOES_ON)
    decided = _decided(exits, fate, endings.responders)
    return BasketCells(endings.responders, endings.patients, fate, decided, endings.log_share)


def _decided(exits: tuple[Stage, ...], fate: Array, responders: Array) -> Array:
    fewest, most = np.array([stage.passing for stage in exits])[fate].T
    decided = np.full(len(fate), UNDECIDED, dtype=np.int8)
    decided[responders < fewest] = FUTILE
    decided[responders > most] = SUCCESS
    return decided


def of_cells(design: Design, fact: str, cells: Array) -> Array:
    """Look up a field of `BasketCells` for each cell of some outcomes."""
    return by_column([getattr(basket_cells(design, k), fact) for k in range(len(design))], cells)


def fate_counts(design: Design) -> Array:
    """Count the fates that each basket can have."""
    return np.array([len(exits) for exits in design.exits])


def cell_counts(design: Design) -> Array:
    """Count the cells of each basket."""
    if not design.rules:
        return design.patients + 1
    return np.array([sum(stage.patients + 1 for stage in exits) for exits in design.exits])


def table_size(design: Design) -> int:
    """Count the outcomes of a design, with every order of its baskets."""
    return math.prod(cell_counts(design).tolist())


def look_sizes(design: Design) -> Array:
    """Give each basket's patients at a look with a rule."""
    return design.form.sizes[0]


def first_cells(design: Design, fate: Array) -> Array:
    """Give each basket's cell of no responder with this fate, under a look with a rule."""
    if_stopped = design.patients + 1 + (fate - DROPPED) * (look_sizes(design) + 1)
    return np.where(fate == GOES_ON, 0, if_stopped)


class LookFates(NamedTuple):
    """What a look with a rule does. An outcome has several rows if a rule draws lots."""

    fate: Array  # with a column for each basket
    outcome: Array  # the row of the responders at the look
    share: Array  # the probability of these fates, given that outcome


def fates_at_look(design: Design, responders: Array) -> LookFates:
    """Apply a look's futility boundaries, then its `keep` rule, and then its `claim` rule."""
    keep, claim = design.form.keep, design.form.claim
    fate = np.where(responders <= design.obeyed.futility, DROPPED, GOES_ON).astype(np.int8)
    found = LookFates(fate, outcome=np.arange(len(fate)), share=np.ones(len(fate)))
    first_stage = Design(look_sizes(design), design.null_rate, design.names)
    kept = None
    if keep is not None:
        kept = apply_rule(keep, responders[found.outcome], first_stage)
        found = _with_lots(found, kept)
        found.fate[(found.fate == GOES_ON) & ~kept.claim] = DROPPED
    if claim is not None:
        if kept is not None and share_a_score(keep, claim):
            claimed = kept._replace(claim=evidence_of(kept) >= claim.threshold)
        else:
            claimed = apply_rule(claim, responders[found.outcome], first_stage)
        found = _with_lots(found, claimed)
        found.fate[(found.fate == GOES_ON) & claimed.claim] = CLAIMED
    return found


def _with_lots(found: LookFates, decisions: Decisions) -> LookFates:
    """Give the fates a row for each decision."""
    if decisions.outcome is None or decisions.share is None:
        return found
    rows = decisions.outcome
    return LookFates(found.fate[rows], found.outcome[rows], found.share[rows] * decisions.share)


def rows_by_fate(fate: Array) -> Iterator[tuple[Array, Array]]:
    """Yield each distinct row of `fate`, and the rows in which it occurs."""
    order = np.lexsort(fate.T)
    starts = np.flatnonzero(np.diff(fate[order], axis=0).any(axis=1)) + 1
    for rows in np.split(order, starts):
        yield fate[rows[0]], rows


def sorted_fates(design: Design, fate: Array) -> list[list[int]]:
    """Give what stays of a pattern of fates if alike baskets are swapped."""
    return [sorted(fate[group].tolist()) for group in design.alike()]


def final_decisions(rule: Rule, cells: Array, design: Design) -> Decisions:
    """Apply the rule at the sizes reached, and overrule it where a look has decided already.

    Unless the rule takes positions, each basket must have one fate in all these outcomes.
    """
    if not design.has_looks:
        return apply_rule(rule, cells, design)
    on_positions = rule_on_positions(rule, design)
    if on_positions:
        decisions = apply_rule(on_positions, cells, design)
    else:
        fate = of_cells(design, "fate", cells[:1])[0]
        responders = of_cells(design, "responders", cells)
        decisions = apply_rule(rule, responders, design.reached(fate))

    decided = of_cells(design, "decided", cells)
    if decisions.outcome is not None:
        decided = decided[decisions.outcome]
    futile = decided == FUTILE
    success = decided == SUCCESS
    if getattr(rule, "tests_successes", False) and not design.rules:
        success[:] = False
    return _overruled(decisions, futile, success)


def _overruled(decisions: Decisions, futile: Array, success: Array) -> Decisions:
    claim = (decisions.claim | success) & ~futile
    if decisions.evidence is None:
        return decisions._replace(claim=claim)
    # Infinite evidence gives the look's decision at any threshold.
    evidence = np.array(decisions.evidence, dtype=float)
    evidence[futile] = -np.inf
    evidence[success] = np.inf
    return decisions._replace(claim=claim, evidence=evidence)
