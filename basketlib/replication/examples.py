"""Tables 1 to 4 and the numbers of Section 6: the vemurafenib and the imatinib trial."""

from collections.abc import Iterator

import pandas as pd

from basketlib.inference.baskets import basket_table
from basketlib.inference.estimation import mantel_haenszel
from basketlib.inference.exact import exact_test
from basketlib.inference.fit import goodness_of_fit
from basketlib.inference.subclasses.gic import gic
from basketlib.inference.subclasses.ranking import rank_partitions
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.reading.bundled import load_trial
from basketlib.replication.ledger import (
    Reading,
    Result,
    compare,
    not_compared,
    printed_results,
    proportion_error,
)
from basketlib.replication.settings import CONFIDENCE_LEVEL

# For each trial: its table of baskets, its table of partitions, and the measure of the latter.
EXAMPLES = {"vemurafenib": ("table1", "table2", "RD"), "imatinib": ("table3", "table4", "iwRR")}

Results = Iterator[tuple[str, Result]]


def example_ledger(name: str, trial: Trial, measure: str, confidence_level: float) -> pd.DataFrame:
    """The ledger's rows for one of the paper's trials. Other settings are not compared."""
    of_baskets, of_partitions, printed_measure = EXAMPLES[name]
    parts = of_baskets, of_partitions, f"text/{name}"
    settings = trial, get_measure(measure).name, confidence_level
    if settings != (load_trial(name), printed_measure, CONFIDENCE_LEVEL):
        return not_compared(*parts)
    trial = Trial(*trial.counts)  # the ids number the baskets, as the paper does
    found = _baskets(trial), _partitions(trial, measure, of_partitions), _text(trial, measure)
    results = {f"{part}/{k}": v for part, rows in zip(parts, found, strict=True) for k, v in rows}
    return compare(results, *parts)


def _baskets(trial: Trial) -> Results:
    for name, row in basket_table(trial).iterrows():
        for quantity, value in row.items():
            yield f"basket{name}/{quantity}", Result(value)
    for measure in ("RD", "iwRR"):
        yield from _estimate(measure, trial, measure)
        pvalue = exact_test(trial, measure=measure).pvalue
        yield f"{measure}/pvalue", Result(pvalue, proportion_error(pvalue))


def _estimate(prefix: str, trial: Trial, measure: str) -> Results:
    result = mantel_haenszel(trial, measure=measure)
    yield f"{prefix}/estimate", Result(result.estimate)
    for side, limit, sign in zip(
        ("low", "high"), result.confidence_interval(), (-1, 1), strict=True
    ):
        rounded = Reading("z = 1.96", result.estimate + sign * 1.96 * result.standard_error)
        yield f"{prefix}/{side}", Result(limit, readings=(rounded,))


def _rankings(trial: Trial, measure: str) -> list[pd.DataFrame]:
    """All partitions by the formula and by the published penalty, indexed as in the ids."""
    tables = [
        rank_partitions(trial, measure=measure, top=None, penalty=penalty)
        for penalty in ("formula", "published")
    ]
    return [t.set_axis(["|".join(map("-".join, row)) for row in t.partition]) for t in tables]


def _by_penalty(formula: float, published: float) -> Result:
    return Result(formula, readings=(Reading("penalty", published),))


def _partitions(trial: Trial, measure: str, table: str) -> Results:
    rankings = _rankings(trial, measure)
    for label in printed_results(table).index.str.split("/").str[1].unique():
        for quantity in ("rank", "gic"):
            yield f"{label}/{quantity}", _by_penalty(*(t.at[label, quantity] for t in rankings))
        for subclass in label.split("|"):
            yield from _estimate(f"{label}/{subclass}", trial.subset(subclass.split("-")), measure)


def _text(trial: Trial, measure: str) -> Results:
    yield "goodness_of_fit_pvalue", Result(goodness_of_fit(trial, measure=measure).pvalue)
    if measure.lower() == "rd":
        yield from _estimate("iwRR", trial, "iwRR")
        yield from _estimate("1-2-6", trial.subset([1, 2, 6]), measure)
        yield "1-3|2-6|4-5/gic", Result(gic(trial, [[1, 3], [2, 6], [4, 5]], measure=measure))
        return
    rankings = _rankings(trial, measure)
    yield "models_within_1", _by_penalty(*((t.above_best <= 1).sum() for t in rankings))
    for name in trial.names:
        times = (sum(name in _effective(row) for _, row in t.head(10).iterrows()) for t in rankings)
        yield f"basket{name}_effective_in_top_10", _by_penalty(*times)


def _effective(row: pd.Series) -> list[str]:
    """The subclass with the higher estimate."""
    return max(zip(row.estimates, row.partition, strict=True))[1]
