"""The power prior, MEM and RoBoT, against their peers and against their definitions."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

import basketlib as bl
from basketlib import replication
from basketlib.bayesian.beta import PowerPrior
from basketlib.bayesian.mem import Mem
from basketlib.bayesian.robot import Robot, _patterns
from tests.support import ROOT, trials

PEERS = json.loads((ROOT / "tests" / "peers" / "models.json").read_text(encoding="utf-8"))
each_model = pytest.mark.parametrize("model", [PowerPrior(), Mem(), Robot()], ids=repr)


def fitted(peer, model):
    return bl.posterior(bl.Trial(peer["y"], peer["n"], peer["p0"]), model)


@pytest.mark.parametrize("peer", PEERS["baskexact_one_stage_cpp"]["cases"])
def test_the_power_prior_equals_baskexact(peer):
    priors = {"prior_a": peer["shape1"], "prior_b": peer["shape2"]}
    rule = PowerPrior(**peer["weight_params"], **priors, threshold=peer["lambda"])
    design = bl.Design([peer["n"]] * peer["k"], peer["p0"])
    found = bl.operating_characteristics(design, peer["p1"], rule)
    assert [*found.reject, found.family_wise_error, found.correct_decisions] == approx(
        [*peer["rejection_probabilities"], peer["fwer"], peer["ecd"]], abs=1e-7
    )


@pytest.mark.parametrize("peer", PEERS["basksim_unequal"]["cases"])
def test_the_power_prior_equals_basksim(peer):
    model = PowerPrior(a=peer["tune_a"], b=peer["tune_b"], limited=peer["design"] == "cpplim")
    for column in ("mean", "prob_above_null"):
        assert fitted(peer, model)[column].values == approx(peer[column], abs=1e-7)


@pytest.mark.parametrize("peer", PEERS["mem_exact"]["cases"])
def test_mem_equals_the_package_basket(peer):
    found = fitted(peer, Mem(inclusion=peer["prior_inclusion"]))
    assert found.prob_above_null.values == approx(peer["prob_above_null"], abs=1e-7)
    assert found["mean"].values == approx(peer["exact_mean"], abs=1e-7)


@pytest.mark.parametrize("peer", PEERS["robot"]["cases"])
def test_robot_equals_an_independent_summation(peer):
    found = fitted(peer, Robot()).prob_above_null.values
    assert found == approx(peer["prob_above_null_exact"], abs=1e-4)


def literal_mem(trial, inclusion, a, b):
    y, n, p0 = trial.counts
    pairs = list(itertools.combinations(range(len(n)), 2))
    alone = special.betaln(a + y, b + n - y) - special.betaln(a, b)
    logs, shapes = [], []
    for links in itertools.product([0, 1], repeat=len(pairs)):
        omega = np.eye(len(n))
        for (i, j), link in zip(pairs, links, strict=True):
            omega[i, j] = omega[j, i] = link
        shapes.append((a + omega @ y, b + omega @ (n - y)))
        rows = special.betaln(*shapes[-1]) - special.betaln(a, b) + (1 - omega) @ alone
        logs.append(rows.sum() + np.log([inclusion if x else 1 - inclusion for x in links]).sum())
    weight = special.softmax(logs)
    for (alpha, beta), null in zip(np.transpose(shapes, (2, 1, 0)), p0, strict=True):

        def excess(x, level, alpha=alpha, beta=beta):
            return weight @ special.betainc(alpha, beta, x) - level

        limits = [optimize.brentq(excess, 0, 1, (level,)) for level in (0.025, 0.975)]
        yield [weight @ (alpha / (alpha + beta)), *limits, -excess(null, 1)]


@settings(max_examples=25)
@given(
    trials(patients=(1, 400)),
    st.floats(0.01, 0.99),
    st.sampled_from([(0.5, 0.5), (0.01, 0.01), (3, 1), (900, 2000)]),
)
def test_mem_equals_literal_enumeration(trial, inclusion, prior):
    trial = trial.subset(trial.names[:4])
    found = bl.posterior(trial, Mem(inclusion=inclusion, prior_a=prior[0], prior_b=prior[1]))
    assert found.values == approx(np.array([*literal_mem(trial, inclusion, *prior)]), abs=1e-7)


def test_mem_without_links_is_stratified_and_with_all_links_pooled():
    trial, alone = bl.Trial([0, 4, 9], [5, 11, 9], 0.3), bl.Stratified(prior_a=0.5, prior_b=0.5)
    for inclusion, data in (0, trial), (1, bl.Trial([13] * 3, [25] * 3, 0.3)):
        found = bl.posterior(trial, Mem(inclusion=inclusion))
        assert found.values == approx(bl.posterior(data, alone).values, abs=1e-9)


def draw_states(generator, draws, baskets):
    """From RoBoT's prior: the active baskets, their chances of that, and the number of clusters."""
    mu = generator.normal(0, 2, (draws, baskets))
    tau = np.abs(generator.standard_cauchy((draws, baskets)))
    for k in range(1, baskets):
        neighbour = generator.integers(k + 2, size=draws)  # two of the seats open a new cluster
        joins = np.flatnonzero(neighbour < k)
        mu[joins, k], tau[joins, k] = mu[joins, neighbour[joins]], tau[joins, neighbour[joins]]
    uniform = generator.random((draws, baskets))
    chance = special.expit(generator.normal(mu, tau))
    return uniform < chance, chance, 1 + np.count_nonzero(np.diff(np.sort(mu)), axis=1)


