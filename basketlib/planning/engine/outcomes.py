"""A rule's decisions with their probabilities, in chunks: over all outcomes, or over a sample."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib.planning.design import Design, by_column
from basketlib.planning.engine import stages
from basketlib.planning.engine.rules import Decisions, Rule, apply_rule, on_positions, rule_seconds

AUTO_OUTCOMES = 5_000_000  # "auto" sums exactly up to here
MAX_OUTCOMES = 200_000_000
MAX_TABLE = 20_000_000  # final outcomes in one table, under a look with a rule
EXACT_CHUNK, SAMPLE_CHUNK = 2**16, 10_000
MAX_WEIGHTS = 2**22  # scenarios times outcomes in one chunk
CALL_SECONDS = 2e-3  # what calling a rule costs, however few the outcomes


class Chunk(NamedTuple):
    """`weight` has a row for each of the `scenarios` and a column for each decision."""

    scenarios: slice
    decisions: Decisions
    weight: Array
    cells: Array  # of the outcome behind each decision


def alike(rule: Rule, design: Design, rates: Array) -> list[list[int]]:
    """Groups of baskets that neither a rule, the looks nor any row of `rates` tells apart."""
    rules = [rule, *design.rules]
    if not all(getattr(one, "symmetric", False) for one in rules):
        return [[k] for k in range(len(design))]
    groups: dict[tuple[Any, ...], list[int]] = {}
    for k, key in enumerate(zip(design.baskets, design.null_rate, *rates, strict=True)):
        groups.setdefault(key, []).append(k)
    return list(groups.values())


def decide(rule: Rule, cells: Array, design: Design) -> Decisions:
    """The rule's decisions at the sizes reached, except where a look has decided already.

    Unless the rule takes positions, each basket must have one fate in all these outcomes.
    """
    if not design.has_looks:
        return apply_rule(rule, cells, design)
    tables = [stages.cells(design, k) for k in range(len(design))]
    if direct := on_positions(rule, design):
        decisions = apply_rule(direct, cells, design)
    else:
        fate = by_column([table.fate for table in tables], cells[:1])[0]
        responders = by_column([table.responders for table in tables], cells)
        decisions = apply_rule(rule, responders, design.reached(fate))
    verdict = by_column([table.verdict for table in tables], cells)
    if decisions.outcome is not None:
        verdict = verdict[decisions.outcome]
    futile, success = verdict < 0, verdict > 0
    if getattr(rule, "tests_successes", False) and not design.rules:
        success[:] = False
    evidence = decisions.evidence
    if evidence is not None:
        evidence = np.array(evidence, dtype=float)
        evidence[futile], evidence[success] = -np.inf, np.inf
    return decisions._replace(claim=(decisions.claim | success) & ~futile, evidence=evidence)


def every_outcome(
    rule: Rule, design: Design, groups: list[list[int]], step: int
) -> Iterator[tuple[Array, Array, Array]]:
    """Blocks of (fate, cells, factor). A probability is the factor times those of the cells.

    Outcomes that differ only by swapping the baskets of a group are listed once.
    """
    for fate, choices, share in stages.parts(design, groups, apart=not on_positions(rule, design)):
        split = [[k for k in g if fate[k] == f] for g in groups for f in sorted({*fate[g]})]
        ways = math.prod(math.factorial(len(g)) for g in groups)
        ways //= math.prod(math.factorial(len(g)) for g in split)
        tables = [_sorted_counts(len(choices[g[0]]) - 1, len(g)) for g in split]
        shape = [len(rows) for rows, _ in tables]
        for start in range(0, math.prod(shape), step):
            index = np.unravel_index(np.arange(start, min(start + step, math.prod(shape))), shape)
            cells = np.empty((len(index[0]), len(design)), dtype=np.int64, order="F")
            factor = np.full(len(cells), float(ways))
            for group, (rows, orders), chosen in zip(split, tables, index, strict=True):
                cells[:, group] = choices[group[0]][rows[chosen]]
                if len(group) > 1:
                    factor *= orders[chosen]
            if share is not None:
                factor *= share(cells)
                if not factor.all():
                    cells, factor = np.asfortranarray(cells[factor > 0]), factor[factor > 0]
            if len(factor):
                yield fate, cells, factor


@dataclass(frozen=True)
class Outcomes:
    """The outcomes of a design under some scenarios, which are the rows of `rates`."""

    design: Design
    rates: Array
    rule: Rule
    method: str
    replicates: int
    seed: int

    def __post_init__(self) -> None:
        validate.choice(self.method, "method", ("auto", "exact", "simulate"))
        object.__setattr__(
            self, "replicates", validate.whole_number(self.replicates, "replicates", 2)
        )
        object.__setattr__(self, "seed", validate.whole_number(self.seed, "seed", 0))
        if self.method == "exact" and self.count > MAX_OUTCOMES:
            raise TooLargeError(
                f'The design has more than {MAX_OUTCOMES:,} outcomes to sum; use method="simulate".'
            )

    @cached_property
    def groups(self) -> list[list[int]]:
        return alike(self.rule, self.design, self.rates)

    def _distinct(self, kinds: Array) -> int:
        return math.prod(math.comb(int(kinds[g[0]]) + len(g) - 1, len(g)) for g in self.groups)

    @cached_property
    def count(self) -> int:
        """Outcomes to visit, at most. Those that differ by swapping alike baskets count once."""
        design = self.design
        if design.rules:
            table = math.prod((design.patients + 1).tolist())
            second = int((design.patients * stages.rule_sizes(design)).max())
            if max(table, second) > MAX_TABLE:
                return MAX_OUTCOMES + 1
        return self._distinct(stages.states(design))

    @cached_property
    def exact(self) -> bool:
        if self.method != "auto":
            return self.method == "exact"
        return self.count <= AUTO_OUTCOMES and self._seconds(exact=True) <= budget.MOST_SECONDS

    @cached_property
    def seconds(self) -> float:
        return self._seconds(exact=self.exact)

    def _seconds(self, *, exact: bool) -> float:
        design, scenarios = self.design, len(self.rates)
        kinds = stages.possible_fates(design)
        if on_positions(self.rule, design):  # one call takes all fates
            kinds = np.ones_like(kinds)
        if exact:
            rows, calls = self.count, self._distinct(kinds)
            early = math.prod((stages.rule_sizes(design) + 1).tolist()) if design.rules else 0
        else:
            rows = early = self.replicates * scenarios
            patterns = min(math.prod(kinds.tolist()), SAMPLE_CHUNK, self.replicates)
            calls = patterns * scenarios * math.ceil(self.replicates / SAMPLE_CHUNK)
        each = rule_seconds(self.rule, design, exact) + 1e-8 * len(design) * (
            scenarios if exact else 8
        )
        look = sum(rule_seconds(rule, design, exact) for rule in design.rules)
        return rows * each + early * look + calls * (CALL_SECONDS + 500 * each)

    def chunks(self) -> Iterator[Chunk]:
        remedy = (
            'Use method="simulate".'
            if self.exact
            else "Use fewer replicates, fewer scenarios or a simpler rule."
        )
        label = "Summing" if self.exact else "Simulating"
        budget.afford(self.seconds, f"{label} this rule over {len(self.rates):,} scenarios", remedy)
        total = self.count if self.exact else self.replicates * len(self.rates)
        with budget.progress(label, total=total, seconds=self.seconds) as progress:
            for scenarios, cells, weight in self._all() if self.exact else self._sample():
                decisions = decide(self.rule, cells, self.design)
                progress.update(len(cells))
                if decisions.outcome is not None:
                    weight = weight[:, decisions.outcome] * decisions.share
                    cells = cells[decisions.outcome]
                yield Chunk(scenarios, decisions, weight, cells)

    def _all(self) -> Iterator[tuple[slice, Array, Array]]:
        design = self.design
        pmfs = [self._pmfs(k) for k in range(len(design))]
        step = min(EXACT_CHUNK, MAX_WEIGHTS // len(self.rates) + 1)
        for _, cells, factor in every_outcome(self.rule, design, self.groups, step):
            weight = np.tile(factor, (len(self.rates), 1))
            for k, pmf in enumerate(pmfs):
                weight *= pmf.take(cells[:, k], axis=1)
            yield slice(None), cells, weight

    def _pmfs(self, k: int) -> Array:
        """The probability of each of a basket's cells, with a row for each scenario."""
        if self.design.rules:
            return stages.cells(self.design, k).pmf(self.rates[:, k])
        rates, rows = np.unique(self.rates[:, k], return_inverse=True)
        return np.array([self.design.obeyed.pmf(k, rate) for rate in rates])[rows]

    def _sample(self) -> Iterator[tuple[slice, Array, Array]]:
        for scenario, rate in enumerate(self.rates):
            generator = np.random.default_rng(self.seed)  # a scenario does not depend on the others
            rows = slice(scenario, scenario + 1)
            for start in range(0, self.replicates, SAMPLE_CHUNK):
                trials = min(SAMPLE_CHUNK, self.replicates - start)
                fates, cells, share = stages.draw(self.design, rate, trials, generator)
                if not self.design.has_looks or on_positions(self.rule, self.design):
                    yield rows, cells, share[None] / self.replicates
                    continue
                for _, chosen in stages.by_fate(fates):
                    yield rows, cells[chosen], share[None, chosen] / self.replicates


def _sorted_counts(n: int, baskets: int) -> tuple[Array, Array]:
    """Every sorted outcome of alike baskets, and the number of orders in which each can occur."""
    if math.comb(n + baskets, baskets) > AUTO_OUTCOMES:
        raise TooLargeError(
            f'{baskets} baskets of {n} have too many outcomes to sum; use method="simulate".'
        )
    rows = itertools.combinations_with_replacement(range(n + 1), baskets)
    kind = np.min_scalar_type(n)
    counts = np.fromiter(itertools.chain.from_iterable(rows), dtype=kind).reshape(-1, baskets)
    orders, run = np.ones(len(counts)), np.ones(len(counts))
    for k in range(1, baskets):
        run = np.where(counts[:, k] == counts[:, k - 1], run + 1, 1)
        orders *= (k + 1) / run
    return counts, orders
