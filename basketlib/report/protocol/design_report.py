"""The tables and sentences of the report on a planned trial."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from basketlib import named_rules
from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.version import __version__
from basketlib.planning import design as designs
from basketlib.planning.design import Design
from basketlib.planning.engine.characteristics import ByScenario, OperatingCharacteristics
from basketlib.planning.engine.family_wise import WorstCase
from basketlib.planning.engine.rules import ScoredRule
from basketlib.planning.overall.sizing import SampleSize
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.question import Question

MOST_FOR_RULES, MOST_FOR_PATTERNS = 8, 6  # baskets; more would keep the user waiting for minutes
SIMULATED = " by a rough, simulated search"


def named_rule(name: str, measure: str, alpha: float) -> tuple[str, ScoredRule]:
    """A rule in words and as an object."""
    rule = named_rules.named_rule(name, measure=measure, alpha=alpha)
    return about(rule), rule


def about(rule: Any) -> str:
    """A rule in words, if it is one of the list but for its threshold."""
    for entry in named_rules.RULES.values():
        usual = entry.make(getattr(rule, "measure", "RD"), 0.025)
        if type(usual) is type(rule) and usual.with_threshold(0.5) == rule.with_threshold(0.5):
            return entry.about
    return f"your own, a {type(rule).__name__}"


def threshold(rule: Any) -> str:
    kinds = {
        "confidence_level": "confidence level",
        "alpha": "one-sided level",
        "threshold": "threshold",
    }
    return next(
        (f"{text} {getattr(rule, k):.10g}" for k, text in kinds.items() if hasattr(rule, k)), "–"
    )


def calibration(family_wise_error: float = 0.05, active_rate: Any = None, **_: Any) -> str:
    """What `calibrate` promises with these arguments."""
    held = f"set for a family-wise error of at most {words.percent(family_wise_error)}"
    if active_rate is None:
        return f"{held} only when every basket is at its null rate"
    if isinstance(active_rate, str) and active_rate == "any":
        return f"{held} at all the true rates that the search finds"
    return f"{held} only when each basket is at its null rate or at the active rate that was given"


def true_rates(case: WorstCase) -> str:
    return ", ".join(f"{100 * rate:.3g}%" for rate in case.true_rate)


def worst_cases(
    worst: Mapping[str, WorstCase], rules: Mapping[str, Any], design: Design
) -> pd.DataFrame:
    rows = [
        {
            "Threshold": threshold(rules[name]),
            "Worst error": case.family_wise_error,
            **({} if case.exact else {"Monte Carlo SE": case.standard_error}),
            "At these true rates": true_rates(case),
        }
        for name, case in worst.items()
    ]
    return pd.DataFrame(rows, pd.Index(worst, name="Rule"))


def sizes(design: Design) -> str:
    return words.listing(
        f"{n} in {words.basket(name)}"
        for n, name in zip(design.patients, design.names, strict=True)
    )


def boundaries(plans: Mapping[str | float, TwoStage], heading: str) -> pd.DataFrame:
    """A row for each design of two stages. A key is its name, or the weight that found it."""
    labels = [key if isinstance(key, str) else f"weight {key:g}" for key in plans]
    table = pd.concat([plan.table() for plan in plans.values()])
    return table.set_axis(pd.Index(labels, name=heading))


BOUNDARY_FORMATS = {None: ".1%", "Expected size if null": ".1f", "Type I error": ".2%"}


def scenarios(design: Design, true_rate: Array) -> dict[str, Array]:
    table = designs.scenarios(design, true_rate)
    return dict(zip(table.index, table.to_numpy(), strict=True))


def claims(results: Mapping[str, OperatingCharacteristics], names: Sequence[str]) -> pd.DataFrame:
    return ByScenario(results.values(), pd.Index(results, name="Active")).table()


def accuracy(results: Mapping[str, OperatingCharacteristics], names: Sequence[str]) -> pd.DataFrame:
    rows = [[*result.bias, *result.mse] for result in results.values()]
    columns = pd.MultiIndex.from_product([["Bias", "MSE"], names], names=[None, "basket"])
    return pd.DataFrame(rows, pd.Index(results, name="Active"), columns)


def monte_carlo(results: Mapping[str, OperatingCharacteristics]) -> list[str]:
    """A note on the size of the simulation's errors, if there was one."""
    first = next(iter(results.values()))
    if first.exact:
        return []

    def largest(*quantities: str) -> float:
        return max(np.max(r.standard_error(q)) for r in results.values() for q in quantities)

    return [
        f"There are too many outcomes to sum, so each scenario is simulated {first.replicates:,} "
        "times. Standard errors are at most "
        f"{100 * largest('reject', 'family_wise_error', 'any_true_claim'):.2f} points for a "
        f"probability, {largest('correct_decisions'):.3f} for correct decisions, "
        f"{largest('bias'):.4f} for bias and {largest('mse'):.5f} for MSE."
    ]


