"""The rows that the user chose, with `where` and `parameter`."""

import re
from collections import defaultdict
from collections.abc import Mapping

from ...inference import checks
from ...inference.checks import InputError
from .. import cells, headings, responses
from ..formats.sheet import Row
from ..options import remedy
from .table import Table

_RESPONSE = re.compile(r"resp|rsp|bor|orr|\bc?or\b|remission|\b[cp]r\b|crpr")
_NOT_RESPONSE = re.compile(
    r"benefit|control|progress|death|duration|time to|stable|\bnon?[- ]?resp"
)
_PART = re.compile(r"\b(non-?)?target\b|lesion|\bn?t(rg|l) ?resp|time ?-?point")


def _conditions(table: Table) -> dict[tuple[int, bool], list[str]]:
    """The values for each column, and whether they are wanted or unwanted."""
    given, items = table.options.where, []
    if isinstance(given, Mapping):
        items = [
            (k, "=", v) for k, values in given.items() for v in checks.as_list(values, "where")
        ]
    else:
        for item in table.options.listed("where"):
            if not (found := re.fullmatch(r"(.+?)(!=|==?)(.*)", item, re.S)):
                raise InputError("Write each condition of where as COLUMN=VALUE, as in ITTFL=Y.")
            items.append((found[1].strip(), found[2], found[3]))
    conditions = defaultdict(list)
    for name, sign, value in items:
        column, *others = table.named(str(name))
        if others:
            raise InputError(f"Several columns are headed {name!r}; rename one.")
        conditions[table.use(column), sign != "!="].append("" if value is None else str(value))
    return conditions


def _plain(text: str) -> str:
    return "" if cells.is_missing(text) else re.sub(r"(?<=\d)\.0+$", "", cells.clean(text))


def apply_where(table: Table) -> None:
    """Several values for one column are alternatives, and every column must agree."""
    rows, conditions = table.rows, _conditions(table)
    ids = table.candidates("id") if conditions else []
    id_column = max(ids, key=lambda k: len({*table.all_values(k)}), default=None)
    if id_column is not None:
        _share_baskets(table, id_column)
    for (k, wanted), values in conditions.items():
        present = {text: _plain(text) for text in set(table.all_values(k))}
        asked = set(map(_plain, values))
        # A value that many rows share is neither an identifier nor free text.
        is_plain = len(present) <= max(2, len(table.rows) / 3) and max(map(len, values)) <= 40
        is_plain = is_plain or all(responses.quoted(value) == repr(value) for value in values)
        is_plain = is_plain and k not in ids and "id" not in headings.roles(table.headings[k])
        if asked - set(present.values()):
            flags = sorted(t for t in present if t and responses.quoted(t) == repr(t))
            hint = f" It has {', '.join(map(repr, flags[:10]))}." if flags and is_plain else ""
            raise InputError(
                f"No row has the value that {remedy('where')} gives for {table.name(k)}; check "
                f"its spelling.{hint}"
            )
        before, rows = rows, [r for r in rows if (present[r.cells[k]] in asked) == wanted]
        shown = " or ".join(map(repr, values)) if is_plain else "as given"
        table.note(
            f"Only rows whose {table.name(k)} is {'' if wanted else 'not '}{shown} were read: "
            f"{len(rows)} of {len(before)}."
        )
        _warn_of_outcome(table, k, before, rows, id_column)
        if id_column is not None:
            kept = {row.cells[id_column] for row in rows}
            rest = {r.cells[id_column] for r in before if (present[r.cells[k]] in asked) != wanted}
            if kept & rest and rest - kept - {""}:  # it chooses visits or readers, not patients
                _warn_of_absent(table, f"the chosen {table.name(k)}")
    if not rows:
        raise InputError(f"No row meets all the conditions of {remedy('where')}.")
    table.is_part = len(rows) < len(table.rows)
    table.rows = rows


