"""A plan as a table with a row for each analysis of each basket, which people can edit."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib._core.new_file import write_new
from basketlib.inference.stopping.boundaries import Boundaries, Stage
from basketlib.inference.stopping.plan import BasketPlan, OwnTest, Plan, Source, form_of
from basketlib.planning.look import NEVER
from basketlib.planning.per_basket.by_basket_plan import least_critical
from basketlib.reading.plan_table import Analysis, as_csv, read_analyses

ALL = "(all baskets)"  # the rows of a boundary on the responders of all baskets together


# From a plan to its rows.


def write_plan(plan: Any, path: str | Path) -> None:
    """Save a plan as a CSV file that `read_plan` reads, and that people can edit.

    The file has a row for each analysis of each basket, with the final one last.

    Parameters
    ----------
    plan : Design, ByBasket or TwoStage
        A design, or whatever a search or `read_plan` returned.
    path : str or Path
        The new file. An existing one is never replaced.

    Raises
    ------
    InputError
        If the file exists or cannot be written, or the plan's look has a `keep` or `claim` rule.

    References
    ----------
    This project's addition; see "plan.csv" in docs/interim.md for the columns.

    Examples
    --------
    >>> from pathlib import Path
    >>> import basketlib as bl
    >>> import tempfile
    >>> design = bl.Design([24], 0.1, ["Lung"], look=bl.Look(8, futility=0))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "plan.csv")
    ...     bl.write_plan(design, path)
    ...     print(path.read_text(encoding="utf-8-sig").strip())
    basket,null_rate,level,binding,patients,futility,efficacy,responders
    Lung,0.1,,yes,8,0,,
    Lung,0.1,,yes,24,,,

    The first row is the look, which stops the basket if none of 8 responds. The second is its end.
    """
    write_new(Path(path), as_file(plan))


def as_file(plan: Any) -> bytes:
    """Give the content of a plan's plan.csv."""
    form = form_of(plan)
    if form.rules and not form.pooled:
        raise InputError("A look with `keep` or `claim` cannot be written as a table of counts.")
    rows = [row for k in range(len(form.names)) for row in _basket_rows(form, k)]
    if form.pooled:
        level = form.source.level
        first, total = form.sizes.sum(axis=1).tolist()
        futility = None if form.pooled.futility == NEVER else form.pooled.futility
        efficacy = None if level is None else form.pooled_critical(level) + 1
        rows.append(Analysis(ALL, None, level, binding=True, patients=first, futility=futility))
        rows.append(Analysis(ALL, None, level, binding=True, patients=total, efficacy=efficacy))
    return as_csv(rows)


def _basket_rows(form: Plan, k: int) -> list[Analysis]:
    basket = form.baskets[k]
    stages = basket.boundaries.stages
    final = Analysis(form.names[k], form.null_rate[k], None, basket.binding, basket.patients)
    if form.pooled:  # its look has a row even with no patient, and the stop is not the basket's
        stages = (Stage(form.pooled.first[k], None, None),)
        final = final._replace(binding=None)
    if form.own_tests:
        test = form.own_tests[k]
        # A level that only restates the boundary would not survive a spreadsheet's rounding.
        level = test.level if test.level_is_given else None
        final = final._replace(level=level, efficacy=test.critical + 1)

    rows = [final._replace(**stage._asdict()) for stage in stages]
    if form.source.interim:  # the counts that the plan's own file had
        for look, count in enumerate(form.source.interim[k][: len(rows)]):
            rows[look] = rows[look]._replace(responders=count)
        final = final._replace(responders=form.source.responders[k])
    return [*rows, final]


# From rows to a plan.


def read_plan_file(path: Path, pooled_level: float | None = None) -> Plan:
    """Read the plan in a file. A pooled plan that gives no level of its own has `pooled_level`."""
    rows_by_name: dict[str, list[Analysis]] = {}
    for row in read_analyses(path):
        rows_by_name.setdefault(identity(row.basket), []).append(row)
    for rows in rows_by_name.values():
        _check_rows(rows)
    together = rows_by_name.pop(ALL, None)
    baskets = list(rows_by_name.values())

    names = tuple(rows[0].basket for rows in baskets)
    null_rate = np.array([_required_value(rows, "null_rate", "as 0.15 or 15%") for rows in baskets])
    interim = [tuple(row.responders for row in rows[:-1]) for rows in baskets]
    source = Source(tuple(interim), responders=tuple(rows[-1].responders for rows in baskets))

    if together is not None:
        sizes, futility = _pooled_look(baskets, together)
        source = source._replace(level=_basket_value(together, "level") or pooled_level)
        form = Plan.of_two_stages(names, null_rate, sizes, futility, source)
        _check_pooled_efficacy(form, together[-1])
        return form

    form = Plan(names, null_rate, tuple(map(_basket_plan, baskets)), source)
    if not any(map(_has_own_test, baskets)):
        return form
    return replace(form, own_tests=tuple(map(_own_test, baskets, form.baskets, null_rate)))


