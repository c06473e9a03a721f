"""The search over all true rates for the greatest family-wise error, by exact sums.

The rule decides every outcome once. For each set of null baskets, that gives a table of the
outcomes with a false claim, and `grid_peaks` finds the rates at which they are most likely.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine import stages
from basketlib.planning.engine.grid_peaks import Peak, RateAxis, coarse_grid_size, highest_peak
from basketlib.planning.engine.listed_outcomes import OutcomeBlock
from basketlib.planning.engine.outcomes import EXACT_CHUNK
from basketlib.planning.engine.rules import (
    Decisions,
    Rule,
    evidence_of,
    interchangeable_baskets,
    null_sets,
    rule_seconds,
)
from basketlib.planning.engine.sorted_outcomes import decide_every_outcome, is_worth_sorting

AUTO_TABLE_SIZE = 5_000_000  # "auto" searches exactly up to so many outcomes
MAX_TABLE_SIZE = 15_000_000
MOST_PATIENTS = 5_000  # in one basket
TIED_DECIMALS = 12  # errors that agree to so many decimals differ only by rounding


class _Decided(NamedTuple):
    """A block of decisions, with a row for each."""

    code: Array  # of the outcome: its flat index in the table
    factor: Array  # as in `listed_outcomes`, times the decision's share of any lots
    evidence: Array  # or the claims, where only those were asked for


def surface_seconds(design: Design, rule: Rule, searches: int) -> float:
    """Estimate the time to make a `Surface` and search it so many times. It may be infinite."""
    outcomes = stages.table_size(design)
    if outcomes > MAX_TABLE_SIZE or design.patients.max() > MOST_PATIENTS:
        return math.inf
    groups = interchangeable_baskets(rule, design, design.null_rate[None])
    sets = math.prod(len(group) + 1 for group in groups)
    each_set = 2e-3 + 1e-7 * outcomes + 2e-8 * coarse_grid_size(design.patients)
    return outcomes * rule_seconds(rule, design, listed=True) + searches * sets * each_set


class Surface:
    """A rule's decision on every outcome, from which its error follows at any true rates.

    With `evidence` it keeps the evidence, to try any threshold. Otherwise it keeps the claims.
    """

    def __init__(self, design: Design, rule: Rule, *, evidence: bool) -> None:
        self.design = design
        self.seconds = surface_seconds(design, rule, searches=1)
        self.cells = [stages.basket_cells(design, k) for k in range(len(design))]
        each_alone = [[k] for k in range(len(design))]
        groups = interchangeable_baskets(rule, design, design.null_rate[None])
        self.null_sets = list(null_sets(groups))
        sort = len(groups) < len(design) or is_worth_sorting(rule, design)
        decided = decide_every_outcome(rule, design, each_alone, EXACT_CHUNK, sort=sort)
        steps = budget.progress("Deciding", decided, seconds=self.seconds)
        self.blocks = [_coded(block, decisions, design, evidence) for block, decisions in steps]
        self.axes = [  # each basket's rates if it is active, and if it is null
            {False: RateAxis.between(p0, 1, n, cells), True: RateAxis.between(0, p0, n, cells)}
            for p0, n, cells in zip(design.null_rate, design.patients, self.cells, strict=True)
        ]

    def weighed(self, scenarios: Array) -> Iterator[tuple[int, Array, Array]]:
        """Give a scenario's number, some evidence, and its probability under that scenario."""
        for scenario, rates in enumerate(scenarios):
            pmfs = [cells.pmf(rates[[k]])[0] for k, cells in enumerate(self.cells)]
            probability = reduce(np.multiply.outer, pmfs).ravel()
            for block in self.blocks:
                yield scenario, block.evidence, probability[block.code] * block.factor

    def peaks(self, threshold: float = True) -> list[Peak]:
        """Find the highest point for each set of null baskets, and give the highest of all first.

        A surface that kept the evidence needs the `threshold` from which it is a claim. One that
        kept the claims has True for that.
        """
        bits = 1 << np.arange(len(self.design))
        code = np.concatenate([block.code for block in self.blocks])
        factor = np.concatenate([block.factor for block in self.blocks])
        claimed_set = np.concatenate([(it.evidence >= threshold) @ bits for it in self.blocks])

        peaks: list[Peak] = []
        for null in budget.progress("Searching", self.null_sets, seconds=self.seconds):
            has_false_claim = (claimed_set & (null @ bits)) > 0
            table = np.bincount(code, factor * has_false_claim, stages.table_size(self.design))
            axes = [self.axes[k][is_null] for k, is_null in enumerate(null)]
            to_beat = max((peak.error for peak in peaks), default=0)
            peaks.append(highest_peak(table, axes, to_beat))
        return sorted(peaks, key=lambda peak: -round(peak.error, TIED_DECIMALS))


def _coded(block: OutcomeBlock, decisions: Decisions, design: Design, evidence: bool) -> _Decided:
    code = np.ravel_multi_index(tuple(block.cells.T), tuple(stages.cell_counts(design)))
    factor = block.factor
    if decisions.outcome is not None:  # the rule draws lots
        code = code[decisions.outcome]
        factor = factor[decisions.outcome] * decisions.share
    kept = evidence_of(decisions) if evidence else decisions.claim
    return _Decided(code, factor, np.asfortranarray(kept))
