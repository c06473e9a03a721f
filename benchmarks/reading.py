"""The reader at ten times the size, and against the released ones."""

import io
import random
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tests import tables

from .measure import report

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE, LAST_RELEASE = "bb5cff4", "38beb4e"
# These run with the library of the working folder. One prints each file's CPU seconds.
TIMER = """
import sys, time
import basketlib as bl
for path in sys.argv[1:]:
    start = time.process_time()
    bl.read_trial(path, 0.1)
    print(time.process_time() - start)
"""
# The other prints the percentages of a folder's files that are refused and warned of.
TALLY = """
import pathlib, sys
import basketlib as bl
for folder in sys.argv[1:]:
    paths, refused, warned = list(pathlib.Path(folder).iterdir()), 0, 0
    for path in paths:
        try:
            warned += bool(bl.read_trial(path, 0.1).warnings)
        except bl.InputError:
            refused += 1
    print(100 * refused / len(paths), 100 * warned / len(paths))
"""


def _run(script: str, library: Path, paths: list[Path]) -> list[float]:
    command = [sys.executable, "-c", script, *map(str, paths)]
    return list(map(float, subprocess.check_output(command, cwd=library, text=True).split()))


def _extract(release: str, folder: Path) -> bool:
    """Whether git's history has the released library, which a downloaded copy lacks."""
    try:
        command = ["git", "archive", release, "basketlib", "data"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"  The commit {release} is not at hand, so there is no comparison with it.")
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return True


def _times_as_long(small: Path, large: Path) -> tuple[float, float, float]:
    """Ten small files come before each large one, so that a drift in speed cancels."""
    times = _run(TIMER, ROOT, ([small] * 10 + [large]) * 7)
    rounds = [(statistics.mean(times[k : k + 10]), times[k + 10]) for k in range(0, 77, 11)]
    short, long = map(statistics.median, zip(*rounds, strict=True))
    return short, long, statistics.median(b / a for a, b in rounds)


def reading() -> None:
    """An ADRS file of 100,000 patients, against one of 10,000 and against the released reader."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = folder / "10000.csv", folder / "100000.csv"
        for path in (small, large):
            rows = [
                f"P{k},Cohort {k % 30},BOR,{'PD' if k % 7 else 'PR'}" for k in range(int(path.stem))
            ]
            path.write_text("\n".join(["USUBJID,COHORT,PARAMCD,AVALC", *rows]))
        short, long, ratio = _times_as_long(small, large)
        report("10,000 rows, CPU seconds", short)
        report("100,000 rows, CPU seconds", long)
        report("Times as long", ratio, most=12)
        if not _extract(FIRST_RELEASE, folder):
            return
        # The two readers take turns, for the same reason.
        turns = [[_run(TIMER, at, [small, large])[1] for at in (ROOT, folder)] for _ in range(5)]
    report(f"100,000 rows at {FIRST_RELEASE}, CPU seconds", statistics.median(b for _, b in turns))
    ratio = statistics.median(a / b for a, b in turns)
    report(f"Times as long as at {FIRST_RELEASE}", ratio, most=2)


def many_baskets() -> None:
    """1,000 baskets, against the same with a total that spares the search for sums."""
    rng = random.Random(1)
    rows = [(f"{rng.choice(tables.SINGLE)} {k}", rng.randint(3, 21), k % 3) for k in range(1000)]
    total = "Total", sum(row[1] for row in rows), sum(row[2] for row in rows)
    with tempfile.TemporaryDirectory() as name:
        searched, spared = Path(name, "searched.csv"), Path(name, "spared.csv")
        searched.write_text(tables.as_text(rows))
        spared.write_text(tables.as_text([*rows, total]))
        times = _run(TIMER, ROOT, [searched, spared] * 7)
    report("With the search, CPU seconds", statistics.median(times[::2]))
    report("Without it, CPU seconds", statistics.median(times[1::2]))
    ratios = (a / b for a, b in zip(times[::2], times[1::2], strict=True))
    report("Times as long", statistics.median(ratios), most=2)


def sums() -> None:
    """How often clean tables are doubted and planted sums caught, now and in 0.3.0."""
    kinds = {f"Clean tables of {it}": tables.clean_tables(10_000, it) for it in tables.SIZES}
    for place in tables.PLACES:
        for naming in tables.NAMES:
            kinds[f"A sum {place}, with {naming}"] = tables.planted_tables(place, naming, 500)
    for factors in tables.FACTORS:
        for lacking in (0, 0.08):
            kind = f"Subgroups by {factors}, lacking {lacking:.0%}"
            kinds[kind] = tables.subgroup_tables(factors, lacking, 500)
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, str(k)) for k in range(len(kinds))]
        for folder, made in zip(folders, kinds.values(), strict=True):
            folder.mkdir()
            for k, rows in enumerate(made):
                (folder / f"{k}.csv").write_text(tables.as_text(rows))
        now = _run(TALLY, ROOT, folders)
        before = _run(TALLY, Path(name), folders) if _extract(LAST_RELEASE, Path(name)) else []
    for k, sizes in enumerate(tables.SIZES):
        report(f"Clean tables of {sizes}, % refused", now[2 * k], most=0.2)
        report(f"Clean tables of {sizes}, % warned of", now[2 * k + 1], most=3)
    for k, kind in enumerate(kinds):
        line = f"  {kind}, % refused + warned of: {now[2 * k]:.1f} + {now[2 * k + 1]:.1f}"
        if before:
            line += f"; at {LAST_RELEASE}: {before[2 * k]:.1f} + {before[2 * k + 1]:.1f}"
        print(line)
