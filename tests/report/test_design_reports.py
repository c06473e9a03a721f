"""What the reports on a design say, and the way from a design by basket to a final report."""

import dataclasses
import json
import re
from html import unescape

import numpy as np
import openpyxl
import pandas as pd
import pytest
from basketlib.display import design_report as released
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib._core.grid import grid
from basketlib.cli import main
from basketlib.report import Outputs, by_basket_report, pooled_report, rule_report
from basketlib.report.analysis.findings import Findings
from basketlib.workflow import notebooks
from tests import walks
from tests.support import conclusion
from tests.walks import Site
from tests.word_files import assert_word_file_has_the_page

SITES = [
    Site(8, 0.1, ((3, 0, None), (5, 1, 4))),
    Site(7, 0.2, ((2, 0, None), (3, 0, None), (4, 1, None))),
]
TRUE = [0.5, 0.6]


def succeeds(run, critical):
    return run.end == "success" or (run.end == "finished" and run.responders > critical)


@pytest.mark.slow
@pytest.mark.parametrize("binding", [True, False])
@pytest.mark.parametrize("conduct", ["Stops obeyed", "Stops ignored"])
def test_errors_power_and_size_are_those_of_the_sites(binding, conduct):
    planned = [site._replace(binding=binding) for site in SITES]
    plan = bl.by_basket_design(walks.design(planned), TRUE, alpha=0.2)
    sites = [site._replace(overrides=(0, 1) if "ignored" in conduct else ()) for site in planned]
    table, whole = plan.basket_errors()[conduct], plan.trial_errors(0.1).loc[conduct]
    for k, site in enumerate(sites):
        found = []
        for rate in site.null_rate, TRUE[k]:
            runs = walks.runs(site, rate).items()
            found.append(sum(p * succeeds(run, plan.critical[k]) for run, p in runs))
            found.append(sum(p * run.patients for run, p in runs))
        columns = ["Type I error", "Size if null", "Power", "Size if active"]
        assert table[columns].iloc[k].tolist() == approx(found)
    error = 1 - np.prod(1 - table["Type I error"])
    assert whole["Baskets' own tests", "Family-wise error"] == approx(error)
    if binding and "ignored" in conduct:
        assert error == approx(plan.family_wise_error_if_ignored)
        assert "counts such a basket as stopped" in " ".join(plan.basket_errors().attrs["notes"])
        return
    ran, probabilities = walks.trials(sites, plan)
    rejects = np.array([bl.closed_test(trial).pvalue <= 0.1 for trial in ran])
    null, both, *alone = (
        probabilities(rates) @ rejects for rates in ([0.1, 0.2], TRUE, [0.5, 0.2], [0.1, 0.6])
    )
    assert whole["Closed test"].tolist() == approx([null, both, min(alone)])


def test_a_plan_with_no_futility_stop_has_nothing_to_ignore():
    plan = bl.by_basket_design(bl.Design([31], 0.05), 0.25)
    assert plan.trial_errors().index.tolist() == ["As planned"]
    assert plan.basket_errors()["As planned", "Power"].tolist() == approx(plan.power)


def test_a_look_after_every_patient_is_told_in_spans():
    looks = bl.Boundaries(range(5, 14), [0, 0, 0, 1, 1, 1, 1, 2, 2])
    design = bl.Design([14, 14], 0.1, ["a", "b"], boundaries=looks, binding=False)
    plan = bl.by_basket_design(design, 0.5)
    assert plan.table().loc["a, b", "futility"].to_dict() == {
        "5 to 7": 0,
        "8 to 11": 1,
        "12 to 13": 2,
        "14 (final)": "–",
    }
    assert (
        "In each of a and b, enrolment may stop if none of the first 5 to 7, or 1 or fewer of the "
        "first 8 to 11, or 2 or fewer of the first 12 to 13 patients respond"
    ) in by_basket_report.by_basket_protocol(plan)
    trial = bl.Trial([14, 0], [14, 7], 0.1, plan=plan)
    assert plan.decisions(trial)["What happened"].tolist() == [
        "Passed at 5 to 13; ended at 14 of 14",
        "Overrode the stop at 0 of 5 and 0 of 6; stopped for futility at 0 of 7",
    ]


