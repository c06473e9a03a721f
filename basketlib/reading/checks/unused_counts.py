"""With one row a basket: the other columns of counts, which could change those that were read."""

import re

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.headings import says
from basketlib.reading.options import remedy


def _counting(columns: CountColumns) -> list[int]:
    """The unused columns of counts that do not just describe the patients."""
    table = columns.table
    return [
        k
        for k in filter(table.holds_counts, table.unused())
        if not headings.is_covariate(table.headings[k])
        or says(table.headings[k], vocabulary.DROPOUT)
    ]


def _repeated(columns: CountColumns, column: int) -> list[str]:
    """The categories that a column adds up in every basket, if it does."""
    table = columns.table
    by_category = {code: table.numbers(k) for k, code in columns.categories.items() if k != column}
    return responses.repeated_pool(table.numbers(column), by_category)


def check_categories(columns: CountColumns) -> None:
    """Refuse an unknown category that may hold responders, or patients whom no column counts."""
    table = columns.table
    _check_listed(columns)
    unknown = [k for k in _counting(columns) if _may_be_category(columns, k)]
    if not unknown:
        return
    for k in unknown:
        if columns.responders is None and _may_count_responders(columns, k):
            raise InputError(
                f"The {table.called(k)} may count responders too. {_how_to_place(columns, k)}"
            )
    if columns.patients_are_summed and (columns.whole or "PD" in columns.categories.values()):
        raise InputError(
            "There is no column of patients, and the others may not add up to it: "
            f"{table.name(unknown[0])} may count patients too. {_how_to_place(columns, unknown[0])}"
        )


def _may_be_category(columns: CountColumns, column: int) -> bool:
    table = columns.table
    heading = table.headings[column]
    if headings.pools_categories(heading) or headings.says_rate(heading):
        return False
    if headings.has_role(headings.words(heading), "responders", "patients"):
        return False
    return table.numbers(column) != table.sums(columns.whole)  # their total, under any heading


def _may_count_responders(columns: CountColumns, column: int) -> bool:
    heading = columns.table.headings[column]
    is_among = bool(heading) and min(columns.categories) < column < max(columns.categories)
    is_like = says(heading, vocabulary.RESPONSE) or says(heading, vocabulary.DEGREE_OF_RESPONSE)
    return (is_among or is_like) and not says(heading, vocabulary.NO_RESPONSE)


def _how_to_place(columns: CountColumns, column: int) -> str:
    """The options that suit an unknown column, by what its counts can be."""
    table = columns.table
    heading = table.headings[column]
    if not heading:
        return "Give it a heading."
    leave_out = f"leave it out with {remedy('leave_out', heading)}"
    if column in columns.possible_denominators() and columns.patients is None:
        return f"If it holds all the patients, give {table.option_for('patients', column)}."
    if responses.is_outside(heading):
        return f"If they are no patients of the trial, {leave_out}."
    counted = ",".join(columns.categories[k] for k in columns.counted)
    sentences = []
    pool = _repeated(columns, column)
    if pool:
        sentences.append(f"It equals {' + '.join(pool)} in every basket.")
    if pool or columns.patients_are_summed:
        sentences.append(f"If its patients are in other {table.column_word}s too, {leave_out}.")
    if columns.responders is None and not says(heading, vocabulary.NO_RESPONSE):
        option = remedy("count_as_response", f"{counted},{heading}")
        sentences.append(f"If it counts further responders, give {option}.")
    others = "further non-responders" if columns.patients_are_summed else "no further responders"
    excluded = ",".join([*columns.rule.excluded, heading])
    option = remedy("count_as_non_response", excluded)
    return " ".join([*sentences, f"If it counts {others}, give {option}."])


def _check_listed(columns: CountColumns) -> None:
    """Doubt a category that the user listed, if it repeats patients of those it is added to."""
    table = columns.table
    for k, code in columns.categories.items():
        is_added = columns.patients_are_summed or (
            k in columns.counted and len(columns.counted) > 1
        )
        if responses.categories_in(code) <= set(vocabulary.CATEGORIES) or not is_added:
            continue
        heading = table.headings[k]
        if headings.says_rate(heading):
            raise InputError(
                f"The {table.called(k)} is a rate and no category, so it would count patients "
                "twice. Do not list it among the responses or the non-responses."
            )
        pool = _repeated(columns, k)
        is_code = re.fullmatch(vocabulary.OTHER_RESPONSE, code)
        is_category = is_code or says(heading, vocabulary.NO_RESPONSE)
        if len(pool) > 1 or (pool and not is_category):
            table.warn(
                f"The {table.called(k)} was added to the others, but equals {' + '.join(pool)} in "
                "every basket. If it repeats those patients, leave it out with "
                f"{remedy('leave_out', heading)}."
            )


