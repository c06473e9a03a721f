"""basketlib render."""

import argparse
from pathlib import Path

from basketlib.commands.common import Arguments, conclude, say


def add_render(command: argparse.ArgumentParser) -> None:
    command.add_argument("notebook", type=Path, help="it is run as saved, and is not changed")
    command.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where to write (default: NAME-report beside NAME.ipynb)",
    )


def render(args: Arguments) -> None:
    from basketlib.workflow.render import render

    out = args.out or args.notebook.parent / f"{args.notebook.stem}-report"
    say(f"Running {args.notebook}")
    conclude(render(args.notebook, out), out)
