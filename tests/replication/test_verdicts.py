"""The open cells that judge the paper's claims, run on made-up results for each verdict."""

import numpy as np
import pandas as pd
import pytest

from basketlib.report import Wording
from basketlib.workflow import notebooks


def run_open_cell(notebook, assignment, **facts):
    """Run the one open cell that holds `assignment`, and return its variables."""
    cells = [cell for cell in notebooks.stored(notebook).cells if cell.cell_type == "code"]
    (cell,) = [cell for cell in cells if assignment in cell.source]
    assert not cell.metadata.get("jupyter", {}).get("source_hidden")
    variables = {"np": np, "pd": pd, **facts}
    exec(cell.source, variables)
    return variables


def simulations_verdict(assignment, **facts):
    return run_open_cell("04_simulations", assignment, **facts)["verdict"]


def comparison_verdict(assignment, **facts):
    return run_open_cell("07_comparison", assignment, **facts)["verdict"]


@pytest.mark.parametrize(
    ("size", "exact", "wald"),
    [(0.025, "Holds", "Does not hold"), (0.0251, "Does not hold", "Holds")],
)
def test_one_scenario_above_the_level_decides_both_claims_about_size(size, exact, wald):
    sizes = pd.DataFrame({"Wald": [0.01, size], "Exact": [0.01, size]})
    assert simulations_verdict("keeps_level =", sizes=sizes, confidence_level=0.95) == exact
    assert simulations_verdict("is_inflated =", sizes=sizes, alpha=0.025) == wald


@pytest.mark.parametrize(("size", "is_half"), [(4.7, True), (4.8, True), (4.9, False)])
def test_a_printed_size_is_half_of_the_non_coverage_only_within_rounding(size, is_half):
    null = pd.DataFrame(index=pd.MultiIndex.from_tuples([("A", "RD")]))
    printed = {"table6/A/RD/size_asymptotic": size, "table6/A/RD/coverage": 90.5}
    found = run_open_cell("04_simulations", "ROUNDING_GAP =", null=null, printed=printed)
    assert found["is_half"] == [is_half]


@pytest.mark.parametrize(("bias", "verdict"), [(1e-15, "Holds"), (1e-6, "Does not hold")])
def test_only_floating_point_error_counts_as_no_bias(bias, verdict):
    assert simulations_verdict("NO_BIAS =", bias={"iwRR": bias}) == verdict


@pytest.mark.parametrize(
    ("error", "verdict"), [(0.01, "Holds"), (0.06, "Holds"), (0.061, "Not with unequal null rates")]
)
def test_the_test_of_homogeneity_may_exceed_its_level_by_one_point(error, verdict):
    found = simulations_verdict("MOST_TYPE_1_ERROR =", type_1_errors=lambda _: {"paper": error})
    assert found == verdict


@pytest.mark.parametrize(("least", "verdict"), [(0.51, "Holds"), (0.5, "Does not hold")])
def test_a_guard_keeps_baskets_together_more_often_than_not(least, verdict):
    assert simulations_verdict("LEAST_UNSPLIT =", unsplit=[0.9, least]) == verdict


@pytest.mark.parametrize(
    ("two", "verdict"),
    [([3.1, 3.1], "Holds"), ([3.5, 2.9], "Holds on average"), ([3.1, 2.5], "Does not hold")],
)
def test_two_subclasses_lead_everywhere_on_average_or_not(two, verdict):
    correct = pd.DataFrame({"two": two, "all": [3.0, 3.0]})
    assert simulations_verdict("leads =", correct=correct) == verdict


@pytest.mark.parametrize(
    ("gic", "verdict"),
    [
        ([0.7, 0.1], "Holds"),
        ([0.7, 0.2], "Holds in part"),
        ([0.5, 0.01], "Does not hold"),
        ([0.9, 0.3], "Does not hold"),
    ],
)
def test_comparable_means_no_worse_than_the_worst_model(gic, verdict):
    rows = [gic, [0.6, 0.05], [0.8, 0.2]]
    calibrated = pd.DataFrame(rows, ["GIC (two)", "A", "B"], ["Power", "False claims"])
    assert comparison_verdict("is_better =", calibrated=calibrated, bayesian=["A", "B"]) == verdict


@pytest.mark.parametrize(
    ("gic", "verdict"),
    [
        ([0.6, 0.05], "Holds with our prior"),
        ([0.5, 0.01], "Not with our prior"),
        ([0.9, 0.06], "Not with our prior"),
    ],
)
def test_a_loss_of_either_kind_ends_dominance(gic, verdict):
    quantities = ["Power in scenario", "Family-wise error in scenario"]
    columns = pd.MultiIndex.from_product([quantities, ["3"]])
    held_each = pd.DataFrame([gic, [0.6, 0.05]], ["GIC (two)", "Stratified"], columns)
    assert comparison_verdict("loses_somewhere =", held_each=held_each) == verdict


@pytest.mark.parametrize(
    ("worst", "none_active", "verdict"),
    [
        (0.08, 0.2, "Holds with our priors"),
        (0.09, 0.05, "Holds in part"),
        (0.09, 0.051, "Not with our priors"),
    ],
)
def test_protection_is_judged_against_the_worse_of_two_models(worst, none_active, verdict):
    errors = {"GIC (two)": worst, "EXNEX": 0.06, "RoBoT": 0.08}
    found = comparison_verdict(
        "in_table7 =",
        calibrated=pd.DataFrame({"Worst false claims": errors}),
        usual=pd.DataFrame({"Error, none active": {"GIC (two)": none_active}}),
        family_wise_error=0.05,
    )
    assert found == verdict


@pytest.mark.parametrize(
    ("by_scenario", "listed"),
    [
        ({}, "none"),
        ({"A": 2}, "2 in A"),
        ({"A": 2, "B": 1, "C": 3}, "2 in A, 1 in B and 3 in C"),
    ],
)
def test_unexplained_results_are_listed_by_scenario(by_scenario, listed):
    sentence = Wording("simulations").unexplained(by_scenario)
    assert sentence == f"Beyond Monte Carlo error with no cause found: {listed}."


def test_only_quotations_that_disagree_are_named():
    index = pd.MultiIndex.from_tuples([("MEM", "a"), ("RoBoT", "b")], names=["Method", "Quantity"])
    quoted = pd.DataFrame({"Quoted": ["1", "about 2"], "Computed": [0.5, 3.0]}, index)
    text = Wording("comparison")
    assert text.quotations(quoted, quoted.head(0), 0.1, 0.005).endswith("large Bayes factors.")
    assert text.quotations(quoted, quoted, 0.1, 0.005).endswith(
        "is MEM's a, quoted as 1 where we find 0.50 and RoBoT's b, quoted as about 2 where we "
        "find 3.00; we do not know why."
    )
