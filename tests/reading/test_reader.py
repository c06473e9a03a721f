import csv
import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import basketlib as bl
from tests.support import trials

CLEAN = (["Lung", "Côlon"], [8, 0], [19, 10], [0.15, 0.15])


def seen(trial):
    return list(trial.names), *(values.tolist() for values in trial.counts)


@pytest.fixture
def read(tmp_path):
    def read(content, null_rate=0.15, **options):
        path = tmp_path / "trial.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return bl.read_trial(path, null_rate, **options)

    return read


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def patients(header, yes, no, line="{id},{basket},{response}"):
    rows = [("Lung", yes[k % len(yes)]) for k in range(8)]
    rows += [(basket, no[k % len(no)]) for k, basket in enumerate(["Lung"] * 11 + ["Côlon"] * 10)]
    lines = [line.format(id=f"SECRET-{k}", basket=b, response=r) for k, (b, r) in enumerate(rows)]
    return "\n".join([header, *lines, ""])


PLAIN = "basket,n,responders\nLung,19,8\nCôlon,10,0\n"
ROWS = [["basket", "n", "responders"], ["Lung", 19, 8], ["Côlon", 10, 0]]
ADRS = patients(
    "USUBJID,COHORT,PARAMCD,AVALC",
    ["CR", "PR"],
    ["SD", "PD", "NE"],
    "{id},{basket},BOR,{response}\n{id},{basket},CB,Y",
)
FORMS = {
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "decomposed accents": PLAIN.replace("ô", "o\u0302"),
    "non-responders": "Cohort,N,No response,ORR\nLung,19,11,8 (42%)\nCôlon,10,10,0 (0%)\n",
    "row numbers": "#,Cohort,N,Confirmed responses\n1,Lung,19,8\n2,Côlon,10,0\n",
    "an interval": "cohort;n;ORR, n (%) [95% CI]\nLung;19;8 (42) [20, 67]\nCôlon;10;0 (0) [0-31]\n",
    "a row of units": "cohort,N,Responders,\n,,n,%\nLung,19,8,42\nCôlon,10,0,0\n",
    **{name: f"{PLAIN}{name},29,8\n" for name in ("All subjects", "Totalᵃ", "Entire cohort")},
    "labels": patients("Unique Subject Identifier,cohort,BOR", ["PR"], ["PD"]),
    "an outcome": patients(
        "ID,Cohort,Best Response (RECIST 1.1),Outcome",
        ["PR (confirmed)"],
        ["PD"],
        "{id},{basket},{response},1",
    ),
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "Excel's hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "title and footnotes": f"Table 2. Response, by cohort\n\n{PLAIN}* Confirmed\n"
    "CR, complete; PR, partial\n",
    "footnote with a number": PLAIN + "Note: data cut on 5 May, 2020\n",
    "empty rows and columns": ",,,,\n,basket,,n,responders\n,Lung,,19,8\n,,,,\n,Côlon,,10,0\n",
    "write.csv": '"","basket","n","y"\n"1","Lung",19,8\n"2","Côlon",10,0\n',
    "write.table": '"basket"\t"n"\t"y"\n"1"\t"Lung"\t19\t8\n"2"\t"Côlon"\t10\t0\n',
    "row names as baskets": '"","n","y"\n"Lung",19,8\n"Côlon",10,0\n',
    "floats": "basket;n;y\nLung;19.0;8,0\nCôlon;10.00;0.0\n",
    "headings": " Tumor  Type ,No. of Patients,RESPONSES\nLung,19,8\nCôlon,10,0\n",
    "more headings": "Histology,Evaluable (n),Responders (%),num_responders\n"
    "Lung,19,42,8\nCôlon,10,0,0\n",
    "fractions": "cohort,responders\nLung,8/19\nCôlon,0 of 10\n",
    "count and percent": 'cohort,size,"Responders, n (%)"\nLung,19,8 (42.1%)\nCôlon,10,0 (0)\n',
    "percent and fraction": "cohort,ORR\nLung,42% (8/19)\nCôlon,0% (0/10)*\n",
    "categories": "cohort,CR,PR,SD,PD,NE\nLung,1,7,5,4,2\nCôlon,0,0,3,7,0\n",
    "categories with n": "cohort,n,CR n (%),Partial response (PR)\nLung,19,1 (5),7\nCôlon,10,0,0\n",
    "two rows of headings": "cohort,n,Best response,,,\n,,CR,PR,SD,PD\n"
    "Lung,19,1,7,5,6\nCôlon,10,0,0,3,7\n",
    "total": PLAIN + "Total,29,8\n",
    "ALL as the total": PLAIN + "ALL,29,8\n",
    "empty basket": PLAIN + "Skin,0,\n",
    "RECIST": patients(
        "id,cohort,best response", ["CR", "partial response"], ["SD", "pd", "NE", ""]
    ),
    "yes and no": patients("Patient ID,cohort,responder", ["Y", "yes"], ["N", "No"]),
    "ones and zeros": patients("cohort,response", ["1", "1.0"], ["0"], "{basket},{response}"),
    "patients with a size": patients(
        "id,cohort,BOR,size", ["PR"], ["PD"], "{id},{basket},{response},31"
    ),
    "xlsx": workbook(Notes=[["About this file"]], Data=[["Title"], [], *ROWS, [], ["Source: us"]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(read, form):
    trial = read(FORMS[form])
    assert seen(trial) == CLEAN
    assert "SECRET" not in repr(trial)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "site,enrolled,evaluable,wins\nLung,20,19,8\nCôlon,11,10,0\n",
            {"basket_column": "site", "patients_column": "Evaluable", "responders_column": "wins"},
        ),
        (workbook(A=[ROWS[0], ["x", 5, 1]], B=ROWS), {"sheet": "B"}),
        (PLAIN.encode("mac_roman"), {"encoding": "mac_roman"}),
        (ADRS, {"parameter": "bor"}),
        ("cohort,CR,PR,SD,PD\nLung,1,3,4,11\nCôlon,0,0,0,10\n", {"count_as_response": "CR,PR,SD"}),
        (
            patients("who,cohort,r", ["VGPR"], ["PR"]),
            {"id_column": "who", "response_column": "r", "count_as_response": ["VGPR"]},
        ),
    ],
    ids=lambda value: str(list(value)) if isinstance(value, dict) else "",
)
def test_options_name_what_is_unusual(read, content, options):
    assert seen(read(content, **options)) == CLEAN


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport_keeps_zeros_and_the_last_short_record(tmp_path, version):
    frame = pd.DataFrame(ROWS[1:], columns=["COHORT", "N", "Y"]).assign(NOTE=["x" * 30, ""])
    pyreadstat.write_xport(frame, tmp_path / "t.xpt", file_format_version=version)
    assert seen(bl.read_trial(tmp_path / "t.xpt", 0.15)) == CLEAN


