"""The results of Fujikawa and colleagues that the notebook on interim analyses recomputes."""

import pandas as pd

from basketlib._core.resources import DATA


def fujikawa_table2() -> pd.DataFrame:
    """Read the simulated results of Fujikawa's design with a look. They are outside the ledger.

    Returns
    -------
    pandas.DataFrame
        The `Published` value, by `Scenario` and `Quantity`.

    References
    ----------
    Table 2 of Fujikawa et al. (2020), doi:10.1002/bimj.201800404. We did not have the article: the
    values are as the tests of the R package baskexact 1.0.2 quote them.

    Examples
    --------
    >>> print(fujikawa_table2().Published["20%, 20%, 20%"]["Family-wise error"])
    0.035

    With no basket active, 3.5% of their simulated trials made a claim.
    """
    return pd.read_csv(DATA / "paper" / "fujikawa.csv", index_col=["Scenario", "Quantity"])
