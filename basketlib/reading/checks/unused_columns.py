"""With a response in each row: the unused columns that bear on who counts, and as what."""

from collections import Counter

from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.checks.doubts import Doubts, Question
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.headings import says
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy

# A column with more different values is no flag, or no patient's status.
MOST_FLAG_VALUES = 6
MOST_STATUSES = 50


def check_unused(listing: Listing, baskets: list[Basket]) -> Doubts:
    """Doubt the columns that may mark visits, populations, confirmations or the response."""
    table = listing.table
    for k in table.unused():
        heading = f"{table.headings[k]} {table.label(k)}".strip()
        found = Counter(table.all_values(k))
        if listing.id_column is None and says(heading, vocabulary.ASSESSMENT) and len(found) > 1:
            yield (
                f"The column {table.name(k)} varies, so a patient may be in several rows, and was "
                f"then counted in each. Choose the rows with {remedy('where')}."
            )
        if not headings.is_covariate(heading.partition("(")[0] or heading):
            yield from _check_population(table, k, heading, found)
        if not headings.is_covariate(heading) and table.stated_values(k):
            yield from _check_remarks(listing, k, found)
            yield from _check_response(listing, k, heading)


def _check_response(listing: Listing, column: int, heading: str) -> Doubts:
    """Doubt a column that may be the response that is meant, or say which are confirmed."""
    table = listing.table
    found = [responses.category(text) for text in table.stated_values(column)]
    is_mostly_recist = sum(code in vocabulary.RECIST for code in found) > len(found) / 2
    # PD alone is a reason to stop, and no grading.
    is_graded = is_mostly_recist and any(code in ("CR", "PR", "SD") for code in found)
    is_answer = sum(code in ("Y", "N") for code in found) >= len(found) / 2
    both = {headings.column_category(table.headings[k]) for k in (column, listing.response)}
    if both == {"CR", "PR"}:
        yield f"The column {table.name(column)} was not used, but may mark responders too."
    if is_graded:
        yield from _check_second_response(listing, column, is_graded=True)
    elif says(heading, vocabulary.CONFIRMATION):
        yield from _check_confirmed(listing, column, heading)
    elif is_answer and says(heading, vocabulary.RESPONDER_FLAG):
        yield from _check_second_response(listing, column, is_graded=False)


def _check_confirmed(listing: Listing, column: int, heading: str) -> Doubts:
    table = listing.table
    pairs = table.combinations(listing.response, column)
    if any(listing.responds[own] and not _affirms(heading, text) for own, text in pairs):
        yield (
            f"The column {table.name(column)} does not show every response as confirmed, but "
            "all were counted. Recode those that are not to count."
        )


def _check_second_response(listing: Listing, column: int, *, is_graded: bool) -> Doubts:
    """Doubt another column of responses that disagrees with the one that was read.

    One that is graded has as good a claim, except beside CDISC's AVALC. It must then agree in
    every category, or the table is refused.
    """
    table = listing.table
    response = listing.response
    if table.options.response_column is not None:
        return
    pairs = table.combinations(response, column)
    has_equal_claim = is_graded and cells.lookup_key(table.headings[response]) != "avalc"

    def disagree(own: str, other: str) -> bool:
        if has_equal_claim and responses.category(own) != responses.category(other):
            return True
        if not other:
            return False
        responds = listing.rule.responds(listing.rule.code(other))
        return responds is not None and responds != listing.responds[own]

    if not any(disagree(own, other) for own, other in pairs):
        return
    doubt = (
        f"The columns {table.name(response)} and {table.name(column)} could each give the "
        f"response. Which is meant? Name one with {remedy('response_column')}."
    )
    yield Question(doubt) if has_equal_claim else f"{doubt} The first was read."


def _check_remarks(listing: Listing, column: int, found: Counter[str]) -> Doubts:
    """Warn if a remark in a responder's row calls the response unconfirmed."""
    table = listing.table
    doubts = {t for t in found if "onfirmed" in t and vocabulary.NEGATION.search(t.lower())}
    rows = (row for row in table.rows if row.cells[column] in doubts)
    if doubts and any(listing.responds[row.cells[listing.response]] for row in rows):
        yield f"The column {table.name(column)} calls a counted response unconfirmed."


def _affirms(heading: str, text: str) -> bool:
    """Whether a cell says that its patient is in, under a heading that may be a negative one."""
    code = responses.category(text)
    if says(heading, vocabulary.NEGATION):
        return code in ("N", "NE")
    return (
        code == "Y"
        or cells.is_date(text)
        or cells.lookup_key(text) in ("x", "confirmed", "checked")
    )


def _check_population(table: HeadedTable, column: int, heading: str, found: Counter[str]) -> Doubts:
    """Warn of a flag or a status by which some patients may be outside the analysis."""
    is_flag = len(found) <= MOST_FLAG_VALUES and _is_flag(table.headings[column], heading, found)
    if is_flag and any(responses.category(text) in ("Y", "N") for text in found):
        doubt = not all(_affirms(heading, text) for text in found)
    else:
        has_outsiders = len(found) <= MOST_STATUSES and any(map(responses.is_outside, found))
        doubt = len(found) > 1 and (is_flag or has_outsiders)
    if doubt:
        yield (
            f"The column {table.name(column)} may put some patients outside the analysis, but all "
            f"were counted. Choose the rows with {remedy('where')}, as in COLUMN=VALUE."
        )


def _is_flag(name: str, heading: str, found: Counter[str]) -> bool:
    """Whether a column marks who is analysed. `heading` is its `name` with its label."""
    if any(map(cells.is_date, found)):
        return False
    # In ADaM any name may be a population's, and most patients are in one. DTHFL marks deaths.
    is_adam = name.isupper() and name.endswith("FL") and not name.startswith("DTH")
    if (is_adam and found["Y"] > found.total() / 2) or says(heading, vocabulary.POPULATION):
        return True
    # A population may be one of naive or pretreated patients, so its values must tell.
    return says(heading, vocabulary.ANY_POPULATION) and any(
        responses.category(text) in ("Y", "N") or says(text, vocabulary.POPULATION)
        for text in found
    )
