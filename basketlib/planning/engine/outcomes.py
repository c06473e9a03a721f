"""A rule's decisions with their probabilities, in chunks: over all outcomes, or over a sample."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.planning.design import Design
from basketlib.planning.engine import stages
from basketlib.planning.engine.drawn_outcomes import draw_trials
from basketlib.planning.engine.rules import (
    Decisions,
    Rule,
    interchangeable_baskets,
    rule_on_positions,
    rule_seconds,
)
from basketlib.planning.engine.sorted_outcomes import decide_every_outcome, is_worth_sorting

REPLICATES = 100_000
SEED = 0

AUTO_OUTCOMES = 5_000_000  # "auto" sums exactly up to here
MAX_OUTCOMES = 200_000_000
MAX_TABLE = 20_000_000  # final outcomes in one table, under a look with a rule
EXACT_CHUNK = 2**16  # outcomes
SAMPLE_CHUNK = 10_000  # trials
MAX_WEIGHTS = 2**22  # scenarios times outcomes in one chunk

# For the estimates of time.
WEIGH_SECONDS = 1e-8  # to weigh one basket of one outcome in one scenario
DRAW_COST = 8  # drawing a basket takes as long as weighing it so many times
CALL_SECONDS = 2e-3  # calling a rule takes this, however few the outcomes,
CALL_OUTCOMES = 500  # and as long again as deciding so many


class EngineOptions(NamedTuple):
    """Whether to sum or to simulate, and how to simulate."""

    method: str
    replicates: int
    seed: int

    @classmethod
    def of(cls, method: Any, replicates: Any, seed: Any) -> Self:
        """Check a caller's arguments."""
        validate.choice(method, "method", ("auto", "exact", "simulate"))
        replicates = validate.whole_number(replicates, "replicates", 2)
        return cls(method, replicates, validate.whole_number(seed, "seed", 0))

    def simulating(self) -> Self:
        return self._replace(method="simulate")


class Chunk(NamedTuple):
    """Some decisions, and their probabilities under some of the scenarios."""

    scenarios: slice
    decisions: Decisions
    weight: Array  # a row for each of those scenarios, and a column for each decision
    cells: Array  # of the outcome behind each decision


