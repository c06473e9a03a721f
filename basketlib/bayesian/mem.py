"""Multisource exchangeability models (MEM), as the R package basket defines them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib.bayesian.mixture import Mixture, tabulated
from basketlib.planning.design import Design


@dataclass(frozen=True, kw_only=True)
class Mem(Mixture):
    """An average over all ways to link pairs of baskets, each with prior probability `inclusion`.

    A basket pools its patients with those of the baskets linked to it, under a Beta(prior_a,
    prior_b) prior. It borrows rates, whatever the null rates are: they enter only the claim.
    """

    inclusion: float = 0.5
    prior_a: float = 0.5
    prior_b: float = 0.5
    most_baskets: ClassVar[float] = 6  # seven can be linked in two million ways

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.proportion(self.inclusion, "inclusion", ends=True)
        validate.positive(self.prior_a, "prior_a")
        validate.positive(self.prior_b, "prior_b")

    def seconds(self, design: Design) -> float:
        self.check_size(len(design))
        return 2e-6 + 5e-8 * self._cells(len(design))

    def _cells(self, baskets: int) -> int:
        return max(_linkings(baskets)[2].shape)

    def _shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        return self.prior_a + y, self.prior_b + (n - y)

    def _weights(self, y: Array, n: Array) -> Array:
        """The posterior probability of each pool, with a row for each outcome."""
        pools, links, uses = _linkings(len(n))

        def log_marginal(counts: Array, sizes: Array) -> Array:
            found = tabulated(lambda c, k: scipy.special.betaln(*self._shapes(c, sizes[k])), counts)
            return found - scipy.special.betaln(self.prior_a, self.prior_b)

        gain = log_marginal(y @ pools.T, pools @ n) - log_marginal(y, n) @ pools.T
        prior = scipy.special.xlogy(links, self.inclusion)
        prior += scipy.special.xlogy(links.max() - links, 1 - self.inclusion)
        return (uses.T @ scipy.special.softmax(uses @ gain.T + prior[:, None], axis=0)).T

    def _moments(self, y: Array, n: Array, p0: Array) -> Array:
        pools = _linkings(len(n))[0]
        sizes, null = pools @ n, np.repeat(p0, len(pools) // len(n))

        def given(count: Array, pool: Array) -> Array:
            a, b = self._shapes(count, sizes[pool])
            return np.array([a / (a + b), scipy.special.betaincc(a, b, null[pool])])

        terms = tabulated(given, y @ pools.T) * self._weights(y, n)
        return terms.reshape(2, *y.shape, -1).sum(axis=-1)

    def _cdf(self, y: Array, n: Array, p0: Array) -> Callable[[Array], Array]:
        pools = _linkings(len(n))[0].reshape(len(n), -1, len(n))
        a, b = self._shapes(pools @ y, pools @ n)
        weights = self._weights(y[None], n).reshape(a.shape)
        return lambda x: (weights * scipy.special.betainc(a, b, x[..., None])).sum(axis=-1)


@cache
def _linkings(baskets: int) -> tuple[Array, Array, Any]:
    """The pools, each linking's number of links, and a sparse row of the pools that it uses.

    A pool is a 0/1 row of members. Each basket in turn has one for each set of other baskets.
    """

    def subsets(size: int) -> Array:
        return np.arange(2**size)[:, None] >> np.arange(size) & 1

    others, (i, j) = subsets(baskets - 1), np.triu_indices(baskets, 1)
    pools = np.vstack([np.insert(others, k, 1, axis=1) for k in range(baskets)])
    linked, place = subsets(len(i)), np.zeros((len(i), baskets), dtype=int)
    place[np.arange(len(i)), i], place[np.arange(len(i)), j] = 2 ** (j - 1), 2**i
    used = (linked @ place + len(others) * np.arange(baskets)).ravel()
    uses = np.ones(len(used)), used, np.arange(0, len(used) + 1, baskets)
    return pools, linked.sum(axis=1), scipy.sparse.csr_array(uses, (len(linked), len(pools)))
