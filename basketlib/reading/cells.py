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
    re.compile(rf"{_FRACTION}(?: ?\( ?{_PERCENT} ?%? ?\))?"),  # 8, 8/19 or 8 (42%)
    re.compile(rf"\((?=n){_FRACTION}\)(?P<percent>)"),  # (n=8)
    re.compile(rf"{_FRACTION}(?:[,;]? | ?= ?){_PERCENT} ?%"),  # 8/19 = 42%
    re.compile(rf"{_PERCENT} ?(?:% ?|(?=\(.*/))\( ?{_FRACTION} ?\)"),  # 42% (8) or 42 (8/19)
]
_PERCENT_FIRST = re.compile(rf"{_PERCENT} ?\( ?{_FRACTION} ?\)")  # 42 (8), under "% (n)"
_LEVEL = r"(?:(?:\d\d ?% ?)?ci[:,]? ?)?"  # 95% CI:
_INTERVAL = re.compile(
    rf"[,;]? ?{_LEVEL}(?<![\d.])<?{_NUMBER} ?%? ?(?:[-–—−]|to) ?{_NUMBER} ?%?(?:[,;] ?)?"
    rf"|(?<=[)%]) ?\({_LEVEL}[\d.%]+ ?[,;] ?[\d.%]+\)"
)
_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+([ t].*)?|\d+[-. ]*[^\W\d_]{3,9}\.?([- ]?\d+)?|[^\W\d_]{3}[-. ]+\d+"
)
_MARKS = re.compile(f"[{MARKS}]+(?:,[{MARKS}]+)*")
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula without a value
_LEAST_IDENTIFIER = 1000  # so large a number among null rates is not quoted, as it may be one


def clean(text: str) -> str:
    """Text with one kind of space and digit, in lower case."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("⁄", "/").casefold().split())


def without_marks(text: str) -> str:
    """Text without footnote marks. Call it before `clean`, which makes ¹ a digit."""
    return _MARKS.sub("", text)


def lookup_key(text: str) -> str:
    """The letters and digits of a text in lower case, by which spellings are compared."""
    return re.sub(r"[\W_]", "", clean(text))


def shape(text: str) -> str:
    """What identifiers such as P-7 and px-102 share."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))


@functools.lru_cache(maxsize=4096)
def is_missing(text: str) -> bool:
    """Whether a cell is empty, or has a sign for that such as NA."""
    return clean(text) in MISSING


def is_word(text: str) -> bool:
    """Whether a cell is text, and no count or sign for a missing value."""
    has_letter = re.search(r"[^\W\d]", text) is not None
    return has_letter and not (is_count(text) or is_missing(text) or text == UNCALCULATED)


def is_date(text: str) -> bool:
    return _DATE.fullmatch(clean(text)) is not None


def is_plain(text: str) -> bool:
    """Whether a cell is a small number or Excel's error, and so no identifier or free text."""
    found = re.fullmatch(r"[-<>≤≥]?\d{1,3}([.,]\d+)?( ?[%(/][\d.,%()/ ]*)?|#[A-Z/0]+[!?]", text)
    return found is not None


def quote_if_plain(text: str) -> str:
    """How a message speaks of a cell: by its text only if that can give nothing away."""
    return repr(text) if is_plain(text) else "the cell"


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
    """The groups `count`, `of` and `percent` of a cell, if it is a count."""
    plain = clean(without_marks(text)).replace("·", ".").replace("[", "(").replace("]", ")")
    plain = re.sub(r"(?<=[\d)%]) ?(\([a-h]\)|\^?[a-h](,[a-h])*)$", "", plain)  # a footnote letter
    plain, intervals = _INTERVAL.subn("", plain)
    plain = re.sub(r" ?\( ?\)", "", plain).strip()  # the brackets that held an interval
    forms = [_PERCENT_FIRST, *_FORMS] if percent_first else _FORMS
    for form in forms:
        found = form.fullmatch(plain)
        if found:
            # One number with an interval, as in 27 (8-55), is a rate.
            is_rate = intervals and not (found["of"] or found["percent"])
            return None if is_rate else found
    return None


def is_count(text: str) -> bool:
    """Whether a cell is written as a count, such as 8, 8/19 or 8 (42%)."""
    return _match(text) is not None


def stands_for_count(text: str) -> bool:
    """Whether a cell is a count, a withheld one such as <5, or a formula for one."""
    return is_count(text.lstrip("<")) or text == UNCALCULATED


def is_sure_count(text: str) -> bool:
    """Whether a cell gives a count together with its denominator or its percentage."""
    found = _match(text)
    return bool(found and (found["of"] or found["percent"]))


