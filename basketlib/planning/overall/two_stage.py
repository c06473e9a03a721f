"""A trial that may stop for futility: its error rates, its p-value, and changes of accrual.

Throughout, `sizes` has a row for the first stage and one for the whole trial, and a column for
each basket.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.stopping.matching import are_only_numbered
from basketlib.inference.stopping.plan import Plan, Source
from basketlib.inference.stopping.sampling import critical_value
from basketlib.inference.trial import Trial
from basketlib.method.weighted_sum import total_pmf
from basketlib.planning.design import Design, HasDesign, design_of
from basketlib.planning.question import Question


@dataclass(frozen=True, eq=False, repr=False)
class TwoStage(HasDesign, Shown, Record):
    """A design of two stages that counts the responders of all baskets together.

    The trial stops if at most `futility` patients of `first_stage` respond. Otherwise it goes on
    to `total`, and rejects if more than `critical` of all respond. The stop is binding. It is
    accepted wherever a `design` is, and as a trial's `plan`.

    Attributes
    ----------
    first_stage, total : Design
        The baskets' sizes at the look, and in all. A basket with no patients is not listed.
    futility : int
        The most responders at the look with which the trial stops; -1 is never.
    critical : int
        The most responders in all with which the test does not reject.
    expected_size : float
        The expected number of patients under the null rates.
    early_stop : float
        The probability of stopping at the look under the null rates.
    size : float
        The one-sided type I error.
    power : float
        The probability of going on and rejecting, at the true rates that were planned for.
    notes : tuple of str
        What a reader should know, such as that the search was cut short.
    design : Design
        The same plan as a `Design`, whose look keeps all baskets or none.
    question : Question
        The rates, shares, level and power that were asked for.
    sizes : ndarray
        A row for the look and one for the end, with a column for every basket, even an empty one.
    planned_loss : float
        The probability that the original plan stops at the look under the true rates.
    criterion : str or float
        That of the search. It is "" for a design that was recomputed or read from a file.
    search_was_cut_short : bool
        Whether the search ended at `max_patients`, so that a larger design may have a lower
        expected size.

    References
    ----------
    This project's addition; see "Two stages" in docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> plan = bl.two_stage_design(0.1, 0.3, alpha=0.05)
    >>> round(plan.early_stop, 2), round(plan.expected_size, 1)
    (0.74, 15.0)

    An inactive treatment is stopped three times in four, and given to 15 patients on average.
    """

    first_stage: Design
    total: Design
    futility: int
    critical: int
    expected_size: float
    early_stop: float
    size: float
    power: float
    notes: tuple[str, ...]
    question: Question
    sizes: Array
    planned_loss: float
    criterion: str | float = ""
    source: Source = field(default_factory=Source)
    search_was_cut_short: bool = False

    KEYS = (
        "first_stage",
        "total",
        "futility",
        "critical",
        "expected_size",
        "early_stop",
        "size",
        "power",
        "notes",
    )

    @classmethod
    def of(
        cls,
        question: Question,
        sizes: Array,
        futility: int,
        notes: tuple[str, ...] = (),
        planned_loss: float | None = None,
    ) -> Self:
        """Complete a design with the least critical value that keeps the level."""
        form = Plan.of_two_stages(question.names, question.null_rate, sizes, futility, Source())
        critical = form.pooled_critical(question.alpha)
        if_null = form.obeyed.total_pmf(question.null_rate)
        if_active = form.obeyed.total_pmf(question.true_rate)
        early_stop = _chance(if_null[: futility + 1])
        if planned_loss is None:
            planned_loss = _chance(if_active[: futility + 1])
        return cls(
            first_stage=_without_empty_baskets(question, sizes[0]),
            total=_without_empty_baskets(question, sizes[1]),
            futility=futility,
            critical=critical,
            expected_size=float(sizes.sum(axis=1) @ [early_stop, 1 - early_stop]),
            early_stop=early_stop,
            size=_chance(if_null[critical + 1 :]),
            power=_chance(if_active[critical + 1 :]),
            notes=notes,
            question=question,
            sizes=read_only(sizes),
            planned_loss=planned_loss,
        )

    @cached_property
    def form(self) -> Plan:
        question = self.question
        source = self.source._replace(level=question.alpha)
        return Plan.of_two_stages(
            question.names, question.null_rate, self.sizes, self.futility, source
        )

    @property
    def design(self) -> Design:  # type: ignore[override]
        """The plan as a Design, whose look keeps all baskets or none."""
        return self.total if self.futility < 0 else design_of(self.form)

    def table(self) -> Table:
        """Give the boundaries and the error rates in one row."""
        row = {
            "Interim analysis after": int(self.first_stage.patients.sum()),
            "Stop if responders ≤": self.futility if self.futility >= 0 else "never",
            "Patients in all": int(self.total.patients.sum()),
            "Success if responders >": self.critical,
            "Expected size if null": self.expected_size,
            "Early stop if null": self.early_stop,
            "Type I error": self.size,
            "Power": self.power,
        }
        caption = "A design of two stages, with responders counted over all baskets."
        formats = {None: ".1%", "Expected size if null": ".1f", "Type I error": ".2%"}
        return Table.of(one_row(row), caption, formats, warnings=self.notes)

    def power_at(self, true_rate: Any) -> float:
        """Compute the power at other true rates.

        Parameters
        ----------
        true_rate : float or sequence of float
            One response rate for all baskets, or one for each.

        Returns
        -------
        float
            The probability of going on and rejecting.

        Examples
        --------
        >>> import basketlib as bl
        >>> round(bl.two_stage_design(0.1, 0.3, alpha=0.05).power_at(0.2), 2)
        0.43

        Half the planned effect is found less than half the time.
        """
        return _chance(self._totals(true_rate)[self.critical + 1 :])

    def early_stop_at(self, true_rate: Any) -> float:
        """Compute the probability of stopping at the look, at other true rates.

        Parameters
        ----------
        true_rate : float or sequence of float
            One response rate for all baskets, or one for each.

        Returns
        -------
        float
            The probability of at most `futility` responders in the first stage.

        Examples
        --------
        >>> import basketlib as bl
        >>> round(bl.two_stage_design(0.1, 0.3, alpha=0.05).early_stop_at(0.3), 2)
        0.15

        The look gives up 15% of the trials in which the treatment works as hoped.
        """
        return _chance(self._totals(true_rate)[: self.futility + 1])

    def recompute(self, first_stage: Any, total: Any = None) -> Self:
        """Find both boundaries anew for the basket sizes that were enrolled, at the same level.

        The futility boundary depends on `first_stage` alone, so it can be fixed at the look, when
        `total` is not yet known. At the planned sizes it stays. At others it gives up as nearly as
        possible the power that the plan did, and stops no result that is significant by itself.
        The level holds if accrual does not depend on the responses; the power may change.

        Parameters
        ----------
        first_stage : sequence of int, Design or Trial
            Each basket's patients at the look. A basket may have none.
        total : sequence of int, Design or Trial, optional
            Each basket's patients in all. By default it is the planned size, or the first stage
            where that is larger.

        Returns
        -------
        TwoStage
            The design for those sizes.

        Raises
        ------
        InputError
            If the first stage is empty, or a basket has more patients in it than in all.

        References
        ----------
        This project's addition; see "Two stages" in docs/planning.md.

        Examples
        --------
        >>> import basketlib as bl
        >>> plan = bl.two_stage_design(0.1, 0.3, alpha=0.05)
        >>> enrolled = plan.recompute([14], [35])
        >>> enrolled.futility, enrolled.critical
        (2, 6)

        With 14 and 35 patients in place of 10 and 29, both boundaries rise by one.
        """
        if first_stage is None:
            raise InputError("The basket sizes at the look are missing; give them with the total.")
        first = self._basket_sizes(first_stage, "first_stage")
        if total is None:
            total = np.maximum(first, self.sizes[1])
        else:
            total = self._basket_sizes(total, "total")
        _check_stages(self.names, first, total)

        futility = self.futility
        if np.any(first != self.sizes[0]):
            futility = _nearest_futility(self.question, first, self.planned_loss)
        notes = []
        if futility < 0:
            notes.append("With this first stage, no result stops the trial for futility.")
        empty = [name for name, patients in zip(self.names, first, strict=True) if patients == 0]
        if empty:
            notes.append(f"A stage does not list a basket with no patients: {', '.join(empty)}.")
        sizes = np.array([first, total])
        return self.of(self.question, sizes, futility, tuple(notes), self.planned_loss)

    def pvalue(self, first_responders: int, total_responders: int | None = None) -> float:
        """Compute the one-sided p-value by the stage-wise order.

        In that order any trial that goes on ranks above any that stops. With X responders at the
        look and T in all, it is P(X ≥ x) for a trial that stopped, and P(X > `futility` and T ≥ t)
        for one that went on.

        Parameters
        ----------
        first_responders : int
            The responders at the look, in all baskets together.
        total_responders : int, optional
            Those at the end, including the first stage. Leave it out if the trial stopped.

        Returns
        -------
        float
            The p-value. After a passed look, it is at most the level exactly when the design
            rejects.

        Raises
        ------
        InputError
            If the counts cannot occur under the design.

        References
        ----------
        This project's addition; see "Two stages" in docs/planning.md.

        Examples
        --------
        >>> import basketlib as bl
        >>> round(bl.two_stage_design(0.1, 0.3, alpha=0.05).pvalue(2, 6), 4)
        0.0471

        Two responders at the look and six in all are just significant at 5%.
        """
        patients_at_look, patients_in_all = self.sizes.sum(axis=1).tolist()
        first = validate.whole_number(first_responders, "first_responders", 0, patients_at_look)
        if first <= self.futility:
            if total_responders not in (None, first):
                raise InputError(
                    f"With {words.count(first, 'responder')} at the look the trial stops; "
                    "leave out total_responders."
                )
            return _chance(self._totals(self.null_rate)[first:])
        if total_responders is None:
            raise InputError(
                f"With {words.count(first, 'responder')} at the look the trial goes on; give "
                "total_responders."
            )
        most = first + patients_in_all - patients_at_look
        total = validate.whole_number(total_responders, "total_responders", first, most)
        return _chance(self._totals(self.null_rate)[total:])

    def _totals(self, true_rate: Any) -> Array:
        """Give the distribution of the responders with which the trial ends, at either stage."""
        rates = validate.rates(true_rate, "true_rate", self.names, ends=True)
        return self.form.obeyed.total_pmf(rates)

    def _basket_sizes(self, given: Any, what: str) -> Array:
        """Take a size for each basket from numbers, a design, a search's result or a trial."""
        given = getattr(given, "design", given)
        if isinstance(given, Design):
            given.refuse_look("A pooled design", "its sizes alone")
        if isinstance(given, Design | Trial):
            if are_only_numbered(given.names) or are_only_numbered(self.names):
                given = given.patients
            else:
                given = pd.Series(given.patients, list(given.names))  # to be paired by name
        return validate.counts(given, what, self.names, least=0)


