"""plan.csv: written by a design, edited in a spreadsheet, and read for the analysis."""

import csv
import io
import itertools
import shutil

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.cli import main
from tests import walks
from tests.commands.test_commands import analyze, write
from tests.support import conclusion, replace_in

HEADINGS = "basket,null_rate,level,binding,patients,futility,efficacy,responders\n"
ROWS = "Lung,0.1,0.0125,yes,8,1,,3\nLung,0.1,0.0125,yes,34,,9,\nThymus,0.05,0.0125,yes,12,,,\n"
DESIGN = bl.Design(
    [34, 12], [0.1, 0.05], ["Lung", "Thymus"], boundaries=[bl.Boundaries(8, 1), None]
)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plan.csv").write_bytes(text.encode(encoding))
    return bl.read_plan(tmp_path / "plan.csv")


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text, "utf-8-sig"),
        (lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "cp1252"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: text.replace("0.0125", "1.25%").replace("0.05", "5 %"), "utf-8"),
        (lambda text: text.replace("0.0125", '"1,25%"').replace(",8,", ",8.0,"), "utf-8"),
        (lambda text: text.replace("null_rate", "Null Rate").replace("yes", "TRUE"), "utf-8"),
        (lambda text: text.replace("Lung,0.1,0.0125,yes,34", "LUNG,,,,34"), "utf-8"),
        (lambda text: text.replace("Lung,0.1,0.0125,yes,34", "Lung.,,,,34"), "utf-8"),
        (lambda text: text.replace("Lung,0.1,0.0125,yes,34", "Ｌｕｎｇ,,,,34"), "utf-8"),
        (lambda text: "Our plan\n\n" + text.replace("\n", "\n,,,,,,,\n"), "utf-8"),
        (lambda text: text.replace("\n", ",remark\n"), "utf-8"),
    ],
)
def test_a_plan_reads_as_a_spreadsheet_saves_it(tmp_path, change, encoding):
    plan = read(tmp_path, change(HEADINGS + ROWS), encoding)
    assert plan.design == DESIGN and plan.level == approx(0.0125)
    assert plan.critical.tolist() == [8, stats.binom.isf(0.0125, 12, 0.05)]
    trial = bl.Trial([9, 1], [34, 12], [0.1, 0.05], plan=plan)
    assert plan.decisions(trial)["What happened"].iloc[0] == "Passed at 3 of 8; ended at 9 of 34"


def test_a_plans_name_meets_the_trials_in_any_spelling(tmp_path):
    plan = read(tmp_path, HEADINGS + ROWS.replace("Lung", "Lung."))
    trial = bl.Trial([1, 9], [12, 34], [0.05, 0.1], ["THYMUS.", "Lung"], plan=plan)
    assert trial.places.tolist() == [1, 0]


def test_a_plan_reads_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(HEADINGS + ROWS)):
        book.active.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
    book.active["B2"].number_format = book.active["C3"].number_format = "0%"
    book.create_sheet("Remarks").append(["Agreed in March"])
    book.save(tmp_path / "plan.xlsx")
    plan = bl.read_plan(tmp_path / "plan.xlsx")
    assert plan.design == DESIGN and plan.level == approx(0.0125)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("futility", "futilty", "no column futility, and one headed 'futilty'"),
        ("yes,34,,9", "yes,34,,7", "above its level"),
        ("yes,34,,9", "yes,34,3,9", "final analysis"),
        ("yes,34,,9", "yes,6,,5", "final row last"),
        ("yes,34,,9", "yes,34,,90", "above the 34 patients"),
        ("yes,8,1,,3", "yes,8,1,,9", "responders is above"),
        ("yes,8,1,,3", "yes,8,8,,3", "No number of responders goes on"),
        ("yes,8,1", "yes,8,1.5", "whole number"),
        ("0.1,0.0125,yes,8", "0.2,0.0125,yes,8", "null_rate differs"),
        ("0.05,0.0125", "5,0.0125", "15% is 0.15"),
        ("0.05,0.0125", "0.05,", "Thymus has no level"),
        ("yes", "", "Lung has no binding"),
        ("yes,8", "maybe,8", "yes or no"),
        ("Thymus", "", "names no basket"),
        ("yes,12,,,", "yes,12,,,,4", "under no heading"),
    ],
)
def test_a_faulty_plan_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(bl.InputError, match=message):
        read(tmp_path, (HEADINGS + ROWS).replace(old, new))


