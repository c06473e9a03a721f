"""The best splits into two subclasses when all baskets have one null rate.

Every measure then fits a subclass with its pooled rate. Baskets are placed one at a time into an
upper or a lower subclass, and a branch is dropped once a lower bound shows that it cannot win.

The bound has two parts. Minus the log-likelihood is concave in the upper subclass's totals, so
over the baskets still to be placed it is least when some number of those with the highest rates go
up and the rest go down. The penalty is sum((y - n p)^2) / (N p (1 - p)) for a subclass of N
patients with rate p, and the baskets already placed give a floor for that sum.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.inference.trial import Trial
from basketlib.method.section5_gic import TIE

FIRST_BLOCK, LARGEST_BLOCK = 32, 4096  # a narrow first dive soon finds a good split to beat
MAX_TOTALS = 200_000

# A subclass is summed up in five columns: y, n, y * y, y * n and n * n.
RESPONDERS, PATIENTS = 0, 1


class Placed(NamedTuple):
    """A basket that is fixed in the upper subclass, or in the lower."""

    basket: int
    is_upper: bool


def promising_splits(
    trial: Trial,
    to_beat: Callable[[], float],
    placed: Placed | None = None,
    min_patients: int = 1,
) -> Iterator[Array]:
    """Blocks of upper subclasses, as bit masks, that include every split with a GIC to beat.

    With `placed`, only splits whose upper rate is strictly higher are admitted.
    `to_beat` is asked again as the search goes on.
    """
    y, n = trial.responders.astype(float), trial.patients.astype(float)
    sums = np.column_stack([y, n, y * y, y * n, n * n])
    # Baskets that pull hardest on the penalty go first, so that its floor rises early.
    pull = np.abs(y - n * y.sum() / n.sum()) + np.sqrt(n) / 2
    order = list(np.lexsort((-n, -pull)))
    if placed is not None:
        order.remove(placed.basket)
        order.insert(0, placed.basket)
    chains = [_chain(sums[order[depth + 1 :], :2]) for depth in range(len(order))]
    totals = _totals(n[order]) if min_patients > n.min() else []
    seen = np.cumsum(sums[order], axis=0)  # the sums of the baskets placed so far, on either side

    def lower_bound(upper: Array, depth: int) -> Array:
        """The least GIC that each branch can still reach, from its upper subclass's sums."""
        chain = chains[depth]
        reach = chain.T
        possible = np.ones(len(upper), dtype=bool)
        if totals:
            least_more = min_patients - upper[:, PATIENTS]
            most_more = n.sum() - min_patients - upper[:, PATIENTS]
            reach, possible = _within(chain, totals[depth], least_more, most_more)
        bound = _least_misfit(upper, reach, seen[-1], strict=placed is not None)
        bound[~possible] = np.inf
        lower = seen[depth] - upper
        return bound + (_least_penalty(upper, chain) + _least_penalty(lower, chain))

    def descend(masks: Array, upper: Array, depth: int) -> Iterator[Array]:
        if depth == len(order):
            yield masks
            return
        basket = order[depth]
        sides: tuple[bool, ...] = (True, False)
        if placed is not None and depth == 0:
            sides = (placed.is_upper,)
        masks = np.concatenate([masks | (int(up) << int(basket)) for up in sides])
        upper = np.concatenate([upper + up * sums[basket] for up in sides])

        bound = lower_bound(upper, depth)
        queue = np.argsort(bound, kind="stable")
        while True:
            queue = queue[bound[queue] < to_beat() - TIE / 2]
            if len(queue) == 0:
                return
            size = FIRST_BLOCK if np.isinf(to_beat()) else LARGEST_BLOCK
            block, queue = queue[:size], queue[size:]
            yield from descend(masks[block], upper[block], depth + 1)

    yield from descend(np.zeros(1, dtype=np.int64), np.zeros((1, 5)), 0)


def _chain(rest: Array) -> Array:
    """Responders and patients of the 0, 1, 2, ... unplaced baskets with the highest rates."""
    ranked = rest[np.argsort(-rest[:, RESPONDERS] / rest[:, PATIENTS])]
    return np.vstack([np.zeros(2), np.cumsum(ranked, axis=0)])


def _totals(n: Array) -> list[Array | None]:
    """For each depth, the sizes that the unplaced baskets can add up to, unless they are many."""
    found: list[Array | None] = [np.zeros(1)]
    for size in n[:0:-1]:
        last = found[-1]
        if last is None or len(last) > MAX_TOTALS:
            found.append(None)
        else:
            found.append(np.union1d(last, last + size))
    return found[::-1]


def _within(chain: Array, totals: Array | None, least: Array, most: Array) -> tuple[Array, Array]:
    """The chain cut to the sizes that leave both subclasses large enough, and if there are any."""
    if totals is not None:
        padded = np.concatenate([[-1], totals, [totals[-1] + 1]])
        least = padded[np.searchsorted(totals, least) + 1]
        most = padded[np.searchsorted(totals, most, side="right")]
    possible = np.maximum(least, 0) <= np.minimum(most, chain[-1, 1])
    n = np.clip(np.clip(chain[:, 1], least[:, None], most[:, None]), 0, chain[-1, 1])
    return np.array([np.interp(n, chain[:, 1], chain[:, 0]), n]), possible


def _misfit(y: Array, n: Array) -> Array:
    """Minus the log-likelihood of a subclass at its pooled rate."""
    entr = scipy.special.entr
    return entr(np.maximum(y, 0)) + entr(np.maximum(n - y, 0)) - entr(n)


def _least_misfit(upper: Array, reach: Array, total: Array, *, strict: bool) -> Array:
    """The least misfit of each branch, over the totals that its upper subclass can still reach."""
    y, n = upper[:, :1] + reach[0], upper[:, 1:2] + reach[1]
    all_y, all_n = total[RESPONDERS], total[PATIENTS]
    lead = y * all_n - n * all_y  # above 0 if the upper subclass has the higher rate
    # A split the wrong way up is met again the right way up; here it counts as no split at all.
    when_split = _misfit(y, n) + _misfit(all_y - y, all_n - n)
    misfit = np.where(lead > 0, when_split, _misfit(all_y, all_n))
    possible = (lead > 0 if strict else lead >= 0).any(axis=1)
    return np.where(possible, misfit.min(axis=1), np.inf)


def _least_penalty(sums: Array, chain: Array) -> Array:
    """A floor for the penalty of a subclass that holds these baskets, and perhaps more."""
    y, n, yy, yn, nn = sums.T
    n = np.maximum(n, 1)  # an empty subclass has no squares, so its floor is 0 whatever n is
    # The range of the rate that the subclass can end with.
    lowest, highest = chain[-1] - chain, chain
    low = ((y[:, None] + lowest[:, 0]) / (n[:, None] + lowest[:, 1])).min(axis=1)
    high = ((y[:, None] + highest[:, 0]) / (n[:, None] + highest[:, 1])).max(axis=1)
    # The least sum of squares and the greatest divisor within that range, less rounding.
    closest = np.clip(yn / np.maximum(nn, 1), low, high)
    squares = yy - 2 * closest * yn + closest**2 * nn - 1e-13 * yy
    widest = np.clip(0.5, low, high)
    scale = (n + chain[-1, 1]) * widest * (1 - widest)
    return np.maximum(squares, 0) / np.maximum(scale, 1e-12)
