"""Guards that hold in any layout: the stated total, skipped text, and results that look wrong."""

import copy
import random
import re
import shlex

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import basketlib as bl
from basketlib.reading.checks import every
from basketlib.reading.counts.finished import read_table
from basketlib.reading.formats.sources import read_sheet
from basketlib.reading.layout.selection import select
from basketlib.reading.layout.tidy import score_as_trial, tidy
from basketlib.reading.options import Options
from tests.reading.support import (
    BASKETS,
    BOR,
    FILES,
    LIST,
    PATIENTS,
    PLAIN,
    RUNS,
    listing,
    options_of,
    read,
)

GRADED = "CR,1,0 / PR,3,1 / SD,6,4 / PD,5,7"
SIZED = ",Lung (n=15),Colon (n=12)"
BY_ROW = "Lung,1,3,6,5 / Colon,0,1,4,7"


def parameter(code, label, values=BOR):
    columns = (["Overall Response"] * 5, [code] * 5, [label] * 5)
    return listing("id,cohort,AVALC,RSTEST,PARAMCD,PARAM", values, *map("|".join, columns))


@given(st.lists(st.integers(1, 30), min_size=1, max_size=6), st.integers(1, 100))
def test_a_stated_total_refuses_any_other_and_shows_the_rows(sizes, other):
    names = [f"Site {k}" for k in range(len(sizes))]
    frame = pd.DataFrame({"basket": names, "n": sizes, "y": 0})
    trial = bl.read_trial(frame, 0.1, expect_patients=sum(sizes))
    assert trial.patients.tolist() == sizes and not trial.warnings
    with pytest.raises(bl.InputError, match=f"but you expect {sum(sizes) + other}") as refusal:
        bl.read_trial(frame, 0.1, expect_patients=sum(sizes) + other)
    for row, (name, size) in enumerate(zip(names, sizes, strict=True), start=1):
        assert f"{name}: 0 responders among {size} patient" in str(refusal.value)
        assert f"(row {row})" in str(refusal.value)


@pytest.mark.parametrize(
    ("file", "patients"),
    [
        ("subgroups_exact.csv", 65),
        ("subgroups_missing.csv", 65),
        ("pool_by_name.csv", 46),
        ("size_with_footnote.csv", 27),
        ("responders_listing.csv", 27),
        ("sample_rows_a.csv", 7),
    ],
)
def test_the_true_total_refuses_a_doubtful_reading(file, patients):
    with pytest.raises(bl.InputError, match=f"but you expect {patients}"):
        bl.read_trial(FILES / file, 0.15, expect_patients=patients)


def test_the_total_is_of_the_patients_who_are_analysed(tmp_path):
    case = f"{LIST} / SECRET-1,Lung,PR / SECRET-6,Skin,PD $ --leave-out Skin --expect-patients 5"
    assert read(tmp_path, case) == (PATIENTS, ())


def test_a_stated_total_settles_a_sum_and_the_leukaemia(tmp_path):
    for name in ("Skin", "ALL"):
        case = f"{PLAIN} / {name},27,5 $ --expect-patients 54"
        assert read(tmp_path, case) == (f"{BASKETS};{name}:5/27", ())


@pytest.mark.parametrize("total", [0, -1, 2.5, "65", True])
def test_a_total_that_is_no_count_is_refused(total):
    with pytest.raises(bl.InputError, match="expect_patients is"):
        bl.read_trial(FILES / "pipe.txt", 0.15, expect_patients=total)