def test_the_files_counts_must_agree_with_the_trials(tmp_path):
    plan = read(tmp_path, HEADINGS + ROWS.replace("12,,,", "12,,,2"))
    with pytest.raises(bl.InputError, match="final row of the plan"):
        bl.Trial([9, 1], [34, 12], 0.1, plan=plan)
    with pytest.raises(bl.InputError, match="2 responders at look 1 by interim, but 3"):
        bl.Trial([9, 2], [34, 12], 0.1, plan=plan, interim={"Lung": [2]})


@given(st.integers(0, 10_000), st.sampled_from(["=1+1", "'-x", 'a, "b"', "Ménétrier", "7"]))
def test_a_design_is_read_back_as_it_was_written(tmp_path_factory, seed, name):
    generator, path = np.random.default_rng(seed), tmp_path_factory.mktemp("plan") / "plan.csv"
    sites = [walks.random_site(generator, 12, departs=False) for _ in range(2)]
    found = walks.design(sites)
    design = bl.Design(
        found.patients,
        found.null_rate,
        [name, "B"],
        boundaries=found.boundaries,
        binding=found.binding,
    )
    bl.write_plan(design, path)
    assert bl.read_plan(path) == design
    assert not any(line[0] in "=+-@" for line in path.read_text("utf-8-sig").splitlines())
    with pytest.raises(bl.InputError, match="exists already"):
        bl.write_plan(design, path)


def test_the_results_of_searches_are_read_back(tmp_path):
    simon, pooled = bl.simon_by_basket([0.1, 0.2, 0.1], 0.45), bl.two_stage_design([0.1, 0.2], 0.4)
    for name, plan in ("simon.csv", simon), ("pooled.csv", pooled):
        bl.write_plan(plan, tmp_path / name)
    back = bl.read_plan(tmp_path / "simon.csv")
    assert back.design == simon.design and back.critical.tolist() == simon.critical.tolist()
    assert back.level == approx(simon.level) and not back.notes
    trial = bl.Trial([3, 6], pooled.total.patients, [0.1, 0.2])
    test = bl.exact_test(trial.with_plan(bl.read_plan(tmp_path / "pooled.csv")))
    assert test.pvalue == approx(pooled.pvalue(pooled.futility + 1, 9))


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    out = tmp_path_factory.mktemp("design")
    asked = "--look by-basket --null-rate 0.1 0.2 --true-rate 0.35 0.45 --names Lung Colon"
    assert main(["design", "--out", str(out), *asked.split()]) == 0
    return out


@pytest.fixture
def folder(designed, tmp_path):
    return shutil.copytree(designed, tmp_path / "design")


@pytest.mark.slow
def test_an_edited_plan_is_used_and_never_overwritten(folder, capsys):
    before = bl.read_plan(folder)
    (first, _), (planned, _) = before.design.look.patients, before.design.patients
    replace_in(folder / "plan.csv", f"yes,{first},", f"yes,{first + 1},")
    edited = (folder / "plan.csv").read_bytes()
    for path in folder, folder / "plan.csv", folder / "results.json":
        plan = bl.read_plan(path)
        assert plan.design.boundaries[0].looks == (first + 1,)
        assert plan.true_rate.tolist() == [0.35, 0.45]
    trial = bl.Trial([9, 9], before.design.patients, plan.null_rate, plan=plan)
    assert f"a look at {first + 1}" in trial.departures[0]
    assert "only if the change did not depend on the responses" in conclusion(trial)
    assert "approximately" in conclusion(
        trial.with_plan(bl.read_plan(folder, planned={"Lung": planned - 1}))
    )
    assert main(["design", "--look", "by-basket", "--out", str(folder)]) == 2
    assert "plan.csv" in capsys.readouterr().err and (folder / "plan.csv").read_bytes() == edited
    (folder / "plan.xlsx").write_bytes(b"")
    with pytest.raises(bl.InputError, match=r"plan\.csv and plan\.xlsx"):
        bl.read_plan(folder)


