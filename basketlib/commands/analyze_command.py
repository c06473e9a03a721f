"""basketlib analyze."""

import argparse
import functools
from pathlib import Path
from typing import Any

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.commands.check_command import add_reading, reading, say_how
from basketlib.commands.common import Arguments, add_out, run_report, warn
from basketlib.commands.typed_numbers import (
    parse_alpha,
    parse_counts,
    parse_interim,
    parse_proportion,
)
from basketlib.inference.notes import DESIGN
from basketlib.inference.stopping.history import ADDED
from basketlib.inference.stopping.matching import places
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import MEASURES, get_measure
from basketlib.named_rules import MODELS, named_models
from basketlib.planning.saved.stored import read_plan, stored_design
from basketlib.planning.verdict import default_test
from basketlib.reading.options import flag
from basketlib.reading.reader import read_trial
from basketlib.workflow.results_keys import ANALYSIS

DEFAULTS = {"measure": "RD", "alpha": 0.025}  # unless a flag or the design's report gives them
USUAL_CONFIDENCE = 0.95
ANY_RATE = 0.5  # lets a file without null rates be read for its names
PLAN = {
    "planned": "each basket's planned size",
    "look": "each basket's size at the interim analysis",
    "futility": "the most responders with which a basket stops",
}


def add_analyze(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_analyze)
    add_out(command)
    add_reading(command)
    add = command.add_argument
    measures = words.listing((measure.name for measure in MEASURES), last_by="or")
    add("--measure", help=f"{measures} (default RD)")
    add(
        "--confidence-level",
        metavar="LEVEL",
        help="of the intervals (default 0.95); without --alpha it sets the tests' level too",
    )
    add("--alpha", metavar="LEVEL", help="the one-sided level of the overall and closed tests")
    add(
        "--test",
        choices=("pooled", "closed"),
        help="the primary test (default: a design's own by basket, or else pooled)",
    )
    add("--title", help="the trial's name, as the report's title")
    add("--endpoint", help="what a responder had, such as 'clinical benefit'")
    add("--models", nargs="+", metavar="NAME", help=f"Bayesian models, from {', '.join(MODELS)}")

    plan = command.add_argument_group(
        "the plan",
        "Give --design, or --planned with --look and --futility. With --design those three change "
        "its plan. Each takes one number, one a basket in the file's order, or NAME=NUMBER.",
    )
    add = plan.add_argument
    add("--design", type=Path, metavar="PATH", help="a plan.csv, or what basketlib design wrote")
    for name, about in PLAN.items():
        add(f"--{name}", nargs="+", metavar="N", help=about)
    add("--non-binding", action="store_true", help="the futility stops were not binding")

    happened = command.add_argument_group("what happened")
    add = functools.partial(happened.add_argument, nargs="+")
    add("--interim", metavar="NAME=COUNTS", help="responders at each look, as in Lung=1,4")
    add("--closed-early", metavar="NAME", help="closed for its results, by no boundary")


def run_analyze(args: Arguments) -> None:
    null_rate: Any
    null_rate, options = reading(args)
    changes = _changes_of_plan(args)
    happened = _what_happened(args)
    optional = changes | happened
    settings: dict[str, Any] = dict(DEFAULTS)

    if args.design:
        plan, reported = stored_design(args.design)
        _check_out(args.out, args.design, has_report=bool(reported))
        settings |= reported
        optional["design_folder"] = str(args.design.absolute())
        if null_rate is None:
            null_rate = _null_rates(args.file, options, plan.names, plan.null_rate.tolist())

    # The notebook reads all this again, but a refusal need not wait for a kernel.
    trial = read_trial(args.file, null_rate, **options)
    trial = trial.with_plan(read_plan(args.design, trial, **changes), **happened)
    say_how(trial)
    _warn_of_idle_options(args.design, trial, changes)

    if args.test is not None:
        optional["primary_test"] = args.test
    if args.alpha is not None:
        optional["alpha"] = parse_alpha(args.alpha)
        if args.test is None and default_test(trial) == DESIGN:
            warn("--alpha moves only the secondary tests. The verdict keeps the plan's levels.")
    for name in "title", "endpoint":
        if getattr(args, name) is not None:
            optional[name] = getattr(args, name)
    if args.models is not None:
        optional["models"] = " ".join(args.models).replace(",", " ").split()
        named_models(optional["models"])  # refuses an unknown name
    measure = args.measure
    if measure is None:
        measure = settings["measure"]
    level = args.confidence_level
    if level is None:
        level = f"{1 - 2 * settings['alpha']:.12g}"
        if settings["alpha"] != DEFAULTS["alpha"]:  # a journal expects the usual one all the same
            optional["rate_confidence_level"] = USUAL_CONFIDENCE

    parameters = {
        "trial_file": str(args.file.absolute()),
        "null_rate": null_rate,
        "read_options": options,
        "measure": get_measure(measure).name,
        "confidence_level": parse_proportion(level, "confidence_level"),
    }
    run_report("analyze", ANALYSIS, args.out, parameters | optional, args.file)


def _changes_of_plan(args: Arguments) -> dict[str, Any]:
    """Give the typed parts of the plan, as `read_plan` takes them."""
    changes: dict[str, Any] = {}
    for name in PLAN:
        typed = getattr(args, name)
        if typed is not None:
            changes[name] = parse_counts(typed, name)
    if args.non_binding:
        changes["binding"] = False
    return changes


def _what_happened(args: Arguments) -> dict[str, Any]:
    """Give the typed history, as `Trial.with_plan` takes it."""
    happened: dict[str, Any] = {}
    if args.interim:
        happened["interim"] = parse_interim(args.interim)
    if args.closed_early:
        happened["closed_early"] = args.closed_early
    return happened


def _warn_of_idle_options(design: Path | None, trial: Trial, changes: dict[str, Any]) -> None:
    """Warn of each typed part of the plan or the history that changes nothing."""
    for name in changes:
        if _is_idle(name, design, trial, changes):
            typed = "--non-binding" if name == "binding" else flag(name)
            warn(f"{typed} has no effect: the plan is the same without it.")
    for k in trial.positions(trial.closed_early):
        if trial.stopped[k]:
            warn(f"--closed-early has no effect on {trial.names[k]}, which met a boundary.")


def _is_idle(name: str, design: Path | None, trial: Trial, changes: dict[str, Any]) -> bool:
    try:
        return read_plan(design, trial, **changes | {name: None}) == trial.plan
    except InputError:  # the other parts make no plan without it
        return False


def _check_out(out: Path, design: Path, *, has_report: bool) -> None:
    """Refuse to write into a design's folder. A lone plan.csv may have the report beside it."""
    if design.is_dir():
        folder = design
    elif has_report:
        folder = design.parent
    else:
        return
    if out.resolve() == folder.resolve():
        raise InputError("--out is the design's own folder; give the report another.")


def _null_rates(
    file: Path, options: dict[str, Any], names: tuple[str, ...], planned: list[float]
) -> dict[str, float] | None:
    """Give the design's null rates by basket, unless the file has its own."""
    try:
        read_trial(file, None, **options)
    except InputError:
        found = read_trial(file, ANY_RATE, **options).names  # any other fault is raised again
        order = places(found, names, added=True)
        if ADDED in order and len(set(planned)) > 1:
            raise InputError(
                f"Basket {found[order.index(ADDED)]!r} is not in the plan, so it has no null rate. "
                "Give the null rates in a column of the file or with --null-rate, or add the "
                "basket to plan.csv."
            ) from None
        return {name: planned[k] for name, k in zip(found, order, strict=True)}
    return None