def _chance(of_outcomes: Array) -> float:
    return min(float(of_outcomes.sum()), 1.0)


def _nearest_futility(question: Question, first: Array, planned_loss: float) -> int:
    """Find the boundary whose chance of a stop at the true rates is nearest to the plan's."""
    # It must not stop a result that is significant by itself, nor every result.
    not_significant = critical_value(total_pmf(first, question.null_rate), question.alpha)
    boundaries = np.arange(-1, min(not_significant + 1, first.sum()))  # -1 never stops
    chance_of_stop = np.append(0, np.cumsum(total_pmf(first, question.true_rate)))
    distance = np.abs(chance_of_stop[boundaries + 1] - planned_loss)
    return int(boundaries[distance == distance.min()].max())


def _without_empty_baskets(question: Question, patients: Array) -> Design:
    has_patients = patients > 0
    names = np.array(question.names)[has_patients]
    return Design(patients[has_patients], question.null_rate[has_patients], names)


def _check_stages(names: tuple[str, ...], first: Array, total: Array) -> None:
    if not first.any():
        raise InputError("The first stage has no patients; give the sizes at the look.")
    for name, at_look, in_all in zip(names, first, total, strict=True):
        if in_all < at_look:
            raise InputError(
                f"Basket {name!r} has {at_look} patients in the first stage but {in_all} in all; "
                "the total includes the first stage."
            )
