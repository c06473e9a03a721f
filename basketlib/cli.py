"""The command line. Jupyter and matplotlib are imported only by the commands that need them."""

import argparse
import ast
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from basketlib._core.version import __version__
from basketlib.commands.analyze_command import add_analyze, analyze
from basketlib.commands.check_command import add_check, check
from basketlib.commands.common import Arguments, say
from basketlib.commands.design_command import RULES, add_design, design
from basketlib.commands.render_command import add_render, render
from basketlib.workflow import exit_code

__all__ = [
    "RULES",
    "analyze",
    "check",
    "design",
    "exit_code",
    "main",
    "parser",
    "render",
    "reproduce",
    "workshop",
]


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def reproduce(args: Arguments) -> None:
    from basketlib.workflow.reproduce import reproduce

    reproduce(args.out, {name: _literal(value) for name, value in args.parameter}, say)


def workshop(args: Arguments) -> None:
    from basketlib.workflow.workshop_copies import write_workshop

    say("Running workshop")
    for name in write_workshop(args.out):
        kept = args.out / name
        say(f"Kept {kept} as it is: it may hold someone's work. Move it to get a new one.")
    say(f"{args.out} holds student.ipynb, teacher.ipynb and handout.html.")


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
        if run not in (check, render):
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
    add_check(add(check, "show how a file of trial data is read"))
    add_analyze(add(analyze, "write a report on a trial"))
    add_design(add(design, "write a report on a planned trial; without rates, on an example"))
    add_render(add(render, "write a report from a notebook that you have edited"))
    add(workshop, "write the workshop's notebooks and handout")
    return main


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack a letter of some name
        sys.stdout.reconfigure(errors="backslashreplace")
    args = parser().parse_args(argv)
    return exit_code(lambda: args.run(args))