@pytest.mark.parametrize(
    ("case", "is_suggested"),
    [
        (PLAIN, False),
        (LIST, False),
        (f"{PLAIN} / Historical control,9,1", True),  # a warning
        (f"{PLAIN} / Total,27,5", True),
        (f"{LIST} / SECRET-1,Lung,PR", True),
        (f"Cohort,CR,PR,SD,PD / {BY_ROW}", True),
        (",Lung,Colon / N,15,12 / Responders,4,1", True),
        ("cohort,bor,n / Lung,PR,1 / Lung,PD,1", True),
    ],
)
def test_the_total_is_suggested_unless_all_is_plain(tmp_path, case, is_suggested):
    (path := tmp_path / "trial.csv").write_text(case.replace(" / ", "\n"))
    trial = bl.read_trial(path, 0.15)
    notes = " ".join(trial.notes)
    assert ("--expect-patients" in notes) == ("check --save" in notes) == is_suggested
    stated = bl.read_trial(path, 0.15, expect_patients=trial.patients.sum())
    assert "--expect-patients" not in " ".join(stated.notes)


# Each gives the counts all the same, with these words in a warning.
WARNED = {
    f"{SIZED} / Ansprechen auf die Vortherapie,, / {GRADED}": "'Ansprechen auf die Vortherapie'",
    f"{SIZED} / Second look,Lung,Colon / {GRADED}": "'Second look, Lung, Colon'",
    f"Response to prior therapy{SIZED} / {GRADED}": "'Response to prior therapy'",
    f"Cohort,Crossover,,, / ,CR,PR,SD,PD / {BY_ROW}": "'Crossover'",
    f"Best response to previous treatment / Cohort,CR,PR,SD,PD / {BY_ROW}": "previous treatment",
    "Cohort,N,Responders / Crossover,, / Lung,15,4 / Colon,12,1 / Total,27,5": "'Crossover'",
    "Title,ORR / Arm/Group Title,Lung,Colon / Overall Number of Participants Analyzed,15,12"
    " / Measure Type: Count of Participants / Unit of Measure: Participants,4 26.7%,1 8.3%"
    " $ --responders-column 'Unit of Measure: Participants'": "'Measure Type: Count of",
    "Cohort,N,CR,PR,SD,PD / Lung,15,1,3,2,3 / Colon,12,0,1,4,7": "only 9 of 15",
    "Cohort,N,CR,PR,SD,PD / Lung,15,1,3,4,7 / Colon,12,2,0,1,9 $ --count-as-response PR": "CR is",
    f",Lung (n=18),Colon (n=14) / ,(N=15),(N=12) / {GRADED}": "'Lung (n=18)' has another size",
    f",Lung,Colon / Age,, / Known,n=15,n=12 / {GRADED}": "'Known, n=15, n=12'",
    parameter("CB", "Clinical Benefit", "Y|Y|N|Y|N"): "CB (Clinical Benefit)",
    parameter("EOT", "Response at end of treatment"): "not be the best",
    parameter("OVR", "Overall Response"): "not be the best",
    parameter("PBOR", "Best Response to Prior Therapy"): "not be the best",
    parameter("BOR", "Best Overall Response in the Liver"): "not be the best",
    listing("id,cohort,Latest response", BOR): "'Latest response' may not hold",
    f"Intracranial response{SIZED} / {GRADED}": "'Intracranial response'",
    "Cohort,N,CR,PR,SD,PD,MLFS / Lung,15,1,3,5,4,2 / Colon,12,0,1,4,7,0"
    " $ --blank pending": "'MLFS'",
}  # fmt: skip


@pytest.mark.parametrize("case", WARNED)
def test_what_may_be_another_endpoint_or_size_gives_a_warning(tmp_path, case):
    counts, warnings = read(tmp_path, case)
    assert WARNED[case] in " ".join(warnings)
    assert re.sub(r" \(n=..\)", "", counts) in (BASKETS, PATIENTS, "Lung:3/15;Colon:0/12")


@pytest.mark.parametrize(
    "case",
    [
        "cohort,CR,PR,Total / Lung,1,3,4 / Colon,0,1,1",
        "cohort,bor,n / Lung,CR,1 / Lung,PR,3 / Colon,PR,1",
        "cohort,N,y / Lung,4,4 / Colon,1,1",
        listing("id,cohort,response", "1|1|1|1|1"),
        listing("id,cohort,response", "PR|CR||PR|NE"),
    ],
)
def test_a_trial_in_which_everybody_responded_gives_a_warning(tmp_path, case):
    assert "Everybody who" in " ".join(read(tmp_path, case)[1])


