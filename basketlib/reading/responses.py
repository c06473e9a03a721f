"""The categories of response, and which of them count."""

import functools
import re
from collections.abc import Collection, Mapping

from basketlib._core.errors import InputError
from basketlib.reading import cells, vocabulary
from basketlib.reading.options import Options, remedy
from basketlib.reading.vocabulary import CATEGORIES, OTHER_RESPONSE, RECIST

_SPELLINGS = {
    spelling: name
    for name, others in CATEGORIES.items()
    for spelling in [cells.key(name), *others.split()]
}
# What summaries add up: responses, disease control, no response, and the evaluable.
_POOLS = ["CR", "PR", "CR PR", "CR PR SD", "SD PD", "SD PD NE", "CR PR SD PD", "CR PR SD PD NE"]


@functools.lru_cache(maxsize=4096)
def category(text: str) -> str | None:
    """The response that a cell names, or None if it is not a known one.

    >>> [category(text) for text in ("2 - Partial response", "PR or CR", "1.0", "uPR")]
    ['PR', 'CR/PR', 'Y', None]
    """
    plain = cells.clean(cells.without_marks(text) or text)
    if plain in vocabulary.MISSING:
        return "NE"
    if number := re.fullmatch(r"([01])(?:[.,]0*)?", plain):
        return "NY"[int(number[1])]
    plain = re.sub(r"^\(?\d\d?( ?[-–=:.,)] ?| )(?=[a-z])", "", plain)  # a code before its label
    if re.search(r"[\d?<>≤≥]", plain):
        return None
    plain = re.sub(r"(?<!not )(?<!non-)(?<!non )(?<!un-)\bconfirmed\b", "", plain)
    # "Partial response (PR)" is known if both its parts are, and agree.
    found = {_pooled(part) for part in re.split(r"[():=]| [-–] ", plain) if cells.key(part)}
    return found.pop() if len(found) == 1 else None


def _pooled(plain: str) -> str | None:
    if known := _SPELLINGS.get(cells.key(plain)):
        return known
    found = {_SPELLINGS.get(cells.key(part)) for part in re.split(r"[/+&]| or | and ", plain)}
    order = [name for name in (*RECIST, "NE") if name in found]
    return "/".join(order) if len(order) == len(found) else None


def parts(code: str) -> set[str]:
    """The categories that a code such as SD/PD pools."""
    found = set(code.split("/"))
    return found if found <= {*RECIST, "NE"} else {code}


def repeated_pool(counts: list[int], by_category: Mapping[str, list[int]]) -> list[str]:
    """The categories that add up to these counts in every basket, if any do.

    >>> repeated_pool([4, 1], {"CR": [1, 0], "PR": [3, 1], "PD": [11, 11]})
    ['CR', 'PR']
    """
    for pool in _POOLS:
        present = [code for code in by_category if parts(code) <= set(pool.split())]
        sums = [sum(line) for line in zip(*(by_category[code] for code in present), strict=True)]
        if any(counts) and sums == counts:
            return present
    return []


def is_term(text: str) -> bool:
    """Whether a value is a term of the field, and so neither an identifier nor free text."""
    plain = cells.clean(text)
    if category(text) or vocabulary.OUTSIDE_THE_TRIAL.fullmatch(plain):
        return True
    terms = re.findall(r"[^\W_]+", plain)
    return len(terms) < 6 and all(map(vocabulary.RESPONSE_TERM.fullmatch, terms))


def is_quotable(text: str) -> bool:
    return is_term(text) or cells.quoted(text) == repr(text)


def is_outside(text: str) -> bool:
    """Whether a value such as "Screen failure" puts its patient outside the trial."""
    return vocabulary.OUTSIDE_THE_TRIAL.search(cells.clean(text)) is not None


class Rule:
    """Which of a table's `values` count as responses. With `coded`, 0 and 1 are mere codes."""

    def __init__(
        self, options: Options, values: Collection[str] = (), *, coded: bool = False
    ) -> None:
        given = " ".join(options.listed("count_as_response"))
        # Beside a 2 or a 3, the values 0 and 1 are codes too, and not no and yes.
        has_codes = any(re.fullmatch(r"0*([2-9]|[1-9]\d+)(\.0*)?", text) for text in values)
        lists_codes = re.search(r"(?<![^\s,;+])[2-9](?![^\s,;+])", given) is not None
        denies_one = "1" in re.split(r"[\s,;+]+", " ".join(options.listed("count_as_non_response")))
        self._coded = coded or has_codes or lists_codes or denies_one
        self._by_label = not re.fullmatch(r"[\d\s,;+]+", given)  # or by the code before it
        # R could be a relapse, unless NR is the only other answer.
        answers = {cells.key(text) for text in values if category(text) != "NE"}
        self._r_is_yes = answers == {"r", "nr"}
        self.named = self._listed(options, "count_as_response")
        self.excluded = self._listed(options, "count_as_non_response")
        if options.count_as_response is not None and (not self.named or "NE" in self.named):
            raise InputError(
                f"count_as_response is {options.count_as_response!r}; name the categories, such "
                "as CR,PR."
            )
        self.counted = self.named or ["CR", "PR", "Y"]
        if both := [code for code in self.excluded if code in self.counted]:
            raise InputError(
                f"{both[0]!r} counts as a response, so it cannot also be a non-response. List "
                f"those that count with {remedy('count_as_response')}."
            )

    def _listed(self, options: Options, option: str) -> list[str]:
        given = getattr(options, option)
        items = re.split(r"[,+;]", given) if isinstance(given, str) else options.listed(option)
        codes = [self.code(item) for item in items if item.strip()]
        split = (part for code in codes for part in (["CR", "PR"] if code == "CR/PR" else [code]))
        return list(dict.fromkeys(split))

    def code(self, text: str) -> str:
        """A known category by its usual name, and any other in lower case."""
        plain = cells.clean(text)
        if self._r_is_yes and cells.key(plain) == "r":
            return "Y"
        number = re.fullmatch(r"(\d+)(?:[.,]0*)?", plain)
        if number and (self._coded or not category(plain)):
            return number[1]
        labelled = None if self._by_label else re.match(r"(\d+) ?[-–=:.,)] ?[a-z]", plain)
        return labelled[1] if labelled and self._coded else category(text) or plain

    def responds(self, code: str) -> bool | None:
        """None if neither the usual meaning nor the user says whether it counts."""
        if code in self.counted or code in self.excluded:
            return code in self.counted
        if code == "Y" or not parts(code) <= set(CATEGORIES):
            return None
        verdicts = {part in self.counted for part in parts(code)}
        return verdicts.pop() if len(verdicts) == 1 else None

    def meaning(self, text: str) -> bool | str:
        """Whether a cell counts. One that is not known stays as it is."""
        verdict = self.responds(self.code(text))
        return text if verdict is None else verdict

    def misspelt(self, present: Collection[str]) -> str | None:
        """A name of the user's that is not there, and is not just a category that nobody had."""
        absent = [code for code in self.named if code not in present and code not in CATEGORIES]
        if self.named == ["Y"] and not {"Y", "N"} & {*present}:
            return "yes"
        if len(absent) < len(self.named):
            absent = [code for code in absent if not re.fullmatch(rf"\d+|{OTHER_RESPONSE}", code)]
        return absent[0] if absent else None


def how_to_say() -> str:
    return (
        f"List all that count with {remedy('count_as_response')}, and the unknown ones that do "
        f"not with {remedy('count_as_non_response')}."
    )
