"""One basket's stopping boundaries, and the ways in which a basket can end under them.

A basket of n patients can end in exactly n + 1 ways, however many looks it has. Each has a
position from 0 to n: the responders, plus the patients never enrolled if it stopped as a success.
Positions are in the stage-wise order, and a better outcome of any patient never lowers one. So
whatever works on a binomial count works on a position.
"""

import functools
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from basketlib._core import budget, validate
from basketlib._core.arrays import Array, read_only
from basketlib._core.errors import InputError
from basketlib.method.weighted_sum import binomial_probability

FEWER = "Use fewer patients."

Counts = tuple[int, int]  # the fewest and the most responders, both included


class Stage(NamedTuple):
    """A look after so many patients in all, with its boundaries. None is never."""

    patients: int
    futility: int | None
    efficacy: int | None

    @property
    def passing(self) -> Counts:
        """The responders with which a basket goes on."""
        fewest = 0 if self.futility is None else self.futility + 1
        most = self.patients if self.efficacy is None else self.efficacy - 1
        return fewest, most

    @property
    def may_stop(self) -> bool:
        return self.futility is not None or self.efficacy is not None


@dataclass(frozen=True, init=False)
class Boundaries:
    """When one basket stops before its end.

    Parameters
    ----------
    looks : int or sequence of int
        The numbers of patients, from the start, after which it is looked at. The final analysis is
        not a look.
    futility : int or sequence of int, optional
        A value for each look. It stops if at most so many have responded. None or -1 is never.
    efficacy : int or sequence of int, optional
        A value for each look. It stops as a success if at least so many have responded. None is
        never, and so is -1 or more than the patients.

    Raises
    ------
    InputError
        If no number of responders could go on from a look.

    References
    ----------
    This project's addition: see docs/interim.md.

    Examples
    --------
    Stop if none of 10 or at most 2 of 20 respond, and as a success with 8 of 20:

    >>> import basketlib as bl
    >>> bl.Boundaries([10, 20], futility=[0, 2], efficacy=[None, 8])
    Boundaries(looks=(10, 20), futility=(0, 2), efficacy=(None, 8))
    """

    looks: tuple[int, ...]
    futility: tuple[int | None, ...]
    efficacy: tuple[int | None, ...]

    def __init__(self, looks: Any, futility: Any = None, efficacy: Any = None) -> None:
        sizes = _looks(looks)
        lower = _boundary(futility, "futility", sizes)
        upper = _boundary(efficacy, "efficacy", sizes)
        object.__setattr__(self, "looks", sizes)
        object.__setattr__(self, "futility", lower)
        object.__setattr__(self, "efficacy", upper)
        self._check_that_it_can_go_on()

    def _check_that_it_can_go_on(self) -> None:
        fewest = most = 0  # responders with which it can have come this far
        before = 0
        for stage in self.stages:
            fewest = max(fewest, stage.passing[0])
            most = min(most + stage.patients - before, stage.passing[1])
            before = stage.patients
            if fewest > most:
                raise InputError(
                    f"No number of responders goes on after the look at {stage.patients} patients. "
                    "Lower its futility boundary or raise an efficacy boundary, or make that "
                    "look the final analysis."
                )

    @functools.cached_property
    def stages(self) -> tuple[Stage, ...]:
        """Each look with its two boundaries."""
        return tuple(map(Stage, self.looks, self.futility, self.efficacy))

    @classmethod
    def of_stages(cls, stages: Iterable[Stage]) -> "Boundaries":
        """Make boundaries from their looks."""
        stages = list(stages)
        looks = [stage.patients for stage in stages]
        return cls(
            looks, [stage.futility for stage in stages], [stage.efficacy for stage in stages]
        )

    def as_dict(self) -> dict[str, Any]:
        """Give the keys that results.json holds."""
        return asdict(self)

    @property
    def stops_for_futility(self) -> bool:
        return any(value is not None for value in self.futility)

    @property
    def stops_for_efficacy(self) -> bool:
        return any(value is not None for value in self.efficacy)

    @property
    def may_stop(self) -> bool:
        return self.stops_for_futility or self.stops_for_efficacy

    def reached_by(self, patients: int) -> "Boundaries":
        """Keep the looks that a basket has reached."""
        if max(self.looks, default=0) <= patients:
            return self
        return self.of_stages(stage for stage in self.stages if stage.patients <= patients)

    def that_may_stop(self) -> "Boundaries":
        """Keep the looks that have a boundary."""
        return self.of_stages(stage for stage in self.stages if stage.may_stop)

    def without_futility(self, looks: Iterable[int] | None = None) -> "Boundaries":
        """Drop stops for futility."""
        dropped = set(self.looks if looks is None else looks)
        return self.of_stages(
            stage._replace(futility=None) if stage.patients in dropped else stage
            for stage in self.stages
        )

    def endings(self, patients: int, given: tuple[Counts, ...] = ()) -> "Endings":
        """Give the ways in which a basket can end, by position."""
        return _endings(self.reached_by(patients), patients, given)


def _looks(looks: Any) -> tuple[int, ...]:
    values = validate.as_list(looks, "looks")
    sizes = tuple(validate.whole_number(value, "A look") for value in values)
    if list(sizes) != sorted(set(sizes)):
        raise InputError(
            f"looks is {list(sizes)}; count the patients from the start, so that each look has "
            "more than the one before."
        )
    return sizes


