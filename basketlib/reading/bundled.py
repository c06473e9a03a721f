"""The trials that come with the project. data/README.md gives their sources."""

from typing import Any

import pandas as pd

from basketlib._core import validate
from basketlib._core.resources import DATA
from basketlib.inference.trial import Trial


def load_trial(name: str, *, null_rate: Any = None) -> Trial:
    """Load one of the trials that come with the project.

    Parameters
    ----------
    name : {"vemurafenib", "imatinib", "summit"}
        The paper's two examples, or the SUMMIT trial of neratinib.
    null_rate : float or array_like, optional
        The response rate that a basket must beat: one for all baskets, or one for each. The
        default is the rate in the trial's file, which is 0.15 for vemurafenib and 0.1 for the
        others.

    Returns
    -------
    Trial
        The responders, patients and null rates of its named baskets.

    Raises
    ------
    InputError
        If no trial has that name, or the null rates do not suit it.

    References
    ----------
    Hattori and Morita (2023), Table 1 for vemurafenib and Table 3 for imatinib. SUMMIT is counted
    from the source data of Nature 2018;554:189. data/README.md gives the details.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.load_trial("vemurafenib")
    >>> trial.responders.tolist(), trial.patients.tolist()
    ([2, 6, 1, 1, 0, 8], [7, 14, 8, 26, 10, 19])

    There are six baskets, and 8 of the 19 patients in the last one responded.
    """
    names = sorted(path.stem for path in DATA.glob("trials/*.csv"))
    validate.choice(name, "The trial", names)
    table = pd.read_csv(DATA / "trials" / f"{name}.csv")
    if null_rate is None:
        null_rate = table.null_rate
    return Trial(table.responders, table.patients, null_rate, table.basket)
