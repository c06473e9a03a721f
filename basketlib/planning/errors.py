"""The family-wise error of a rule at its worst, and the threshold that holds it."""

import itertools
import math
import warnings
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..inference import checks
from ..inference.checks import Array, InputError, TooLargeError
from ..inference.record import Record
from ..inference.weighted_sum import upper_tails, within_level
from .characteristics import REPLICATES, SEED, summarise
from .design import Design, null_baskets
from .outcomes import Outcomes, alike
from .rules import Rule, ScoredRule

MAX_PATTERNS = 1024
SAME = 1e-9  # evidence closer than this differs only by rounding
RARE = 1e-15  # a rarer outcome counts as a false claim, so that it need not be kept

Scored = TypeVar("Scored", bound=ScoredRule)


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase(Record):
    """The greatest family-wise error, and the true rates at which it occurs."""

    family_wise_error: float
    true_rate: Array
    standard_error: float
    exact: bool
    notes: tuple[str, ...]


def patterns(design: Design, rule: Rule, active_rate: Any) -> Array:
    """Every way to give each basket its null or its active rate, with one null basket at least.

    Patterns that differ only by swapping alike baskets are listed once.
    """
    active = checks.rates(active_rate, "active_rate", design.names, ends=True)
    if (null := null_baskets(design, active)).any():
        raise InputError(
            f"Basket {design.names[null.argmax()]!r}: active_rate is {active[null.argmax()]:g}; "
            "give a rate above the null rate."
        )
    groups = alike(rule, design, active[None])
    if math.prod(len(group) + 1 for group in groups) > MAX_PATTERNS:
        raise TooLargeError(
            f"These baskets have more than {MAX_PATTERNS:,} patterns of null and active rates; "
            "give the patterns that matter to operating_characteristics."
        )
    choices = [[group[:size] for size in range(len(group) + 1)] for group in groups]
    chosen = [list(itertools.chain(*parts)) for parts in itertools.product(*choices)][:-1]
    return np.array(
        [np.where(np.isin(range(len(design)), c), active, design.null_rate) for c in chosen]
    )


def worst_family_wise_error(
    design: Design,
    active_rate: Any,
    rule: Rule,
    *,
    method: str = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
) -> WorstCase:
    """The greatest family-wise error over all patterns of null and active baskets.

    Pooling lends an active basket's evidence to a null one:

    >>> from basketlib import GicRule
    >>> worst = worst_family_wise_error(Design([20, 20, 10, 10], 0.1), 0.3, GicRule())
    >>> worst.true_rate.tolist(), round(worst.family_wise_error, 3)
    ([0.3, 0.3, 0.1, 0.1], 0.326)
    """
    rates = patterns(design, rule, active_rate)
    results = summarise(Outcomes(design, rates, rule, method, replicates, seed))
    worst = max(results, key=lambda result: round(result.family_wise_error, 12))
    error = float(worst.standard_error("family_wise_error"))
    return WorstCase(worst.family_wise_error, worst.true_rate, error, worst.exact, worst.notes)


def calibrate(
    design: Design,
    rule: Scored,
    *,
    family_wise_error: float = 0.05,
    active_rate: Any = None,
    method: str = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
) -> Scored:
    """The same rule with the most lenient threshold that holds the family-wise error.

    The error is held when all baskets are null or, with `active_rate`, over all patterns of null
    and active baskets. The threshold is rounded to the safe side, to four decimals or more.

    >>> from basketlib import SeparateTests
    >>> calibrate(Design([20] * 4, 0.1), SeparateTests(), family_wise_error=0.05)
    SeparateTests(alpha=0.0431, adjust=None)
    """
    target = checks.proportion(family_wise_error, "family_wise_error")
    if not isinstance(rule, ScoredRule):
        raise InputError(
            "This rule has no threshold to set. Give a rule such as GicRule(), or wrap a function "
            "that returns estimates and evidence in ThresholdRule."
        )
    rates = design.null_rate[None] if active_rate is None else patterns(design, rule, active_rate)
    outcomes = Outcomes(design, rates, rule, method, replicates, seed)
    cut, following = _cut(outcomes, target)
    if not outcomes.exact:
        error = math.sqrt(target * (1 - target) / outcomes.replicates)
        warnings.warn(
            f"The threshold was set on {outcomes.replicates:,} simulated trials, so the "
            f"family-wise error is {target:g} only to within a standard error of {error:.2g}.",
            stacklevel=2,
        )
    rounded = [math.ceil((cut + SAME) * 10**digits) / 10**digits for digits in range(4, 10)]
    return rule.with_threshold(next((t for t in rounded if t < following - SAME), rounded[-1]))


def _cut(outcomes: Outcomes, target: float) -> tuple[float, float]:
    """The highest evidence that must not lead to a claim, and the next that a null basket has."""
    null = null_baskets(outcomes.design, outcomes.rates)
    # For each scenario: the strongest null evidence, with its weight.
    kept: list[tuple[Array, Array]] = [(np.zeros(0), np.zeros(0))] * len(null)
    cut = highest = -np.finfo(float).max
    for scenarios, decisions, weights in outcomes.chunks():
        assert decisions.evidence is not None
        highest = max(highest, decisions.evidence.max())
        for scenario, weight in zip(range(len(null))[scenarios], weights, strict=True):
            strongest = np.where(
                weight < RARE, np.inf, decisions.evidence[:, null[scenario]].max(axis=1)
            )
            old = kept[scenario]
            values, mass = np.append(old[0], strongest), np.append(old[1], weight)
            mass = mass[values > cut]
            values, index = np.unique(values[values > cut], return_inverse=True)
            kept[scenario] = values, np.bincount(index, mass, len(values))
            too_likely = ~within_level(upper_tails(kept[scenario][1])[:-1], target)
            cut = values[too_likely].max(initial=cut)
    if highest <= cut + 2 * SAME or abs(cut) == np.finfo(float).max:
        raise InputError(
            f"No threshold both lets this rule claim a basket and holds a family-wise error of "
            f"{target:g}; allow a larger error, or enrol more patients."
        )
    following = min(values[values > cut + 2 * SAME].min(initial=highest) for values, _ in kept)
    return float(cut), float(following)
