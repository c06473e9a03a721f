"""With one row a basket: the unused columns that could change the counts."""

import re

from ...inference.checks import InputError
from .. import cells, headings
from ..baskets import Basket
from ..counts.count_columns import CountColumns
from ..options import remedy
from ..responses import OTHER_RESPONSE, how_to_say

_RESPONSE = re.compile(rf"respon|remission|confirm|\b(c?orr|{OTHER_RESPONSE})\b")
_KIND = re.compile(r"complete|partial|minor|minimal|stringent")
_NO_RESPONSE = re.compile(
    r"\b(non?|not|without)\W?(objective )?respon|\b(sd|pd|ne)\b|stable|progress"
    r"|death|died|withdr|discontin|lost|missing|\b(not|non|un|in)\W?(evalua|assess)"
)
_DENOMINATOR = re.compile(
    r"enrol|evalua|\beval\b|treated|analy[sz]|assess|randomi|\bdosed|eligib|accru|recruit|exclu"
    r"|includ(?!ing)|measurable|denom|population|protocol|safety|efficacy"
    r"|\b(m?itt|fas|pps?|total)\b"
)
_DROPOUT = re.compile(r"lost|withdr|discontin|\bdied|death (before|prior)|\bno .*(scan|assess)")


def _counting(columns: CountColumns) -> dict[int, str]:
    """The unused columns of counts that do not just describe the patients, by their words."""
    table = columns.table
    return {
        k: headings.words(table.headings[k])
        for k in table.unused()
        if table.holds_counts(k)
        and (
            not headings.is_covariate(table.headings[k])
            or _DROPOUT.search(table.headings[k].lower())
        )
    }


def check_categories(columns: CountColumns, *, has_sizes: bool) -> None:
    """A category that is not known may hold responders, or patients whom no column counts."""
    table, found = columns.table, {}
    for k, words in _counting(columns).items():
        code = headings.column_category(table.headings[k])
        is_pooled = code is not None and "/" in code
        if not is_pooled and not {"responders", "rate", "patients"} & {*headings.roles(words)}:
            found[k] = words
    if columns.responders is None:
        among = range(min(columns.categories), max(columns.categories))
        for k, words in found.items():
            is_like = _RESPONSE.search(words) or _KIND.search(words) or (k in among and words)
            if is_like and not _NO_RESPONSE.search(words):
                raise InputError(
                    f"The column {table.name(k)} may count responders too. {how_to_say()}"
                )
    if (
        columns.patients is not None
        or has_sizes
        or not (columns.whole or "PD" in columns.categories.values())
    ):
        return
    if found and not any("/" in cell for k in columns.all for cell in table.values(k)):
        raise InputError(
            "There is no column of patients, and the others may not add up to it: "
            f"{table.name(next(iter(found)))} may count patients too. Name the column of patients "
            f"with {remedy('patients_column')}, or further categories with "
            f"{remedy('count_as_non_response')}."
        )


def check_counts(columns: CountColumns, baskets: list[Basket]) -> None:
    """A column that may be the denominator or the responders must agree with the one read."""
    table, options = columns.table, columns.table.options
    rates = _check_rates(columns, baskets)
    for k, words in _counting(columns).items():
        counts = [b.row.cells[k] for b in baskets]
        values = [
            cells.count(c, table.name(k)).value if cells.is_count(c) else None for c in counts
        ]
        roles = headings.roles(table.headings[k])
        if k in rates or values in ([b.patients for b in baskets], [b.responders for b in baskets]):
            continue
        _check_gap(columns, k, baskets, [value or 0 for value in values])
        if _NO_RESPONSE.search(words) or not any(values):
            continue
        if "patients" in roles or _DENOMINATOR.search(words):
            role, doubt = "patients", "bear on the denominator"
        elif _RESPONSE.search(words) and not headings.column_category(table.headings[k]):
            role, doubt = "responders", "count responders in another way"
        else:
            continue
        has_chosen = options.column(role) or (role == "responders" and columns.rule.named)
        if not (has_chosen and role in roles):
            table.warn(
                f"The column {table.name(k)} was not used, but may {doubt}. Check it; "
                f"{remedy(f'{role}_column')} names another."
            )


def _check_gap(
    columns: CountColumns, column: int, baskets: list[Basket], values: list[int]
) -> None:
    """A category must fit within the responders, or within the patients whom no other holds."""
    table, pairs = columns.table, list(zip(values, baskets, strict=True))
    words = headings.words(table.headings[column])
    if headings.column_category(table.headings[column]) in ("CR", "PR"):
        if any(value > basket.responders for value, basket in pairs):
            table.warn(f"The column {table.name(column)} exceeds the responders that were read.")
    elif columns.responders is None and any(values) and not _NO_RESPONSE.search(words):
        gaps = [b.patients - columns.count(b, list(columns.categories)) for b in baskets]
        fits = all(value <= gap for value, gap in zip(values, gaps, strict=True))
        doubt = f"The column {table.name(column)} may count responders too. {how_to_say()}"
        if words.isdigit() or (fits and columns.whole and not _DENOMINATOR.search(words)):
            table.warn(doubt)


def _check_rates(columns: CountColumns, baskets: list[Basket]) -> list[int]:
    """A printed rate that the counts do not give means that the file has other counts in mind."""
    table, options = columns.table, columns.table.options
    rates = [k for k in table.unused() if _is_response_rate(columns, k) and table.values(k)]
    misfits = [
        [b for b in baskets if not cells.agrees_as_rate(b.row.cells[k], b.responders, b.patients)]
        for k in rates
    ]
    if rates and all(misfits) and {*columns.rule.named} in (set(), {"CR", "PR"}):
        basket = misfits[0][0]
        doubt = (
            f"{table.where(basket.row, rates[0])}: the rate is not that of {basket.responders} "
            f"responders among {basket.patients} patients, so it may rest on other counts."
        )
        if options.patients_column is None and options.responders_column is None:
            raise InputError(
                f"{doubt} Correct it, or name the columns that are meant with "
                f"{remedy('patients_column')} or {remedy('responders_column')}."
            )
        table.warn(doubt)
    return rates


def _is_response_rate(columns: CountColumns, column: int) -> bool:
    table = columns.table
    heading, roles = table.headings[column], headings.roles(table.headings[column])
    if "rate" in roles or ("responders" in roles and table.is_percent(column)):
        return True
    is_bare = re.fullmatch(r"\W*(%|percent(age)?|pct|rate)\W*", headings.words(heading))
    return bool(is_bare) and column - 1 == columns.responders
