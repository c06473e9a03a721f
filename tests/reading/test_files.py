"""The made-up files in tests/files, against the results in expected.csv there.

A verdict is read, quiet, warn or refuse, or a choice of two. `names` is what the warning or the
refusal must say.
"""

import re
import shlex

import pytest

import basketlib as bl
from basketlib.cli import main
from tests.reading.support import (
    FILES,
    RUNS,
    counts_as_text,
    options_of,
)

IDENTIFIER = re.compile(r"\b[QSK]\d|ZZ1-")
# Those that are read, but only with these words in a warning.
CAVEATS = {
    "pt_codes.csv": "The codes",
    "pt_codes_no_cr.csv": "The codes",
    "pt_codes_high.csv": "The codes",
    "ctgov.csv": "no other count could be",
    "heading_counts_a.csv": "no other count could be",
    "section_rows.csv": "'Carcinomas', 'Others'",
    "struck_digit.xlsx": "struck through",
    "chance_sum_a.csv": "('GI') equals the sum",
}


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run['file']} {run['options']}")
def test_each_run_has_its_expected_result(run):
    path = FILES / run["file"]
    options = options_of(shlex.split(run["options"]))
    try:
        trial = bl.read_trial(path, 0.15, **options)
    except bl.InputError as error:
        assert "refuse" in run["verdict"], error
        assert run["names"] in str(error) and not IDENTIFIER.search(str(error))
        return
    assert run["verdict"] != "refuse"
    assert counts_as_text(trial) == run["counts"]
    assert not IDENTIFIER.search(" ".join(trial.notes + trial.warnings))
    if "warn" in run["verdict"]:
        assert any(run["names"] in warning for warning in trial.warnings)
    elif run["file"] in CAVEATS:
        [warning] = trial.warnings
        assert CAVEATS[run["file"]] in warning
    else:
        assert not trial.warnings


def test_warnings_go_to_standard_error_and_where_may_be_repeated(capsys):
    command = ["check", str(FILES / "adrs_flags.csv"), "--null-rate", "0.15"]
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert "Patients: 9" in out and "Warning" not in out
    assert err.startswith("Warning: The column 'ITTFL'")
    assert main([*command, "--where", "ITTFL=Y", "--where", "COHORT=lung"]) == 0
    out, err = capsys.readouterr()
    assert "Baskets: 1. Patients: 4. Responders: 2." in out and not err