@pytest.mark.slow
def test_a_plan_that_was_only_saved_again_is_no_departure(folder):
    text = (folder / "plan.csv").read_text()
    (folder / "plan.csv").write_text(text.replace(",", ";").replace(".", ","))
    plan = bl.read_plan(folder)
    trial = bl.Trial([9, 9], plan.design.patients, plan.null_rate, plan=plan)
    assert trial.departures == trial.caveats == []


@pytest.mark.slow
def test_a_moved_second_look_makes_the_overall_tests_approximate(tmp_path):
    text = HEADINGS + "A,0.1,0.05,yes,8,0,,\nA,0.1,0.05,yes,16,1,,\nA,0.1,0.05,yes,24,,,\n"
    (tmp_path / "own.csv").write_text(text)
    out = tmp_path / "design"
    assert main(["design", "--plan", str(tmp_path / "own.csv"), "--out", str(out)]) == 0
    replace_in(out / "plan.csv", ",16,", ",15,")
    trial = bl.Trial([6], [24], 0.1, plan=bl.read_plan(out))
    assert "second or later look of A was moved" in conclusion(trial)


@pytest.mark.slow
@pytest.mark.parametrize("recipe", [{"futility": -1}, {"binding": False}])
@pytest.mark.parametrize("obeyed", [True, False])
def test_non_binding_boundaries_keep_the_level_whether_obeyed_or_not(folder, recipe, obeyed):
    reported, plan = bl.read_plan(folder), bl.read_plan(folder, **recipe)
    look, ends = reported.design.look, []
    for n, first, futility, rate in zip(
        reported.design.patients, look.patients, look.futility, plan.null_rate, strict=True
    ):
        early, late = (stats.binom.pmf(range(m + 1), m, rate) for m in (first, n - first))
        stops = (np.arange(first + 1) <= futility) & obeyed
        ends.append([(y, first, early[y]) for y in np.flatnonzero(stops)])
        ends[-1] += [(y, n, p) for y, p in enumerate(np.convolve(early * ~stops, late)) if p > 1e-9]
    errors = np.zeros(2)
    for outcome in itertools.product(*ends):
        y, n, p = zip(*outcome, strict=True)
        trial = bl.Trial(y, n, plan.null_rate, plan=plan)
        rejects = bool(plan.confirmed(trial)), bl.exact_test(trial).pvalue <= 0.025
        errors += np.prod(p) * np.array(rejects)
    assert np.all((errors > 0.005) & (errors <= 0.025))


