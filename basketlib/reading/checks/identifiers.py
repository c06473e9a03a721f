"""With a row for each patient: signs that some rows are several patients, or several rows one."""

import re
from collections import Counter, defaultdict

from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.checks.doubts import Doubts
from basketlib.reading.counts.basket_column import chance_of_agreeing
from basketlib.reading.counts.basket_counts import Basket
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.formats.sheet import HEAD, Row
from basketlib.reading.headings import says
from basketlib.reading.layout.headed_table import HeadedTable

WARN_BELOW = 0.05  # the chance that unrelated rows would agree as the samples of a patient do
MOST_ROWS = 5_000  # that are looked at for samples
_JOINT = re.compile(r"[-_./ #:]+|(?<=\d)(?=[^\W\d_])")  # as in K1_pre and K1a
_MOST_JOINTS = 4  # from the end of a sample's name, at which its patient's may end
_MOSTLY_ALIKE = 0.8  # the share of values with one shape that makes them codes
_MOSTLY_DIFFERENT = 0.6  # the different values for each row that make a column a varied one


def check_identifiers(listing: Listing, baskets: list[Basket]) -> Doubts:
    """Warn of columns that suggest frequencies, repeated patients or samples."""
    if listing.frequency is not None:
        return
    table = listing.table
    unused = [k for k in table.unused() if not headings.is_covariate(table.headings[k])]
    for k in unused:
        yield from _check_frequency(listing, k)
        yield from _check_repeats(listing, k)
    naming = unused if listing.id_column is None else [listing.id_column]
    for k in naming:
        yield from _check_samples(listing, k)


def _check_frequency(listing: Listing, column: int) -> Doubts:
    """Warn of a column of frequencies, beside which identifiers may just number the rows."""
    table = listing.table
    if headings.says_frequency(table.headings[column]):
        is_tabulated = table.tells_rows_apart(listing.names, listing.response)
        if is_tabulated and set(table.first_values(column)) - {"0", "1"}:
            yield (
                f"Each row was read as one patient, but {table.name(column)} may count several. "
                f"If it does, name it with {table.option_for('frequency', column)}."
            )


def _check_repeats(listing: Listing, column: int) -> Doubts:
    """Warn of repeats in a column that is headed as an identifier, or that looks like one."""
    table = listing.table
    heading = table.headings[column]
    with_label = f"{heading} {table.label(column)}"
    is_headed = headings.has_role(heading, "id") or says(with_label, vocabulary.IDENTIFIER)
    if listing.id_column is None:
        if not (is_headed or _looks_like_ids(table, column, listing.names)):
            return
        values = list(filter(None, table.all_values(column)))
    else:
        # Beside CDISC's USUBJID, its SUBJID may recur from site to site.
        if not is_headed or cells.lookup_key(table.headings[listing.id_column]) == "usubjid":
            return
        values = [text for _, text in table.combinations(listing.id_column, column) if text]
    different = len({text.casefold() for text in values})
    if 1 < different < len(values):
        yield (
            f"The column {table.name(column)} looks like an identifier and has repeats, so a "
            "patient may be counted twice. If it is one, name it with "
            f"{table.option_for('id', column)}."
        )


def _looks_like_ids(table: HeadedTable, column: int, names: int) -> bool:
    """Whether a column's values are codes or names, which vary more than the baskets do."""
    given = [text for text in dict.fromkeys(table.all_values(column)) if text]
    if len(given) <= 2:
        return False
    sample = given[:HEAD]
    [(shape, alike)] = Counter(map(cells.shape, sample)).most_common(1)
    is_code = alike > _MOSTLY_ALIKE * len(sample) and "0" in shape and not cells.is_date(given[0])
    is_named = table.says(column, vocabulary.LABEL_OF_ANYTHING)
    if len(given) > _MOSTLY_DIFFERENT * len(table.rows):
        # So varied a column is a measurement, unless it has letters or leads the list.
        leads = column == 0 and shape in ("0", "0-0", "a a", "a, a")
        return is_named or leads or (is_code and "a" in shape)
    different = len(table.combinations(column))
    each_in_one_basket = len(table.combinations(column, names)) == different
    outnumber_baskets = different > len(table.combinations(names))
    return each_in_one_basket and outnumber_baskets and (is_named or is_code)


def _check_samples(listing: Listing, column: int) -> Doubts:
    """Warn of samples, which are named after their patient and share their response."""
    table = listing.table
    rows = table.rows[:MOST_ROWS]
    by_name = {row.cells[column]: row for row in rows}
    is_id = column == listing.id_column
    if not is_id and (
        len(by_name) < len(rows) or any(map(cells.is_date, table.first_values(column)))
    ):
        return
    if _share_patients(listing, by_name):
        yield (
            f"Rows whose {table.name(column)} begins alike have the same basket and response, so "
            "they may be samples of one patient, who was then counted once for each. Add a column "
            "of patient identifiers."
        )
    elif not is_id and table.says(column, vocabulary.SAMPLE):
        yield (
            f"The rows may be samples, as {table.name(column)} suggests, and each was counted as a "
            "patient. If no patient has two, confirm that with "
            f"{table.option_for('id', column)}."
        )


def _share_patients(listing: Listing, by_name: dict[str, Row]) -> bool:
    """Whether rows whose names begin alike agree too well to be different patients."""
    codes = listing.codes
    joints = {name: [joint.start() for joint in _JOINT.finditer(name)] for name in by_name}
    deepest = min(_MOST_JOINTS, max(map(len, joints.values())))
    for depth in range(1, deepest + 1):
        groups: dict[str, dict[str, Row]] = defaultdict(dict)  # by how names begin, and end
        for name, row in by_name.items():
            cut = joints[name][-depth] if len(joints[name]) >= depth else len(name)
            groups[name[:cut]][name[cut:]] = row
        alike = [group for group in groups.values() if len(group) > 1]
        in_baskets = [{row.cells[listing.names] for row in group.values()} for group in alike]
        if not alike or max(map(len, in_baskets)) > 1:
            continue
        chance = chance_of_agreeing(
            [[codes[row.cells[listing.response]] for row in it.values()] for it in groups.values()]
        )
        # Patients are told apart by numbers, and their samples by words such as pre and post.
        endings = Counter(end for group in alike for end in group if re.search(r"[^\W\d_]", end))
        ending_recurs = any(times > 1 for times in endings.values())
        if chance < WARN_BELOW or (chance < 1 and ending_recurs):
            return True
    return False
