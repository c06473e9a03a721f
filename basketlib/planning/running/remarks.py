"""The reason for a status, with whatever limits it, in a line for a committee."""

from basketlib._core import words
from basketlib.inference.stopping.history import History
from basketlib.planning.running.progress import (
    CONTINUE,
    STOP,
    SUCCESS,
    WAIT,
    Analysis,
    Progress,
    outcomes,
)

ASSUMES = "Assumes"  # starts what an order of enrolment would settle
FULL = "It has all its patients, so enrol no more."
TOGETHER = "All baskets stop or go on together."
SAME_ASSUMPTIONS = f"{ASSUMES} the same as the baskets above."


def reason(progress: Progress) -> str:
    """Say why a basket, or a pooled trial, has its status."""
    if progress.status == WAIT:
        sizes = words.sizes([analysis.stage.patients for analysis in progress.undecided])
        return f"They decide its analysis at {sizes} patients."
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
    is_final = last.stage is progress.final.stage
    if progress.status == SUCCESS:
        rule = f"{'success' if is_final else 'early success'} needs {last.stage.efficacy}"
    else:
        rule = f"{'success' if is_final else 'going on'} needs {last.stage.passing[0]}"
    sentences = [f"{_responded(last, progress.status)}; {rule}."]
    if progress.never_enrolled:
        sentences.insert(0, "It was closed early, so patients never enrolled are non-responders.")
    if last.pending and progress.status == STOP:
        sentences.append("Its pending patients cannot make up for that.")
    if progress.may_go_on:
        sentences.append("The stop is not binding, so the protocol allows going on.")
    return " ".join(sentences)


def _responded(analysis: Analysis, status: str) -> str:
    fewest, most = analysis.if_failing
    count = str(fewest)
    if fewest < most:
        count = "Enough" if status == SUCCESS else "Too few"
    return f"{count} of {analysis.stage.patients} responded"


def own_part(basket: Progress, together: Progress) -> str:
    """Say where a basket stands in a pooled trial that goes on."""
    if basket.final.to_enrol == 0:
        return FULL
    if basket.reached and not together.reached:
        return "It has its patients for the joint analysis, and other baskets do not yet."
    return TOGETHER


def of_sum(status: str, counted: int, critical: int) -> str:
    """Say why a test of baskets that stop one by one has its status."""
    if status == CONTINUE:
        return "Its test is due when no basket goes on."
    if status == WAIT:
        return "They decide whether its test is due, or what it finds."
    return f"No basket goes on. Its test counts {counted} so far, and success needs {critical + 1}."


def outlook(prospects: set[str]) -> str:
    """Say if the end is already known, though the plan has not yet declared it."""
    if prospects == {SUCCESS}:
        return "Success is certain, but not yet due."
    return "Success is impossible." if prospects == {STOP} else ""


def assumption(progress: Progress, pending: int) -> str:
    """Say what the status takes for granted, if another order of enrolment could change it."""
    if not progress.rests_on_order:
        return ""
    assumed = []
    open_looks = [it for it in progress.reached if it.stage.may_stop and not _is_plain(it)]
    if open_looks:
        sizes = words.sizes([analysis.stage.patients for analysis in open_looks])
        assumed.append(f"it met no boundary at {sizes}")
    if pending:
        assumed.append("the pending came last")
    return f"{ASSUMES} that {words.listing(assumed)}."


def _is_plain(analysis: Analysis) -> bool:
    """Whether its count was not taken as passing merely because it could be."""
    fewest, most = analysis.stage.passing
    low, high = analysis.if_failing
    return not fewest <= analysis.responders <= most or fewest <= low <= high <= most


def before_pooled_look(together: Progress, enrolled: int) -> str:
    """Explain a look that is not yet due, though some baskets have more than their part."""
    look = together.analyses[0]
    if not (look.to_enrol and look.stage.may_stop):
        return ""
    sentences = []
    if enrolled >= look.stage.patients:
        sentences.append("The analysis needs each basket's own part; for other parts, add --look.")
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
    return f"{text} The final report judges all {history.patients}, unless it is --expanded."
