"""What 0.1.0 and 0.2.0 could import by its module's path still can be."""

import importlib

import pytest

import basketlib as bl
from basketlib._released import MOVED

# Where 0.2.0 defined each public name that has moved since.
RELEASED = {
    "inference.checks": "InputError TooLargeError",
    "inference.closed": "closed_test ClosedTestResult",
    "inference.estimation": "mantel_haenszel Estimate Interval",
    "inference.gic": "gic",
    "inference.measures": "Measure",
    "inference.ranking": "rank_partitions",
    "inference.splits": "membership",
    "planning.by_basket": "by_basket_design simon_by_basket ByBasket",
    "planning.characteristics": "operating_characteristics OperatingCharacteristics",
    "planning.closed_rule": "ClosedTest",
    "planning.design": "Design scenarios",
    "planning.errors": "calibrate worst_family_wise_error WorstCase",
    "planning.gic_rule": "GicRule",
    "planning.one_stage": "one_stage_design power OneStage",
    "planning.rules": "SeparateTests ThresholdRule ScoredRule Decisions",
    "planning.sizing": "sample_size SampleSize",
    "planning.stored": "read_plan",
    "planning.two_stage": "TwoStage",
    "planning.two_stage_search": "two_stage_design",
    "reading.examples": "load_trial",
}


@pytest.mark.parametrize("path", RELEASED)
def test_a_public_name_is_the_same_object_by_its_old_path(path):
    old = importlib.import_module(f"basketlib.{path}")
    for name in RELEASED[path].split():
        home = next(module for module in (bl, bl.results, bl.extend) if name in module.__all__)
        assert getattr(old, name) is getattr(home, name)


@pytest.mark.parametrize("path", MOVED)
def test_every_alias_leads_somewhere(path):
    space = {}
    exec(f"from basketlib.{path} import *", space)
    assert space.keys() - {"__builtins__"}


def test_an_alias_invents_nothing():
    with pytest.raises(ImportError):
        from basketlib.display import no_such_module  # noqa: F401
    with pytest.raises(ImportError):
        from basketlib.inference.checks import no_such_name  # noqa: F401


def test_the_calls_of_notebooks_in_report_folders_written_after_0_2_0():
    from basketlib.display import by_basket_report, plan_sentences

    plan = bl.simon_by_basket(0.1, 0.3, names=["a", "b"], alpha=0.05, adjust=None)
    assert by_basket_report.settings(plan)["Power"].tolist() == plan.power.tolist()
    assert "close that basket" in by_basket_report.for_the_sites(plan)
    assert "error is above 5%" in by_basket_report.warnings(plan, 0.05, 0.8)[0]
    choices = by_basket_report.choices({"a": bl.admissible_designs(0.1, 0.3, alpha=0.05)})
    assert choices.loc[[("a", "Optimal")], "patients"].tolist() == [29]
    trial = bl.Trial([1, 7], [10, 29], 0.1, plan=plan).without("a")
    assert plan_sentences.omitted(trial).startswith("a was planned but not analysed")
