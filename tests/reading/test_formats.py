"""Workbooks, data sets of SAS, SPSS and Stata, encodings, and the formats that are refused."""

import gzip
import io
import zipfile

import pandas as pd
import pyreadstat
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Alignment, Font

import basketlib as bl
from tests.reading.support import ROWS, saved, sheet_of

COUNTS = {"Lung": (4, 15), "Colon": (1, 12), "Skin": (3, 9)}
PATIENTS = pd.DataFrame(
    {"ID": [f"P{k}" for k in range(40)], "COHORT": ["Lung", "Côlon"] * 20, "BOR": [1, 2, 3, 4] * 10}
)


def counts(trial):
    found = zip(trial.responders.tolist(), trial.patients.tolist(), strict=True)
    return dict(zip(trial.names, found, strict=True))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "trial").write_bytes(content if isinstance(content, bytes) else saved(content))
        return bl.read_trial(tmp_path / "trial", 0.15, **options)

    return read


def test_hidden_rows_are_included_or_skipped_only_on_request(read):
    sheet = sheet_of(ROWS)
    sheet.row_dimensions[3].hidden = True
    with pytest.raises(bl.InputError, match=r"hidden.*row 3.*--hidden-rows"):
        read(sheet)
    assert counts(read(sheet, hidden_rows="include")) == COUNTS
    assert list(counts(read(sheet, hidden_rows="skip"))) == ["Lung", "Skin"]
    with pytest.raises(bl.InputError, match="'include', 'skip'"):
        read(sheet, hidden_rows="yes")


def test_a_hidden_column_matters_only_if_it_is_used(read):
    sheet = sheet_of([*row, "x"] for row in ROWS)
    sheet.column_dimensions["D"].hidden = sheet.row_dimensions[9].hidden = True
    assert not read(sheet).warnings
    sheet.column_dimensions["B"].hidden = True
    assert "'N' is hidden" in read(sheet).warnings[0]
    turned = sheet_of(zip(*ROWS, strict=True))
    turned.column_dimensions["C"].hidden = True
    with pytest.raises(bl.InputError, match="column 3 is hidden"):
        read(turned)
    assert list(counts(read(turned, hidden_rows="skip"))) == ["Lung", "Skin"]


def test_a_hidden_sheet_is_read_only_by_name(read):
    sheet = sheet_of(ROWS)
    old = sheet.parent.create_sheet("Old", 0)
    old.append(ROWS[0])
    old.append(ROWS[1])
    old.sheet_state, sheet.parent.active = "hidden", 1
    assert counts(read(sheet)) == COUNTS
    assert counts(read(sheet, sheet="Old")) == {"Lung": (4, 15)}


def test_formulas_count_only_once_calculated(read):
    sheet = sheet_of([["ID", "Cohort", "BOR"], [1, "Lung", "PR"], [2, "Lung", '="CR"']])
    with pytest.raises(bl.InputError, match=r"Row 3.*formula"):
        read(sheet)
    for value, responders in (("CR", 2), ("", 1)):
        stored = '<c r="C3"><f>"CR"</f><v', f'<c r="C3" t="str"><f>"CR"</f><v>{value}</v><x'
        content = saved(sheet, ("<v></v>", "<v />"), stored)
        assert counts(read(content)) == {"Lung": (responders, 2)}
    turned = sheet_of([["", "Lung", "Colon"], ["N", 15, 12], ["Responders", "=1+3", "=1"]])
    with pytest.raises(bl.InputError, match=r"Column 2.*formula"):
        read(turned)
    unused = sheet_of([[*ROWS[0], "Share"], *([*row, "=B2/36"] for row in ROWS[1:])])
    assert counts(read(unused)) == COUNTS


@pytest.mark.parametrize("mark", ["1", "a", "1,2", "z", "†"])
def test_a_superscript_is_a_footnote_mark(read, mark):
    raised = TextBlock(InlineFont(vertAlign="superscript"), mark)
    rows = [[CellRichText([str(cell), raised]) for cell in row[1:]] for row in ROWS]
    sheet = sheet_of([old[0], *new] for old, new in zip(ROWS, rows, strict=True))
    assert counts(read(sheet)) == COUNTS


