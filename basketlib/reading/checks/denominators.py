"""Whether the patients that were read are all of them, and each once."""

from collections import Counter, defaultdict

from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.reading import cells, headings, responses
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.count_columns import CountColumns
from basketlib.reading.options import remedy


def check_denominators(columns: CountColumns, baskets: list[Basket]) -> None:
    """With a row for each basket, compare its patients with what other columns say."""
    table = columns.table
    short = [b for b in baskets if columns.whole and columns.sum_in(b, columns.whole) < b.patients]
    if short and columns.absent:
        raise InputError(
            f"There is no column {columns.absent[0]!r}, and the others do not add up to the "
            f"patients. Add it. {columns.without_absent()}"
        )
    if short and columns.non_responders is not None:
        table.warn(
            f"In {short[0].name!r}, responders and non-responders add up to fewer than the "
            "patients. The rest count as non-responders; check the denominator."
        )
    if columns.patients is not None and baskets:
        _warn_of_brackets(columns, columns.patients, baskets)
        _check_not_responders(columns, columns.patients, baskets)
    if columns.patients is None and not columns.sizes:
        for k in columns.in_use:
            _check_slash(columns, k, baskets)
    if columns.patients_are_summed:
        for heading in table.left_out_columns:
            _warn_of_dropped(columns, heading, baskets)


def _check_slash(columns: CountColumns, column: int, baskets: list[Basket]) -> None:
    """Warn of a cell such as 1/7 under the heading CR/PR, as it may be one CR and seven PRs."""
    table = columns.table
    heading = table.headings[column]
    second = heading.partition("/")[2]
    is_count = "non_responders" in headings.roles(second) or headings.column_category(second)
    found = [table.count_at(b.row, column) for b in baskets if cells.is_count(b.row.cells[column])]
    is_open = any(cell.of for cell in found) and not any(cell.percent for cell in found)
    if is_count and is_open and not table.is_said_to_count(column):
        table.warn(
            f"The cells in {table.name(column)} were read as responders/patients, but may hold the "
            f"two counts that the heading names. If they do, give each a column. If not, confirm "
            f"the reading with {remedy('as_count', heading)}."
        )


def _warn_of_dropped(columns: CountColumns, heading: str, baskets: list[Basket]) -> None:
    """Warn of a column that the user left out, if its patients may be in no other."""
    texts = [
        columns.table.left_out_columns[heading].get(basket.row.number, "") for basket in baskets
    ]
    counts = [
        cells.parse_count(text, heading).value if cells.is_count(text) else 0 for text in texts
    ]
    by_category = {
        code: [columns.sum_in(basket, [k]) for basket in baskets]
        for k, code in columns.categories.items()
    }
    is_repeat = headings.pools_categories(heading) or (
        not headings.column_category(heading) and responses.repeated_pool(counts, by_category)
    )
    is_other = headings.says_rate(heading) or headings.is_covariate(heading)
    if any(counts) and not (is_repeat or is_other or responses.is_outside(heading)):
        columns.table.warn(
            f"The counts under {heading!r} were left out. If those patients are in no other "
            "category, they are now in no denominator."
        )


def _warn_of_brackets(columns: CountColumns, column: int, baskets: list[Basket]) -> None:
    """Warn of patients that are written as 15 (13), which may be two denominators."""
    table = columns.table
    everyone = sum(basket.patients for basket in baskets)
    for basket in baskets:
        share = table.count_at(basket.row, column).percent
        usual = (100, 100 * basket.patients / max(everyone, 1))
        if share and not any(cells.matches_printed(share, percent) for percent in usual):
            table.warn(
                f"The numbers in brackets in {table.name(column)} are not shares of all patients, "
                "so they may be another denominator. They were not used."
            )


def _check_not_responders(columns: CountColumns, column: int, baskets: list[Basket]) -> None:
    """Doubt a column of patients such as Total, if it may just add up the responses."""
    table = columns.table
    all_responded = len(baskets) > 1 and all(b.responders == b.patients for b in baskets)
    may_be_sum = columns.counted or "total" in headings.stem(table.headings[column])
    if not all_responded or not may_be_sum or columns.whole:
        return
    doubt = (
        f"The {table.called(column)} equals the responders in every basket, so it may not count "
        "the patients."
    )
    if table.options.patients_column is not None:
        table.warn(doubt)
        return
    fix = table.how_to_name("patients", "patients", columns.possible_denominators())
    raise InputError(f"{doubt} {fix}")


def check_frequency_sums(listing: Listing, column: int, baskets: list[Basket]) -> None:
    """With a column of frequencies, check that a basket's rows hold all its patients, each once.

    A column that gives each basket one size is refused, if that is not the sum of its rows.
    """
    table = listing.table
    names = {identity(label) for label in table.all_values(listing.names)}
    for k in table.candidates("patients", without=table.used):
        pairs = {(identity(name), size) for name, size in table.combinations(listing.names, k)}
        if len(pairs) == len(names) and any(b.row.cells[k] != str(b.patients) for b in baskets):
            raise InputError(
                f"The rows of a basket do not add up to its {table.name(k)}. Add a row for the "
                "patients who are missing."
            )
    _warn_of_equal_layers(listing, column)


def _warn_of_equal_layers(listing: Listing, column: int) -> None:
    """Warn of a column, such as the assessor, under whose values the baskets have equal sizes."""
    table = listing.table
    counts = table.numbers(column)
    for k in filter(table.holds_words, table.unused()):
        sizes: dict[str, Counter[str]] = defaultdict(Counter)
        for row, count in zip(table.rows, counts, strict=True):
            sizes[row.cells[k]][row.cells[listing.names]] += count
        first, *others = sizes.values()
        if others and all(other == first for other in others):
            table.warn(
                f"Each value of {table.name(k)} has the same numbers of patients, so they may be "
                "the same patients, and were then counted once for each."
            )
