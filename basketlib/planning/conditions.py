"""What a verdict rests on, in sentences short enough for the top of a report."""

import math
from collections.abc import Iterable
from itertools import compress

from basketlib._core import words
from basketlib._core.labels import identity
from basketlib.inference.notes import DESIGN, Kind
from basketlib.inference.stopping.follow import STILL_RUNNING
from basketlib.inference.trial import Trial

MOST_WORDS = 6  # in one list of names
DEPENDS_ON_COUNTS = "depends on interim counts that were not given"
OPTION = "--interim NAME=COUNTS"
# One reading where the final counts settle the looks, and two where they do not, can together
# exceed the level a little. A success that the second reading would not give is therefore marked.
ONLY_DEDUCED = "The level is only approximate, as no interim count was given (--interim)."


def brief(names: Iterable[str]) -> str:
    """Name a few baskets, and count the rest."""
    return words.some(names, MOST_WORDS)


def _verdict_for(undecided: list[str]) -> str:
    return f"The verdict for {brief(undecided)}" if undecided else "The verdict"


def pending_wanted(trial: Trial, undecided: list[str]) -> str:
    """Say that this trial's pending patients decide an overall test, or some baskets."""
    patients = words.count(sum(trial.pending.values()), "pending patient")
    return f"{_verdict_for(undecided)} depends on {patients}, counted here as not responding."


def counts_wanted(trial: Trial, undecided: list[str]) -> str:
    """Ask for the counts that decide an overall test, or only some baskets of the closed test."""
    subject = _verdict_for(undecided)
    names = brief(trial.as_run.where(lambda history: history.may_have_ignored_a_stop))
    for note in trial.plan_notes:
        if note.kind is Kind.ASSUMED_PASS and note.brief:  # one count decides
            return f"{subject} {DEPENDS_ON_COUNTS} (add {OPTION}): it is a success if {note.brief}."
    return f"{subject} {DEPENDS_ON_COUNTS}: add {OPTION} for {names}."


def own_counts_wanted(trial: Trial, undecided: list[str]) -> str:
    """Ask for the counts that decide these baskets' own tests, and say what they must be."""
    histories = [trial.as_run.histories[k] for k in trial.positions(undecided)]
    stage, *others = {seen.stage for history in histories for seen in history.unsure_looks}
    rule = f"at least {stage.passing[0]} of its first {stage.patients} responded"
    if others:
        rule = "it met no futility boundary"
    subject = "it" if len(undecided) == 1 else "each"
    return (
        f"The verdict for {brief(undecided)} {DEPENDS_ON_COUNTS} (add {OPTION}): {subject} is a "
        f"success if {rule}."
    )


def of_conduct(trial: Trial, test: str) -> list[str]:
    """Say what the verdict takes for granted of the patients and the baskets."""
    sentences = []
    has_blanks = trial.blanks and not trial.blanks_are_pending
    if has_blanks:
        patients = words.count(trial.blanks, "patient")
        sentences.append(f"Blank responses count as non-responders ({patients}).")
    if short := trial.as_run.where(lambda h: h.missed_size and h.patients < h.planned):
        sentences.append(
            f"The analysis takes {brief(short)} as finished, short of the planned size for reasons "
            "unrelated to the results."
        )
    if unsettled := _stopped_by_pending(trial):
        sentences.append(f"The futility stop in {brief(unsettled)} rests on pending patients.")
    if has_blanks or short or unsettled:
        sentences.append(STILL_RUNNING)
    sentences += of_absent_baskets(trial, test)
    if long := trial.as_run.where(lambda h: h.missed_size and h.patients > h.planned):
        sentences.append(
            f"Enrolment beyond the planned size in {brief(long)} is taken as unrelated to the "
            "results; if not, add --expanded."
        )
    if closed := trial.as_run.where(lambda history: history.closed):
        sentences.append(
            f"{words.capital(brief(closed))} closed early, so patients never enrolled count as "
            "non-responders."
        )
    if added := brief(trial.as_run.where(lambda history: history.added)):
        sentences.append(f"Adding {added} to the plan is taken as unrelated to the results.")
    if unplanned := brief(trial.unplanned_null):
        if test == DESIGN:
            sentences.append(f"The planned null rate decides in {unplanned}, not the one given.")
        else:
            sentences.append(f"The null rate is not the planned one in {unplanned}.")
    return sentences


def _stopped_by_pending(trial: Trial) -> list[str]:
    """Name the baskets that would not have stopped if their pending patients had responded."""
    if not trial.pending:
        return []
    return list(compress(trial.names, trial.dropped & ~trial.if_pending_respond().dropped))


def stricter_boundary(names: list[str]) -> list[str]:
    """Say which baskets have the responders that were planned, and fail at the size reached."""
    if not names:
        return []
    return [
        f"The planned number of responders was reached in {brief(names)}, but the final number of "
        "patients requires more."
    ]


def of_absent_baskets(trial: Trial, test: str) -> list[str]:
    """Say what follows from baskets that were planned or left out, and are not analysed."""
    planned = trial.plan.names if trial.plan else ()
    sentences = []
    if absent := [name for place, name in enumerate(planned) if place not in trial.places]:
        holds = "verdict is complete" if test == DESIGN else "level holds"
        subject, verb = ("it", "was") if len(absent) == 1 else ("they", "were")
        sentences.append(
            f"{words.capital(brief(absent))} {verb} planned but not analysed, so the {holds} only "
            f"if {subject} enrolled nobody."
        )
    mentioned = set(map(identity, absent))
    if others := brief(name for name in trial.left_out if identity(name) not in mentioned):
        sentences.append(
            f"The analysis leaves out {others}, so the level holds only if that choice was "
            "unrelated to the results."
        )
    return sentences


def of_efficacy_looks(trial: Trial, unsuccessful: Iterable[str]) -> list[str]:
    """Say which of these baskets may have met an efficacy boundary, for all that is known."""
    if trial.pending:
        trial = trial.if_pending_respond()
    doubtful = set(trial.as_run.where(lambda history: history.may_have_succeeded))
    names = brief(name for name in unsuccessful if name in doubtful)
    if not names:
        return []
    return [f"If {names} met an efficacy boundary, the verdict may change: add {OPTION}."]


def of_level(trial: Trial, test: str) -> list[str]:
    """Say why this test's level is not guaranteed, if it is not."""
    caveats = [note for note in trial.plan_notes if note.kind is Kind.CAVEAT]
    return [caveat.brief for caveat in caveats if test in caveat.tests]


def other_level(alpha: float, planned: float | None) -> list[str]:
    """Say so if a pooled design is judged at another level than its own."""
    if planned is None or math.isclose(alpha, planned):
        return []
    return [f"The plan's own level is {words.level(planned)}, which this verdict does not use."]
