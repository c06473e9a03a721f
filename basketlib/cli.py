"""The command line. Jupyter and matplotlib are imported only by the commands that need them."""

import argparse
import ast
import dataclasses
import io
import re
import sys
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from . import __version__
from .inference import checks
from .inference.baskets import basket_table
from .inference.checks import InputError
from .inference.measures import get_measure
from .inference.trial import Trial
from .reading import cells
from .reading.options import Options, flag
from .reading.reader import read_trial
from .workflow import BuildError

Arguments = argparse.Namespace
RULES = ("gic", "separate", "holm", "stratified", "fujikawa", "berry", "exnex")


def _say(text: str) -> None:
    print(text, flush=True)


def _split(values: Sequence[str]) -> list[str]:
    """Values apart or joined by commas. The comma in 0,15 or 12,5% is a decimal one."""
    parts = " ".join(values).replace(";", " ").replace(" %", "%").split()
    groups = (
        [part] if re.fullmatch(r"0,\d+|\d+,\d+%", part) else part.split(",") for part in parts
    )
    return [value for group in groups for value in group if value]


def _proportion(text: str, option: str) -> float:
    return checks.proportion(cells.decimal(text, flag(option)), flag(option))


def _numbers(values: Sequence[str], option: str) -> list[float]:
    return [cells.decimal(text, flag(option)) for text in _split(values)]


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _reading(args: Arguments) -> tuple[Any, dict[str, Any]]:
    options = {field.name: getattr(args, field.name) for field in dataclasses.fields(Options)}
    null_rate = args.null_rate and _numbers(args.null_rate, "null_rate")
    if null_rate and len(null_rate) == 1:
        null_rate = null_rate[0]
    return null_rate, {name: value for name, value in options.items() if value is not None}


def _report(
    command: str, out: Path, parameters: dict[str, Any], source: Path | None = None
) -> None:
    from .workflow.user_report import NOTEBOOKS, write_user_report

    _say(f"Running {NOTEBOOKS[command]}")
    for paragraph in write_user_report(command, out, parameters, source):
        _say(textwrap.fill(paragraph, 100))
    _say(f"Open {out / 'report.html'}")


def _say_how(trial: Trial) -> None:
    y, n = trial.responders.sum(), trial.patients.sum()
    _say(f"Baskets: {len(trial)}. Patients: {n}. Responders: {y}.")
    for note in trial.notes:
        _say(f"- {note}")


def check(args: Arguments) -> None:
    null_rate, options = _reading(args)
    trial = read_trial(args.file, null_rate, **options)
    table = basket_table(trial)[["responders", "patients", "null_rate"]].reset_index()
    _say(table.to_string(index=False, float_format="{:g}".format))
    _say_how(trial)


def analyze(args: Arguments) -> None:
    null_rate, options = _reading(args)
    _say_how(read_trial(args.file, null_rate, **options))  # a refusal need not wait for a kernel
    parameters = {
        "trial_file": str(args.file.absolute()),
        "null_rate": null_rate,
        "read_options": options,
        "measure": get_measure(args.measure).name,
        "confidence_level": _proportion(args.confidence_level, "confidence_level"),
    }
    _report("analyze", args.out, parameters, args.file)


def design(args: Arguments) -> None:
    from .planning.question import Question
    from .planning.two_stage_search import MOST_PATIENTS
    from .workflow.notebooks import defaults

    given = {k: v for k, v in vars(args).items() if v is not None and k not in ("run", "out")}
    for name in given.keys() & {
        "null_rate",
        "true_rate",
        "shares",
        "enrolled_first",
        "enrolled_total",
    }:
        given[name] = _numbers(given[name], name)
    for name in given.keys() & {"alpha", "power", "family_wise_error"}:
        given[name] = _proportion(given[name], name)
    if given.keys() & {"null_rate", "true_rate"}:
        if not given.keys() >= {"null_rate", "true_rate"}:
            raise InputError("Give both --null-rate and --true-rate, or neither for the example.")
        given = {"shares": None, "names": None} | given  # not the example's
    settings = defaults("06_design") | given
    asked = (settings[k] for k in ("null_rate", "true_rate", "shares", "names", "alpha", "power"))
    Question.of(*asked).least_total(
        checks.whole_number(settings["max_patients"], "--max-patients", 2, MOST_PATIENTS)
    )
    _report("design", args.out, given)


def reproduce(args: Arguments) -> None:
    from .workflow.reproduce import reproduce

    reproduce(args.out, {name: _literal(value) for name, value in args.parameter}, _say)


def workshop(args: Arguments) -> None:
    from .workflow.workshop import write_workshop

    _say("Running workshop")
    for name in write_workshop(args.out):
        _say(
            f"Kept {args.out / name} as it is: it may hold someone's "
            "work. Move it to get a new one."
        )
    _say(f"{args.out} holds student.ipynb, teacher.ipynb and handout.html.")


def _add_reading(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, help="CSV, TSV, xlsx or SAS xpt")
    command.add_argument(
        "--null-rate", nargs="+", metavar="RATE", help="such as 0.15 or 15%%; one, or one a basket"
    )
    group = command.add_argument_group("how to read the file")
    for field in dataclasses.fields(Options):
        group.add_argument(flag(field.name), metavar="NAME", help=field.metadata["about"])


def _add_design(command: argparse.ArgumentParser) -> None:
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


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        prog="basketlib", description="One-sample Mantel-Haenszel procedures for basket trials."
    )
    main.add_argument("--version", action="version", version=f"basketlib {__version__}")
    commands = main.add_subparsers(required=True, metavar="COMMAND")

    def add(run: Callable[[Arguments], None], about: str) -> argparse.ArgumentParser:
        command = commands.add_parser(
            run.__name__, help=about, description=about.capitalize() + "."
        )
        command.set_defaults(run=run)
        if run is not check:
            command.add_argument(
                "--out", type=Path, required=True, metavar="DIR", help="where to write"
            )
        return command

    add(reproduce, "recompute the paper: a ledger, a report and a site").add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter, such as -p seed 7",
    )
    _add_reading(add(check, "show how a file of trial data is read"))
    command = add(analyze, "write a report on a trial")
    _add_reading(command)
    command.add_argument("--measure", default="RD", help="RD, RR, iwRR or OR (default RD)")
    command.add_argument(
        "--confidence-level",
        default="0.95",
        metavar="LEVEL",
        help="0.95, the default, goes with a one-sided test at 2.5%%",
    )
    _add_design(add(design, "write a report on a planned trial; without rates, on an example"))
    add(workshop, "write the workshop's notebooks and handout")
    return main


def exit_code(action: Callable[[], None]) -> int:
    """Run an action. Bad input gives its message alone and 2, and another failure 1."""
    try:
        action()
    except (InputError, BuildError, OSError) as error:
        print(error, file=sys.stderr)
        return 1 if isinstance(error, BuildError) else 2
    except KeyboardInterrupt:
        return 130
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack a letter of some name
        sys.stdout.reconfigure(errors="backslashreplace")
    args = parser().parse_args(argv)
    return exit_code(lambda: args.run(args))