def aim(question: Question) -> str:
    return (
        f"The aim is {words.percent(question.power)} power at the one-sided "
        f"{words.percent(question.alpha)} level, to show that the treatment beats the null rate "
        "in at least one basket."
    )


def other_aims(single: Question, staged: Question) -> list[str]:
    """A warning if the designs of one and of two stages answer different questions."""
    differ = [
        name
        for name in ("null_rate", "true_rate", "shares", "alpha", "power")
        if not np.array_equal(getattr(single, name), getattr(staged, name))
    ]
    warning = (
        f"The designs of one and of two stages differ in {words.listing(differ)}, so they cannot "
        "be compared. The table of baskets has the rates of the first."
    )
    return [warning] if differ else []


def one_stage_sentence(plan: SampleSize, measure: str) -> str:
    rejects = f"more than {plan.critical:.0f} respond"
    if measure.lower() == "iwrr":
        limit = plan.boundary
        rejects = f"the responders, each divided by its null rate, sum to more than {limit:.12g}"
    return (
        f"A trial of one stage needs {words.count(plan.design.patients.sum(), 'patient')} and "
        f"succeeds if {rejects}. Its type I error is {plan.size:.2%} and its power "
        f"{plan.power:.1%}."
    )


def two_stage_sentence(plan: TwoStage) -> str:
    first, total = plan.first_stage.patients.sum(), plan.total.patients.sum()
    stop = f"at most {plan.futility} respond" if plan.futility else "none responds"
    return (
        f"A trial of two stages has an interim analysis after {words.count(first, 'patient')} and "
        f"stops if {stop}. Otherwise it goes on to {total} and succeeds if more than "
        f"{plan.critical} respond in all. At the null rates it stops early with probability "
        f"{plan.early_stop:.1%} and treats {plan.expected_size:.1f} patients on average."
    )


def enrolled_sentence(plan: TwoStage, *, final: bool) -> str:
    first, total = plan.sizes.sum(axis=1)
    stop = f"stop if at most {plan.futility} respond" if plan.futility >= 0 else "do not stop"
    end = (
        f"With the {total} enrolled in all"
        if final
        else f"If the trial ends with {total} as planned"
    )
    target = words.percent(plan.question.power)
    short = (
        f"below the {target} planned"
        if plan.power < plan.question.power
        else f"against the {target} planned"
    )
    return (
        f"With the {first} patients enrolled at the interim analysis, {stop}. {end}, "
        f"it succeeds if more than {plan.critical} respond. "
        f"These boundaries replace the planned ones. The type I error is then {plan.size:.2%}, "
        f"and the power is {plan.power:.1%}, {short}."
    )


def rule_sentence(rule: Any, case: WorstCase) -> str:
    return (
        f"The rule for single baskets is {about(rule)}. Before calibration, the worst "
        f"family-wise error found{SIMULATED * (not case.exact)} is {case.family_wise_error:.1%}, "
        f"at the true rates {true_rates(case)}."
    )


def weighting(weight: float) -> str:
    return (
        f"the least sum of {weight:g} times its total and {1 - weight:g} times its expected size "
        "under the null hypothesis"
    )


def protocol(plan: TwoStage, criterion: str | float) -> str:
    question = plan.question
    kind = f"{criterion} design of two stages"
    if not isinstance(criterion, str):
        kind = f"design of two stages with {weighting(criterion)}"
    return " ".join(
        [
            "The primary hypothesis is that no basket's response rate exceeds its null rate, which "
            f"is {words.by_basket(question.null_rate, question.names)}. It will be tested at the "
            f"one-sided {words.percent(question.alpha)} level, from the exact distribution of the "
            "total number of responders.",
            f"The design is the {kind}. The first stage is planned to "
            f"enrol {sizes(plan.first_stage)}, and the whole trial {sizes(plan.total)}.",
            two_stage_sentence(plan),
            f"The type I error is {plan.size:.2%} at the null rates. "
            f"The power is {plan.power:.1%} at a true rate of "
            f"{words.by_basket(question.true_rate, question.names)}.",
            "The futility boundary is binding. If accrual departs from the plan, it will be "
            "recomputed from the basket sizes at the interim analysis, "
            "so that the chance of stopping under the alternative is nearest to "
            f"{plan.planned_loss:.2%}, but never so as to stop on a result that is significant by "
            "itself. The final boundary will be the least that keeps the level. "
            "The p-value will follow the stage-wise order. "
            "Statements about single baskets are exploratory.",
            f"The design was computed with basketlib {__version__}.",
        ]
    )
