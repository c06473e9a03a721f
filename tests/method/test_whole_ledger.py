"""Every computed value of the ledger, from `basketlib.method` and the files in data/ alone."""

import functools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from basketlib import method
from tests.support import ROOT

PAPERS_REPLICATES = 10_000  # for which the ledger gives its standard errors
STANDARD_ERRORS = 4.5  # one of 500 right values is further out once in 300 seeds
EXAMPLES = {"vemurafenib": ("table1", "table2", "RD"), "imatinib": ("table3", "table4", "iwRR")}
STRATEGIES = {"two": (2, 1), "all": (None, 1), "non-sparse": (None, 11)}


def data(name):
    return pd.read_csv(ROOT / "data" / f"{name}.csv", index_col=0)


def counts(name):
    table = data(f"trials/{name}")
    return table.responders.to_numpy(), table.patients.to_numpy(), table.null_rate.to_numpy()


def label(baskets):
    return "-".join(str(k + 1) for k in baskets)


def estimate(prefix, measure, y, n, p0):
    effect, error = method.effect_and_error(measure, y, n, p0)
    low, high = method.wald_limits(effect, error, 0.95)
    return {f"{prefix}/estimate": effect, f"{prefix}/low": low, f"{prefix}/high": high}


def table_of_baskets(table, y, n, p0):
    low, high = method.clopper_pearson(y, n, 0.025)
    columns = {"rate": y / n, "low": low, "high": high, "RD": y / n - p0, "RR": y / n / p0}
    values = {}
    for column, each in columns.items():
        values |= {f"{table}/basket{k}/{column}": value for k, value in enumerate(each, 1)}
    for measure in map(method.get_measure, ["RD", "iwRR"]):
        prefix = f"{table}/{measure.name}"
        values |= estimate(prefix, measure, y, n, p0)
        values[f"{prefix}/pvalue"] = method.exact_pvalue(y, n, p0, measure.weights(p0))
    return values


def table_of_partitions(table, measure, y, n, p0):
    values = {}
    for rank, gic, subclasses in method.ranked_partitions(measure, y, n, p0):
        prefix = f"{table}/{'|'.join(map(label, subclasses))}"
        values |= {f"{prefix}/rank": rank, f"{prefix}/gic": gic}
        for k in subclasses:
            values |= estimate(f"{prefix}/{label(k)}", measure, y[k], n[k], p0[k])
    return values


def text_on_vemurafenib(measure, y, n, p0):
    values = estimate("text/vemurafenib/iwRR", method.get_measure("iwRR"), y, n, p0)
    k = [0, 1, 5]
    values |= estimate("text/vemurafenib/1-2-6", measure, y[k], n[k], p0[k])
    three = method.partition_gic(measure, y, n, p0, [[0, 2], [1, 5], [3, 4]])
    return values | {"text/vemurafenib/1-3|2-6|4-5/gic": three}


def text_on_imatinib(measure, y, n, p0):
    def effect(k):
        return method.effect_and_error(measure, y[k], n[k], p0[k])[0]

    ranked = method.ranked_partitions(measure, y, n, p0)
    values = {"text/imatinib/models_within_1": sum(it.gic <= ranked[0].gic + 1 for it in ranked)}
    for k in range(len(y)):
        times = sum(k in max(it.subclasses, key=effect) for it in ranked[:10])
        values[f"text/imatinib/basket{k + 1}_effective_in_top_10"] = times
    return values


def examples():
    values = {}
    for name, (baskets, partitions, scale) in EXAMPLES.items():
        y, n, p0 = counts(name)
        measure = method.get_measure(scale)
        values |= table_of_baskets(baskets, y, n, p0)
        values |= table_of_partitions(partitions, measure, y, n, p0)
        misfit = method.chi_squared(y, n * method.predicted_rates(measure, y, n, p0))
        values[f"text/{name}/goodness_of_fit_pvalue"] = method.homogeneity_pvalue(misfit, len(y))
        text = text_on_imatinib if name == "imatinib" else text_on_vemurafenib
        values |= text(measure, y, n, p0)
    return values


