"""The ledger laid out as the paper's tables, each computed number beside its printed twin."""

from typing import NamedTuple

import pandas as pd

MARKS = {"reproduced": "", "explained": "†", "misprint": "‡", "unexplained": "§"}
LEGEND = (
    "Each computed value is followed by the printed one, in grey. Differences are marked "
    "†\u00a0explained, ‡\u00a0misprint, §\u00a0unexplained."
)
_PARTITIONS = r"/(?P<Partition>[^/]+)/(?:(?P<Subclass>[^/]+)/)?(?P<column>\w+)"
_BASKETS = r"/(?P<Basket>[^/]+)/(?P<column>\w+)"

# The named groups of each pattern are the row headings and the column of an id.
LAYOUTS = {
    "table1": "table1" + _BASKETS,
    "table2": "table2" + _PARTITIONS,
    "table3": "table3" + _BASKETS,
    "table4": "table4" + _PARTITIONS,
    "table6": r"table6/(?P<Scenario>[^/]+)/(?P<Measure>\w+)/(?P<column>\w+)",
    "table7": r"table7/scenario(?P<Scenario>\d+)/(?P<group>[^/]+)/"
    r"basket(?P<Basket>\d+)/(?P<column>\w+)",
    "text": r"text/\w+/(?P<Quantity>.+)(?P<column>)",
}
HEADINGS = {
    "": "Value",
    "rate": "Rate",
    "low": "Lower",
    "high": "Upper",
    "estimate": "Estimate",
    "pvalue": "p",
    "rank": "Rank",
    "gic": "GIC",
    "true": "True",
    "average": "Mean",
    "coverage": "Coverage %",
    "size_asymptotic": "Wald size %",
    "size_exact": "Exact size %",
    "bias100": "100 bias",
    "mse100": "100 MSE",
    "reject": "Claim %",
}
IN_TEXT = {
    "goodness_of_fit_pvalue": "Goodness of fit, p",
    "models_within_1": "Models within 1 of the least GIC",
    r"basket(\d+)_effective_in_top_10": r"Of the best ten, those with basket \1 effective",
    "/estimate": ", estimate",
    "/low": ", lower limit",
    "/high": ", upper limit",
    "/gic": ", GIC",
}


class Twin(NamedTuple):
    computed: str
    printed: str
    mark: str


def _as_printed(value: float, printed: str, extra: int = 0) -> str:
    decimals = len(printed.partition(".")[2])
    return f"{value:z.{decimals + extra * bool(decimals)}f}"


def twins(ledger: pd.DataFrame, table: str) -> pd.DataFrame:
    """One of the paper's tables, or "text", with a `Twin` in each cell that was compared."""
    keys = ledger.index.to_series().str.extract(f"^{LAYOUTS[table]}$").dropna(subset="column")
    if "Subclass" in keys:  # a partition's rank and GIC stand in the row of its first subclass
        keys["Subclass"] = keys.Subclass.bfill()
        keys["Partition"] = keys.Partition.str.replace("|", " | ").str.replace("-", " ")
        keys["Subclass"] = keys.Subclass.str.replace("-", " ")
    if table in ("table1", "table3"):  # an overall estimate stands under the baskets' rates
        keys["Basket"] = keys.Basket.replace({"^basket": "", "^(?=RD|iwRR)": "All, "}, regex=True)
        keys["column"] = keys.column.replace("rate", "estimate")
    if table == "text":
        keys["Quantity"] = keys.Quantity.replace(IN_TEXT, regex=True).str.replace(
            "-(?=\\d)", " ", regex=True
        )
    columns = keys.pop("column").replace(HEADINGS)
    if "group" in keys:
        columns = pd.Series(zip(keys.pop("group"), columns, strict=True), keys.index)
    rows: dict[tuple[str, ...], dict[object, Twin | str]] = {}
    for id, row in ledger.loc[keys.index].iterrows():
        computed = _as_printed(row.computed, row.published)
        cell = Twin(computed, row.published, MARKS[row.status]) if row.status in MARKS else computed
        rows.setdefault(tuple(keys.loc[id]), {})[columns[id]] = cell
    headings = pd.Index(list(dict.fromkeys(columns)))
    cells = [[row.get(heading, "") for heading in headings] for row in rows.values()]
    return pd.DataFrame(cells, pd.MultiIndex.from_tuples(rows, names=keys.columns), headings)


def readable(ledger: pd.DataFrame) -> pd.DataFrame:
    """The ledger as text, with enough digits to see a narrow miss."""

    def shown(row: pd.Series, *columns: str) -> str:
        values = row[list(columns)].dropna()
        extra = 1 if row.standard_error else 3
        return "–".join(_as_printed(value, row.published, extra) for value in values)

    rows = [
        [
            row.published,
            shown(row, "computed"),
            shown(row, "tolerance"),
            row.status,
            row.cause,
            shown(row, "recomputed", "recomputed_up_to"),
        ]
        for _, row in ledger.iterrows()
    ]
    headings = ["Printed", "Computed", "Tolerance", "Status", "Cause", "Under that cause"]
    return pd.DataFrame(rows, ledger.index, headings)


def differences(ledger: pd.DataFrame) -> pd.DataFrame:
    """The rows that do not reproduce, as text."""
    return readable(ledger[ledger.status != "reproduced"])
