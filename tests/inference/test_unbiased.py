"""The Mantel-Haenszel estimate after stopping, on trials that are run patient by patient."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

import basketlib as bl
from tests import walks
from tests.support import conclusion, measures, trials
from tests.walks import Site

LINEAR = ["RD", "RR", "iwRR"]


def corrected(trial, measure="RD", level=0.95):
    result = bl.mantel_haenszel(trial, measure=measure, unbiased=True)
    return [result.estimate, *result.confidence_interval(level, method="average")]


def true_effect(measure, rates, sizes, null):
    rates, sizes, null = map(np.array, (rates, sizes, null))
    if measure == "RR":
        return sizes @ rates / (sizes @ null)
    return np.average(rates - null if measure == "RD" else rates / null, weights=sizes)


def weighed_at(site):
    looks = [look for look, *boundaries in site.stages if boundaries != [None, None]]
    reaches_one = looks and looks[0] <= (site.size or site.planned)
    return site.planned if reaches_one else site.size or site.planned


def test_the_values_of_an_independent_implementation():
    look = bl.Look([7, 7, 10, 6], [0, 0, 1, 1])
    plan = bl.Design([19, 19, 25, 15], [0.1, 0.1, 0.15, 0.2], look=look)
    trial = bl.Trial([6, 0, 9, 1], [16, 7, 28, 6], plan.null_rate, plan=plan)
    assert corrected(trial) == approx([0.097748, -0.015787, 0.267950], abs=1e-6)
    assert corrected(trial, "iwRR") == approx([1.807660, 0.923265, 3.211001], abs=1e-6)
    both = bl.Boundaries([10, 15, 20], [0, 1, 2], [5, 6, 7])
    boundaries = [both, both, bl.Boundaries([8, 16], [0, 2]), None]
    plan = bl.Design([30, 30, 24, 12], [0.1, 0.1, 0.15, 0.2], boundaries=boundaries)
    trial = bl.Trial([6, 1, 8, 3], [15, 15, 21, 13], plan.null_rate, plan=plan)
    assert corrected(trial) == approx([0.139952, 0.017525, 0.306718], abs=1e-6)


@pytest.mark.slow
@given(trials(), measures)
def test_with_no_look_it_is_the_papers(trial, measure):
    papers = bl.mantel_haenszel(trial, measure=measure)
    never_reached = bl.Design(
        trial.patients + 5, trial.null_rate, look=bl.Look(trial.patients + 1, 0)
    )
    for same in trial, trial.with_plan(never_reached):
        found = bl.mantel_haenszel(same, measure=measure, unbiased=True)
        assert found == papers
        assert found.intervals().equals(papers.intervals())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_it_is_unbiased_with_its_variance_and_its_interval_covers(seed):
    generator = np.random.default_rng(seed)
    sites = [walks.random_site(generator, 6) for _ in range(2 + (seed % 4 == 0))]
    sites[0] = sites[0]._replace(stages=((2 + seed % 2, 0, None),), size=4 + seed % 3)
    ran, probabilities = walks.trials(sites)
    sizes, null = list(map(weighed_at, sites)), [site.null_rate for site in sites]
    measure = LINEAR[seed % 3]
    estimate, low, high = np.array([corrected(trial, measure) for trial in ran]).T
    results = [bl.mantel_haenszel(trial, measure=measure, unbiased=True) for trial in ran]
    variance = np.array([result.standard_error for result in results]) ** 2
    for rates in generator.uniform(0.01, 0.99, (25, len(sites))):
        chance, truth = probabilities(rates), true_effect(measure, rates, sizes, null)
        assert chance @ estimate == approx(truth, abs=1e-12)
        assert chance @ variance == approx(chance @ (estimate - truth) ** 2)
        assert chance @ ((low <= truth) & (truth <= high)) >= 0.95


def endings(patients, looks, futility, efficacy, rates):
    """Each way to end, with its probability at each rate."""
    found, going_on = {}, {0: np.ones(len(rates))}
    for n in range(1, patients + 1):
        going_on = {
            y: going_on.get(y, 0) * (1 - rates) + going_on.get(y - 1, 0) * rates
            for y in range(min(going_on), max(going_on) + 2)
        }
        for y in list(going_on) if n in looks else ():
            k = looks.index(n)
            if y <= futility[k] or y >= (efficacy[k] or n + 1):
                found[y, n] = going_on.pop(y)
    return found | {(y, patients): chance for y, chance in going_on.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    "baskets",
    [
        # After these first looks the unbiased rate is 1, or 0, however the basket goes on.
        [(40, [1, 6], [0, 1], [None, None])],
        [(40, [4], [3], [None])],
        [(30, [2], [-1], [1])],
        [(20, [1], [0], [None])] * 2,
        # One basket has nearly all the weight, and seldom goes on.
        [(63, [36], [26], [32])],
        [(106, [27, 63], [-1, 37], [None, 45]), (2, [], [], [])],
        [(19, [7], [0], [None]), (25, [5, 15], [0, 3], [4, 8])],
    ],
)
def test_the_interval_covers_in_designs_that_are_hard_for_it(baskets):
    rates = np.linspace(0.002, 0.998, 300 if len(baskets) == 1 else 100)
    sizes = np.array([basket[0] for basket in baskets])
    plan = bl.Design(sizes, 0.2, boundaries=[bl.Boundaries(*basket[1:]) for basket in baskets])
    each = [endings(*basket, rates) for basket in baskets]
    truth = sum(n * p for n, p in zip(sizes, np.ix_(*[rates] * len(sizes)), strict=True))
    truth, coverage = truth / sizes.sum() - 0.2, 0
    for ends in itertools.product(*each):
        _, low, high = corrected(bl.Trial(*zip(*ends, strict=True), 0.2, plan=plan))
        chances = np.ix_(*(basket[end] for basket, end in zip(each, ends, strict=True)))
        coverage += (
            np.prod(np.broadcast_arrays(*chances), axis=0) * (low <= truth) * (truth <= high)
        )
    assert coverage.min() >= 0.95


def test_the_papers_estimate_is_far_off_where_this_one_is_not():
    plan, rates = bl.Design([19] * 3, 0.1, look=bl.Look(7, 0)), [0.01, 0.01, 0.95]
    each = [endings(19, [7], [0], [None], np.array([rate])) for rate in rates]
    means = np.zeros(2)
    for ends in itertools.product(*each):
        chance = np.prod([basket[end] for basket, end in zip(each, ends, strict=True)])
        if chance > 1e-13:
            trial = bl.Trial(*zip(*ends, strict=True), 0.1, plan=plan)
            means += [
                chance * bl.mantel_haenszel(trial, unbiased=x).estimate for x in (False, True)
            ]
    papers_bias, ours = means - (np.mean(rates) - 0.1)
    assert papers_bias > 0.2
    assert ours == approx(0, abs=1e-9)


def test_the_interval_covers_after_closing_early_and_the_bias_is_owned():
    sites = [Site(8, 0.2, ((3, 0, None),), closes=(5, 2)), Site(6, 0.1, closes=(2, 0))]
    ran, probabilities = walks.trials(sites)
    _, low, high = np.array([corrected(trial) for trial in ran]).T
    for rates in itertools.product([0.05, 0.3, 0.6, 0.9], repeat=2):
        truth = true_effect("RD", rates, [8, 6], [0.2, 0.1])
        assert probabilities(rates) @ ((low <= truth) & (truth <= high)) >= 0.95
    for trial in ran:
        notes = " ".join(bl.mantel_haenszel(trial, unbiased=True).notes)
        assert ("no correction for closing" in notes) == bool(trial.closed_early)


@pytest.mark.slow
@pytest.mark.parametrize(("overrides", "late"), [((0, 1, 2), 0), ((1,), 0), ((), 2), ((2,), 1)])
def test_it_is_unbiased_however_stops_that_are_not_binding_are_decided(overrides, late):
    stages = (2, 0, None), (3, 0, None), (4, 1, None), (6, 2, 5)
    decided = Site(8, 0.2, stages, binding=False, overrides=overrides, late=late)
    ran, probabilities = walks.trials([decided, Site(3, 0.1)])
    estimate, low, high = np.array([corrected(trial) for trial in ran]).T
    for rates in itertools.product([0.05, 0.2, 0.45, 0.8], repeat=2):
        chance, truth = probabilities(rates), true_effect("RD", rates, [8, 3], [0.2, 0.1])
        assert chance @ estimate == approx(truth, abs=1e-12)
        assert chance @ ((low <= truth) & (truth <= high)) >= 0.95


def test_it_says_what_it_makes_of_a_stop_that_is_not_binding():
    plan = bl.Design([19, 19], 0.1, ["Lung", "Colon"], look=bl.Look(7, 0), binding=False)

    def notes(interim):
        trial = bl.Trial([5, 0], [19, 7], 0.1, plan=plan, interim=interim)
        return " ".join(bl.mantel_haenszel(trial, unbiased=True).notes)

    assert "counts Lung only up to the first non-binding stop" in notes({"Lung": [0]})
    assert "only if Lung passed each look" in notes({})
    assert notes({"Lung": [1]}) == ""


def test_a_count_that_follows_only_from_an_assumption_is_no_fact():
    looks = bl.Boundaries([10, 15, 20], [1, 2, 3])
    plan = bl.Design([33], 0.15, ["Skin"], boundaries=looks, binding=False)
    trial = bl.Trial([2], [33], 0.15, plan=plan)
    assert "at 0 to 2 of 15 and 0 to 2 of 20 and went on" in trial.departures[0]
    assert bl.plot.boundaries(trial).data.Mark.tolist().count("The trial") == 2
    with pytest.raises(bl.InputError, match=r"Skin went on past a non-binding stop.*--interim"):
        bl.mantel_haenszel(trial, unbiased=True)
    assert "cannot be corrected for stopping" in conclusion(trial)
    told = trial.with_plan(plan, interim={"Skin": [1, 1, 2]})
    assert corrected(told)[0] == approx(1 / 10 - 0.15)


def test_the_odds_ratio_is_that_of_the_mean_rate_if_there_is_one_null_rate():
    plan = bl.Design([19, 25], 0.2, look=bl.Look(7, 0))
    trial = bl.Trial([6, 0], [19, 7], 0.2, plan=plan)
    rates = np.add(corrected(trial), 0.2)
    assert corrected(trial, "OR") == approx(rates / (1 - rates) * 4)
    unequal = bl.mantel_haenszel(trial.with_null_rate([0.1, 0.2]), measure="OR", unbiased=True)
    assert unequal.confidence_interval(method="average").method == "exact"
    assert unequal.intervals().index[0] == "Corrected for stopping, for a common effect"
    everyone = bl.Trial([19, 25], [19, 25], 0.2, plan=plan)
    estimate, low, high = corrected(everyone, "OR")
    assert estimate == high == np.inf
    assert low / (4 + low) <= stats.beta.ppf(0.025, 44, 1) + 1e-12


@pytest.mark.parametrize(
    "plan",
    [
        bl.two_stage_design(0.1, 0.3, shares=[1, 1]),
        bl.Design([20, 20], 0.1, look=bl.Look(6, keep=bl.Fujikawa())),
    ],
)
def test_a_rule_across_baskets_has_no_correction(plan):
    with pytest.raises(bl.InputError, match="boundaries of each basket's own"):
        bl.mantel_haenszel(bl.Trial([8, 9], [20, 20], 0.1, plan=plan), unbiased=True)
