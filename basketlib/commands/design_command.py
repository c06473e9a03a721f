"""basketlib design."""

import argparse
import functools
from pathlib import Path
from typing import Any

from basketlib import named_rules
from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.commands.common import Arguments, add_out, run_report, warn
from basketlib.commands.typed_numbers import (
    parse_alpha,
    parse_counts,
    parse_lists_by_name,
    parse_numbers,
    parse_proportion,
)
from basketlib.planning.overall.frontier import MOST_PATIENTS, WEIGHTS, weight_of
from basketlib.planning.question import Question
from basketlib.planning.saved.stored import stored_design
from basketlib.reading import cells
from basketlib.reading.options import flag
from basketlib.workflow.results_keys import BY_BASKET_DESIGN, POOLED_DESIGN

Flags = dict[str, Any]  # the flags that were given, by their names in Python

NUMBER_LISTS = ("null_rate", "true_rate", "shares", "enrolled_first", "enrolled_total")
PROPORTIONS = ("power", "family_wise_error")
OWN = {
    "planned": "each basket's planned size, for your own design or for BOP2",
    "look_at": "its size at the interim analysis; for BOP2 all the looks, or NAME=10,20 for each",
    "futility": "the most responders with which it stops; -1 is never",
    "critical": "the most with which it fails at the end (default: the least that keeps the level)",
}
BOP2_ONLY = {"look_every", "fine_grid"}
NOT_BOP2 = {"futility", "critical", "criterion"}
OF_SIMULATION = ("replicates", "seed")
WITH_PLAN = {"true_rate", "alpha", "rule", *OF_SIMULATION}
WITH_PLAN |= {"power", "criterion", "max_patients"}  # of the designs that it is set beside
WITH_POOLED_PLAN = {"measure", "family_wise_error", "enrolled_first", "enrolled_total"}
WITH_PLAN_BY_BASKET = {"adjust", "non_binding"}


def add_design(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=run_design)
    add_out(command)
    add = functools.partial(command.add_argument, nargs="+")
    add("--null-rate", metavar="RATE", help="one for all baskets, or one for each")
    add("--true-rate", metavar="RATE", help="the rates at which the power is wanted")
    add("--shares", metavar="SHARE", help="each basket's share of accrual (default: equal)")
    add("--names", metavar="NAME", help="the baskets' names")
    add(
        "--enrolled-first",
        metavar="N",
        help="basket sizes at the look, to recompute the boundaries",
    )
    add("--enrolled-total", metavar="N", help="basket sizes at the end")
    _add_settings(command)
    _add_by_basket(command)


