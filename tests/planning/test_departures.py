"""Pending patients, an expanded basket and a look at another size, in the final analysis."""

import itertools
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import basketlib as bl
from basketlib.planning.saved.completion import revised
from tests import walks
from tests.completions import by_counts, completions, futures, in_order
from tests.planning.test_monitor import PRIOR, drup, pooled_plan, random_sites, random_text
from tests.support import conclusion


def one_or_depends(outcomes):
    return outcomes.pop() if len(outcomes) == 1 else "depends"


@pytest.mark.parametrize("seed", range(60))
def test_the_verdict_depends_on_the_pending_exactly_if_they_can_change_it(seed, tmp_path):
    generator = np.random.default_rng(seed)
    sites, plan = random_sites(generator, 2, most=5)
    test = ["design", "pooled", "closed", "pooled"][seed % 4]
    if seed % 4 == 3:
        plan = pooled_plan(tmp_path, [(2, site.planned) for site in sites], [0.1, 0.3], futility=0)
    texts = [random_text(generator, site.planned, least=2) for site in sites]

    def verdict(texts):
        return bl.verdict(in_order(texts, plan), test=test, alpha=0.2)

    ends = [verdict([text.replace("?", end) for text in texts]) for end in "01"]
    found = verdict(texts)
    assert found.overall == one_or_depends({end.overall for end in ends})
    for name, outcome in found.baskets.items():
        assert outcome == one_or_depends({end.baskets[name] for end in ends})
    assert found.pvalue == ends[0].pvalue
    assert any(re.search("depends on .* pending", it) for it in found.conditions) == found.depends


@pytest.mark.parametrize("seed", range(60))
def test_without_an_order_no_success_is_said_only_if_no_order_could_succeed(seed):
    generator = np.random.default_rng(seed)
    (site,), plan = random_sites(generator, 1, most=6)
    text = random_text(generator, site.planned - 2, least=3)[1:] + "?"
    looks = [look for look, *_ in site.stages if look <= len(text)]
    told = {"1": [text[:look].count("1") for look in looks]}
    if bl.verdict(by_counts([text], plan, interim=told)).overall != "no success":
        return
    for order in {"".join(order) for order in itertools.permutations(text)}:
        if [order[:look].count("1") for look in looks] == told["1"]:
            for path in completions(order):
                whole = in_order(["".join(map(str, path))], plan)
                assert bl.verdict(whole).overall == "no success"


def test_the_conclusion_says_whether_the_pending_matter():
    deciding = bl.Trial([4], [24], 0.1, plan=drup(), interim={"Lung": [1]}, pending={"Lung": 1})
    assert conclusion(deciding).startswith("The verdict for Lung depends on 1 pending patient")
    assert deciding.plan.decisions(deciding).Decision.tolist() == ["Depends"]
    idle = bl.Trial([2], [24], 0.1, plan=drup(), interim={"Lung": [1]}, pending={"Lung": 2})
    assert bl.verdict(idle).conditions == ()
    assert "The 2 pending patients, counted as not responding, cannot change" in conclusion(idle)
    unplanned = bl.Trial([3, 2], [10, 15], 0.1, pending={"2": 4})
    assert bl.verdict(unplanned).overall == "depends"
    assert f"p = {stats.binom.sf(4, 25, 0.1):.4f}" in conclusion(unplanned)
    assert bl.verdict(unplanned.without("2")).overall == "no success"


def test_so_it_does_where_they_decide_a_stop_or_could_meet_an_efficacy_boundary():
    said = bl.verdict(in_order(["0000000?"], drup())).conditions
    assert "stop in Lung rests on pending" in said[0] and "basketlib monitor" in said[1]
    design = bl.Design([30], 0.1, boundaries=[bl.Boundaries(10, futility=0, efficacy=4)])
    plan = bl.by_basket_design(design, 0.3, critical=6)
    trial = bl.Trial([3], [30], 0.1, plan=plan, pending={"1": 1})
    assert "met an efficacy boundary" in bl.verdict(trial).conditions[0]


def test_a_basket_that_fails_only_by_its_overrun_is_named():
    said = conclusion(in_order(["11111" + "0" * 20], drup()))
    assert "responders was reached in Lung, but the final number of patients requires more" in said
    assert "responders was reached" not in conclusion(in_order(["1111" + "0" * 21], drup()))


