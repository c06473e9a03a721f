"""Pending patients and the order of enrolment, as files give them."""

import datetime
import itertools
import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import basketlib as bl
from basketlib.inference.stopping.order import Order
from basketlib.reading.saved_table import save_table

PLAN = bl.Design([6], 0.1, ["Lung"], look=bl.Look(2, futility=0))
RESPONSES = ["PR", "PD", "PD", "PR", "PD"]
# The first two by date are the second and the fourth. Sorted as text, they seldom are.
DAYS = [(2024, 1, 20), (2023, 11, 28), (2024, 2, 3), (2023, 12, 5), (2024, 1, 9)]
DATES = [datetime.datetime(*day) for day in DAYS]


def patients(order, responses=RESPONSES):
    ids = [f"P{k}" for k in range(len(order))]
    return pd.DataFrame({"id": ids, "basket": "Lung", "response": responses, "date": order})


def read(source, **said):
    return bl.read_trial(source, 0.1, order_column="date").with_plan(PLAN, **said)


def from_text(folder, text, **options):
    (folder / "t.csv").write_text(text.replace(" / ", "\n"))
    return bl.read_trial(folder / "t.csv", 0.1, **options)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT%H:%M", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"),
        *("%m/%d/%y", "%y-%m-%d", "%d%b%Y", "%d%b%y", "%d%b%Y:%H:%M:%S", "%d-%b-%y", "%d %B %Y"),
        *("%B %d, %Y", "%m/%d/%Y %I:%M %p", "%d%m%Y", "%Y-%b-%d"),
    ],
)
def test_dates_as_text_are_put_in_order(form):
    trial = read(patients([date.strftime(form).upper() for date in DATES]))
    order = trial.as_read.orders["Lung"]
    assert order.times.argsort().tolist() == [[1, 3, 4, 0, 2]]
    assert trial.interim == {"Lung": (1,)} and not trial.assumed_passes


@pytest.mark.parametrize("kind", ["xlsx", "xpt", "sav", "dta"])
def test_so_are_those_of_excel_and_of_data_sets(kind, tmp_path):
    hours = [datetime.datetime(2024, 1, 5, hour) for hour in (14, 9, 16, 10, 11)]
    for k, order in enumerate([DATES, hours, [23395, 23342, 23409, 23349, 23384]]):
        path = tmp_path / f"{k}.{kind}"
        write = {"xpt": "write_xport", "sav": "write_sav", "dta": "write_dta"}.get(kind)
        if write:
            getattr(pyreadstat, write)(patients(order), path)
        else:
            patients(order).to_excel(path, index=False)
        assert read(path).as_read.orders["Lung"].times.argsort().tolist() == [[1, 3, 4, 0, 2]]


@pytest.mark.parametrize("order", [[3, 1, 5, 2, 4], DATES])
@pytest.mark.parametrize(
    ("heading", "others"), [("enrolled", ["id"]), ("enrolled", []), ("id", [])]
)
def test_the_order_is_no_count_of_patients_but_may_identify_them(order, heading, others):
    frame = patients(order, [1, 0, 0, 1, 0])[[*others, "basket", "response"]]
    trial = bl.read_trial(frame.assign(**{heading: order}), 0.1, order_column=heading)
    assert trial.with_plan(PLAN).interim == {"Lung": (1,)} and trial.patients.tolist() == [5]
    has_no_ids = any("no column of patient identifiers" in note for note in trial.notes)
    assert has_no_ids == ("id" not in [heading, *others])