def test_adrs_in_sas_transport(tmp_path):
    pyreadstat.write_xport(
        pd.read_csv(io.StringIO(ADRS)), tmp_path / "adrs.xpt", file_format_version=5
    )
    trial = bl.read_trial(tmp_path / "adrs.xpt", 0.15, parameter="BOR")
    assert seen(trial) == CLEAN
    assert any("count as non-responders: 7" in note for note in trial.notes)


def test_patients_without_the_parameter_are_counted_in_a_note(read):
    notes = read(ADRS + "SECRET-99,Lung,CB,N\n", parameter="BOR").notes
    assert "Patients with rows only for other parameters were left out: 1." in notes


def test_a_last_patient_with_a_comment_is_no_footnote(read):
    assert read("cohort,bor,note\nA,CR,\nB,,Died before the first scan.\n").names == ("A", "B")


def test_data_frames():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    unnamed = frame.set_index("basket").rename_axis(None)
    for form in frame, frame.set_index("basket"), unnamed, frame.astype({"n": "Float64"}):
        assert seen(bl.read_trial(form, 0.15)) == CLEAN
    assert seen(bl.read_trial(frame.assign(p0=0.15).astype({"p0": "float32"}))) == CLEAN


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("null rate", ["0.15", "0,07"]), ("P0", ["15%", "7 %"]), ("Null rate (%)", ["15", "7,0"])],
)
def test_null_rates_from_a_column(read, heading, cells):
    content = f"basket;n;y;{heading}\nA;5;1;{cells[0]}\nB;5;1;{cells[1]}\nTotal;10;2;\n"
    assert read(content, None).null_rate.tolist() == [0.15, 0.07]


