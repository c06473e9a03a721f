"""What `analyze` and `monitor` share: the trial's file, its plan, and what happened."""

import argparse
import functools
from pathlib import Path
from typing import Any

from basketlib._core.errors import InputError
from basketlib.commands.check_command import reading
from basketlib.commands.common import Arguments
from basketlib.commands.typed_numbers import parse_alpha, parse_counts, parse_interim
from basketlib.reading.formats.sources import no_such_file

PLAN = {
    "planned": "each basket's planned size",
    "look": "each basket's size at the interim analysis",
    "futility": "the most responders with which a basket stops",
}


def add_plan_and_history(command: argparse.ArgumentParser) -> None:
    command.add_argument("--title", help="the trial's name, as the report's title")
    command.add_argument("--endpoint", help="what a responder had, such as 'clinical benefit'")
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
    add("--pending", metavar="NAME=COUNT", help="enrolled but not yet assessed, as in Lung=3")
    add("--closed-early", metavar="NAME", help="closed for its results, by no boundary")
    add("--expanded", metavar="NAME", help="enlarged beyond its planned size, for its results")


def trial_parameters(args: Arguments) -> dict[str, Any]:
    """Give the parameters that both notebooks take. One that was not typed is left out."""
    null_rate, options = reading(args)
    parameters: dict[str, Any] = {
        "trial_file": str(args.file.absolute()),
        "null_rate": null_rate,
        "read_options": options,
    }
    for name in *PLAN, "pending":
        if getattr(args, name) is not None:
            parameters[name] = parse_counts(getattr(args, name), name)
    for name in "closed_early", "expanded", "title", "endpoint":
        if getattr(args, name) is not None:
            parameters[name] = getattr(args, name)
    if args.non_binding:
        parameters["binding"] = False
    if args.interim:
        parameters["interim"] = parse_interim(args.interim)
    if args.alpha is not None:
        parameters["alpha"] = parse_alpha(args.alpha)
    if args.design:
        parameters["design_folder"] = str(args.design.absolute())
    if not args.file.is_file():  # only the notebook reads it
        raise no_such_file(args.file)
    return parameters


def check_out(out: Path, design: Path, *, has_report: bool) -> None:
    """Refuse to write into a design's folder. A lone plan.csv may have the report beside it."""
    if design.is_dir():
        folder = design
    elif has_report:
        folder = design.parent
    else:
        return
    if out.resolve() == folder.resolve():
        raise InputError("--out is the design's own folder; give the report another.")
