"""A design by basket as tables: its boundaries, and what it does with and without its stops."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib._core.table import Table, basket_frame
from basketlib.inference.stopping.sampling import Sampling, any_of
from basketlib.planning.design import Design, null_baskets
from basketlib.planning.engine.characteristics import scenario_table
from basketlib.planning.engine.closed_rule import closed_power
from basketlib.planning.per_basket.chances import chances

NEVER = "–"
MOST_ALONE = 20  # baskets; with more, the closed test is not repeated for each one alone
OBEYED = "Stops obeyed"
IGNORED = "Stops ignored"


def boundary_table(design: Design, critical: Array, notes: Sequence[str]) -> Table:
    """Give a row for each basket, or for each analysis if a basket has several looks."""
    caption = "The boundaries. Each basket counts its own patients and responders."
    most_looks = max(len(boundaries.that_may_stop().looks) for boundaries in design.boundaries)
    if most_looks > 1:
        frame = _row_for_each_analysis(design, critical)
        headings = {"futility": "Stop if responders ≤"}
        return Table.of(frame, caption, warnings=notes, headings=headings)
    columns = design.look_columns()
    columns["Patients in all"] = design.patients
    columns["Success if responders >"] = critical
    return Table.of(basket_frame(design.names, columns), caption, warnings=notes)


def _row_for_each_analysis(design: Design, critical: Array) -> pd.DataFrame:
    """List the analyses. Alike baskets share rows, and so do adjacent looks with one boundary."""
    labels = []
    rows = []
    for members in design.alike(critical):
        names = ", ".join(design.names[k] for k in members)
        basket = design.baskets[members[0]]
        stops = basket.boundaries.that_may_stop()
        limits = zip(stops.futility, stops.efficacy, strict=True)
        binding = "Binding" if basket.binding else "Not binding"
        for (futility, efficacy), looks in words.spans(limits, stops.looks):
            labels.append((names, looks))
            rows.append([_cell(futility), _cell(efficacy), NEVER if futility is None else binding])
        labels.append((names, f"{basket.patients} (final)"))
        rows.append([NEVER, _cell(critical[members[0]] + 1), NEVER])
    index = pd.MultiIndex.from_tuples(labels, names=["basket", "After patients"])
    return pd.DataFrame(rows, index, ["futility", "Success if responders ≥", "Futility stop"])


def _cell(count: int | None) -> int | str:
    return NEVER if count is None else int(count)


def claims_by_scenario(design: Design, critical: Array, scenarios: pd.DataFrame) -> Table:
    """Give each basket's claim, the family-wise error and the expected size in each scenario."""
    rows = []
    for _, scenario in scenarios.iterrows():
        rates = design.true_rates(scenario)
        found = chances(design.obeyed, rates, critical)
        false_claims = found.success[null_baskets(design, rates)]
        rows.append([*found.success, any_of(false_claims), found.expected_size.sum()])
    quantities = ["family_wise_error", "expected_patients"]
    return scenario_table(rows, scenarios.index, design.names, quantities)


def _adherences(design: Design) -> dict[str, Sampling]:
    """Label the ways in which a trial can treat its stops for futility."""
    if not design.stops_for_futility:
        return {"As planned": design.obeyed}
    return {OBEYED: design.obeyed, IGNORED: design.ignored}


def _meaning_of_ignored(design: Design) -> list[str]:
    notes = []
    if any(basket.has_binding_stop for basket in design.baskets):
        notes.append(
            f"“{IGNORED}” shows a trial that goes on past a binding stop and is judged as if it "
            "had passed. The analysis does not do that: it counts such a basket as stopped, so "
            f"that basket's error and power stay those of “{OBEYED}”."
        )
    stops_for_efficacy = any(boundaries.stops_for_efficacy for boundaries in design.boundaries)
    if design.stops_for_futility and stops_for_efficacy:
        notes.append("A stop as a success is always obeyed.")
    return notes


def basket_errors(design: Design, critical: Array, true_rate: Array) -> Table:
    """Give each basket's error, power and expected size, with the stops obeyed and ignored."""
    columns = {}
    for label, sampling in _adherences(design).items():
        if_null = chances(sampling, design.null_rate, critical)
        if_active = chances(sampling, true_rate, critical)
        columns[label, "Type I error"] = if_null.success
        columns[label, "Power"] = if_active.success
        columns[label, "Size if null"] = if_null.expected_size
        columns[label, "Size if active"] = if_active.expected_size
    caption = "Each basket's own test and its expected size, at its null rate and at its true rate."
    formats = {None: ".1f", "Type I error": ".2%", "Power": ".1%"}
    frame = basket_frame(design.names, columns)
    return Table.of(frame, caption, formats, _meaning_of_ignored(design))


def trial_errors(design: Design, critical: Array, true_rate: Array, alpha: float) -> Table:
    """Give the same for the whole trial, and the closed test's error and power at `alpha`."""
    rows = {}
    warnings = []
    for label, sampling in _adherences(design).items():
        if_null = chances(sampling, design.null_rate, critical)
        if_active = chances(sampling, true_rate, critical)
        row = {
            ("Baskets' own tests", "Family-wise error"): any_of(if_null.success),
            ("Expected patients", "All null"): if_null.expected_size.sum(),
            ("Expected patients", "All active"): if_active.expected_size.sum(),
        }
        try:
            for heading, scenarios in _closed_test_scenarios(design, true_rate).items():
                row["Closed test", heading] = min(
                    closed_power(design, rates, alpha, sampling) for rates in scenarios
                )
        except TooLargeError as reason:
            warnings.append(f"The closed test is left out. {reason}")
        rows[label] = pd.Series(row)
    frame = pd.DataFrame(rows).T
    frame.index.name = "Trial"
    caption = (
        "The trial as a whole. Errors are at the null rates. The closed test is at the one-sided "
        f"{words.percent(alpha)} level, and its power is that of showing that some basket is "
        "active."
    )
    formats = {
        None: "posterior",  # as with a posterior probability, a power near 1 is not shown as 100%
        "All null": ".1f",
        "All active": ".1f",
        "Family-wise error": ".2%",
        "Type I error": ".2%",
    }
    return Table.of(frame, caption, formats, _meaning_of_ignored(design), warnings)


def _closed_test_scenarios(design: Design, true_rate: Array) -> dict[str, list[Array]]:
    """Give, for each column, the true rates over which the least chance of rejecting is taken."""
    scenarios = {"Type I error": [design.null_rate], "Power, all active": [true_rate]}
    if 1 < len(design) <= MOST_ALONE:
        each_alone = np.where(np.eye(len(design), dtype=bool), true_rate, design.null_rate)
        scenarios["Least power, one active"] = list(each_alone)
    return scenarios