AMBIGUOUS = ["01/02/2024", "02/01/2024", "03/01/2024", "05/05/2024", "06/06/2024"]
# As Excel leaves 2 and 13 January and 1 February, where it expects the month first.
SWAPPED = ["2024-01-02", "2024-02-01", "13/01/2024", "20/05/2024", "21/05/2024"]


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (AMBIGUOUS, "day-first or month-first"),
        (SWAPPED, "day-first or month-first"),
        ([2, 1, 2, 4, 5], "row 1 and row 3 are tied"),
        (["2024-01-02", "2024-01-01", "2024-01-02 09:30", "2024-02-01", "2024-03-01"], "tied"),
        (["", 1, 2, 4, 5], "no likely date or number in row 1"),
        ([-99, 1, 2, 4, 5], "no likely date"),
        (["1.2025", "1", "2", "4", "5"], "no likely date"),
        (["1900-01-01", "2024-01-01", "2024-01-02", "2024-02-01", "2024-03-01"], "no likely date"),
        (["2024-01", "2024-01-01", "2024-01-02", "2024-02-01", "2024-03-01"], "no likely date"),
    ],
)
def test_a_doubt_is_refused_only_where_it_changes_a_count(order, cause):
    with pytest.raises(bl.InputError, match=f"first 2 patients of basket 'Lung'.*{cause}") as error:
        read(patients(order))
    assert not re.search(r"P\d|/2024|2024-0[12]", str(error.value))
    assert read(patients(order, ["PR", "PR", "PR", "PD", "PR"])).interim == {"Lung": (2,)}
    assert read(patients(order), interim={"Lung": [1]}).interim == {"Lung": (1,)}


def test_a_tie_after_a_binding_stop_changes_nothing():
    plan = bl.Design([6], 0.1, ["Lung"], boundaries=[bl.Boundaries([2, 4], futility=[0, 1])])
    frame = patients([1, 2, 3, 4, 4], ["PD", "PD", "PD", "PR", "PD"])
    assert bl.read_trial(frame, 0.1, order_column="date").with_plan(plan).dropped.all()


@given(st.lists(st.tuples(st.sampled_from("01?"), st.sampled_from([1, 2, 3, np.nan])), max_size=6))
def test_the_bounds_are_those_of_every_order_that_fits(rows):
    outcomes = np.array([outcome for outcome, _ in rows], dtype=str)
    times = np.array([time for _, time in rows], dtype=float)
    order = Order(np.arange(len(rows)), outcomes == "1", outcomes == "?", times[None])
    orders = [list(each) for each in itertools.permutations(range(len(rows)))]
    fitting = [it for it in orders if np.all(np.diff(times[it][~np.isnan(times[it])]) >= 0)]
    for n in range(len(rows) + 1):
        counts = [[sum(outcomes[it[:n]] == kind) for it in fitting] for kind in "1?"]
        assert order.among_first(n) == tuple((min(each), max(each)) for each in counts)


def test_another_plan_is_counted_anew_and_a_typed_count_must_agree():
    trial = read(patients(DATES))
    assert trial.with_plan(bl.Design([6], 0.1, look=bl.Look(4, futility=0))).interim == {
        "Lung": (2,)
    }
    with pytest.raises(bl.InputError, match="the order in the file gives 1"):
        read(patients(DATES), interim={"Lung": [2]})
    with pytest.raises(bl.InputError, match="given as 1, but the file has 0"):
        read(patients(DATES), pending={"Lung": 1})


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (patients(list("abcde")), "neither full dates"),
        (patients(["11.2024", "12.2024", "01.2025", "02.2025", "03.2025"]), "neither full dates"),
        (patients(["21.01", "28.01", "3.02", "4.02", "5.02"]), "neither full dates"),
        (patients(["13/01/2024", "01/14/2024", *AMBIGUOUS[2:]]), "dates with the month first"),
        (patients(DATES).drop(columns="date"), "no column 'date'"),
        (patients(DATES).assign(id=["P1", "P2", "P2", "P4", "P5"]), "several values"),
        (pd.DataFrame({"basket": ["A"], "n": [9], "responders": [1], "date": [1]}), "row for each"),
    ],
)
def test_a_column_that_gives_no_order_is_refused(frame, message):
    with pytest.raises(bl.InputError, match=message):
        read(frame)


LIST = "id,basket,response / 1,A,PR / 2,A,{} / 3,A,NE / 4,A, / 5,B,PD"


