"""The categories of response, and which of them count."""

import functools
import re
from collections.abc import Collection, Iterable

from basketlib._core.errors import InputError
from basketlib.inference.notes import PENDING
from basketlib.reading import cells, vocabulary
from basketlib.reading.options import Options, remedy
from basketlib.reading.vocabulary import CATEGORIES, OTHER_RESPONSE, RECIST

_SPELLINGS = {
    spelling: name
    for name, others in CATEGORIES.items()
    for spelling in [cells.lookup_key(name), *others.split()]
}
SINGLE_CATEGORIES = (*RECIST, "NE")  # which a code such as SD/PD may pool
UNASSESSED = ("NE", PENDING)
_MOST_WORDS = 5  # of a term; more are free text


@functools.lru_cache(maxsize=4096)
def category(text: str) -> str | None:
    """The response that a cell names, or None if it is not a known one.

    >>> [category(text) for text in ("2 - Partial response", "PR or CR", "1.0", "uPR")]
    ['PR', 'CR/PR', 'Y', None]
    """
    plain = cells.clean(cells.without_marks(text) or text)
    if plain in vocabulary.MISSING:
        return "NE"
    number = re.fullmatch(r"([01])(?:[.,]0*)?(?:e\+0+)?", plain)
    if number:
        return "Y" if number[1] == "1" else "N"
    plain = re.sub(r"^\(?\d\d?( ?[-–=:.,)] ?| )(?=[a-z])", "", plain)  # a code before its label
    if re.search(r"[\d?<>≤≥]", plain):
        return None
    plain = re.sub(r"(?<!not )(?<!non-)(?<!non )(?<!un-)\bconfirmed\b", "", plain)
    # "Partial response (PR)" is known if both its parts are, and agree.
    found = {_pooled(part) for part in re.split(r"[():=]| [-–] ", plain) if cells.lookup_key(part)}
    return found.pop() if len(found) == 1 else None


def _pooled(plain: str) -> str | None:
    """The code of one known category, or of several that are joined as in "SD or PD"."""
    known = _SPELLINGS.get(cells.lookup_key(plain))
    if known:
        return known
    if vocabulary.YET_TO_ASSESS.fullmatch(cells.lookup_key(plain)):
        return PENDING
    pieces = re.split(r"[/+&]| or | and ", plain)
    found = {_SPELLINGS.get(cells.lookup_key(piece)) for piece in pieces}
    in_order = [name for name in SINGLE_CATEGORIES if name in found]
    return "/".join(in_order) if len(in_order) == len(found) else None


def categories_in(code: str) -> set[str]:
    """The categories that a code such as SD/PD pools."""
    found = set(code.split("/"))
    return found if found <= set(SINGLE_CATEGORIES) else {code}


def categories_among(codes: Iterable[str]) -> set[str]:
    """The categories that any of these codes pools."""
    return {name for code in codes for name in categories_in(code)}


def is_term(text: str) -> bool:
    """Whether a value is a term of the field, and so neither an identifier nor free text."""
    plain = cells.clean(text)
    if category(text) or vocabulary.OUTSIDE_THE_TRIAL.fullmatch(plain):
        return True
    terms = re.findall(r"[^\W_]+", plain)
    return len(terms) <= _MOST_WORDS and all(map(vocabulary.RESPONSE_TERM.fullmatch, terms))


def is_quotable(text: str) -> bool:
    """Whether a message may quote a cell, as it is neither an identifier nor free text."""
    return is_term(text) or cells.is_plain(text)


def is_outside(text: str) -> bool:
    """Whether a value such as "Screen failure" puts its patient outside the trial."""
    return vocabulary.OUTSIDE_THE_TRIAL.search(cells.clean(text)) is not None