def numbers(trial):
    table = bl.basket_table(trial)
    estimate = bl.mantel_haenszel(trial, unbiased=trial.has_unbiased_estimate)
    return [
        bl.exact_test(trial).pvalue,
        *bl.closed_test(trial).adjusted_pvalues,
        *table[["pvalue", "low", "high"]].values.ravel(),
        *estimate.confidence_interval(method="exact"),
        *([estimate.estimate, *table.unbiased_rate] if not trial.as_run.by_rule else []),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_an_expanded_basket_is_analysed_as_its_planned_patients_alone(seed, tmp_path):
    generator = np.random.default_rng(seed)
    sites, plan = random_sites(generator, 2, most=6)
    if seed % 5 == 0:
        plan = pooled_plan(tmp_path, [(2, site.planned) for site in sites], [0.1, 0.3], futility=0)
    texts = ["".join(generator.choice(list("011"), site.planned)) for site in sites]
    name = plan.names[0]
    larger = [texts[0] + "1101", texts[1]]
    expanded = in_order(larger, plan, expanded=[name])
    typed = by_counts(larger, plan, expanded=[name], interim=expanded.interim)
    as_planned = in_order(texts, plan).subset(list(expanded.names))
    assert numbers(expanded) == approx(numbers(as_planned), abs=1e-7)
    assert bl.verdict(typed).overall == bl.verdict(as_planned).overall
    assert not any("unrelated" in condition for condition in bl.verdict(expanded).conditions)


def test_expanding_a_promising_basket_raises_the_error_unless_it_is_declared():
    site = walks.Site(5, 0.3)
    plan = bl.by_basket_design(walks.design([site]), 0.7, alpha=0.04)
    errors = {None: 0, "1": 0}
    for path, chance, _ in futures("", 8, 0.3, PRIOR):
        text = "".join(map(str, path))
        is_promising = text[:5].count("1") == 3
        for declared in errors:
            said = {"expanded": declared} if is_promising else {}
            trial = in_order([text if is_promising else text[:5]], plan, **said)
            errors[declared] += chance * (bl.verdict(trial).overall == "success")
    assert errors["1"] == approx(stats.binom.sf(3, 5, 0.3))
    assert errors[None] == approx(errors["1"] + stats.binom.pmf(3, 5, 0.3) * 0.3**3)


def test_an_expansion_needs_its_count_and_is_said():
    trial = bl.Trial([12], [40], 0.1, plan=drup())
    assert "if not, add --expanded" in " ".join(bl.verdict(trial).conditions)
    for interim in None, {"Lung": [2]}:
        with pytest.raises(bl.InputError, match=r"first 24 patients.*NAME=\?,COUNT"):
            trial.with_plan(drup(), expanded=["Lung"], interim=interim)
    with pytest.raises(bl.InputError, match="no more than were planned"):
        bl.Trial([5], [24], 0.1, plan=drup(), expanded=["Lung"])
    expanded = trial.with_plan(drup(), expanded=["Lung"], interim={"Lung": [2, 6]})
    assert "Lung (6 of the first 24, 25.0%)" in conclusion(expanded)
    assert expanded.assumptions == [] and "expanded to 40" in expanded.departures[0]


def moved(folder, plan, **changes):
    bl.write_plan(plan, folder / "plan.csv")
    return " ".join(note.text for note in bl.read_plan(folder, **changes).form.source.notes)


def test_a_look_at_another_size_says_what_its_old_boundary_costs(tmp_path):
    design = bl.Design([44], 0.25, ["Lung"], look=bl.Look(14, futility=3))
    plan = bl.by_basket_design(design, None, alpha=0.1)
    said = moved(tmp_path, plan, look=11)
    for rate in 0.25, plan.true_rate[0]:
        before, after = stats.binom.cdf(3, [14, 11], rate)
        assert f"from {before:.1%} to {after:.1%}" in said
    chances = stats.binom.cdf(range(11), 11, 0.25)
    nearest = np.abs(chances - stats.binom.cdf(3, 14, 0.25)).argmin()
    assert f"null rate is {nearest} ({chances[nearest]:.1%})" in said and nearest == 2
    rate, critical = plan.true_rate[0], bl.read_plan(tmp_path, look=11).critical[0]
    first = np.arange(4, 12)
    power = stats.binom.pmf(first, 11, rate) @ stats.binom.sf(critical - first, 33, rate)
    assert f"goes from {plan.power[0]:.1%} to {power:.1%}" in said
    changed = bl.read_plan(tmp_path, look=11, futility=2).form.source.notes
    assert not any("keeps its" in note.text for note in changed)


def test_so_does_a_later_look():
    def plan(second):
        site = walks.Site(12, 0.3, ((3, 0, None), (second, 2, None)))
        stops = sum(p for run, p in walks.runs(site, 0.3).items() if run.end == "futile")
        return walks.design([site]), stops

    (old, before), (new, after) = plan(8), plan(6)
    said = " ".join(note.text for note in revised(old, new.form).form.source.notes)
    assert f"from {before:.1%} to {after:.1%} at the null rate" in said
