"""Simulated outcomes of a trial. `stages` defines cells and fates."""

from typing import NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine import stages


class DrawnTrials(NamedTuple):
    """Simulated trials. One has several rows if a rule at its look draws lots."""

    fate: Array
    cells: Array
    share: Array  # of its trial


def draw_trials(
    design: Design, rate: Array, trials: int, generator: np.random.Generator
) -> DrawnTrials:
    """Simulate trials at one true rate for each basket."""
    so_far = _responders_so_far(design, rate, trials, generator)
    if design.rules:
        return _stopped_by_rule(design, so_far)
    return _stopped_by_boundaries(design, so_far)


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


def _stopped_by_rule(design: Design, so_far: Array) -> DrawnTrials:
    at_look, at_end = so_far
    fate, trial, share = stages.fates_at_look(design, at_look)
    responders = np.where(fate == stages.GOES_ON, at_end[trial], at_look[trial])
    return DrawnTrials(fate, responders + stages.first_cells(design, fate), share)


def _stopped_by_boundaries(design: Design, so_far: Array) -> DrawnTrials:
    position = so_far[-1].copy()
    fate = np.full(position.shape, stages.GOES_ON, dtype=np.int32)
    for k, basket in enumerate(design.baskets):
        for fate_here, stage in enumerate(design.exits[k][1:], start=1):
            look = basket.boundaries.looks.index(stage.patients)
            responders = so_far[look, :, k]
            fewest, most = stage.passing
            succeeds = responders > most
            stops = (fate[:, k] == stages.GOES_ON) & ((responders < fewest) | succeeds)
            never_enrolled = basket.patients - stage.patients
            position_here = np.where(succeeds, responders + never_enrolled, responders)
            fate[stops, k] = fate_here
            position[stops, k] = position_here[stops]
    return DrawnTrials(fate, position, share=np.ones(len(fate)))
