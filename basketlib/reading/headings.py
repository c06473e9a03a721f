"""What a column's heading says that it holds."""

import functools
import re

from . import cells, responses
from .options import Options

# The usual headings of each kind of column, as `stem` gives them.
_USUAL = {
    "basket": "baskets?|basket(name|id)|cohorts?|cohort(name|id)|tumou?r(types?)?|tumtype"
    "|histolog(y|ies)|cancer(type)?|indication|subtype|disease|diagnosis|group|stratum",
    "patients": "n|patients|pts|subjects|participants|(sample|basket|cohort)?size|evaluated"
    "|total(patients|n)?"
    "|(all|total|for|response|efficacy|overall|patients|subjects|pts|participants)*"
    "(evaluable|enrolled|treated|assessed|analy[sz]ed)"
    "(for|response|efficacy|patients|subjects|pts|participants)*",
    "responders": "responders?|responses?|responded|y|objectiveresponses?|crpr|nn"
    "|sumrespon(ses?|ders?)",
    "non_responders": "(non?|not|didnot|without)(objective)?respon(ders?|ses?|ded|ding|d)|nonresp"
    "|respon(se|ders?|ded)(no|false)|failures",
    "rate": "orr|(objective|overall)?responserate",
    "null_rate": "null(rates?|responserate)?|p0|pi0|π0|(historical|reference)rate",
    "response": "avalc|bor|(best|bestoverall|overall|objective|recist)?response|responder|responded"
    "|recist|y",
    "id": "u?subjid|(subject|patient|participant)(id)?|patid|ptid|id"
    "|(unique)?subjectidentifier|patientidentifier",
    "frequency": "n|freq|frequency|count|number|patients|subjects|pts|participants|cases",
    "parameter": "paramcd|parametercode",
}
_PEOPLE = "(patients|subjects|pts|participants)"
# Headings that are taken only where none of the usual ones is there.
_RARER = {
    "basket": "(tumou?r|cancer|disease|histolog(y|ic|ical)|primary)+"
    "(cohort|group|site|subtype|type|entity|diagnosis)|rowlabels|cohortn|acohort"
    "|(study|trial|expansion)(cohort|basket)",
    "patients": f"grandtotal|sum|all|overall|denominator|(total|all|overall){_PEOPLE}|npts|npat"
    "|cases|itt|fas|no",
    "responders": f"(total|{_PEOPLE}?with(an?)?)?(objective|overall)?respon(ses?|ders?|ding)"
    f"({_PEOPLE}|total|evaluable|yes|true)?|crorpr|prcr|completeorpartialresponse|successes|resp"
    "|nresp",
    "rate": "c?orr|rr",
    "response": "[cb]?bor|best(overall)?resp|bestrecist(response)?|(best)?tumou?rresponse|resp"
    "|rsstresc|respon(se|der)(status|category|flag|yn|yesno)|bestobjectiveresponse",
    "id": "(record|case|pt|pat|subj|person|studysubject|studypatient)(id|no|nr)?|mrn|pid"
    "|(patient|subject|participant)(no|nr|code|name)",
    "parameter": "rstestcd|param|parameter",
}
ROLES = tuple(_USUAL)
_FILLERS = {"n", "num", "number", "of", "count", "confirmed"}
_PERCENT_WORDS = {"pct", "percent", "percentage", "perc", "proportion", "prop"}
# "No" is a number in "No. of responses" and "Patient no.", but not in "No response" or R's
# "No.response".
_ASIDES = re.compile(
    r"\bno(\.(?!resp)|(?<!response no)(?<!responder no)(?<!responded no)(?<!responders no)$"
    r"| (?=of |patients|subjects|pts|evaluable|enrolled|treated|with|\(%))"
    r"|\(recist[^)]*\)|(?<=.)\((cr ?(\+|/|or) ?pr)\)|\d\d ?% ?ci\b|\bn ?= ?\d+"
    rf"|(?<=.)\((percent(age)?|proportion|%) of {_PEOPLE}\)"
)
_ASSESSOR = re.compile(
    r"\b(by|per|investigators?|inv|irc|bicr|independent|central|review|assessed|assessment)\b"
    r"|\brecist( ?v? ?1\.[01])?"
)


def words(heading: str) -> str:
    """A heading in lower case, with spaces for the joints of snake_case and camelCase."""
    joints = r"(?<=[a-z])(?=[A-Z][a-z]{2}|No$|TRUE|FALSE|ID$)|_"
    return cells.clean(re.sub(joints, " ", cells.without_marks(heading)))


def stem(heading: str) -> str:
    """A heading without case, spacing, units and words such as "number of"."""
    found = re.findall(r"[^\W_]+", _ASIDES.sub(" ", words(heading)))
    found = [word for word in found if word not in _PERCENT_WORDS]
    return "".join(word for word in found if word not in _FILLERS) or "".join(found)


