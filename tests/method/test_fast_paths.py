"""The library's fast paths against the plain functions of `method`, on random trials."""

from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import basketlib as bl
from basketlib import method
from basketlib.inference.subclasses import ranking, splits
from tests.support import measures, trials

strategies = st.sampled_from([(2, 1), (2, 3), (3, 1), (None, 1), (None, 3)])
any_trial = st.booleans().flatmap(
    lambda alike: trials(baskets=(3, 6), patients=(1, 12), one_null_rate=alike)
)


@given(any_trial, measures, strategies, st.sampled_from([0, 12]))
def test_the_searches_find_the_plain_ranking(trial, name, strategy, most_listed):
    plain = method.ranked_partitions(method.get_measure(name), *trial.counts, *strategy)
    by_partition = {str(it.subclasses): it for it in plain}
    options = {"measure": name, "max_subclasses": strategy[0], "min_patients": strategy[1]}
    with (
        mock.patch.object(ranking, "FEW_PARTITIONS", 0),
        mock.patch.object(splits, "FEW_BASKETS", most_listed),
    ):
        fast = bl.rank_partitions(trial, top=4, **options)
    assert fast.gic.tolist() == approx([it.gic for it in plain[:4]], abs=1e-8)
    for row in fast.itertuples():
        same = by_partition[str([trial.positions(names) for names in row.partition])]
        assert (row.rank, row.gic) == (same.rank, approx(same.gic, abs=1e-9))


@given(any_trial, measures, strategies, st.sampled_from([0.5, 0.95]))
def test_the_rule_decides_as_the_plain_procedure(trial, name, strategy, level):
    plain = method.identify_baskets(method.get_measure(name), *trial.counts, *strategy, level)
    rule = bl.GicRule(
        measure=name, max_subclasses=strategy[0], min_patients=strategy[1], confidence_level=level
    )
    fast = rule(trial.responders[None], bl.Design(trial.patients, trial.null_rate))
    assert fast.share.tolist() == approx([1 / len(plain)] * len(plain))
    assert fast.share @ fast.estimate == approx(np.mean([it.rate for it in plain], axis=0))
    assert fast.share @ fast.claim == approx(np.mean([it.effective for it in plain], axis=0))


@given(trials(), measures)
def test_a_plan_of_one_stage_gives_the_plain_pvalue_and_limits(trial, name):
    planned = trial.with_plan(bl.Design(trial.patients, trial.null_rate))
    weights = method.get_measure(name).weights(trial.null_rate)
    plain = method.exact_pvalue(*trial.counts, weights)
    assert bl.exact_test(planned, measure=name).pvalue == approx(plain)
    without, under = (
        bl.mantel_haenszel(each, measure=name).confidence_interval(method="exact")
        for each in (trial, planned)
    )
    assert tuple(under) == approx(tuple(without), abs=1e-8)


def test_an_ordinary_ranking_is_made_by_the_plain_functions():
    module = method.section5_ranking
    with mock.patch.object(module, "partition_gic", wraps=method.partition_gic) as scored:
        bl.rank_partitions(bl.load_trial("imatinib"))
    assert scored.call_count == 2**9
