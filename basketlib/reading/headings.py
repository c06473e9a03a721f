"""What a column's heading says that it holds."""

import functools
import re

from basketlib.reading import cells, responses, vocabulary
from basketlib.reading.options import Options

ROLES = tuple(vocabulary.USUAL_HEADINGS)
COUNT_ROLES = ("patients", "responders", "non_responders", "rate")  # those in a basket's row
# How well a heading fits a role.
USUAL = 2
RARER = 1
# Longer text is prose.
_LONGEST_HEADING = 200
_LONGEST_UNIT = 39
_FOOTNOTE_LETTERS = re.compile(r"\s[(\[^]?[a-g](,\s?[a-g])*[)\]]?(?=$|,\sn\b)")  # not h: CRh


def words(heading: str) -> str:
    """A heading in lower case, with spaces for the joints of snake_case and camelCase."""
    joints = r"(?<=[a-z])(?=[A-Z][a-z]{2}|No$|TRUE|FALSE|ID$)|_"
    return cells.clean(re.sub(joints, " ", cells.without_marks(heading)))


def stem(heading: str) -> str:
    """A heading without case, spacing, units and words such as "number of"."""
    found = re.findall(r"[^\W_]+", vocabulary.ASIDES.sub(" ", words(heading)))
    found = [word for word in found if word not in vocabulary.PERCENT]
    return "".join(word for word in found if word not in vocabulary.FILLERS) or "".join(found)


@functools.lru_cache(maxsize=4096)
def roles(heading: str) -> dict[str, int]:
    """The roles that a heading may have, each with how well it fits."""
    if len(heading) > _LONGEST_HEADING or not re.search(r"[^\W\d]", heading):
        return {}
    if _counts_people(heading):
        return {"patients": USUAL, "frequency": USUAL}
    names = {stem(heading), cells.lookup_key(cells.without_marks(heading))}
    # As in "Best overall response (BOR)" and "ORR by investigator".
    parts = {stem(part) for part in re.split(r"[()]", vocabulary.ASSESSOR.sub(" ", words(heading)))}
    parts.discard("")
    if len(parts) > 1:
        parts.discard("n")
    fits = {role: _fit(role, names, parts) for role in ROLES}
    found = {role: fit for role, fit in fits.items() if fit}
    if re.search(r"\bno\.(?!resp)", words(heading)) and not stem(heading).startswith("no"):
        found.pop("non_responders", None)  # "Responders, no." is their number
    return {"non_responders": USUAL} if "non_responders" in found else found


def has_role(heading: str, *wanted: str) -> bool:
    """Whether a heading may have any of these roles."""
    return not roles(heading).keys().isdisjoint(wanted)


def _counts_people(heading: str) -> bool:
    """Whether a heading counts patients, as a pivot's Count of ID or Sum of N does."""
    pivot = re.fullmatch(r"(?i)(count|distinct count|sum) of (.+)", heading)
    if not pivot:
        return cells.lookup_key(heading) in ("patientcount", "npatient")
    needed = "patients" if pivot[1].lower() == "sum" else "id"
    return needed in roles(pivot[2])


def _fit(role: str, names: set[str], parts: set[str]) -> int:
    """How well a heading fits a role, by its `names` as a whole or else by all its `parts`."""
    usual = vocabulary.USUAL_HEADINGS[role]
    either = f"{usual}|{vocabulary.RARER_HEADINGS.get(role, usual)}"
    if any(re.fullmatch(usual, name) for name in names):
        return USUAL
    if any(re.fullmatch(either, name) for name in names):
        return RARER
    return RARER if parts and all(re.fullmatch(either, part) for part in parts) else 0


def matches_name(heading: str, name: str) -> bool:
    """Whether a heading is the one that the user named, but for case and punctuation."""
    return (cells.lookup_key(heading) or heading) == (cells.lookup_key(name) or name)


def is_known(heading: str, options: Options) -> bool:
    """Whether a heading has a role, by the vocabulary or because the user named it."""
    if roles(heading):
        return True
    return any(matches_name(heading, name) for name in options.named_columns.values() if name)


def says(heading: str, pattern: re.Pattern[str]) -> bool:
    """Whether a heading has one of these words of the vocabulary."""
    return pattern.search(words(heading)) is not None


def says_frequency(heading: str) -> bool:
    return cells.lookup_key(heading) in ("n", "freq", "frequency", "count", "frequencycount")


def says_count(heading: str) -> bool:
    """Whether a heading promises a count. The n of "n=15" does not."""
    return bool(re.search(r"\b(n(?! ?=)|no|number|count)\b", words(heading)))


def says_percent(heading: str) -> bool:
    """Whether a heading promises a percentage, and no count as in "n (%)". R turns (%) to dots."""
    plain = words(heading)
    has_sign = "%" in plain or plain.endswith("..")
    has_word = not vocabulary.PERCENT.isdisjoint(re.split(r"\W", plain))
    return (has_sign or has_word) and not says_count(heading)


def says_percent_first(heading: str) -> bool:
    """Whether a heading is like "% (n)", so that 42 (8) is a count of 8."""
    return bool(re.search(r"%\)?,? ?[(\[](n|no|number)\b", words(heading)))


def says_rate(heading: str) -> bool:
    return "rate" in roles(heading) or says(heading, vocabulary.RATE)


def is_unit(heading: str) -> bool:
    """Whether a heading means nothing without one above, as n, %, (N=15) and 95% CI do."""
    return len(heading) <= _LONGEST_UNIT and bool(vocabulary.UNIT.fullmatch(words(heading)))


@functools.lru_cache(maxsize=4096)
def column_category(heading: str) -> str | None:
    """The category that a column such as "PR, n (%)" or "BOR_PR" counts, other than yes and no."""
    if (
        not cells.lookup_key(heading)
        or is_unit(heading)
        or cells.clean(heading) in ("none", "null")
    ):
        return None
    plain = words(_FOOTNOTE_LETTERS.sub("", heading))
    plain = re.sub(r"\b(n|no\.|number( of)?|count|pct|percent)(?!\w)|[%,]", " ", plain)
    plain = re.sub(r"^(best |overall )*(response|responder|bor|avalc)\W+(?=\w)", "", plain.strip())
    found = responses.category(heading) or responses.category(
        plain if cells.lookup_key(plain) else "?"
    )
    return None if found in ("Y", "N") else found


def pools_categories(heading: str) -> bool:
    """Whether a column counts several categories together, as "CR+PR" does."""
    return "/" in (column_category(heading) or "")


def is_covariate(heading: str) -> bool:
    """Whether a column only describes the patients or the design, as age and prior therapy do."""
    if says(heading, vocabulary.COVARIATE):
        return True
    return says(heading, vocabulary.DESCRIPTIVE) and not says(heading, vocabulary.EFFICACY)
