"""Values decide, repeats count once, and rows and columns can be left out."""

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import basketlib as bl
from tests.reading.support import (
    BASKETS,
    BOR,
    FILES,
    LIST,
    PATIENTS,
    PLAIN,
    counts_as_text,
    listing,
    read,
    without_ids,
)


def two_counts(patients, responders, basket="Cohort"):
    return f"{basket},{patients},{responders} / Lung,15,4 / Colon,12,1"


def with_organs(table):
    organs = ["Organ", *["Lung"] * 6, *["Colon"] * 6]
    return " / ".join(map(",".join, zip(table.split(" / "), organs, strict=True)))


# Each is read with a warning, until these options confirm it.
INFERRED = {
    two_counts("n", "r"): "--responders-column r",
    "Cohort,Total,n / Lung,15,4 / Colon,12,1 $ --patients-column Total": "--responders-column n",
    "Cohort,a,b / Lung,4,11 / Colon,1,11 $ --non-responders-column b": "--responders-column a",
    "№;Art;Ansprechen, n/N (%) / 1;Lung;4/15 (26,7%) / 2;Colon;1/12 (8,3%)": (
        "--responders-column 'Ansprechen, n/N (%)'"
    ),
    "Art,N,r,Vermerk / Lung,15,4,gut / Colon,12,1,gut": "--responders-column r",
    listing("Kennung,Kohorte,Alter,Ansprechen", "61|55|70|48|66", BOR): "--basket-column Kohorte",
    two_counts("N", "x"): "--responders-column x",
    two_counts("Patients", "Events"): "--responders-column Events",
    two_counts("Assessable patients", "Responders"): "--patients-column 'Assessable patients'",
    two_counts("Anzahl", "Ansprecher", "Kohorte"): (
        "--responders-column Ansprecher --patients-column Anzahl"
    ),
    "癌種;奏効;症例 / Lung;4;15 / Colon;1;12": (
        "--responders-column '奏効' --patients-column '症例'"
    ),
    "Cohort,N,Median age,Deaths,r / Lung,15,61,3,4 / Colon,12,58,6,1": "--responders-column r",
    "Cohort,N,r,ORR (%) / Lung,15,4,26.7 / Colon,12,1,8.3": "--responders-column r",
    "Kohorte,Erfolg / Lung,4/15 / Colon,1/12": "--responders-column Erfolg",
    "Cohort,r / Lung (n=15),4 / Colon (n=12),1": "--responders-column r",
    ",Lung,Colon / n,15,12 / r,4,1": "--responders-column r",
    listing("Kennung,Kohorte,Ansprechen", BOR): "--basket-column Kohorte",
    listing("id,cohort,Prior result", BOR): "--response-column 'Prior result'",
    listing(
        "id,cohort,Response,Kategorie", "-45|-100|3|-31|40", BOR
    ): "--response-column Kategorie",
    listing("Sample,cohort,bor", BOR): "--id-column Sample",
}


@pytest.mark.parametrize("case", INFERRED)
def test_a_reading_by_values_is_warned_of_until_an_option_confirms_it(tmp_path, case):
    expected = PATIENTS if "SECRET" in case else BASKETS
    found, warnings = read(tmp_path, case)
    assert found == expected
    assert all(f"--{option.strip()}" in " ".join(warnings) for option in INFERRED[case].split("--"))
    joint = " " if " $ " in case else " $ "
    assert read(tmp_path, case + joint + INFERRED[case]) == (expected, ())


