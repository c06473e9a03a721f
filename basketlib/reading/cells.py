"""Counts and rates as people write them."""

import functools
import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.reading.vocabulary import MARKS, MISSING

_COUNT = r"\d{1,3}(?: \d{3})+|\d{1,12}(?:[.,]0*)?|\d(?:\.\d+)?e\+?0?\d"
_NUMBER = r"\d+(?:[.,]\d+)?"
_PERCENT = rf"(?P<percent>(?:[<>] ?)?{_NUMBER})"
_FRACTION = rf"(?:n ?= ?)?(?P<count>{_COUNT})(?: ?(?:/|of|out of) ?(?P<of>{_COUNT}))?"
_FORMS = [
    re.compile(rf"{_FRACTION}(?: ?\( ?{_PERCENT} ?%? ?\))?"),
    re.compile(rf"\((?=n){_FRACTION}\)(?P<percent>)"),
    re.compile(rf"{_FRACTION}(?:[,;]? | ?= ?){_PERCENT} ?%"),
    re.compile(rf"{_PERCENT} ?(?:% ?|(?=\(.*/))\( ?{_FRACTION} ?\)"),
]
_PERCENT_FIRST = re.compile(rf"{_PERCENT} ?\( ?{_FRACTION} ?\)")
_LEVEL = r"(?:(?:\d\d ?% ?)?ci[:,]? ?)?"
_INTERVAL = re.compile(
    rf"[,;]? ?{_LEVEL}(?<![\d.])<?{_NUMBER} ?%? ?(?:[-–—−]|to) ?{_NUMBER} ?%?(?:[,;] ?)?"
    rf"|(?<=[)%]) ?\({_LEVEL}[\d.%]+ ?[,;] ?[\d.%]+\)"
)
_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+([ t].*)?|\d+[-. ]*[^\W\d_]{3,9}\.?([- ]?\d+)?|[^\W\d_]{3}[-. ]+\d+"
)
_MARKS = re.compile(f"[{MARKS}]+(?:,[{MARKS}]+)*")
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula without a value


def clean(text: str) -> str:
    """Text with one kind of space and digit, in lower case."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("⁄", "/").casefold().split())


def without_marks(text: str) -> str:
    """Footnote marks must go before `clean`, which would turn a superscript into a digit."""
    return _MARKS.sub("", text)


def key(text: str) -> str:
    return re.sub(r"[\W_]", "", clean(text))


def shape(text: str) -> str:
    """What identifiers such as P-7 and px-102 share."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))


def is_missing(text: str) -> bool:
    return clean(text) in MISSING


def is_word(text: str) -> bool:
    """Whether a cell is text, and no count or sign for a missing value."""
    has_letter = re.search(r"[^\W\d]", text) is not None
    return has_letter and not (is_count(text) or is_missing(text) or text == UNCALCULATED)


def is_date(text: str) -> bool:
    return _DATE.fullmatch(clean(text)) is not None


def quoted(text: str) -> str:
    """A cell for a message, if it is too plain to be an identifier or free text."""
    plain = re.fullmatch(r"[-<>≤≥]?\d{1,3}([.,]\d+)?( ?[%(/][\d.,%()/ ]*)?|#[A-Z/0]+[!?]", text)
    return repr(text) if plain else "the cell"


class Count(NamedTuple):
    """A count, with the denominator and the percentage if the cell gives them too."""

    value: int
    of: int | None = None
    percent: str | None = None

    @property
    def is_bare(self) -> bool:
        return self.of is None and self.percent is None


@functools.lru_cache(maxsize=4096)
def _match(text: str, percent_first: bool = False) -> re.Match[str] | None:
    plain = clean(without_marks(text)).replace("·", ".").replace("[", "(").replace("]", ")")
    plain = re.sub(r"(?<=[\d)%]) ?(\([a-h]\)|\^?[a-h](,[a-h])*)$", "", plain)  # a footnote letter
    plain, intervals = _INTERVAL.subn("", plain)
    plain = re.sub(r" ?\( ?\)", "", plain).strip()
    forms = [_PERCENT_FIRST, *_FORMS] if percent_first else _FORMS
    found = next((found for form in forms if (found := form.fullmatch(plain))), None)
    # One number with an interval, as in 27 (8-55), is a rate.
    return None if found and intervals and not (found["of"] or found["percent"]) else found


def is_count(text: str) -> bool:
    return _match(text) is not None


def stands_for_count(text: str) -> bool:
    """A count, one that is withheld as in <5, or a formula that should give one."""
    return is_count(text.lstrip("<")) or text == UNCALCULATED


def is_sure_count(text: str) -> bool:
    """Whether a cell gives a count together with its denominator or its percentage."""
    found = _match(text)
    return bool(found and (found["of"] or found["percent"]))


