"""Tables 1 to 4 and the numbers of Section 6: the vemurafenib and the imatinib trial."""

from typing import NamedTuple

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

ROUNDED_Z = 1.96  # the normal quantile of a 95% interval, as tables give it


class _Example(NamedTuple):
    """Where the paper prints a trial's results, and the measure by which it ranks partitions."""

    baskets_table: str
    partitions_table: str
    measure: str


EXAMPLES = {
    "vemurafenib": _Example("table1", "table2", "RD"),
    "imatinib": _Example("table3", "table4", "iwRR"),
}


def example_ledger(name: str, trial: Trial, measure: str, confidence_level: float) -> pd.DataFrame:
    """Recompute what the paper prints for one of its two trials, and compare.

    Parameters
    ----------
    name : {"vemurafenib", "imatinib"}
        The paper's trial.
    trial : Trial
        The trial that was analysed.
    measure : str
        The effect measure of the analysis. The paper's is "RD" for vemurafenib and "iwRR" for
        imatinib.
    confidence_level : float
        The level of the analysis. The paper's is 0.95.

    Returns
    -------
    pandas.DataFrame
        The ledger's rows for the trial's two tables and for its numbers in the text. If the
        trial, the measure or the level is not the paper's, they are "not compared".

    References
    ----------
    Hattori and Morita (2023), Section 6 and Tables 1 to 4.

    Examples
    --------
    The exact p-value is within Monte Carlo error of the one that the paper simulated.

    >>> ledger = example_ledger("vemurafenib", load_trial("vemurafenib"), "RD", 0.95)
    >>> ledger.status["table1/RD/pvalue"]
    'reproduced'
    """
    example = EXAMPLES[name]
    text = f"text/{name}"
    parts = [example.baskets_table, example.partitions_table, text]
    as_printed = (
        get_measure(measure).name == example.measure
        and trial == load_trial(name)
        and confidence_level == CONFIDENCE_LEVEL
    )
    if not as_printed:
        return not_compared(*parts)

    numbered = Trial(*trial.counts)  # the ids number the baskets, as the paper does
    results = _basket_results(example.baskets_table, numbered)
    results |= _partition_results(example.partitions_table, numbered, measure)
    fit = goodness_of_fit(numbered, measure=measure)
    results[f"{text}/goodness_of_fit_pvalue"] = Result(fit.pvalue)
    if name == "vemurafenib":
        results |= _vemurafenib_text(text, numbered, measure)
    else:
        results |= _imatinib_text(text, numbered, measure)
    return compare(results, *parts)


def _basket_results(table: str, trial: Trial) -> dict[str, Result]:
    """Table 1 or 3: each basket alone, and the estimate and test of all together."""
    results = {}
    for basket, row in basket_table(trial).iterrows():
        for quantity, value in row.items():
            results[f"{table}/basket{basket}/{quantity}"] = Result(value)
    for measure in ("RD", "iwRR"):
        results |= _estimate_results(f"{table}/{measure}", trial, measure)
        pvalue = exact_test(trial, measure=measure).pvalue
        results[f"{table}/{measure}/pvalue"] = Result(pvalue, proportion_error(pvalue))
    return results


def _partition_results(table: str, trial: Trial, measure: str) -> dict[str, Result]:
    """Table 2 or 4: each printed partition's rank and GIC, and the estimates of its subclasses."""
    by_formula = _ranking(trial, measure, "formula")
    as_published = _ranking(trial, measure, "published")
    printed_ids = printed_results(table).index  # such as table2/1-2-6|3-4-5/gic
    results = {}
    for partition in printed_ids.str.split("/").str[1].unique():
        for quantity in ("rank", "gic"):
            results[f"{table}/{partition}/{quantity}"] = _by_penalty(
                by_formula.at[partition, quantity], as_published.at[partition, quantity]
            )
        for subclass in partition.split("|"):
            baskets = trial.subset(subclass.split("-"))
            results |= _estimate_results(f"{table}/{partition}/{subclass}", baskets, measure)
    return results


def _vemurafenib_text(prefix: str, trial: Trial, measure: str) -> dict[str, Result]:
    """The estimates and the GIC that the text of Section 6.1 gives."""
    results = _estimate_results(f"{prefix}/iwRR", trial, "iwRR")
    results |= _estimate_results(f"{prefix}/1-2-6", trial.subset([1, 2, 6]), measure)
    three_subclasses = gic(trial, [[1, 3], [2, 6], [4, 5]], measure=measure)
    results[f"{prefix}/1-3|2-6|4-5/gic"] = Result(three_subclasses)
    return results


def _imatinib_text(prefix: str, trial: Trial, measure: str) -> dict[str, Result]:
    """The counts of partitions that the text of Section 6.2 gives."""
    by_formula = _ranking(trial, measure, "formula")
    as_published = _ranking(trial, measure, "published")
    results = {}
    results[f"{prefix}/models_within_1"] = _by_penalty(
        (by_formula.above_best <= 1).sum(), (as_published.above_best <= 1).sum()
    )
    for basket in trial.names:
        results[f"{prefix}/basket{basket}_effective_in_top_10"] = _by_penalty(
            _times_effective(basket, by_formula.head(10)),
            _times_effective(basket, as_published.head(10)),
        )
    return results


def _estimate_results(prefix: str, trial: Trial, measure: str) -> dict[str, Result]:
    """The Mantel-Haenszel estimate and its Wald limits, which may have used a rounded quantile."""
    effect = mantel_haenszel(trial, measure=measure)
    low, high = effect.confidence_interval()
    margin = ROUNDED_Z * effect.standard_error
    rounded_low = Reading("z = 1.96", effect.estimate - margin)
    rounded_high = Reading("z = 1.96", effect.estimate + margin)
    return {
        f"{prefix}/estimate": Result(effect.estimate),
        f"{prefix}/low": Result(low, readings=(rounded_low,)),
        f"{prefix}/high": Result(high, readings=(rounded_high,)),
    }


def _ranking(trial: Trial, measure: str, penalty: str) -> pd.DataFrame:
    """The ranked partitions, each labelled as in the ids: 1-2-6|3-4-5."""
    ranked = rank_partitions(trial, measure=measure, top=None, penalty=penalty)
    labels = []
    for partition in ranked.partition:
        labels.append("|".join("-".join(subclass) for subclass in partition))
    return ranked.set_axis(labels)


def _by_penalty(by_formula: float, as_published: float) -> Result:
    """A result by the paper's formula, with its value under the penalty that Table 4 fits."""
    return Result(by_formula, readings=(Reading("penalty", as_published),))


def _times_effective(basket: str, ranked: pd.DataFrame) -> int:
    """How many of these partitions put the basket in the subclass with the highest estimate."""
    times = 0
    for estimates, partition in zip(ranked.estimates, ranked.partition, strict=True):
        _, effective = max(zip(estimates, partition, strict=True))
        if basket in effective:
            times += 1
    return times