def test_a_long_boundary_and_its_assumed_looks_fit_a_cell():
    looks = bl.Boundaries(range(2, 30), [m // 3 for m in range(2, 30)])
    plan = bl.by_basket_design(bl.Design([30], 0.3, boundaries=looks), 0.6)
    row = plan.decisions(bl.Trial([16], [30], 0.3, plan=plan)).iloc[0]
    assert row["Plan"].startswith("Stop if ≤ 0 of 2, and so on in 9 steps to 9 of 27 to 29;")
    assert row["What happened"] == "Passed at 2 to 29 (partly assumed); ended at 16 of 30"


def test_a_basket_that_overrode_a_stop_and_fell_short_is_queried():
    plan = bl.Design([20], 0.1, boundaries=bl.Boundaries([5, 6], [0, 0]), binding=False)
    told = {"plan": plan, "interim": {"1": [0, 1]}}
    assert "name it as closed early" in bl.Trial([2], [7], 0.1, **told).warnings[0]
    assert bl.Trial([2], [7], 0.1, **told, closed_early=["1"]).warnings == ()
    assert bl.Trial([2], [20], 0.1, **told).warnings == ()


@pytest.mark.parametrize(
    ("search", "said", "unsaid"),
    [
        (lambda: bl.simon_by_basket(0.1, 0.3), ["Simon's optimal", "enrolment stops"], ["obeyed"]),
        (
            lambda: bl.simon_by_basket(0.1, 0.3, criterion=1, binding=False),
            [
                "Simon's minimax",
                "does not count on the stop",
                "may stop",
                "if every stop is obeyed",
            ],
            ["are binding"],
        ),
        (
            lambda: bl.simon_by_basket(0.1, 0.3, criterion=0.4),
            ["0.4 times its total and 0.6 times its expected size"],
            ["optimal", "minimax"],
        ),
        (
            lambda: bl.simon_by_basket(0.1, 0.3, alpha=0.05, max_patients=27),
            ["within a limit on its size"],
            [],
        ),
        (
            lambda: bl.bop2_by_basket(0.2, 0.4, 40, None, alpha=0.1),
            ["(BOP2)", "λ = 0.84 and γ = 0.64.", "9 or fewer of the first 35", "11 or more"],
            ["Simon", "two-stage"],
        ),
        (
            lambda: bl.by_basket_design(walks.design(SITES), TRUE, alpha=0.2),
            ["a sequential design", "declared active if 4 or more of the first 5"],
            ["Simon", "BOP2"],
        ),
    ],
)
def test_the_protocol_names_the_design_that_was_found(search, said, unsaid):
    plan = search()
    text = by_basket_report.by_basket_protocol(plan)
    assert [words for words in said if words not in text] == []
    assert [words for words in unsaid if words in text] == []


def test_the_headings_of_designs_do_not_reach_a_users_table():
    designs = bl.admissible_designs(0.1, 0.3, alpha=0.05)
    assert designs[["size", "power"]].cells()["headings"] == ["Type I error", "Power"]
    own = pd.DataFrame({column: [1] for column in designs if column != "patients"})
    own = own.drop(columns="early_stop")
    assert grid(own)["headings"] == own.columns.tolist()


def test_the_forest_plot_says_how_it_counts_a_basket_that_overrode_a_stop():
    plan = bl.Design([19], 0.1, look=bl.Look(7, 0), binding=False)
    for at_look in 0, 1:
        trial = bl.Trial([5], [19], 0.1, plan=plan, interim={"1": [at_look]})
        assert ("overrode" in bl.plot.forest(trial, unbiased=True).caption) == (at_look == 0)


def run_cells(name, settings, *, folded):
    """A notebook's variables, and what it warns of, after it has run without a kernel."""
    space, warned = {}, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Outputs, "warn", lambda self, notes, name="": warned.extend(notes))
        for cell in notebooks.stored(name).cells:
            is_folded = cell.metadata.get("jupyter", {}).get("source_hidden")
            if cell.cell_type == "code" and (folded or not is_folded):
                exec(cell.source, space)
            if notebooks.tagged(cell, "parameters"):
                space |= settings
    return space, warned


SMALL = {"names": ["A", "B"], "null_rate": 0.1, "true_rate": 0.5, "max_patients": 40}


def test_a_true_rate_that_is_no_effect_is_pointed_out():
    own = {"planned": [20, 20], "null_rate": [0.1, 0.3], "true_rate": 0.25}
    _, warned = run_cells("09_design_by_basket", SMALL | own, folded=True)
    left_out, warning = warned
    assert left_out.startswith("This section is left out. Basket 'B'")
    assert "not above the null rate in B. The power there is the probability of a false" in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "exceeds_level", "underpowered", "is_guaranteed"),
    [
        ({"rule": "holm"}, False, [], True),
        ({"planned": [8, 8], "critical": 1, "rule": "separate"}, True, [], False),
        (
            {"search": "bop2", "planned": [30, 12], "true_rate": 0.35, "alpha": 0.1},
            False,
            ["B"],
            True,
        ),
    ],
)
def test_the_open_cells_alone_judge_a_design_by_basket(
    settings, exceeds_level, underpowered, is_guaranteed
):
    found, _ = run_cells("09_design_by_basket", SMALL | settings, folded=False)
    assert found["exceeds_level"] == exceeds_level
    assert found["underpowered"] == underpowered
    assert found["is_guaranteed"] == is_guaranteed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("baskets", "has_rules", "searches"), [(2, True, 5), (7, True, 0), (9, False, 0)]
)
def test_the_open_cells_alone_choose_the_rules_of_a_pooled_design(baskets, has_rules, searches):
    settings = {"names": None, "null_rate": [0.1] * baskets, "shares": None, "rule": "separate"}
    found, _ = run_cells("06_design", SMALL | settings, folded=False)
    assert bool(found["claims"]) == has_rules
    assert len(found["worst"]) == searches
    totals, pvalues = found["pvalues"].to_numpy().T
    assert ((pvalues <= 0.025) == (totals > found["plan"].critical)).all()


