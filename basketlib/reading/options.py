"""The reader's options, described once for Python, the command line and the notebook."""

from dataclasses import dataclass, field
from typing import Any


def _option(about: str) -> Any:
    return field(default=None, metadata={"about": about})


@dataclass(frozen=True, kw_only=True)
class Options:
    sheet: str | None = _option("the sheet of an xlsx workbook")
    encoding: str | None = _option("the text encoding, such as cp1250")
    basket_column: str | None = _option("the heading of the baskets' names")
    patients_column: str | None = _option("the heading of the numbers of patients")
    responders_column: str | None = _option("the heading of the numbers of responders")
    null_rate_column: str | None = _option("the heading of the null rates")
    response_column: str | None = _option("with one row a patient: the heading of the response")
    id_column: str | None = _option("with one row a patient: the heading of the identifier")
    parameter: str | None = _option("the PARAMCD to analyse, such as BOR")
    count_as_response: str | list[str] | None = _option(
        "the categories that count, such as CR,PR,SD (default CR,PR)"
    )


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def remedy(option: str) -> str:
    """How to give an option, for a message that both kinds of user may read."""
    return f"{flag(option)} ({option}= in Python)"
