"""The words that the reader knows, all of them English.

No such list is complete, so values decide wherever they can, and these words break the ties.
Patterns match text in lower case, unless they say otherwise.
"""

import re

# ---- Cells

SUPERSCRIPTS = dict(zip("0123456789abcdefgh", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰ", strict=True))
MARKS = "*†‡§¶" + "".join(SUPERSCRIPTS.values())  # of footnotes
MISSING = {"", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "#n/a", "#null!", "(blank)"}
MISSING |= set(".-–—")
# What stands where a count is withheld or unknown.
PLACEHOLDER = re.compile(r"\W*\d[\W\d]*\w*[\W\d]*|\W{1,3}|n\.?/?[aerdc]\.?|x+|tb[dc]|pending")

# ---- Responses

RECIST = ("CR", "PR", "SD", "PD")
# Each category with its other spellings, as `cells.lookup_key` gives them.
CATEGORIES = {
    "CR": "completeresponse completeremission completeresponses",
    "PR": "partialresponse partialremission partialresponses",
    "CR/PR": "completeorpartialresponse partialorcompleteresponse",
    "SD": "stabledisease stable",
    "PD": "progressivedisease progression diseaseprogression progressive clinicalprogression",
    "Non-CR/non-PD": "nn noncrnorpd noncrornonpd noncrpd",
    "NED": "noevidenceofdisease",
    "iSD": "",
    "iUPD": "",
    "iCPD": "",
    "NE": "notevaluable nonevaluable unevaluable inevaluable notevaluated notassessed "
    "notassessable notdone nd unknown unk missing notavailable notapplicable notreported "
    "couldnotbeevaluated unabletodetermine noassessment nopostbaselineassessment",
    "Pending": "",  # see YET_TO_ASSESS
    "Y": "yes true responder responded response",
    "N": "no false nr nonresponder noresponse nonresponse notresponded",
}
_ASSESSMENT = "(first)?(scans?|assessments?|evaluations?|responses?|results?)"
YET_TO_ASSESS = re.compile(  # as `cells.lookup_key` gives it
    rf"({_ASSESSMENT}|patients)?pending({_ASSESSMENT}|patients)?|await(ing|s){_ASSESSMENT}"
    r"|notyet(assess|evalua|scanned|done|due|available|known)(ed|ted|able|ble)?"
    r"|not(assessed|evaluated|evaluable)yet|tooearly((to|for)[a-z]+)?"
)
ASSESSED = re.compile(r"evalua|assess")  # a heading of patients, of whom none is pending
# Such as sCR, CRi, uPR, VGPR and MR, but not the disease control rate.
OTHER_RESPONSE = r"(?!dcr|ocr|apr)[a-z]{0,2}[cpm]r[a-z]?"
# A cell made of these words is neither an identifier nor free text, so a message may quote it.
RESPONSE_TERM = re.compile(
    rf"{OTHER_RESPONSE}|[a-z]{{0,2}}[sp]d|[a-z]|\d\d?|(un)?confirmed|respon\w+|remission|complete"
    r"|partial|minor|minimal|mixed|stable|disease|very|good|stringent|near|not?|non|or|early|death"
    r"|died|dead|withdrawn|withdrew|pending|too|clinical|benefit|yes|total|months|weeks|relapsed?"
    r"|rate|c?orr|dcr|cbr|overall|objective|control"
)
RESPONSE = re.compile(rf"respon|remission|confirm|\b(c?orr|{OTHER_RESPONSE})\b")
DEGREE_OF_RESPONSE = re.compile(r"complete|partial|minor|minimal|stringent")
PARTIAL_ONLY = re.compile(r"^(?!.*(cr\b|complete|better|least|[≥>]|\+$)).*(\bpr\b|partial)")
COMPLETE_ONLY = re.compile(r"^(?!.*(\bpr\b|partial)).*(\bcr\b|\bcomplete\b)")
ONE_DEGREE = re.compile(f"{PARTIAL_ONLY.pattern}|{COMPLETE_ONLY.pattern}")
NO = re.compile(r"\b(non?|not|without)\b(?!\.|$| of\b)")  # but not as a number
NON_RESPONDERS = re.compile(
    r"^(?!.*(resp.*resp|evalu|assess|incl)).*(\b(non?|not|without)\W?resp|\bfailures)"
)
NO_RESPONSE = re.compile(
    r"\b(non?|not|without)\W?(objective )?respon|\b(sd|pd|ne)\b|stable|progress"
    r"|death|died|withdr|discontin|lost|missing|\b(not|non|un|in)\W?(evalua|assess)"
)
DROPOUT = re.compile(r"lost|withdr|discontin|\bdied|death (before|prior)|\bno .*(scan|assess)")
OUTCOME = re.compile(
    r"^(non?|not|without)?\W?(clinical |objective )?(respon(se|ders?|ding)|benefit)$"
)
CONFIRMATION = re.compile(r"confirm|\bconf\b|conffl|cnf")
RATE = re.compile(r"\b(rates?|c?orr)\b")
# A parameter's code has no spaces, so its parts are sought within words.
RESPONSE_PARAMETER = re.compile(r"resp|rsp|bor|orr|\bc?or\b|remission|\b[cp]r\b|crpr")
OTHER_ENDPOINT = re.compile(
    r"benefit|control|progress|death|duration|time to|stable|\bnon?[- ]?resp|t(rg|l)resp|target"
    r"|cranial|prior"
)
BEST_PARAMETER = re.compile(r"bes|bor|orr|objective")
# These look like the endpoint: some lesions, one visit, another therapy, and its opposite.
OTHER_ASSESSMENT = re.compile(
    r"\b(non-?)?target\b|lesion|\bn?t(rg|l) ?resp|time ?-?point|\b(week|cycle|day|visit) ?\d"
    r"|\b(first|last|latest|recent) (\w+ )?(assess|respon|scan|visit|evalu)"
    r"|\b(prior|previous|earlier|subsequent) (\w+ )?(therap|treatment|line|regimen|chemo|respon)"
    r"|cranial|\bcns (\w+ )?respon|cross-?over|unconfirmed|^non\W?respon"
)

# ---- Headings that give a column its role, as `headings.stem` gives them

_PEOPLE = "(patients|subjects|pts|participants)"
USUAL_HEADINGS = {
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
# These are taken only where none of the usual ones is there.
RARER_HEADINGS = {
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
ANY_GROUPING = {"group", "stratum", "subtype"}  # baskets' headings that fit an outcome as well

# ---- Words within headings

FILLERS = {"n", "num", "number", "of", "count", "confirmed"}
PERCENT = {"pct", "percent", "percentage", "perc", "proportion", "prop"}
SHARE = re.compile(r"\W*(%|percent(age)?|pct|prop(ortion)?|rate|share)( of \w+)?\W*")
BARE_RATE = re.compile(r"\W*(%|percent(age)?|pct|rate)\W*")
UNIT = re.compile(
    r"(\b(n|no|number|count|percent|ci|lower|upper)\b|(=|\d\d ?%) ?\d*|[%()\[\]/,. ])+"
)
# "No" is a number in "No. of responses" and "Patient no.", but not in "No response" or R's
# "No.response".
ASIDES = re.compile(
    r"\bno(\.(?!resp)|(?<!response no)(?<!responder no)(?<!responded no)(?<!responders no)$"
    r"| (?=of |patients|subjects|pts|evaluable|enrolled|treated|with|\(%))"
    r"|\(recist[^)]*\)|(?<=.)\((cr ?(\+|/|or) ?pr)\)|\d\d ?% ?ci\b|\bn ?= ?\d+"
    rf"|(?<=.)\((percent(age)?|proportion|%) of {_PEOPLE}\)"
)
ASSESSOR = re.compile(
    r"\b(by|per|investigators?|inv|irc|bicr|independent|central|review|assessed|assessment)\b"
    r"|\brecist( ?v? ?1\.[01])?"
)
# As in "Yes", "response_No", "TRUE, n (%)" and R's "X1".
ANSWER = re.compile(
    r"(?:x|(?P<topic>.+?)\W+|(?P<joined_topic>respon\D+))??"
    r"(?P<answer>no|yes|n|y|0|1|false|true)\W*(n\W*)?"
)
# An upper heading with these words changes the meaning of those under it.
QUALIFIER = re.compile(r"unconfirmed|prior|previous|baseline|\bnon?[- ]?respon")
DENOMINATOR = re.compile(
    r"enrol|evalua|\beval\b|treated|analy[sz]|assess|randomi|\bdosed|eligib|accru|recruit|exclu"
    r"|includ(?!ing)|measurable|denom|population|protocol|safety|efficacy"
    r"|\b(m?itt|fas|pps?|total)\b"
)
FREQUENCY = re.compile(r"freq|^(\w+s |n )?(count|cnt)$|^wt$")

# ---- Columns that only describe the patients or the design

# These do so even beside a word such as "treated" or "response".
COVARIATE = re.compile(
    r"\b(age|aged|sex|gender|(fe)?males?|(wo)?men|race|white|black|asian|ecog|prior|previous(ly)?"
    r"|pretreated|median|mean|range|min|max|duration|time to|ongoing|dor|ttr|pfs|os|dcr|cbr"
    r"|control|benefit|histologically|adverse|aes?|planned|expected|required|threshold|posterior"
    r"|lower|upper|[lu]cl|historical|status of|receptor|er|her2|mmr|pd\W?l?1)\b|\bpr status"
)
# These do so unless the heading also has a word of EFFICACY.
DESCRIPTIVE = re.compile(
    r"\b(stage|grade|baseline|lines?|time|date|days?|weeks?|months?|years?|follow\W?up|dose|ci"
    r"|weight|height|bmi|sites?|cent(er|re)s?|country|region|mutations?|mutant|variant|gene"
    r"|smok\w+|histolog\w+|diagnos\w+|cycles?|target|score|p\W?value|hr)\b"
)
EFFICACY = re.compile(r"respon|confirm|evalua|measurable|enrol|treated|analy|\b(sd|[cp]r)\b|stable")
# What is the same in all rows of one patient.
PERSONAL = re.compile(
    r"\b(age|sex|gender|birth|cent(er|re)|hospital|clinic|institution|country)\b"
    r"|^(site|study) ?(id)?$"
)

# ---- Columns of a list of patients

POPULATION = re.compile(
    r"\b(m?itt|fas|saf|pps?|pprot|eff\w*|\w*eval\w*|evl|re|rand|enrl|trt|meas\w*|anl\d*|rsacpt"
    r"|compl)\d* ?(fl|fn|flag)\b|\b(m?itt|fas|eval)\b"
    r"|^(saf|pps?|safety|efficacy|flag|keep|use|valid)$"
    r"|evaluable|assessable|eligib|inclu[ds]|exclu[ds]|analy[sz](ed|able)|per.protocol"
    r"|analysis (set|flag|pop)|(safety|efficacy) (set|pop)"
    r"|^(was |ever )?(treated|dosed|enrolled)\b(?! with)"
    r"|received (treatment|drug)|screen.?fail|withdr.*consent|duplicate|measurable|^filter"
    r"|^(is |record )?(deleted|omit(ted)?|dummy|test (patient|record))$"
)
ANY_POPULATION = re.compile(r"\bpop\b|population")  # of the analysis, or of some kind of patient
OUTSIDE_THE_TRIAL = re.compile(
    r"screen(ing)?.?fail(ure|ed)?|(not|never) (treated|dosed|enrolled|eligible)|^excluded?"
    r"|ineligible|duplicate|^placebo|^control( arm| group)?$"
)
RESPONDER_FLAG = re.compile(r"^(?!.*(evalua|assess)).*(respon|\borr\b|\brespfl)")
NEGATION = re.compile(
    r"exclu|fail|withdr|duplicate|ineligib|unconfirm|\b(not|non)\b|[iu]nevalu|deleted|omit|dummy"
    r"|^test "
)
VISIT = re.compile(r"visit|time.?point|^(cycle|week|scan)$")
ASSESSMENT = re.compile(
    rf"{VISIT.pattern}|event name|evaluator|assessor|reader|\b(a|rs)eval|parcat|^assessment$"
)
SAMPLE = re.compile(r"\b(sample|specimen|biopsy|lesion|aliquot)")
IDENTIFIER = re.compile(
    r"\b(subj(ect)?|pat(ient)?|pt|participant|record) ?(id|no|nr|num\w*|code)\b"
)
LABEL_OF_ANYTHING = re.compile(r"\b(id|no|nr|number|code|name|initials)\W*$")
TEST_RECORD = re.compile(r"(test|dummy|demo|example)(?![a-z])", re.I)

# ---- The names of rows

TOTAL = re.compile(
    r".*\b(sub-?)?totals?\b.*|(all|overall|entire|whole)\b(?!.*\b(others?|remaining)\b).*"
    r"|(sum|pooled|combined|mean|median|average)"
    r"( (population|cohorts|baskets|analysis))?\W*(\(.*\))?"
)
GRAND_TOTAL = re.compile(
    r"(grand |row )?totals?|overall|sum|pooled|combined|(all|total|overall|entire|whole)"
    r"( (treated|evaluable|enrolled|patients|subjects|cohorts?|baskets|population|study))*"
)
POOL = re.compile(r"\b(both|any|combined|pooled|cohorts|baskets|pan|across|agnostic)\b")
SEVERAL_KINDS = re.compile(r"\b(cancers|\w+omas|malignancies|solid|group)\b")
# These are the name of one basket as often as that of a sum.
FAMILY = re.compile(
    r"\b(tumou?rs|part|g[iu]|gastro-?intestinal|genito-?urinary|gyn\w*|thoracic|ha?ematol\w+)\b"
    r"|^((soft.tissue |bone )?sarcoma|carcinoma|lymphoma|leuka?emia)$"
)
REMAINDER = re.compile(r"\b(others?|non|not|excl\w*)\b")
SUBGROUP = re.compile(r"\W*(of (which|whom|these)|including|incl\.|thereof|subgroup:)")
SUBSET = re.compile(r"sub-?(set|group)|only")
COMPARATOR = re.compile(r"\b(historical|controls?|placebo|comparator|benchmark|standard of care)\b")
# Among columns that are baskets, these are none.
NO_BASKET = re.compile(r"(p(\W?val(ue)?)?|notes?|remarks?|comments?)\W*")

# ---- Text around a table

NOTE = re.compile(
    rf"[{MARKS}#]|\(?[a-z0-9]\) |\[\w\] |(?-i:[a-h]\.? [A-Z][a-z]+ \w)|(notes?|sources?"
    r"|abbreviations?|footnotes?|legend|key|(data )?cut[- ]?off|data (cut|as of|extract\w*)"
    r"|(prepared|generated|created|exported|checked|reviewed|extracted|updated) (by|on|at)"
    r"|program|page \d+|confidential)\b",
    re.I,
)
IN_PERCENT = re.compile(
    r"(?<!\bn )(?<!\bn)(?<!no\. )(?<!number )\((in )?(%|per ?cent(ages?)?)( of \w+)?\)"
    r"|\b(are|as|in|show) (row |column )?(%|per ?cent)"
)
# What a registry says of an outcome above its table, each with one value.
PREAMBLE = re.compile(r"(\w+ ){0,2}(title|description|outcome|measure|endpoint|population)\W*")
# Yes or no, or ClinicalTrials.gov's name for the row of an outcome.
OUTCOME_ROW = re.compile(
    r"^(resp\w* )?(yes|no|true|false)$|^resp\w* [01]$|(count of|unit of measure:) participants"
)
