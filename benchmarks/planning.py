"""The search over all rates, the closed test and looks, against the engine's plain work."""

from functools import partial

import numpy as np

import basketlib as bl
from basketlib import replication
from basketlib.bayesian.hierarchical import KEPT
from basketlib.planning.engine import closed_rule

from .measure import alternate, report, seconds
from .workflow import empty_run


def _afresh(design: bl.Design, rates: object, rule: object) -> None:
    closed_rule._tables.cache_clear()  # each repeat does all the work
    KEPT.clear()
    bl.operating_characteristics(design, rates, rule, method="exact")  # type: ignore[arg-type]


def worst_case() -> None:
    """The search over all true rates at sizes 20, 20, 10, 10, against one scenario."""
    design, rule = replication.table7_design(), bl.GicRule()
    one = partial(_afresh, design, [0.1, 0.1, 0.3, 0.3], rule)
    search = partial(bl.worst_family_wise_error, design, "any", rule)
    short, long, ratio = alternate(one, search, times=3, pairs=7)
    report("One scenario, seconds", short)
    report("The search, seconds", long)
    report("Times as long", ratio, most=20)


def closed() -> None:
    """The closed test of a trial against an empty run, and as a rule against the GIC's."""
    baseline = seconds(empty_run)
    report("Empty run, seconds", baseline)
    for baskets in 12, 20:
        trial = bl.Trial([6] * baskets, range(12, 12 + baskets), 0.1)
        ours = seconds(partial(bl.closed_test, trial))
        report(f"{baskets} baskets above their null rates, seconds", ours)
        if baskets == 12:
            report("Times as long as the empty run", ours / baseline, most=1)
    plan = partial(bl.Design, null_rate=0.1, boundaries=bl.Boundaries([7], futility=[0]))
    for baskets in 12, 14:
        responders, patients = np.resize([2, 8, 4, 6, 3], baskets), np.resize([16, 22, 18], baskets)
        trial = bl.Trial(responders, patients, 0.1, plan=plan([19] * baskets))
        ours = seconds(partial(bl.closed_test, trial))
        report(f"{baskets} baskets that all missed their size, seconds", ours)
        if baskets == 12:
            report("Times as long as the empty run", ours / baseline, most=1)
    table7 = partial(_afresh, replication.table7_design(), replication.table7_scenarios().values)
    gic, ours, ratio = alternate(
        partial(table7, bl.GicRule()), partial(table7, bl.ClosedTest()), times=1, pairs=7
    )
    report("Table 7's scenarios by GicRule, seconds", gic)
    report("By ClosedTest, seconds", ours)
    report("Times as long", ratio, most=3)


def look() -> None:
    """Five unequal baskets with one look, and with three, against the same without a look."""
    sizes, null = [20, 18, 15, 12, 10], [0.1, 0.15, 0.1, 0.2, 0.05]
    three = [
        bl.Boundaries([n // 4 + 1, n // 2, 3 * n // 4], futility=[0, 1, 2], efficacy=[None, 5, 6])
        for n in sizes
    ]
    designs = {
        "one look": bl.Design(sizes, null, look=bl.Look([10, 9, 7, 6, 5], [1, 1, 0, 1, 0])),
        "three looks": bl.Design(sizes, null, boundaries=three),
    }
    for name in "closed", "separate", "gic", "fujikawa", "exnex":
        without = partial(_afresh, bl.Design(sizes, null), 0.3, bl.named_rule(name))
        for looks, design in designs.items():
            stopping = partial(_afresh, design, 0.3, bl.named_rule(name))
            short, _, ratio = alternate(without, stopping, times=1, pairs=3)
            report(f"{name}, {looks}: times its {short:.2g} s without a look", ratio, most=3)
