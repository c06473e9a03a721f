"""The usual patterns of active baskets, under which a design is judged."""

from typing import Any

import numpy as np
import pandas as pd

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib._core.errors import TooLargeError
from basketlib._core.table import Table
from basketlib.planning.design import as_design, null_baskets

MOST_IN_SCENARIOS = 1_000


def scenarios(design: Any, true_rate: Any) -> Table:
    """List the true rates with no basket active, each one alone, all but each, and all.

    An active basket has its true rate, and any other its null rate. A basket whose true rate is
    not above its null rate is never active, and has that true rate in every scenario.

    Parameters
    ----------
    design : Design
        The baskets and their null rates. The result of a search or of `read_plan` will do too.
    true_rate : float or sequence of float
        The response rate of an active basket: one for all, or one for each.

    Returns
    -------
    DataFrame
        A row for each distinct scenario, labelled by its active baskets, and a column for each
        basket. `operating_characteristics` takes it as its `true_rate`.

    Raises
    ------
    TooLargeError
        If there are more than 1,000 baskets.

    References
    ----------
    This project's addition; see docs/planning.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> table = bl.scenarios(bl.Design([10] * 3, 0.1, ["a", "b", "c"]), [0.3, 0.4, 0.1])
    >>> table.index.tolist()
    ['None', 'Only a', 'Only b', 'All but c']

    Basket c is never active, since its true rate is its null rate.
    """
    design = as_design(design)
    if len(design) > MOST_IN_SCENARIOS:
        raise TooLargeError(f"Scenarios are listed for up to {MOST_IN_SCENARIOS:,} baskets.")
    rates = design.true_rates(true_rate)
    names = np.array([words.basket(name) for name in design.names])
    can_be_active = ~null_baskets(design, rates)
    none = np.zeros(len(design), dtype=bool)
    each_alone = np.eye(len(design), dtype=bool)[can_be_active]
    all_but_each = can_be_active & ~each_alone
    rows = {}  # by label, so that a scenario which comes up twice is listed once
    for active in [none, *each_alone, *all_but_each, can_be_active]:
        has_true_rate = active | ~can_be_active
        rows[_scenario_label(active, names)] = np.where(has_true_rate, rates, design.null_rate)
    frame = pd.DataFrame(
        rows.values(), pd.Index(rows, name="Active"), pd.Index(design.names, name="basket")
    )
    return Table.of(frame, "The true response rates of each scenario.", {None: "setting"})


def _scenario_label(active: Array, names: Array) -> str:
    if active.all():
        return "All"
    if not active.any():
        return "None"
    if active.sum() == 1:
        return f"Only {names[active][0]}"
    return f"All but {words.listing(names[~active])}"