def test_a_workbook_with_shared_strings_as_excel_writes_it(read):
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    raised = '<r><t>15</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r>'
    strings = [*(f"<t>{text}</t>" for text in ROWS[0]), "<t>Lung</t><rPh><t>x</t></rPh>", raised]
    shared = [f'<c t="s"><v>{k}</v></c>' for k in range(5)]
    rows = "".join(shared[:3]), "".join(shared[3:]) + '<c r="C2"><f>1+3</f><v>4</v></c>'

    def links(**targets):
        found = (f'<Link Id="{k}" Type="{office}/{k}" Target="{v}"/>' for k, v in targets.items())
        return f"<Relationships>{''.join(found)}</Relationships>"

    members = {
        "_rels/.rels": links(officeDocument="xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": links(worksheet="/xl/a.xml", sharedStrings="b.xml"),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{office}"><sheets>'
        '<sheet name="A" r:id="worksheet"/></sheets></workbook>',
        "xl/a.xml": f'<worksheet xmlns="{MAIN}"><sheetData><row>{"</row><row>".join(rows)}</row>'
        "</sheetData></worksheet>",
        "xl/b.xml": f'<sst xmlns="{MAIN}"><si>{"</si><si>".join(strings)}</si></sst>',
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    assert counts(read(file.getvalue())) == {"Lung": (4, 15)}


def test_merged_names_indents_and_struck_rows(read):
    sheet = sheet_of([["Cohort", "ID", "BOR"], ["Lung", 1, "PR"], [None, 2, "PD"]])
    sheet.merge_cells("A2:A3")
    assert counts(trial := read(sheet)) == {"Lung": (1, 2)} and not trial.warnings
    sheet["B3"].font = Font(strike=True)
    assert "struck through" in read(sheet).warnings[0]
    sheet = sheet_of(ROWS)
    sheet["A3"].alignment = Alignment(indent=1)
    with pytest.raises(bl.InputError, match=r"Colon.*subgroup"):
        read(sheet)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_spss_and_stata_are_read_with_their_labels(tmp_path, write):
    labels = {"V3": {1: "Complete response", 2: "Stable disease", 3: "PR", 4: "PD"}}
    frame, path = PATIENTS.set_axis(["V1", "V2", "V3"], axis=1), tmp_path / "trial"
    names = ["Patient ID", "Tumour type", "Best overall response"]
    write(frame, path, column_labels=names, variable_value_labels=labels)
    assert counts(bl.read_trial(path, 0.15)) == {"Lung": (20, 20), "Côlon": (0, 20)}
    path.write_bytes(path.read_bytes()[:-400])
    with pytest.raises(bl.InputError, match="cut short"):
        bl.read_trial(path, 0.15)


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_that_ends_within_a_record_is_refused(tmp_path, read, version):
    frame = PATIENTS.assign(BOR="PR", SITE="x" * 12)  # 23 bytes, which do not divide 80
    pyreadstat.write_xport(frame, tmp_path / "whole", file_format_version=version)
    whole = (tmp_path / "whole").read_bytes()
    assert read(whole).patients.sum() == 40
    for lost in (1, 80, 160, 400):
        with pytest.raises(bl.InputError, match="cut short"):
            read(whole[:-lost])
    with pytest.raises(bl.InputError, match="several data sets"):
        read(whole + whole[240:])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "Płuco"),
        ("cp1250", "Żołądek"),
        ("cp1251", "Рак"),
        ("cp1253", "Πνεύμονας"),
        ("cp1254", "Akciğer"),
        ("cp850", "Mélanome"),
        ("mac_roman", "Mélanome"),
        ("mac_roman", "Côlon"),
        ("shift_jis", "肺癌"),
        ("shift_jis", "大腸がん"),
        ("gbk", "肺癌"),
        ("big5", "肺癌"),
        ("euc_kr", "폐암"),
    ],
)
def test_another_code_page_is_asked_for(read, encoding, name):
    content = f"Cohort,N,Responders\n{name},15,4\n".encode(encoding)
    with pytest.raises(bl.InputError, match="--encoding"):
        read(content)
    assert read(content, encoding=encoding).names == (name,)


@pytest.mark.parametrize(
    "name",
    [
        "Œsophage à cellules",
        "Schilddrüse (groß) Größe",
        "Coração e pulmão",
        "Ewing’s “sarcoma” – 5 µg/m²†",
        "PULMÓN",
        "Pää ja kaula",
        "Nº 2 ±3°",
    ],
)
def test_western_text_needs_no_option(read, name):
    assert read(f"Cohort,N,Responders\n{name},15,4\n".encode("cp1252")).names == (name,)