QUIET = [
    listing("id,cohort,Meilleure réponse", BOR),
    listing("id,cohort,最良総合効果", "Partial response|CR|Stable disease|PR|NE"),
    listing("id,cohort,Prior result,Ergebnis", "PD|PD|SD|CR|PR", BOR),
    listing("id,cohort,Réponse", "RP|RC|MS|RP|MP")
    + " $ --count-as-response RC,RP --count-as-non-response MS,MP",
    listing("id,cohort,response", "R|R|NR|R|"),
    listing("id,Cohort,Group,bor", "A|A|B|A|B", "PR|PR|PD|PR|PD"),
    "Ergebnis,Cohort,Age / PR,Lung,61 / PR,Lung,55 / SD,Lung,70 / PR,Colon,48 / SD,Colon,61",
    listing("id,cohort,bor,Population", BOR, "naive|naive|adult|naive|adult"),
    listing("id,cohort,bor,Biopsy", BOR, "a|a|a|a|a") + " / SECRET-1,LUNG,Partial response,b",
    listing("id,cohort,bor,code", BOR, "a|b|c|d|e").replace("code", "Subject no")
    + " / SECRET-1,Lung,PR,a",
    f"{LIST} / SECRET-6,Lung,Screen failure $ --leave-out 'Screen failure'",
    f"{LIST} / SECRET-6,Skin,PR $ --leave-out skin",
    f"{LIST} / SECRET-6,Lung,PR $ --leave-out SECRET-6",
    f"{LIST} / Total,5, $ --leave-out 'row 7'",
    listing("id,cohort,bor,IRC", BOR, "PD|CR|SD|PR|PD") + " $ --leave-out IRC",
    "Cohort,N,y / Lung,15,4 / Colon,12,1 / Skin,19,3 / ALL,46,8 $ --leave-out Skin",
    "Cohort,N,y / Lung,15,4 / Colon,12,1 / Skin,9,3 / ,36,8 $ --leave-out 'row 4'",
    ",Lung,Colon,Skin, / N,15,12,9,36 / y,4,1,3,8 $ --leave-out 'columns 4-5'",
    ",Lung (N=15),Colon (N=12),Skin (N=9) / Responders,4,1,3 $ --where basket!=Skin",
    "cohort,bor,n / Lung,PR,4 / Lung,PD,11 / Colon,PR,1 / Colon,PD,11 / Skin,PD,9 / Total,,36"
    " $ --leave-out Skin",
    "cohort,bor,n / Lung,PR,4 / Lung,PD,11 / Lung,Total,15 / Colon,PR,1 / Colon,PD,11"
    " $ --leave-out Total",
    "Cohort,Dose,N,y / Lung,Low,15,4 / Lung,High,20,1 / Colon,Low,12,1 / ALL,,47,6"
    " $ --where Dose!=High",
    "Cohort,R,NR / Lung,4,11 / Colon,1,11",
    "Cohort,N,Responders,Best seen / Lung,15,4,CR / Colon,12,1,PR",
    "Cohort,CR,PR,SD,PD,Gesamt / Lung,1,3,5,6,15 / Colon,0,1,4,7,12",
    "Cohort,Enrolled,Evaluable,y / Lung,18,15,4 / Colon,13,12,1 $ --leave-out enrolled",
    "Cohort,Enrolled,Evaluable,y / Lung,18,15,4 / Colon,13,12,1 $ --leave-out 'column 2'",
    ",Lung (N=15),Colon (N=12),Both (N=27) / Responders,4,1,5 $ --leave-out Both",
    ",Lung,Colon / Enrolled,18,13 / Evaluable,15,12 / Responders,4,1 $ --leave-out Enrolled",
    f"{PLAIN} / Skin,9,3 / Total,36,8 $ --leave-out Skin",
    f"{PLAIN} /  / Sex,N,Responders / F,13,2 / M,14,3 $ --leave-out 'rows 5-7'",
    "Cohort,N,Responders / Lung,15,4 / - EGFR,9,1 / Colon,12,1 $ '--leave-out=- EGFR'",
    "Cohort,N,Responders / Lung,15,4 / 3,9,1 / Colon,12,1 $ --leave-out 3",
    "COHORT,AVALC,Frequency Count,Percent of Total Frequency / Lung,,2, / Lung,PD,9,36"
    " / Lung,PR,4,16 / Colon,CR,0,0 / Colon,PD,11,44 / Colon,PR,1,4",
    "COHORT,AVALC,_TYPE_,Frequency / Lung,,11,2 / Lung,PD,11,9 / Lung,PR,11,4 / Lung,,10,15"
    " / Colon,PD,11,11 / Colon,PR,11,1 / Colon,,10,12 / ,,01,2 / ,PD,01,20 / ,PR,01,5 / ,,00,27",
    "COHORT,AVALC,Frequency / Lung,,2 / Lung,PD,9 / Lung,PR,4 / Lung,,15 / Colon,PD,11"
    " / Colon,PR,1 / Colon,,12 $ --frequency-column Frequency",
    "Cohort,N,Responders,ORR n / Lung,15,4,4 / Colon,12,1,1",
    "Cohort,CR/PR / Lung,4/15 / Colon,1/12 $ --as-count CR/PR",
    # Half of a basket has no response, which does not make that row its total.
    "COHORT,AVALC,COUNT / Lung,PR,4 / Lung,PD,11 / Colon,,6 / Colon,PR,1 / Colon,PD,5",
]  # fmt: skip


