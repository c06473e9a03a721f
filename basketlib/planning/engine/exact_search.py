"""The search over all true rates for the greatest family-wise error.

With the null baskets fixed, the error is a polynomial in the true rates: a table over outcomes,
multiplied along each axis by binomial probabilities. So a whole grid is a few tensor products.
"""

import itertools
import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine import stages
from basketlib.planning.engine.outcomes import EXACT_CHUNK, Chunk, alike, decide, every_outcome
from basketlib.planning.engine.rules import Decisions, Rule, rule_seconds

AUTO_CELLS, MAX_CELLS = 5_000_000, 15_000_000  # outcomes in the table
MAX_GRID = 1_000_000  # true rates for one set of null baskets
# Steps in standard errors of a basket's rate, on the arcsine scale, where they are all alike.
COARSE, FINE = 0.5, 0.02
MOST_POINTS = 1_000  # on one fine axis
WORTH_REFINING = 0.8  # a peak of the grid this near the best so far may turn out higher
UNPROVEN = "It finds a maximum, and does not prove that there is none higher."


class Peak(NamedTuple):
    error: float
    rates: Array


def cells(design: Design) -> int:
    return math.prod(stages.states(design).tolist())


def _null_sets(rule: Rule, design: Design) -> Iterator[Array]:
    """Which baskets are null, once for all the sets that differ by swapping alike baskets."""
    groups = alike(rule, design, design.null_rate[None])
    for sizes in itertools.product(*(range(len(group), -1, -1) for group in groups)):
        null = [k for group, size in zip(groups, sizes, strict=True) for k in group[::-1][:size]]
        if null:
            yield np.isin(np.arange(len(design)), null)


def surface_seconds(design: Design, rule: Rule, searches: int) -> float:
    if cells(design) > MAX_CELLS or design.patients.max() > 5_000:
        return math.inf
    sets = math.prod(len(group) + 1 for group in alike(rule, design, design.null_rate[None]))
    grid = min(math.prod((np.pi * np.sqrt(design.patients) / COARSE + 1).tolist()), MAX_GRID)
    each = 2e-3 + 1e-7 * cells(design) + 2e-8 * grid
    return cells(design) * rule_seconds(rule, design, True) + searches * sets * each


def _decide_once(rule: Rule, outcomes: Array, design: Design, fate: Array) -> Decisions:
    """As `decide`, asking the rule once for outcomes that differ by swapping alike baskets."""
    groups = alike(rule, design, np.array([design.null_rate, fate]))
    if len(groups) == len(design):
        return decide(rule, outcomes, design)
    place = np.empty_like(outcomes)  # of each basket's count, once each group's are sorted
    for group in groups:
        counts = outcomes[:, group] * len(group) + np.arange(len(group))  # no two are equal
        for k, count in zip(group, counts.T, strict=True):
            place[:, k] = np.take(group, sum(other < count for other in counts.T))
    ordered = np.empty_like(outcomes)
    np.put_along_axis(ordered, place, outcomes, axis=1)
    code = np.ravel_multi_index(tuple(ordered.T), tuple(stages.states(design)))
    _, first, rows = np.unique(code, return_index=True, return_inverse=True)
    found = decide(rule, np.asfortranarray(ordered[first]), design)
    outcome = share = None
    if found.outcome is not None and found.share is not None:  # an outcome has a row for each lot
        lots = scipy.sparse.csr_array(
            (np.ones(len(found.outcome)), (found.outcome, np.arange(len(found.outcome))))
        )
        outcome, rows = lots[rows].nonzero()
        place, share = place[outcome], found.share[rows]
    cell = rows[:, None] * len(design) + place
    evidence = None if found.evidence is None else np.take(found.evidence, cell)
    return Decisions(found.estimate.take(cell), found.claim.take(cell), evidence, outcome, share)


