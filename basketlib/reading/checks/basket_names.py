"""Names that may be no basket's, and two that may be one's."""

import re

from basketlib._core.labels import identity
from basketlib.reading import cells, responses, vocabulary
from basketlib.reading.checks.doubts import Doubts
from basketlib.reading.checks.sums import TINY
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.finished import Reading
from basketlib.reading.names import name_and_size
from basketlib.reading.options import remedy

_NO_NAME = re.compile(r"(?i)#\S+[!?]|\[?(not available|missing)\]?|.*response; .*")
_LONGEST_NAME = 100  # characters that are searched for slips


def check_names(reading: Reading) -> Doubts:
    """Warn of each name that may be no basket's, or a misspelling of an earlier one."""
    by_letters: dict[str, str] = {}
    by_slip: dict[str, Basket] = {}
    for basket in reading.baskets:
        if not basket.patients:
            continue
        name = basket.name
        yield from _check_is_basket(name)
        other = by_letters.setdefault(_letters(name), name)
        if other != name and not re.search(r"\d\W\d", other + name):  # 1.2 is not 12
            yield _may_be_one(other, name)
        for slip in _slips(name):  # a tiny basket may be a mistyped name
            like = by_slip.setdefault(slip, basket)
            if like is not basket and min(like.patients, basket.patients) <= TINY:
                yield _may_be_one(like.name, name)


def _check_is_basket(name: str) -> Doubts:
    if vocabulary.COMPARATOR.search(identity(name)):
        yield f"{name!r} was read as a basket, but may be a comparator."
    elif responses.is_outside(name) or vocabulary.DROPOUT.match(identity(name)):
        yield (
            f"{name!r} was read as a basket, but may be none. If so, leave it out with "
            f"{remedy('leave_out', name)}."
        )
    if name_and_size(name).size is not None:
        yield f"{name!r} has another size too, which was read. Check which of them is meant."
    if cells.is_missing(name) or _NO_NAME.fullmatch(name):
        yield f"{name!r} was read as a basket, but may be a missing name or a footnote."


def _may_be_one(first: str, second: str) -> str:
    return f"{first!r} and {second!r} were read as two baskets, but may be one."


def _letters(name: str) -> str:
    """A name without its punctuation. A sign at the end stays, as in HER2+ and HER2-."""
    return re.sub(r"[\s_.,/()]|(?<=\w)[-–](?=\w)", "", identity(cells.without_marks(name)))


def _slips(name: str) -> list[str]:
    """A name, and it without each inner letter of its longer words. A mistyped one shares some."""
    words = re.finditer(r"(?<=\b[A-Za-z])[a-z]{3,}\b", name[:_LONGEST_NAME])
    return [name, *(name[:k] + name[k + 1 :] for word in words for k in range(*word.span()))]
