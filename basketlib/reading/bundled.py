"""The trials that come with the project. data/README.md gives their sources."""

from typing import Any

import pandas as pd

from basketlib._core import validate
from basketlib._core.resources import DATA
from basketlib.inference.trial import Trial


def load_trial(name: str, *, null_rate: Any = None) -> Trial:
    """A trial that comes with the project, with its own null rate unless another is given.

    >>> load_trial("vemurafenib").responders.tolist()
    [2, 6, 1, 1, 0, 8]
    """
    validate.choice(name, "The trial", sorted(path.stem for path in DATA.glob("trials/*.csv")))
    table = pd.read_csv(DATA / "trials" / f"{name}.csv")
    null_rate = table.null_rate if null_rate is None else null_rate
    return Trial(table.responders, table.patients, null_rate, table.basket)
