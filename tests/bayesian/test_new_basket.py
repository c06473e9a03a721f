"""The prediction for a basket that was not in the trial."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import basketlib as bl
from tests.support import ROOT

REFERENCE = json.loads((ROOT / "tests" / "peers" / "running.json").read_text())["new_basket"]
KEYS = ["mean", "low", "high", "prob_above_null", "tau"]
UNEQUAL = bl.Trial([1, 6, 3], [9, 12, 20], [0.1, 0.2, 0.05])


def values(found):
    return [getattr(found, key) for key in KEYS]


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["trial"])
def test_the_reference_values_hold(case):
    found = bl.new_basket(bl.load_trial(case["trial"]))
    assert values(found) == approx([case[key] for key in KEYS], abs=6e-4)


def test_it_equals_a_plain_sum_with_unequal_null_rates():
    model = bl.Berry(tau_scale=0.7, mu_mean=0.3, mu_sd=1.5)
    found = bl.new_basket(UNEQUAL, model, null_rate=0.3, confidence_level=0.8)

    mu, tau = np.meshgrid(np.linspace(-6, 7, 131), np.arange(0.005, 4.5, 0.01))
    z, of_z = np.polynomial.hermite_e.hermegauss(60)
    theta = mu[..., None] + tau[..., None] * z
    weight = stats.norm.pdf(mu, 0.3, 1.5) * stats.norm.pdf(tau, 0, 0.7)
    for y, n, p0 in zip(*UNEQUAL.counts, strict=True):
        weight *= stats.binom.pmf(y, n, special.expit(special.logit(p0) + theta)) @ of_z
    weight /= weight.sum()

    def below(rate):
        effect = special.logit(rate) - special.logit(0.3)
        return np.sum(weight * stats.norm.cdf(effect, mu, tau))

    mean = np.sum(weight * (special.expit(special.logit(0.3) + theta) @ of_z)) / of_z.sum()
    median = np.interp(0.5, weight.sum(axis=1).cumsum(), tau[:, 0] + 0.005)
    assert [found.mean, found.tau] == approx([mean, median], abs=1e-4)
    assert [below(found.low), below(found.high)] == approx([0.1, 0.9], abs=2e-4)
    assert found.prob_above_null == approx(1 - below(0.3), abs=2e-4)


def test_the_other_priors_are_those_of_half_and_twice_the_scale_with_mu_held():
    trial = bl.Trial([0, 5, 6], [10, 10, 10], 0.1)
    table = bl.new_basket(trial).table()
    assert table.index.tolist() == [1, 0.5, 2]
    for scale, row in table.iterrows():
        model = bl.Berry(tau_scale=scale, mu_sd=(1 / 0.09 - 1) ** 0.5)
        assert row.tolist() == approx(values(bl.new_basket(trial, model)), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "null rates differ"),
        ({"null_rate": 15}, "give a proportion"),
        ({"null_rate": 0.1, "model": bl.Exnex()}, r"Berry\(\) alone"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(bl.InputError, match=message):
        bl.new_basket(UNEQUAL, **options)
