"""A basket's counts at its analyses: from its order of enrolment, as told, or deduced."""

import itertools
from collections.abc import Sequence

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.inference.stopping.boundaries import Stage
from basketlib.inference.stopping.history import History, Known, Told
from basketlib.inference.stopping.order import Order
from basketlib.inference.stopping.plan import Source


def merged_counts(basket: History, typed: Told, source: Source) -> Told:
    """Merge a basket's responders at its looks, as they were typed and from the plan's file."""
    if basket.added or not source.interim:
        return typed

    final = source.responders[basket.place]
    if final not in (None, basket.responders):
        raise InputError(
            f"Basket {basket.name!r} has {words.count(basket.responders, 'responder')} in the "
            f"data, but {final} in the final row of the plan. Correct one of them, or empty that "
            "cell."
        )
    merged: list[int | None] = []
    for count, in_file in itertools.zip_longest(typed, source.interim[basket.place]):
        if count is not None and in_file not in (None, count):
            raise InputError(
                f"Basket {basket.name!r} has {words.count(count, 'responder')} at look "
                f"{len(merged) + 1} by interim, but {in_file} in the plan's file. Correct one of "
                "them."
            )
        merged.append(in_file if count is None else count)
    return merged


def known_counts(basket: History, stages: Sequence[Stage], told: Told) -> tuple[Known, ...]:
    """Give what is known at each of these analyses, all of which the basket has reached."""
    if any(count is not None for count in told[len(stages) :]):
        raise InputError(
            f"Basket {basket.name!r} has responders for {len(told)} looks, but with "
            f"{basket.patients} patients it reached {len(stages) or 'none'} in the plan. Give "
            "those of the looks that were made, without the final count. If a look was moved, "
            "change the plan."
        )
    exact = [(at.patients, y) for at, y in zip(stages, told, strict=False) if y is not None]
    points = [(0, 0), *exact, (basket.patients, basket.responders)]
    for (n, y), (later_n, later_y) in itertools.pairwise(points):
        if not y <= later_y <= y + later_n - n:
            start = f"{words.count(y, 'responder')} among its first {n} and then " if n else ""
            raise InputError(
                f"Basket {basket.name!r} cannot have had {start}{words.among(later_y, later_n)}."
                " At each look, count all responders so far."
            )
    if basket.order:
        return _from_order(basket, basket.order, stages, dict(exact))

    known = []
    for stage in stages:
        fewest = max(y - max(n - stage.patients, 0) for n, y in points)
        most = min(y + max(stage.patients - n, 0) for n, y in points)
        known.append(Known(stage.patients, (fewest, most)))
    return tuple(known)


def _from_order(
    basket: History, order: Order, stages: Sequence[Stage], told: dict[int, int]
) -> tuple[Known, ...]:
    """Count in the file. A doubt is refused only at a look at which the basket could stop."""
    known = []
    has_stopped = False
    for stage in stages:
        (fewest, most), (fewest_pending, most_pending) = order.among_first(stage.patients)
        count = told.get(stage.patients)
        if count is not None and not fewest <= count <= most:
            raise InputError(
                f"Basket {basket.name!r} is said to have {words.count(count, 'responder')} among "
                f"its first {stage.patients}, but the order in the file gives "
                f"{words.span([fewest, most], '.0f')}. Correct the file, or leave out that count."
            )
        if count is not None:
            fewest = most = count
        pending = most_pending if fewest_pending == most_pending else None
        known.append(Known(stage.patients, (fewest, most), pending))

        is_in_doubt = fewest < most or pending is None
        if is_in_doubt and stage.may_stop and not has_stopped:
            raise InputError(first_unknown(basket, stage.patients))
        is_futile = basket.binding and most + most_pending < stage.passing[0]
        has_stopped = has_stopped or is_futile or fewest > stage.passing[1]
    return tuple(known)


def first_unknown(basket: History, patients: int) -> str:
    """The refusal for a basket whose counts among its first so many patients are needed."""
    start = f"The results of the first {patients} patients of basket {basket.name!r} are needed"
    if basket.order:
        return f"{start}, but {basket.order.doubt(patients)}."
    counts = ",".join(["?" for at in basket.known if at.patients < patients] + ["COUNT"])
    return (
        f"{start}, and it has {basket.patients}. Give the order of enrolment (--order-column), or "
        f"their responders after those of any earlier look, as in --interim 'NAME={counts}'."
    )
