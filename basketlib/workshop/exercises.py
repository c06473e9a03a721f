"""Each exercise's answer, and the usual wrong answers with what leads to them. All are computed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

import basketlib as bl

NULL_RATE = 0.15  # that of the vemurafenib trial
ALPHA = 0.025
# The trial that the fifth episode plans.
PLANNED: dict[str, Any] = {"null_rate": 0.1, "true_rate": 0.25, "shares": [1, 1, 1, 1]}
# A made-up table for the last episode.
SPREADSHEET: dict[str, Any] = {
    "Tumour type": ["Lung", "Biliary", "Ovarian", "Total"],
    "Enrolled": [22, 11, 9, 42],
    "Evaluable": [20, 11, 7, 38],
    "Responders": ["7 (35%)", "1 (9%)", "2 (29%)", "10 (26%)"],
}


class AnswerKey(NamedTuple):
    """The right answer to an exercise, and wrong ones."""

    solution: Any
    mistakes: list[tuple[Any, str]]  # a wrong answer, and what to tell a learner who gives it


def _trial() -> bl.Trial:
    return bl.load_trial("vemurafenib")


def _at_least(responders: int, patients: int) -> float:
    """The probability of so many responders or more, at the null rate."""
    return float(scipy.stats.binom.sf(responders - 1, patients, NULL_RATE))


def _estimate(trial: bl.Trial, measure: str = "RD") -> float:
    return bl.mantel_haenszel(trial, measure=measure).estimate


def _total(design: bl.Design) -> int:
    return int(design.patients.sum())


def _one_lucky_basket() -> AnswerKey:
    three_or_more = _at_least(3, 7)
    four_or_more = _at_least(4, 7)
    mistakes = [
        (four_or_more, "That is more than three. sf(k) is P(Y > k), so ask for sf(2)."),
        (three_or_more - four_or_more, "That is exactly three. Add four, five, six and seven."),
        (1 - three_or_more, "That is the other tail: two or fewer."),
    ]
    return AnswerKey(three_or_more, mistakes)


def _any_lucky_basket() -> AnswerKey:
    one_is_lucky = _at_least(3, 7)
    none_is_lucky = (1 - one_is_lucky) ** 6
    mistakes = [
        (6 * one_is_lucky, "Adding the six chances counts trials with two lucky baskets twice."),
        (one_is_lucky, "That is the chance for one basket. There are six."),
        (none_is_lucky, "That is the chance that none is lucky. Take it from 1."),
    ]
    return AnswerKey(1 - none_is_lucky, mistakes)


def _none_of_ten() -> AnswerKey:
    upper_limit = 1 - ALPHA ** (1 / 10)  # the rate at which none of ten has probability ALPHA
    mistakes = [
        (0, "No responder does not mean a rate of 0. Use the exact limit, not rate ± 1.96 SE."),
        (1 - 0.05 ** (1 / 10), "That is the one-sided 95% limit. Leave 2.5% in the tail."),
        (3 / 10, "The rule of three approximates the one-sided limit. Use the exact one."),
    ]
    return AnswerKey(upper_limit, mistakes)


def _expected_responders() -> AnswerKey:
    y, n, p0 = _trial().counts
    expected = float(n @ p0)
    mistakes = [
        (int(y.sum()), "That is how many did respond. How many would at the null rate?"),
        (expected / len(n), "That is the mean for one basket. Add all six."),
    ]
    return AnswerKey(expected, mistakes)


def _exact_pvalue() -> AnswerKey:
    trial = _trial()
    pvalue = bl.exact_test(trial).pvalue
    more_than_observed = _at_least(trial.responders.sum() + 1, trial.patients.sum())
    mistakes = [
        (more_than_observed, "The tail must include the count that was observed."),
        (2 * pvalue, "The test is one-sided: only more responders count as evidence."),
        (1 - more_than_observed, "That is the lower tail."),
    ]
    return AnswerKey(pvalue, mistakes)


def _responders_needed() -> AnswerKey:
    design = bl.Design(_trial().patients, NULL_RATE)
    critical = bl.one_stage_design(design, true_rate=0.3).critical  # the same at any true rate
    needed = int(critical) + 1
    mistakes = [
        (needed - 1, "That count is enough at 5%, but its p-value is above 0.025."),
        (needed + 1, "One fewer is enough. sf(k) is P(Y > k), not P(Y ≥ k)."),
    ]
    return AnswerKey(needed, mistakes)


def _risk_difference() -> AnswerKey:
    trial = _trial()
    y, n, p0 = trial.counts
    mistakes = [
        (float(np.mean(y / n - p0)), "That weighs the baskets equally. Weigh them by patients."),
        (float(y.sum() / n.sum()), "That is the pooled rate. Take off the null rate."),
    ]
    return AnswerKey(_estimate(trial), mistakes)


def _more_colorectal() -> AnswerKey:
    trial = _trial()
    y, n, p0 = trial.counts
    times = np.where(np.array(trial.names) == "CRC-V", 2, 1)
    larger = bl.Trial(times * y, times * n, p0)
    falls = _estimate(larger) < _estimate(trial)
    direction = "down" if falls else "up"
    opposite = "up" if falls else "down"
    mistakes = [
        ("same", "No basket's rate changes, but the estimate weighs the baskets by patients."),
        (opposite, "There are more responders, but is this basket's rate above the average?"),
    ]
    return AnswerKey(direction, mistakes)


def _mean_ratio() -> AnswerKey:
    unequal = _trial().with_null_rate([0.15, 0.15, 0.10, 0.10, 0.05, 0.05])
    y, n, p0 = unequal.counts
    mistakes = [
        (_estimate(unequal, "RR"), "RR weighs by expected responders."),
        (_estimate(_trial(), "RR"), "That uses the old null rate."),
        (float(np.mean(y / n / p0)), "That weighs the baskets equally. Weigh them by patients."),
    ]
    return AnswerKey(_estimate(unequal, "iwRR"), mistakes)


def _better_subclass() -> AnswerKey:
    best = bl.rank_partitions(_trial()).iloc[0]
    lower = best.partition[np.argmin(best.estimates)]
    better = best.partition[np.argmax(best.estimates)]
    baskets = bl.basket_table(_trial())
    alone = list(baskets.index[baskets.pvalue <= ALPHA])
    mistakes = [
        (lower, "Those are the baskets with the lower estimate."),
        (alone, "Those are significant alone. The GIC adds a small basket that looks alike."),
    ]
    return AnswerKey(better, mistakes)


def _unbounded_subclasses() -> AnswerKey:
    subclasses = int(bl.rank_partitions(_trial(), max_subclasses=None).subclasses[0])
    why = "The penalty is for disagreement within a subclass. How much is there in one basket?"
    return AnswerKey(subclasses, [(fewer, why) for fewer in range(1, subclasses)])


def _false_claims() -> AnswerKey:
    design = bl.Design([20, 20, 10, 10], 0.1)
    mixed, null = bl.operating_characteristics(design, [[0.1, 0.1, 0.3, 0.3], [0.1]], bl.GicRule())
    mistakes = [
        (
            ALPHA,
            "That is each interval's nominal level, which choosing after looking does not keep.",
        ),
        (float(mixed.reject[0]), "That is for one null basket. A claim for either is an error."),
        (float(mixed.reject[:2].sum()), "Adding counts twice the trials that claim both."),
        (null.family_wise_error, "That is with no basket active. Here two are."),
    ]
    return AnswerKey(mixed.family_wise_error, mistakes)


def _active_at_least() -> AnswerKey:
    closed = bl.closed_test(_trial())
    better = _better_subclass().solution
    mistakes = [
        (len(better), "That is the whole subclass. A basket can join it without being active."),
        (
            closed.at_least(better, 0.05),
            "So many hold at 5%, or without allowing for six baskets. Use the closed test at 2.5%.",
        ),
        (0, "The exact test was not significant, but the closed test is another test. Ask it."),
    ]
    return AnswerKey(closed.at_least(better, ALPHA), mistakes)


def _least_total() -> AnswerKey:
    plan = bl.sample_size(**PLANNED)
    at_five_percent = bl.sample_size(**PLANNED, alpha=0.05)
    total = _total(plan.design)
    mistakes = [
        (_total(at_five_percent.design), "That is for a one-sided level of 5%."),
        (plan.stable_total, "From there on power stays on target, but fewer patients reach it."),
        (int(plan.design.patients[0]), "That is one basket. Add all four."),
        (4 * total, "The test pools the baskets, so they share the patients."),
    ]
    return AnswerKey(total, mistakes)


def _diluted_power() -> AnswerKey:
    plan = bl.sample_size(**PLANNED)
    mistakes = [
        (plan.power, "That is the power if all four respond."),
        (plan.power / 4, "Power is not proportional to the effect. Compute it."),
    ]
    return AnswerKey(bl.power(plan.design, [0.25, 0.1, 0.1, 0.1]), mistakes)


def _expected_patients() -> AnswerKey:
    optimal = bl.two_stage_design(**PLANNED, criterion="optimal")
    minimax = bl.two_stage_design(**PLANNED, criterion="minimax")
    mistakes = [
        (minimax.expected_size, "That is the minimax design's."),
        (_total(optimal.total), "That is the most. Many trials stop at the look."),
        (_total(optimal.first_stage), "That is the least. Some trials go on."),
    ]
    return AnswerKey(optimal.expected_size, mistakes)


def _evaluable_patients() -> AnswerKey:
    enrolled = sum(SPREADSHEET["Enrolled"][:-1])  # without the Total row
    evaluable = sum(SPREADSHEET["Evaluable"][:-1])
    mistakes = [
        (enrolled, "Those are the enrolled patients. The protocol counts the evaluable ones."),
        (2 * evaluable, "The Total row has been counted as a basket."),
    ]
    return AnswerKey(evaluable, mistakes)


# Learners' copies call these by number, so an exercise that is put in between takes a letter.
EXERCISES: dict[int | str, Callable[[], AnswerKey]] = {
    1: _one_lucky_basket,
    2: _any_lucky_basket,
    3: _none_of_ten,
    4: _expected_responders,
    5: _exact_pvalue,
    6: _responders_needed,
    7: _risk_difference,
    8: _more_colorectal,
    9: _mean_ratio,
    10: _better_subclass,
    11: _unbounded_subclasses,
    12: _false_claims,
    "12b": _active_at_least,
    13: _least_total,
    14: _diluted_power,
    15: _expected_patients,
    16: _evaluable_patients,
}
