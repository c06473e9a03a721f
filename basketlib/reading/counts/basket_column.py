"""Which column names the baskets."""

import math
import re
from collections import Counter, defaultdict

from basketlib._core.labels import identity
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.formats.sheet import HEAD
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total

# That baskets share no response is usual among a handful of patients, and telling among more.
SUGGESTIVE = 0.3
TELLING = 0.05


def in_summary(table: HeadedTable) -> int:
    """With a row for each basket, the column that is headed so, or the only one of words."""
    if table.is_transposed:
        return table.use(0)
    return _the_one(table, table.candidates("basket") or _by_names(table))


def _by_names(table: HeadedTable) -> list[int]:
    """The one column of words that could name the baskets, if there is any."""
    found = [k for k in table.columns if _holds_names(table, k)]
    found = [k for k in found if k not in table.used] or found  # `where` may have used it
    if len(found) <= 1 or not table.headings[found[0]]:
        return found[:1]
    fitting = [k for k in found if _may_name_baskets(table, k)]
    if fitting != found[:1]:  # only the first will do, beside remarks that repeat
        raise table.no_column_error("basket", "baskets", fitting or _groups(table, None))
    return fitting


def in_list(table: HeadedTable, response: int | None) -> int:
    """With a response in each row, the column that is headed so, or the only one of groups."""
    found = table.candidates("basket")
    if len(found) > 1 and response is not None and table.options.basket_column is None:
        found = [k for k in found if _chance_of_split(table, k, response) > SUGGESTIVE] or found
    if found:
        return _the_one(table, found)
    groups = _groups(table, response)
    plain = _without_covariates(table, groups)
    if len(plain) != 1 or all(re.search(r"\d", text) for text in table.first_values(plain[0])):
        raise table.no_column_error(
            "basket", "baskets", groups
        )  # digits may be those of identifiers
    table.warn(
        f"No heading names the baskets. They were taken from {table.name(plain[0])}, the only "
        f"column that could hold them. If that is right, confirm it with "
        f"{table.option_for('basket', plain[0])}."
    )
    return _the_one(table, plain)


def _the_one(table: HeadedTable, found: list[int]) -> int:
    """Use the one column of baskets among these, and note which it is."""
    if len(found) > 1 and _divide_alike(table, found):  # such as a cohort's code and its name
        found = [max(found, key=lambda k: sum(map(len, table.first_values(k))))]
    column = table.take("basket", found)
    if column is None:
        raise table.no_column_error("basket", "baskets")
    table.empty_declared_missing(column)
    table.note(f"Baskets are named in {table.called(column)}.")
    return column


def _divide_alike(table: HeadedTable, columns: list[int]) -> bool:
    """Whether these columns name the same groups of rows, and leave none without a name."""
    spellings = {tuple(row.cells[k] for k in columns) for row in table.rows if row.filled > 2}
    lines = {tuple(map(identity, line)) for line in spellings}
    lines = {line for line in lines if not any(map(is_total, line))}
    is_one_to_one = all(len(set(names)) == len(lines) for names in zip(*lines, strict=True))
    return is_one_to_one and not any("" in line for line in lines)


def _holds_names(table: HeadedTable, column: int) -> bool:
    """Whether a column without a known role is one of words, and not of numbers or intervals."""
    heading = table.headings[column]
    values = table.first_values(column)
    words = sum(bool(re.search(r"[^\W\d]", v)) and not cells.is_count(v) for v in values)
    has_role = headings.roles(heading).keys() - {"response", "responders", "parameter"}
    return words > len(table.rows[:HEAD]) / 2 and not has_role


def _may_name_baskets(table: HeadedTable, column: int) -> bool:
    """Whether each row has a name of its own in this column, and none is a response."""
    values = table.first_values(column)
    return len(set(values)) == len(values) and not any(map(responses.category, values))


def _groups(table: HeadedTable, response: int | None) -> list[int]:
    """The unused columns whose words divide the patients, and not by their outcome."""
    return [
        k
        for k in table.unused()
        if _divides_patients(table, k)
        if response is None or _chance_of_split(table, k, response) > SUGGESTIVE
    ]


def _without_covariates(table: HeadedTable, columns: list[int]) -> list[int]:
    return [
        k
        for k in columns
        if not headings.is_covariate(table.headings[k])
        if not table.says(k, vocabulary.PERSONAL)
    ]


def _divides_patients(table: HeadedTable, column: int) -> bool:
    """Whether a column without a known meaning has a few words, which several rows share."""
    heading = table.headings[column]
    if not heading or headings.roles(heading):
        return False
    other_kinds = (vocabulary.ASSESSMENT, vocabulary.POPULATION, vocabulary.SAMPLE)
    if any(headings.says(heading, words) for words in other_kinds):
        return False
    values = set(table.all_values(column)) - {""}
    if not (1 < len(values) <= len(table.rows) / 2 and table.holds_words(column)):
        return False
    return all(responses.category(text) in (None, "NE") for text in values)


def _chance_of_split(table: HeadedTable, column: int, response: int) -> float:
    """If the response determines a column, the chance of that for an unrelated one. Otherwise 1."""
    by_response = defaultdict(list)
    for row in table.rows:
        if row.cells[column] and row.cells[response]:
            by_response[row.cells[response]].append(row.cells[column])
    return chance_of_agreeing(list(by_response.values()))


def chance_of_agreeing(groups: list[list[str]]) -> float:
    """If each group's values are all alike, the chance of that if they fell at random. Or 1."""
    if any(len(set(group)) > 1 for group in groups):
        return 1.0
    tally = Counter(value for group in groups for value in group)
    shares = [times / tally.total() for times in tally.values()]
    return math.prod(sum(share ** len(it) for share in shares) for it in groups if len(it) > 1)


def check_not_outcome(table: HeadedTable, column: int, response: int) -> None:
    """Doubt a column of baskets that the response determines, as it may be an outcome."""
    chance = _chance_of_split(table, column, response)
    is_vague = headings.stem(table.headings[column]) in vocabulary.ANY_GROUPING
    is_telling = chance <= (SUGGESTIVE if is_vague else TELLING)
    says_outcome = chance < 1 and any(map(_is_outcome, set(table.all_values(column))))
    if not (is_telling or says_outcome):
        return
    fact = f"The response determines the column {table.name(column)}"
    if table.options.basket_column is not None:
        table.note(f"{fact}, which was read as the baskets, as asked.")
        return
    doubt = f"{fact}, so it may be an outcome and name no baskets."
    others = _groups(table, response)
    instead = table.how_to_name("basket", "baskets", others)
    confirm = f"If it does name them, confirm that with {table.option_for('basket', column)}."
    if says_outcome:
        table.ask(f"{doubt} {instead}")
    elif is_vague and _without_covariates(table, others):
        table.ask(f"{doubt} {confirm} {instead}")
    else:
        table.warn(f"{doubt} {confirm}")


def _is_outcome(name: str) -> bool:
    is_answer = (
        len(name) > 1 and not name.isdigit() and responses.category(name) not in (None, "NE")
    )
    return is_answer or vocabulary.OUTCOME.search(cells.clean(name)) is not None
