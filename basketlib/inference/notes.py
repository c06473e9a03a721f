"""The kinds of note that a trial must know again, because a change can make them untrue."""

from typing import NamedTuple

# The tests that can give a verdict.
POOLED = "pooled"  # the paper's exact test of all baskets together
CLOSED = "closed"  # the closed test
DESIGN = "design"  # each basket's own test, in a design that has one for each


class Remark(NamedTuple):
    """A sentence on how a trial was run. It goes when the basket that it is about is left out."""

    text: str
    place: int | None = None  # of that basket in the plan


class Caveat(NamedTuple):
    """Why a level is not guaranteed: in full, and in brief for the verdicts of these tests."""

    text: str
    brief: str = ""
    tests: tuple[str, ...] = (POOLED, CLOSED)


class FromPlan(str):
    """A note that a plan made. It holds for those counts and that plan alone."""


class NullRateSource(str):
    """The note that says where the null rates were read."""


class UnplannedNullRate(str):
    """The warning that null rates are not those of the plan."""


AS_GIVEN = NullRateSource("Null rates are from the settings.")
AS_PLANNED = NullRateSource("Null rates are those of the plan.")
