"""What released notebooks call as `basketlib.display.by_basket_report`."""

from dataclasses import replace

import numpy as np

from basketlib.planning.design import null_baskets
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.report.protocol import by_basket_report

beside = by_basket_report.other_designs_table
choices = by_basket_report.admissible_table
for_the_sites = by_basket_report.instructions
settings = by_basket_report.basket_designs_table
summary = by_basket_report.summary_paragraphs


def protocol(plan: ByBasket, criterion: str | float | None) -> str:
    if criterion is None:
        criterion = ""
    return by_basket_report.by_basket_protocol(replace(plan, criterion=criterion))


def warnings(plan: ByBasket, alpha: float, power: float) -> list[str]:
    """Make the comparisons that today's notebook makes in an open cell."""
    names = np.array(plan.names)
    exceeds_level = plan.family_wise_error > alpha * (1 + 1e-9)
    without_effect = names[null_baskets(plan.design, plan.true_rate)].tolist()
    underpowered = names[plan.power < power].tolist() if plan.criterion == "BOP2" else []
    return by_basket_report.summary_warnings(
        plan, alpha, power, exceeds_level, without_effect, underpowered
    )
