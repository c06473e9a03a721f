"""With one row a basket: the search for the columns of counts, by headings and then by values."""

from dataclasses import replace

from basketlib._core.errors import InputError
from basketlib.inference.notes import PENDING
from basketlib.reading import cells
from basketlib.reading.counts import two_counts
from basketlib.reading.counts.category_columns import AnswerColumns, find_answers, find_categories
from basketlib.reading.counts.count_columns import ADD_ABSENT, CountColumns
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy
from basketlib.reading.responses import ResponseRule, categories_among


def find_count_columns(table: HeadedTable, sizes: list[int] | None) -> CountColumns:
    """Decide what each column counts. `sizes` are those in the baskets' names, if all have one."""
    rule = ResponseRule(table.options, [text for text in table.headings if len(text) == 1])
    if rule.named and table.options.responders_column is not None:
        raise InputError("Give either responders_column or count_as_response, not both.")
    categories = find_categories(table, rule)
    answers = find_answers(table, rule, categories)
    columns = _by_headings(table, rule, sizes, categories, answers)
    if columns.absent and not _nobody_had_absent(columns):
        columns = _without_categories(columns, has_answers=answers is not None)
        if columns.responders is None:
            columns = _with_responders(columns)
    if columns.responders is not None:
        columns = _with_patients(columns)
        if columns.patients is not None:
            columns = _without_unreadable(columns)
    for k, code in columns.categories.items():
        # The unevaluable add nothing if they stand there alone.
        if columns.counted or columns.whole or code == PENDING:
            table.use(k)
    return columns


def _by_headings(
    table: HeadedTable,
    rule: ResponseRule,
    sizes: list[int] | None,
    categories: dict[int, str],
    answers: AnswerColumns | None,
) -> CountColumns:
    """The columns as far as their headings and the user's options tell."""
    taken = {*categories, *(answers or ())}
    patients = table.take("patients", table.candidates("patients", without=taken))
    responders: int | None = None
    non_responders: int | None
    if answers is not None:
        non_responders = table.use(answers.no)
        responders = table.use(answers.yes)
    else:
        non_responders = _headed_as(table, "non_responders", has_categories=bool(categories))
        if not rule.named:
            responders = _headed_as(table, "responders", has_categories=bool(categories))
    counted = [k for k, code in categories.items() if rule.responds(code)]
    present = categories_among(categories[k] for k in counted)
    needed = rule.named or ["CR", "PR"]
    return CountColumns(
        table=table,
        rule=rule,
        sizes=sizes,
        patients=patients,
        responders=responders,
        non_responders=non_responders,
        categories=categories,
        counted=counted,
        absent=[code for code in needed if code not in present],
    )


def _headed_as(table: HeadedTable, role: str, *, has_categories: bool) -> int | None:
    """The column with this role. One that is empty or in percent is taken only if it is needed."""
    found = table.candidates(role)
    if has_categories:
        found = [k for k in found if table.first_values(k)]
    is_needed = role == "responders" and not has_categories
    if table.options.column(role) is None and not is_needed:
        found = [k for k in found if not table.is_percent(k)]
    return table.take(role, found)


def _nobody_had_absent(columns: CountColumns) -> bool:
    """Whether a category may lack its column because nobody had it, as in a cross-table."""
    if columns.responders is not None or not columns.counted:
        return False
    can_confirm = columns.patients is not None and len(columns.categories) > len(columns.counted)
    if not (columns.has_all_categories or can_confirm):
        return False
    return not columns.rule.misspelt(categories_among(columns.categories.values()))


def _without_categories(columns: CountColumns, *, has_answers: bool) -> CountColumns:
    """Give up the categories, as some are lacking. If the responders need them, refuse."""
    if columns.rule.named or (columns.responders is None and columns.counted):
        raise InputError(
            f"There is no column {columns.absent[0]!r} to count as a response. "
            f"{columns.table.list_columns()} {ADD_ABSENT}"
        )
    kept = {k: columns.categories[k] for k in columns.unevaluable}
    if columns.patients is None and not has_answers:
        kept = {k: code for k, code in kept.items() if code == PENDING}
    return replace(columns, categories=kept, counted=[], absent=[])


def _with_responders(columns: CountColumns) -> CountColumns:
    """Find the responders where no heading names them: by the values, or in a column of rates."""
    table = columns.table
    patients = columns.patients
    responders = None
    rates = table.candidates("rate")
    rate_gives_counts = any(not table.is_rate(k) or table.has_sure_counts(k) for k in rates)
    if not rate_gives_counts:
        if columns.non_responders is not None and patients is None:
            responders = two_counts.beside_non_responders(table)
        else:
            patients, responders = two_counts.infer(table, patients, None, columns.sizes)
    if responders is None:
        responders = table.take("rate")
    if responders is None:
        raise _no_responders_error(table)
    return replace(columns, patients=patients, responders=responders)


def _no_responders_error(table: HeadedTable) -> InputError:
    """Why there is no column of responders, and which could be it."""
    degrees = two_counts.degrees_of_response(table)
    if degrees:
        return InputError(
            f"These {table.column_word}s are no known categories: {table.some_names(degrees)}. If "
            "they are of several readers or endpoints, leave out all but one with "
            f"{remedy('leave_out')}. Then list the headings of its responses, with commas between "
            f"them, in {remedy('count_as_response')}."
        )
    fitting = two_counts.open_columns(table, "responders")
    fitting += [k for k in table.unused() if table.is_rate(k) and table.has_sure_counts(k)]
    error = table.no_column_error("responders", "responders", fitting)
    return InputError(f"{error} Rates and percentages are no counts.")


def _with_patients(columns: CountColumns) -> CountColumns:
    """Find the patients that go with a column of responders, if nothing else gives them."""
    table = columns.table
    if columns.patients is None and not columns.whole and not columns.categories:
        negations = [k for k in table.unused() if columns.responders in table.negated_by(k)]
        if negations and columns.patients_are_summed:  # as no_resp stands beside resp
            return replace(columns, non_responders=table.use(negations[0]))
        patients, _ = two_counts.infer(table, None, columns.responders, columns.sizes)
        columns = replace(columns, patients=patients)
    if len(set(columns.single)) < len(columns.single):
        raise InputError("One column is named for two of the counts; give each its own.")
    return columns


def _without_unreadable(columns: CountColumns) -> CountColumns:
    """Drop categories with cells that are no counts, as they would only serve as a check."""
    table = columns.table
    has_gaps = not all(cells.is_count(c) for k in columns.counted for c in table.all_values(k))
    if has_gaps and table.options.responders_column is not None:
        return replace(columns, categories={}, counted=[])

    def is_readable(column: int) -> bool:
        return all(cells.is_count(c) or cells.is_missing(c) for c in table.all_values(column))

    kept = {k: code for k, code in columns.categories.items() if code != "NE" or is_readable(k)}
    return replace(columns, categories=kept)