@pytest.mark.parametrize("case", QUIET)
def test_what_the_evidence_settles_is_read_without_a_warning(tmp_path, case):
    expected = PATIENTS if "SECRET" in case or "Ergebnis" in case else BASKETS
    assert read(tmp_path, case) == (expected, ())


FREQUENCIES = "cohort,bor,n / Lung,CR,1 / Lung,PR,3 / Lung,PD,11 / Colon,PR,1 / Colon,PD,11"
SPLIT = "id,{},bor / " + " / ".join(f"{k},{'AB'[k % 2]},{['PR', 'PD'][k % 2]}" for k in range(12))
SAMPLES = "id,cohort,bor / " + " / ".join(
    f"K{k}{sample},Lung,{bor}" for k, bor in enumerate(BOR.split("|")) for sample in "ab"
)
WARNED = {
    "Cohort,Patients,Erfolg / Lung,50,20 / Colon,40,5": "percentages would look the same",
    "Cohort,N,Response / A,22,9 / B,24,13 / C,21,14 / D,23,17": "percentage that its basket",
    "cohort,bor,k / A,PR,25 / A,PD,75 / B,PR,10 / B,PD,90 $ --frequency-column k": "about 100",
    SPLIT.format("cohort"): "determines the column 'cohort'",
    listing("id,cohort,bor,Population", BOR, "ITT|ITT|Safety|ITT|ITT"): "'Population' may put",
    listing("id,cohort,bor,Site", BOR, "1|1|1|1|1") + " / SECRET-1,Lung,PR,2": "differ in 'Site'",
    SAMPLES: "samples of one patient",
    "id,cohort,bor,Visit / 1,A,SD,Week 8 / 1,A,PR,Week 16 $ --where 'Visit=Week 8'": "at one time",
    "Cohort,CR,PR,SD,PD,NE / Lung,1,3,5,4,2 $ --leave-out NE": "under 'NE' were left out",
    f"{FREQUENCIES} / Lung,NE,2 $ --leave-out NE": "chosen by their outcome",
    f"{FREQUENCIES} / Lung,Erfolg,4 / Colon,Erfolg,1 $ --count-as-non-response Erfolg": "CR + PR",
    "Cohort,CR,PR,SD,PD,Erfolg / Lung,1,3,5,6,4 $ --count-as-non-response Erfolg": "CR + PR",
    "cohort,by,bor,n / A,x,PR,4 / A,x,SD,11 / A,z,PR,3 / A,z,SD,12 $ --frequency-column n": (
        "the same numbers of patients"
    ),
    "cohort,CR,PR,Total / Lung,1,3,4 / Colon,0,1,1 $ --patients-column Total": "Everybody who",
    "Cohort,N,Responders / Lung,4,1 / ALL,10,2 / Colon,6,1": "dropped as their total",
    "Cohort,CR/PR / Lung,1/7 / Colon,0/1": "the two counts that the heading names",
    f"{FREQUENCIES} / Lung,,15 / Colon,,13": "If they are totals",
    f"{FREQUENCIES} / Lung,,15 / Colon,,12 $ --leave-out 'row 2'": "If they are totals",
    "COHORT,AVALC,_TYPE_,Frequency,Missing / A,PD,11,5, / A,PR,11,2, / ,,00,7,4": "option MISSING",
    f"{PLAIN} / Skin,9,3 / Gesamt,35,8": "close to the sum",
    f"{PLAIN} / Screen failures,6,0": "--leave-out 'Screen failures'",
    f"{PLAIN} / Skin,9,3 / Total,46,9 $ --leave-out Skin": "do not explain it",
    "Cohort,CR,PR,SD,PD,NE / Lung,1,3,5,4,2 $ --leave-out 'column 6'": "under 'NE' were left out",
    ",Lung / CR,1 / PR,3 / SD,5 / PD,4 / NE,2 $ --leave-out 'row 6'": "under 'NE' were left out",
    "Cohort,CR,PR,SD,PD,CR rate,Total / Lung,2,3,4,6,2,17": "'CR rate' may count",
    "Cohort,Dose,N,y / A,Low,15,4 / A,High,9,1 / B,Low,12,1 / Gesamt,,36,6 $ --where Dose!=High": (
        "('Gesamt') is close to the sum"
    ),
    "Part,Cohort,N,y / A,Lung,20,5 / ,Colon,15,2 / B,Skin,12,4 / ,Eye,9,1 $ --where Part!=B": (
        "may head a group"
    ),
    f"{PLAIN} / Blood,, / Myeloma,12,4 $ --leave-out Blood": "may head a group",
    "ID,cohort,bor / K1_pre,A,PR / K1_post,A,PR / K2_pre,A,PD / K2_post,A,PD": "samples of one",
    with_organs(SPLIT.format("Tumor type")): "determines the column 'Tumor type'",
    "cohort,bor" + " / A,PD / B,PD" * 2 + " / ALL,NE" * 4: "dropped as their total",
    f"{PLAIN} / ALL,28,5": "close to the sum",
}  # fmt: skip


