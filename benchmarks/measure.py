"""Times, peak memory, and a line for each target."""

import contextlib
import cProfile
import math
import statistics
import subprocess
import time
from collections.abc import Callable

import psutil


def seconds(action: Callable[[], object], repeats: int = 3) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def alternate(
    small: Callable[[], object], large: Callable[[], object], *, times: int, pairs: int
) -> tuple[float, float, float]:
    """The median seconds of each job, and the median of their ratios.

    The small job runs so many `times` before each large one, so that a drift in speed cancels.
    """
    timed = [
        (seconds(lambda: [small() for _ in range(times)], 1) / times, seconds(large, 1))
        for _ in range(pairs)
    ]
    short, long = map(statistics.median, zip(*timed, strict=True))
    return short, long, statistics.median(b / a for a, b in timed)


def calls(action: Callable[[], object]) -> int:
    """The number of function calls, a measure of work that a busy machine does not change."""
    with cProfile.Profile() as profile:
        action()
    return sum(entry.callcount for entry in profile.getstats())


def peak_memory(*command: str) -> float:
    """The greatest resident MB of a command's Python processes together, sampled every 20 ms."""
    peak = 0
    with subprocess.Popen(command) as child:
        process = psutil.Process(child.pid)
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(p.memory_info().rss for p in family if p.name() != "R"))
            time.sleep(0.02)
    if child.returncode:
        raise SystemExit(child.returncode)
    return peak / 1e6


def report(what: str, value: float, *, least: float = 0, most: float = math.inf) -> None:
    target = " and ".join(
        [f"at least {least:,g}"] * (least > 0) + [f"at most {most:,g}"] * (most < math.inf)
    )
    verdict = "met" if least <= value <= most else "MISSED"
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"  {what}: {shown}" + (f"  (target {target}: {verdict})" if target else ""), flush=True)
