"""Random trials in every layout, with random untidiness: the same counts or a refusal."""

import csv
import itertools

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import basketlib as bl

CATEGORIES = ["CR", "PR", "SD", "PD", "NE"]
NAMES = ["Lung", "Côlon", "Bile duct", "Thyroid, anaplastic", "Cohort 7", "Ewing's sarcoma"]
LAYOUTS = []


def layout(write):
    LAYOUTS.append(write)
    return write


def count_cell(pick):
    form = pick("{y}", "{y}.0", "{y} ({p:.0f})", "{y} ({p:.1f}%)", "{y}/{n}", "{p:.0f}% ({y}/{n})")
    return lambda y, n: form.format(y=y, n=n, p=100 * y / n)


def totals(trial):
    return [(name, sum(c[:2]), sum(c)) for name, c in trial.items()]


@layout
def counts(trial, pick):
    cell = count_cell(pick)
    head = ["Cohort", pick("N", "No. of patients", "Evaluable"), pick("Responders", "CR + PR")]
    return [head], [[name, n, cell(y, n)] for name, y, n in totals(trial)]


@layout
def sizes_in_names(trial, pick):
    cell = count_cell(pick)
    return [["Cohort", "Responders"]], [[f"{b} (n={n})", cell(y, n)] for b, y, n in totals(trial)]


@layout
def answers(trial, pick):
    pair = pick(["No", "Yes"], ["response_0", "response_1"], ["Non-responders", "Responders"])
    return [["Cohort", *pair]], [[name, n - y, y] for name, y, n in totals(trial)]


@layout
def categories(trial, pick):
    return [[pick("Cohort", ""), *CATEGORIES]], [[name, *c] for name, c in trial.items()]


@layout
def pivot(trial, pick):
    had = [k for k in range(5) if any(c[k] for c in trial.values())]
    head = ["Row Labels", *(CATEGORIES[k] for k in had), "Grand Total"]
    rows = [[name, *(c[k] or "" for k in had), sum(c)] for name, c in trial.items()]
    return [["Count of ID", "Column Labels"], head], rows


@layout
def two_rows_of_headings(trial, pick):
    head = [["Cohort", "Patients", "Responders", ""], ["", "", "n", "%"]]
    return head, [[name, n, y, f"{100 * y / n:.1f}"] for name, y, n in totals(trial)]


@layout
def frequencies(trial, pick):
    least = pick(0, 1)
    rows = [[b, k, n] for b, c in trial.items() for k, n in zip(CATEGORIES, c, strict=True)]
    return [["Cohort", "BOR", pick("n", "Freq")]], [row for row in rows if row[2] >= least]


@layout
def patients(trial, pick):
    spelling = pick(CATEGORIES, ["Yes", "Yes", "No", "No", "NA"], [1, 1, 0, 0, ""])
    rows = [
        [case(name), response]
        for name, c in trial.items()
        for response, n in zip(spelling, c, strict=True)
        for case, _ in zip(itertools.cycle([str, str.upper]), range(n))
    ]
    return [["ID", "Cohort", "Response"]], [[f"SECRET{k}", *row] for k, row in enumerate(rows)]


@layout
def adrs(trial, pick):
    rows = [
        [subject, name, "BOR", response, "Y"]
        for subject, name, response in patients(trial, pick)[1]
    ]
    return [["USUBJID", "COHORT", "PARAMCD", "AVALC", "ITTFL"]], rows


def untidy(write, trial, pick):
    """The table's rows, with whatever people add to them."""
    is_list = write in (patients, adrs)
    whole = [sum(column) for column in zip(*trial.values(), strict=True)]
    total = {} if is_list else pick({}, {"Total": whole}, {"All patients": whole})
    head, rows = write(pick(trial | total, total | trial), pick)
    is_wide = not is_list and write is not frequencies
    if write not in (pivot, frequencies) and pick(False, True):
        head[0] = [*head[0], "Age" if is_list else "Median age"]
        rows = [[*row, 50 + k % 23] for k, row in enumerate(rows)]
    if is_wide and len(head) == 1 and pick(False, True):
        head, *rows = map(list, zip(*head, *rows, strict=True))
        head = [head]
    elif is_wide and len(rows) > 2 and pick(False, False, True):
        rows = [["Part A"], *rows[:2], ["Part B"], *rows[2:]]
    if pick(False, False, True):
        rows.insert(len(rows) // 2, [])
    above = pick([], [["Table 2. Best response, by cohort"], []], [["Study 12"], ["Final data"]])
    below = pick([], [[], ["Source: a test"]], [["* CR", " complete response; PR", " partial"]])
    margin = pick([], [], [""])
    return [[*margin, *row] for row in above + head + rows + below]


def damage(rows, pick):
    """One change after which the right counts are either plain or beyond anyone's knowing."""
    body = [k for k, row in enumerate(rows) if any(str(cell)[:1].isdigit() for cell in row)]
    k = pick(*body)
    change = pick("mark", "repeat", "withhold")
    numbers = [j for j, cell in enumerate(rows[k]) if str(cell)[:1].isdigit()]
    if change == "repeat":
        rows.insert(k, rows[k])
    elif change == "mark":
        j = pick(*numbers)
        rows[k][j] = f"{rows[k][j]}{pick('¹', '*', 'a', '²,³')}"
    else:
        for j in numbers:
            rows[k][j] = "<5"


def save(rows, path, pick):
    if pick(False, False, False, True):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        return book.save(path)
    width = pick(0, max(map(len, rows)))
    with path.open("w", encoding=pick("utf-8", "utf-16", "cp1252"), newline="") as file:
        writer = csv.writer(file, delimiter=pick(*",;\t|"), quoting=pick(0, csv.QUOTE_ALL))
        writer.writerows(row + [""] * (width - len(row)) for row in rows)


@pytest.mark.slow
@pytest.mark.parametrize("write", LAYOUTS, ids=lambda write: write.__name__)
@given(
    st.lists(
        st.lists(st.integers(0, 9), min_size=5, max_size=5).filter(any), min_size=2, max_size=6
    ),
    st.randoms(use_true_random=True),
)
def test_every_layout_gives_the_same_counts_or_a_refusal(tmp_path_factory, write, baskets, random):
    def pick(*options):
        return random.choice(options)

    trial = dict(zip(NAMES, baskets, strict=False))
    rows, path = untidy(write, trial, pick), tmp_path_factory.getbasetemp() / "layout"
    if is_damaged := pick(False, False, True) and any(
        str(c)[:1].isdigit() for r in rows for c in r
    ):
        damage(rows, pick)
    save(rows, path, pick)
    try:
        found = bl.read_trial(path, 0.15)
    except bl.InputError as error:
        # A table that nobody damaged is refused only if chance has made it ambiguous.
        is_sparse = not all(map(any, zip(*baskets, strict=True))) or min(map(sum, baskets)) < 6
        assert is_damaged or is_sparse or "--as-basket" in str(error), (error, rows)
        assert "SECRET" not in str(error)
        return
    read = zip(found.names, found.responders.tolist(), found.patients.tolist(), strict=True)
    assert list(read) == totals(trial), rows
    assert "SECRET" not in " ".join(found.notes + found.warnings)
