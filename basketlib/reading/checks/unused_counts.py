"""With one row a basket: the other columns of counts, which could change those that were read."""

from basketlib._core import words
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.checks.doubts import Doubts, Question
from basketlib.reading.counts import two_counts
from basketlib.reading.counts.basket_counts import Basket, repeated_pool
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.headings import says
from basketlib.reading.options import remedy


def _counting(columns: CountColumns) -> list[int]:
    """The unused columns of counts that do not just describe the patients."""
    table = columns.table
    return [
        k
        for k in filter(table.holds_counts, table.unused())
        if not headings.is_covariate(table.headings[k]) or table.says(k, vocabulary.DROPOUT)
    ]


def check_named(columns: CountColumns, baskets: list[Basket]) -> Doubts:
    """Doubt a column that the user named, if the table speaks against its role."""
    table = columns.table
    for role, column in (("patients", columns.patients), ("responders", columns.responders)):
        if column is not None and table.options.column(role) is not None:
            objection = two_counts.objection(table, column, role)
            if objection:
                yield Question(f"The {table.called(column)} is not all the {role}. {objection}")


def check_categories(columns: CountColumns, baskets: list[Basket]) -> Doubts:
    """Ask about an unknown category that may hold responders, or patients in no other column."""
    table = columns.table
    must_add_up = columns.patients_are_summed and (
        columns.whole or "PD" in columns.categories.values()
    )
    for k in _counting(columns):
        if not _may_be_category(columns, k):
            continue
        if columns.responders is None and _may_count_responders(columns, k):
            yield Question(
                f"The {table.called(k)} may count responders too. {_how_to_place(columns, k)}"
            )
        elif must_add_up:
            yield Question(
                "There is no column of patients, and the others may not add up to it: "
                f"{table.name(k)} may count patients too. {_how_to_place(columns, k)}"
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
    if columns.patients_are_summed:
        sentences.append(f"If its patients are in other {table.column_word}s too, {leave_out}.")
    if columns.responders is None and not says(heading, vocabulary.NO_RESPONSE):
        option = remedy("count_as_response", f"{counted},{heading}")
        sentences.append(f"If it counts further responders, give {option}.")
    option = remedy("count_as_non_response", ",".join([*columns.rule.excluded, heading]))
    return " ".join([*sentences, f"If it is a category that is no response, give {option}."])


def check_counts(columns: CountColumns, baskets: list[Basket]) -> Doubts:
    """Compare the counts that were read with any other rate, denominator or responders."""
    table = columns.table
    rates = [k for k in table.unused() if _is_response_rate(columns, k) and not table.is_empty(k)]
    yield from _check_rates(columns, rates, baskets)
    patients = [basket.patients for basket in baskets]
    responders = [basket.responders for basket in baskets]
    for k in _counting(columns):
        if k in rates:
            continue
        counts = [columns.sum_in(basket, [k]) for basket in baskets]
        if any(counts) and counts not in (patients, responders):
            yield from _check_fits(columns, k, baskets, counts)
            if not (headings.says_rate(table.headings[k]) and repeated_pool(counts, baskets)):
                yield from _warn_of_other_count(columns, k)


def _warn_of_other_count(columns: CountColumns, column: int) -> Doubts:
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
        yield (
            f"The {table.called(column)} was not used, but may {doubt}. Check it; "
            f"{remedy(f'{role}_column')} names another."
        )


def _check_fits(
    columns: CountColumns, column: int, baskets: list[Basket], counts: list[int]
) -> Doubts:
    """Warn of an unused column that may hold responders who were not counted.

    A CR or PR does if it exceeds the responders. Another column may if it is headed by a code, or
    fits within the patients whom no category holds.
    """
    table = columns.table
    heading = table.headings[column]
    pairs = zip(counts, baskets, strict=True)
    if headings.column_category(heading) in ("CR", "PR"):
        if any(count > basket.responders for count, basket in pairs):
            yield f"The {table.called(column)} exceeds the responders that were read."
    elif columns.responders is None and not says(heading, vocabulary.NO_RESPONSE):
        fits = all(
            count <= it.patients - columns.sum_in(it, columns.categories) for count, it in pairs
        )
        may_be_rest = fits and columns.whole and not says(heading, vocabulary.DENOMINATOR)
        if heading.isdigit() or may_be_rest:
            yield f"The {table.called(column)} may count responders too. {responses.how_to_say()}"


def _check_rates(columns: CountColumns, rates: list[int], baskets: list[Basket]) -> Doubts:
    """Doubt the counts if no column of rates follows from them, as it rests on others."""
    table = columns.table
    options = table.options
    misfits = [
        [b for b in baskets if not cells.agrees_as_rate(b.row.cells[k], *b.tally)] for k in rates
    ]
    if not rates or not all(misfits):
        return
    if columns.rule.named and set(columns.rule.named) != {"CR", "PR"}:
        return  # the user counts other responses than the rate does
    basket = misfits[0][0]
    doubt = (
        f"{table.where(basket.row, rates[0])}: the rate is not that of "
        f"{words.among(*basket.tally)}, so it may rest on other counts."
    )
    if options.patients_column is not None or options.responders_column is not None:
        yield doubt
        return
    fix = columns.other_denominator
    if columns.patients is not None and not fix:
        option = table.option_for("patients", columns.patients)
        fix = f"If the counts are right, confirm them with {option}."
    yield Question(f"{doubt} Correct the one or the other. {fix}".rstrip())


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