@pytest.mark.parametrize(
    "word", ["Pending", "not yet assessed", "TOO EARLY", "Too early to assess", "awaiting scan"]
)
def test_pending_is_read_as_such_and_a_blank_only_if_asked(word, tmp_path):
    assert from_text(tmp_path, LIST.format(word)).pending == {"A": 1}
    trial = from_text(tmp_path, LIST.format(word), blank="pending")
    assert (trial.pending, trial.blanks, trial.patients.tolist()) == ({"A": 2}, 1, [4, 1])
    assert from_text(tmp_path, LIST.format(word), count_as_non_response=word).pending == {}


@pytest.mark.parametrize("word", ["PR pending confirmation", "pending confirmation"])
def test_an_unconfirmed_response_is_not_taken_as_pending(word, tmp_path):
    with pytest.raises(bl.InputError, match="not a known response"):
        from_text(tmp_path, LIST.format(word))


@pytest.mark.parametrize(
    "text",
    [
        "basket,patients,responders,pending / A,9,2,3 / B,7,1,",
        "Cohort,Enrolled,Not yet assessed,Responses / A,9,3,2 / B,7,0,1 / Total,16,3,3",
        "basket,CR,PR,SD,PD,Too early / A,1,1,2,2,3 / B,0,1,3,3,0",
        "basket,responders,non-responders,pending (n) / A,2,4,3 / B,1,6,0",
        "basket,responders,pending / A,2/9,3 / B,1/7,0",
        ",A,B / Patients,9,7 / Responders,2,1 / Pending,3,0",
        "basket,response,n / A,PR,2 / A,PD,4 / A,pending,3 / B,CR,1 / B,PD,6",
        "id,basket,responder / "
        + " / ".join(
            f"P{k},{'A' if k < 9 else 'B'},{answer}"
            for k, answer in enumerate(["yes"] * 2 + ["pending"] * 3 + ["no"] * 10 + ["yes"])
        ),
    ],
)
def test_each_layout_can_count_them_and_a_saved_table_keeps_them(text, tmp_path):
    trial = from_text(tmp_path, text)
    save_table(trial, tmp_path / "saved.csv")
    for found in trial, bl.read_trial(tmp_path / "saved.csv"):
        assert (found.responders.tolist(), found.patients.tolist()) == ([2, 1], [9, 7])
        assert (found.pending, found.warnings) == ({"A": 3}, ())


@pytest.mark.parametrize(
    "text",
    [
        "basket,evaluable,responders,pending / A,6,2,3 / B,7,1,0",
        "basket,n,responders,pending / A,4,2,3 / B,7,1,0",
        "id,basket,response,pending / 1,A,PR,no / 2,A,NE,yes / 3,B,PD,no",
    ],
)
def test_pending_patients_that_cannot_be_placed_are_warned_of(text, tmp_path):
    trial = from_text(tmp_path, text)
    assert trial.pending == {} and "pending" in " ".join(trial.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "Row Labels,PD,PR,SD,(blank),Grand Total / A,4,,2,2,8 / B,4,1,3,,8 / Total,8,1,5,2,16",
        "basket,N,CR,PR,SD,PD / A,8,0,0,2,4 / B,8,0,1,3,4",
        "basket,N,responders,non-responders / A,8,0,6 / B,8,1,7",
    ],
)
def test_patients_in_no_category_are_blank(text, tmp_path):
    trial = from_text(tmp_path, text, blank="pending")
    assert (trial.pending, trial.blanks, trial.patients.tolist()) == ({"A": 2}, 2, [8, 8])
    assert "non-responders: 2" not in " ".join(trial.notes)
    assert from_text(tmp_path, text).pending == {}


def test_a_column_of_assessed_patients_is_not_passed_over(tmp_path):
    text = "basket,enrolled,assessed,responders / A,8,6,0 / B,8,8,1"
    trial = from_text(tmp_path, text, blank="pending", patients_column="enrolled")
    assert "--pending" in " ".join(trial.warnings)


def test_a_trial_may_have_nobody_assessed(tmp_path):
    text = "id,basket,enrolled,response / P1,A,2024-01-01, / P2,A,2024-01-02, / P3,B,2024-01-03,"
    assert from_text(tmp_path, text, blank="pending").pending == {"A": 2, "B": 1}
