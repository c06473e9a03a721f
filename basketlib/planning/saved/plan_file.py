"""A plan as a table with a row for each analysis of each basket, which people can edit."""

import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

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


def write_plan(plan: Any, path: str | Path) -> None:
    """Save a plan as a CSV file that `read_plan` reads. An existing file is never replaced.

    `plan` is a `Design`, or what a search returned.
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
    return as_csv(_analyses(plan))


def _analyses(plan: Any) -> list[Analysis]:
    if isinstance(plan, TwoStage):
        alpha = plan.question.alpha
        return _pooled_analyses(plan, plan.sizes, plan.futility, alpha, plan.critical + 1)
    design = as_design(plan)
    if design.pooled:
        sizes = np.array([design.pooled.first, design.patients])
        return _pooled_analyses(design, sizes, design.pooled.futility, None, None)
    if design.rules:
        raise InputError("A look with `keep` or `claim` cannot be written as a table of counts.")
    rows = []
    for k, (patients, boundaries, binding) in enumerate(design.baskets):
        level = efficacy = None
        if isinstance(plan, ByBasket):
            efficacy = int(plan.critical[k]) + 1
            # A level that only restates the boundary would not survive a spreadsheet's rounding.
            level = None if plan.level[k] == plan.size[k] else float(plan.level[k])
        basket = design.names[k], float(design.null_rate[k]), level, binding
        seen = iter(design.source.interim[k] if design.source.interim else ())
        rows += [Analysis(*basket, *stage, next(seen, None)) for stage in boundaries.stages]
        rows.append(Analysis(*basket, patients, None, efficacy))
    return rows


def _pooled_analyses(
    plan: Any, sizes: Any, futility: int, level: float | None, efficacy: int | None
) -> list[Analysis]:
    rows = []
    for name, null_rate, stages in zip(plan.names, plan.null_rate, sizes.T.tolist(), strict=True):
        rows += [Analysis(name, float(null_rate), None, None, patients) for patients in stages]
    first, total = sizes.sum(axis=1).tolist()
    rows.append(Analysis(ALL, None, level, True, first, futility if futility >= 0 else None))
    rows.append(Analysis(ALL, None, level, True, total, None, efficacy))
    return rows


class PooledTable(NamedTuple):
    """What the file of a pooled design says."""

    names: tuple[str, ...]
    null_rate: list[float]
    sizes: Any  # a row for the look and one for the end
    futility: int
    level: float | None
    final: Analysis
    source: Source

    def check_efficacy(self, level: float | None) -> None:
        """The test decides, so a final boundary in the file must be the one that it implies."""
        if self.final.efficacy is None:
            return
        if level is None:
            raise InputError(f"{self.final.where}: a pooled plan needs its level; give it.")
        look = PooledLook(tuple(self.sizes[0].tolist()), self.futility)
        sampling = Sampling(Sampling.of(self.sizes[1]).courses, look)
        tails = upper_tails(sampling.total_pmf(np.array(self.null_rate)))
        fewest = max(int(within_level(tails, level).argmax()), self.futility + 1)
        if self.final.efficacy != fewest:
            raise InputError(
                f"{self.final.where}: efficacy is {self.final.efficacy}, but at its level this "
                f"pooled plan succeeds with {fewest} responders. Write that, or empty the cell."
            )

    def design(self) -> Design:
        if not self.sizes[0].all():
            raise InputError(
                "A basket of this pooled plan has no patient at the look. Give the folder of its "
                "design report, with the file in it."
            )
        look = Look(self.sizes[0])
        if self.futility >= 0:
            look = Look(self.sizes[0], keep=PooledFutility(self.futility))
        return Design(self.sizes[1], self.null_rate, self.names, look=look, source=self.source)


def read_table(path: Path) -> ByBasket | Design | PooledTable:
    """The plan in a file. Without levels and final boundaries it is a plain Design."""
    baskets: dict[str, list[Analysis]] = {}
    for row in read_analyses(path):
        baskets.setdefault(folded(row.basket), []).append(row)
    for rows in baskets.values():
        _check_rows(rows)
    together = baskets.pop(ALL, None)
    found = list(baskets.values())
    names = tuple(rows[0].basket for rows in found)
    null_rate = [_needed(rows, "null_rate", "as 0.15 or 15%") for rows in found]
    source = Source(
        interim=tuple(tuple(row.responders for row in rows[:-1]) for rows in found),
        responders=tuple(rows[-1].responders for rows in found),
    )
    if together is not None:
        return _pooled_table(found, together, names, null_rate, source)
    design = design_of(list(map(_basket_plan, found)), null_rate, names, source)
    if all(_one(rows, "level") is None and rows[-1].efficacy is None for rows in found):
        return design
    tests = zip(found, design.sampling.courses, null_rate, strict=True)
    levels, critical = zip(*(_final_test(*test) for test in tests), strict=True)
    return ByBasket.of(design, None, levels, at_least=critical)


def design_of(baskets: list[BasketPlan], null_rate: Any, names: Any, source: Source) -> Design:
    patients, boundaries, binding = map(list, zip(*baskets, strict=True))
    # Whether a basket with no futility boundary is binding means nothing, so it follows the rest.
    if not any(b.binding and b.boundaries.stops_for_futility for b in baskets):
        binding = [all(binding)]
    options: dict[str, Any] = {"binding": binding, "source": source}
    if all(len(b.looks) == 1 and not b.stops_for_efficacy for b in boundaries):
        futility = [b.stages[0].passing[0] - 1 for b in boundaries]
        look = Look([b.looks[0] for b in boundaries], futility)
        return Design(patients, null_rate, names, look=look, **options)
    return Design(patients, null_rate, names, boundaries=boundaries, **options)


def _check_rows(rows: list[Analysis]) -> None:
    for before, row in itertools.pairwise(rows):
        is_repeated = row.patients == before.patients and row is not rows[-1]
        if row.patients < before.patients or is_repeated:
            raise InputError(
                f"{row.where}: {row.basket} has {row.patients} patients after a row with "
                f"{before.patients}. Count the patients from the start, with the final row last."
            )
    for row in rows:
        # One more than the patients is a common way to write "never".
        if (row.efficacy or 0) > row.patients + 1 or (row.responders or 0) > row.patients:
            column = "responders" if (row.responders or 0) > row.patients else "efficacy"
            raise InputError(f"{row.where}: {column} is above the {row.patients} patients.")
    final = rows[-1]
    if final.futility is not None and final.futility + 1 != final.efficacy:
        raise InputError(
            f"{final.where} is the last of {final.basket}, so it is the final analysis, but it has "
            "a futility boundary. Add a row with the planned size, or empty that cell and give "
            "the fewest responders for success as efficacy."
        )


def _one(rows: list[Analysis], column: str) -> Any:
    """A value that belongs to the whole basket, from any of its rows that give it."""
    given = [row for row in rows if getattr(row, column) is not None]
    for row in given[1:]:
        if getattr(row, column) != getattr(given[0], column):
            raise InputError(
                f"{row.where}: {column} differs from that in an earlier row of {row.basket}. A "
                "basket has one, so make them the same."
            )
    return getattr(given[0], column) if given else None


def _needed(rows: list[Analysis], column: str, how: str) -> Any:
    if (value := _one(rows, column)) is None:
        raise InputError(f"{rows[0].where}: {rows[0].basket} has no {column}; give it {how}.")
    return value


def _basket_plan(rows: list[Analysis]) -> BasketPlan:
    try:
        stages = (Stage(row.patients, row.futility, row.efficacy) for row in rows[:-1])
        boundaries = Boundaries.of_stages(stages)
    except InputError as error:
        raise InputError(f"{rows[0].where}, {rows[0].basket}: {error}") from None
    if not boundaries.stops_for_futility:
        return BasketPlan(rows[-1].patients, boundaries)
    return BasketPlan(rows[-1].patients, boundaries, _needed(rows, "binding", "as yes or no"))


def _final_test(rows: list[Analysis], course: Course, null_rate: float) -> tuple[float, int]:
    """A basket's level, and the most responders with which it fails, or 0 if the level decides."""
    level, final = _one(rows, "level"), rows[-1]
    if final.efficacy is None:
        how = "one, or give the fewest responders for success as efficacy in its final row"
        return _needed(rows, "level", how), 0
    if final.efficacy > final.patients:
        raise InputError(f"{final.where}: efficacy is above the {final.patients} patients.")
    size = chance_of_success(course, null_rate, final.efficacy - 1)
    if level is None:
        return size, final.efficacy - 1
    fewest = least_critical(course, null_rate, level) + 1
    if final.efficacy < fewest:
        raise InputError(
            f"{final.where}: success with {final.efficacy} responders has a type I error of "
            f"{100 * size:.4g}% in {final.basket}, above its level of {100 * level:.4g}%. Empty "
            "efficacy to get the boundary that keeps the level, or empty the level to keep the "
            "boundary."
        )
    return level, final.efficacy - 1


