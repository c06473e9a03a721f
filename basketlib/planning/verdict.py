"""The one verdict on a finished trial, which every form of its report shows.

What is not known is bounded, not assumed. A success must stand if each look without a count was
passed, and also if stops were ignored. A failure must stand even if all pending patients respond.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table
from basketlib.inference.closed_testing.closed import ClosedTestResult, closed_test, overall_pvalue
from basketlib.inference.exact import ExactTest, exact_test
from basketlib.inference.notes import CLOSED, DESIGN, POOLED
from basketlib.inference.observed import rate_table
from basketlib.inference.trial import Trial
from basketlib.method.weighted_sum import within_level
from basketlib.planning import conditions
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.per_basket.decisions import DEPENDS, NO_SUCCESS, SUCCESS, outcomes

USUAL_ALPHA = 0.025


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Shown, Record):
    """The result of `verdict`.

    Attributes
    ----------
    overall : {"success", "no success", "depends"}
        "depends" is a success only if no futility boundary was met at a look that has no count,
        or only if enough of the pending patients respond.
    baskets : dict
        The same for each basket, by name. It is empty for the pooled test, which claims no basket.
    conditions : tuple of str
        A sentence for each thing that the verdict rests on. What it depends on comes first.
    test : {"pooled", "closed", "design"}
        The test that gave it.
    alpha : float or None
        The one-sided level of the pooled or the closed test. A design's tests have their own.
    pvalue : float or None
        That of the pooled or the closed test, with each look that has no count taken as passed.
    pvalue_if_ignored : float or None
        The same if stops may have been ignored. It is None where no count is missing.
    depends : bool
        Whether a missing count or a pending patient decides the verdict on the trial or a basket.
    awaits_pending : bool
        Whether pending patients do.
    trial : Trial
        The trial that was judged.
    """

    overall: str
    baskets: dict[str, str]
    conditions: tuple[str, ...]
    test: str
    alpha: float | None
    pvalue: float | None
    pvalue_if_ignored: float | None
    trial: Trial
    awaits_pending: bool = False

    KEYS = ("overall", "baskets", "conditions", "test", "alpha", "pvalue", "pvalue_if_ignored")

    @property
    def depends(self) -> bool:
        """Whether what is not known decides the verdict on the trial or on any basket."""
        return DEPENDS in (self.overall, *self.baskets.values())

    def rates(self, confidence_level: float = 0.95) -> Table:
        """Tabulate each basket's counts, observed rate, null rate and decision, with a total.

        Parameters
        ----------
        confidence_level : float, default 0.95
            That of the Clopper-Pearson limits `low` and `high`, which do not allow for stopping.
        """
        trial = self.trial
        if self.test == DESIGN:
            trial = trial.with_null_rate(trial.planned_null_rate)
        table = rate_table(trial, confidence_level)
        if self.baskets:
            decisions = [outcome.capitalize() for outcome in self.baskets.values()]
            table["Decision"] = [*decisions, ""][: len(table)]  # the total has none
        return table

    def table(self) -> Table:
        """Give the `rates`, under the verdict and with its conditions."""
        table = self.rates()
        table.attrs["caption"] = f"Verdict: {self.overall}. {table.attrs['caption']}"
        table.attrs["warnings"] = self.conditions
        return table


def verdict(
    trial: Trial,
    *,
    test: str | ExactTest | ClosedTestResult | None = None,
    alpha: float | None = None,
    measure: str = "RD",
) -> Verdict:
    """Say whether a finished trial is a success, in which baskets, and what that rests on.

    Parameters
    ----------
    trial : Trial
        The counts, with the plan and whatever is known of its looks.
    test : {"pooled", "closed", "design"}, optional
        The primary test. By default it is "design", each basket's own test, if the plan has such
        tests, and otherwise "pooled". This trial's `exact_test` or `closed_test` may stand for it.
    alpha : float, optional
        The one-sided level of the pooled or the closed test. By default it is that of a pooled
        design, and otherwise 0.025. It does not move the levels of the baskets' own tests.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        It sets the weights of the pooled test.

    Returns
    -------
    Verdict
        With `overall`, `baskets` and `conditions`, and `rates()` for a table.

    Raises
    ------
    InputError
        If `alpha` is not below 0.5, or "design" is asked of a plan without such tests.
    TooLargeError
        If the closed test is asked for, and is out of reach.

    References
    ----------
    This project's addition; see "The verdict" in docs/new-trial.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([24, 24], 0.1, ["Lung", "Colon"], look=bl.Look(8, futility=0))
    >>> plan = bl.by_basket_design(design, 0.3, critical=4)
    >>> bl.verdict(bl.Trial([12, 5], [24, 24], 0.1, plan=plan)).baskets
    {'Lung': 'success', 'Colon': 'depends'}

    Five of 24 keep the level only in a basket that obeys its stop, so Colon's first count decides.
    """
    if alpha is None:
        alpha = _pooled_level(trial) or USUAL_ALPHA
    alpha = validate.one_sided_level(alpha, "alpha")
    return judged(trial, test, alpha, measure, partial(within_level, alpha=alpha))


def default_test(trial: Trial) -> str:
    """Name the primary test of a trial for which the user chose none."""
    return DESIGN if isinstance(trial.plan, ByBasket) else POOLED


def _pooled_level(trial: Trial) -> float | None:
    return None if trial.plan is None else trial.plan.form.source.level


def judged(
    trial: Trial, test: Any, alpha: float, measure: str, is_significant: Callable[[Any], Any]
) -> Verdict:
    """Give the verdict, with any comparison of p-values."""
    name, result = _chosen(trial, test, measure)
    if name == DESIGN:
        return _of_design(trial)

    def reading_of(other: Trial) -> _Reading:
        same_test = exact_test(other, weights=result.weights) if name == POOLED else None
        return _reading(other, name, same_test, is_significant)

    passed = _reading(trial, name, result, is_significant)
    as_run = trial.as_run
    is_unsure = bool(trial.assumed_passes)
    other = trial
    ignored = passed
    if is_unsure or (as_run.went_past_binding_look and not as_run.has_counts):
        other = trial.if_stops_ignored()
        ignored = reading_of(other)
    responding = reading_of(trial.if_pending_respond()) if trial.pending else passed

    # The trial comes first, and then each basket that all readings could judge.
    claims = zip(passed.claims, ignored.claims, responding.claims, strict=False)
    if_passed, if_ignored, if_responding = np.array(list(claims)).T
    holds_if_ignored = if_ignored | (not is_unsure)
    overall, *by_basket = outcomes(if_passed, holds_if_ignored, if_responding).tolist()
    baskets = dict(zip(trial.names, by_basket, strict=False))
    on_counts = if_passed & ~holds_if_ignored
    on_pending = if_passed != if_responding

    level_caveats = conditions.of_level(trial, name)
    if overall == SUCCESS:  # it stands on the other reading too
        level_caveats += conditions.of_level(other, name)
    if not is_unsure and np.any(if_passed & ~if_ignored):
        level_caveats.append(conditions.ONLY_DEDUCED)

    sentences = []
    if on_pending.any():
        sentences.append(conditions.pending_wanted(trial, _undecided(trial, on_pending)))
    if on_counts.any():
        sentences.append(conditions.counts_wanted(trial, _undecided(trial, on_counts)))
    sentences += _of_conduct(trial, name, overall, baskets)
    sentences += dict.fromkeys(level_caveats)
    sentences += conditions.other_level(alpha, _pooled_level(trial))
    if name == CLOSED and not by_basket:
        sentences.append("The trial is too large for the closed test to judge single baskets.")

    pvalues = passed.pvalue, ignored.pvalue if is_unsure else None
    awaits = bool(on_pending.any())
    return Verdict(overall, baskets, tuple(sentences), name, alpha, *pvalues, trial, awaits)


def _undecided(trial: Trial, in_doubt: Array) -> list[str]:
    """Name the baskets in doubt, or none if the trial itself is, which comes before them."""
    return [] if in_doubt[0] else list(compress(trial.names, in_doubt[1:]))


def _chosen(trial: Trial, test: Any, measure: str) -> tuple[str, Any]:
    """Name the test, and give its result if that is at hand or is the exact test's."""
    if isinstance(test, ExactTest | ClosedTestResult):
        if test.trial != trial:
            raise InputError("The test is that of another trial; give this trial's, or its name.")
        return POOLED if isinstance(test, ExactTest) else CLOSED, test
    if test is None:
        test = default_test(trial)
    validate.choice(test, "test", (POOLED, CLOSED, DESIGN))
    if test == DESIGN and default_test(trial) != DESIGN:
        raise InputError(
            "test is 'design', but no plan gives the baskets levels or final boundaries. Give such "
            "a plan, or choose 'pooled' or 'closed'."
        )
    return test, exact_test(trial, measure=measure) if test == POOLED else None


