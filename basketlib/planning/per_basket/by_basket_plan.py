"""A plan in which each basket has its own test: its errors, and its decisions on a trial."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table
from basketlib.inference.stopping.history import ADDED
from basketlib.inference.stopping.plan import OwnTest, Plan
from basketlib.inference.stopping.sampling import Course, any_of, critical_value
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design, HasDesign
from basketlib.planning.engine.rules import Decisions
from basketlib.planning.per_basket import plan_tables
from basketlib.planning.per_basket.chances import Chances, chances
from basketlib.planning.per_basket.decisions import (
    BasketTests,
    decision_table,
    outcomes,
    sensitivity_table,
)

USUAL_POWER = 0.8


@dataclass(frozen=True, eq=False, repr=False)
class ByBasket(HasDesign, Shown, Record):
    """A design in which each basket has its own size, boundaries and exact test.

    A basket is claimed if it stops as a success, or ends with more than `critical` responders.
    Errors count on binding stops alone, while power and expected size take every stop as obeyed.
    It is accepted wherever a `design` is, and as a trial's `plan`. Each array has a value for
    every basket.

    Attributes
    ----------
    design : Design
        The sizes, null rates and looks.
    critical : ndarray
        The final boundary: the most responders with which a basket fails at its planned size.
    level : ndarray
        The one-sided level that a basket is allowed.
    size : ndarray
        Its type I error, which is within that level.
    true_rate : ndarray
        The rate at which `power` holds.
    power : ndarray
        The probability that it is claimed at that rate.
    expected_size : ndarray
        Its expected number of patients at the null rate.
    early_stop : ndarray
        The probability that it stops at a look, at the null rate.
    family_wise_error : float
        The probability of any false claim at the null rates. No other rates make it greater.
    family_wise_error_if_ignored : float
        The same if no stop for futility is obeyed, and the final boundaries stay.
    notes : tuple of str
        What a reader should know, such as that a final boundary is stricter than its level needs.
    criterion : str or float
        That of the search for Simon's designs, or "BOP2". It is "" for your own boundaries, and
        for a plan that was read from a file.
    tuning : tuple of (float, float)
        Each basket's λ and γ, from the search for BOP2. It is empty otherwise.
    has_true_rate : bool
        False if no true rate was given. `true_rate` is then the least whole percentage at which
        the power reaches 80%.
    search_was_cut_short : bool
        Whether the search for some basket's Simon design ended at `max_patients`, so that a larger
        design may have a lower expected size.

    References
    ----------
    This project's addition; see docs/by-basket.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.simon_by_basket(0.1, 0.3, ["a", "b"], alpha=0.1)
    >>> plan.size.round(3).tolist(), round(plan.family_wise_error, 3)
    ([0.047, 0.047], 0.092)

    Each basket keeps its 5%, and so the trial keeps its 10%.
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
    criterion: str | float = ""
    tuning: tuple[tuple[float, float], ...] = ()
    has_true_rate: bool = True
    search_was_cut_short: bool = False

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
        """Complete a design with the least final boundaries that keep the level.

        `at_least` is a floor under them. `critical` gives them outright, and their errors are then
        the levels.
        """
        if design.rules:
            design.refuse_look("A design by basket")
        level = validate.rates(level, "level", design.names)
        if critical is None:
            asked = list(map(least_critical, design.sampling.courses, design.null_rate, level))
        else:
            asked = validate.counts(critical, "critical", design.names, 0, for_all=True).tolist()

        final = np.maximum(asked, at_least)
        for k, name in enumerate(design.names):
            least = _checked_critical(design, k, asked[k])
            final[k] = _checked_critical(design, k, max(final[k], least))
            if final[k] > least:
                notes += (
                    f"The plan asks for {final[k] + 1} responders in {words.basket(name)}, where "
                    f"{least + 1} would keep its level. That boundary applies at the planned size, "
                    "and the level at any other.",
                )
        if true_rate is None:
            rates = np.array(
                list(map(_detectable_rate, design.obeyed.courses, design.null_rate, final))
            )
        else:
            rates = design.true_rates(true_rate)

        size = chances(design.sampling, design.null_rate, final).success
        if_null = chances(design.obeyed, design.null_rate, final)
        if_active = chances(design.obeyed, rates, final)
        return cls(
            design=design,
            critical=read_only(final),
            level=level if critical is None else size,
            size=size,
            true_rate=rates,
            power=if_active.success,
            expected_size=if_null.expected_size,
            early_stop=if_null.early_stop,
            family_wise_error=any_of(size),
            notes=notes,
            has_true_rate=true_rate is not None,
        )

    @cached_property
    def form(self) -> Plan:
        is_given = (self.level != self.size).tolist()
        tests = map(OwnTest, self.level.tolist(), self.critical.tolist(), is_given)
        return replace(self.design.form, own_tests=tuple(tests))

    def with_true_rate(self, true_rate: Any) -> Self:
        """Give the same plan, with its power at other true rates.

        Parameters
        ----------
        true_rate : float or sequence of float
            One response rate for all baskets, or one for each.
        """
        rates = self.design.true_rates(true_rate)
        power = self.at(rates).success
        return replace(self, true_rate=rates, power=power, has_true_rate=True)

    # Before the trial.

    def table(self) -> Table:
        """Give the boundaries: a row for each basket, or for each analysis if there are several."""
        return plan_tables.boundary_table(self.design, self.critical, self.notes)

    def at(self, true_rate: Any, *, obeyed: bool = True) -> Chances:
        """Compute what each basket's test does at these true rates.

        Parameters
        ----------
        true_rate : float or sequence of float
            One response rate for all baskets, or one for each.
        obeyed : bool, default True
            If False, no basket stops for futility, and the final boundaries stay.

        Returns
        -------
        Chances
            A named tuple of arrays with a value for each basket: the probability of `success`,
            the `expected_size`, and the probability of an `early_stop`.

        Examples
        --------
        >>> import basketlib as bl
        >>> bl.simon_by_basket(0.1, 0.3, alpha=0.05).at(0.2).success.round(2).tolist()
        [0.43]

        Half the planned effect is found less than half the time.
        """
        obeyed = validate.switch(obeyed, "obeyed")
        sampling = self.design.obeyed if obeyed else self.design.ignored
        return chances(sampling, self.design.true_rates(true_rate), self.critical)

    @property
    def family_wise_error_if_ignored(self) -> float:
        """The error if no stop for futility is obeyed, and the final boundaries stay."""
        return any_of(self.at(self.null_rate, obeyed=False).success)

    def error_bound(self, added: int = 0) -> float:
        """Bound the family-wise error, at whatever sizes the baskets end."""
        return self.form.error_bound(added)

    def basket_errors(self) -> Table:
        """Tabulate each basket's type I error, power and expected size.

        Returns
        -------
        DataFrame
            A row for each basket. The columns stand under "Stops obeyed" and "Stops ignored", or
            under "As planned" if there is no stop for futility.

        Examples
        --------
        >>> import basketlib as bl
        >>> errors = bl.simon_by_basket(0.1, 0.3, alpha=0.05).basket_errors()
        >>> errors["Stops ignored", "Type I error"].round(3).tolist()
        [0.064]

        This design keeps its 5% only by counting on the stop.
        """
        return plan_tables.basket_errors(self.design, self.critical, self.true_rate)

    def trial_errors(self, alpha: float = 0.025) -> Table:
        """Tabulate the whole trial's family-wise error and expected size, and the closed test.

        Parameters
        ----------
        alpha : float, default 0.025
            The one-sided level of the closed test.

        Returns
        -------
        DataFrame
            Rows for "Stops obeyed" and "Stops ignored", or one for "As planned" if there is no
            stop for futility. The closed test's columns are the type I error and the power of its
            overall p-value. Its power with one basket active is given for 2 to 20 baskets.

        Examples
        --------
        >>> import basketlib as bl
        >>> errors = bl.simon_by_basket(0.1, 0.3, ["a", "b"], alpha=0.1).trial_errors(0.1)
        >>> errors["Expected patients", "All null"].round(1).tolist()
        [30.0, 58.0]

        The stops spare 28 patients on average if no basket is active.
        """
        alpha = validate.proportion(alpha, "alpha")
        return plan_tables.trial_errors(self.design, self.critical, self.true_rate, alpha)

    def characteristics(self, scenarios: pd.DataFrame) -> Table:
        """Tabulate the claims and the expected size in each scenario, with every stop obeyed.

        The baskets are independent, so this is exact and quick for any number of them.

        Parameters
        ----------
        scenarios : DataFrame
            A row of true rates for each scenario, as `scenarios` gives.

        Returns
        -------
        DataFrame
            A row for each scenario: the probability of each basket's claim, the family-wise error
            and the expected number of patients.

        Examples
        --------
        >>> import basketlib as bl
        >>> plan = bl.simon_by_basket(0.1, 0.3, ["a", "b"], alpha=0.1)
        >>> table = plan.characteristics(bl.scenarios(plan, 0.3))
        >>> table.loc["Only a", "Claim for"].round(2).tolist()
        [0.81, 0.05]

        The active basket is found, and lends nothing to the other.
        """
        return plan_tables.claims_by_scenario(self.design, self.critical, scenarios)

    def rule(self, responders: Array, design: Design) -> Decisions:
        """Apply the final boundaries, as a rule for `operating_characteristics` of this design.

        Parameters
        ----------
        responders : ndarray
            A row for each outcome, and a column for each basket.
        design : Design
            The design at the sizes that were reached.

        Returns
        -------
        Decisions
            The observed rates as the estimates, and the claims.

        Examples
        --------
        >>> import basketlib as bl
        >>> plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05)
        >>> bl.operating_characteristics(plan, 0.3, plan.rule).reject.round(3).tolist()
        [0.805]

        That is the plan's own `power`.
        """
        return Decisions(responders / design.patients, responders > self.critical)

    # After the trial.

    def basket_tests(self, trial: Trial) -> BasketTests:
        """Test each basket of a finished trial, against the plan's null rate.

        Where a basket ended at another size than planned, its level sets its boundary.
        """
        trial = self._under_this_plan(trial)
        places = trial.places
        null_rate = trial.planned_null_rate
        level = np.where(places == ADDED, self.level.min(), self.level[places])
        planned_critical = self.critical[places]
        critical = planned_critical.copy()
        if_ignored = np.zeros_like(critical)  # the boundary if a stop may have been ignored
        for k, history in enumerate(trial.as_run.histories):
            # A basket's own test rests on its own looks alone.
            if history.may_have_ignored_a_stop:
                if_ignored[k] = least_critical(history.not_binding.course, null_rate[k], level[k])
            if history.missed_size or places[k] == ADDED:
                critical[k] = least_critical(history.course, null_rate[k], level[k])
        position = trial.as_run.position
        claimed = (position > critical) & ~trial.dropped
        if_responding = claimed
        if trial.pending:
            if_responding = self.basket_tests(trial.if_pending_respond()).claimed
        return BasketTests(
            level=level,
            critical=critical,
            planned_critical=planned_critical,
            pvalue=trial.sampling.pvalues(position, null_rate),
            claimed=claimed,
            outcome=outcomes(claimed, position > if_ignored, if_responding),
        )

    def confirmed(self, trial: Trial) -> list[str]:
        """Name the baskets that this design claims, at its own null rates.

        A look that has no count is taken as passed. `verdict` says whether that matters.

        Parameters
        ----------
        trial : Trial
            The trial. It is analysed under this plan, whichever it has.

        Returns
        -------
        list of str
            The names, in the trial's order.

        Examples
        --------
        >>> import basketlib as bl
        >>> plan = bl.simon_by_basket(0.1, 0.3, ["a", "b"], alpha=0.1)
        >>> plan.confirmed(bl.Trial([6, 1], [29, 10], 0.1, plan=plan))
        ['a']

        Six of 29 cross the final boundary of five, and one of ten was a stop for futility.
        """
        claimed = self.basket_tests(trial).claimed
        return [name for name, is_claimed in zip(trial.names, claimed, strict=True) if is_claimed]

    def decisions(self, trial: Trial, *, confidence_level: float = 0.95) -> Table:
        """Tabulate the primary analysis: each basket's plan, history, test and decision.

        Parameters
        ----------
        trial : Trial
            The trial. It is analysed under this plan, whichever it has.
        confidence_level : float, default 0.95
            That of the limits for each rate. They do not allow for the number of baskets, and do
            not decide.

        Returns
        -------
        DataFrame
            A row for each basket: "Plan", "What happened", "Boundary applied", `pvalue`,
            `unbiased_rate` with its limits `low` and `high`, and the "Decision" of `verdict`.

        References
        ----------
        This project's addition; see docs/interim.md.

        Examples
        --------
        >>> import basketlib as bl
        >>> plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05)
        >>> plan.decisions(bl.Trial([7], [35], 0.1))["Boundary applied"].tolist()
        ['Success if ≥ 7 of 35, recomputed']

        The basket ran over its planned 29 patients, so its level set a new boundary.
        """
        trial = self._under_this_plan(trial)
        return decision_table(trial, self.basket_tests(trial), confidence_level)

    def sensitivity(self, trial: Trial) -> Table:
        """Tabulate the null rates and the responders at which each decision would change.

        Parameters
        ----------
        trial : Trial
            The trial. It is analysed under this plan, whichever it has.

        Returns
        -------
        DataFrame
            A row for each basket: its decision and null rate, the highest null rate at which it
            is significant, and the change in responders that would cross its boundary.

        Examples
        --------
        >>> import basketlib as bl
        >>> plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05)
        >>> plan.sensitivity(bl.Trial([6], [29], 0.1))["The decision would change with"].tolist()
        ['1 fewer']

        This success rests on a single responder.
        """
        trial = self._under_this_plan(trial)
        return sensitivity_table(trial, self.basket_tests(trial))

    def _under_this_plan(self, trial: Trial) -> Trial:
        return trial if trial.plan is self else trial.with_plan(self)


