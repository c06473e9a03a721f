"""python -m benchmarks [NAME...]. Each runs in its own process, so that its memory is its own."""

import os
import platform
import sys

from . import library, peers, planning, reading, running, searches, workflow
from .measure import peak_memory, report

BENCHMARKS = {
    run.__name__: run
    for run in (
        library.table7,
        workflow.rebuild,
        workflow.analyze,
        running.monitor,
        library.search,
        reading.reading,
        reading.many_baskets,
        reading.sums,
        workflow.two_stage,
        library.simulation,
        peers.fujikawa,
        peers.hierarchical,
        peers.mem,
        planning.worst_case,
        planning.closed,
        planning.look,
        peers.fujikawa_look,
        searches.simon,
        searches.bop2,
    )
}

if sys.argv[1:2] == ["--inside"]:
    BENCHMARKS[sys.argv[2]]()
elif unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"There is no benchmark {unknown.pop()}; choose from {', '.join(BENCHMARKS)}.")
else:
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        peak = peak_memory(sys.executable, "-m", "benchmarks", "--inside", name)
        report("Peak memory of all its Python processes, MB", peak, most=1000)
