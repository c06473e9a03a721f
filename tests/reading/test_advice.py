"""Follow each piece of advice on each refused file: right counts or a refusal, never wrong ones.

Advice after "If" asks the user to state a fact. It is followed here even where that is false, and
the result must then speak of it.
"""

import itertools
import re
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st

import basketlib as bl
from basketlib.cli import parser
from basketlib.commands.check_command import reading
from tests.reading.refusals import REFUSED
from tests.reading.support import (
    FILES,
    RUNS,
)

PARSER = parser()
NAMES = ["Lung", "Colon", "Bile duct", "Skin", "Thymus"]
CATEGORIES = ["CR", "PR", "SD", "PD"]
OPTION = re.compile(r"(--[a-z-]+)(.*?) \(\w+= in Python\)")
FLAWS = []
OTHER_READINGS = {  # right too, though no run in expected.csv gives them
    "yes_no_Y_N.csv": "Lung:4/15;Colon:1/12;Skin:3/9",
    "pooled_apart_a.csv": "Part 1:4/15;Part 2:1/12;Part 3:3/9",
}


def pieces(message):
    """Each piece of advice as arguments, and whether it stands after "If"."""
    for sentence in re.split(r"(?<=[.?]) (?=[A-Z])|\n", message):
        found = list(OPTION.finditer(sentence))
        typed = [shlex.split(option[1] + option[2]) for option in found if option[2]]
        if ") and --" in sentence:
            typed = [list(itertools.chain(*typed))]
        for option in [option for option in found if not option[2]]:  # try each name it gives
            names = re.findall(r"'([^']+)'", sentence) or re.findall(r"'([^']+)'", message)
            if option[1] == "--hidden-rows":
                names = ["include", "skip"]
            typed += [[option[1], name] for name in names]
        for arguments in typed:
            yield arguments, sentence.startswith("If")


def endings(path, arguments=(), depth=3, is_vouched=False):
    """Every trial that the advice leads to, and whether some step was after "If"."""
    _, options = reading(PARSER.parse_args(["check", str(path), *arguments]))
    try:
        yield bl.read_trial(path, 0.15, **options), is_vouched, arguments
    except bl.InputError as error:
        for more, is_conditional in pieces(str(error)) if depth else ():
            yield from endings(path, [*arguments, *more], depth - 1, is_vouched or is_conditional)


def counts(trial):
    return dict(zip(trial.names, zip(trial.responders, trial.patients, strict=True), strict=True))


def is_spoken_of(trial):
    return bool(trial.warnings) or any(", as asked: " in note for note in trial.notes)


def flaw(write):
    FLAWS.append(write)
    return write


def summary(trial):
    return [[name, sum(c), sum(c[:2])] for name, c in trial.items()]


def patients(trial):
    pairs = [
        (b, r)
        for b, c in trial.items()
        for r, n in zip(CATEGORIES, c, strict=True)
        for _ in range(n)
    ]
    return [[f"P{k}", basket, response] for k, (basket, response) in enumerate(pairs)]


def pooled(rows, name):
    return [name, sum(row[1] for row in rows), sum(row[2] for row in rows)]


def repeated_categories(pick):
    return pick(
        ("Complete response rate", lambda c: c[0]),
        ("Objective responses in all", lambda c: c[0] + c[1]),
        ("Ansprechen", lambda c: c[0] + c[1]),
        ("Kontrolle", lambda c: sum(c[:3])),
        ("CR/PR", lambda c: c[0] + c[1]),
        ("ORR", lambda c: c[0] + c[1]),
        ("Gesamt", sum),
    )


@flaw
def percentages(trial, pick):
    heading = pick("ORR", "Overall_ORR", "Responders (%)", "Confirmed response rate", "pct_resp")
    rows = [[name, n, round(100 * y / n)] for name, n, y in summary(trial)]
    return [["Cohort", "Patients", heading], *rows]


@flaw
def categories_in_percent(trial, pick):
    rows = [[name, *(round(100 * n / sum(c)) for n in c)] for name, c in trial.items()]
    return [["Cohort", *CATEGORIES], *rows]


@flaw
def column_that_repeats_categories(trial, pick):
    heading, total = repeated_categories(pick)
    at = pick(2, 4)
    rows = [["Cohort", *CATEGORIES[:at], heading, *CATEGORIES[at:]]]
    rows += [[name, *c[:at], total(c), *c[at:]] for name, c in trial.items()]
    return pick(rows, list(zip(*rows, strict=True)))


@flaw
def frequencies_that_repeat_categories(trial, pick):
    value, total = repeated_categories(pick)
    rows = [["Cohort", "BOR", "n"]]
    for name, c in trial.items():
        rows += [[name, *pair] for pair in [*zip(CATEGORIES, c, strict=True), (value, total(c))]]
    return rows


