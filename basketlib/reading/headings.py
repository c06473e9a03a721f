"""What a column's heading says that it holds."""

import re

from . import cells
from .options import Options
from .sources import Row

# The usual headings of each kind of column, as `_stem` gives them.
_HEADINGS = {
    "basket": "basket baskets basketname basketid cohort cohorts cohortname cohortid "
    "tumortype tumourtype tumortypes tumourtypes tumtype tumor tumour histology "
    "histologies cancertype cancer indication subtype disease diagnosis group "
    "stratum",
    "patients": "n patients pts subjects participants size samplesize basketsize cohortsize "
    "total totalpatients totaln evaluable evaluablepatients patientsevaluable "
    "evaluated assessed enrolled enrolledpatients patientsenrolled treated "
    "treatedpatients patientstreated",
    "responders": "responders responder responses response responded y objectiveresponse "
    "objectiveresponses crpr nn",
    "rate": "orr responserate objectiveresponserate overallresponserate",
    "null_rate": "nullrate nullrates null p0 pi0 π0 nullresponserate historicalrate referencerate",
    "response": "avalc bor bestresponse bestoverallresponse overallresponse response responder "
    "responded objectiveresponse recist recistresponse y",
    "id": "usubjid subjid subject subjectid patient patientid patid ptid participant "
    "participantid id subjectidentifier uniquesubjectidentifier patientidentifier",
    "parameter": "paramcd parametercode",
}
HEADINGS = {role: set(names.split()) for role, names in _HEADINGS.items()}
_FILLERS = {"n", "num", "number", "of", "count", "confirmed"}
# "No" is a number in "No. of responses" and "Patient no", but not in "No response".
_ASIDES = re.compile(
    r"\bno(\.|$| (?=of |patients|subjects|pts))|\(recist[^)]*\)|(?<=.)\(cr ?\+ ?pr\)|\d\d ?% ?ci\b"
)
_DENOMINATOR = re.compile(
    r"(all|total|for|response|efficacy|patients|subjects|pts)*(evaluable|enrolled|treated|assessed)"
    r"(for|response|efficacy|patients|subjects|pts)*"
)


def _stem(heading: str) -> str:
    """A heading without case, spacing, units and words such as "number of"."""
    heading = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})|_", " ", cells.without_marks(heading))
    parts = re.findall(r"[^\W_]+", _ASIDES.sub(" ", cells.clean(heading)))
    return "".join(part for part in parts if part not in _FILLERS) or "".join(parts)


def matches(heading: str, role: str, options: Options) -> bool:
    if (named := getattr(options, f"{role}_column", None)) is not None:
        return (cells.key(heading) or heading) == (cells.key(str(named)) or named)
    if cells.key(heading) in ("patientcount", "npatient"):
        return role == "patients"
    if role == "patients" and _DENOMINATOR.fullmatch(_stem(heading)):
        return True
    return not HEADINGS[role].isdisjoint([_stem(heading), cells.key(heading)])


def is_identifier(heading: str) -> bool:
    return matches(heading, "id", Options())


def column_category(heading: str) -> str | None:
    """The category that a column such as "PR, n (%)" counts."""
    if cells.clean(heading) in cells.MISSING:
        return None
    found = cells.category(heading) or cells.CATEGORIES.get(_stem(heading))
    found = found or cells.category(re.sub(r",? *\bn\b|\(?%\)?", "", heading) or "?")
    return None if found in ("Y", "N") else found


def _known(row: Row, options: Options) -> int:
    """How many cells are known headings. Categories alone are no sign, as data hold them too."""
    filled = list(filter(None, row.cells))
    roles = sum(any(matches(cell, role, options) for role in HEADINGS) for cell in filled)
    return roles and roles + sum(bool(column_category(cell)) for cell in filled)


def find_headings(rows: list[Row], options: Options) -> tuple[int, int]:
    """The first row that reads as headings, and how many of its cells are known ones."""
    for least in (2, 1):
        for index, row in enumerate(rows):
            plain = sum(map(bool, row.cells)) > 1 and (
                least > 1 or not row.cells[0].startswith("# ")
            )
            if plain and (known := _known(row, options)) >= least:
                return index, known
    return 0, 0
