"""Clean tables are seldom doubted, and planted subtotals are caught."""

import math
from collections import Counter

import pytest
from scipy import stats

import basketlib as bl
from basketlib.reading.checks.sums import chance_of_counts
from basketlib.reading.counts.basket_counts import Basket
from tests import tables
from tests.reading.support import (
    read,
)

PLANTED = 150
# How many of the same tables the reader of 2d2220f refused or warned of.
CAUGHT_BEFORE = {
    ("beside its rows", "a plural"): 149,
    ("beside its rows", "a family's name"): 150,
    ("beside its rows", "the names of its rows"): 150,
    ("beside its rows", "an ordinary name"): 148,
    ("of all rows", "a plural"): 150,
    ("of all rows", "a family's name"): 150,
    ("of all rows", "the names of its rows"): 150,
    ("of all rows", "an ordinary name"): 150,
    ("apart from its rows", "a plural"): 117,
    ("apart from its rows", "a family's name"): 126,
    ("apart from its rows", "the names of its rows"): 150,
    ("apart from its rows", "an ordinary name"): 18,
}
# Without a telling name, a small sum is just what chance makes in clean tables. That reader caught
# these by doubting one clean table in seven.
TRADED = {
    ("beside its rows", "an ordinary name"): 0.85,
    ("apart from its rows", "a family's name"): 0.85,
}


def outcomes(folder, made):
    found = Counter()
    for rows in made:
        (folder / "trial.csv").write_text(tables.as_text(rows))
        try:
            trial = bl.read_trial(folder / "trial.csv", 0.15)
        except bl.InputError:
            found["refused"] += 1
            continue
        if trial.warnings:
            found["warned"] += 1
            continue
        assert list(zip(trial.names, trial.patients, trial.responders, strict=True)) == rows
        found["noted"] += any("equal the sum" in note for note in trial.notes)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("sizes", tables.SIZES)
def test_clean_tables_are_seldom_refused_or_warned_of(tmp_path, sizes):
    found = outcomes(tmp_path, tables.clean_tables(3000, sizes))
    assert found["refused"] <= 0.002 * 3000
    assert found["warned"] <= 0.03 * 3000


@pytest.mark.slow
@pytest.mark.parametrize("factors", tables.FACTORS)
@pytest.mark.parametrize(("lacking", "least"), [(0, 0.95), (0.08, 0.7)])
def test_planted_subgroups_are_caught(tmp_path, factors, lacking, least):
    found = outcomes(tmp_path, tables.subgroup_tables(factors, lacking, PLANTED))
    assert found["refused"] + found["warned"] >= least * PLANTED


@pytest.mark.parametrize(
    "rows",
    [
        "Ovary,2,2 / Bile,1,1 / Cervix,1,1 / Lung,9,0",
        "Lung,9,1 / Sarcoma,3,1 / Bile,2,1 / Cervix,1,0",
        "GI,8,2 / Lung,7,1 / Cervix,1,1 / Skin,4,0",
        "Sarcoma,15,3 / Sarcoma NOS,2,0 / Lung,9,1",
        "Ovary,2,1 / Bile,1,1 / Cervix,1,0",
    ],
)
def test_baskets_of_one_or_two_patients_give_no_warning(tmp_path, rows):
    assert not read(tmp_path, f"Cohort,N,Responders / {rows}")[1]


@pytest.mark.parametrize(
    ("rows", "name"),
    [
        ("Insgesamt,58,13 / Lung,15,4 / Colon,12,1 / Skin,19,6", "Insgesamt"),
        ("Lung,15,4 / Colon,12,1 / Pan-tumour,90,20", "Pan-tumour"),
        ("Men,33,7 / Women,27,5 / A,15,4 / B,12,1 / C,9,2 / D,14,3 / E,10,2", "A"),
        ("A,2,1 / B,1,0 / C,9,2 / D,8,1 / E,2,0 / Gesamt,22,4 / F,30,1", "Gesamt"),
    ],
)
def test_a_pool_of_more_patients_or_of_tiny_baskets_is_doubted(tmp_path, rows, name):
    try:
        said = " ".join(read(tmp_path, f"Cohort,N,Responders / {rows}")[1])
    except bl.InputError as error:
        said = str(error)
    assert f"({name!r})" in said