class Surface:
    """A rule's decision on every outcome, from which its error follows at any true rates."""

    def __init__(self, design: Design, rule: Rule, *, evidence: bool) -> None:
        self.design, self.null_sets = design, list(_null_sets(rule, design))
        self.seconds = surface_seconds(design, rule, 1)
        self.cells = [stages.cells(design, k) for k in range(len(design))]
        self.shape = tuple(stages.states(design).tolist())
        self.blocks: list[tuple[Array, Array, Array]] = []
        blocks = every_outcome(rule, design, [[k] for k in range(len(design))], EXACT_CHUNK)
        for fate, outcomes, factor in budget.progress("Deciding", blocks, seconds=self.seconds):
            decisions = _decide_once(rule, outcomes, design, fate)
            cell = np.ravel_multi_index(tuple(outcomes.T), self.shape)
            if decisions.outcome is not None:
                cell, factor = cell[decisions.outcome], factor[decisions.outcome] * decisions.share
            kept = decisions.evidence if evidence else decisions.claim
            self.blocks.append((cell, factor, np.asfortranarray(kept)))
        self.axes = [[self._axis(k, null) for null in (False, True)] for k in range(len(design))]

    def _axis(self, k: int, null: bool) -> tuple[Array, Array]:
        """The rates to try for a null or an active basket, and each count's probability there."""
        p0 = self.design.null_rate[k]
        ends = np.array([0, p0] if null else [p0, 1])
        low, high = 2 * np.arcsin(np.sqrt(ends))
        points = min(int((high - low) * math.sqrt(self.design.patients[k]) / FINE) + 2, MOST_POINTS)
        inner = (np.sin(np.linspace(low, high, points) / 2) ** 2).round(4)
        rates = np.unique(np.append(np.clip(inner, ends[0], ends[1]), ends))
        return rates, self.cells[k].pmf(rates)

    def chunks(self, scenarios: Array) -> Iterator[Chunk]:
        """The evidence, weighed under each row of true rates, as the engine would give it."""
        for row, rates in enumerate(scenarios):
            pmfs = [self.cells[k].pmf(rates[[k]])[0] for k in range(len(rates))]
            probability = reduce(np.multiply.outer, pmfs).ravel()
            for cell, factor, evidence in self.blocks:
                decisions = Decisions(evidence, evidence, evidence)
                yield Chunk(
                    slice(row, row + 1), decisions, (probability[cell] * factor)[None], rates
                )

    def peaks(self, threshold: float | None = None) -> list[Peak]:
        """The highest point found for each set of null baskets, the highest of all first."""
        bits = 1 << np.arange(len(self.design))
        cell, factor = (np.concatenate([block[i] for block in self.blocks]) for i in (0, 1))
        claimed = np.concatenate(
            [(kept if threshold is None else kept >= threshold) @ bits for *_, kept in self.blocks]
        )
        found: list[Peak] = []
        for null in budget.progress("Searching", self.null_sets, seconds=self.seconds):
            false = (claimed & (null @ bits)) > 0
            table = np.bincount(cell, factor * false, math.prod(self.shape))
            axes = [self.axes[k][int(is_null)] for k, is_null in enumerate(null)]
            to_beat = max((peak.error for peak in found), default=0)
            found.append(self._highest(table, axes, to_beat))
        return sorted(found, key=lambda peak: -round(peak.error, 12))

    def _highest(self, table: Array, axes: list[tuple[Array, Array]], to_beat: float) -> Peak:
        wanted = np.array([len(rates) for rates, _ in axes]) * FINE / COARSE + 2
        while np.prod(np.floor(wanted)) > MAX_GRID and wanted.max() >= 4:
            wanted[wanted.argmax()] -= 1
        picks = [
            np.linspace(0, len(rates) - 1, int(points)).round().astype(int)
            for (rates, _), points in zip(axes, wanted, strict=True)
        ]
        grid = table
        for (_, pmfs), pick in zip(axes, picks, strict=True):
            grid = grid.reshape(pmfs.shape[1], -1).T @ pmfs[pick].T
        grid = grid.reshape([len(pick) for pick in picks])
        top = np.unravel_index(grid.argmax(), grid.shape)
        best = float(grid[top]), [pick[i] for pick, i in zip(picks, top, strict=True)]
        if best[0] > WORTH_REFINING * to_beat:
            for start in _starts(grid, WORTH_REFINING * max(best[0], to_beat)):
                point = [pick[i] for pick, i in zip(picks, start, strict=True)]
                best = max(best, _climb(table, [pmfs for _, pmfs in axes], point))
        rates = [rates[i] for (rates, _), i in zip(axes, best[1], strict=True)]
        return Peak(min(best[0], 1.0), np.array(rates))


def _starts(grid: Array, least: float) -> set[tuple[int, ...]]:
    """The points behind the local maxima of the grid's outline along each axis."""
    starts = set()
    for axis, points in enumerate(grid.shape):
        slices = grid.reshape(math.prod(grid.shape[:axis]), points, -1)
        outline = np.pad(slices.max(axis=0).max(axis=1).round(9), 1, constant_values=-1)
        rises = np.diff(outline) > 0
        for i in np.flatnonzero(rises[:-1] & ~rises[1:] & (outline[1:-1] >= round(least, 9))):
            others = np.unravel_index(slices[:, i].argmax(), np.delete(grid.shape, axis))
            starts.add((*map(int, others[:axis]), int(i), *map(int, others[axis:])))
    return starts


def _climb(table: Array, pmfs: list[Array], point: list[int]) -> tuple[float, list[int]]:
    """Move one basket at a time to its worst rate, until no move raises the error."""
    error, moved = 0.0, True
    while moved:
        moved, rest = False, table
        for k, pmf in enumerate(pmfs):
            line = rest
            for later in range(len(pmfs) - 1, k, -1):
                line = line.reshape(-1, pmfs[later].shape[1]) @ pmfs[later][point[later]]
            errors = pmf @ line
            if errors.max() > errors[point[k]] + 1e-10:
                point[k], moved = int(errors.argmax()), True
            error = float(errors[point[k]])
            rest = pmf[point[k]] @ rest.reshape(pmf.shape[1], -1)
    return error, point
