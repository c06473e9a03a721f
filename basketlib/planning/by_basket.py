"""A design of two stages in each basket: Simon's, or one with the user's own boundaries."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

from ..inference import checks, work
from ..inference.checks import Array, InputError
from ..inference.record import Record
from ..inference.sampling import upper_tails
from ..inference.trial import Conduct, Trial
from ..inference.weighted_sum import within_level
from ..text.table import Shown, Table, by_basket
from .design import Design, null_baskets
from .look import Look
from .question import Question
from .rules import Decisions
from .two_stage import TwoStage
from .two_stage_search import SECONDS, two_stage_design


@dataclass(frozen=True, eq=False, repr=False)
class ByBasket(Shown, Record):
    """A basket that passes its look is claimed if more than `critical` respond in all.

    `level` is the one-sided level allowed to each basket, and `size` its true one. `expected_size`,
    `early_stop` and `family_wise_error` hold at the null rates; no other rates make that error
    greater. `power` is at `true_rate`.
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
    criterion: str = field(default="", repr=False)  # by which it was found, if it was

    @classmethod
    def of(
        cls,
        design: Design,
        true_rate: Any,
        level: Any,
        *,
        critical: Any = None,
        notes: tuple[str, ...] = (),
    ) -> Self:
        """The least final boundaries that keep the level, unless `critical` gives them."""
        sampling, rates = design.sampling, design.true_rates(true_rate)
        if sampling.adaptive:
            design.refuse_look("A design by basket")
        null, true = (
            [upper_tails(sampling.pmf(k, p)) for k, p in enumerate(rate)]
            for rate in (design.null_rate, rates)
        )
        level = checks.rates(level, "level", design.names)
        ends = [within_level(tails, a).argmax() - 1 for tails, a in zip(null, level, strict=True)]
        if critical is not None:
            ends = list(checks.counts(critical, "critical", design.names, 0, for_all=True))
        ends = np.maximum(ends, sampling.futility).tolist()
        for name, end, n in zip(design.names, ends, design.patients, strict=True):
            if end >= n:
                raise InputError(
                    f"Basket {name!r} could never be claimed: it needs more than {end} responders "
                    f"among {n} patients. Give it more patients, or a higher level."
                )
        size, power, goes_on = (
            _above(tails, counts)
            for tails, counts in ((null, ends), (true, ends), (null, sampling.futility))
        )
        return cls(
            design=design,
            critical=checks.read_only(np.array(ends)),
            level=level if critical is None else size,
            size=size,
            true_rate=rates,
            power=power,
            expected_size=sampling.first + goes_on * (design.patients - sampling.first),
            early_stop=1 - goes_on,
            family_wise_error=float(1 - np.prod(1 - size)),
            notes=notes,
        )

    @property
    def names(self) -> tuple[str, ...]:
        return self.design.names

    @property
    def null_rate(self) -> Array:
        return self.design.null_rate

    def table(self) -> Table:
        plan = self.design.sampling
        columns = {
            "Interim analysis after": plan.first,
            "Stop if responders ≤": np.where(plan.futility < 0, "never", plan.futility),
            "Patients in all": plan.patients,
            "Success if responders >": self.critical,
        }
        caption = "The boundaries. Each basket counts its own patients and responders."
        return Table.of(by_basket(self.names, columns), caption, warnings=self.notes)

    def conduct(self, trial: Trial) -> Conduct:
        return self.design.conduct(trial)

    def confirmed(self, trial: Trial) -> list[str]:
        """The baskets that this design claims, at its own null rates.

        Where a basket ended at another size, its level sets its boundary.
        """
        trial = trial if trial.plan is self else trial.with_plan(self)
        pvalues = trial.sampling.pvalues(trial.responders, self.null_rate[trial.places])
        found = within_level(pvalues, self.level[trial.places]) & ~trial.stopped
        return [name for name, claimed in zip(trial.names, found, strict=True) if claimed]

    def rule(self, responders: Array, design: Design) -> Decisions:
        """The final boundaries as a rule, for `operating_characteristics` of this design."""
        return Decisions(responders / design.patients, responders > self.critical)

    def characteristics(self, scenarios: pd.DataFrame) -> Table:
        """Claims and expected size in each scenario. Independent baskets need no joint outcomes."""
        design, sampling, rows = self.design, self.design.sampling, []
        for _, scenario in scenarios.iterrows():
            rates = design.true_rates(scenario)
            tails = [upper_tails(sampling.pmf(k, rate)) for k, rate in enumerate(rates)]
            claim, goes_on = (_above(tails, ends) for ends in (self.critical, sampling.futility))
            size = sampling.first.sum() + goes_on @ (design.patients - sampling.first)
            rows.append([*claim, 1 - np.prod(1 - claim[null_baskets(design, rates)]), size])
        columns = [("Claim for", name) for name in self.names]
        columns += [("Trial", "Family-wise error"), ("Trial", "Expected patients")]
        frame = pd.DataFrame(
            rows, scenarios.index, pd.MultiIndex.from_tuples(columns, names=[None, "basket"])
        )
        return Table.of(
            frame, "The probability of each claim, by scenario.", {None: ".1%", columns[-1]: ".1f"}
        )


