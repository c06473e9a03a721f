"""The refusals and warnings that the tests of layouts and formats do not reach."""

import pandas as pd
import pyreadstat
import pytest

import basketlib as bl
from basketlib._core.new_file import write_new
from basketlib.reading.formats import sheet
from tests.reading.support import (
    BOR,
    LIST,
    PLAIN,
    ROWS,
    listing,
    read,
    saved,
    sheet_of,
    spss,
)

COUNTED = "Cohort,CR,PR,SD,PD,{} / Lung,1,3,5,6,{} / Colon,0,1,4,7,{}"
REFUSED = {
    f"{PLAIN} $ --as-basket Skin": "no row has that name",
    f"{PLAIN} $ --responders-column Responders --count-as-response CR": "not both",
    "Cohort,N,y,p0 / Lung,15,4,0.1 $ --null-rate-column p0": "either a null rate or its column",
    f"{PLAIN} $ --sheet A": "not an xlsx workbook",
    f"{PLAIN} $ --encoding klingon": "no encoding 'klingon'",
    "Cohort,N,y / Côlon,5,1 $ --encoding ascii": "in another encoding",
    "Cohort,N,y / A\0,5,1": "is not CSV",
    f"{LIST} $ --id-column id --frequency-column id": "not both",
    f"{LIST} $ --parameter BOR": "no column PARAMCD",
    f"{LIST} $ --count-as-response NE": "name the categories",
    f"{LIST} $ --count-as-non-response PR": "cannot also be a non-response",
    "id,cohort,bor,x,x / 1,A,PR,a,b $ --where x=a": "Several columns are headed",
    listing("id,cohort,bor,PARAMCD", BOR, "BOR|BOR||BOR|BOR"): "Row 4.*parameter is empty",
    listing("id,cohort,bor,p0", BOR, ".1|.1|.2|.1|.1"): "Row 4.*null rate differs",
    listing("id,cohort,response", "Y|Y|N|Y|N") + " $ --count-as-response CR,PR": "yes or no",
    listing("id,cohort,AVAL", "1|2|4|3|9"): "If 'AVAL' holds the responses",
    "id,cohort,bor / P1,A,PR / ,A,PD": "no identifier",
    "cohort,response / A,1 / A,3 $ --response-column response": "numbers of responders",
    "N,Responders / 15,4 / 12,1": "No column of baskets.*Add a column",
    "Cohort,N,y / Cohort,N,y": "no rows of data",
    "Nr,Cohort,BOR / 1,A,PR / 2 / 3,A,PD $ --leave-out Nr": "Row 3 has an empty count or response",
    "Cohort,N,y / Lung,0,0": "No basket in the table has any patients",
    "Cohort,N,y / Source: none": "no rows of data",
    "Cohort,N,CR,Complete response,PR / Lung,15,1,2,3": "Two columns count the category CR",
    "Cohort,N,CR,uPR / Lung,15,1,3": "no column 'PR'.*under another name",
    "Cohort,N,ORR / Lung,15,4 / Colon,12,1": "rate, not a count.*--as-count ORR",
    "Cohort,N,Count of response / Lung,15,4": "with an entry",
    "Cohort,N,Responders,ORR / Lung,15,4,3/15 (20%)": "rate is not that",
    COUNTED.format("", 2, 0): "Give it a heading",
    COUNTED.format("Anzahl", 17, 12): "--patients-column Anzahl[^-]*$",
    COUNTED.format("Screen failure", 2, 0): "--leave-out 'Screen failure'[^-]*$",
    "cohort,bor,n / Lung,PR,4/16 / Lung,PD,11/16": "do not add up to 16",
    "cohort,bor,pct / Lung,PR,27 / Lung,PD,73 $ --frequency-column pct": "a rate, not a count",
    "cohort,bor,n / Lung,PR,4 / Colon,PD,11": "Each basket has one row",
    "cohort,bor,Freq / " + "Lung,PR,4 / Lung,PD,2 / " * 2 + "Lung,SD,1": "column of identifiers",
    "cohort,bor,wt / " + "Lung,PR,4 / Lung,PD,2 / " * 2 + "Lung,SD,1": "--response-column bor",
    ",Lung, / N,15,12 / Responders,4,1": "no row above row 2 names each",
    "Cohort,N,y / Lung,15,4 / Subtotal: 4 of 15 / Colon,12,1": "If it is a subtotal",
    "Cohort,N,y / Lung,15,4 / Skin: closed / Colon,12,1": "more data follow it",
    spss("Cohort", "Response", "No,Yes", "Lung,x,4,15", "11,4,15"): "No column|not a count",
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals(tmp_path, case):
    with pytest.raises(bl.InputError, match=REFUSED[case]):
        read(tmp_path, case)


WARNED = {
    f"{PLAIN} / Lung (EGFR),5,1": "may be a part of 'Lung'",
    f"{PLAIN} / Lung squamous,5,1": "may be a part of 'Lung'",
    f"{PLAIN} / Bile duct,5,1 / Bile-duct,6,0": "may be one",
    "Skin,9,3 / Cohort,N,Responders / Lung,15,4": "holds counts, but is above the headings",
    listing("id,cohort,bor", "PR|CR|0|1|PD"): "mixes categories with 0 and 1",
    listing("id,cohort,response,Responder flag", "Y|Y|N|Y|N", "Y|N|N|Y|N"): "The first was read",
    "cohort,bor,Code / " + " / ".join(f"{'AB'[k // 6]},PD,P{k // 3}" for k in range(12)): (
        "looks like an identifier"
    ),
    "cohort,bor,wt / " + "A,PR,4 / A,PD,2 / " * 2 + "A,SD,1 $ --response-column bor": (
        "Each row was read as one patient"
    ),
    "cohort,bor / Lung (n=3),PR / Lung (n=3),PD": "its name says 3",
    "Patient number,Cohort,Response / 15,A,1 / 12,B,0 $ --id-column 'Patient number'": (
        "Every basket was read as one patient"
    ),
}


@pytest.mark.parametrize("case", WARNED)
def test_warnings(tmp_path, case):
    assert WARNED[case] in " ".join(read(tmp_path, case)[1])


def test_sources_and_null_rates_that_cannot_be_used(tmp_path, monkeypatch):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    for source, null_rate, message in (
        (ROWS, 0.1, "is a list; give a path"),
        (tmp_path / "absent.csv", 0.1, "There is no file"),
        (tmp_path / ("x" * 300), 0.1, "cannot be opened|There is no file"),
        (frame, {"Lung": 0.1, "Colon": 0.1}, "no null rate for the basket 'Skin'"),
        (frame.assign(**{"p0 (%)": 0.5}), None, "a percentage or a proportion"),
    ):
        with pytest.raises(bl.InputError, match=message):
            bl.read_trial(source, null_rate)
    monkeypatch.setattr(sheet, "MAX_ROWS", 3)
    with pytest.raises(bl.TooLargeError, match="more than 3 rows"):
        bl.read_trial(frame, 0.1)


def test_a_printed_table_may_have_a_double_rule(tmp_path):
    case = "             Lung (N=15) / ------ / ------ / Responders   4 (26.7%)"
    assert read(tmp_path, case) == ("Lung:4/15", ())


def test_formulas_that_may_be_stale_give_a_warning(tmp_path):
    book = sheet_of([ROWS[0], ["Lung", 15, "=D2"], ["Colon", 12, "=D3"]])
    stored = [("<v></v>", "<v />"), ("<v />", "<v>0</v>"), ("<v/>", "<v>0</v>")]
    content = saved(book, *stored, ('fullCalcOnLoad="1"', 'calcMode="manual"'))
    (tmp_path / "trial.xlsx").write_bytes(content)
    zeros, manual = bl.read_trial(tmp_path / "trial.xlsx", 0.1).warnings
    assert "Every formula in the sheet gives 0" in zeros and "calculated manually" in manual


def test_a_transport_file_in_another_code_page_is_not_garbled(tmp_path):
    frame = pd.DataFrame({"COHORT": ["XXXXXX"], "PATIENTS": [15], "Y": [4]})
    pyreadstat.write_xport(frame, path := tmp_path / "trial.xpt")
    path.write_bytes(path.read_bytes().replace(b"XXXXXX", "Лёгкое".encode("cp1251")))
    with pytest.raises(bl.InputError, match="--encoding"):
        bl.read_trial(path, 0.1)
    assert bl.read_trial(path, 0.1, encoding="WINDOWS-1251").names == ("Лёгкое",)


def test_statas_single_precision_keeps_its_decimals(tmp_path):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).assign(p0=0.15)
    frame.astype({"N": "float32", "p0": "float32"}).to_stata(tmp_path / "t.dta", write_index=False)
    trial = bl.read_trial(tmp_path / "t.dta")
    assert trial.null_rate.tolist() == [0.15] * 3 and trial.patients.tolist() == [15, 12, 9]


def test_a_table_that_fails_while_it_is_written_leaves_no_file(tmp_path):
    with pytest.raises(TypeError):
        write_new(tmp_path / "table.csv", "no bytes")
    assert not list(tmp_path.iterdir())
