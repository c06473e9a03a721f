"""The folder `method` against the paper's equations, written out as they are printed."""

import ast
import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import assume, given
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.method import section4_effects
from basketlib.method.section3_exact import null_distribution_of_t, statistic_t
from basketlib.method.section4_effects import MEASURES, Measure, get_measure
from basketlib.method.section4_estimates import effect_and_error, wald_limits
from basketlib.method.section4_homogeneity import chi_squared, homogeneity_pvalue, predicted_rates
from basketlib.method.section5_gic import gic_terms
from tests.support import ROOT, measures, trials

FILES = sorted((ROOT / "basketlib" / "method").glob("section*.py"))
Y, N, P0 = np.array([6, 2, 4]), np.array([15, 9, 20]), np.array([0.1, 0.3, 0.15])
every_measure = pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure.name)


def printed_terms(name, y, n, p0):
    """R, S, h and the factor of the variance, for one basket."""
    if name == "RD":
        return y - n * p0, n, lambda x: p0 + x, lambda x: 1
    if name == "OR":
        r, s = (1 - p0) * y, p0 * (n - y)
        return r, s, lambda x: p0 * x / (1 - p0 + p0 * x), lambda x: 1 + (x - 1) * p0
    w = 1 / p0 if name == "iwRR" else 1
    return w * y, w * n * p0, lambda x: p0 * x, lambda x: w


@given(trials(patients=(1, 4)), measures)
def test_the_pvalue_is_the_sum_over_every_outcome(trial, name):
    y, n, p0 = trial.counts
    w = get_measure(name).weights(p0)
    outcomes = np.array(list(itertools.product(*(range(size + 1) for size in n))))
    tail = stats.binom.pmf(outcomes, n, p0).prod(axis=1)[outcomes @ w >= w @ y - 1e-9].sum()
    assert null_distribution_of_t(n, p0, w).at_least(statistic_t(y, w)) == approx(tail)


@given(trials(patients=(2, 30)), measures)
def test_equations_4_to_10_and_appendix_c(trial, name):
    y, n, p0 = trial.counts
    assume(np.any(y < n))
    r, s, h, factor = zip(*map(printed_terms, [name] * len(n), y, n, p0), strict=True)
    effect = sum(r) / sum(s)
    rates = [link(effect) for link in h]
    assume(all(0.001 < rate < 0.999 for rate in rates))

    variance = misfit = bias = z_squared = 0
    for k, rate in enumerate(rates):
        observed = y[k] / n[k]
        variance += factor[k](effect) ** 2 * n[k] ** 2 / (n[k] - 1) * observed * (1 - observed)
        misfit -= y[k] * math.log(rate) + (n[k] - y[k]) * math.log(1 - rate)
        slope = h[k](effect + 1e-20j).imag / 1e-20  # the derivative by a complex step
        braces = y[k] * slope / rate - (n[k] - y[k]) * slope / (1 - rate)
        bias += (r[k] - effect * s[k]) * braces / sum(s)
        z_squared += (y[k] - n[k] * rate) ** 2 / (n[k] * rate)
    error = math.sqrt(variance) / sum(s)

    measure = get_measure(name)
    assert effect_and_error(measure, y, n, p0) == approx((effect, error))
    assert gic_terms(measure, y, n, p0) == approx((misfit, bias), abs=1e-9)
    assert chi_squared(y, n * predicted_rates(measure, y, n, p0)) == approx(z_squared, abs=1e-9)


def test_the_reference_distributions_are_those_of_scipy():
    assert wald_limits(0.2, 0.05, 0.9) == approx(stats.norm.interval(0.9, 0.2, 0.05))
    assert homogeneity_pvalue(7.3, baskets=4) == approx(stats.chi2.sf(7.3, 3))


@every_measure
def test_a_measure_is_linear_in_the_counts(measure):
    per_responder = np.array(measure.terms(np.ones(3), np.zeros(3), P0))
    per_patient = np.array(measure.terms(np.zeros(3), np.ones(3), P0))
    assert np.array(measure.terms(Y, N, P0)) == approx(Y * per_responder + N * per_patient)