@pytest.mark.slow
def test_what_happened_reaches_the_report_from_the_command_line(folder, tmp_path):
    first = bl.read_plan(folder).design.look.patients[0]
    rows = [["Lung", 4, first + 4], ["Colon", 6, 20]]
    told = "--interim", "lung=0", "--closed-early", "Colon", "--models", "stratified"
    html, found = analyze(tmp_path, rows, "--design", str(folder / "plan.csv"), *told)
    lung, colon = found["results"]["plan"]
    assert lung["pvalue"] == 1 and colon["What happened"].endswith("closed early at 6 of 20")
    order = (
        "Conclusion",
        "The plan, and what happened</h2>",
        "For a manuscript",
        "Departures from the plan",
    )
    assert sorted(order, key=html.rindex) == list(order)
    assert "The decision would change with" in html and "exact test would be" not in html


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "seen", "size"),
    [
        ("Arm,5%,,,31,,5,\n", [5, 31], stats.binom.sf(4, 31, 0.05)),
        (
            "Arm,10%,,yes,8,0,,\nArm,10%,,yes,24,,5,\n",
            [5, 24],
            sum(stats.binom.pmf(x, 8, 0.1) * stats.binom.sf(4 - x, 16, 0.1) for x in range(1, 9)),
        ),
    ],
    ids=["NCI-MATCH", "DRUP"],
)
def test_published_rules_lead_to_a_report(tmp_path, rows, seen, size):
    path = tmp_path / "plan.csv"
    path.write_text(HEADINGS + rows)
    assert main(["design", "--plan", str(path), "--out", str(tmp_path / "design")]) == 0
    plan = bl.read_plan(tmp_path / "design")
    assert plan.size == approx([size]) and not plan.as_run(bl.Trial(*zip(seen), 0.1)).changes
    html, found = analyze(tmp_path, [["Arm", *seen]], "--design", str(path))
    assert found["results"]["claimed_by_design"] == ["Arm"]
    assert f"Success if ≥ 5 of {seen[1]}" in html


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("analyze FILE --null-rate 0.1 --interim Lung=1", "give the plan too"),
        ("analyze FILE --design PLAN --interim 1,4", "as in Lung=1,4"),
        ("analyze FILE --design PLAN", "'New' is not in the plan, so the plan cannot give"),
        ("design --plan PLAN --null-rate 0.1", "--null-rate does not go with --plan"),
    ],
)
def test_the_commands_refuse_what_they_cannot_use(tmp_path, capsys, words, message):
    (tmp_path / "plan.csv").write_text(HEADINGS + ROWS)
    file = write(tmp_path / "t.csv", [["Lung", 9, 34], ["Thymus", 1, 12], ["New", 1, 5]])
    paths = {"FILE": file, "PLAN": str(tmp_path / "plan.csv")}
    arguments = [paths.get(word, word) for word in words.split()]
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.slow
def test_an_edit_does_not_raise_a_level_that_was_left_empty(tmp_path):
    (tmp_path / "own.csv").write_text(HEADINGS + "A,0.1,,yes,8,0,,\nA,0.1,,yes,24,,5,\n")
    out = tmp_path / "design"
    assert main(["design", "--plan", str(tmp_path / "own.csv"), "--out", str(out)]) == 0
    by_option = bl.read_plan(out, look=12)
    replace_in(out / "plan.csv", ",8,", ",12,")
    with pytest.raises(bl.InputError, match=r"8\.39%.*enter 7\.78% as its level"):
        bl.read_plan(out)
    replace_in(out / "plan.csv", ",,yes,24,,5", ",7.78%,yes,24,,")
    assert bl.read_plan(out).critical.tolist() == by_option.critical.tolist() == [5]


@pytest.mark.slow
def test_the_report_on_a_pooled_trial_says_how_its_plan_changed(tmp_path):
    asked = "--null-rate 0.05 0.1 0.3 --true-rate 0.25 0.3 0.5 --names A B C --rule holm"
    assert main(["design", "--out", str(tmp_path), *asked.split()]) == 0
    trial = bl.Trial([3, 2, 6], [12, 12, 12], [0.05, 0.1, 0.3], list("ABC"))

    def under(**changes):
        return trial.with_plan(bl.read_plan(tmp_path, trial, **changes))

    assert under().departures == []
    assert (
        "A was changed: it has a look at 7, in place of a look at 5"
        in under(look={"A": 7}).departures[0]
    )
    assert "met that boundary and went on, no level here holds" in conclusion(under(futility=-1))
    other = under().with_null_rate([0.05, 0.1, 0.2])
    assert other.departures == ["The null rate of C is 20%, not the planned 30%."]
    assert "not the planned one in C" in conclusion(other)
    with pytest.raises(bl.InputError, match="--look B=0"):
        bl.verdict(trial.without(["B"]).with_plan(under().plan))
    replace_in(tmp_path / "plan.csv", "yes,13,2", "yes,13,1")
    with pytest.raises(bl.InputError, match="succeeds with 11 or more"):
        under()
    replace_in(tmp_path / "plan.csv", "36,,10", "36,,")
    assert "futility boundary changed from 2 to 1" in under().departures[0]