class _Reading(NamedTuple):
    """What the pooled or the closed test makes of one reading of the counts."""

    pvalue: float
    claims: list[bool]  # of the trial, and then of each basket if it judges those


def _reading(
    trial: Trial, name: str, result: Any, is_significant: Callable[[Any], Any]
) -> _Reading:
    # A strict pooled boundary can stop a significant result.
    went_on = not (trial.as_run.pooled and trial.dropped.any())
    if name == POOLED:
        return _Reading(result.pvalue, [went_on and is_significant(result.pvalue)])
    try:
        result = result or closed_test(trial)
    except TooLargeError:
        # Where baskets missed their planned sizes, the overall p-value is still within reach.
        if not trial.as_run.resized:
            raise
        pvalue = overall_pvalue(trial)
        return _Reading(pvalue, [is_significant(pvalue)])
    confirmed: Array = is_significant(result.adjusted_pvalues.to_numpy()) & ~trial.dropped
    return _Reading(result.pvalue, [went_on and is_significant(result.pvalue), *confirmed])


def _of_design(trial: Trial) -> Verdict:
    tests = trial.plan.basket_tests(trial)
    by_basket = tests.outcome.tolist()
    overall = next(outcome for outcome in (SUCCESS, DEPENDS, NO_SUCCESS) if outcome in by_basket)
    baskets = dict(zip(trial.names, by_basket, strict=True))

    sentences = []
    in_doubt = tests.outcome == DEPENDS
    if awaited := list(compress(trial.names, in_doubt & ~tests.claimed)):
        sentences.append(conditions.pending_wanted(trial.subset(awaited), awaited))
    if uncounted := list(compress(trial.names, in_doubt & tests.claimed)):
        sentences.append(conditions.own_counts_wanted(trial, uncounted))
    is_raised = trial.as_run.each("missed_size") & (trial.as_run.position > tests.planned_critical)
    is_raised &= tests.outcome == NO_SUCCESS
    sentences += conditions.stricter_boundary(list(compress(trial.names, is_raised)))
    sentences += _of_conduct(trial, DESIGN, overall, baskets)
    sentences += conditions.of_level(trial, DESIGN)
    return Verdict(
        overall, baskets, tuple(sentences), DESIGN, None, None, None, trial, bool(awaited)
    )


def _of_conduct(trial: Trial, test: str, overall: str, baskets: dict[str, str]) -> list[str]:
    """Give the conditions that come before those on a verdict's level."""
    unsuccessful = trial.names if overall == NO_SUCCESS else baskets_with(NO_SUCCESS, baskets)
    return conditions.of_conduct(trial, test) + conditions.of_efficacy_looks(trial, unsuccessful)


def baskets_with(outcome: str, baskets: dict[str, str]) -> list[str]:
    """Name the baskets whose verdict is this outcome."""
    return [name for name, own in baskets.items() if own == outcome]
