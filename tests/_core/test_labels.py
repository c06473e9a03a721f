import dataclasses

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import basketlib as bl

DESIGN = bl.Design([20, 10], [0.1, 0.2], ["a", "b"])


def backwards(a, b):
    return pd.Series({"b": b, "a": a})


def test_groupby_beside_value_counts_does_not_swap_baskets():
    rows = pd.DataFrame({"basket": list("aabbbbb"), "response": [1, 1, 1, 0, 0, 0, 0]})
    y, n = rows.groupby("basket").response.sum(), rows.basket.value_counts()
    for names in None, ["a", "b"], y.index:
        trial = bl.Trial(y, n, backwards(0.1, 0.2), names)
        assert trial == bl.Trial([2, 1], [2, 5], [0.1, 0.2], ["a", "b"])
    coded = rows.assign(basket=rows.basket.eq("b").astype(int))
    trial = bl.Trial(coded.groupby("basket").response.sum(), coded.basket.value_counts(), 0.1)
    assert trial == bl.Trial([2, 1], [2, 5], 0.1, [0, 1])


@pytest.mark.parametrize(
    "call",
    [
        lambda v: bl.Design(v(20, 10), v(0.1, 0.2), ["a", "b"], look=bl.Look(v(7, 5), v(1, 0))),
        lambda v: bl.power(DESIGN, v(0.5, 0.2)),
        lambda v: bl.power(bl.Design(pd.Series({"a": 20, "b": 10}), 0.1), v(0.5, 0.2)),
        lambda v: bl.operating_characteristics(DESIGN, [v(0.5, 0.2)], bl.GicRule()),
        lambda v: bl.worst_family_wise_error(DESIGN, v(0.5, 0.3), bl.GicRule()),
        lambda v: bl.calibrate(DESIGN, bl.Fujikawa(), active_rate=v(0.15, 0.6)),
        lambda v: bl.exact_test(bl.Trial([5, 1], [20, 10], 0.1, ["a", "b"]), weights=v(1, 3)),
        lambda v: bl.Trial([5, 1], [20, 10], 0.1, ["a", "b"]).with_null_rate(v(0.1, 0.2)),
        lambda v: bl.sample_size(v(0.1, 0.2), v(0.5, 0.4), shares=v(2, 1), names=["a", "b"]),
        lambda v: bl.simon_by_basket(v(0.1, 0.2), v(0.5, 0.7), ["a", "b"]),
        lambda v: bl.two_stage_design(0.1, [0.3, 0.5], names=["a", "b"]).recompute(v(9, 2)),
        lambda v: bl.read_trial(
            pd.DataFrame({"basket": ["a", "b"], "patients": 9, "responders": 2}), v(0.1, 0.2)
        ).null_rate.tolist(),
    ],
)
def test_every_function_aligns_a_series_or_refuses_it(call):
    assert call(backwards) == call(lambda a, b: [a, b])
    labels = iter([["b", "A"], *[["a", "c"]] * 5])
    with pytest.raises(bl.InputError, match=r"labels|no null rate"):
        call(lambda a, b: pd.Series([a, b], next(labels)))


def test_columns_of_one_table_pair_as_they_stand():
    table = pd.DataFrame({"name": [3, 1, 2], "y": [1, 2, 3], "n": [7, 8, 9]}, index=[2, 3, 1])
    assert bl.Trial(table.y, table.n, 0.1) == bl.Trial([1, 2, 3], [7, 8, 9], 0.1)
    named = bl.Trial(table.y, table.n, pd.Series([0.1, 0.2, 0.3]), table.name)
    assert named == bl.Trial([1, 2, 3], [7, 8, 9], [0.1, 0.2, 0.3], [3, 1, 2])


def test_a_data_frame_is_scenarios_or_is_refused():
    with pytest.raises(bl.InputError, match="DataFrame"):
        bl.power(bl.Design([20, 20], 0.1), pd.DataFrame([[0.1, 0.3]]))
    frame, rule = pd.DataFrame({"b": [0.2, 0.5], "a": np.float32([0.1, 0.3])}), bl.SeparateTests()
    wanted = bl.operating_characteristics(DESIGN, [[0.1, 0.2], [0.3, 0.5]], rule)
    assert bl.operating_characteristics(DESIGN, frame, rule) == wanted


@pytest.mark.parametrize(
    "rate", [np.float32(0.1), np.float32([0.1] * 2), pd.Series([0.1] * 2, dtype="Float32")]
)
def test_single_precision_is_not_above_the_null_rate(rate):
    result = bl.operating_characteristics(bl.Design([20, 20], 0.1), rate, bl.SeparateTests())
    assert result.family_wise_error == approx(1 - (1 - 0.011253) ** 2, abs=1e-5)


def test_row_numbers_that_could_be_basket_names_or_were_shuffled_are_refused():
    rows = pd.DataFrame({"id": [3, 1, 2], "y": [6, 1, 3], "n": [12, 9, 7], "p": 0.1}, [1, 2, 3])
    with pytest.raises(bl.InputError, match="labels"):
        bl.Trial(rows.y, rows.n, 0.1, rows.id.tolist())
    with pytest.raises(bl.InputError, match="labels"):
        bl.power(bl.Design([12, 9, 7], 0.1, [3, 1, 2]), rows.p)
    with pytest.raises(bl.InputError, match="labels"):
        bl.power(DESIGN, pd.Series([0.6, 0.3], [1, 0]))
    table = rows.assign(p=[0.1, 0.2, 0.3]).sort_values("n")
    found = bl.sample_size(table.p, table.p + 0.3, names=list("abc")).design
    assert found.null_rate.tolist() == [0.3, 0.2, 0.1]


def test_a_plan_is_paired_by_the_labels_that_its_baskets_came_with():
    a = pd.DataFrame({"n": 20, "look": [5, 12], "futility": [0, 2], "y": [3, 5]}, ["a", "b"])
    b, look = a[::-1], bl.Look(a.look, a.futility)
    for names in None, a.index:
        plan = bl.Design(a.n, 0.1, names, look=look)
        for trial in bl.Trial(b.y, b.n, 0.1, plan=plan), bl.Trial(b.y, b.n, 0.1).with_plan(plan):
            assert sorted(bl.basket_table(trial).pvalue) == approx([0.0324, 0.2144], abs=1e-4)


def test_labels_outlive_a_subset_a_renaming_and_a_replace():
    d = pd.DataFrame({"y": [1, 2, 3], "n": 9, "p": [0.1, 0.2, 0.3]}, ["A", "B", "C"])
    part = bl.Trial(d.y, d.n, 0.5).subset(["2", "1"]).with_null_rate(d.p[:2])
    assert part.null_rate.tolist() == [0.2, 0.1]
    assert bl.Trial(d.y, d.n, d.p, d.index.str.lower()).null_rate.tolist() == [0.1, 0.2, 0.3]
    assert dataclasses.replace(DESIGN, null_rate=0.3) == bl.Design([20, 10], 0.3, ["a", "b"])
    assert dataclasses.replace(part, patients=[4, 5]).sampling.patients.tolist() == [4, 5]
