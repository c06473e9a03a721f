"""The paper's rule: choose a partition by its GIC, then judge each subclass by its interval."""

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array, ratio
from basketlib.method.section4_effects import get_measure
from basketlib.method.section4_estimates import effect_and_error
from basketlib.method.section5_gic import TIE, gic_terms
from basketlib.method.section5_partitions import candidate_partitions, check_strategy, members
from basketlib.planning.design import Design, by_column
from basketlib.planning.engine.rules import Decisions, ScoredRule

MAX_CANDIDATES = 25_000  # every one is scored for every outcome
MAX_SCORES = 4_000_000  # GICs held at once


@dataclass(frozen=True, kw_only=True)
class GicRule(ScoredRule):
    """Claim the baskets of each subclass whose Wald interval lies above no effect.

    The partition is the candidate with the least GIC (Hattori and Morita 2023, Section 7.2).
    Among ties the rule takes the fewest subclasses, and draws lots among what is still tied.
    A basket's estimate is its fitted rate.
    """

    measure: str = "RD"
    max_subclasses: int | None = 2
    min_patients: int = 1
    confidence_level: float = 0.95
    share_if_listed: ClassVar[float] = 0.25  # neighbouring outcomes share most subclasses

    def __post_init__(self) -> None:
        get_measure(self.measure)
        check_strategy(self.max_subclasses, self.min_patients)
        validate.proportion(self.confidence_level, "confidence_level")

    def with_threshold(self, threshold: float) -> Self:
        return dataclasses.replace(self, confidence_level=threshold)

    def seconds(self, design: Design) -> float:
        partitions = self._partitions(design)
        return 5e-9 * partitions.size + 5e-8 * len(np.unique(partitions)) * len(design)

    def _partitions(self, design: Design) -> Array:
        strategy = check_strategy(self.max_subclasses, self.min_patients)
        return candidate_partitions(design.patients, *strategy, MAX_CANDIDATES)

    def __call__(self, responders: Array, design: Design) -> Decisions:
        return self.decide(responders, design, fewest=True)

    @property
    def takes_positions(self) -> bool:
        """A least size of subclasses makes the candidates depend on the sizes reached."""
        return self.min_patients == 1

    def on_positions(self, position: Array, design: Design) -> Decisions:
        return self.decide(position, design, fewest=True, positions=True)

    def decide(
        self, responders: Array, design: Design, *, fewest: bool, positions: bool = False
    ) -> Decisions:
        """Decisions by each partition tied for the least GIC, or those with fewest subclasses."""
        partitions = self._partitions(design)
        step = max(MAX_SCORES // len(partitions), 1)
        blocks = []
        for start in range(0, len(responders), step):
            outcome, *rest = self._block(
                responders[start : start + step], design, partitions, fewest, positions
            )
            blocks.append((outcome + start, *rest))
        outcome, estimate, evidence = map(np.concatenate, zip(*blocks, strict=True))
        share = 1 / np.bincount(outcome)[outcome]
        return Decisions(estimate, evidence > self.confidence_level, evidence, outcome, share)

    def _block(
        self, responders: Array, design: Design, partitions: Array, fewest: bool, positions: bool
    ) -> tuple[Array, Array, Array]:
        subclasses = {
            mask: _Subclass(responders, design, mask, self.measure, positions)
            for mask in np.unique(partitions[partitions > 0])
        }
        scores = {mask: subclass.gic() for mask, subclass in subclasses.items()}
        gic = np.array([sum(scores[mask] for mask in row if mask) for row in partitions])
        tied = gic <= gic.min(axis=0) + TIE
        if fewest:
            sizes = (partitions > 0).sum(axis=1, dtype=np.int8)[:, None]
            tied &= sizes == np.where(tied, sizes, np.int8(127)).min(axis=0)
        chosen, outcome = np.nonzero(tied)
        starts = np.searchsorted(chosen, np.arange(len(partitions) + 1))
        estimate, evidence = np.empty((2, len(outcome), len(design)))
        for index in np.flatnonzero(np.diff(starts)):
            rows = slice(starts[index], starts[index + 1])
            for mask in partitions[index][partitions[index] > 0]:
                subclass = subclasses[mask]
                cells = rows, subclass.baskets
                estimate[cells], evidence[cells] = subclass.judge(outcome[rows])
        return outcome, estimate, evidence


class _Subclass:
    """A subclass depends only on its own counts, so each combination of them is fitted once."""

    def __init__(
        self, responders: Array, design: Design, mask: int, measure: str, positions: bool
    ) -> None:
        self.baskets = np.flatnonzero(members(np.array(mask), len(design)))
        self.measure = get_measure(measure)
        self.n, self.p0 = design.patients[self.baskets], design.null_rate[self.baskets]
        own = responders.T[self.baskets]
        low = own.min(axis=1, keepdims=True)
        shape = (own.max(axis=1) - low[:, 0] + 1).tolist()
        if math.prod(shape) < len(responders):
            self.index = np.ravel_multi_index(tuple(own - low), shape)
            own = np.indices(shape).reshape(len(shape), -1) + low
        else:
            self.index = np.arange(len(responders))
        counts = own.T  # column-major, which makes sums over few baskets quick
        if positions:
            endings = [design.endings[k] for k in self.baskets]
            self.n = by_column([ending.patients for ending in endings], counts).astype(float)
            counts = by_column([ending.responders for ending in endings], counts)
        self.y = counts.astype(float)

    def gic(self) -> Array:
        return np.add(*gic_terms(self.measure, self.y, self.n, self.p0))[self.index]

    def judge(self, outcomes: Array) -> tuple[Array, Array]:
        """Fitted rates, and the highest confidence level whose interval lies above no effect."""
        rows = self.index[outcomes]
        if len(rows) > len(self.y):
            rate, evidence = self._judge(self.y, self.n)
            return rate[rows], evidence[rows]
        n = self.n if self.n.ndim == 1 else np.asfortranarray(self.n[rows])
        return self._judge(np.asfortranarray(self.y[rows]), n)

    def _judge(self, y: Array, n: Array) -> tuple[Array, Array]:
        effect, error = effect_and_error(self.measure, y, n, self.p0)
        finite = np.isfinite(effect)
        gain = np.where(finite, effect - self.measure.null, 0)
        z = np.where(gain > 1e-12, ratio(gain, np.where(finite, error, 1)), 0)
        # An infinite odds ratio is judged by its exact lower limit.
        exact = np.maximum(1 - 2 * np.exp(n @ np.log(self.p0)), 0)
        evidence = np.where(finite, scipy.special.erf(z / np.sqrt(2)), exact)
        return self.measure.fitted(effect[:, None], self.p0)[0], evidence[:, None]
