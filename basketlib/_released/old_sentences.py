"""What released notebooks call as `basketlib.display.sentences`."""

from collections.abc import Iterable

from basketlib.inference.closed_testing.closed import ClosedTestResult
from basketlib.inference.exact import ExactTest
from basketlib.inference.fit import GoodnessOfFit
from basketlib.inference.trial import Trial
from basketlib.method.section5_gic import FIRM_GAP
from basketlib.method.weighted_sum import within_level
from basketlib.report.analysis import sentences, summaries

FIRM = FIRM_GAP

bound = sentences.active_in_subclass
confirmed = sentences.confirmed_baskets
counted = sentences.responders_counted
estimate = sentences.effect_size
higher_subclass = summaries.higher_subclass
membership = sentences.grouping


def homogeneity(fit: GoodnessOfFit) -> str:
    return sentences.homogeneity(fit, fit.pvalue <= sentences.HOMOGENEITY_LEVEL)


def test(result: ExactTest | ClosedTestResult, alpha: float) -> str:
    return sentences.overall_verdict(result, alpha, within_level(result.pvalue, alpha))


def with_counts(trial: Trial, names: Iterable[str]) -> str:
    return sentences.RESULTS.with_counts(trial, names)
