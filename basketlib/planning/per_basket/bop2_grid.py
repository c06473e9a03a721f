"""The boundaries of BOP2 for one basket, by exact sums over its grid.

The design is that of Zhou, Lee and Yuan (2017). After m of n patients, and at the end, a basket
fails if P(rate > null rate) < lambda * (m / n) ** gamma, under the prior Beta(p0, 1 - p0).
"""

from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core.arrays import Array
from basketlib.method.weighted_sum import within_level

GAMMAS = np.arange(1, 101) / 100
LAMBDAS = np.arange(100) / 100  # at 1 every basket fails
FINE_LAMBDAS = np.concatenate([LAMBDAS, np.arange(991, 1000) / 1e3, np.arange(9991, 10_000) / 1e4])
TIE = 1e-12  # values this close differ only by rounding


class Bop2(NamedTuple):
    """A point of the grid. A basket fails with at most `futility` responders among `analyses`."""

    lambda_: float
    gamma: float
    analyses: tuple[int, ...]  # the looks, and the end
    futility: tuple[int, ...]  # -1 is never
    power: float


def seconds(patients: int) -> float:
    """Roughly what one search takes, at most."""
    return 0.005 + 3e-4 * patients + 2e-6 * patients**2


class Grid:
    """The designs for one pair of rates and one list of analyses."""

    def __init__(self, null_rate: float, true_rate: float, analyses: tuple[int, ...]) -> None:
        self.null_rate, self.true_rate, self.analyses = null_rate, true_rate, analyses
        self.posteriors = []  # P(rate > null rate) at each analysis, by responders
        for patients in analyses:
            responders = np.arange(patients + 1)
            shapes = 1 - null_rate + patients - responders, null_rate + responders
            self.posteriors.append(scipy.special.betainc(*shapes, 1 - null_rate))

    def best(self, lambdas: Array, level: float, *, binding: bool) -> Bop2 | None:
        """The greatest power within the level, and then the least expected size if null.

        A remaining tie goes to the least lambda, and then to the least gamma.
        """
        least = self._least_lambdas(lambdas, level, binding)
        gammas, least = GAMMAS[least < len(lambdas)], least[least < len(lambdas)]
        if not len(gammas):
            return None
        powers, _ = self._run(self._futility(lambdas[least], gammas), self.true_rate)
        if powers.max() == 0:
            return None
        # A higher lambda cannot gain power, but it may stop sooner at no cost.
        enough = powers.max() * (1 - TIE)
        is_open = (np.arange(len(lambdas))[:, None] >= least) & (powers >= enough)
        rows, columns = np.nonzero(is_open)
        futility, points = np.unique(
            self._futility(lambdas[rows], gammas[columns]), axis=1, return_index=True
        )
        powers, _ = self._run(futility, self.true_rate)
        _, sizes = self._run(futility, self.null_rate)
        sizes[powers < enough] = np.inf
        tied = np.flatnonzero(sizes <= sizes.min() + TIE)
        best = tied[points[tied].argmin()]
        return Bop2(
            lambda_=float(lambdas[rows[points[best]]]),
            gamma=float(gammas[columns[points[best]]]),
            analyses=self.analyses,
            futility=tuple(futility[:, best].tolist()),
            power=float(powers[best]),
        )

    def _least_lambdas(self, lambdas: Array, level: float, binding: bool) -> Array:
        """For each gamma, the place of the first lambda that keeps the level, or one past the last.

        A higher lambda raises every boundary, so the error falls with it and can be bisected.
        """
        too_low = np.zeros(len(GAMMAS), dtype=int)  # at 0 no basket fails
        high_enough = np.full(len(GAMMAS), len(lambdas))
        while (high_enough - too_low > 1).any():
            middle = (too_low + high_enough) // 2
            futility = self._futility(lambdas[middle], GAMMAS)
            if binding:
                errors, _ = self._run(futility, self.null_rate)
            else:
                errors = scipy.special.bdtrc(futility[-1], self.analyses[-1], self.null_rate)
            keeps_level = within_level(errors, level)
            high_enough = np.where(keeps_level, middle, high_enough)
            too_low = np.where(keeps_level, too_low, middle)
        return high_enough

    def _futility(self, lambdas: Array, gammas: Array) -> Array:
        """The boundaries of these points, with a row for each analysis."""
        rows = []
        for patients, posterior in zip(self.analyses, self.posteriors, strict=True):
            cutoffs = lambdas * (patients / self.analyses[-1]) ** gammas
            rows.append(np.searchsorted(posterior, cutoffs - TIE) - 1)
        return np.array(rows)

    def _run(self, futility: Array, rate: float) -> tuple[Array, Array]:
        """The probability of success and the expected size, for each column of boundaries."""
        # Each row is a count of responders. Those above every boundary need not be told apart.
        safe = int(futility.max()) + 1
        responders = np.arange(safe + 1)[:, None]
        going_on = np.zeros((safe + 1, futility.shape[1]))
        going_on[0] = 1
        expected_size, enrolled = np.zeros(futility.shape[1]), 0
        for patients, boundary in zip(self.analyses, futility, strict=True):
            expected_size += (patients - enrolled) * going_on.sum(axis=0)
            for _ in range(patients - enrolled):
                responding = rate * going_on[:-1]
                going_on[:-1] *= 1 - rate
                going_on[1:] += responding
            going_on *= responders > boundary
            enrolled = patients
        return going_on.sum(axis=0), expected_size
