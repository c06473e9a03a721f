"""The baskets' histories in words: what happened, what was assumed, and what is not guaranteed."""

import itertools

from basketlib._core import words
from basketlib.inference.notes import Kind, Note
from basketlib.inference.stopping.as_run import AsRun
from basketlib.inference.stopping.history import End, History, Seen

APPROXIMATE = (
    "the overall tests, the closed test and the interval for the effect keep their level only "
    "approximately."
)
NEVER_ENROLLED_LIMITS = (
    "Patients who were planned but never enrolled count as non-responders for a p-value or a lower "
    "limit, and as responders for an upper limit. That keeps the level, at the cost of width."
)
OVERRODE, COUNTED, UNCOUNTED = "overrode", "counted", "uncounted"
MOST_COUNTS = 8  # in a row; more would not fit a cell


def notes(as_run: AsRun) -> list[Note]:
    """All that there is to say of how a trial was run."""
    found = list(as_run.notes)
    if as_run.refusal:
        return found
    for history in as_run.histories:
        if steps := _departures(history):
            name = words.capital(words.basket(history.name))
            found.append(Note(Kind.DEPARTURE, f"{name} {'. It '.join(steps)}."))
    found += [Note(Kind.ASSUMPTION, text) for text in _assumptions(as_run)]
    found += _caveats(as_run)

    unsure = as_run.named(lambda history: history.may_have_ignored_a_stop)
    needed = ""
    if look := as_run.pooled:
        unsure = "the trial" if as_run.pooled_look_is_unsure else ""
        needed = f"at least {look.futility + 1} of the first {sum(look.first)} patients responded"
        text = "Without a basket the pooled boundary cannot be allowed for, so p is conservative."
        found.append(Note(Kind.ON_PARTS, text))
    if unsure:
        text = f"These results assume that {unsure} met no futility boundary"
        found.append(Note(Kind.ASSUMED_PASS, f"{text} where no count was given.", brief=needed))
    if as_run.each("unseen").any():
        found.append(Note(Kind.UNSEEN, NEVER_ENROLLED_LIMITS))
    return found


def never_enrolled(as_run: AsRun) -> list[str]:
    """A note for a test, if its null distribution has patients whom the trial did not enrol."""
    if as_run.where(lambda it: it.unseen or (it.end is End.FUTILE and not it.binding)):
        return ["Patients who were planned but never enrolled count as non-responders."]
    return []


def not_counted(as_run: AsRun) -> list[str]:
    """A note for a test, if it leaves out patients who were enrolled."""
    notes = []
    if as_run.each("overran_a_stop").any():
        notes.append("Patients who came after a binding stop are not counted.")
    if as_run.each("expanded").any():
        notes.append("In an expanded basket, patients beyond the planned size are not counted.")
    return notes


def on_exact_test(as_run: AsRun, caveats: list[str]) -> list[str]:
    """How the exact test allows for the plan."""
    if as_run.pooled:
        return ["The p-value is stage-wise: it counts all responders alike, as the design does."]
    said = [*never_enrolled(as_run), *not_counted(as_run)]
    if End.SUCCESS in as_run.each("end"):
        said.append(
            "A basket that stopped as a success counts as if all its later patients had "
            "responded. The null distribution counts it in the same way."
        )
    return said + caveats


def at_look(seen: Seen, *, as_analysed: bool = False) -> str:
    """The responders at a look, as far as they are known, or as the analysis takes them."""
    fewest, most = seen.counts if as_analysed else seen.possible
    if fewest == most:
        return f"{fewest} of {seen.stage.patients}"
    return f"{fewest} to {most} of {seen.stage.patients}"


def _at_stop(history: History) -> str:
    seen = history.looks[-1]
    count = at_look(seen, as_analysed=True)
    return count if seen.is_known else f"{count} (assumed)"


def _how_it_went_on(seen: Seen) -> str:
    if seen.futile:
        return OVERRODE
    return COUNTED if seen.is_known else UNCOUNTED


def _went_on_from(looks: list[Seen], how: str) -> str:
    """Word a run of looks from which a basket went on in the same way."""
    if how == UNCOUNTED or len(looks) > MOST_COUNTS:
        where = words.sizes([seen.stage.patients for seen in looks])
    else:
        where = words.listing(map(at_look, looks))
    step = f"overrode the stop at {where}" if how == OVERRODE else f"passed at {where}"
    if all(seen.assumed for seen in looks):
        return f"{step} (assumed)"
    if any(seen.assumed for seen in looks):
        return f"{step} (partly assumed)"
    return step


def what_happened(history: History) -> str:
    """One basket's course, short enough for a cell of a table."""
    steps = []
    for how, group in itertools.groupby(history.went_on_from, _how_it_went_on):
        looks = list(group)
        steps.append(_went_on_from(looks, how))
    counts = f"{history.responders} of {history.patients}"
    if history.stopped:
        end = f"counts as {history.end.value}" if history.late else history.end.value
        steps.append(f"{end} at {_at_stop(history)}")
        if history.late:
            steps.append(f"{counts} with later patients")
    elif history.closed:
        steps.append(f"closed early at {counts}")
    elif history.expanded:
        steps.append(f"expanded after {history.counted[0]} of {history.planned}, to {counts}")
    else:
        steps.append(f"ended at {counts}")
    return "; ".join(steps).capitalize()


