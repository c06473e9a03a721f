"""A design by basket as tables: its boundaries, and what it does with and without its stops."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib._core.table import Table, basket_frame
from basketlib.inference.stopping.sampling import Sampling
from basketlib.planning.design import Design
from basketlib.planning.engine.closed_rule import closed_power
from basketlib.planning.per_basket.chances import any_of, chances

NEVER = "–"
MOST_ALONE = 20  # baskets; with more, the closed test is not repeated for each one alone
OBEYED, IGNORED = "Stops obeyed", "Stops ignored"
OWN, PATIENTS, CLOSED = "Baskets' own tests", "Expected patients", "Closed test"


def boundary_table(design: Design, critical: Array, notes: Sequence[str]) -> Table:
    """A row for each basket, or for each analysis if a basket has several looks."""
    caption = "The boundaries. Each basket counts its own patients and responders."
    if all(len(boundaries.that_may_stop().looks) <= 1 for boundaries in design.boundaries):
        columns = design.look_columns()
        columns["Patients in all"] = design.patients
        columns["Success if responders >"] = critical
        return Table.of(basket_frame(design.names, columns), caption, warnings=notes)
    labels, rows = [], []
    for members in design.alike(critical):
        names = ", ".join(design.names[member] for member in members)
        k = members[0]
        patients, boundaries, binding = design.baskets[k]
        stages = boundaries.that_may_stop().stages
        limits = [(stage.futility, stage.efficacy) for stage in stages]
        for (futility, efficacy), looks in words.spans(limits, [s.patients for s in stages]):
            labels.append((names, looks))
            kind = "Binding" if binding else "Not binding"
            rows.append([_cell(futility), _cell(efficacy), NEVER if futility is None else kind])
        labels.append((names, f"{patients} (final)"))
        rows.append([NEVER, _cell(critical[k] + 1), NEVER])
    index = pd.MultiIndex.from_tuples(labels, names=["basket", "After patients"])
    frame = pd.DataFrame(rows, index, ["futility", "Success if responders ≥", "Futility stop"])
    return Table.of(frame, caption, warnings=notes, headings={"futility": "Stop if responders ≤"})


def _cell(count: int | None) -> int | str:
    return NEVER if count is None else int(count)


def _conducts(design: Design) -> dict[str, Sampling]:
    """The stops for futility obeyed, and ignored if there are any."""
    if not design.stops_for_futility:
        return {"As planned": design.obeyed}
    return {OBEYED: design.obeyed, IGNORED: design.ignored}


def _meaning_of_ignored(design: Design) -> list[str]:
    notes = []
    if any(b.binding and b.boundaries.stops_for_futility for b in design.baskets):
        notes.append(
            f"“{IGNORED}” shows a trial that goes on past a binding stop and is judged as if it "
            "had passed. The analysis does not do that: it counts such a basket as stopped, so "
            f"that basket's error and power stay those of “{OBEYED}”."
        )
    if design.stops_for_futility and any(b.stops_for_efficacy for b in design.boundaries):
        notes.append("A stop as a success is always obeyed.")
    return notes


def basket_errors(design: Design, critical: Array, true_rate: Array) -> Table:
    columns = {}
    for conduct, sampling in _conducts(design).items():
        null, true = (chances(sampling, rates, critical) for rates in (design.null_rate, true_rate))
        columns[conduct, "Type I error"] = null.success
        columns[conduct, "Power"] = true.success
        columns[conduct, "Size if null"] = null.expected_size
        columns[conduct, "Size if active"] = true.expected_size
    caption = "Each basket's own test and its expected size, at its null rate and at its true rate."
    formats = {None: ".1f", "Type I error": ".2%", "Power": ".1%"}
    frame = basket_frame(design.names, columns)
    return Table.of(frame, caption, formats, _meaning_of_ignored(design))


def trial_errors(design: Design, critical: Array, true_rate: Array, alpha: float) -> Table:
    null_rate, rows, warnings = design.null_rate, {}, []
    closed_at = {"Type I error": [null_rate], "Power, all active": [true_rate]}
    if 1 < len(design) <= MOST_ALONE:
        alone = np.where(np.eye(len(design), dtype=bool), true_rate, null_rate)
        closed_at["Least power, one active"] = list(alone)
    for conduct, sampling in _conducts(design).items():
        null, true = (chances(sampling, rates, critical) for rates in (null_rate, true_rate))
        row = {
            (OWN, "Family-wise error"): any_of(null.success),
            (PATIENTS, "All null"): null.expected_size.sum(),
            (PATIENTS, "All active"): true.expected_size.sum(),
        }
        try:
            for what, scenarios in closed_at.items():
                row[CLOSED, what] = min(
                    closed_power(design, rates, alpha, obeyed=conduct != IGNORED)
                    for rates in scenarios
                )
        except TooLargeError as reason:
            warnings.append(f"The closed test is left out. {reason}")
        rows[conduct] = row
    frame = pd.DataFrame({conduct: pd.Series(row) for conduct, row in rows.items()}).T
    frame.index.name = "Trial"
    caption = (
        "The trial as a whole. Errors are at the null rates. The closed test is at the one-sided "
        f"{words.percent(alpha)} level, and its power is that of showing that some basket is "
        "active."
    )
    # As with a posterior probability, a power near 1 is not rounded to 100%.
    formats = {None: "posterior", "All null": ".1f", "All active": ".1f"}
    formats |= {"Family-wise error": ".2%", "Type I error": ".2%"}
    return Table.of(frame, caption, formats, _meaning_of_ignored(design), warnings)
