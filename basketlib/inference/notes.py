"""The kinds of note that a trial must know again, because a change can make them untrue.

Each is plain text to every other reader.
"""


class FromPlan(str):
    """A note that a plan made. It holds for those counts and that plan alone."""


class NullRateSource(str):
    """The note that says where the null rates were read."""


class UnplannedNullRate(str):
    """The warning that null rates are not those of the plan."""