class ResponseRule:
    """Which of a table's `values` count as responses. With `coded`, 0 and 1 are mere codes.

    `named` and `excluded` are the codes that the user listed as responses and as non-responses.
    `counted` are those that count: the named ones, or else CR, PR and yes.
    """

    def __init__(
        self, options: Options, values: Collection[str] = (), *, coded: bool = False
    ) -> None:
        given = " ".join(options.listed("count_as_response"))
        self._coded = _are_zero_and_one_codes(options, given, values) or coded
        # Then a cell such as "2 - Partial response" goes by its number, and not by its label.
        self._lists_numbers = re.fullmatch(r"[\d\s,;+]+", given) is not None
        # R could be a relapse, unless NR is the only other answer.
        answers = {cells.lookup_key(text) for text in values if category(text) not in UNASSESSED}
        self._r_is_yes = answers == {"r", "nr"}
        self.named = self._listed(options, "count_as_response")
        self.excluded = self._listed(options, "count_as_non_response")
        if options.count_as_response is not None and (not self.named or "NE" in self.named):
            raise InputError(
                f"count_as_response is {options.count_as_response!r}; name the categories, such "
                "as CR,PR."
            )
        self.counted = self.named or ["CR", "PR", "Y"]
        self.blank = PENDING if options.blank == "pending" else "NE"  # the code of an empty cell
        # A user who lists pending among the responses or the others has settled those patients.
        self.awaits_pending = PENDING not in [*self.named, *self.excluded]
        both = [code for code in self.excluded if code in self.counted]
        if both:
            raise InputError(
                f"{both[0]!r} counts as a response, so it cannot also be a non-response. List "
                f"those that count with {remedy('count_as_response')}."
            )

    def _listed(self, options: Options, option: str) -> list[str]:
        """The codes in an option, each once."""
        given = getattr(options, option)
        items = re.split(r"[,+;]", given) if isinstance(given, str) else options.listed(option)
        codes = []
        for item in items:
            if item.strip():
                code = self.code(item)
                codes += ["CR", "PR"] if code == "CR/PR" else [code]
        return list(dict.fromkeys(codes))

    def code(self, text: str) -> str:
        """A known category by its usual name, and any other in lower case."""
        plain = cells.clean(text)
        if self._r_is_yes and cells.lookup_key(plain) == "r":
            return "Y"
        number = re.fullmatch(r"(\d+)(?:[.,]0*)?", plain)
        if number and (self._coded or not category(plain)):
            return number[1]
        if self._coded and self._lists_numbers:
            labelled = re.match(r"(\d+) ?[-–=:.,)] ?[a-z]", plain)
            if labelled:
                return labelled[1]
        return category(text) or plain

    def responds(self, code: str) -> bool | None:
        """Whether a code counts, or None if neither its usual meaning nor the user says."""
        if code in self.counted:
            return True
        if code in self.excluded:
            return False
        pooled = categories_in(code)
        if code == "Y" or not pooled <= set(CATEGORIES):
            return None
        if pooled.issubset(self.counted):
            return True
        if pooled.isdisjoint(self.counted):
            return False
        return None  # such as PR/SD

    def meaning(self, text: str) -> bool | str:
        """Whether a cell counts. One that is not known stays as it is."""
        responds = self.responds(self.code(text))
        return text if responds is None else responds

    def misspelt(self, present: Collection[str]) -> str | None:
        """A name of the user's that is not there, and is not just a category that nobody had."""
        absent = [code for code in self.named if code not in present and code not in CATEGORIES]
        if self.named == ["Y"] and not {"Y", "N"} & set(present):
            return "yes"
        if len(absent) < len(self.named):
            absent = [code for code in absent if not re.fullmatch(rf"\d+|{OTHER_RESPONSE}", code)]
        return absent[0] if absent else None


def _are_zero_and_one_codes(options: Options, given: str, values: Collection[str]) -> bool:
    """Whether 0 and 1 are codes like 2 and 3, and not no and yes. `given` is what counts."""
    has_higher = any(re.fullmatch(r"0*([2-9]|[1-9]\d+)(\.0*)?", text) for text in values)
    counts_higher = re.search(r"(?<![^\s,;+])[2-9](?![^\s,;+])", given) is not None
    excluded = re.split(r"[\s,;+]+", " ".join(options.listed("count_as_non_response")))
    return has_higher or counts_higher or "1" in excluded


def how_to_say() -> str:
    """The sentence on how to say which categories count."""
    return (
        f"List all that count, CR and PR included, with {remedy('count_as_response')}, and the "
        f"unknown ones that do not with {remedy('count_as_non_response')}."
    )
