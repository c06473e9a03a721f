"""What the label of a row says: a basket's name, perhaps with its size, or a total."""

import re
from typing import NamedTuple

from basketlib._core.labels import identity
from basketlib.reading import cells, vocabulary

_SIZE = re.compile(r"(.*?)[\s,;:]*[(\[（]? ?\bn ?[=＝] ?(\d{1,9}) ?[)\]）]?", re.I | re.S)
_LONGEST_LABEL = 300  # characters; no size is sought in text of this length
_SUPERSCRIPTS = "".join(vocabulary.SUPERSCRIPTS.values())


def is_total(label: str) -> bool:
    """Whether a row says that it sums others. ALL in capitals is a leukaemia."""
    if re.match(r"ALL\b(?! [A-Z]{3})(?!.*(?i:total))", label):
        return False
    return bool(vocabulary.TOTAL.fullmatch(cells.clean(cells.without_marks(label))))


def is_grand_total(label: str) -> bool:
    """Whether a row says that it sums all the others."""
    return bool(vocabulary.GRAND_TOTAL.fullmatch(identity(label).rstrip(":")))


class BasketLabel(NamedTuple):
    """A basket's name, and the number of patients if that stands with it."""

    name: str
    size: int | None


def name_and_size(label: str) -> BasketLabel:
    """Split a label into the basket's name and its size, without footnote marks.

    >>> name_and_size("Lung  cancer (n = 15)*")
    BasketLabel(name='Lung cancer', size=15)
    >>> name_and_size("Colonᵃ")
    BasketLabel(name='Colon', size=None)
    """
    name = " ".join(label.split())
    size = None
    if len(name) < _LONGEST_LABEL:
        found = _SIZE.fullmatch(name.rstrip(vocabulary.MARKS))
        if found and found[1]:
            name = found[1]
            size = int(found[2])
    return BasketLabel(name.rstrip(_SUPERSCRIPTS).rstrip() or name, size)


def identity_of_label(label: str) -> str:
    """The identity of the basket that a label such as "Lung (n=15)" names."""
    return identity(name_and_size(label).name)
