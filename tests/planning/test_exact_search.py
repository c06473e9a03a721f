"""The table of decisions behind the search over all true rates."""

import numpy as np
import pytest
from pytest import approx

import basketlib as bl
from basketlib.planning.engine.exact_search import Surface

LOOKS = [None, bl.Look(3, 0), bl.Look(3, keep=bl.PowerPrior(threshold=0.7))]
RULES = [bl.GicRule(), bl.GicRule(max_subclasses=None), bl.Fujikawa(), bl.ClosedTest()]


@pytest.mark.slow
@pytest.mark.parametrize("look", LOOKS)
@pytest.mark.parametrize("rule", RULES)
def test_sorting_alike_baskets_gives_each_its_own_decision_back(rule, look):
    """The engine asks the rule about every outcome, since these true rates all differ."""
    design = bl.Design([5, 4, 5, 5], [0.2, 0.3, 0.2, 0.2], look=look)
    rates = np.array([0.15, 0.5, 0.8, 0.4])
    batches = Surface(design, rule, evidence=False).weighed(rates[None])
    claimed = sum(weight @ claims for _, claims, weight in batches)
    assert claimed == approx(bl.operating_characteristics(design, rates, rule).reject, abs=1e-12)
