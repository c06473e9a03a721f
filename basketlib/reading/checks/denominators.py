"""Whether the patients that were read are all of them, and each once."""

from collections import Counter, defaultdict

from basketlib._core.labels import identity
from basketlib.reading import cells, headings, responses
from basketlib.reading.checks.doubts import Doubts, Question
from basketlib.reading.counts.basket_counts import Basket, added_up
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.count_columns import ADD_ABSENT, CountColumns
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.options import remedy

# The categories may lack this many of a basket's patients, or this share, without a warning.
_FEW_UNCOVERED = 4
_SHARE_UNCOVERED = 1 / 3


def check_denominators(columns: CountColumns, baskets: list[Basket]) -> Doubts:
    """With a row for each basket, compare its patients with what other columns say."""
    table = columns.table
    if columns.whole:
        yield from _check_covered(columns, baskets)
    if columns.patients is not None:
        yield from _warn_of_brackets(columns, columns.patients, baskets)
    if columns.patients is None and not columns.sizes:
        for k in columns.in_use:
            yield from _check_slash(table, k)
    if columns.patients_are_summed and table.options.expect_patients is None:
        for heading in filter(_may_be_category, table.left_out_counts):
            yield (
                f"The counts under {heading!r} were left out. If those patients are in no other "
                "category, they are now in no denominator."
            )


def _may_be_category(heading: str) -> bool:
    is_summary = headings.pools_categories(heading) or headings.says_rate(heading)
    return not (is_summary or headings.is_covariate(heading) or responses.is_outside(heading))


def _check_covered(columns: CountColumns, baskets: list[Basket]) -> Doubts:
    """Doubt a size that the categories fall short of. Some patients may be unevaluable."""
    for basket in baskets:
        covered = columns.sum_in(basket, columns.whole)
        rest = basket.patients - covered
        if rest > 0 and columns.absent:
            yield Question(
                f"There is no column {columns.absent[0]!r}, and the others do not add up to the "
                f"patients. {ADD_ABSENT}"
            )
            return
        allowed = max(_FEW_UNCOVERED, _SHARE_UNCOVERED * basket.patients)
        if rest > (allowed if columns.non_responders is None else 0):
            yield (
                f"In {basket.name!r}, the categories of response cover only {covered} of "
                f"{basket.patients} patients. Check the size, and that no category is lacking."
            )


def _check_slash(table: HeadedTable, column: int) -> Doubts:
    """Warn of a cell such as 1/7 under the heading CR/PR, as it may be one CR and seven PRs."""
    heading = table.headings[column]
    second = heading.partition("/")[2]
    is_count = headings.has_role(second, "non_responders") or headings.column_category(second)
    texts = " ".join(table.first_values(column))
    is_open = "/" in texts and "(" not in texts and "%" not in texts  # a percentage would tell
    if is_count and is_open and not table.is_said_to_count(column):
        yield (
            f"The cells in {table.name(column)} were read as responders/patients, but may hold the "
            f"two counts that the heading names. If they do, give each a column. If not, confirm "
            f"the reading with {remedy('as_count', heading)}."
        )


def _warn_of_brackets(columns: CountColumns, column: int, baskets: list[Basket]) -> Doubts:
    """Warn of patients that are written as 15 (13), which may be two denominators."""
    table = columns.table
    everyone = added_up(baskets).patients
    for basket in baskets:
        share = table.count_at(basket.row, column).percent
        usual = (100, 100 * basket.patients / max(everyone, 1))
        if share and not any(cells.matches_printed(share, percent) for percent in usual):
            yield (
                f"The numbers in brackets in {table.name(column)} are not shares of all patients, "
                "so they may be another denominator. They were not used."
            )


def check_frequency_sums(listing: Listing, baskets: list[Basket]) -> Doubts:
    """With a column of frequencies, check that a basket's rows hold all its patients, each once.

    A column that gives each basket one size is refused, if that is not the sum of its rows.
    """
    if listing.frequency is None:
        return
    table = listing.table
    names = {identity(label) for label in table.all_values(listing.names)}
    for k in table.candidates("patients", without=table.used):
        pairs = {(identity(name), size) for name, size in table.combinations(listing.names, k)}
        if len(pairs) == len(names) and any(b.row.cells[k] != str(b.patients) for b in baskets):
            yield Question(
                f"The rows of a basket do not add up to its {table.name(k)}. Add a row for the "
                "patients who are missing."
            )
    yield from _warn_of_equal_layers(listing, listing.frequency)


def _warn_of_equal_layers(listing: Listing, column: int) -> Doubts:
    """Warn of a column, such as the assessor, under whose values the baskets have equal sizes."""
    table = listing.table
    counts = table.numbers(column)
    for k in filter(table.holds_words, table.unused()):
        sizes: dict[str, Counter[str]] = defaultdict(Counter)
        for row, count in zip(table.rows, counts, strict=True):
            sizes[row.cells[k]][row.cells[listing.names]] += count
        first, *others = sizes.values()
        if others and all(other == first for other in others):
            yield (
                f"Each value of {table.name(k)} has the same numbers of patients, so they may be "
                "the same patients, and were then counted once for each."
            )
