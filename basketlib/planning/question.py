"""What a trial is to be sized for, and the order in which its patients are expected."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.planning.design import Design, null_baskets


@dataclass(frozen=True, eq=False)
class Question:
    """Checked settings of a search for a design."""

    names: tuple[str, ...]
    null_rate: Array
    true_rate: Array
    shares: Array
    alpha: float
    power: float
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, null_rate: Any, true_rate: Any, shares: Any, names: Any, alpha: float, power: float
    ) -> Self:
        given = {"null_rate": null_rate, "true_rate": true_rate, "shares": shares, "names": names}
        lists = {key: validate.listed(v, key) for key, v in given.items() if v is not None}
        rate_lengths = [len(lists.get(key, [None])) for key in ("null_rate", "true_rate")]
        baskets = (
            max(rate_lengths) if max(rate_lengths) > 1 else max(map(len, lists.values()), default=1)
        )
        rates = [lists.get(key) for key in given if key != "names"]
        names = validate.basket_names(lists.get("names"), baskets, rates=rates)
        shares = validate.in_order(lists.get("shares", [1] * baskets), "shares", names)
        weights = np.array([validate.positive(x, "A share") for x in shares])
        if len(weights) != baskets:
            raise InputError(
                f"shares has {len(weights)} values for {baskets} baskets; give one each."
            )
        alpha, power = validate.proportion(alpha, "alpha"), validate.proportion(power, "power")
        if power <= alpha:
            raise InputError(f"power is {power} and alpha is {alpha}; ask for a power above alpha.")
        design = Design([1] * baskets, lists.get("null_rate"), names)
        true_rate = design.true_rates(lists.get("true_rate"))
        below = true_rate < design.null_rate - 1e-12
        if below.any() or null_baskets(design, true_rate).all():
            k = int(below.argmax())
            raise InputError(
                f"Basket {names[k]!r}: the true rate {true_rate[k]:g} is not above the null rate "
                f"{design.null_rate[k]:g}, so there is no effect to detect. Give true rates above "
                "the null rates; some, but not all, may equal them."
            )
        notes = []
        if weights.max() < 1 and abs(weights.sum() - 1) > 0.02:
            notes.append(f"The shares add up to {weights.sum():g}, not 1, and are taken as ratios.")
        return cls(
            names, design.null_rate, true_rate, weights / weights.sum(), alpha, power, tuple(notes)
        )

    def design(self, total: int) -> Design:
        return Design(allocate(self.shares, total), self.null_rate, self.names)

    def least_total(self, limit: int) -> int:
        """A total below which no test at all has the level and the power.

        A test's decision cannot hold more Kullback-Leibler information than its data.
        """

        def divergence(p: Any, q: Any) -> Any:
            return scipy.special.rel_entr(p, q) + scipy.special.rel_entr(1 - p, 1 - q)

        held = np.cumsum(divergence(self.true_rate, self.null_rate)[accrual(self.shares, limit)])
        needed = divergence(self.power, self.alpha)
        least = max(int(np.searchsorted(held, needed - 1e-9)) + 1, len(self.names))
        if least > limit:
            raise self.out_of_reach(limit)
        return least

    def out_of_reach(self, limit: int) -> TooLargeError:
        return TooLargeError(
            f"A power of {self.power:g} at level {self.alpha:g} is out of reach within {limit:,} "
            "patients. Raise max_patients (--max-patients), plan for a larger effect, or accept "
            "less power or a higher level."
        )


def accrual(shares: Array, total: int) -> Array:
    """The basket of each patient in turn, so that no basket shrinks as the total grows.

    Every basket gets one patient first. The rest follow Sainte-Laguë's rule: the next goes to
    the basket with the least (patients + 1/2) / share, and to the earlier basket in a tie.

    >>> accrual(np.array([0.5, 0.25, 0.25]), 8).tolist()
    [0, 1, 2, 0, 0, 1, 2, 0]
    """
    # No basket is ever far above its share, so its later turns need not be listed.
    most = np.minimum((total + len(shares)) * shares / shares.sum() + 2, total).astype(int)
    basket = np.repeat(np.arange(len(shares)), most)
    held = np.arange(len(basket)) - np.repeat(np.cumsum(most) - most, most)
    turn = np.where(held == 0, 0, (held + 0.5) * shares.max() / shares[basket])
    return basket[np.argsort(turn.round(9), kind="stable")[:total]]


def allocate(shares: Array, total: int) -> Array:
    """Basket sizes that add up to the total."""
    return np.bincount(accrual(shares, total), minlength=len(shares))