QUIET = [
    f"{SIZED} / Best overall response,, / {GRADED} / Safety,n=20,n=20 / Deaths,1,0",
    f"{SIZED} / Age,, / Median,61,58 / Best response,, / {GRADED}",
    f"{SIZED} / CR (a),1,0 / PR a,3,1 / \"SD b,c\",6,4 / PD,5,7",
    "Cohort,N,CR,PR,SD,PD / Lung,15,1,3,4,4 / Colon,12,0,1,4,3",  # a few may be unevaluable
    "Cohort,Enrolled,Evaluable,Responders / Lung,15,,4 / Colon,12,NA,1",
    f"{SIZED} / Best response (N=27),, / {GRADED}",
    f"{SIZED} / CR,n=1,n=0 / PR,n=3,n=1 / SD,n=6,n=4 / PD,n=5,n=7",
    f"{SIZED} / CR,1/15 = 7%,0 / PR,3/15 = 20%,1/12 = 8% / SD,6,4 / PD,5,7",
    ",Lung,Colon / N,18,14 / Scanned,n=15,n=12 / Responders,4,1 $ --patients-column Scanned",
    ",Lung,Colon / N,15,12 / Erfolg,n=4,n=1 $ --responders-column Erfolg",
    f"{SIZED} / CR\xa0a,1,0 / PR\xa0b,3,1",
    '"n" "y"  / "Lung" 15 4  / "Colon" 12 1 ',
    listing("id,cohort,response", "1.00E+00|1|0.00E+00|1|0"),
    "Cohort,N,CR,PR,Erfolg / Lung,15,1,3,4 / Colon,12,0,1,1 $ --count-as-response Erfolg"
    " --count-as-non-response CR,PR",
    "Cohort,N,CR,PR / Lung,15,0,4 / Colon,12,0,1 $ --responders-column PR",
    "Cohort,Nr,Responders / Lung,15,4 / Colon,12,1 $ --patients-column Nr",
    "Cohort,Histology,N,Responders / Lung,,15,4 / Colon,,12,1",
    "Cohort,ben,not ben / Lung,4,11 / Colon,1,11 $ --responders-column ben",
    "Cohort,no_pts,no_resp / Lung,15,4 / Colon,12,1 $ --responders-column no_resp",
    "Cohort,N,CR,PR or better / Lung,15,1,4 / Colon,12,0,1 $ --responders-column 'PR or better'",
    parameter("BESRSPI", "Best Overall Response by Investigator"),
    listing("id,cohort,bor,Responder,Confirmed", BOR, *["NA|NA|NA|NA|NA"] * 2),
]  # fmt: skip


@pytest.mark.parametrize("case", QUIET)
def test_the_guards_pass_what_is_plain(tmp_path, case):
    assert read(tmp_path, case) == (PATIENTS if "SECRET" in case else BASKETS, ())


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("Cohort,N,y / AML,12,0 / CLL,10,0 / ALL,22,0", "If it is the leukaemia"),
        ("Cohort,N,y / AML,12,2 / CLL,10,1 / ALL,22,3", "If it is the leukaemia"),
        (
            "Cohort,CR/PR,SD,PD,Erfolg / Lung,4,5,6,4 / Colon,1,4,7,1"
            " $ --count-as-non-response Erfolg",
            "They equal CR/PR in every basket",
        ),
    ],
)
def test_patients_who_may_be_lost_or_count_twice_give_a_warning(tmp_path, case, words):
    assert words in " ".join(read(tmp_path, case)[1])


