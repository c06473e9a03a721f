"""Multisource exchangeability models (MEM), as the R package basket defines them.

A *linking* says of each pair of baskets whether they are linked. Under a linking, a basket's *pool*
is itself and the baskets that are linked to it.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib.bayesian.mixture import Cdf, Mixture, tabulated
from basketlib.planning.design import Design


@dataclass(frozen=True, kw_only=True)
class Mem(Mixture):
    """The multisource exchangeability model: an average over all ways to link pairs of baskets.

    A basket pools its patients with those of the baskets linked to it, and links need not be
    transitive. It borrows rates, whatever the null rates are: they enter only the claim. It takes
    up to 6 baskets, which can be linked in 32,768 ways; as a rule, simulate a design of six.

    Parameters
    ----------
    threshold : float, default 0.975
        As a rule, it claims a basket if P(rate > null rate) is at least this.
    inclusion : float, default 0.5
        The prior probability that two baskets are linked. At 0 none borrows, and at 1 all pool.
    prior_a, prior_b : float, default 0.5
        The prior of a rate is Beta(`prior_a`, `prior_b`).

    References
    ----------
    Hobbs and Landin (2018), as the R package basket 0.10.11 defines it; see docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([0, 5, 6], [10, 10, 10], 0.1)
    >>> bl.posterior(trial, bl.Mem())["mean"].round(3).tolist()
    [0.046, 0.541, 0.553]

    The two baskets that look alike are all but pooled, and the first stays apart.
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
        """Estimate the time that one outcome takes, which grows with the ways to link baskets."""
        self.check_size(len(design))
        return 2e-6 + 5e-8 * self._cells(len(design))

    def _cells(self, baskets: int) -> int:
        return max(_linkings(baskets).uses.shape)

    def _shapes(self, y: Array, n: Array) -> tuple[Array, Array]:
        return self.prior_a + y, self.prior_b + (n - y)

    def _log_marginal(self, y: Array, n: Array) -> Array:
        """The log marginal likelihood of each column's counts, if its patients share one rate."""

        def log_beta(count: Array, column: Array) -> Array:
            return scipy.special.betaln(*self._shapes(count, n[column]))

        return tabulated(log_beta, y) - scipy.special.betaln(self.prior_a, self.prior_b)

    def _pool_probabilities(self, y: Array, n: Array) -> Array:
        """The posterior probability of each pool, with a row for each outcome."""
        pools, links, uses = _linkings(len(n))
        pooled = self._log_marginal(y @ pools.T, pools @ n)
        apart = self._log_marginal(y, n) @ pools.T
        log_bayes_factor = pooled - apart

        pairs = links.max()
        log_prior = scipy.special.xlogy(links, self.inclusion)
        log_prior += scipy.special.xlogy(pairs - links, 1 - self.inclusion)
        # These have a row for each linking and a column for each outcome.
        log_posterior = uses @ log_bayes_factor.T + log_prior[:, None]
        linking_probability = scipy.special.softmax(log_posterior, axis=0)
        return (uses.T @ linking_probability).T

    def _moments(self, y: Array, n: Array, p0: Array) -> Array:
        pools = _linkings(len(n)).pools
        pools_each = len(pools) // len(n)
        pool_size = pools @ n
        null_rate = np.repeat(p0, pools_each)  # that of the basket whose pool it is

        def moments_given_pool(count: Array, pool: Array) -> Array:
            a, b = self._shapes(count, pool_size[pool])
            return np.array([a / (a + b), scipy.special.betaincc(a, b, null_rate[pool])])

        terms = tabulated(moments_given_pool, y @ pools.T) * self._pool_probabilities(y, n)
        return terms.reshape(2, *y.shape, pools_each).sum(axis=-1)

    def _cdf(self, y: Array, n: Array, p0: Array) -> Cdf:
        baskets = len(n)
        pools_by_basket = _linkings(baskets).pools.reshape(baskets, -1, baskets)
        a, b = self._shapes(pools_by_basket @ y, pools_by_basket @ n)
        probability = self._pool_probabilities(y[None], n).reshape(a.shape)

        def cdf(rate: Array) -> Array:
            return (probability * scipy.special.betainc(a, b, rate[..., None])).sum(axis=-1)

        return cdf


class Linkings(NamedTuple):
    """All ways to link some baskets."""

    pools: Array  # 0/1 rows of members: each basket in turn has one for each set of the others
    links: Array  # the number of links in each linking
    uses: Any  # a sparse 0/1 row for each linking, which marks the pool of each basket


@cache
def _linkings(baskets: int) -> Linkings:
    others = _subsets(baskets - 1)
    pools = np.vstack([np.insert(others, k, 1, axis=1) for k in range(baskets)])

    first, second = np.triu_indices(baskets, 1)
    pairs = np.arange(len(first))
    linked = _subsets(len(pairs))  # a row for each linking, and a column for each pair

    # A basket's pools are numbered in binary, with a bit for each other basket. The first of a
    # pair skips itself in that count, so the second's bit is one lower.
    bit = np.zeros((len(pairs), baskets), dtype=int)
    bit[pairs, first] = 2 ** (second - 1)
    bit[pairs, second] = 2**first
    first_pool = len(others) * np.arange(baskets)
    used = (linked @ bit + first_pool).ravel()

    row_starts = np.arange(0, len(used) + 1, baskets)
    uses = scipy.sparse.csr_array((np.ones(len(used)), used, row_starts), (len(linked), len(pools)))
    return Linkings(pools, linked.sum(axis=1), uses)


def _subsets(size: int) -> Array:
    """Every 0/1 row of that length. Row r has the binary digits of r, the lowest first."""
    return (np.arange(2**size)[:, None] >> np.arange(size)) & 1
