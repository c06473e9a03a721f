"""What earlier notebooks call as `basketlib.display.plan_sentences`."""

from basketlib.inference.trial import Trial
from basketlib.report.analysis.plan_facts import TrialPlanFacts
from basketlib.report.prose import Wording


def omitted(trial: Trial) -> str:
    return Wording("trial_plan").left_out(TrialPlanFacts(trial))
