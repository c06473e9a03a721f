"""Each answer against a calculation without the library, and what `check` says to a learner."""

import functools
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.workshop import check
from basketlib.workshop.exercises import EXERCISES
from tests import brute

NAMES = ["ATC", "ECD/LCH", "CCA", "CRC-V", "CRC-VC", "NSCLC"]
Y = [2, 6, 1, 1, 0, 8]
N = [7, 14, 8, 26, 10, 19]
BASKETS = [(y, n, 0.15) for y, n in zip(Y, N, strict=True)]


def tail(count, n, rate):
    return sum(math.comb(n, y) * rate**y * (1 - rate) ** (n - y) for y in range(count, n + 1))


def needed(n, rate):
    return next(count for count in range(n + 2) if tail(count, n, rate) <= 0.025)


def power(n):
    return tail(needed(n, 0.1), n, 0.25)


def any_lucky_basket():
    lucky = tail(3, 7, 0.15)
    return tail(1, 6, lucky)


def more_colorectal():
    return "down" if 19 / 110 < 18 / 84 else "up"


def mean_ratio():
    null_rates = [0.15, 0.15, 0.1, 0.1, 0.05, 0.05]
    return np.average(np.divide(Y, N) / null_rates, weights=N)


def best_of(partitions):
    return min(partitions, key=lambda partition: brute.partition_gic(BASKETS, partition, "RD"))


def better_subclass():
    best = best_of(p for p in brute.partitions(list(range(6))) if len(p) <= 2)
    better = max(best, key=lambda part: sum(Y[k] for k in part) / sum(N[k] for k in part))
    return [NAMES[k] for k in sorted(better)]


def false_claims():
    sizes = [20, 20, 10, 10]
    candidates = [p for p in brute.partitions(list(range(4))) if len(p) <= 2]
    error = 0.0
    for counts, probability in brute.outcomes(sizes, [0.1, 0.1, 0.3, 0.3]):
        if probability > 1e-11:
            baskets = [(y, n, 0.1) for y, n in zip(counts, sizes, strict=True)]
            drawn = list(brute.gic_rule(baskets, candidates, "RD", stats.norm.isf(0.025)))
            error += probability * np.mean([first[1] or second[1] for first, second, *_ in drawn])
    return error


def active_at_least():
    def is_rejected(members):
        totals = {0: 1.0}
        for k in members:
            earlier, totals = totals, {}
            for y in range(N[k] + 1):
                score, p = brute.closed_score(y, N[k], 0.15), stats.binom.pmf(y, N[k], 0.15)
                for total, q in earlier.items():
                    totals[total + score] = totals.get(total + score, 0) + p * q
        observed = sum(brute.closed_score(*BASKETS[k]) for k in members)
        return sum(p for total, p in totals.items() if total >= observed) <= 0.025

    chosen = set(sorted(range(6), key=lambda k: Y[k] / N[k])[-3:])
    sets = [s for size in range(1, 7) for s in itertools.combinations(range(6), size)]
    return 3 - max(len(chosen & set(members)) for members in sets if not is_rejected(members))


def diluted_power():
    critical = needed(49, 0.1)
    return sum(p for counts, p in brute.outcomes([13, 36], [0.25, 0.1]) if sum(counts) >= critical)


def simons_expected_size():
    sizes = []
    for first, total in itertools.combinations(range(1, 81), 2):
        early = np.arange(first + 1)
        later_needed = np.arange(25)[:, None] - early  # for each number of responders that succeeds

        def success(rate, early=early, first=first, total=total, later_needed=later_needed):
            by_early = stats.binom.pmf(early, first, rate)
            by_early = by_early * stats.binom.sf(later_needed - 1, total - first, rate)
            return by_early[:, ::-1].cumsum(axis=1)[:, ::-1]  # by the fewest that go on

        for fewest in np.flatnonzero(((success(0.1) <= 0.025) & (success(0.25) >= 0.8)).any(0)):
            sizes.append(first + (total - first) * tail(int(fewest), first, 0.1))
    return min(sizes)


def baskets_to_stop():
    today = {"Biliary": (10, 1, 0), "Ovarian": (10, 2, 1), "Salivary": (10, 3, 2)}
    today["Thyroid"] = (6, 0, 0)
    return [name for name, (n, pending, y) in today.items() if n >= 10 and y + pending <= 1]


