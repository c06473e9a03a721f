"""What a trial is to be sized for, and the order in which its patients are expected."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError, TooLargeError
from basketlib.planning.design import SAME_RATE, Design

SHARES_SLACK = 0.02  # proportions such as 0.33 need not add up to exactly 1


@dataclass(frozen=True, eq=False)
class Question:
    """The checked settings of a search for a design. Its `shares` add up to 1."""

    names: tuple[str, ...]
    null_rate: Array
    true_rate: Array
    shares: Array
    alpha: float
    power: float
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        null_rate: Any,
        true_rate: Any,
        shares: Any,
        names: Any,
        alpha: float,
        power: float,
        *,
        in_each: bool = False,
    ) -> Self:
        """Check a caller's arguments. Shares and names may be None.

        With `in_each`, every basket is sized on its own, and needs an effect.
        """
        null_rate = _listed(null_rate, "null_rate")
        true_rate = _listed(true_rate, "true_rate")
        shares = _listed(shares, "shares")
        names = _listed(names, "names")
        baskets = _count_baskets(rates=[null_rate, true_rate], others=[shares, names])
        names = validate.basket_names(names, baskets, rates=[null_rate, true_rate, shares])
        shares = _checked_shares(shares, names)

        alpha = validate.proportion(alpha, "alpha")
        power = validate.proportion(power, "power")
        if power <= alpha:
            raise InputError(f"power is {power} and alpha is {alpha}; ask for a power above alpha.")

        null_rate = validate.rates(null_rate, "null_rate", names)
        true_rate = validate.rates(true_rate, "true_rate", names, ends=True)

        notes = []
        look_like_proportions = shares.max() < 1
        if look_like_proportions and abs(shares.sum() - 1) > SHARES_SLACK:
            notes.append(f"The shares add up to {shares.sum():g}, not 1, and are taken as ratios.")
        _check_effect(names, null_rate, true_rate, in_each=in_each)
        return cls(names, null_rate, true_rate, shares / shares.sum(), alpha, power, tuple(notes))

    def design(self, total: int) -> Design:
        """Give the design of one stage with so many patients in all."""
        return Design(allocate(self.shares, total), self.null_rate, self.names)

    def least_total(self, limit: int) -> int:
        """Find a total below which no test has the level and the power. Raise above `limit`.

        A test's decision cannot hold more Kullback-Leibler information than its data.
        """
        each_basket = _divergence(self.true_rate, self.null_rate)
        in_data = np.cumsum(each_basket[accrual(self.shares, limit)])
        in_decision = _divergence(self.power, self.alpha)
        too_few = int(np.searchsorted(in_data, in_decision - 1e-9))  # less a margin for rounding
        least = max(too_few + 1, len(self.names))
        if least > limit:
            raise self.out_of_reach(limit)
        return least

    def out_of_reach(self, limit: int) -> TooLargeError:
        """Make the error for a search that finds nothing within `limit` patients."""
        return TooLargeError(
            f"A power of {self.power:g} at level {self.alpha:g} is out of reach within {limit:,} "
            "patients. Raise max_patients (--max-patients), plan for a larger effect, or accept "
            "less power or a higher level."
        )


def _listed(given: Any, what: str) -> Any:
    return None if given is None else validate.listed(given, what)


def _count_baskets(rates: list[Any], others: list[Any]) -> int:
    """Take the number of baskets from the rates, unless each of them is one for all."""
    by_rates = max((len(given) for given in rates if given is not None), default=1)
    if by_rates > 1:
        return by_rates
    return max((len(given) for given in rates + others if given is not None), default=1)


def _checked_shares(shares: Any, names: tuple[str, ...]) -> Array:
    if shares is None:
        return np.ones(len(names))
    checked = [validate.positive(x, "A share") for x in validate.in_order(shares, "shares", names)]
    if len(checked) != len(names):
        raise InputError(
            f"shares has {len(checked)} values for {len(names)} baskets; give one each."
        )
    return np.array(checked)


def _check_effect(names: tuple[str, ...], null: Array, true: Array, *, in_each: bool) -> None:
    """Refuse a true rate below its null rate, and too few that are above it."""
    inactive = true <= null + SAME_RATE
    refused = inactive if in_each or inactive.all() else true < null - SAME_RATE
    if refused.any():
        k = int(refused.argmax())
        advice = "Give true rates above the null rates; some, but not all, may equal them."
        if in_each:
            advice = "Each basket is sized on its own, so give each a rate to detect."
        raise InputError(
            f"Basket {names[k]!r}: the true rate {true[k]:g} is not above the null rate "
            f"{null[k]:g}, so there is no effect to detect. {advice}"
        )


def _divergence(p: Any, q: Any) -> Any:
    """Give the Kullback-Leibler divergence of one yes or no with the probability p, from q."""
    return scipy.special.rel_entr(p, q) + scipy.special.rel_entr(1 - p, 1 - q)


def accrual(shares: Array, total: int) -> Array:
    """Give the basket of each patient in turn, so that no basket shrinks as the total grows.

    Every basket gets one patient first. The rest follow Sainte-Laguë's rule: the next goes to
    the basket with the least (patients + 1/2) / share, and to the earlier basket in a tie.

    >>> accrual(np.array([0.5, 0.25, 0.25]), 8).tolist()
    [0, 1, 2, 0, 0, 1, 2, 0]
    """
    # List the places in each basket. None is ever far above its share, so that many are enough.
    places = np.minimum((total + len(shares)) * shares / shares.sum() + 2, total).astype(int)
    basket = np.repeat(np.arange(len(shares)), places)
    first_place = np.cumsum(places) - places
    patients_before = np.arange(len(basket)) - first_place[basket]

    quotient = (patients_before + 0.5) * shares.max() / shares[basket]
    turn = np.where(patients_before == 0, 0, quotient).round(9)  # so that ties stay ties
    return basket[np.argsort(turn, kind="stable")[:total]]


def allocate(shares: Array, total: int) -> Array:
    """Give basket sizes that add up to the total."""
    return np.bincount(accrual(shares, total), minlength=len(shares))