def test_robot_equals_a_plain_sampler():
    """States come from the prior. Rates are proposed from each basket's uncut posterior."""
    trial, draws = bl.Trial([3, 1, 2, 0], [6, 7, 9, 3], [0.2, 0.1, 0.3, 0.15]), 400_000
    (y, n, p0), generator = trial.counts, np.random.default_rng(1)
    bits = 2 ** np.arange(4)
    frequency = np.bincount(draw_states(generator, draws, 4)[0] @ bits) / draws
    rate = generator.beta(0.01 + y, 0.01 + n - y, (draws, 4))
    active, uncut = rate > p0, stats.beta(0.01, 0.01)
    weight = frequency[active @ bits] / np.where(active, uncut.sf(p0), uncut.cdf(p0)).prod(axis=1)
    weight /= weight.sum()
    found = bl.posterior(trial, Robot())
    assert found["mean"].values == approx(weight @ rate, abs=0.001)
    assert found.prob_above_null.values == approx(weight @ active, abs=0.004)
    for limit, level in (found.low.values, 0.025), (found.high.values, 0.975):
        assert np.all(weight @ (rate < limit - 1e-9) < level + 0.001)
        assert np.all(weight @ (rate < limit + 1e-9) > level - 0.001)


@pytest.mark.slow
def test_the_number_of_latent_subgroups_equals_a_sample_and_not_the_quotation():
    y, n, p0 = bl.load_trial("vemurafenib").counts
    above = stats.beta.sf(p0, 0.01 + y, 0.01 + n - y), stats.beta.sf(p0, 0.01, 0.01)
    log_factor = special.logit(above[0]) - special.logit(above[1])
    _, chance, clusters = draw_states(np.random.default_rng(3), 400_000, 6)
    sampled = np.bincount(clusters, (1 - chance + chance * np.exp(log_factor)).prod(axis=1))
    table = replication.quoted().xs("All", level="Basket")
    assert table.Computed.values == approx(sampled[2:4] / sampled.sum(), abs=0.01)
    assert table.Quoted.tolist() == ["0.32", "0.34"]


def test_robots_prior_for_many_baskets_equals_a_sample():
    active = draw_states(np.random.default_rng(2), 40_000, 25)[0].sum(axis=1)
    expected = 40_000 * _patterns(25) * special.comb(25, np.arange(26))
    assert stats.chisquare(np.bincount(active), expected).pvalue > 0.01


