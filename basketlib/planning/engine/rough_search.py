"""The search over true rates by simulation, for designs with too many outcomes to sum."""

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine.characteristics import summarise
from basketlib.planning.engine.exact_search import Peak
from basketlib.planning.engine.outcomes import Outcomes
from basketlib.planning.engine.rules import Rule


class Sampler:
    """From random starts, it moves one basket at a time among a few rates."""

    LEVELS = np.linspace(0, 1, 11)  # of the way from the null rate to 1
    STARTS, CLIMBS, SWEEPS, REPLICATES = 60, 2, 2, 2_000

    def __init__(self, design: Design, seed: int) -> None:
        self.design, self.seed = design, seed
        self.rates = design.null_rate + np.outer(self.LEVELS, 1 - design.null_rate)

    def _outcomes(self, rule: Rule, levels: Array) -> Outcomes:
        rates = self.rates[levels, np.arange(len(self.design))].round(12)
        # Not the seed of the final simulation, or that would share this one's luck.
        return Outcomes(self.design, rates, rule, "simulate", self.REPLICATES, self.seed + 1)

    def seconds(self, rule: Rule) -> float:
        points = self.STARTS + self.CLIMBS * self.SWEEPS * self.rates.size
        return points * self._outcomes(rule, np.zeros((1, len(self.design)), dtype=int)).seconds

    def peak(self, rule: Rule) -> Peak:
        baskets, seen = len(self.design), dict[tuple[int, ...], float]()

        def error(levels: Array) -> float:
            if tuple(levels) not in seen:
                seen[tuple(levels)] = summarise(self._outcomes(rule, levels[None]))[
                    0
                ].family_wise_error
                bar.update()
            return seen[tuple(levels)]

        generator = np.random.default_rng(self.seed)
        starts = generator.integers(1, len(self.LEVELS), (self.STARTS, baskets))
        starts *= generator.random(starts.shape) > np.linspace(1, 0, self.STARTS)[:, None] ** 2
        starts[np.arange(self.STARTS), np.arange(self.STARTS) % baskets] = 0
        with budget.progress("Searching", seconds=self.seconds(rule)) as bar:
            for point in sorted(starts, key=error)[-self.CLIMBS :]:
                for k in list(range(baskets)) * self.SWEEPS:
                    moves = np.tile(point, (len(self.LEVELS), 1))
                    moves[:, k] = range(len(self.LEVELS))
                    point = max(moves, key=error)
        best = max(seen, key=seen.__getitem__)
        return Peak(seen[best], self._outcomes(rule, np.array([best])).rates[0])
