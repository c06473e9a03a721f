"""basketlib design."""

import argparse
from pathlib import Path
from typing import Any

from basketlib import named_rules
from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.commands.common import Arguments, counts, lists_by_name, numbers, proportion, report
from basketlib.inference.stopping.reported import folded
from basketlib.planning.design import as_design
from basketlib.planning.overall.frontier import MOST_PATIENTS, WEIGHTS, weight_of
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.question import Question
from basketlib.planning.saved.stored import stored_design
from basketlib.reading import cells
from basketlib.reading.options import flag

RULES = tuple(named_rules.RULES)
OWN = {
    "planned": "each basket's planned size, for your own design or for BOP2",
    "look_at": "its size at the interim analysis; for BOP2 all the looks, or NAME=10,20 for each",
    "futility": "the most responders with which it stops; -1 is never",
    "critical": "the most with which it fails at the end (default: the least that keeps the level)",
}
BOP2_ONLY, NOT_BOP2 = {"look_every", "fine_grid"}, {"futility", "critical", "criterion"}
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
    add(
        "--criterion",
        help="of two stages: optimal (default), minimax, or a weight from 0 (optimal) to 1",
    )
    add("--max-patients", type=int, metavar="N", help="the limit of the search (default 300)")
    add("--rule", choices=RULES, help="how baskets are picked (default gic; closed by basket)")
    add("--family-wise-error", metavar="P", help="to calibrate that rule to (default 0.05)")
    add("--replicates", type=int, metavar="N", help="if simulation is needed (default 20000)")
    add("--seed", type=int, metavar="N", help="of that simulation (default 1)")
    add(
        "--look",
        choices=("pooled", "by-basket", "bop2"),
        help="stop all baskets together (default), or singly by Simon's design or by BOP2",
    )
    add = command.add_argument_group("with --look by-basket or bop2").add_argument
    add(
        "--adjust",
        choices=("bonferroni", "none"),
        help="share alpha between the baskets (default), or not",
    )
    for name, about in OWN.items():
        add(flag(name), nargs="+", metavar="N", help=about)
    add("--non-binding", action="store_const", const=True, help="its futility stops may be ignored")
    add(
        "--look-every",
        type=int,
        metavar="N",
        help="BOP2: go on looking after every N patients (default: at 10, then every 5)",
    )
    add("--fine-grid", action="store_const", const=True, help="BOP2: search beyond lambda = 0.99")
    add("--plan", type=Path, metavar="FILE", help="report on a plan.csv, in place of a search")


def design(args: Arguments) -> None:
    from basketlib.workflow.notebooks import defaults
    from basketlib.workflow.user_report import BY_BASKET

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
    if "criterion" in given:
        given["criterion"] = _criterion(given["criterion"])
    if "plan" in given:
        report("design", args.out, _of_plan(given), args.plan, BY_BASKET)
        return
    kind = given.pop("look", "pooled")
    by_basket = kind != "pooled"
    notebook = BY_BASKET if by_basket else "06_design"
    settings = defaults(notebook)
    _check_flags(given, kind, settings)
    if given.keys() & {"null_rate", "true_rate"}:
        if not given.keys() >= {"null_rate", "true_rate"}:
            raise InputError("Give both --null-rate and --true-rate, or neither for the example.")
        given = {k: None for k in ("shares", "names") if k in settings} | given  # not the example's
    if kind == "bop2":
        given = _bop2(given, settings)
    elif by_basket:
        given = _by_basket(given, settings)
    else:
        settings |= given
        asked = (
            settings[k] for k in ("null_rate", "true_rate", "shares", "names", "alpha", "power")
        )
        Question.of(*asked).least_total(
            validate.whole_number(settings["max_patients"], "--max-patients", 2, MOST_PATIENTS)
        )
    report("design", args.out, given, name=notebook)


def _criterion(text: str) -> str | float:
    if text.lower() in WEIGHTS:
        return text.lower()
    try:
        return weight_of(cells.decimal(text, "--criterion"))
    except InputError:
        raise InputError(
            f"--criterion is {text!r}; give optimal, minimax, or a weight from 0 to 1."
        ) from None


def _check_flags(given: dict[str, Any], kind: str, parameters: dict[str, Any]) -> None:
    """A flag that this kind of design would ignore is refused."""
    for name in given:
        if name in BOP2_ONLY and kind != "bop2":
            raise InputError(f"{flag(name)} needs --look bop2.")
        if kind == "pooled" and name not in parameters:
            raise InputError(f"{flag(name)} needs --look by-basket or --look bop2.")
        is_known = name in parameters or name in ("look_at", "non_binding")
        if not is_known or (kind == "bop2" and name in NOT_BOP2):
            raise InputError(f"{flag(name)} does not go with --look {kind}.")


def _bop2(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The flags as the notebook's parameters."""
    names = (defaults | given)["names"]
    parameters = _as_parameters(given) | {"search": "bop2"}
    if "planned" in given:
        parameters["planned"] = _in_order(counts(given["planned"], "planned"), names, "planned")
    if looks := parameters.pop("look_at", None):
        if any("=" in value for value in looks):
            parameters["look"] = _in_order(lists_by_name(looks, "look_at"), names, "look_at")
        else:
            parameters["look"] = counts(looks, "look_at")
    return parameters


def _in_order(values: Any, names: list[str] | None, option: str) -> Any:
    """Values that were given by name, as a list in the baskets' order."""
    if not isinstance(values, dict):
        return values
    by_name = {folded(name): value for name, value in values.items()}
    if names is None or len(values) != len(names) or by_name.keys() != set(map(folded, names)):
        raise InputError(f"{flag(option)} names baskets, so give it each basket of --names once.")
    return [by_name[folded(name)] for name in names]


def _by_basket(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The flags as the notebook's parameters."""
    own = {name: counts(given.pop(name), name) for name in OWN if name in given}
    if own and not own.keys() >= {"planned", "look_at", "futility"}:
        raise InputError(
            "Your own design needs --planned, --look-at and --futility together. Give any other "
            "kind as a file, with --plan, or have the boundaries found with --look bop2."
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
    plan, reported = stored_design(path)  # a refusal need not wait for a kernel
    if isinstance(plan, TwoStage) or as_design(plan).pooled or given.pop("look", "") == "pooled":
        raise InputError(
            "--plan reports on a design by basket. For a pooled design at other sizes, give its "
            "settings again with --enrolled-first and --enrolled-total."
        )
    if in_file := [name for name in given if name not in WITH_PLAN]:
        raise InputError(f"{flag(in_file[0])} does not go with --plan; the file gives the design.")
    settings = dict.fromkeys(["names", "null_rate", "true_rate"])  # not the example's
    if "alpha" in reported:  # of the design report beside the file
        settings["alpha"] = reported["alpha"]
    return settings | _as_parameters(given) | {"plan_file": str(path.absolute())}
