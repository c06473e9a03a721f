"""The reader at ten times the size, and against the released one."""

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from .measure import report

ROOT, RELEASE = Path(__file__).resolve().parent.parent, "bb5cff4"
# Prints the CPU seconds of each file in turn, with the library of the working folder.
TIMER = """
import sys, time
import basketlib as bl
for path in sys.argv[1:]:
    start = time.process_time()
    bl.read_trial(path, 0.1)
    print(time.process_time() - start)
"""


def _cpu_seconds(library: Path, files: list[Path]) -> list[float]:
    command = [sys.executable, "-c", TIMER, *map(str, files)]
    return list(map(float, subprocess.check_output(command, cwd=library, text=True).split()))


def _extract_release(folder: Path) -> bool:
    """Whether git's history has the released library, which a downloaded copy lacks."""
    try:
        command = ["git", "archive", RELEASE, "basketlib", "data"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return True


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
        # Ten small files come before each large one, so that a drift in speed cancels.
        times = _cpu_seconds(ROOT, ([small] * 10 + [large]) * 7)
        rounds = [(statistics.mean(times[k : k + 10]), times[k + 10]) for k in range(0, 77, 11)]
        short, long = map(statistics.median, zip(*rounds, strict=True))
        report("10,000 rows, CPU seconds", short)
        report("100,000 rows, CPU seconds", long)
        report("Times as long", statistics.median(b / a for a, b in rounds), most=12)
        if not _extract_release(folder):
            print(f"  The commit {RELEASE} is not at hand, so there is no comparison with it.")
            return
        # The two readers take turns, for the same reason.
        turns = [[_cpu_seconds(at, [small, large])[1] for at in (ROOT, folder)] for _ in range(5)]
    report(f"100,000 rows at {RELEASE}, CPU seconds", statistics.median(b for _, b in turns))
    report(f"Times as long as at {RELEASE}", statistics.median(a / b for a, b in turns), most=2)
