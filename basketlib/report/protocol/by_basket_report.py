"""The report on a design with a test for each basket.

The sentences are in wording/design_by_basket.jinja.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.table import Table, basket_frame
from basketlib._core.version import __version__
from basketlib.inference.stopping.sampling import any_of
from basketlib.planning.overall.frontier import weight_of
from basketlib.planning.overall.one_stage import power
from basketlib.planning.overall.sizing import SampleSize
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.overall.two_stage_search import HEADINGS
from basketlib.planning.per_basket.bop2 import BOP2
from basketlib.planning.per_basket.by_basket_plan import USUAL_POWER, ByBasket
from basketlib.report.analysis.plan_facts import rule_groups
from basketlib.report.outputs import Outputs
from basketlib.report.prose import Wording
from basketlib.report.protocol.boundary_columns import in_words
from basketlib.report.protocol.pooled_report import DESIGN_FORMATS

WORDING = Wording("design_by_basket")

# In a "sequential" plan every basket has a look, and some have more. In a "mixed" one, only some
# baskets have a look.
StageCount = Literal["one", "two", "sequential", "mixed"]

MOST_GROUPS = 20  # of baskets, whose rules the protocol spells out

ADMISSIBLE_COLUMNS = [
    "first_stage",
    "futility",
    "patients",
    "critical",
    "expected_size",
    "weight_low",
    "weight_high",
]


class PlanFacts(NamedTuple):
    """What the sentences need to know of a plan, beyond its attributes."""

    stages: StageCount
    is_bop2: bool
    simon_weight: float | None  # of the total size, if every basket has one of Simon's designs
    levels: str  # one for all baskets, or each with its basket
    has_one_level: bool  # to the digits that are shown
    binding: list[str]  # the baskets whose futility boundaries are binding
    not_binding: list[str]


def _facts(plan: ByBasket) -> PlanFacts:
    stages = _stages(plan)
    simon_weight = None
    if plan.criterion not in ("", BOP2) and stages == "two":
        simon_weight = weight_of(plan.criterion)

    binding = []
    not_binding = []
    for name, basket in zip(plan.names, plan.design.baskets, strict=True):
        if basket.has_binding_stop:
            binding.append(name)
        elif not basket.binding:
            not_binding.append(name)

    return PlanFacts(
        stages=stages,
        is_bop2=plan.criterion == BOP2,
        simon_weight=simon_weight,
        levels=words.by_basket(plan.level, plan.names, words.level),
        has_one_level=len({words.level(level) for level in plan.level}) == 1,
        binding=binding,
        not_binding=not_binding,
    )


def _stages(plan: ByBasket) -> StageCount:
    """Class a plan by its baskets' numbers of looks. A look that stops nothing does not count."""
    looks = {len(boundaries.that_may_stop().looks) for boundaries in plan.design.boundaries}
    if looks == {0}:
        return "one"
    if looks == {1}:
        return "two"
    if 0 in looks:
        return "mixed"
    return "sequential"


def summary_paragraphs(plan: ByBasket) -> list[str]:
    """Sum up a plan in two paragraphs: its size and power, and its errors."""
    facts = _facts(plan)
    return [WORDING.overview(plan, facts, USUAL_POWER), WORDING.errors(plan, facts)]


def summary_warnings(
    plan: ByBasket,
    alpha: float,
    target_power: float,
    exceeds_level: bool,
    without_effect: Sequence[str],
    underpowered: Sequence[str],
) -> list[str]:
    """Word what the notebook found wanting in a plan, and add the plan's own notes."""
    warnings = []
    if exceeds_level:
        warnings.append(WORDING.level_exceeded(alpha))
    if without_effect:
        warnings.append(WORDING.no_effect(without_effect))
    if underpowered:
        warnings.append(WORDING.underpowered(underpowered, target_power))
    return [*warnings, *plan.notes]


def by_basket_protocol(plan: ByBasket) -> str:
    """Write the paragraph for the protocol."""
    groups = rule_groups(plan.names, plan.design.baskets, plan.critical)
    if len(groups) > MOST_GROUPS:
        groups = []
    return WORDING.protocol(plan, _facts(plan), groups, _bop2_constants(plan), __version__)


def _bop2_constants(plan: ByBasket) -> dict[tuple[float, float], list[str]]:
    """List the baskets that have each pair of λ and γ. Other designs than BOP2 have none."""
    if not plan.tuning:
        return {}
    baskets: dict[tuple[float, float], list[str]] = {}
    for name, constants in zip(plan.names, plan.tuning, strict=True):
        baskets.setdefault(constants, []).append(name)
    return baskets


def instructions(plan: ByBasket) -> str:
    """Tell the sites how to use the boundaries."""
    return WORDING.for_the_sites(plan, _facts(plan))


def show_boundaries(out: Outputs, plan: ByBasket) -> None:
    """Show each basket's boundaries."""
    out.show(in_words(plan.table()))


