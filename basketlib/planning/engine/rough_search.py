"""The search over true rates by simulation, for designs with too many outcomes to sum.

Each basket has a ladder of a few rates, from its null rate to 1. The search simulates some random
points, and from the worst of them moves one basket at a time to its worst step.
"""

import numpy as np

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine.characteristics import average_decisions
from basketlib.planning.engine.grid_peaks import Peak
from basketlib.planning.engine.outcomes import EngineOptions, Outcomes
from basketlib.planning.engine.rules import Rule

STEPS = 11  # rates on a ladder; step 0 is the null rate
STARTS = 60  # random points
CLIMBS = 2  # the worst of them, from which the search goes on
SWEEPS = 2  # times that a climb moves each basket
POINT_REPLICATES = 2_000


def rough_seconds(design: Design, rule: Rule, seed: int) -> float:
    """Estimate the time of `rough_peak`."""
    points = STARTS + CLIMBS * SWEEPS * STEPS * len(design)
    return points * _simulation(design, rule, design.null_rate, seed).seconds


def rough_peak(design: Design, rule: Rule, seed: int) -> Peak:
    """Search for the greatest family-wise error. The error found is rough, and biased upwards."""
    starts = _random_starts(len(design), seed)
    errors: dict[tuple[int, ...], float] = {}  # at the points that have been simulated

    def error_at(point: Array) -> float:
        key = tuple(point)
        if key not in errors:
            (result,) = average_decisions(_simulation(design, rule, _rates(design, point), seed))
            errors[key] = result.family_wise_error
            progress.update()
        return errors[key]

    with budget.progress("Searching", seconds=rough_seconds(design, rule, seed)) as progress:
        for point in sorted(starts, key=error_at)[-CLIMBS:]:
            for _ in range(SWEEPS):
                for k in range(len(design)):
                    point = max(_moves(point, k), key=error_at)
    worst = max(errors, key=lambda key: errors[key])
    return Peak(errors[worst], _rates(design, np.array(worst)))


def _random_starts(baskets: int, seed: int) -> Array:
    """Draw points, from ones where all baskets are null to ones where a single basket is."""
    generator = np.random.default_rng(seed)
    starts = generator.integers(1, STEPS, (STARTS, baskets))
    chance_of_null = np.linspace(1, 0, STARTS)[:, None] ** 2
    starts[generator.random(starts.shape) <= chance_of_null] = 0
    # An error needs a null basket, so each takes its turn to be one.
    starts[np.arange(STARTS), np.arange(STARTS) % baskets] = 0
    return starts


def _moves(point: Array, k: int) -> Array:
    """Give the point with basket k at each of its steps."""
    moves = np.tile(point, (STEPS, 1))
    moves[:, k] = range(STEPS)
    return moves


def _rates(design: Design, point: Array) -> Array:
    share_of_the_way = np.linspace(0, 1, STEPS)[point]
    return (design.null_rate + share_of_the_way * (1 - design.null_rate)).round(12)


def _simulation(design: Design, rule: Rule, rates: Array, seed: int) -> Outcomes:
    # Not the seed of the final simulation, or that would share this one's luck.
    options = EngineOptions("simulate", POINT_REPLICATES, seed + 1)
    return Outcomes(design, rates[None], rule, options)