def test_enrolled_sizes_that_lose_power_are_pointed_out(capsys):
    settings = {"names": None, "true_rate": 0.3, "shares": None, "max_patients": 60}
    settings |= {"enrolled_first": [10], "enrolled_total": [12]}
    found, _ = run_cells("06_design", SMALL | settings, folded=True)
    said = f"power is {found['enrolled'].power:.1%}, below the 80%"
    assert said in capsys.readouterr().out
    assert said in released.enrolled_sentence(found["enrolled"], final=True)


def test_a_note_is_not_taken_for_a_search_that_was_cut_short():
    plan = dataclasses.replace(bl.simon_by_basket(0.1, 0.3), notes=("Any other note.",))
    assert "within a limit" not in by_basket_report.by_basket_protocol(plan)


def test_a_calibration_promises_only_the_rates_that_it_was_given():
    promise = rule_report.calibration_in_words(0.1, 0.5)
    assert "10% only when each basket is at its null rate or" in promise


def test_designs_for_different_aims_are_pointed_out():
    single, staged = (bl.sample_size(0.1, 0.3, power=power).question for power in (0.8, 0.9))
    assert "differ in power," in pooled_report.comparability_warnings(single, staged)[0]
    alike = bl.two_stage_design(0.1, 0.3).question
    assert not pooled_report.comparability_warnings(single, alike)


def test_a_basket_without_an_effect_has_no_scenario_in_a_released_notebook():
    design = bl.Design([9, 9], 0.1, list("ab"))
    assert list(released.scenarios(design, [0.3, 0.1])) == ["None", "Only a"]


def test_a_final_boundary_that_is_stricter_than_its_level_is_pointed_out(tmp_path):
    plan = bl.simon_by_basket(0.15, 0.45, ["Lung"], alpha=0.05)
    stricter = type(plan).of(plan.design, 0.45, 0.05, at_least=plan.critical + 1)
    bl.write_plan(stricter, tmp_path / "plan.csv")
    assert plan.notes == ()
    assert stricter.notes == bl.read_plan(tmp_path / "plan.csv").notes
    assert f"asks for {plan.critical[0] + 2} responders in Lung" in stricter.notes[0]


def drawn(figure, panel, label):
    (line,) = (line for line in figure.axes[panel].lines if line.get_label().startswith(label))
    return line.get_xydata().tolist()


