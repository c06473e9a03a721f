"""A rule's decisions with their probabilities, in chunks: over all outcomes, or over a sample."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ..inference import checks
from ..inference.checks import Array, TooLargeError
from ..inference.weighted_sum import binomial_pmf
from .design import Design
from .rules import Decisions, Rule, apply_rule

AUTO_OUTCOMES = 5_000_000  # "auto" sums exactly up to here
MAX_OUTCOMES = 200_000_000
EXACT_CHUNK, SAMPLE_CHUNK = 2**16, 10_000
MAX_WEIGHTS = 2**22  # scenarios times outcomes in one chunk


class Chunk(NamedTuple):
    """`weight` has a row for each of the `scenarios` and a column for each decision."""

    scenarios: slice
    decisions: Decisions
    weight: Array


def alike(rule: Rule, design: Design, rates: Array) -> list[list[int]]:
    """Groups of baskets that neither the rule nor any row of `rates` tells apart."""
    if not getattr(rule, "symmetric", False):
        return [[k] for k in range(len(design))]
    groups: dict[tuple[float, ...], list[int]] = {}
    for k in range(len(design)):
        groups.setdefault((design.patients[k], design.null_rate[k], *rates[:, k]), []).append(k)
    return list(groups.values())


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
        checks.choice(self.method, "method", ("auto", "exact", "simulate"))
        object.__setattr__(
            self, "replicates", checks.whole_number(self.replicates, "replicates", 2)
        )
        object.__setattr__(self, "seed", checks.whole_number(self.seed, "seed", 0))
        if self.method == "exact" and self.count > MAX_OUTCOMES:
            raise TooLargeError(
                f'The design has more than {MAX_OUTCOMES:,} outcomes to sum; use method="simulate".'
            )

    @property
    def groups(self) -> list[list[int]]:
        return alike(self.rule, self.design, self.rates)

    @property
    def count(self) -> int:
        """Outcomes to visit. Those that differ only by swapping alike baskets count once."""
        n = self.design.patients
        return math.prod(math.comb(int(n[g[0]]) + len(g), len(g)) for g in self.groups)

    @property
    def exact(self) -> bool:
        return self.method == "exact" or (self.method == "auto" and self.count <= AUTO_OUTCOMES)

    def chunks(self) -> Iterator[Chunk]:
        total = self.count if self.exact else self.replicates * len(self.rates)
        label = "Summing" if self.exact else "Simulating"
        with tqdm(total=total, desc=label, disable=None, delay=2, leave=False) as progress:
            for scenarios, responders, weight in self._all() if self.exact else self._sample():
                decisions = apply_rule(self.rule, responders, self.design)
                if decisions.outcome is not None:
                    weight = weight[:, decisions.outcome] * decisions.share
                yield Chunk(scenarios, decisions, weight)
                progress.update(len(responders))

    def _all(self) -> Iterator[tuple[slice, Array, Array]]:
        n, groups = self.design.patients, self.groups
        tables = [_sorted_counts(int(n[g[0]]), len(g)) for g in groups]
        pmfs = [np.array([binomial_pmf(n[g[0]], p) for p in self.rates[:, g[0]]]) for g in groups]
        shape = [len(counts) for counts, _ in tables]
        step = min(EXACT_CHUNK, MAX_WEIGHTS // len(self.rates) + 1)
        for start in range(0, self.count, step):
            index = np.unravel_index(np.arange(start, min(start + step, self.count)), shape)
            responders = np.empty((len(index[0]), len(n)), dtype=np.int64, order="F")
            weight = np.ones((len(self.rates), len(responders)))
            for group, (counts, orders), pmf, rows in zip(groups, tables, pmfs, index, strict=True):
                responders[:, group] = counts[rows]
                if len(group) > 1:
                    weight *= orders[rows]
                for k in group:
                    weight *= pmf.take(responders[:, k], axis=1)
            yield slice(None), responders, weight

    def _sample(self) -> Iterator[tuple[slice, Array, Array]]:
        n = self.design.patients
        for scenario, rate in enumerate(self.rates):
            generator = np.random.default_rng(self.seed)  # a scenario does not depend on the others
            for start in range(0, self.replicates, SAMPLE_CHUNK):
                size = min(SAMPLE_CHUNK, self.replicates - start)
                weight = np.full((1, size), 1 / self.replicates)
                yield (
                    slice(scenario, scenario + 1),
                    generator.binomial(n, rate, (size, len(n))),
                    weight,
                )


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
