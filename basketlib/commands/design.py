"""basketlib design."""

import argparse

from ..inference import checks
from ..inference.checks import InputError
from .common import Arguments, numbers, proportion, report

RULES = ("gic", "separate", "holm", "stratified", "fujikawa", "berry", "exnex")


def add_design(command: argparse.ArgumentParser) -> None:
    lists = {
        "--null-rate": ("RATE", "one for all baskets, or one for each"),
        "--true-rate": ("RATE", "the rates at which the power is wanted"),
        "--shares": ("SHARE", "each basket's share of accrual (default: equal)"),
        "--names": ("NAME", "the baskets' names"),
        "--enrolled-first": ("N", "basket sizes at the look, to recompute the boundaries"),
        "--enrolled-total": ("N", "basket sizes at the end"),
    }
    for name, (metavar, about) in lists.items():
        command.add_argument(name, nargs="+", metavar=metavar, help=about)
    add = command.add_argument
    add("--alpha", help="the one-sided level (default 0.025)")
    add("--power", help="(default 0.8)")
    add("--measure", help="iwRR weighs the one-stage test by inverse null rates (default RD)")
    add("--criterion", choices=("optimal", "minimax"), help="of two stages (default optimal)")
    add("--max-patients", type=int, metavar="N", help="the limit of the search (default 300)")
    add("--rule", choices=RULES, help="how baskets are picked (default gic)")
    add("--family-wise-error", metavar="P", help="to calibrate that rule to (default 0.05)")
    add("--replicates", type=int, metavar="N", help="if simulation is needed (default 20000)")
    add("--seed", type=int, metavar="N", help="of that simulation (default 1)")


def design(args: Arguments) -> None:
    from ..planning.question import Question
    from ..planning.two_stage_search import MOST_PATIENTS
    from ..workflow.notebooks import defaults

    given = {k: v for k, v in vars(args).items() if v is not None and k not in ("run", "out")}
    for name in given.keys() & {
        "null_rate",
        "true_rate",
        "shares",
        "enrolled_first",
        "enrolled_total",
    }:
        given[name] = numbers(given[name], name)
    for name in given.keys() & {"alpha", "power", "family_wise_error"}:
        given[name] = proportion(given[name], name)
    if given.keys() & {"null_rate", "true_rate"}:
        if not given.keys() >= {"null_rate", "true_rate"}:
            raise InputError("Give both --null-rate and --true-rate, or neither for the example.")
        given = {"shares": None, "names": None} | given  # not the example's
    settings = defaults("06_design") | given
    asked = (settings[k] for k in ("null_rate", "true_rate", "shares", "names", "alpha", "power"))
    Question.of(*asked).least_total(
        checks.whole_number(settings["max_patients"], "--max-patients", 2, MOST_PATIENTS)
    )
    report("design", args.out, given)
