"""basketlib check --save."""

import csv

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import basketlib as bl
from basketlib.cli import main
from basketlib.reading.saved_table import save_table
from tests.reading.support import FILES

CONVERTED = ["=1+1", "+A", "- EGFR", "@x", "007", "1-2", "3/4", "1E5", "TRUE", "MARCH1", "#N/A"]
ODD = [
    "'quoted'",
    "'=A",
    "Côlon, NOS",
    'a "b"',
    "Total body",
    "of which skin",
    "Note 1",
    "NA",
    "肺",
]


def same(first, second):
    pairs = zip(first.counts, second.counts, strict=True)
    return first.names == second.names and all(a.tolist() == b.tolist() for a, b in pairs)


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_the_saved_table_reads_back_without_options_or_warnings(tmp_path, capsys, name):
    source, path = FILES / "adrs_flags.csv", tmp_path / name
    command = ["check", str(source), "--null-rate", "0.1", "0.25", "--save", str(path)]
    assert main(command) == 0
    assert "warnings are not saved" in capsys.readouterr().out
    saved = bl.read_trial(path)
    assert same(saved, bl.read_trial(source, [0.1, 0.25])) and not saved.warnings


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
@given(
    st.lists(st.sampled_from([*CONVERTED, *ODD, "Lung", "Both"]), min_size=1, unique=True),
    st.randoms(),
)
def test_any_names_and_counts_read_back_unchanged(tmp_path_factory, name, names, random):
    patients = [random.randint(1, 5) for _ in names]
    rates = [random.choice([0.1, 1 / 8, 0.00001, 0.333]) for _ in names]
    trial = bl.Trial([random.randint(0, n) for n in patients], patients, rates, names)
    save_table(trial, path := tmp_path_factory.mktemp("saved") / name)
    assert same(bl.read_trial(path), trial)


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = [*CONVERTED, "Lung", "Cohort 7"]
    trial = bl.Trial([0] * len(names), [5] * len(names), 0.1, names)
    save_table(trial, tmp_path / "table.csv")
    _, *rows = csv.reader((tmp_path / "table.csv").read_text().splitlines())
    assert [row[0] for row in rows] == [*(f"'{name}" for name in CONVERTED), "Lung", "Cohort 7"]
    save_table(trial, tmp_path / "table.xlsx")
    _, *cells = openpyxl.load_workbook(tmp_path / "table.xlsx").active["A"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value.removeprefix("'") for cell in cells] == names


def test_a_row_that_was_confirmed_stays_a_basket_and_one_that_is_added_is_checked(tmp_path):
    (source := tmp_path / "trial.csv").write_text("Cohort,N,y\nA,15,4\nB,12,1\nBoth,27,5\n")
    options = [
        "--null-rate",
        "0.1",
        "--as-basket",
        "Both",
        "--save",
        str(path := tmp_path / "t.csv"),
    ]
    assert main(["check", str(source), *options]) == 0
    assert path.read_text().splitlines()[1:] == ["A,15,4,0.1", "B,12,1,0.1", "'Both,27,5,0.1"]
    path.write_text(path.read_text() + "of which EGFR,3,1,0.1\n")
    with pytest.raises(bl.InputError, match="subgroup"):
        bl.read_trial(path)


@pytest.mark.parametrize(
    ("name", "basket", "message"),
    [
        ("trial.csv", "A", "exists already"),
        ("table.xls", "A", "neither .csv nor .xlsx"),
        ("no/table.csv", "A", "cannot be written"),
        ("table.csv", "A (n=5)", "would not read back"),
        ("table.xlsx", "A\x07", "xlsx cannot hold"),
    ],
)
def test_nothing_is_lost_or_half_written(tmp_path, name, basket, message):
    (tmp_path / "trial.csv").write_text("mine")
    with pytest.raises(bl.InputError, match=message):
        save_table(bl.Trial([1], [5], 0.1, [basket]), tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("trial.csv", "mine")]