INDEPENDENT = {
    1: lambda: tail(3, 7, 0.15),
    2: any_lucky_basket,
    3: lambda: stats.binomtest(0, 10).proportion_ci().high,
    4: lambda: stats.binom.mean(84, 0.15),
    5: lambda: tail(18, 84, 0.15),
    6: lambda: needed(84, 0.15),
    7: lambda: 18 / 84 - 0.15,
    8: more_colorectal,
    9: mean_ratio,
    10: better_subclass,
    11: lambda: len(best_of(brute.partitions(list(range(6))))),
    12: false_claims,
    "12b": active_at_least,
    13: lambda: next(n for n in itertools.count(4) if power(n) >= 0.8),
    14: diluted_power,
    15: simons_expected_size,
    "15b": baskets_to_stop,
    16: lambda: 20 + 11 + 7,
}


@functools.cache
def key(number):
    return EXERCISES[number]()


@pytest.mark.slow
@pytest.mark.parametrize("number", EXERCISES)
def test_an_answer_is_that_of_an_independent_calculation(number):
    answer = INDEPENDENT[number]()
    assert key(number).solution == (approx(answer, 1e-6) if isinstance(answer, float) else answer)
    assert check(number, answer).correct


@pytest.mark.slow
@pytest.mark.parametrize("number", EXERCISES)
def test_each_usual_mistake_is_explained_and_no_odd_answer_passes(number):
    assert key(number).mistakes
    for wrong, why in key(number).mistakes:
        assert check(number, wrong) == (False, f"Not yet. {why}")
    for odd in (None, ..., "?", "", [], [1, 2], {}, True, float("nan"), print):
        feedback = check(number, odd)
        assert not feedback.correct and "type " + type(odd).__name__ not in feedback.message


def test_baskets_of_exactly_one_size_need_56_and_the_learner_is_told_so():
    assert next(n for n in itertools.count(4, 4) if power(n) >= 0.8) == 56
    assert "exactly one size" in check(13, 56).message


@pytest.mark.parametrize(
    ("number", "typed"),
    [
        (1, 0.07),
        (1, 7.4),
        (2, 37),
        (3, 30.8),
        (3, "30.8%"),
        (4, 13),
        (5, "0.0719"),
        (7, 6.4),
        (8, " Down"),
        (8, "go down"),
        (9, 2.78),
        (10, "{ATC, ECD/LCH, NSCLC}"),
        (10, "nsclc, ATC and ECD/LCH"),
        (12, 11.9),
        (14, 13.4),
        ("15b", "Biliary"),
    ],
)
def test_what_a_table_shows_is_accepted(number, typed):
    assert check(number, typed).correct


@given(st.sampled_from([1, 2, 3]), st.floats(0.011, 0.99))
def test_a_percentage_gets_the_reply_of_its_proportion(number, proportion):
    proportion = round(proportion, 4)
    assert check(number, 100 * proportion) == check(number, proportion)


@pytest.mark.parametrize(
    ("number", "typed", "reply"),
    [
        (3, "0.308%", "too low"),
        (4, 1260, "too high"),
        (2, (0, 37), "a point for decimals"),
        (1, stats.binom.sf(2, 7, 15), "15% is 0.15"),
        (4, np.array(N) * 0.15, "For a total"),
        (4, np.array(N).sum, "adding brackets"),
        (5, bl.exact_test(bl.Trial([1], [9], 0.1)), "its p-value is `.pvalue`"),
        (4, bl.exact_test(bl.Trial([1], [9], 0.1)), "type the number that you read"),
        (8, -1, "one of the question's words"),
        (10, 3, "names in quotation marks"),
        (10, "ATC, ECD, NSCLC", '"ecd" is misspelt'),
        (10, "ATC, NSCLC", "is missing"),
        (10, "ATC, ECD/LCH, CCA, NSCLC", "second row"),
        ("15b", "Biliary, Ovarian", "must wait"),
        (6, 0.0219, "asks how many"),
        (7, 1.43, "That is the ratio"),
        (7, 2.5, "0.025 (2.5%) is too low"),
        (2, 1 - (1 - 0.07) ** 6, "Round only at the end"),
    ],
)
def test_a_reply_says_what_to_do_next(number, typed, reply):
    feedback = check(number, typed)
    assert not feedback.correct and reply in feedback.message


def test_a_right_answer_has_its_value_the_prediction_and_the_lesson():
    message = check(2, 37, prediction=0.1).message
    assert message.startswith("Right: 0.369 (36.9%). You predicted 0.1 (10%). What is rare in one")
    assert "predicted" not in check(2, 37).message
    assert check(2, None, prediction=0.1).message.startswith("Your guess is noted.")


def test_a_learners_text_stays_text():
    assert "<b>" not in check(8, "down", "<b>up</b>")._repr_html_()
