"""A trial that may stop for futility: its error rates, its p-value, and changes of accrual."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from basketlib._core import validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.sampling import PooledLook
from basketlib.inference.trial import Trial
from basketlib.method.weighted_sum import convolve, total_pmf, upper_tails, within_level
from basketlib.planning.design import Design
from basketlib.planning.look import Look, PooledFutility
from basketlib.planning.matching import Source, is_named, pooled
from basketlib.planning.question import Question


def _reaches(sizes: Array, rate: Array, futility: int) -> Array:
    """Entry t is the probability that the trial goes on and ends with t responders or more."""
    first = total_pmf(sizes[0], rate)
    first[: futility + 1] = 0
    return np.minimum(upper_tails(convolve(first, total_pmf(sizes[1] - sizes[0], rate))), 1)


def _stops(sizes: Array, rate: Array, futility: int) -> float:
    return float(total_pmf(sizes[0], rate)[: futility + 1].sum())


@dataclass(frozen=True, eq=False, repr=False)
class TwoStage(Shown, Record):
    """Stop if at most `futility` patients of `first_stage` respond. Otherwise go on to `total`,
    and reject if more than `critical` of all respond.

    `expected_size`, `early_stop` and `size` hold under the null rates.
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
    sizes: Array  # first stage and total, with any empty baskets
    planned_loss: float  # the power that the plan gives up at the look
    criterion: str | float = ""  # by which it was found, if it was
    source: Source = field(default_factory=Source)
    search_was_cut_short: bool = False  # by max_patients, so a larger design may be better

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
        notes: tuple[str, ...],
        planned_loss: float | None = None,
    ) -> Self:
        """The design with the least critical value that keeps the level."""
        null, true = (
            _reaches(sizes, p, futility) for p in (question.null_rate, question.true_rate)
        )
        critical = max(int(within_level(null, question.alpha).argmax()) - 1, futility)
        early_stop = _stops(sizes, question.null_rate, futility)
        first, total = (
            Design(n[n > 0], question.null_rate[n > 0], np.array(question.names)[n > 0])
            for n in sizes
        )
        if planned_loss is None:
            planned_loss = _stops(sizes, question.true_rate, futility)
        return cls(
            first_stage=first,
            total=total,
            futility=futility,
            critical=critical,
            expected_size=float(sizes.sum(axis=1) @ [early_stop, 1 - early_stop]),
            early_stop=early_stop,
            size=float(null[critical + 1]),
            power=float(true[critical + 1]),
            notes=notes,
            question=question,
            sizes=read_only(sizes),
            planned_loss=planned_loss,
        )

    @property
    def names(self) -> tuple[str, ...]:
        return self.question.names

    @property
    def null_rate(self) -> Array:
        return self.question.null_rate

    @property
    def design(self) -> Design:
        """The plan as a Design, whose look keeps all baskets or none."""
        first, total = self.sizes
        if self.futility < 0:
            return self.total
        if not first.all():
            raise InputError(
                f"Basket {self.names[first.argmin()]!r} has no patient at the look, which a Design "
                "needs. Use this plan's power_at and early_stop_at."
            )
        look = Look(first, keep=PooledFutility(self.futility))
        return Design(total, self.null_rate, self.names, look=look, source=self.source)

    def table(self) -> Table:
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

    def as_run(self, trial: Trial) -> AsRun:
        look = PooledLook(tuple(self.sizes[0].tolist()), self.futility)
        return pooled(trial, self.names, self.sizes[1], look, self.source)

    def _sizes(self, given: Any, what: str) -> Array:
        given = getattr(given, "design", given)
        if isinstance(given, Design):
            given.refuse_look("A pooled design", "its sizes alone")
        if isinstance(given, Design | Trial):
            named = is_named(given.names) and is_named(self.names)
            given = pd.Series(given.patients, list(given.names)) if named else given.patients
        return validate.counts(given, what, self.names, least=0)

    def _rates(self, true_rate: Any) -> Array:
        return validate.rates(true_rate, "true_rate", self.question.names, ends=True)

    def power_at(self, true_rate: Any) -> float:
        """The probability of going on and rejecting, at other true rates."""
        return float(_reaches(self.sizes, self._rates(true_rate), self.futility)[self.critical + 1])

    def early_stop_at(self, true_rate: Any) -> float:
        """The probability of stopping at the look, at other true rates."""
        return _stops(self.sizes, self._rates(true_rate), self.futility)

    def recompute(self, first_stage: Any, total: Any = None) -> Self:
        """Both boundaries for the basket sizes that were enrolled, at the same level.

        The futility boundary depends on `first_stage` alone, so it can be fixed at the look, when
        `total` is not yet known. It gives up as nearly as possible the power that the plan did.
        The level holds if accrual does not depend on the responses.
        """
        question, names = self.question, self.question.names
        if first_stage is None:
            raise InputError("The basket sizes at the look are missing; give them with the total.")
        first = self._sizes(first_stage, "first_stage")
        total = np.maximum(first, self.sizes[1]) if total is None else self._sizes(total, "total")
        sizes = np.array([first, total])
        if not first.any():
            raise InputError("The first stage has no patients; give the sizes at the look.")
        for name, early, late in zip(names, *sizes, strict=True):
            if late < early:
                raise InputError(
                    f"Basket {name!r} has {early} patients in the first stage but {late} in all; "
                    "the total includes the first stage."
                )
        loss = np.append(0, np.cumsum(total_pmf(first, question.true_rate)))
        # A result that is significant by itself must not stop the trial for futility.
        allowed = np.sum(
            ~within_level(upper_tails(total_pmf(first, question.null_rate)), question.alpha)
        )
        distance = np.abs(loss[: min(allowed + 1, len(loss) - 1)] - self.planned_loss)
        futility = int(np.flatnonzero(distance == distance.min())[-1]) - 1
        notes = []
        if futility < 0:
            notes.append("The first stage is too small to stop for futility on any result.")
        if empty := [name for name, n in zip(names, first, strict=True) if n == 0]:
            notes.append(f"A stage does not list a basket with no patients: {', '.join(empty)}.")
        return self.of(question, sizes, futility, tuple(notes), self.planned_loss)

    def pvalue(self, first_responders: int, total_responders: int | None = None) -> float:
        """The p-value by the stage-wise order: any trial that goes on ranks above any that stops.

        It is at most the level exactly when the design rejects. Both counts are over all baskets.
        """
        (early, late), null = self.sizes.sum(axis=1).tolist(), self.question.null_rate
        first = validate.whole_number(first_responders, "first_responders", 0, early)
        if first <= self.futility:
            if total_responders not in (None, first):
                raise InputError(
                    f"With {first} responders at the look the trial "
                    "stops; leave out total_responders."
                )
            return min(float(total_pmf(self.sizes[0], null)[first:].sum()), 1.0)
        if total_responders is None:
            raise InputError(
                f"With {first} responders at the look the trial goes on; give total_responders."
            )
        total = validate.whole_number(
            total_responders, "total_responders", first, first + late - early
        )
        return float(_reaches(self.sizes, null, self.futility)[total])