def _pooled_table(
    baskets: list[list[Analysis]],
    together: list[Analysis],
    names: tuple[str, ...],
    null_rate: list[float],
    source: Source,
) -> PooledTable:
    if not baskets or any(len(rows) != 2 for rows in [*baskets, together]):
        raise InputError(
            f"{together[0].where}: a pooled plan has two rows for each basket and two for {ALL}, "
            "one for the look and one for the end."
        )
    cells = ((row, {row.level, row.futility, row.efficacy}) for rows in baskets for row in rows)
    own = [row for row, values in cells if values != {None}]
    if own or together[0].efficacy is not None or _one(together, "binding") is False:
        raise InputError(
            f"{(own or together)[0].where}: a pooled plan has one level and one binding futility "
            f"boundary, in the rows of {ALL}. Remove those rows for a design by basket."
        )
    sizes = np.array([[row.patients for row in rows] for rows in baskets]).T
    for row, total in zip(together, sizes.sum(axis=1), strict=True):
        if row.patients != total:
            raise InputError(
                f"{row.where} has {row.patients} patients, but the baskets have {total} at that "
                "analysis. Make them agree."
            )
        if row.responders is not None:
            raise InputError(f"{row.where}: enter the responders in each basket's own row.")
    futility = -1 if together[0].futility is None else together[0].futility
    if futility >= together[0].patients:
        raise InputError(f"{together[0].where}: the trial would always stop; lower futility.")
    level = _one(together, "level")
    return PooledTable(names, null_rate, sizes, futility, level, together[1], source)
