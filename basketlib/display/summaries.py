"""Tables and sentences about one trial that several notebooks share."""

from collections.abc import Iterable, Sequence

import pandas as pd

from ..inference.estimation import mantel_haenszel
from ..inference.exact import exact_test
from ..inference.fit import goodness_of_fit
from ..inference.splits import MAX_MARGIN
from ..inference.trial import Trial
from ..inference.weighted_sum import within_level
from . import words

FIRM = 1.0  # the paper's guide to a difference in GIC that matters
BASKET_COLUMNS = ["responders", "patients", "rate", "low", "high", "null_rate", "RD", "RR"]
RANK_COLUMNS = ["rank", "gic", "above_best", "partition", "estimates"]


def estimates(trial: Trial, measures: Iterable[str], confidence_level: float) -> pd.DataFrame:
    """A row for each measure: the estimate, both intervals and the exact test."""
    rows = {}
    for measure in measures:
        result = mantel_haenszel(trial, measure=measure)
        exact, wald = (
            result.confidence_interval(confidence_level, method=m) for m in ("exact", "wald")
        )
        if wald.high == float("inf"):  # there is no Wald interval to show
            wald = type(wald)((float("nan"), float("nan")))
        rows[result.measure] = [
            result.estimate,
            *exact,
            *wald,
            exact_test(trial, measure=measure).pvalue,
        ]
    columns = ["estimate", "exact_low", "exact_high", "wald_low", "wald_high", "pvalue"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="measure"), columns)


def estimate_notes(trial: Trial, measure: str, confidence_level: float) -> list[str]:
    """What the library has to say about the test and both intervals."""
    result = mantel_haenszel(trial, measure=measure)
    usual = result.confidence_interval().notes
    intervals = (result.confidence_interval(confidence_level, method=m) for m in ("exact", "wald"))
    return [
        *exact_test(trial, measure=measure).notes,
        *(note for interval in intervals for note in interval.notes),
        *(note for note in result.notes if note not in usual),
    ]


def fits(trial: Trial, measure: str) -> pd.DataFrame:
    """Both tests of a common effect."""
    names = {
        "paper": "Hattori and Morita's (responders only)",
        "pearson": "Pearson's (all patients)",
    }
    tests = [goodness_of_fit(trial, measure=measure, method=method) for method in names]
    rows = [(test.statistic, test.df, test.pvalue) for test in tests]
    return pd.DataFrame(rows, pd.Index(names.values(), name="Test"), ["Statistic", "df", "pvalue"])


def subclasses(
    trial: Trial, partition: Sequence[Sequence[str]], measure: str, confidence_level: float
) -> pd.DataFrame:
    """A row for each subclass, with its estimate and Wald interval."""
    rows = {}
    for names in partition:
        part = trial.subset(names)
        found = estimates(part, [measure], confidence_level).iloc[0]
        totals = {"responders": int(part.responders.sum()), "patients": int(part.patients.sum())}
        rows[", ".join(names)] = totals | dict(found[["estimate", "wald_low", "wald_high"]])
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Subclass"))


def subclass_notes(
    trial: Trial, partition: Sequence[Sequence[str]], measure: str, confidence_level: float
) -> list[str]:
    """A warning for each subclass whose Wald interval is degenerate."""
    results = (mantel_haenszel(trial.subset(names), measure=measure) for names in partition)
    return [
        f"The subclass with {result.trial.names[0]} is too sparse for a reliable Wald interval."
        for result in results
        if result.confidence_interval(confidence_level).notes
    ]


def numbering(trial: Trial) -> str:
    named = (f"{k} {name}" for k, name in enumerate(trial.names, start=1))
    return f"The baskets are {words.listing(named)}."


def test_sentence(trial: Trial, measure: str, confidence_level: float) -> str:
    pvalue, alpha = exact_test(trial, measure=measure).pvalue, (1 - confidence_level) / 2
    found = "shows" if within_level(pvalue, alpha) else "does not show"
    return (
        f"{trial.responders.sum():,} of {words.count(trial.patients.sum(), 'patient')} responded, "
        f"where the null rates lead one to expect {trial.patients @ trial.null_rate:.1f}. At the "
        f"one-sided {words.percent(alpha)} level, the exact test {found} that the treatment beats "
        f"the null rate in at least one basket ({words.p_equals(pvalue)})."
    )


def estimate_sentence(trial: Trial, measure: str, confidence_level: float) -> str:
    result = mantel_haenszel(trial, measure=measure)
    exact = result.confidence_interval(confidence_level, method="exact")
    gloss = "1 means no effect"
    if result.measure == "RD":
        side = "fewer" if result.estimate < 0 else "more"
        gloss = (
            f"that is {abs(100 * result.estimate):.1f} {side} "
            "responders in 100 patients than expected"
        )
    return (
        f"The {words.measure_title(measure)} over all baskets is {words.number(result.estimate)} "
        f"(exact {words.percent(confidence_level)} interval {words.interval(exact)}); {gloss}."
        + "".join(f" {note}" for note in exact.notes)
    )


def fit_sentence(trial: Trial, measure: str) -> str:
    if len(trial) == 1:
        return ""
    fit = goodness_of_fit(trial, measure=measure, method="pearson")
    rough = ", which is rough with counts this small" if fit.notes else ""
    test = f"(Pearson's test, {words.p_equals(fit.pvalue)}{rough})"
    if fit.pvalue <= 0.05:
        return f"The baskets appear to differ {test}, so the overall estimate is only an average."
    return f"No difference between the baskets is shown {test}, though small baskets can hide one."


def membership_sentence(margins: pd.Series) -> str:
    def named(chosen: pd.Series) -> str:
        return words.listing(margins.index[chosen])

    return (
        f"Firmly in the better subclass: {named(margins > FIRM)}. "
        f"Firmly in the other: {named(margins < -FIRM)}. "
        f"Able to change sides for at most {FIRM:g} in GIC: {named(margins.abs() <= FIRM)}."
    )


MEMBERSHIP_CAPTION = (
    "How much the least GIC rises if a basket must change sides. Between the dotted lines the data "
    f"hardly mind. Bars are cut off at {MAX_MARGIN:g}."
)
FOREST_CAPTION = (
    "Each basket with responders/patients and its Clopper–Pearson interval, then all together. "
    "The dotted line is no effect."
)
