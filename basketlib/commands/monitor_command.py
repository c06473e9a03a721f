"""basketlib monitor."""

import argparse

from basketlib._core.errors import InputError
from basketlib.commands.check_command import add_reading
from basketlib.commands.common import Arguments, add_out, run_report
from basketlib.commands.trial_options import add_plan_and_history, check_out, trial_parameters
from basketlib.commands.typed_numbers import parse_numbers, parse_rates
from basketlib.planning.saved.stored import stored_design
from basketlib.workflow.results_keys import MONITORING


def add_monitor(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_monitor)
    add_out(command)
    add_reading(command)
    add = command.add_argument
    add(
        "--true-rate",
        nargs="+",
        metavar="RATE",
        help="for the conditional power: one, or NAME=RATE for each basket (default: the design's)",
    )
    add("--prior", nargs="+", metavar="N", help="the two parameters of a beta prior (default 1 1)")
    add(
        "--alpha", metavar="LEVEL", help="the one-sided level, if the plan has none (default 0.025)"
    )
    add_plan_and_history(command)


def run_monitor(args: Arguments) -> None:
    parameters = trial_parameters(args)
    if args.design:
        _, reported = stored_design(args.design)
        check_out(args.out, args.design, has_report=bool(reported))
    elif args.planned is None:
        raise InputError("A trial is monitored against its plan; give it with --design plan.csv.")
    if args.true_rate is not None:
        parameters["true_rate"] = parse_rates(args.true_rate, "true_rate")
    if args.prior is not None:
        parameters["prior"] = parse_numbers(args.prior, "prior")
    run_report("monitor", MONITORING, args.out, parameters, args.file)