def _check_rows(rows: list[Analysis]) -> None:
    """Refuse one basket's rows if they are out of order, or hold counts that cannot occur."""
    final = rows[-1]
    for before, row in itertools.pairwise(rows):
        repeats_a_look = row.patients == before.patients and row is not final
        if row.patients < before.patients or repeats_a_look:
            raise InputError(
                f"{row.where}: {row.basket} has {row.patients} patients after a row with "
                f"{before.patients}. Count the patients from the start, with the final row last."
            )
    for row in rows:
        if row.responders is not None and row.responders > row.patients:
            raise _above_patients(row, "responders")
        # One more than the patients is a common way to write "never".
        if row.efficacy is not None and row.efficacy > row.patients + 1:
            raise _above_patients(row, "efficacy")
    if final.futility is not None and final.futility + 1 != final.efficacy:
        raise InputError(
            f"{final.where} is the last of {final.basket}, so it is the final analysis, but it has "
            "a futility boundary. Spell the name alike in all its rows, add a row with the planned "
            "size, or empty that cell and give the fewest responders for success as efficacy."
        )


def _above_patients(row: Analysis, column: str) -> InputError:
    return InputError(f"{row.where}: {column} is above the {row.patients} patients.")


def _basket_value(rows: list[Analysis], column: str) -> Any:
    """Take a value of the whole basket from any of its rows, or None if none has it."""
    found = None
    for row in rows:
        value = getattr(row, column)
        if found is None:
            found = value
        elif value is not None and value != found:
            raise InputError(
                f"{row.where}: {column} differs from that in an earlier row of {row.basket}. A "
                "basket has one, so make them the same."
            )
    return found


def _required_value(rows: list[Analysis], column: str, how: str) -> Any:
    value = _basket_value(rows, column)
    if value is None:
        raise InputError(f"{rows[0].where}: {rows[0].basket} has no {column}; give it {how}.")
    return value


def _basket_plan(rows: list[Analysis]) -> BasketPlan:
    *looks, final = rows
    stages = [Stage(row.patients, row.futility, row.efficacy) for row in looks]
    try:
        boundaries = Boundaries.of_stages(stages)
    except InputError as error:
        raise InputError(f"{rows[0].where}, {rows[0].basket}: {error}") from None
    if not boundaries.stops_for_futility:
        return BasketPlan(final.patients, boundaries)
    binding = _required_value(rows, "binding", "as yes or no")
    return BasketPlan(final.patients, boundaries, binding)


def _has_own_test(rows: list[Analysis]) -> bool:
    return _basket_value(rows, "level") is not None or rows[-1].efficacy is not None


def _own_test(rows: list[Analysis], basket: BasketPlan, null_rate: float) -> OwnTest:
    """Take a basket's test from its level, from its final boundary, or from both."""
    final = rows[-1]
    if final.efficacy is None:
        how = "one, or give the fewest responders for success as efficacy in its final row"
        return OwnTest(_required_value(rows, "level", how))
    level = _basket_value(rows, "level")
    if final.efficacy > final.patients:
        raise _above_patients(final, "efficacy")
    critical = final.efficacy - 1
    course = basket.course(obeyed=basket.binding)
    size = course.tails(null_rate)[critical + 1]
    if level is None:
        return OwnTest(size, critical, level_is_given=False)
    if critical < least_critical(course, null_rate, level):
        raise InputError(
            f"{final.where}: success with {final.efficacy} or more has a type I error of "
            f"{100 * size:.4g}% in {final.basket}, above its level of {100 * level:.4g}%. Empty "
            "efficacy to get the boundary that keeps the level, or empty the level to keep the "
            "boundary."
        )
    return OwnTest(level, critical)


def _pooled_look(baskets: list[list[Analysis]], together: list[Analysis]) -> tuple[Array, int]:
    """Read the sizes from each basket's rows, and the boundary from those of all `together`."""
    _check_pooled_rows(baskets, together)
    sizes = np.array([[row.patients for row in rows] for rows in baskets]).T
    for row, total in zip(together, sizes.sum(axis=1), strict=True):
        if row.patients != total:
            raise InputError(
                f"{row.where} has {row.patients} patients, but the baskets have {total} at that "
                "analysis. Make them agree."
            )
        if row.responders is not None:
            raise InputError(f"{row.where}: enter the responders in each basket's own row.")

    look = together[0]
    futility = NEVER if look.futility is None else look.futility
    if futility >= look.patients:
        raise InputError(f"{look.where}: the trial would always stop; lower futility.")
    return sizes, futility


def _check_pooled_efficacy(form: Plan, final: Analysis) -> None:
    """Refuse a final boundary other than the level implies, since the test decides."""
    if final.efficacy is None:
        return
    if form.source.level is None:
        raise InputError(f"{final.where}: a pooled plan needs its level; give it.")
    fewest = form.pooled_critical(form.source.level) + 1
    if final.efficacy != fewest:
        raise InputError(
            f"{final.where}: efficacy is {final.efficacy}, but at its level this pooled plan "
            f"succeeds with {fewest} or more. Write that, or empty the cell."
        )


def _check_pooled_rows(baskets: list[list[Analysis]], together: list[Analysis]) -> None:
    """Refuse anything but two stages, with one binding stop for futility on all baskets."""
    look = together[0]
    if not baskets or any(len(rows) != 2 for rows in [*baskets, together]):
        raise InputError(
            f"{look.where}: a pooled plan has two rows for each basket and two for {ALL}, "
            "one for the look and one for the end."
        )
    one_boundary = (
        f"a pooled plan has one level and one binding futility boundary, in the rows of {ALL}. "
        "Remove those rows for a design by basket."
    )
    for row in itertools.chain.from_iterable(baskets):
        if row.level is not None or row.futility is not None or row.efficacy is not None:
            raise InputError(f"{row.where}: {one_boundary}")
    if look.efficacy is not None or _basket_value(together, "binding") is False:
        raise InputError(f"{look.where}: {one_boundary}")