def least_critical(course: Course, null_rate: float, level: float) -> int:
    """Find the least position that is exceeded with a probability within the level."""
    return critical_value(course.pmf(null_rate), level)


def _checked_critical(design: Design, k: int, critical: int) -> int:
    """Make a final boundary claim every stop as a success, and no stop for futility.

    One that is too low is raised. One that is too high is refused, as lowering it raises the error.
    """
    name = design.names[k]
    patients = design.baskets[k].patients
    lowest = 0  # of the positions of a basket that passes every look
    highest = patients
    for stage in design.boundaries[k].stages:
        fewest, most = stage.passing
        lowest = max(lowest, fewest)
        highest = min(highest, most + patients - stage.patients)

    if highest < patients and critical > highest:
        spent = design.sampling.courses[k].tails(design.null_rate[k])[highest + 1]
        raise InputError(
            f"Basket {name!r}: its efficacy boundaries alone have a type I error of "
            f"{words.level(spent)}, which its level or its final boundary does not allow. Raise "
            "them, or give it a higher level."
        )
    critical = max(critical, lowest - 1)
    if critical >= patients:
        raise InputError(
            f"Basket {name!r} could never be claimed: it needs "
            f"{words.among(critical + 1, patients)}. Give it more patients, or a higher level."
        )
    return critical


def _detectable_rate(course: Course, null_rate: float, critical: int) -> float:
    """Find the least whole percentage above the null rate at which the power is the usual one."""
    for percent in range(int(100 * null_rate) + 1, 100):
        rate = percent / 100
        power = course.tails(rate)[critical + 1]
        if rate > null_rate and power >= USUAL_POWER:
            return rate
    return 1.0