def _above(tails: list[Array], counts: Any) -> Array:
    return np.minimum([row[count + 1] for row, count in zip(tails, counts, strict=True)], 1)


def basket_level(alpha: float, adjust: str | None, baskets: int) -> float:
    checks.choice(adjust, "adjust", ("bonferroni", None))
    return checks.proportion(alpha, "alpha") / (baskets if adjust else 1)


def by_basket_design(
    design: Design,
    true_rate: Any,
    *,
    alpha: float = 0.025,
    adjust: str | None = "bonferroni",
    critical: Any = None,
) -> ByBasket:
    """The final boundaries, error rates and power for your own sizes and futility boundaries.

    `critical` gives the final boundaries too, whatever level they then have.

    >>> by_basket_design(Design([29], 0.1, look=Look(10, 1)), 0.3, alpha=0.05).critical.tolist()
    [5]
    """
    return ByBasket.of(
        design, true_rate, basket_level(alpha, adjust, len(design)), critical=critical
    )


def simon_by_basket(
    null_rate: Any,
    true_rate: Any,
    names: Any = None,
    *,
    alpha: float = 0.025,
    power: float = 0.8,
    criterion: str = "optimal",
    adjust: str | None = "bonferroni",
    max_patients: int = 300,
) -> ByBasket:
    """Simon's design in each basket, with `alpha` shared between them, or for each if not `adjust`.

    `power` and `max_patients` are each basket's own. Two baskets that share 10% get Simon's design
    for 5%:

    >>> plan = simon_by_basket(0.1, 0.3, ["a", "b"], alpha=0.1)
    >>> plan.design.look, plan.design.patients.tolist(), plan.critical.tolist()
    (Look(patients=[10, 10], futility=[1, 1]), [29, 29], [5, 5])
    """
    question = Question.of(null_rate, true_rate, None, names, alpha, power)
    names, p0, p1 = question.names, question.null_rate, question.true_rate
    level = basket_level(alpha, adjust, len(names))
    for k in np.flatnonzero(null_baskets(Design([1] * len(names), p0), p1)):
        raise InputError(
            f"Basket {names[k]!r}: the true rate is not above the null rate {p0[k]:g}. Each basket "
            "is sized on its own, so give each a rate to detect."
        )
    searches = len(set(zip(p0, p1, strict=True)))
    seconds = searches * SECONDS * checks.whole_number(max_patients, "max_patients", 2) ** 3
    work.afford(seconds, "So many different designs", "Lower max_patients, or round the rates.")

    @cache
    def simon(null: float, true: float) -> TwoStage:
        return two_stage_design(
            null, true, alpha=level, power=power, criterion=criterion, max_patients=max_patients
        )

    plans = []
    for k in work.progress("Simon's designs", range(len(names))):
        try:
            plans.append(simon(p0[k], p1[k]))
        except checks.TooLargeError as reason:
            raise checks.TooLargeError(f"Basket {names[k]!r}: {reason}") from None
    first, total = np.array([plan.sizes[:, 0] for plan in plans]).T
    design = Design(total, p0, names, look=Look(first, [plan.futility for plan in plans]))
    notes = (f"{name}: {x}" for name, plan in zip(names, plans, strict=True) for x in plan.notes)
    return replace(ByBasket.of(design, p1, level, notes=tuple(notes)), criterion=criterion)