@functools.lru_cache(maxsize=4096)
def roles(heading: str) -> dict[str, int]:
    """The roles that a heading may have: 2 for each of which it is a usual name, else 1."""
    if len(heading) > 200 or not re.search(r"[^\W\d]", heading):
        return {}
    pivot = re.fullmatch(r"(?i)(count|distinct count|sum) of (.+)", heading)
    needed = "patients" if pivot and pivot[1].lower() == "sum" else "id"  # for it to count people
    if cells.key(heading) in ("patientcount", "npatient") or (pivot and needed in roles(pivot[2])):
        return {"patients": 2, "frequency": 2}
    names = {stem(heading), cells.key(cells.without_marks(heading))}
    # As in "Best overall response (BOR)" and "ORR by investigator".
    parts = {stem(part) for part in re.split(r"[()]", _ASSESSOR.sub(" ", words(heading)))}
    parts -= {"", "n"} if len(parts - {""}) > 1 else {""}
    found = {}
    for role, usual in _USUAL.items():
        either = f"{usual}|{_RARER.get(role, usual)}"
        if any(re.fullmatch(usual, name) for name in names):
            found[role] = 2
        elif any(re.fullmatch(either, name) for name in names) or (
            parts and all(re.fullmatch(either, part) for part in parts)
        ):
            found[role] = 1
    if re.search(r"\bno\.(?!resp)", words(heading)) and not stem(heading).startswith("no"):
        found.pop("non_responders", None)  # "Responders, no." is their number
    return {"non_responders": 2} if "non_responders" in found else found


def is_named(heading: str, name: str) -> bool:
    return (cells.key(heading) or heading) == (cells.key(name) or name)


def is_known(heading: str, options: Options) -> bool:
    named = filter(None, map(options.column, ROLES))
    return bool(roles(heading)) or any(is_named(heading, name) for name in named)


def says_frequency(heading: str) -> bool:
    return cells.key(heading) in ("n", "freq", "frequency", "count")


def says_confirmed(heading: str) -> bool:
    return bool(re.search(r"confirm|\bconf\b|conffl|cnf", words(heading)))


def says_count(heading: str) -> bool:
    return bool(re.search(r"\b(n(?! ?=)|no|number|count)\b", words(heading)))


def says_percent(heading: str) -> bool:
    """Whether a heading promises a percentage, and no count as in "n (%)". R turns (%) to dots."""
    plain = words(heading)
    found = "%" in plain or plain.endswith("..") or _PERCENT_WORDS & set(re.split(r"\W", plain))
    return bool(found) and not says_count(heading)


def says_percent_first(heading: str) -> bool:
    return bool(re.search(r"%\)?,? ?[(\[](n|no|number)\b", words(heading)))


def is_unit(heading: str) -> bool:
    """Such as n, %, n (%), (N=15) or 95% CI, which mean nothing without the heading above."""
    unit = r"(\b(n|no|number|count|percent|ci|lower|upper)\b|(=|\d\d ?%) ?\d*|[%()\[\]/,. ])+"
    return len(heading) < 40 and bool(re.fullmatch(unit, words(heading)))


@functools.lru_cache(maxsize=4096)
def column_category(heading: str) -> str | None:
    """The category that a column such as "PR, n (%)" or "BOR_PR" counts, other than yes and no."""
    if not cells.key(heading) or is_unit(heading) or cells.clean(heading) in ("none", "null"):
        return None
    plain = re.sub(r"\b(n|no\.|number( of)?|count|pct|percent)(?!\w)|[%,]", " ", words(heading))
    plain = re.sub(r"^(best |overall )*(response|responder|bor|avalc)\W+(?=\w)", "", plain.strip())
    found = responses.category(heading) or responses.category(plain if cells.key(plain) else "?")
    return None if found in ("Y", "N") else found


# What describes the patients or the design, even beside a word such as "treated" or "response".
_COVARIATE = re.compile(
    r"\b(age|aged|sex|gender|(fe)?males?|(wo)?men|race|white|black|asian|ecog|prior|previous(ly)?"
    r"|pretreated|median|mean|range|min|max|duration|time to|ongoing|dor|ttr|pfs|os|dcr|cbr"
    r"|control|benefit|histologically|adverse|aes?|planned|expected|required|threshold|posterior"
    r"|lower|upper|[lu]cl|historical|status of|receptor|er|her2|mmr|pd\W?l?1)\b|\bpr status"
)
_DESCRIPTIVE = re.compile(
    r"\b(stage|grade|baseline|lines?|time|date|days?|weeks?|months?|years?|follow\W?up|dose|ci"
    r"|weight|height|bmi|sites?|cent(er|re)s?|country|region|mutations?|mutant|variant|gene"
    r"|smok\w+|histolog\w+|diagnos\w+|cycles?|target|score|p\W?value|hr)\b"
)
_TELLING = re.compile(r"respon|confirm|evalua|measurable|enrol|treated|analy|\b(sd|[cp]r)\b|stable")


def is_covariate(heading: str) -> bool:
    """Whether a column only describes the patients or the design, as age and prior therapy do."""
    plain = words(heading)
    return bool(
        _COVARIATE.search(plain) or (_DESCRIPTIVE.search(plain) and not _TELLING.search(plain))
    )
