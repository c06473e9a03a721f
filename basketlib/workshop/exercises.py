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
WHOLE_ESTIMATE = "That is the whole result; the number is its `.estimate`."


class AnswerKey(NamedTuple):
    """The right answer to an exercise, and wrong ones."""

    solution: Any
    # A wrong answer, and what to tell a learner who gives it. A result stands for any of its class.
    mistakes: list[tuple[Any, str]]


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
        (four_or_more, "That is more than three. For three or more, ask for more than two."),
        (three_or_more - four_or_more, "That is exactly three. Add four, five, six and seven."),
        (1 - three_or_more, "That is the other tail: two or fewer."),
        (3 / 7, "That is the rate that such a basket shows. How often does it happen?"),
    ]
    return AnswerKey(three_or_more, mistakes)


def _any_lucky_basket() -> AnswerKey:
    one_is_lucky = _at_least(3, 7)
    none_is_lucky = (1 - one_is_lucky) ** 6
    mistakes = [
        (6 * one_is_lucky, "Adding the six chances counts trials with two lucky baskets twice."),
        (one_is_lucky, "That is the chance for one basket. There are six."),
        (none_is_lucky, "That is the chance that none is lucky. Take it from 1."),
        (1 - (1 - _at_least(4, 7)) ** 6, "For three or more responders, ask for more than two."),
        (1 - (1 - round(one_is_lucky, 2)) ** 6, "The method is right. Round only at the end."),
    ]
    return AnswerKey(1 - none_is_lucky, mistakes)