def show_instructions(out: Outputs, plan: ByBasket, alpha: float) -> None:
    """Show the instructions for the sites, and save the plan."""
    out.save("boundaries", in_words(plan.table()))
    out.say(instructions(plan))
    out.record(by_basket=plan, question={"alpha": alpha, "measure": "RD"})
    if plan.tuning:
        baskets = pd.Index(plan.names, name="basket")
        out.record(bop2=pd.DataFrame(plan.tuning, baskets, ["lambda", "gamma"]))


def show_basket_designs(out: Outputs, plan: ByBasket) -> None:
    """Show `basket_designs_table`."""
    table = basket_designs_table(plan)
    out.table("baskets", table, table.attrs["caption"])


def basket_designs_table(plan: ByBasket) -> Table:
    """Tabulate how each basket's design behaves at its null rate and at its true rate."""
    columns = {
        "null_rate": plan.null_rate,
        "Type I error": plan.size,
        "Early stop if null": plan.early_stop,
        "Expected size if null": plan.expected_size,
        "true_rate": plan.true_rate,
        "Power": plan.power,
    }
    frame = basket_frame(plan.names, columns)
    return Table.of(frame, WORDING.baskets_caption(plan), DESIGN_FORMATS)


def save_grouped_table(out: Outputs, name: str, table: pd.DataFrame) -> None:
    """Save a table with two rows of headings. In results.json, each pair becomes one key."""
    out.save(name, table)
    keys = [f"{group}: {heading}" for group, heading in table.columns]
    out.record(**{name: table.set_axis(keys, axis=1)})


def show_other_designs(
    out: Outputs,
    plan: ByBasket,
    target_power: float,
    separate: Sequence[SampleSize],
    pooled: SampleSize,
    staged: TwoStage,
) -> None:
    """Show the plan beside other designs that were sized for the same power."""
    table = other_designs_table(plan, separate, pooled, staged)
    out.table("designs", table, WORDING.comparison_caption(target_power), DESIGN_FORMATS)
    out.record(designs=table)


def other_designs_table(
    plan: ByBasket, separate: Sequence[SampleSize], pooled: SampleSize, staged: TwoStage
) -> pd.DataFrame:
    """Tabulate the plan, one stage in each basket, and the pooled designs of one and two stages."""
    # In row k, only basket k is active.
    one_active = np.where(np.eye(len(plan.names), dtype=bool), plan.true_rate, plan.null_rate)
    separate_patients = sum(basket.design.patients.sum() for basket in separate)
    separate_errors = np.array([basket.size for basket in separate])
    separate_powers = np.array([basket.power for basket in separate])
    alpha = pooled.question.alpha
    rows = {
        "This design": _design_row(
            patients=plan.design.patients.sum(),
            expected_size=plan.expected_size.sum(),
            error=plan.family_wise_error,
            all_active=any_of(plan.power),
            one_active=plan.power,
        ),
        "One stage in each basket": _design_row(
            patients=separate_patients,
            expected_size=separate_patients,
            error=any_of(separate_errors),
            all_active=any_of(separate_powers),
            one_active=separate_powers,
        ),
        "Pooled, one stage": _design_row(
            patients=pooled.design.patients.sum(),
            expected_size=pooled.design.patients.sum(),
            error=pooled.size,
            all_active=pooled.power,
            one_active=[power(pooled.design, rates, alpha=alpha) for rates in one_active],
        ),
        "Pooled, two stages": _design_row(
            patients=staged.total.patients.sum(),
            expected_size=staged.expected_size,
            error=staged.size,
            all_active=staged.power,
            one_active=[staged.power_at(rates) for rates in one_active],
        ),
    }
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="Design"))


def _design_row(
    patients: int, expected_size: float, error: float, all_active: float, one_active: Any
) -> dict[str, Any]:
    return {
        "Patients at most": patients,
        "Expected size if null": expected_size,
        "Type I error": error,
        "Success, all active": all_active,
        "Success, one active": words.span(one_active),
    }


def show_admissible(out: Outputs, admissible: Mapping[str, pd.DataFrame]) -> None:
    """Show `admissible_table` with its warnings, if there are any designs."""
    if admissible:
        table = admissible_table(admissible)
        out.table("admissible", in_words(table), table.attrs["caption"])
        out.warn(table.attrs["warnings"])


def admissible_table(admissible: Mapping[str, pd.DataFrame]) -> Table:
    """Put each basket's result of `admissible_designs` in one table."""
    parts = {}
    warnings = []
    for name, designs in admissible.items():
        parts[name] = designs.set_index("kind")[ADMISSIBLE_COLUMNS]
        warnings += [f"{name}: {warning}" for warning in designs.attrs["warnings"]]
    frame = pd.concat(parts).rename_axis(["basket", "kind"])
    caption = WORDING.admissible_caption()
    return Table.of(frame, caption, {"expected_size": ".1f"}, warnings=warnings, headings=HEADINGS)
