"""basketlib reproduce."""

import argparse
import ast
from typing import Any

from basketlib.commands.common import Arguments, add_out, say, warn


def add_reproduce(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_reproduce)
    add_out(command)
    command.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter, such as -p seed 7",
    )


def run_reproduce(args: Arguments) -> None:
    from basketlib.workflow.reproduce import reproduce

    parameters = {}
    for name, value in args.parameter:
        if name in parameters:
            warn(f"-p {name} is given more than once, so {value} counts.")
        parameters[name] = _literal(value)
    reproduce(args.out, parameters, say)


def _literal(text: str) -> Any:
    """Read a value as Python would, or else as plain text."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
