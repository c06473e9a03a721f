"""The plan that a finished trial followed: from a design report, from plan.csv, or as typed."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.stopping.as_run import ADDED
from basketlib.inference.stopping.boundaries import NO_LOOKS, Boundaries
from basketlib.inference.stopping.reported import folded
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design, as_design
from basketlib.planning.look import Look
from basketlib.planning.matching import BasketPlan, places
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.question import Question
from basketlib.planning.saved.plan_file import PooledTable, as_file, design_of, read_table
from basketlib.planning.saved.revision import revised, revised_pooled

FORMAT_VERSION = 1  # of results.json
RESULTS, PLAN = "results.json", "plan.csv"
UNCHANGED = -2  # below any size or boundary that can be given
DEPARTED = (
    "The sizes, the futility boundaries or whether they bind were changed from the plan, "
    "so the final boundaries were recomputed at its levels."
)

Stored = ByBasket | TwoStage | Design


def stored_design(folder: str | Path) -> tuple[Stored, dict[str, Any]]:
    """The plan in a design report's folder or in a file, and the settings that it was made with.

    Where the folder's plan.csv was edited, the edited plan is the one that counts.
    """
    results, table = _files(Path(folder))
    if results is None:
        assert table is not None
        found = read_table(table)
        if isinstance(found, PooledTable):
            return _pooled_alone(found)
        return found, {}
    reported, settings = _reported(results)
    if table is None or table.read_bytes() == as_file(reported):
        return reported, settings
    found = read_table(table)
    if isinstance(found, PooledTable) and isinstance(reported, TwoStage):
        plan = _edited_pooled(reported, found)
        return plan, settings | {"alpha": plan.question.alpha}
    if isinstance(found, PooledTable) or isinstance(reported, TwoStage):
        raise InputError(
            f"{table} and the design report beside it are plans of different kinds, one pooled and "
            "one by basket. Copy the file to another folder, and give it from there."
        )
    return revised(reported, found), settings


def _files(path: Path) -> tuple[Path | None, Path | None]:
    """The results of a design report and the table of its plan, as far as they exist."""
    if path.is_file() and path.suffix.lower() != ".json":
        results = path.with_name(RESULTS)
        is_reported = path.stem.lower() == "plan" and reported_plan(results) is not None
        return results if is_reported else None, path
    folder, results = (path, path / RESULTS) if path.is_dir() else (path.parent, path)
    if path.is_file() and path.name != RESULTS:
        return results, None
    tables = sorted(p for p in folder.glob("[pP][lL][aA][nN].*") if p.is_file())
    if not path.exists():
        raise InputError(
            f"There is no {path}; give a plan.csv, or the folder that `basketlib design` wrote."
        )
    if len(tables) > 1:
        raise InputError(
            f"{folder} holds {' and '.join(table.name for table in tables)}. Give the file that is "
            "the plan, and not the folder."
        )
    if tables and not results.exists():
        return None, tables[0]
    return results, tables[0] if tables else None


def reported_plan(results: Path) -> ByBasket | TwoStage | None:
    """The plan that a results.json describes, if it holds a whole one."""
    try:
        return _reported(results)[0]
    except InputError:  # an analysis, or a notebook of the user's own
        return None


def _reported(path: Path) -> tuple[ByBasket | TwoStage, dict[str, Any]]:
    try:
        saved = json.loads(path.read_bytes())
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later basketlib; upgrade to read it.")
        results = saved["results"]
        # What the notebook recorded comes first, since its cells may have been edited.
        settings = saved.get("settings", {}) | results.get("question", {})
        if plan := results.get("by_basket"):
            return _by_basket(plan), settings
        return _pooled(results, settings), settings
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path} is not the results.json of a design report; give the folder that "
            "`basketlib design` wrote."
        ) from None


def _by_basket(plan: dict[str, Any]) -> ByBasket:
    saved = dict(plan["design"])
    if "look" in saved:
        saved["look"] = Look(saved["look"]["patients"], saved["look"]["futility"])
    if "boundaries" in saved:
        saved["boundaries"] = [Boundaries(**basket) for basket in saved["boundaries"]]
    return ByBasket.of(Design(**saved), plan["true_rate"], plan["level"], at_least=plan["critical"])


def _pooled(results: dict[str, Any], settings: dict[str, Any]) -> TwoStage:
    total = results["two_stage"]["total"]
    true_rate, shares = settings["true_rate"], settings["shares"]
    question = Question.of(
        total["null_rate"], true_rate, shares, total["names"], settings["alpha"], settings["power"]
    )

    def built(plan: dict[str, Any], loss: float | None) -> TwoStage:
        stages = (
            dict(zip(plan[k]["names"], plan[k]["patients"], strict=True))
            for k in ("first_stage", "total")
        )
        sizes = np.array([[stage.get(name, 0) for name in question.names] for stage in stages])
        return TwoStage.of(question, sizes, plan["futility"], (), loss)

    planned = built(results["two_stage"], None)
    if "enrolled" not in results:
        return planned
    enrolled = built(results["enrolled"], planned.planned_loss)
    return revised_pooled(planned, enrolled, planned.source, by_protocol=True)


def _edited_pooled(reported: TwoStage, table: PooledTable) -> TwoStage:
    """A basket that was added has no rate to detect, so it is taken at its null rate."""
    old = reported.question
    hoped = dict(zip(map(folded, old.names), old.true_rate, strict=True))
    baskets = zip(table.names, table.null_rate, strict=True)
    question = dataclasses.replace(
        old,
        names=table.names,
        null_rate=np.array(table.null_rate),
        true_rate=np.array([hoped.get(folded(name), rate) for name, rate in baskets]),
        shares=table.sizes[1] / table.sizes[1].sum(),
        alpha=table.level or old.alpha,
    )
    plan = TwoStage.of(question, table.sizes, table.futility, (), reported.planned_loss)
    table.check_efficacy(question.alpha)
    return revised_pooled(reported, plan, table.source)


def _pooled_alone(table: PooledTable) -> tuple[Design, dict[str, Any]]:
    table.check_efficacy(table.level)
    return table.design(), {} if table.level is None else {"alpha": table.level}


def read_plan(
    folder: str | Path | None,
    trial: Trial | None = None,
    *,
    planned: Any = None,
    look: Any = None,
    futility: Any = None,
    binding: bool | None = None,
) -> Stored | None:
    """The plan for `trial.with_plan`, from a plan.csv or the folder that `basketlib design` wrote.

    `planned`, `look` and `futility` change a plan of one look, or give the whole plan if there is
    no folder. Each is one number for all baskets, a list in the trial's order, or a dict for some
    baskets by name. `binding=False` makes every futility boundary non-binding. With none of the
    five there is no plan.
    """
    validate.choice(binding, "binding", (None, True, False))
    given = {"planned": planned, "look": look, "futility": futility}
    if not folder:
        return _typed(given, binding, trial)
    plan, _ = stored_design(folder)
    if binding is None and all(value is None for value in given.values()):
        return plan
    if isinstance(plan, TwoStage):
        return _changed_pooled(plan, given, binding, trial)
    if as_design(plan).pooled:
        raise InputError("To change this pooled plan, edit its file.")
    return _changed_by_basket(plan, given, binding, trial)


def _typed(given: dict[str, Any], binding: bool | None, trial: Trial | None) -> Design | None:
    missing = [name for name, value in given.items() if value is None]
    if len(missing) == len(given) and binding is None:
        return None
    if missing not in ([], ["look", "futility"]):
        raise InputError(
            f"A plan needs planned, look and futility together, and {missing[0]} is missing; "
            "give it, or give a plan.csv or the folder of a design report."
        )
    if trial is None:
        raise InputError("A plan without a file takes its baskets from the trial; give the trial.")
    sizes, first, boundary = (_changed(None, v, k, trial.names, trial) for k, v in given.items())
    look = None if missing else Look(first, boundary)
    return Design(sizes, trial.null_rate, trial.names, look=look, binding=binding is not False)


def _changed_by_basket(
    plan: ByBasket | Design, given: dict[str, Any], binding: bool | None, trial: Trial | None
) -> ByBasket | Design:
    old = as_design(plan)
    unchanged = np.full(len(old), UNCHANGED)
    values = (_changed(unchanged, new, what, old.names, trial) for what, new in given.items())
    baskets = []
    for name, basket, *changes in zip(old.names, old.baskets, *values, strict=True):
        planned, look, futility = (None if x == UNCHANGED else int(x) for x in changes)
        basket = _changed_basket(name, basket, planned, look, futility)
        baskets.append(basket if binding is None else basket._replace(binding=binding))
    design = design_of(baskets, old.null_rate, old.names, old.source)
    if design == old:
        return plan
    if not isinstance(plan, ByBasket):
        return revised(plan, design)
    is_same = [new == before for new, before in zip(design.baskets, old.baskets, strict=True)]
    kept = np.where(is_same, plan.critical, 0)
    return revised(plan, ByBasket.of(design, None, plan.level, at_least=kept, notes=(DEPARTED,)))


def _changed_basket(
    name: str, basket: BasketPlan, planned: int | None, look: int | None, futility: int | None
) -> BasketPlan:
    stages, binding = basket.boundaries.stages, basket.binding
    boundaries = basket.boundaries
    keeps_looks = look is None or (look,) == boundaries.looks
    if futility == -1 and keeps_looks:
        binding = False  # the boundary is known, and so is a basket that stopped at it
    elif futility == -1:
        boundaries = NO_LOOKS
    elif look is not None or futility is not None:
        if len(stages) != 1:
            raise InputError(
                f"Basket {name!r} has {len(stages)} looks in the plan, and look and futility can "
                "change only a single one. Edit plan.csv instead."
            )
        (stage,) = stages
        look = stage.patients if look is None else look
        futility = stage.futility if futility is None else futility
        try:
            boundaries = Boundaries(look, futility, stage.efficacy)
        except InputError as error:
            raise InputError(f"Basket {name!r}: {error}") from None
    patients = basket.patients if planned is None else planned
    return BasketPlan(max([patients, *boundaries.looks]), boundaries, binding)


def _changed_pooled(
    plan: TwoStage, given: dict[str, Any], binding: bool | None, trial: Trial | None
) -> TwoStage:
    if binding is False:
        raise InputError(
            "A pooled design's test counts on its stop, so the boundary cannot be made "
            "non-binding. If the trial went on regardless, give its interim counts, and it is "
            "analysed as stopped."
        )
    first = _changed(plan.sizes[0], given["look"], "look", plan.names, trial)
    total = _changed(plan.sizes[1], given["planned"], "planned", plan.names, trial)
    sizes = np.array([first, np.maximum(first, total)])
    if given["futility"] is not None:
        what = "The pooled design's one futility boundary"
        stop = validate.whole_number(given["futility"], what, -1, first.sum() - 1)
        changed = TwoStage.of(plan.question, sizes, stop, (), plan.planned_loss)
    elif np.array_equal(sizes, plan.sizes):
        return plan
    else:
        changed = plan.recompute(*sizes)
    return revised_pooled(plan, changed, plan.source)


def _changed(
    old: Array | None, new: Any, what: str, names: tuple[str, ...], trial: Trial | None
) -> Array:
    """A value for each of the plan's baskets."""
    values = np.zeros(len(names), dtype=int) if old is None else old.copy()
    if isinstance(new, Mapping):
        chosen = [str(name) for name in new]
        if old is None and len(chosen) < len(names):
            raise InputError(f"{what} names only some baskets; give a value for each.")
        values[places(chosen, names, in_turn=False)] = validate.counts(
            list(new.values()), what, chosen, -1
        )
    elif new is not None:
        found = names if trial is None else trial.names
        order = np.array(places(found, names, added=True))
        counts = validate.counts(new, what, found, -1, for_all=True)
        values[order[order != ADDED]] = counts[order != ADDED]
    return values
