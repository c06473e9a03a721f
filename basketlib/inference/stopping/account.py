"""The baskets' histories in words: what happened, what was assumed, and what is not guaranteed."""

import itertools
from collections.abc import Callable, Sequence

from basketlib._core import words
from basketlib.inference.notes import Caveat
from basketlib.inference.stopping.as_run import ADDED, AsRun
from basketlib.inference.stopping.history import End, History, Seen

APPROXIMATE = (
    "the overall tests, the closed test and the interval for the effect keep their level only "
    "approximately."
)
OVERRODE, COUNTED, UNCOUNTED = "overrode", "counted", "uncounted"
MOST_COUNTS = 8  # in a row; more would not fit a cell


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
    elif history.end is End.CLOSED:
        steps.append(f"closed early at {counts}")
    else:
        steps.append(f"ended at {counts}")
    text = "; ".join(steps)
    return text[0].upper() + text[1:]


def departures(names: Sequence[str], as_run: AsRun) -> list[str]:
    """A sentence for each basket that did not follow the plan, after those on the whole plan."""
    found = [remark.text for remark in as_run.changes]
    for name, history, place in zip(names, as_run.histories, as_run.places, strict=True):
        if place == ADDED:
            found.append(_added(words.capital(words.basket(name)), history))
        elif steps := _departures(history):
            found.append(f"{words.capital(words.basket(name))} {'. It '.join(steps)}.")
    return found


def _added(name: str, history: History) -> str:
    if history.stopped:
        return f"{name} is not in the plan. The trial had stopped, so no test counts its patients."
    return (
        f"{name} is not in the plan, and is analysed in one stage. The overall tests, the closed "
        "test and Holm's method take it in, at no cost to their level."
    )


def _departures(history: History) -> list[str]:
    steps = []
    if history.overridden:
        looks = words.listing(map(at_look, history.overridden))
        steps.append(f"met its non-binding futility boundary at {looks} and went on")
    if history.late:
        steps.append(_late_patients(history))
    elif history.end is End.CLOSED:
        steps.append(
            f"was closed early, after {history.patients} of {history.planned} patients, and the "
            "rest count as non-responders"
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


def assumptions(names: Sequence[str], as_run: AsRun) -> list[str]:
    """A sentence for each thing that the analysis takes for true without being told."""
    found = [remark.text for remark in as_run.assumptions]
    passed = []
    for name, history in zip(names, as_run.histories, strict=True):
        if looks := [seen.stage.patients for seen in history.looks if seen.assumed]:
            passed.append(f"{words.basket(name)} (after {words.sizes(looks)} patients)")
    if passed:
        found.append(
            f"No counts were given for these looks, which are taken as passed: "
            f"{words.some(passed)}."
        )
    if resized := named(names, as_run, lambda history: history.missed_size):
        found.append(
            f"The final size of {resized} is taken not to depend on the responses, since no early "
            "closing was reported there."
        )
    if closed := named(names, as_run, lambda history: history.end is End.CLOSED):
        found.append(f"The analysis takes it that {closed} would otherwise have ended as planned.")
    if added := not_in_plan(names, as_run):
        found.append(
            f"The choice to add {words.some(added)}, and its size, are taken "
            "not to depend on the responses."
        )
    return found


def caveats(names: Sequence[str], as_run: AsRun) -> list[Caveat]:
    """Each reason why a level is not guaranteed."""
    found = list(as_run.caveats)
    resized = named(names, as_run, lambda history: history.missed_size)
    closed = named(names, as_run, lambda history: history.end is End.CLOSED)
    if resized and closed:
        text = f"As {closed} closed early and {resized} ended at another size than planned,"
        found.append(
            Caveat(f"{text} {APPROXIMATE}", approximate("sizes changed and a basket closed"))
        )
    elif resized and as_run.pooled:
        text = (
            "As sizes differ from the plan after a pooled look, the level is only approximate for "
            "single baskets' p-values and limits, bounds on the number of active baskets, and an "
            "interval for iwRR. The overall p-values and the confirmed baskets keep theirs."
        )
        found.append(Caveat(text, tests=()))
    elif resized and as_run.by_rule:
        text = (
            f"As a rule across baskets could stop them and {resized} ended at another size than "
            f"planned, {APPROXIMATE} Holm's method keeps its level."
        )
        found.append(Caveat(text, approximate("sizes changed under a rule across baskets")))
    # The conditional error takes a look without a count as passed, in every basket that finished.
    doubtful = named(names, as_run, lambda h: h.end is End.FINISHED and h.may_have_overridden)
    if as_run.resized and doubtful:
        text = (
            "As sizes differ from the plan, the overall tests, the closed test and the interval "
            f"for a common effect keep their level only if {doubtful} overrode no stop at a look "
            "whose count was not given."
        )
        reason = "sizes changed and interim counts were not given"
        found.append(Caveat(text, f"{approximate(reason)} With --interim, the verdict may change."))
    return found


def approximate(reason: str) -> str:
    """The brief form of a caveat."""
    return f"The level is only approximate, as {reason}."


def assumed_passes(names: Sequence[str], as_run: AsRun) -> list[str]:
    """The mark of a result that counts on a stop, where it is not known that none was met."""
    unsure = named(names, as_run, lambda history: history.may_have_ignored_a_stop)
    if as_run.pooled and as_run.pooled_look_is_unsure:
        unsure = "the trial"
    if not unsure:
        return []
    return [
        f"These results assume that {unsure} met no futility boundary where no count was given."
    ]


def named(names: Sequence[str], as_run: AsRun, chosen: Callable[[History], bool]) -> str:
    """The baskets whose history is chosen, as words. With none it is empty."""
    return words.some(baskets_where(names, as_run, chosen))


def baskets_where(
    names: Sequence[str], as_run: AsRun, chosen: Callable[[History], bool]
) -> list[str]:
    pairs = zip(names, as_run.histories, strict=True)
    return [name for name, history in pairs if chosen(history)]


def not_in_plan(names: Sequence[str], as_run: AsRun) -> list[str]:
    return [name for name, place in zip(names, as_run.places, strict=True) if place == ADDED]