def test_a_last_row_with_n_equals_may_be_the_responders(tmp_path):
    counts, [warning] = read(tmp_path, ",Lung,Colon / N,15,12 / Erfolg,n=4,n=1")
    assert counts == BASKETS and "'Erfolg' was read as the responders" in warning


def test_a_named_column_of_null_rates_is_not_replaced_by_the_plan():
    frame = pd.DataFrame({"basket": ["Lung", "Colon"], "n": [15, 12], "y": [4, 1], "p0": None})
    plan = bl.Design([15, 12], 0.1, ["Lung", "Colon"])
    with pytest.raises(bl.InputError, match="the null rate is empty"):
        bl.read_trial(frame, null_rate_column="p0", null_rates_of=plan)


REFUSED = {
    "cohort,bor,n / A,PR,4 / A,SD,5 / A,PD,6 / A,No response,11": "'No response'.*count twice",
    "Group,N,y / By site,, / Lung,15,4 / Colon,12,1 / By sex,, / F,13,2 / M,14,3"
    " / By age,, / Young,10,1 / Old,17,4": "If they are subgroups",
    # The rows of Y would lose a response.
    "id,cohort,bor,By / P1,A,PR,X / P1,A,,Y / P2,A,PD,X / P2,A,PD,Y": "--where By=X [^-]*$",
    "Cohort,N,y,Therapy / Lung,9,3,first / Lung,6,1,later / Colon,7,1,first / Colon,5,0,later": (
        "If the rows count the same patients, choose which: give --where"
    ),
    f",Lung,Colon / N,18,14 / Scanned,(N=15),(N=12) / {GRADED}": "other sizes",
    "Cohort,r,no_resp / Lung,4,11 / Colon,1,11 $ --patients-column no_resp": "non-responders",
    "Cohort,y,NR / Lung,4,11 / Colon,1,11 $ --patients-column NR": "non-responders",
    "Cohort,ben,no ben / Lung,4,11 $ --responders-column ben --patients-column 'no ben'": "non-r",
    "Cohort,y,SD/PD / Lung,4,11 $ --patients-column SD/PD": "non-responders",
    "Cohort,N,Non-responders / Lung,15,11 $ --responders-column Non-responders": "non-responders",
    "Cohort,N,CR,PR / Lung,15,1,3 $ --responders-column PR": "without those in 'CR'",
    "Cohort,N,IRC complete,IRC partial / Lung,15,1,3 $ --responders-column 'IRC partial'": (
        "without those in 'IRC complete'"
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_the_table_contradicts_or_repeats_is_refused(tmp_path, case):
    with pytest.raises(bl.InputError, match=REFUSED[case]):
        read(tmp_path, case)


@pytest.mark.parametrize(
    ("file", "column"),
    [("nonresp_as_patients.csv", "no_resp_hi"), ("two_readers.csv", "review")],
)
def test_a_column_that_would_be_refused_is_not_offered(file, column):
    with pytest.raises(bl.InputError) as refusal:
        bl.read_trial(FILES / file, 0.15)
    offers = [part for part in str(refusal.value).split(". ") if "name it with" in part]
    assert column not in " ".join(offers)


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run['file']} {run['options']}")
def test_the_checks_change_nothing_and_may_come_in_any_order(run, monkeypatch):
    options = Options(**options_of(shlex.split(run["options"])))
    try:
        sheet = read_sheet(FILES / run["file"], options, lambda rows: score_as_trial(rows, options))
        select(table := tidy(sheet, options))
        reading = read_table(table)
    except bl.InputError:
        assert "refuse" in run["verdict"]
        return
    before = copy.deepcopy(table), repr(reading.baskets)
    doubts = sorted(every.doubts_about(reading))
    assert (table, repr(reading.baskets)) == before
    for name in ("OF_COUNTS", "OF_LISTS", "OF_ANY"):
        checks = getattr(every, name)
        monkeypatch.setattr(every, name, random.Random(1).sample(checks, len(checks)))
    assert sorted(every.doubts_about(reading)) == doubts
