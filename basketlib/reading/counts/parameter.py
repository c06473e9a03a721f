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
    code = _chosen(table.headings[column], present, wanted)
    absent: set[str] = set()
    if len(present) > 1:
        before = table.rows
        table.rows = [row for row in before if row.cells[column].upper() == code]
        if id_column is not None:
            absent = {row.cells[id_column] for row in before} - set(table.all_values(id_column))
    _describe(table, str(wanted or code), column, response)
    if absent:
        table.note(f"Patients with rows only for other parameters were left out: {len(absent)}.")
        warn_of_absent(table, code)


def _chosen(heading: str, present: list[str], wanted: str | None) -> str:
    """The parameter that the user named, or else the only one."""
    if wanted is None and len(present) == 1:
        return present[0]
    if wanted is not None and str(wanted).upper() in present:
        return str(wanted).upper()
    trouble = "several parameters" if wanted is None else f"no parameter {wanted!r}"
    raise InputError(
        f"{heading} has {trouble}. Name one of {present[:_MOST_PARAMETERS]} with "
        f"{remedy('parameter')}."
    )


def warn_of_part(table: HeadedTable, subject: str, name: str) -> None:
    """Warn of a response of target lesions or at one visit, which have CR and PR too."""
    if headings.says(name, vocabulary.PART_OF_RESPONSE):
        table.warn(
            f"{subject} may be the response of some lesions or at one time, and not the best "
            "overall response. Check that it is the trial's endpoint."
        )


def _describe(table: HeadedTable, code: str, column: int, response: int) -> None:
    """Note the parameter with its label, and warn if it may not be a response."""
    labels = [
        table.rows[0].cells[table.use(k)]
        for k, heading in enumerate(table.headings)
        if k != column and cells.lookup_key(heading) in ("param", "parameter", "rstest")
    ]
    name = f"{code} ({labels[0][:_LONGEST_LABEL]})" if any(labels) else code
    table.note(f"The parameter is {name}.")
    warn_of_part(table, f"The parameter {name}", name)
    if any(responses.category(text) in vocabulary.RECIST for text in table.first_values(response)):
        return
    plain = cells.clean(name)
    if vocabulary.OTHER_ENDPOINT.search(plain) or not vocabulary.RESPONSE_PARAMETER.search(plain):
        table.warn(
            f"The parameter {name} may not be a response, but those who have it were counted as "
            f"responders. Check it, or choose another with {remedy('parameter')}."
        )