def _warn_of_outcome(
    table: Table, column: int, before: list[Row], after: list[Row], id_column: int | None
) -> None:
    """A filter on the response leaves patients out, where the user may mean not to count them."""
    heading = table.headings[column]
    is_outcome = column in table.candidates("response") or (
        headings.says_confirmed(heading) and not headings.is_covariate(heading)
    )
    if is_outcome:
        was, now = (
            len(rows) if id_column is None else len({row.cells[id_column] for row in rows})
            for rows in (before, after)
        )
        if now < was:
            table.warn(
                f"Patients were chosen by their outcome, in {table.name(column)}. Those left out "
                "are in no denominator; if they are non-responders, keep and recode them."
            )


def _share_baskets(table: Table, id_column: int) -> None:
    """REDCap names a patient's basket only in the row of the event at which it was entered."""
    for k in table.candidates("basket"):
        named = defaultdict(set)
        for row in table.rows:
            if row.cells[k] and row.cells[id_column]:
                named[row.cells[id_column]].add(row.cells[k])
        blank = [r for r in table.rows if not r.cells[k] and len(named[r.cells[id_column]]) == 1]
        for row in blank:
            [row.cells[k]] = named[row.cells[id_column]]
        if blank:
            table.note(f"An empty {table.name(k)} was taken from the patient's other rows.")


def _warn_of_absent(table: Table, what: str) -> None:
    table.warn(
        f"Not every patient has a row for {what}. Those without one are in no denominator; "
        "add a row for each who should count as a non-responder."
    )


def apply_parameter(table: Table, id_column: int | None, response: int) -> None:
    """Keep the rows of one PARAMCD, and say what it is."""
    column, wanted = next(iter(table.candidates("parameter")), None), table.options.parameter
    if column is None:
        if wanted is not None:
            raise InputError(f"There is no column PARAMCD in which to find {wanted!r}.")
        return
    codes = {text: text.upper() for text in dict.fromkeys(table.all_values(table.use(column)))}
    if "" in codes:
        row = next(row for row in table.rows if not row.cells[column])
        raise InputError(f"{table.where(row, column)}: the parameter is empty; enter it.")
    names = list(dict.fromkeys(codes.values()))
    code = names[0] if wanted is None else str(wanted).upper()
    if len(names) > 1 if wanted is None else code not in names:
        trouble = "several parameters" if wanted is None else f"no parameter {wanted!r}"
        raise InputError(
            f"{table.headings[column]} has {trouble}. Name one of {names[:20]} with "
            f"{remedy('parameter')}."
        )
    if len(names) == 1:
        _describe(table, str(wanted or code), column, response)
        return
    everyone = set() if id_column is None else {*table.all_values(id_column)}
    table.rows = [row for row in table.rows if codes[row.cells[column]] == code]
    _describe(table, str(wanted or code), column, response)
    if id_column is not None and (absent := everyone - {*table.all_values(id_column)}):
        table.note(f"Patients with rows only for other parameters were left out: {len(absent)}.")
        _warn_of_absent(table, code)


def warn_of_part(table: Table, subject: str, name: str) -> None:
    """RECIST uses CR and PR for target lesions and for single visits too."""
    if _PART.search(headings.words(name)):
        table.warn(
            f"{subject} may be the response of some lesions or at one time, and not the best "
            "overall response. Check that it is the trial's endpoint."
        )


def _describe(table: Table, code: str, column: int, response: int) -> None:
    labels = [
        table.rows[0].cells[table.use(k)]
        for k, heading in enumerate(table.headings)
        if k != column and cells.key(heading) in ("param", "parameter", "rstest")
    ]
    name = f"{code} ({labels[0][:100]})" if any(labels) else code
    table.note(f"The parameter is {name}.")
    warn_of_part(table, f"The parameter {name}", name)
    plain = cells.clean(name)
    is_recist = {*map(responses.category, table.values(response))} & {*responses.RECIST}
    if not is_recist and (_NOT_RESPONSE.search(plain) or not _RESPONSE.search(plain)):
        table.warn(
            f"The parameter {name} may not be a response, but those who have it were counted as "
            f"responders. Check it, or choose another with {remedy('parameter')}."
        )
