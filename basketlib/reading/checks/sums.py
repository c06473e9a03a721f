"""No patient counts twice: totals must add up and are dropped, and other sums stop the reading."""

import itertools
import re

import numpy as np

from ...inference.checks import InputError
from ..baskets import Basket, identity, is_total
from ..layout.footnotes import NOTE
from ..layout.table import Table
from ..options import remedy

_GRAND = re.compile(
    r"(grand )?totals?|overall|sum|pooled|combined|(all|total|overall|entire|whole)"
    r"( (treated|evaluable|enrolled|patients|subjects|cohorts?|baskets|population|study))*"
)
_SUBGROUP = re.compile(r"\W*(of (which|whom|these)|including|incl\.|thereof|subgroup:)")
_BULLET = re.compile(r"[-–—•·>] ?\w")
_GROUP = re.compile(
    r"(?!.*\bother).*(\w ?[+&] ?\w|\b(cancers|tumou?rs|\w+omas|malignancies|cohorts|baskets|both"
    r"|any|combined|pooled|solid|g[iu]|gastro-?intestinal|genito-?urinary|gyn\w*|thoracic"
    r"|ha?ematol\w+)\b)"
)
_FAMILY = re.compile(r"(soft.tissue |bone )?sarcoma|lymphoma|leuka?emia")  # more often one basket
FEW = 10  # fewer patients than this equal the sum of their neighbours too often by chance


def without_sums(
    table: Table, listed: list[Basket], titles: list[int], *, labelled_only: bool = False
) -> list[Basket]:
    """The true baskets. `titles` are the rows at which sections begin."""
    sure = set(map(identity, table.options.listed("as_basket")))
    if absent := sure - {identity(basket.name) for basket in listed}:
        raise InputError(f"as_basket names {min(absent)!r}, but no {table.line} has that name.")
    doubtful = [basket for basket in listed if identity(basket.name) not in sure]
    totals = [basket for basket in doubtful if not basket.name or is_total(basket.name)]
    baskets = [basket for basket in listed if basket not in totals]
    for basket in [b for b in doubtful if b.name == "ALL" and len(baskets) > 2 and not totals]:
        if _sum([basket]) == _sum([b for b in baskets if b is not basket]):  # else the leukaemia
            baskets.remove(basket)
            totals.append(basket)
        elif abs(2 * basket.patients - _sum(baskets)[1]) <= basket.patients / 10:
            table.warn("ALL was read as a basket, but is close to the sum of the others.")
    doubtful = [basket for basket in doubtful if basket not in totals]
    is_confirmed = any(_sum([total]) == _sum(baskets) for total in totals)
    if not is_confirmed and not labelled_only:
        _check_unlabelled(table, baskets, doubtful)
        _check_subgroups(table, baskets, doubtful)
        _check_sections(table, baskets, titles)
        _check_footers(table, baskets, doubtful, totals, titles)
    edges = [*titles, *(total.row.number for total in totals)]
    for total in totals:
        _check_total(table, total, baskets, edges)
    return baskets


def _sum(baskets: list[Basket]) -> tuple[int, int]:
    return sum(b.responders for b in baskets), sum(b.patients for b in baskets)


def _running(baskets: list[Basket], *, detail: bool = False) -> np.ndarray:
    counts = [(b.responders, b.patients, *(b.detail if detail else ())) for b in baskets]
    return np.array([[0] * len(counts[0]) if counts else [0, 0], *counts]).cumsum(axis=0)


