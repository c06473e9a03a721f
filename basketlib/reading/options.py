"""The reader's options, described once for Python, the command line and the notebook."""

import shlex
from dataclasses import dataclass, field
from typing import Any

from basketlib._core import validate


def _option(about: str, **argument: str) -> Any:
    """`argument` is what argparse needs to know besides."""
    return field(default=None, metadata={"about": about, "argument": argument})


@dataclass(frozen=True, kw_only=True)
class Options:
    sheet: str | None = _option("the sheet of an xlsx workbook")
    hidden_rows: str | None = _option(
        "what to do with rows that Excel hides or filters out", metavar="{include,skip}"
    )
    encoding: str | None = _option("the text encoding, such as cp1250")
    basket_column: str | None = _option("the heading of the baskets' names")
    patients_column: str | None = _option("the heading of the numbers of patients")
    responders_column: str | None = _option("the heading of the numbers of responders")
    non_responders_column: str | None = _option("the heading of the numbers of non-responders")
    null_rate_column: str | None = _option("the heading of the null rates")
    response_column: str | None = _option("with one row a patient: the heading of the response")
    id_column: str | None = _option("with one row a patient: the heading of the identifier")
    frequency_column: str | None = _option(
        "with a row for each basket and response: the heading of the number of patients"
    )
    parameter: str | None = _option("the PARAMCD to analyse, such as BOR")
    count_as_response: str | list[str] | None = _option(
        "the categories that count, such as CR,PR,SD (default CR,PR)"
    )
    count_as_non_response: str | list[str] | None = _option(
        "unknown categories that do not count, such as uPR,MR"
    )
    where: str | list[str] | dict[str, Any] | None = _option(
        "read only such rows, as in ITTFL=Y, or leave some out with !=; may be repeated",
        metavar="COLUMN=VALUE",
        action="append",
    )
    leave_out: str | list[str] | None = _option(
        "a row or a column that is not to be read, by its name or as 'row 7'; may be repeated",
        action="append",
    )
    as_basket: str | list[str] | None = _option(
        "a row that is a basket although it looks like a total or a subgroup; may be repeated",
        action="append",
    )
    as_count: str | list[str] | None = _option(
        "a column that holds counts although it looks like a rate; may be repeated",
        action="append",
    )

    def __post_init__(self) -> None:
        if self.hidden_rows is not None:
            validate.choice(self.hidden_rows, "hidden_rows", ["include", "skip"])

    def column(self, role: str) -> str | None:
        """The heading that the user gave for this role."""
        named = getattr(self, f"{role}_column", None)
        return None if named is None else str(named)

    def listed(self, option: str) -> list[str]:
        given = getattr(self, option)
        return [] if given is None else [str(item) for item in validate.as_list(given, option)]


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def remedy(option: str, *values: str) -> str:
    """How to give an option, for a message that both kinds of user may read.

    >>> print(remedy("leave_out", "GI", "Head & neck"))
    --leave-out GI --leave-out 'Head & neck' (leave_out= in Python)
    """
    typed = []
    for value in values:
        joint = "=" if value.startswith("-") else " "  # or it would be taken for a flag
        typed.append(f"{flag(option)}{joint}{shlex.quote(value)}")
    return f"{' '.join(typed) or flag(option)} ({option}= in Python)"
