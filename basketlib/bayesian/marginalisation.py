"""Integrate the hyperparameters out of a hierarchical model, for many outcomes at once.

Given the hyperparameters, the baskets are independent. So a posterior mean is a sum, over the nodes
of the quadrature, of a product with one factor for each basket. The baskets are split into a left
and a right part, whose counts repeat from outcome to outcome. Each part's distinct counts are
multiplied out once, and a matrix product then joins the parts and sums over the nodes.
"""

from typing import NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError

MAX_CELLS = 4_000_000  # in one part's table
MATRIX_GAIN = 40  # how much quicker a matrix product is, for each pair, than chosen pairs are
TINY = 1e-150  # a product of two smaller numbers is subnormal, which makes arithmetic crawl
LEAST_EVIDENCE = 1e20 * TINY  # below this, the terms that were dropped as tiny could matter


class ConditionalPosteriors(NamedTuple):
    """What each count of each basket implies, given the hyperparameters.

    The last axis of each array is the nodes of the quadrature over the hyperparameters.
    """

    prior_weight: Array
    marginal_likelihood: list[Array]  # for each basket, by count
    conditional_mean: list[Array]  # for each basket, by quantity and count

    @property
    def cells(self) -> int:
        return sum(table.size for table in self.marginal_likelihood)


class _Distinct(NamedTuple):
    """The distinct counts that some of the baskets have, among all outcomes."""

    examples: Array  # for each kind of counts, an outcome that has it
    kind: Array  # for each outcome


def posterior_means(given: ConditionalPosteriors, responders: Array) -> Array:
    """The posterior mean of each quantity. The axes are quantity, outcome and basket."""
    outcomes, baskets = responders.shape
    split, left, right = _best_split(responders)
    all_pairs = len(left.examples) * len(right.examples) <= MATRIX_GAIN * outcomes
    rows = max(len(left.examples), len(right.examples)) if all_pairs else outcomes
    if rows * len(given.prior_weight) > MAX_CELLS and outcomes > 1:
        halves = np.array_split(responders, 2)
        return np.concatenate([posterior_means(given, half) for half in halves], axis=1)

    def sum_over_nodes(left_terms: Array, right_terms: Array) -> Array:
        """For each outcome, the sum of its left row times its right row."""
        if all_pairs:
            return (left_terms @ right_terms.T)[left.kind, right.kind]
        return np.einsum("ij,ij->i", left_terms[left.kind], right_terms[right.kind])

    left_counts = {k: responders[left.examples, k] for k in range(split)}
    right_counts = {k: responders[right.examples, k] for k in range(split, baskets)}
    no_weight = np.ones_like(given.prior_weight)  # the prior is counted once, on the left
    left_part = _joint_likelihood(given, left_counts, given.prior_weight, len(left.examples))
    right_part = _joint_likelihood(given, right_counts, no_weight, len(right.examples))
    evidence = sum_over_nodes(left_part, right_part)
    if evidence.min() < LEAST_EVIDENCE:
        raise TooLargeError("Some outcomes conflict too sharply with the priors; widen the priors.")

    quantities = len(given.conditional_mean[0])
    sums = np.empty((quantities, outcomes, baskets))
    for quantity in range(quantities):
        for k, counts in left_counts.items():
            terms = left_part * given.conditional_mean[k][quantity, counts]
            sums[quantity, :, k] = sum_over_nodes(terms, right_part)
        for k, counts in right_counts.items():
            terms = right_part * given.conditional_mean[k][quantity, counts]
            sums[quantity, :, k] = sum_over_nodes(left_part, terms)
    return sums / evidence[:, None]


def _joint_likelihood(
    given: ConditionalPosteriors, counts_by_basket: dict[int, Array], weight: Array, rows: int
) -> Array:
    """`weight` times the likelihood of these baskets, with a row for each kind of counts."""
    product = np.tile(weight, (rows, 1))
    for k, counts in counts_by_basket.items():
        product *= given.marginal_likelihood[k][counts]
    product[product < TINY] = 0
    return product


def _best_split(responders: Array) -> tuple[int, _Distinct, _Distinct]:
    """The number of baskets on the left that leaves the fewest distinct counts, and both parts."""
    lefts = _distinct_in_first_baskets(responders)
    rights = _distinct_in_first_baskets(responders[:, ::-1])[::-1]
    split = min(range(len(lefts)), key=lambda k: len(lefts[k].examples) + len(rights[k].examples))
    return split, lefts[split], rights[split]


def _distinct_in_first_baskets(responders: Array) -> list[_Distinct]:
    """The distinct counts of the first 0, 1, 2, ... baskets."""
    kind = np.zeros(len(responders), dtype=int)
    found = [_Distinct(np.zeros(1, dtype=int), kind)]
    for column in responders.T:
        code = kind * (column.max() + 1) + column
        _, examples, kind = np.unique(code, return_index=True, return_inverse=True)
        found.append(_Distinct(examples, kind))
    return found