@pytest.mark.slow
@pytest.mark.parametrize("naming", tables.NAMES)
@pytest.mark.parametrize("place", tables.PLACES)
def test_planted_subtotals_are_caught(tmp_path, place, naming):
    found = outcomes(tmp_path, tables.planted_tables(place, naming, PLANTED))
    caught = found["refused"] + found["warned"]
    assert caught >= TRADED.get((place, naming), 1) * CAUGHT_BEFORE[place, naming]
    if (place, naming) in TRADED:
        assert caught + found["noted"] >= CAUGHT_BEFORE[place, naming]


def test_the_chances_of_all_counts_of_a_size_are_those_of_scipys_beta_binomial():
    others = [Basket("A", None, 3, 10), Basket("B", None, 1, 30)]
    for patients, of_size in ((12, 1 / 30), (60, 1 / 4 / 60)):
        for y in range(patients + 1):
            expected = of_size * stats.betabinom.pmf(y, patients, 0.25 + 1, 0.25 + 9)
            found = chance_of_counts(Basket("C", None, y, patients), others)
            assert math.isclose(found, expected, rel_tol=1e-9)


def test_a_small_sum_among_many_rows_gets_only_a_note(tmp_path):
    rows = [("Skin", 12, 2), ("Eye", 3, 0), ("Brain", 4, 1), ("Lung", 7, 1), ("Colon", 20, 5)]
    (path := tmp_path / "trial.csv").write_text(tables.as_text(rows))
    trial = bl.read_trial(path, 0.15)
    assert not trial.warnings and any(note.endswith("kept: 'Lung'.") for note in trial.notes)


@pytest.mark.parametrize(
    "rest",
    [
        "Breast,5,0 / Ovary,6,1 / Abdomen,11,1",  # the sums divide the table
        "Breast,5,0 / Ovary,6,1 / Subtotal,11,1",
        "Breast,5,0 / Ovary,6,1 / Both,11,1 $ --leave-out Both",
    ],
)
def test_the_same_sum_beside_other_subtotals_gives_a_warning(tmp_path, rest):
    _, warnings = read(tmp_path, f"Cohort,N,Responders / Eye,3,0 / Brain,4,1 / Head,7,1 / {rest}")
    assert "('Head') equals the sum of Eye and Brain" in warnings[0]


def test_baskets_without_responders_beside_very_active_ones_are_not_refused(tmp_path):
    rows = "Pancreas,9,8 / Eye,16,14 / Bile,9,1 / Lung,4,0 / Skin,7,0 / Cervix,11,0 / Bone,30,29"
    assert read(tmp_path, f"Cohort,N,Responders / {rows}")[0].endswith("Cervix:0/11;Bone:29/30")


@pytest.mark.parametrize(
    "rows",
    [
        "Cohort A,3,0 / Cohort B,9,2 / Cohort C,4,1 / A+C,7,1",
        "Lung EGFR,3,0 / Lung,7,1 / Lung ALK,4,1",
    ],
)
def test_a_small_sum_is_refused_if_its_name_points_to_its_rows(tmp_path, rows):
    with pytest.raises(bl.InputError, match="equals the sum"):
        read(tmp_path, f"Cohort,N,Responders / {rows}")


def test_one_patient_with_the_leukaemia_is_no_summary(tmp_path):
    assert read(tmp_path, "cohort,bor / Lung,PR / ALL,PD / Lung,PD") == ("Lung:1/2;ALL:0/1", ())


def test_among_a_thousand_baskets_chance_sums_pass_and_a_total_does_not(tmp_path):
    rows = [(f"{tables.SINGLE[k % 33]} {k}", 3 + k * k % 19, k % 3) for k in range(999)]
    (path := tmp_path / "trial.csv").write_text(tables.as_text(rows))
    assert not bl.read_trial(path, 0.15).warnings
    total = "Gesamt", sum(row[1] for row in rows), sum(row[2] for row in rows)
    path.write_text(tables.as_text([*rows, total]))
    with pytest.raises(bl.InputError, match="--leave-out Gesamt"):
        bl.read_trial(path, 0.15)
