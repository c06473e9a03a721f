"""basketlib analyze."""

import argparse
from pathlib import Path
from typing import Any

from ..inference.checks import InputError
from ..inference.measures import get_measure
from ..named_rules import MODELS, named_models
from ..planning.conduct import places
from ..planning.stored import read_plan, stored_design
from ..reading.reader import read_trial
from .check import add_reading, reading, say_how
from .common import Arguments, counts, proportion, report

PLAN = {
    "planned": "each basket's planned size",
    "look": "each basket's size at the interim analysis",
    "futility": "the most responders with which a basket stops; -1 is never",
}


def add_analyze(command: argparse.ArgumentParser) -> None:
    add_reading(command)
    add = command.add_argument
    add("--measure", help="RD, RR, iwRR or OR (default RD)")
    add(
        "--confidence-level",
        metavar="LEVEL",
        help="0.95, the default, goes with one-sided tests at 2.5%%",
    )
    add(
        "--test",
        choices=("pooled", "closed"),
        help="the primary test (default pooled, the paper's)",
    )
    add("--models", nargs="+", metavar="NAME", help=f"Bayesian models, from {', '.join(MODELS)}")
    group = command.add_argument_group(
        "after an interim analysis",
        "Give --design, or the other three. With --design they say where the trial departed from "
        "it. Each takes one number, one a basket in the file's order, or NAME=NUMBER.",
    )
    group.add_argument("--design", type=Path, metavar="DIR", help="what basketlib design wrote")
    for name, about in PLAN.items():
        group.add_argument(f"--{name}", nargs="+", metavar="N", help=about)


def analyze(args: Arguments) -> None:
    null_rate, options = reading(args)
    given = {k: v for k, v in vars(args).items() if v is not None}
    settings: dict[str, Any] = {"measure": "RD", "alpha": 0.025}
    departures = {name: counts(given[name], name) for name in PLAN if name in given}
    parameters: dict[str, Any] = dict(departures)
    if folder := given.get("design"):
        plan, stored = stored_design(folder)
        settings |= stored
        parameters["design_folder"] = str(folder.absolute())
        if args.out.resolve() == (folder if folder.is_dir() else folder.parent).resolve():
            raise InputError("--out is the design's own folder; give the report another.")
        if null_rate is None:
            null_rate = _null_rates(args.file, options, plan.names, plan.null_rate.tolist())
    trial = read_trial(args.file, null_rate, **options)  # a refusal need not wait for a kernel
    say_how(trial.with_plan(read_plan(folder, trial, **departures)))
    if "test" in given:
        parameters["primary_test"] = args.test
    if "models" in given:
        parameters["models"] = " ".join(args.models).replace(",", " ").split()
        named_models(parameters["models"])
    level = given.get("confidence_level", f"{1 - 2 * settings['alpha']:.12g}")
    parameters = {
        "trial_file": str(args.file.absolute()),
        "null_rate": null_rate,
        "read_options": options,
        "measure": get_measure(given.get("measure", settings["measure"])).name,
        "confidence_level": proportion(level, "confidence_level"),
    } | parameters
    report("analyze", args.out, parameters, args.file)


def _null_rates(
    file: Path, options: dict[str, Any], names: tuple[str, ...], planned: list[float]
) -> dict[str, float] | None:
    """The design's null rates, unless the file has its own."""
    try:
        read_trial(file, None, **options)
    except InputError:
        found = read_trial(file, 0.5, **options).names  # any other fault is raised again here
        return {name: planned[k] for name, k in zip(found, places(found, names), strict=True)}
    return None
