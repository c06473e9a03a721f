"""The reason for a status, with whatever limits it, in a line for a committee."""

from basketlib._core import words
from basketlib.inference.stopping.history import History
from basketlib.planning.running.progress import (
    CONTINUE,
    STOP,
    SUCCESS,
    WAIT,
    Progress,
    outcomes,
)

ASSUMES = "Assumes"  # starts what an order of enrolment would settle
FULL = "It has all its patients, so enrol no more."
MAY_GO_ON = "The stop is not binding, so the protocol allows going on."
AS_THE_TRIAL = f"{ASSUMES} the same as the last row."
SAME_ASSUMPTIONS = f"{ASSUMES} the same as the baskets above."


def reason(progress: Progress) -> str:
    """Say why a basket, or a pooled trial, has its status."""
    if progress.never_enrolled:
        final = progress.final
        closed = f"It was closed early with {words.count(final.responders, 'responder')}"
        return (
            f"{closed}; success needs {final.stage.efficacy}."
            if final.stage.may_stop
            else f"{closed}."
        )
    if progress.status == WAIT:
        sizes = words.sizes([analysis.stage.patients for analysis in progress.undecided])
        return f"Its analysis at {sizes} is undecided."
    if progress.status != CONTINUE:
        return _ending(progress)
    if progress.final.to_enrol == 0:
        return FULL
    passed = [analysis for analysis in progress.reached if analysis.stage.may_stop]
    if not passed:
        return "No boundary is due yet."
    if progress.rests_on_order:  # `assumption` says it
        return ""
    return f"It met no boundary at {passed[-1].stage.patients} patients."


def _ending(progress: Progress) -> str:
    """Word the analysis by which every completion has ended."""
    reached = progress.reached
    last = next(it for k, it in enumerate(reached) if CONTINUE not in outcomes(reached[: k + 1]))
    has_succeeded = progress.status == SUCCESS
    fewest, most = last.if_failing
    count = str(fewest)
    if fewest < most:
        count = "Enough" if has_succeeded else "Too few"
    needed = last.stage.efficacy if has_succeeded else last.stage.passing[0]
    sentences = [f"{count} of the first {last.stage.patients} responded; it needed {needed}."]
    if last.pending and not has_succeeded:
        sentences.append("Its pending patients cannot make up for that.")
    if progress.may_go_on:
        sentences.append(MAY_GO_ON)
    return " ".join(sentences)


def own_part(basket: Progress) -> str:
    """Say what a basket gives to a pooled trial."""
    if basket.final.to_enrol == 0:
        return FULL
    return f"The joint interim analysis takes its first {basket.analyses[0].stage.patients}."


def of_sum(status: str, counted: int, critical: int) -> str:
    """Say why a test of baskets that stop one by one has its status."""
    if status == CONTINUE:
        return "Its test is due when no basket goes on."
    if status == WAIT:
        return "Pending results decide whether its test is due, or what it finds."
    responders = words.count(counted, "responder")
    return f"No basket goes on. The test counts {responders}, and success needs {critical + 1}."


def outlook(prospects: set[str]) -> str:
    """Say if the end is already known, though the plan has not yet declared it."""
    if prospects == {SUCCESS}:
        return "Success is certain at its planned size."
    return "Success is impossible." if prospects == {STOP} else ""


def assumption(progress: Progress, pending: int) -> str:
    """Say what the status takes for granted, if another order of enrolment could change it."""
    if not progress.rests_on_order:
        return ""
    assumed = []
    for analysis in progress.reached:
        fewest, most = analysis.stage.passing
        low, high = analysis.if_failing
        is_open = low < high and not fewest <= low <= high <= most
        if is_open and fewest <= analysis.responders <= most:
            assumed.append(analysis.stage.patients)
    parts = [f"it met no boundary at {words.sizes(assumed)}"] if assumed else []
    if any(it.if_failing[0] < it.responders < it.stage.passing[0] for it in progress.undecided):
        parts.append("the responders came first")
    if pending:
        parts.append("the pending came last")
    return f"{ASSUMES} that {words.listing(parts)}."


def before_pooled_look(together: Progress, enrolled: int) -> str:
    """Explain a look that is not yet due, though some baskets have more than their part."""
    look = together.analyses[0]
    if not (look.to_enrol and look.stage.may_stop):
        return ""
    sentences = []
    if enrolled >= look.stage.patients:
        sentences.append("The analysis waits for each basket's share; to hold it now, add --look.")
    fewest, most = look.if_failing
    if fewest < min(most, look.stage.passing[0]):
        sentences.append(f"{ASSUMES}, for the chances, that each basket's responders came first.")
    return " ".join(sentences)


def overrun(history: History, planned: int) -> str:
    """Say that a basket's further patients are not judged, and how the final report differs."""
    if history.patients <= planned:
        return ""
    text = f"Only its first {planned} patients are judged."
    if history.expanded or history.stopped:
        return text
    return f"{text} The final report judges all, and may differ, unless it is --expanded."