def _departures(history: History) -> list[str]:
    if history.added and history.stopped:
        return ["is not in the plan. The trial had stopped, so no test counts its patients"]
    if history.added:
        return [
            "is not in the plan, and is analysed in one stage. The overall tests, the closed test "
            "and Holm's method take it in, at no cost to their level"
        ]

    steps = []
    if history.overridden:
        looks = words.listing(map(at_look, history.overridden))
        steps.append(f"met its non-binding futility boundary at {looks} and went on")
    if history.late:
        steps.append(_late_patients(history))
    elif history.closed:
        steps.append(
            f"was closed early, after {history.patients} of {history.planned} patients, and the "
            "rest count as non-responders"
        )
    elif history.expanded:
        steps.append(
            f"was expanded to {history.patients} patients because of its results. The tests and "
            f"the corrected estimate take the {words.among(*history.counted)} who were planned"
        )
    elif history.missed_size:
        step = f"ended at {words.count(history.patients, 'patient')}, not {history.planned}"
        if history.boundaries.looks and not history.looks:
            step += ", before its first look"
        steps.append(step)
    return steps


def _late_patients(history: History) -> str:
    seen = history.looks[-1]
    more = (
        f"{words.count(history.late, 'more patient')}, of whom "
        f"{history.responders - seen.counts[0]} responded"
    )
    if history.end is End.DROPPED:
        return f"had {more}, after the stop. The tests take the {_at_stop(history)} at the look"
    if history.end is End.FUTILE and not history.binding:
        return (
            f"met its non-binding futility boundary at {_at_stop(history)} and had {more}. It "
            "reached neither a later look nor its planned size, so it counts as stopped and is not "
            "claimed, though its p-value counts all its responders"
        )
    boundary = "efficacy" if history.end is End.SUCCESS else "binding futility"
    return (
        f"met its {boundary} boundary at {_at_stop(history)} and had {more}. It counts as stopped "
        "there, and they change no test"
    )


def _assumptions(as_run: AsRun) -> list[str]:
    """A sentence for each thing that the analysis takes for true without being told."""
    found = []
    passed = []
    for history in as_run.histories:
        if looks := [seen.stage.patients for seen in history.looks if seen.assumed]:
            passed.append(f"{words.basket(history.name)} (after {words.sizes(looks)} patients)")
    if passed:
        found.append(
            f"No counts were given for these looks, which are taken as passed: "
            f"{words.some(passed)}."
        )
    if resized := as_run.named(lambda history: history.missed_size):
        found.append(
            f"The final size of {resized} is taken not to depend on the responses, since no early "
            "closing was reported there."
        )
    if closed := as_run.named(lambda history: history.closed):
        found.append(f"The analysis takes it that {closed} would otherwise have ended as planned.")
    if added := as_run.named(lambda history: history.added):
        found.append(
            f"The choice to add {added}, and its size, are taken not to depend on the responses."
        )
    return found


def _caveats(as_run: AsRun) -> list[Note]:
    """Each reason why a level is not guaranteed."""
    found = []
    resized = as_run.named(lambda history: history.missed_size)
    closed = as_run.named(lambda history: history.closed)
    if resized and closed:
        text = f"As {closed} closed early and {resized} ended at another size than planned,"
        found.append(caveat(f"{text} {APPROXIMATE}", "sizes changed and a basket closed"))
    elif resized and as_run.pooled:
        text = (
            "As sizes differ from the plan after a pooled look, the level is only approximate for "
            "single baskets' p-values and limits, bounds on the number of active baskets, and an "
            "interval for iwRR. The overall p-values and the confirmed baskets keep theirs."
        )
        found.append(Note(Kind.CAVEAT, text, tests=()))
    elif resized and as_run.by_rule:
        text = (
            f"As a rule across baskets could stop them and {resized} ended at another size than "
            f"planned, {APPROXIMATE} Holm's method keeps its level."
        )
        found.append(caveat(text, "sizes changed under a rule across baskets"))
    # The conditional error takes a look without a count as passed, in every basket that finished.
    doubtful = as_run.named(lambda h: h.end is End.FINISHED and not h.binding and h.unsure_looks)
    if as_run.resized and doubtful:
        text = (
            "As sizes differ from the plan, the overall tests, the closed test and the interval "
            f"for a common effect keep their level only if {doubtful} overrode no stop at a look "
            "whose count was not given."
        )
        reason = "sizes changed and interim counts were not given"
        found.append(caveat(text, f"{reason}. With --interim, the verdict may change"))
    return found


def caveat(text: str, reason: str) -> Note:
    """Make a caveat, whose brief form gives only the reason why a level is approximate."""
    return Note(Kind.CAVEAT, text, brief=f"The level is only approximate, as {reason}.")
