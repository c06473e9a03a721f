"""Numbers and names as they stand in a sentence."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any


def number(value: float, spec: str = ".3f") -> str:
    """
    >>> number(-0.0001), number(float("inf"))
    ('0.000', '∞')
    """
    return format(value, "z" + spec) if math.isfinite(value) else str(value).replace("inf", "∞")


def pvalue(value: float) -> str:
    """Enough digits to tell 0.0251 from 0.025, and never a plain 0.

    >>> pvalue(0.07189), pvalue(3e-9)
    ('0.0719', '< 0.0001')
    """
    return "< 0.0001" if value < 0.0001 else f"{value:.4f}"


def p_equals(value: float) -> str:
    text = pvalue(value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def percent(value: float) -> str:
    """A setting such as a level, with the digits that it needs.

    >>> percent(0.025), percent(0.95)
    ('2.5%', '95%')
    """
    return f"{100 * value:.6g}%"


def interval(limits: Iterable[float], spec: str = ".3f") -> str:
    return " to ".join(number(limit, spec) for limit in limits)


def span(values: Any, spec: str = ".1%") -> str:
    """From the least to the greatest, or one value if they look the same."""
    return " to ".join(dict.fromkeys(number(f(values), spec) for f in (min, max)))


def listing(items: Iterable[Any], none: str = "none", *, last_by: str = "and") -> str:
    """
    >>> listing(["a", "b", "c"]), listing(["a"]), listing([])
    ('a, b and c', 'a', 'none')
    """
    *first, last = [str(item) for item in items] or [none]
    return f"{', '.join(first)} {last_by} {last}" if first else last


def spans(values: Iterable[Any], looks: Iterable[int]) -> list[tuple[Any, str]]:
    """Each value but None with its look. Looks one patient apart that share a value are joined.

    >>> spans([None, 0, 0, 0, 1, 1], [4, 5, 6, 7, 8, 15])
    [(0, '5 to 7'), (1, '8'), (1, '15')]
    """
    found: list[tuple[Any, int, int]] = []
    for value, look in zip(values, looks, strict=True):
        if found and found[-1][0] == value and found[-1][2] == look - 1:
            found[-1] = value, found[-1][1], look
        elif value is not None:
            found.append((value, look, look))
    return [(value, f"{a} to {b}" if a < b else str(a)) for value, a, b in found]


def sizes(looks: Sequence[int]) -> str:
    """
    >>> sizes([5, 10, 11, 12])
    '5 and 10 to 12'
    """
    return listing(text for _, text in spans([True] * len(looks), looks))


def count(how_many: int, noun: str, plural: str = "") -> str:
    return f"{how_many:,} {noun if how_many == 1 else plural or noun + 's'}"


def partition(subclasses: Iterable[Iterable[str]]) -> str:
    return " ".join("{" + ", ".join(subclass) + "}" for subclass in subclasses)


def posterior_percent(value: float) -> str:
    """A model is never certain, so its probabilities are not rounded to 0 or 100%."""
    return "< 0.1%" if value < 0.001 else "> 99.9%" if value > 0.999 else f"{value:.1%}"


def basket(name: str) -> str:
    """A name that is only a number would be lost among the other numbers of a sentence."""
    return f"basket {name}" if name.isdigit() else name


def capital(text: str) -> str:
    """For the start of a sentence. A name is left as it is, since its case may mean something."""
    return "B" + text[1:] if text.startswith("basket ") else text


def level(value: float) -> str:
    """A level, which may be a quotient or an exact tail, to three digits.

    >>> level(0.0125), level(0.025 / 3), level(0.0178923)
    ('1.25%', '0.833%', '1.79%')
    """
    return percent(float(f"{value:.3g}"))


def upper_bound(probability: float) -> str:
    """What follows "at most". It is rounded up, so that the statement stays true.

    >>> upper_bound(0.025), upper_bound(0.025401), upper_bound(1 - 0.93)
    ('2.5%', '2.55%', '7%')
    """
    basis_points = round(probability * 10_000, 8)  # floating-point noise must not add a step
    return percent(math.ceil(basis_points) / 10_000)


def by_basket(rates: Any, names: Iterable[str], shown: Callable[[float], str] = percent) -> str:
    """One rate for all baskets, or each with its name."""
    texts = [shown(rate) for rate in rates]
    if len(set(texts)) == 1:
        return texts[0]
    return listing(f"{text} for {basket(name)}" for text, name in zip(texts, names, strict=True))
