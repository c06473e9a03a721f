"""The tables and sentences of the report on a planned trial."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import Berry, Exnex, Fujikawa, GicRule, SeparateTests, Stratified, __version__
from ..inference import checks
from ..inference.checks import Array, InputError
from ..planning.characteristics import OperatingCharacteristics
from ..planning.design import Design
from ..planning.errors import WorstCase
from ..planning.rules import ScoredRule
from ..planning.sizing import SampleSize
from ..planning.two_stage import TwoStage
from . import words

MOST_FOR_RULES, MOST_FOR_PATTERNS = 8, 6  # baskets; more would keep the user waiting for minutes


def named_rule(name: str, measure: str, alpha: float) -> tuple[str, ScoredRule]:
    """A rule in words and as an object, at the threshold that goes with a one-sided level."""
    if checks.proportion(alpha, "alpha") >= 0.5:
        raise InputError(f"alpha is {alpha}; give a one-sided level below 0.5.")
    rules: dict[str, tuple[str, ScoredRule]] = {
        "gic": (
            "the paper's: the best two subclasses by GIC, each judged by its Wald interval",
            GicRule(measure=measure, confidence_level=1 - 2 * alpha),
        ),
        "separate": ("an exact test in each basket", SeparateTests(alpha=alpha)),
        "holm": ("exact tests with Holm's adjustment", SeparateTests(alpha=alpha, adjust="holm")),
        "stratified": ("a beta-binomial model for each basket", Stratified(threshold=1 - alpha)),
        "fujikawa": ("Fujikawa's Bayesian design", Fujikawa()),
        "berry": ("Berry's hierarchical model", Berry(threshold=1 - alpha)),
        "exnex": ("the Bayesian EXNEX model", Exnex(threshold=1 - alpha)),
    }
    checks.choice(name, "rule", list(rules))
    return rules[name]


def threshold(rule: Any) -> str:
    if isinstance(rule, GicRule):
        return f"confidence level {rule.confidence_level:.10g}"
    if isinstance(rule, SeparateTests):
        return f"one-sided level {rule.alpha:.10g}"
    return f"posterior probability {rule.threshold:.10g}"


def worst_cases(
    worst: Mapping[str, WorstCase], rules: Mapping[str, Any], design: Design
) -> pd.DataFrame:
    rows = [
        {
            "Threshold": threshold(rules[name]),
            "Worst error": case.family_wise_error,
            **({} if case.exact else {"Monte Carlo SE": case.standard_error}),
            "When these are active": words.listing(
                np.array(design.names)[case.true_rate > design.null_rate]
            ),
        }
        for name, case in worst.items()
    ]
    return pd.DataFrame(rows, pd.Index(worst, name="Rule"))


def sizes(design: Design) -> str:
    return words.listing(
        f"{n} in {words.basket(name)}"
        for n, name in zip(design.patients, design.names, strict=True)
    )


def boundaries(plans: Mapping[str, TwoStage], heading: str) -> pd.DataFrame:
    """A row for each design of two stages."""
    rows = [
        {
            "Patients at the look": int(plan.first_stage.patients.sum()),
            "Stop if responders ≤": plan.futility if plan.futility >= 0 else "never",
            "Patients in all": int(plan.total.patients.sum()),
            "Reject if responders >": plan.critical,
            "Expected size if null": plan.expected_size,
            "Early stop if null": plan.early_stop,
            "Level": plan.size,
            "Power": plan.power,
        }
        for plan in plans.values()
    ]
    return pd.DataFrame(rows, pd.Index(plans, name=heading))


BOUNDARY_FORMATS = {
    "Expected size if null": ".1f",
    "Early stop if null": ".1%",
    "Level": ".2%",
    "Power": ".1%",
    "Power, one stage": ".1%",
}


def scenarios(design: Design, true_rate: Array) -> dict[str, Array]:
    """True rates by name: no basket active, one alone, all but one, and all."""
    alone = np.eye(len(design), dtype=bool)
    active: dict[str, Any] = {"None": False}
    if len(design) > 1:
        active |= {
            f"Only {words.basket(name)}": row for name, row in zip(design.names, alone, strict=True)
        }
    if len(design) > 2:
        active |= {
            f"All but {words.basket(name)}": ~row
            for name, row in zip(design.names, alone, strict=True)
        }
    active["All"] = True
    return {name: np.where(row, true_rate, design.null_rate) for name, row in active.items()}


def claims(results: Mapping[str, OperatingCharacteristics], names: Sequence[str]) -> pd.DataFrame:
    """A row for each scenario: each basket's claim probability, then the trial as a whole."""
    whole = {
        "family_wise_error": "Any false claim",
        "any_true_claim": "Any true claim",
        "correct_decisions": "Correct decisions",
    }
    rows = [[*r.reject, *(getattr(r, field) for field in whole)] for r in results.values()]
    columns = [("Claim for", name) for name in names] + [("Trial", name) for name in whole.values()]
    return pd.DataFrame(rows, pd.Index(results, name="Active"), pd.MultiIndex.from_tuples(columns))


