"""The plan that a finished trial followed: from a design report, from plan.csv, or as typed."""

import dataclasses
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.inference.stopping.boundaries import Boundaries
from basketlib.inference.stopping.plan import Source
from basketlib.inference.trial import Trial
from basketlib.planning.design import Design
from basketlib.planning.look import Look
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.question import Question
from basketlib.planning.saved.completion import Stored, completed, revised
from basketlib.planning.saved.plan_file import as_file, read_plan_file
from basketlib.planning.saved.revision import CHANGED, differences
from basketlib.planning.saved.typed import Typed, typed_design, with_typed_changes

FORMAT_VERSION = 1  # of results.json
RESULTS = "results.json"
PLAN = "plan.csv"
ANY_PLAN_FILE = "[pP][lL][aA][nN].*"  # in any letter case and any format


def read_plan(
    folder: str | Path | None,
    trial: Trial | None = None,
    *,
    planned: Any = None,
    look: Any = None,
    futility: Any = None,
    binding: bool | None = None,
) -> Stored | None:
    """Get the plan for `trial.with_plan`: from a design folder, from a plan.csv, or as typed.

    An edited plan.csv in a design folder is the plan that counts. `planned`, `look` and `futility`
    change a plan of one look, or give the whole plan if there is no folder. Each is one number for
    all baskets, a list in the trial's order, or a dict by name. To change a plan, a dict may name
    only some baskets. A trial under a changed plan lists the changes in its `departures`.

    Parameters
    ----------
    folder : str, Path or None
        The folder that `basketlib design` wrote, its results.json, or a plan's file.
    trial : Trial, optional
        The trial, whose order of baskets a list follows; without it, a list follows the plan's. A
        plan with no folder needs it, and takes its names and null rates.
    planned : int, sequence of int or dict, optional
        Each basket's planned size. With no folder and no look, the plan has one stage.
    look : int, sequence of int or dict, optional
        Each basket's patients at the look.
    futility : int, sequence of int or dict, optional
        The most responders with which a basket stops at the look. For a stored plan by basket, -1
        makes the boundary non-binding. A pooled design takes one number, for all baskets together.
    binding : bool, optional
        False makes every futility boundary non-binding, and True makes it binding. By default a
        stored plan stays as it is, and a typed one is binding.

    Returns
    -------
    ByBasket, TwoStage, Design or None
        A `ByBasket` if the baskets have tests of their own, a `TwoStage` from the report on a
        pooled design, and otherwise a `Design`. Any of them is accepted as a `design` too. It is
        None if there is no folder and nothing is typed.

    Raises
    ------
    InputError
        If there is no plan at that path, the plan contradicts itself, or a typed plan lacks a part.

    References
    ----------
    This project's addition; see "plan.csv" and "Say what happened" in docs/interim.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.Trial([6, 0], [19, 7], 0.1, ["Lung", "Colon"])
    >>> plan = bl.read_plan(None, trial, planned=19, look=7, futility=0)
    >>> trial.with_plan(plan).stopped.tolist()
    [False, True]

    Under this plan, Colon's seven patients with no responder are a stop for futility.
    """
    validate.choice(binding, "binding", (None, True, False))
    if binding is not None:
        binding = bool(binding)  # NumPy's False, as a DataFrame holds it, is not Python's
    typed = Typed(planned, look, futility, binding)
    if not folder:
        return None if typed.is_empty else typed_design(typed, trial)
    plan, _ = stored_design(folder)
    if typed.is_empty:
        return plan
    return with_typed_changes(plan, typed, trial)


def stored_design(folder: str | Path) -> tuple[Stored, dict[str, Any]]:
    """Read the plan in a design report's folder or in a file, and the settings that made it.

    Where the folder's plan.csv was edited, the edited plan is the one that counts.
    """
    results, table = _find_files(Path(folder))
    plan: Stored
    settings: dict[str, Any] = {}
    if results is None:
        assert table is not None
        plan = completed(read_plan_file(table))
    else:
        plan, settings = _read_report(results)
        if table is not None and table.read_bytes() != as_file(plan):
            plan = _edited(plan, table)
    if level := plan.form.source.level:  # the one setting that a plan's file can hold
        settings["alpha"] = level
    return plan, settings


