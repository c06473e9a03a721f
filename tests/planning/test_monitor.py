"""The status and the chances of a running trial, against every completion."""

import itertools
import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from tests import walks
from tests.completions import agreed, at_end, by_counts, completions, futures, in_order, now
from tests.support import ROOT

REFERENCE = json.loads((ROOT / "tests" / "peers" / "running.json").read_text())["monitor"]
CHANCES = ["conditional_power", "predictive_probability"]
ALL = "All baskets"
PRIOR = (0.6, 1.7)


def own_plan(sites, critical=None, true_rate=0.5):
    return bl.by_basket_design(walks.design(sites), true_rate, alpha=0.45, critical=critical)


def drup(names=("Lung",), **options):
    design = bl.Design([24] * len(names), 0.1, names, look=bl.Look(8, futility=0), **options)
    return bl.by_basket_design(design, 0.3, critical=4)


def random_sites(generator, baskets, most=7):
    """Sites whose boundaries can be passed, and can have a final test."""
    while True:
        sites = [walks.random_site(generator, most, departs=False) for _ in range(baskets)]
        try:
            return sites, own_plan(sites)
        except bl.InputError:
            continue


def random_text(generator, planned, least=0):
    size = generator.integers(least, planned + 3)
    return "".join(generator.choice(list("01?"), size, p=[0.4, 0.35, 0.25]))


def pooled_plan(folder, sizes, null_rates, futility, level=0.3):
    rows = ["basket,null_rate,level,binding,patients,futility,efficacy"]
    for k, (stages, rate) in enumerate(zip(sizes, null_rates, strict=True)):
        rows += [f"B{k},{rate},,,{patients},," for patients in stages]
    first, total = np.sum(sizes, axis=0)
    rows += [f"(all baskets),,{level},yes,{first},{futility},", f"(all baskets),,,,{total},,"]
    (folder / "plan.csv").write_text("\n".join(rows))
    return bl.read_plan(folder / "plan.csv")


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["outcomes"])
def test_the_reference_values_hold(case):
    *looks, (planned, critical, _) = case["analyses"]
    site = walks.Site(planned, 0.1, tuple(map(tuple, looks)), case["binding"])
    trial = in_order([case["outcomes"]], own_plan([site], critical))
    row = bl.monitor(trial, case["true_rate"]).iloc[0]
    assert row.status == case["status"]
    assert row[CHANCES].tolist() == approx([case[key] for key in CHANCES], abs=1e-9)


@pytest.mark.parametrize("seed", range(150))
def test_a_basket_with_its_own_test_equals_every_completion(seed):
    generator = np.random.default_rng(seed)
    (site,), plan = random_sites(generator, 1, most=9)
    critical = plan.critical[0]
    text = random_text(generator, site.planned)
    row = bl.monitor(in_order([text], plan), 0.3, PRIOR).iloc[0]

    assert row.status == agreed(now(site, path, critical)[0] for path in completions(text))
    ends = [
        (at_end(site, path, len(text)), chances)
        for path, *chances in futures(text, site.planned, 0.3, PRIOR)
    ]
    wins = [chances for (outcome, position), chances in ends if position > critical]
    assert row[CHANCES].tolist() == approx(np.sum([[0, 0], *wins], axis=0), abs=1e-12)
    if row.status in ("continue", "wait"):
        assert ("certain" in row.remark) == (len(wins) == len(ends))
        assert ("impossible" in row.remark) == (not wins)
    assert row[["patients", "pending"]].tolist() == [len(text), text.count("?")]


def null_critical(sites, level):
    """The greatest sum of positions that fails, if only binding stops are counted on."""
    pmf = [1]
    for site in sites:
        own = np.zeros(site.planned + 1)
        for path, chance, _ in futures("", site.planned, site.null_rate, PRIOR):
            own[at_end(site, path, site.planned)[1]] += chance
        pmf = np.convolve(pmf, own)
    return next(total for total in range(len(pmf)) if pmf[total + 1 :].sum() <= level + 1e-12)