def test_the_plot_of_the_boundaries_shows_the_path_as_far_as_it_is_known():
    plan = bl.by_basket_design(walks.design(SITES), TRUE, alpha=0.2)
    assert drawn(bl.plot.boundaries(plan), 0, "Success") == [[5, 4], [8, plan.critical[0] + 1]]
    trial = bl.Trial([4, 1], [9, 4], plan.null_rate, plan=plan, interim={"1": [None, 2]})
    figure = bl.plot.boundaries(trial)
    assert drawn(figure, 0, "Futility") == [[3, 0], [5, 1]]
    assert drawn(figure, 0, "The trial") == [[0, 0], [5, 2], [9, 4]]
    assert drawn(figure, 0, "Success")[-1] == [9, plan.basket_tests(trial).critical[0] + 1]
    assert drawn(figure, 1, "The trial")[-1] == [4, 1]
    assert figure.data.equals(bl.plot.boundaries(plan, trial).data)
    ax = Figure().subplots()
    assert drawn(bl.plot.boundaries(trial, baskets="2", ax=ax), 0, "Futility")[-1] == [4, 1]


def test_the_curves_are_those_of_simons_design():
    plan = bl.simon_by_basket(0.1, 0.3, alpha=0.05)
    rates, size = np.transpose(drawn(bl.plot.size_by_rate(plan), 0, "Stops obeyed"))
    assert size == approx(10 + 19 * stats.binom.sf(1, 10, rates))
    figure, x = bl.plot.power_by_rate(plan), np.arange(2, 11)[:, None]
    power = (stats.binom.pmf(x, 10, rates) * stats.binom.sf(5 - x, 19, rates)).sum(axis=0)
    assert np.transpose(drawn(figure, 0, "Stops obeyed"))[1] == approx(power)
    assert np.transpose(drawn(figure, 0, "Futility stops"))[1] == approx(
        stats.binom.sf(5, 29, rates)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bl.plot.boundaries(bl.Trial([1], [5], 0.1)), "no plan"),
        (lambda: bl.plot.boundaries(bl.Design([5], 0.1)), "no boundary to draw"),
        (lambda: bl.plot.boundaries(bl.two_stage_design(0.1, 0.3)), "rule across them"),
        (lambda: bl.plot.boundaries(walks.design(SITES), ax=Figure().subplots()), "One ax"),
        (lambda: bl.plot.boundaries(walks.design(SITES), baskets="x"), "names the basket 'x'"),
        (lambda: bl.plot.boundaries(bl.Design(range(9, 40), 0.1, bl.Look(5, 0))), "up to 24"),
        (lambda: bl.plot.power_by_rate(walks.design(SITES)), "by_basket_design"),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()


def test_a_trial_with_boundaries_leads_with_the_corrected_estimate():
    plan = bl.Design([19] * 3, 0.1, look=bl.Look(7, 0))
    trial = bl.Trial([0, 0, 19], [7, 7, 19], 0.1, plan=plan)
    text = conclusion(trial)
    assert (
        f"Corrected for stopping, the risk difference over all baskets is {1 / 3 - 0.1:.3f}" in text
    )
    assert f"The unadjusted estimate is {19 / 33 - 0.1:.3f}" in text
    assert "corrected for stopping with" in Findings.of(trial, "RD", 0.95).methods(
        partitions=False, models=[]
    )
    assert bl.plot.forest(trial, unbiased=True).data.estimate["All"] == approx(1 / 3 - 0.1)
    assert bl.sensitivity.leave_one_out(trial).unbiased_estimate.tolist() == approx(
        [0.4, 0.4, -0.1]
    )
    assert "Corrected" not in conclusion(trial.with_plan(None))


def page_text(folder):
    assert_word_file_has_the_page(folder)
    html = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", html)).split())


def results(folder):
    return json.loads((folder / "results.json").read_text())["results"]


