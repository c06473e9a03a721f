"""A basket's name and counts, and the labels that are no basket's."""

import re
from dataclasses import dataclass

from ..inference.checks import InputError, TooLargeError
from . import cells
from .formats.sheet import Row
from .layout.table import Table
from .options import remedy

MAX_BASKETS, MAX_PATIENTS = 1_000, 100_000
_TOTAL = re.compile(
    r".*\b(sub-?)?totals?\b.*|(all|overall|entire|whole)\b(?!.*\b(others?|remaining)\b).*"
    r"|(sum|pooled|combined|mean|median|average)"
    r"( (population|cohorts|baskets|analysis))?\W*(\(.*\))?"
)
_COMPARATOR = re.compile(
    r"\b(historical|controls?|placebo|comparator|benchmark|standard of care)\b"
)
_SIZE = re.compile(r"(.*?)[\s,;:]*[(\[（]? ?\bn ?[=＝] ?(\d{1,9}) ?[)\]）]?", re.I | re.S)


@dataclass(eq=False)
class Basket:
    name: str
    row: Row  # the first that names it
    responders: int = 0
    patients: int = 0
    detail: tuple[int, ...] = ()  # the row's other counts, which a true sum adds up as well


def check_limits(baskets: int, patients: int) -> None:
    for found, limit, what in (
        (baskets, MAX_BASKETS, "baskets"),
        (patients, MAX_PATIENTS, "patients"),
    ):
        if found > limit:
            raise TooLargeError(
                f"The file has more than {limit:,} {what}, which is the limit; check that the "
                "right columns were read."
            )


def check_not_percentages(table: Table, sums: list[int], columns: list[int]) -> None:
    """`sums` are each basket's categories added up, from these columns."""
    is_confirmed = any(map(table.is_said_to_count, columns))
    if len(sums) > 1 and not is_confirmed and all(98 <= total <= 102 for total in sums):
        raise InputError(
            "The categories add up to about 100 in every basket, so they may be percentages. "
            f"Give counts, or if they are counts name their column with {remedy('as_count')}."
        )


def is_total(label: str) -> bool:
    """Whether a row says that it sums others. ALL in capitals is a leukaemia."""
    leukaemia = re.match(r"ALL\b(?! [A-Z]{3})(?!.*(?i:total))", label)
    return not leukaemia and bool(_TOTAL.fullmatch(cells.clean(cells.without_marks(label))))


def name_and_size(label: str) -> tuple[str, int | None]:
    """
    >>> name_and_size("Lung  cancer (n = 15)*"), name_and_size("Colonᵃ")
    (('Lung cancer', 15), ('Colon', None))
    """
    name = " ".join(label.split())
    found = _SIZE.fullmatch(name.rstrip(cells.MARKS)) if len(name) < 300 else None
    name, size = (found[1], int(found[2])) if found and found[1] else (name, None)
    return name.rstrip("".join(cells.SUPERSCRIPTS.values())).rstrip() or name, size


def identity(name: str) -> str:
    """What all spellings of one basket share: letter case and a stray full stop do not count."""
    return cells.clean(name).rstrip(". ")


def warn_of_names(table: Table, baskets: list[Basket]) -> None:
    seen: dict[str, str] = {}
    near: dict[str, Basket] = {}
    for basket in baskets:
        name = basket.name
        if _COMPARATOR.search(identity(name)):
            table.warn(f"{name!r} was read as a basket, but may be a comparator.")
        if cells.is_missing(name) or re.fullmatch(
            r"(?i)#\S+[!?]|\[?(not available|missing)\]?", name
        ):
            table.warn(f"{name!r} was read as a basket, but may stand for a missing name.")
        # A sign at the end tells baskets apart, as in HER2+ and HER2-.
        letters = re.sub(r"[\s_.,/()]|(?<=\w)[-–](?=\w)", "", identity(cells.without_marks(name)))
        if (other := seen.setdefault(letters, name)) != name and not re.search(
            r"\d\W\d", other + name
        ):
            table.warn(f"{other!r} and {name!r} were read as two baskets, but may be one.")
        for slip in _slips(name):
            like = near.setdefault(slip, basket)
            if like is not basket and min(like.patients, basket.patients) <= 2:
                table.warn(f"{like.name!r} and {name!r} were read as two baskets, but may be one.")


def _slips(name: str) -> list[str]:
    """A name, and it without each inner letter of its longer words. A mistyped one shares some."""
    words = re.finditer(r"(?<=\b[A-Za-z])[a-z]{3,}\b", name[:100])
    return [name, *(name[:k] + name[k + 1 :] for word in words for k in range(*word.span()))]