@pytest.mark.parametrize("seed", range(100))
def test_the_papers_test_equals_every_completion(seed):
    generator = np.random.default_rng(seed)
    sites, _ = random_sites(generator, 2, most=5)
    texts = [random_text(generator, site.planned, least=seed % 4) for site in sites]
    rates = [0.3, 0.6]
    table = bl.monitor(in_order(texts, walks.design(sites)), {"1": 0.3, "2": 0.6}, PRIOR, alpha=0.2)
    critical = null_critical(sites, 0.2)

    def outcome(paths):
        ends = [now(site, path) for site, path in zip(sites, paths, strict=True)]
        for site, path, (end, _) in zip(sites, paths, ends, strict=True):
            if end == "continue" and len(path) < site.planned:
                return "continue"
        return "success" if sum(position for _, position in ends) > critical else "stop"

    each = list(map(completions, texts))
    assert table.status[ALL] == agreed(map(outcome, itertools.product(*each)))
    for k, site in enumerate(sites):
        assert table.status.iloc[k] == agreed(now(site, path)[0] for path in each[k])

    ends = [
        [
            (at_end(site, path, len(text))[1], np.array(chances))
            for path, *chances in futures(text, site.planned, rate, PRIOR)
        ]
        for site, text, rate in zip(sites, texts, rates, strict=True)
    ]
    wins = [p * q for (a, p), (b, q) in itertools.product(*ends) if a + b > critical]
    assert table.loc[ALL, CHANCES].tolist() == approx(np.sum([[0, 0], *wins], axis=0), abs=1e-12)
    assert table[CHANCES].iloc[:-1].isna().all(axis=None)


@pytest.mark.parametrize("seed", range(80))
def test_a_pooled_design_equals_every_completion(seed, tmp_path):
    generator = np.random.default_rng(seed)
    first = [int(generator.integers(1, 4)), int(generator.integers(2, 4))]
    total = [n + int(generator.integers(1, 3)) for n in first]
    futility = int(generator.integers(0, 2))
    null_rates, rates = [0.1, 0.3], [0.35, 0.5]
    plan = pooled_plan(tmp_path, list(zip(first, total, strict=True)), null_rates, futility)

    def goes_on(paths):
        return sum(sum(path[:n]) for path, n in zip(paths, first, strict=True)) > futility

    def ends(texts, rates):
        each = map(futures, texts, total, rates, [PRIOR] * 2)
        for (a, *p), (b, *q) in itertools.product(*each):
            yield goes_on([a, b]) * sum(a + b), np.multiply(p, q)

    if_null = list(ends(["", ""], null_rates))
    critical = next(
        c for c in range(futility, 20) if sum(p[0] for t, p in if_null if t > c) <= 0.3 + 1e-12
    )

    def outcome(paths):
        if all(len(path) >= n for path, n in zip(paths, first, strict=True)) and not goes_on(paths):
            return "stop"
        if any(len(path) < n for path, n in zip(paths, total, strict=True)):
            return "continue"
        counted = sum(sum(path[:n]) for path, n in zip(paths, total, strict=True))
        return "success" if counted > critical else "stop"

    texts = [random_text(generator, n, least=seed % 3) for n in total]
    table = bl.monitor(in_order(texts, plan), {"B0": 0.35, "B1": 0.5}, PRIOR)
    assert table.status[ALL] == agreed(map(outcome, itertools.product(*map(completions, texts))))
    wins = [p for t, p in ends(texts, rates) if t > critical]
    assert table.loc[ALL, CHANCES].tolist() == approx(np.sum([[0, 0], *wins], axis=0), abs=1e-12)
    assert "success" not in table.status.iloc[:-1].tolist()


@pytest.mark.parametrize("seed", range(150))
def test_without_an_order_a_status_that_another_order_would_change_says_so(seed):
    generator = np.random.default_rng(seed)
    (site,), plan = random_sites(generator, 1, most=6)
    text = random_text(generator, site.planned - 2, least=2)
    try:
        row = bl.monitor(by_counts([text], plan)).iloc[0]
    except bl.InputError as error:  # as in an analysis, a stop with later patients needs its count
        assert "?" not in text and "Say how many" in str(error)
        return

    def status(order):
        return agreed(now(site, path, plan.critical[0])[0] for path in completions(order))

    orders = {"".join(order) for order in itertools.permutations(text)}
    pending_last = {status(order) for order in orders if "?" not in order.rstrip("?")}
    assert row.status in pending_last
    if len(set(map(status, orders))) > 1:
        assert "Assumes that" in row.remark and "that none" not in row.remark
    elif row.status != "wait":
        assert "Assumes" not in row.remark


