"""What is known of a trial beyond its counts: from its file, and from following its plan."""

from collections import Counter
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

# The tests that can give a verdict.
POOLED = "pooled"  # the paper's exact test of all baskets together
CLOSED = "closed"  # the closed test
DESIGN = "design"  # each basket's own test, in a design that has one for each

BLANK = ""  # the code of a response that was not entered; such a patient has another code too
PENDING = "Pending"  # that of a patient who is yet to be assessed
AS_PLANNED = "Null rates are those of the plan."


class Responses(NamedTuple):
    """What a file says of the responses, beyond the number of responders."""

    by_basket: Mapping[str, Counter[str]]  # the patients with each code
    categories: tuple[str, ...]  # those of CR, PR, SD, PD and NE, or pools of them, that it has
    counted: tuple[str, ...]  # the categories that count as a response
    blank: str = "NE"  # the code that a blank response was given


class AsRead(NamedTuple):
    """How a trial's counts came about. None of it depends on a plan."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    on_null_rates: str = ""  # the note that says where they are from
    responses: Responses | None = None
    pending: Mapping[str, int] = {}  # in every basket, if the file says which patients are
    orders: Mapping[str, Any] = {}  # the `Order` of every basket, if the file gives it
    left_out: tuple[str, ...] = ()  # the baskets that are not analysed
    afterwards: tuple[str, ...] = ()  # notes on what was done to the trial since


class Kind(Enum):
    """What a note on a plan says."""

    CHANGE = auto()  # the plan itself was changed
    DEPARTURE = auto()  # a basket did not follow it
    ASSUMPTION = auto()
    CAVEAT = auto()  # a level is not guaranteed
    DOUBT = auto()  # the user must check something
    ABSENCE = auto()  # a planned basket is not in the data
    ASSUMED_PASS = auto()  # results count on a stop at a look that has no count
    UNSEEN = auto()  # limits allow for patients who were never enrolled
    ON_PARTS = auto()  # a test of only some baskets is conservative


class Note(NamedTuple):
    """A sentence on how a trial was run. It goes when the basket that it is about is left out."""

    kind: Kind
    text: str
    place: int | None = None  # of that basket in the plan
    brief: str = ""  # what a verdict says of it
    tests: tuple[str, ...] = (POOLED, CLOSED)  # whose verdicts have that caveat
