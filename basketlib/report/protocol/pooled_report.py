"""The report on a design with one test of all baskets, in one stage or two.

The sentences are in wording/pooled_design.jinja.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from basketlib._core.table import basket_frame
from basketlib._core.version import __version__
from basketlib.planning.overall.sizing import SampleSize
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.question import Question
from basketlib.report.outputs import Outputs
from basketlib.report.prose import Wording
from basketlib.report.protocol.boundary_columns import in_words

WORDING = Wording("pooled_design")

# For a table of designs. The key None stands for every other column.
DESIGN_FORMATS = {None: ".1%", "Expected size if null": ".1f", "Type I error": ".2%"}
# Two designs answer the same question if they agree in these.
SETTINGS = ("null_rate", "true_rate", "shares", "alpha", "power")


def two_stage_table(plans: Mapping[Any, TwoStage], heading: str) -> pd.DataFrame:
    """Tabulate designs of two stages. A key is a design's name, or the weight that found it."""
    labels = [key if isinstance(key, str) else f"weight {key:g}" for key in plans]
    table = pd.concat([plan.table() for plan in plans.values()])
    return table.set_axis(pd.Index(labels, name=heading))


def show_one_stage(out: Outputs, single: SampleSize) -> None:
    """Show the size, the boundary and the errors of the trial of one stage."""
    table = single.table()
    table["Success if statistic >"] = f"{single.least_to_succeed:.12g} or more"
    table.attrs["headings"] = {"Success if statistic >": "Success if the statistic is"}
    out.show(table)


def show_pooled_designs(
    out: Outputs, single: SampleSize, plans: Mapping[Any, TwoStage], chosen: TwoStage
) -> None:
    """Show the designs of two stages, and each basket's patients in one stage and in two."""
    table = two_stage_table(plans, "Design")
    out.table("boundaries", in_words(table), WORDING.designs_caption(), DESIGN_FORMATS)

    question = chosen.question
    at_look, in_all = chosen.sizes
    columns = {
        "null_rate": single.design.null_rate,
        "true_rate": single.question.true_rate,
        "Share": question.shares,
        "One stage": single.design.patients,
        "Two stages: at the look": at_look,
        "Two stages: in all": in_all,
    }
    table = basket_frame(single.design.names, columns)
    out.table("baskets", table, WORDING.baskets_caption(), ".1%")

    asked = {
        "true_rate": question.true_rate,
        "shares": question.shares,
        "alpha": question.alpha,
        "power": question.power,
        "measure": single.measure,
    }
    out.record(one_stage=single, two_stage=chosen, question=asked)


def show_accruals(
    out: Outputs, recomputed: Mapping[str, TwoStage], one_stage_power: Mapping[str, float]
) -> None:
    """Show the boundaries and the power under each pattern of accrual."""
    table = two_stage_table(recomputed, "Accrual")
    table["Power, one stage"] = [one_stage_power[label] for label in recomputed]
    out.table("accrual", in_words(table), WORDING.accruals_caption(), DESIGN_FORMATS)


def show_enrolled(out: Outputs, enrolled: TwoStage) -> None:
    """Show the boundaries for the sizes that were enrolled."""
    table = two_stage_table({"As enrolled": enrolled}, "Accrual")
    out.table("enrolled", in_words(table), WORDING.enrolled_caption(), DESIGN_FORMATS)
    out.warn(enrolled.notes)
    out.record(enrolled=enrolled)


def pooled_protocol(plan: TwoStage) -> str:
    """Write the paragraph for the protocol."""
    return WORDING.protocol(plan, __version__)


def one_stage_paragraph(plan: SampleSize, measure: str) -> str:
    """Give the size, the boundary and the errors of a trial of one stage."""
    return WORDING.one_stage(plan, is_weighted=measure.lower() == "iwrr")


def comparability_warnings(one_stage: Question, two_stages: Question) -> list[str]:
    """Warn if the designs of one and of two stages answer different questions."""
    different = []
    for name in SETTINGS:
        if not np.array_equal(getattr(one_stage, name), getattr(two_stages, name)):
            different.append(name)
    if not different:
        return []
    return [WORDING.not_comparable(different)]


def show_pooled_summary(out: Outputs, single: SampleSize, plan: TwoStage) -> None:
    """Sum up the designs of one stage and of two. An aim that both share is said once."""
    if plan.criterion == "":  # no search found it, so it is the user's own and comes first
        out.say(WORDING.own_plan(plan), name="conclusion 1")
        beside = one_stage_paragraph(single, single.measure)
        out.say(WORDING.for_comparison(single.question), beside, name="conclusion 2")
        return
    aim = WORDING.aim(single.question)
    out.say(one_stage_paragraph(single, single.measure), aim, name="conclusion 1")

    other_aim = ""
    if comparability_warnings(single.question, plan.question):
        other_aim = WORDING.aim(plan.question)
    out.say(WORDING.two_stages(plan), other_aim, name="conclusion 2")


def own_plan_warnings(plan: TwoStage) -> list[str]:
    """List what the power of the user's own plan rests on."""
    question = plan.question
    inactive = np.array(question.names)[question.true_rate <= question.null_rate]
    if not inactive.size:
        return list(plan.notes)
    return [WORDING.taken_as_inactive(inactive.tolist()), *plan.notes]


def pooled_warnings(single: SampleSize, plan: TwoStage) -> list[str]:
    """List the warnings under the summary."""
    if plan.criterion == "":
        return own_plan_warnings(plan)
    return [*comparability_warnings(single.question, plan.question), *single.notes, *plan.notes]