@pytest.mark.parametrize(
    "given",
    [["15%", 0.07], {"Côlon": 0.07, "Lung": "0,15"}, pd.Series({"Côlon": 0.07, "Lung": 0.15})],
)
def test_null_rates_as_an_option(read, given):
    assert read(PLAIN, given).null_rate.tolist() == [0.15, 0.07]


def test_null_rates_are_aligned_by_label_and_keep_their_decimals(read):
    content = "basket,n,y\n7,5,1\n8,0,0\n3,6,1\n"
    by_number = pd.Series({3: 0.07, 7: 0.15})
    for rates in by_number, by_number.astype("float32").rename(str), by_number.to_dict():
        assert read(content, rates).null_rate.tolist() == [0.15, 0.07]
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).assign(p0=0.15).astype({"p0": "Float32"})
    assert seen(bl.read_trial(frame)) == CLEAN


def test_null_rates_with_the_row_labels_of_a_sorted_frame_are_not_taken_by_position():
    frame = pd.DataFrame({"basket": ["A", "B", "C"], "n": [19, 7, 10], "y": [8, 2, 0]})
    rates = pd.Series([0.1, 0.2, 0.3])
    assert bl.read_trial(frame, rates).null_rate.tolist() == [0.1, 0.2, 0.3]
    frame = frame.sort_values("n")
    with pytest.raises(bl.InputError, match="another order"):
        bl.read_trial(frame, rates)
    assert bl.read_trial(frame.assign(null_rate=rates)).null_rate.tolist() == [0.2, 0.3, 0.1]


def test_a_cell_that_excel_shows_as_a_percentage(read):
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(A=[[*ROWS[0], "Null rate %"], [*ROWS[1], 0.15]]))
    )
    book["A"]["D2"].number_format = "0%"
    book.save(file := io.BytesIO())
    assert read(file.getvalue(), None).null_rate.tolist() == [0.15]


def test_odd_names_stay_names(read):
    names = ["NA", "ALL", "007", "=1+1", "<b>x</b>", "a|b", "All other tumours", "None", "#1"]
    content = "basket,n,y\n" + "".join(f"{name},5,1\n" for name in names)
    assert list(read(content).names) == names


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("cp1252", "Windows-1252"),
        ("total", "total in row 4"),
        ("empty basket", "dropped: Skin"),
        ("categories", "non-responders: 2"),
        ("RECIST", "non-responders: 10"),
        ("title and footnotes", "footnotes: 6 to 7"),
        ("xlsx", "sheet 'Data'"),
    ],
)
def test_assumptions_are_noted(read, form, note):
    assert note in " ".join(read(FORMS[form]).notes)


