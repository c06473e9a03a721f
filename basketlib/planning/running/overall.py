"""The paper's test of all baskets together, while the trial is running."""

import functools
from collections.abc import Sequence

import numpy as np
import scipy

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib.inference.stopping.boundaries import FEWER, Stage
from basketlib.inference.stopping.plan import Plan
from basketlib.inference.stopping.sampling import Sampling, critical_value
from basketlib.planning.running.progress import (
    CONTINUE,
    STOP,
    SUCCESS,
    WAIT,
    Analysis,
    Progress,
    final_stage,
)


def overall_critical(plan: Plan, level: float) -> int:
    """Find the greatest sum of positions with which the trial fails at its planned sizes."""
    if plan.pooled:
        return plan.pooled_critical(level)
    courses = tuple(basket.course(obeyed=basket.binding) for basket in plan.baskets)
    return critical_value(Sampling(courses).total_pmf(plan.null_rate), level)


# Baskets that stop one by one.


def position_range(basket: Progress, positions: Array, at_most: int) -> tuple[int, int]:
    """Bound its position. If it stops now, `at_most` is the bound: its responders and pending."""
    lowest, highest = positions[:2].argmax(axis=1).tolist()
    return lowest, min(highest, at_most) if basket.status == STOP else highest


def status_of_sum(baskets: Sequence[Progress], total: tuple[int, int], critical: int) -> str:
    """Give the trial's status. Its test is due when no basket goes on."""
    enrolling = [basket.outcomes for basket in baskets if basket.final.to_enrol]
    if {CONTINUE} in enrolling:
        return CONTINUE
    lowest, highest = total
    if any(CONTINUE in found for found in enrolling) or lowest <= critical < highest:
        return WAIT
    return SUCCESS if lowest > critical else STOP


def chances_of_sum(positions: Sequence[Array], critical: int) -> Array:
    """Give the chance of success, for each row of the baskets' `positions`."""
    totals = [functools.reduce(np.convolve, rows) for rows in zip(*positions, strict=True)]
    return np.array(totals)[:, critical + 1 :].sum(axis=1)


# Baskets that stop together.


def pooled_progress(baskets: Sequence[Progress], futility: int, critical: int) -> Progress:
    """Add the baskets up. An analysis is reached when each has enrolled its own part."""
    looks, finals = zip(*(basket.analyses for basket in baskets), strict=True)
    first = sum(look.stage.patients for look in looks)
    total = sum(final.stage.patients for final in finals)
    look = _added_up(looks, Stage(first, futility if futility >= 0 else None, None))
    return Progress((look, _added_up(finals, final_stage(total, critical))))


def _added_up(parts: Sequence[Analysis], stage: Stage) -> Analysis:
    counts = zip(*(part[1:] for part in parts), strict=True)
    return Analysis(stage, *(np.sum(column, axis=0).tolist() for column in counts))


def pooled_chances(
    baskets: Sequence[Progress], positions: Sequence[Array], together: Progress
) -> Array:
    """Give the chance of passing the look and succeeding, for each row of the `positions`."""
    look, final = together.analyses
    cells = (look.unknown + 1) * (final.unknown - look.unknown + 1)
    budget.afford(1e-5 * cells, "A pooled design this large", FEWER)
    each = map(_by_stage, baskets, positions)
    joint = functools.reduce(functools.partial(scipy.signal.fftconvolve, axes=(1, 2)), each)
    first, second = np.indices(joint.shape[1:])
    succeeds = (first >= look.needed) & (first + second >= final.needed)
    return joint[:, succeeds].sum(axis=1)


def _by_stage(basket: Progress, positions: Array) -> Array:
    """Split a basket's further responders between its two stages. Every order is equally likely."""
    look, final = basket.analyses
    later = final.unknown - look.unknown
    first, second = np.ix_(range(look.unknown + 1), range(later + 1))
    log_orders = functools.partial(scipy.stats.binom.logpmf, p=0.5)
    log_share = log_orders(first, look.unknown) + log_orders(second, later)
    log_share -= log_orders(first + second, final.unknown)
    return positions[:, final.responders + first + second] * np.exp(log_share)