def _boundary(given: Any, what: str, looks: tuple[int, ...]) -> tuple[int | None, ...]:
    if given is None:
        return (None,) * len(looks)
    values = validate.as_list(given, what)
    if len(values) != len(looks):
        raise InputError(
            f"{what} has {len(values)} values for {len(looks)} looks; give one for each look, "
            "with None where the basket never stops."
        )
    boundary: list[int | None] = []
    for value, patients in zip(values, looks, strict=True):
        if value is not None:
            least = -1 if what == "futility" else 1
            value = validate.whole_number(value, f"{what} at {patients} patients", least=least)
        # Other software writes "never" as a count that cannot occur.
        if value == -1 or (what == "efficacy" and value is not None and value > patients):
            value = None
        boundary.append(value)
    return tuple(boundary)


NO_LOOKS = Boundaries(())


class Endings(NamedTuple):
    """The ways in which a basket can end. Each array has an entry for every position."""

    responders: Array
    patients: Array
    stopped: Array  # at a look
    log_share: Array  # of all orders of those responders and patients, the ones that end here
    unbiased_rate: Array  # of the orders that end here, the share that begin with a responder
    unbiased_square: Array  # the share that begin with two

    def pmf(self, rate: float | Array) -> Array:
        """The probability of each position. A column of rates gives a row for each."""
        return binomial_probability(self.responders, self.patients, rate) * np.exp(self.log_share)

    def pmf_given(self, rate: float) -> Array:
        """The same among these endings alone. At a rate of 0 or 1 it is the limit."""
        rate = min(max(rate, 1e-100), 1 - 1e-16)
        log_pmf = scipy.stats.binom.logpmf(self.responders, self.patients, rate)
        return scipy.special.softmax(log_pmf + self.log_share)


class Paths(NamedTuple):
    """The orders of outcomes that are still going on after some patients, by their responders.

    They are kept as shares of all orders, which do not depend on the rate and do not overflow.
    """

    log_share: Array
    first_responded: Array
    both_responded: Array  # the first two

    @classmethod
    def after(cls, patients: int) -> "Paths":
        """All orders of so many patients."""
        responders = np.arange(patients + 1)
        first = responders / patients
        return cls(np.zeros(patients + 1), first, first * (responders - 1) / max(patients - 1, 1))

    def within(self, counts: Counts) -> "Paths":
        responders = np.arange(len(self.log_share))
        kept = (counts[0] <= responders) & (responders <= counts[1])
        return self._replace(log_share=np.where(kept, self.log_share, -np.inf))

    def extended_to(self, patients: int) -> "Paths":
        before = len(self.log_share) - 1
        steps = patients - before
        budget.afford(steps * (3e-5 + 6e-8 * patients), "A basket this large with looks", FEWER)
        log_share, first, both = self
        for size in range(before + 1, patients + 1):
            # Of the orders with y responders among `size`, y / size end with a responder.
            with np.errstate(divide="ignore"):
                log_last = np.log(np.arange(size + 1) / size)
            responded = log_last + np.append(-np.inf, log_share)
            failed = log_last[::-1] + np.append(log_share, -np.inf)
            log_share = np.logaddexp(responded, failed)
            weight = np.exp(responded - np.where(log_share > -np.inf, log_share, 0))
            first = weight * np.append(0, first) + (1 - weight) * np.append(first, 0)
            both = weight * np.append(0, both) + (1 - weight) * np.append(both, 0)
            if size == 2:
                both = Paths.after(2).both_responded
        return Paths(log_share, first, both)


@functools.lru_cache(maxsize=256)
def _endings(boundaries: Boundaries, patients: int, given: tuple[Counts, ...]) -> Endings:
    positions = patients + 1
    endings = Endings(
        responders=np.zeros(positions, dtype=np.int64),
        patients=np.zeros(positions, dtype=np.int64),
        stopped=np.zeros(positions, dtype=bool),
        log_share=np.full(positions, -np.inf),
        unbiased_rate=np.zeros(positions),
        unbiased_square=np.zeros(positions),
    )

    def record(paths: Paths, *, stopped: bool, credit: int = 0) -> None:
        responders = np.flatnonzero(paths.log_share > -np.inf)
        position = responders + credit
        endings.responders[position] = responders
        endings.patients[position] = len(paths.log_share) - 1
        endings.stopped[position] = stopped
        endings.log_share[position] = paths.log_share[responders]
        endings.unbiased_rate[position] = paths.first_responded[responders]
        endings.unbiased_square[position] = paths.both_responded[responders]

    paths = Paths.after(boundaries.looks[0] if boundaries.looks else patients)
    for look, counts in zip(boundaries.looks, given, strict=False):
        paths = paths.extended_to(look).within(counts)
    for stage in boundaries.stages[len(given) :]:
        paths = paths.extended_to(stage.patients)
        fewest, most = stage.passing
        never_enrolled = patients - stage.patients
        record(paths.within((0, fewest - 1)), stopped=True)
        record(paths.within((most + 1, stage.patients)), stopped=True, credit=never_enrolled)
        paths = paths.within(stage.passing)
    record(paths.extended_to(patients), stopped=False)
    return Endings(*map(read_only, endings))