REFUSALS = {
    "two denominators": (
        "basket,enrolled,evaluable,y\nA,5,4,1\n",
        "'enrolled' and 'evaluable'.*--patients-column",
    ),
    "repeated basket": (PLAIN + "lung ,5,1\n", "repeated, in rows 2 and 4"),
    "repeats and two denominators": ("basket,enrolled,evaluable,y\nA,5,4,1\nA,5,4,1\n", "repeated"),
    "repeated patient": (
        "id,cohort,bor\nSECRET,A,CR\nSECRET,A,PD\n",
        "rows 2 and 3 of column 'id'",
    ),
    "several parameters": (ADRS, r"\['BOR', 'CB'\] with --parameter"),
    "date in xlsx": (
        workbook(A=[["basket", "y"], ["A", datetime.date(2026, 8, 19)]]),
        "Row 2, column 'y'.*date",
    ),
    "date in csv": ("basket,responders\nA,19-Aug\n", "Row 2.*date"),
    "wrong total": (PLAIN + "Total,30,8\n", "8 of 30.*8 of 29"),
    "too many responders": ("basket,n,y\nA,4,5\n", "Row 2 has 5 responders among 4"),
    "empty count": ("basket,n,y\nA,4,\nB,4,1\n", "Row 2, column 'y': the count is empty"),
    "empty last row": (PLAIN + "Adenocarcinoma of the small intestine,,\n", "Row 4.*empty"),
    "empty last count after a gap": (PLAIN + "\nSkin,5,\n", "Row 5.*empty"),
    "empty count of a marked name": (PLAIN + "(c) Skin,5,\n", "Row 4.*empty"),
    "no name": (PLAIN + ",5,1\n", "Row 4.*no name"),
    "negative": ("basket,n,y\nA,4,-1\n", "not a count"),
    "fractional": ("basket,n,y\nA,4,0.5\n", "not a count"),
    "thousands or decimals": ("basket;n;y\nA;1.000;5\n", "two ways"),
    "percent alone": ("basket,n,Responders (%)\nA,50,20\n", "a rate, not a count"),
    "percent of something else": ("basket,n,y\nA,20,8 (42.1%)\n", "40.0%, not 42.1%"),
    "two sizes": ("basket,n,y\nA,20,8/19\n", "19 and 20"),
    "no patients": ("basket,responders\nA,8\n", "No column of patients"),
    "counts or patients": ("basket,y\nA,1\nB,0\n", "No column of patients"),
    "responders or categories": ("basket,n,responders,CR,PR\nA,9,3,1,1\n", r"differ from CR \+ PR"),
    "an unknown category": ("basket,CR,PR,SD,PD,Died\nA,1,1,1,1,2\n", "'Died' may count patients"),
    "an unknown response": ("id,cohort,bor\nSECRET,A,CR\nSECRET2,A,uPR\n", "Row 3.*'uPR'"),
    "no responses": ("id,cohort,bor\n1,A,\n2,A,\n", "No patient has an evaluable response"),
    "unnamed frequencies": ("Cohort,BOR,Anzahl\nLung,CR,1\nLung,PD,6\n", "'Anzahl' may count"),
    "two responses": ("id,cohort,response,IRC\n1,A,CR,PR\n", "'response' and 'IRC'"),
    "a wordy denominator": ("cohort,Enrolled,Evaluable for response,y\nA,5,4,1\n", "denominator"),
    "a better response": ("cohort,N,sCR,CR,PR,SD,PD\nA,20,2,1,2,5,6\n", "'sCR' may count"),
    "a wordy wrong total": (PLAIN + "All treated patients,31,8\n", "8 of 31"),
    "a total of patients": ("id,cohort,bor\n1,A,CR\nTotal,1,\n", "Row 3 is a total"),
    "percentages": ("cohort,CR,PR,SD,PD\nA,5,35,30,30\nB,0,10,40,50\n", "may be percentages"),
    "a stray comma": (PLAIN + "Skin, 2,5,1\n", "Row 4 has more cells"),
    "a lost quote": ('basket,n,y\n"A,5,1\nB",5,1\n', "quotation mark"),
    "no headings": ("SECRET,A,7\nSECRET2,A,8\n", "No row of headings"),
    "no headings, but responses": ("SECRET,Lung,CR\nSECRET2,Lung,PD\n", "No row of headings"),
    "nothing": ("", "No row of headings"),
    "headings alone": ("basket,n,y\n", "no rows of data"),
    "two sheets": (workbook(A=ROWS, B=ROWS), "--sheet"),
    "a broken workbook": (workbook(A=ROWS)[:300], "not a sound xlsx"),
    "two encodings": (PLAIN.encode() + "Fémur,5,1".encode("cp1252"), "--encoding"),
    "old Excel": (bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600), "is not CSV"),
    "many baskets": ("basket,n,y\n" + "".join(f"b{k},1,0\n" for k in range(1001)), "1,000 baskets"),
    "many patients": ("basket,n,y\nA,100001,1\n", "100,000 patients"),
    "many rows": ("cohort,bor\n" + "A,PD\n" * 100_001, "100,000 patients"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_each_refusal_names_its_cause(read, case):
    content, message = REFUSALS[case]
    with pytest.raises(bl.InputError, match=message) as error:
        read(content)
    assert "SECRET" not in str(error.value)


@pytest.mark.parametrize(
    ("cell", "given", "message"),
    [
        ("0", None, "Row 2"),
        ("1", None, "below 1"),
        ("15", None, "15% is 0.15"),
        ("", None, "no null rate"),
        ("0.1", "100%", "below 1"),
    ],
)
def test_impossible_null_rates(read, cell, given, message):
    with pytest.raises(bl.InputError, match=message):
        read(f"basket,n,y,p0\nA,5,1,{cell}\n", given)


def test_no_null_rate_and_misused_options(read):
    with pytest.raises(bl.InputError, match="--null-rate"):
        read(PLAIN, None)
    with pytest.raises(bl.InputError, match="no column 'size'"):
        read(PLAIN, patients_column="size")
    with pytest.raises(bl.InputError, match="cannot be that of"):
        read(ADRS, basket_column="USUBJID", parameter="BOR")


def test_large_files_are_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(100_000_001)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "big.csv", "xl/worksheets/sheet1.xml")
    for name in ("big.csv", "big.xlsx"):
        with pytest.raises(bl.TooLargeError, match="100 MB"):
            bl.read_trial(tmp_path / name, 0.1)


