"""The table for a committee's meeting: each basket's status, what it needs, and its chances."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from basketlib._core import validate, words
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.table import Table
from basketlib.inference.notes import Kind
from basketlib.inference.stopping.reported import by_name
from basketlib.inference.trial import Trial
from basketlib.planning.overall.own_plan import pooled_design
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.per_basket.designs import by_basket_design
from basketlib.planning.running.remarks import ASSUMES
from basketlib.planning.running.rows import rows
from basketlib.planning.running.state import Running, running
from basketlib.planning.saved.revision import CHANGED

HEADINGS = {
    "status": "Status",
    "awaited": "Assessments awaited",
    "patients": "Enrolled",
    "assessed": "Assessed",
    "pending": "Pending",
    "responders": "Responders",
    "next_analysis": "Next analysis at",
    "patients_to_next": "More patients for it",
    "responders_to_next": "More responders to pass it",
    "patients_to_success": "More patients to the end",
    "responders_to_success": "More responders for success",
    "true_rate": "Assumed rate",
    "conditional_power": "Conditional power",
    "predictive_probability": "Predictive probability",
    "remark": "Why",
}
GIVE_ORDER = "To settle what is assumed above, add --order-column or --interim."
PROPORTIONS = ["true_rate", "conditional_power", "predictive_probability"]


def monitor(
    trial: Any, true_rate: Any = None, prior: Any = (1, 1), *, alpha: float | None = None
) -> Table:
    """Say what the plan asks of each basket of a running trial, and what its chances are.

    The status is "stop", "success" or "continue" if that holds however the pending patients
    respond, and otherwise "wait". The chances are exact sums. No p-value is given.

    Parameters
    ----------
    trial : Trial
        The counts so far, with their plan and their `pending` patients. A plan alone stands for a
        trial that has enrolled nobody.
    true_rate : float, sequence of float or dict, optional
        The rate at which pending and future patients respond, for the conditional power: one for
        all baskets, or one for each. By default it is the rate that the design was powered for.
    prior : (float, float), default (1, 1)
        The parameters of each basket's beta prior, for the predictive probability.
    alpha : float, optional
        The one-sided level of the test of all baskets together, for a plan that has no level of its
        own. By default it is 0.025.

    Returns
    -------
    DataFrame
        A row for each planned basket, with `status`, `conditional_power`, `predictive_probability`,
        the counts, what is still needed, and a `remark` with the reason. Unless the baskets have
        tests of their own, the chances are in a last row, "All baskets". A cell that does not
        apply is NaN.

    Raises
    ------
    InputError
        If there is no plan, it has a `keep` rule other than pooled futility, or a count is needed
        that neither `interim` nor an order of enrolment gives.

    References
    ----------
    This project's addition; see docs/monitoring.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> design = bl.Design([24, 24], 0.1, ["Lung", "Colon"], look=bl.Look(8, futility=0))
    >>> plan = bl.by_basket_design(design, 0.3, critical=4)
    >>> trial = bl.Trial([1, 0], [8, 8], 0.1, plan=plan, pending={"Lung": 3, "Colon": 3})
    >>> bl.monitor(trial)[["status", "conditional_power"]].round(2).values.tolist()
    [['continue', 0.87], ['wait', 0.53]]

    Lung has the one responder that it needs to go on. Colon's three pending patients decide.
    """
    state = running(trial, alpha)
    plan = trial.plan if isinstance(trial, Trial) else trial
    if true_rate is None:
        rates, source = _planned_rates(plan, state)
    else:
        rates, source = _given_rates(true_rate, trial, state.names), "as you asked"
    beta = _checked_prior(prior)

    found = rows(state, rates, beta)
    for row in found:
        row["remark"] = " ".join(filter(None, row["remark"]))
    frame = pd.DataFrame(found, columns=["basket", *HEADINGS], dtype=object).set_index("basket")
    frame = frame.astype(dict.fromkeys(PROPORTIONS, float))
    counts = ["patients", "assessed", "pending", "responders"]
    frame = frame.astype(dict.fromkeys(counts, int))

    caption = "What the plan asks now, and the chances of success."
    formats = {None: "chance", "true_rate": "setting"}
    notes = _notes(state, f"{words.by_basket(rates, state.names)}, {source}", beta)
    warnings = _doubts(trial) if isinstance(trial, Trial) else []
    if frame.remark.str.contains(ASSUMES).any():
        notes.insert(0, GIVE_ORDER)
    return Table.of(frame, caption, formats, notes, warnings, HEADINGS)


def _planned_rates(plan: Any, state: Running) -> tuple[Array, str]:
    """Give the rates that the design was powered for, or else pick some, and say which it is."""
    if isinstance(plan, TwoStage):
        return plan.question.true_rate, "the rate that the design was powered for"
    if isinstance(plan, ByBasket) and plan.has_true_rate:
        return plan.true_rate, "the rate that the design was powered for"
    try:
        if isinstance(plan, ByBasket):
            rates = plan.true_rate
        elif state.plan.has_one_test:
            rates = pooled_design(plan, None, alpha=state.level).question.true_rate
        else:
            rates = by_basket_design(plan, None, alpha=state.level).true_rate
    except InputError:
        raise InputError(
            "The plan does not say what rate it is to detect. Give the rate for the conditional "
            "power with --true-rate (true_rate= in Python)."
        ) from None
    alone = "" if state.plan.own_tests or state.plan.has_one_test else " for a basket alone"
    return rates, f"picked as the smallest with 80% power{alone} (see --true-rate)"


def _given_rates(given: Any, trial: Any, names: list[str]) -> Array:
    """Check the user's rates. A list must mean the same in the trial's order and in the plan's."""
    if isinstance(given, Mapping):
        given = list(by_name(given, names, "true_rate", "{'Lung': 0.3}").values())
        if len(given) < len(names):
            raise InputError("true_rate names only some baskets; give a rate for each.")
    elif isinstance(trial, Trial) and not isinstance(given, pd.Series):
        is_in_order = sorted(trial.places) == trial.places.tolist()
        if len(validate.as_list(given, "true_rate")) > 1 and not is_in_order:
            raise InputError(
                "The trial and its plan list the baskets in different orders, so give true_rate "
                "by name, as in Lung=0.3."
            )
    return validate.rates(given, "true_rate", names, ends=True)


