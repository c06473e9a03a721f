"""Responders and patients under headings that do not say what they are."""

from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.layout.headed_table import HeadedTable


def open_columns(table: HeadedTable, role: str) -> list[int]:
    """The unused columns of counts whose headings leave this role open to them."""
    return [
        k
        for k in table.unused()
        if table.headings[k] and table.holds_counts(k)
        if not _says_otherwise(table.headings[k], role)
    ]


def _says_otherwise(heading: str, role: str) -> bool:
    """Whether a heading speaks against this role, which is patients or responders."""
    if (
        cells.lookup_key(heading) == "n"
    ):  # it may be the responders, beside a Total that the user named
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
                _warn(table, patients=None, responders=column, sizes=stated)
                responders = table.use(column)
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
    _warn(
        table,
        patients=n if patients is None else None,
        responders=y if responders is None else None,
        sizes=table.numbers(n),
    )
    return table.use(n), table.use(y)


def beside_non_responders(table: HeadedTable) -> int | None:
    """The responders, if there is just one column of counts beside the non-responders."""
    found = open_columns(table, "responders")
    if len(found) != 1:
        return None
    table.warn(
        f"{table.name(found[0])} was read as the responders, only because it is the one count "
        f"beside the non-responders. If that is right, confirm it with "
        f"{table.option_for('responders', found[0])}."
    )
    return table.use(found[0])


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


def _warn(
    table: HeadedTable, patients: int | None, responders: int | None, sizes: list[int]
) -> None:
    """Warn that these columns were inferred. One that is None was not."""
    readings = []
    alike = []  # what would look the same
    options = []
    if responders is not None:
        readings.append(f"{table.name(responders)} was read as the responders")
        alike.append("deaths")
        options.append(table.option_for("responders", responders))
    if patients is not None:
        readings.append(f"{table.name(patients)} was read as the patients")
        alike.append("non-responders")
        options.append(table.option_for("patients", patients))
    doubt = f"A count of {' or '.join(alike)} would look the same"
    if responders is not None and table.may_be_percentages(responders, sizes):
        doubt += ", and so would percentages"
    instead = ""
    if patients is not None:
        other = table.option_for("non_responders", patients)
        instead = f" If {table.name(patients)} counts the non-responders, give {other}."
    table.warn(
        f"{' and '.join(readings)}, only because there are two counts and one never exceeds the "
        f"other. {doubt}. If the reading is right, confirm it with {' and '.join(options)}."
        f"{instead}"
    )
