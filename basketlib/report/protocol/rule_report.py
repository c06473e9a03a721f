"""A rule for single baskets in a report: its threshold, its claims and its worst case.

The sentences are in wording/basket_rules.jinja.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from basketlib import named_rules
from basketlib._core import words
from basketlib.planning.engine.characteristics import ByScenario, OperatingCharacteristics
from basketlib.planning.engine.family_wise import WorstCase
from basketlib.report.outputs import Outputs
from basketlib.report.prose import Wording

WORDING = Wording("basket_rules")

# The notebook's labels for the rule as it comes, and as calibrated with no basket active.
USUAL = "Usual"
CALIBRATED = "Calibrated"
THRESHOLD_ATTRIBUTES = ("confidence_level", "alpha", "threshold")
NO_THRESHOLD = "–"

ResultsByScenario = Mapping[str, OperatingCharacteristics]


def rule_in_words(rule: Any) -> str:
    """Describe a rule as the list of named rules does, whatever its threshold."""
    measure = getattr(rule, "measure", "RD")
    any_level = 0.025
    any_threshold = 0.5
    for entry in named_rules.RULES.values():
        named = entry.make(measure, any_level)
        if type(named) is not type(rule):
            continue
        if named.with_threshold(any_threshold) == rule.with_threshold(any_threshold):
            return entry.about
    return WORDING.own_rule(type(rule).__name__)


def threshold_in_words(rule: Any) -> str:
    """Give a rule's threshold with its name, as in "one-sided level 0.025"."""
    for attribute in THRESHOLD_ATTRIBUTES:
        if hasattr(rule, attribute):
            return WORDING.threshold(attribute, getattr(rule, attribute))
    return NO_THRESHOLD


def calibration_in_words(family_wise_error: float = 0.05, active_rate: Any = None, **_: Any) -> str:
    """Say what `calibrate` promises when it is called with these arguments."""
    return WORDING.calibration(family_wise_error, active_rate)


def show_rule(
    out: Outputs, rules: Mapping[str, Any], refused: Mapping[str, Exception], most_baskets: int
) -> None:
    """Name the rule, and warn of each calibration that was refused. No rules mean no section."""
    if USUAL in rules:
        out.say(WORDING.rule(rule_in_words(rules[USUAL])))
    if not rules:
        out.warn([WORDING.too_many_baskets(most_baskets)])
    out.warn(WORDING.threshold_left_out(label, reason) for label, reason in refused.items())


def show_claims(
    out: Outputs,
    claims: Mapping[str, ByScenario],
    rules: Mapping[str, Any],
    calibrations: Mapping[str, Mapping[str, Any]],
) -> None:
    """Show a table of claims for each threshold, and then the accuracy of the rule's estimates.

    The mappings share their labels. `calibrations` has the arguments that `calibrate` was given.
    """
    if not claims:
        return
    for label, results in claims.items():
        name = "claims_" + label.lower().replace(" ", "_")
        promise = calibration_in_words(**calibrations[label]) if label in calibrations else ""
        threshold = threshold_in_words(rules[label])
        caption = WORDING.claims_caption(label, threshold, promise, is_usual=label == USUAL)
        out.table(name, results.table(), caption)
        out.warn(simulation_warnings(by_label(results)))
        out.record(**{name: by_label(results)})

    if CALIBRATED in claims and not claims[CALIBRATED][0].exact:
        out.warn([WORDING.calibration_simulated()])

    last = list(claims.values())[-1]  # a threshold changes the claims, and not the estimates
    table = accuracy_table(by_label(last), last[0].design.names)
    out.table("accuracy", table, WORDING.accuracy_caption())


def by_label(results: ByScenario) -> ResultsByScenario:
    """Give each scenario's result under its label, as results.json holds them."""
    return dict(zip(results.labels, results, strict=True))


def accuracy_table(results: ResultsByScenario, names: Sequence[str]) -> pd.DataFrame:
    """Tabulate the bias and the mean squared error of each basket's estimate, by scenario."""
    rows = [[*result.bias, *result.mse] for result in results.values()]
    columns = pd.MultiIndex.from_product([["Bias", "MSE"], names], names=[None, "basket"])
    return pd.DataFrame(rows, pd.Index(results, name="Active"), columns)


def simulation_warnings(results: ResultsByScenario) -> list[str]:
    """Give the size of the Monte Carlo errors, or nothing if the results are exact."""
    first = next(iter(results.values()))
    if first.exact:
        return []

    def largest_error(quantity: str) -> float:
        return max(np.max(result.standard_error(quantity)) for result in results.values())

    probabilities = ("reject", "family_wise_error", "any_true_claim")
    warning = WORDING.simulated(
        first.replicates,
        probability=max(map(largest_error, probabilities)),
        correct_decisions=largest_error("correct_decisions"),
        bias=largest_error("bias"),
        mse=largest_error("mse"),
    )
    return [warning]


def show_worst_cases(
    out: Outputs,
    worst: Mapping[str, WorstCase],
    rules: Mapping[str, Any],
    refused: Mapping[str, Exception],
    most_baskets: int,
) -> None:
    """Show each rule's worst case, or why it was not searched for. No rules mean no search."""
    if not rules:
        out.say(WORDING.too_many_baskets_to_search(most_baskets))
    out.warn(WORDING.search_left_out(label, reason) for label, reason in refused.items())
    if not worst:
        return
    design = next(iter(worst.values())).design
    caption = WORDING.worst_case_caption(design.names)
    out.table("worst_case", worst_case_table(worst, rules), caption, ".1%")
    out.warn(case.scope for case in worst.values())  # the table has what the other notes say
    out.record(worst_case=worst)


def worst_case_table(worst: Mapping[str, WorstCase], rules: Mapping[str, Any]) -> pd.DataFrame:
    """Tabulate each rule's threshold, its worst family-wise error, and where that occurs."""
    rows = []
    for label, case in worst.items():
        row: dict[str, Any] = {"Threshold": threshold_in_words(rules[label])}
        row["Worst error"] = case.family_wise_error
        if not case.exact:
            row["Monte Carlo SE"] = case.standard_error
        row["At these true rates"] = _true_rates(case)
        rows.append(row)
    return pd.DataFrame(rows, pd.Index(worst, name="Rule"))


def worst_case_paragraph(rule: Any, case: WorstCase) -> str:
    """Sum up a rule by its worst family-wise error."""
    return WORDING.worst_case(rule_in_words(rule), case, _true_rates(case))


def _true_rates(case: WorstCase) -> str:
    return ", ".join(map(words.level, case.true_rate))


def other_rule_paragraph(rule: Any, *, is_guaranteed: bool) -> str:
    """Name a final rule, and say whether its family-wise error holds at all true rates."""
    return WORDING.other_rule(rule_in_words(rule), threshold_in_words(rule), is_guaranteed)
