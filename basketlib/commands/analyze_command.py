"""basketlib analyze."""

import argparse
from typing import Any

from basketlib._core import words
from basketlib.commands.check_command import add_reading
from basketlib.commands.common import Arguments, add_out, run_report, warn
from basketlib.commands.trial_options import add_plan_and_history, check_out, trial_parameters
from basketlib.commands.typed_numbers import parse_proportion
from basketlib.method.section4_effects import MEASURES, get_measure
from basketlib.named_rules import MODELS, named_models
from basketlib.planning.saved.stored import stored_design
from basketlib.workflow.results_keys import ANALYSIS

DEFAULTS = {"measure": "RD", "alpha": 0.025}  # unless a flag or the design's report gives them
USUAL_CONFIDENCE = 0.95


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
    add("--models", nargs="+", metavar="NAME", help=f"Bayesian models, from {', '.join(MODELS)}")
    add_plan_and_history(command)


def run_analyze(args: Arguments) -> None:
    parameters = trial_parameters(args)
    settings: dict[str, Any] = dict(DEFAULTS)
    if args.design:
        plan, reported = stored_design(args.design)
        check_out(args.out, args.design, has_report=bool(reported))
        settings |= reported
        if args.alpha is not None and args.test is None and plan.form.own_tests:
            warn("--alpha moves only the secondary tests. The verdict keeps the plan's levels.")

    if args.test is not None:
        parameters["primary_test"] = args.test
    if args.models is not None:
        parameters["models"] = " ".join(args.models).replace(",", " ").split()
        named_models(parameters["models"])  # refuses an unknown name
    measure = args.measure
    if measure is None:
        measure = settings["measure"]
    level = args.confidence_level
    if level is None:
        level = f"{1 - 2 * settings['alpha']:.12g}"
        if settings["alpha"] != DEFAULTS["alpha"]:  # a journal expects the usual one all the same
            parameters["rate_confidence_level"] = USUAL_CONFIDENCE

    parameters["measure"] = get_measure(measure).name
    parameters["confidence_level"] = parse_proportion(level, "confidence_level")
    run_report("analyze", ANALYSIS, args.out, parameters, args.file)
