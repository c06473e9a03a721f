"""A running trial by brute force. A basket is a text of 0, 1 and ? in the order of enrolment."""

import itertools
import math

import pandas as pd
from scipy import special

import basketlib as bl

RESPONSES = {"0": "PD", "1": "PR", "?": "pending"}


def listed(texts, names):
    """The patients as a file has them, with the last enrolled first."""
    rows = [
        (f"P{k}-{place}", name, RESPONSES[outcome], place)
        for k, (name, text) in enumerate(zip(names, texts, strict=True))
        for place, outcome in enumerate(text, start=1)
    ]
    return pd.DataFrame(rows[::-1], columns=["patient", "basket", "response", "order"])


def in_order(texts, plan, **said):
    """The trial as it is read from that list, or the plan alone if nobody is enrolled."""
    if not any(texts):
        return plan
    frame = listed(texts, plan.names)
    trial = bl.read_trial(frame, null_rates_of=plan, order_column="order")
    return trial.with_plan(plan, **said)


def by_counts(texts, plan, **said):
    """The same without its order. Every basket must have a patient."""
    pending = {name: text.count("?") for name, text in zip(plan.names, texts, strict=True)}
    counts = [text.count("1") for text in texts], [len(text) for text in texts]
    return bl.Trial(*counts, plan.null_rate, plan=plan, pending=pending, **said)


def completions(text):
    return list(itertools.product(*([0, 1] if each == "?" else [int(each)] for each in text)))


def futures(text, planned, rate, prior):
    """Each outcome of the planned patients, with its chance at that rate and as predicted."""
    text = text[:planned].ljust(planned, "?")
    a, b = prior[0] + text.count("1"), prior[1] + text.count("0")
    for path in completions(text):
        more = sum(path) - text.count("1")
        fewer = text.count("?") - more
        predicted = math.exp(special.betaln(a + more, b + fewer) - special.betaln(a, b))
        yield path, rate**more * (1 - rate) ** fewer, predicted


def walk(site, path, ignored=()):
    """How the looks end a basket, if any does, and what it then counts for."""
    for look, futility, efficacy in site.stages:
        if look > len(path):
            break
        count = sum(path[:look])
        if efficacy is not None and count >= efficacy:
            return "success", count + site.planned - look
        if futility is not None and count <= futility and look not in ignored:
            return "stop", count if site.binding else sum(path)
    return "continue", sum(path)


def now(site, path, critical=None):
    """A completion's outcome, and its position."""
    path = path[: site.planned]
    reached = [n for n in [*(look for look, *_ in site.stages), site.planned] if n <= len(path)]
    outcome, position = walk(site, path, ignored=() if site.binding else reached[:-1])
    if outcome == "continue" and len(path) == site.planned and critical is not None:
        outcome = "success" if position > critical else "stop"
    return outcome, position


def at_end(site, path, enrolled):
    """The position of a basket that obeys what lies ahead."""
    ignored = () if site.binding else range(enrolled + 1)
    outcome, position = walk(site._replace(binding=True), path, ignored)
    return outcome, position


def agreed(outcomes):
    found = set(outcomes)
    return found.pop() if len(found) == 1 else "wait"