def parse_count(text: str, where: str, *, percent_first: bool = False) -> Count:
    """Read a cell as a count, or refuse it. `percent_first` says that the heading has "% (n)".

    >>> parse_count("42% (20-67%; 8/19)", "B2"), parse_count("8.0", "B2").value
    (Count(value=8, of=19, percent='42'), 8)
    """
    if is_missing(text):
        raise InputError(f"{where}: the count is empty; enter it, and 0 only if that is true.")
    found = _match(text, percent_first)
    if not found:
        if is_date(text):
            raise InputError(
                f"{where}: the cell is a date. Excel turns a count such as 8/19 into one. Format "
                "the column as text and type it again, or give responders and patients apart."
            )
        raise InputError(
            f"{where}: {quote_if_plain(text)} is not a count; write it as 8, 8/19 or 8 (42%)."
        )
    value = _whole_number(found["count"], where)
    denominator = _whole_number(found["of"], where) if found["of"] else None
    return Count(value, denominator, found["percent"] or None)


def _whole_number(digits: str, where: str) -> int:
    value = float(digits.replace(" ", "").replace(",", "."))
    if value != int(value) or may_be_thousands(digits):
        raise InputError(f"{where}: {digits!r} can be read in two ways; write digits alone.")
    return int(value)


def may_be_thousands(digits: str) -> bool:
    """Whether a number is like 1.000, which is one in some countries and a thousand in others."""
    return re.fullmatch(r"[1-9]\d{0,2}[.,]000", digits) is not None


def matches_printed(printed: str, actual: float) -> bool:
    """Whether a printed number, rounded or cut short, can stand for the actual one."""
    digits = f"{float(printed.lstrip('<> ').replace(',', '.')):.4f}"
    if printed[0] == "<":
        return actual < float(digits)
    if printed[0] == ">":
        return actual > float(digits)
    decimals = len(digits.partition(".")[2].rstrip("0"))
    return abs(float(digits) - actual) < 10.0**-decimals


def check_percent(cell: Count, patients: int, where: str, fix: str = "") -> None:
    """Refuse a percentage that is not of these patients, as the file then has two denominators."""
    if not cell.percent or not patients:
        return
    actual = 100 * cell.value / patients
    if not matches_printed(cell.percent, actual):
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
    return matches_printed(str(number), nearest_percent(number, patients))


def nearest_percent(number: int, patients: int) -> float:
    """Of the percentages that counts of these patients make, the nearest to a number."""
    count = round(number * patients / 100)
    return 100 * count / patients


def agrees_as_rate(text: str, responders: int, patients: int) -> bool:
    """Whether a cell in a column of response rates leaves these counts uncontradicted."""
    if is_sure_count(text):
        readings = [parse_count(text, "A rate", percent_first=first) for first in (False, True)]
        return any(cell.value == responders and cell.of in (None, patients) for cell in readings)
    plain = clean(without_marks(text)).replace("·", ".")
    found = re.fullmatch(rf"{_PERCENT} ?(?P<sign>%?)( ?[(\[].*)?", plain)
    if not patients or not found:
        return True
    printed = found["percent"]
    rate = responders / patients
    if matches_printed(printed, 100 * rate):
        return True
    is_proportion = not found["sign"] and re.fullmatch(r"0[.,]\d*[1-9]0*", printed)
    if is_proportion:
        return matches_printed(printed, rate)
    is_one = re.fullmatch(r"1([.,]0*)?", plain) is not None
    return is_one and rate == 1


def decimal(text: str, where: str, shown: Callable[[str], str] = repr) -> float:
    """Read a number with a point or a comma, or a percentage. `shown` words it for a refusal.

    >>> decimal("0,15", "B2"), decimal("7 %", "B2")
    (0.15, 0.07)
    """
    found = re.fullmatch(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:e([+-]?\d{1,3}))? ?(%?)", clean(text))
    if not found:
        raise InputError(f"{where}: {shown(text)} is not a number; write it as 0.15 or 15%.")
    digits, exponent, percent_sign = found.groups()
    power = int(exponent or 0)
    if percent_sign:
        power -= 2  # dividing by 100 would round a second time
    return float(f"{digits.replace(',', '.')}e{power}")


def rate(value: Any, where: str, *, heading: str | None = None) -> float:
    """Read a null rate, which the caller gave or which stands in a cell under a `heading`."""
    if isinstance(value, str):
        if is_missing(value):
            raise InputError(f"{where}: the null rate is empty; enter it, as 0.15 or 15%.")
        value = decimal(value, where) if heading is None else _rate_in_cell(value, where, heading)
    return validate.proportion(value, f"{where}: the null rate")


def _rate_in_cell(text: str, where: str, heading: str) -> float:
    """The number in a cell, whose heading may hold its % sign. Free text is never quoted."""
    number = decimal(text, where, quote_if_plain)
    if abs(number) >= _LEAST_IDENTIFIER:
        raise InputError(f"{where}: the cell is not a rate; write it as 0.15 or 15%.")
    if "%" in text or "%" not in heading:
        return number
    if 0 < number < 1:
        raise InputError(f"{where}: {text} may be a percentage or a proportion; add a % sign.")
    return decimal(f"{text}%", where)
