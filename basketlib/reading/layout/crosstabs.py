"""What SPSS and Excel write around a cross-table, and between its rows of counts."""

import re

from basketlib._core.errors import InputError
from basketlib.reading import cells, responses
from basketlib.reading.formats.sheet import HEAD, Row, Sheet
from basketlib.reading.headings import roles

_SUMMARY = re.compile(
    r"(Sum|Average|Max|Min|Product|StdDevp?|Varp?|SUM|AVERAGE|MEDIAN|MAX|MIN) of (.{1,60})"
)
_PIVOT = re.compile(rf"Row Labels|(Distinct )?Count of .+|{_SUMMARY.pattern}")
_STATISTIC = re.compile(r"% (within .+|of Total)|Expected Count|(\S+ )?Residual")


def filters_end(rows: list[Row]) -> int:
    """Where a pivot table begins, if its filters stand above it, each as a name and a value."""
    for index, row in enumerate(rows[:20]):
        filled = list(filter(None, row.cells))
        if index and _PIVOT.fullmatch(filled[0]) and row.number > rows[index - 1].number + 1:
            return index
        if len(filled) > 2 or any(map(cells.is_count, filled)):
            break
    return 0


def check_pivot_function(rows: list[Row], sheet: Sheet) -> None:
    """Excel adds up a numeric field unless it is told to count, and says so in a heading."""
    for row in rows[:20]:
        filled = [] if any(map(cells.is_count, row.cells)) else list(filter(None, row.cells))
        for k, cell in enumerate(filled):
            if not (found := _SUMMARY.fullmatch(cell)):
                continue
            field = roles(found[2]).keys()
            if "id" in field and "patients" not in field:
                raise InputError(
                    f"Row {row.number} says that the pivot table computes with identifiers, and "
                    "does not count them. In Excel's Value Field Settings, choose Count."
                )
            # Only the corner speaks for all cells. Any other heading is that of one column.
            if not k and not (found[1].upper() == "SUM" and field & {"patients", "frequency"}):
                sheet.warnings.append(
                    f"Row {row.number} says that the pivot table shows the {found[1].lower()} of "
                    "a field, but its numbers were read as counts of patients."
                )


def spss_counts(rows: list[Row]) -> list[Row] | None:
    """The counts of SPSS's two-way table, with the name of its rows' variable as a heading."""
    titles = [k for k, row in enumerate(rows[:HEAD]) if row.cells[0].endswith(" Crosstabulation")]
    if len(titles) != 1:
        return None
    above, body = _spss_parts([row for row in rows[titles[0] + 1 :] if any(row.cells[1:])])
    if len(above) != 2:
        return None
    start = 3 if body[0].at(2) == "Count" else 2  # a column may name each row's statistic
    if start == 3:
        body = [row for row in body if not _STATISTIC.fullmatch(row.at(2))]
        if any(row.at(2) != "Count" for row in body):
            return None
    has_counts = all(cells.is_count(row.at(start)) for row in body)
    if not has_counts or above[0].cells[start:].count("Total") != 1:
        return None
    values = _with_variable(
        above[0].at(start), above[1].cells[start : above[0].cells.index("Total")]
    )
    labels = _with_variable(body[0].at(0), [row.at(1) for row in body[:-1]])
    pairs = zip(body, [*labels, "Total"], strict=True)
    return [
        Row(above[-1].number, [body[0].at(0), *values, "Total"]),
        *(Row(row.number, [label, *row.cells[start:]]) for row, label in pairs),
    ]


def _spss_parts(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows of headings, and those from the first basket to the total. Or none of either."""
    first = next((k for k, row in enumerate(rows) if row.at(0) and row.at(1)), 0)
    last = next((k for k, row in enumerate(rows) if k > first > 0 and row.at(0) == "Total"), 0)
    has_layers = any(row.at(0) not in ("", rows[first].at(0)) for row in rows[first:last])
    return ([], []) if has_layers or not last else (rows[:first], rows[first : last + 1])


def _with_variable(variable: str, values: list[str]) -> list[str]:
    """Yes and no are responses only if their variable is one."""
    are_answers = {"Y", "N"} <= {*map(responses.category, values)}
    return [f"{variable} {value}" if are_answers else value for value in values]