@pytest.mark.parametrize("case", WARNED)
def test_what_the_evidence_leaves_open_gives_a_warning(tmp_path, case):
    assert WARNED[case] in " ".join(read(tmp_path, case)[1])


REFUSED = {
    two_counts("N", "Lower"): "No column of responders.*Add a column",
    two_counts("N", "Deaths"): "No column of responders.*Add a column",
    two_counts("Median age", "Responders"): "No column of patients.*Add a column",
    two_counts("N", "Minor response"): "No column of responders.*Add a column",
    "Cohort,N,a,b / Lung,15,4,3 / Colon,12,1,1": "If 'a' or 'b' holds the responders",
    "Cohort,a,b / Lung,15,4 / Colon,1,12": "No column of responders",
    "Cohort,N,Overall_ORR / Lung,50,20": "'Overall_ORR'. Add a column.*Rates",
    "Cohort,N,Responders / Lung,15,27 / Colon,12,8": "no count is a percentage[^-]*$",
    f"{PLAIN} $ --responders-column N --patients-column N": "named for two",
    listing("id,cohort,Prüfer,Zentral", BOR, "PD|CR|SD|PR|PD"): "'Prüfer' and 'Zentral' could",
    listing("id,Organ,Zentrum,bor", "a|b|a|b|a", BOR): "If 'Organ' or 'Zentrum' holds the baskets",
    listing("id,cohort,response", "R|R|NR|R|PD"): "'R' is not a known response",
    SPLIT.format("group").replace("A", "Responder").replace("B", "No response"): "determines",
    without_ids(listing("id,cohort,Size change", "-42.5|12|3|-5|1")): "measurements.*'Size change'",
    without_ids(listing("id,cohort,Erfolg", "ja|ja|nein|ja|nein")): "If 'Erfolg' holds the resp",
    "SECRET-1,Lung,Died / SECRET-2,Lung,PR / SECRET-3,Colon,SD": "No row of headings",
    "Lung,15,4 / Colon,12,1": "No row of headings",
    f"{LIST} / SECRET-1,Colon,PR": "repeated.*differ in 'cohort'[^-]*$",
    f"{LIST} / SECRET-1,Lung,CR": "repeated.*differ in 'bor'[^-]*$",
    "id,cohort,bor / 1,A,PR / NA,A,PD / NA,A,PD": "no identifier",
    f"{LIST} / pending,Lung,PR / pending,Lung,PR": "no identifier",
    "id,cohort,bor / 007,A,PR / 7,A,PR / 8,A,PD": "differ in 'id'.*two patients",
    "id,cohort,bor,By / P1,A,PR,X / P1,A,SD,Y / P2,A,PD,X": "give --where By=X [^-]*$",
    listing("id,cohort,bor,Race", BOR, "Other|A|A|B|B") + " $ --leave-out Other": "No row or col",
    "Cohort,N,Complete,Partial / Lung,15,1,3": "no known categories: 'Complete', 'Partial'",
    "Nr,Ort,Antwort" + " / 1,Lunge,ja / 2,Darm,nein" * 3: "If 'Ort' or 'Antwort' holds the baskets",
    "cohort,response" + " / A,ja / A,nein" * 2: "'ja' is not a known response.*'nein'",
    "n,response,cohort / 4,1,A / 11,0,A": "'A' is repeated.*--response-column",
    "Ort,id,cohort,bor / X,P1,A,PR / X,P2,B,PD / Z,P1,B,PD": "two patients[^-]*$",
    "site,id,cohort,bor / X,P1,A,PR / X,P2,A,PD / Z,P1,A,PD": "two patients[^-]*$",
    with_organs(SPLIT.format("group")): "determines.*If 'Organ' holds the baskets",
    SPLIT.format("cohort").replace(",A", ",R").replace(",B", ",NR"): "determines[^-]*$",
    f"{PLAIN} $ --leave-out Skin": "No row or column has",
    f"{PLAIN} $ --leave-out 'row 9'": "nothing in row 9",
    f"{PLAIN} $ --leave-out Lung --leave-out Colon": "No row is left",
    "Cohort,No,Yes,Total / Lung,11,4,15 / Total,11,4,15 $ --leave-out Total": "several places",
    f"{FREQUENCIES} / Lung,ORR,4 $ --count-as-non-response ORR": "count twice.*--leave-out ORR",
    f"{FREQUENCIES} / Lung,CR/PR,2": "count twice. Correct[^-]*$",
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_names_the_cause_and_only_remedies_that_apply(tmp_path, case):
    with pytest.raises(bl.InputError, match=REFUSED[case]) as error:
        read(tmp_path, case)
    assert "secret" not in str(error.value).lower()


@given(
    st.lists(
        st.tuples(st.sampled_from("AB"), st.sampled_from(["CR", "PR", "SD", "PD"])), min_size=1
    ),
    st.randoms(),
)
def test_rows_that_repeat_a_patient_change_nothing(people, random):
    once = pd.DataFrame(people, columns=["cohort", "bor"]).rename_axis("id").reset_index()
    extra = [random.randrange(len(once)) for _ in range(5)]
    trial = bl.read_trial(pd.concat([once, once.iloc[extra]]), 0.15)
    by_basket = once.bor.isin(["CR", "PR"]).groupby(once.cohort, sort=False)
    assert trial.responders.tolist() == by_basket.sum().tolist()
    assert trial.patients.tolist() == by_basket.size().tolist()
    assert any("were counted once: 5" in note for note in trial.notes)


@pytest.mark.parametrize(
    "option", ["--leave-out Colon", "--leave-out 'row 3'", "--where Cohort!=Colon"]
)
@pytest.mark.parametrize("table", ["summary", "frequencies"])
def test_a_sum_stays_one_when_a_part_of_it_is_left_out(tmp_path, table, option):
    case = f"{PLAIN} / Skin,19,3 / Gesamt,46,8"
    if table == "frequencies":
        case = "Cohort,bor,n / Lung,PR,4 / Colon,PD,12 / Lung,PD,11 / Skin,PD,19"
        case += " / Gesamt,PR,4 / Gesamt,PD,42"
    with pytest.raises(bl.InputError, match=r"Gesamt.*sum.*--leave-out Gesamt"):
        read(tmp_path, f"{case} $ {option}")


def test_a_pool_may_stand_for_its_parts_if_all_are_left_out(tmp_path):
    case = f"{PLAIN} / Both,27,5 / Skin,9,3 $ --leave-out Lung --leave-out Colon"
    assert read(tmp_path, case) == ("Both:5/27;Skin:3/9", ())


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("--where Cohort=Lung", "Lung:1/2"),
        ("--leave-out Colon", "Lung:1/2"),
        ("--leave-out P3", "Lung:1/2;Colon:1/1"),
        ("--leave-out 'row 4'", "Lung:1/2;Colon:1/1"),
        ("--leave-out 'row 2'", "Lung:0/1;Colon:1/2"),
        ("--where ITTFL=Y", "Lung:1/2;Colon:1/1"),
    ],
)
def test_a_name_that_is_written_once_outlasts_its_row(tmp_path, option, expected):
    case = "Cohort,Patient,BOR,ITTFL / Lung,P1,PR,Y / ,P2,PD,Y / Colon,P3,SD,N / ,P4,PR,Y"
    assert read(tmp_path, f"{case} / Source: a test $ {option}")[0] == expected


