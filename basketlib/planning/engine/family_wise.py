"""The family-wise error of a rule at its worst, and the threshold that holds it."""

import itertools
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from basketlib._core import budget, validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError, TooLargeError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, basket_frame
from basketlib.method.weighted_sum import upper_tails, within_level
from basketlib.planning.design import Design, as_design, null_baskets
from basketlib.planning.engine import exact_search
from basketlib.planning.engine.characteristics import REPLICATES, SEED, summarise
from basketlib.planning.engine.outcomes import Chunk, Outcomes, alike
from basketlib.planning.engine.rough_search import Sampler
from basketlib.planning.engine.rules import Rule, ScoredRule

MAX_PATTERNS = 1024
SAME = 1e-9  # evidence closer than this differs only by rounding
RARE = 1e-15  # a rarer outcome counts as a false claim, so that it need not be kept
ROUNDS = 4  # of searching and calibrating in turn, as a rule; a simulation gets twice as many
SEARCHED = (
    "The search tried a grid of all true rates, and refined its peaks in steps of a fiftieth of a "
    f"standard error, which leaves the error within about 0.0001 of a peak. {exact_search.UNPROVEN}"
)
SAMPLED = (
    "There are too many outcomes to sum, so the search tried only eleven true rates a basket, "
    f"by simulation. The worst case may be well above this. {exact_search.UNPROVEN}"
)

Scored = TypeVar("Scored", bound=ScoredRule)


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase(Shown, Record):
    """The greatest family-wise error, and the true rates at which it occurs."""

    family_wise_error: float
    true_rate: Array
    standard_error: float
    exact: bool
    notes: tuple[str, ...]
    design: Design = field(kw_only=True)

    KEYS = ("family_wise_error", "true_rate", "standard_error", "exact", "notes")

    def table(self) -> Table:
        columns = {"null_rate": self.design.null_rate, "true_rate": self.true_rate}
        columns["Active"] = ~null_baskets(self.design, self.true_rate)
        error = "" if self.exact else f" (standard error {self.standard_error:.1%})"
        caption = (
            f"The worst family-wise error found is {self.family_wise_error:.1%}{error}, "
            "at these true rates."
        )
        return Table.of(
            basket_frame(self.design.names, columns), caption, {None: ".1%"}, self.notes
        )


def patterns(design: Design, rule: Rule, active_rate: Any) -> Array:
    """Every way to give each basket its null or its active rate, with one null basket at least.

    Patterns that differ only by swapping alike baskets are listed once.
    """
    if isinstance(active_rate, str):
        raise InputError(
            f'active_rate is {active_rate!r}; give "any", a rate, or one for each basket.'
        )
    active = validate.rates(active_rate, "active_rate", design.names, ends=True)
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
    design: Any,
    active_rate: Any,
    rule: Rule,
    *,
    method: str = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
) -> WorstCase:
    """The greatest family-wise error that is found, and the true rates at which it occurs.

    With `active_rate="any"`, all true rates are searched. With a rate, or one for each basket,
    each basket has either that rate or its null rate, and the error can be much higher elsewhere.

    Pooling lends an active basket's evidence to a null one, most of all with three levels:

    >>> from basketlib import GicRule
    >>> for active_rate in 0.3, "any":
    ...     worst = worst_family_wise_error(Design([20, 20, 10, 10], 0.1), active_rate, GicRule())
    ...     print(np.sort(worst.true_rate).round(2), round(worst.family_wise_error, 3))
    [0.1 0.1 0.3 0.3] 0.326
    [0.1  0.45 0.5  1.  ] 0.941
    """
    design, settings = as_design(design), (method, replicates, seed)
    if not _is_any(active_rate):
        rates = patterns(design, rule, active_rate)
        note = "Each basket had either its null rate or its active rate. Other rates can be worse."
    elif _can_sum(design, rule, 1, *settings):
        error, rates = exact_search.Surface(design, rule, evidence=False).peaks()[0]
        return WorstCase(error, read_only(rates), 0.0, True, (SEARCHED,), design=design)
    else:
        rates, note = Sampler(design, seed).peak(rule).rates[None], SAMPLED
        settings = "simulate", replicates, seed
    results = summarise(Outcomes(design, rates, rule, *settings))
    worst = max(results, key=lambda result: round(result.family_wise_error, 12))
    error, notes = float(worst.standard_error("family_wise_error")), (*worst.notes, note)
    return WorstCase(
        worst.family_wise_error, worst.true_rate, error, worst.exact, notes, design=design
    )


def _is_any(active_rate: Any) -> bool:
    return isinstance(active_rate, str) and active_rate == "any"


