"""basketlib analyze."""

import argparse
import functools
from pathlib import Path
from typing import Any

from basketlib._core import words
from basketlib._core.errors import InputError
from basketlib.commands.check_command import add_reading, reading
from basketlib.commands.common import Arguments, add_out, run_report, warn
from basketlib.commands.typed_numbers import (
    parse_alpha,
    parse_counts,
    parse_interim,
    parse_proportion,
)
from basketlib.method.section4_effects import MEASURES, get_measure
from basketlib.named_rules import MODELS, named_models
from basketlib.planning.saved.stored import stored_design
from basketlib.reading.formats.sources import no_such_file
from basketlib.workflow.results_keys import ANALYSIS

DEFAULTS = {"measure": "RD", "alpha": 0.025}  # unless a flag or the design's report gives them
USUAL_CONFIDENCE = 0.95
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
    null_rate, options = reading(args)
    optional = _changes_of_plan(args) | _what_happened(args)
    if not args.file.is_file():  # only the notebook reads it
        raise no_such_file(args.file)

    plan = None
    settings: dict[str, Any] = dict(DEFAULTS)
    if args.design:
        plan, reported = stored_design(args.design)
        _check_out(args.out, args.design, has_report=bool(reported))
        settings |= reported
        optional["design_folder"] = str(args.design.absolute())

    if args.test is not None:
        optional["primary_test"] = args.test
    if args.alpha is not None:
        optional["alpha"] = parse_alpha(args.alpha)
        if args.test is None and plan is not None and plan.form.own_tests:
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
