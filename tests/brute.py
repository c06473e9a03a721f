"""The methods by plain loops and enumeration. They share no code with the library."""

import itertools
import math


def outcomes(patients, rates):
    """Every outcome with its probability."""
    for y in itertools.product(*(range(n + 1) for n in patients)):
        terms = zip(y, map(int, patients), rates, strict=True)
        yield y, math.prod(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k, n, p in terms)


def statistic(y, null_rates, measure):
    return sum(k / p if measure == "iwRR" else k for k, p in zip(y, null_rates, strict=True))


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for k in range(len(rest)):
            yield [*rest[:k], [items[0], *rest[k]], *rest[k + 1 :]]


def splits(items):
    """The partitions into at most two subclasses."""
    for sides in itertools.product((0, 1), repeat=len(items) - 1):
        parts = [[x for x, s in zip(items, (0, *sides), strict=True) if s == k] for k in (0, 1)]
        yield [part for part in parts if part]


def terms(y, n, p, measure):
    return {
        "RD": (y - n * p, n),
        "RR": (y, n * p),
        "iwRR": (y / p, n),
        "OR": ((1 - p) * y, p * (n - y)),
    }[measure]


def rate_and_slope(effect, p, measure):
    if measure == "OR":
        return p * effect / (1 - p + p * effect), p * (1 - p) / (1 - p + p * effect) ** 2
    return (p + effect, 1) if measure == "RD" else (p * effect, p)


def estimate(baskets, measure):
    """The estimate and its standard error. A basket is (responders, patients, null rate)."""
    pairs = [terms(*basket, measure) for basket in baskets]
    total = sum(s for _, s in pairs)
    if total == 0:
        return math.inf, math.inf
    effect, variance = sum(r for r, _ in pairs) / total, 0
    for (y, n, p), (r, s) in zip(baskets, pairs, strict=True):
        weight = {"iwRR": 1 / p, "OR": 1 + (effect - 1) * p}.get(measure, 1)
        if n == 1:
            variance += (r - effect * s) ** 2
        else:
            variance += weight**2 * n**2 / (n - 1) * (y / n) * (1 - y / n)
    return effect, math.sqrt(variance) / total


def gic(baskets, measure):
    effect, _ = estimate(baskets, measure)
    if effect == math.inf:
        return 0.0
    total, value = sum(terms(*basket, measure)[1] for basket in baskets), 0.0
    for y, n, p in baskets:
        (r, s), (h, slope) = terms(y, n, p, measure), rate_and_slope(effect, p, measure)
        if 1e-12 < h < 1 - 1e-12:
            value -= y * math.log(h) + (n - y) * math.log(1 - h)
            value += (r - effect * s) * slope * (y / h - (n - y) / (1 - h)) / total
        elif y != (n if h > 0.5 else 0):
            return math.inf
    return value


def partition_gic(baskets, partition, measure):
    return sum(gic([baskets[k] for k in subclass], measure) for subclass in partition)


def gic_rule(baskets, candidates, measure, z):
    """Each basket's (estimate, claim), for each of the partitions that the rule draws among."""
    scores = [partition_gic(baskets, partition, measure) for partition in candidates]
    tied = [p for p, score in zip(candidates, scores, strict=True) if score <= min(scores) + 1e-9]
    for partition in (p for p in tied if len(p) == min(map(len, tied))):
        decided = {}
        for subclass in partition:
            effect, error = estimate([baskets[k] for k in subclass], measure)
            for k in subclass:
                rate = min(max(rate_and_slope(effect, baskets[k][2], measure)[0], 0), 1)
                decided[k] = rate, effect - z * error > (measure != "RD") + 1e-12
        yield [decided[k] for k in range(len(baskets))]


def baskets_of(responders, design):
    columns = list(map(int, responders)), design.patients.tolist(), design.null_rate.tolist()
    return list(zip(*columns, strict=True))


def final_counts(n, rate, first=0, futility=-1):
    """One basket's final count with its probability, once for each way through both stages."""
    for (early, late), p in outcomes([first, n - first], [rate, rate]):
        yield (early if early <= futility else early + late), p


def joint(baskets):
    """Every combination of the baskets' (value, probability) pairs."""
    for combination in itertools.product(*map(list, baskets)):
        yield tuple(v for v, _ in combination), math.prod(p for _, p in combination)


def closed_score(y, n, p):
    rate = max(y / n, p)
    ratio = (rate / p) ** y * ((1 - rate) / (1 - p)) ** (n - y)
    return round(100 * math.log(0.95 + 0.05 * ratio))


def closed_pvalues(y, baskets):
    """The p-value of every set of baskets. A basket is the arguments of `final_counts`."""
    found = {}
    for size in range(1, len(y) + 1):
        for chosen in itertools.combinations(range(len(y)), size):

            def total(counts, chosen=chosen):
                return sum(
                    closed_score(c, *baskets[k][:2]) for c, k in zip(counts, chosen, strict=True)
                )

            observed = total([y[k] for k in chosen])
            everything = joint(final_counts(*baskets[k]) for k in chosen)
            found[chosen] = sum(p for counts, p in everything if total(counts) >= observed)
    return found
