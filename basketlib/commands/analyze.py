"""basketlib analyze."""

import argparse

from ..inference.measures import get_measure
from ..reading.reader import read_trial
from .check import add_reading, reading, say_how
from .common import Arguments, proportion, report


def add_analyze(command: argparse.ArgumentParser) -> None:
    add_reading(command)
    command.add_argument("--measure", default="RD", help="RD, RR, iwRR or OR (default RD)")
    command.add_argument(
        "--confidence-level",
        default="0.95",
        metavar="LEVEL",
        help="0.95, the default, goes with a one-sided test at 2.5%%",
    )


def analyze(args: Arguments) -> None:
    null_rate, options = reading(args)
    say_how(read_trial(args.file, null_rate, **options))  # a refusal need not wait for a kernel
    parameters = {
        "trial_file": str(args.file.absolute()),
        "null_rate": null_rate,
        "read_options": options,
        "measure": get_measure(args.measure).name,
        "confidence_level": proportion(args.confidence_level, "confidence_level"),
    }
    report("analyze", args.out, parameters, args.file)
