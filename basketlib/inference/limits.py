"""Confidence limits for the overall effect that this project adds to the paper's Wald interval."""

from typing import NamedTuple

import numpy as np
import scipy

from basketlib._core import budget
from basketlib._core.arrays import Array
from basketlib.inference.statistic import TailBounds, one_stage_pvalue, sum_seconds, tail_bounds
from basketlib.inference.trial import Trial
from basketlib.method.section3_exact import statistic_t, terms_of_t
from basketlib.method.section4_effects import Measure
from basketlib.method.section4_estimates import common_effect
from basketlib.method.section6_baskets import clopper_pearson
from basketlib.method.weighted_sum import Atoms

STEPS = 80  # tails that the search for two limits needs, roughly


class Limits(NamedTuple):
    low: float
    high: float
    is_widened: bool = False  # because a tail could only be bounded
    is_empty: bool = False  # every effect is rejected, and the limits span those that both tests do


def pooled_limits(trial: Trial, measure: Measure, tail: float) -> Limits:
    """Give the effects at the Clopper-Pearson limits of all responders among all patients."""
    y, n, p0 = trial.counts
    rates = np.array(clopper_pearson(y.sum(), n.sum(), tail))
    low, high = common_effect(measure, rates[:, None] * n, n, p0)
    return Limits(float(low), float(high))


def gamma_limits(trial: Trial, measure: Measure, tail: float) -> Limits:
    """Give the limits for sum(w_k Y_k) / sum(n_k), from gamma distributions fitted to that sum."""
    w = measure.weights(trial.null_rate)
    n = trial.patients
    y = np.column_stack([trial.responders] * 2)  # a column for each limit
    if trial.plan is not None:
        n = trial.sampling.patients
        y = trial.as_run.each("position_range")
    one_more = np.array([0, w.max()])  # the upper limit allows for one more responder
    mean = w @ y + one_more
    variance = w**2 @ y + one_more**2
    low = _gamma_quantile(mean[0], variance[0], tail)
    high = min(_gamma_quantile(mean[1], variance[1], 1 - tail), w @ n)
    return Limits(float(low / n.sum()), float(high / n.sum()))


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    if mean == 0:
        return 0.0
    return variance / mean * scipy.special.gammaincinv(mean * mean / variance, probability)


def exact_limits(trial: Trial, measure: Measure, tail: float) -> Limits:
    """Give the common effects that neither one-sided exact test rejects at the level `tail`."""
    if trial.has_one_null_rate and not trial.may_stop:  # the total is binomial
        return pooled_limits(trial, measure, tail)
    y, n, p0 = trial.counts
    w = measure.weights(p0)
    if trial.plan is None:
        seconds = sum_seconds(n, p0, w, bounded=True)

        def pvalue(rate: Array, *, failures: bool) -> TailBounds:
            if not failures:
                return one_stage_pvalue(y, n, rate, w)
            terms = [Atoms(values, pmf[::-1]) for values, pmf in terms_of_t(n, rate, w)]
            return tail_bounds(statistic_t(n - y, w), terms)

    else:
        from basketlib.inference.stopping import conditional

        seconds = conditional.pvalue_seconds(trial.as_run, p0, w)

        def pvalue(rate: Array, *, failures: bool) -> TailBounds:
            return conditional.for_limit(trial.as_run, rate, w, failures=failures)

    budget.afford(STEPS * seconds, "The exact interval", 'Use method="average" or "wald".')
    least, most = measure.span(p0)
    is_widened = False

    def excess(share: float, failures: bool) -> float:
        """The p-value beyond `tail`, at a share of the way from the least effect to the most."""
        nonlocal is_widened
        rate, _ = measure.fitted(measure.along(share, p0), p0)
        bounds = pvalue(rate, failures=failures)
        is_widened |= bounds.least < bounds.most
        bar.update()
        return bounds.most - tail

    def limit(*, failures: bool) -> float:
        # Few responders are many failures, so one kind of tail serves both limits.
        own_end, other_end = (1, 0) if failures else (0, 1)
        if excess(own_end, failures) >= 0:  # not even the most extreme effect is rejected
            return most if failures else least
        if excess(other_end, failures) <= 0:  # every effect is
            return least if failures else most
        share = scipy.optimize.brentq(
            excess, 0, 1, args=(failures,), xtol=1e-15, rtol=1e-14, maxiter=200
        )
        return measure.along(share, p0)

    with budget.progress("Exact interval", seconds=STEPS * seconds) as bar:
        low, high = limit(failures=False), limit(failures=True)
    return Limits(float(min(low, high)), float(max(low, high)), is_widened, bool(low > high))
