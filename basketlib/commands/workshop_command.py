"""basketlib workshop."""

import argparse

from basketlib.commands.common import Arguments, add_out, say


def add_workshop(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_workshop)
    add_out(command)


def run_workshop(args: Arguments) -> None:
    from basketlib.workflow.workshop_copies import write_workshop

    say("Running workshop")
    for name in write_workshop(args.out):
        kept = args.out / name
        say(f"Kept {kept} as it is: it may hold someone's work. Move it to get a new one.")
    say(f"{args.out} holds student.ipynb, teacher.ipynb and handout.html.")
