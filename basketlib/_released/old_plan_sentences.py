"""What earlier notebooks call as `basketlib.display.plan_sentences`."""

from basketlib.inference.notes import POOLED
from basketlib.inference.trial import Trial
from basketlib.planning.conditions import of_absent_baskets


def omitted(trial: Trial) -> str:
    return " ".join(of_absent_baskets(trial, POOLED))
