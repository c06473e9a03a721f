"""A plan's file has no options, so no refusal of it may offer one."""

import pytest

import basketlib as bl
from basketlib.reading.plan_table import read_analyses
from tests.reading.support import saved, sheet_of

HEADINGS = ["basket", "null_rate", "patients", "efficacy"]


def two_sheets():
    sheet = sheet_of([HEADINGS, ["Lung", 0.1, 20, 5]])
    sheet.parent.copy_worksheet(sheet)
    return saved(sheet)


UNCLEAR = {
    "two sheets": two_sheets(),
    "another code page": f"{','.join(HEADINGS)}\nPłuco,0.1,20,5\n".encode("cp1250"),
    "no text": b"basket,null_rate\0,patients",
}


@pytest.mark.parametrize("case", UNCLEAR)
def test_an_unclear_sheet_or_encoding_is_refused_without_options(tmp_path, case):
    (tmp_path / "plan").write_bytes(UNCLEAR[case])
    with pytest.raises(bl.InputError, match="Save the plan's sheet alone") as refusal:
        read_analyses(tmp_path / "plan")
    assert "--" not in str(refusal.value)


def test_any_other_refusal_keeps_its_message(tmp_path):
    (tmp_path / "plan").write_bytes(b"%PDF-1.7")
    with pytest.raises(bl.InputError, match="but a PDF"):
        read_analyses(tmp_path / "plan")
