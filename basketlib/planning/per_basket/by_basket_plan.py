"""A plan in which each basket has its own test: its errors, and its verdicts on a trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table
from basketlib.inference.stopping.as_run import ADDED, AsRun
from basketlib.inference.stopping.sampling import Course
from basketlib.inference.trial import Trial
from basketlib.method.weighted_sum import upper_tails, within_level
from basketlib.planning.design import Design, HasDesign, null_baskets
from basketlib.planning.engine.rules import Decisions
from basketlib.planning.per_basket import plan_tables
from basketlib.planning.per_basket.chances import Chances, any_of, chances
from basketlib.planning.per_basket.decisions import Verdicts, decision_table, sensitivity_table

USUAL_POWER = 0.8


@dataclass(frozen=True, eq=False, repr=False)
class ByBasket(HasDesign, Shown, Record):
    """A basket is claimed if it stops as a success, or ends with more than `critical` responders.

    `level` is the one-sided level allowed to each basket, and `size` its true one. `expected_size`,
    `early_stop` and `family_wise_error` hold at the null rates; no other rates make that error
    greater. `power` is at `true_rate`. Errors count on binding stops alone, while power and
    expected size take every stop as obeyed.
    """

    design: Design
    critical: Array
    level: Array
    size: Array
    true_rate: Array
    power: Array
    expected_size: Array
    early_stop: Array
    family_wise_error: float
    notes: tuple[str, ...]
    criterion: str | float = ""  # by which it was found, if it was
    tuning: tuple[tuple[float, float], ...] = ()  # BOP2's λ and γ
    has_true_rate: bool = True  # or else one was found for it
    search_was_cut_short: bool = False  # by max_patients, so a larger design may be better

    KEYS = (
        "design",
        "critical",
        "level",
        "size",
        "true_rate",
        "power",
        "expected_size",
        "early_stop",
        "family_wise_error",
        "notes",
    )

    @classmethod
    def of(
        cls,
        design: Design,
        true_rate: Any,
        level: Any,
        *,
        critical: Any = None,
        at_least: Any = 0,
        notes: tuple[str, ...] = (),
    ) -> Self:
        """The least final boundaries, from `at_least` on, that keep the level.

        `critical` gives them outright, and their errors are then the levels.
        Without a `true_rate`, each basket gets the least whole percentage with 80% power.
        """
        if design.rules:
            design.refuse_look("A design by basket")
        names, level = design.names, validate.rates(level, "level", design.names)
        if critical is None:
            plans = zip(design.sampling.courses, design.null_rate, level, strict=True)
            least = _checked_criticals(design, [least_critical(*plan) for plan in plans])
            ends = _checked_criticals(design, np.maximum(least, at_least).tolist())
            notes = (*notes, *_stricter_than_level(names, ends, least))
        else:
            given = validate.counts(critical, "critical", names, 0, for_all=True)
            ends = _checked_criticals(design, given.tolist())
        size = chances(design.sampling, design.null_rate, ends).success
        if true_rate is None:
            rates = np.array(list(map(_detectable, design.obeyed.courses, design.null_rate, ends)))
        else:
            rates = design.true_rates(true_rate)
        _, expected_size, early_stop = chances(design.obeyed, design.null_rate, ends)
        return cls(
            design=design,
            critical=read_only(ends),
            level=level if critical is None else size,
            size=size,
            true_rate=rates,
            power=chances(design.obeyed, rates, ends).success,
            expected_size=expected_size,
            early_stop=early_stop,
            family_wise_error=any_of(size),
            notes=notes,
            has_true_rate=true_rate is not None,
        )

    def with_true_rate(self, true_rate: Any) -> Self:
        """The same plan, with its power at other true rates."""
        rates = self.design.true_rates(true_rate)
        power = self.at(rates).success
        return replace(self, true_rate=rates, power=power, has_true_rate=True)

    @property
    def family_wise_error_if_ignored(self) -> float:
        """The error if no stop for futility is obeyed, and the final boundaries stay."""
        return any_of(self.at(self.null_rate, obeyed=False).success)

    def at(self, true_rate: Any, *, obeyed: bool = True) -> Chances:
        """Each basket's probability of `success`, `expected_size` and `early_stop` at these rates.

        Unless `obeyed`, no basket stops for futility, and the final boundaries stay.
        """
        sampling = self.design.obeyed if validate.switch(obeyed, "obeyed") else self.design.ignored
        return chances(sampling, self.design.true_rates(true_rate), self.critical)

    def basket_errors(self) -> Table:
        """Each basket's type I error, power and expected size, with stops obeyed and ignored."""
        return plan_tables.basket_errors(self.design, self.critical, self.true_rate)

    def trial_errors(self, alpha: float = 0.025) -> Table:
        """The same for the whole trial, with the closed test at the one-sided level `alpha`."""
        level = validate.proportion(alpha, "alpha")
        return plan_tables.trial_errors(self.design, self.critical, self.true_rate, level)

    def error_bound(self, added: int = 0) -> float:
        """The family-wise error at most, at any sizes. Added baskets have the least level."""
        return any_of(np.append(self.level, [self.level.min()] * added))

    def table(self) -> Table:
        return plan_tables.boundary_table(self.design, self.critical, self.notes)

    def as_run(self, trial: Trial) -> AsRun:
        as_run = super().as_run(trial)
        if added := as_run.places.count(ADDED):
            rise = (
                f"A basket that is not in the plan is tested at {words.level(self.level.min())}, "
                "the plan's least level. That raises the design's bound on the family-wise error "
                f"from {words.upper_bound(self.error_bound())} "
                f"to {words.upper_bound(self.error_bound(added))}."
            )
            as_run = replace(as_run, changes=(*as_run.changes, rise))
        return as_run

    def _under_this_plan(self, trial: Trial) -> Trial:
        return trial if trial.plan is self else trial.with_plan(self)

    def verdicts(self, trial: Trial) -> Verdicts:
        """Each basket's test. Where it ended at another size, its level sets its boundary."""
        trial = self._under_this_plan(trial)
        places, null_rate = trial.places, trial.planned_null_rate
        level = np.where(places == ADDED, self.level.min(), self.level[places])
        critical = self.critical[places]
        for k, history in enumerate(trial.as_run.histories):
            if history.missed_size or places[k] == ADDED:
                critical[k] = least_critical(history.course, null_rate[k], level[k])
        position = trial.as_run.position
        pvalues = trial.sampling.pvalues(position, null_rate)
        claimed = (position > critical) & ~trial.dropped
        return Verdicts(level, critical, self.critical[places], pvalues, claimed)

    def decisions(self, trial: Trial, *, confidence_level: float = 0.95) -> Table:
        """The primary analysis: each basket's plan, history, boundary, test, rate and decision."""
        trial = self._under_this_plan(trial)
        return decision_table(trial, self.verdicts(trial), confidence_level)

    def sensitivity(self, trial: Trial) -> Table:
        """The null rates and the responders at which each basket's decision would change."""
        trial = self._under_this_plan(trial)
        return sensitivity_table(trial, self.verdicts(trial))

    def confirmed(self, trial: Trial) -> list[str]:
        """The baskets that this design claims, at its own null rates."""
        claimed = self.verdicts(trial).claimed
        return [name for name, is_claimed in zip(trial.names, claimed, strict=True) if is_claimed]

    def rule(self, responders: Array, design: Design) -> Decisions:
        """The final boundaries as a rule, for `operating_characteristics` of this design."""
        return Decisions(responders / design.patients, responders > self.critical)

    def characteristics(self, scenarios: pd.DataFrame) -> Table:
        """Claims and expected size in each scenario. Independent baskets need no joint outcomes."""
        design, rows = self.design, []
        for _, scenario in scenarios.iterrows():
            rates = design.true_rates(scenario)
            claim, sizes, _ = chances(design.obeyed, rates, self.critical)
            rows.append([*claim, any_of(claim[null_baskets(design, rates)]), sizes.sum()])
        columns = [("Claim for", name) for name in self.names]
        columns += [("Trial", "Family-wise error"), ("Trial", "Expected patients")]
        frame = pd.DataFrame(
            rows, scenarios.index, pd.MultiIndex.from_tuples(columns, names=[None, "basket"])
        )
        return Table.of(
            frame, "The probability of each claim, by scenario.", {None: ".1%", columns[-1]: ".1f"}
        )