@every_measure
@pytest.mark.parametrize("share", [0.2, 0.3, 0.6])
def test_a_link_solves_the_estimating_equation_and_has_its_derivative(measure, share):
    effect = np.array(measure.along(share, P0))
    rate, slope = measure.link(effect, P0)
    r, s = measure.terms(N * rate, N, P0)
    assert r - effect * s == approx(0, abs=1e-9)
    above, below = measure.link(effect + 1e-6, P0)[0], measure.link(effect - 1e-6, P0)[0]
    assert slope == approx((above - below) / 2e-6, rel=1e-5)
    assert np.all(slope > 0)


@every_measure
def test_no_effect_gives_the_null_rates_and_the_span_reaches_both_bounds(measure):
    least, most = measure.span(P0)
    assert measure.fitted(measure.null, P0)[0] == approx(P0)
    assert measure.fitted(least, P0)[0] == approx(0)
    assert measure.fitted(most, P0)[0] == approx(1)


class FailuresAvoided(Measure):
    """The share of the expected non-responders who respond: (rate - p0) / (1 - p0)."""

    def terms(self, y, n, p0):
        return (y - n * p0) / (1 - p0), n * np.ones_like(p0)

    def link(self, effect, p0):
        return p0 + effect * (1 - p0), 1 - p0

    def span(self, p0):
        return float(np.min(-p0 / (1 - p0))), 1.0


class RootWeightedRatio(section4_effects.RiskRatio):
    def weights(self, p0):
        return 1 / np.sqrt(p0)


class WeightedDifference(section4_effects.RiskDifference):
    def terms(self, y, n, p0):
        return (y - n * p0) / p0, n / p0


@pytest.mark.parametrize(
    ("kind", "null", "per_responder", "divisor"),
    [(RootWeightedRatio, 1, P0**-0.5, N @ P0**0.5), (WeightedDifference, 0, 1 / P0, N @ (1 / P0))],
)
def test_a_variant_of_a_measure_inherits_nothing_untrue(
    monkeypatch, kind, null, per_responder, divisor
):
    monkeypatch.setattr(section4_effects, "MEASURES", (kind("new", "variant", null),))
    result = bl.mantel_haenszel(bl.Trial(Y, N, P0), measure="new")
    variance = per_responder**2 @ (Y * (N - Y) / (N - 1))
    assert result.standard_error == approx(math.sqrt(variance) / divisor)
    interval = result.confidence_interval(method="average")
    assert interval.method == "exact" and interval.low < result.estimate < interval.high


def test_the_interval_for_the_average_is_for_all_but_unlike_odds():
    assert [m.name for m in MEASURES[:4] if not m.has_average_interval(P0)] == ["OR"]
    assert all(m.has_average_interval(np.full(3, 0.2)) for m in MEASURES[:4])


def test_three_methods_make_a_new_measure(monkeypatch):
    added = FailuresAvoided("FA", "share of failures avoided", 0.0)
    monkeypatch.setattr(section4_effects, "MEASURES", (*MEASURES, added))
    result = bl.mantel_haenszel(bl.Trial(Y, N, P0), measure="fa")
    variance = N**2 / (N - 1) * (Y / N) * (1 - Y / N) / (1 - P0) ** 2
    assert result.estimate == approx(np.average((Y / N - P0) / (1 - P0), weights=N))
    assert result.standard_error == approx(math.sqrt(variance.sum()) / N.sum())
    assert result.confidence_interval(method="average").method == "exact"
    with pytest.raises(bl.InputError, match="'FA'"):
        get_measure("other")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_each_function_names_its_place_in_the_paper(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    defined = [node for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    public = [node for node in defined if not node.name.startswith("_")]
    place = re.compile(r"Sections? \d|equations? \([\dA-E]|Appendix [A-E]")
    assert public
    assert [node.name for node in public if not place.search(ast.get_docstring(node) or "")] == []
    assert f"`{path.stem}`" in bl.method.__doc__