def test_with_nobody_enrolled_the_conditional_power_is_the_designs():
    null_rates, rates = [0.1, 0.2, 0.05], [0.3, 0.45, 0.25]
    for plan in (
        bl.simon_by_basket(null_rates, rates, alpha=0.2),
        bl.simon_by_basket(null_rates, rates, alpha=0.2, binding=False),
        bl.bop2_by_basket(null_rates, rates, 30, [10, 20], alpha=0.2),
    ):
        assert bl.monitor(plan).conditional_power.tolist() == approx(plan.power)
    pooled = bl.two_stage_design(null_rates, rates, shares=[3, 2, 1])
    assert bl.monitor(pooled).conditional_power[ALL] == approx(pooled.power)
    plain = bl.Design([10, 15, 7], null_rates)
    assert bl.monitor(plain, rates).conditional_power[ALL] == approx(bl.power(plain, rates))


def obeyed(plan, paths):
    """Enrol in turn, look after every patient, and obey. Give the texts and the last table."""
    texts = [""] * len(paths)
    table = bl.monitor(plan, 0.5)
    while True:
        open_ = [k for k, path in enumerate(paths) if table.status.iloc[k] == "continue"]
        open_ = [k for k in open_ if len(texts[k]) < len(paths[k])]
        if not open_:
            return texts, table
        k = min(open_, key=lambda k: len(texts[k]))
        texts[k] += str(paths[k][len(texts[k])])
        table = bl.monitor(in_order(texts, plan), 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_obeying_each_status_has_the_designs_error_and_the_final_verdict(seed):
    (site,), plan = random_sites(np.random.default_rng(seed + 10), 1, most=6)
    error = 0
    for path, chance, _ in futures("", site.planned, site.null_rate, PRIOR):
        texts, table = obeyed(plan, [path])
        succeeded = table.status.iloc[0] == "success"
        verdict = bl.verdict(in_order(texts, plan))
        assert (verdict.overall, verdict.conditions) == (["no success", "success"][succeeded], ())
        error += chance * succeeded
    assert error == approx(plan.at(site.null_rate).success[0], abs=1e-12)
    assert not site.binding or error == approx(plan.size[0], abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("is_pooled", [True, False])
def test_so_it_has_under_the_papers_test(is_pooled, tmp_path):
    sites = [walks.Site(3, 0.2, ((2, 0, None),)), walks.Site(3, 0.35, ((2, 0, 2),), False)]
    plan = walks.design(sites)
    if is_pooled:
        plan = pooled_plan(tmp_path, [(2, 3), (2, 3)], [0.2, 0.35], futility=1, level=0.1)
    error = 0
    each = [futures("", 3, site.null_rate, PRIOR) for site in sites]
    for (a, p, _), (b, q, _) in itertools.product(*each):
        texts, table = obeyed(plan, [a, b])
        verdict = bl.verdict(in_order(texts, plan))
        assert table.status[ALL] == {"success": "success", "no success": "stop"}[verdict.overall]
        error += p * q * (verdict.overall == "success")
    assert 0 < error <= verdict.alpha
    if is_pooled:
        assert error == approx(bl.pooled_design(plan, 0.5).size)


def test_what_is_still_needed():
    table = bl.monitor(in_order(["1000100001??", "00000???", "0?0"], drup(["A", "B", "C"])))
    needs = table.loc[:, "next_analysis":"responders_to_success"]
    assert needs.values.tolist() == [[24, 12, 2, 12, 2], [8, 0, 1, 16, 5], [8, 5, 1, 21, 5]]
    late = bl.monitor(in_order(["00?000001??"], drup())).iloc[0]
    assert (late.status, late.awaited, late.pending) == ("wait", 1, 3)


def test_a_non_binding_stop_may_be_overridden_and_the_chances_are_of_that():
    row = bl.monitor(in_order(["00000000"], drup(binding=False))).iloc[0]
    assert row.status == "stop" and "allows going on" in row.remark
    assert row.conditional_power == approx(stats.binom.sf(4, 16, 0.3))


def test_only_the_planned_patients_are_judged():
    text = "1001001001" + "0" * 14 + "11"
    row = bl.monitor(in_order([text], drup())).iloc[0]
    assert row.status == "stop" and "first 24" in row.remark and "--expanded" in row.remark
    with pytest.raises(bl.InputError, match=r"first 24 patients .* 'NAME=\?,COUNT'"):
        bl.monitor(by_counts([text], drup()))
    told = by_counts([text], drup(), interim={"Lung": [3, 4]})
    assert bl.monitor(told).status.tolist() == ["stop"]
    assert (
        bl.monitor(by_counts(["1" * 10 + "0" * 16], drup(), interim={"Lung": [8]})).status["Lung"]
        == "success"
    )


@pytest.mark.parametrize(
    ("text", "status"), [("1101000000", "stop"), ("11110000?0", "wait"), ("1111100000", "success")]
)
def test_a_closed_basket_gets_no_more_patients(text, status):
    trial = in_order([text], drup(), closed_early=["Lung"])
    row = bl.monitor(trial).iloc[0]
    assert row.status == status and "closed early" in row.remark and "24" not in row.remark
    assert row.predictive_probability == approx({"stop": 0, "wait": 5 / 11, "success": 1}[status])
    verdicts = {"stop": "no success", "wait": "depends", "success": "success"}
    assert bl.verdict(trial).overall == verdicts[status]


def test_the_default_rate_is_named_with_its_source(tmp_path):
    assert "30%, the rate that the design was powered for" in bl.monitor(drup()).attrs["notes"][0]
    bl.write_plan(drup(), tmp_path / "plan.csv")
    table = bl.monitor(bl.read_plan(tmp_path / "plan.csv"))
    picked = bl.by_basket_design(drup(), None, critical=4).true_rate[0]
    assert table.true_rate.tolist() == [picked]
    assert f"{picked:.0%}, picked as the smallest" in table.attrs["notes"][0]


def test_a_pooled_trial_before_its_look_is_monitored_but_not_analysed(tmp_path):
    plan = pooled_plan(tmp_path, [(4, 9), (4, 9)], [0.1, 0.3], futility=1)
    trial = by_counts(["000011", "00"], plan)
    row = bl.monitor(trial, 0.4).loc[ALL]
    assert (row.status, row.patients_to_next) == ("continue", 2)
    assert "for the chances" in row.remark
    assert "Assumes" not in bl.monitor(in_order(["000011", "00"], plan), 0.4).remark[ALL]
    assert "B0" in str(trial) + repr(trial)
    for analyse in bl.verdict, bl.exact_test, bl.basket_table, bl.closed_test, bl.mantel_haenszel:
        with pytest.raises(bl.InputError, match="basketlib monitor"):
            analyse(trial)


def test_a_pooled_wait_names_the_assumption_that_decides(tmp_path):
    plan = pooled_plan(tmp_path, [(5, 9), (4, 9)], [0.1, 0.3], futility=2)
    table = bl.monitor(by_counts(["01000010", "000?"], plan), 0.4)
    assert set(table.status) == {"wait"} and table.remark.str.contains("Assumes").all()
    assert "the responders came first" in table.remark[ALL]


def test_a_changed_plan_keeps_its_level_only_on_a_condition(tmp_path):
    bl.write_plan(drup(), tmp_path / "plan.csv")
    for look, is_changed in (8, False), (7, True):
        table = bl.monitor(in_order(["010"], bl.read_plan(tmp_path, look=look)))
        assert any("hold only if the change" in it for it in table.attrs["warnings"]) == is_changed


def test_the_plot_has_the_paths_and_the_range_of_the_pending():
    drawn = bl.plot.progress(in_order(["1?01?"], drup())).data
    assert drawn.low.tolist() == [0, 1, 1, 1, 2, 2]
    assert drawn.high.tolist() == [0, 1, 2, 2, 3, 4]


RULE = bl.Look(5, keep=bl.Stratified(threshold=0.5))
TWO = drup(["A", "B"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bl.monitor(bl.Trial([1], [5], 0.1)), "against its plan"),
        (lambda: bl.monitor(bl.Design([9, 9], 0.1, look=RULE)), "rule that sees them all"),
        (lambda: bl.monitor(TWO, alpha=0.05), "its own level"),
        (lambda: bl.monitor(TWO, 30), "give a proportion"),
        (lambda: bl.monitor(TWO, {"A": 0.3}), "only some baskets"),
        (lambda: bl.monitor(in_order(["1", "0"], TWO), [0.3, 0.4]), "different orders"),
        (lambda: bl.monitor(TWO, {"A": 0.3, "a": 0.4, "B": 0.3}), "twice"),
        (lambda: bl.monitor(TWO, prior=(1, 0)), "above 0"),
        (lambda: bl.monitor(TWO, prior=(1, math.nan, 2)), "two parameters"),
        (lambda: bl.monitor(by_counts(["1", "0"], TWO).without("A")), "was left out"),
        (lambda: bl.monitor(bl.Trial([1] * 3, [2] * 3, 0.1, list("ABC"), plan=TWO)), "not have C"),
        (lambda: bl.Trial([3], [5], 0.1, pending={"1": 3}), "everyone who is enrolled"),
        (lambda: bl.Trial([3], [5], 0.1, pending=[1]), "by basket"),
        (lambda: bl.Trial([3], [5], 0.1, pending={"1": -1}), "whole number"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()