def _check_total(table: Table, total: Basket, baskets: list[Basket], edges: list[int]) -> None:
    """A total sums everything or a whole section. A named subtotal may sum any run of baskets."""
    numbers = [basket.row.number for basket in baskets]
    running, own = _running(baskets), _sum([total])
    here = int(np.searchsorted(numbers, total.row.number))
    runs = [abs(running - running[here]), running[-1:]]
    if not total.name or _GRAND.fullmatch(identity(total.name).rstrip(":")):
        runs[0] = runs[0][[0, -1, *np.searchsorted(numbers, edges)]]
    else:
        runs += [running[k + 2 :] - running[k] for k in range(len(running))]
    place = table.place(total.row).lower()
    if (np.vstack(runs) == own).all(axis=1).any():
        table.note(f"The total in {place} agrees with the baskets and was dropped.")
    elif not total.name:
        raise InputError(f"{table.place(total.row)}: the basket has no name; enter it.")
    elif table.is_part and own[0] >= running[-1, 0] and own[1] > running[-1, 1]:
        table.note(f"The total in {place} includes rows that were left out, and was dropped.")
    else:
        y, n = _sum(baskets)
        raise InputError(
            f"The total in {place} ({total.name!r}) is {own[0]} of {own[1]}, but the baskets add "
            f"up to {y} of {n}. Correct the counts, or remove it if it is another kind of "
            f"summary. If it is a basket, say so with {remedy('as_basket')}."
        )


def _twice(table: Table, basket: Basket, doubt: str) -> str:
    return (
        f"{table.place(basket.row)} ({basket.name!r}) {doubt}, so its patients may count twice. "
        f"Remove what is not a basket, or leave it out with --where 'COLUMN!=NAME'. If it is a "
        f"basket of its own, say so with {remedy('as_basket')}."
    )


def _check_footers(
    table: Table,
    baskets: list[Basket],
    doubtful: list[Basket],
    totals: list[Basket],
    titles: list[int],
) -> None:
    """Numbers under the end of the table, or beside the words of a note, may count anything."""
    numbers = [basket.row.number for basket in baskets]
    ends = [t.row.number for t in totals[-1:] if _GRAND.fullmatch(identity(t.name))]
    gaps = [k for k, number in enumerate(numbers) if k and number in table.apart]
    # Several gaps, or one high up, divide the table and do not end it.
    if len(gaps) == 1 and not titles and len(numbers) - gaps[0] < min(3, gaps[0]):
        ends.append(numbers[gaps[0]])
    for basket in doubtful:
        doubt = f"{table.place(basket.row)} may be a footer and no basket"
        fix = f"Remove it, or if it is a basket, say so with {remedy('as_basket')}."
        if basket.name[0].isalpha() and NOTE.match(basket.name) and not NOTE.match(baskets[0].name):
            raise InputError(f"{doubt}, as it begins like a note. {fix}")
        if ends and basket.patients and numbers[0] < min(ends) <= basket.row.number:
            table.warn(f"{doubt}, as it stands under a gap or the total, but it was read. {fix}")


def _check_subgroups(table: Table, baskets: list[Basket], doubtful: list[Basket]) -> None:
    parent = None
    for k, basket in enumerate(baskets):
        is_set_in = basket.row.indented or _BULLET.match(basket.name)
        within = parent and basket.patients <= parent.patients and parent in doubtful
        if basket in doubtful and (_SUBGROUP.match(basket.name.lower()) or (is_set_in and within)):
            raise InputError(_twice(table, basket, "looks like a subgroup of the basket above"))
        above = next((b for b in reversed(baskets[:k]) if _extends(basket, b)), None)
        if above and basket in doubtful:
            message = _twice(table, basket, f"may be a part of {above.name!r}")
            if re.search("sub-?(set|group)|only", basket.name.lower()):
                raise InputError(message)
            table.warn(message)
        parent = parent if is_set_in else basket


def _extends(basket: Basket, other: Basket) -> bool:
    """Such as "Lung (EGFR)" under "Lung", with counts that fit within it."""
    rest = basket.name.removeprefix(other.name)
    fits = 0 <= other.responders - basket.responders <= other.patients - basket.patients
    is_other = re.search(r"\b(other|non|not|excl\w*)\b|\+", rest.lower())
    return (
        fits
        and rest != basket.name
        and bool(re.match(r" ?[,(:] ?\w| [-–] ", rest))
        and not is_other
    )