def _checked_prior(prior: Any) -> tuple[float, float]:
    values = validate.as_list(prior, "prior")
    if len(values) != 2:
        raise InputError(
            f"prior is {prior!r}; give a beta prior's two parameters, such as 1 and 1."
        )
    return validate.positive(values[0], "prior"), validate.positive(values[1], "prior")


def _notes(state: Running, rates: str, prior: tuple[float, float]) -> list[str]:
    """Say what success means here, and what the two chances take for given."""
    notes = [
        f"Conditional power is the chance of success if pending and future patients respond at "
        f"{rates}. Predictive probability lets the assessed patients set that rate, from a "
        f"beta({prior[0]:g}, {prior[1]:g}) prior."
    ]
    if not all(basket.binding for basket in state.baskets):
        notes.append(
            "Both take a basket as going on from a non-binding stop that it has reached, and as "
            "obeying later ones."
        )
    if not state.plan.own_tests:
        notes.append(
            "Success is that of the exact test of all baskets together, at the one-sided level of "
            f"{words.percent(state.level)}. It judges no single basket."
        )
        if any(basket.boundaries.stops_for_efficacy for basket in state.plan.baskets):
            notes.append("In it, a basket that stops as a success counts as if the rest responded.")
    return notes


def _doubts(trial: Trial) -> list[str]:
    """Give what the user must check. What concerns a finished trial does not apply."""
    notes = trial.so_far.notes
    doubts = [note.text for note in notes if note.kind is Kind.DOUBT and note.place is None]
    if CHANGED in notes:
        doubts.append(CHANGED.text)
    if unplanned := words.some(trial.unplanned_null):
        doubts.append(f"The plan's null rate is used in {unplanned}, and not the one given.")
    if trial.blanks and not trial.blanks_are_pending:
        doubts.append(
            f"Blank responses count as non-responders ({words.count(trial.blanks, 'patient')}). If "
            "they are yet to be assessed, read the file with blank='pending'."
        )
    return [*trial.as_read.warnings, *doubts]