def test_a_name_that_is_left_out_is_not_quoted_if_it_may_be_a_patients(tmp_path):
    assert read(tmp_path, listing("Wer,cohort,bor", BOR) + " $ --leave-out SECRET-5")[0] == (
        "Lung:2/3;Colon:1/1"
    )


def test_a_column_that_the_response_determines_is_read_if_the_user_names_it(tmp_path):
    case = with_organs(SPLIT.format("group")) + " $ --basket-column group"
    assert read(tmp_path, case) == ("A:6/6;B:0/6", ())


def test_two_rows_of_unknown_counts_under_the_baskets_names(tmp_path):
    found, [warning, _] = read(tmp_path, ",Lung,Colon,Skin / Anzahl,15,12,9 / Ansprecher,4,1,3")
    assert found == f"{BASKETS};Skin:3/9" and "'Ansprecher' was read as the responders" in warning


def test_a_sheet_with_known_headings_wins_over_one_with_two_counts(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "trial.xlsx") as book:
        pd.DataFrame({"Ort": ["A", "B"], "Betten": [9, 8], "Frei": [1, 2]}).to_excel(
            book, sheet_name="A"
        )
        pd.DataFrame({"Cohort": ["Lung"], "N": [15], "Responders": [4]}).to_excel(
            book, sheet_name="B"
        )
    assert counts_as_text(trial := bl.read_trial(path, 0.15)) == "Lung:4/15"
    assert "'A' holds a table too" in trial.warnings[0]
    assert not bl.read_trial(path, 0.15, sheet="B").warnings


