"""Whether each row of a table has one response, and in which column."""

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.responses import ResponseRule

MOST_CATEGORIES = 20  # a column with more different values than this holds no responses
_LONGEST_CODE = 3  # characters


def has_responses_in_rows(table: HeadedTable) -> bool:
    """Whether a column gives each row's response, rather than a number of responders."""
    options = table.options
    own = (options.response_column, options.id_column, options.frequency_column, options.parameter)
    if any(value is not None for value in own):
        return True
    if options.patients_column is not None or options.responders_column is not None:
        return False
    has_ids = bool(table.candidates("id"))
    headed = table.candidates("response")
    negations = [k for k in table.columns if set(headed) & set(table.negated_by(k))]
    if not has_ids and any(map(table.holds_counts, table.candidates("non_responders") + negations)):
        return False
    values = [value for k in headed for value in table.stated_values(k)]
    named = [value for value in values if responses.category(value) and not cells.is_count(value)]
    if len(named) > len(values) / 2:
        return True
    if _by_values(table) and (_baskets_repeat(table) or not _counts_responders(table)):
        return True
    return _is_list_by_headings(table, values)


def _baskets_repeat(table: HeadedTable) -> bool:
    columns = table.candidates("basket")
    if not columns:
        return False
    names = [identity(name) for name in table.first_values(columns[0])]
    return len(set(names)) < len(names)


def _counts_responders(table: HeadedTable) -> bool:
    found = table.candidates("responders") + table.candidates("rate") + table.category_columns()
    return any(map(table.holds_counts, found))


def _is_list_by_headings(table: HeadedTable, values: list[str]) -> bool:
    """Whether the headings are those of a list, where the values do not tell.

    `values` are those under a response's heading, which are numbers or unknown words.
    """
    has_ids = bool(table.candidates("id"))
    repeats = _baskets_repeat(table)
    sizes = table.candidates("patients")
    if repeats and values and has_ids and not sizes:
        return True
    if has_ids and table.candidates("response") and not values and table.options.blank == "pending":
        return True  # nobody has been assessed yet
    if len(table.category_columns()) > 1:
        return False
    if has_ids and sum(map(cells.is_count, values)) < len(values) / 2:
        return True
    if sizes:
        return repeats and bool(values) and _are_no_sizes(table, sizes, values)
    if has_ids and not table.candidates("responders"):
        return True
    if repeats:
        return bool(values)
    return any(map(responses.category, values)) and not any(map(cells.is_sure_count, values))


def _has_categories(table: HeadedTable, column: int) -> bool:
    found = {
        responses.category(text) for text in table.first_values(column) if not cells.is_count(text)
    }
    return bool(found & {"Y", "N", *vocabulary.RECIST})


def _are_no_sizes(table: HeadedTable, sizes: list[int], values: list[str]) -> bool:
    """Whether columns headed as sizes are flags, or count 0s and 1s as dplyr's count() does."""
    if all(responses.category(value) for k in sizes for value in table.first_values(k)):
        return True
    follows = any(k - 1 in table.candidates("response") for k in table.candidates("frequency"))
    return follows and set(map(responses.category, values)) == {"Y", "N"}


def _by_values(table: HeadedTable) -> list[int]:
    """The columns of CR, PR, SD and PD, or of the words that the user listed."""
    rule = ResponseRule(table.options)
    listed = {code for code in rule.named if not code.isdigit()} - {"Y", *vocabulary.RECIST}
    taken = {*table.given(), *table.candidates("basket")}
    found = [
        k
        for k in table.columns
        if k not in taken
        if table.holds_responses(k)
        or (listed and listed & {*map(rule.code, table.first_values(k))})
    ]
    return [k for k in found if not headings.is_covariate(table.headings[k])] or found


def find_response(table: HeadedTable) -> int | None:
    """The column of responses. Values decide, unless one that is headed so has known ones."""
    found = headed = table.candidates("response")
    rule = ResponseRule(table.options)
    if table.options.response_column is None and not _can_judge(table, headed, rule):
        found = _by_values(table) or headed
    # Beside a response that agrees with it, the column with the finer categories is read.
    found = sorted(found, key=lambda k: -len(set(table.first_values(k))))
    column = table.take("response", found, rule.meaning)
    if column is None:
        return None
    heading = table.headings[column]
    if headings.says(f"{heading} {table.label(column)}", vocabulary.OTHER_ASSESSMENT):
        table.warn(
            f"By its heading or label, {table.name(column)} may not hold the best overall response "
            "to the trial's treatment. Check that it is the endpoint."
        )
    elif column not in headed and (headed or headings.is_covariate(heading)):
        table.warn(
            f"The responses were taken from {table.name(column)}, for its values, though the "
            "headings suggest that it is not the trial's endpoint. If it is, confirm that with "
            f"{table.option_for('response', column)}."
        )
    return column


def _can_judge(table: HeadedTable, columns: list[int], rule: ResponseRule) -> bool:
    """Whether some value in these columns is a known response, or one that the user listed."""
    values = {text for k in columns for text in table.stated_values(k)}
    return any(responses.category(text) or rule.code(text) in rule.counted for text in values)


def no_response(table: HeadedTable, names: int) -> InputError:
    """Why there is no column of responses, and which could be it."""
    if _has_categories(table, names):
        return InputError(
            f"The column {table.name(names)} holds both baskets and responses. Give each its "
            "own column; in Excel, show a pivot table in tabular form."
        )
    fitting = [k for k in table.unused() if _may_be_response(table, k)]
    fix = table.how_to_name("response", "responses", fitting)
    return InputError(
        "No column of responses was found, and none is derived from measurements. "
        f"{table.list_columns()} {fix} Or give the patients and the responders a column each."
    )


def _may_be_response(table: HeadedTable, column: int) -> bool:
    heading = table.headings[column]
    if headings.is_covariate(heading) or headings.roles(heading):
        return False
    if any(headings.says(heading, w) for w in (vocabulary.NO_RESPONSE, vocabulary.POPULATION)):
        return False
    values = table.first_values(column)
    different = len(set(values))
    are_codes = all(len(text) <= _LONGEST_CODE for text in values)
    is_measured = not (table.holds_words(column) or table.holds_counts(column))  # as -45 or 3.2
    return (
        not is_measured and different <= MOST_CATEGORIES and (different < len(values) or are_codes)
    )