def least_critical(course: Course, null_rate: float, level: float) -> int:
    """The least position that is exceeded with a probability within the level."""
    return int(within_level(upper_tails(course.pmf(null_rate)), level).argmax()) - 1


def _checked_critical(design: Design, k: int, critical: int) -> int:
    """A final boundary that claims every stop as a success, and no stop for futility."""
    name, (patients, boundaries, _) = design.names[k], design.baskets[k]
    stages = boundaries.stages
    highest = min([patients, *(s.passing[1] + patients - s.patients for s in stages)])
    if highest < patients and critical > highest:
        spent = design.sampling.pmf(k, design.null_rate[k])[highest + 1 :].sum()
        raise InputError(
            f"Basket {name!r}: its efficacy boundaries alone have a type I error of "
            f"{words.level(spent)}, which its level or its final boundary does not allow. Raise "
            "them, or give it a higher level."
        )
    critical = max([critical, *(stage.passing[0] - 1 for stage in stages)])
    if critical >= patients:
        raise InputError(
            f"Basket {name!r} could never be claimed: it needs more than {critical} responders "
            f"among {patients} patients. Give it more patients, or a higher level."
        )
    return critical


def _checked_criticals(design: Design, critical: list[int]) -> Array:
    return np.array([_checked_critical(design, k, end) for k, end in enumerate(critical)])


def _stricter_than_level(names: Sequence[str], critical: Array, least: Array) -> list[str]:
    """Where a p-value can be within the level, and the basket still fail."""
    return [
        f"The plan asks for {critical[k] + 1} responders in {words.basket(names[k])}, where "
        f"{least[k] + 1} would keep its level. That boundary applies at the planned size, and the "
        "level at any other."
        for k in np.flatnonzero(critical > least).tolist()
    ]


def _detectable(course: Course, null_rate: float, critical: int) -> float:
    rates = (percent / 100 for percent in range(int(100 * null_rate) + 1, 100))
    enough = (p for p in rates if course.pmf(p)[critical + 1 :].sum() >= USUAL_POWER)
    return next((rate for rate in enough if rate > null_rate), 1.0)
