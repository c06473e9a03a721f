"""What released notebooks call as `basketlib.display.design_report`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from basketlib import named_rules
from basketlib._core.arrays import Array
from basketlib.planning.design import Design
from basketlib.planning.engine.characteristics import ByScenario, OperatingCharacteristics
from basketlib.planning.engine.family_wise import WorstCase
from basketlib.planning.engine.rules import ScoredRule
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.scenarios import scenarios as scenario_table
from basketlib.report.protocol import pooled_report, rule_report

BOUNDARY_FORMATS = pooled_report.DESIGN_FORMATS
# The most baskets for which the notebook of 0.1.0 evaluates a rule, and finds its worst case.
MOST_FOR_RULES = 8
MOST_FOR_PATTERNS = 6

aim = pooled_report.WORDING.aim
boundaries = pooled_report.two_stage_table
one_stage_sentence = pooled_report.one_stage_paragraph
other_aims = pooled_report.comparability_warnings
two_stage_sentence = pooled_report.WORDING.two_stages

about = rule_report.rule_in_words
accuracy = rule_report.accuracy_table
calibration = rule_report.calibration_in_words
monte_carlo = rule_report.simulation_warnings
rule_sentence = rule_report.worst_case_paragraph
threshold = rule_report.threshold_in_words


def named_rule(name: str, measure: str, alpha: float) -> tuple[str, ScoredRule]:
    rule = named_rules.named_rule(name, measure=measure, alpha=alpha)
    return about(rule), rule


def scenarios(design: Design, true_rate: Array) -> dict[str, Array]:
    table = scenario_table(design, true_rate)
    return dict(zip(table.index, table.to_numpy(), strict=True))


def claims(results: Mapping[str, OperatingCharacteristics], names: Sequence[str]) -> pd.DataFrame:
    return ByScenario(results.values(), pd.Index(results, name="Active")).table()


def worst_cases(
    worst: Mapping[str, WorstCase], rules: Mapping[str, Any], design: Design
) -> pd.DataFrame:
    return rule_report.worst_case_table(worst, rules)


def enrolled_sentence(plan: TwoStage, *, final: bool) -> str:
    is_underpowered = plan.power < plan.question.power
    return pooled_report.WORDING.as_enrolled(plan, final, is_underpowered)


def protocol(plan: TwoStage, criterion: str | float) -> str:
    return pooled_report.pooled_protocol(replace(plan, criterion=criterion))