@given(trials(baskets=(1, 6), patients=(1, 30)), st.data())
def test_random_trials_in_random_forms_read_back(tmp_path_factory, trial, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    names = [pick("Lung, NOS ", "NA ", "é; ", "=x ", 'a "b" ') + k for k in trial.names]
    style = pick("{}", "{:.0%}")
    rates = [style.format(p).replace(".", pick(".", ",")) for p in trial.null_rate.tolist()]
    baskets = list(
        zip(names, trial.responders.tolist(), trial.patients.tolist(), rates, strict=True)
    )
    layout = pick("counts", "fractions", "categories", "patients")
    rows = {
        "counts": [["N", "Responders"], *([n, y] for _, y, n, _ in baskets)],
        "fractions": [["responses"], *([f"{y / n:.0%} ({y}/{n})"] for _, y, n, _ in baskets)],
        "categories": [
            ["CR", "PR", "SD", "PD"],
            *([y // 2, y - y // 2, 0, n - y] for _, y, n, _ in baskets),
        ],
    }.get(layout)
    keys = [[pick("Basket", "tumor_type"), "p0"], *([name, rate] for name, _, _, rate in baskets)]
    if rows:
        rows = [key + row for key, row in zip(keys, rows, strict=True)]
    else:
        rows = [[*keys[0], "BOR"]]
        rows += [[name, p, "PR" if k < y else "PD"] for name, y, n, p in baskets for k in range(n)]
    rows = pick([], [["Results"], []]) + rows + pick([], [[], ["Source: a test"]])
    path = tmp_path_factory.mktemp("forms") / "trial"
    if pick(True, False, False):
        book = openpyxl.load_workbook(io.BytesIO(workbook(A=rows)))
        for cell in book["A"]["A"]:
            cell.data_type = "s" if cell.value else cell.data_type
        book.save(path)
    else:
        with path.open(
            "w", encoding=pick("utf-8", "utf-8-sig", "utf-16", "cp1252"), newline=""
        ) as file:
            csv.writer(
                file, delimiter=pick(*",;\t"), lineterminator=pick("\n", "\r\n", "\r")
            ).writerows(rows)
    assert seen(bl.read_trial(path)) == (names, *seen(trial)[1:])
