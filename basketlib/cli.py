"""The command line. Jupyter and matplotlib are imported only by the commands that need them."""

import argparse
import io
import sys
from collections.abc import Sequence

from basketlib._core.version import __version__
from basketlib.workflow import exit_code, start_quickly, stop_tidily
from basketlib.workflow.head_start import early_kernel

WITH_NOTEBOOK = ("reproduce", "analyze", "monitor", "design", "render", "workshop")


def parser() -> argparse.ArgumentParser:
    """Build the parser of all commands. Each sets `run` to the function that carries it out."""
    # These load the library, which `program` must not wait for.
    from basketlib.commands.analyze_command import add_analyze
    from basketlib.commands.check_command import add_check
    from basketlib.commands.common import Store
    from basketlib.commands.design_command import add_design
    from basketlib.commands.monitor_command import add_monitor
    from basketlib.commands.render_command import add_render
    from basketlib.commands.reproduce_command import add_reproduce
    from basketlib.commands.workshop_command import add_workshop

    top = argparse.ArgumentParser(
        prog="basketlib", description="One-sample Mantel-Haenszel procedures for basket trials."
    )
    top.add_argument("--version", action="version", version=f"basketlib {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, about: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=about, description=about.capitalize() + ".")
        added.register("action", None, Store)  # for each option that names no action of its own
        return added

    add_reproduce(command("reproduce", "recompute the paper: a ledger, a report and a site"))
    add_check(command("check", "show how a file of trial data is read"))
    add_analyze(command("analyze", "write a report on a trial"))
    add_monitor(command("monitor", "write a report on a running trial, for its committee"))
    add_design(command("design", "write a report on a planned trial; without rates, on an example"))
    add_render(command("render", "write a report from a notebook that you have edited"))
    add_workshop(command("workshop", "write the workshop's notebooks, handout and slides"))
    return top


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit code. Another program may call this."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack a letter of some name
        sys.stdout.reconfigure(errors="backslashreplace")

    def run() -> None:
        args = parser().parse_args(argv)
        args.run(args)

    return exit_code(run)


def program() -> int:
    """Run a command in a process of its own, as `basketlib` and `python -m basketlib` do."""
    start_quickly()
    stop_tidily()
    command = sys.argv[1] if len(sys.argv) > 1 else ""
    if command not in WITH_NOTEBOOK:
        return main()
    with early_kernel():
        return main()
