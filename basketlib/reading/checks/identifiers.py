"""With a row for each patient: signs that some rows are several patients, or several rows one."""

import math
import re
from collections import Counter, defaultdict

from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.formats.sheet import HEAD, Row
from basketlib.reading.headings import says
from basketlib.reading.layout.headed_table import HeadedTable

WARN_BELOW = 0.05  # the chance that unrelated rows would agree as the samples of a patient do
MOST_ROWS = 5_000  # that are looked at for samples
_JOINT = re.compile(r"[-_./ #:]+|(?<=\d)(?=[^\W\d_])")  # as in K1_pre and K1a


def check_identifiers(listing: Listing) -> None:
    table = listing.table
    unused = [k for k in table.unused() if not headings.is_covariate(table.headings[k])]
    for k in unused:
        _check_frequency(listing, k)
        _check_repeats(listing, k)
    for k in unused if listing.id_column is None else [listing.id_column]:
        _check_samples(listing, k)


def _check_frequency(listing: Listing, column: int) -> None:
    """Identifiers may merely number the rows of a table of frequencies."""
    table = listing.table
    if headings.says_frequency(table.headings[column]):
        is_tabulated = len(table.combinations(listing.names, listing.response)) == len(table.rows)
        if is_tabulated and {*table.first_values(column)} - {"0", "1"}:
            table.warn(
                f"Each row was read as one patient, but {table.name(column)} may count several. "
                f"If it does, name it with {table.option_for('frequency', column)}."
            )


def _check_repeats(listing: Listing, column: int) -> None:
    """A column that is headed as an identifier, or that looks like one, must not repeat."""
    table = listing.table
    heading = f"{table.headings[column]} {table.label(column)}"
    is_headed = "id" in headings.roles(table.headings[column]) or says(
        heading, vocabulary.IDENTIFIER
    )
    if listing.id_column is None:
        values = list(filter(None, table.all_values(column)))
        is_id = is_headed or _looks_like_ids(table, column, listing.names)
    else:
        # CDISC's SUBJID may recur from site to site.
        is_id = is_headed and cells.lookup_key(table.headings[listing.id_column]) != "usubjid"
        pairs = table.combinations(listing.id_column, column) if is_id else set()
        values = [text for _, text in pairs if text]
    if is_id and 1 < len({text.casefold() for text in values}) < len(values):
        table.warn(
            f"The column {table.name(column)} looks like an identifier and has repeats, so a "
            "patient may be counted twice. If it is one, name it with "
            f"{table.option_for('id', column)}."
        )


def _looks_like_ids(table: HeadedTable, column: int, names: int) -> bool:
    given = [text for text in dict.fromkeys(table.all_values(column)) if text]
    if len(given) <= 2:
        return False
    [(shape, alike)] = Counter(map(cells.shape, given[:HEAD])).most_common(1)
    is_code = alike > 0.8 * len(given[:HEAD]) and "0" in shape and not cells.is_date(given[0])
    is_named = says(table.headings[column], vocabulary.LABEL_OF_ANYTHING)
    if len(given) > 0.6 * len(table.rows):
        # So varied a column is a measurement, unless it has letters or leads the list.
        leads = column == 0 and shape in ("0", "0-0", "a a", "a, a")
        return is_named or leads or (is_code and "a" in shape)
    # Each is within one basket, and there are more of them than there are baskets.
    pairs = table.combinations(column, names)
    is_nested = len(table.combinations(column)) == len(pairs) > len(table.combinations(names))
    return is_nested and (is_named or is_code)


def _check_samples(listing: Listing, column: int) -> None:
    """Samples are named after their patient, whose basket and response they share."""
    table, rows = listing.table, listing.table.rows[:MOST_ROWS]
    by_name = {row.cells[column]: row for row in rows}
    is_id = column == listing.id_column
    if not is_id and (
        len(by_name) < len(rows) or any(map(cells.is_date, table.first_values(column)))
    ):
        return
    if _share_patients(listing, by_name):
        table.warn(
            f"Rows whose {table.name(column)} begins alike have the same basket and response, so "
            "they may be samples of one patient, who was then counted once for each. Add a column "
            "of patient identifiers."
        )
    elif not is_id and says(table.headings[column], vocabulary.SAMPLE):
        table.warn(
            f"The rows may be samples, as {table.name(column)} suggests, and each was counted as a "
            "patient. If no patient has two, confirm that with "
            f"{table.option_for('id', column)}."
        )


def _share_patients(listing: Listing, by_name: dict[str, Row]) -> bool:
    joints = {name: [joint.start() for joint in _JOINT.finditer(name)] for name in by_name}
    for depth in range(1, min(4, max(map(len, joints.values()))) + 1):
        groups: dict[str, dict[str, Row]] = defaultdict(dict)  # by how names begin, and end
        for name, row in by_name.items():
            cut = joints[name][-depth] if len(joints[name]) >= depth else len(name)
            groups[name[:cut]][name[cut:]] = row
        alike = [group for group in groups.values() if len(group) > 1]
        rows = [list(group.values()) for group in alike]
        chance = _chance_of_agreeing(listing, rows, list(by_name.values())) if alike else 1
        # Patients are told apart by numbers, and their samples by words such as pre and post.
        endings = Counter(end for group in alike for end in group if re.search(r"[^\W\d_]", end))
        if chance < WARN_BELOW or (chance < 1 and max(endings.values(), default=0) > 1):
            return True
    return False


def _chance_of_agreeing(listing: Listing, groups: list[list[Row]], rows: list[Row]) -> float:
    """If each group has one basket and response, the chance of that response. Otherwise 1."""

    def facts(row: Row) -> tuple[str, str]:
        return row.cells[listing.names], listing.codes[row.cells[listing.response]]

    if any(len(set(map(facts, group))) > 1 for group in groups):
        return 1.0
    by_basket: dict[str, Counter[str]] = defaultdict(Counter)
    for basket, code in map(facts, rows):
        by_basket[basket][code] += 1
    chances = []
    for group in groups:
        tally = by_basket[group[0].cells[listing.names]]
        chances.append(sum((n / tally.total()) ** len(group) for n in tally.values()))
    return math.prod(chances)
