"""What released notebooks call as `basketlib.display.summaries`."""

from basketlib._released import old_sentences
from basketlib.inference.estimation import mantel_haenszel
from basketlib.inference.exact import exact_test
from basketlib.inference.fit import goodness_of_fit
from basketlib.inference.trial import Trial
from basketlib.report.analysis import cautions, sentences, summaries

BASKET_COLUMNS = summaries.BASKET_COLUMNS
RANK_COLUMNS = summaries.RANK_COLUMNS

estimates = summaries.estimates
fits = summaries.homogeneity_tests
membership_sentence = sentences.grouping
numbering = sentences.basket_numbers
subclass_notes = cautions.sparse_subclasses
subclasses = summaries.subclass_estimates

# The rest is for the notebooks of 0.1.0, which pass the trial and not its results.

FOREST_CAPTION = "Each basket with responders/patients and its exact interval, then all together."
MEMBERSHIP_CAPTION = "The rise in GIC if a basket is moved to the other subclass."


def estimate_notes(trial: Trial, measure: str, confidence_level: float) -> list[str]:
    intervals = mantel_haenszel(trial, measure=measure).intervals(confidence_level)
    return [*exact_test(trial, measure=measure).notes, *intervals.attrs["warnings"]]


def estimate_sentence(trial: Trial, measure: str, confidence_level: float) -> str:
    estimate = mantel_haenszel(trial, measure=measure)
    interval = estimate.confidence_interval(confidence_level, method="average")
    return sentences.effect_size(estimate, interval)


def fit_sentence(trial: Trial, measure: str) -> str:
    return old_sentences.homogeneity(goodness_of_fit(trial, measure=measure, method="pearson"))


def test_sentence(trial: Trial, measure: str, confidence_level: float) -> str:
    test = exact_test(trial, measure=measure)
    return sentences.counts_and_verdict(trial, test, (1 - confidence_level) / 2)
