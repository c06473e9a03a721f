"""What SPSS and Excel write around a cross-table, and between its rows of counts."""

import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, responses
from basketlib.reading.formats.sheet import HEAD, Row, Sheet
from basketlib.reading.headings import has_role

_SUMMARY = re.compile(
    r"(?P<function>Sum|Average|Max|Min|Product|StdDevp?|Varp?|SUM|AVERAGE|MEDIAN|MAX|MIN)"
    r" of (?P<field>.{1,60})"
)
_PIVOT = re.compile(rf"Row Labels|(Distinct )?Count of .+|{_SUMMARY.pattern}")
_STATISTIC = re.compile(r"% (within .+|of Total)|Expected Count|(\S+ )?Residual")
_TOP = 20  # rows among which a pivot table begins


def filters_end(rows: list[Row]) -> int:
    """Where a pivot table begins, if its filters stand above it, each as a name and a value."""
    for index, row in enumerate(rows[:_TOP]):
        filled = list(filter(None, row.cells))
        follows_gap = index > 0 and row.number > rows[index - 1].number + 1
        if follows_gap and _PIVOT.fullmatch(filled[0]):
            return index
        if len(filled) > 2 or any(map(cells.is_count, filled)):
            break
    return 0


def check_pivot_function(rows: list[Row], sheet: Sheet) -> None:
    """Doubt a pivot table that does not count its patients.

    Excel adds up a numeric field unless it is told to count, and says so in a heading.
    """
    for row in rows[:_TOP]:
        if any(map(cells.is_count, row.cells)):
            continue
        for k, cell in enumerate(filter(None, row.cells)):
            found = _SUMMARY.fullmatch(cell)
            if not found:
                continue
            function = found["function"].lower()
            field = found["field"]
            if has_role(field, "id") and not has_role(field, "patients"):
                raise InputError(
                    f"Row {row.number} says that the pivot table computes with identifiers, and "
                    "does not count them. In Excel's Value Field Settings, choose Count."
                )
            adds_patients = function == "sum" and has_role(field, "patients", "frequency")
            # Only the corner speaks for all cells. Any other heading is that of one column.
            if k == 0 and not adds_patients:
                sheet.warnings.append(
                    f"Row {row.number} says that the pivot table shows the {function} of "
                    "a field, but its numbers were read as counts of patients."
                )


def spss_counts(rows: list[Row]) -> list[Row] | None:
    """The counts of SPSS's two-way table, with the name of its rows' variable as a heading.

    SPSS writes the table in this way:

        Cohort * Response Crosstabulation
                        Response        Total
                        No      Yes
        Cohort  Lung    11      4       15
                Colon   11      1       12
        Total           22      5       27
    """
    titles = [k for k, row in enumerate(rows[:HEAD]) if row.cells[0].endswith(" Crosstabulation")]
    if len(titles) != 1:
        return None
    above, body = _spss_parts([row for row in rows[titles[0] + 1 :] if any(row.cells[1:])])
    if len(above) != 2:
        return None
    upper, lower = above
    start = 2  # the first column of counts
    if body[0].at(2) == "Count":  # a column names each row's statistic
        start = 3
        body = [row for row in body if not _STATISTIC.fullmatch(row.at(2))]
        if any(row.at(2) != "Count" for row in body):
            return None
    has_counts = all(cells.is_count(row.at(start)) for row in body)
    if not has_counts or upper.cells[start:].count("Total") != 1:
        return None
    row_variable = body[0].at(0)
    column_variable = upper.at(start)
    headings = _with_variable(column_variable, lower.cells[start : upper.cells.index("Total")])
    labels = _with_variable(row_variable, [row.at(1) for row in body[:-1]])
    table = [Row(lower.number, [row_variable, *headings, "Total"])]
    for row, label in zip(body, [*labels, "Total"], strict=True):
        table.append(Row(row.number, [label, *row.cells[start:]]))
    return table


def _spss_parts(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows of headings, and those from the first basket to the total. Or none of either."""
    first = next((k for k, row in enumerate(rows) if row.at(0) and row.at(1)), None)
    if first is None:
        return [], []
    last = next((k for k in range(first + 1, len(rows)) if rows[k].at(0) == "Total"), None)
    if last is None:
        return [], []
    has_layers = any(row.at(0) not in ("", rows[first].at(0)) for row in rows[first:last])
    if has_layers:
        return [], []
    return rows[:first], rows[first : last + 1]


def _with_variable(variable: str, values: list[str]) -> list[str]:
    """Put the variable's name before yes and no, which are responses only if it is one."""
    are_answers = {"Y", "N"} <= set(map(responses.category, values))
    return [f"{variable} {value}" if are_answers else value for value in values]