def test_proc_freqs_data_set_is_read_by_its_names_and_labels(tmp_path):
    rows = [("Lung", "", 2, None), ("Lung", "PD", 9, 36), ("Lung", "PR", 4, 16)]
    rows += [("Colon", "PD", 11, 44), ("Colon", "PR", 1, 4)]
    frame = pd.DataFrame(rows, columns=["COHORT", "AVALC", "COUNT", "PERCENT"])
    labels = ["Cohort", "Analysis Value", "Frequency Count", "Percent of Total Frequency"]
    pyreadstat.write_xport(frame, path := tmp_path / "freq.xpt", column_labels=labels)
    assert counts_as_text(trial := bl.read_trial(path, 0.15)) == BASKETS and not trial.warnings


@pytest.mark.parametrize("name", ["tern_full.txt", "tern_wrapped.txt"])
def test_the_table_that_tern_prints(name):
    """tern 0.9.11 printed these from a made-up list of patients."""
    trial = bl.read_trial(FILES / name, 0.15)
    assert (
        counts_as_text(trial) == "Lung:4/15;Bile duct:1/12;Head and neck:3/9" and not trial.warnings
    )


def test_a_printed_table_that_goes_on_under_itself_is_refused():
    with pytest.raises(bl.InputError, match=r"in several parts.*CSV"):
        bl.read_trial(FILES / "tern_paged.txt", 0.15)


