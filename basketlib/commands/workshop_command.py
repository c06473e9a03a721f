"""basketlib workshop."""

import argparse

from basketlib.commands.common import Arguments, add_out, say, warn
from basketlib.workflow import BuildError


def add_workshop(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_workshop)
    add_out(command)
    command.add_argument(
        "--learner", action="store_true", help="leave out the teacher's copy and the slides"
    )


def run_workshop(args: Arguments) -> None:
    from basketlib.workflow.workshop_copies import write_workshop

    say("Running workshop")
    for_teacher = not args.learner
    slides = for_teacher and _has_typst()
    for name in write_workshop(args.out, for_teacher=for_teacher, slides=slides):
        kept = args.out / name
        say(f"Kept {kept} as it is: it may hold someone's work. Move it to get a new one.")
    if slides:
        say(f"Show {args.out / 'slides.pdf'}")
    notebook = "teacher.ipynb" if for_teacher else "student.ipynb"
    say(f"Open {args.out / notebook} in JupyterLab")


def _has_typst() -> bool:
    from basketlib.workflow.pdf import require_typst

    try:
        require_typst()
    except BuildError as error:
        warn(f"The slides are left out. {error}")
        return False
    return True
