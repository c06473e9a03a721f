"""A plan as a table with a row for each analysis of each basket, which people can edit."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.inference.stopping.boundaries import Boundaries, Stage
from basketlib.inference.stopping.reported import folded
from basketlib.inference.stopping.sampling import Course, PooledLook, Sampling
from basketlib.method.weighted_sum import upper_tails, within_level
from basketlib.planning.design import Design, as_design
from basketlib.planning.look import Look, PooledFutility
from basketlib.planning.matching import BasketPlan, Source
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket, least_critical
from basketlib.planning.per_basket.chances import chance_of_success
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
    content = as_file(plan)
    try:
        with open(path, "xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(f"{path} exists already; move it, or give another name.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def as_file(plan: Any) -> bytes:
    """Give the content of a plan's plan.csv."""
    return as_csv(_rows(plan))


def _rows(plan: Any) -> list[Analysis]:
    if isinstance(plan, TwoStage):
        level = plan.question.alpha
        return _pooled_rows(plan, plan.sizes, plan.futility, level, efficacy=plan.critical + 1)
    design = as_design(plan)
    if design.pooled is not None:
        sizes = np.array([design.pooled.first, design.patients])
        return _pooled_rows(design, sizes, design.pooled.futility, design.source.level, None)
    if design.rules:
        raise InputError("A look with `keep` or `claim` cannot be written as a table of counts.")
    rows = []
    for k in range(len(design)):
        rows += _basket_rows(plan, design, k)
    return rows


def _basket_rows(plan: Any, design: Design, k: int) -> list[Analysis]:
    basket = design.baskets[k]
    level = None
    efficacy = None
    if isinstance(plan, ByBasket):
        efficacy = int(plan.critical[k]) + 1
        # A level that only restates the boundary would not survive a spreadsheet's rounding.
        if plan.level[k] != plan.size[k]:
            level = float(plan.level[k])
    final = Analysis(
        basket=design.names[k],
        null_rate=float(design.null_rate[k]),
        level=level,
        binding=basket.binding,
        patients=basket.patients,
        efficacy=efficacy,
    )
    rows = [
        final._replace(patients=stage.patients, futility=stage.futility, efficacy=stage.efficacy)
        for stage in basket.boundaries.stages
    ]
    return _with_responders([*rows, final], design.source, k)


def _with_responders(rows: list[Analysis], source: Source, k: int) -> list[Analysis]:
    """Enter the counts that the plan's own file had for basket `k`."""
    if not source.interim:
        return rows
    *looks, final = rows
    counts = itertools.chain(source.interim[k], itertools.repeat(None))
    looks = [row._replace(responders=count) for row, count in zip(looks, counts, strict=False)]
    return [*looks, final._replace(responders=source.responders[k])]


def _pooled_rows(
    plan: TwoStage | Design, sizes: Array, futility: int, level: float | None, efficacy: int | None
) -> list[Analysis]:
    """Give two rows of sizes for each basket, and two with the boundaries of all together."""
    rows = []
    for k, stages in enumerate(sizes.T.tolist()):
        null_rate = float(plan.null_rate[k])
        own = [Analysis(plan.names[k], null_rate, None, None, patients) for patients in stages]
        rows += _with_responders(own, plan.source, k)
    first, total = sizes.sum(axis=1).tolist()
    boundary = futility if futility >= 0 else None
    look = Analysis(ALL, None, level, binding=True, patients=first, futility=boundary)
    final = Analysis(ALL, None, level, binding=True, patients=total, efficacy=efficacy)
    return [*rows, look, final]


# From rows to a plan.


class PooledTable(NamedTuple):
    """What the file of a pooled design says. A `TwoStage` also needs the report's true rates."""

    names: tuple[str, ...]
    null_rate: list[float]
    sizes: Array  # a row for the look and one for the end
    futility: int  # -1 is never
    level: float | None
    final: Analysis  # the last row of all baskets together
    source: Source

    def check_efficacy(self, level: float | None) -> None:
        """Refuse a final boundary other than the level implies, since the test decides."""
        if self.final.efficacy is None:
            return
        if level is None:
            raise InputError(f"{self.final.where}: a pooled plan needs its level; give it.")
        first, total = self.sizes
        look = PooledLook(tuple(first.tolist()), self.futility)
        sampling = Sampling(tuple(map(Course, total.tolist())), look)
        tails = upper_tails(sampling.total_pmf(np.array(self.null_rate)))
        least_significant = int(within_level(tails, level).argmax())
        fewest = max(least_significant, self.futility + 1)
        if self.final.efficacy != fewest:
            raise InputError(
                f"{self.final.where}: efficacy is {self.final.efficacy}, but at its level this "
                f"pooled plan succeeds with {fewest} or more. Write that, or empty the cell."
            )

    def design(self) -> Design:
        """Give the plan as a Design, whose look keeps all baskets or none."""
        first, total = self.sizes
        if not first.all():
            raise InputError(
                "A basket of this pooled plan has no patient at the look. Give the folder of its "
                "design report, with the file in it."
            )
        keep = PooledFutility(self.futility) if self.futility >= 0 else None
        look = Look(first, keep=keep)
        source = self.source._replace(level=self.level)
        return Design(total, self.null_rate, self.names, look=look, source=source)


