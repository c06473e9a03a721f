"""What the reader's tests share: the made-up files, tables as short texts, and workbooks.

A case is a table in which a slash with spaces ends a line. Its options follow " $ ".
"""

import csv
import io
import shlex
import zipfile

import openpyxl

import basketlib as bl
from basketlib.cli import parser
from basketlib.commands.check_command import reading
from tests.support import ROOT

FILES = ROOT / "tests" / "files"
RUNS = list(csv.DictReader((FILES / "expected.csv").read_text("utf-8").splitlines()))

BASKETS = "Lung:4/15;Colon:1/12"
PATIENTS = "Lung:2/3;Colon:1/2"


def listing(header, *columns):
    """Five patients. Each further column is given as its five cells, with bars between them."""
    ids = [f"SECRET-{k}" for k in range(1, 6)]
    rows = zip(ids, ["Lung"] * 3 + ["Colon"] * 2, *(c.split("|") for c in columns), strict=True)
    return " / ".join([header, *map(",".join, rows)])


def without_ids(table):
    return " / ".join(line.partition(",")[2] for line in table.split(" / "))


BOR = "PR|CR|SD|PR|PD"
LIST = listing("id,cohort,bor", BOR)
PLAIN = "Cohort,N,Responders / Lung,15,4 / Colon,12,1"


def spss(rows, columns, across, *lines):
    top = f"{rows} * {columns} Crosstabulation / Count / ,,{columns},,Total / ,,{across},"
    return f"{top} / {rows}," + " / ,".join(lines[:-1]) + f" / Total,,{lines[-1]}"


SPSS_BY_ROW = ("No,Yes", "Lung,11,4,15", "Colon,11,1,12", "22,5,27")
SPSS_BY_COLUMN = ("Lung,Colon", "No,11,11,22", "Yes,4,1,5", "15,12,27")


def options_of(arguments):
    """The keywords of `read_trial` that these arguments of the command line give."""
    _, options = reading(parser().parse_args(["check", "trial.csv", *arguments]))
    return options


def counts_as_text(trial):
    found = zip(trial.names, trial.responders, trial.patients, strict=True)
    return ";".join(f"{name}:{y}/{n}" for name, y, n in found)


def read(folder, case):
    """The counts and the warnings of a case. No note or warning may quote an identifier."""
    table, _, typed = case.partition(" $ ")
    (folder / "trial.csv").write_text(table.replace(" / ", "\n") + "\n", encoding="utf-8")
    trial = bl.read_trial(folder / "trial.csv", 0.15, **options_of(shlex.split(typed)))
    assert "secret" not in " ".join(trial.notes + trial.warnings).lower()
    return counts_as_text(trial), trial.warnings


ROWS = [["Cohort", "N", "Responders"], ["Lung", 15, 4], ["Colon", 12, 1], ["Skin", 9, 3]]


def sheet_of(rows):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    return sheet


def saved(sheet, *changes):
    """The workbook's bytes, with some of its XML replaced."""
    sheet.parent.save(before := io.BytesIO())
    with zipfile.ZipFile(before) as old, zipfile.ZipFile(after := io.BytesIO(), "w") as new:
        for name in old.namelist():
            content = old.read(name).decode()
            for wrong, right in changes:
                content = content.replace(wrong, right)
            new.writestr(name, content)
    return after.getvalue()