@pytest.mark.slow
def test_from_bop2_through_a_spreadsheet_to_a_final_report(tmp_path):
    design, out = tmp_path / "design", tmp_path / "report"
    asked = (
        "--look bop2 --non-binding --null-rate 0.2 0.1 --true-rate 0.4 0.35 --names Lung Colon "
        "--alpha 0.1 --adjust none --planned 40 20 --look-at 10 --look-every 5"
    )
    assert main(["design", *asked.split(), "--out", str(design)]) == 0
    assert results(design)["by_basket"]["design"]["boundaries"][0]["futility"] == [1, 2, 3, 5, 7, 8]
    assert all(words in page_text(design) for words in ("Stops ignored", "(BOP2)", "may stop"))
    figures = sorted(path.stem for path in design.glob("figures/*"))
    assert figures == ["boundaries", "power_by_rate", "size_by_rate"]

    pd.read_csv(design / "plan.csv").to_excel(tmp_path / "plan.xlsx", index=False)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book.active["H2"] = 1  # Lung met its first boundary, and went on
    book.save(design / "plan.xlsx")
    (design / "plan.csv").unlink()
    (tmp_path / "t.csv").write_text("basket,responders,patients\nColon,0,10\nLung,14,40\n")
    assert (
        main(["analyze", str(tmp_path / "t.csv"), "--design", str(design), "--out", str(out)]) == 0
    )
    found = results(out)
    assert found["claimed_by_design"] == ["Lung"]
    assert found["plan"][1]["pvalue"] == approx(stats.binom.sf(13, 40, 0.2))
    assert found["estimate"]["estimate"] == approx((14 - 8 - 1) / 50)
    mean_rate = 40 / 60 * 1 / 10
    assert found["estimate"]["unbiased_estimate"] == approx(mean_rate - 10 / 60)
    assert "counts Lung only up to the first non-binding stop" in page_text(out)
    assert (out / "figures" / "boundaries.svg").exists()


@pytest.mark.slow
def test_a_weight_and_a_stop_that_is_not_binding_reach_the_report(tmp_path):
    asked = "--look by-basket --non-binding --criterion 0,6 --null-rate 0.1 --true-rate 0.3"
    assert main(["design", *asked.split(), "--alpha", "0.05", "--out", str(tmp_path)]) == 0
    wanted = bl.simon_by_basket(0.1, 0.3, alpha=0.05, criterion=0.6, binding=False)
    assert bl.read_plan(tmp_path / "plan.csv") == wanted
    assert len(pd.read_csv(tmp_path / "tables" / "admissible.csv")) > 1
    again = tmp_path / "again"
    assert main(["design", "--plan", str(tmp_path / "plan.csv"), "--out", str(again)]) == 0
    assert results(again)["trial_errors"] == results(tmp_path)["trial_errors"]


@pytest.mark.slow
def test_sizes_and_looks_by_name_and_a_power_that_falls_short(tmp_path, capsys):
    asked = "--look bop2 --null-rate 0.2 --true-rate 0.5 --names A B --alpha 0.1"
    own = "--planned b=12 A=30 --look-at B= A=10,20"
    assert main(["design", *asked.split(), *own.split(), "--out", str(tmp_path)]) == 0
    assert bl.read_plan(tmp_path) == bl.bop2_by_basket(
        0.2, 0.5, [30, 12], [[10, 20], []], ["A", "B"], alpha=0.1
    )
    assert "The power is below 80% in B." in " ".join(capsys.readouterr().out.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--look bop2 --futility 1", "--futility does not go with --look bop2"),
        ("--look bop2 --criterion minimax", "--criterion does not go with --look bop2"),
        ("--look by-basket --look-every 5", "--look-every needs --look bop2"),
        ("--non-binding", "--non-binding needs --look by-basket or --look bop2"),
        ("--criterion 2", "a weight from 0 to 1"),
        ("--look bop2 --look-at Lung=10,20", "each basket of --names once"),
        ("--look bop2 --look-at Lung=ten", "as in Lung=10,20"),
        ("--look bop2 --non-binding --planned 30", "--fine-grid"),
        ("--look bop2 --planned 5000", "up to 1,000 patients"),
    ],
)
def test_the_command_refuses_what_it_cannot_use(tmp_path, capsys, words, message):
    assert main(["design", *words.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("max_patients", "is_limited"), [(27, True), (300, False)])
def test_a_pooled_design_is_not_called_optimal_beyond_the_search(max_patients, is_limited):
    plan = bl.two_stage_design(0.1, 0.3, alpha=0.05, max_patients=max_patients)
    assert (plan.total.patients.sum() < 29) == is_limited  # Simon's optimal design has 29
    assert ("within a limit on its size." in pooled_report.pooled_protocol(plan)) == is_limited
