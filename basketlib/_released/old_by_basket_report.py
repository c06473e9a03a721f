"""What released notebooks call as `basketlib.display.by_basket_report`."""

from dataclasses import replace

from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.report.protocol import by_basket_report

beside = by_basket_report.other_designs_table
summary = by_basket_report.summary_paragraphs


def protocol(plan: ByBasket, criterion: str | float | None) -> str:
    if criterion is None:
        criterion = ""
    return by_basket_report.by_basket_protocol(replace(plan, criterion=criterion))