@flaw
def subtotals(trial, pick):
    rows = summary(trial)
    first = pooled(rows[:2], pick("Both", "Lung + Colon", "Carcinomas"))
    rest = [pooled(rows[2:], "Abdomen")] if len(rows) > 3 else []
    return [["Cohort", "N", "Responders"], *rows[:2], first, *rows[2:], *rest]


@flaw
def subgroup_and_footer(trial, pick):
    rows = summary(trial)
    rows.insert(1, pick(["of which EGFR", 1, 0], ["- EGFR", 1, 0], ["Lung (EGFR subset)", 1, 0]))
    return [["Cohort", "N", "Responders"], *rows, *pick([], [["Data cut-off", 2024, 3]])]


@flaw
def second_section(trial, pick):
    rows = summary(trial)
    _, n, y = pooled(rows, "")
    by_sex = [["By sex"], ["Men", n - 1, y], ["Women", 1, 0]]
    return [["Group", "N", "Responders"], ["By site"], *rows, *by_sex]


@flaw
def second_reader_of_some(trial, pick):
    rows = [[*row, "INV"] for row in patients(trial)]
    rows += [[subject, basket, "NE", "IRC"] for subject, basket, *_ in rows[::2]]
    return [["ID", "Cohort", "BOR", pick("Reader", "Befunder")], *rows]


@flaw
def visits(trial, pick):
    rows = [[*row, f"Week {8 + k % 2 * 8}"] for k, row in enumerate(patients(trial))]
    rows += [[*row[:2], "NE", f"Week {16 - k % 2 * 8}"] for k, row in enumerate(rows)]
    return [["ID", "Cohort", "Response", pick("Visit", "Termin")], *rows]


@flaw
def rows_of_no_patient(trial, pick):
    extra = pick(["P999", "Lung", "Screen failure"], ["Total", len(patients(trial)), ""])
    return [["ID", "Cohort", "BOR"], *patients(trial), extra]


@flaw
def outcome_group(trial, pick):
    words = pick(["benefit", "no benefit"], ["Responder", "Non-responder"])
    rows = [[*row, words[row[2] in ("SD", "PD")]] for row in patients(trial)]
    return [["ID", "Organ", "BOR", "Group"], *rows]


@flaw
def basket_once_for_each_covariate(trial, pick):
    rows = [[*row, line] for row in summary(trial) for line in ("first", "later")]
    return [["Cohort", "N", "Responders", "Therapy"], *rows]


@pytest.mark.slow
@pytest.mark.parametrize("write", FLAWS, ids=lambda write: write.__name__)
@given(
    st.lists(st.lists(st.integers(1, 9), min_size=4, max_size=4), min_size=3, max_size=5),
    st.randoms(use_true_random=True),
)
def test_advice_on_random_flawed_tables_is_safe(tmp_path_factory, write, baskets, random):
    trial = dict(zip(NAMES, baskets, strict=False))
    truth = {name: (y, n) for name, n, y in summary(trial)}
    rows = write(trial, lambda *options: random.choice(options))
    path = tmp_path_factory.getbasetemp() / "advice.csv"
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    found = list(endings(path))
    for result, is_vouched, arguments in found:
        if counts(result) != truth:
            assert is_vouched or not arguments or result.warnings, (arguments, rows)
            assert is_spoken_of(result), (arguments, rows)
    if any(arguments and not result.warnings for result, _, arguments in found):
        assert any(counts(result) == truth or result.warnings for result, *_ in found), rows


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted({run["file"] for run in RUNS if run["counts"]}))
def test_advice_on_the_sample_files_is_safe(file):
    right = {run["counts"] for run in RUNS if run["file"] == file}
    right.add(OTHER_READINGS.get(file))
    for result, _, arguments in endings(FILES / file):
        found = ";".join(f"{name}:{y}/{n}" for name, (y, n) in counts(result).items())
        if "--count-as-non-response" in arguments and file.startswith("pt_"):
            continue  # only the user knows whether such as iPR counts
        assert found in right or is_spoken_of(result), arguments


@pytest.mark.parametrize("case", REFUSED)
def test_each_option_that_is_advised_can_be_given_as_written(tmp_path, case):
    table, _, typed = case.partition(" $ ")
    (path := tmp_path / "trial.csv").write_text(table.replace(" / ", "\n") + "\n", encoding="utf-8")

    def refusal(arguments):
        _, options = reading(PARSER.parse_args(["check", str(path), *arguments]))
        try:
            bl.read_trial(path, 0.15, **options)
        except bl.InputError as error:
            return str(error)
        return ""

    message = refusal(shlex.split(typed))
    assert message
    for arguments, _ in pieces(message):
        if " ".join(arguments) in message.replace("'", ""):  # the message gave its value
            after = refusal([*shlex.split(typed), *arguments])
            assert after != message
            assert not re.search(
                "There is no column '(?!CR)|No row (or column )?has|nothing in", after
            )
