"""Baskets run patient by patient, as sites would run them. It uses nothing of the library's."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

import basketlib as bl


class Site(NamedTuple):
    """A basket's plan, and how it is really run."""

    planned: int
    null_rate: float
    stages: tuple = ()  # (patients, futility, efficacy), with None for never
    binding: bool = True
    size: int | None = None  # at which it ends if it does not stop
    late: int = 0  # patients already on study at a stop
    overrides: tuple = ()  # the responders with which a futility stop is ignored
    closes: tuple | None = None  # (patients, most responders) at which it is closed early


class Run(NamedTuple):
    responders: int
    patients: int
    interim: tuple
    end: str
    closed: bool = False


def run(site, outcomes):
    size, interim = site.size or site.planned, []
    for enrolled in range(1, size + 1):
        so_far = sum(outcomes[:enrolled])
        for look, futility, efficacy in site.stages:
            if look != enrolled:
                continue
            interim.append(so_far)
            futile = futility is not None and so_far <= futility and so_far not in site.overrides
            if futile or (efficacy is not None and so_far >= efficacy):
                last = min(enrolled + site.late, size)
                end = "futile" if futile else "success"
                interim += [sum(outcomes[:n]) for n, *_ in site.stages if look < n <= last]
                return Run(sum(outcomes[:last]), last, tuple(interim), end)
        if site.closes and enrolled == site.closes[0] and so_far <= site.closes[1]:
            return Run(so_far, enrolled, tuple(interim), "closed", closed=True)
    return Run(sum(outcomes), size, tuple(interim), "finished")


def runs(site, rate):
    """The probability of each way in which the site can run."""
    found = defaultdict(float)
    for outcomes in itertools.product((0, 1), repeat=site.size or site.planned):
        found[run(site, outcomes)] += math.prod(rate if x else 1 - rate for x in outcomes)
    return found


def design(sites):
    boundaries = [bl.Boundaries(*zip(*s.stages, strict=True)) if s.stages else None for s in sites]
    return bl.Design(
        [site.planned for site in sites],
        [site.null_rate for site in sites],
        boundaries=boundaries,
        binding=[site.binding for site in sites],
    )


def trial(plan, ends):
    names = plan.names
    return bl.Trial(
        [end.responders for end in ends],
        [end.patients for end in ends],
        plan.null_rate,
        plan=plan,
        interim={name: end.interim for name, end in zip(names, ends, strict=True)},
        closed_early=[name for name, end in zip(names, ends, strict=True) if end.closed],
    )


def trials(sites, plan=None):
    """Every trial that the sites can run, and a function from true rates to their probabilities."""
    plan = design(sites) if plan is None else plan
    ends = list(itertools.product(*(runs(site, 0.5) for site in sites)))

    def probabilities(rates):
        each = [runs(site, rate) for site, rate in zip(sites, rates, strict=True)]
        return np.array([math.prod(map(dict.get, each, end)) for end in ends])

    return [trial(plan, end) for end in ends], probabilities


def random_site(generator, most=7, *, departs=True):
    def pick(*options):
        return options[generator.integers(len(options))]

    planned = int(generator.integers(4, most + 1))
    looks = sorted(generator.choice(range(2, planned), pick(0, 1, 1, 2, 2), replace=False).tolist())
    stages = tuple(
        (look, pick(None, k, k), pick(None, None, min(k + 3, look))) for k, look in enumerate(looks)
    )
    site = Site(planned, pick(0.1, 0.2, 0.35, 0.5), stages, binding=pick(True, True, False))
    if not departs:
        return site
    size = int(generator.integers(2, most + 2))
    return site._replace(size=size, late=pick(0, 0, 1, 2), overrides=pick((), (), (1,), (0, 1)))


def excess(pvalues, probabilities):
    """The most by which P(p <= alpha) exceeds alpha, at any alpha."""
    order = np.argsort(pvalues)
    return float(np.max(np.cumsum(probabilities[order]) - np.asarray(pvalues)[order]))
