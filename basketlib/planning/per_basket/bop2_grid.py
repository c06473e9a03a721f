"""The boundaries of BOP2 for one basket, by exact sums over its grid.

The design is that of Zhou, Lee and Yuan (2017). After m of n patients, and at the end, a basket
fails if P(rate > null rate) < lambda * (m / n) ** gamma, under the prior Beta(p0, 1 - p0).

Many points of the grid are worked out at once. So an array of boundaries has a row for each
analysis, and a column for each point.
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


class _Characteristics(NamedTuple):
    """What each column of boundaries does at one true rate."""

    success: Array
    expected_size: Array


def grid_seconds(patients: int) -> float:
    """Estimate roughly what one search of the grid takes, at most."""
    return 0.005 + 3e-4 * patients + 2e-6 * patients**2


class Bop2Grid:
    """The designs for one pair of rates and one list of analyses."""

    def __init__(self, null_rate: float, true_rate: float, analyses: tuple[int, ...]) -> None:
        self.null_rate = null_rate
        self.true_rate = true_rate
        self.analyses = analyses
        self.posteriors = [_posterior_above_null(patients, null_rate) for patients in analyses]

    def best(self, lambdas: Array, level: float, *, binding: bool) -> Bop2 | None:
        """Find the greatest power within the level, and then the least expected size if null.

        A remaining tie goes to the least lambda, and then to the least gamma. There is no design
        if no point keeps the level and can succeed.
        """
        # For each gamma, the least lambda that keeps the level has the most power.
        least = self._least_lambdas(lambdas, level, binding)
        keeps_level = least < len(lambdas)
        if not keeps_level.any():
            return None
        gammas = GAMMAS[keeps_level]
        least = least[keeps_level]
        powers = self._at(self._futility(lambdas[least], gammas), self.true_rate).success
        if powers.max() == 0:
            return None
        most_power = powers.max() * (1 - TIE)

        # A higher lambda cannot gain power, but it may stop sooner at no cost. These candidates
        # are in the order of lambda, and then of gamma.
        is_high_enough = np.arange(len(lambdas))[:, None] >= least
        rows, columns = np.nonzero(is_high_enough & (powers >= most_power))
        candidate_lambdas = lambdas[rows]
        candidate_gammas = gammas[columns]
        futility, first_candidate = np.unique(
            self._futility(candidate_lambdas, candidate_gammas), axis=1, return_index=True
        )

        powers = self._at(futility, self.true_rate).success
        sizes = self._at(futility, self.null_rate).expected_size
        sizes[powers < most_power] = np.inf
        tied = np.flatnonzero(sizes <= sizes.min() + TIE)
        best = tied[first_candidate[tied].argmin()]
        return Bop2(
            lambda_=float(candidate_lambdas[first_candidate[best]]),
            gamma=float(candidate_gammas[first_candidate[best]]),
            analyses=self.analyses,
            futility=tuple(futility[:, best].tolist()),
            power=float(powers[best]),
        )

    def _least_lambdas(self, lambdas: Array, level: float, binding: bool) -> Array:
        """Find, for each gamma, the index of the first lambda that keeps the level.

        It is one past the last if none does. A higher lambda raises every boundary, so the error
        falls with it and can be bisected.
        """
        too_low = np.zeros(len(GAMMAS), dtype=int)  # at 0 no basket fails
        high_enough = np.full(len(GAMMAS), len(lambdas))
        while (high_enough - too_low > 1).any():
            middle = (too_low + high_enough) // 2
            futility = self._futility(lambdas[middle], GAMMAS)
            if binding:
                errors = self._at(futility, self.null_rate).success
            else:  # the binomial tail above the final boundary
                errors = scipy.special.bdtrc(futility[-1], self.analyses[-1], self.null_rate)
            keeps_level = within_level(errors, level)
            high_enough = np.where(keeps_level, middle, high_enough)
            too_low = np.where(keeps_level, too_low, middle)
        return high_enough

    def _futility(self, lambdas: Array, gammas: Array) -> Array:
        """Give the boundaries of these points: the most responders that fall below the cutoff."""
        rows = []
        for patients, posterior in zip(self.analyses, self.posteriors, strict=True):
            cutoffs = lambdas * (patients / self.analyses[-1]) ** gammas
            rows.append(np.searchsorted(posterior, cutoffs - TIE) - 1)
        return np.array(rows)

    def _at(self, futility: Array, rate: float) -> _Characteristics:
        """Enrol one patient after another at this true rate, under each column of boundaries."""
        # `going_on` has the probability of each count of responders, with no stop so far. Counts
        # above every boundary need not be told apart, so the last row holds them all.
        safe = int(futility.max()) + 1
        points = futility.shape[1]
        responders = np.arange(safe + 1)[:, None]
        going_on = np.zeros((safe + 1, points))
        going_on[0] = 1
        expected_size = np.zeros(points)
        enrolled = 0
        for patients, boundary in zip(self.analyses, futility, strict=True):
            expected_size += (patients - enrolled) * going_on.sum(axis=0)
            for _ in range(patients - enrolled):
                responding = rate * going_on[:-1]
                going_on[:-1] *= 1 - rate
                going_on[1:] += responding
            going_on *= responders > boundary
            enrolled = patients
        return _Characteristics(success=going_on.sum(axis=0), expected_size=expected_size)


def _posterior_above_null(patients: int, null_rate: float) -> Array:
    """Give P(rate > null rate) for each count of responders among so many patients."""
    responders = np.arange(patients + 1)
    a = null_rate + responders
    b = 1 - null_rate + patients - responders
    # The upper tail of Beta(a, b) is a lower tail of Beta(b, a).
    return scipy.special.betainc(b, a, 1 - null_rate)