def _edited(reported: Stored, table: Path) -> Stored:
    edited = read_plan_file(table, reported.form.source.level)
    if edited.has_one_test != reported.form.has_one_test:
        raise InputError(
            f"{table} and the design report beside it are plans of different kinds, one "
            "pooled and one by basket. Copy the file to another folder, and give it from there."
        )
    return revised(reported, edited)


class _Files(NamedTuple):
    """Where a plan is stored. At least one of the two is given."""

    results: Path | None  # of a design report
    table: Path | None  # plan.csv, or a file like it


def _find_files(path: Path) -> _Files:
    """Find the files that a path stands for. A report and its plan.csv each bring the other."""
    if not path.exists():
        raise InputError(
            f"There is no {path}; give a plan.csv, or the folder that `basketlib design` wrote."
        )
    if path.is_file() and path.suffix.lower() != ".json":
        results = path.with_name(RESULTS)
        if path.stem.lower() == "plan" and _is_design_report(results):
            return _Files(results, table=path)
        return _Files(results=None, table=path)
    if path.is_file() and path.name != RESULTS:
        return _Files(results=path, table=None)

    folder = path if path.is_dir() else path.parent
    results = path / RESULTS if path.is_dir() else path
    tables = sorted(file for file in folder.glob(ANY_PLAN_FILE) if file.is_file())
    if len(tables) > 1:
        raise InputError(
            f"{folder} holds {' and '.join(table.name for table in tables)}. Give the file that is "
            "the plan, and not the folder."
        )
    if not tables:
        return _Files(results, table=None)
    if not results.exists():
        return _Files(results=None, table=tables[0])
    return _Files(results, table=tables[0])


# The results.json of a design report.


def _is_design_report(results: Path) -> bool:
    try:
        _read_report(results)
    except InputError:  # an analysis, or a notebook of the user's own
        return False
    return True


def _read_report(path: Path) -> tuple[ByBasket | TwoStage, dict[str, Any]]:
    """Read the plan and the settings. Its errors and power are computed anew."""
    try:
        saved = json.loads(path.read_bytes())
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later basketlib; upgrade to read it.")
        results = saved["results"]
        # What the notebook recorded comes first, since its cells may have been edited.
        settings = saved.get("settings", {}) | results.get("question", {})
        if results.get("by_basket"):
            return _reported_by_basket(results["by_basket"]), settings
        return _reported_pooled(results, settings), settings
    except InputError:  # it is a ValueError, but has a better message than the one below
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path} is not the results.json of a design report; give the folder that "
            "`basketlib design` wrote."
        ) from None


def _reported_by_basket(saved: dict[str, Any]) -> ByBasket:
    arguments = dict(saved["design"])
    if "look" in arguments:
        look = arguments["look"]
        arguments["look"] = Look(look["patients"], look["futility"])
    if "boundaries" in arguments:
        arguments["boundaries"] = [Boundaries(**basket) for basket in arguments["boundaries"]]
    design = Design(**arguments)
    return ByBasket.of(design, saved["true_rate"], saved["level"], at_least=saved["critical"])


def _reported_pooled(results: dict[str, Any], settings: dict[str, Any]) -> TwoStage:
    """Make the report's pooled design, at the sizes that were enrolled if it has those."""
    baskets = results["two_stage"]["total"]
    question = Question.of(
        null_rate=baskets["null_rate"],
        true_rate=settings["true_rate"],
        shares=settings["shares"],
        names=baskets["names"],
        alpha=settings["alpha"],
        power=settings["power"],
    )
    planned = _saved_two_stage(results["two_stage"], question, planned_loss=None)
    if "enrolled" not in results:
        return planned
    enrolled = _saved_two_stage(results["enrolled"], question, planned.planned_loss)
    # The protocol provides for other sizes, so they do not put the level in doubt.
    notes = [note for note in differences(planned.form, enrolled.form) if note != CHANGED]
    return dataclasses.replace(enrolled, source=Source(notes=tuple(notes)))


def _saved_two_stage(
    saved: dict[str, Any], question: Question, planned_loss: float | None
) -> TwoStage:
    sizes = []
    for stage in saved["first_stage"], saved["total"]:
        patients = dict(zip(stage["names"], stage["patients"], strict=True))
        # A stage does not list a basket with no patients.
        sizes.append([patients.get(name, 0) for name in question.names])
    return TwoStage.of(question, np.array(sizes), saved["futility"], planned_loss=planned_loss)
