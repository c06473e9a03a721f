"""The plan that a finished trial followed: from a design report's results.json, or as typed."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..inference import checks
from ..inference.checks import Array, InputError
from ..inference.trial import Trial
from .by_basket import ByBasket
from .conduct import places
from .design import Design
from .look import Look
from .question import Question
from .two_stage import TwoStage

FORMAT_VERSION = 1  # of results.json
DEPARTED = (
    "The sizes or futility boundaries were not those of the protocol, "
    "so the final boundaries were recomputed at its levels."
)


def stored_design(folder: str | Path) -> tuple[ByBasket | TwoStage, dict[str, Any]]:
    """The design of two stages that a report describes, and the settings that it was made with."""
    path = Path(folder) / "results.json" if Path(folder).is_dir() else Path(folder)
    try:
        saved = json.loads(path.read_bytes())
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later basketlib; upgrade to read it.")
        results = saved["results"]
        # What the notebook recorded comes first, since its cells may have been edited.
        settings = saved.get("settings", {}) | results.get("question", {})
        if plan := results.get("by_basket"):
            d, look = plan["design"], plan["design"]["look"]
            look = Look(look["patients"], look["futility"])
            design = Design(d["patients"], d["null_rate"], d["names"], look=look)
            return ByBasket.of(design, plan["true_rate"], plan["level"]), settings
        return _pooled(results, settings), settings
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path} is not the results.json of a design report; give the folder that "
            "`basketlib design` wrote."
        ) from None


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
    return built(results["enrolled"], planned.planned_loss) if "enrolled" in results else planned


def read_plan(
    folder: str | Path | None,
    trial: Trial,
    *,
    planned: Any = None,
    look: Any = None,
    futility: Any = None,
) -> ByBasket | TwoStage | Design | None:
    """The plan for `trial.with_plan`, from the folder that `basketlib design` wrote.

    `planned`, `look` and `futility` say where the trial departed from it, or give the whole plan if
    there is no folder. Each is one number for all baskets, a list in the trial's order, or a dict
    for some baskets by name. With none of the four there is no plan.
    """
    given = {"planned": planned, "look": look, "futility": futility}
    if not folder:
        if not (missing := [name for name, value in given.items() if value is None]):
            sizes, first, boundary = (
                _changed(None, v, k, trial.names, trial) for k, v in given.items()
            )
            return Design(sizes, trial.null_rate, trial.names, look=Look(first, boundary))
        if len(missing) < len(given):
            raise InputError(
                f"A plan needs planned, look and futility together, and {missing[0]} is missing; "
                "give it, or give the folder of a design report."
            )
        return None
    plan, _ = stored_design(folder)
    if isinstance(plan, ByBasket):
        old = plan.design.sampling
        sizes, first, boundary = (
            _changed(values, given[what], what, plan.names, trial)
            for what, values in zip(given, (old.patients, old.first, old.futility), strict=True)
        )
        look = Look(first, boundary)
        design = Design(np.maximum(sizes, first), plan.design.null_rate, plan.names, look=look)
        return (
            plan
            if design == plan.design
            else ByBasket.of(design, plan.true_rate, plan.level, notes=(DEPARTED,))
        )
    first = _changed(plan.sizes[0], look, "look", plan.names, trial)
    sizes = np.array(
        [first, np.maximum(first, _changed(plan.sizes[1], planned, "planned", plan.names, trial))]
    )
    if futility is None:
        return plan if np.array_equal(sizes, plan.sizes) else plan.recompute(*sizes)
    stop = checks.whole_number(
        futility, "The pooled design's one futility boundary", -1, first.sum() - 1
    )
    return TwoStage.of(plan.question, sizes, stop, (), plan.planned_loss)


def _changed(old: Array | None, new: Any, what: str, names: tuple[str, ...], trial: Trial) -> Array:
    """A value for each of the plan's baskets."""
    values = np.zeros(len(names), dtype=int) if old is None else old.copy()
    if isinstance(new, Mapping):
        chosen = [str(name) for name in new]
        if old is None and len(chosen) < len(names):
            raise InputError(f"{what} names only some baskets; give a value for each.")
        values[places(chosen, names, in_turn=False)] = checks.counts(
            list(new.values()), what, chosen, -1
        )
    elif new is not None:
        values[places(trial.names, names)] = checks.counts(new, what, trial.names, -1, for_all=True)
    return values
