"""What the commands share: --out, what they print, and the running of a report."""

import argparse
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

Arguments = argparse.Namespace
LINE_WIDTH = 100  # of a conclusion on the terminal


class Store(argparse.Action):
    """Keeps an option's value. A list that is given again adds up, and any other is warned of."""

    def __call__(self, parser: Any, namespace: Arguments, values: Any, flag: Any = None) -> None:
        earlier = getattr(namespace, self.dest, None)
        if earlier is not None and self.nargs == "+":
            values = [*earlier, *values]
        elif earlier is not None and earlier != values:
            warn(f"{flag} is given more than once, so {values} counts and {earlier} does not.")
        setattr(namespace, self.dest, values)


def warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr, flush=True)


def add_out(command: argparse.ArgumentParser) -> None:
    command.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")


def say(text: str) -> None:
    print(text, flush=True)


def run_report(
    command: str, notebook: str, out: Path, parameters: dict[str, Any], source: Path | None = None
) -> None:
    """Write a report into `out`, and print its conclusion. `source` is the user's input file."""
    from basketlib.workflow.user_report import write_user_report

    say(f"Running {notebook}")
    conclusion = write_user_report(command, notebook, out, parameters, source)
    say_conclusion(conclusion, out)


def say_conclusion(paragraphs: Sequence[str], out: Path) -> None:
    for paragraph in paragraphs:
        say(textwrap.fill(paragraph, LINE_WIDTH, break_on_hyphens=False))
    say(f"Open {out / 'report.html'}")