def table6(replicates, generator):
    settings = data("paper/table5_settings")
    values = {}
    for name, row in data("paper/table5_scenarios").iterrows():
        _, n, _ = counts(settings.sizes_of[row.setting])
        p0 = np.array(settings.null_rates[row.setting].split(), dtype=float)
        effects = np.resize(np.array(row.effects.split(), dtype=float), len(n))
        rate, _ = method.get_measure(row.scale).link(effects, p0)
        y = generator.binomial(n, rate, (replicates, len(n)))
        for measure in map(method.get_measure, ["RD", "RR", "iwRR"]):
            true = measure.null if name.startswith("Null") else np.average(effects, weights=n)
            effect, error = method.effect_and_error(measure, y, n, p0)
            low, high = method.wald_limits(effect, error, 0.95)
            weights = measure.weights(p0)
            critical = method.null_distribution_of_t(n, p0, weights).critical(0.025)
            found = {
                "true": true,
                "average": effect.mean(),
                "coverage": 100 * np.mean((low <= true) & (true <= high)),
                "size_asymptotic": 100 * np.mean(low > true),
                "size_exact": 100 * np.mean(y @ weights > critical + 1e-9),
            }
            values |= {f"table6/{name}/{measure.name}/{key}": it for key, it in found.items()}
    return values


def table7(replicates, generator):
    design = data("paper/table7_design")
    n, p0 = design.patients.to_numpy(), design.null_rate.to_numpy()

    @functools.cache
    def procedure(y, strategy):
        measure = method.get_measure("RD")
        return method.identify_baskets(measure, np.array(y), n, p0, *STRATEGIES[strategy])

    values = {}
    for scenario, rates in data("paper/table7_scenarios").iterrows():
        true = rates.to_numpy()
        trials = generator.binomial(n, true, (replicates, len(n))).tolist()
        for strategy in STRATEGIES:
            tied = [procedure(tuple(y), strategy) for y in trials]
            drawn = [each[generator.integers(len(each))] for each in tied]
            rate = np.array([found.rate for found in drawn])
            columns = {
                "estimate": rate.mean(axis=0),
                "bias100": 100 * (rate - true).mean(axis=0),
                "mse100": 100 * ((rate - true) ** 2).mean(axis=0),
                "reject": 100 * np.mean([found.effective for found in drawn], axis=0),
            }
            for column, each in columns.items():
                prefix = f"table7/scenario{scenario}/{strategy}/basket"
                values |= {f"{prefix}{k}/{column}": value for k, value in enumerate(each, 1)}
    return values


@pytest.fixture(scope="module")
def ledger(reproduced):
    return pd.read_csv(reproduced / "ledger.csv", index_col="id")


def test_tables_1_to_4_and_the_text_are_the_same(ledger):
    rows = ledger[~ledger.index.str.startswith(("table6/", "table7/"))]
    assert {id.split("/")[0] for id in rows.index} == {"text", *(f"table{k}" for k in "1234")}
    values = examples()
    assert {id: float(values[id]) for id in rows.index} == approx(rows.computed.to_dict(), rel=1e-8)


@pytest.mark.parametrize(("simulate", "replicates"), [(table6, 100_000), (table7, 4_000)])
def test_a_plain_simulation_is_within_its_error(ledger, simulate, replicates):
    rows = ledger[ledger.index.str.startswith(simulate.__name__)]
    values = pd.Series(simulate(replicates, np.random.default_rng(0)))[rows.index]
    errors = rows.standard_error * np.sqrt(PAPERS_REPLICATES / replicates)
    is_close = (values - rows.computed).abs() <= STANDARD_ERRORS * errors + 1e-8
    assert len(rows) > 100 and list(rows.index[~is_close]) == []

    # The error is not understated or overstated, which would make the check above an empty one.
    standardised = ((values - rows.computed) / errors)[errors > 0]
    assert 0.6 < standardised.std() < 1.4