def count(text: str, where: str, *, percent_first: bool = False) -> Count:
    """`percent_first` says that the heading has "% (n)".

    >>> count("42% (20-67%; 8/19)", "B2"), count("8.0", "B2").value
    (Count(value=8, of=19, percent='42'), 8)
    """
    if is_missing(text):
        raise InputError(f"{where}: the count is empty; enter it, as 0 if there are none.")
    if not (found := _match(text, percent_first)):
        if is_date(text):
            raise InputError(
                f"{where}: the cell is a date. Excel turns a count such as 8/19 into one. Format "
                "the column as text and type it again, or give responders and patients apart."
            )
        raise InputError(f"{where}: {quoted(text)} is not a count; write it as 8, 8/19 or 8 (42%).")

    def whole(digits: str) -> int:
        value = float(digits.replace(" ", "").replace(",", "."))
        if value != int(value) or re.fullmatch(r"[1-9]\d{0,2}[.,]000", digits):
            raise InputError(f"{where}: {digits!r} can be read in two ways; write digits alone.")
        return int(value)

    return Count(
        whole(found["count"]), whole(found["of"]) if found["of"] else None, found["percent"] or None
    )


def fits(printed: str, actual: float) -> bool:
    """Whether a printed number, rounded or cut short, can stand for the actual one."""
    digits = f"{float(printed.lstrip('<> ').replace(',', '.')):.4f}"
    if printed[0] in "<>":
        return actual < float(digits) if printed[0] == "<" else actual > float(digits)
    return abs(float(digits) - actual) < 10.0 ** -len(digits.partition(".")[2].rstrip("0"))


def check_percent(cell: Count, patients: int, where: str, fix: str = "") -> None:
    """A percentage that fits another denominator means that the file has two."""
    if cell.percent and patients and not fits(cell.percent, actual := 100 * cell.value / patients):
        raise InputError(
            f"{where}: {cell.value} of {patients} is {actual:.1f}%, not {cell.percent}%, so the "
            f"percentage may rest on another denominator. Correct or remove it. {fix}".rstrip()
        )


def is_possible_percent(number: int, patients: int) -> bool:
    """Whether a whole number is the percentage that some count of these patients makes.

    >>> is_possible_percent(27, 15), is_possible_percent(4, 15)
    (True, False)
    """
    if not patients or number > 100:
        return number == 0
    return fits(str(number), 100 * round(number * patients / 100) / patients)


def agrees_as_rate(text: str, responders: int, patients: int) -> bool:
    """Whether a cell in a column of response rates leaves these counts uncontradicted."""
    if is_sure_count(text):
        readings = [count(text, "A rate", percent_first=first) for first in (False, True)]
        return any(c.value == responders and c.of in (None, patients) for c in readings)
    plain = clean(without_marks(text)).replace("·", ".")
    if not patients or not (found := re.fullmatch(rf"{_PERCENT} ?(%?)( ?[(\[].*)?", plain)):
        return True
    rate = responders / patients
    is_proportion = not found[2] and re.fullmatch(r"0[.,]\d*[1-9]0*", found[1])
    return (
        fits(found[1], 100 * rate)
        or bool(is_proportion and fits(found[1], rate))
        or (rate == 1 and bool(re.fullmatch(r"1([.,]0*)?", plain)))
    )


def decimal(text: str, where: str, shown: Callable[[str], str] = repr) -> float:
    """`shown` words the text for a message.

    >>> decimal("0,15", "B2"), decimal("7 %", "B2")
    (0.15, 0.07)
    """
    found = re.fullmatch(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:e([+-]?\d{1,3}))? ?(%?)", clean(text))
    if not found:
        raise InputError(f"{where}: {shown(text)} is not a number; write it as 0.15 or 15%.")
    return float(f"{found[1].replace(',', '.')}e{int(found[2] or 0) - 2 * len(found[3])}")


def rate(value: Any, where: str, *, heading: str | None = None) -> float:
    """A null rate. One that stands under a `heading` is a cell, so it may be free text."""
    if isinstance(value, str):
        if is_missing(value):
            raise InputError(f"{where}: the null rate is empty; enter it, as 0.15 or 15%.")
        number = decimal(value, where, repr if heading is None else quoted)
        if heading is not None and abs(number) >= 1000:  # such as an identifier
            raise InputError(f"{where}: the cell is not a rate; write it as 0.15 or 15%.")
        if "%" in (heading or "") and "%" not in value:
            if 0 < number < 1:
                raise InputError(
                    f"{where}: {value} may be a percentage or a proportion; add a % sign."
                )
            number = decimal(f"{value}%", where)
        value = number
    return validate.proportion(value, f"{where}: the null rate")
