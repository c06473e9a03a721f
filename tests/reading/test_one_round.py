"""basketlib check needs no null rate, and shows what it read with all its questions."""

import pytest

import basketlib as bl
from basketlib.cli import main
from tests.reading.support import PLAIN, saved, sheet_of


@pytest.fixture
def check(tmp_path, capsys):
    def check(case, *options):
        content = case if isinstance(case, bytes) else case.replace(" / ", "\n").encode()
        (tmp_path / "trial").write_bytes(content)
        code = main(["check", str(tmp_path / "trial"), *options])
        return code, *capsys.readouterr()

    return check


def test_without_a_null_rate_none_is_shown_or_saved(check, tmp_path):
    path = tmp_path / "plain.csv"
    code, out, err = check(PLAIN, "--save", str(path))
    assert (code, err) == (0, "")
    assert out.split()[:6] == ["basket", "responders", "patients", "Lung", "4", "15"]
    assert "needs --null-rate" in out
    assert path.read_text() == "basket,patients,responders,null_rate\nLung,15,4,\nColon,12,1,\n"
    with pytest.raises(bl.InputError, match="no null rate"):
        bl.read_trial(path)
    code, out, err = check(path.read_bytes(), "--null-rate", "0.2")
    assert (code, err) == (0, "") and out.count("0.2") == 2


def test_a_null_rate_that_cannot_be_used_is_a_question(check):
    code, out, err = check("Cohort,N,y,p0 / Lung,15,4,15")
    assert code == 2 and "15% is 0.15" in err and "Patients: 15" in out


def test_a_table_of_counts_has_all_its_questions_at_once(check, tmp_path):
    case = (
        "Cohort,Enrolled,Evaluable,Responders / Lung,18,15,4 / of which EGFR,5,5,2"
        " / Colon,13,12,1 / Skin,9,9,<5 / Eye,4,4,7 / colon,13,12,1 / Total,44,40,12"
    )
    code, out, err = check(case, "--save", str(tmp_path / "plain.csv"))
    assert code == 2 and "There are 5 open questions" in err
    for cause in ("'Evaluable'", "of which EGFR", "'<5'", "Row 6 has 7", "'colon' is repeated"):
        assert cause in err
    assert out.startswith("These counts are provisional") and "Lung" in out
    assert not (tmp_path / "plain.csv").exists()


def test_a_list_of_patients_has_all_its_questions_at_once(check):
    rows = [
        ["USUBJID", "COHORT", "PARAMCD", "AVALC"],
        ["SECRET-1", "Lung", "CB", "Y"],
        ["SECRET-1", "Lung", "BOR", "PR"],
        ["SECRET-2", "Lung", "BOR", "uPR"],
        ["SECRET-3", "Lung", "BOR", "Screen failure"],
        ["SECRET-4", "Colon", "BOR", "PD"],
        ["SECRET-4", "Colon", "BOR", "SD"],
        ["SECRET-5", "Colon", "BOR", "Mr SECRET moved"],
    ]
    sheet = sheet_of(rows)
    sheet.row_dimensions[3].hidden = True
    code, out, err = check(saved(sheet))
    assert code == 2 and "There are 5 open questions" in err
    for cause in ("--hidden-rows", "--parameter", "'uPR'", "'Screen failure'", "rows 6 and 7"):
        assert cause in err
    assert "Patients: 5" in out and "secret" not in (out + err).lower()


def test_a_reading_that_cannot_go_on_shows_how_far_it_came(check):
    code, out, err = check("Table 2 / Cohort,Enrolled,Evaluable / Lung,18,15")
    assert code == 2 and "The headings are in row 2" in out and "provisional" not in out
    assert "could each give the denominator" in err and "No column of responders" in err


@pytest.mark.parametrize("options", [[], ["--basket-column", "Orgn"], ["--basket-column", "Organ"]])
def test_of_a_wide_file_only_the_likely_headings_are_listed(check, options):
    headings = [*(f"LAB{k}" for k in range(70)), "Organ", "Centre", "Arzt", "BOR"]
    rows = [
        [*[str(k / 7)] * 70, ["Lung", "Colon"][k % 2], "A", "XY"[k // 3 % 2], ["PR", "PD"][k > 3]]
        for k in range(12)
    ]
    _, out, err = check(" / ".join(map(",".join, [headings, *rows])), *options)
    assert "'Organ'" in out + err and "'BOR'" in out + err and " more" in out + err
    assert (out + err).count("LAB") < 12


def test_rows_without_a_basket_are_one_question(check):
    code, out, err = check("id,cohort,bor / 1,A,PR / 2,A,PD / 3,,PD / 4,,PD / 5,B,uPR")
    assert code == 2 and "There are 2 open questions" in err and "Baskets: 2. Patients: 3" in out
    code, _, err = check("id,cohort,bor / 1,,PR / 2,,PD")
    assert code == 2 and "open questions" not in err


def test_blank_responses_are_not_saved_as_non_responses_in_silence(check, tmp_path):
    case = "id,cohort,bor / 1,A,PR / 2,A, / 3,A,PD"
    assert "give --blank pending" in check(case, "--save", str(tmp_path / "a.csv"))[2]
    assert not check(case, "--save", str(tmp_path / "b.csv"), "--blank", "pending")[2]
    assert bl.read_trial(tmp_path / "b.csv", 0.1).pending == {"A": 1}
