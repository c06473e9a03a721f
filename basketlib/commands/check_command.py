"""basketlib check, and the options on how to read a file."""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

from basketlib.commands.common import Arguments, say, warn
from basketlib.commands.typed_numbers import parse_numbers
from basketlib.reading.examination import Examination, examine
from basketlib.reading.for_terminal import how_read
from basketlib.reading.options import Options, flag
from basketlib.reading.saved_table import save_table


def add_reading(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, help="CSV, TSV, xlsx, xpt, sas7bdat, sav or dta")
    command.add_argument(
        "--null-rate", nargs="+", metavar="RATE", help="such as 0.15 or 15%%; one, or one a basket"
    )
    group = command.add_argument_group("how to read the file")
    for field in dataclasses.fields(Options):
        argument = {"metavar": "NAME", **field.metadata["argument"]}
        group.add_argument(flag(field.name), help=field.metadata["about"], **argument)


def add_check(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_check)
    add_reading(command)
    command.add_argument(
        "--save", type=Path, metavar="FILE", help="write what was read to a new .csv or .xlsx file"
    )


def reading(args: Arguments) -> tuple[float | list[float] | None, dict[str, Any]]:
    """Give the null rate and the options that were typed, as `read_trial` takes them."""
    names = [field.name for field in dataclasses.fields(Options)]
    options = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    for name in options.keys() & {"count_as_response", "count_as_non_response"}:
        options[name] = ",".join(options[name])  # each is a list, and they add up
    if args.null_rate is None:
        return None, options
    rates = parse_numbers(args.null_rate, "null_rate")
    null_rate = rates[0] if len(rates) == 1 else rates
    return null_rate, options


def run_check(args: Arguments) -> None:
    null_rate, options = reading(args)
    found = examine(args.file, null_rate, None, Options(**options))
    _show(found)
    trial = found.settled()
    if args.save:
        as_basket = options.get("as_basket", ())
        save_table(trial, args.save, as_basket=as_basket, has_null_rates=found.has_null_rates)
        say(f"Saved {args.save}. Correct it if need be. It needs no options on how to read it.")
        say("A report from it cannot say which responses counted, or what was left out.")
        if trial.warnings:
            say("The warnings are not saved with it, so settle them first.")
    if trial.blanks and args.blank is None:
        warn(
            f"Blank responses count as non-responses here and in a saved table: {trial.blanks}. "
            "If those patients are yet to be assessed, give --blank pending."
        )
    if not found.has_null_rates:
        say("An analysis also needs --null-rate, or a filled column of null rates.")


def _show(found: Examination) -> None:
    """Print what was read, with the notes and warnings."""
    lines = [f"- {note}" for note in found.sheet.notes]
    warnings = found.sheet.warnings
    if found.trial is not None:
        if found.sheet.questions:
            say(
                "These counts are provisional: they guess an answer or skip a row at each question."
            )
        unwanted = ["rate"] if found.has_null_rates else ["rate", "null_rate"]
        table = found.trial.table().drop(columns=unwanted).reset_index()
        say(table.to_string(index=False, float_format="{:g}".format))
        lines, warnings = how_read(found.trial)
    for line in lines:
        say(line)
    for warning in warnings:
        warn(warning)