def _none_of_ten() -> AnswerKey:
    upper_limit = 1 - ALPHA ** (1 / 10)  # the rate at which none of ten has probability ALPHA
    mistakes = [
        (0, "That is the observed rate, and the lower limit. How high might the true rate be?"),
        (bl.basket_table(_trial()), "That is the whole table. Its column Upper is `.high`."),
        (1 - 0.05 ** (1 / 10), "That is the one-sided 95% limit. Leave 2.5% in the tail."),
        (3 / 10, "That is close. Give one more digit of the limit in the table."),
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
    test = bl.exact_test(trial)
    more_than_observed = _at_least(trial.responders.sum() + 1, trial.patients.sum())
    mistakes = [
        (test, "That is the whole result; its p-value is `.pvalue`."),
        (more_than_observed, "That leaves out the 18 that were seen. For 18 or more, give 17."),
        (2 * test.pvalue, "The test is one-sided: only more responders count as evidence."),
        (1 - more_than_observed, "That is the chance of 18 or fewer. Ask for 18 or more."),
    ]
    return AnswerKey(test.pvalue, mistakes)


def _responders_needed() -> AnswerKey:
    design = bl.Design(_trial().patients, NULL_RATE)
    critical = bl.one_stage_design(design, true_rate=0.3).critical  # the same at any true rate
    needed = int(critical) + 1
    mistakes = [
        (needed - 1, "Its p-value is above 0.025. Did you give `binom.sf` the total - 1?"),
        (needed + 1, "Fewer are enough. `binom.sf(k, ...)` is more than k, so give total - 1."),
    ]
    return AnswerKey(needed, mistakes)


def _risk_difference() -> AnswerKey:
    trial = _trial()
    y, n, p0 = trial.counts
    mistakes = [
        (bl.mantel_haenszel(trial), WHOLE_ESTIMATE),
        (float(y.sum() - n @ p0), "Those are the extra responders. Divide by all patients."),
        (float(np.mean(y / n - p0)), "That weighs the baskets equally. Weigh them by patients."),
        (_estimate(trial, "RR"), "That is the ratio. The question asks for the difference."),
        (float(y.sum() / n.sum()), "That is the observed rate. Take off the null rate."),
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
        (_estimate(larger), 'That is the new estimate. Did it go "up" or "down"?'),
        ("same", "No basket's rate changes, but the estimate weighs the baskets by patients."),
        (opposite, "There are more responders, but is this basket's rate above the average?"),
    ]
    return AnswerKey(direction, mistakes)


def _mean_ratio() -> AnswerKey:
    unequal = _trial().with_null_rate([0.15, 0.15, 0.10, 0.10, 0.05, 0.05])
    y, n, p0 = unequal.counts
    mistakes = [
        (bl.mantel_haenszel(unequal), WHOLE_ESTIMATE),
        (_estimate(unequal), 'That is the risk difference. Add `measure="iwRR"`.'),
        (_estimate(unequal, "RR"), "That is RR, which weighs by expected responders. Use iwRR."),
        (_estimate(_trial(), "RR"), "That uses the old null rate. Give it `unequal`, not `trial`."),
        (float(np.mean(y / n / p0)), "That weighs the baskets equally. Weigh them by patients."),
    ]
    return AnswerKey(_estimate(unequal, "iwRR"), mistakes)


def _better_subclass() -> AnswerKey:
    ranked = bl.rank_partitions(_trial())
    best = ranked.iloc[0]
    lower = best.partition[np.argmin(best.estimates)]
    better = best.partition[np.argmax(best.estimates)]
    baskets = bl.basket_table(_trial())
    alone = list(baskets.index[baskets.pvalue <= ALPHA])
    mistakes = [
        (ranked, "That is the whole table. Type the names from its first row."),
        (lower + better, "Those are both subclasses. Give the one with the higher estimate."),
        (lower, "Those are the baskets with the lower estimate."),
        ("CCA", "CCA joins the better subclass only in the second row. Take the first."),
        (alone, "Those are significant alone. The GIC adds a small basket that looks alike."),
    ]
    return AnswerKey(better, mistakes)


def _unbounded_subclasses() -> AnswerKey:
    subclasses = int(bl.rank_partitions(_trial(), max_subclasses=None).subclasses[0])
    why = "Did you give `max_subclasses=None`? Think how well a basket fits a subclass of its own."
    return AnswerKey(subclasses, [(fewer, why) for fewer in range(1, subclasses)])


def _false_claims() -> AnswerKey:
    design = bl.Design([20, 20, 10, 10], 0.1)
    scenarios = [[0.1, 0.1, 0.3, 0.3], [0.3, 0.3, 0.1, 0.1], [0, 0, 0.3, 0.3], [0.1]]
    mixed, exchanged, zeros, null = bl.operating_characteristics(design, scenarios, bl.GicRule())
    mistakes = [
        (mixed, "That is the whole result; take its `.family_wise_error`."),
        (ALPHA, "That is the level of one test. The GIC rule does not keep to it."),
        (float(mixed.reject[0]), "That is for one inactive basket. Count a claim for either."),
        (float(mixed.reject[:2].sum()), "Adding counts twice the trials that claim both."),
        (exchanged.family_wise_error, "The large baskets come first, and are the inactive ones."),
        (zeros.family_wise_error, "An inactive basket has the null rate, 0.1, and not 0."),
        (null.family_wise_error, "That is with no basket active. Here two are."),
    ]
    return AnswerKey(mixed.family_wise_error, mistakes)


def _active_at_least() -> AnswerKey:
    closed = bl.closed_test(_trial())
    chosen = list(bl.basket_table(_trial()).rate.nlargest(3).index)
    mistakes = [
        (closed, "That is the whole result. Ask it for `.at_least(chosen, 0.025)`."),
        (closed.confirmed(), "The closed test confirms that basket. The question is how many."),
        (len(chosen), "That is all of them. A basket can look good without being active."),
        (
            closed.at_least(chosen, 0.05),
            "So many hold at 5%, or without allowing for six baskets. Use the closed test at 2.5%.",
        ),
        (0, "Look at the adjusted p-values. Is any of them 0.025 or less?"),
    ]
    return AnswerKey(closed.at_least(chosen, ALPHA), mistakes)


def _least_total() -> AnswerKey:
    plan = bl.sample_size(**PLANNED)
    at_five_percent = bl.sample_size(**PLANNED, alpha=0.05)
    total = _total(plan.design)
    question = plan.question
    all_equal = len(plan.design)
    while bl.power(question.design(all_equal), question.true_rate) < question.power:
        all_equal += len(plan.design)
    mistakes = [
        (plan, "That is the whole result. Its column Patients is `.design.patients.sum()`."),
        (all_equal, "Baskets of exactly one size need that many. Here they may differ by one."),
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
        (bl.power(plan.design, 0.1), "That is with no active basket. Give the first one 0.25."),
        (bl.power(plan.design, [0.25, 0, 0, 0]), "The others have the null rate, 0.1, and not 0."),
        (plan.power / 4, "Power is not proportional to the effect. Compute it."),
    ]
    return AnswerKey(bl.power(plan.design, [0.25, 0.1, 0.1, 0.1]), mistakes)


def _expected_patients() -> AnswerKey:
    optimal = bl.two_stage_design(**PLANNED, criterion="optimal")
    minimax = bl.two_stage_design(**PLANNED, criterion="minimax")
    mistakes = [
        (optimal, "That is the whole result. Its Expected size if null is `.expected_size`."),
        (minimax.expected_size, "That is the minimax design's. The optimal one is the default."),
        (_total(optimal.total), "That is the most. Many trials stop at the look."),
        (_total(optimal.first_stage), "That is the fewest. Some trials go on."),
    ]
    return AnswerKey(optimal.expected_size, mistakes)


def _baskets_to_stop() -> AnswerKey:
    names = ["Biliary", "Ovarian", "Salivary", "Thyroid"]
    design = bl.Design([29] * 4, 0.1, names, look=bl.Look(10, futility=1))
    plan = bl.by_basket_design(design, 0.3, critical=5)
    pending = {"Biliary": 1, "Ovarian": 2, "Salivary": 3}
    today = bl.Trial([0, 1, 2, 0], [10, 10, 10, 6], 0.1, plan=plan, pending=pending)
    table = bl.monitor(today)
    stopped = list(table.index[table.status == "stop"])
    mistakes = [
        (table, "That is the whole table. Type the names of the rows whose status is stop."),
        ("Ovarian", "Ovarian would pass if a pending patient responded, so it must wait."),
        ("Salivary", "Salivary has two responders, so it has passed its look already."),
        ("Thyroid", "Thyroid has not reached its look, so the plan asks nothing yet."),
        ("none", "One basket misses its boundary even if its pending patient responds."),
    ]
    return AnswerKey(stopped, mistakes)


def _evaluable_patients() -> AnswerKey:
    enrolled = sum(SPREADSHEET["Enrolled"][:-1])  # without the Total row
    evaluable = sum(SPREADSHEET["Evaluable"][:-1])
    mistakes = [
        (_trial(), "That is the whole trial. Add up its patients with `.patients.sum()`."),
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
    "15b": _baskets_to_stop,
    16: _evaluable_patients,
}