def _can_sum(
    design: Design, rule: Rule, searches: int, method: str, replicates: int, seed: int
) -> bool:
    """Whether to search all true rates exactly. Raises if neither search is within reach."""
    what, remedy = "The search over all true rates", "Give active_rate as a number"
    validate.choice(method, "method", ("auto", "exact", "simulate"))
    final = Outcomes(design, design.null_rate[None], rule, "simulate", replicates, seed)
    seconds = exact_search.surface_seconds(design, rule, searches)
    if method == "exact":
        budget.afford(seconds, what, f'{remedy}, or use method="simulate".')
        return True
    if (
        method == "auto"
        and seconds <= budget.MOST_SECONDS
        and exact_search.cells(design) <= exact_search.AUTO_CELLS
    ):
        return True
    seconds = searches * (Sampler(design, final.seed).seconds(rule) + searches * final.seconds)
    # The estimate is as rough as the search, so it errs towards refusing.
    budget.afford(2 * seconds, what, f"{remedy}, or use fewer baskets or a simpler rule.")
    return False


def calibrate(
    design: Any,
    rule: Scored,
    *,
    family_wise_error: float = 0.05,
    active_rate: Any = None,
    method: str = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
) -> Scored:
    """The same rule with the most lenient threshold that holds the family-wise error.

    The error is held only when all baskets are at their null rates, unless `active_rate` widens
    that as in `worst_family_wise_error`: "any" holds it at all the true rates that its search
    finds. The threshold is rounded to the safe side, to four decimals or more.

    >>> from basketlib import SeparateTests
    >>> calibrate(Design([20] * 4, 0.1), SeparateTests(), family_wise_error=0.05)
    SeparateTests(alpha=0.0431, adjust=None)
    """
    design = as_design(design)
    target = validate.proportion(family_wise_error, "family_wise_error")
    if not isinstance(rule, ScoredRule):
        raise InputError(
            "This rule has no threshold to set. Give a rule such as GicRule(), or wrap a function "
            "that returns estimates and evidence in ThresholdRule."
        )
    anywhere, rates = _is_any(active_rate), design.null_rate[None]
    if anywhere and _can_sum(design, rule, ROUNDS, method, replicates, seed):
        surface = exact_search.Surface(design, rule, evidence=True)
        while True:  # each round adds the rates at which the last threshold failed
            threshold = _threshold(surface.chunks(rates), null_baskets(design, rates), target)
            peaks = [p.rates for p in surface.peaks(threshold) if p.error > target * (1 + 1e-9)]
            if not peaks:
                return rule.with_threshold(threshold)
            rates = np.array([*rates, *peaks[:2]])
    if active_rate is not None and not anywhere:
        rates = patterns(design, rule, active_rate)
    threshold = -math.inf
    for _ in range(2 * ROUNDS):
        outcomes = Outcomes(
            design, rates, rule, "simulate" if anywhere else method, replicates, seed
        )
        last, threshold = (
            threshold,
            _threshold(outcomes.chunks(), null_baskets(design, rates), target),
        )
        found = rule.with_threshold(threshold)
        if not anywhere or threshold <= last:
            break
        rates = np.vstack([rates, Sampler(design, outcomes.seed).peak(found).rates])
    else:
        raise TooLargeError(
            "The simulated search kept finding worse true rates, so no threshold is given. Give "
            "active_rate as a number, or use ClosedTest(), which needs no calibration."
        )
    if not outcomes.exact:
        warnings.warn(
            f"The threshold was set on {outcomes.replicates:,} simulated trials, so the "
            f"family-wise error is {target:g} only to within a standard error of "
            f"{math.sqrt(target * (1 - target) / outcomes.replicates):.2g}."
            + f" {SAMPLED}"
            * anywhere,
            stacklevel=2,
        )
    return found


def _threshold(chunks: Iterable[Chunk], null: Array, target: float) -> float:
    """A round number just above the highest evidence that must not lead to a claim."""
    # For each scenario: the strongest null evidence, with its weight.
    kept: list[tuple[Array, Array]] = [(np.zeros(0), np.zeros(0))] * len(null)
    cut = highest = -np.inf
    lowest = np.inf
    for scenarios, decisions, weights, _ in chunks:
        assert decisions.evidence is not None
        # What the look has decided has infinite evidence, which no threshold changes.
        finite = np.isfinite(decisions.evidence)
        highest = decisions.evidence.max(initial=highest, where=finite)
        lowest = decisions.evidence.min(initial=lowest, where=finite)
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
    cut = max(cut, lowest)  # futility stops alone may hold the error
    if not np.isfinite(cut) or highest <= cut + 2 * SAME:
        raise InputError(
            "No threshold of up to nine decimals both lets this rule claim a basket and holds "
            f"a family-wise error of {target:g} at these true rates. Allow a larger error, or use "
            f"{'more patients' if null.all() else 'a rule that borrows less'}."
        )
    following = min(values[values > cut + 2 * SAME].min(initial=highest) for values, _ in kept)
    rounded = [math.ceil((cut + SAME) * 10**digits) / 10**digits for digits in range(4, 10)]
    return next((t for t in rounded if t < following - SAME), rounded[-1])
