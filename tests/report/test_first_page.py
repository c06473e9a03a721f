"""The verdict's paragraph and the table under it, on trials that depart from their plans."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib._core import words
from basketlib.report.analysis.findings import Findings
from basketlib.report.analysis.rates_table import for_a_journal
from tests import walks

NAMES = ["Soft tissue sarcoma", "Head and neck cancer", "Lung", "Colon", "Biliary tract", "Skin"]
DRUP = bl.by_basket_design(
    bl.Design([24] * 2, 0.1, NAMES[2:4], look=bl.Look(8, 0)), 0.3, critical=4
)


def found_of(trial, **changes):
    return dataclasses.replace(Findings.of(trial, "RD", 0.95), **changes)


def listed(rows, **options):
    frame = pd.DataFrame(rows, columns=["cohort", "best response"])
    return bl.read_trial(frame, 0.1, **options)


def troubled_trial(seed):
    """Baskets with long names, that miss their sizes, lack counts and may be missing."""
    generator = np.random.default_rng(seed)
    rows = []
    for name in NAMES[: generator.integers(1, 7)]:
        patients = generator.choice([6, 15, 24, 24, 27])
        rate = generator.choice([0.1, 0.25, 0.5])
        chances = [rate, 0.95 - rate, 0.05]
        rows += [
            (name, "PR"),
            *((name, it) for it in generator.choice(["PR", "PD", ""], patients - 1, p=chances)),
        ]
    design = bl.Design([24] * 6, 0.1, NAMES, look=bl.Look(8, 0))
    return listed(rows).with_plan(bl.by_basket_design(design, 0.3, critical=4))


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(["design", "pooled", "closed"]))
def test_the_verdict_fits_its_words_and_loses_no_condition(seed, test):
    facts = found_of(troubled_trial(seed), primary=test).facts
    paragraph, further = facts.paragraph()
    assert len(paragraph.split()) <= 120
    assert all(it in paragraph or it in further for it in facts.verdict.conditions)
    assert ("depends" in paragraph.split(". ")[0]) == facts.verdict.depends
    assert not re.search(r"\b1 (responders|patients|baskets)|  |\.\.", paragraph)
    assert not any("criterion for success" in sentence for sentence in further)


def test_the_table_has_clopper_pearson_limits_and_the_files_categories():
    rows = [
        ("A", "CR"),
        ("A", "PR"),
        ("A", "SD"),
        ("A", "uPR"),
        ("B", "PD"),
        ("B", ""),
        ("B", "SD"),
    ]
    trial = listed(rows, count_as_response="CR,PR,SD", count_as_non_response="uPR")
    rates = bl.verdict(trial).rates(0.9)
    assert rates.loc[:, "CR":"Other"].values.tolist() == [
        [1, 1, 1, 0, 0, 1],
        [0, 0, 1, 1, 1, 0],
        [1, 1, 2, 1, 1, 1],
    ]
    for row in rates.itertuples():
        limits = stats.binomtest(row.responders, row.patients).proportion_ci(0.9)
        assert (row.low, row.high) == approx(limits)
    assert (
        for_a_journal(rates, trial, "").attrs["notes"][0].startswith("Responders had CR, PR or SD.")
    )
    assert (trial.blanks, trial.without("B").blanks) == (1, 0)


def test_a_table_of_counts_brings_its_categories_and_one_of_yes_and_no_has_none():
    counts = pd.DataFrame({"basket": ["A", "B"], "n": [10, 9], "CR": [1, 0], "PR": [2, 4]})
    rates = bl.verdict(bl.read_trial(counts, 0.1)).rates()
    assert rates.loc["All baskets", ["CR", "PR", "Other"]].tolist() == [1, 6, 12]
    answers = listed([("A", "yes"), ("A", "no"), ("A", ""), ("B", "no")])
    assert list(bl.verdict(answers).rates())[:3] == ["patients", "responders", "rate"]


def test_an_estimate_says_so_if_its_null_rate_is_not_that_of_the_table():
    found = found_of(bl.Trial([12, 2], [24, 24], 0.3, plan=DRUP))
    assert all("null rate that was given, 30%" in it for it in (found.effect(), found.results()))


def test_only_the_primary_tests_rule_for_success_is_in_the_methods():
    trial = bl.Trial([7, 6, 2], [24, 24, 5], 0.1, ["Lung", "Colon", "New"], plan=DRUP)
    assert "Each of Lung and Colon was to" in found_of(trial).methods()
    assert "The plan did not have New" in found_of(trial).methods()
    closed = found_of(trial, primary="closed")
    assert "5 or more" not in closed.methods()
    assert "own test in each basket is secondary" in " ".join(closed.facts.sentences())


@pytest.mark.parametrize(
    ("counted", "said"),
    [("CR,PR", "3 of 9 patients responded"), ("CR,PR,SD", "6 of 9 patients had PR or SD")],
)
def test_the_verdict_names_a_response_that_is_not_the_usual_one(counted, said):
    found = found_of(
        listed([("Lung", "PR"), ("Lung", "SD"), ("Skin", "PD")] * 3, count_as_response=counted)
    )
    assert said in found.facts.paragraph()[0]
    assert ("The endpoint was PR or SD" in found.methods()) == ("SD" in counted)


@pytest.mark.parametrize("test", ["pooled", "closed"])
def test_a_test_that_a_pooled_design_did_not_plan_is_said_to_be_so(test):
    plan = bl.two_stage_design([0.1, 0.1], 0.3, alpha=0.05)
    trial = bl.Trial([6, 1], plan.sizes[1], 0.1, plan=plan, interim={"1": 2, "2": 0})
    paragraph, _ = found_of(trial, primary=test).facts.paragraph()
    assert ("The plan's own test" in paragraph) == (test == "closed")


def test_the_verdict_says_when_it_assumes_the_sizes_at_a_pooled_look(tmp_path):
    plan = bl.two_stage_design([0.05, 0.3], [0.25, 0.5], names=["A", "B"], alpha=0.05)
    first, total = plan.sizes
    bl.write_plan(plan, tmp_path / "plan.csv")
    told = bl.read_plan(tmp_path / "plan.csv", look={"A": first[0] + 1}, futility=plan.futility)

    def asks(responders, patients, plan):
        trial = bl.Trial(responders, patients, [0.05, 0.3], plan=plan)
        paragraph, _ = found_of(trial).facts.paragraph()
        return "add --look" in paragraph

    assert asks([6, 12], total, plan)
    assert not asks([6, 12], total, told)
    assert not asks([0, 0], first, plan)  # the data show the sizes at which it stopped


def test_a_basket_that_was_added_meets_no_criterion_of_the_protocol():
    trial = bl.Trial([0, 0, 5], [8, 8, 10], 0.1, NAMES[2:5], plan=DRUP)
    paragraph, _ = found_of(trial).facts.paragraph()
    assert paragraph.startswith("Biliary tract (5 of 10, 50.0%) met the criterion for success")


def test_a_look_that_may_have_been_a_success_is_a_condition_of_a_failure():
    design = walks.design([walks.Site(30, 0.1, ((10, None, 6),))])
    plan = bl.by_basket_design(design, 0.35, alpha=0.0125)
    unknown = bl.Trial([7], [30], 0.1, plan=plan)
    assert bl.verdict(unknown).overall == "no success"
    assert "efficacy boundary" in bl.verdict(unknown).conditions[0]
    assert "assumes" in " ".join(bl.verdict(unknown).rates().attrs["notes"])
    assert bl.verdict(unknown.with_plan(plan, interim={"1": 6})).overall == "success"
    assert bl.verdict(unknown.with_plan(plan, interim={"1": 5})).conditions == ()


@pytest.mark.parametrize("binding", [True, False])
def test_the_verdict_says_whether_later_patients_count(binding):
    plan = bl.Design([24, 24], 0.1, ["A", "B"], look=bl.Look(8, 0), binding=binding)
    trial = bl.Trial([7, 4], [24, 12], 0.1, plan=plan, interim={"A": 0, "B": 0})
    said, _ = found_of(trial).facts.paragraph()
    assert ("No test counts the later patients of A and B" in said) == binding
    assert ("A went on past" in said and "count the later responders" in said) != binding
    assert ("B as stopped, since enrolment ended short" in said) != binding


def test_no_paragraph_grows_with_the_number_of_baskets():
    names = [f"Tumour type {k}" for k in range(200)]
    null_rate = np.linspace(0.05, 0.3, 200)
    plan = bl.by_basket_design(
        bl.Design([12] * 200, null_rate, names, look=bl.Look(5, 0)), 0.9, alpha=0.4, adjust=None
    )
    trial = bl.Trial([4] * 200, [11] * 200, null_rate, plan=plan)
    found = found_of(trial)
    texts = [*found.conclusion(), found.results(), found.methods(), *trial.notes]
    assert max(map(len, texts)) < 2_000


@pytest.mark.parametrize("spec", [".0%", ".1%", ".2%"])
def test_no_percentage_is_rounded_up_to_certainty(spec):
    assert words.number(0.999997, spec).startswith("> 99")
    assert words.number(1 - 1e-15, spec) == format(1, spec)
    assert words.level(0.9997) == "> 99.9%"


def test_a_trial_from_a_file_can_be_renamed():
    trial = listed([("A", "PR"), ("A", ""), ("B", "PD")])
    renamed = dataclasses.replace(trial, names=["Lung", "Skin"])
    assert bl.verdict(renamed).rates().responders.tolist() == [1, 0, 1]


@pytest.mark.parametrize(("at_look", "has_late_patients"), [(0, True), (4, False)])
def test_the_results_say_if_estimate_and_interval_count_other_patients(at_look, has_late_patients):
    plan = bl.two_stage_design([0.1, 0.2], [0.3, 0.4], names=["A", "B"])
    interim = {"A": at_look, "B": at_look}
    trial = bl.Trial([9, 11], plan.total.patients, plan.null_rate, plan=plan, interim=interim)
    assert ("its interval leaves out those" in found_of(trial).results()) == has_late_patients
