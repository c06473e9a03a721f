"""Simulated outcomes of a trial. `stages` defines cells and fates."""

import numpy as np

from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine import stages


def draw_trials(
    design: Design, rate: Array, trials: int, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Simulate trials. Give rows of cells, and each row's share of its trial if lots were drawn."""
    so_far = _responders_so_far(design, rate, trials, generator)
    if not design.rules:
        return _positions(design, so_far), np.ones(trials)
    at_look, at_end = so_far
    fate, trial, share = stages.fates_at_look(design, at_look)
    responders = np.where(fate == stages.GOES_ON, at_end[trial], at_look[trial])
    return responders + stages.first_cells(design, fate), share


def _responders_so_far(
    design: Design, rate: Array, trials: int, generator: np.random.Generator
) -> Array:
    """Draw the responders as if no basket stopped. The axes are analysis, trial and basket."""
    analyses = max(len(boundaries.looks) for boundaries in design.boundaries) + 1
    # A basket with fewer looks than another stays at its planned size.
    sizes = np.tile(design.patients, (analyses, 1))
    for k, boundaries in enumerate(design.boundaries):
        sizes[: len(boundaries.looks), k] = boundaries.looks
    new_patients = np.diff(sizes, axis=0, prepend=0)
    new_responders = [generator.binomial(n, rate, (trials, len(design))) for n in new_patients]
    return np.cumsum(new_responders, axis=0)


def _positions(design: Design, so_far: Array) -> Array:
    position = so_far[-1].copy()
    for k, basket in enumerate(design.baskets):
        # From the last look to the first, so that the earliest stop is the one that stays.
        for look, stage in reversed(list(enumerate(basket.boundaries.stages))):
            responders = so_far[look, :, k]
            fewest, most = stage.passing
            if_success = responders + basket.patients - stage.patients
            np.copyto(position[:, k], responders, where=responders < fewest)
            np.copyto(position[:, k], if_success, where=responders > most)
    return position