def test_names_with_spaces_in_a_printed_table(tmp_path):
    aligned = (
        "Cohort       N   Responders / Bile duct   15            4 / Colon       12            1"
    )
    assert read(tmp_path, aligned) == ("Bile duct:4/15;Colon:1/12", ())
    with pytest.raises(bl.InputError, match="save the table as CSV"):
        read(tmp_path, "Cohort N Responders / Colon 12 1 / Bile duct 15 4")


def test_rows_without_a_percentage_are_no_totals_though_they_equal_the_rest(tmp_path):
    case = "COHORT,AVALC,COUNT,PERCENT / A,,3, / A,PD,2,29 / A,PR,1,14 / B,,4, / B,PD,4,57"
    assert read(tmp_path, case) == ("A:1/6;B:0/8", ())


def test_a_code_without_a_label_is_no_yes_if_another_is(tmp_path):
    frame = pd.DataFrame({"cohort": "Lung", "response": [2, 1, 1]})
    labels = {"response": {2: "Responder"}}
    pyreadstat.write_sav(frame, path := tmp_path / "trial.sav", variable_value_labels=labels)
    with pytest.raises(bl.InputError, match="'1' is not a known response"):
        bl.read_trial(path, 0.15)
    with pytest.raises(bl.InputError, match="choose among 'Responder'"):
        bl.read_trial(path, 0.15, count_as_response="2")
    assert counts_as_text(bl.read_trial(path, 0.15, count_as_non_response="1")) == "Lung:1/3"


LABELS = {1: "PR", 2: "PD", 7: "Not evaluable", 8: "Unconfirmed PR", 9: "Screen failure"}


def declared(path, codes, cohorts=None):
    """A data set in which the codes from 6 on are missing. Stata has letters for those."""
    frame = pd.DataFrame({"id": range(1, len(codes) + 1), "cohort": cohorts or 1, "bor": codes})
    labels = {"bor": LABELS, "cohort": {1: "Lung", 9: "Unknown"}}
    if path.suffix == ".sav":
        ranges = {name: [{"lo": 6, "hi": 9}] for name in labels}
        pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges=ranges)
        return path
    letters = dict(zip(range(6, 10), "abcd", strict=True))
    for name, own in labels.items():
        frame[name] = pd.Series([letters.get(code, code) for code in frame[name]], dtype=object)
        labels[name] = {letters.get(code, code): label for code, label in own.items()}
    missing = {name: list("abcd") for name in labels}
    pyreadstat.write_dta(frame, path, variable_value_labels=labels, missing_user_values=missing)
    return path


@pytest.mark.parametrize("name", ["trial.sav", "trial.dta"])
def test_codes_that_are_declared_missing_keep_their_labels(tmp_path, name):
    trial = bl.read_trial(declared(tmp_path / name, [1, 2, 6, 7]), 0.15)
    assert counts_as_text(trial) == "Lung:1/4" and not trial.warnings
    path = declared(tmp_path / name, [1, 2, 6, 7, 8, 9])
    trial = bl.read_trial(path, 0.15)
    assert counts_as_text(trial) == "Lung:1/6"
    assert "--leave-out 'Screen failure'" in trial.warnings[1]
    assert "'Unconfirmed PR'" in trial.warnings[0]
    options = {"leave_out": "Screen failure", "count_as_response": "PR,Unconfirmed PR"}
    trial = bl.read_trial(path, 0.15, **options)
    assert counts_as_text(trial) == "Lung:2/5" and not trial.warnings
    assert counts_as_text(bl.read_trial(path, 0.15, where="bor!=")) == "Lung:1/2"
    with pytest.raises(bl.InputError, match="the basket has no name"):
        bl.read_trial(declared(tmp_path / name, [1, 2, 2, 1], [1, 1, 1, 9]), 0.15)
