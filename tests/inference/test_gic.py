import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import basketlib as bl
from basketlib.inference.subclasses import splits
from tests import brute
from tests.support import MEASURES, measures, trials


def brute_scores(trial, candidates, measure, min_patients=1):
    baskets = brute.baskets_of(trial.responders, trial)
    return sorted(
        brute.partition_gic(baskets, partition, measure)
        for partition in candidates
        if min(trial.patients[subclass].sum() for subclass in partition) >= min_patients
    )


@given(
    trials(baskets=(1, 5), patients=(1, 12)), measures, st.sampled_from([1, 2, 3, None]), st.data()
)
def test_every_strategy_equals_brute_force(trial, measure, most, data):
    least = data.draw(st.integers(1, int(trial.patients.sum())))
    candidates = [p for p in brute.partitions(list(range(len(trial)))) if len(p) <= (most or 9)]
    strategy = {"max_subclasses": most, "min_patients": least}
    ranked = bl.rank_partitions(trial, measure=measure, top=None, **strategy)
    assert ranked.gic.tolist() == approx(brute_scores(trial, candidates, measure, least), abs=1e-8)
    assert [bl.gic(trial, p, measure=measure) for p in ranked.partition[:3]] == approx(
        list(ranked.gic[:3])
    )


@pytest.mark.slow
@pytest.mark.parametrize("one_null_rate", [True, False])
@given(data=st.data(), measure=measures, least=st.sampled_from([1, 1, 4]))
def test_the_search_equals_brute_force_up_to_twelve_baskets(one_null_rate, data, measure, least):
    size = data.draw(st.integers(4, 12))
    trial = data.draw(trials(baskets=(size, size), patients=(1, 25), one_null_rate=one_null_rate))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splits, "FEW_BASKETS", 0)  # so that small trials take the bounded search too
        ranked = bl.rank_partitions(trial, measure=measure, min_patients=least, top=7)
    wanted = brute_scores(trial, brute.splits(list(range(size))), measure, least)
    assert ranked.gic.tolist() == approx(wanted[:7], abs=1e-8)


@pytest.mark.parametrize("few", [0, 99])
@given(trial=trials(baskets=(2, 7), patients=(1, 20), one_null_rate=True))
def test_membership_equals_brute_force(few, trial):
    baskets, least = brute.baskets_of(trial.responders, trial), np.full((2, len(trial)), np.inf)
    for split in list(brute.splits(list(range(len(trial)))))[1:]:
        rates = [trial.responders[s].sum() / trial.patients[s].sum() for s in split]
        for subclass, rate in zip(split, rates, strict=True):
            if rates[0] != rates[1]:
                side = int(rate == max(rates)), subclass
                least[side] = np.minimum(least[side], brute.partition_gic(baskets, split, "RD"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splits, "FEW_BASKETS", few)
        if np.isinf(least).all():
            with pytest.raises(bl.InputError, match="no better subclass"):
                bl.membership(trial)
        else:
            assert bl.membership(trial).values == approx(
                np.clip(least[0] - least[1], -5, 5), abs=1e-7
            )


def test_thirty_baskets_find_a_planted_split_and_more_are_refused():
    active = np.arange(30) % 3 == 0
    best = bl.rank_partitions(
        bl.Trial(np.where(active, 12, 1), 20 + np.arange(30) % 4, 0.1)
    ).partition[0]
    assert best[0] == [str(k + 1) for k in np.flatnonzero(active)]
    for baskets, null_rate in (31, 0.1), (23, np.linspace(0.1, 0.2, 23)):
        with pytest.raises(bl.TooLargeError, match=f"This trial has {baskets}"):
            bl.rank_partitions(bl.Trial([1] * baskets, [5] * baskets, null_rate))


@given(trials(one_null_rate=True))
def test_with_one_null_rate_all_measures_are_one_model(trial):
    found = [bl.gic(trial, [trial.names], measure=measure) for measure in MEASURES]
    assert found == approx(found[:1] * 4, abs=1e-9)


def test_ties_share_a_rank_and_fewer_subclasses_come_first():
    ranked = bl.rank_partitions(bl.Trial([2, 2, 9], [10, 10, 10], 0.1), max_subclasses=None)
    assert ranked["rank"].tolist() == [1, 1, 3, 3, 5]
    assert ranked.subclasses[:2].tolist() == [2, 3]


def test_data_that_a_held_rate_cannot_give_have_an_infinite_gic():
    assert bl.gic(bl.Trial([1, 0], [5, 100], [0.05, 0.5]), [["1", "2"]]) == np.inf


@pytest.mark.parametrize("partition", [[["1"]], [["1", "2"], ["2"]], [["1"], ["x"]], ["1", "2"]])
def test_a_partition_must_hold_each_basket_once(partition):
    with pytest.raises(bl.InputError):
        bl.gic(bl.Trial([1, 2], [5, 5], 0.1), partition)
