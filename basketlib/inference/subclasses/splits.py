"""Exact searches over splits into two subclasses, which keep only the best in memory."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from basketlib._core import budget, validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.subclasses.branch_and_bound import Placed, promising_splits
from basketlib.inference.subclasses.gic import gic_by_membership
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect
from basketlib.method.section5_gic import PENALTIES
from basketlib.method.section5_partitions import members

MAX_BASKETS = 30  # with one null rate
MAX_LISTED = 22  # with several, where every split is evaluated
MAX_MARGIN = 5.0
FEW_BASKETS = 12  # listing every split is quicker than bounding them
BLOCK = 2**12


class Splits(NamedTuple):
    """Splits as the bit mask of one subclass, with their GICs."""

    masks: Array
    gic: Array


class SplitSearch(NamedTuple):
    """The splits of one trial into two subclasses."""

    trial: Trial
    measure: Measure
    penalty: str = "formula"
    min_patients: int = 1

    @property
    def everyone(self) -> int:
        """The bit mask of all baskets."""
        return (1 << len(self.trial)) - 1

    def can_bound(self) -> bool:
        """Whether to search by branch and bound. Raises if the trial is beyond either search."""
        baskets = len(self.trial)
        bounded = self.trial.has_one_null_rate and self.penalty == "formula"
        if baskets > (MAX_BASKETS if bounded else MAX_LISTED):
            raise TooLargeError(
                f"The exact search for two subclasses takes up to {MAX_BASKETS} baskets with one "
                f"null rate, and up to {MAX_LISTED} otherwise. This trial has {baskets}."
            )
        return bounded and baskets > FEW_BASKETS

    def evaluate(self, masks: Array) -> Splits:
        """Give the GICs of those splits that leave both subclasses large enough."""
        member = members(masks, len(self.trial))
        size = member @ self.trial.patients
        allowed = np.minimum(size, self.trial.patients.sum() - size) >= self.min_patients
        sides = np.stack([member[allowed], 1 - member[allowed]]).astype(float)
        gic = gic_by_membership(self.measure, self.trial, sides, self.penalty).sum(axis=0)
        return Splits(masks[allowed], gic)

    def every_split(self) -> Iterator[Array]:
        """List every split once, in blocks."""
        for start in range(1, self.everyone, 2 * BLOCK):  # odd masks hold the first basket
            yield np.arange(start, min(start + 2 * BLOCK, self.everyone), 2)

    def best(self, top: int, *, bounded: bool) -> Splits:
        """The `top` best splits, each as the subclass that holds the first basket."""
        kept = Splits(np.zeros(0, dtype=np.int64), np.zeros(0))

        def to_beat() -> float:
            return kept.gic[-1] if len(kept.gic) == top else np.inf

        if bounded:
            blocks = promising_splits(self.trial, to_beat, None, self.min_patients)
        else:
            blocks = self.every_split()
        for block in budget.progress("Splitting", blocks):
            holds_first = block & 1
            found = self.evaluate(np.where(holds_first, block, self.everyone ^ block))
            masks, distinct = np.unique(np.append(kept.masks, found.masks), return_index=True)
            gic = np.append(kept.gic, found.gic)[distinct]
            order = np.argsort(gic.round(10), kind="stable")[:top]
            kept = Splits(masks[order], gic[order])
        return kept

    def least_by_side(self, *, bounded: bool) -> Array:
        """The least GIC with each basket in the lower (row 0) or the upper (row 1) subclass.

        With `bounded`, a value more than MAX_MARGIN above the best may be too high.
        """
        y, n, p0 = self.trial.counts
        least = np.full((2, len(self.trial)), np.inf)

        def update(masks: Array) -> None:
            masks, gic = self.evaluate(masks)
            member = members(masks, len(self.trial))
            one = common_effect(self.measure, y * member, n * member, p0)
            other = common_effect(self.measure, y * (1 - member), n * (1 - member), p0)
            differ = ~np.isclose(one, other, rtol=1e-12, atol=1e-12)
            one_is_upper = (one > other)[:, None]
            upper = (member == one_is_upper)[differ]  # for each split and basket
            for side in (0, 1):
                found = np.where(upper == side, gic[differ, None], np.inf)
                least[side] = np.minimum(least[side], found.min(axis=0, initial=np.inf))

        if not bounded:
            for masks in budget.progress("Splitting", self.every_split()):
                update(masks)
            return least
        update(self.best(1, bounded=True).masks)
        for side, k in np.ndindex(least.shape):

            def to_beat(side: int = side, k: int = k) -> float:
                return min(least[side, k], least.min() + MAX_MARGIN)

            is_settled = least[side, k] == least.min() and np.isfinite(least.min())
            if not is_settled:
                for masks in promising_splits(self.trial, to_beat, Placed(k, is_upper=bool(side))):
                    update(masks)
        return least


def membership(trial: Trial, *, measure: str = "RD", penalty: str = "formula") -> pd.Series:
    """Say how firmly each basket belongs to the better of two subclasses.

    Parameters
    ----------
    trial : Trial
        The counts. The GIC does not allow for stopping.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        The effect that the baskets of a subclass share.
    penalty : {"formula", "published"}, default "formula"
        "formula" is equation (10) of the paper. "published" drops the rate's derivative from it,
        which is how the paper's Table 4 can be recovered.

    Returns
    -------
    Series
        Each basket's margin: the least GIC among splits that put it in the subclass with the lower
        estimate, minus the least among those that put it in the higher one, cut off at 5 either
        way.

    Raises
    ------
    InputError
        If no split has a better subclass, as when all baskets have one rate and one null rate.

    References
    ----------
    This project's addition to the GIC of Hattori and Morita (2023), Section 5.

    Examples
    --------
    The second basket could change sides at little cost:

    >>> import basketlib as bl
    >>> bl.membership(bl.Trial([8, 3, 0], [10, 10, 10], 0.1)).round(1).tolist()
    [5.0, -1.1, -5.0]
    """
    validate.choice(penalty, "penalty", PENALTIES)
    search = SplitSearch(trial, get_measure(measure), penalty)
    least = search.least_by_side(bounded=search.can_bound())
    if np.isinf(least.min()):
        raise InputError(
            "No split gives one subclass a higher estimate than the other and a finite GIC, "
            "so there is no better subclass to belong to."
        )
    margin = np.clip(least[0] - least[1], -MAX_MARGIN, MAX_MARGIN)
    margins = pd.Series(margin, index=pd.Index(trial.names, name="basket"), name="margin")
    margins.attrs["warnings"] = trial.unadjusted("The GIC")
    return margins