@pytest.mark.parametrize(("y", "n"), [(0, 1), (1, 1), (2, 9), (0, 40), (40, 40), (2001, 10_000)])
def test_robot_for_one_basket_is_two_cut_betas_with_even_prior_odds(y, n):
    prior, uncut = stats.beta(0.01, 0.01), stats.beta(0.01 + y, 0.01 + n - y)
    below, above = uncut.cdf(0.2) / prior.cdf(0.2), uncut.sf(0.2) / prior.sf(0.2)
    inactive = below / (below + above)
    limits = [
        uncut.ppf(p / inactive * uncut.cdf(0.2))
        if p < inactive
        else uncut.isf((1 - p) / (1 - inactive) * uncut.sf(0.2))
        for p in (0.025, 0.975)
    ]
    found = bl.posterior(bl.Trial([y], [n], 0.2), Robot()).values[0]
    assert found[1:] == approx([*limits, 1 - inactive], abs=1e-8)


@each_model
def test_huge_baskets_speak_for_themselves(model):
    y = np.array([0, 3_000_000, 10_000_000])
    found = bl.posterior(bl.Trial(y, [10**7] * 3, [0.01, 0.5, 0.9]), model)
    if isinstance(model, PowerPrior):  # its weights fall only as a power of the size
        weight = 1 / (1 + np.exp(2) * (10**1.75 * np.abs(y - y[:, None]) / 1e7) ** 1.5)
        y = weight @ y / weight.sum(axis=1)
    for column in ("mean", "low", "high"):
        assert found[column].values == approx(y / 1e7, abs=3e-4)
    assert found.prob_above_null.values == approx([0, 0, 1], abs=1e-9)


@pytest.mark.slow
@each_model
@pytest.mark.parametrize("sizes", [[7], [12, 5, 900, 1], [3, 8, 2, 6, 4, 5]], ids=str)
def test_a_rule_decides_as_its_posterior_says(model, sizes):
    design = bl.Design(sizes, np.linspace(0.1, 0.4, len(sizes)))
    count = 40 if len(sizes) == 6 else 40_000  # more than one block
    responders = np.random.default_rng(1).integers(design.patients + 1, size=(count, len(sizes)))
    decisions = model(responders, design)
    for row in (0, count // 2, -1):
        table = bl.posterior(bl.Trial(responders[row], sizes, design.null_rate), model)
        assert decisions.estimate[row] == approx(table["mean"].values, abs=1e-10)
        assert decisions.evidence[row] == approx(table.prob_above_null.values, abs=1e-10)
        assert decisions.claim[row].tolist() == (table.prob_above_null >= 0.975).tolist()


@each_model
def test_the_engine_may_swap_alike_baskets(model):
    design = bl.Design([6, 4, 6, 6], [0.2, 0.2, 0.2, 0.1])
    rule = bl.calibrate(design, model)
    quick = bl.operating_characteristics(design, design.null_rate, rule)
    plain = bl.operating_characteristics(design, design.null_rate, lambda y, d: rule(y, d))
    assert quick.reject == approx(plain.reject, abs=1e-12)
    assert 0 < plain.family_wise_error <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("model", [PowerPrior(), Mem(), Robot(), bl.Fujikawa()], ids=repr)
def test_a_model_takes_baskets_up_to_its_limit(model):
    most = model.most_baskets
    if most <= 100:
        found = bl.posterior(bl.Trial(np.arange(most) % 2 * 30, [30] * most, 0.2), model)
        assert found.prob_above_null.values == approx(np.arange(most) % 2, abs=0.001)
    trial = bl.Trial([1] * (most + 1), [5] * (most + 1), 0.2)
    design = bl.Design(trial.patients, 0.2)
    for call in (
        lambda: bl.posterior(trial, model),
        lambda: model(trial.responders[None], design),
        lambda: model.seconds(design),
    ):
        with pytest.raises(bl.TooLargeError, match=f"up to {most:,} baskets"):
            call()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PowerPrior(a=np.nan), "a is nan"),
        (lambda: PowerPrior(b=0), "b is 0"),
        (lambda: PowerPrior(limited="no"), "limited is 'no'"),
        (lambda: Mem(inclusion=50), "inclusion is 50"),
        (lambda: Mem(prior_b=0), "prior_b is 0"),
        (lambda: Robot(threshold=1), "threshold is 1"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(bl.InputError, match=message):
        make()
