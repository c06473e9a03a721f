"""What it costs that a look kept its futility boundary when it was made at another size."""

from typing import Any

import numpy as np

from basketlib._core import words
from basketlib.inference.notes import Kind, Note
from basketlib.inference.stopping.boundaries import Boundaries
from basketlib.inference.stopping.sampling import Course
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.saved.revision import places_in


def kept_boundaries(old: Any, new: Any) -> list[Note]:
    """Give a note for each such look of a changed plan."""
    notes = []
    for k, place in enumerate(places_in(old.form, new.form)):
        if place is None:
            continue
        before, after = old.form.baskets[place].boundaries, new.form.baskets[k].boundaries
        rates = {"the null rate": new.form.null_rate[k]}
        on_power = ""
        if isinstance(old, ByBasket) and isinstance(new, ByBasket):
            rate = old.true_rate[place]
            rates[f"a true rate of {words.percent(rate)}"] = rate
            power = new.design.obeyed.courses[k].tails(rate)[new.critical[k] + 1]
            on_power = f" The power at that rate goes from {old.power[place]:.1%} to {power:.1%}."

        for look, (planned, made) in enumerate(zip(before.stages, after.stages, strict=False)):
            is_moved = made.patients not in before.looks and planned.patients not in after.looks
            if not is_moved or made.futility is None or made.futility != planned.futility:
                continue
            was = [_stop_chances(before, look, rate)[made.futility] for rate in rates.values()]
            now = [_stop_chances(after, look, rate) for rate in rates.values()]
            changes = [
                f"from {then:.1%} to {chances[made.futility]:.1%} at {where}"
                for where, then, chances in zip(rates, was, now, strict=True)
            ]
            text = (
                f"{words.capital(words.basket(new.names[k]))} is analysed at {made.patients} "
                f"patients, not {planned.patients}, and keeps its futility boundary of "
                f"{made.futility}. Its chance of a stop by then goes "
                f"{words.listing(changes)}.{on_power} "
                f"{_nearest(now[0], was[0], made.futility)}"
            )
            notes.append(Note(Kind.CHANGE, text, k))
    return notes


def _nearest(chances: dict[int | None, float], planned: float, kept: int) -> str:
    """Name the boundary whose chance of a stop at the null rate is nearest to the plan's."""
    nearest = min(chances, key=lambda futility: abs(chances[futility] - planned))
    if nearest == kept:
        return "No other boundary is nearer to the plan's chance at the null rate."
    boundary = "no stop at all" if nearest is None else f"{nearest} ({chances[nearest]:.1%})"
    return (
        f"The boundary nearest to the plan's chance at the null rate is {boundary}. It can replace "
        "the old one only if it is chosen before the responses are seen."
    )


def _stop_chances(boundaries: Boundaries, look: int, rate: float) -> dict[int | None, float]:
    """The chance of a stop for futility at this look or before, by the boundary that it has."""
    earlier = Boundaries.of_stages(boundaries.stages[:look])
    patients = boundaries.looks[look]
    below = np.append(0, np.cumsum(Course(patients, earlier).pmf(rate)))
    fewest = max((stage.passing[0] for stage in earlier.stages), default=0)  # who get this far
    chances: dict[int | None, float] = {None: below[fewest]}
    for futility in range(patients):
        chances[futility] = below[max(futility + 1, fewest)]
    return chances
