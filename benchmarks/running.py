"""Monitoring a running trial."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import basketlib as bl

from .measure import alternate, report, seconds
from .workflow import empty_run, python

BASKETS, PLANNED = 100, 50
EXAMPLE = ["data/running/patients.csv", "--design", "data/running/plan.csv"]


def _patients(plan: bl.Design) -> pd.DataFrame:
    """Enrol 1 to 50 patients in each basket, of whom one in ten is pending."""
    generator = np.random.default_rng(1)
    baskets = np.repeat(plan.names, generator.integers(1, PLANNED + 1, BASKETS))
    responses = generator.choice(["PR", "PD", "pending"], len(baskets), p=[0.4, 0.5, 0.1])
    return pd.DataFrame({"basket": baskets, "response": responses, "day": range(len(baskets))})


def _follow(trial: bl.Trial, plan: object) -> None:
    bl.monitor(trial.with_plan(plan), 0.4)


def _command(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = str(Path(folder, "report"))
        python("-m", "basketlib", name, *EXAMPLE, "--order-column", "enrolled", "--out", out)


def monitor() -> None:
    """100 baskets of 50 with a look after every patient, and the command against `analyze`."""
    looks = range(1, PLANNED)
    boundaries = bl.Boundaries(looks, futility=[n // 6 - 1 for n in looks])
    null_rates = np.linspace(0.1, 0.2, BASKETS)
    names = [f"Basket {k}" for k in range(BASKETS)]
    design = bl.Design([PLANNED] * BASKETS, null_rates, names, boundaries=[boundaries] * BASKETS)
    own_tests = bl.by_basket_design(design, 0.4, adjust=None)
    trial = bl.read_trial(_patients(design), null_rates_of=design, order_column="day")

    baseline = seconds(empty_run)
    report("Empty run, seconds", baseline)
    for test, plan in {"each basket's test": own_tests, "the test of them all": design}.items():
        ours = seconds(partial(_follow, trial, plan))
        report(f"Following the plan and monitoring, with {test}, seconds", ours)
        report("Times as long", ours / baseline, most=0.5)

    commands = partial(_command, "analyze"), partial(_command, "monitor")
    analysis, ours, ratio = alternate(*commands, times=1, pairs=5)
    report("The whole command, seconds", ours)
    report("analyze on the same file, seconds", analysis)
    report("Times as long", ratio, most=1)