def accuracy(results: Mapping[str, OperatingCharacteristics], names: Sequence[str]) -> pd.DataFrame:
    rows = [[*result.bias, *result.mse] for result in results.values()]
    columns = pd.MultiIndex.from_product([["Bias", "MSE"], names])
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


def one_stage_sentence(plan: SampleSize, measure: str) -> str:
    rejects = f"more than {plan.critical:.0f} respond"
    if measure.lower() == "iwrr":
        # Rounded up, so that the critical value itself does not reject.
        limit = np.ceil(plan.critical * 1e6 - 1e-3) / 1e6
        rejects = f"the responders, each divided by its null rate, sum to more than {limit:.12g}"
    return (
        f"A trial of one stage needs {words.count(plan.design.patients.sum(), 'patient')} and "
        f"succeeds if {rejects}. Its true level is {plan.size:.2%} and its power {plan.power:.1%}."
    )


def two_stage_sentence(plan: TwoStage) -> str:
    first, total = plan.first_stage.patients.sum(), plan.total.patients.sum()
    stop = f"at most {plan.futility} respond" if plan.futility else "none responds"
    return (
        f"A trial of two stages looks at the first {words.count(first, 'patient')} and stops if "
        f"{stop}. Otherwise it goes on to {total} and succeeds "
        f"if more than {plan.critical} respond "
        f"in all. If the treatment has no effect, it stops early with probability "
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
    return (
        f"With the {first} patients enrolled at the look, {stop}. {end}, it succeeds if more than "
        f"{plan.critical} respond. These boundaries replace the planned ones."
    )


def protocol(plan: TwoStage, criterion: str) -> str:
    question = plan.question
    return " ".join(
        [
            "The primary hypothesis is that no basket's response rate exceeds its null rate, which "
            f"is {words.by_basket(question.null_rate, question.names)}. It will be tested at the "
            f"one-sided {words.percent(question.alpha)} level, from the exact distribution of the "
            "total number of responders.",
            f"The design is the {criterion} design of two stages. The first stage is planned to "
            f"enrol {sizes(plan.first_stage)}, and the whole trial {sizes(plan.total)}.",
            two_stage_sentence(plan),
            f"The type I error is {plan.size:.2%}. The power is {plan.power:.1%} at a true rate of "
            f"{words.by_basket(question.true_rate, question.names)}.",
            "The futility boundary is binding. If accrual departs from the plan, it will be "
            "recomputed from the basket sizes at the look, so that the probability of stopping "
            f"under the alternative is nearest to {plan.planned_loss:.2%}; the final boundary will "
            "be the least that keeps the level. The p-value will follow the stage-wise order. "
            "Statements about single baskets are exploratory.",
            f"The design was computed with basketlib {__version__}.",
        ]
    )