def zipped(member):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(member, "")
    return file.getvalue()


MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OTHER_FORMATS = {
    r"\(xls\)": bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600),
    "strict xlsx": saved(sheet_of(ROWS), (MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main")),
    "xlsb": zipped("xl/workbook.bin"),
    "Word": zipped("word/document.xml"),
    "zip archive": zipped("trial.csv"),
    "gzip": gzip.compress(b"basket,n,y"),
    "PDF": b"%PDF-1.7\n",
    "HTML": b"<html><table><tr><td>basket,n,y",
    "JSON": b'[{"basket": "A", "n": 5, "y": 1}]',
    "Parquet": b"PAR1\x15\x04",
}


@pytest.mark.parametrize("name", OTHER_FORMATS)
def test_a_format_that_is_not_read_is_named(read, name):
    with pytest.raises(bl.InputError, match=name):
        read(OTHER_FORMATS[name])


def test_tables_as_pandas_makes_them():
    frame = PATIENTS.assign(BOR=["CR", "SD", "PR", "PD", "SD"] * 8)
    sizes = frame.groupby(["COHORT", "BOR"]).size()
    for table in (
        pd.crosstab(frame.COHORT, frame.BOR, margins=True),
        pd.crosstab(frame.BOR, frame.COHORT),
        pd.crosstab(frame.COHORT, frame.BOR.isin(["CR", "PR"])),
        frame.pivot_table(index="COHORT", columns="BOR", values=["ID"], aggfunc="count"),
        frame.value_counts(["COHORT", "BOR"]).reset_index(),
        sizes.to_frame("n"),
    ):
        assert counts(bl.read_trial(table, 0.15)) == {"Lung": (8, 20), "Côlon": (8, 20)}
    chosen = bl.read_trial(frame, 0.15, where={"COHORT": "Lung", "BOR": ["CR", "SD"]})
    assert counts(chosen) == {"Lung": (4, 12)}


@pytest.mark.parametrize("code", ['0"%"', r"0\%"])
def test_a_percent_sign_that_only_the_format_adds_makes_a_percentage(read, code):
    sheet = sheet_of(ROWS)
    sheet["C2"].number_format = "0_%"  # a space, and no sign
    assert counts(read(sheet)) == COUNTS
    sheet["C2"].number_format = code
    with pytest.raises(bl.InputError, match="'4%' is not a count"):
        read(sheet)


@pytest.mark.parametrize(
    ("stored", "name"),
    [
        ("Lung_x000d_", "Lung"),
        ("Lung_x000D__x000A_", "Lung"),
        ("_x004c_ung_x0009_", "Lung"),
        ("Lu_x0002_ng_x0000_", "Lung"),
        ("Bile_x0020_duct", "Bile duct"),
        ("_xD842__xdfb7_", "𠮷"),
        ("A_x005F_x000D_", "A_x000D_"),
    ],
)
def test_an_escaped_character_in_a_workbook_is_that_character(read, stored, name):
    content = saved(sheet_of([ROWS[0], ["NAME", 15, 4]]), ("NAME", stored))
    assert counts(read(content)) == {name: (4, 15)}


STRUCK = InlineFont(strike=True)


@pytest.mark.parametrize(
    ("parts", "cell_is_struck", "responders"),
    [
        ([TextBlock(STRUCK, "1"), "2"], False, 2),
        (["1", TextBlock(STRUCK, "2")], False, 1),
        (["1", TextBlock(InlineFont(b=True), "2")], True, 2),  # as Excel stores a struck beginning
        ([TextBlock(STRUCK, "1"), TextBlock(STRUCK, "2")], False, 12),
    ],
)
def test_the_struck_part_of_a_cell_is_not_read(read, parts, cell_is_struck, responders):
    sheet = sheet_of([ROWS[0], ["Lung", 15, CellRichText(parts)]])
    sheet["C2"].font = Font(strike=cell_is_struck)
    trial = read(sheet)
    assert counts(trial) == {"Lung": (responders, 15)}
    assert "struck through: 1, from row 2" in trial.warnings[0]
