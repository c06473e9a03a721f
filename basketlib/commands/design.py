"""basketlib design."""

import argparse
from pathlib import Path
from typing import Any

from .. import named_rules
from ..inference import checks
from ..inference.checks import InputError
from ..planning.design import as_design
from ..planning.frontier import MOST_PATIENTS
from ..planning.question import Question
from ..planning.stored import stored_design
from ..planning.two_stage import TwoStage
from ..reading.options import flag
from .common import Arguments, counts, numbers, proportion, report

RULES = tuple(named_rules.RULES)
OWN = {
    "planned": "your own design: each basket's planned size",
    "look_at": "its size at the interim analysis",
    "futility": "the most responders with which it stops; -1 is never",
    "critical": "the most with which it fails at the end (default: the least that keeps the level)",
}
WITH_PLAN = {"true_rate", "alpha", "adjust", "non_binding", "rule", "replicates", "seed"}
WITH_PLAN |= {"power", "criterion", "max_patients"}  # of the designs that it is set beside


def add_design(command: argparse.ArgumentParser) -> None:
    lists = {
        "--null-rate": ("RATE", "one for all baskets, or one for each"),
        "--true-rate": ("RATE", "the rates at which the power is wanted"),
        "--shares": ("SHARE", "each basket's share of accrual (default: equal)"),
        "--names": ("NAME", "the baskets' names"),
        "--enrolled-first": ("N", "basket sizes at the look, to recompute the boundaries"),
        "--enrolled-total": ("N", "basket sizes at the end"),
    }
    for name, (metavar, about) in lists.items():
        command.add_argument(name, nargs="+", metavar=metavar, help=about)
    add = command.add_argument
    add("--alpha", help="the one-sided level (default 0.025)")
    add("--power", help="(default 0.8)")
    add("--measure", help="iwRR weighs the one-stage test by inverse null rates (default RD)")
    add("--criterion", choices=("optimal", "minimax"), help="of two stages (default optimal)")
    add("--max-patients", type=int, metavar="N", help="the limit of the search (default 300)")
    add("--rule", choices=RULES, help="how baskets are picked (default gic; closed by basket)")
    add("--family-wise-error", metavar="P", help="to calibrate that rule to (default 0.05)")
    add("--replicates", type=int, metavar="N", help="if simulation is needed (default 20000)")
    add("--seed", type=int, metavar="N", help="of that simulation (default 1)")
    add(
        "--look",
        choices=("pooled", "by-basket"),
        help="stop all baskets together (default), or singly",
    )
    add = command.add_argument_group("with --look by-basket").add_argument
    add(
        "--adjust",
        choices=("bonferroni", "none"),
        help="share alpha between the baskets (default), or not",
    )
    for name, about in OWN.items():
        add(flag(name), nargs="+", metavar="N", help=about)
    add("--non-binding", action="store_const", const=True, help="its futility stops may be ignored")
    add("--plan", type=Path, metavar="FILE", help="report on a plan.csv, in place of a search")


def design(args: Arguments) -> None:
    from ..workflow.notebooks import defaults
    from ..workflow.user_report import BY_BASKET

    given = {k: v for k, v in vars(args).items() if v is not None and k not in ("run", "out")}
    for name in given.keys() & {
        "null_rate",
        "true_rate",
        "shares",
        "enrolled_first",
        "enrolled_total",
    }:
        given[name] = numbers(given[name], name)
    for name in given.keys() & {"alpha", "power", "family_wise_error"}:
        given[name] = proportion(given[name], name)
    if "plan" in given:
        report("design", args.out, _of_plan(given), args.plan, BY_BASKET)
        return
    by_basket = given.pop("look", None) == "by-basket"
    notebook = BY_BASKET if by_basket else "06_design"
    settings = defaults(notebook)
    renamed = {"look_at", "non_binding"} if by_basket else set()
    for name in given.keys() - settings.keys() - renamed:
        raise InputError(
            f"{flag(name)} {'does not go with' if by_basket else 'needs'} --look by-basket."
        )
    if given.keys() & {"null_rate", "true_rate"}:
        if not given.keys() >= {"null_rate", "true_rate"}:
            raise InputError("Give both --null-rate and --true-rate, or neither for the example.")
        given = {k: None for k in ("shares", "names") if k in settings} | given  # not the example's
    if by_basket:
        given = _by_basket(given, settings)
    else:
        settings |= given
        asked = (
            settings[k] for k in ("null_rate", "true_rate", "shares", "names", "alpha", "power")
        )
        Question.of(*asked).least_total(
            checks.whole_number(settings["max_patients"], "--max-patients", 2, MOST_PATIENTS)
        )
    report("design", args.out, given, name=notebook)


def _by_basket(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The flags as the notebook's parameters."""
    own = {name: counts(given.pop(name), name) for name in OWN if name in given}
    if own and not own.keys() >= {"planned", "look_at", "futility"}:
        raise InputError(
            "Your own design needs --planned, --look-at and --futility together. Give any other "
            "kind as a file, with --plan."
        )
    if "non_binding" in given and not own:
        raise InputError(
            "The search finds binding designs. Give --non-binding with your own design, or "
            "with --plan and the plan.csv of a search."
        )
    if own:
        settings = defaults | given
        lists = [*own.values(), *(settings[k] for k in ("names", "null_rate", "true_rate"))]
        baskets = max(len(values) if isinstance(values, list) else 1 for values in lists)
        if isinstance(own["planned"], int):
            own["planned"] = [own["planned"]] * baskets
        own["look"] = own.pop("look_at")
    return _as_parameters(given) | own


def _as_parameters(flags: dict[str, Any]) -> dict[str, Any]:
    """The notebook takes False and None where the command line has a switch and a word."""
    parameters = dict(flags)
    if parameters.pop("non_binding", False):
        parameters["binding"] = False
    if parameters.get("adjust") == "none":
        parameters["adjust"] = None
    return parameters


def _of_plan(given: dict[str, Any]) -> dict[str, Any]:
    """The parameters of a report on a plan's file."""
    path = given.pop("plan")
    if not path.is_file():
        raise InputError(f"There is no file {path}; give --plan a file such as plan.csv.")
    plan, _ = stored_design(path)  # a refusal need not wait for a kernel
    if isinstance(plan, TwoStage) or as_design(plan).pooled or given.pop("look", "") == "pooled":
        raise InputError(
            "--plan reports on a design by basket. For a pooled design at other sizes, give its "
            "settings again with --enrolled-first and --enrolled-total."
        )
    if in_file := [name for name in given if name not in WITH_PLAN]:
        raise InputError(f"{flag(in_file[0])} does not go with --plan; the file gives the design.")
    unused = dict.fromkeys(["names", "null_rate", "true_rate"])  # not the example's
    return unused | _as_parameters(given) | {"plan_file": str(path.absolute())}
