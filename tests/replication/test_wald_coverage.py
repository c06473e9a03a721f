"""The tails of the Wald interval, against a sum over every outcome."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.method.section4_effects import get_measure
from basketlib.method.section4_estimates import effect_and_error
from basketlib.replication import wald_coverage


def by_enumeration(design, rate, measure, target, level):
    n = design.patients
    y = np.indices(n + 1).reshape(len(n), -1).T
    probability = stats.binom.pmf(y, n, rate).prod(axis=1)
    estimate, error = effect_and_error(measure, y, n, design.null_rate)
    margin = stats.norm.isf((1 - level) / 2) * error + 1e-10
    return [probability @ (estimate - margin > target), probability @ (estimate + margin < target)]


@pytest.mark.parametrize("level", [0.3, 0.95])
@pytest.mark.parametrize(("name", "target"), [("RD", 0), ("RD", 0.2), ("RR", 1), ("iwRR", 1.7)])
@pytest.mark.parametrize(
    ("patients", "null_rate", "rate"),
    [
        ([2], [0.5], [0.5]),
        ([4, 4], [0.5, 0.5], [0.5, 0.5]),  # an interval of no width can lie on the target
        ([3, 5], [0.1, 0.3], [0, 1]),
        ([12, 9, 9, 5, 2], [0.1, 0.1, 0.05, 0.3, 0.25], [0.3, 0.1, 0.05, 0.5, 0.25]),
    ],
)
def test_the_tails_equal_enumeration(patients, null_rate, rate, name, target, level, monkeypatch):
    case = bl.Design(patients, null_rate), np.array(rate), get_measure(name), target, level
    wanted = by_enumeration(*case)
    lost = np.subtract(wanted, wald_coverage.wald_misses(*case))
    assert lost.min() > -1e-14 and lost.sum() < 1e-7
    monkeypatch.setattr(wald_coverage, "MAX_LOST", 1e-200)
    assert wald_coverage.wald_misses(*case) == approx(wanted, abs=1e-14)


def test_weights_that_all_differ_may_give_more_totals_than_a_byte_holds():
    null_rate = np.array([0.11, 0.23, 0.37, 0.41, 0.29])
    case = bl.Design([6, 7, 8, 5, 9], null_rate), 1.3 * null_rate, get_measure("iwRR"), 1.3, 0.95
    assert wald_coverage.wald_misses(*case) == approx(by_enumeration(*case), abs=1e-7)