def _add_settings(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--plan", type=Path, metavar="FILE", help="report on a plan.csv, in place of a search")
    add("--alpha", help="the one-sided level (default 0.025)")
    add("--power", help="(default 0.8)")
    add("--measure", help="iwRR weighs the one-stage test by inverse null rates (default RD)")
    add(
        "--criterion",
        help="of two stages: optimal (default), minimax, or a weight from 0 (optimal) to 1",
    )
    add("--max-patients", type=int, metavar="N", help="the limit of the search (default 300)")
    add(
        "--rule",
        choices=tuple(named_rules.RULES),
        help="how baskets are picked (default gic; closed by basket)",
    )
    add("--family-wise-error", metavar="P", help="to calibrate that rule to (default 0.05)")
    add("--replicates", type=int, metavar="N", help="if simulation is needed (default 20000)")
    add("--seed", type=int, metavar="N", help="of that simulation (default 1)")
    add(
        "--look",
        choices=("pooled", "by-basket", "bop2"),
        help="stop all baskets together (default), or singly by Simon's design or by BOP2",
    )


def _add_by_basket(command: argparse.ArgumentParser) -> None:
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


def run_design(args: Arguments) -> None:
    given = _given(args)
    notebook, parameters = _of_search(given) if args.plan is None else _of_plan(given)
    if given.get("measure") in ("RR", "OR") and given.get("rule", "gic") != "gic":
        warn("--measure has no effect, as only --rule gic tells RR and OR from RD.")
    run_report("design", notebook, args.out, parameters, args.plan)
    for name in OF_SIMULATION:
        if name in given and not _has_simulated_result(args.out):
            warn(f"{flag(name)} has no effect, as nothing in this report is simulated.")


def _has_simulated_result(out: Path) -> bool:
    return '"exact": false' in (out / "results.json").read_text()


def _of_search(given: Flags) -> tuple[str, dict[str, Any]]:
    """Name the notebook that finds the design, and turn the flags into its parameters."""
    from basketlib.workflow import notebooks

    kind = given.pop("look", "pooled")
    notebook = POOLED_DESIGN if kind == "pooled" else BY_BASKET_DESIGN
    defaults = notebooks.defaults(notebook)
    _check_flags(given, kind, defaults)
    if ("null_rate" in given) != ("true_rate" in given):
        raise InputError("Give both --null-rate and --true-rate, or neither for the example.")
    if "null_rate" in given:  # the example's shares and names are not for the user's baskets
        given = {name: None for name in ("shares", "names") if name in defaults} | given

    if kind == "bop2":
        parameters = _bop2(given, defaults)
    elif kind == "by-basket":
        parameters = _by_basket(given, defaults)
    else:
        _check_within_reach(defaults | given)
        parameters = given
    return notebook, parameters


def _given(args: Arguments) -> Flags:
    """Collect the flags that were given, with their numbers read."""
    given = {}
    for name, value in vars(args).items():
        if value is None or name in ("run", "out"):
            continue
        if name in NUMBER_LISTS:
            value = parse_numbers(value, name)
        elif name == "alpha":
            value = parse_alpha(value)
        elif name in PROPORTIONS:
            value = parse_proportion(value, name)
        elif name == "criterion":
            value = _criterion(value)
        given[name] = value
    return given


def _check_within_reach(settings: dict[str, Any]) -> None:
    """Refuse a pooled design that no search could find, without waiting for a kernel."""
    question = Question.of(
        settings["null_rate"],
        settings["true_rate"],
        settings["shares"],
        settings["names"],
        settings["alpha"],
        settings["power"],
    )
    limit = validate.whole_number(settings["max_patients"], "--max-patients", 2, MOST_PATIENTS)
    question.least_total(limit)


def _criterion(text: str) -> str | float:
    if text.lower() in WEIGHTS:
        return text.lower()
    try:
        return weight_of(cells.decimal(text, "--criterion"))
    except InputError:
        raise InputError(
            f"--criterion is {text!r}; give optimal, minimax, or a weight from 0 to 1."
        ) from None


def _check_flags(given: Flags, kind: str, parameters: dict[str, Any]) -> None:
    """Refuse a flag that this kind of design would ignore."""
    for name in given:
        if name in BOP2_ONLY and kind != "bop2":
            raise InputError(f"{flag(name)} needs --look bop2.")
        if kind == "pooled" and name not in parameters:
            raise InputError(f"{flag(name)} needs --look by-basket or --look bop2.")
        is_known = name in parameters or name in ("look_at", "non_binding")
        if not is_known or (kind == "bop2" and name in NOT_BOP2):
            raise InputError(f"{flag(name)} does not go with --look {kind}.")


def _bop2(given: Flags, defaults: dict[str, Any]) -> dict[str, Any]:
    """Turn the flags of --look bop2 into the notebook's parameters."""
    names = (defaults | given)["names"]
    parameters = _as_parameters(given) | {"search": "bop2"}
    if "planned" in given:
        planned = parse_counts(given["planned"], "planned")
        parameters["planned"] = _in_order(planned, names, "planned")
    if "look_at" in given:
        looks = parameters.pop("look_at")
        if any("=" in value for value in looks):
            parameters["look"] = _in_order(parse_lists_by_name(looks, "look_at"), names, "look_at")
        else:
            parameters["look"] = parse_counts(looks, "look_at")
    return parameters


def _in_order(values: Any, names: list[str] | None, option: str) -> Any:
    """List values that were given by name in the baskets' order. Others stay as they are."""
    if not isinstance(values, dict):
        return values
    by_name = {identity(name): value for name, value in values.items()}
    if names is None or len(values) != len(names) or by_name.keys() != set(map(identity, names)):
        raise InputError(f"{flag(option)} names baskets, so give it each basket of --names once.")
    return [by_name[identity(name)] for name in names]


def _by_basket(given: Flags, defaults: dict[str, Any]) -> dict[str, Any]:
    """Turn the flags of --look by-basket into the notebook's parameters."""
    own = {name: parse_counts(given[name], name) for name in OWN if name in given}
    others = {name: value for name, value in given.items() if name not in OWN}
    if not own:
        return _as_parameters(others)
    if not own.keys() >= {"planned", "look_at", "futility"}:
        raise InputError(
            "Your own design needs --planned, --look-at and --futility together. Give any other "
            "kind as a file, with --plan, or have the boundaries found with --look bop2."
        )
    if "critical" in own and "adjust" in others:
        warn("--adjust has no effect, as --critical sets each basket's level.")
    if isinstance(own["planned"], int):  # the notebook counts the baskets by their sizes
        settings = defaults | others
        per_basket = [
            *own.values(),
            settings["names"],
            settings["null_rate"],
            settings["true_rate"],
        ]
        baskets = max(len(values) if isinstance(values, list) else 1 for values in per_basket)
        own["planned"] = [own["planned"]] * baskets
    own["look"] = own.pop("look_at")
    return _as_parameters(others) | own


def _as_parameters(flags: Flags) -> dict[str, Any]:
    """Put the notebook's False and None where the command line has a switch and a word."""
    parameters = dict(flags)
    if parameters.pop("non_binding", False):
        parameters["binding"] = False
    if parameters.get("adjust") == "none":
        parameters["adjust"] = None
    if "alpha" not in parameters:
        parameters["warn_above_alpha"] = False
    return parameters


def _of_plan(given: Flags) -> tuple[str, dict[str, Any]]:
    """Name the notebook for the plan in a file, and turn the flags into its parameters."""
    path = given.pop("plan")
    if not path.is_file():
        raise InputError(f"There is no file {path}; give --plan a file such as plan.csv.")
    plan, reported = stored_design(path)
    form = plan.form
    if given.pop("look", None):
        warn("--look has no effect with --plan; the file gives the design.")
    allowed = WITH_PLAN | (WITH_POOLED_PLAN if form.has_one_test else WITH_PLAN_BY_BASKET)
    for name in given:
        if name not in allowed:
            raise InputError(f"{flag(name)} does not go with --plan; the file gives the design.")
    settings = dict.fromkeys(["names", "null_rate", "true_rate"])  # not the example's
    settings["plan_file"] = str(path.absolute())

    if form.has_one_test:
        if form.source.level and given.pop("alpha", form.source.level) != form.source.level:
            warn("--alpha has no effect, as the plan has a level. To change that, edit the file.")
        kept = {name: reported[name] for name in ("alpha", "power", "measure") if name in reported}
        return POOLED_DESIGN, settings | {"shares": None} | kept | given

    if "adjust" in given and form.own_tests:
        warn("--adjust has no effect, as the file sets each basket's level.")
    if "non_binding" in given and not any(basket.has_binding_stop for basket in form.baskets):
        warn("--non-binding has no effect, as the file has no binding stop.")
    settings |= _as_parameters(given)
    if "alpha" in reported and "alpha" not in given:  # of the design report beside the file
        settings["alpha"] = reported["alpha"]
        settings["warn_above_alpha"] = reported.get("warn_above_alpha", True)
    return BY_BASKET_DESIGN, settings
