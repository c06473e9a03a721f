"""Numbers and names as they stand in a sentence."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

LEAST_PVALUE = 0.0001  # that is written out
ROUNDING = 1e-12  # by which a sum of probabilities may fall short of 1
MOST_WORDS = 60  # in a list of baskets within a sentence
MOST_RATES = 20  # that a sentence gives basket by basket


def number(value: float, spec: str = ".3f") -> str:
    """Format a number, with no minus before a zero and with a sign for infinity.

    A percentage is not rounded up to certainty.

    >>> number(-0.0001), number(float("inf")), number(0.9997, ".1%"), number(1, ".1%")
    ('0.000', '∞', '> 99.9%', '100.0%')
    """
    if not math.isfinite(value):
        return str(value).replace("inf", "∞")
    text = format(value, "z" + spec)
    if text.endswith("%") and text == format(1, spec) and value < 1 - ROUNDING:
        return "> " + text.replace("100", "99").replace("0", "9")
    return text


def pvalue(value: float) -> str:
    """Enough digits to tell 0.0251 from 0.025, and never a plain 0.

    >>> pvalue(0.07189), pvalue(3e-9)
    ('0.0719', '< 0.0001')
    """
    return f"< {LEAST_PVALUE}" if value < LEAST_PVALUE else f"{value:.4f}"


def p_equals(value: float) -> str:
    """Write a p-value as a statement.

    >>> p_equals(0.07189), p_equals(3e-9)
    ('p = 0.0719', 'p < 0.0001')
    """
    if value < LEAST_PVALUE:
        return f"p {pvalue(value)}"
    return f"p = {pvalue(value)}"


def percent(value: float) -> str:
    """A setting such as a level, with the digits that it needs.

    >>> percent(0.025), percent(0.95)
    ('2.5%', '95%')
    """
    return f"{100 * value:.6g}%"


def interval(limits: Iterable[float], spec: str = ".3f") -> str:
    """Write two limits as "low to high"."""
    return " to ".join(number(limit, spec) for limit in limits)


def span(values: Any, spec: str = ".1%") -> str:
    """Write the least and the greatest value, or one if they look the same."""
    least, greatest = number(min(values), spec), number(max(values), spec)
    return least if least == greatest else f"{least} to {greatest}"


def listing(items: Iterable[Any], none: str = "none", *, last_by: str = "and") -> str:
    """Join items as in a sentence, or say `none` if there are none.

    >>> listing(["a", "b", "c"]), listing(["a"]), listing([])
    ('a, b and c', 'a', 'none')
    """
    *first, last = [str(item) for item in items] or [none]
    return f"{', '.join(first)} {last_by} {last}" if first else last


def some(names: Iterable[str], most_words: int = MOST_WORDS) -> str:
    """Name baskets in a sentence. Where that would take too many words, count the rest.

    >>> some(["a", "2"]), some(["a", "b", "c", "d"], most_words=2), some(["a b c"], most_words=2)
    ('a and basket 2', 'a, b and 2 others', '1 basket')
    """
    named = [basket(name) for name in names]
    words_so_far = itertools.accumulate(len(name.split()) for name in named)
    fitting = sum(total <= most_words for total in words_so_far)
    if fitting == len(named):
        return listing(named, "")
    if fitting == 0:
        return count(len(named), "basket")
    return listing([*named[:fitting], count(len(named) - fitting, "other")])


class _Run(NamedTuple):
    value: Any
    first: int
    last: int

    @property
    def text(self) -> str:
        return f"{self.first} to {self.last}" if self.first < self.last else str(self.first)


def spans(values: Iterable[Any], looks: Iterable[int]) -> list[tuple[Any, str]]:
    """Each value but None with its look. Looks one patient apart that share a value are joined.

    >>> spans([None, 0, 0, 0, 1, 1], [4, 5, 6, 7, 8, 15])
    [(0, '5 to 7'), (1, '8'), (1, '15')]
    """
    runs: list[_Run] = []
    for value, look in zip(values, looks, strict=True):
        if runs and runs[-1].value == value and runs[-1].last == look - 1:
            runs[-1] = runs[-1]._replace(last=look)
        elif value is not None:
            runs.append(_Run(value, look, look))
    return [(run.value, run.text) for run in runs]


def sizes(looks: Sequence[int]) -> str:
    """List the patients at some looks, with runs joined.

    >>> sizes([5, 10, 11, 12])
    '5 and 10 to 12'
    """
    return listing(text for _, text in spans([True] * len(looks), looks))


def count(how_many: int, noun: str, plural: str = "") -> str:
    """Write a number with its noun.

    >>> count(1, "basket"), count(1200, "patient")
    ('1 basket', '1,200 patients')
    """
    if how_many != 1:
        noun = plural or f"{noun}s"
    return f"{how_many:,} {noun}"


def among(responders: int, patients: int) -> str:
    """Write both counts with their nouns.

    >>> among(1, 7)
    '1 responder among 7 patients'
    """
    return f"{count(responders, 'responder')} among {count(patients, 'patient')}"


def or_fewer(responders: int) -> str:
    """Write a futility boundary.

    >>> or_fewer(0), or_fewer(3)
    ('none', '3 or fewer')
    """
    return f"{responders} or fewer" if responders else "none"


def partition(subclasses: Iterable[Iterable[str]]) -> str:
    """Write each subclass as its names in braces."""
    return " ".join("{" + ", ".join(subclass) + "}" for subclass in subclasses)


def posterior_percent(value: float) -> str:
    """Write a posterior probability. A model is never certain, so it is never 0 or 100%."""
    if value < 0.001:
        return "< 0.1%"
    if value > 0.999:
        return "> 99.9%"
    return f"{value:.1%}"


def chance(value: float) -> str:
    """Write a probability, which is 0% or 100% only if it is exactly that."""
    return f"{value:.0%}" if value in (0, 1) else posterior_percent(value)


def basket(name: str) -> str:
    """Name a basket in a sentence. A bare number would be lost among the other numbers."""
    return f"basket {name}" if name.isdigit() else name


def capital(text: str) -> str:
    """For the start of a sentence. A name is left as it is, since its case may mean something."""
    return "B" + text[1:] if text.startswith("basket ") else text


def level(value: float) -> str:
    """A level or a rate that was computed, to three digits.

    >>> level(0.0125), level(0.025 / 3), level(0.0178923)
    ('1.25%', '0.833%', '1.79%')
    """
    if 0.999 < value < 1:  # it would round to certainty
        return "> 99.9%"
    return percent(float(f"{value:.3g}"))


def upper_bound(probability: float) -> str:
    """What follows "at most". It is rounded up, so that the statement stays true.

    >>> upper_bound(0.025), upper_bound(0.025401), upper_bound(1 - 0.93)
    ('2.5%', '2.55%', '7%')
    """
    basis_points = round(probability * 10_000, 8)  # floating-point noise must not add a step
    return percent(math.ceil(basis_points) / 10_000)


def by_basket(
    rates: Any,
    names: Iterable[str],
    shown: Callable[[float], str] = percent,
    most: int = MOST_RATES,
) -> str:
    """One rate for all baskets, or each with its name. Of more than `most`, give the range."""
    texts = [shown(rate) for rate in rates]
    if len(set(texts)) == 1:
        return texts[0]
    if len(texts) > most:
        return f"{shown(min(rates))} to {shown(max(rates))}, by basket"
    return listing(f"{text} for {basket(name)}" for text, name in zip(texts, names, strict=True))
