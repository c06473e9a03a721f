"""The reader's options, described once for Python, the command line and the notebook."""

import functools
import shlex
import textwrap
import typing
from dataclasses import dataclass, field, fields
from types import NoneType
from typing import Any

from basketlib._core import validate

NO_EFFECT = "This option has no effect:"  # starts a note that a command prints as a warning


def _option(about: str, more: str = "", **argument: Any) -> Any:
    """Declare an option, which is None unless it is given.

    `about` is its help on the command line, and `more` follows that in the docstring of
    `read_trial`. `argument` is what argparse needs to know besides.
    """
    return field(default=None, metadata={"about": about, "more": more, "argument": argument})


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the user said on how to read a file. The reader works out whatever is None."""

    expect_patients: int | None = _option(
        "the number of patients to be analysed; a reading with another total is refused",
        "Take it from your records of the trial, and not from a reading.",
        metavar="N",
        type=int,
    )
    sheet: str | None = _option(
        "the sheet of an xlsx workbook",
        "By default it is the one visible sheet that holds a trial.",
    )
    hidden_rows: str | None = _option(
        "what to do with rows that Excel hides or filters out",
        'Either "include" or "skip", which drops hidden columns too. By default hidden rows of '
        "data are refused.",
        metavar="{include,skip}",
    )
    encoding: str | None = _option(
        "the text encoding, such as cp1250",
        "UTF-8, UTF-16 and Windows-1252 are recognised without it.",
    )
    basket_column: str | None = _option("the heading of the baskets' names")
    patients_column: str | None = _option("the heading of the numbers of patients")
    responders_column: str | None = _option("the heading of the numbers of responders")
    non_responders_column: str | None = _option("the heading of the numbers of non-responders")
    null_rate_column: str | None = _option(
        "the heading of the null rates", "It cannot be given together with `null_rate`."
    )
    response_column: str | None = _option("with one row a patient: the heading of the response")
    id_column: str | None = _option(
        "with one row a patient: the heading of the identifier",
        "Rows with the same identifier, basket and response count once.",
    )
    order_column: str | None = _option(
        "with one row a patient: the heading of the date or the number of enrolment",
        "Under a plan, the counts at each look then come from the file.",
    )
    blank: str | None = _option(
        "what a blank response is (default: pending in monitor, and otherwise non-response)",
        'Either "pending" or "non-response". A sign such as NA is blank too, and NE is not.',
        metavar="{pending,non-response}",
    )
    frequency_column: str | None = _option(
        "with a row for each basket and response: the heading of the number of patients",
        "It cannot be given together with `id_column`.",
    )
    parameter: str | None = _option(
        "the PARAMCD to analyse, such as BOR", "It is needed if CDISC data hold several."
    )
    count_as_response: str | list[str] | None = _option(
        "the categories that count, such as CR,PR,SD (default CR,PR)",
        "By default yes and 1 count too. Numeric codes can be listed in the same way.",
        action="append",
    )
    count_as_non_response: str | list[str] | None = _option(
        "unknown categories that do not count, such as uPR,MR", action="append"
    )
    where: str | list[str] | dict[str, Any] | None = _option(
        "read only such rows, as in ITTFL=Y, or leave some out with !=; may be repeated",
        "Give several as a list, or as a dict from a heading to the values that are wanted. "
        "Values for one column are alternatives, and all columns must agree.",
        metavar="COLUMN=VALUE",
        action="append",
    )
    leave_out: str | list[str] | None = _option(
        "a row or a column that is not to be read, by its name or as 'row 7'; may be repeated",
        "Give several as a list. 'rows 7-9' and 'column 3' go by number too. A total may still "
        "include what is left out.",
        action="append",
    )
    as_basket: str | list[str] | None = _option(
        "a row that is a basket although it looks like a total or a subgroup; may be repeated",
        "Give several as a list.",
        action="append",
    )
    as_count: str | list[str] | None = _option(
        "a column that holds counts although it looks like a rate; may be repeated",
        "Give several as a list.",
        action="append",
    )

    def __post_init__(self) -> None:
        if self.expect_patients is not None:
            validate.whole_number(self.expect_patients, "expect_patients", 1)
        if self.hidden_rows is not None:
            validate.choice(self.hidden_rows, "hidden_rows", ["include", "skip"])
        if self.blank is not None:
            validate.choice(self.blank, "blank", ["pending", "non-response"])

    @functools.cached_property
    def named_columns(self) -> dict[str, str]:
        """The headings that the user gave, by their role."""
        by_role = {
            option.name.removesuffix("_column"): getattr(self, option.name)
            for option in fields(self)
            if option.name.endswith("_column")
        }
        return {role: str(heading) for role, heading in by_role.items() if heading is not None}

    def column(self, role: str) -> str | None:
        """The heading that the user gave for this role."""
        return self.named_columns.get(role)

    def listed(self, option: str) -> list[str]:
        """The values of an option that takes one or several. There are none if it is not given."""
        given = getattr(self, option)
        if given is None:
            return []
        return [str(item) for item in validate.as_list(given, option)]


def options_in_numpy_form() -> str:
    """An entry for each option, for a docstring."""
    entries = []
    for option in fields(Options):
        kinds = [kind.__name__ for kind in typing.get_args(option.type) if kind is not NoneType]
        about = option.metadata["about"]
        meaning = f"{about[0].upper()}{about[1:]}. {option.metadata['more']}"
        entries.append(f"{option.name} : {' or '.join(kinds)}, optional")
        entries += [f"    {line}" for line in textwrap.wrap(meaning, width=92)]
    return "\n".join(entries)


def flag(option: str) -> str:
    """An option as it is typed on the command line."""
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