def read_plan_file(path: Path) -> ByBasket | Design | PooledTable:
    """Read the plan in a file. Without levels and final boundaries it is a plain Design."""
    rows_by_name: dict[str, list[Analysis]] = {}
    for row in read_analyses(path):
        rows_by_name.setdefault(folded(row.basket), []).append(row)
    for rows in rows_by_name.values():
        _check_rows(rows)
    together = rows_by_name.pop(ALL, None)
    baskets = list(rows_by_name.values())

    names = tuple(rows[0].basket for rows in baskets)
    null_rate = [_required_value(rows, "null_rate", "as 0.15 or 15%") for rows in baskets]
    interim = [tuple(row.responders for row in rows[:-1]) for rows in baskets]
    final_responders = [rows[-1].responders for rows in baskets]
    source = Source(interim=tuple(interim), responders=tuple(final_responders))
    if together is not None:
        return _pooled_table(baskets, together, names, null_rate, source)

    design = design_of([_basket_plan(rows) for rows in baskets], null_rate, names, source)
    if not any(_has_own_test(rows) for rows in baskets):
        return design
    tests = list(map(_final_test, baskets, design.sampling.courses, null_rate))
    levels = [test.level for test in tests]
    return ByBasket.of(design, None, levels, at_least=[test.critical_at_least for test in tests])


def design_of(baskets: Sequence[BasketPlan], null_rate: Any, names: Any, source: Source) -> Design:
    """Join the baskets' plans, as a `Look` if each has one look and no efficacy boundary."""
    patients = [basket.patients for basket in baskets]
    boundaries = [basket.boundaries for basket in baskets]
    binding = [basket.binding for basket in baskets]
    # Whether a basket with no futility boundary is binding means nothing, so it follows the rest.
    if not any(basket.has_binding_stop for basket in baskets):
        binding = [all(binding)]
    if any(len(own.looks) != 1 or own.stops_for_efficacy for own in boundaries):
        return Design(
            patients, null_rate, names, boundaries=boundaries, binding=binding, source=source
        )
    stages = [own.stages[0] for own in boundaries]
    futility = [-1 if stage.futility is None else stage.futility for stage in stages]
    look = Look([stage.patients for stage in stages], futility)
    return Design(patients, null_rate, names, look=look, binding=binding, source=source)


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
            "a futility boundary. Add a row with the planned size, or empty that cell and give "
            "the fewest responders for success as efficacy."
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


class _FinalTest(NamedTuple):
    level: float
    critical_at_least: int  # the final boundary in the file, or 0 if the level alone decides


def _final_test(rows: list[Analysis], course: Course, null_rate: float) -> _FinalTest:
    """Take a basket's test from its level, from its final boundary, or from both."""
    final = rows[-1]
    if final.efficacy is None:
        how = "one, or give the fewest responders for success as efficacy in its final row"
        return _FinalTest(_required_value(rows, "level", how), critical_at_least=0)
    level = _basket_value(rows, "level")
    if final.efficacy > final.patients:
        raise _above_patients(final, "efficacy")
    critical = final.efficacy - 1
    size = chance_of_success(course, null_rate, critical)
    if level is None:
        return _FinalTest(size, critical)
    if critical < least_critical(course, null_rate, level):
        raise InputError(
            f"{final.where}: success with {final.efficacy} or more has a type I error of "
            f"{100 * size:.4g}% in {final.basket}, above its level of {100 * level:.4g}%. Empty "
            "efficacy to get the boundary that keeps the level, or empty the level to keep the "
            "boundary."
        )
    return _FinalTest(level, critical)


def _pooled_table(
    baskets: list[list[Analysis]],
    together: list[Analysis],
    names: tuple[str, ...],
    null_rate: list[float],
    source: Source,
) -> PooledTable:
    """Read a pooled plan from each basket's rows, and those of all baskets `together`."""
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
    look, final = together
    futility = -1 if look.futility is None else look.futility
    if futility >= look.patients:
        raise InputError(f"{look.where}: the trial would always stop; lower futility.")
    level = _basket_value(together, "level")
    return PooledTable(names, null_rate, sizes, futility, level, final, source)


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
