"""Responders and patients under headings that do not say what they are."""

from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy

_NO_RESPONSE = ("PD", "SD/PD", "PD/NE", "SD/PD/NE")


def open_columns(table: HeadedTable, role: str) -> list[int]:
    """The unused columns of counts whose headings leave this role open to them."""
    parts = degrees_of_response(table)
    return [
        k
        for k in table.unused()
        if table.headings[k] and table.holds_counts(k) and k not in parts
        if not (_says_otherwise(table.headings[k], role) or objection(table, k, role))
    ]


def degrees_of_response(table: HeadedTable) -> list[int]:
    """The columns such as "IRC CR" and "IRC PR", if there are several. None has all responders."""
    counting = filter(table.holds_counts, table.unused())
    found = [k for k in counting if table.says(k, vocabulary.ONE_DEGREE)]
    return found if len(found) > 1 else []


def objection(table: HeadedTable, column: int, role: str) -> str:
    """Why a column cannot be the patients or the responders, even if the user says so. Or ""."""
    heading = table.headings[column]
    # "No responses" may be their number, so it can be the responders.
    may_be_number = role == "responders" and "non" not in heading.lower()
    says_none = headings.says(heading, vocabulary.NON_RESPONDERS) and not may_be_number
    if (
        says_none
        or heading == "NR"
        or table.negated_by(column)
        or headings.column_category(heading) in _NO_RESPONSE
    ):
        return (
            "By its heading it counts non-responders. If it has all of them, give "
            f"{table.option_for('non_responders', column)} instead."
        )
    complete = [k for k in table.columns if table.says(k, vocabulary.COMPLETE_ONLY)]
    if headings.says(heading, vocabulary.PARTIAL_ONLY) and any(table.sums(complete)):
        return (
            f"It has only partial responses, without those in {table.name(complete[0])}. List both "
            f"with {remedy('count_as_response')} instead."
        )
    return ""


def _says_otherwise(heading: str, role: str) -> bool:
    """Whether a heading speaks against this role, which is patients or responders."""
    if cells.lookup_key(heading) == "n":  # it may be the responders, beside a named Total
        return False
    if headings.roles(heading).keys() - {"frequency", role} or headings.says_rate(heading):
        return True
    if headings.column_category(heading) or responses.category(heading):
        return True
    if headings.is_covariate(heading) or headings.says(heading, vocabulary.NO_RESPONSE):
        return True
    is_denominator = headings.says(heading, vocabulary.DENOMINATOR)
    is_response = headings.says(heading, vocabulary.RESPONSE)
    if role == "patients":
        return is_response and not is_denominator
    return headings.says(heading, vocabulary.DEGREE_OF_RESPONSE) or (
        is_denominator and not is_response
    )


def infer(
    table: HeadedTable, patients: int | None, responders: int | None, sizes: list[int] | None
) -> tuple[int | None, int | None]:
    """The columns of patients and responders, if one of only two never exceeds the other.

    Otherwise they stay as they were given. `sizes` are those in the baskets' names, if all have
    one.
    """
    larger = [patients] if patients is not None else open_columns(table, "patients")
    smaller = [responders] if responders is not None else open_columns(table, "responders")
    if patients is None and len(smaller) == 1:
        [column] = smaller
        stated = sizes or _denominators(table, column)
        if stated:  # so no column of patients is needed
            if responders is None and is_within(table.numbers(column), stated):
                responders = _guess(table, "responders", column)
            return None, responders
    pairs = [
        (n, y)
        for n in larger
        for y in smaller
        if n != y and is_within(table.numbers(y), table.numbers(n))
    ]
    if len({*larger, *smaller}) != 2 or len(pairs) != 1:
        return patients, responders
    [(n, y)] = pairs
    if responders is None:
        responders = _guess(table, "responders", y)
    if patients is None:
        patients = _guess(table, "patients", n)
    return patients, responders


def beside_non_responders(table: HeadedTable) -> int | None:
    """The responders, if there is just one column of counts beside the non-responders."""
    found = open_columns(table, "responders")
    return _guess(table, "responders", found[0]) if len(found) == 1 else None


def _denominators(table: HeadedTable, column: int) -> list[int] | None:
    """The denominators of cells such as 4/15, if all cells are counts and any has one."""
    found = [
        cells.parse_count(row.cells[column], table.where(row, column)).of
        for row in table.rows
        if cells.is_count(row.cells[column])
    ]
    is_whole = len(found) == len(table.rows) and any(found)
    return [size or 0 for size in found] if is_whole else None


def is_within(smaller: list[int], larger: list[int]) -> bool:
    """Whether no number of the first list exceeds its partner in the second."""
    return all(y <= n for y, n in zip(smaller, larger, strict=True))


def _guess(table: HeadedTable, role: str, column: int) -> int:
    """Use a column in a role for its values alone, with a warning."""
    doubt = "Deaths or percentages would look the same."
    if role == "patients":
        doubt = f"If it counts non-responders, give {table.option_for('non_responders', column)}."
    table.warn(
        f"{table.name(column)} was read as the {role}, only because no other count could be. "
        f"{doubt} If the reading is right, confirm it with {table.option_for(role, column)}."
    )
    return table.use(column)
