"""In CDISC's data, the rows of the one parameter that is the response."""

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.layout.selection import warn_of_absent
from basketlib.reading.options import remedy

_MOST_PARAMETERS = 20  # that a message lists
_LONGEST_LABEL = 100  # characters of a parameter's label that a note quotes


def keep_parameter(table: HeadedTable, id_column: int | None, response: int) -> None:
    """Keep the rows of one PARAMCD, and say what it is."""
    wanted = table.options.parameter
    columns = table.candidates("parameter")
    if not columns:
        if wanted is not None:
            raise InputError(f"There is no column PARAMCD in which to find {wanted!r}.")
        return
    column = table.use(columns[0])
    for row in table.rows:
        if not row.cells[column]:
            raise InputError(f"{table.where(row, column)}: the parameter is empty; enter it.")
    present = list(dict.fromkeys(map(str.upper, table.all_values(column))))
    code = _chosen(table, column, present)
    absent: set[str] = set()
    if len(present) > 1:
        before = table.rows
        table.rows = [row for row in before if row.cells[column].upper() == code]
        if id_column is not None:
            absent = {row.cells[id_column] for row in before} - set(table.all_values(id_column))
    _describe(table, code, column, response)
    if absent:
        table.note(f"Patients with rows only for other parameters were left out: {len(absent)}.")
        warn_of_absent(table, code)


def _chosen(table: HeadedTable, column: int, present: list[str]) -> str:
    """The parameter that the user named, or else the only one."""
    wanted = table.options.parameter
    if wanted is None and len(present) == 1:
        return present[0]
    if wanted is not None and str(wanted).upper() in present:
        return str(wanted).upper()
    trouble = "several parameters" if wanted is None else f"no parameter {wanted!r}"
    question = (
        f"{table.headings[column]} has {trouble}. Name one of {present[:_MOST_PARAMETERS]} with "
        f"{remedy('parameter')}."
    )
    likely = [code for code in present if vocabulary.BEST_PARAMETER.search(code.lower())]
    if not likely:
        raise InputError(question)
    table.ask(question)
    return likely[0]


def _describe(table: HeadedTable, code: str, column: int, response: int) -> None:
    """Note the parameter with its label, and warn unless that says that it is the endpoint."""
    # PARAM labels PARAMCD. Beside them, RSTEST labels only the record that it was derived from.
    is_test = cells.lookup_key(table.headings[column]) == "rstestcd"
    keys = ("rstest",) if is_test else ("param", "parameter")
    labels = [
        table.rows[0].cells[table.use(k)]
        for k, heading in enumerate(table.headings)
        if k != column and cells.lookup_key(heading) in keys
    ]
    label = labels[0][:_LONGEST_LABEL] if labels else ""
    name = f"{code} ({label})" if label else code
    table.note(f"The parameter is {name}.")
    plain = cells.clean(name)
    needed = vocabulary.RESPONSE_PARAMETER
    if any(responses.category(text) in vocabulary.RECIST for text in table.first_values(response)):
        needed = vocabulary.BEST_PARAMETER  # each visit has CR and PR too
    says_more = " " in name and not headings.has_role(
        label or code, "response", "responders", "rate"
    )
    if says_more or vocabulary.OTHER_ENDPOINT.search(plain) or not needed.search(plain):
        table.warn(
            f"The parameter {name} may not be the best overall response, but was read as the "
            f"response. Check that it is meant, or choose another with {remedy('parameter')}."
        )
