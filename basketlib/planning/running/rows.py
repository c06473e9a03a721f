"""The rows of a committee's table: one for each basket, and one for a test of them all."""

from typing import Any

import numpy as np

from basketlib._core.arrays import Array
from basketlib.inference.observed import TOTAL
from basketlib.inference.stopping.history import History
from basketlib.planning.running import overall, remarks
from basketlib.planning.running.progress import (
    CONTINUE,
    STOP,
    SUCCESS,
    WAIT,
    Progress,
    outcomes,
    status_of,
)
from basketlib.planning.running.state import Running

Row = dict[str, Any]  # what does not apply is left out


def rows(trial: Running, true_rate: Array, prior: tuple[float, float]) -> list[Row]:
    pairs = zip(trial.baskets, true_rate.tolist(), strict=True)
    positions = [basket.positions(rate, prior) for basket, rate in pairs]
    found = []
    for k, (history, basket) in enumerate(zip(trial.histories, trial.baskets, strict=True)):
        row = _counts(history.name, [history]) | {"true_rate": true_rate[k]}
        if trial.together:
            row |= _in_pooled_design(basket, trial.together)
        else:
            row |= _status(basket, history.pending)
        if trial.plan.own_tests:
            chances = positions[k][:, trial.plan.own_tests[k].critical + 1 :].sum(axis=1)
            row |= _chances(chances, basket.prospects)
        row["remark"] += [remarks.overrun(history, basket.final.stage.patients)]
        found.append(row)
    if trial.plan.own_tests:
        return found

    total = _counts(TOTAL, trial.histories)
    if together := trial.together:
        chances = overall.pooled_chances(trial.baskets, positions, together)
        total |= _status(together, total["pending"]) | _chances(chances, together.prospects)
        total["remark"] += [remarks.before_pooled_look(together, total["patients"])]
    else:
        total |= _of_sum(trial, positions)
    return [*found, total]


def _counts(name: str, histories: list[History]) -> Row:
    patients = sum(history.patients for history in histories)
    pending = sum(history.pending for history in histories)
    return {
        "basket": name,
        "patients": patients,
        "assessed": patients - pending,
        "pending": pending,
        "responders": sum(history.responders for history in histories),
    }


def _status(progress: Progress, pending: int) -> Row:
    """Give the status, its reasons, and what is still needed."""
    remark = [remarks.reason(progress), remarks.assumption(progress, pending)]
    row: Row = {"status": progress.status, "remark": remark}
    if progress.undecided:
        row["awaited"] = progress.undecided[-1].pending
    if analysis := progress.next_analysis:
        row["next_analysis"] = analysis.stage.patients
        row["patients_to_next"] = analysis.to_enrol
        if analysis.stage.may_stop:
            row["responders_to_next"] = analysis.needed
        if progress.final.stage.may_stop:
            row["patients_to_success"] = progress.final.to_enrol
            row["responders_to_success"] = progress.final.needed
            remark.insert(1, remarks.outlook(progress.prospects))
    return row


def _in_pooled_design(basket: Progress, together: Progress) -> Row:
    """Give a basket the status of the look that all share."""
    status = status_of(outcomes(together.reached[:1]))
    row: Row = _status(basket, 0) if status == CONTINUE else {"status": status}
    if status == WAIT:
        row["awaited"] = together.analyses[0].pending
    assumed = remarks.AS_THE_TRIAL if together.rests_on_order else ""
    return row | {"remark": [remarks.own_part(basket), assumed]}


def _chances(chances: Array, prospects: set[str]) -> Row:
    """Take the last two rows of `Progress.positions`. Rounding must not blur what is certain."""
    power, predicted = np.clip(chances[2:], 0, 1).tolist()
    if len(prospects) == 1:
        power = predicted = float(SUCCESS in prospects)
    return {"conditional_power": power, "predictive_probability": predicted}


def _of_sum(trial: Running, positions: list[Array]) -> Row:
    """Give the row of a test that sums baskets which stop one by one."""
    chances = overall.chances_of_sum(positions, trial.critical)
    prospects = {SUCCESS if chance else STOP for chance in chances[:2]}
    lowest = highest = awaited = 0
    for history, basket, own in zip(trial.histories, trial.baskets, positions, strict=True):
        low, high = overall.position_range(basket, own, history.responders + history.pending)
        lowest += low
        highest += high
        if low < high:
            awaited += basket.final.pending
    status = overall.status_of_sum(trial.baskets, (lowest, highest), trial.critical)

    remark = [remarks.of_sum(status, lowest, trial.critical)]
    row: Row = {"status": status, "remark": remark, **_chances(chances, prospects)}
    going_on = [basket for basket in trial.baskets if basket.may_go_on]
    if status == WAIT:
        row["awaited"] = awaited
    if status == WAIT or (going_on and status != SUCCESS):
        row["patients_to_success"] = sum(basket.final.to_enrol for basket in going_on)
        row["responders_to_success"] = max(trial.critical + 1 - lowest, 0)
        remark.append(remarks.outlook(prospects))
    if status == STOP and going_on:
        remark.append("The chances are those of overriding the stops that are not binding.")
    if any(basket.rests_on_order for basket in trial.baskets):
        remark.append(remarks.SAME_ASSUMPTIONS)
    return row
