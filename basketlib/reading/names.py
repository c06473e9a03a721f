"""What the label of a row says: a basket's name, perhaps with its size, or a total."""

import re

from basketlib.reading import cells, vocabulary

_SIZE = re.compile(r"(.*?)[\s,;:]*[(\[（]? ?\bn ?[=＝] ?(\d{1,9}) ?[)\]）]?", re.I | re.S)


def is_total(label: str) -> bool:
    """Whether a row says that it sums others. ALL in capitals is a leukaemia."""
    if re.match(r"ALL\b(?! [A-Z]{3})(?!.*(?i:total))", label):
        return False
    return bool(vocabulary.TOTAL.fullmatch(cells.clean(cells.without_marks(label))))


def is_grand_total(label: str) -> bool:
    return bool(vocabulary.GRAND_TOTAL.fullmatch(identity(label).rstrip(":")))


def name_and_size(label: str) -> tuple[str, int | None]:
    """
    >>> name_and_size("Lung  cancer (n = 15)*"), name_and_size("Colonᵃ")
    (('Lung cancer', 15), ('Colon', None))
    """
    name = " ".join(label.split())
    found = _SIZE.fullmatch(name.rstrip(vocabulary.MARKS)) if len(name) < 300 else None
    name, size = (found[1], int(found[2])) if found and found[1] else (name, None)
    return name.rstrip("".join(vocabulary.SUPERSCRIPTS.values())).rstrip() or name, size


def identity(name: str) -> str:
    """What all spellings of one basket share: letter case and a stray full stop do not count."""
    return cells.clean(name).rstrip(". ")
