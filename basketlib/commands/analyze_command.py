"""basketlib analyze."""

import argparse
from pathlib import Path
from typing import Any

from basketlib._core.errors import InputError
from basketlib.commands.check_command import add_reading, reading, say_how
from basketlib.commands.common import Arguments, counts, interim_counts, proportion, report
from basketlib.inference.stopping.as_run import ADDED
from basketlib.method.section4_effects import get_measure
from basketlib.named_rules import MODELS, named_models
from basketlib.planning.matching import places
from basketlib.planning.saved.stored import read_plan, stored_design
from basketlib.reading.reader import read_trial

PLAN = {
    "planned": "each basket's planned size",
    "look": "each basket's size at the interim analysis",
    "futility": "the most responders with which a basket stops",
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
    add = command.add_argument_group(
        "the plan",
        "Give --design, or --planned with --look and --futility. With --design those three change "
        "its plan. Each takes one number, one a basket in the file's order, or NAME=NUMBER.",
    ).add_argument
    add("--design", type=Path, metavar="PATH", help="a plan.csv, or what basketlib design wrote")
    for name, about in PLAN.items():
        add(f"--{name}", nargs="+", metavar="N", help=about)
    add("--non-binding", action="store_true", help="the futility stops were not binding")
    add = command.add_argument_group("what happened").add_argument
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--interim", metavar="NAME=COUNTS", help="responders at each look, as in Lung=1,4", **many)
    add("--closed-early", metavar="NAME", help="closed for its results, by no boundary", **many)


def analyze(args: Arguments) -> None:
    null_rate, options = reading(args)
    given = {k: v for k, v in vars(args).items() if v is not None}
    settings: dict[str, Any] = {"measure": "RD", "alpha": 0.025}
    changes: dict[str, Any] = {name: counts(given[name], name) for name in PLAN if name in given}
    if args.non_binding:
        changes["binding"] = False
    happened: dict[str, Any] = {}
    if args.interim:
        happened["interim"] = interim_counts(args.interim)
    if args.closed_early:
        happened["closed_early"] = args.closed_early
    parameters = changes | happened
    if folder := given.get("design"):
        plan, stored = stored_design(folder)
        settings |= stored
        parameters["design_folder"] = str(folder.absolute())
        home = folder if folder.is_dir() else folder.parent
        if args.out.resolve() == home.resolve() and (stored or folder.is_dir()):
            raise InputError("--out is the design's own folder; give the report another.")
        if null_rate is None:
            null_rate = _null_rates(args.file, options, plan.names, plan.null_rate.tolist())
    trial = read_trial(args.file, null_rate, **options)  # a refusal need not wait for a kernel
    say_how(trial.with_plan(read_plan(folder, trial, **changes), **happened))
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
        order = places(found, names, added=True)
        if ADDED in order and len(set(planned)) > 1:
            raise InputError(
                f"Basket {found[order.index(ADDED)]!r} is not in the plan, so it has no null rate. "
                "Give the null rates in a column of the file or with --null-rate, or add the "
                "basket to plan.csv."
            ) from None
        return {name: planned[k] for name, k in zip(found, order, strict=True)}
    return None
