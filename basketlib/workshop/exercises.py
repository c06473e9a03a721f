"""Each exercise's answer, and the usual wrong answers with what leads to them. All are computed."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

import basketlib as bl

Key = tuple[Any, list[tuple[Any, str]]]


def _trial() -> bl.Trial:
    return bl.load_trial("vemurafenib")


def _at_least(count: int, patients: int = 7) -> float:
    return float(scipy.stats.binom.sf(count - 1, patients, 0.15))


def one_lucky_basket() -> Key:
    return _at_least(3), [
        (_at_least(4), "That is more than three. sf(k) is P(Y > k), so ask for sf(2)."),
        (_at_least(3) - _at_least(4), "That is exactly three. Add four, five, six and seven."),
        (1 - _at_least(3), "That is the other tail: two or fewer."),
    ]


def any_lucky_basket() -> Key:
    p = _at_least(3)
    return 1 - (1 - p) ** 6, [
        (6 * p, "Adding the six chances counts trials with two lucky baskets twice."),
        (p, "That is the chance for one basket. There are six."),
        ((1 - p) ** 6, "That is the chance that none is lucky. Take it from 1."),
    ]


def none_of_ten() -> Key:
    return 1 - 0.025 ** (1 / 10), [
        (0, "No responder does not mean a rate of 0. Use the exact limit, not rate ± 1.96 SE."),
        (1 - 0.05 ** (1 / 10), "That is the one-sided 95% limit. Leave 2.5% in the tail."),
        (3 / 10, "The rule of three approximates the one-sided limit. Use the exact one."),
    ]


def expected_responders() -> Key:
    y, n, p0 = _trial().counts
    return float(n @ p0), [
        (int(y.sum()), "That is how many did respond. How many would at the null rate?"),
        (float(n @ p0) / len(n), "That is the mean for one basket. Add all six."),
    ]


def exact_pvalue() -> Key:
    y, n, _ = _trial().counts
    pvalue = bl.exact_test(_trial()).pvalue
    return pvalue, [
        (_at_least(y.sum() + 1, n.sum()), "The tail must include the count that was observed."),
        (2 * pvalue, "The test is one-sided: only more responders count as evidence."),
        (1 - _at_least(y.sum() + 1, n.sum()), "That is the lower tail."),
    ]


def responders_needed() -> Key:
    design = bl.Design(_trial().patients, 0.15)
    critical = int(bl.one_stage_design(design, 0.3).critical)
    return critical + 1, [
        (critical, "That count is enough at 5%, but its p-value is above 0.025."),
        (critical + 2, "One fewer is enough. sf(k) is P(Y > k), not P(Y ≥ k)."),
    ]


def risk_difference() -> Key:
    y, n, p0 = _trial().counts
    return bl.mantel_haenszel(_trial()).estimate, [
        (float(np.mean(y / n - p0)), "That weighs the baskets equally. Weigh them by patients."),
        (float(y.sum() / n.sum()), "That is the pooled rate. Take off the null rate."),
    ]


def more_colorectal() -> Key:
    y, n, p0 = _trial().counts
    times = np.where(np.array(_trial().names) == "CRC-V", 2, 1)
    before, after = (bl.mantel_haenszel(bl.Trial(k * y, k * n, p0)).estimate for k in (1, times))
    moves, other = ("down", "up") if after < before else ("up", "down")
    return moves, [
        ("same", "No basket's rate changes, but the estimate weighs the baskets by patients."),
        (other, "There are more responders, but is this basket's rate above the average?"),
    ]


def mean_ratio() -> Key:
    trial = _trial().with_null_rate([0.15, 0.15, 0.10, 0.10, 0.05, 0.05])
    y, n, p0 = trial.counts
    return bl.mantel_haenszel(trial, measure="iwRR").estimate, [
        (bl.mantel_haenszel(trial, measure="RR").estimate, "RR weighs by expected responders."),
        (bl.mantel_haenszel(_trial(), measure="RR").estimate, "That uses the old null rate."),
        (float(np.mean(y / n / p0)), "That weighs the baskets equally. Weigh them by patients."),
    ]


def better_subclass() -> Key:
    best = bl.rank_partitions(_trial()).iloc[0]
    lower, better = (best.partition[k] for k in np.argsort(best.estimates))
    alone = bl.basket_table(_trial()).query("pvalue <= 0.025").index
    return better, [
        (lower, "Those are the baskets with the lower estimate."),
        (list(alone), "Those are significant alone. The GIC adds a small basket that looks alike."),
    ]


def unbounded_subclasses() -> Key:
    why = "The penalty is for disagreement within a subclass. How much is there in one basket?"
    found = int(bl.rank_partitions(_trial(), max_subclasses=None).subclasses[0])
    return found, [(fewer, why) for fewer in range(1, found)]


def false_claims() -> Key:
    design = bl.Design([20, 20, 10, 10], 0.1)
    mixed, null = bl.operating_characteristics(design, [[0.1, 0.1, 0.3, 0.3], [0.1]], bl.GicRule())
    return mixed.family_wise_error, [
        (
            0.025,
            "That is each interval's nominal level, which choosing after looking does not keep.",
        ),
        (float(mixed.reject[0]), "That is for one null basket. A claim for either is an error."),
        (float(mixed.reject[:2].sum()), "Adding counts twice the trials that claim both."),
        (null.family_wise_error, "That is with no basket active. Here two are."),
    ]


def active_at_least() -> Key:
    closed, (better, _) = bl.closed_test(_trial()), better_subclass()
    return closed.at_least(better, 0.025), [
        (len(better), "That is the whole subclass. A basket can join it without being active."),
        (
            closed.at_least(better, 0.05),
            "So many hold at 5%, or without allowing for six baskets. Use the closed test at 2.5%.",
        ),
        (0, "The exact test was not significant, but the closed test is another test. Ask it."),
    ]


def _size(**settings: Any) -> Any:
    return bl.sample_size(0.1, 0.25, shares=[1] * 4, **settings)


def least_total() -> Key:
    plan = _size()
    total = int(plan.design.patients.sum())
    return total, [
        (int(_size(alpha=0.05).design.patients.sum()), "That is for a one-sided level of 5%."),
        (plan.stable_total, "From there on power stays on target, but fewer patients reach it."),
        (int(plan.design.patients[0]), "That is one basket. Add all four."),
        (4 * total, "The test pools the baskets, so they share the patients."),
    ]


def diluted_power() -> Key:
    plan = _size()
    return bl.power(plan.design, [0.25, 0.1, 0.1, 0.1]), [
        (plan.power, "That is the power if all four respond."),
        (plan.power / 4, "Power is not proportional to the effect. Compute it."),
    ]


def expected_patients() -> Key:
    optimal, minimax = (
        bl.two_stage_design(0.1, 0.25, shares=[1] * 4, criterion=c) for c in ("optimal", "minimax")
    )
    return optimal.expected_size, [
        (minimax.expected_size, "That is the minimax design's."),
        (int(optimal.total.patients.sum()), "That is the most. Many trials stop at the look."),
        (int(optimal.first_stage.patients.sum()), "That is the least. Some trials go on."),
    ]


def evaluable_patients() -> Key:
    enrolled, evaluable = (sum(SPREADSHEET[k][:-1]) for k in ("Enrolled", "Evaluable"))
    return evaluable, [
        (enrolled, "Those are the enrolled patients. The protocol counts the evaluable ones."),
        (2 * evaluable, "The Total row has been counted as a basket."),
    ]


# A made-up table for the last episode.
SPREADSHEET: dict[str, Any] = {
    "Tumour type": ["Lung", "Biliary", "Ovarian", "Total"],
    "Enrolled": [22, 11, 9, 42],
    "Evaluable": [20, 11, 7, 38],
    "Responders": ["7 (35%)", "1 (9%)", "2 (29%)", "10 (26%)"],
}

# Learners' copies call these by number, so an exercise that is put in between takes a letter.
EXERCISES: dict[int | str, Callable[[], Key]] = {
    1: one_lucky_basket,
    2: any_lucky_basket,
    3: none_of_ten,
    4: expected_responders,
    5: exact_pvalue,
    6: responders_needed,
    7: risk_difference,
    8: more_colorectal,
    9: mean_ratio,
    10: better_subclass,
    11: unbounded_subclasses,
    12: false_claims,
    "12b": active_at_least,
    13: least_total,
    14: diluted_power,
    15: expected_patients,
    16: evaluable_patients,
}
