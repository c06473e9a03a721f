"""The library against plain loops, and against itself at ten times the size."""

import itertools
import tracemalloc
from functools import partial

import numpy as np

import basketlib as bl
from basketlib import replication
from tests import brute

from .measure import alternate, report, seconds


def table7() -> None:
    """All of Table 7 exactly, against a plain loop over 10,000 trials a scenario."""
    design, scenarios = replication.table7_design(), replication.table7_scenarios().values
    generator, sample = np.random.default_rng(1), 200

    def loop() -> None:
        for bounds, rates in itertools.product(replication.STRATEGIES.values(), scenarios):
            candidates = [
                partition
                for partition in brute.partitions(list(range(len(design))))
                if len(partition) <= (bounds["max_subclasses"] or len(design))
                if all(design.patients[part].sum() >= bounds["min_patients"] for part in partition)
            ]
            for y in generator.binomial(design.patients, rates, (sample, len(design))):
                list(brute.gic_rule(brute.baskets_of(y, design), candidates, "RD", 1.96))

    ours, theirs = seconds(replication.Table7, 5), seconds(loop) * 10_000 / sample
    report("Exact, seconds", ours)
    report(f"Loop, seconds, extrapolated from {sample} trials a scenario", theirs)
    report("Times faster", theirs / ours, least=100)


def search() -> None:
    """The ten best splits of 30 baskets, against a plain loop over all of them."""
    generator, sample, times = np.random.default_rng(1), 2_000, []
    for size, rates in itertools.product((3, 30, 300), ([0.15], [0.05, 0.15, 0.5])):
        n = generator.integers(1, size + 1, 30)
        trial = bl.Trial(generator.binomial(n, generator.choice(rates, 30)), n, 0.15)
        times.append(seconds(partial(bl.rank_partitions, trial)))
    baskets = brute.baskets_of(trial.responders, trial)
    splits = list(itertools.islice(brute.splits(list(range(30))), sample))
    loop = seconds(lambda: [brute.partition_gic(baskets, s, "RD") for s in splits]) * 2**29 / sample
    report(f"Slowest of {len(times)} random trials, seconds", max(times))
    report(f"Loop, seconds, extrapolated from {sample:,} splits", loop)
    report("Times faster", loop / max(times), least=1_000)
    unequal = bl.Trial(trial.responders[:20], n[:20], np.linspace(0.05, 0.3, 20))
    report(
        "20 baskets with different null rates, seconds",
        seconds(partial(bl.rank_partitions, unequal), 1),
    )


def simulation() -> None:
    """The GIC rule on five baskets, with ten times the replicates."""
    design = bl.Design([40, 35, 30, 25, 20], [0.15, 0.05, 0.05, 0.1, 0.2])
    simulate = partial(bl.operating_characteristics, design, 0.25, bl.GicRule(), method="simulate")
    runs = [partial(simulate, replicates=replicates) for replicates in (100_000, 1_000_000)]
    short, long, ratio = alternate(*runs, times=10, pairs=3)
    peaks = []
    for run in runs:
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    report("100,000 replicates, seconds", short)
    report("1,000,000 replicates, seconds", long)
    report("Times as long", ratio, least=8, most=12)
    report("Times the memory allocated", peaks[1] / peaks[0], most=1.1)
