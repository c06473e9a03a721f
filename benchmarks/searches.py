"""The searches for Simon's designs and for BOP2, and designs with a look after every patient."""

import statistics
from functools import partial

import numpy as np

import basketlib as bl
from basketlib.inference.stopping import boundaries, sampling
from basketlib.planning.per_basket import chances

from .measure import report, seconds
from .peers import peer_seconds
from .workflow import empty_run

# Null rate, true rate, alpha, beta and the most patients; and clinfun 1.1.5's recorded seconds.
SETTINGS = {
    (0.1, 0.3, 0.05, 0.2, 100): 0.014,
    (0.2, 0.35, 0.025, 0.1, 150): 0.057,
    (0.3, 0.4, 0.025, 0.2, 300): 0.83,
}
CLINFUN = """
search <- function() ph2simon({0}, {1}, {2}, {3}, nmax = {4})
invisible(search())
cat("", system.time(for (k in 1:{repeats}) search())[["elapsed"]] / {repeats})
"""


def simon() -> None:
    """The optimal, minimax and admissible designs in one search, against clinfun's ph2simon."""
    for setting, recorded in SETTINGS.items():
        null, true, alpha, beta, most = setting
        search = partial(
            bl.admissible_designs, null, true, alpha=alpha, power=1 - beta, max_patients=most
        )
        script = CLINFUN.format(*setting, repeats=max(2, round(0.3 / recorded)))
        ours, theirs = [], []
        for _ in range(3):  # in turn, so that a drift in speed cancels
            ours.append(seconds(search, 9))
            took, how = peer_seconds("clinfun", script, recorded)
            theirs.append(took)
        report(f"{null:g} against {true:g}, ours, seconds", statistics.median(ours))
        report("ph2simon, seconds", statistics.median(theirs))
        report(f"Times faster, {how}", float(np.median(np.divide(theirs, ours))), least=2)


def _forget() -> None:
    """So that each repeat does all the work."""
    boundaries._endings.cache_clear()
    sampling.Course.tails.cache_clear()
    chances._chances.cache_clear()


def bop2() -> None:
    """A BOP2 search, and 100 different baskets with 49 looks each, against an empty run."""
    null = np.linspace(0.05, 0.6, 100)

    def search() -> None:
        _forget()
        bl.bop2_by_basket(0.2, 0.4, 40, range(10, 41, 5), alpha=0.1)

    def search_all() -> bl.Design:
        _forget()
        return bl.bop2_by_basket(null, null + 0.2, 50, 1, every=1, alpha=0.1, adjust=None).design

    def power_and_size(design: bl.Design) -> None:
        _forget()
        bl.by_basket_design(design, null + 0.2, alpha=0.1, adjust=None).basket_errors()

    baseline, one = seconds(empty_run), seconds(search, 9)
    report("Empty run, seconds", baseline)
    report("The search for 40 patients and seven analyses, seconds", one)
    report("Times as long as the empty run", one / baseline, most=0.1)
    many = seconds(partial(power_and_size, search_all()))
    report("Power and expected size of 100 baskets of 50, seconds", many)
    report("Times as long as the empty run", many / baseline, most=1)
    report("The search for those 100 designs, seconds", seconds(search_all, 1))