@dataclass(frozen=True)
class Outcomes:
    """The outcomes of a design under some scenarios, which are the rows of `rates`."""

    design: Design
    rates: Array
    rule: Rule
    options: EngineOptions

    def __post_init__(self) -> None:
        if self.options.method == "exact" and self.count > MAX_OUTCOMES:
            raise TooLargeError(
                f'The design has more than {MAX_OUTCOMES:,} outcomes to sum; use method="simulate".'
            )

    def chunks(self) -> Iterator[Chunk]:
        """Apply the rule to the outcomes. Each scenario's weights add up to 1 over all chunks."""
        if self.exact:
            label = "Summing"
            remedy = 'Use method="simulate".'
            total = self.count
            by_outcome = self._listed()
        else:
            label = "Simulating"
            remedy = "Use fewer replicates, fewer scenarios or a simpler rule."
            total = self.options.replicates * len(self.rates)
            by_outcome = self._drawn()
        budget.afford(self.seconds, f"{label} this rule over {len(self.rates):,} scenarios", remedy)
        with budget.progress(label, total=total, seconds=self.seconds) as progress:
            for scenarios, decisions, weight, cells in by_outcome:
                progress.update(len(cells))
                if decisions.outcome is not None:  # the rule draws lots
                    weight = weight[:, decisions.outcome] * decisions.share
                    cells = cells[decisions.outcome]
                yield Chunk(scenarios, decisions, weight, cells)

    # In the chunks of `_listed` and `_drawn`, weights and cells are still those of the outcomes.

    def _listed(self) -> Iterator[Chunk]:
        """Decide every outcome and weigh it by its probability, under all scenarios at once."""
        pmfs = [self._cell_probabilities(k, rates) for k, rates in enumerate(self.rates.T)]
        step = min(EXACT_CHUNK, MAX_WEIGHTS // len(self.rates) + 1)
        sort = is_worth_sorting(self.rule, self.design)
        decided = decide_every_outcome(self.rule, self.design, self.groups, step, sort=sort)
        for block, decisions in decided:
            weight = np.tile(block.factor, (len(self.rates), 1))
            for k, pmf in enumerate(pmfs):
                weight *= pmf.take(block.cells[:, k], axis=1)
            yield Chunk(slice(None), decisions, weight, block.cells)

    def _cell_probabilities(self, k: int, rates: Array) -> Array:
        """Give the probability of each cell of basket k, with a row for each rate."""
        if self.design.rules:
            return stages.basket_cells(self.design, k).pmf(rates)
        return self.design.endings[k].pmf(rates[:, None])

    def _drawn(self) -> Iterator[Chunk]:
        """Decide simulated trials and weigh them equally, one scenario at a time."""
        replicates = self.options.replicates
        for index, rate in enumerate(self.rates):
            scenario = slice(index, index + 1)
            # Each scenario starts from the seed, so that its result does not depend on the others.
            generator = np.random.default_rng(self.options.seed)
            for start in range(0, replicates, SAMPLE_CHUNK):
                trials = min(SAMPLE_CHUNK, replicates - start)
                cells, share = draw_trials(self.design, rate, trials, generator)
                for rows in self._rows_for_one_call(cells):
                    decisions = stages.final_decisions(self.rule, cells[rows], self.design)
                    yield Chunk(scenario, decisions, share[None, rows] / replicates, cells[rows])

    def _rows_for_one_call(self, cells: Array) -> list[Any]:
        """Group drawn outcomes by their fates, unless the rule takes them all alike."""
        if not self.design.has_looks or rule_on_positions(self.rule, self.design):
            return [slice(None)]
        return [
            rows for _, rows in stages.rows_by_fate(stages.of_cells(self.design, "fate", cells))
        ]

    # The rest chooses between the sum and the simulation.

    @cached_property
    def exact(self) -> bool:
        """Whether all outcomes are summed."""
        if self.options.method != "auto":
            return self.options.method == "exact"
        return self.count <= AUTO_OUTCOMES and self._seconds_to_sum() <= budget.MOST_SECONDS

    @cached_property
    def seconds(self) -> float:
        """Roughly what `chunks` takes."""
        return self._seconds_to_sum() if self.exact else self._seconds_to_simulate()

    @cached_property
    def groups(self) -> list[list[int]]:
        """The baskets that are interchangeable in every scenario."""
        return interchangeable_baskets(self.rule, self.design, self.rates)

    @cached_property
    def count(self) -> int:
        """The most outcomes that a sum visits. It exceeds the limit if a table would not fit."""
        design = self.design
        if design.rules:
            final_table = math.prod((design.patients + 1).tolist())
            second_stage_table = int((design.patients * stages.look_sizes(design)).max())
            if max(final_table, second_stage_table) > MAX_TABLE:
                return MAX_OUTCOMES + 1
        return self._unordered(stages.cell_counts(design))

    def _unordered(self, choices: Array) -> int:
        """Count the ways to pick one of each basket's choices, in any order within a group."""
        ways = 1
        for group in self.groups:
            ways *= math.comb(int(choices[group[0]]) + len(group) - 1, len(group))
        return ways

    def _fates_kept_apart(self) -> Array:
        """Count each basket's fates that need calls of their own."""
        if rule_on_positions(self.rule, self.design):
            return np.ones(len(self.design), dtype=int)
        return stages.fate_counts(self.design)

    def _seconds_to_sum(self) -> float:
        design = self.design
        calls = self._unordered(self._fates_kept_apart())
        at_look = math.prod((stages.look_sizes(design) + 1).tolist()) if design.rules else 0
        return self._seconds(self.count, at_look, calls, listed=True)

    def _seconds_to_simulate(self) -> float:
        replicates = self.options.replicates
        chunks = len(self.rates) * math.ceil(replicates / SAMPLE_CHUNK)
        patterns = min(math.prod(self._fates_kept_apart().tolist()), SAMPLE_CHUNK, replicates)
        trials = replicates * len(self.rates)
        return self._seconds(trials, trials, patterns * chunks, listed=False)

    def _seconds(self, outcomes: int, at_look: int, calls: int, *, listed: bool) -> float:
        """Estimate the time for so many final outcomes, outcomes at the look, and calls."""
        design = self.design
        weighings = len(self.rates) if listed else DRAW_COST
        deciding = rule_seconds(self.rule, design, listed=listed)
        each_outcome = deciding + WEIGH_SECONDS * len(design) * weighings
        each_at_look = sum(rule_seconds(rule, design, listed=listed) for rule in design.rules)
        each_call = CALL_SECONDS + CALL_OUTCOMES * each_outcome
        return outcomes * each_outcome + at_look * each_at_look + calls * each_call
