"""Counts, rates and responses as people write them."""

import re
import unicodedata
from typing import Any, NamedTuple

from ..inference import checks
from ..inference.checks import InputError

_COUNT = r"\d{1,3}(?: \d{3})+|\d{1,12}(?:[.,]0*)?|\d(?:\.\d+)?e\+?0?\d"
_PERCENT = r"(?P<percent>\d+(?:[.,]\d+)?)"
_FRACTION = rf"(?P<count>{_COUNT})(?: ?(?:/|of|out of) ?(?P<of>{_COUNT}))?"
_FORMS = [
    re.compile(rf"(?:n ?= ?)?{_FRACTION}(?: ?[(\[] ?{_PERCENT} ?%? ?[)\]])?"),
    re.compile(rf"{_PERCENT} ?% ?[(\[] ?(?:n ?= ?)?{_FRACTION} ?[)\]]"),
    re.compile(rf"{_PERCENT} ?[(\[] ?(?P<count>{_COUNT}) ?/ ?(?P<of>{_COUNT}) ?[)\]]"),
]
_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+( .*)?|\d+[-. ]+[^\W\d_]{3,9}\.?([- ]\d+)?|[^\W\d_]{3}[-. ]+\d+"
)
_INTERVAL = re.compile(
    r"(?<=\)) ?[(\[][\d.%]+ ?([,;–-]|to) ?[\d.%]+[)\]]$"
)  # as in 8 (42%) [20, 67]
MISSING = {"", "na", "n/a", "nan", "null", "none", ".", "-", "–", "—", "#n/a"}

# Each category of response with its other spellings, as `key` gives them.
_CATEGORIES = {
    "CR": "completeresponse completeremission",
    "PR": "partialresponse partialremission",
    "SD": "stabledisease",
    "PD": "progressivedisease progression diseaseprogression",
    "Non-CR/non-PD": "",
    "NE": "notevaluable nonevaluable unevaluable inevaluable notevaluated notassessed "
    "notassessable notdone nd unknown unk missing",
    "Y": "yes true 1 responder responded response",
    "N": "no false 0 nonresponder noresponse",
}


def clean(text: str) -> str:
    """Text with one kind of space and digit, in lower case."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("⁄", "/").casefold().split())


def without_marks(text: str) -> str:
    """Footnote marks must go before `clean`, which would turn a superscript into a digit."""
    return text.rstrip("*†‡§⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ")


def key(text: str) -> str:
    return re.sub(r"[\W_]", "", clean(text))


CATEGORIES = {
    spelling: name
    for name, others in _CATEGORIES.items()
    for spelling in [key(name), *others.split()]
}


def category(text: str) -> str | None:
    """The response that a cell names, such as "PR", or None if it is not a known one."""
    plain = clean(text)
    if plain in MISSING:
        return "NE"
    if re.search(r"\d", plain):
        number = re.fullmatch(r"([01])(?:[.,]0*)?", plain)
        return CATEGORIES[number[1]] if number else None
    if "?" in plain:
        return None
    plain = re.sub(r"(?<!not )(?<!non-)\bconfirmed\b", "", plain)
    # "Partial response (PR)" is known if both its parts are, and agree.
    found = {CATEGORIES.get(key(part)) for part in re.split(r"[()]", plain) if key(part)}
    return found.pop() if len(found) == 1 else None


class Count(NamedTuple):
    """A count, with the denominator and the percentage if the cell gives them too."""

    value: int
    of: int | None
    percent: str | None


def _match(text: str) -> re.Match[str] | None:
    plain = _INTERVAL.sub("", clean(without_marks(text)))
    return next((found for form in _FORMS if (found := form.fullmatch(plain))), None)


def is_count(text: str) -> bool:
    return _match(text) is not None


def is_date(text: str) -> bool:
    return _DATE.fullmatch(clean(text)) is not None


def count(text: str, where: str) -> Count:
    """
    >>> count("42% (8/19)", "B2"), count("8.0", "B2").value
    (Count(value=8, of=19, percent='42'), 8)
    """
    if clean(text) in MISSING:
        raise InputError(f"{where}: the count is empty; enter it, as 0 if there are none.")
    if not (found := _match(text)):
        if is_date(text):
            raise InputError(
                f"{where}: {text!r} is a date. Excel turns a count such as 8/19 into one. Format "
                "the column as text and type it again, or give responders and patients apart."
            )
        raise InputError(f"{where}: {text!r} is not a count; write it as 8, 8/19 or 8 (42%).")

    def whole(digits: str) -> int:
        value = float(digits.replace(" ", "").replace(",", "."))
        if value != int(value) or re.fullmatch(r"[1-9]\d{0,2}[.,]000", digits):
            raise InputError(f"{where}: {text!r} can be read in two ways; write digits alone.")
        return int(value)

    return Count(
        whole(found["count"]), whole(found["of"]) if found["of"] else None, found["percent"]
    )


def check_percent(cell: Count, patients: int, where: str) -> None:
    """A percentage that fits another denominator means that the file has two."""
    if cell.percent is None or patients == 0:
        return
    printed = cell.percent.replace(",", ".")
    actual = 100 * cell.value / patients
    if abs(float(printed) - actual) >= 10.0 ** -len(printed.partition(".")[2]):
        raise InputError(
            f"{where}: {cell.value} of {patients} is {actual:.1f}%, not {printed}%; correct the "
            "cell, or the number of patients."
        )


def decimal(text: str, where: str) -> float:
    """
    >>> decimal("0,15", "B2"), decimal("7 %", "B2")
    (0.15, 0.07)
    """
    found = re.fullmatch(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:e([+-]?\d{1,3}))? ?(%?)", clean(text))
    if not found:
        raise InputError(f"{where}: {text!r} is not a number; write it as 0.15 or 15%.")
    return float(f"{found[1].replace(',', '.')}e{int(found[2] or 0) - 2 * len(found[3])}")


def rate(value: Any, where: str, *, in_percent: bool = False) -> float:
    """A null rate. `in_percent` says that the column's heading has a % sign."""
    if isinstance(value, str):
        if clean(value) in MISSING:
            raise InputError(f"{where}: the null rate is empty; enter it, as 0.15 or 15%.")
        if in_percent and "%" not in value:
            if 0 < decimal(value, where) < 1:
                raise InputError(
                    f"{where}: {value} may be a percentage or a proportion; add a % sign."
                )
            value += "%"
        value = decimal(value, where)
    return checks.proportion(value, f"{where}: the null rate")