def _check_unlabelled(table: Table, baskets: list[Basket], doubtful: list[Basket]) -> None:
    """A row may be the sum of others. The reading stops unless chance is the likelier cause."""
    baskets = [basket for basket in baskets if basket.patients]
    running, names = _running(baskets, detail=True), [identity(b.name) for b in baskets]
    counts = np.diff(running, axis=0)
    # Nobody numbers a subtotal along with the baskets, as in "Cohort 1" to "Cohort 6".
    is_series = len({re.sub(r"\d+$|\b[a-z]$", "#", name) for name in names}) == 1
    for k, basket in enumerate(baskets):
        if basket not in doubtful or len(baskets) < 3:
            continue
        kin = [j for j, name in enumerate(names) if j != k and _is_kin(name, names[k])]
        runs = [running[k + 3 :] - running[k + 1], running[k] - running[: max(k - 1, 0)]]
        is_sum = (np.vstack([*runs, running[-1] - counts[k]]) == counts[k]).all(axis=1).any()
        is_group = not is_series and _GROUP.match(names[k])
        is_large = basket.patients >= FEW and (counts[:, 1] >= basket.patients).sum() <= 2
        is_telling = basket.responders or 2 * basket.patients == running[-1, 1]
        message = _twice(table, basket, f"equals the sum of other {table.line}s")
        if (len(kin) > 1 and (counts[kin].sum(axis=0) == counts[k]).all()) or (
            is_sum
            and (
                is_group
                or _FAMILY.fullmatch(names[k])
                or (is_large and is_telling and not is_series)
            )
        ):
            raise InputError(message)
        if (is_sum and (is_telling or is_large)) or (is_group and _is_scattered_sum(counts, k)):
            table.warn(message)


def _is_scattered_sum(counts: np.ndarray, k: int) -> bool:
    """Whether any two or three rows add up to this one. Among very many, some always do."""
    others = np.delete(counts, k, axis=0)
    return len(others) <= 20 and any(
        (sum(rows) == counts[k]).all()
        for size in (2, 3)
        for rows in itertools.combinations(others, size)
    )


def _is_kin(name: str, other: str) -> bool:
    """Such as "NSCLC" and "NSCLC, squamous"."""
    short, long = (name, other) if len(name) < len(other) else (other, name)
    return short in long and bool(re.search(rf"(?<!\w){re.escape(short)}(?!\w)", long))


def _check_sections(table: Table, baskets: list[Basket], titles: list[int]) -> None:
    """Sections such as "By tumour type" and "By sex" divide the same patients."""
    sections = itertools.groupby(baskets, lambda b: sum(k < b.row.number for k in titles))
    seen, sure = set(), set(map(identity, table.options.listed("as_basket")))
    for section in (list(group) for _, group in sections):
        if _sum(section) in seen and len(section) > 1 and identity(section[0].name) not in sure:
            doubt = "begins a section with the same totals as an earlier one"
            raise InputError(_twice(table, section[0], doubt))
        seen.add(_sum(section))
    running, sizes = _running(baskets), [basket.patients for basket in baskets]
    places = {tuple(counts): k for k, counts in enumerate(running)}
    for k, basket in enumerate(baskets[2:], start=2):  # the sections may have no titles
        end = places.get(tuple(2 * running[k]), 0)
        y, n = running[k]
        is_whole = y and n >= 2 * FEW and (running[-1] == running[-1, 1] // n * running[k]).all()
        is_again = end > k + 1 and is_whole
        # Baskets that were planned with the same sizes have equal totals by chance.
        if is_again and not {*sizes[:k]} & {*sizes[k:end]} and identity(basket.name) not in sure:
            table.warn(_twice(table, basket, "begins rows with the same totals as all above"))
            break
