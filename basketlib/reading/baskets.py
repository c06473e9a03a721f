"""What both layouts of a file share: the baskets read so far, and the categories that count."""

import re
from dataclasses import dataclass

from ..inference import checks
from ..inference.checks import InputError, TooLargeError
from . import cells
from .options import Options
from .sources import Row
from .table import Table

MAX_BASKETS, MAX_PATIENTS = 1_000, 100_000
_TOTAL = re.compile(
    r"(grand |sub-?)?totals?\b.*|(all|overall|entire|whole)\b(?!.*\b(others?|remaining)\b).*"
    r"|(sum|pooled|combined)( (population|cohorts|baskets|analysis))?\W*(\(.*\))?"
)


@dataclass
class Basket:
    name: str
    row: Row  # the first that names it
    responders: int = 0
    patients: int = 0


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


def is_total(label: str) -> bool:
    """Whether a row says that it sums the others. ALL in capitals is a leukaemia."""
    leukaemia = re.match(r"ALL\b(?! [A-Z]{3})", label)
    return not leukaemia and bool(_TOTAL.fullmatch(cells.clean(cells.without_marks(label))))


def name_in(table: Table, row: Row, column: int) -> str:
    if not row.cells[column]:
        raise InputError(
            f"{table.where(row, column)}: the basket has no name; enter it "
            "in every row, and unmerge any merged cells."
        )
    return " ".join(row.cells[column].split())


def response_code(text: str) -> str:
    """A known category by its usual name, and any other in lower case."""
    return cells.category(text) or cells.clean(text)


def counted_categories(options: Options) -> list[str] | None:
    """The categories that the user says count as a response, if any."""
    if (given := options.count_as_response) is None:
        return None
    parts = (
        re.split(r"[,+;]", given)
        if isinstance(given, str)
        else checks.as_list(given, "count_as_response")
    )
    codes = list(dict.fromkeys(response_code(str(part)) for part in parts if str(part).strip()))
    if not codes or "NE" in codes:
        raise InputError(f"count_as_response is {given!r}; name the categories, such as CR,PR.")
    return codes
