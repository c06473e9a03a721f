"""What is stated as a level, a coverage or a worst case, with unequal null rates and effects."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.inference.fit import likeliest_effect
from basketlib.inference.stopping.sampling import Course, Sampling
from basketlib.method.section4_effects import get_measure
from tests import brute
from tests.planning.test_looks import KEEP, planned
from tests.support import MEASURES, designs, trials

TABLE7 = bl.Design([20, 20, 10, 10], 0.1)
RULES = st.sampled_from([bl.GicRule(), bl.GicRule(measure="RR"), bl.Fujikawa(), bl.ClosedTest()])


def errors(design, rates, rule):
    return [r.family_wise_error for r in bl.operating_characteristics(design, rates, rule)]


def random_rates(design, count):
    generator = np.random.default_rng(0)
    rates = generator.random((count, len(design)))
    return np.where(generator.random(rates.shape) < 0.4, design.null_rate, rates)


def test_three_levels_of_response_are_the_worst_case():
    rates = [[0.45, 1, 0.5, 0.1], [0.4, 0.7, 0.4, 0.1]]
    assert errors(TABLE7, rates, bl.GicRule()) == approx([0.941, 0.408], abs=5e-4)
    worst = bl.worst_family_wise_error(TABLE7, "any", bl.GicRule())
    assert worst.family_wise_error == approx(0.941, abs=5e-4) and "not prove" in worst.notes[0]
    held = bl.calibrate(TABLE7, bl.GicRule(), active_rate=0.3)
    assert bl.worst_family_wise_error(TABLE7, 0.3, held).family_wise_error <= 0.05
    assert bl.worst_family_wise_error(TABLE7, "any", held).family_wise_error == approx(
        0.73, abs=0.01
    )


@pytest.mark.slow
@given(designs(baskets=(2, 4), patients=(1, 8)) | planned(st.sampled_from([None, KEEP])), RULES)
def test_no_random_rates_beat_the_worst_case(design, rule):
    worst = bl.worst_family_wise_error(design, "any", rule)
    there, *others = errors(design, [worst.true_rate, *random_rates(design, 150)], rule)
    assert there == approx(worst.family_wise_error, abs=1e-9)
    assert max(others) <= worst.family_wise_error + 0.001


@pytest.mark.slow
@pytest.mark.parametrize("look", [None, bl.Look(4, 0), bl.Look(4, keep=KEEP)])
@pytest.mark.parametrize("rule", [bl.Fujikawa(), bl.PowerPrior(), bl.SeparateTests()])
def test_calibration_holds_at_all_rates_and_no_more_lenient_threshold_does(rule, look):
    design = bl.Design([9, 8, 6], [0.1, 0.15, 0.3], look=look)
    found = bl.calibrate(design, rule, family_wise_error=0.1, active_rate="any")
    assert max(errors(design, random_rates(design, 200), found)) <= 0.1
    threshold = getattr(found, "threshold", None) or 1 - found.alpha
    lenient = bl.worst_family_wise_error(design, "any", rule.with_threshold(threshold - 1.1e-4))
    assert lenient.family_wise_error > 0.1


@pytest.mark.slow
def test_the_simulated_search_comes_near_and_says_that_it_is_rough():
    design, options = bl.Design([9, 8, 6], 0.1), {"method": "simulate", "replicates": 20_000}
    exact = bl.worst_family_wise_error(design, "any", bl.GicRule())
    rough = bl.worst_family_wise_error(design, "any", bl.GicRule(), **options)
    assert not rough.exact and "may be well above" in rough.notes[-1]
    assert rough.family_wise_error == approx(exact.family_wise_error, abs=0.05)
    with pytest.warns(UserWarning, match="may be well above"):
        found = bl.calibrate(design, bl.PowerPrior(), active_rate="any", **options)
    assert 0.02 < bl.worst_family_wise_error(design, "any", found).family_wise_error < 0.06


def test_the_levels_of_the_tests_of_homogeneity():
    null = np.array([0.05, 0.4])
    pmfs = stats.binom.pmf(np.arange(101), 100, 1.5 * null[:, None])
    probability, level = np.outer(*pmfs), {"paper": 0, "pearson": 0}
    for y in np.argwhere(probability > 1e-6):
        for method in level:
            fit = bl.goodness_of_fit(bl.Trial(y, [100, 100], null), measure="iwRR", method=method)
            level[method] += probability[*y] * (fit.pvalue <= 0.05)
            assert ("null rates differ" in " ".join(fit.notes)) == (method == "paper")
    assert level["pearson"] == approx(0.05, abs=0.01) and level["paper"] == approx(0.191, abs=1e-3)
    fit = bl.goodness_of_fit(bl.Trial([2, 8], [30, 30], null), method="pearson")
    assert fit.pvalue == approx(0.121162, abs=1e-6)


@pytest.mark.slow
@settings(max_examples=150)
@given(trials(baskets=(2, 4), patients=(1, 9)), st.sampled_from(MEASURES))
def test_no_effect_on_a_grid_is_likelier_than_the_fitted_one(trial, name):
    measure, (y, n, p0) = get_measure(name), trial.counts
    effects = [likeliest_effect(measure, y, n, p0)]
    effects += [measure.along(share, p0) for share in np.linspace(0, 1, 500)]
    rates = measure.fitted(np.array(effects)[:, None], p0)[0]
    fitted, *others = stats.binom.pmf(y, n, rates).prod(axis=1)
    assert fitted >= max(others) * (1 - 1e-9)
    assert np.isfinite(bl.goodness_of_fit(trial, measure=name, method="pearson").statistic)


def coverage(design, rates, measure, method, level=0.95, rare=-1):
    """At each row of true rates, of what the estimator estimates."""
    n, p0 = design.patients, design.null_rate
    outcomes = np.array([y for y, _ in brute.outcomes(n, p0)])
    chances = stats.binom.pmf(outcomes[:, None], n, rates).prod(axis=2)
    outcomes = outcomes[chances.max(axis=1) > rare]
    estimates = (bl.mantel_haenszel(bl.Trial(y, n, p0), measure=measure) for y in outcomes)
    low, high = np.array([e.confidence_interval(level, method=method) for e in estimates]).T
    for rate in np.array(rates):
        target, _ = brute.estimate(list(zip(n * rate, n, p0, strict=True)), measure)
        covered = (low <= target + 1e-9) & (high >= target - 1e-9)
        yield stats.binom.pmf(outcomes, n, rate).prod(axis=1) @ covered


@pytest.mark.slow
@given(
    designs(baskets=(1, 3), patients=(1, 5)),
    st.sampled_from(MEASURES),
    st.sampled_from([0.8, 0.95]),
)
def test_the_average_interval_covers_whatever_the_effects(design, measure, level):
    if measure == "OR":
        design = bl.Design(design.patients, design.null_rate[0])
    rates = np.vstack([random_rates(design, 30), random_rates(design, 30) ** 4])
    assert min(coverage(design, rates, measure, "average", level)) >= level - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(("measure", "common"), [("RR", 0.85), ("iwRR", 0.73)])
def test_the_interval_for_a_common_effect_misses_the_average(measure, common):
    asked = bl.Design([20, 20], [0.05, 0.4]), [[0.5, 0.5]], measure
    assert next(coverage(*asked, "exact", rare=1e-4)) == approx(common, abs=0.008)
    assert next(coverage(*asked, "average")) >= 0.95


def test_the_average_interval_has_the_reference_values_and_holds_the_estimate():
    trial = bl.load_trial("vemurafenib", null_rate=[0.15, 0.15, 0.1, 0.1, 0.05, 0.05])
    wanted = {"RD": (0.036986, 0.222117), "RR": (1.388354, 3.332230), "iwRR": (1.536969, 4.695644)}
    for measure, limits in wanted.items():
        found = bl.mantel_haenszel(trial, measure=measure).confidence_interval(method="average")
        assert found == approx(limits, abs=1e-6) and found.method == "average"
    found = bl.mantel_haenszel(trial, measure="OR").confidence_interval(method="average")
    assert found.method == "exact" and "assumes one odds ratio" in found.notes[0]
    none = bl.mantel_haenszel(bl.Trial([0] * 3, [20, 20, 10], [0.05, 0.4, 0.2]))
    upper = 1 - 0.025 ** (1 / 50) - 0.22
    assert [none.estimate, *none.confidence_interval(method="average")] == approx(
        [-0.22, -0.22, upper]
    )


@pytest.mark.parametrize("rate", [0, 1e-9, 0.3, 1])
@pytest.mark.parametrize("n", [1, 40])
def test_a_baskets_pvalue_is_its_binomial_tail_up_to_and_beyond_the_ends(n, rate):
    counts = np.arange(n + 2)
    found = Sampling((Course(n),) * (n + 2)).pvalues(counts, np.full(n + 2, rate))
    wanted = [sum(p for (y,), p in brute.outcomes([n], [rate]) if y >= least) for least in counts]
    assert found == approx(wanted, rel=1e-12, abs=1e-290)
