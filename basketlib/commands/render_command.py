"""basketlib render."""

import argparse
from pathlib import Path

from basketlib.commands.common import Arguments, say, say_conclusion


def add_render(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_render)
    command.add_argument("notebook", type=Path, help="it is run as saved, and is not changed")
    command.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where to write (default: NAME-report beside NAME.ipynb)",
    )


def run_render(args: Arguments) -> None:
    from basketlib.workflow.render import render

    out = args.out or args.notebook.parent / f"{args.notebook.stem}-report"
    say(f"Running {args.notebook}")
    say_conclusion(render(args.notebook, out), out)
