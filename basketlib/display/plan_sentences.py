"""What a report says of a trial's plan, and of how the trial departed from it."""

import numpy as np

from ..inference.trial import Trial
from ..planning.two_stage import TwoStage
from . import sentences, words


def omitted(trial: Trial) -> str:
    """Baskets that were left out, or were planned and are not in the data."""
    planned = np.delete(trial.plan.names, trial.places).tolist() if trial.plan else []
    names = list(trial.left_out) if len(trial.left_out) >= len(planned) else planned
    return f"The analysis leaves out {words.listing(map(words.basket, names))}." if names else ""


def stopping(trial: Trial) -> str:
    if not trial.stopped.any():
        return ""
    names = words.listing(map(words.basket, np.array(trial.names)[trial.stopped]))
    return (
        f"At the interim analysis, {'the trial' if trial.stopped.all() else names} stopped for "
        "futility."
    )


def conduct(trial: Trial) -> str:
    """The interim analysis that was allowed for, in words."""
    plan, sampling = trial.plan, trial.sampling
    if not sampling.may_stop:
        unbound = "No futility boundary of the plan was taken as binding. " * (plan is not None)
        return (
            f"{unbound}The analysis treats the basket sizes as fixed, "
            "and is not adjusted for any interim analysis."
        )
    course = stopping(trial) or (
        "No analysed basket stopped there." if omitted(trial) else "Nothing stopped there."
    )
    if isinstance(plan, TwoStage):
        how = "The overall p-value and interval follow the stage-wise order."
        if sampling.pooled < 0:
            how = "With baskets left out, the tests are conservative, and not stage-wise."
        return (
            f"The trial had an interim analysis after {plan.sizes[0].sum()} patients, at which it "
            f"was to stop with {_at_most(plan.futility)} in all. {course} {how} "
            "The point estimate is not adjusted."
        )
    planned = getattr(plan, "design", plan).patients[trial.places]
    rules, unbounded = [], []
    for name, f, first, n in zip(
        trial.names, sampling.futility, sampling.first, planned, strict=True
    ):
        basket = f"{words.basket(name)} (planned size {n})"
        if f >= 0:
            rules.append(f"in {basket} with {_at_most(f)} of {first}")
        else:
            unbounded.append(basket)
    at_which = f", at which enrolment was to stop {words.listing(rules)}" * bool(rules)
    resized = np.array(trial.names)[~trial.stopped & (trial.patients != planned)]
    parts = [
        f"There was an interim analysis{at_which}.",
        f"There was no fixed boundary for {words.listing(unbounded)}." * bool(unbounded),
        "A rule across baskets could stop any of them, and patients never enrolled then count as "
        "non-responders." * sampling.adaptive,
        course,
        f"The final size was not the planned one in {words.listing(map(words.basket, resized))}."
        * bool(len(resized)),
        "Exact p-values and confidence limits allow for this stopping, which is binding.",
        "The Mantel–Haenszel estimate, the test of homogeneity and the exploratory analyses do "
        "not.",
    ]
    return " ".join(filter(None, parts))


def _at_most(responders: int) -> str:
    return f"at most {words.count(responders, 'responder')}" if responders else "no responder"


def by_design(trial: Trial) -> str:
    """The verdict of a design by basket, with the error that it carries."""
    plan = trial.plan
    met = sentences.with_counts(trial, plan.confirmed(trial), "no basket")
    return " ".join(
        [
            f"At its planned null rates, the design's criterion for success is met in {met}.",
            f"Its family-wise error is at most {1 - np.prod(1 - plan.level):.1%}.",
            *plan.notes,
        ]
    )