def check_counts(columns: CountColumns, baskets: list[Basket]) -> None:
    """Compare the counts that were read with any other rate, denominator or responders."""
    table = columns.table
    rates = [k for k in table.unused() if _is_response_rate(columns, k) and table.first_values(k)]
    _check_rates(columns, rates, baskets)
    patients = [basket.patients for basket in baskets]
    responders = [basket.responders for basket in baskets]
    for k in _counting(columns):
        if k in rates:
            continue
        counts = [columns.sum_in(basket, [k]) for basket in baskets]
        is_summary = headings.says_rate(table.headings[k]) and _repeated(columns, k)
        if any(counts) and counts not in (patients, responders):
            _check_fits(columns, k, baskets, counts)
            if not is_summary:
                _warn_of_other_count(columns, k)


def _warn_of_other_count(columns: CountColumns, column: int) -> None:
    """Warn of a column whose heading suggests another denominator, or other responders."""
    table = columns.table
    heading = table.headings[column]
    roles = headings.roles(heading)
    if says(heading, vocabulary.NO_RESPONSE):
        return
    if "patients" in roles or says(heading, vocabulary.DENOMINATOR):
        role = "patients"
        doubt = "bear on the denominator"
    elif says(heading, vocabulary.RESPONSE) and not headings.column_category(heading):
        role = "responders"
        doubt = "count responders in another way"
    else:
        return
    has_chosen = table.options.column(role) or (role == "responders" and columns.rule.named)
    if not (has_chosen and role in roles):
        table.warn(
            f"The {table.called(column)} was not used, but may {doubt}. Check it; "
            f"{remedy(f'{role}_column')} names another."
        )


def _check_fits(
    columns: CountColumns, column: int, baskets: list[Basket], counts: list[int]
) -> None:
    """Warn of an unused column that may hold responders who were not counted.

    A CR or PR does if it exceeds the responders. Another column may if it is headed by a code, or
    fits within the patients whom no category holds.
    """
    table = columns.table
    heading = table.headings[column]
    pairs = list(zip(counts, baskets, strict=True))
    if headings.column_category(heading) in ("CR", "PR"):
        if any(count > basket.responders for count, basket in pairs):
            table.warn(f"The {table.called(column)} exceeds the responders that were read.")
    elif columns.responders is None and not says(heading, vocabulary.NO_RESPONSE):
        fits = all(count <= basket.patients - sum(basket.categories) for count, basket in pairs)
        may_be_rest = fits and columns.whole and not says(heading, vocabulary.DENOMINATOR)
        if heading.isdigit() or may_be_rest:
            table.warn(
                f"The {table.called(column)} may count responders too. {responses.how_to_say()}"
            )


def _check_rates(columns: CountColumns, rates: list[int], baskets: list[Basket]) -> None:
    """Doubt the counts if no column of rates follows from them, as it rests on others."""
    table = columns.table
    options = table.options
    misfits = [
        [b for b in baskets if not cells.agrees_as_rate(b.row.cells[k], b.responders, b.patients)]
        for k in rates
    ]
    if not rates or not all(misfits):
        return
    if columns.rule.named and set(columns.rule.named) != {"CR", "PR"}:
        return  # the user counts other responses than the rate does
    basket = misfits[0][0]
    doubt = (
        f"{table.where(basket.row, rates[0])}: the rate is not that of "
        f"{words.among(basket.responders, basket.patients)}, so it may rest on other counts."
    )
    if options.patients_column is not None or options.responders_column is not None:
        table.warn(doubt)
        return
    fix = columns.other_denominator
    if columns.patients is not None and not fix:
        option = table.option_for("patients", columns.patients)
        fix = f"If the counts are right, confirm them with {option}."
    raise InputError(f"{doubt} Correct the one or the other. {fix}".rstrip())


def _is_response_rate(columns: CountColumns, column: int) -> bool:
    table = columns.table
    heading = table.headings[column]
    roles = headings.roles(heading)
    if headings.says_count(heading) and "%" not in heading and "/" not in heading:
        return False
    if "rate" in roles or ("responders" in roles and table.is_percent(column)):
        return True
    is_bare = vocabulary.BARE_RATE.fullmatch(headings.words(heading))
    return bool(is_bare) and column - 1 == columns.responders
